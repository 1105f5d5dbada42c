"""Identical on-off sources in a finite buffer, in balls. The cost is the square of their number.

The density is f(x) = sum of a_z phi_z exp(z x), over the modes of the sources and those of their mirror image. With u
rising and d falling phases there are u + d - 1. Only the slowest rising phase is entered from an empty buffer, and
only the slowest falling one from a full buffer, so f_j(0) and f_j(B) vanish in the others. Since
phi_z[n - i] / phi_z[n] and phi_z[i] / phi_z[0] are polynomials of degree i in z, that says

    sum of a_z phi_z[n] z**i = 0  for i < u - 1,        sum of a_z phi_z[0] exp(z B) z**i = 0  for i < d - 1.

So these two weights are p(z) / W'(z) and q(z) / W'(z), where W has the roots z, and p and q have d and u coefficients.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from fluidsym.arithmetic.floating import Enclosing
from fluidsym.arithmetic.matrix import Scalar
from fluidsym.numerics.rational_fit import rational_fit
from fluidsym.progress import steps
from fluidsym.theory.sources import Sources


@dataclass(frozen=True)
class _Vector:
    """A mode's rate z, and of its eigenvector the entries for none on and for all on, and the sum."""

    rate: Scalar
    first: Scalar
    last: Scalar
    total: Scalar


def _vectors(balls: Enclosing, sources: Sources) -> list[_Vector]:
    """By rising rate, if the last one is not negative."""
    n, found = sources.count, []
    for mode in (sources.mode(balls, k) for k in range(n + 1) if sources.rate(k) > 0):
        first, total = ((mode.larger + y) ** mode.k * (mode.smaller + y) ** (n - mode.k) for y in (0, 1))
        found.append(_Vector(mode.rate, first, 1, total))
    return found


class BoundedSources:
    """`on` is a number of sources that are on, or None for any. All work needs `balls` to be active."""

    def __init__(self, balls: Enclosing, sources: Sources, capacity: Fraction) -> None:
        self.balls, self._sources, self._capacity = balls, sources, capacity
        n, number = sources.count, balls.number
        self._drift = sources.peak * n * sources.turn_on / (sources.turn_on + sources.turn_off) - sources.service
        fading, growing = _vectors(balls, sources), _vectors(balls, sources.mirrored())
        # Both have the mode whose rate follows the drift.
        self._modes = fading + [_Vector(-v.rate, v.last, v.first, v.total) for v in reversed(growing[:-1])]
        self.rates = [mode.rate for mode in self._modes]
        self._growths = [balls.exp(rate * number(capacity)) for rate in self.rates]
        ratios = [mode.first * growth / mode.last for mode, growth in zip(self._modes, self._growths, strict=True)]
        fitted, weights = rational_fit(self.rates, ratios, len(growing)), []
        for mode, ratio, (p, q) in zip(self._modes, ratios, fitted, strict=True):
            slope = math.prod(mode.rate - other.rate for other in self._modes if other is not mode)
            weights.append(max(number(p), q / ratio, key=balls.accuracy) / (slope * mode.last))
        self._weights = weights
        # P(X <= x, n on) is 0 at x = 0, and P(X > x, none on) is 0 at x = B.
        self._lower = -self._primitive(n, False) / number(sources.share(n))
        self._upper = self._primitive(0, True) / number(sources.share(0))
        self.scale = 1 / (self._lower + self._upper)

    @cached_property
    def _eigenvectors(self) -> list[list[Scalar]]:
        """From phi T = z phi C, inwards from both ends, which is the way in which little cancels."""
        number, sources = self.balls.number, self._sources

        def inwards(own: Sources, count: int, rates: list[Scalar], ends: list[Scalar]) -> list[list[Scalar]]:
            rows: list[list[Scalar]] = [[0] * len(ends), ends]
            for j in steps(range(count - 1), "eigenvectors of the sources"):
                rising, falling = (own.count - j) * own.turn_on, j * own.turn_off
                entering, leaving, speed = map(number, (rising + own.turn_on, rising + falling, own.rate(j)))
                back, pairs = number(falling + own.turn_off), zip(rates, rows[-2], rows[-1], strict=True)
                rows.append([((leaving + z * speed) * last - entering * before) / back for z, before, last in pairs])
            return rows[1:]

        downs = math.ceil(sources.service / sources.peak)
        lower = inwards(sources, downs, self.rates, [mode.first for mode in self._modes])
        mirrored = [-rate for rate in self.rates], [mode.last for mode in self._modes]
        return lower + inwards(sources.mirrored(), sources.count + 1 - downs, *mirrored)[::-1]

    def _coefficients(self, on: int | None) -> list[Scalar]:
        """a_z phi_z[on], before `scale`."""
        if on is None or on in (0, self._sources.count):
            entries = [mode.total if on is None else mode.last if on else mode.first for mode in self._modes]
        else:
            entries = self._eigenvectors[on]
        return [weight * entry for weight, entry in zip(self._weights, entries, strict=True)]

    def _primitive(self, on: int | None, at_top: bool) -> Scalar:
        """The solution of F' C = F T with F' = f that has no constant part, at one wall.

        At zero drift one mode is the stationary law pi, and its primitive is pi (x - C / (turn_on + turn_off)).
        """
        sources = self._sources
        lag = 0 if on is None else sources.rate(on) / (sources.turn_on + sources.turn_off)
        level = self.balls.number(self._capacity * at_top - lag)
        terms = zip(self._coefficients(on), self.rates, self._growths, strict=True)
        return sum(a * level if z == 0 else a * (growth if at_top else 1) / z for a, z, growth in terms)

    def _share(self, on: int | None) -> Scalar:
        return self.balls.number(1 if on is None else self._sources.share(on))

    def at_zero(self, on: int | None) -> Scalar:
        return (self._lower * self._share(on) + self._primitive(on, False)) * self.scale

    def at_top(self, on: int | None) -> Scalar:
        return (self._upper * self._share(on) - self._primitive(on, True)) * self.scale

    def overflow(self) -> Scalar:
        """P(X = B, phase) c. Only the constant carries any flux, or at zero drift the mode that is pi."""
        sources, number = self._sources, self.balls.number
        if self._drift:
            return self._upper * number(self._drift) * self.scale
        speed = sources.turn_on + sources.turn_off
        variance = sources.count * sources.peak**2 * sources.turn_on * sources.turn_off / speed**2
        height = sum(a for a, z in zip(self._coefficients(None), self.rates, strict=True) if z == 0)
        return height * number(variance / speed) * self.scale

    def terms(self, on: int | None) -> list[tuple[Scalar, Scalar]]:
        """The density is the sum of weight * exp(rate * x)."""
        return [(a * self.scale, z) for a, z in zip(self._coefficients(on), self.rates, strict=True)]
