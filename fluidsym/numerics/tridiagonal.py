"""The stationary law of a chain that moves between neighbouring blocks of states only."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np

from fluidsym.arithmetic.matrix import Matrix
from fluidsym.model.graph import closed_classes, closed_classes_of_pairs
from fluidsym.numerics.generator import Generator


@dataclass(frozen=True)
class BlockTridiagonal:
    """Jump rates within block k, from k to k + 1, and from k + 1 to k."""

    local: list[Matrix]
    upwards: list[Matrix]
    downwards: list[Matrix]

    @cached_property
    def closed_classes(self) -> list[list[list[int]]]:
        """The states of each, block by block."""
        if len(self.local) == 1:
            return [[members] for members in closed_classes(self.local[0].pattern())]
        starts = [0, *accumulate(block.shape[0] for block in self.local)]
        kinds = ((self.local, 0, 0), (self.upwards, 0, 1), (self.downwards, 1, 0))
        pairs = [
            np.argwhere(block.pattern()) + np.array([starts[k + source], starts[k + target]])
            for blocks, source, target in kinds
            for k, block in enumerate(blocks)
        ]
        return [
            [
                (part - start).tolist()
                for part, start in zip(np.split(members, np.searchsorted(members, starts[1:-1])), starts, strict=False)
            ]
            for members in map(np.array, closed_classes_of_pairs(starts[-1], np.concatenate(pairs)))
        ]

    def stationary(self) -> list[Matrix]:
        """A row for each block, up to a factor, if there is one closed class.

        The chain is censored to fewer and fewer blocks, as in GTH. Dropping an end block e, next to block n, adds

            A_ne (-A_ee)^-1 A_en  to  A_nn,    and then    pi_e = pi_n A_ne (-A_ee)^-1

        The end that is left more readily goes first, so the rows shrink outwards and cannot overflow.
        """
        (states,), arithmetic = self.closed_classes, self.local[0].arithmetic

        def rates(source: int, target: int) -> Matrix:
            whole = self.upwards[source] if target > source else self.downwards[target]
            return whole[states[source], states[target]]

        kept = deque(k for k, members in enumerate(states) if members)
        local = {k: self.local[k][states[k], states[k]] for k in kept}
        dropped: list[tuple[int, int, Matrix]] = []
        while len(kept) > 1:
            is_lowest = arithmetic.is_larger(rates(kept[0], kept[1]).total(), rates(kept[-1], kept[-2]).total())
            end, neighbour = (kept.popleft(), kept[0]) if is_lowest else (kept.pop(), kept[-1])
            visits = rates(neighbour, end) @ Generator(local[end], rates(end, neighbour).row_sums()).sojourn
            local[neighbour] = local[neighbour] + visits @ rates(end, neighbour)
            dropped.append((end, neighbour, visits))
        rows = {kept[0]: Generator(local[kept[0]]).stationary(range(len(states[kept[0]])))}
        for end, neighbour, visits in reversed(dropped):
            rows[end] = rows[neighbour] @ visits
        empty = arithmetic.zeros(1, 0)
        return [rows.get(k, empty).placed(states[k], block.shape[0]) for k, block in enumerate(self.local)]
