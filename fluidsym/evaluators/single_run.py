"""Digits from one run in balls, for the measures that cost too much to compute twice."""

from __future__ import annotations

from fluidsym.errors import LossError, UndecidedError, UnsupportedError
from fluidsym.evaluators.base import Formula
from fluidsym.evaluators.enclosed import EnclosedEvaluator
from fluidsym.evaluators.precision import Shortfall
from fluidsym.results.balls import Ball, RealBallMatrix
from fluidsym.results.numbers import Complex, Real
from fluidsym.results.tables import as_digits

_MOST_DOUBTS = 2


class SingleRun(EnclosedEvaluator):
    step_bits, verb = 32, "establish"
    _doubts = 0

    def _attempt(self, formula: Formula, bits: int) -> Ball | RealBallMatrix | Shortfall:
        try:
            return super()._attempt(formula, bits)
        except (ArithmeticError, UndecidedError) as error:
            # Balls never settle some things that rounded numbers do, such as a zero by chance.
            self._doubts += not isinstance(error, LossError)
            if self._doubts > _MOST_DOUBTS:
                raise UnsupportedError("balls leave this open") from None
            raise

    def digits_of(self, formula: Formula, shown: int) -> Real | Complex | None:
        """A number that prints `shown` digits, or None if the measure has no proof."""
        self._doubts = 0
        try:
            return as_digits(self._compute(formula), self._digits, shown)
        except UnsupportedError:
            return None
