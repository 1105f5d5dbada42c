"""Markov-modulated fluid queues, in closed form or to any number of correct digits.

The names in `__all__` are the public interface; the subpackages are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fluidsym.errors import (
    FluidsymError,
    LimitError,
    ModelError,
    NoClosedFormError,
    PrecisionError,
    UnstableError,
    UnsupportedError,
)

if TYPE_CHECKING:
    from fluidsym.closed_form.rules import branch_point_expansion, inverse_laplace, tail_asymptotics
    from fluidsym.model.initial import InitialLaw
    from fluidsym.queues.builders import on_off_sources, superpose, two_state
    from fluidsym.queues.dimensioning import required_capacity
    from fluidsym.queues.files import load
    from fluidsym.queues.queue import FluidQueue
    from fluidsym.solution.measure_text import evaluate
    from fluidsym.solution.solution import Solution
    from fluidsym.verify.simulation.simulation import simulate

__version__ = "0.1.0"

__all__ = [
    "FluidQueue",
    "FluidsymError",
    "InitialLaw",
    "LimitError",
    "ModelError",
    "NoClosedFormError",
    "PrecisionError",
    "Solution",
    "UnstableError",
    "UnsupportedError",
    "branch_point_expansion",
    "evaluate",
    "inverse_laplace",
    "load",
    "on_off_sources",
    "required_capacity",
    "simulate",
    "superpose",
    "tail_asymptotics",
    "two_state",
]

# Imported on first use, so that the command line starts without NumPy.
_HOMES = {
    "FluidQueue": "queues.queue",
    "InitialLaw": "model.initial",
    "Solution": "solution.solution",
    "tail_asymptotics": "closed_form.rules",
    "inverse_laplace": "closed_form.rules",
    "branch_point_expansion": "closed_form.rules",
    "evaluate": "solution.measure_text",
    "load": "queues.files",
    "on_off_sources": "queues.builders",
    "required_capacity": "queues.dimensioning",
    "simulate": "verify.simulation.simulation",
    "superpose": "queues.builders",
    "two_state": "queues.builders",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'fluidsym' has no attribute {name!r}")
    return getattr(import_module(f"fluidsym.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
