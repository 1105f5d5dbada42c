"""The theory never asks which arithmetic it runs in, and old module names still import."""

import ast
import importlib
from pathlib import Path

import pytest

import fluidsym
from fluidsym.moved import MOVED

THEORY = Path(fluidsym.__file__).parent / "theory"
ASKING = {"isinstance", "issubclass", "type", "hasattr", "getattr"}
TELLING = {"underflow", "has_underflowed", "dtype", "__class__"}
ARITHMETICS = ("arithmetic", "solvers", "domain", "balls")


def questions(source):
    """The lines that test the class of an arithmetic, or read what gives it away."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Attribute) and node.attr in TELLING and "arithmetic" in ast.unparse(node.value):
            yield node.lineno
        subject = node.subject if isinstance(node, ast.Match) else None
        if isinstance(node, ast.Call) and ast.unparse(node.func) in ASKING:
            subject = node
        if subject is not None and any(name in ast.unparse(subject).lower() for name in (*ARITHMETICS, "float")):
            yield node.lineno


@pytest.mark.parametrize(
    "line",
    [
        "isinstance(self.arithmetic, Rounded)",
        "theory.arithmetic.underflow",
        "type(solvers) is X",
        "isinstance(a, Floating)",
    ],
)
def test_a_question_is_noticed(line):
    assert list(questions(line)) == [1]


def test_the_theory_asks_none():
    found = {path.name: lines for path in THEORY.rglob("*.py") if (lines := list(questions(path.read_text())))}
    assert not found


@pytest.mark.parametrize(("old", "new"), [*MOVED.items(), ("solution.level", "measures.level")])
def test_an_old_name_is_the_moved_module(old, new):
    assert importlib.import_module(f"fluidsym.{old}") is importlib.import_module(f"fluidsym.{new}")
