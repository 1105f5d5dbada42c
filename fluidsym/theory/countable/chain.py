"""The driving chain as far as it is read: its stationary law, and the chain that it makes on its first stages."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

from fluidsym.arithmetic.floating import Rounded
from fluidsym.arithmetic.matrix import Scalar
from fluidsym.errors import ModelError
from fluidsym.model.countable import CountableModel
from fluidsym.model.horizon import Horizon
from fluidsym.numerics.sparse import Row, SparseGenerator


@dataclass(frozen=True)
class Truncation:
    """A finite chain and a multiple of its stationary law. It is irreducible on the states that have mass."""

    jumps: list[Row]
    rates: list[Scalar]
    law: list[Scalar]


class Chain:
    """The stages within the horizon. A jump past them lands in state 0, and is noted in `overflow`."""

    def __init__(self, model: CountableModel, arithmetic: Rounded, horizon: Horizon) -> None:
        self.model, self.arithmetic, self.horizon = model, arithmetic, horizon
        number, stages = arithmetic.number, horizon.stages
        # The first state of each stage, and the number of states.
        self.offsets = offsets = [0, *accumulate(len(model.rates(stage)) for stage in range(stages))]
        self.rates = [number(rate) for stage in range(stages) for rate in model.rates(stage)]
        self.jumps: list[Row] = []
        self.overflow: Row = {}
        for i, row in enumerate(row for stage in range(stages) for row in model.rows(stage)):
            entries = {offsets[stage] + index: number(rate) for (stage, index), rate in row.items() if stage < stages}
            if len(entries) < len(row):
                self.overflow[i] = sum(number(rate) for (stage, _), rate in row.items() if stage >= stages)
                entries[0] = entries.get(0, 0) + self.overflow[i]
                entries.pop(i, None)
            self.jumps.append(entries)
        try:
            self.factored = SparseGenerator(arithmetic, self.jumps, [number(0)] * len(self.rates))
            self.law = self.factored.stationary()
            arithmetic.binary(self.law[0])
        except ArithmeticError:
            raise ModelError(
                "some states never lead back to the first one, but the chain must be irreducible"
            ) from None

    @cached_property
    def outflows(self) -> list[Scalar]:
        """The total rate out of each state."""
        return [sum(row.values()) for row in self.jumps]

    @cached_property
    def fluxes(self) -> tuple[Scalar, Scalar]:
        """The mean rates at which the level rises and falls. The drift is their difference."""
        fluxes, zero = [p * rate for p, rate in zip(self.law, self.rates, strict=True)], self.arithmetic.number(0)
        return sum((f for f in fluxes if f > 0), zero), -sum((f for f in fluxes if f < 0), zero)

    @cached_property
    def draining_states(self) -> range:
        """The states of the draining stages, and state 0 in any case."""
        return range(max(1, self.offsets[min(self.model.draining_stages, self.horizon.stages)]))

    def stage_of(self, state: int) -> int:
        return bisect_right(self.offsets, state) - 1

    def censored(self, stages: int) -> Truncation:
        """The chain with the time in all later stages taken out. Its law is `law`, conditioned on these stages."""
        size = self.offsets[stages]
        jumps = [{j: rate for j, rate in row.items() if j < size} for row in self.jumps[:size]]
        for i, j, rate in self.factored.detours(size):
            jumps[i][j] = self.arithmetic.number(jumps[i].get(j, 0) + rate)
        return Truncation(jumps, self.rates[:size], self.law[:size])
