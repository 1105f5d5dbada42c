"""Queues with priority classes as exact data."""

from __future__ import annotations

from dataclasses import dataclass, replace

import fluidsym as fs
from search.models import PER_TIME, SPEED, ZERO, Queue, Row, Rows, Scaling
from search.writing import Spelling, Written, called, plainly, spelled


@dataclass(frozen=True)
class Priorities:
    """The arguments of a `PriorityFluidQueue`. The generator has 0 on its diagonal."""

    generator: Rows
    inflows: Rows
    service: Row
    capacity, thresholds, levels, noisy = None, None, (), ()

    @property
    def size(self) -> int:
        return len(self.service)

    def inflow_before(self, k: int) -> Row:
        """Of the classes that are higher than class k."""
        return tuple(sum((row[i] for row in self.inflows[:k]), ZERO) for i in range(self.size))

    def first(self, count: int) -> Queue:
        """The fluid of the highest classes together, which no lower class affects."""
        inflow = self.inflow_before(count)
        return Queue(self.generator, tuple(a - c for a, c in zip(inflow, self.service, strict=True)), inflow=inflow)

    def rescaled(self, scaling: Scaling) -> Priorities:
        inflows, service = scaling((self.inflows, self.service), SPEED)
        return replace(self, generator=scaling(self.generator, PER_TIME), inflows=inflows, service=service)

    def written(self, spelling: Spelling = plainly) -> Written:
        arguments = {name: spelled(getattr(self, name), spelling) for name in ("generator", "inflows", "service")}
        for i, row in enumerate(arguments["generator"]):
            row[i] = None
        return called("fs.PriorityFluidQueue", fs.PriorityFluidQueue, arguments)
