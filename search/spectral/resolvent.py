"""The backward equation (s - T) V - C V' - S V'' = g in a layer, by its modes v exp(z x). 2S are the variances."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

from flint import acb, acb_mat, arb, ctx

from search.models import ZERO, Queue, Row, Rows
from search.readings import number


class TooCoarse(ArithmeticError):
    """The working precision cannot resolve this."""


def step() -> arb:
    """Of a finite difference. It shrinks as the precision rises, so two precisions show its error too."""
    return arb(2) ** -(ctx.prec // 8)


def derivative(function: Callable[[acb], acb | acb_mat], order: int) -> acb | acb_mat:
    """From the right of 0."""
    if order > 4:
        raise NotImplementedError
    h = acb(step())
    terms = [function(j * h) * ((-1) ** (order - j) * math.comb(order, j)) for j in range(order + 1)]
    return sum(terms[1:], terms[0]) * h**-order


def block(matrix: acb_mat, rows: Sequence[int], columns: Sequence[int] | None = None) -> acb_mat:
    columns = range(matrix.ncols()) if columns is None else columns
    return acb_mat(len(rows), len(columns), [matrix[i, j] for i in rows for j in columns])


def diagonal(entries: Sequence[acb | int]) -> acb_mat:
    matrix = acb_mat(len(entries), len(entries))
    for i, entry in enumerate(entries):
        matrix[i, i] = entry
    return matrix


def column(entries: Iterable[acb | int]) -> acb_mat:
    listed = list(entries)
    return acb_mat(len(listed), 1, listed)


def solve(matrix: acb_mat, right: acb_mat) -> acb_mat:
    return matrix.mid().solve(right.mid(), algorithm="approx") if matrix.nrows() else right


def inverse(matrix: acb_mat) -> acb_mat:
    return solve(matrix, diagonal([1] * matrix.nrows()))


def eigen(matrix: acb_mat) -> tuple[list[acb], acb_mat]:
    """The eigenvalues by rising real part, and their vectors as columns."""
    if not matrix.nrows():
        return [], matrix
    values, vectors = matrix.mid().eig(right=True, algorithm="approx")
    order = sorted(range(len(values)), key=lambda k: values[k].real.mid())
    return [values[k].mid() for k in order], block(vectors, range(len(values)), order).mid()


def generator_of(rows: Rows) -> acb_mat:
    return acb_mat(
        [[number(-sum(row) if i == j else rate) for j, rate in enumerate(row)] for i, row in enumerate(rows)]
    )


class Medium:
    """A layer's numbers at the working precision.

    Each rate is lowered by its own tiny share. That parts repeated eigenvalues, and makes a zero drift negative.
    Time passes only in the first `timed` phases, by default in all.
    """

    def __init__(self, queue: Queue, timed: int | None = None) -> None:
        self.queue, self.size, nudge = queue, queue.size, arb(2) ** -(ctx.prec // 3)
        self.rising, self.falling, self.still = map(queue.phases, ("up", "down", "still"))
        self.noisy, variances = queue.noisy, queue.variances or [ZERO] * self.size
        self.up, self.down = ([i for i in own if i not in self.noisy] for own in (self.rising, self.falling))
        self.moving = self.up + self.down + self.noisy
        sizes = (abs(rate) or variance for rate, variance in zip(queue.rates, variances, strict=True))
        self.rates = [number(queue.rates[i]) - number(size) * nudge * (i + 1) for i, size in enumerate(sizes)]
        self.S = diagonal([number(variance / 2) for variance in variances])
        self.T = generator_of(queue.generator)
        self.C, self.identity, self.ones = diagonal(self.rates), diagonal([1] * self.size), column([1] * self.size)
        self.clock = self.keeping(range(timed or self.size))

    def tilted(self, theta: acb) -> acb_mat:
        return self.T + self.C * theta + self.S * theta**2

    def spread(self, phases: Sequence[int]) -> acb_mat:
        """The columns of the identity for these phases."""
        return block(self.identity, range(self.size), phases)

    def law(self, phases: Row | int | None) -> acb_mat:
        """As a row: one phase, a law, or by default the stationary one."""
        if isinstance(phases, int):
            return self.spread([phases]).transpose()
        if not (phases or self.queue.phase_law):
            raise NotImplementedError
        shares = phases or self.queue.phase_law
        return acb_mat([[*map(number, shares), *[0] * (self.size - len(shares))]])

    def keeping(self, phases: Sequence[int]) -> acb_mat:
        """The identity in these phases, and 0 in the others."""
        return diagonal([int(i in phases) for i in range(self.size)])


class Modes:
    """The solutions v exp(z x) of (s - T) V = C V' + S V''. The first ones, one per falling phase, decay as x grows.

    They are the eigenvectors of `slope`, which acts on `states`: V in the moving phases, and then V' in the noisy ones.

    Args:
        per_valley: a factor on each turn from a fall into a rise.
        clock: by phase, a factor on s.
    """

    def __init__(
        self, medium: Medium, s: acb, per_valley: acb | None = None, is_forward: bool = False, clock: Row | None = None
    ) -> None:
        self.medium, self.s = medium, s
        discount = medium.clock if clock is None else diagonal(list(map(number, clock)))
        self.operator = discount * s - (medium.T.transpose() if is_forward else medium.T)
        moving, still = medium.moving, medium.still
        # The still phases follow the moving ones.
        extension = medium.spread(moving)
        if still:
            extension -= medium.spread(still) * solve(
                block(self.operator, still, still), block(self.operator, still, moving)
            )
        self.slope = self._companion(block(self.operator, moving) * extension)
        if per_valley is not None:
            for i in range(len(medium.up), len(moving)):
                for j in range(len(medium.up)):
                    self.slope[i, j] *= per_valley
        self.exponents, self.states = eigen(self.slope)
        self.vectors, self.decaying = extension * block(self.states, range(len(moving))), len(medium.falling)

    def _companion(self, operator: acb_mat) -> acb_mat:
        medium, count = self.medium, len(self.medium.moving)
        rows = [[*row, *[0] * len(medium.noisy)] for row in operator.tolist()]
        for k, i in enumerate(medium.moving):
            if i not in medium.noisy:
                rows[k] = [entry / medium.rates[i] for entry in rows[k]]
                continue
            own = count + medium.noisy.index(i)
            rows[k][own] = -medium.rates[i]
            rows.append([entry / medium.S[i, i] for entry in rows[k]])
            rows[k] = [int(j == own) for j in range(len(rows[k]))]
        return acb_mat(len(rows), len(rows), [entry for row in rows for entry in row])

    def basis(self, x: acb, height: acb | None) -> acb_mat:
        """The modes that stay bounded on [0, height], each of size 1 at the end where it is largest."""
        low, high = self.exponents[: self.decaying], self.exponents[self.decaying :]
        if height is None:
            return self._decaying_vectors * diagonal([(z * x).exp() for z in low])
        return self.vectors * diagonal([(z * x).exp() for z in low] + [(z * (x - height)).exp() for z in high])

    @cached_property
    def _decaying_vectors(self) -> acb_mat:
        return block(self.vectors, range(self.medium.size), range(self.decaying))
