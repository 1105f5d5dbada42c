"""The queue of many on-off sources in limited precision, with or without a capacity."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from typing import Any

from fluidsym.arithmetic.floating import Enclosing, Multiprecision
from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.numerics.density import Density
from fluidsym.numerics.mixture import ExponentialMixture, signed_sum
from fluidsym.numerics.roots import find_split
from fluidsym.theory.bounded_sources import BoundedSources
from fluidsym.theory.buffer import Buffer
from fluidsym.theory.laws import Law, MixedLaw
from fluidsym.theory.sources import Sources, SourcesTheory
from fluidsym.theory.stationary import Stationary

# The extra bits for each source that the balls start with, and those past which slabs are the cheaper way.
_FIRST_BITS, _MOST_BITS = 4, 256


class RoundedSourcesTheory(SourcesTheory):
    """The terms cancel, by hundreds of digits for many sources, and the precision rises to match."""

    arithmetic: Multiprecision

    def _sum(self, terms: list[Any]) -> Any:
        return signed_sum(self.arithmetic, terms)

    def _product(self, factors: list[Any]) -> Any:
        return math.prod(factors)

    def stationary_in(self, buffer: Buffer) -> Stationary:
        if isinstance(buffer.top, Fraction) and buffer.top and not self.model.irrational_entries:
            return _Bounded(buffer, self.arithmetic, self._sources, buffer.top)
        return super().stationary_in(buffer)

    def level_decay_rate(self, phase: int | None) -> Scalar:
        if self.buffer.top is None:
            return super().level_decay_rate(phase)
        self.require_decay()
        return self.arithmetic.number(-self._mode(self._sources.count).rate)

    def _level(self, phase: int | None) -> Law:
        if self.buffer.top is not None:
            return super()._level(phase)
        arithmetic, sources, up = self.arithmetic, self._sources, self.phases.up
        share = Fraction(1) if phase is None else sources.share(sources.on_in(phase))
        # From an empty buffer the level rises in the slowest up phase only.
        starts_at_zero = phase in up and phase != min(up, key=sources.on_in)
        density = ExponentialMixture(arithmetic, self._tail_terms(phase), starts_at_zero)
        at_zero = 0 if phase in up else arithmetic.remainder(arithmetic.number(share), density.moment(0))
        decay_rate = partial(self.level_decay_rate, phase)
        return MixedLaw(
            arithmetic, arithmetic.number(at_zero), density, decay_rate, elsewhere=arithmetic.number(1 - share)
        )


class _Bounded(Stationary):
    """The level's law and the loss come from the modes, and all else from slabs."""

    def __init__(self, buffer: Buffer, arithmetic: Multiprecision, sources: Sources, capacity: Fraction) -> None:
        super().__init__(buffer)
        self.arithmetic, self.sources, self.capacity = arithmetic, sources, capacity
        self.by_slabs = cache(Stationary(buffer).law)
        self._extra_bits = _FIRST_BITS * sources.count
        self._modes: BoundedSources | None = None

    def certain(self, formula: Callable[[BoundedSources], Scalar], otherwise: Callable[[], Scalar]) -> Scalar:
        """`formula` in balls that are fine enough to prove every working bit."""
        arithmetic = self.arithmetic
        while True:
            balls = self._modes.balls if self._modes else arithmetic.widened(self._extra_bits).enclosing()
            with balls.active():
                self._modes = self._modes or BoundedSources(balls, self.sources, self.capacity)
                value = balls.number(formula(self._modes))
            if (lacking := arithmetic.bits - balls.accuracy(value)) <= 0:
                return arithmetic.number(value)
            more = int(lacking) + self._extra_bits // 4 if lacking < arithmetic.bits else self._extra_bits
            if self._extra_bits + more > _MOST_BITS * self.sources.count:
                return otherwise()
            self._extra_bits, self._modes = self._extra_bits + more, None

    @property
    def overflow(self) -> Scalar:
        return self.certain(BoundedSources.overflow, lambda: Stationary(self.buffer).overflow)

    def expectation(self, weights: list[Matrix]) -> Scalar:
        return (self._phases.distribution @ weights[0]).item()

    def law(self, phase: int | None) -> MixedLaw:
        number, phases, on = self.arithmetic.number, self._phases, None if phase is None else self.sources.on_in(phase)
        law = MixedLaw(self.arithmetic, number(0), _ModalDensity(self, phase, on), lambda: self.arithmetic.infinity)
        if phase not in phases.up:
            law.at_zero = self.certain(lambda modes: modes.at_zero(on), lambda: self.by_slabs(phase).at_zero)
        law.at_top = number(0)
        if phase not in phases.down:
            law.at_top = self.certain(lambda modes: modes.at_top(on), lambda: self.by_slabs(phase).at_top)
        return replace(law, top=self.capacity, elsewhere=number(0 if on is None else 1 - self.sources.share(on)))


