"""Bounds on the rates lambda(s) at which the transform of one stay in a phase fades with distance.

    v lambda**2 / 2 + g lambda = k s + q,    so that    lambda = (D - g) / v  with  D**2 = g**2 + 2 v (k s + q)

Here g is the drift in the direction of travel, v the variance, k the clock rate and q the rate of leaving. Above the
real axis, Re D grows with Re s and with Im s, and Im lambda = k Im s / Re D. So extremes lie in a region's corners.
The formulas do not cancel, which lets float64 and a small margin bound them.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from fluidsym.model.arrays import Array
from fluidsym.numerics.majorants import UnboundedError

_MARGIN = 2.0**-26
_MOST_CANCELLED = 2.0**16
# The cosine of 3 pi / 8, the largest argument of D in the sector, rounded down.
_LEAST_COSINE = 0.38


@dataclass(frozen=True)
class Corner:
    """At one point: bounds on Re lambda, and Re D."""

    lowest: Array
    highest: Array
    speed: Array


@dataclass(frozen=True)
class Travels:
    """g, v, k and q for each way of travelling."""

    drift: Array
    variance: Array
    clock: Array
    leaving: Array

    @cached_property
    def is_noisy(self) -> Array:
        return np.asarray(self.variance > 0)

    @cached_property
    def pace(self) -> Array:
        """The limit of lambda / s."""
        return np.where(self.is_noisy, 0, self.clock / np.where(self.is_noisy, 1, self.drift))

    def squares(self, real: float, frequency: float) -> Array:
        """D**2."""
        killing = self.clock * complex(real, frequency) + self.leaving
        squares: Array = self.drift**2 + 2 * self.variance * killing
        if np.any(self.drift**2 + 2 * self.variance * (abs(real) + self.leaving) > _MOST_CANCELLED * abs(squares)):
            raise UnboundedError("the region is too near a branch point")
        return squares

    def at(self, real: float, frequency: float) -> Corner:
        """Re lambda = (2 (k Re s + q) + v Im lambda**2) / (Re D + g), or against the drift (Re D - g) / v."""
        speed, is_along = np.sqrt(self.squares(real, frequency)).real, self.drift > 0
        gains = 2 * self.leaving + self.variance * (self.clock * frequency / speed) ** 2
        along, against = speed + abs(self.drift), np.where(is_along, 1, self.variance)
        value = np.where(is_along, (gains + 2 * self.clock * real) / along, along / against)
        margin = _MARGIN * np.where(is_along, (gains + 2 * self.clock * abs(real)) / along, value)
        return Corner(value - margin, value + margin, speed)


def _apart(lows: Array, highs: Array) -> Array:
    """The distance between each two intervals."""
    gaps = lows[:, None] - highs
    return np.asarray(np.maximum(np.maximum(gaps, gaps.T), 0))


class Exponents(ABC):
    """Lower bounds on a whole region."""

    # On Re lambda, and on |D|.
    real: Array
    speeds: Array

    @abstractmethod
    def sums(self, other: Exponents) -> Array:
        """On |lambda_i + lambda_j|, with j from `other`, which has the same region."""

    @abstractmethod
    def differences(self) -> Array:
        """On |lambda_i - lambda_j|."""

    @property
    @abstractmethod
    def moduli(self) -> Array:
        """On |lambda|."""


class InBand(Exponents):
    """left <= Re s <= right and bottom <= |Im s| <= top."""

    def __init__(self, travels: Travels, left: float, right: float, bottom: float, top: float) -> None:
        self._travels, self._left, self._right, self._bottom, self._top = travels, left, right, bottom, top
        self.real = travels.at(left, bottom).lowest
        self.imaginary = travels.clock * bottom / travels.at(right, bottom).speed * (1 - _MARGIN)
        squares = travels.squares(left, bottom)
        self.speeds = np.sqrt(np.hypot(np.maximum(squares.real, 0), squares.imag)) * (1 - _MARGIN)

    def sums(self, other: Exponents) -> Array:
        assert isinstance(other, InBand)
        real, imaginary = np.add.outer(self.real, other.real), np.add.outer(self.imaginary, other.imaginary)
        return np.asarray(np.hypot(np.maximum(real, 0), imaginary))

    @property
    def moduli(self) -> Array:
        return np.asarray(np.hypot(np.maximum(self.real, 0), self.imaginary))

    def differences(self) -> Array:
        """Octave by octave, until noise travels much faster than any drift."""
        travels = self._travels
        far = 64 * (travels.drift**2).max() / travels.variance[travels.is_noisy].min() + 4 * abs(self._left)
        octaves = max(0, math.ceil(math.log2(min(far, self._top) / self._bottom)))
        edges = [*(self._bottom * 2.0**k for k in range(max(octaves, 1))), self._top]
        return np.asarray(np.min([self._differences(low, high) for low, high in pairwise(edges)], axis=0))

    def _differences(self, low: float, high: float) -> Array:
        travels, is_endless = self._travels, self._travels.is_noisy & (high == math.inf)
        first, last = travels.at(self._left, low), travels.at(self._right, low if high == math.inf else high)
        slowest, fastest = travels.clock / first.speed, np.where(is_endless, 0, travels.clock / last.speed)
        real = _apart(first.lowest, np.where(is_endless, math.inf, last.highest))
        return np.asarray(np.hypot(real, low * _apart(fastest * (1 - _MARGIN), slowest * (1 + _MARGIN))))

    def after_delay(self, origin: float) -> Array:
        """On Re (lambda - (s - origin) / g), for travel along the drift.

        Re lambda = (Re s + q + v (Im lambda**2 - Re lambda**2) / 2) / g, and a larger Re lambda only helps.
        """
        travels = self._travels
        drift = np.where(travels.drift > 0, travels.drift, 1)
        gains = travels.leaving + travels.variance * self.imaginary**2 / 2
        losses = travels.variance * np.maximum(abs(self.real), (abs(self._right) + gains) / drift) ** 2 / 2
        return np.asarray((origin + gains - losses - _MARGIN * (abs(origin) + gains + losses)) / drift)


class InSector(Exponents):
    """|s| >= radius and |arg s| <= 3 pi / 4. There lambda = pace s + a rest that grows like sqrt |s| at most."""

    def __init__(self, travels: Travels, radius: float) -> None:
        drift, variance, is_noisy = abs(travels.drift), travels.variance, travels.is_noisy
        self._paces, self._radius, divisor = travels.pace, radius, np.where(is_noisy, variance, drift)
        self.speeds = np.where(is_noisy, np.sqrt(variance * radius), drift) * (1 - _MARGIN)
        if np.any(_LEAST_COSINE * self.speeds[is_noisy] < 8 * drift[is_noisy]):
            raise UnboundedError("the noise does not yet outweigh the drift")
        largest = np.sqrt(drift**2 + 2 * variance * (radius + travels.leaving))
        self._rest = np.where(is_noisy, largest + drift, travels.leaving) / divisor * (1 + _MARGIN)
        # Only where the pace is 0, since the other travels are delays.
        self.real = np.where(is_noisy, _LEAST_COSINE * self.speeds - drift, travels.leaving) / divisor * (1 - _MARGIN)

    def sums(self, other: Exponents) -> Array:
        assert isinstance(other, InSector)
        paces, rests = np.add.outer(self._paces, other._paces), np.add.outer(self._rest, other._rest)
        return np.where(paces > 0, paces * self._radius * (1 - _MARGIN) - rests, np.add.outer(self.real, other.real))

    @property
    def moduli(self) -> Array:
        return self.real

    def differences(self) -> Array:
        paces = _apart(self._paces * (1 - _MARGIN), self._paces * (1 + _MARGIN))
        return np.asarray(paces * self._radius - np.add.outer(self._rest, self._rest))
