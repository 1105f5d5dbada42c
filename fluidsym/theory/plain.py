"""The queue whose only boundary is a floor that leaves the phase alone. Its stationary law needs no chain of stops."""

from __future__ import annotations

from functools import cached_property

from fluidsym.arithmetic.matrix import Matrix, Scalar, beside
from fluidsym.theory.buffer import Buffer
from fluidsym.theory.queue import Theory
from fluidsym.theory.stationary import Stationary


class PlainTheory(Theory):
    def stationary_in(self, buffer: Buffer) -> Stationary:
        balance = self.phases.balance if buffer.is_half_line and not self.model.instant else None
        return _PlainStationary(buffer) if balance is not None and balance.direction == -1 else Stationary(buffer)


class _PlainStationary(Stationary):
    """The service that an empty buffer leaves unused makes up the drift, and the phase in which it goes unused has
    the generator U. With the row p for which p U = 0 and p 1 = -drift, and no factor left to find,

        P(X = 0, down phases) = p |C-|^-1,        and paths enter the layer at the rates p Q-+.
    """

    @cached_property
    def weights(self) -> list[Matrix]:
        phases, unused = self._phases, self.buffer.process.passage.unused
        down = unused.over(phases.speeds[len(phases.up) :, :].T)
        if not phases.still:
            return [down]
        resting = phases.down + phases.still
        order = sorted(range(len(resting)), key=resting.__getitem__)
        return [beside(down, down @ phases.pauses[len(phases.up) :, :])[:, order]]

    @cached_property
    def entering(self) -> list[Matrix]:
        return [self.buffer.process.passage.leak]

    @cached_property
    def scale(self) -> Scalar:
        return self._arithmetic.number(1)
