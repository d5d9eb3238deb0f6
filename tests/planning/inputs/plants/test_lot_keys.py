"""The keys for least lots, runs and the costs of rates, in both kinds of plant file."""

import io

import openpyxl
import pytest

from copsolver_py import Extruder, InputError, Rate, read_plant
from copsolver_py.io.workbooks.writer import write_workbook
from copsolver_py.planning.inputs.plants import forms, toml
from tests.planning.small_shop import bag, shop
from tests.support import put

every_language = pytest.mark.parametrize("language", ["en", "pt"])


def plant(language="en"):
    slitting = Extruder("E", 1, 50, 1440, min_batch_minutes=15, min_run_minutes=90)
    return shop(
        language=language,
        extruders=[slitting, Extruder("T", 1, 50, 1440, slits=False)],
        products=[bag("W", min_lot=300_000), bag("B"), bag("Wide")],
        rates=[Rate("E", "W", cost=0.00025), Rate("T", "B", 60_000)],
    )


def form(language="en"):
    """Return the plant's workbook, open for editing. Its headers are in row 2."""
    data = b"".join(write_workbook(forms.write(plant(language))))
    return openpyxl.load_workbook(io.BytesIO(data))


def read(book, tmp_path):
    book.save(tmp_path / "plant.xlsx")
    return read_plant(tmp_path / "plant.xlsx")


@every_language
def test_lots_and_costs_are_read_back(tmp_path, language):
    text = b"".join(toml.write(plant(language)))
    assert read_plant(put(tmp_path / "plant.toml", text)) == plant(language)
    assert read(form(language), tmp_path) == plant(language)


@pytest.mark.parametrize(
    ("cell", "value", "line", "words"),
    [
        ("D3", None, "", "output is missing; give it, or a cost"),
        ("D3", -1, "cost = -1", "cost value '-1' is negative"),
        ("C3", 5, "output = 5", "of 'W' on 'E' is for .* slits, .* but no output"),
    ],
)
def test_a_bad_rate_is_one_error_with_its_key_and_row(tmp_path, cell, value, line, words):
    book = form()
    book["rates"][cell] = value
    with pytest.raises(InputError, match=f"xlsx:3: sheet rates: .*{words}") as caught:
        read(book, tmp_path)
    assert len(caught.value.each) == 1
    text = b"".join(toml.write(plant())).decode().replace("cost = 0.25", line)
    with pytest.raises(InputError, match=words):
        read_plant(put(tmp_path / "plant.toml", text))


@pytest.mark.parametrize(("language", "name"), [("en", "rates"), ("pt", "vazões")])
def test_a_sheet_of_rates_needs_no_column_of_costs(tmp_path, language, name):
    book = form(language)
    book[name].delete_cols(4)
    book[name].delete_rows(3)
    book[name]["A1"] = "Tabela"
    assert read(book, tmp_path).rates == plant().rates[1:]


def test_lote_minimo_is_minutes_for_an_extruder_and_a_weight_for_a_product(tmp_path):
    book = form("pt")
    [header] = (c for c in book["extrusoras"][2] if c.value.startswith("minutos mínimos do lote"))
    header.value = "lote mínimo"
    assert read(book, tmp_path) == plant("pt")
    header.value = "lote mínimo (kg)"
    with pytest.raises(InputError, match="'kg', which is not a unit of min_batch_minutes"):
        read(book, tmp_path)
