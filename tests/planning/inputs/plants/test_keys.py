"""What must follow from the declaration of map_entries key."""

import re
from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from copsolver_py import Outlet, Rate, Resin, Supply
from copsolver_py.io.text import toml as toml_text
from copsolver_py.io.workbooks.sheets import read_sheets
from copsolver_py.io.workbooks.writer import write_workbook
from copsolver_py.kinds import PLANT_SHEETS
from copsolver_py.planning.inputs.keys import convert_to_grams, map_entries
from copsolver_py.planning.inputs.plants import example, forms, schemas, toml, workbook
from copsolver_py.planning.model.plant import ITEMS, SECTIONS, SHEET_NAMES, TABLES
from copsolver_py.planning.model.schema.values import Number
from tests.support import ROOT

KEYS = [(role, key) for role, item in ITEMS.items() for key in item.declared().values()]
NUMBERS = [(role, key) for role, key in KEYS if isinstance(key.kind, Number)]
DOCS = (ROOT / "docs" / "plant.md").read_text("utf-8")
# Bold in the docs, since map_entries is required unless other keys stand in for it.
MOSTLY_REQUIRED = {("extruders", "speed"), ("products", "weight")}
# Listed apart from the declarations, so that a wrong dimension there fails here.
WEIGHTS = [
    "factory_limit",
    "limit",
    "outlet_limits",
    "demand",
    "initial_stock",
    "target_stock",
    "rolls",
    "waiting",
    "min_lot",
    "safety_stock",
    "unit_weight",
    "unit_weights",
    "max_output",
    "output",
    "quantity",
    "sent_before",
]
PRICES = ["contribution", "holding_cost", "backlog_cost", "shortfall_cost", "rates.cost"]


def is_price(role, key):
    return key.name in PRICES or f"{role}.{key.name}" in PRICES


@pytest.mark.parametrize("role", ITEMS)
def test_the_docs_list_each_key_and_mark_the_required_ones(role):
    title = "At the top" if role == "plant" else f"`{role}`"
    rows = DOCS.split(f"| {title} | Meaning |\n|---|---|\n")[1].split("\n\n")[0].splitlines()
    found = re.findall(r"(\*\*)?`(\w+)`", " ".join(row.split("|")[1] for row in rows))
    assert {name: bool(bold) for bold, name in found} == {
        key.name: key.is_required or (role, key.name) in MOSTLY_REQUIRED
        for own, key in KEYS
        if own == role and not (role == "plant" and key.name in (*TABLES, *SECTIONS))
    }


def test_every_key_has_help_or_else_it_would_get_no_column():
    assert [key.name for _, key in KEYS if not key.help] == [
        name for name in ITEMS["plant"].declared() if name in SHEET_NAMES
    ]


@pytest.mark.parametrize("role", ITEMS)
def test_every_key_has_a_column_that_is_read_under_its_own_name_and_in_portuguese(role):
    columns = schemas.schema(role)
    for name in (key.name for own, key in KEYS if own == role and key.help):
        field = next(field for field in columns.fields if field.key == name)
        titles = [name, field.in_portuguese]
        for title in titles if field.by_name is None else [f"{title} North" for title in titles]:
            assert columns.label(title).field.key == name


def test_a_numeric_field_is_declared_as_a_number():
    for role, key in KEYS:
        hint = str(ITEMS[role].__annotations__[key.attribute])
        is_numeric = re.search(r"\b(int|float|Decimal)\b", hint) and not re.search(
            r"date|str \|", hint
        )
        assert bool(is_numeric) == isinstance(key.kind, Number), key.name


@pytest.mark.parametrize(("role", "key"), NUMBERS, ids=[f"{r}.{k.name}" for r, k in NUMBERS])
def test_in_a_kg_plant_weights_and_prices_convert_and_nothing_else_does(role, key):
    expected = 2000 if key.name in WEIGHTS else Decimal("0.002") if is_price(role, key) else 2
    assert convert_to_grams(ITEMS[role], {key.name: 2}, "kg", "", []) == {key.name: expected}


def test_every_weight_and_price_of_a_kg_plant_is_written_in_kg_and_read_back():
    plant = toml.parse(example.write_example_toml(date(2027, 2, 25)).decode())
    first = plant.products[0]
    stocked = {"factory_limit": 9e6, "initial_stock": 3000, "target_stock": 4000, "rolls": 2000}
    stocked |= {"min_lot": 1000, "safety_stock": 1500, "shortfall_cost": 0.125}
    stocked |= {"unit_weights": {"FD": 12_500}}
    first = replace(first, **stocked, demand=[5000] * plant.days, outlet_limits={"North": 6000})
    plant = replace(
        plant,
        days=int(plant.days),
        factory_limit=8e7,
        rates=[Rate("EX1", first.name, cost=0.25), *plant.rates],
        resins=[Resin("HDPE", initial_stock=8000, unit_weights={"SC": 25_000})],
        supplies=[Supply("HDPE", 2, 9000)],
        outlets=[Outlet("North", 7000)],
        products=[first, *plant.products[1:]],
        orders=[replace(plant.orders[0], backlog_cost=0.5, sent_before=3000)],
    )
    text = b"".join(toml.write(plant)).decode()
    written = toml_text.parse(text)
    for role, key in NUMBERS:
        if key.name in WEIGHTS or is_price(role, key):
            pairs = zip(getattr(plant, role, [plant]), written.get(role, [written]), strict=True)
            given = [pair for pair in pairs if pair[1].get(key.name)]
            assert given, f"give {role}.{key.name} a value above 0 in this test's plant"
            item, table = given[0]
            size = 1000 if key.name in WEIGHTS else Decimal("0.001")
            assert map_entries(table[key.name], Decimal(size).__mul__) == map_entries(
                getattr(item, key.name), Decimal
            )
    assert toml.parse(text) == plant
    sheets = read_sheets(b"".join(write_workbook(forms.write(plant))))
    assert workbook.parse(sheets, lambda *_: None) == plant


def test_a_workbook_is_known_for_a_plant_by_the_names_that_its_sheets_may_have():
    for role in ("extruders", "products"):
        assert list(PLANT_SHEETS[role]) == SHEET_NAMES[role]
