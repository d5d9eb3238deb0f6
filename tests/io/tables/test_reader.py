from dataclasses import replace
from decimal import Decimal

import pytest

from copsolver_py import InputError
from copsolver_py.io.tables import delimited, reader
from copsolver_py.io.tables.cells import Merge, NoValue, Sheet
from copsolver_py.io.tables.schema import Field, Kind, Schema
from copsolver_py.io.text.numbers import NumberReader
from copsolver_py.mbptm.core.solution import Limit, explain_limit
from copsolver_py.mbptm.formats import instance_table
from copsolver_py.planning.inputs.plants import workbook
from tests.mbptm.formats.test_instance_table import CSV, NAMED
from tests.support import PAPER, parse, refusal

TOP, BODY = CSV.split("\n", 1)
PLANT_SHEETS = {
    "plant": "days,factory_limit\n2,9000",
    "extruders": "name,width,speed,minutes,setup_minutes,setup_cost\n"
    "E1,1,10,90,30,5\nE2,1,10,90,30,5",
    "outlets": "name,limit\nNorth,500\nSouth,700",
}
KEYS = "name,material,color,width,weight,contribution,factory_limit"
ITEMS = "\nA,PE,red,0.5,10,1,0,5000,4000,20,30\nB,PE,red,0.5,10,1,0,3000,0,,10"
PLANT_SHEETS["products"] = f"{KEYS},demand 1,demand 2,outlet North,outlet South{ITEMS}"


def sheet(text, name="data", **more):
    return Sheet(name, list(delimited.read_rows(text, ",")), **more)


def plant(warnings=None, **changes):
    sheets = [
        s if isinstance(s, Sheet) else sheet(s, n) for n, s in (PLANT_SHEETS | changes).items()
    ]
    return workbook.parse(sheets, lambda text, _: warnings.append(text))


def from_sheet(given, warnings=None):
    return instance_table.parse_sheets([given], {}, lambda text, _: warnings.append(text))


@pytest.mark.parametrize(
    "top",
    [
        "Produto,Taxa de produção,Demanda,Limite nas lojas,Limite na fábrica,Tempo limite",
        "PRODUTO,TAXA (g/min),DEMANDA em g,Limite loja,Limite de estoque,Limite de tempo",
        "product,rate (p),demand (UD),OutletLimit,factory_limit_g,time_limit [min]",
        f"{TOP}\nunit,(g/min),g,g,g,min",
        f",,,Storage,,\n{TOP}",
        "product,rate,demand,outlet,factory,time\n,,,limit,limit,limit",
        "product,rate,demand,Limite,,time_limit\n,,,lojas,fábrica,\n,g/min,g,g,g,min",
    ],
)
def test_an_instances_header_may_take_many_shapes(top):
    assert parse(f"{top}\n{BODY}") == NAMED


@pytest.mark.parametrize("corner", ["product", "", "i"])
@pytest.mark.parametrize("separator", ",;\t")
def test_products_may_stand_in_columns(corner, separator):
    text = (
        f"Table 1\n{corner},A,B\np_i (g/min),60,40\nUD_i,1000,500\nUO_i,600,600\nUI_i,3000,2000\n"
    )
    text = (text + "O (g),1000\nI (g),3000\nZ,100").replace(",", separator)
    assert parse(text) == NAMED
    assert "line 4: demand value 'x'" in refusal(text.replace("500", "x"))


def test_a_header_that_does_not_fit_is_shown_beside_the_one_needed():
    message = refusal(f"Artikel,Leistung,Bedarf,Filiale,Lager,Zeit\n{BODY}")
    assert "Found: 'Artikel', 'Leistung', 'Bedarf'" in message
    assert "Needed: rate, demand, outlet_limit, factory_limit" in message


