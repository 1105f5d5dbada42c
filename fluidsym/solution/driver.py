"""The digits promise: evaluate at two precisions, accept what agrees, and otherwise go higher.

Every working precision rebuilds its inputs from the exact model, and tightens every truncation. A zero
is accepted when both precisions give it; that is sound because no rounding can produce one, see
`Multiprecision.difference`.
"""

from __future__ import annotations

import copy
import itertools
import logging
import math
from collections import defaultdict
from typing import Any

from mpmath import libmp

from fluidsym.arithmetic.floating import Multiprecision
from fluidsym.errors import LossError, NoClosedFormError, PrecisionError, UndecidedError
from fluidsym.numerics.floating import RiccatiSolver, RoundedSolvers
from fluidsym.numerics.riccati.refinement import Refinement
from fluidsym.numerics.solvers import Problem
from fluidsym.solution.evaluators import (
    METHODS,
    AnyModel,
    Evaluator,
    Formula,
    checked_digits,
    chosen,
    require_numbers,
    rounded_theory,
)
from fluidsym.solution.readings import Reading, agreed, read
from fluidsym.solution.results import DigitsMatrix, Real

_log = logging.getLogger("fluidsym")

# Agreement is asked to a few more digits than promised, and never to so few that chance could give it.
_EXTRA_DIGITS = 4
_FEWEST_DIGITS = 12
_GUARD_BITS = 32
_MARGIN_BITS = 8
_STEP_BITS = 32
ATTEMPTS_BEFORE_EXACT = 3
CAP_BITS = 2**14


def _rounded_up(bits: float) -> int:
    """To a whole number of steps, so that measures share their working precisions."""
    return math.ceil(bits / _STEP_BITS) * _STEP_BITS


def _arb(bits: int) -> Multiprecision:
    from fluidsym.arithmetic.arb import Arb

    return Arb(bits)


def _mpmath(bits: int) -> Multiprecision:
    from fluidsym.arithmetic.mpmath import Mpmath

    return Mpmath(bits)


_ENGINES = {"arb": _arb, "mpmath": _mpmath}


class DigitsEvaluator(Evaluator):
    def __init__(self, model: AnyModel, digits: int, engine: str, method: str) -> None:
        require_numbers(model)
        super().__init__(model)
        self._digits = checked_digits(model, digits)
        self._engine = chosen(_ENGINES, engine, "engine")
        riccati = chosen(METHODS, method, "method")
        # The mpmath engine keeps to doubling, and so checks the fast path as well as FLINT.
        self._is_fast = (engine, method) == ("arb", "auto")
        self._riccati: dict[Problem, RiccatiSolver] = defaultdict(Refinement if self._is_fast else lambda: riccati)
        self._bits = math.ceil((max(self._digits, _FEWEST_DIGITS) + _EXTRA_DIGITS) * math.log2(10))
        self._theories: dict[int, Any] = {}
        self.description = f"{self._digits} digits"

    def _read(self, formula: Formula, bits: int) -> Reading:
        _log.debug("working with %d digits", bits * math.log10(2))
        if bits not in self._theories:
            arithmetic = self._engine(bits)
            arithmetic.affordable_loss = bits - self._bits - _MARGIN_BITS
            solvers = RoundedSolvers(arithmetic, self._riccati.__getitem__)
            self._theories[bits] = rounded_theory(self.model, solvers, uses_structure=self._is_fast)
        theory = self._theories[bits]
        with theory.arithmetic.active():
            return read(theory.arithmetic, formula(theory))

    def _compute(self, formula: Formula) -> Any:
        bits = _rounded_up(self._bits + _GUARD_BITS)
        cap = max(CAP_BITS, 4 * bits)
        for attempt in itertools.count(1):
            shortfall = math.inf
            try:
                first, second = self._read(formula, bits), self._read(formula, bits + _STEP_BITS)
                if accepted := agreed(first, second, self._bits):
                    return accepted.published(self._bits, self._digits)
                reason = "the value still changes with the precision, and may be exactly zero"
            except (ArithmeticError, UndecidedError) as error:
                reason = str(error) or "a matrix is singular at the working precision"
                shortfall = error.shortfall if isinstance(error, LossError) else shortfall
            if attempt == ATTEMPTS_BEFORE_EXACT and (settled := self._settle_exactly(formula)) is not None:
                return settled
            if bits >= cap:
                break
            # Some methods lose a share of whatever precision they get, hence more than the shortfall.
            bits = _rounded_up(bits + min(bits, attempt * max(1.5 * shortfall, attempt * _STEP_BITS / 2)))
        raise PrecisionError(
            f"cannot establish {self._digits} digits, even working with {int(bits * math.log10(2))}: {reason}"
        )

    def _settle_exactly(self, formula: Formula) -> Real | None:
        if (value := exact_constant(self.model, formula)) is None:
            return None
        raw = libmp.finf if value.is_infinite else libmp.from_rational(value.p, value.q, self._bits, "n")
        return Real.of(raw, self._digits)

    def _fresh(self, answer: Any) -> Any:
        return copy.copy(answer) if isinstance(answer, DigitsMatrix) else answer


def exact_constant(model: AnyModel, formula: Formula) -> Any:
    """No precision confirms a chance zero, or breaks a true tie. A closed form can, if it is rational or infinite."""
    from fluidsym.solution.exact import ExactEvaluator

    try:
        value = ExactEvaluator(model).value(None, formula)
    except (NoClosedFormError, PrecisionError):
        return None
    return value if not value.is_Matrix and (value.is_Rational or value.is_infinite) else None
