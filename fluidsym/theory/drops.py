"""The stationary queue as the fluid that it accepts sees it."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

from fluidsym.arithmetic.matrix import Matrix, Scalar, above
from fluidsym.errors import ModelError
from fluidsym.model.graph import reachable
from fluidsym.model.service import Service, service_rates
from fluidsym.numerics.density import Density
from fluidsym.numerics.generator import Generator
from fluidsym.theory.layers import Profile
from fluidsym.theory.process import Process
from fluidsym.theory.queue import Theory
from fluidsym.theory.stationary import Stationary


def phase_type_level(queue: Stationary, weights: Matrix) -> tuple[Matrix, Generator]:
    """S and G such that, in the layer without a top, S exp(G u) exit is the density times each column of `weights`.

    With h = v (-K)^-1, which is positive, G is diag(h)^-1 K' diag(h).
    """
    layer, entering = queue.buffer.layers[-1], queue.entering[-1] * queue.scale
    passage, profile = layer.process.passage, layer.profile(entering)
    generator, scale = passage.reversed_K(reachable(passage.K.pattern(), entering.support()))
    column = profile.low.over(scale).T
    mass = generator.sojourn @ column
    starts = (profile.closing @ weights).T.times(scale).times(mass.T)
    return starts, Generator(generator.jumps.times(mass.T).over(mass), column.over(mass))


class Drops:
    """The joint law of the level that a drop finds and of the server's state: the stationary one, weighted by inflow.

    While the level rests on a threshold or on the top, fluid is accepted as fast as it is served.
    `process` is the fluid ahead of the drop, on the states that the server can be in from then on.
    """

    def __init__(self, theory: Theory, server: Service) -> None:
        self.arithmetic = theory.arithmetic
        self.queue, arithmetic, regime = theory.stationary, theory.arithmetic, server.regime
        self.buffer, members = self.queue.buffer, arithmetic.matrix(server.members)
        inflows = [arithmetic.matrix(own.inflow[:, None]) for own in theory.model.regimes if own.inflow is not None]
        served = arithmetic.row(service_rates(theory.model))
        # By layer, these take the density in each phase to that of drops in each state.
        self._weights = [members.times(inflow) for inflow in inflows]
        self._resting = [row.times(served) @ members for row in self.queue.atoms[1:]]
        self._passing = (self.queue.atoms[0] @ inflows[0]).item()
        if len(regime.recurrent) < regime.size:
            found = {state for k in range(len(inflows)) for state in self.states_in(k)}
            found.update(*(row.support() for row in self._resting))
            states = reachable(arithmetic.matrix(regime.jumps).pattern(), [*found, *regime.recurrent])
            self._weights, self._resting = ([own[:, states] for own in side] for side in (self._weights, self._resting))
            regime = regime.on(states)
        self.process = Process(regime, theory.solvers)

    def states_in(self, layer: int) -> list[int]:
        """Those of the server in which drops arrive in a layer."""
        weights = self._weights[layer]
        return [state for state in range(weights.shape[1]) if self.queue.density(layer, weights[:, [state]])]

    @cached_property
    def _waiting(self) -> Scalar:
        densities = (self.queue.density(k, own.row_sums()) for k, own in enumerate(self._weights))
        inside = sum((density.moment(0) for density in densities if density), self.arithmetic.number(0))
        return inside + above(*self._resting).total() if self._resting else inside

    @cached_property
    def throughput(self) -> Scalar:
        if self.arithmetic.sign(total := self._passing + self._waiting) == 0:
            raise ModelError("the stationary queue accepts no fluid, so no drop has a sojourn time")
        return total

    @property
    def at_zero(self) -> Scalar:
        """The share of the fluid that finds the buffer empty, and passes straight through."""
        return self._passing / self.throughput

    @property
    def above_zero(self) -> Scalar:
        return self._waiting / self.throughput

    @cached_property
    def atoms(self) -> list[Matrix]:
        """By the server's state, for each boundary above the floor."""
        return [row / self.throughput for row in self._resting]

    def weights(self, layer: int) -> Matrix:
        """Takes the stationary density in each phase to the density of drops in each state of the server."""
        return self._weights[layer] / self.throughput

    def density(self, layer: int) -> Density | None:
        """In any state."""
        return self.queue.density(layer, self.weights(layer).row_sums())

    def profile(self, layer: int) -> Profile:
        profile = self.buffer.layers[layer].profile(self.queue.entering[layer] * self.queue.scale)
        return replace(profile, closing=profile.closing @ self.weights(layer))

    def decay_rate(self) -> Scalar:
        return self.buffer.layers[-1].decay_rate(self.queue.entering[-1], self._weights[-1].row_sums())