@pytest.mark.parametrize(
    ("row", "unit", "warning"),
    [
        (",kg/h,quilos,kg,kg,horas", "h", None),
        (",,,,,s", "s", None),
        (",kg/h,kg,kg,kg,min", "h", "mixes hours and min"),
        (",kg/turno,kg,kg,kg,", "turno", "'kg/turno', is not known"),
        (",caixas/min,caixas,,,", "min", "is not known"),
        (",,,,,kg", "kg", "does not suit"),
    ],
)
def test_an_instance_keeps_its_numbers_and_its_unit_of_time(row, unit, warning):
    warnings = [] if warning else None
    instance = parse(f"{TOP}\n{row}\n{BODY}", warnings)
    assert (instance, instance.replace(time_limit=5).time_unit) == (NAMED, unit)
    assert not warning or warning in warnings[0]


def test_hours_stay_hours_in_a_new_table_and_in_an_explanation():
    table = instance_table.write(PAPER.replace(time_unit="h"))
    assert parse(b"".join(delimited.write(table))).time_unit == "h"
    assert (
        explain_limit(Limit("time_limit", shortfall=1), "h") == "the time limit needs 1 more hour"
    )


def test_an_instances_names_are_compared_in_one_unicode_form():
    assert PAPER.replace(names=["a\u00e7", "b"]) == PAPER.replace(names=["ac\u0327", "b"])
    assert PAPER.replace(names=["a\u00e7", "b"]) != PAPER.replace(names=["ac", "b"])


def test_a_merged_quantity_applies_to_each_cell_and_a_merged_caption_to_none():
    warnings, merges = [], [Merge(2, 3, 3, 3), Merge(4, 4, 0, 2)]
    assert from_sheet(sheet(CSV.replace("500,600", "500,"), merges=merges), warnings) == NAMED
    assert warnings == [
        "outlet_limit value '600' is in a merged cell, and applies to each of the 2 cells"
    ]


def test_a_merged_text_needs_no_warning():
    text = PLANT_SHEETS["products"].replace("B,PE", "B,")
    assert plant(products=sheet(text, "products", merges=[Merge(2, 3, 1, 1)])) == plant()


def test_hidden_rows_are_read_and_counted():
    warnings = []
    assert from_sheet(sheet(CSV, hidden_lines=frozenset({2, 3, 9})), warnings) == NAMED
    assert warnings[0].startswith("2 hidden or filtered rows are read")


def test_a_cell_with_no_value_is_refused_only_in_a_column_that_is_read():
    given = sheet(CSV.replace("time_limit", "time_limit,price"))
    given.rows[1][1].append(NoValue("a formula"))
    assert from_sheet(given) == NAMED
    given.rows[1][1][0] = NoValue("a formula")
    with pytest.raises(InputError, match="line 2: product is a formula"):
        from_sheet(given)


@pytest.mark.parametrize("end", ["", "\n", "\ntotal,,,1000,3000,100\n"])
def test_a_table_is_refused_before_it_is_read_only_if_it_is_over_the_limit(monkeypatch, end):
    monkeypatch.setattr(instance_table, "MAX_PRODUCTS", 3)
    totals = {"outlet_total": 1, "factory_total": 1, "time_limit": 1}
    text = f"Week 12\n\n{TOP}\n,,,\n# a note" + "\nA,1,1,1,1," * 3
    assert len(parse(text + end, [], **totals)) == 3
    assert "more rows than the limit of 3" in refusal(text + "\nB,faulty,1,1,1," + end, **totals)


@pytest.mark.parametrize(
    "changes",
    [
        {"plant": "Dias,2\nLimite na fábrica (kg),9"},
        {"plant": "days,factory_limit\ndias,t\n2,0.009"},
        {
            "extruders": "Nome,Largura (cm),Velocidade (m/h),Horas,Setup,\n"
            ",,,,minutes,cost\nE1,100,600,1.5,30,5\nE2,100,600,1.5,30,5"
        },
        {
            "extruders": PLANT_SHEETS["extruders"].replace(
                "speed,minutes", "speed,minutes (per day)"
            )
        },
        {"outlets": "name,North,South\nlimit kg,0.5,0.7"},
        {"products": f"{KEYS},demand (day 1),Demanda dia 2 (g),loja north,outlet_South (g){ITEMS}"},
        {"products": f"{KEYS},Demand,,Outlet,\n,,,,,,,1,2,North,South{ITEMS}"},
        {"products": f",,,,,,,Demand,,Outlet,\n{KEYS},day 1,day 2,North,South{ITEMS}"},
        {"products": PLANT_SHEETS["products"].replace("3000,0,", "3000,,")},
        {"products": ",,,,,,,Demand (kg)\n" + PLANT_SHEETS["products"].replace("000,", ",")},
        {
            "products": PLANT_SHEETS["products"]
            .replace("contribution", "margem (R$/kg)")
            .replace("10,1,", "10,1000,")
        },
    ],
)
def test_a_plant_reads_the_same_in_other_shapes_words_and_units(changes):
    warnings = []
    assert plant(warnings, **changes) == plant()
    assert all("that means grams, and prices per gram" in text for text in warnings)


