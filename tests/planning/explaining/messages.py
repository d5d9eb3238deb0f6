"""Every text that a catalogue must translate, found in the source."""

import ast

from jinja2 import Environment
from jinja2.ext import extract_from_ast

from copsolver_py.planning.inputs.plants import declarations, example, forms
from copsolver_py.planning.model.plant import ITEMS, SECTIONS
from copsolver_py.planning.model.schema.values import Number
from tests.support import ROOT

PLANNING = ROOT / "copsolver_py" / "planning"
SCREENS = ROOT / "copsolver_py" / "cli" / "planning"
_CALLS = {"_": 1, "text": 1, "plural": 2, "ngettext": 2}  # How many arguments are texts.


def find_messages():
    """List every text to be translated, once. A text with a plural is a pair."""
    found = [*_find_in_python(), *_find_in_templates(), *_find_in_tables()]
    return list(dict.fromkeys(m[0] if len(m) == 1 else tuple(m) for m in found))


def _find_in_python():
    """Yield the literal texts of each call in the planner's code that translates them."""
    for path in sorted([*PLANNING.rglob("*.py"), *SCREENS.rglob("*.py")]):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call):
                name = getattr(node.func, "attr", "_" if ast.unparse(node.func) == "_" else None)
                texts = node.args[: _CALLS.get(name, 0)]
                if texts and all(isinstance(text, ast.Constant) for text in texts):
                    yield [text.value for text in texts]


def _find_in_templates():
    """Yield the texts of each call in the templates that translates them."""
    for path in sorted(PLANNING.rglob("*.jinja")):
        for _, name, texts in extract_from_ast(Environment().parse(path.read_text("utf-8"))):
            yield [texts] if isinstance(texts, str) else texts[: _CALLS[name]]


def _find_in_tables():
    """Yield the texts that are held as data: help on keys, titles, units and the example."""
    keys = [key for item in (ITEMS | SECTIONS).values() for key in item.declared().values()]
    units = [key.kind.dimension.stated for key in keys if isinstance(key.kind, Number)]
    texts = [key.help for key in keys if key.help]
    texts += [forms.GUIDE, *declarations.TITLES, *declarations.TITLES.values()]
    texts += [text for text in example.WORDS.findall(example.source()) if " " in text]
    return ([text] for text in [*texts, *(unit for unit in units if " " in unit)])
