"""The translations are complete, and the pages and the workbook use them."""

import io
import re

import openpyxl
import pytest

from copsolver_py import InputWarning, read_batches
from copsolver_py.io.tables.cells import fold_text
from copsolver_py.planning.explaining.language import load_catalogue
from copsolver_py.planning.model.languages import languages
from copsolver_py.planning.reports import workbook
from copsolver_py.planning.reports.pages import html
from copsolver_py.planning.rules.shop_floor import ShopFloor
from tests.planning.explaining.messages import find_messages
from tests.planning.reports.test_outputs import parse_page
from tests.planning.small_shop import planned, shop

PLANT = shop(language="pt")
every_language = pytest.mark.parametrize("code", languages()[1:])


def forms(text):
    """List a text's forms: the text alone, or its singular and its plural."""
    return [text] if isinstance(text, str) else list(text)


@every_language
def test_every_text_is_translated_with_the_same_values(code):
    for message in find_messages():
        translated = load_catalogue(code).get(forms(message)[0])
        assert translated, message
        for text in forms(translated.string):
            assert text, message
            assert {*re.findall(r"{\w*}", text)} == {*re.findall(r"{\w*}", forms(message)[0])}


@every_language
def test_no_two_headers_are_translated_alike(code):
    words = [
        fold_text(m.string)
        for m in load_catalogue(code)
        if isinstance(m.id, str) and m.id.islower()
    ]
    assert len(words) == len(set(words))


@pytest.mark.parametrize("write", [html.write, html.write_work_orders])
def test_a_portuguese_page_has_its_numbers_and_dates_and_no_english(write):
    def text(plant):
        [page] = write("x", ShopFloor(plant), planned(plant))
        return parse_page([re.sub(rb"(?s)<style>.*</style>", b"", page)])[1]

    english, portuguese = text(shop()), re.sub(r"--days|plan\.xlsx", "", text(PLANT))
    assert "Ordem de produção 270301-1: E seg 01/03/2027" in portuguese
    assert "Rode 63.000 m a 50,0 m/min" in portuguese
    shared = set.intersection(*({*re.findall(r"[^\W\d]{3,}", t)} for t in (english, portuguese)))
    names = {"white", "black", "Wide", "first", "second", "never", "Ana"}
    assert shared <= {*names, "min", "Material", "material", "late_cost"}


def test_a_portuguese_workbook_reads_back_edited_or_not(tmp_path):
    plan, path = planned(PLANT), tmp_path / "plan.xlsx"
    path.write_bytes(b"".join(workbook.write(ShopFloor(PLANT), plan)))
    assert [batch.minutes for batch in read_batches(path, PLANT)] == [100, 1260, 140]
    book = openpyxl.load_workbook(io.BytesIO(path.read_bytes()))
    assert [cell.value for cell in book["lotes"][1]][3:6] == ["minutos", "produtos", "travado"]
    book["lotes"]["D3"], book["lotes"]["F3"], book["lotes"]["M2"] = "1.200", "sim", 300
    book.save(path)
    with pytest.warns(InputWarning, match="'produção' was edited, which has no.*edit minutos"):
        edited = read_batches(path, PLANT)
    assert [(b.minutes, b.locked) for b in edited] == [(100, False), (1200, True), (140, False)]
