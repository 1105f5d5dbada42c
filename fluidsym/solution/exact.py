"""Answers as SymPy expressions."""

from typing import Any

import sympy

from fluidsym.arithmetic.matrix import Matrix
from fluidsym.closed_form.on_off import OnOffTheory
from fluidsym.closed_form.single_server import SingleServerTheory
from fluidsym.closed_form.solvers import ExactSolvers
from fluidsym.errors import NoClosedFormError
from fluidsym.model.model import Model
from fluidsym.solution.evaluators import AnyModel, Evaluator, Formula
from fluidsym.theory.queue import Theory
from fluidsym.theory.sources import recognise

_MOST_PHASES = 6
_MOST_PHASES_WITH_SINGLE = 30
_MOST_SOURCES = 200


def _finite_theory(model: Model) -> Theory:
    sources = recognise(model)
    has_single = 1 in (len(model.phases_with(1)), len(model.phases_with(-1)))
    if model.size > (_MOST_SOURCES + 1 if sources else _MOST_PHASES_WITH_SINGLE if has_single else _MOST_PHASES):
        raise NoClosedFormError(
            f"no closed form is known for these {model.size} phases: that needs at most {_MOST_PHASES}, a single "
            f"up or down phase among at most {_MOST_PHASES_WITH_SINGLE}, or identical on-off sources; use solve()"
        )
    return OnOffTheory(model, ExactSolvers(model), sources) if sources else Theory(model, ExactSolvers(model))


class ExactEvaluator(Evaluator):
    description = "closed form"

    def __init__(self, model: AnyModel) -> None:
        super().__init__(model)
        self._theory: Any = _finite_theory(model) if isinstance(model, Model) else SingleServerTheory(model)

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
        return list(getattr(self._theory, "solvers", self._theory).assumptions)
