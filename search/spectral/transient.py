"""The level at a time, and its covariance, as transforms in time."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction

from flint import acb, acb_mat

from search.readings import number
from search.spectral.laws import Inverse, LevelLaw
from search.spectral.resolvent import Field, Medium, Modes, block, diagonal, solve, step

# A payoff gives a particular solution, and what the floor and the top pay per unit of time.
Particular = Callable[[acb], acb_mat]
Payoff = Callable[[Modes], tuple[Particular | None, acb | int, acb | int]]


def round_trip_frequency(medium: Medium) -> float:
    return 0 if medium.capacity is None else 2 * math.pi / medium.queue.round_trip


def _discounted(modes: Modes, payoff: Payoff) -> Field:
    """The integral of exp(-s t) E g(X(t)), by starting level and phase."""
    medium, (particular, if_empty, if_full) = modes.medium, payoff(modes)
    floor = medium.resting(False, medium.identity * modes.s, medium.ones * if_empty)
    top = floor if medium.capacity is None else medium.resting(True, medium.identity * modes.s, medium.ones * if_full)
    return Field(modes, medium.capacity, floor, top, particular)


def _polynomial(modes: Modes, order: int) -> list[acb_mat]:
    """The coefficients, from the constant up, of a solution for g = x**order."""
    coefficients = [modes.medium.ones / modes.s]
    for power in range(order, 0, -1):
        coefficients.insert(0, solve(modes.operator, modes.medium.C * coefficients[0] * power))
    return coefficients


def _power(order: int) -> Payoff:
    def payoff(modes: Modes) -> tuple[Particular, int, acb]:
        first, *rest = _polynomial(modes, order)
        top = (modes.medium.capacity or acb(0)) ** order
        return lambda x: sum((v * x ** (j + 1) for j, v in enumerate(rest)), first), int(order == 0), top

    return payoff


def _above(modes: Modes, y: acb, is_density: bool) -> Particular:
    """The bounded solution for g = 1{x > y} on the whole line, or minus its derivative in y."""
    medium, constant = modes.medium, modes.medium.ones / modes.s
    weights = solve(block(modes.vectors, medium.moving), -block(constant, medium.moving))

    def particular(x: acb) -> acb_mat:
        is_above = (x - y).real.mid() > 0
        factors = [
            (z * (x - y)).exp() * (z if is_density else 1) if (k < modes.decaying) == is_above else 0
            for k, z in enumerate(modes.exponents)
        ]
        waves = modes.vectors * diagonal(factors) * weights
        return (waves if is_density else waves + constant) if is_above else -waves

    return particular


class AtTime:
    def __init__(self, medium: Medium, t: Fraction, level: Fraction, start: acb_mat) -> None:
        self._medium, self._t, self._level, self._start = medium, t, number(level), start

    def _inverse(self, payoff: Payoff, is_complement: bool = False) -> Inverse:
        def transform(s: acb) -> acb:
            value = (self._start * _discounted(Modes(self._medium, s), payoff).at(self._level))[0, 0]
            return 1 / s - value if is_complement else value

        return Inverse(transform, self._t, round_trip_frequency(self._medium))

    def _tail(self, x: Fraction) -> Payoff:
        if x == self._medium.queue.capacity:
            return lambda modes: (None, 0, 0)
        return lambda modes: (_above(modes, number(x), False), 0, 1)

    def sf(self, x: Fraction) -> Inverse:
        return self._inverse(self._tail(x))

    def cdf(self, x: Fraction) -> Inverse:
        return self._inverse(self._tail(x), is_complement=True)

    def pdf(self, x: Fraction) -> Inverse:
        y = number(x) * (1 - step() ** 3) if x == self._medium.queue.capacity else number(x)
        return self._inverse(lambda modes: (_above(modes, y, True), 0, 0))

    def prob_empty(self) -> Inverse:
        return self._inverse(lambda modes: (None, 1, 0))

    def prob_full(self) -> Inverse:
        return self._inverse(lambda modes: (None, 0, 1))

    def moment(self, k: int) -> Inverse:
        return self._inverse(_power(k))

    def mean(self) -> Inverse:
        return self.moment(1)

    def lst(self, s: Fraction | complex) -> Inverse:
        medium, theta = self._medium, number(s)
        if isinstance(s, complex) or s < 0:
            # The function would oscillate or grow, which the inversion does not allow for.
            raise NotImplementedError

        def payoff(modes: Modes) -> tuple[Particular, int, acb]:
            vector = solve(modes.operator + medium.C * theta, medium.ones)
            return lambda x: vector * (-theta * x).exp(), 1, (-theta * (medium.capacity or 0)).exp()

        return self._inverse(payoff)


def covariance_transform(medium: Medium, law: LevelLaw, s: acb) -> acb:
    """E[(X(0) - E X(0)) V(X(0))], where V is the transform of the mean level, in an infinite buffer."""
    modes, mean = Modes(medium, s), law.mean()
    field, (constant, linear) = _discounted(modes, _power(1)), _polynomial(modes, 1)
    terms = [(0, 0, constant), (1, 0, linear), *((0, z, v) for z, v in field.terms())]
    total = sum(
        ((law.weighted(order + 1, z) - law.weighted(order, z) * mean).transpose() * v)[0, 0] for order, z, v in terms
    )
    # A still phase is worth more or less on the floor than just above it.
    return total - mean * (law.empty.transpose() * (field.at(acb(0)) - field.inside(acb(0))))[0, 0]
