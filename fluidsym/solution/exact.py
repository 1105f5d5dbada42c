"""Answers as SymPy expressions."""

from typing import Any

import sympy

from fluidsym.arithmetic.matrix import Matrix
from fluidsym.closed_form.on_off import OnOffTheory, recognise
from fluidsym.closed_form.solvers import ExactSolvers
from fluidsym.errors import NoClosedFormError
from fluidsym.model.model import Model
from fluidsym.solution.evaluators import Evaluator, Formula
from fluidsym.theory.queue import Theory

_MOST_PHASES = 6
_MOST_PHASES_WITH_SINGLE = 30
_MOST_SOURCES = 200


class ExactEvaluator(Evaluator):
    description = "closed form"

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        sources = recognise(model)
        has_single = 1 in (len(model.phases_with(1)), len(model.phases_with(-1)))
        if model.size > (_MOST_SOURCES if sources else _MOST_PHASES_WITH_SINGLE if has_single else _MOST_PHASES):
            raise NoClosedFormError(
                f"no closed form is known for these {model.size} phases: that needs at most {_MOST_PHASES}, a single "
                f"up or down phase among at most {_MOST_PHASES_WITH_SINGLE}, or identical on-off sources; use solve()"
            )
        self._solvers = ExactSolvers(model)
        self._theory = OnOffTheory(model, self._solvers, sources) if sources else Theory(model, self._solvers)

    def _compute(self, formula: Formula) -> Any:
        with self._solvers.arithmetic.active():
            try:
                result = formula(self._theory)
            except ZeroDivisionError:
                raise NoClosedFormError("the closed form is singular at this argument; use solve()") from None
        reveal = self._solvers.arithmetic.reveal
        if isinstance(result, Matrix):
            return sympy.ImmutableMatrix(*result.shape, [reveal(entry) for entry in result.entries()])
        return reveal(result)

    def _fresh(self, answer: Any) -> Any:
        return answer.as_mutable() if answer.is_Matrix else answer

    def check_argument(self, value: Any) -> None:
        """Symbols are welcome."""

    def assumptions(self) -> list[Any]:
        return list(self._solvers.assumptions)
