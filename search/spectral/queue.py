"""A queue with finitely many phases. What is missing here is left to the other routes."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property

from flint import acb, acb_mat

from search.models import ZERO, Queue, Row, Start
from search.readings import number
from search.spectral.laws import Counted, Extreme, Inverse, LevelLaw, Transformed
from search.spectral.resolvent import Field, Medium, Modes, Wall, block, column, derivative, diagonal, eigen, step
from search.spectral.transient import AtTime, covariance_transform, round_trip_frequency


def _exits(modes: Modes, height: acb | None, has_ceiling: bool = False) -> Field:
    """By the phase in which the level reaches 0, or else `height` unless a ceiling holds it there."""
    medium = modes.medium
    floor, top = (medium.absorbing(phases, medium.identity) for phases in (medium.down, medium.up))
    if has_ceiling and height is not None:
        top = medium.resting(True, medium.identity * modes.s, medium.identity * 0)
    return Field(modes, height, floor, top)


def _returns(modes: Modes, height: acb | None = None, has_ceiling: bool = False) -> acb_mat:
    """From the up phases at level 0, to the down phase that comes back there."""
    return block(_exits(modes, height, has_ceiling).at(acb(0)), modes.medium.up, modes.medium.down)


class Passages:
    """First passages without a discount."""

    def __init__(self, medium: Medium) -> None:
        self.medium, self.modes = medium, Modes(medium, acb(0))

    @cached_property
    def _without_valleys(self) -> Modes:
        return Modes(self.medium, acb(0), per_valley=acb(0))

    @cached_property
    def blocks(self) -> list[acb_mat]:
        """Q++, Q+-, Q-+ and Q--, the rates per unit of level."""
        up, down = range(len(self.medium.up)), range(len(self.medium.up), len(self.medium.moving))
        return [
            block(self.modes.slope, rows, columns) * sign
            for rows, sign in ((up, -1), (down, 1))
            for columns in (up, down)
        ]

    def valleys_above(self, x: acb, height: acb | None, has_ceiling: bool) -> acb_mat:
        """A straight rise to x, a return to x with a valley in it, and a straight fall."""
        room = None if height is None else height - x
        above = _returns(self.modes, room, has_ceiling) - _returns(self._without_valleys, room, has_ceiling)
        return (self.blocks[0] * x).exp() * above * (self.blocks[3] * x).exp()

    def _bounded(self, height: acb | None, valley: Fraction | None, has_ceiling: bool) -> acb_mat:
        returns = _returns(self.modes, height, has_ceiling)
        return returns if valley is None else returns - self.valleys_above(number(valley), height, has_ceiling)

    def with_peaks(self, n: int) -> acb_mat:
        return derivative(lambda z: _returns(Modes(self.medium, acb(0), z)), n - 1) / math.factorial(n - 1)

    def valley_below(self, x: Fraction) -> acb_mat:
        return self._bounded(None, x, False)

    def peak_below(self, x: Fraction, valley: Fraction | None = None) -> acb_mat:
        return self._bounded(number(x), valley, False)

    def under_ceiling(self, x: Fraction, valley: Fraction | None = None, level: Fraction = ZERO) -> acb_mat:
        return self._bounded(number(x - level), None if valley is None else valley - level, True)

    def reaches(self, x: Fraction) -> acb_mat:
        return block(_exits(self.modes, number(x)).at(acb(0)), self.medium.up, self.medium.up)

    def returns_before_empty(self, x: Fraction) -> acb_mat:
        return block(_exits(self.modes, number(x)).at(number(x)), self.medium.down, self.medium.up)

    def from_below(self, x: Fraction, peak: Fraction | None = None) -> acb_mat:
        mirrored = Passages(Medium(self.medium.queue.mirrored()))
        if peak is None:
            return mirrored.under_ceiling(x)
        height = number(x)
        return _returns(mirrored._without_valleys, height, True) + mirrored.valleys_above(
            number(x - peak), height, True
        )


class Escape:
    def __init__(self, medium: Medium, a: Fraction, b: Fraction) -> None:
        self._medium, self._start, self._height = medium, number(a), number(a + b)

    def _by_exit(self, s: Fraction | complex | acb) -> acb_mat:
        return _exits(Modes(self._medium, number(s)), self._height).at(self._start)

    def down_transform(self, s: Fraction | complex) -> acb_mat:
        return self._by_exit(s) * self._medium.spread(self._medium.down)

    def up_transform(self, s: Fraction | complex) -> acb_mat:
        return self._by_exit(s) * self._medium.spread(self._medium.up)

    down = property(lambda self: self.down_transform(ZERO))
    up = property(lambda self: self.up_transform(ZERO))

    def lst(self, s: Fraction | complex | acb, phase: int | None = None) -> acb_mat:
        by_start = self._by_exit(s) * self._medium.ones
        return by_start if phase is None else self._medium.law(phase) * by_start

    def moment(self, k: int, phase: int | None = None) -> acb_mat:
        return derivative(lambda s: self.lst(s, phase), k) * (-1) ** k

    def mean(self, phase: int | None = None) -> acb_mat:
        return self.moment(1, phase)


class BusyPeriod(Transformed):
    def __init__(self, medium: Medium, start: acb_mat, level: Fraction) -> None:
        self._medium, self._start, self._level = medium, start, number(level)
        super().__init__(lambda s: self._emptying(Modes(medium, s)), round_trip_frequency(medium))

    def _emptying(self, modes: Modes) -> acb:
        return (self._start * _exits(modes, self._medium.capacity, True).at(self._level) * self._medium.ones)[0, 0]

    @property
    def peak_count(self) -> Counted:
        return Counted(lambda z: z * self._emptying(Modes(self._medium, acb(0), per_valley=z)))

    def _extreme(self, tail: Callable[[acb], acb], modes: Modes) -> Extreme:
        if (capacity := self._medium.capacity) is not None:
            return Extreme(tail, self._level, capacity, is_bounded=True)
        return Extreme(tail, self._level, self._level + 200 / modes.exponents[modes.decaying].real, is_bounded=False)

    @property
    def peak(self) -> Extreme:
        medium, modes = self._medium, Modes(self._medium, acb(0))
        rising = medium.spread(medium.up) * column([1] * len(medium.up))
        return self._extreme(lambda x: (self._start * _exits(modes, x).at(self._level) * rising)[0, 0], modes)

    @property
    def valley(self) -> Extreme:
        medium, passages = self._medium, Passages(self._medium)
        start = self._start * medium.spread(medium.up)
        return self._extreme(
            lambda x: sum((start * passages.valleys_above(x, medium.capacity, True)).entries()), passages.modes
        )


class Loss:
    def __init__(self, queue: SpectralQueue) -> None:
        self._queue, self._medium = queue, queue.medium

    def rate(self) -> acb:
        return sum((self._medium.C * self._queue.level.full).entries())

    def probability(self) -> acb:
        shares = self._queue.level.weighted(0).entries()
        return self.rate() / sum(
            share * number(rate) for share, rate in zip(shares, self._medium.queue.inflow, strict=True)
        )

    def _marked(self, discount: acb_mat, per_episode: acb | int = 1) -> acb:
        """The mean of a busy period's factor, which only its stays at the top change."""
        medium, top = self._medium, self._medium.resting(True, discount, self._medium.nothing)
        floor, top = medium.absorbing(medium.down, medium.ones), Wall(top.link * per_episode, top.pay)
        field = Field(self._queue.excursions.modes, medium.capacity, floor, top)
        return (self._queue.starting(None, is_busy=True) * field.at(acb(0)))[0, 0]

    volume = property(lambda self: Transformed(lambda s: self._marked(self._medium.C * s)))
    duration = property(lambda self: Transformed(lambda s: self._marked(self._medium.identity * s)))
    episodes = property(lambda self: Counted(lambda z: self._marked(self._medium.C * 0, z)))


