"""Ruin, and the measures of a queue with jumps in real time."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from flint import acb, acb_mat

from search.models import ZERO, Queue
from search.readings import number
from search.spectral.buffer import Buffer, Field, absorbing
from search.spectral.embedding import embedded, stages_of
from search.spectral.laws import Inverse, Transformed
from search.spectral.level import LevelLaw
from search.spectral.queue import Loss, Phase, SpectralQueue
from search.spectral.resolvent import block, column, diagonal, eigen, inverse
from search.spectral.transient import round_trip_frequency


class Deficit:
    """Phase-type from the stage in which the level hits 0, where `hits` has the chances of all phases."""

    def __init__(self, queue: JumpingQueue, hits: acb_mat) -> None:
        self._mass, self._hits = sum(hits.entries()), block(hits, [0], queue.stage_phases)
        self._rates = block(queue.buffer.media[0].T, queue.stage_phases, queue.stage_phases)

    def sf(self, x: Fraction) -> acb:
        return sum((self._hits * (self._rates * number(x)).exp()).entries(), acb(0))

    def cdf(self, x: Fraction) -> acb:
        return self._mass - self.sf(x)

    def pdf(self, x: Fraction) -> acb:
        return -sum((self._hits * (self._rates * number(x)).exp() * self._rates).entries(), acb(0))

    def moment(self, k: int) -> acb:
        if k == 0:
            return self._mass
        return math.factorial(k) * sum((self._hits * inverse(-self._rates) ** k).entries(), acb(0))

    def mean(self) -> acb:
        return self.moment(1)

    def lst(self, s: Fraction | complex) -> acb:
        shifted = diagonal([number(s)] * self._rates.nrows()) - self._rates
        return self._mass - number(s) * sum((self._hits * inverse(shifted)).entries(), acb(0))


class Ruin:
    def __init__(self, queue: JumpingQueue, level: Fraction, start: acb_mat) -> None:
        self._queue, self._buffer, self._level, self._start = queue, queue.buffer, level, start
        self._lowest = queue.buffer.media[0]

    def _from_start(self, field: Field, pay: acb_mat) -> acb_mat:
        """From level 0, a phase that does not rise is ruined at once."""
        values = field.at(number(self._level))
        if not self._level:
            rises = self._lowest.keeping(self._lowest.up)
            values = rises * values + pay - rises * pay
        return self._start * values

    def _transform(self, s: acb) -> acb:
        return self._from_start(self._buffer.emptying(s, self._lowest.ones), self._lowest.ones)[0, 0]

    @property
    def time(self) -> Transformed:
        return Transformed(self._transform, round_trip_frequency(self._buffer))

    def probability(self, horizon: Fraction | None = None) -> acb | Inverse:
        return self._transform(acb(0)) if horizon is None else self.time.cdf(horizon)

    @property
    def deficit(self) -> Deficit:
        identity = self._lowest.identity
        return Deficit(self._queue, self._from_start(self._buffer.emptying(acb(0), identity), identity))

    def adjustment_coefficient(self) -> acb:
        modes, shares = self._buffer.layers(acb(0))[-1].modes, self._buffer.queue.phase_law
        if not (shares and all(shares) and modes.decaying):
            raise NotImplementedError
        return -modes.exponents[modes.decaying - 1]

    def dividends(self, discount: Fraction) -> acb:
        self._queue.require_overflow()
        buffer, s, nothing = self._buffer, number(discount), self._lowest.ones * 0
        ceiling = buffer.boundaries[-1]
        top = ceiling.holding(buffer.discount(s), ceiling.medium.C * ceiling.medium.ones)
        walls = [absorbing(self._lowest, self._lowest.falling, nothing), *buffer.walls(s)[1:-1], replace(top, push=1)]
        return self._from_start(Field(buffer.layers(s), walls), nothing)[0, 0]


class JumpingQueue(SpectralQueue):
    """The inherited measures of time see the stages, and the buffer's clock leaves them out."""

    def __init__(self, queue: Queue) -> None:
        self._queue, self._stages = queue, stages_of(queue)
        self.buffer = Buffer(embedded(queue), queue.size, queue.initial or queue.phase_law)
        self._phases = range(queue.size)
        self.stage_phases = range(queue.size, queue.size + len(self._stages))

    def require_overflow(self) -> None:
        """A switch ends a jump on arrival, so what it cuts off is not seen."""
        if self._queue.on_full and any(own.jump.sign > 0 for own in self._stages):
            raise NotImplementedError

    @property
    def phase_distribution(self) -> acb_mat:
        if not self._queue.phase_law:
            raise NotImplementedError
        return acb_mat([list(map(number, self._queue.phase_law))])

    @property
    def loss(self) -> Loss:
        self.require_overflow()
        return Loss(self)

    def cumulant(self, theta: Fraction | acb) -> acb:
        """With the stages eliminated, which takes a theta at which the jumps have their transforms."""
        if not self._stages:
            return super().cumulant(theta)
        tilted, phases, stages = self.medium.tilted(number(theta)), self._phases, self.stage_phases
        inner = block(tilted, stages, stages)
        if not all(self._queue.phase_law) or not eigen(inner)[0][-1].real < -1e-9:
            raise NotImplementedError
        through = block(tilted, phases, stages) * inverse(inner) * block(tilted, stages, phases)
        return eigen(block(tilted, phases, phases) - through)[0][-1]

    def _seen(self, weights: acb_mat) -> LevelLaw:
        """The stationary law times the rows of `weights`, with a mass of 1."""
        law = self.stationary
        weights = weights / sum((weights * law.weighted(0)).entries()).mid()
        pieces = [piece._replace(terms=[(z, weights * v) for z, v in piece.terms]) for piece in law.pieces]
        return replace(law, pieces=pieces, atoms={x: weights * mass for x, mass in law.atoms.items()})

    @cached_property
    def level(self) -> LevelLaw:
        return self._seen(block(self.buffer.media[0].identity, self._phases))

    def _at_events(self, of_phase: Callable[[int], Fraction], rates: list[Fraction]) -> LevelLaw:
        return self._seen(column(map(number, [*map(of_phase, self._phases), *rates])).transpose())

    def before_jump(self, k: int = 0) -> LevelLaw:
        return self._at_events(lambda i: sum(self._queue.jumps[k].frequencies[i]), [ZERO for _ in self._stages])

    def after_jump(self, k: int = 0) -> LevelLaw:
        if self._queue.on_full if self._queue.jumps[k].sign > 0 else self._queue.on_empty:
            raise NotImplementedError
        return self._at_events(lambda i: ZERO, [own.ending * (own.kind == k) for own in self._stages])

    def ruin(self, level: Fraction, phase: Phase = None) -> Ruin:
        return Ruin(self, level, self.buffer.law(phase))

    def _period_start(self, is_busy: bool, n: int | None, initial: Phase) -> acb_mat:
        """A stage counts as the phase that it ends in."""
        ends = [*self._phases, *(own.target for own in self._stages)]
        if is_busy:
            self.require_overflow()
        law = super()._period_start(is_busy, n, initial)
        return law * block(diagonal([1] * self._queue.size), ends)