class _ModalDensity(Density):
    def __init__(self, queue: _Bounded, phase: int | None, on: int | None) -> None:
        self._queue, self._phase, self._on, self._top = queue, phase, on, queue.capacity

    def _sum(self, term: Callable[[Enclosing, Scalar], Scalar], measure: Callable[[Density], Scalar]) -> Scalar:
        """`term` is `measure` of exp(z x), as a function of z."""

        def by_slabs() -> Scalar:
            density = self._queue.by_slabs(self._phase).density
            assert density is not None
            return measure(density)

        return self._queue.certain(
            lambda modes: sum(weight * term(modes.balls, z) for weight, z in modes.terms(self._on)), by_slabs
        )

    def at(self, x: Fraction) -> Scalar:
        if self._on is not None:
            # A wall is left in the slowest phase only.
            rate, peak = self._queue.sources.rate(self._on), self._queue.sources.peak
            if (x == 0 and rate > peak) or (x == self._top and rate < -peak):
                return self._queue.arithmetic.number(0)
        return self._sum(lambda balls, z: balls.exp(z * balls.number(x)), lambda density: density.at(x))

    def below(self, x: Fraction) -> Scalar:
        return self._sum(lambda balls, z: _integral(balls, z, x), lambda density: density.below(x))

    def above(self, x: Fraction) -> Scalar:
        return self._sum(
            lambda balls, z: balls.exp(z * balls.number(x)) * _integral(balls, z, self._top - x),
            lambda density: density.above(x),
        )

    def moment(self, order: int) -> Scalar:
        return self._sum(lambda balls, z: _integral(balls, z, self._top, order), lambda density: density.moment(order))

    def moment_from_top(self, order: int) -> Scalar:
        return self._sum(
            lambda balls, z: balls.exp(z * balls.number(self._top)) * _integral(balls, -z, self._top, order),
            lambda density: density.moment_from_top(order),
        )

    def transform(self, s: Scalar) -> Scalar:
        s = self._queue.arithmetic.number(s)
        return self._sum(lambda balls, z: _integral(balls, z - s, self._top), lambda density: density.transform(s))

    def split(self, below: Scalar, above: Scalar) -> Scalar:
        return find_split(self._queue.arithmetic, self, below, above, self._top)


def _integral(balls: Enclosing, z: Scalar, length: Fraction, order: int = 0) -> Scalar:
    """Of x**order exp(z x) over (0, length)."""
    end = balls.number(length)
    if abs(z * end) < balls.tolerance(0.5):
        # Then |exp(z x) - 1| <= 2 |z| length.
        wobble = balls.errors(balls.column([2 * abs(z * end)]), balls.column([z]).is_complex).item()
        return end ** (order + 1) / (order + 1) * (1 + wobble)
    growth = balls.exp(z * end)
    integral = (growth - 1) / z
    for k in range(1, order + 1):
        integral = (end**k * growth - k * integral) / z
    return integral
