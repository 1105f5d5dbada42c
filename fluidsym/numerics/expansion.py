"""A function of time as a sum of Erlang densities, with a bound on the terms that are left out.

The transform is a sum over delays tau of exp(-s tau) G(s), where G(s) = sum of g_k (L / (s + L))**k. If |G| <= M for
|s + L| >= R, then |g_k| <= M (R / L)**k by Cauchy's inequality. At u = t - tau, the terms from k = n + 1 on add up to
at most

    M R exp(-L u) * sum over j >= n of (R u)**j / j!
"""

from __future__ import annotations

import math
from bisect import bisect_left
from dataclasses import dataclass
from fractions import Fraction

from fluidsym import limits
from fluidsym.arithmetic.matrix import Scalar
from fluidsym.model.numbers import exact, sign
from fluidsym.model.rationals import Exact, log2
from fluidsym.numerics.regions import Delays, Exterior
from fluidsym.numerics.series import Ring, Series
from fluidsym.numerics.transform import Nats, Transform, TransformFormula, log_of

# Some room to spare lets a curve of later times reuse an expansion.
_ROOM = Fraction(5, 4)
COUNTED_ECHOES = 400
_HUGE = 1e12


@dataclass(frozen=True)
class _Remainder:
    """log M by delay, for delays up to `horizon`."""

    rate: Fraction
    radius: Fraction
    horizon: Fraction
    sizes: dict[Fraction, Nats]

    def _terms(self, t: Fraction) -> list[tuple[float, float]]:
        """R u, and the logarithm of M R exp(-L u), for each delay before t."""
        lags = ((t - delay, size + log_of(self.radius)) for delay, size in self.sizes.items() if delay < t)
        return [(_clipped(self.radius * lag, 2**-900), _clipped(size - self.rate * lag, -_HUGE)) for lag, size in lags]

    @staticmethod
    def _tail(terms: list[tuple[float, float]], length: int) -> float:
        """Chernoff's bound on each sum, which is the whole exponential unless n exceeds the mean."""
        n = length - 1
        tails = (size + (n * (1 + math.log(mean / n)) if n > mean else mean) for mean, size in terms)
        return max(tails) + math.log(2 * len(terms))

    def after(self, length: int, t: Fraction) -> Nats | None:
        """The bound for a series of `length` coefficients, or None if it is zero."""
        return Fraction(self._tail(terms, length)) if (terms := self._terms(t)) else None

    def length(self, t: Fraction, nats: Nats, size: Nats | None = None) -> int:
        """With which the bound is `nats` below `size`, or else below a guess at the size of the function."""
        if not (terms := self._terms(t)):
            return 2
        if size is None:
            size = max(M + log_of(min(self.radius, 1 / (t - delay))) for delay, M in self.sizes.items() if delay < t)
        tolerance, most = _clipped(size - nats, -2 * _HUGE), 2 * limits.SERIES_TERMS
        return bisect_left(range(most), True, lo=3, key=lambda length: self._tail(terms, length) <= tolerance)


def _clipped(value: Fraction, least: float) -> float:
    """Raising a term to `least` keeps the bound true, and one above `_HUGE` is hopeless anyway."""
    return math.inf if value > _HUGE else least if value < least else float(value)


