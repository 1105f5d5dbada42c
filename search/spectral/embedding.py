"""A queue with jumps as one without, whose clock stands still in the phases that stand for the jumps' stages."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from search.models import ONE, ZERO, Jump, Queue, Row, Rows


class Stage(NamedTuple):
    """Stage `number` of a jump of the `kind`-th kind that will end in the phase `target`."""

    kind: int
    jump: Jump
    target: int
    number: int

    @property
    def ending(self) -> Fraction:
        return -sum(self.jump.stages[self.number])


def stages_of(queue: Queue) -> list[Stage]:
    """Those that can occur. The others would only repeat eigenvalues."""
    stages = []
    for kind, jump in enumerate(queue.jumps or ()):
        entered = {k for k, chance in enumerate(jump.entry) if chance}
        for _ in jump.entry:
            entered |= {j for k in entered for j, rate in enumerate(jump.stages[k]) if rate}
        targets = [j for j in range(queue.size) if any(row[j] for row in jump.frequencies)]
        stages += [Stage(kind, jump, target, k) for target in targets for k in sorted(entered)]
    return stages


def embedded(queue: Queue) -> Queue:
    """The stages follow the phases. At a wall they rest while the rest of the jump is cut off."""
    stages, phases = stages_of(queue), range(queue.size)

    def leaving(own: Stage) -> Row:
        row = own.jump.stages[own.number]
        onwards = (row[to.number] * (to != own and (to.kind, to.target) == (own.kind, own.target)) for to in stages)
        return (*(own.ending * (j == own.target) for j in phases), *onwards)

    def widened(name: str, value: Rows | Row | Fraction) -> Rows | Row | Fraction:
        if name == "rates":
            return (*value, *(Fraction(own.jump.sign) for own in stages))
        if name == "variances":
            return (*value, *(ZERO for _ in stages))
        if name == "inflow":
            return (*value, *(ONE * (own.jump.sign > 0) for own in stages))
        if name in ("on_empty", "on_full"):
            return tuple((*value[i], *(ZERO for _ in stages)) for i in (*phases, *(own.target for own in stages)))
        if not isinstance(value, tuple):
            return value
        starts = ([to.jump.frequencies[i][to.target] * to.jump.entry[to.number] for to in stages] for i in phases)
        return (*((*row, *more) for row, more in zip(value, starts, strict=True)), *map(leaving, stages))

    return replace(queue, jumps=None, initial=None).mapped(widened)
