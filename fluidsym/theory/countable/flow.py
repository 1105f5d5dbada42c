"""A finite, sparse chain per unit of level."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from fluidsym.arithmetic.floating import Rounded
from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.sparse import Row
from fluidsym.theory.countable.chain import Truncation


class SparseFlow:
    """Q = |C|^-1 T on the moving states, down states first (GS section 3.1). States of rate zero are censored."""

    def __init__(self, arithmetic: Rounded, truncation: Truncation) -> None:
        self.arithmetic, self._truncation = arithmetic, truncation
        signs = [None if p == 0 else arithmetic.sign(r) for p, r in zip(truncation.law, truncation.rates, strict=True)]
        down, self._still, up = ([i for i, sign in enumerate(signs) if sign == wanted] for wanted in (-1, 0, 1))
        self.moving, self.downs, self.ups = down + up, len(down), len(up)
        # A multiple of the stationary law of Q.
        self.fluxes = [arithmetic.number(truncation.law[i] * abs(truncation.rates[i])) for i in self.moving]

    @cached_property
    def _pauses(self) -> dict[int, Row]:
        """From each still state, the mean time in every still state before the level moves again."""
        arithmetic, jumps, still = self.arithmetic, self._truncation.jumps, self._still
        among = self._dense([jumps[i] for i in still], still)
        moving = set(self.moving)
        leaving = arithmetic.column(sum(rate for j, rate in jumps[i].items() if j in moving) for i in still)
        times = Generator(among, leaving).sojourn.array
        return {i: dict(zip(still, row, strict=True)) for i, row in zip(still, times, strict=True)}

    @cached_property
    def dwelling(self) -> list[Row]:
        """For each moving state, the time in it and in the pauses that it starts, per unit of level."""
        rows = []
        for i in self.moving:
            times: Row = {i: 1}
            for pause in self._pauses.keys() & self._truncation.jumps[i].keys():
                for j, time in self._pauses[pause].items():
                    times[j] = times.get(j, 0) + self._truncation.jumps[i][pause] * time
            rows.append({j: time / abs(self._truncation.rates[i]) for j, time in times.items()})
        return rows

    @cached_property
    def jumps(self) -> list[Row]:
        position, rows = {state: k for k, state in enumerate(self.moving)}, []
        for own, times in enumerate(self.dwelling):
            row: Row = {}
            for i, time in times.items():
                for j, rate in self._truncation.jumps[i].items():
                    if position.get(j, own) != own:
                        row[position[j]] = row.get(position[j], 0) + time * rate
            rows.append(row)
        return rows

    def _dense(self, rows: list[Row], columns: Sequence[int]) -> Matrix:
        entries = self.arithmetic.column(row.get(j, 0) for row in rows for j in columns)
        return entries.reshaped(len(rows), len(columns))

    @cached_property
    def down_up(self) -> Matrix:
        """Q-+, as far as it has entries."""
        end = max(max(row, default=0) for row in self.jumps[: self.downs]) + 1
        return self._dense(self.jumps[: self.downs], range(self.downs, max(end, self.downs)))

    @cached_property
    def up_up(self) -> list[Row]:
        return [
            {j - self.downs: rate for j, rate in row.items() if j >= self.downs} for row in self.jumps[self.downs :]
        ]

    @cached_property
    def up_down(self) -> Matrix:
        return self._dense(self.jumps[self.downs :], range(self.downs))

    def U(self, psi: Matrix) -> Generator:
        direct = self._dense(self.jumps[: self.downs], range(self.downs))
        return Generator(direct + self.down_up @ psi[: self.down_up.shape[1], :])

    def K(self, psi: Matrix) -> list[Row]:
        """Q++ + Psi Q-+, with its diagonal."""
        targets = self.down_up.T.row_sums().support()
        rows = [row | {i: -sum(self.jumps[self.downs + i].values())} for i, row in enumerate(self.up_up)]
        for row, extra in zip(rows, (psi @ self.down_up[:, targets]).array, strict=True):
            row.update({j: row.get(j, 0) + rate for j, rate in zip(targets, extra, strict=True)})
        return rows

    @cached_property
    def stiffness(self) -> Scalar:
        """(1 + the longest time per unit of level) (1 + the longest pause)."""
        pause = max((sum(row.values()) for row in self._pauses.values()), default=0)
        return (1 + max(sum(row.values()) for row in self.dwelling)) * (1 + pause)
