"""The level at a time, and its covariance, as transforms in time."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from flint import acb, acb_mat

from search.readings import number
from search.spectral.buffer import Buffer, Field, Particular
from search.spectral.laws import Inverse
from search.spectral.level import LevelLaw
from search.spectral.resolvent import Modes, column, diagonal, solve, step


class Payoff(NamedTuple):
    """What a boundary at a level pays per unit of time, and a particular solution for what a layer pays."""

    on_boundary: Callable[[Fraction], acb | int]
    inside: Callable[[Modes], Particular | None] = lambda modes: None


def round_trip_frequency(buffer: Buffer) -> float:
    return 2 * math.pi / (buffer.queue.round_trip or math.inf)


def _discounted(buffer: Buffer, s: acb, payoff: Payoff) -> Field:
    """The integral of exp(-s t) E g(X(t)), by starting level and phase."""
    layers = [layer._replace(particular=payoff.inside(layer.modes)) for layer in buffer.layers(s)]
    return Field(layers, buffer.walls(s, payoff.on_boundary))


def _polynomial(modes: Modes, order: int) -> list[acb_mat]:
    """The coefficients, from the constant up, of a solution for g = x**order."""
    medium = modes.medium
    coefficients = [medium.ones / modes.s, medium.ones * 0]
    for power in range(order, 0, -1):
        derivatives = (medium.C * coefficients[0] + medium.S * coefficients[1] * (power + 1)) * power
        coefficients.insert(0, solve(modes.operator, derivatives))
    return coefficients[:-1]


def _power(order: int) -> Payoff:
    def inside(modes: Modes) -> Particular:
        terms = list(enumerate(_polynomial(modes, order)))
        return lambda x, k: sum((v * (math.perm(j, k) * x ** (j - k)) for j, v in terms[k:]), modes.medium.ones * 0)

    return Payoff(lambda level: number(level**order), inside)


def _above(modes: Modes, y: acb, is_density: bool) -> Particular:
    """The bounded solution for g = 1{x > y} on the whole line, or minus its derivative in y."""
    medium, constant = modes.medium, modes.medium.ones / modes.s
    weights = solve(modes.states, column([-1 / modes.s] * len(medium.moving) + [0] * len(medium.noisy)))

    def particular(x: acb, order: int) -> acb_mat:
        is_above = (x - y).real.mid() > 0
        factors = [
            (z * (x - y)).exp() * z ** (is_density + order) if (k < modes.decaying) == is_above else 0
            for k, z in enumerate(modes.exponents)
        ]
        waves = modes.vectors * diagonal(factors) * weights
        return (waves if is_density or order else waves + constant) if is_above else -waves

    return particular


class AtTime:
    def __init__(self, buffer: Buffer, t: Fraction, level: Fraction, start: acb_mat) -> None:
        self._buffer, self._t, self._level, self._start = buffer, t, number(level), start

    def _inverse(self, payoff: Payoff, is_complement: bool = False) -> Inverse:
        def transform(s: acb) -> acb:
            value = (self._start * _discounted(self._buffer, s, payoff).at(self._level))[0, 0]
            return 1 / s - value if is_complement else value

        return Inverse(transform, self._t, round_trip_frequency(self._buffer))

    def _tail(self, x: Fraction) -> Payoff:
        return Payoff(lambda level: int(level > x), lambda modes: _above(modes, number(x), False))

    def sf(self, x: Fraction) -> Inverse:
        return self._inverse(self._tail(x))

    def cdf(self, x: Fraction) -> Inverse:
        return self._inverse(self._tail(x), is_complement=True)

    def pdf(self, x: Fraction) -> Inverse:
        y = number(x) * (1 - step() ** 3) if x == self._buffer.queue.capacity else number(x)
        return self._inverse(Payoff(lambda level: 0, lambda modes: _above(modes, y, True)))

    def prob_empty(self) -> Inverse:
        return self._inverse(Payoff(lambda level: int(level == 0)))

    def prob_full(self) -> Inverse:
        return self._inverse(Payoff(lambda level: int(level == self._buffer.queue.capacity)))

    def moment(self, k: int) -> Inverse:
        return self._inverse(_power(k))

    def mean(self) -> Inverse:
        return self.moment(1)

    def lst(self, s: Fraction | complex) -> Inverse:
        theta = number(s)
        if isinstance(s, complex) or s < 0:
            # The function would oscillate or grow, which the inversion does not allow for.
            raise NotImplementedError

        def inside(modes: Modes) -> Particular:
            medium = modes.medium
            vector = solve(modes.operator + medium.C * theta - medium.S * theta**2, medium.clock * medium.ones)
            return lambda x, order: vector * ((-theta * x).exp() * (-theta) ** order)

        return self._inverse(Payoff(lambda level: (-theta * number(level)).exp(), inside))


def covariance_transform(buffer: Buffer, law: LevelLaw, s: acb) -> acb:
    """E[(X(0) - E X(0)) V(X(0))], where V is the transform of the mean level."""
    field, mean = _discounted(buffer, s, _power(1)), law.mean()
    parts = [(mass * (number(x) - mean), field.at(number(x))) for x, mass in law.atoms.items()]
    for k, piece in enumerate(law.pieces):
        constant, linear = _polynomial(field.layers[k].modes, 1)
        for order, z, v in [(0, 0, constant), (1, 0, linear), *((0, z, v) for z, v in field.terms(k))]:
            parts.append((piece.weighted(law.zero, order + 1, z) - piece.weighted(law.zero, order, z) * mean, v))
    return sum((weights.transpose() * values)[0, 0] for weights, values in parts)
