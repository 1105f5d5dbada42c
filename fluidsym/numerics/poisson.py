"""row exp(G x) column by uniformisation, which for a few points takes far fewer products than exp(G x) itself."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property

from fluidsym.arithmetic.floating import Multiprecision
from fluidsym.arithmetic.matrix import Matrix, Scalar, beside
from fluidsym.numerics.generator import Generator

# Costs are counted in multiplications inside a product. The allowance is about half of what the squares would take.
_ALLOWED_PRODUCTS = 15
_COST_OF_A_TERM = 30
# Each jump costs a rounding.
_MOST_JUMP_BITS = 16


class Uniformised:
    """With P = I + G / rate, and w the Poisson law of mean rate x,

        row exp(G x) column = sum over k of w[k] s[k],        s[m a + b] = (row P**(m a)) (P**b column).

    So N terms take log2(m) squares and m + N / m products with a vector. No row of P sums to more than 1, so no later
    s[k] exceeds the sum of the moduli in row P**(m a), times the largest in the column.
    """

    def __init__(self, arithmetic: Multiprecision, generator: Generator) -> None:
        self._arithmetic, self._generator = arithmetic, generator
        self._allowance = _ALLOWED_PRODUCTS * generator.size**3

    @cached_property
    def _rate(self) -> Scalar:
        return self._arithmetic.number(self._generator.outflow.largest() * 9 / 8)

    @cached_property
    def _squares(self) -> list[Matrix]:
        return [(self._generator.matrix / self._rate).shifted(1)]

    def value(self, row: Matrix, column: Matrix, x: Fraction, is_integrated: bool = False) -> Scalar | None:
        """At x, or integrated up to x. None once the squares of exp(G h) have become the cheaper way."""
        arithmetic, size = self._arithmetic, self._generator.size
        if self._allowance < _COST_OF_A_TERM * arithmetic.bits // 2:
            return None
        mean, exits = arithmetic.number(self._rate * arithmetic.number(x)), self._generator.exit
        if not -math.inf < (jump_bits := arithmetic.log2(mean)) < _MOST_JUMP_BITS:
            return None
        terms = 2**jump_bits + math.sqrt(2**jump_bits * 1.4 * arithmetic.bits) + arithmetic.bits / 3
        doublings = max(0, round(math.log2(min(math.sqrt(terms), terms / size))))
        self._allowance -= int(terms * (size + _COST_OF_A_TERM) + (2**doublings + terms / 2**doublings) * size**2)
        if self._allowance < 0 or exits.is_complex or min(exits.entries()) < 0:
            return None
        arithmetic.expect_loss(jump_bits)
        while len(self._squares) <= doublings:
            self._squares.append(self._squares[-1] @ self._squares[-1])
        return self._sum(row, column, mean, doublings, int(4 * terms), is_integrated)

    def _sum(
        self, row: Matrix, column: Matrix, mean: Scalar, doublings: int, most: int, is_integrated: bool
    ) -> Scalar | None:
        """The integral has the sum of the earlier s[j] / rate in place of s[k]. Past the mean, the weights fall faster
        than a geometric series with the sum `spread`.
        """
        arithmetic, number, columns = self._arithmetic, self._arithmetic.number, [column]
        while len(columns) < 2**doublings:
            columns.append(self._squares[0] @ columns[-1])
        near, scale = beside(*columns), column.largest() * self._generator.size
        weight, tolerance = arithmetic.exp(-mean), arithmetic.tolerance()
        total = earlier = number(0)
        k = 0
        while k < most:
            for term in (row @ near).entries():
                k += 1
                total += weight * (earlier if is_integrated else term)
                weight, earlier = weight * mean / k, earlier + term
            row = row @ self._squares[doublings]
            if k > mean + 1:
                spread, largest = k / (k - mean), row.largest() * scale
                rest = weight * spread * (abs(earlier) + largest * spread if is_integrated else largest)
                if number(rest) <= number(abs(total) * tolerance):
                    return number(total / self._rate if is_integrated else total)
        return None
