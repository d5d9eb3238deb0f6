"""Reading a plant from TOML: its units, its warnings and its advice."""

import re

import pytest

from copsolver_py import InputError
from copsolver_py.planning.inputs.plants import toml
from tests.planning.plants import PLANTS


@pytest.mark.parametrize(
    ("typed", "warns"), [("72.300", True), ("5.000", True), ("72.3", False), ("0.125", False)]
)
def test_grams_that_look_like_grouped_thousands_are_warned_of(typed, warns):
    text, warnings = (PLANTS / "prototype_04.toml").read_text().replace("99400", typed), []
    plant = toml.parse(text, lambda message, _: warnings.append(message))
    assert float(plant.products[0].demand[0]) == float(typed)
    assert [f"demand value {typed}" in message for message in warnings] == [True] * warns


@pytest.mark.parametrize(("typed", "warns"), [("72.315", False), ("72.300", True)])
def test_beside_weights_with_decimals_only_a_padded_one_is_warned_of(typed, warns):
    text, warnings = (PLANTS / "works" / "bags.toml").read_text().replace("47.652", typed), []
    toml.parse(text, lambda message, _: warnings.append(message))
    assert len(warnings) == warns


@pytest.mark.parametrize("table", ["", "[stock_list]"])
@pytest.mark.parametrize(("key", "is_plants"), [("timezone", True), ("timezon", False)])
def test_a_key_of_the_plant_under_a_table_is_sent_to_the_top(table, key, is_plants):
    with pytest.raises(InputError, match=f"unknown key '{key}'") as caught:
        toml.parse((PLANTS / "tiny_1.toml").read_text() + f'\n{table}\n{key} = "UTC"')
    assert ("move it to the top of the file" in str(caught.value)) == is_plants


def test_weekdays_may_be_in_portuguese():
    stop = '\n[[stops]]\nday = "terça"\nfrom = "10:00"\nto = "11:00"'
    text = (PLANTS / "tiny_1.toml").read_text()
    plant = toml.parse(f'shipping_days = ["seg", "sáb", "fri"]\n{text}{stop}')
    assert (plant.shipping_days, plant.stops[0].day) == (("mon", "sat", "fri"), "tue")


@pytest.mark.parametrize(("unit", "earn_on"), [("KG", "Sales"), ("quilos", "vendas")])
def test_a_choice_may_be_spelt_as_in_a_workbook(unit, earn_on):
    text = re.sub("(?m)^earn_on.*", "", (PLANTS / "tiny_1.toml").read_text())
    plant = toml.parse(f'earn_on = "{earn_on}"\n' + text.replace('"kg"', f'"{unit}"'))
    assert (plant.unit, plant.earn_on) == ("kg", "sales")


def test_a_number_in_quotes_is_told_to_lose_them():
    with pytest.raises(
        InputError, match="'500' is not a number but a text; write it without quotes"
    ):
        toml.parse((PLANTS / "tiny_1.toml").read_text().replace("= 500", '= "500"'))


def test_quantities_and_prices_are_in_the_files_unit():
    plant = toml.parse((PLANTS / "tiny_1.toml").read_text())
    bag = plant.products[0]
    assert (plant.factory_limit, plant.extruders[0].max_output) == (500_000, 70_000)
    assert (bag.initial_stock, bag.target_stock, bag.outlet_limits["Shop"]) == (6e4, 8e4, 9e4)
    assert list(map(str, (bag.contribution, bag.backlog_cost, bag.weight))) == [
        "0.0004",
        "0.00006",
        "26.6",
    ]


@pytest.mark.parametrize(("unit", "warns"), [("kg", True), ("t", False)])
def test_three_decimals_are_doubtful_in_kilograms_but_not_in_tonnes(unit, warns):
    text, warnings = (PLANTS / "tiny_1.toml").read_text().replace('"kg"', f'"{unit}"'), []
    toml.parse(text.replace("= 500", "= 1.200"), lambda text, _: warnings.append(text))
    assert ["is read as 1.2 kg" in text for text in warnings] == [True] * warns
