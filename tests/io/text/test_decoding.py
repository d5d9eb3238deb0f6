"""Every text format gives the same answer however it was saved."""

import codecs

import pytest

from copsolver_py import solve
from copsolver_py.io.text.decoding import decode
from copsolver_py.mbptm.formats.copsolver import config_txt, output_reader, output_txt, problem_txt
from copsolver_py.mbptm.formats.lingo import ldt, lgr
from tests.support import PAPER, bare, data_txt, parse, refusal

SAVED = {
    "utf-8": lambda t: t.encode(),
    "bom": lambda t: t.encode("utf-8-sig"),
    "utf-16": lambda t: t.encode("utf-16"),
    "utf-16-be": lambda t: codecs.BOM_UTF16_BE + t.encode("utf-16-be"),
    "utf-16 without a mark": lambda t: t.encode("utf-16-le"),
    "windows-1252": lambda t: t.encode("cp1252"),
    "crlf": lambda t: t.replace("\n", "\r\n").encode(),
    "cr": lambda t: t.replace("\n", "\r").encode(),
    "tabs": lambda t: t.replace(" ", "\t").encode(),
    "non-breaking spaces": lambda t: t.replace(" ", "\u00a0").encode("cp1252"),
    "blank lines": lambda t: ("\n" + t.replace("\n", "\n \n")).encode(),
    "no final newline": lambda t: t.rstrip().encode(),
    "upper case": lambda t: t.upper().encode(),
    "comments after values": lambda t: t.replace("0\n", "0 // até 5 kg\n").encode(),
    "hash comments": lambda t: t.replace("0\n", "0 # até 5 kg\n").encode(),
}
saved = pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)

TEXTS = {
    "data": "// produção\n" + data_txt(),
    "bare": bare(),
    "problem": b"".join(problem_txt.write(PAPER)).decode(),
    "ldt": "! produção;\n" + b"".join(ldt.write(PAPER, None)).decode(),
    "csv": "produção\nproduct,rate,demand,outlet limit,factory limit,time limit\n"
    "P1,60,1000,600,3000\nP2,40,500,600,2000\ntotal,,,1000,3000,100\n",
}


@saved
@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
def test_an_instance_reads_the_same(text, save):
    assert parse(save(text)) == PAPER


@saved
def test_a_config_reads_the_same(save):
    text = "// opção\n3\n// b\n1\n// c\n3\n// d\n0\n// e\n70\n// f\n20\n// g\n1\n"
    assert config_txt.parse(decode(save(text)), None) == config_txt.Generated(20, 70)


@saved
def test_reference_results_read_the_same(save):
    solution = solve(PAPER)
    output = b"".join(output_txt.write(output_txt.build_output(PAPER, solution, 2))).decode()
    assert output_reader.parse(decode(save(output))).solution().stocked.tolist() == [1900, 1100]
    report = b"".join(lgr.write(PAPER, solution, PAPER.names)).decode()
    assert lgr.parse(decode(save(report))).values["stocked"] == [1900, 1100]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_accents_in_names_survive(encoding):
    text = TEXTS["csv"].replace("P1", "Sacola média")
    assert parse(text.encode(encoding)).names == ("Sacola média", "P2")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (codecs.BOM_UTF8 + b" \r\n", "empty"),
        (bytes(range(256)), "binary"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        (data_txt().encode("utf-16")[:-1], "UTF-16"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "damaged workbook"),
        (b"PK\x03\x04 cut short", "damaged workbook"),
        (b"Dear colleague,\nthe plan is late.", "is this an instance file?"),
        (b"Analytical solution:\n\nstarting time (s): 0", "result file"),
        (b"  Objective value:   55.00000\n", "result file"),
        (b"product,production,delivered,to_outlets,stocked\n", "result file"),
        (b"days = 2\n[[extruders]]\n", "a plant file, not a batch instance"),
    ],
)
def test_what_is_no_instance_is_refused_for_what_it_is(content, message):
    assert message in refusal(content)


def test_a_stray_windows_byte_does_not_garble_the_utf8_around_it():
    assert decode("ação ".encode() + "é".encode("cp1252")) == "ação é"
