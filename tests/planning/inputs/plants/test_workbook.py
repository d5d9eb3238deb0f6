"""Writing a plant's workbook, and reading it back as a person may have filled it in."""

import io
from datetime import date, time
from decimal import Decimal

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from copsolver_py import InputError
from copsolver_py.io.text.decoding import decode
from copsolver_py.io.workbooks.sheets import read_sheets
from copsolver_py.io.workbooks.writer import write_workbook
from copsolver_py.planning.inputs.plants import example, forms, toml
from copsolver_py.planning.inputs.plants import workbook as plant_workbook
from copsolver_py.planning.model.items import (
    CalendarDay,
    Changeover,
    Extruder,
    Order,
    Outlet,
    Product,
    Rate,
    Stop,
)
from copsolver_py.planning.model.plant import SHEET_NAMES, Plant
from copsolver_py.planning.model.schema.checks import WEEKDAYS, canonical
from tests.mbptm.formats.test_round_trips import NAMES

TODAY = date(2027, 2, 24)
EXAMPLE = toml.parse(example.write_example_toml(TODAY).decode())
BOOK = example.write_example_workbook(TODAY)


def fail(message, _):
    pytest.fail(message)


@st.composite
def plants(draw):
    """Draw a random plant that may use any key."""

    def maybe(values):
        return draw(st.none() | values)

    amounts = st.sampled_from([0, 1200, 1125, Decimal("72.301")]) | st.decimals(0, 999, places=17)
    minutes, times = st.integers(0, 1440), st.builds(time, st.integers(0, 23), st.integers(0, 59))
    days = st.integers(-9, 99) | st.dates(date(2020, 1, 1), date(2030, 1, 1))
    names = draw(st.lists(NAMES, min_size=3, max_size=3, unique_by=canonical))
    name, film = st.sampled_from(names), (draw(NAMES), draw(NAMES))
    thickness = maybe(st.integers(1, 99))
    products = [
        Product(
            *(one, *film, draw(amounts), None if thickness else draw(amounts), draw(amounts)),
            factory_limit=maybe(amounts),
            demand=maybe(st.tuples(amounts, amounts)) or (),
            holding_cost=draw(amounts),
            backlog_cost=draw(amounts),
            initial_stock=draw(amounts),
            target_stock=draw(amounts),
            outlet_limits=draw(st.dictionaries(name, amounts)),
            thickness=thickness,
            density=thickness and Decimal("0.925"),
            plies=thickness and 2,
            extruders=maybe(st.just(names[:1])),
            scrap=draw(st.decimals(0, "0.99", places=3)),
            lead_days=draw(st.integers(0, 9)),
            note=maybe(NAMES),
        )
        for one in names
    ]
    extruders = st.builds(
        Extruder,
        *(st.just(names[0]), amounts, amounts, minutes | st.tuples(minutes, minutes)),
        materials=st.none() | st.lists(NAMES | st.just("none"), max_size=2),
        max_output=st.none() | amounts,
        keeps_setup=st.booleans(),
        loaded=st.lists(name, max_size=3 if (slits := draw(st.booleans())) else 1),
        opens=times,
        slits=st.just(slits),
        restart_cost=amounts,
    )
    extruder, word = st.none() | st.just(names[0]), st.none() | NAMES
    changeovers = st.builds(
        Changeover, st.sampled_from(["material", "color"]), word, word, extruder, minutes, amounts
    ) | st.builds(Changeover, st.just("thickness"), st.none() | amounts, amounts)
    orders = st.builds(Order, NAMES, name, amounts, days, word, st.none() | amounts, st.booleans())
    calendar = st.builds(
        CalendarDay, days | st.sampled_from(WEEKDAYS), minutes, extruder, st.none() | times
    )
    return Plant(
        *(2, maybe(amounts), [draw(extruders)], products),
        [Outlet(one, draw(amounts)) for one in names],
        *(draw(st.lists(items, max_size=4)) for items in (orders, changeovers, calendar)),
        start=date(2027, 3, 1),
        unit=draw(st.sampled_from(["g", "kg", "t"])),
        earn_on=draw(st.sampled_from(["sales", "production"])),
        tolerance=draw(st.decimals(0, 1, places=3)),
        rates=[] if slits else [Rate(names[0], one, draw(amounts)) for one in names],
        stops=[
            Stop("sun", draw(times.filter(lambda t: t.hour)), time(), draw(extruder), draw(word))
        ],
        language=draw(st.sampled_from(["en", "pt"])),
    )


