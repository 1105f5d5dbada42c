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
    """The distribution of the time B until the buffer is empty, and what happens until then.

    If the buffer may never empty, B is infinite with that chance: `cdf(inf)` is below 1, and the mean is `inf`. From a
    positive level, B has atoms at the times in which the level can drain without a change of speed.

    Examples:
        >>> import fluidsym as fs
        >>> fs.two_state(1, 2, 1, 1).solve_exact().busy_period().moment([1, 2])
        [3, 36]

        Under a positive drift, half of these periods never end.

        >>> period = fs.two_state(2, 1, 1, 1).solve(digits=5).busy_period()
        >>> period.cdf(float("inf")), period.mean()
        (0.50000, inf)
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
        """The distribution of the highest level in the period, its start included.

        It is infinite if the level rises for good. It is not offered under noise.

        Examples:
            For this queue, P(peak > x) = 1 / (1 + x).

            >>> import fluidsym as fs
            >>> fs.two_state(1, 1, 1, 1).solve_exact().busy_period().peak.sf([1, 2, 3])
            [1/2, 1/3, 1/4]
        """
        atoms = self._start[1], *self._finite_model.levels
        return Distribution(self._evaluator, ("peak", *self._start), self._inner(Peak, False), *atoms)

    @property
    def valley(self) -> Distribution[N, M]:
        """The distribution of the lowest level at which a fall turns into a rise in the period, or 0 if none does.

        It is offered for periods from the level 0, without thresholds, jumps or noise. In an infinite buffer, the drift
        must not be positive.

        Examples:
            Half of these periods have a single peak, and so no valley.

            >>> import fluidsym as fs
            >>> fs.two_state(1, 1, 1, 1).solve_exact().busy_period().valley.sf([0, 1])
            [1/2, exp(-2)/2]
        """
        return Distribution(self._evaluator, ("valley", *self._start), self._inner(Valley, True))

    @property
    def peak_count(self) -> Counts[N, M]:
        """The distribution of the number of peaks in the period: how often a rise turns into a fall.

        It is offered for periods from the level 0, in an infinite buffer without thresholds, jumps or noise. The level
        must not end by rising for good.

        Examples:
            >>> import fluidsym as fs
            >>> fs.two_state(1, 1, 1, 1).solve_exact().busy_period().peak_count.pmf([1, 2, 3])
            [1/2, 1/8, 1/16]
        """
        return Counts(self._evaluator, ("peak_count", *self._start), self._inner(PeakCount, True))

    def accumulated(self, weights: ByPhase) -> WithAtoms[N, M]:
        """The distribution of a reward that builds up over the period, such as its cost or the volume served.

            R = integral of weights[J(t)] dt, from 0 to B

        Here J(t) is the phase. Jumps take no time, and earn nothing. If the period never ends, R counts as infinite.

        Args:
            weights: the rate of the reward in each phase, as a list or a dict by name. Each is zero or positive, and
                under noise positive.

        Returns:
            A distribution that also has `atom`. Phases of weight zero may give it an atom at 0.

        Examples:
            This period fills for twice as long as it drains.

            >>> import fluidsym as fs
            >>> period = fs.two_state(1, 2, 1, 1).solve_exact().busy_period()
            >>> period.accumulated({"up": 1, "down": 0}).mean(), period.accumulated([0, 1]).mean()
            (2, 1)
        """
        arguments = (*self._start, rates := self._by_each_phase(weights, "weights", "a weight"))
        model, (start, level) = self._finite_model, self._start
        straight = ((rates[i], times_to(model, level, 0, -1, [i])) for i in phases_of(model, start))
        atoms = (exact(rate * time) for rate, times in straight for time in times)
        name = ("accumulated", *arguments)
        return WithAtoms(self._evaluator, name, lambda theory: theory.made(accumulated, *arguments), *atoms)

    def decay_rate(self) -> N:
        """The rate at which the tail decays: the limit of -log(sf(t)) / t as t grows.

        In an infinite buffer whose phases all recur, it is minus the least value of the solution's `cumulant`.

        Raises:
            UnstableError: the buffer is infinite, and the drift is not negative.
            UnsupportedError: an infinite buffer has thresholds or transient phases, or the level may get stuck.

        Examples:
            >>> import fluidsym as fs
            >>> fs.two_state(1, 2, 1, 1).solve(digits=6).busy_period().decay_rate()  # 1 - sqrt(8) / 3
            0.0571910
        """
        return self._value(
            "decay_rate",
            lambda theory: theory.arithmetic.resting_on_zeros(_not_empty(theory, *self._start).decay_rate()),
        )

    def tail_constant(self) -> N:
        """The constant omega of the tail in an infinite buffer. As t grows,

            sf(t) ~ omega t^(-3/2) exp(-decay_rate() t)

        Raises:
            UnstableError: the drift is not negative.
            UnsupportedError: the queue has a capacity, thresholds, noise or transient phases, or the solution is from
                `solve_enclosed()`.

        Examples:
            >>> import fluidsym as fs
            >>> fs.two_state(1, 2, 1, 1).solve(digits=6).busy_period().tail_constant()
            10.1598
        """
        return self._value("tail_constant", lambda theory: _not_empty(theory, *self._start).tail_constant())


class LevelAtTime(Distribution[N, M]):
    """The distribution of the level X(t) at one time, from a given start. The queue need not be stable.

    Beside the atoms at the walls, it has one wherever a path can be that has not changed its speed.

    Examples:
        With the chance exp(-1), the first phase lasts until the time 1 and takes the level from 3 to 4.

        >>> import fluidsym as fs
        >>> later = fs.two_state(1, 2, 1, 1).solve(digits=6).at_time(1, level=3, phase="up")
        >>> later.sf([3.9999999, 4])
        [0.367879, 0.0]
    """

    def __init__(self, evaluator: Evaluator[N, M], t: Exact, level: Exact, start: Start) -> None:
        super().__init__(evaluator, ("at_time", t, level, start), lambda theory: theory.made(LevelAt, t, level, start))
        self._start = t, level, start

    def _atom_places(self) -> list[Exact | None]:
        model, (t, level, start) = self._finite_model, self._start
        return [0, *model.levels, *levels_at(model, level, t, phases_of(model, start))]

    def prob_empty(self) -> N:
        """The chance that the buffer is empty at that time, P(X(t) = 0).

        Examples:
            From the level 2, this buffer is empty at the time 1 only if it drains all along.

            >>> import fluidsym as fs
            >>> fs.two_state(1, 2, 1, 1).solve(digits=6).at_time(1, level=2, phase="down").prob_empty()  # exp(-1)
            0.367879
        """
        return self._value("prob_empty", lambda theory: theory.made(LevelAt, *self._start).prob_empty())

    def prob_full(self) -> N:
        """The chance that the buffer is full at that time, P(X(t) = capacity). It is 0 for an infinite buffer.

        Examples:
            From empty, this buffer is full at the time 1 only if it fills all along.

            >>> import fluidsym as fs
            >>> fs.two_state(1, 2, 1, 1, capacity=1).solve(digits=6).at_time(1, phase="up").prob_full()  # exp(-1)
            0.367879
        """
        return self._value("prob_full", lambda theory: theory.made(LevelAt, *self._start).prob_full())
