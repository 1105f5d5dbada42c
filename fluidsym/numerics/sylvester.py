"""The Sylvester equation A X + X B + C = 0, for A and B with no eigenvalue right of the imaginary axis."""

from fluidsym.arithmetic.floating import Enclosing, Floating
from fluidsym.arithmetic.matrix import Matrix
from fluidsym.errors import TieError, UndecidedError


class Sylvester:
    """Smith's squaring of a Cayley transform. The squares are kept, so further right-hand sides are cheap."""

    def __init__(self, arithmetic: Floating, left: Matrix, right: Matrix, announces_loss: bool = False) -> None:
        """An iteration that corrects its own errors need not announce the loss."""
        self._arithmetic, self._announces_loss = arithmetic, announces_loss
        self._shift = 2 * max(left.largest(), right.largest())
        self._left_inverse = (-left).shifted(self._shift).inverse()
        self._right_inverse = (-right).shifted(self._shift).inverse()
        self._squares = [
            (self._left_inverse @ left.shifted(self._shift), right.shifted(self._shift) @ self._right_inverse)
        ]

    def solve(self, constant: Matrix) -> Matrix:
        arithmetic = self._arithmetic
        solution = self._left_inverse @ constant @ self._right_inverse * (2 * self._shift)
        for k in range(2 * arithmetic.bits):
            if self._announces_loss:
                # Each squaring doubles the rounding error.
                arithmetic.expect_loss(k - 3)
            if k == len(self._squares):
                left, right = self._squares[-1]
                self._squares.append((left @ left, right @ right))
            left, right = self._squares[k]
            increment = left @ solution @ right
            solution = solution + increment
            has_decayed = arithmetic.log2(left.largest() * right.largest()) < -arithmetic.bits / 2
            if has_decayed and increment.is_within(arithmetic.tolerance(0.6), solution):
                return self._with_remainder(solution, left, right)
        raise UndecidedError("a Sylvester equation is singular at the working precision")

    def _with_remainder(self, partial: Matrix, left: Matrix, right: Matrix) -> Matrix:
        """X = partial + left**2 X right**2, which bounds the rest for balls."""
        if not isinstance(balls := self._arithmetic, Enclosing):
            return partial
        ratio = (balls.norm(left) * balls.norm(right.T)) ** 2
        if not 2 * ratio < 1:
            raise UndecidedError("the remainder of a Sylvester equation is not bounded")
        return partial + balls.truncation_error(2 * ratio * partial.largest(), left, partial, right)


def is_stable(arithmetic: Floating, matrix: Matrix) -> bool:
    """Whether every eigenvalue has a negative real part, which makes the powers of a Cayley transform vanish."""
    shift = 2 * matrix.shape[0] * matrix.largest()
    if not arithmetic.sign(shift):
        return matrix.shape[0] == 0
    power = (-matrix).shifted(shift).solve(matrix.shifted(shift))
    for _ in range(3 * arithmetic.bits // 4):
        size = arithmetic.log2(power.largest())
        if abs(size) > arithmetic.bits:
            return size < 0
        power = power @ power
    raise TieError("an eigenvalue lies on the boundary of stability")
