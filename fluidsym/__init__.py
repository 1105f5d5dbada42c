"""Markov-modulated fluid queues, in closed form or to any number of correct digits.

A fluid queue is a buffer whose content, the level, rises and falls at a rate that depends on the state of a Markov
chain, the phase. Build one, solve it, and ask the solution for measures:

- Models: `FluidQueue`, `PriorityFluidQueue`, `CountableFluidQueue`, builders such as `two_state`, and `load` for files.
- Answers: a queue's `solve`, `solve_float`, `solve_enclosed` and `solve_exact`. `Solution` lists the measures.
- Tools: `evaluate`, `by_phase`, `sweep`, `derivative`, `solve_for`, `check_formula`, `simulate` and `plot`.

The names in `__all__` and the module `testing` are the public interface; the rest is private.

Examples:
    The level rises at the rate 1 and falls at the rate 2, each for an exponential time of mean 1.

    >>> import fluidsym as fs
    >>> queue = fs.FluidQueue(generator=[[-1, 1], [1, -1]], rates=[1, -2])
    >>> queue.solve_exact().level.sf(2)
    3*exp(-1)/4
    >>> queue.solve(digits=20).busy_period().mean()
    3.0000000000000000000
"""

import sys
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
from fluidsym.moved import OldNames
from fluidsym.version import __version__ as __version__

if TYPE_CHECKING:
    from fluidsym import testing as testing
    from fluidsym.closed_form.rules import branch_point_expansion, inverse_laplace, tail_asymptotics
    from fluidsym.closed_form.typesetting import typeset
    from fluidsym.files.models import load
    from fluidsym.measures.solution import Solution
    from fluidsym.model.initial import InitialLaw
    from fluidsym.model.jumps import Jump
    from fluidsym.model.phase_type import PhaseType, erlang, exponential, hyperexponential
    from fluidsym.model.thresholds import Threshold
    from fluidsym.parametric.derivative import derivative
    from fluidsym.parametric.targets import solve_for
    from fluidsym.plots.curves import plot
    from fluidsym.queues.arrivals import risk_process, workload
    from fluidsym.queues.builders import input_output, on_off_sources, superpose, two_state
    from fluidsym.queues.countable import CountableFluidQueue, birth_death_driven, mm1_driven, qbd_driven
    from fluidsym.queues.dimensioning import required_capacity
    from fluidsym.queues.priority import PriorityFluidQueue
    from fluidsym.queues.queue import FluidQueue
    from fluidsym.queues.series import uniformisation
    from fluidsym.spelling.by_phase import by_phase
    from fluidsym.spelling.reader import evaluate
    from fluidsym.sweeps.sweep import sweep
    from fluidsym.verify.formulas import check_formula
    from fluidsym.verify.simulation.simulation import simulate

sys.meta_path.insert(0, OldNames())

__all__ = [
    "CountableFluidQueue",
    "FluidQueue",
    "FluidsymError",
    "InitialLaw",
    "Jump",
    "LimitError",
    "ModelError",
    "NoClosedFormError",
    "PhaseType",
    "PrecisionError",
    "PriorityFluidQueue",
    "Solution",
    "Threshold",
    "UnstableError",
    "UnsupportedError",
    "birth_death_driven",
    "branch_point_expansion",
    "by_phase",
    "check_formula",
    "derivative",
    "erlang",
    "evaluate",
    "exponential",
    "hyperexponential",
    "input_output",
    "inverse_laplace",
    "load",
    "mm1_driven",
    "on_off_sources",
    "plot",
    "qbd_driven",
    "required_capacity",
    "risk_process",
    "simulate",
    "solve_for",
    "superpose",
    "sweep",
    "tail_asymptotics",
    "two_state",
    "typeset",
    "uniformisation",
    "workload",
]

# Imported on first use, so that the command line starts without NumPy.
_HOMES = {
    "CountableFluidQueue": "queues.countable",
    "FluidQueue": "queues.queue",
    "InitialLaw": "model.initial",
    "Jump": "model.jumps",
    "PhaseType": "model.phase_type",
    "PriorityFluidQueue": "queues.priority",
    "Solution": "measures.solution",
    "Threshold": "model.thresholds",
    "birth_death_driven": "queues.countable",
    "branch_point_expansion": "closed_form.rules",
    "by_phase": "spelling.by_phase",
    "check_formula": "verify.formulas",
    "derivative": "parametric.derivative",
    "erlang": "model.phase_type",
    "evaluate": "spelling.reader",
    "exponential": "model.phase_type",
    "hyperexponential": "model.phase_type",
    "input_output": "queues.builders",
    "inverse_laplace": "closed_form.rules",
    "load": "files.models",
    "mm1_driven": "queues.countable",
    "on_off_sources": "queues.builders",
    "qbd_driven": "queues.countable",
    "required_capacity": "queues.dimensioning",
    "risk_process": "queues.arrivals",
    "plot": "plots.curves",
    "simulate": "verify.simulation.simulation",
    "solve_for": "parametric.targets",
    "superpose": "queues.builders",
    "sweep": "sweeps.sweep",
    "tail_asymptotics": "closed_form.rules",
    "two_state": "queues.builders",
    "typeset": "closed_form.typesetting",
    "uniformisation": "queues.series",
    "workload": "queues.arrivals",
}


# Hidden from type checkers, which would take a misspelt name for one of these.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "testing":
            return import_module("fluidsym.testing")
        if name not in _HOMES:
            raise AttributeError(f"module 'fluidsym' has no attribute {name!r}")
        return getattr(import_module(f"fluidsym.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
