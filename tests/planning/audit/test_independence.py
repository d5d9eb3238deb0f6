"""The audit takes no constant and no logic from the code that it checks."""

import ast
from pathlib import Path

from copsolver_py.planning import audit

DATA_TYPES = {"Plant", "Stop", "TimeGone", "Extruder", "Machine", "Product", "Order"}
DATA_TYPES |= {"Plan", "Batch", "Operation", "Flow", "Fulfilment", "Reason", "DatedRolls"}
WORDING = {"nearest"}  # It only suggests a name in a message.


def test_the_audit_imports_only_data_types_from_the_rest_of_the_planner():
    imported = {
        alias.name
        for path in Path(audit.__file__).parent.glob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.ImportFrom)
        and node.module.startswith("copsolver_py.planning")
        and not node.module.startswith(audit.__name__)
        for alias in node.names
    }
    assert imported - DATA_TYPES - WORDING == set()
