"""Phases that take no time: the stages of jumps, and phases of weight zero."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from fluidsym.arithmetic.matrix import Matrix, above, beside
from fluidsym.numerics.flow import Flow
from fluidsym.numerics.riccati.returns import Returns
from fluidsym.numerics.solvers import Solvers
from fluidsym.theory.passage import Passage

# A set of phases that the chain cannot leave, with the passage of its own flow.
ClosedClass = tuple[list[int], Passage]


def kronecker(left: Matrix, right: Matrix) -> Matrix:
    """The block [i, j] is left[i, j] times `right`."""
    rows, columns = (np.arange(a * b) for a, b in zip(left.shape, right.shape, strict=True))
    (i, k), (j, m) = np.divmod(rows, right.shape[0]), np.divmod(columns, right.shape[1])
    return left[i.tolist(), j.tolist()].times(right[k.tolist(), m.tolist()])


def embedded(matrix: Matrix, rows: list[int], columns: list[int], shape: tuple[int, int]) -> Matrix:
    """In these rows and columns of a larger matrix of zeros. Products also take a batch of matrices."""
    identity = matrix.arithmetic.identity
    return identity(shape[0])[:, rows] @ matrix @ identity(shape[1])[columns, :]


class PartlyDiscounted(Passage):
    """The passage of a flow with exits, but for closed classes Z in which no time passes.

    Those keep their own Psi, which needs their drift. The other states L have the Psi of the flow on them alone, and

        K_LL Psi_LZ + Psi_LZ U_ZZ + [I, Psi_LL] Q_LZ [Psi_ZZ; I] = 0
    """

    def __init__(self, solvers: Solvers, flow: Flow, phases: list[int], closed: list[ClosedClass]) -> None:
        """`phases` names the states of the flow."""
        super().__init__(solvers, flow, None)
        self._closed = [([phase in members for phase in phases], passage) for members, passage in closed]

    def _sides(self, is_member: list[bool]) -> tuple[list[int], list[int]]:
        """Among the up states, and among the down states."""
        ups = len(self.flow.up)
        return [i for i in self.flow.up if is_member[i]], [i - ups for i in self.flow.down if is_member[i]]

    def _sylvester(self, left: Matrix, right: Matrix) -> Callable[[Matrix], Matrix]:
        return (lambda empty: empty) if 0 in left.shape + right.shape else self._solvers.sylvester(left, right)

    @cached_property
    def returns(self) -> Returns:
        flow, zeros, identity = self.flow, self._arithmetic.zeros, self._arithmetic.identity
        shape = ups, downs = len(flow.up), len(flow.down)
        rising, falling = self._sides([not any(own[i] for own, _ in self._closed) for i in range(ups + downs)])
        live = Passage(
            self._solvers, Flow(flow.generator.restricted(rising + [ups + j for j in falling]), len(rising)), None
        )
        psi, never = embedded(live.psi, rising, falling, shape), zeros(ups)
        K = self._arithmetic.difference(live.psi @ live.flow.down_up, -live.flow.up_up)
        returning = beside(identity(ups), psi)[rising, :] @ flow.generator.jumps
        for is_member, passage in self._closed:
            rows, columns = self._sides(is_member)
            entering = returning[:, rows] @ passage.psi + returning[:, [ups + j for j in columns]]
            onwards = self._sylvester(K, passage.U.matrix)(entering)
            psi = psi + embedded(above(passage.psi, onwards), rows + rising, columns, shape)
            never = never + embedded(passage.returns.never, rows, [0], (ups, 1))
        lost = beside(identity(ups), psi)[rising, :] @ (flow.generator.exit + flow.generator.jumps[:, flow.up] @ never)
        return Returns(psi, never + embedded(self._sylvester(K, zeros(1, 1))(lost), rising, [0], (ups, 1)))