class SpectralQueue:
    def __init__(self, queue: Queue) -> None:
        self._queue, self.medium = queue, Medium(queue)

    drift = property(lambda self: number(self._queue.drift))
    phase_distribution = property(lambda self: acb_mat([list(map(number, self._queue.phase_law))]))
    psi = property(lambda self: _returns(self.excursions.modes))
    K = property(lambda self: self.excursions.blocks[0] + self.psi * self.excursions.blocks[2])
    U = property(lambda self: self.excursions.blocks[3] + self.excursions.blocks[2] * self.psi)
    psi_hat = property(lambda self: self._mirrored.psi)
    K_hat = property(lambda self: self._mirrored.K)
    U_hat = property(lambda self: self._mirrored.U)
    loss = property(Loss)

    @property
    def _mirrored(self) -> SpectralQueue:
        return SpectralQueue(self._queue.mirrored())

    @cached_property
    def excursions(self) -> Passages:
        return Passages(self.medium)

    @cached_property
    def level(self) -> LevelLaw:
        return LevelLaw.stationary(self.medium)

    def psi_transform(self, s: Fraction | complex, weights: Row | None = None) -> acb_mat:
        return _returns(Modes(self.medium, number(s), clock=weights))

    def cumulant(self, theta: Fraction) -> acb:
        recurrent = [i for i, share in enumerate(self._queue.phase_law) if share]
        return eigen(block(self.medium.T + self.medium.C * number(theta), recurrent, recurrent))[0][-1]

    def escape(self, a: Fraction, b: Fraction) -> Escape:
        return Escape(self.medium, a, b)

    def starting(self, phase: int | None, is_busy: bool) -> acb_mat:
        """A row: `phase`, or else the stationary flux that leaves the floor, or that reaches it."""
        medium = self.medium
        if phase is not None:
            return medium.law(phase)
        phases = medium.up if is_busy else medium.down
        if len(phases) == 1:
            return medium.spread(phases).transpose()
        flux = (
            diagonal([int(i in phases) for i in range(medium.size)]) * medium.C * self.level.density(acb(0))
        ).transpose()
        return flux / sum(flux.entries())

    def _period_start(self, is_busy: bool, n: int | None, initial: Row | int | None) -> acb_mat:
        if n is None:
            return self.starting(None, is_busy)
        medium = self.medium
        to_busy = medium.resting(False, medium.C * 0, medium.nothing).link
        falling = medium.absorbing(medium.still, medium.identity)
        to_idle = falling.link * _exits(self.excursions.modes, medium.capacity, True).at(acb(0)) + falling.pay
        first, second = (to_busy, to_idle) if is_busy else (to_idle, to_busy)
        return medium.law(initial) * first * (second * first) ** (n - 1)

    def busy_start(self, n: int | None = None, initial: Row | int | None = None) -> acb_mat:
        return self._period_start(True, n, initial)

    def idle_start(self, n: int | None = None, initial: Row | int | None = None) -> acb_mat:
        return self._period_start(False, n, initial)

    def busy_period(self, phase: int | None = None, level: Fraction = ZERO) -> BusyPeriod:
        return BusyPeriod(self.medium, self.starting(phase, is_busy=True), level)

    def _after_idle(self, phase: int | None, then: Callable[[acb], acb_mat]) -> Callable[[acb], acb]:
        medium, start = self.medium, self.starting(phase, is_busy=False)
        return lambda s: (start * medium.resting(False, medium.identity * s, medium.nothing).link * then(s))[0, 0]

    def idle_period(self, phase: int | None = None) -> Transformed:
        return Transformed(self._after_idle(phase, lambda s: self.medium.ones))

    def cycle(self, phase: int | None = None) -> Transformed:
        medium = self.medium

        def busy(s: acb) -> acb_mat:
            return _exits(Modes(medium, s), medium.capacity, True).at(acb(0)) * medium.ones

        return Transformed(self._after_idle(phase, busy), round_trip_frequency(medium))

    def at_time(self, t: Fraction, level: Fraction = ZERO, phase: int | None = None) -> AtTime:
        return AtTime(self.medium, t, level, self.medium.law(phase))

    def _initial(self, start: Start | None) -> LevelLaw:
        return self.level if start is None else LevelLaw.of_start(start)

    def covariance_transform(self, s: Fraction | complex, start: Start | None = None) -> acb:
        if number(s).real < 0 or self._queue.capacity is not None:
            raise NotImplementedError
        return covariance_transform(self.medium, self._initial(start), number(s) + step())

    def covariance(self, t: Fraction, start: Start | None = None) -> Inverse:
        if self._queue.capacity is not None:
            raise NotImplementedError
        law, ripple = self._initial(start), 0 if start is None else start.frequency * -min(self._queue.rates)
        return Inverse(lambda s: covariance_transform(self.medium, law, s), t, float(ripple) / 2)

    def correlation(self, t: Fraction, start: Start | None = None) -> Inverse:
        if start is not None or self._queue.capacity is not None:
            raise NotImplementedError
        variance = self.level.moment(2) - self.level.mean() ** 2
        return Inverse(lambda s: covariance_transform(self.medium, self.level, s) / variance, t)
