"""The chance of climbing to each of many heights before falling to a floor."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property, lru_cache

from fluidsym.arithmetic.floating import Rounded
from fluidsym.arithmetic.matrix import Matrix, Scalar, above
from fluidsym.numerics.flow import Flow, Slab, Stack
from fluidsym.numerics.taylor import powers_of

# Past this many cells, a height needs more stacks than a slab of its own does.
_MOST_CELLS = 2**24
_REMEMBERED_RUNGS = 256
# The share of the working bits that the series over one cell may cancel.
_LOSS = 1 / 12


class Ascent:
    """Slabs give the row r of up states in which a path reaches a multiple a of the cell, and the returns Psi^ there.

    The chances v of going on to a + t obey v' = -S Q v, with the signs S of the states, and v(a) = [I; Psi^] v+(a). So

        P(reach a + t) = r A(t)^-1 1,    where A(t) is the up rows of exp(-S Q t) [I; Psi^].

    The entries of A^-1 are probabilities. An error in A of norm e thus costs the result a relative error of e, however
    small it is, and the exponential is one Taylor polynomial for all heights.
    """

    def __init__(self, arithmetic: Rounded, flow: Flow, slabs: Callable[[Fraction], Slab], row: Matrix, under: Slab):
        """Paths reach the height 0 with the chances `row`, and the slab `under` lies between that and the floor."""
        self._arithmetic, self._flow, self._slabs, self._mass = arithmetic, flow, slabs, row.total()
        self._row, self._under = row, under
        norm = arithmetic.log2(2 * flow.generator.outflow.largest())
        doublings = math.floor(math.log2(_LOSS * arithmetic.bits * math.log(2)) - norm) if norm > -math.inf else 0
        # The reach bounds the norm of Q cell.
        self._cell, self._reach = Fraction(2) ** doublings, 2 ** (norm + doublings)
        self._rung = lru_cache(_REMEMBERED_RUNGS)(self._stacked)

    def covers(self, height: Fraction) -> bool:
        return height < _MOST_CELLS * self._cell

    @cached_property
    def _coefficients(self) -> Matrix:
        """Row k holds the up rows of (-S Q cell)**k / k!, for as long as the rest of the series could count."""
        arithmetic, flow = self._arithmetic, self._flow
        rates = flow.generator.matrix * self._cell
        step, terms = above(-rates[flow.up, :], rates[flow.down, :]), [arithmetic.identity(rates.shape[0])[flow.up, :]]
        rest = math.log2(2 * self._reach) if self._reach else -math.inf
        while len(terms) < 2 * self._reach or rest > -arithmetic.bits:
            terms.append(terms[-1] @ step / len(terms))
            rest += math.log2(self._reach / len(terms))
        arithmetic.expect_loss(self._reach / math.log(2))
        return above(*(term.reshaped(1, math.prod(term.shape)) for term in terms))

    def _stacked(self, cells: int) -> tuple[Slab, Matrix]:
        """All that lies below this many cells, as a slab with one way in and one way out at its bottom; [I; Psi^]."""
        zeros, under = self._arithmetic.zeros, self._under
        if cells:
            last = cells & -cells
            slab = Stack(self._rung(cells - last)[0], self._slabs(last * self._cell)).slab
        else:
            leaving, lost = under.through_down.row_sums(), above(zeros(1), under.lost_going_down)
            slab = Slab(self._row / self._mass, zeros(1), under.back_up, leaving, lost)
        return slab, above(self._arithmetic.identity(len(self._flow.up)), slab.back_up)

    def __call__(self, height: Fraction) -> Scalar:
        arithmetic, ups = self._arithmetic, len(self._flow.up)
        if not arithmetic.sign(self._mass):
            return arithmetic.number(0)
        cells, rest = divmod(height / self._cell, 1)
        slab, states = self._rung(cells)
        powers = arithmetic.row(powers_of(arithmetic, rest, self._coefficients.shape[0]))
        transfer = (powers @ self._coefficients).reshaped(ups, self._flow.generator.size) @ states
        return (slab.through_up @ transfer.solve(arithmetic.ones(ups))).item() * self._mass
