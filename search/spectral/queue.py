"""A queue with finitely many phases. What is missing here is left to the other routes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from flint import acb, acb_mat

from search.models import ZERO, Queue, Row, Start
from search.readings import number
from search.spectral.buffer import Buffer, Field, absorbing
from search.spectral.decay import first_pole, minimiser
from search.spectral.drops import sojourn
from search.spectral.laws import Counted, Extreme, Inverse, Transformed
from search.spectral.level import LevelLaw
from search.spectral.passages import Escape, Passages, returns
from search.spectral.resolvent import Medium, Modes, TooCoarse, block, diagonal, eigen, inverse, step
from search.spectral.transient import AtTime, covariance_transform, round_trip_frequency

Phase = Row | int | None


class BusyPeriod(Transformed):
    def __init__(self, queue: SpectralQueue, start: acb_mat, level: Fraction) -> None:
        self._queue, self._buffer, self._start, self._level = queue, queue.buffer, start, level
        super().__init__(self._emptying, round_trip_frequency(queue.buffer))

    def decay_rate(self) -> acb:
        queue = self._buffer.queue
        if queue.capacity is not None:
            return first_pole(self._emptying)
        if queue.thresholds or not all(queue.phase_law):
            raise NotImplementedError
        return -self._queue.cumulant(self._queue.cumulant_minimiser())

    def _from_start(self, field: Field) -> acb:
        return (self._start * field.at(number(self._level)))[0, 0]

    def _emptying(self, s: acb, per_valley: acb | None = None) -> acb:
        return self._from_start(self._buffer.emptying(s, self._buffer.media[0].ones, per_valley))

    def accumulated(self, weights: Row) -> Transformed:
        buffer = self._buffer.with_clock(weights)
        frequency = round_trip_frequency(buffer) / float(min(filter(None, weights), default=1))
        return Transformed(lambda s: self._from_start(buffer.emptying(s, buffer.media[0].ones)), frequency)

    @property
    def peak_count(self) -> Counted:
        if self._buffer.queue.thresholds:
            raise NotImplementedError
        return Counted(lambda z: z * self._emptying(acb(0), z))

    def _extreme(self, tail: Callable[[acb], acb]) -> Extreme:
        buffer = self._buffer
        levels = [number(x) for x in (self._level, *buffer.queue.levels) if x >= self._level]
        if buffer.capacity is not None:
            return Extreme(tail, levels, is_bounded=True)
        modes = buffer.layers(acb(0))[-1].modes
        reach = [levels[-1] + 200 / z.real for z in modes.exponents[modes.decaying :][:1]]
        return Extreme(tail, levels + (reach or [levels[-1] + 1]), is_bounded=False)

    @property
    def peak(self) -> Extreme:
        buffer, lowest = self._buffer, self._buffer.media[0]
        layers, walls = buffer.layers(acb(0)), buffer.walls(acb(0))
        walls[0] = absorbing(lowest, lowest.down, lowest.ones * 0)
        # To reach a threshold is not yet to pass it.
        beyond = step() ** 3 if buffer.queue.thresholds else 0
        return self._extreme(lambda x: self._from_start(buffer.reaching(layers, walls, x + beyond)))

    @property
    def valley(self) -> Extreme:
        if self._buffer.queue.thresholds or self._buffer.queue.on_full:
            raise NotImplementedError
        (medium,), capacity = self._buffer.media, self._buffer.capacity
        passages, start = Passages(medium), self._start * medium.spread(medium.up)
        return self._extreme(lambda x: sum((start * passages.valleys_above(x, capacity, True)).entries()))


class Loss:
    def __init__(self, queue: SpectralQueue) -> None:
        self._queue, self._buffer, self._medium = queue, queue.buffer, queue.buffer.media[-1]

    def _overflow(self) -> acb:
        law, top = self._queue.stationary, self._buffer.queue.capacity
        return sum((self._medium.C * law.atoms[top] + self._medium.S * law.density(top)).entries())

    def rate(self) -> acb:
        return self._overflow() / sum((self._medium.clock * self._queue.stationary.weighted(0)).entries()).mid()

    def probability(self) -> acb:
        """A threshold has the inflow of the layer above it."""
        law, buffer = self._queue.stationary, self._buffer
        shares = [(own.medium, law.atoms[own.level]) for own in buffer.boundaries]
        shares += zip(buffer.media, (piece.weighted(law.zero) for piece in law.pieces), strict=True)
        return self._overflow() / sum((medium.law(medium.queue.inflow) * share)[0, 0] for medium, share in shares)

    def _marked(self, discount: acb_mat, per_episode: acb | int = 1) -> acb:
        """The mean of a busy period's factor, which only its stays at the top change."""
        buffer, lowest, ceiling = self._buffer, self._buffer.media[0], self._buffer.boundaries[-1]
        top = ceiling.holding(discount + buffer.discount(acb(0)))
        factors = lowest.keeping(ceiling.resting) * per_episode + lowest.keeping(ceiling.falling)
        floor, inner = absorbing(lowest, lowest.down, lowest.ones), buffer.walls(acb(0))[1:-1]
        field = Field(buffer.layers(acb(0)), [floor, *inner, replace(top, link=factors * top.link)])
        return (self._queue.starting(None, is_busy=True) * field.at(acb(0)))[0, 0]

    volume = property(lambda self: Transformed(lambda s: self._marked(self._medium.C * s)))
    duration = property(lambda self: Transformed(lambda s: self._marked(self._medium.clock * s)))
    episodes = property(lambda self: Counted(lambda z: self._marked(self._medium.C * 0, z)))


