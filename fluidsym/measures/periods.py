"""Distributions in time."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from fluidsym.errors import ModelError, UnstableError, UnsupportedError
from fluidsym.evaluators.base import Evaluator
from fluidsym.measures.arguments import ByPhase
from fluidsym.measures.distributions import Counts, Distribution, WithAtoms
from fluidsym.model.model import Model
from fluidsym.model.numbers import exact
from fluidsym.model.rationals import Exact
from fluidsym.model.straight import levels_at, times_to
from fluidsym.results.kinds import Floats, M, N
from fluidsym.theory.excursions.counts import PeakCount
from fluidsym.theory.excursions.extremes import Peak, Valley
from fluidsym.theory.laws import Law
from fluidsym.theory.queue import Start, Theory
from fluidsym.theory.time.periods import TimeToEmpty, busy_period
from fluidsym.theory.time.rewards import accumulated
from fluidsym.theory.time.transient import LevelAt

_UNDER_NOISE: dict[object, tuple[str, ...]] = {
    Peak: ("the peak of a busy period",),
    Valley: ("the lowest valley", "a noisy path has valleys as close to 0 as one likes"),
    PeakCount: ("a count of peaks", "a noisy path has infinitely many in any stretch of time"),
}


def _not_empty(theory: Theory, start: Start, level: Exact) -> TimeToEmpty:
    law = theory.made(busy_period, start, level)
    if not isinstance(law, TimeToEmpty):
        raise ModelError("the buffer is already empty in this phase; give an up phase or a positive level")
    return law


def _within(theory: Theory, build: Callable[[TimeToEmpty], Law], start: Start, level: Exact) -> Law:
    theory.without_noise(*_UNDER_NOISE[build])
    return build(_not_empty(theory, start, level))


def phases_of(model: Model, start: Start) -> list[int]:
    """Those that a path may start in."""
    if isinstance(start, int):
        return [start]
    return [phase for phase in range(model.size) if start is None or start[phase] != 0]


class BusyPeriod(Distribution[N, M]):
    """The time until the buffer is empty. If that may never happen, the missing mass lies at infinity.

    >>> import fluidsym as fs
    >>> fs.two_state(1, 2, 1, 1).solve(digits=10).busy_period().moment([1, 2])
    [3.000000000, 36.00000000]
    """

    def __init__(self, evaluator: Evaluator[N, M], start: Start, level: Exact) -> None:
        super().__init__(
            evaluator, ("busy_period", start, level), lambda theory: theory.made(busy_period, start, level)
        )
        self._start = start, level

    def _atom_places(self) -> list[Exact | None]:
        """From a positive level, the first phase may last until the buffer is empty."""
        model, (start, level) = self._finite_model, self._start
        return [0] if level == 0 else [*times_to(model, level, 0, -1, phases_of(model, start))]

    def _asymptote(self: BusyPeriod, x: Floats) -> Floats | None:
        try:
            return self.tail_constant() * np.where(x > 0, x, np.nan) ** -1.5 * np.exp(-self.decay_rate() * x)
        except (UnsupportedError, UnstableError):
            return None

    def _inner(self, build: Callable[[TimeToEmpty], Law], needs_level_zero: bool) -> Callable[[Theory], Law]:
        if needs_level_zero and self._start[1] != 0 and not self._finite_model.noisy:
            raise UnsupportedError("valleys and peak counts are offered for busy periods that start at level 0")
        return lambda theory: theory.made(_within, build, *self._start)

    @property
    def peak(self) -> Distribution[N, M]:
        """The highest level. It is infinite if the level rises for good."""
        atoms = self._start[1], *self._finite_model.levels
        return Distribution(self._evaluator, ("peak", *self._start), self._inner(Peak, False), *atoms)

    @property
    def valley(self) -> Distribution[N, M]:
        """The lowest level at which a fall turns into a rise, or 0 if none does."""
        return Distribution(self._evaluator, ("valley", *self._start), self._inner(Valley, True))

    @property
    def peak_count(self) -> Counts[N, M]:
        """How often a rise turns into a fall."""
        return Counts(self._evaluator, ("peak_count", *self._start), self._inner(PeakCount, True))

    def accumulated(self, weights: ByPhase) -> WithAtoms[N, M]:
        """The integral of weights[phase] over the period, such as its cost or the volume served in it.

        Jumps take no time, and earn nothing. If the period never ends, the reward counts as infinite.

        Args:
            weights: a rate for each phase, zero or positive. Phases of weight zero may give an atom at 0.

        >>> import fluidsym as fs
        >>> period = fs.two_state(1, 2, 1, 1).solve(digits=10).busy_period()
        >>> period.accumulated({"up": 0, "down": 1}).mean(), period.accumulated([3, 0]).sf(20)
        (1.000000000, 0.06533859339)
        """
        arguments = (*self._start, rates := self._by_each_phase(weights, "weights", "a weight"))
        model, (start, level) = self._finite_model, self._start
        straight = ((rates[i], times_to(model, level, 0, -1, [i])) for i in phases_of(model, start))
        atoms = (exact(rate * time) for rate, times in straight for time in times)
        name = ("accumulated", *arguments)
        return WithAtoms(self._evaluator, name, lambda theory: theory.made(accumulated, *arguments), *atoms)

    def decay_rate(self) -> N:
        """The limit of -log(sf(t)) / t."""
        return self._value("decay_rate", lambda theory: _not_empty(theory, *self._start).decay_rate())

    def tail_constant(self) -> N:
        """The omega in sf(t) ~ omega t**(-3/2) exp(-decay_rate t)."""
        return self._value("tail_constant", lambda theory: _not_empty(theory, *self._start).tail_constant())


class LevelAtTime(Distribution[N, M]):
    """The level at one time."""

    def __init__(self, evaluator: Evaluator[N, M], t: Exact, level: Exact, start: Start) -> None:
        super().__init__(evaluator, ("at_time", t, level, start), lambda theory: theory.made(LevelAt, t, level, start))
        self._start = t, level, start

    def _atom_places(self) -> list[Exact | None]:
        model, (t, level, start) = self._finite_model, self._start
        return [0, *model.levels, *levels_at(model, level, t, phases_of(model, start))]

    def prob_empty(self) -> N:
        """P(X(t) = 0)."""
        return self._value("prob_empty", lambda theory: theory.made(LevelAt, *self._start).prob_empty())

    def prob_full(self) -> N:
        """P(X(t) = capacity), which is 0 for an infinite buffer."""
        return self._value("prob_full", lambda theory: theory.made(LevelAt, *self._start).prob_full())
