"""The Sylvester equation A X + X B + C = 0, for A and B with no eigenvalue right of the imaginary axis."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, reduce

import numpy as np

from fluidsym.arithmetic.floating import Enclosing, Floating
from fluidsym.arithmetic.matrix import Matrix
from fluidsym.errors import TieError, UndecidedError
from fluidsym.model.arrays import Array
from fluidsym.model.numbers import approximate


class _Square:
    """Equal powers of the two Cayley transforms."""

    def __init__(self, arithmetic: Floating, left: Matrix, right: Matrix) -> None:
        self._arithmetic, self.left, self.right = arithmetic, left, right
        self.log_size = arithmetic.log2(left.largest() * right.largest() * left.shape[0] * right.shape[0])

    @cached_property
    def squared(self) -> _Square:
        return _Square(self._arithmetic, self.left @ self.left, self.right @ self.right)


class Sylvester:
    """Smith's squaring of a Cayley transform. The squares are kept, so further right-hand sides are cheap."""

    def __init__(self, arithmetic: Floating, left: Matrix, right: Matrix, announces_loss: bool = False) -> None:
        """An iteration that corrects its own errors need not announce the loss."""
        self._arithmetic, self._announces_loss = arithmetic, announces_loss
        self._shift = 2 * max(left.largest(), right.largest())
        self._left_inverse = (-left).shifted(self._shift).inverse()
        self._right_inverse = (-right).shifted(self._shift).inverse()
        self._first = _Square(
            arithmetic, self._left_inverse @ left.shifted(self._shift), right.shifted(self._shift) @ self._right_inverse
        )

    def solve(self, constant: Matrix) -> Matrix:
        arithmetic, square = self._arithmetic, self._first
        solution = self._left_inverse @ constant @ self._right_inverse * (2 * self._shift)
        for k in range(2 * arithmetic.bits):
            if self._announces_loss:
                # Each squaring doubles the rounding error.
                arithmetic.expect_loss(k - 3)
            solution = solution + square.left @ solution @ square.right
            # What is missing is left**2 X right**2.
            missing = 2 * square.log_size + arithmetic.bits
            if missing < 0 and (not self._announces_loss or missing < self._spread(solution)):
                return self._with_remainder(solution, square.left, square.right)
            square = square.squared
        raise UndecidedError("a Sylvester equation is singular at the working precision")

    def _spread(self, solution: Matrix) -> float:
        """log2 of the smallest entry over the largest, with a few bits to spare."""
        log2, largest = self._arithmetic.log2, solution.largest()
        return 0 if largest == 0 else log2(solution.smallest()) - log2(largest) + 8

    def _with_remainder(self, partial: Matrix, left: Matrix, right: Matrix) -> Matrix:
        """X = partial + left**2 X right**2, which bounds the rest for balls."""
        if not isinstance(balls := self._arithmetic, Enclosing):
            return partial
        ratio = (balls.norm(left) * balls.norm(right.T)) ** 2
        if not 2 * ratio < 1:
            raise UndecidedError("the remainder of a Sylvester equation is not bounded")
        return partial + balls.truncation_error(2 * ratio * partial.largest(), left, partial, right)


def is_stable(arithmetic: Floating, matrix: Matrix) -> bool:
    """Whether every eigenvalue has a negative real part, which puts those of a Cayley transform inside the unit circle.

    They are inside if a power has a norm below 1, and one is outside if a power has a trace above its order.
    """
    size = matrix.shape[0]
    shift = 2 * size * matrix.largest()
    if not arithmetic.sign(shift):
        return size == 0
    power = (-matrix).shifted(shift).solve(matrix.shifted(shift))
    for _ in range(3 * arithmetic.bits // 4):
        if 2 * size * power.largest() < 1:
            return True
        if abs(power.diagonal().total()) > 2 * size:
            return False
        power = power @ power
    raise TieError("an eigenvalue lies on the boundary of stability")


def is_exactly_stable(matrix: Array) -> bool:
    """`is_stable` for exact numbers, in balls that grow finer until they settle it."""
    from fluidsym.arithmetic.balls import Balls

    for bits in (2**k for k in range(7, 15)):
        with (balls := Balls(bits)).active(), suppress(ArithmeticError, UndecidedError):
            return is_stable(balls, balls.matrix(np.frompyfunc(approximate, 2, 1)(matrix, 2 * bits)))
    return False


def any_sylvester(left: Matrix, right: Matrix) -> Callable[[Matrix], Matrix]:
    """Takes C to the X with left X + X right + C = 0, wherever the eigenvalues lie. Much may cancel.

    Faddeev and LeVerrier give (z - left)^-1 = N(z) / p(z). With -right for z, acting from the right, X p = N C.
    """
    arithmetic, size = left.arithmetic, left.shape[0]
    adjugate, polynomial, terms = arithmetic.identity(size), arithmetic.identity(right.shape[0]), []
    for k in range(1, size + 1):
        terms.append(adjugate)
        coefficient = -(product := left @ adjugate).diagonal().total() / k
        adjugate, polynomial = product.shifted(coefficient), (-(polynomial @ right)).shifted(coefficient)
    inverse = polynomial.inverse()
    return lambda constant: reduce(lambda total, term: term @ constant - total @ right, terms, constant * 0) @ inverse