class Expansion:
    def __init__(self, formula: TransformFormula, transform: Transform) -> None:
        self._formula, self._transform = formula, transform
        self._arithmetic, self._rate = transform.arithmetic, transform.rate
        self._nats = Fraction(round(self._arithmetic.bits * math.log(2)))
        self._series: Series | None = None
        self._remainder: _Remainder | None = None

    def cost(self, t: Exact) -> float:
        """The number of terms, times a factor for the number of delays. It is 0 if nothing has set in before t."""
        time = self._arithmetic.point(t)
        if (echoes := self.echoes(time)) == math.inf or (length := self.length(t)) is None:
            return limits.TRANSFORM_VALUES
        return 0 if length == 2 else length * max(1, math.sqrt(echoes) / 2)

    def length(self, t: Exact) -> int | None:
        """The coefficients that a function of ordinary size needs, or None if that is past the limit."""
        time = self._arithmetic.point(t)
        if self._remainder is None or not self._remainder.horizon / 2 <= time <= self._remainder.horizon:
            self._remainder = self._bounded(time * (1 if self._series is None else _ROOM))
        return None if self._remainder is None else self._usual_length(self._remainder, time)

    def _usual_length(self, remainder: _Remainder, t: Fraction) -> int | None:
        length = remainder.length(t, self._nats)
        return length if length <= limits.SERIES_TERMS else None

    def _bounded(self, t: Fraction) -> _Remainder | None:
        """A wider circle has a smaller M, and a longer Poisson tail."""
        rate, delays = self._rate, Delays(Fraction(0), t, drops_late=True)
        jumps = min(max(rate * t, Fraction(1, 2**20)), Fraction(2**40))
        # Without subtraction the terms are probabilities, whose sum converges on any circle wider than the rate.
        margin = Fraction(1, 8) if self._formula.is_subtraction_free else Fraction(math.sqrt(self._nats / jumps))
        radius, best, fewest = rate * (1 + margin), None, math.inf
        while True:
            # Once the circle is this wide, only the terms that have hardly set in are affordable.
            is_hopeless = radius * t > limits.SERIES_TERMS
            sizes = self._transform.bound(Exterior(-rate, radius, delays))
            if sizes is not None:
                remainder = _Remainder(rate, radius, t, sizes)
                length = self._usual_length(remainder, t) or math.inf
                if length > 0.9 * fewest or length == math.inf or length < 1.5 * radius * t + self._nats * 2:
                    return remainder if length <= fewest else best
                best, fewest = remainder, length
            elif log2(radius / rate) > 400:
                return None
            radius *= 2**8 if is_hopeless and sizes is None else Fraction(3, 2)

    def echoes(self, t: Fraction) -> float:
        """How many times before t a kink can return to a boundary of a finite buffer; infinite past a limit."""
        trips = self._formula.round_trips
        times = latest = {Fraction(0)}
        while latest and len(times) <= COUNTED_ECHOES:
            latest = {time + trip for time in latest for trip in trips if time + trip <= t} - times
            times = times | latest
        return len(times) if len(times) <= COUNTED_ECHOES else math.inf

    def at(self, t: Exact) -> Scalar:
        arithmetic, time, length = self._arithmetic, self._arithmetic.point(t), self.length(t)
        assert self._remainder is not None and length is not None
        while True:
            series = self._expanded(t, length)
            value, size = self._summed(series, t)
            if (error := self._remainder.after(series.ring.length, time)) is None:
                return arithmetic.truncated(value, None, size)
            if size == 0:
                length = 2 * series.ring.length
            elif error <= arithmetic.nats(size) - self._nats + 8:
                return arithmetic.truncated(value, error, size)
            else:
                length = self._remainder.length(time, self._nats, arithmetic.nats(size))
            limits.check(length, limits.SERIES_TERMS, "the number of terms that this small value needs")

    def _expanded(self, t: Exact, length: int) -> Series:
        series = self._series
        if series is None or series.ring.length < length or sign(t - series.ring.horizon) == 1:
            room = 1 if series is None else _ROOM
            series = self._series = self._formula.series(
                Ring(self._arithmetic, int(length * room), exact(t * room)), self._rate
            )
        return series

    def _summed(self, series: Series, t: Exact) -> tuple[Scalar, Scalar]:
        """The value, and the size of its terms."""
        arithmetic, rate = self._arithmetic, self._arithmetic.number(self._rate)
        value = size = arithmetic.number(0)
        for delay, stack in series.terms.items():
            lag = exact(t - delay.time)
            if sign(lag) == -1 or (sign(lag) == 0 and delay.is_late):
                continue
            jumps = rate * arithmetic.number(lag)
            weight, terms = rate * arithmetic.exp(-rate * arithmetic.number(t)), []
            for k, coefficient in enumerate(stack[1:, 0, 0].tolist(), start=1):
                terms.append(coefficient * weight)
                weight = weight * jumps / k
            value, size = value + sum(terms), size + sum(map(abs, terms))
        return arithmetic.number(value), arithmetic.number(size)
