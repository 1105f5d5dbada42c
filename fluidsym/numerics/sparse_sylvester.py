"""The Sylvester equation G X + X U + C = 0, for a long sparse generator G with exits and a short dense one U."""

from __future__ import annotations

from collections.abc import Sequence

from fluidsym.arithmetic.floating import Rounded
from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.sparse import Row, SparseGenerator
from fluidsym.progress import steps

# A rate stands for that multiple of I.
_Block = Matrix | Scalar


class SparseSylvester:
    """The rows of X are eliminated from the last to the first, as in `SparseGenerator`, but the rates become functions
    of U. Since U 1 = 0, the rows of each such block sum to the rate that it stands for. So every pivot is a generator
    whose exit rate is the pivot of G, and nothing is subtracted.
    """

    def __init__(self, arithmetic: Rounded, jumps: Sequence[Row], exits: Sequence[Scalar], U: Generator) -> None:
        pivots, ones = SparseGenerator(arithmetic, jumps, exits).pivots, arithmetic.ones(U.size)
        rows: list[dict[int, _Block]] = [{j: rate for j, rate in row.items() if j != i} for i, row in enumerate(jumps)]
        sources: list[set[int]] = [set() for _ in rows]
        for i, row in enumerate(rows):
            for j in row:
                sources[j].add(i)
        # By state: the inverse of its pivot, its blocks to earlier states, and the shares of those that lead to it.
        self._sojourns, self._rows = dict[int, Matrix](), rows
        self._shares: list[dict[int, Matrix]] = [{} for _ in rows]
        for k in steps(range(len(rows))[::-1], "eliminating stages"):
            within = _plus(U.jumps, rows[k].pop(k)) if k in rows[k] else U.jumps
            sojourn = self._sojourns[k] = Generator(within, ones * pivots[k]).sojourn
            for i in (i for i in sources[k] if i < k):
                share = self._shares[k][i] = _times(sojourn, rows[i].pop(k))
                for j, block in rows[k].items():
                    detour = _times(share, block)
                    rows[i][j] = _plus(detour, rows[i][j]) if j in rows[i] else detour
                    sources[j].add(i)

    def solve(self, constants: Sequence[Matrix], count: int) -> list[Matrix]:
        """The first `count` rows of X. Each of `constants` holds that row of C, for one or more C."""
        parts = list(constants)
        for k in reversed(range(len(parts))):
            for i, share in self._shares[k].items():
                parts[i] = parts[i] + parts[k] @ share
        for k, row in enumerate(self._rows[:count]):
            parts[k] = sum((_times(parts[j], block) for j, block in row.items()), parts[k]) @ self._sojourns[k]
        return parts[:count]


def _times(matrix: Matrix, block: _Block) -> Matrix:
    return matrix @ block if isinstance(block, Matrix) else matrix * block


def _plus(matrix: Matrix, block: _Block) -> Matrix:
    return matrix + block if isinstance(block, Matrix) else matrix.shifted(block)
