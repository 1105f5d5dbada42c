"""Laws of the level and phase at time 0 that are matrix-exponential in each layer."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, reduce

import numpy as np

from fluidsym.arithmetic.base import Analytic
from fluidsym.arithmetic.matrix import Matrix, Scalar, above, beside
from fluidsym.errors import ModelError, UnsupportedError
from fluidsym.model.arrays import Array
from fluidsym.model.initial import InitialLaw
from fluidsym.model.numbers import exact, free_symbols, sign
from fluidsym.model.rationals import Exact
from fluidsym.numerics.sylvester import is_exactly_stable
from fluidsym.theory.buffer import Buffer
from fluidsym.theory.layers import Profile
from fluidsym.theory.stationary import Stationary

# A start that was worked out in floats has mass 1 only nearly, and is scaled.
_MASS_SLACK = Fraction(1, 2**40)


@dataclass(frozen=True)
class LevelLaw:
    """`atoms` has a row over the phases for each boundary. `moments[k](j)` is such a row for E[X**j; in layer k]."""

    buffer: Buffer
    atoms: list[Matrix]
    profiles: list[Profile]
    moments: list[Callable[[int], Matrix]]

    def moment(self, order: int) -> Scalar:
        resting = (row * exact(wall.level**order) for row, wall in zip(self.atoms, self.buffer.boundaries, strict=True))
        return above(*resting, *(moment(order) for moment in self.moments)).total()

    @property
    def is_fixed(self) -> bool:
        """Whether all the mass rests on one boundary."""
        return not any(own.low.support() for own in self.profiles) and sum(bool(a.support()) for a in self.atoms) == 1


def _about_zero(bottom: Exact, about_bottom: Callable[[int], Matrix]) -> Callable[[int], Matrix]:
    @cache
    def moment(order: int) -> Matrix:
        powers = range(order) if bottom != 0 else ()
        return sum(
            (about_bottom(j) * exact(math.comb(order, j) * bottom ** (order - j)) for j in powers), about_bottom(order)
        )

    return moment


def _half_line_moments(arithmetic: Analytic, profile: Profile) -> Callable[[int], Matrix]:
    """j! low (-exponent)^-(j + 1) closing."""
    integrator = (-profile.exponent).inverse()
    arithmetic.expect_condition(profile.exponent, integrator)
    return lambda j: (
        reduce(Matrix.__matmul__, [integrator] * (j + 1), profile.low) @ profile.closing * math.factorial(j)
    )


def stationary_law(queue: Stationary) -> LevelLaw:
    buffer, arithmetic = queue.buffer, queue.buffer.process.arithmetic
    profiles = [layer.profile(row * queue.scale) for layer, row in zip(buffer.layers, queue.entering, strict=True)]

    def moments(k: int) -> Callable[[int], Matrix]:
        phases = buffer.layers[k].phases
        if profiles[k].high is None:
            return _half_line_moments(arithmetic, profiles[k])
        densities = [queue.density(k, phases.indicator([phase])) for phase in range(phases.size)]
        return cache(lambda j: arithmetic.row(density.moment(j) if density else 0 for density in densities))

    return LevelLaw(
        buffer, queue.atoms, profiles, [_about_zero(own.bottom, moments(k)) for k, own in enumerate(buffer.layers)]
    )


def given_law(buffer: Buffer, start: InitialLaw) -> LevelLaw:
    arithmetic, size = buffer.process.arithmetic, buffer.process.phases.size
    if not buffer.is_half_line:
        raise UnsupportedError("start= is offered for an infinite buffer without thresholds")
    at_zero, row, exponent, closing = map(arithmetic.matrix, start._arrays)
    if closing.shape[1] != size:
        raise ModelError(f"start describes {closing.shape[1]} phases, but the queue has {size}")
    if not _is_stable(start._arrays[2]):
        raise ModelError("the exponent of start has an eigenvalue that is not negative, so it is no law")
    mass = beside(at_zero, _half_line_moments(arithmetic, Profile(row, exponent, closing))(0)).total()
    if 1 in (
        arithmetic.sign(mass - arithmetic.number(1 + _MASS_SLACK)),
        arithmetic.sign(arithmetic.number(1 - _MASS_SLACK) - mass),
    ):
        raise ModelError(f"start has total mass {arithmetic.in_decimals(mass)}, not 1")
    profile = Profile(row / mass, exponent, closing)
    return LevelLaw(buffer, [at_zero / mass], [profile], [cache(_half_line_moments(arithmetic, profile))])


def _is_stable(exponent: Array) -> bool:
    """With symbols, only a diagonal entry of a triangular matrix can show that it is not."""
    if any(free_symbols(entry) for entry in exponent.flat):
        is_triangular = not (np.any(np.tril(exponent != 0, -1)) and np.any(np.triu(exponent != 0, 1)))
        return not (is_triangular and any(sign(entry) in (0, 1) for entry in exponent.diagonal()))
    return is_exactly_stable(exponent)