@settings(max_examples=15)
@given(plants())
@pytest.mark.long
def test_every_key_survives_a_workbook_and_toml_without_a_warning(plant):
    def warn(message, _):
        assert "overrides it" in message  # Entries that are drawn at random may well do that.

    data = b"".join(write_workbook(forms.write(plant)))
    back = plant_workbook.parse(read_sheets(data), warn)
    assert back == plant
    assert toml.parse(decode(b"".join(toml.write(back))), warn) == plant


def edited(change, warn=fail):
    """Read the plant from the test workbook after `change` has edited it."""
    book, file = openpyxl.load_workbook(io.BytesIO(BOOK)), io.BytesIO()
    change(book)
    book.save(file)
    return plant_workbook.parse(read_sheets(file.getvalue()), warn)


def typed(sheet, warn=fail, **cells):
    """Read the plant from the test workbook with these cells of one sheet typed in."""

    def change(book):
        for address, value in cells.items():
            book[sheet][address] = value

    return edited(change, warn)


@pytest.mark.parametrize("today", [date(2026, 12, 28), date(2027, 1, 3)])
@pytest.mark.parametrize("language", ["en", "pt"])
def test_the_example_starts_next_monday_and_its_orders_move_with_it(today, language):
    plant = plant_workbook.parse(read_sheets(example.write_example_workbook(today, language)), fail)
    assert plant == toml.parse(example.write_example_toml(today, language).decode(), fail)
    assert plant.language == language
    assert plant.start == date(2027, 1, 4)
    assert {plant.day_of(order.due) for order in plant.orders} == {1, 2, 3, 4, 5, 6}


def test_the_example_has_a_planners_units_and_lists_below_its_rows():
    book = openpyxl.load_workbook(io.BytesIO(BOOK))
    products = book["products"]
    assert [products[cell].value for cell in ("D2", "D3", "E2")] == [
        "width (cm)",
        30,
        "thickness (µm)",
    ]
    assert book["orders"]["E3"].is_date
    [rule] = [r for r in book["changeovers"].data_validations.dataValidation if "A99" in r]
    assert rule.formula1 == '"material,color,thickness,width"'


@pytest.mark.parametrize(
    ("sheet", "cells"),
    [
        ("plant", {"A3": "1 de março de 2027", "C3": "Quilos", "G3": "Vendas", "I3": "1%"}),
        ("plant", {"I2": "Tolerância (%)", "I3": 1}),
        ("extruders", {"H3": "6h", "N3": "Sim", "N4": True, "F5": "LDPE, HDPE", "B6": "Não"}),
        ("changeovers", {"A2": "Tipo", "B2": "De", "C2": "Para", "A3": "Cor"}),
        ("calendar", {"A2": "Dia", "A3": "Sábado", "A4": "Sunday"}),
        ("orders", {"D2": "Quantidade", "E3": "01/03/2027", "E4": "1/mar"}),
        ("products", {"L2": "contribution", "J14": "4%"}),
        ("stops", {"A3": "Quarta", "B3": "10h", "C3": "12:00"}),
    ],
)
def test_a_cell_may_be_typed_in_other_words(sheet, cells):
    warnings = []
    assert typed(sheet, lambda text, _: warnings.append(text), **cells) == EXAMPLE
    assert len(warnings) == (sheet == "orders")


@pytest.mark.parametrize(
    ("sheet", "cell", "value", "message"),
    [
        ("plant", "G3", "profit", "earn_on is 'profit'"),
        ("plant", "I3", 5, "write 5%"),
        ("plant", "A3", "01/03/2027", "may be 2027-03-01 or 2027-01-03"),
        ("extruders", "N4", "maybe", "is not yes or no"),
        ("extruders", "O4", "Ice bag", "the nearest is 'Ice bag 5 kg'"),
        ("products", "F5", None, "density is missing"),
        ("products", "J14", "100%", "must be below 100%"),
        ("products", "I14", "EX9", "unknown extruder"),
        ("stops", "C3", "10:00", "it has no length"),
        ("stops", "B3", "05:00", "lies in two working days"),
        ("rates", "A3", "EX1", "for an extruder that slits"),
        ("rates", "B3", "Ice", "unknown product"),
        ("rates", "B4", "Ice bag 5 kg", "is given twice"),
        ("orders", "C9", "Bin liner 100", "the nearest is 'Bin liner 100 L'"),
        ("orders", "G2", "backlog_cots", "unknown column"),
        ("changeovers", "D4", "EX9", "unknown extruder"),
        ("calendar", "A4", "someday", "is not a date"),
    ],
)
def test_a_fault_names_its_sheet_and_row(sheet, cell, value, message):
    with pytest.raises(InputError, match=f"line {cell[1:]}: sheet {sheet}: .*{message}"):
        typed(sheet, **{cell: value})


