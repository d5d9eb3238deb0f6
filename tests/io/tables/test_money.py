from decimal import Decimal

import pytest

from copsolver_py.io.tables.money import split_currency


@pytest.mark.parametrize(
    ("cell", "number", "currency"),
    [
        ("R$ 300,00", "300,00", "R$"),
        ("$1,200.50", "1,200.50", "$"),
        ("1 200,50 €", "1 200,50", "€"),
        ("usd 5", "5", "US$"),
        ("300 reais", "300", "R$"),
        ("R$ -", "0", "R$"),
        *((text, "-5", "£") for text in ("-£5", "£-5", "(£5)", "£ (5)")),
    ],
)
def test_a_currency_may_stand_before_or_after_its_number(cell, number, currency):
    assert split_currency(cell) == (number, currency)


@pytest.mark.parametrize(
    "cell", ["300", Decimal(3), "5 kg", "R$", "R$ 5 mil", "R$ 5/kg", "$5 €", "R$ 1-2", "($5"]
)
def test_what_is_no_plain_amount_is_left_as_it_is(cell):
    assert split_currency(cell) == (cell, None)
