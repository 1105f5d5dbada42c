"""The digits promise: evaluate at two precisions, accept what agrees, and otherwise go higher.

Every working precision rebuilds its inputs from the exact model, and tightens every truncation. A zero
is accepted when both precisions give it; that is sound because no rounding can produce one, see
`Multiprecision.difference`.
"""

from __future__ import annotations

import copy
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from mpmath import libmp

from fluidsym.arithmetic.floating import Multiprecision
from fluidsym.errors import DeferredError
from fluidsym.evaluators.base import (
    METHODS,
    AnyModel,
    Formula,
    RoundedTheory,
    chosen,
    rounded_theory,
)
from fluidsym.evaluators.precision import RisingPrecision, Shortfall
from fluidsym.evaluators.readings import Reading, agreed, read
from fluidsym.model.countable import CountableModel
from fluidsym.numerics.floating import RoundedSolvers
from fluidsym.numerics.riccati.refinement import Refinement
from fluidsym.results.kinds import matrix, mpf
from fluidsym.results.numbers import DigitsMatrix, Real

if TYPE_CHECKING:
    from fluidsym.evaluators.single_run import SingleRun

# Agreement is asked to a few more digits than promised, and never to so few that chance could give it.
_EXTRA_DIGITS = 4
_FEWEST_DIGITS = 12
_MARGIN_BITS = 8


def _arb(bits: int) -> Multiprecision:
    from fluidsym.arithmetic.arb import Arb

    return Arb(bits)


def _mpmath(bits: int) -> Multiprecision:
    from fluidsym.arithmetic.mpmath import Mpmath

    return Mpmath(bits)


_ENGINES = {"arb": _arb, "mpmath": _mpmath}


class DigitsEvaluator(RisingPrecision[mpf, matrix]):
    step_bits, price, verb = 32, 1.5, "establish"

    def __init__(self, model: AnyModel, digits: int, engine: str, method: str) -> None:
        self._engine = chosen(_ENGINES, engine, "engine")
        riccati = chosen(METHODS, method, "method")
        # The mpmath engine keeps to doubling, and so checks the fast path as well as FLINT.
        self._is_fast = (engine, method) == ("arb", "auto")
        super().__init__(model, digits, Refinement if self._is_fast else lambda: riccati)
        self.description = f"{self._digits} digits"

    def _wanted_digits(self) -> int:
        return max(self._digits, _FEWEST_DIGITS) + _EXTRA_DIGITS

    def _new_theory(self, bits: int) -> RoundedTheory:
        arithmetic = self._engine(bits)
        arithmetic.affordable_loss = bits - self._bits - _MARGIN_BITS
        return rounded_theory(self.model, RoundedSolvers(arithmetic, self._riccati.__getitem__), self._is_fast)

    @cached_property
    def _single_run(self) -> SingleRun:
        from fluidsym.evaluators.single_run import SingleRun

        assert not isinstance(self.model, CountableModel)
        return SingleRun(self.model, max(self._digits, _FEWEST_DIGITS) + _EXTRA_DIGITS // 2)

    def _compute(self, formula: Formula) -> mpf | matrix:
        self._defers = self._is_fast
        try:
            return super()._compute(formula)
        except DeferredError:
            self._defers = False
        value = self._single_run.digits_of(formula, self._digits)
        return super()._compute(formula) if value is None else value

    def _read(self, formula: Formula, bits: int) -> Reading:
        theory = self._theory(bits)
        assert isinstance(theory.arithmetic, Multiprecision)
        theory.arithmetic.defers_inversion = self._defers
        with theory.arithmetic.active():
            return read(theory.arithmetic, formula(theory))

    def _attempt(self, formula: Formula, bits: int) -> mpf | matrix | Shortfall:
        if accepted := agreed(self._read(formula, bits), self._read(formula, bits + self.step_bits), self._bits):
            return accepted.published(self._bits, self._digits)
        return Shortfall("the value still changes with the precision, and may be exactly zero")

    def _constant(self, value: Fraction | None, bits: int) -> Real:
        raw = libmp.finf if value is None else libmp.from_rational(value.numerator, value.denominator, self._bits, "n")
        return Real.of(raw, self._digits)

    def _fresh(self, answer: mpf | matrix) -> mpf | matrix:
        return copy.copy(answer) if isinstance(answer, DigitsMatrix) else answer
