"""Matrix-exponential densities on the half-line, without subtraction however stiff or far out."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property

from fluidsym.arithmetic.floating import Floating, Multiprecision
from fluidsym.arithmetic.matrix import Matrix, Scalar, block
from fluidsym.numerics.density import Density
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.poisson import Uniformised
from fluidsym.numerics.roots import find_split
from fluidsym.numerics.taylor import ShortStep, halvings, taylor_polynomial
from fluidsym.progress import steps


def _shortening(arithmetic: Floating) -> int:
    """A short step is 2**-this of the fastest sojourn, which balances terms of the series against squares."""
    return math.isqrt(arithmetic.bits) // 2 + 1


class Semigroup:
    """exp(G x) for a generator G, from the squares of exp(G h) for a short step h."""

    def __init__(self, arithmetic: Floating, generator: Generator) -> None:
        self.arithmetic = arithmetic
        self.generator = generator
        self._rate = generator.outflow.largest()
        self.step = Fraction(2) ** -(math.ceil(arithmetic.log2(self._rate)) + _shortening(arithmetic))
        self._squares: dict[int, Matrix] = {}
        # Bordered by an absorbing state, so that their rows sum to one. Only those in use are cut down.
        self._bordered: list[Matrix] = []
        self._uniformised = Uniformised(arithmetic, generator) if isinstance(arithmetic, Multiprecision) else None

    def without_squares(self, row: Matrix, column: Matrix, x: Fraction, is_integrated: bool = False) -> Scalar | None:
        """row exp(G x) column or its integral, for as long as that is cheaper than making the squares."""
        if self._uniformised is None or self._bordered:
            return None
        return self._uniformised.value(row, column, x, is_integrated)

    def square(self, doublings: int) -> Matrix:
        """exp(G h 2**doublings)."""
        if doublings not in self._squares:
            size, bordered = self.generator.size, self._bordered
            if not bordered:
                bordered.append(_bordered_exponential(self.arithmetic, self.generator, self.step))
            while len(bordered) <= doublings:
                bordered.append(_squared(self.arithmetic, bordered[-1], len(bordered)))
            self._squares[doublings] = bordered[doublings][:size, :size]
        return self._squares[doublings]

    def digits_of(self, x: Fraction) -> tuple[list[int], Fraction]:
        """x / h as the positions of its binary ones, and a remainder in [0, 1)."""
        positions = range(halvings(self.arithmetic, self._rate, x, _shortening(self.arithmetic) + 3))
        whole, remainder = divmod(x / self.step, 1)
        return [k for k in positions if whole >> k & 1], remainder

    def density(self, row: Matrix, column: Matrix) -> Density:
        """x -> row exp(G x) column."""
        return _ExponentialDensity(self, row, column)


def exponential(arithmetic: Floating, generator: Generator, x: Fraction) -> Matrix:
    """exp(G x) at one point."""
    if generator.size == 1:
        exponent = -generator.exit.item() * arithmetic.number(x)
        arithmetic.expect_loss(arithmetic.log2(exponent))
        return arithmetic.ones(1) * arithmetic.exp(exponent)
    if generator.exit.is_complex and (quick := arithmetic.quick_exponential(generator.matrix * x)) is not None:
        return quick
    return _bordered_exponential(arithmetic, generator, x)[: generator.size, : generator.size]


def _bordered_exponential(arithmetic: Floating, generator: Generator, x: Fraction) -> Matrix:
    """A series in G + 2 rate I, which has no negative entry, for a fraction of x; then squares.

    An entry may need a jump for each state. It is safe if so many rarely fall into one sub-step, or else if the series
    has a term for each of them, on top of those that its norm asks for.
    """
    size, rate = generator.size, max(generator.outflow.largest(), generator.jumps.row_sums().largest())
    margin = size.bit_length() + _shortening(arithmetic) - 1
    squarings = size.bit_length() + halvings(arithmetic, rate, x, _shortening(arithmetic))
    bordered = block([[generator.matrix, generator.exit], [arithmetic.zeros(1, size + 1)]])
    step = bordered.shifted(2 * rate) * (x / 2**squarings)
    order = min(_order(arithmetic, size, min(margin, squarings)), size + _order(arithmetic, size, margin))
    total = taylor_polynomial(arithmetic, step, order)
    # Scaling the rows to one stands in for the factor exp(-2 rate x).
    total = total.over(total.row_sums())
    for count in steps(range(1, squarings + 1), "squaring an exponential"):
        total = _squared(arithmetic, total, squarings - count)
    return total


def _order(arithmetic: Floating, jumps: int, splits: int) -> int:
    """More than this many of the jumps are all but never found in one of 2**splits sub-steps."""
    order, error = 0, float(splits)
    while error > -arithmetic.bits:
        order += 1
        error += math.log2((jumps + 1) / (order + 1)) - splits
    return order


def _squared(arithmetic: Floating, stochastic: Matrix, count: int) -> Matrix:
    """Each square doubles the error of the row sums, so they are reset as often as the spare bits demand."""
    square = stochastic @ stochastic
    return square if count % (arithmetic.spare_bits // 2) else square.over(square.row_sums())


class _ExponentialDensity(Density):
    def __init__(self, semigroup: Semigroup, row: Matrix, column: Matrix) -> None:
        self._semigroup = semigroup
        self._arithmetic = semigroup.arithmetic
        self._generator = semigroup.generator
        self._row, self._column = row, column
        self._integrals: list[Matrix] = []
        # The row after each square on the way to the latest point. The next one on a curve starts out alike.
        self._path: list[tuple[int, Matrix]] = []

    def _short_step(self, column: Matrix) -> ShortStep:
        return ShortStep(self._arithmetic, self._generator.matrix * self._semigroup.step, column)

    @cached_property
    def _density_step(self) -> ShortStep:
        return self._short_step(self._column)

    @cached_property
    def _tail_column(self) -> Matrix:
        return self._generator.sojourn @ self._column

    @cached_property
    def _tail_step(self) -> ShortStep:
        return self._short_step(self._tail_column)

    def _advanced(self, x: Fraction, short_step: ShortStep) -> Scalar:
        doublings, remainder = self._semigroup.digits_of(x)
        row, path, earlier = self._row, list[tuple[int, Matrix]](), iter(self._path)
        for k in reversed(doublings):
            known, onwards = next(earlier, (None, row))
            if known != k:
                onwards, earlier = row @ self._semigroup.square(k), iter(())
            path.append((k, row := onwards))
        self._path = path
        return (row @ short_step.at(remainder)).item()

    def at(self, x: Fraction) -> Scalar:
        value = self._semigroup.without_squares(self._row, self._column, x)
        return self._advanced(x, self._density_step) if value is None else value

    def above(self, x: Fraction) -> Scalar:
        value = self._semigroup.without_squares(self._row, self._tail_column, x)
        return self._advanced(x, self._tail_step) if value is None else value

    def _integral(self, doublings: int) -> Matrix:
        """The integral of exp(G y) column over the first 2**doublings steps."""
        if not self._integrals:
            self._integrals.append(self._density_step.integral(Fraction(1)) * self._semigroup.step)
        while len(self._integrals) <= doublings:
            half = self._integrals[-1]
            self._integrals.append(half + self._semigroup.square(len(self._integrals) - 1) @ half)
        return self._integrals[doublings]

    def below(self, x: Fraction) -> Scalar:
        if (value := self._semigroup.without_squares(self._row, self._column, x, is_integrated=True)) is not None:
            return value
        doublings, remainder = self._semigroup.digits_of(x)
        integral = self._density_step.integral(remainder) * self._semigroup.step
        for k in doublings:
            integral = self._integral(k) + self._semigroup.square(k) @ integral
        return (self._row @ integral).item()

    def moment(self, order: int) -> Scalar:
        return exponential_moment(self._row, self._generator, self._column, order)

    def transform(self, s: Scalar) -> Scalar:
        return exponential_transform(self._row, self._generator, self._column, s)

    def split(self, below: Scalar, above: Scalar) -> Scalar:
        return find_split(self._arithmetic, self, below, above, None)


def exponential_moment(row: Matrix, generator: Generator, column: Matrix, order: int) -> Scalar:
    """k! row (-G)^-(k+1) column."""
    row = row @ generator.sojourn
    for k in range(1, order + 1):
        row = row @ generator.sojourn * k
    return (row @ column).item()


def exponential_transform(row: Matrix, generator: Generator, column: Matrix, s: Scalar) -> Scalar:
    """row (s I - G)^-1 column."""
    return (row @ generator.discounted(s).sojourn @ column).item()
