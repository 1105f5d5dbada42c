"""The cumulant function of the net input (EM section 4), and Psi at the branch point that it locates."""

from __future__ import annotations

from functools import cached_property

from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.errors import UnsupportedError
from fluidsym.model.rationals import Exact
from fluidsym.numerics.flow import Balance
from fluidsym.numerics.tilting import Additive, Tilted
from fluidsym.theory.passage import Passage
from fluidsym.theory.process import Process


class Cumulant:
    """Gamma(theta), the largest eigenvalue of T + theta C + theta**2 v / 2, on recurrent phases with jumps censored."""

    def __init__(self, process: Process) -> None:
        regime = process.regime
        own = process if len(regime.recurrent) == regime.size else Process(regime.on(regime.recurrent), process.solvers)
        self._solvers, self._phases, self._arithmetic = own.solvers, own.phases, own.arithmetic
        phases, sides = own.phases, {-1: own, 1: own.mirrored} if own.phases.instant else {}
        ladders = {direction: side.instants[1].U for direction, side in sides.items()}
        self._additive = Additive(phases.generator, phases.rates, phases.clock, phases.variances, ladders)

    def at(self, theta: Exact) -> Scalar:
        if theta == 0 or not self._phases.moving:
            return self._arithmetic.number(0)
        point = self._arithmetic.number(theta)
        for direction in (1, -1) if self._phases.instant else ():
            if (stages := self._additive.stages(direction)).size:
                end = self._solvers.slowest_decay(stages)
                if self._arithmetic.order(point * direction, end, "the decay rate of a jump") in (0, 1):
                    return self._arithmetic.infinity
        return -self._solvers.slowest_decay(self._additive.exponent(point))

    @cached_property
    def minimiser(self) -> Scalar:
        phases = self._phases
        if not (phases.up and phases.down):
            raise UnsupportedError("the cumulant function has no minimum: that needs both up and down phases")
        return self._solvers.cumulant_minimiser(self._additive, phases.drift)

    @cached_property
    def decay_rate(self) -> Scalar:
        """-Gamma at its minimum: Psi(s) is analytic right of minus this."""
        return -self.at(self.minimiser)

    def psi_at_branch_point(self) -> list[Matrix]:
        """A and B in Psi(s) = A + B sqrt(s + decay rate) + ...

        The tilted chain has zero drift. Discounting it at rate e splits the double root at zero into
        +-sqrt(2 e / variance), and that moves its Psi by a matrix of rank one.
        """
        phases, arithmetic = self._phases, self._arithmetic
        theta = self.minimiser
        tilted = Tilted(self._additive, theta, self._solvers.perron_pair(self._additive.exponent(theta))[1])
        flux = tilted.distribution[:, phases.moving].times(phases.speeds.T)
        flow = phases.per_level(tilted.generator.censored(phases.moving))
        passage = Passage(self._solvers, flow, Balance(0, lambda: (flux, arithmetic.number(0))))
        gain = tilted.head_start[phases.up, :] - passage.psi @ tilted.head_start[phases.down, :]
        change = gain @ passage.U.stationary() * -arithmetic.sqrt(2 / tilted.variance)
        up, down = tilted.eigenvector[phases.up, :], tilted.eigenvector[phases.down, :]
        return [matrix.times(up).over(down.T) for matrix in (passage.psi, change)]


def cumulant(process: Process) -> Cumulant:
    return process.made(Cumulant)
