"""The loop that `solve()` and `solve_enclosed()` share: try a working precision, and otherwise go higher."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from fluidsym.errors import LossError, NoClosedFormError, PrecisionError, UndecidedError
from fluidsym.evaluators.base import AnyModel, Evaluator, Formula, RoundedTheory, checked_digits, require_numbers
from fluidsym.numerics.floating import RiccatiSolver
from fluidsym.numerics.solvers import Problem
from fluidsym.progress import remark
from fluidsym.results.kinds import Expr, M, N

_ATTEMPTS_BEFORE_EXACT = 3
_CAP_BITS = 2**14


@dataclass(frozen=True)
class Shortfall:
    """Why a precision was not enough, and how many bits it lacked if that is known."""

    reason: str
    bits: float = math.inf


class RisingPrecision(Evaluator[N, M]):
    # Working precisions are multiples of this, so that measures share them.
    step_bits: int
    # What a bit that is lacking costs, since some methods lose a share of whatever precision they get.
    price: float
    verb: str

    def __init__(self, model: AnyModel, digits: int, riccati: Callable[[], RiccatiSolver]) -> None:
        require_numbers(model)
        super().__init__(model)
        self._digits = checked_digits(model, digits)
        self._bits = math.ceil(self._wanted_digits() * math.log2(10))
        self._riccati: dict[Problem, RiccatiSolver] = defaultdict(riccati)
        self._theories: dict[int, RoundedTheory] = {}

    @abstractmethod
    def _wanted_digits(self) -> int: ...

    @abstractmethod
    def _new_theory(self, bits: int) -> RoundedTheory: ...

    @abstractmethod
    def _attempt(self, formula: Formula, bits: int) -> N | M | Shortfall: ...

    @abstractmethod
    def _constant(self, value: Fraction | None, bits: int) -> N:
        """An exact value as an answer. None is infinity."""

    def _theory(self, bits: int) -> RoundedTheory:
        remark(f"working with {bits * math.log10(2):.0f} digits")
        if bits not in self._theories:
            self._theories[bits] = self._new_theory(bits)
        return self._theories[bits]

    def _compute(self, formula: Formula) -> N | M:
        bits = self._bits + self.step_bits
        cap = max(_CAP_BITS, 8 * bits)
        attempt = 0
        while True:
            attempt += 1
            bits = math.ceil(bits / self.step_bits) * self.step_bits
            try:
                outcome = self._attempt(formula, bits)
            except (ArithmeticError, UndecidedError) as error:
                reason = str(error) or "a matrix is singular at the working precision"
                outcome = Shortfall(reason, error.shortfall if isinstance(error, LossError) else math.inf)
            if not isinstance(outcome, Shortfall):
                return outcome
            if attempt == _ATTEMPTS_BEFORE_EXACT and (value := _exact_constant(self.model, formula)) is not None:
                return self._constant(None if value.is_infinite else Fraction(int(value.p), int(value.q)), bits)
            if bits >= cap:
                working = int(bits * math.log10(2))
                raise PrecisionError(
                    f"cannot {self.verb} {self._digits} digits, even working with {working}: {outcome.reason}"
                )
            bits += int(min(bits, attempt * max(self.price * outcome.bits, attempt * self.step_bits / 2)))


def _exact_constant(model: AnyModel, formula: Formula) -> Expr | None:
    """No precision confirms a chance zero, or breaks a true tie. A closed form can, if it is rational or infinite."""
    from fluidsym.evaluators.exact import ExactEvaluator

    try:
        value = ExactEvaluator(model).value(None, formula)
    except (NoClosedFormError, PrecisionError):
        return None
    return value if not value.is_Matrix and (value.is_Rational or value.is_infinite) else None
