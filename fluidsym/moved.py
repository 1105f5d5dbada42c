"""The modules that have moved. Pickles name their classes' modules, so the old names must still import."""

import importlib
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "solution": "measures",
    "solution.ball_results": "results.balls",
    "solution.cells": "results.cells",
    "solution.driver": "evaluators.digits",
    "solution.enclosed": "evaluators.enclosed",
    "solution.evaluators": "evaluators.base",
    "solution.exact": "evaluators.exact",
    "solution.floats": "evaluators.floats",
    "solution.measure_text": "spelling.reader",
    "solution.measures": "measures.groups",
    "solution.plots": "plots.curves",
    "solution.readings": "evaluators.readings",
    "solution.results": "results.numbers",
    "queues.files": "files",
    "queues.sweeps": "sweeps",
}


def _new_name(name: str) -> str | None:
    """A module inside a package that moved has moved with it."""
    package, _, inner = name.partition(".")
    for old in sorted(MOVED, key=len, reverse=True) if package == __package__ else ():
        if inner == old or inner.startswith(old + "."):
            return f"{package}.{MOVED[old]}{inner.removeprefix(old)}"
    return None


class OldNames:
    """An import hook, which puts the moved module in the place of the old one."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        return None if _new_name(name) is None else ModuleSpec(name, self)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(str(_new_name(module.__name__)))
