"""What a Riccati solver returns."""

from __future__ import annotations

from dataclasses import dataclass

from fluidsym.arithmetic.matrix import Matrix
from fluidsym.model.arrays import Array
from fluidsym.model.graph import closure
from fluidsym.numerics.flow import Balance, Flow


@dataclass(frozen=True)
class Returns:
    """Psi, and the column `never` = 1 - Psi 1, which a subtraction would not always get right."""

    psi: Matrix
    never: Matrix

    @staticmethod
    def completing(psi: Matrix, balance: Balance | None) -> Returns:
        """For solvers that find Psi alone."""
        arithmetic, ups = psi.arithmetic, psi.shape[0]
        if balance is not None and balance.direction in (-1, 0):
            return Returns(psi, arithmetic.zeros(ups))
        return Returns(psi, arithmetic.difference(arithmetic.ones(ups), psi.row_sums()))


def return_pattern(flow: Flow) -> Array:
    """Psi[i, j] is positive exactly if the chain can get from i to j."""
    return closure(flow.generator.jumps.possible_pattern())[: len(flow.up), len(flow.up) :]
