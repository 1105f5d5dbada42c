"""Sparse elimination from the last state to the first. It fills in little where upward jumps are short."""

from __future__ import annotations

from collections.abc import Sequence

from fluidsym.arithmetic.floating import Rounded
from fluidsym.arithmetic.matrix import Scalar

# The entries off the diagonal of one row, by column.
Row = dict[int, Scalar]

_RESCALE_ABOVE = 1e100


class SparseGenerator:
    """G with the given jumps and G 1 = -exits, factored as in GTH. An exit may be negative or complex."""

    def __init__(self, arithmetic: Rounded, jumps: Sequence[Row], exits: Sequence[Scalar]) -> None:
        self._arithmetic, rows, exits = arithmetic, [dict(row) for row in jumps], list(exits)
        sources: list[set[int]] = [set() for _ in rows]
        for i, row in enumerate(rows):
            row.pop(i, None)
            for j in row:
                sources[j].add(i)
        # By state: its total rate, its jumps to earlier states, and the rates into it from earlier states.
        self._pivots, self._rows, self._columns = list(exits), rows, [Row() for _ in rows]
        for k in reversed(range(len(rows))):
            pivot = self._pivots[k] = arithmetic.number(sum(rows[k].values(), exits[k]))
            for i in (i for i in sources[k] if i < k):
                share = self._columns[k][i] = arithmetic.number(rows[i].pop(k) / pivot)
                exits[i] += share * exits[k]
                for j, rate in rows[k].items():
                    if j != i:
                        rows[i][j] = rows[i].get(j, 0) + share * rate
                        sources[j].add(i)

    def solve(self, column: Sequence[Scalar]) -> list[Scalar]:
        """(-G)^-1 column."""
        x, number = list(column), self._arithmetic.number
        for k in reversed(range(len(x))):
            for i, share in self._columns[k].items():
                x[i] += share * x[k]
        for k, row in enumerate(self._rows):
            x[k] = number(sum((rate * x[j] for j, rate in row.items()), x[k]) / self._pivots[k])
        return x

    def stationary(self) -> list[Scalar]:
        """For a chain without exits whose first state is recurrent."""
        number = self._arithmetic.number
        weights = [number(1)]
        for column in self._columns[1:]:
            weights.append(number(sum(weights[i] * share for i, share in column.items())))
            if weights[-1] > _RESCALE_ABOVE:
                weights = [number(weight / weights[-1]) for weight in weights]
        total = sum(weights)
        return [number(weight / total) for weight in weights]


def row_times(row: Sequence[Scalar], matrix: Sequence[Row], width: int) -> list[Scalar]:
    """Zeros at the end of `row` may be left out, and are left out of the result."""
    product: Row = {}
    for weight, entries in zip(row, matrix, strict=False):
        for j, entry in entries.items():
            product[j] = product.get(j, 0) + weight * entry
    return [product.get(j, 0) for j in range(min(width, max(product, default=-1) + 1))]
