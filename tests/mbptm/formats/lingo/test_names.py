import re
import unicodedata

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from copsolver_py.mbptm.formats.lingo import names as module
from copsolver_py.mbptm.formats.lingo.names import format_lingo_names

VALID = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,63}|[0-9]{1,64}")
PIECES = [*"aAz09_ -\n\0çº½ß袋\u0301\ud800", "x" * 27, "7" * 32]
NAMES = st.lists(st.lists(st.sampled_from(PIECES), min_size=1).map("".join), min_size=1)


def form(name):
    """Return the LINGO form that a name should get if no other name is like it."""
    if VALID.fullmatch(name):
        return name
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    plain = re.sub(r"[^A-Za-z0-9]+", "_", letters).strip("_")
    return (plain if plain[:1].isalpha() else f"P_{plain}")[:54]


def test_names_are_made_valid_and_unique_with_a_warning():
    warnings = []
    names = ["a~b;", "a_b", "A_B", "Sacola média", "=1+1", "!", "x" * 99, "a_b_2"]
    fixed = format_lingo_names(names, lambda message, _: warnings.append(message), 3).decode()
    assert fixed == f"a_b_3 a_b A_B_4\nSacola_media P_1_1 P_\n{'x' * 54} a_b_2"
    assert warnings == ["6 product names changed to suit LINGO: 'a~b;' is written as a_b_3"]


@given(NAMES)
@example(["1" * 54, "x y"])
def test_names_changed_in_bulk_follow_the_rule_for_one(names):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(module, "_BLOCK", 4)
        fixed = format_lingo_names(names, lambda *_: None).decode().split("\n")
    assert all(map(VALID.fullmatch, fixed))
    assert len({name.upper() for name in fixed}) == len(names)
    if len({form(name).upper() for name in names}) == len(names):
        assert fixed == list(map(form, names))