class SpectralQueue:
    def __init__(self, queue: Queue) -> None:
        self._queue, self.buffer = queue, Buffer(queue, queue.size, queue.phase_law)

    @property
    def medium(self) -> Medium:
        """The only one."""
        if self._queue.thresholds:
            raise NotImplementedError
        return self.buffer.media[0]

    @property
    def drift(self) -> acb:
        if not self._queue.phase_law:
            raise NotImplementedError
        return number(self._queue.drift)

    phase_distribution = property(lambda self: self.buffer.law(None))
    psi = property(lambda self: returns(self.excursions.modes))
    K = property(lambda self: self.excursions.blocks[0] + self.psi * self.excursions.blocks[2])
    psi_hat = property(lambda self: self._mirrored.psi)
    K_hat = property(lambda self: self._mirrored.K)
    U_hat = property(lambda self: self._mirrored.U)
    loss = property(Loss)

    @property
    def U(self) -> acb_mat:
        modes = self.excursions.modes
        vectors = block(modes.vectors, self.medium.falling, range(modes.decaying))
        return vectors * diagonal(modes.exponents[: modes.decaying]) * inverse(vectors)

    @property
    def _mirrored(self) -> SpectralQueue:
        return SpectralQueue(self._queue.mirrored())

    @cached_property
    def excursions(self) -> Passages:
        return Passages(self.medium)

    @cached_property
    def stationary(self) -> LevelLaw:
        """Over all the buffer's phases, whether time passes in them or not."""
        return LevelLaw.stationary(self.buffer)

    level = property(lambda self: self.stationary)
    sojourn = property(lambda self: sojourn(self.buffer, self.stationary, self._queue.size))

    def psi_transform(self, s: Fraction | complex, weights: Row | None = None) -> acb_mat:
        return returns(Modes(self.medium, number(s), clock=weights))

    def cumulant(self, theta: Fraction | acb) -> acb:
        recurrent = [i for i, share in enumerate(self._queue.phase_law) if share]
        return eigen(block(self.medium.tilted(number(theta)), recurrent, recurrent))[0][-1]

    def cumulant_minimiser(self) -> acb:
        if not self._queue.drift:
            raise NotImplementedError
        side = 1 if self._queue.drift < 0 else -1
        return side * minimiser(lambda theta: self.cumulant(side * theta))

    def escape(self, a: Fraction, b: Fraction) -> Escape:
        return Escape(self.medium, a, b)

    def starting(self, phase: Phase, is_busy: bool) -> acb_mat:
        """A row: `phase`, or else the stationary flux that leaves the floor, or that has just reached it."""
        if phase is not None:
            return self.buffer.law(phase)
        lowest = self.buffer.media[0]
        phases = lowest.up if is_busy else lowest.down
        flux = lowest.keeping(phases) * (lowest.ones if len(phases) == 1 else lowest.C * self.stationary.density(ZERO))
        if not abs(sum(flux.entries())).mid() > step():
            # Rounding leaves a flux of its own, which has the same shares at every precision.
            raise TooCoarse
        return flux.transpose() * (1 if is_busy else self.buffer.floor.switch) / sum(flux.entries())

    def _period_start(self, is_busy: bool, n: int | None, initial: Phase) -> acb_mat:
        if n is None:
            return self.starting(None, is_busy)
        buffer, floor, lowest = self.buffer, self.buffer.floor, self.buffer.media[0]
        to_busy = floor.holding(buffer.discount(acb(0))).link
        returning = buffer.emptying(acb(0), floor.switch).at(acb(0))
        to_idle = lowest.keeping(floor.rising) * returning + lowest.keeping(floor.resting)
        first, second = (to_busy, to_idle) if is_busy else (to_idle, to_busy)
        return buffer.law(initial) * first * (second * first) ** (n - 1)

    def busy_start(self, n: int | None = None, initial: Phase = None) -> acb_mat:
        return self._period_start(True, n, initial)

    def idle_start(self, n: int | None = None, initial: Phase = None) -> acb_mat:
        return self._period_start(False, n, initial)

    def busy_period(self, phase: Phase = None, level: Fraction = ZERO) -> BusyPeriod:
        start = self.buffer.law(phase) if self._queue.noisy else self.starting(phase, is_busy=True)
        return BusyPeriod(self, start, level)

    def _after_idle(self, phase: Phase, then: Callable[[acb], acb_mat]) -> Callable[[acb], acb]:
        buffer, start = self.buffer, self.starting(phase, is_busy=False)
        return lambda s: (start * buffer.floor.holding(buffer.discount(s)).link * then(s))[0, 0]

    def idle_period(self, phase: Phase = None) -> Transformed:
        return Transformed(self._after_idle(phase, lambda s: self.buffer.media[0].ones))

    def cycle(self, phase: Phase = None) -> Transformed:
        buffer = self.buffer
        transform = self._after_idle(phase, lambda s: buffer.emptying(s, buffer.media[0].ones).at(acb(0)))
        return Transformed(transform, round_trip_frequency(buffer))

    def time_to_reach(self, target: Fraction, level: Fraction = ZERO, phase: Phase = None) -> Transformed:
        buffer, start = self.buffer, self.buffer.law(phase)

        def transform(s: acb) -> acb:
            if target == level:
                return acb(1)
            return (start * buffer.reaching(buffer.layers(s), buffer.walls(s), number(target)).at(number(level)))[0, 0]

        return Transformed(transform)

    def at_time(self, t: Fraction, level: Fraction = ZERO, phase: Phase = None) -> AtTime:
        return AtTime(self.buffer, t, level, self.buffer.law(phase))

    def _initial(self, start: Start | None) -> LevelLaw:
        return self.level if start is None else LevelLaw.of_start(start)

    def covariance_transform(self, s: Fraction | complex, start: Start | None = None) -> acb:
        if number(s).real < 0:
            raise NotImplementedError
        return covariance_transform(self.buffer, self._initial(start), number(s) + step())

    def covariance(self, t: Fraction, start: Start | None = None) -> Inverse:
        law, ripple = self._initial(start), 0 if start is None else start.frequency * -min(self._queue.rates)
        frequency = max(float(ripple) / 2, round_trip_frequency(self.buffer))
        return Inverse(lambda s: covariance_transform(self.buffer, law, s), t, frequency)

    def correlation(self, t: Fraction, start: Start | None = None) -> Inverse:
        if start is not None:
            raise NotImplementedError
        covariance, variance = self.covariance(t), self.level.moment(2) - self.level.mean() ** 2
        return replace(covariance, transform=lambda s: covariance.transform(s) / variance)
