"""The integrals and infinite sums in users' formulas. Each raises `UndecidedError` unless it converges.

An integral is mapped onto the whole line, u = u(v) with v = v0 + sinh(w) and v0 where the integrand is largest. Its
ends then decay doubly exponentially, also where they are singular, and the trapezoid rule is halved until it settles.
That could step over a narrow peak, so a careful integral has Arb prove the part between the negligible ends.
"""

import itertools
from collections.abc import Callable

from flint import acb, arb

from fluidsym.errors import UndecidedError
from fluidsym.results.tables import Ball, is_infinite, widened

# It takes a point, and Arb's request to be holomorphic.
Integrand = Callable[[Ball, bool], Ball]

_MOST_TERMS = 5_000
_FALLING_TERMS = 12
_MOST_HALVINGS = 8
_WIDEST = 8
_MOST_CAREFUL_VALUES = 30_000


def series(term: Callable[[int], Ball], count: int | None, bits: int, is_product: bool) -> Ball:
    """The terms 0 to count - 1. An endless sum stops once its terms have kept falling, and their tail is negligible."""
    total, sizes = arb(int(is_product)), []
    if (count is None and is_product) or (count or 0) > _MOST_TERMS:
        raise UndecidedError("a sum or a product has too many terms")
    for k in range(_MOST_TERMS if count is None else count):
        value = term(k)
        total = total * value if is_product else total + value
        if not total.is_finite():
            return total
        if count is None and not value == 0:  # noqa: SIM201
            sizes.append(value.abs_upper())
            if len(sizes) > _FALLING_TERMS and sizes[-1] < total.abs_upper() * arb(2) ** -bits:
                ratio = max((new / old).upper() for old, new in itertools.pairwise(sizes[-_FALLING_TERMS:]))
                if ratio < 1:
                    return widened(total, 16 * sizes[-1] / (1 - ratio))
    if count is None:
        raise UndecidedError("an infinite sum converges too slowly")
    return total


def integral(integrand: Integrand, low: Ball, high: Ball, cuts: list[Ball], bits: int, is_careful: bool) -> Ball:
    """The integrand may be singular at the ends, and at the `cuts`."""
    if isinstance(low, acb) or isinstance(high, acb):
        raise UndecidedError("an integral has complex ends")
    if high < low:
        return -integral(integrand, high, low, cuts, bits, is_careful)
    ends = [low]
    for cut in sorted((cut.real for cut in cuts), key=lambda cut: cut.mid()):
        ends += [cut] if ends[-1] < cut < high else []
    ends += [arb(0)] if ends == [arb.neg_inf()] and is_infinite(high) else []
    pieces = (_mapped(integrand, *pair) for pair in itertools.pairwise([*ends, high]))
    return sum((_over_the_line(piece, bits, is_careful) for piece in pieces), arb(0))


def _mapped(integrand: Integrand, low: Ball, high: Ball) -> Integrand:
    def mapped(v: Ball, is_analytic: bool) -> Ball:
        grown = v.exp()
        if is_infinite(high) or is_infinite(low):
            return integrand(low + grown if is_infinite(high) else high - grown, is_analytic) * grown
        # Each half is measured from its own end, so that no digits of the distance are lost.
        left, right = (high - low) / (1 + 1 / grown), 1 / (1 + grown)
        return integrand(low + left if v.real < 0 else high - (high - low) * right, is_analytic) * left * right

    return mapped


def _over_the_line(function: Integrand, bits: int, is_careful: bool) -> Ball:
    def size(v: int) -> Ball:
        value = function(arb(v), False)
        return value.abs_lower() if value.is_finite() else arb(0)

    centre = max(range(-60, 61, 3), key=size)
    tolerance = arb(2) ** -bits

    def node(w: Ball) -> Ball:
        if not (value := function(centre + w.sinh(), False) * w.cosh()).is_finite():
            raise UndecidedError("an integrand has no value")
        return value

    step = arb(1) / 4
    total, reach = node(arb(0)), []
    mass = total.abs_upper()
    for direction in (-1, 1):
        for count in itertools.count(1):
            value = node(direction * count * step)
            total, mass = total + value, mass + value.abs_upper()
            if value.abs_upper() <= mass * tolerance and count > 4:
                break
            if count * step > _WIDEST:
                raise UndecidedError("an integral does not converge")
        reach.append(direction * count)
    low, high = reach
    if is_careful:
        return _proven(function, centre + (low * step).sinh(), centre + (high * step).sinh(), mass, bits)
    for _ in range(_MOST_HALVINGS):
        before, step, low, high = total * step, step / 2, 2 * low, 2 * high
        total += sum((node(k * step) for k in range(low + 1, high, 2)), arb(0))
        if (change := abs(total * step - before).mid()) <= mass * tolerance:
            return widened(total * step, change + mass * tolerance)
    raise UndecidedError("an integral does not settle")


def _proven(function: Integrand, low: Ball, high: Ball, mass: Ball, bits: int) -> Ball:
    def on_balls(v: Ball, is_analytic: bool) -> Ball:
        try:
            return acb(function(v, True))
        except (ArithmeticError, UndecidedError):
            return acb("nan")

    error = (mass * arb(2) ** -bits).upper()
    inside = acb.integral(
        on_balls, low.mid(), high.mid(), abs_tol=error, rel_tol=arb(2) ** -bits, eval_limit=_MOST_CAREFUL_VALUES
    )
    if not inside.is_finite():
        raise UndecidedError("an integral cannot be proven")
    return widened(inside, 4 * error)
