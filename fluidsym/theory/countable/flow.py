"""A truncated chain per unit of level, kept sparse, with its Psi.

Only finitely many states drain, so the Riccati equation comes down to one for the small matrix U.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import product

from fluidsym.arithmetic.floating import Rounded
from fluidsym.arithmetic.matrix import Matrix, Scalar, beside
from fluidsym.errors import UndecidedError
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.sparse import Row, SparseGenerator
from fluidsym.theory.countable.chain import Truncation

_PLAIN_STEPS = 6
_MOST_STEPS = 200


class SparseFlow:
    """Q = |C|^-1 T on the moving states, down states first (GS section 3.1). States of rate zero are censored."""

    def __init__(self, arithmetic: Rounded, truncation: Truncation) -> None:
        self.arithmetic, self._truncation = arithmetic, truncation
        signs = [arithmetic.sign(rate) for rate in truncation.rates]
        down, self._still, up = ([i for i, sign in enumerate(signs) if sign == wanted] for wanted in (-1, 0, 1))
        self.moving, self.downs, self.ups = down + up, len(down), len(up)

    @cached_property
    def _pauses(self) -> dict[int, Row]:
        """From each still state, the mean time in every still state before the level moves again."""
        arithmetic, jumps, still = self.arithmetic, self._truncation.jumps, self._still
        among = self._dense([jumps[i] for i in still], still)
        leaving = arithmetic.column(sum(rate for j, rate in jumps[i].items() if j not in still) for i in still)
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

    def _sylvester(self, U: Matrix) -> SparseGenerator:
        """X -> Q++ X + X U, on the entries of X row by row."""
        downs, exits, gains = self.downs, self.up_down.row_sums().entries(), U.T.row_sums().entries()
        within = [{k: rate for k, rate in enumerate(column) if rate != 0} for column in U.T.array]
        rows = [
            {target * downs + j: rate for target, rate in row.items()}
            | {i * downs + k: r for k, r in within[j].items()}
            for i, row in enumerate(self.up_up)
            for j in range(downs)
        ]
        return SparseGenerator(self.arithmetic, rows, [exit - gain for exit in exits for gain in gains])

    @cached_property
    def psi(self) -> Matrix:
        """U -> Psi(U) -> U is LN's functional iteration. It starts from rows that sum to one, and Newton ends it."""
        arithmetic, downs = self.arithmetic, self.downs
        psi = arithmetic.ones(self.ups) @ arithmetic.ones(downs).T / downs
        if downs == 1:
            return psi
        U, previous = self.U(psi).matrix, arithmetic.infinity
        for step in range(_MOST_STEPS):
            equation = self._sylvester(U)
            psi = self._solved(equation, self.up_down)
            change = self.U(psi).matrix - U
            error = arithmetic.number(change.largest() / U.largest())
            if error <= arithmetic.tolerance() or (error < arithmetic.tolerance(0.6) and 4 * error > previous):
                return psi
            uses_newton = step >= _PLAIN_STEPS and 16 * error < 1
            U, previous = Generator(U + (self._newton(equation, psi, change) if uses_newton else change)).matrix, error
        raise UndecidedError("the iteration for Psi did not converge")

    def _solved(self, equation: SparseGenerator, constant: Matrix) -> Matrix:
        return self.arithmetic.column(equation.solve(constant.entries())).reshaped(*constant.shape)

    def _newton(self, equation: SparseGenerator, psi: Matrix, change: Matrix) -> Matrix:
        """The step in the rates off the diagonal of U, whose rows keep summing to zero."""
        arithmetic, downs = self.arithmetic, self.downs
        identity, pairs = arithmetic.identity(downs), [(i, j) for i, j in product(range(downs), repeat=2) if i != j]
        directions = [identity[:, [i]] @ (identity[[j], :] - identity[[i], :]) for i, j in pairs]

        def off_diagonal(matrix: Matrix) -> Matrix:
            return arithmetic.column(matrix.array[pair] for pair in pairs)

        responses = (self.down_up @ self._solved(equation, psi @ d)[: self.down_up.shape[1], :] for d in directions)
        steps = (-beside(*map(off_diagonal, responses))).shifted(1).solve(off_diagonal(change)).entries()
        return sum((d * size for d, size in zip(directions, steps, strict=True)), change * 0)

    @cached_property
    def K(self) -> tuple[list[Row], list[Scalar]]:
        """Q++ + Psi Q-+, as jumps and exit rates."""
        returning = self.psi @ self.down_up
        jumps = [dict(row) for row in self.up_up]
        for row, extra in zip(jumps, returning.array, strict=True):
            row.update({j: row.get(j, 0) + rate for j, rate in enumerate(extra) if rate != 0})
        return jumps, (self.up_down.row_sums() - returning.row_sums()).entries()
