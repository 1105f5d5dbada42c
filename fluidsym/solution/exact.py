"""Answers as SymPy expressions."""

from typing import Any

import sympy

from fluidsym.arithmetic.matrix import Matrix
from fluidsym.arithmetic.symbolic import Symbolic
from fluidsym.closed_form.assumptions import Assumptions, assume_drift, with_signs
from fluidsym.closed_form.on_off import OnOffTheory
from fluidsym.closed_form.single_server import SingleServerTheory
from fluidsym.closed_form.solvers import ExactSolvers
from fluidsym.errors import NoClosedFormError
from fluidsym.model.conditions import read_conditions
from fluidsym.model.model import Model
from fluidsym.solution.evaluators import AnyModel, Evaluator, Formula
from fluidsym.theory.queue import Theory
from fluidsym.theory.sources import recognise

_MOST_PHASES = 6
_MOST_PHASES_WITH_SINGLE = 30
_MOST_SOURCES = 200


def _require_small(model: Model) -> None:
    has_single = 1 in (len(model.phases_with(1)), len(model.phases_with(-1)))
    most = _MOST_SOURCES + 1 if recognise(model) else _MOST_PHASES_WITH_SINGLE if has_single else _MOST_PHASES
    if model.size > most:
        raise NoClosedFormError(
            f"no closed form is known for these {model.size} phases: that needs at most {_MOST_PHASES}, a single "
            f"up or down phase among at most {_MOST_PHASES_WITH_SINGLE}, or identical on-off sources; use solve()"
        )


def _finite_theory(model: Model, arithmetic: Symbolic) -> Theory:
    sources = recognise(model)
    solvers = ExactSolvers(model, arithmetic)
    return OnOffTheory(model, solvers, sources) if sources else Theory(model, solvers)


class ExactEvaluator(Evaluator):
    description = "closed form"

    def __init__(self, model: AnyModel, assume: Any = ()) -> None:
        self._assumptions = Assumptions(model.symbols, read_conditions(assume, model.symbols))
        self._theory: Any
        if isinstance(model, Model):
            model = with_signs(model, self._assumptions)
            _require_small(model)
            assume_drift(model, self._assumptions)
            self._theory = _finite_theory(model, self._assumptions.arithmetic)
        else:
            self._theory = SingleServerTheory(model, self._assumptions)
        super().__init__(model)

    def _compute(self, formula: Formula) -> Any:
        with self._theory.arithmetic.active():
            try:
                result = formula(self._theory)
            except ZeroDivisionError:
                raise NoClosedFormError("the closed form is singular at this argument; use solve()") from None
        reveal = self._theory.arithmetic.reveal
        if isinstance(result, Matrix):
            return sympy.ImmutableMatrix(*result.shape, [reveal(entry) for entry in result.entries()])
        return reveal(result)

    def _fresh(self, answer: Any) -> Any:
        return answer.as_mutable() if answer.is_Matrix else answer

    def check_argument(self, value: Any) -> None:
        """Symbols are welcome."""

    def assumptions(self) -> list[Any]:
        return list(self._assumptions.conditions)
