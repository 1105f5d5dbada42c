"""Loss at the top of a finite buffer (GRS section 3), under feedback and at any drift."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from fluidsym.arithmetic.matrix import Matrix, Scalar, beside
from fluidsym.errors import ModelError, UnsupportedError
from fluidsym.model.numbers import sign
from fluidsym.model.rationals import Exact
from fluidsym.numerics.flow import Slab, Stack
from fluidsym.numerics.generator import Generator
from fluidsym.theory.crossings import Crossings, Discounted
from fluidsym.theory.excursions.counts import ChainLength, Powers
from fluidsym.theory.laws import Law, phase_type
from fluidsym.theory.paths import Paths
from fluidsym.theory.queue import RETURNS_AT_ONCE, Theory
from fluidsym.theory.stationary import Stationary
from fluidsym.theory.time.periods import TimeToEmpty, starting_law


def loss_rate(queue: Stationary) -> Scalar:
    """P(X = capacity, phase) c: the numerator of GRS 1.1. A stroke that hits the ceiling loses 1 / b on average."""
    highest, ceiling = queue.buffer.layers[-1].process, queue.buffer.boundaries[-1]
    rate = queue.overflow
    if not ceiling.diffusing:
        return rate
    lengths = highest.lead_lengths[0].masked(np.isin(highest.phases.noisy, ceiling.diffusing)[:, None])
    return rate + (queue.filling[:, highest.phases.strokes_up] @ lengths).item()


def loss_probability(queue: Stationary) -> Scalar:
    """GRS 1.1. Feedback changes the share of each phase, and with it the mean inflow."""
    arithmetic, inflows = (
        queue.buffer.process.arithmetic,
        [layer.process.regime.inflow for layer in queue.buffer.layers],
    )
    columns = [arithmetic.matrix(inflow[:, None]) for inflow in inflows if inflow is not None]
    if len(columns) < len(inflows):
        raise ModelError(
            "the loss probability needs the gross input rates; give the queue `inflow`, or use loss.rate()"
        )
    if arithmetic.sign(offered := queue.expectation(columns)) == 0:
        raise ModelError("nothing flows into the stationary queue, so no share of it is lost; use loss.rate()")
    return loss_rate(queue) / offered


def lost_share(theory: Theory) -> Scalar:
    """`loss_probability`, where that is a share. Noise also pushes over the top fluid that `inflow` does not count."""
    ratio = loss_probability(theory.stationary)
    if theory.model.noisy and theory.arithmetic.order(ratio, theory.arithmetic.number(1), "1") == 1:
        raise UnsupportedError(
            "the loss probability has no meaning here: the noise pushes more over the top than `inflow` brings; "
            "use loss.rate()"
        )
    return ratio


@dataclass(frozen=True)
class _AtTop:
    """One episode, on a clock of time or of lost volume, which runs only in the phases of `generator`."""

    generator: Generator
    # Rates into the down phases, which end the episode.
    leaving: Matrix
    # From the phase that starts the episode: the first in which the clock runs, or else the down phase that ends it.
    starting: Matrix
    skipping: Matrix


class Congestion:
    """The episodes of a stationary busy period in which the buffer is full."""

    def __init__(self, theory: Theory) -> None:
        theory.without_noise("the loss per busy period", f"{RETURNS_AT_ONCE}; use loss.rate()")
        buffer, arithmetic = theory.buffer, theory.arithmetic
        self._solvers, self._arithmetic, self._phases, ceiling = (
            theory.solvers,
            arithmetic,
            theory.phases,
            buffer.boundaries[-1],
        )
        if not (buffer.floor.rising and buffer.process.phases.down) or buffer.freezes:
            raise UnsupportedError("loss per busy period needs a level that keeps rising and falling")
        if not TimeToEmpty(theory, theory.phases.indicator(buffer.floor.rising).T, Fraction(0)).is_certain:
            ceiling.stay(ceiling.from_below.columns_in_use(), "the loss per busy period")
            raise UnsupportedError("loss per busy period needs busy periods that end, but the level may be trapped")
        self._ceiling, arrivals = ceiling, ceiling.from_below
        self._resting = ceiling.stay(arrivals.columns_in_use(), "the loss per busy period")
        # A slab from the floor to a rest at the top. A path that `on_full` turns round at once has no episode.
        self._slab = Crossings(buffer).up_to(ceiling.level)
        ups, downs = len(self._phases.up), len(ceiling.falling)
        staying, turning, zeros = arrivals[:, self._resting], arrivals[:, ceiling.falling], arithmetic.zeros
        bounce = Slab(
            staying, turning, zeros(downs, len(self._resting)), arithmetic.identity(downs), zeros(ups + downs)
        )
        if ceiling.switch is not None or self._resting != self._phases.up:
            self._slab = Stack(self._slab, bounce).slab
        start = starting_law(theory, None, True)[:, buffer.floor.rising]
        self._reaching, self._never = start @ self._slab.through_up, (start @ self._slab.back_down).total()

    @cached_property
    def _stay(self) -> _AtTop:
        """A and B of GRS 3.8."""
        ceiling, resting, count = self._ceiling, self._resting, len(self._resting)
        leaving = ceiling.generator.jumps[resting, ceiling.falling]
        return _AtTop(ceiling.generator.restricted(resting), leaving, self._arithmetic.identity(count), leaving * 0)

    def _counting(self, counted: list[int], speeds: Matrix) -> _AtTop:
        """Q++ and Q+- of GRS 3.9, for a clock that runs at these speeds in the `counted` phases only."""
        stay, is_counted = self._stay, np.isin(self._resting, counted)
        running, halted = (np.flatnonzero(mask).tolist() for mask in (is_counted, ~is_counted))
        count, onwards = len(running), beside(stay.generator.jumps[:, running], stay.leaving)
        pausing = stay.generator.restricted(halted).sojourn @ onwards[halted, :]
        first = stay.starting[:, running].placed(range(count), onwards.shape[1]) + stay.starting[:, halted] @ pausing
        rates = onwards[running, :] + stay.generator.jumps[running, halted] @ pausing
        rates = rates.over(speeds[[self._resting[i] for i in running], :])
        among, leaving = rates[:, :count], rates[:, count:]
        return _AtTop(Generator(among, leaving.row_sums()), leaving, first[:, :count], first[:, count:])

    @cached_property
    def _in_time(self) -> _AtTop:
        phases = self._phases
        return self._counting(phases.generator.others(phases.instant), phases.clock) if phases.instant else self._stay

    @cached_property
    def _in_volume(self) -> _AtTop:
        return self._counting(self._phases.up, self._phases.rates)

    def _clock(self, is_volume: bool) -> _AtTop:
        return self._in_volume if is_volume else self._in_time

    def total(self, is_volume: bool) -> Law:
        """GRS's Theorem 21."""
        top, again, ending = self._clock(is_volume), self._slab.back_up, self._slab.through_down.row_sums()
        # From the start of an episode: the phase in which the clock next runs, or the end of the busy period.
        outcomes = beside(top.starting, top.skipping @ ending)
        if top.skipping.support():
            outcomes = Generator(top.skipping @ again, outcomes.row_sums()).sojourn @ outcomes
        first, later = self._reaching @ outcomes, top.leaving @ again @ outcomes
        generator = Generator(top.generator.jumps + later[:, :-1], top.leaving @ ending + later[:, -1:])
        return phase_type(self._solvers, self._never + first[:, -1:].item(), first[:, :-1], generator)

    @cached_property
    def episodes(self) -> ChainLength:
        """GRS's Corollary 20."""
        leaving = self._stay.generator.sojourn @ self._stay.leaving
        return ChainLength(
            self._never, self._reaching, leaving @ self._slab.back_up, leaving @ self._slab.through_down.row_sums()
        )

    def episode(self, is_volume: bool, number: int) -> Law:
        """GRS's Corollary 19. An episode that does not happen has size 0."""
        top, state = self._clock(is_volume), self.episodes.state(number - 1)
        at_zero = state[:, -1:].item() + (state[:, :-1] @ top.skipping).total()
        return phase_type(self._solvers, at_zero, state[:, :-1] @ top.starting, top.generator)

    def joint_sf(self, is_volume: bool, thresholds: Sequence[Exact]) -> Scalar:
        """GRS's Theorems 17 and 18. A negative threshold puts no condition on an episode after the last one."""
        top, state = self._clock(is_volume), self._reaching
        needed = max((k + 1 for k, threshold in enumerate(thresholds) if sign(threshold) != -1), default=0)
        if needed == 0:
            return self._arithmetic.number(1)
        for threshold in thresholds[:needed]:
            is_free = sign(threshold) == -1
            point = self._arithmetic.point(0 if is_free else threshold)
            outlasting = state @ top.starting @ self._solvers.exponential(top.generator, point)
            ended = outlasting @ top.generator.sojourn @ top.leaving + state @ top.skipping * int(is_free)
            state = ended @ self._slab.back_up
        return outlasting.total()


