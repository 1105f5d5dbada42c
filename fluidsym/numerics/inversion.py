"""From a transform to a function of time: term by term where that is affordable, else on a vertical line."""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction
from functools import cached_property, partial

from fluidsym import limits
from fluidsym.arithmetic.floating import Floating
from fluidsym.arithmetic.matrix import Scalar
from fluidsym.errors import LimitError, UndecidedError
from fluidsym.model.rationals import Exact, ExactComplex
from fluidsym.numerics.bromwich import Bromwich
from fluidsym.numerics.expansion import COUNTED_ECHOES, Expansion
from fluidsym.numerics.regions import Box, Region
from fluidsym.numerics.transform import Nats, TransformFormula

# Up to this many terms beyond one a bit, the series is the faster method.
_CHEAP_TERMS = 200
_SMALL_MODEL = 30
_MANY_ECHOES = 15


class Inverse:
    """It chooses the method, and is the `Transform` that both methods work on."""

    def __init__(self, arithmetic: Floating, formula: TransformFormula) -> None:
        self.arithmetic, self._formula, self.is_positive = arithmetic, formula, formula.is_positive
        self.rate, self.cut = arithmetic.fraction(formula.fastest_rate), formula.cut
        self._bounds: dict[Region, dict[Fraction, Nats] | None] = {}
        self.expansion, self._contour = Expansion(formula, self), Bromwich(self)

    def __call__(self, t: Exact) -> Scalar:
        arithmetic, time = self.arithmetic, self.arithmetic.point(t)
        if self.cut is not None:
            return self._on_line(time)
        # In float64 the series overflows sooner, and keeps its digits only if nothing cancels.
        series_fits = not arithmetic.underflow or (self._formula.is_subtraction_free and self.rate * time < 500)
        # With many kinks even the length of the series is dear to find, so a line of ordinary length is tried first.
        if self._formula.is_real and self.echoes(time) > _MANY_ECHOES:
            if (value := self._contour.at(time, 8 * arithmetic.bits + 500)) is not None:
                return value
        cost = self.expansion.cost(t)
        # Between two boundaries a node costs twice as much, and a series without subtraction is little more than Psi's.
        favours_series = self._formula.has_several_boundaries or self._formula.is_subtraction_free
        cheap = (_CHEAP_TERMS + arithmetic.bits) * (2 if favours_series else 1)
        if self._formula.is_real and time and cost and not (cost <= cheap and series_fits):
            most_nodes = min(limits.TRANSFORM_VALUES, max(2 * cost, 8 * arithmetic.bits))
            # Hundreds of boxes cost more than a short series of small matrices, even in a higher precision.
            uses_boxes = cost > cheap or self._formula.size > _SMALL_MODEL
            if (value := self._contour.at(time, int(most_nodes), uses_boxes)) is not None:
                return value
        if not self._is_series_affordable(t):
            raise LimitError(
                "no bound on the error at this time is affordable: the series is too long, and a line needs more than "
                f"{limits.TRANSFORM_VALUES:,} nodes. That happens near a kink where rates are stiff or speeds are "
                "many, or while a fast oscillation is alive; ask for another time. solve_float() gets nearer to a kink"
            )
        if cost and not series_fits:
            arithmetic.expect_loss(arithmetic.bits)
        return self.expansion.at(t)

    def _is_series_affordable(self, t: Exact) -> bool:
        if (length := self.expansion.length(t)) is None:
            return False
        delays = min(self.echoes(self.arithmetic.point(t)), COUNTED_ECHOES)
        return length * delays * self._formula.size**2 <= limits.SERIES_NUMBERS

    def _on_line(self, t: Fraction) -> Scalar:
        if (value := self._contour.at(t, limits.TRANSFORM_VALUES)) is None:
            raise LimitError(
                f"no bound on the error at this time is affordable: a line needs more than {limits.TRANSFORM_VALUES:,} "
                "nodes. Under noise, that happens at or near a time at which a phase with little or no noise, at its "
                "own speed, reaches a boundary or the level asked for; ask for another time"
            )
        return value

    @cached_property
    def _shift(self) -> tuple[Scalar, Scalar]:
        """Any tilt gives the same transform, so it is made exact."""
        decay, tilt = map(self.arithmetic.number, self._formula.decay())
        return decay, self.arithmetic.number(self.arithmetic.fraction(tilt))

    @cached_property
    def abscissa(self) -> Fraction:
        return -self.arithmetic.fraction(self._shift[0])

    def at(self, s: Fraction) -> Scalar:
        point, (decay, tilt) = self.arithmetic.number(s), self._shift
        # What is left of s + decay sets the value, and the rounding of s must not blur it.
        if s < 0:
            self.arithmetic.expect_magnification(decay / self.arithmetic.number(s - self.abscissa))
            if self.arithmetic.sign(point + decay) != 1:
                raise UndecidedError("this time is too long for the working precision")
        return self._formula.at(point, tilt)

    def echoes(self, t: Fraction) -> float:
        return self.expansion.echoes(t)

    def along(self, abscissa: Fraction, frequencies: list[Fraction]) -> list[Scalar]:
        points = [self.arithmetic.number(ExactComplex(abscissa, omega)) for omega in frequencies]
        return self.arithmetic.at_each(partial(self._formula.at, tilt=self._shift[1]), points, self._formula.size)

    def bound(self, region: Region) -> dict[Fraction, Nats] | None:
        if region not in self._bounds:
            self._bounds[region] = self._bound(region)
        return self._bounds[region]

    def _bound(self, region: Region) -> dict[Fraction, Nats] | None:
        formula, balls = self._formula, self.arithmetic.enclosing()
        with balls.active():
            try:
                if isinstance(region, Box):
                    found = [formula.in_box(balls, region, self._shift[1])]
                else:
                    found = formula.far_out(balls, region)
                sizes: dict[Fraction, Scalar] = defaultdict(int)
                for delay, size in (term for band in found for term in band.sizes.items()):
                    sizes[delay] += size.largest()
            except (ArithmeticError, LimitError):
                return None
            return {delay: balls.nats(size) for delay, size in sizes.items() if not balls.is_zero(size)}
