"""Loss at the top of a finite buffer (GRS section 3), under feedback and at any drift."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.errors import ModelError, UnsupportedError
from fluidsym.model.graph import reachable
from fluidsym.model.numbers import sign
from fluidsym.model.rationals import Exact
from fluidsym.numerics.generator import Generator
from fluidsym.theory.excursions.counts import ChainLength, Powers
from fluidsym.theory.excursions.matrices import excursions
from fluidsym.theory.laws import Law, MixedLaw
from fluidsym.theory.queue import Theory
from fluidsym.theory.time.periods import starting_law


def loss_rate(theory: Theory) -> Scalar:
    """The numerator of GRS 1.1."""
    return (theory.stationary.full @ theory.phases.rates).item()


def loss_probability(theory: Theory) -> Scalar:
    """GRS 1.1. Feedback changes the share of each phase, and with it the mean inflow."""
    if theory.model.inflow is None:
        raise ModelError(
            "the loss probability needs the gross input rates; give the queue `inflow`, or use loss.rate()"
        )
    shares = theory.arithmetic.row(theory.stationary.mass([phase]) for phase in range(theory.model.size))
    offered = (shares @ theory.arithmetic.matrix(theory.model.inflow[:, None])).item()
    if theory.arithmetic.sign(offered) == 0:
        raise ModelError("nothing flows into the stationary queue, so no share of it is lost; use loss.rate()")
    return loss_rate(theory) / offered


@dataclass(frozen=True)
class _AtTop:
    """The phases of one episode, on a clock of time or of lost volume. The up phases come first."""

    generator: Generator
    # Rates into the down phases, which end the episode.
    leaving: Matrix

    def widened(self, by_up_phase: Matrix) -> Matrix:
        return by_up_phase.placed(range(by_up_phase.shape[1]), self.generator.size)


class Congestion:
    """The episodes of a stationary busy period in which the buffer is full."""

    def __init__(self, theory: Theory) -> None:
        self._theory, self._arithmetic, phases = theory, theory.arithmetic, theory.phases
        if not (phases.up and phases.down) or theory.model.freezes:
            raise UnsupportedError("loss per busy period needs a level that keeps rising and falling")
        matrices, start = excursions(theory), starting_law(theory, None, True)[:, phases.up]
        self._slab, self._leaving_top = matrices.slab(theory.model.capacity), matrices.leaving_top
        self._reaching = start @ self._slab.through_up
        self._never = (start @ self._slab.back_down).total()
        self._next = self._leaving_top @ self._slab.back_up
        self._last = self._leaving_top @ self._slab.through_down.row_sums()

    @cached_property
    def _clocks(self) -> dict[str, _AtTop]:
        """A and B of GRS 3.8 for the duration; Q++ and Q+- of 3.9 for the volume."""
        phases, ups = self._theory.phases, len(self._theory.phases.up)
        edges, resting = phases.edges_while_full(), phases.staying_full
        in_time = _AtTop(phases.at_full.restricted(resting), phases.at_full.jumps[resting, phases.down])
        stopped = Generator(phases.at_full.jumps.masked(edges)[resting + phases.down, resting + phases.down])
        moving = stopped.censored([*range(ups), *range(len(resting), stopped.size)]).jumps[:ups, :]
        per_volume = moving.over(phases.speeds[:ups, :])
        in_volume = _AtTop(Generator(per_volume[:, :ups], per_volume[:, ups:].row_sums()), per_volume[:, ups:])
        return {"duration": in_time, "volume": in_volume}

    def _phase_type(self, at_zero: Scalar, start: Matrix, generator: Generator) -> Law:
        solvers, arithmetic = self._theory.solvers, self._arithmetic
        visited = reachable(generator.jumps.pattern(), start.support())
        if not visited:
            return MixedLaw(arithmetic, at_zero, None, lambda: arithmetic.infinity)
        generator = generator.restricted(visited)
        density = solvers.half_line(generator).density(start[:, visited], generator.exit)
        return MixedLaw(arithmetic, at_zero, density, lambda: solvers.slowest_decay(generator))

    def total(self, clock: str) -> Law:
        """GRS's Theorem 21."""
        top, slab = self._clocks[clock], self._slab
        jumps = top.generator.jumps + top.widened(top.leaving @ slab.back_up)
        exit = top.leaving @ slab.through_down.row_sums()
        return self._phase_type(self._never, top.widened(self._reaching), Generator(jumps, exit))

    @cached_property
    def episodes(self) -> ChainLength:
        """GRS's Corollary 20."""
        return ChainLength(self._never, self._reaching, self._next, self._last)

    def episode(self, clock: str, number: int) -> Law:
        """GRS's Corollary 19. An episode that does not happen has size 0."""
        top = self._clocks[clock]
        start = self.episodes.state(number - 1)
        return self._phase_type(start[:, -1:].item(), top.widened(start[:, :-1]), top.generator)

    def joint_sf(self, clock: str, thresholds: Sequence[Exact]) -> Scalar:
        """GRS's Theorems 17 and 18. A negative threshold puts no condition on an episode after the last one."""
        top, state, solvers = self._clocks[clock], self._reaching, self._theory.solvers
        needed = max((k + 1 for k, threshold in enumerate(thresholds) if sign(threshold) != -1), default=0)
        if needed == 0:
            return self._arithmetic.number(1)
        for threshold in thresholds[:needed]:
            point = self._arithmetic.point(0 if sign(threshold) == -1 else threshold)
            outlasting = top.widened(state) @ solvers.exponential(top.generator, point)
            state = outlasting @ top.generator.sojourn @ top.leaving @ self._slab.back_up
        return outlasting.total()


def congestion(theory: Theory) -> Congestion:
    return theory.part("congestion", lambda: Congestion(theory))


def nth_start(theory: Theory, initial: Matrix, number: int, of_busy_period: bool) -> Matrix:
    """GRS's Theorem 14: the phase that starts the n-th busy or idle period, from an empty buffer."""
    phases, size = theory.phases, theory.model.size
    if theory.model.capacity is None and theory.arithmetic.sign(theory.phases.drift) == 1:
        theory.require_negative_drift("an endless sequence of busy periods", "lower the rates or set a capacity")
    resting = phases.down + phases.still
    if not set(resting) <= set(reachable(phases.at_empty.jumps.pattern().T, phases.up)) or theory.model.freezes:
        raise UnsupportedError("the level can stop for good, so the periods may come to an end")
    busy = excursions(theory).returns(theory.model.capacity, has_ceiling=True)
    idle = phases.at_empty.restricted(resting).sojourn @ phases.at_empty.jumps[resting, phases.up]
    # From any phase at level 0, to the one that starts the next period of each kind.
    to_busy = (phases.spread(phases.up) + phases.spread(resting) @ idle).placed(phases.up, size)
    to_idle = (phases.spread(phases.up) @ busy).placed(phases.down, size) + phases.spread(resting).placed(resting, size)
    first, second = (to_busy, to_idle) if of_busy_period else (to_idle, to_busy)
    return Powers(second @ first).applied(initial @ first, number - 1)
