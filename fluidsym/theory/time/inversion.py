"""From a transform to a function of time: term by term where that is affordable, else on a vertical line."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import combinations, product
from typing import Any

from fluidsym import limits
from fluidsym.arithmetic.floating import Rounded
from fluidsym.arithmetic.matrix import Scalar
from fluidsym.errors import LimitError
from fluidsym.model.numbers import approximate, exact, sign
from fluidsym.model.rationals import Exact
from fluidsym.numerics.bromwich import Bromwich
from fluidsym.numerics.proven import no_proof
from fluidsym.numerics.series import Ring, Series
from fluidsym.numerics.solvers import ClosedForms
from fluidsym.theory.queue import Theory
from fluidsym.theory.time.delays import NearInfinity
from fluidsym.theory.time.domain import AtPoint, Domain, Operand

# Up to these sizes the series is the faster method.
_CHEAP_TERMS = 350
_CHEAP_DELAYS = 60


def fastest_rate(theory: Theory) -> Scalar:
    """The rate of uniformisation."""
    phases = theory.phases
    rate = max(generator.outflow.largest() for generator in (phases.generator, phases.at_empty, phases.at_full))
    return theory.arithmetic.number(rate if theory.arithmetic.sign(rate) else 1)


@dataclass
class TimeFunction:
    """The inverse of `transform`, without its atoms, and right-continuous unless a delay is late."""

    theory: Theory
    transform: Callable[[Domain], Operand]
    # The times, in an infinite buffer, at which the function is not smooth.
    kinks: Sequence[Exact] = ()
    # A decay rate that the function is known to have, and the tilt that goes with it.
    decay: Callable[[], tuple[Scalar, Scalar]] = lambda: (0, 0)
    # Rates beside those of the chain that enter the series.
    further_rate: Scalar = 0
    is_subtraction_free: bool = False
    allows_contour: bool = True
    _expansion: Series | None = field(default=None, init=False)

    @cached_property
    def _arithmetic(self) -> Rounded:
        if not isinstance(self.theory.arithmetic, Rounded):
            no_proof("a function of time, which needs a transform inverted")
        return self.theory.arithmetic

    @cached_property
    def _rate(self) -> Scalar:
        return fastest_rate(self.theory)

    def at(self, t: Exact) -> Scalar:
        if isinstance(self.theory.solvers, ClosedForms):
            return self.theory.solvers.inverse(lambda s: self.transform(AtPoint(self.theory, s)).item(), t)
        arithmetic, is_bounded = self._arithmetic, self.theory.model.capacity is not None
        time = arithmetic.point(t)
        is_smooth = not self.kinks and not is_bounded
        # In float64 the series overflows sooner, and keeps its digits only if nothing cancels.
        series_fits = not arithmetic.underflow or (self.is_subtraction_free and self._jumps(time, 1) < 500)
        is_cheap = (
            self._length(time, self._growth) <= _CHEAP_TERMS + arithmetic.bits and self._echoes(time) <= _CHEAP_DELAYS
        )
        is_on_kink = any(abs(time - arithmetic.point(kink)) <= time / 100 for kink in (0, *self.kinks))
        if self.allows_contour and not is_on_kink and not (is_cheap and (series_fits or not is_smooth)):
            value = self._contour.at(time, lambda nats: self._frequency(time, nats), patience=5)
            if value is not None:
                return value
        if not series_fits:
            arithmetic.expect_loss(arithmetic.bits)
        return self._by_series(t)

    def _jumps(self, t: Fraction, growth: float) -> float:
        """The mean number of uniformised jumps up to t, times `growth`."""
        return 2 ** min(self._arithmetic.log2(self._rate * self._arithmetic.number(t)), 200) * growth

    @cached_property
    def _growth(self) -> float:
        """A rough bound on the ratio of successive coefficients. Speeds that are close make it large."""
        model, arithmetic = self.theory.model, self._arithmetic
        ratios: list[Any] = [2 ** min(arithmetic.log2(arithmetic.number(self.further_rate) / self._rate), 200)]
        if self.kinks or model.capacity is not None:
            rates = {approximate(rate, 64) for rate in model.exact_rates(self.theory.phases.moving)}
            ratios += [min(abs(a / (a - b)), abs(b / (a - b)), 10**50) for a, b in combinations(rates, 2) if a * b > 0]
        return 1 + float(max(ratios))

    def _length(self, t: Fraction, growth: float) -> int:
        """Where the Poisson weights, times growth**k, fall below the working precision."""
        mean, length = self._jumps(t, growth), 8 + 2 * self.theory.model.size
        target = self._jumps(t, 1) - self._arithmetic.bits * math.log(2)
        while (
            length < 10 * limits.SERIES_TERMS
            and mean
            and (length < mean or length * math.log(mean) - math.lgamma(length + 1) > target)
        ):
            length += 1 + length // 16
        return length

    def _echoes(self, t: Fraction) -> int:
        """How many times before t a kink can return to a boundary of a finite buffer, counted up to a limit."""
        model, phases = self.theory.model, self.theory.phases
        if model.capacity is None:
            return 0
        crossings = [
            {approximate(model.capacity / abs(c), 64) for c in model.exact_rates(p)} for p in (phases.up, phases.down)
        ]
        trips = {up + down for up, down in product(*crossings)}
        times = latest = {Fraction(0)}
        while latest and len(times) <= _CHEAP_DELAYS:
            latest = {time + trip for time in latest for trip in trips if time + trip <= t} - times
            times = times | latest
        return len(times)

    @cached_property
    def _contour(self) -> Bromwich:
        decay, tilt = self.decay()

        def transform(s: Scalar) -> Scalar:
            return self.transform(AtPoint(self.theory, s, tilt)).item()

        return Bromwich(self._arithmetic, transform, self._arithmetic.number(decay))

    def _frequency(self, t: Fraction, nats: float) -> float:
        """Singularities lie in the disc of uniformisation. For a stiff chain that bound is far too wide, and a
        multiple of the sector that holds the eigenvalues of every generator of this size takes its place.
        """
        return min(math.sqrt(2 * self._jumps(t, 1) * nats), 1.5 * nats * self.theory.model.size)

    def _by_series(self, t: Exact) -> Scalar:
        arithmetic, expansion = self._arithmetic, self._expansion
        length = self._length(arithmetic.point(t), self._growth)
        while True:
            if expansion is None or expansion.ring.length < length or not self._reaches(expansion, t):
                if length > limits.SERIES_TERMS:
                    raise LimitError(
                        f"inverting at this time needs more than {limits.SERIES_TERMS:,} terms: it lies on or near "
                        "a kink, and rates are stiff or nearly equal; ask for fewer digits or another time"
                    )
                # Some room to spare lets a curve of later times reuse this expansion.
                room = 1 if expansion is None else Fraction(5, 4)
                horizon = None if self.theory.model.capacity is None else exact(t * room)
                expansion = self._expansion = self.transform(self._domain(int(length * room), horizon))
            value, size, tail = self._summed(expansion, t)
            if arithmetic.log2(tail) <= arithmetic.log2(size) - arithmetic.bits + 4:
                break
            length = expansion.ring.length * 5 // 4
        if arithmetic.sign(size):
            arithmetic.expect_loss(min(arithmetic.log2(size) - arithmetic.log2(value), 2 * arithmetic.bits))
        return value

    @staticmethod
    def _reaches(expansion: Series, t: Exact) -> bool:
        return expansion.ring.horizon is None or sign(t - expansion.ring.horizon) != 1

    def _domain(self, length: int, horizon: Exact | None) -> NearInfinity:
        """The latest domain is kept, since measures at the same time share most of their work."""
        latest = self.theory.part("series domain", list[NearInfinity])
        ring = Ring(self._arithmetic, length, horizon)
        if not latest or latest[0].ring.horizon != horizon or not length <= latest[0].ring.length <= 2 * length:
            latest[:] = [NearInfinity(self.theory, self._rate, ring)]
        return latest[0]

    def _summed(self, expansion: Series, t: Exact) -> tuple[Scalar, Scalar, Scalar]:
        """The value, the size of its terms, and that of the last few."""
        arithmetic, rate = self._arithmetic, self._rate
        value = size = tail = arithmetic.number(0)
        for delay, stack in expansion.terms.items():
            lag = exact(t - delay.time)
            if sign(lag) == -1 or (sign(lag) == 0 and delay.is_late):
                continue
            jumps = rate * arithmetic.number(lag)
            weight, terms = rate * arithmetic.exp(-rate * arithmetic.number(t)), []
            for k, coefficient in enumerate(stack[1:, 0, 0].tolist(), start=1):
                terms.append(coefficient * weight)
                weight = weight * jumps / k
            value, size = value + sum(terms), size + sum(map(abs, terms))
            tail += sum(map(abs, terms[max(0, expansion.ring.length - 7) :]))
        noise = size * arithmetic.tolerance() if not arithmetic.underflow else 0
        return arithmetic.number(value + noise), arithmetic.number(size), arithmetic.number(tail)
