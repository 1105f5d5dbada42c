"""Sparse elimination from the last state to the first. It fills in little where upward jumps are short."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from fluidsym.arithmetic.floating import Rounded
from fluidsym.arithmetic.matrix import Scalar

# The entries off the diagonal of one row, by column.
Row = dict[int, Scalar]


class SparseGenerator:
    """G with the given jumps and G 1 = -exits, factored as in GTH. An exit may be complex."""

    def __init__(self, arithmetic: Rounded, jumps: Sequence[Row], exits: Sequence[Scalar]) -> None:
        self._arithmetic, rows, exits = arithmetic, [dict(row) for row in jumps], list(exits)
        sources: list[set[int]] = [set() for _ in rows]
        for i, row in enumerate(rows):
            row.pop(i, None)
            for j in row:
                sources[j].add(i)
        # By state: its total rate, its jumps to earlier states, and the rates into it from earlier states.
        self.pivots, self._rows, self._columns = list(exits), rows, [Row() for _ in rows]
        number = arithmetic.number
        for k in reversed(range(len(rows))):
            onward, column = list(rows[k].items()), self._columns[k]
            pivot = self.pivots[k] = number(sum(rows[k].values(), exits[k]))
            for i in sources.pop():
                if i < k:
                    row = rows[i]
                    share = column[i] = number(row.pop(k) / pivot)
                    exits[i] += share * exits[k]
                    for j, rate in onward:
                        if j in row:
                            row[j] += share * rate
                        elif j != i:
                            row[j] = share * rate
                            sources[j].add(i)

    def solve(self, column: Sequence[Scalar], stops_in_first: bool = False) -> list[Scalar]:
        """(-G)^-1 column, or the same for the chain that stops when it reaches the first state."""
        x, number = list(column), self._arithmetic.number
        for k in reversed(range(len(x))):
            for i, share in self._columns[k].items():
                x[i] += share * x[k]
        for k, row in enumerate(self._rows):
            total = sum((rate * x[j] for j, rate in row.items()), x[k])
            x[k] = number(0 if stops_in_first and not k else total / self.pivots[k])
        return x

    def solve_row(self, row: Sequence[Scalar]) -> list[Scalar]:
        """row (-G)^-1."""
        y, number = list(row), self._arithmetic.number
        for k in reversed(range(len(y))):
            y[k] = number(y[k] / self.pivots[k])
            for j, rate in self._rows[k].items():
                y[j] += y[k] * rate
        for k, column in enumerate(self._columns):
            y[k] = number(sum((y[i] * share for i, share in column.items()), y[k]))
        return y

    def detours(self, size: int) -> Iterator[tuple[int, int, Scalar]]:
        """(i, j, rate) for the ways from one of the first `size` states to another through later ones."""
        for column, row in zip(self._columns[size:], self._rows[size:], strict=True):
            for i in (i for i in column if i < size):
                yield from ((i, j, column[i] * rate) for j, rate in row.items() if i != j < size)

    def stationary(self) -> list[Scalar]:
        """For a chain without exits whose first state is recurrent, in an arithmetic of unlimited range."""
        number = self._arithmetic.number
        weights = [number(1)]
        for column in self._columns[1:]:
            weights.append(number(sum(weights[i] * share for i, share in column.items())))
        total = sum(weights)
        return [number(weight / total) for weight in weights]


def row_times(row: Sequence[Scalar], matrix: Sequence[Row], width: int) -> list[Scalar]:
    """Zeros at the end of `row` may be left out, and are left out of the result."""
    product: Row = {}
    for weight, entries in zip(row, matrix, strict=False):
        for j, entry in entries.items():
            product[j] = product.get(j, 0) + weight * entry
    return [product.get(j, 0) for j in range(min(width, max(product, default=-1) + 1))]
