"""Decay rates, as the roots of real functions."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise

from flint import acb

from search.spectral.resolvent import derivative, step

Function = Callable[[acb], acb]


def _secant(function: Function, before: acb, now: acb) -> acb:
    earlier = function(before)
    for _ in range(60):
        value = function(now)
        before, now, earlier = now, (now - value * (now - before) / (value - earlier)).real.mid() + acb(0), value
        if abs(now - before).mid() < abs(now) * step():
            return now
    raise NotImplementedError


def minimiser(convex: Function) -> acb:
    """Above 0, where the function falls at first."""

    def slope(x: acb) -> acb:
        return acb(derivative(lambda h: convex(x + h * step()), 1).real.mid() / step())

    high = next((acb(2) ** k for k in range(-100, 100, 2) if slope(acb(2) ** k).real > 0), None)
    if high is None or not slope(low := high / 4).real < 0:
        raise NotImplementedError
    for _ in range(12):
        middle = (low + high) / 2
        low, high = (low, middle) if slope(middle).real > 0 else (middle, high)
    return _secant(slope, low, high)


def first_pole(transform: Function) -> acb:
    """The least z > 0 at which `transform(-z)`, that of a positive variable, is infinite.

    Two moments say where to look. The transform must rise all the way there, or an earlier pole was passed.
    """
    guess = acb((-4 * derivative(transform, 3) / derivative(transform, 4)).real.mid())
    pole = _secant(lambda z: 1 / transform(-z).mid(), guess * 0.99, guess * 0.999)
    values = [transform(-pole * (1 - 0.8**k)).real.mid() for k in range(40)]
    if not (pole.real > 0 and all(0 < low < high for low, high in pairwise(values))):
        raise NotImplementedError
    return pole
