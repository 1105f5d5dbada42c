"""The steps that GRS take four times: from an integral equation to a Riccati equation, and on to a linear one."""

from fractions import Fraction as F
from functools import cache

from papers_check.algebra import antiderivative, exp, function, grid, scalar
from papers_check.claims import Equal, Follows
from papers_check.general import general, solves
from papers_check.models import mixed
from papers_check.numbers import expm, num

X = F(4, 5)
x = scalar("x", X)


@cache
def unknown(name):
    """Any function of x. Its witness is the method of `solution.excursions` with that name."""
    return function(name, x, getattr(mixed().lib.excursions, name))


def sides(is_dip):
    """Q++, Q+-, Q-+ and Q--; for a path that starts downwards, their mirror images."""
    g = general()
    return (g.Qmm, g.Qmp, g.Qpm, g.Qpp) if is_dip else (g.Qpp, g.Qpm, g.Qmp, g.Qmm)


@cache
def integral_equation(name, is_dip, has_wall):
    """(2.9), (2.18), (3.5) or (3.20). With x - y for y, the unknown's integral has x in its limit only."""
    first, turn, back, last = sides(is_dip)

    def turning(y):
        value = num(getattr(mixed().lib.excursions, name)(y))
        return expm(first.value, -y) * value * back.value * value * expm(last.value, -y)

    straight = exp(first, x) * turn * exp(last, x)
    inner = antiderivative("beta", exp(first, -x) * unknown(name) * back * unknown(name) * exp(last, -x), x, turning)
    right = antiderivative("alpha", straight, x) + exp(first, x) * inner * exp(last, x)
    return unknown(name), right + (-first) ** -1 * straight if has_wall else right


def differentiates(slope, name, is_dip=False, has_wall=False):
    """The claims that `slope` is the derivative of the solution of that integral equation."""
    (first, turn, _, last), (left, right) = sides(is_dip), integral_equation(name, is_dip, has_wall)
    straight = exp(first, x) * turn * exp(last, x)
    alpha = antiderivative("alpha", straight, x)
    # Integration by parts.
    by_parts = first * alpha + alpha * last + turn
    yield Follows(by_parts.diff(x), straight.diff(x))
    yield Follows(by_parts.at(x, 0), straight.at(x, 0))
    yield Follows(slope, right.diff(x), [(left, right), (by_parts, straight)])
    yield Equal(slope.value, left.diff(x).value)


def riccati(value, is_dip=False):
    first, turn, back, last = sides(is_dip)
    return first * value + value * last + value * back * value + turn


def solves_riccati(formula, start, is_dip=False):
    yield from solves(formula, x, riccati(formula, is_dip), start=start)


def CQ():
    """In the paper's order: down phases first."""
    g = general()
    return grid([-g.Qmm, -g.Qmp], [g.Qpm, g.Qpp])
