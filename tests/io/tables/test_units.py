from decimal import Decimal

import pytest

from copsolver_py.io.tables import units


@pytest.mark.parametrize(
    ("value", "stated", "target", "expected"),
    [
        ("0.0723", "toneladas", "g", "72300"),
        ("72300", "gramas", "t", "0.0723"),
        ("2", "LBS", "kg", "0.90718474"),
        ("35", "centímetros", "m", "0.35"),
        ("0.04", "mm", "µm", "40"),
        ("40", "micras", "\u03bcm", "40"),
        ("7.5", "horas", "min", "450"),
        ("2400", "metros por hora", "m/min", "40"),
        ("0.5", "m/s", "m/min", "30"),
        ("18", "gsm", "g/m²", "18"),
        ("0.018", "kg per square metre", "g/m2", "18"),
        ("920", "kg/m^3", "g/cm³", "0.92"),
        ("0.12", "t/h", "kg/h", "120"),
        ("12.5", "R$/kg", "$/g", "0.0125"),
        ("12.5", "per kg", "$/t", "12500"),
        ("3", "reais por quilo por dia", "$/g/day", "0.003"),
        ("3", "R$/(kg·dia)", "$/g/day", "0.003"),
        ("90", "R$/h", "$/min", "1.5"),
        ("100", "€/h", "$/min", "1.66666666666667"),
        ("1.234567890123456789012345678901", "kg", "g", "1234.567890123456789012345678901"),
    ],
)
def test_a_value_is_converted_exactly(value, stated, target, expected):
    assert units.convert(Decimal(value), units.conversion_factor(stated, (target,))) == Decimal(
        expected
    )


@pytest.mark.parametrize(
    "text", ["", "/", "kg/", "2", "caixas", "R$ mil", "1000 kg", "kg/turno", "ms"]
)
def test_what_is_not_on_the_list_is_unknown(text):
    assert units.parse(text) is None


def test_a_unit_of_another_dimension_has_no_factor():
    assert units.conversion_factor("m", ("min",)) is None
    assert units.conversion_factor("kg", ("$/g",)) is None
