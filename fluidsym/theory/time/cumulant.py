"""The cumulant function of the net input (EM section 4), and Psi at the branch point that it locates."""

from __future__ import annotations

from functools import cached_property

from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.errors import UnsupportedError
from fluidsym.model.rationals import Exact
from fluidsym.numerics.flow import Balance
from fluidsym.numerics.tilting import Tilted, exponent
from fluidsym.theory.passage import Passage
from fluidsym.theory.process import Process


class Cumulant:
    """Gamma(theta), the largest eigenvalue of T + theta C on the recurrent phases."""

    def __init__(self, process: Process) -> None:
        regime = process.regime
        own = process if len(regime.recurrent) == regime.size else Process(regime.on(regime.recurrent), process.solvers)
        self._solvers, self._phases, self._arithmetic = own.solvers, own.phases, own.arithmetic

    def at(self, theta: Exact) -> Scalar:
        if theta == 0 or not self._phases.moving:
            return self._arithmetic.number(0)
        return -self._solvers.slowest_decay(exponent(self._phases.generator, self._phases.rates, theta))

    @cached_property
    def minimiser(self) -> Scalar:
        phases = self._phases
        if not (phases.up and phases.down):
            raise UnsupportedError("the cumulant function has no minimum: that needs both up and down phases")
        return self._solvers.cumulant_minimiser(phases.generator, phases.rates, phases.drift)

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
        _, vector = self._solvers.perron_pair(exponent(phases.generator, phases.rates, self.minimiser))
        tilted = Tilted(phases.generator, phases.rates, vector)
        flux = tilted.distribution[:, phases.moving].times(phases.speeds.T)
        flow = phases.per_level(tilted.generator.censored(phases.moving))
        passage = Passage(self._solvers, flow, Balance(0, lambda: (flux, arithmetic.number(0))))
        gain = tilted.head_start[phases.up, :] - passage.psi @ tilted.head_start[phases.down, :]
        change = gain @ passage.U.stationary() * -arithmetic.sqrt(2 / tilted.variance)
        up, down = vector[phases.up, :], vector[phases.down, :]
        return [matrix.times(up).over(down.T) for matrix in (passage.psi, change)]


def cumulant(process: Process) -> Cumulant:
    return process.made(Cumulant)