def congestion(theory: Theory) -> Congestion:
    return theory.made(Congestion)


def nth_start(theory: Theory, initial: Matrix, number: int, of_busy_period: bool) -> Matrix:
    """GRS's Theorem 14: the phase that starts the n-th busy or idle period, from an empty buffer."""
    theory.without_noise("the n-th period", RETURNS_AT_ONCE)
    buffer, floor, size = theory.buffer, theory.buffer.floor, theory.model.size
    if buffer.top is None and theory.arithmetic.sign(theory.phases.drift) == 1:
        what = "an endless sequence of busy periods"
        theory.processes[-1].require_negative_drift(what, "lower the rates or set a capacity")
    if buffer.freezes:
        raise UnsupportedError("the level can stop for good, so the periods may come to an end")
    # From any phase at level 0, to the one that starts the next period of each kind.
    to_busy = floor.release(floor.stay(floor.resting, "an endless sequence of periods")).placed(floor.rising, size)
    paths = Paths(buffer.with_absorbing_floor(), buffer.place(0), theory.phases.indicator(floor.rising).T)
    if (number > 1 or not of_busy_period) and not paths.surely_hit([0]):
        raise UnsupportedError("the level can be trapped above 0 for good, so the periods may come to an end")
    emptying = Discounted(paths.buffer, theory.arithmetic.number(0), paths.leading_to([0])).exits(paths.place)[0]
    to_idle = emptying @ floor.from_above + floor.spread.placed(floor.resting, size)
    first, second = (to_busy, to_idle) if of_busy_period else (to_idle, to_busy)
    return theory.landed(Powers(second @ first).applied(initial @ first, number - 1))
