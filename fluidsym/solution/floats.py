"""Answers in float64."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from fluidsym.arithmetic.float64 import Float64
from fluidsym.arithmetic.matrix import Matrix
from fluidsym.errors import LossError, ModelError, PrecisionError, UndecidedError
from fluidsym.model.model import Model
from fluidsym.numerics.solvers import RoundedSolvers
from fluidsym.solution.evaluators import METHODS, AnyModel, Evaluator, Formula, chosen, require_numbers, rounded_theory

# A measure that would cancel too many bits is computed in Arb instead, if the model is small enough.
_MOST_PHASES_IN_ARB = 200
_AFFORDABLE_LOSS = 24
_AFFORDABLE_LOSS_IF_LARGE = 36


class FloatEvaluator(Evaluator):
    description = "float64"

    def __init__(self, model: AnyModel, method: str) -> None:
        require_numbers(model)
        super().__init__(model)
        riccati, arithmetic = chosen(METHODS, method, "method"), Float64()
        self._is_small = not isinstance(model, Model) or model.size <= _MOST_PHASES_IN_ARB
        arithmetic.affordable_loss = _AFFORDABLE_LOSS if self._is_small else _AFFORDABLE_LOSS_IF_LARGE
        self._theory = rounded_theory(model, RoundedSolvers(arithmetic, lambda _problem: riccati))

    @cached_property
    def _precise(self) -> Evaluator:
        from fluidsym.solution.driver import DigitsEvaluator

        return DigitsEvaluator(self.model, 12, "arb", "auto")

    def _compute(self, formula: Formula) -> Any:
        try:
            with self._theory.arithmetic.active():
                result = formula(self._theory)
            answer = result.array if isinstance(result, Matrix) else self._theory.arithmetic.number(result)
            if np.isnan(answer).any():
                raise FloatingPointError("not a number")
        except (ArithmeticError, UndecidedError) as error:
            if not (isinstance(error, LossError) and self._is_small):
                raise PrecisionError(f"float64 cannot hold this computation ({error}); use solve()") from None
            answer = _as_floats(self._precise._compute(formula))
        # Adding zero turns -0.0 into 0.0.
        return answer + 0.0

    def vector(self, key: Hashable, formula: Formula) -> Any:
        return self.value(key, formula).ravel()

    def _fresh(self, answer: Any) -> Any:
        return answer.copy()

    def _gathered(self, answers: Sequence[Any]) -> Any:
        try:
            return np.array(answers)
        except ValueError:
            raise ModelError("the rows of the argument differ in length") from None


def _as_floats(value: Any) -> Any:
    if hasattr(value, "rows"):
        return np.array([_as_floats(entry) for entry in value]).reshape(value.rows, value.cols)
    rounded = np.complex128(complex(value)) if hasattr(value, "_mpc_") else np.float64(float(value))
    if np.isinf(rounded) and value != np.inf:
        raise PrecisionError(f"float64 cannot hold {value}; use solve()")
    return rounded
