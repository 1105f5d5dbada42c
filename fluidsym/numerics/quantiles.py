"""Quantiles of a law that is known through its cdf and sf, and may have atoms anywhere."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import Protocol

from fluidsym.arithmetic.floating import Floating
from fluidsym.arithmetic.matrix import Scalar
from fluidsym.model.rationals import Exact
from fluidsym.numerics.roots import solve_positive

_GENTLE_STEPS = 24


class Curves(Protocol):
    def cdf(self, x: Exact) -> Scalar: ...

    def sf(self, x: Exact) -> Scalar: ...


def quantile(
    arithmetic: Floating, law: Curves, p: Exact, breaks: Sequence[Exact], scale: Scalar, end: Exact | None
) -> Scalar:
    """The least x with cdf(x) >= p, for 0 < p < 1.

    `breaks` holds the start of the support and the atoms; one that it misses is found more slowly, by bisection.
    The support stops at `end`, or is of the size of `scale`.
    """
    is_left = 2 * arithmetic.point(p) < 1
    side, direction = (cache(law.cdf), 1) if is_left else (cache(law.sf), -1)
    target = arithmetic.number(p if is_left else 1 - p)

    def has_reached(x: Exact) -> bool:
        return arithmetic.order(side(x), target, "a value of the cdf at an atom") != -direction

    low, high = Fraction(0), None if end is None else arithmetic.point(end)
    for point in sorted(breaks, key=arithmetic.point):
        if has_reached(point):
            high = arithmetic.point(point)
            if high == low:
                return arithmetic.number(point)
            if not has_reached(just_before := high * (1 - Fraction(1, 2**arithmetic.bits))):
                return arithmetic.between(arithmetic.number(just_before), arithmetic.number(point))
            break
        low = arithmetic.point(point)

    def steepness(x: Fraction) -> Scalar:
        """A difference costs next to nothing beside a value nearby, where the density would need its own inversion."""
        step = x / 2 ** (arithmetic.bits // 5)
        return (side(x) - side(x - step)) * direction / arithmetic.number(step)

    stride = arithmetic.fraction(scale) if high is None else Fraction(0)
    # Far points cost more than near ones, so the bracket grows gently, and stops once Newton's method can take over.
    for step in range(_GENTLE_STEPS if high is None else 0):
        point = low + stride * 2**step
        is_past = arithmetic.sign(side(point) - target) != -direction
        if is_past or arithmetic.log2(side(point) / target) ** 2 < 1:
            bracket = (low, point) if is_past else (point, None)
            return solve_positive(arithmetic, side, steepness, target, direction, point, bracket)
        low = point
    start = 2 * low if high is None else (low + high) / 2
    return solve_positive(arithmetic, side, steepness, target, direction, start, (low, high))
