"""Answers in float64, with eight right digits at least: what float64 cannot vouch for is computed in Arb."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from fluidsym.arithmetic.float64 import Float64
from fluidsym.arithmetic.jittered import Jittered
from fluidsym.arithmetic.matrix import Matrix
from fluidsym.errors import FluidsymError, ModelError, PrecisionError, UndecidedError
from fluidsym.evaluators.base import (
    METHODS,
    AnyModel,
    Evaluator,
    Formula,
    RoundedTheory,
    chosen,
    phase_count,
    require_numbers,
    rounded_theory,
)
from fluidsym.model.countable import CountableModel
from fluidsym.model.model import Model
from fluidsym.numerics.floating import RoundedSolvers
from fluidsym.results.kinds import Floats

_MOST_PHASES_IN_ARB = 200
_AFFORDABLE_LOSS = 24
_AFFORDABLE_LOSS_IF_LARGE = 36
# Up to this loss, an algorithm without subtraction needs no second run.
_HARMLESS_LOSS = 10
_AGREEMENT = 5e-10
# An underflow is an error of 1e-308, and this leaves ten digits above it.
_ABOVE_UNDERFLOW = 1e-298
# Where Arb is too slow, an absolute error below this is put up with.
_NEGLIGIBLE = 1e-250

_Answer = np.float64 | Floats


class FloatEvaluator(Evaluator[np.float64, Floats]):
    description = "float64"

    def __init__(self, model: AnyModel, method: str) -> None:
        require_numbers(model)
        super().__init__(model)
        self._riccati = chosen(METHODS, method, "method")
        self._is_small = phase_count(model) <= _MOST_PHASES_IN_ARB
        self._arithmetic = Float64()
        self._theory = self._theory_in(self._arithmetic)

    def _theory_in(self, arithmetic: Float64) -> RoundedTheory:
        arithmetic.affordable_loss = _AFFORDABLE_LOSS if self._is_small else _AFFORDABLE_LOSS_IF_LARGE
        return rounded_theory(self.model, RoundedSolvers(arithmetic, lambda _problem: self._riccati))

    @cached_property
    def _jittered(self) -> Jittered:
        return Jittered()

    @cached_property
    def _second_theory(self) -> RoundedTheory:
        return self._theory_in(self._jittered)

    @cached_property
    def _precise(self) -> Evaluator:
        from fluidsym.evaluators.digits import DigitsEvaluator

        return DigitsEvaluator(self.model, 12, "arb", "auto")

    def _compute_subtraction_free(self, formula: Formula) -> _Answer:
        # Strokes that a ceiling switches may cancel.
        model = self.model
        may_cancel = isinstance(model, Model) and bool(model.noisy) and model.on_full is not None
        return self._compute(formula, self._riccati is METHODS["auto"] and not may_cancel)

    def _compute(self, formula: Formula, is_subtraction_free: bool = False) -> _Answer:
        arithmetic = self._arithmetic
        try:
            answer = _run(self._theory, formula)
            is_sure = is_subtraction_free and arithmetic.worst_loss <= _HARMLESS_LOSS and not arithmetic.has_underflowed
            if not is_sure and not isinstance(self.model, CountableModel):
                self._confirm(answer, formula)
        except (ArithmeticError, FluidsymError) as error:
            # An underflow can make a possible path look impossible, and so cause any refusal.
            if not (isinstance(error, ArithmeticError | UndecidedError) or arithmetic.has_underflowed):
                raise
            if not self._is_small:
                raise PrecisionError(f"float64 cannot hold this computation ({error}); use solve()") from None
            answer = _as_floats(self._precise._compute(formula))
        # Adding zero turns -0.0 into 0.0.
        return answer + 0.0

    def _confirm(self, answer: _Answer, formula: Formula) -> None:
        """Raises unless a run with other rounding errors agrees, and no underflow can have reached the answer."""
        try:
            again = _run(self._second_theory, formula)
        except FluidsymError as error:
            raise UndecidedError(str(error)) from None
        sizes, floor = np.abs(answer), 0.0
        if self._arithmetic.has_underflowed:
            floor = _ABOVE_UNDERFLOW * min(self._jittered.largest, 1e150) ** 2
            if np.any((sizes < floor) | np.isinf(sizes)) and (self._is_small or floor > _NEGLIGIBLE):
                raise FloatingPointError("underflow")
        if not np.all(np.isclose(again, answer, rtol=_AGREEMENT, atol=0) | (sizes < floor)):
            raise UndecidedError("too many digits cancel")

    def _as_vector(self, row: Floats) -> Floats:
        return row.ravel()

    def _fresh(self, answer: _Answer) -> _Answer:
        return answer.copy()

    def _gathered(self, answers: Sequence[_Answer]) -> Floats:
        try:
            return np.array(answers)
        except ValueError:
            raise ModelError("the rows of the argument differ in length") from None


def _run(theory: RoundedTheory, formula: Formula) -> _Answer:
    with theory.arithmetic.active():
        result = formula(theory)
    answer: Any = result.array if isinstance(result, Matrix) else theory.arithmetic.number(result)
    if np.isnan(answer).any():
        raise FloatingPointError("not a number")
    return answer


def _as_floats(value: Any) -> Any:
    if hasattr(value, "rows"):
        return np.array([_as_floats(entry) for entry in value]).reshape(value.rows, value.cols)
    rounded = np.complex128(complex(value)) if hasattr(value, "_mpc_") else np.float64(float(value))
    if np.isinf(rounded) and value != np.inf:
        raise PrecisionError(f"float64 cannot hold {value}; use solve()")
    return rounded
