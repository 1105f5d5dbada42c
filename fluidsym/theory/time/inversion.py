"""From a transform to a function of time: term by term where that is affordable, else on a vertical line."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from fluidsym import limits
from fluidsym.arithmetic.floating import Floating
from fluidsym.arithmetic.matrix import Scalar
from fluidsym.errors import LimitError, UndecidedError
from fluidsym.model.rationals import Exact, ExactComplex
from fluidsym.numerics.bromwich import Bromwich
from fluidsym.numerics.regions import Box, Region
from fluidsym.numerics.solvers import ClosedForms
from fluidsym.numerics.transform import Nats
from fluidsym.theory.queue import Theory
from fluidsym.theory.time.bounds import FarOut, InBox
from fluidsym.theory.time.domain import AtPoint, Domain, Operand
from fluidsym.theory.time.expansion import Expansion

# Up to this many terms beyond one a bit, the series is the faster method.
_CHEAP_TERMS = 200


def fastest_rate(theory: Theory) -> Scalar:
    """The rate of uniformisation. It is exact, so for balls it is an upper bound."""
    phases = theory.phases
    rate = max(generator.outflow.largest() for generator in (phases.generator, phases.at_empty, phases.at_full))
    return theory.arithmetic.number(rate if theory.arithmetic.sign(rate) else 1)


@dataclass
class TimeFunction:
    """The inverse of `formula`, without its atoms, and right-continuous unless a delay is late."""

    theory: Theory
    formula: Callable[[Domain], Operand]
    # A decay rate that the function is known to have, and the tilt that goes with it.
    decay: Callable[[], tuple[Scalar, Scalar]] = lambda: (0, 0)
    is_positive: bool = True
    is_real: bool = True
    is_subtraction_free: bool = False

    def __call__(self, t: Exact) -> Scalar:
        if isinstance(self.theory.solvers, ClosedForms):
            return self.theory.solvers.inverse(lambda s: self.formula(AtPoint(self.theory, s)).item(), t)
        arithmetic, time = self.arithmetic, self.arithmetic.point(t)
        # In float64 the series overflows sooner, and keeps its digits only if nothing cancels.
        series_fits = not arithmetic.underflow or (self.is_subtraction_free and self.rate * time < 500)
        cost = self._expansion.cost(t)
        if self.is_real and time and cost and not (cost <= _CHEAP_TERMS + arithmetic.bits and series_fits):
            most_nodes = min(limits.TRANSFORM_VALUES, max(2 * cost, 8 * arithmetic.bits))
            if (value := self._contour.at(time, int(most_nodes))) is not None:
                return value
        if cost > limits.SERIES_TERMS * limits.DELAYS or self._expansion.length(t) is None:
            raise LimitError(
                f"no bound on the error at this time is affordable: the series needs more than {limits.SERIES_TERMS:,} "
                f"terms, and a line more than {limits.TRANSFORM_VALUES:,} nodes. That happens where rates are stiff "
                "and the time is near a kink, or a fast oscillation is still alive; ask for another time"
            )
        if cost and not series_fits:
            arithmetic.expect_loss(arithmetic.bits)
        return self._expansion.at(t)

    @cached_property
    def arithmetic(self) -> Floating:
        assert isinstance(self.theory.arithmetic, Floating)
        return self.theory.arithmetic

    @cached_property
    def rate(self) -> Fraction:
        return self.arithmetic.fraction(fastest_rate(self.theory))

    @cached_property
    def _expansion(self) -> Expansion:
        return Expansion(self.theory, self.formula, self)

    @cached_property
    def _contour(self) -> Bromwich:
        return Bromwich(self)

    @cached_property
    def _shift(self) -> tuple[Scalar, Scalar]:
        """Any tilt gives the same transform, so it is made exact."""
        decay, tilt = map(self.arithmetic.number, self.decay())
        return decay, self.arithmetic.number(self.arithmetic.fraction(tilt))

    @cached_property
    def abscissa(self) -> Fraction:
        return -self.arithmetic.fraction(self._shift[0])

    def at(self, s: Fraction | ExactComplex) -> Scalar:
        point, (decay, tilt) = self.arithmetic.number(s), self._shift
        # What is left of s + decay sets the value, and the rounding of s must not blur it.
        if isinstance(s, Fraction) and s < 0:
            self.arithmetic.expect_loss(self.arithmetic.log2(decay / self.arithmetic.number(s - self.abscissa)))
            if self.arithmetic.sign(point + decay) != 1:
                raise UndecidedError("this time is too long for the working precision")
        return self.formula(AtPoint(self.theory, point, tilt)).item()

    def bound(self, region: Region) -> dict[Fraction, Nats] | None:
        balls = self.arithmetic.enclosing()
        with balls.active():
            try:
                if isinstance(region, Box):
                    domain: Domain = InBox(self.theory, balls, region, self._shift[1])
                else:
                    domain = FarOut(self.theory, balls, region)
                sizes = {delay: size.largest() for delay, size in self.formula(domain).sizes.items()}
            except (ArithmeticError, LimitError):
                return None
            return {delay: balls.nats(size) for delay, size in sizes.items() if balls.sign(size)}