@pytest.mark.parametrize(
    ("sheet", "title"), [("orders", "Sheet1"), ("orders", "ordres"), ("changeovers", "set-ups")]
)
def test_a_sheet_that_is_not_read_is_told_of(sheet, title):
    warnings = []
    edited(lambda book: setattr(book[sheet], "title", title), lambda text, _: warnings.append(text))
    assert warnings == [f"the sheet '{title}' looks like {sheet}, but is not read; name it {sheet}"]


def test_a_bare_price_beside_kilograms_is_told_of_if_the_plant_has_no_unit():
    def change(book):
        book["plant"]["C3"], book["products"]["L2"] = None, "contribution"

    warnings = []
    plant = edited(change, lambda text, _: warnings.append(text))
    assert plant.products[0].contribution == Decimal("0.85")
    assert ["'contribution' does not" in text for text in warnings] == [True]


def test_every_sheet_that_is_not_read_is_named_unless_it_is_for_notes():
    def change(book):
        for title in ("resinas", "My notes", "Observações"):
            book.create_sheet(title).append(["PEAD", 5])
        book.create_sheet("Empty")

    warnings = []
    edited(change, lambda text, _: warnings.append(text))
    assert [text.partition(";")[0] for text in warnings] == ["the sheet 'resinas' is not read"]


def test_one_run_names_the_faults_of_every_sheet_and_none_that_follow_from_them():
    def change(book):
        book["plant"]["G3"], book["extruders"]["C2"] = "profit", "Largra"
        book["extruders"]["D3"], book["extruders"]["D4"] = "fast", -1
        book["products"]["B3"], book["products"]["E3"] = None, "thin"
        book["orders"]["C9"], book["changeovers"]["D4"] = "Bin liner 100", "EX9"

    with pytest.raises(InputError) as caught:
        edited(change)
    assert sorted((e.message.split(":")[0], e.line) for e in caught.value.each) == [
        ("sheet changeovers", 4),
        *(("sheet extruders", line) for line in (2, 3, 4)),
        ("sheet orders", 9),
        ("sheet plant", 3),
        *[("sheet products", 3)] * 2,
    ]
    assert "'Largra'; did you mean largura?" in str(caught.value)


def test_a_portuguese_header_is_offered_portuguese_ones():
    with pytest.raises(InputError, match="one of dia, minutos, extrusora, abre"):
        typed("calendar", A2="Dia", B2="Minutos", C2="Xyzzy")


@pytest.mark.parametrize(
    "keys", [("Produto", "quantidade", "prazo"), ("product", "quantity", "due")]
)
def test_a_portuguese_order_book_has_portuguese_keys_and_reads_english_ones_too(keys):
    book = openpyxl.load_workbook(io.BytesIO(example.write_example_workbook(TODAY, "pt")))
    sheet = book[SHEET_NAMES["order_book"][0]]
    assert {"produto", "ignorar"} <= {cell.value for cell in sheet["A"]}
    for key, header in zip(keys, "PQD", strict=True):
        sheet.append([key, header])
    book.save(saved := io.BytesIO())
    declared = plant_workbook.parse(read_sheets(saved.getvalue()), fail).order_book
    assert declared.headers_by_role == [("product", "P"), ("quantity", "Q"), ("due", "D")]


def test_the_table_that_check_proposes_can_be_pasted_into_its_sheet():
    pasted = ["[order_book]", 'product = "Cód."', 'quantity = "Qt"', 'due = "Entr"']
    cells = {f"A{row}": text for row, text in enumerate(pasted, 30)}
    plant = typed("order_book", A20="skip", B20="Sit.", C20="X; 9*", **cells)
    assert (plant.order_book.product, plant.order_book.skip) == ("Cód.", {"Sit.": ("X", "9*")})