def test_a_plants_sheets_may_have_portuguese_names():
    assert plant(products=sheet(PLANT_SHEETS["products"], "Produtos")) == plant()


@pytest.mark.parametrize(
    ("name", "text", "warning"),
    [
        ("outlets", PLANT_SHEETS["outlets"] + "\nTotal,1200", "'Total' holds the sums"),
        (
            "products",
            PLANT_SHEETS["products"] + "\nSoma,,,,,,,8000,4000,20,40",
            "'Soma' holds the sums",
        ),
        ("extruders", PLANT_SHEETS["extruders"] + "\n// E3,1,10,90,30,5", "starts as a comment"),
        ("outlets", "Limits in kg\n" + PLANT_SHEETS["outlets"], "is not applied"),
    ],
)
def test_what_a_plants_sheet_leaves_out_is_warned_of(name, text, warning):
    warnings = []
    assert plant(warnings, **{name: text}) == plant()
    assert warnings[0].startswith(f"sheet {name}: ")
    assert warning in warnings[0]


def test_an_outlet_with_a_column_of_its_own_is_never_a_sum():
    products = PLANT_SHEETS["products"].replace("outlet South", "outlet South,outlet Total")
    assert (
        len(plant(outlets=PLANT_SHEETS["outlets"] + "\nTotal,1200", products=products).outlets) == 3
    )


def test_hours_in_a_title_alone_are_warned_of():
    warnings = []
    assert parse("Tempo em horas\n" + CSV, warnings) == NAMED
    assert "'time_limit (horas)'" in warnings[0]


def test_an_extruder_may_be_named_by_its_number():
    warnings = []
    assert (
        plant(warnings, extruders=PLANT_SHEETS["extruders"].replace("E2", "# 2")).extruders[1].name
        == "# 2"
    )
    assert "read as a name" in warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("setup_minutes", "setup_minutes (s)", "30 s, which is not a whole number of min"),
        ("setup_cost", "setup_cost (R$),cost_per_minute (US$/h)", "mix R\\$ and US\\$"),
        ("setup_cost", "setup_cost (R$ mil)", "not a known unit"),
        ("speed", "pace", "unknown column 'pace'"),
    ],
)
def test_a_plants_header_in_doubt_is_refused(old, new, message):
    with pytest.raises(InputError, match=message):
        plant(extruders=PLANT_SHEETS["extruders"].replace(old, new))


def test_another_kind_of_table_needs_only_a_schema():
    quantity = Field("quantity", Kind.DECIMAL, "qty,quantidade", ("t",), required=True)
    schema = Schema("order", (Field("name", Kind.TEXT, "order no,pedido", required=True), quantity))
    text = "Order no.;Seller;Qty (kg)\n7;Ana;1.250,5\n8;Ana;20\nTotal Ana;;1.270,5\n"
    table = reader.read_text(text, schema, pytest.fail).without_sums(lambda *_: None, ["quantity"])
    numbers = NumberReader(lambda *_: None, assumed_mark=table.decimal_mark)
    assert table.read_numbers("quantity", numbers) == [Decimal("1.2505"), Decimal("0.02")]
    with pytest.raises(InputError, match="unknown column 'Seller'"):
        reader.read_text(text, replace(schema, strict=True), pytest.fail)
