"""Quantiles of a law that is known through its cdf and sf, and may have atoms anywhere."""

from collections.abc import Sequence
from fractions import Fraction

from fluidsym.arithmetic.floating import Enclosing, Floating
from fluidsym.arithmetic.matrix import Scalar
from fluidsym.errors import NoClosedFormError
from fluidsym.model.rationals import Exact
from fluidsym.numerics.roots import solve_positive
from fluidsym.theory.laws import Law, ordered

_GENTLE_STEPS = 24


def quantile(law: Law, p: Exact, breaks: Sequence[Exact], scale: Scalar, end: Exact | None = None) -> Scalar:
    """The least x with cdf(x) >= p, for 0 < p < 1.

    `breaks` holds the start of the support and every atom. The support stops at `end`, or is of the size of `scale`.
    """
    arithmetic = law.arithmetic
    if not isinstance(arithmetic, Floating):
        raise NoClosedFormError("this quantile solves a transcendental equation; use solve() for its digits")
    is_left = 2 * arithmetic.point(p) < 1
    side, direction = (law.cdf, 1) if is_left else (law.sf, -1)
    target = arithmetic.number(p if is_left else 1 - p)

    def has_reached(x: Exact) -> bool:
        return ordered(arithmetic, side(x), target, "a value of the cdf at an atom") != -direction

    low, high = Fraction(0), None if end is None else arithmetic.point(end)
    for point in sorted(breaks, key=arithmetic.point):
        if has_reached(point):
            high = arithmetic.point(point)
            if high == low:
                return arithmetic.number(point)
            if not has_reached(just_before := high * (1 - Fraction(1, 2**arithmetic.bits))):
                ends = [arithmetic.number(just_before), arithmetic.number(point)]
                return arithmetic.hull(ends) if isinstance(arithmetic, Enclosing) else ends[1]
            break
        low = arithmetic.point(point)
    stride = arithmetic.fraction(scale) if high is None else Fraction(0)
    # Far points cost more than near ones, so the bracket grows gently at first.
    for step in range(_GENTLE_STEPS if high is None else 0):
        point = low + stride * 2**step
        if arithmetic.sign(side(point) - target) != -direction:
            high = point
            break
        low = point
    start = 2 * low if high is None else (low + high) / 2
    return solve_positive(arithmetic, side, law.pdf, target, direction, start, (low, high))
