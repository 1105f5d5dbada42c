"""The backward equation (s - T) V - C V' = g in one layer, solved by its modes v exp(z x)."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

from flint import acb, acb_mat, arb, ctx

from search.models import Queue, Row, Rows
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
    return acb_mat([[entry] for entry in entries])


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
        self.up, self.down, self.still = map(queue.phases, ("up", "down", "still"))
        self.moving = self.up + self.down
        self.rates = [number(rate) - number(abs(rate)) * nudge * (i + 1) for i, rate in enumerate(queue.rates)]
        self.T = generator_of(queue.generator)
        self.C, self.identity, self.ones = diagonal(self.rates), diagonal([1] * self.size), column([1] * self.size)
        self.clock = self.keeping(range(timed or self.size))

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
    """The solutions v exp(z x) of (s - T) V = C V'. The first ones, one per down phase, decay as x grows.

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
        self.slope = diagonal([1 / medium.rates[i] for i in moving]) * block(self.operator, moving) * extension
        if per_valley is not None:
            for i in range(len(medium.up), len(moving)):
                for j in range(len(medium.up)):
                    self.slope[i, j] *= per_valley
        self.exponents, vectors = eigen(self.slope)
        self.vectors, self.decaying = extension * vectors, len(medium.down)

    def basis(self, x: acb, height: acb | None) -> acb_mat:
        """The modes that stay bounded on [0, height], each of size 1 at the end where it is largest."""
        low, high = self.exponents[: self.decaying], self.exponents[self.decaying :]
        if height is None:
            return self._decaying_vectors * diagonal([(z * x).exp() for z in low])
        return self.vectors * diagonal([(z * x).exp() for z in low] + [(z * (x - height)).exp() for z in high])

    @cached_property
    def _decaying_vectors(self) -> acb_mat:
        return block(self.vectors, range(self.medium.size), range(self.decaying))
