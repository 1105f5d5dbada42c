"""The arithmetics of limited precision: rounded numbers, and balls."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from fluidsym.arithmetic.base import Analytic, Arithmetic, Value
from fluidsym.arithmetic.matrix import Matrix, Native, Scalar
from fluidsym.arithmetic.sliced import Sliced
from fluidsym.errors import LossError, TieError
from fluidsym.model.arrays import Array
from fluidsym.model.graph import closure
from fluidsym.model.messages import brief
from fluidsym.model.numbers import approximate
from fluidsym.model.rationals import Exact


class Floating(Analytic):
    """Numbers of `bits` bits, with or without radii. The sizes that it reports are those of midpoints."""

    bits: int
    # How many bits a shortcut may lose to cancellation.
    spare_bits = 16
    # The share of the bits that the inversion of a transform spends on damping.
    damping_share = 1 / 3
    overstated_bits = 0
    # How many bits a whole measure may lose before it is computed again with more.
    affordable_loss = math.inf

    @abstractmethod
    def binary(self, value: Scalar) -> tuple[int, int]:
        """(m, e) with value = m * 2**e. Raises FloatingPointError unless value is finite."""

    @abstractmethod
    def sign(self, value: Scalar) -> int: ...

    @abstractmethod
    def rational(self) -> Arithmetic:
        """The exact arithmetic that goes with this one."""

    @abstractmethod
    def truncated(self, value: Scalar, error: Fraction | None, size: Scalar) -> Scalar:
        """A sum of terms whose moduli add up to `size`, from which at most exp(error) has been left out."""

    @abstractmethod
    def erfc(self, value: Scalar) -> Scalar: ...

    def quick_exponential(self, matrix: Matrix) -> Matrix | None:
        """By a library's own method, if that is known to have got every entry right."""
        return None

    def enclosing(self) -> Enclosing:
        """Balls for bounds. Their precision is the same, so this arithmetic can go on while they are active."""
        from fluidsym.arithmetic.balls import Balls

        return Balls(max(self.bits, 64))

    def nats(self, value: Scalar) -> Fraction:
        """log |value|, of which balls give an upper bound."""
        return self.fraction(self.log(abs(value)))

    def log2(self, value: Scalar) -> float:
        """The binary logarithm of |value|, roughly, whatever its size."""
        mantissa, exponent = self.binary(abs(self.number(value)))
        return math.log2(mantissa) + max(min(exponent, 2**1000), -(2**1000)) if mantissa else -math.inf

    def fraction(self, value: Scalar) -> Fraction:
        mantissa, exponent = self.binary(value)
        return mantissa * Fraction(2) ** exponent

    def describe(self, value: Scalar) -> str:
        return brief(self.fraction(value))

    def in_decimals(self, value: Scalar) -> str:
        return f"{float(self.fraction(value)):.12g}"

    def power_of_two(self, exponent: int) -> Scalar:
        return self.number(2) ** exponent

    def tolerance(self, share: float = 1.0) -> Scalar:
        """2**-(share * bits)."""
        return self.power_of_two(-int(share * self.bits))

    def point(self, value: Exact) -> Fraction:
        return approximate(value, 2 * self.bits)

    def foresee_loss(self, bits: float) -> None:
        """`expect_loss`, before work that is too long to be wasted. Even balls then ask for more bits at once."""
        if bits > self.affordable_loss:
            raise LossError(bits - self.affordable_loss)
        self.expect_loss(bits)

    def expect_magnification(self, factor: Scalar) -> None:
        self.expect_loss(self.log2(factor))

    def expect_condition(self, matrix: Matrix, inverse: Matrix) -> None:
        self.expect_magnification(matrix.largest() * inverse.largest())

    def inverse_with_loss(self, matrix: Matrix) -> Matrix:
        try:
            inverse = matrix.inverse()
        except ZeroDivisionError:
            self.expect_loss(2 * self.bits)
            raise
        self.expect_magnification(inverse.largest())
        return inverse

    def is_larger(self, left: Scalar, right: Scalar) -> bool:
        return bool(left > right)

    def signed_difference(
        self, left: Scalar, right: Scalar, exactly: Callable[[type[Arithmetic]], Exact], is_cheap: bool
    ) -> Scalar:
        lost = self.log2(left + right) - self.log2(left - right)
        if not lost < (2 * self.spare_bits if is_cheap else self.bits // 2):
            return self.number(exactly(type(self.rational())))
        self.expect_loss(lost)
        return left - right

    def magnitude(self, value: Scalar) -> Fraction:
        size = self.log2(value)
        return Fraction(4) ** math.ceil(size / 2) if size > -math.inf else Fraction(0)

    def safe_divisors(self, row: Matrix) -> list[int]:
        return [i for i, entry in enumerate(row.entries()) if entry > self.underflow]

    def between(self, low: Scalar, high: Scalar) -> Scalar:
        """A number that is only known to lie between two close ones."""
        return high


class Rounded(Floating):
    """Floating point."""

    worst_loss = 0.0
    # Whether an inversion is to be left to balls, which need one run where rounded numbers need two.
    defers_inversion = False

    @property
    def resolution(self) -> Fraction:  # type: ignore[override]
        return Fraction(1, 2**self.bits)

    def sign(self, value: Scalar) -> int:
        mantissa, _ = self.binary(value)
        return (mantissa > 0) - (mantissa < 0)

    def expect_loss(self, bits: float) -> None:
        if bits > self.affordable_loss:
            raise LossError(bits - self.affordable_loss)
        self.worst_loss = max(self.worst_loss, bits)

    def remainder(self, left: Any, right: Any) -> Any:
        result = self.difference(left, right)
        pairs = zip(left.entries(), result.entries(), strict=True) if isinstance(left, Matrix) else [(left, result)]
        for whole, part in pairs:
            if self.log2(whole) > -math.inf:
                self.expect_loss(min(self.log2(whole) - self.log2(part), 2 * self.bits))
        return result

    def truncated(self, value: Scalar, error: Fraction | None, size: Scalar) -> Scalar:
        if size == 0:
            return self.number(value)
        noise = size * self.tolerance()
        blur = noise if error is None else noise + self.exp(self.number(error))
        self.expect_loss(min(self.bits + self.log2(blur / (abs(value) + noise)), 2 * self.bits))
        # As in `difference`, a total cancellation must not give the same zero at every precision.
        return self.number(value + noise)

    def floats(self, matrix: Matrix) -> Array:
        """The entries of a real matrix in float64."""
        return matrix.array.astype(float)

    def from_floats(self, floats: Array) -> Matrix:
        """A matrix with the binary values of `floats`."""
        return self.adopt(self.numbers(floats))


class Multiprecision(Rounded):
    """Floating point of any length and range, whose results are compared across precisions."""

    def __init__(self, bits: int) -> None:
        self.bits = bits

    def widened(self, extra_bits: int) -> Multiprecision:
        return type(self)(self.bits + extra_bits)

    def carried(self, matrix: Matrix) -> Matrix:
        """A matrix from another precision of this same arithmetic."""
        return self.wrap(self.numbers(matrix.array))

    def binaries(self, matrix: Matrix) -> list[tuple[int, int] | None]:
        """`binary` of each entry of a real matrix, or None for infinity."""
        return [None if entry == self.infinity else self.binary(entry) for entry in matrix.entries()]

    def sliced(self, matrix: Matrix, exponent: int, count: int) -> Sliced:
        """matrix 2**exponent, whose entries must lie in [0, 2], in at least `count` slices."""
        binaries = [(0, 0) if entry == 0 else self.binary(entry) for entry in matrix.entries()]
        return Sliced.of_binaries(binaries, exponent, count).reshaped(*matrix.shape)

    def from_sliced(self, sliced: Sliced) -> Matrix:
        entries = (self.number(mantissa) * self.power_of_two(exponent) for mantissa, exponent in sliced.binaries())
        return self.column(entries).reshaped(*sliced.shape)

    def order(self, left: Scalar, right: Scalar, what: str) -> int:
        if self.sign(self.number(right)) and self.log2(left - right) < self.log2(right) - self.bits / 2:
            raise TieError(f"cannot tell the argument from {what}; move it a little")
        return self.sign(left - right)

    def quickest_sign(self, plainly: Callable[[], int | None], value: Callable[[], Scalar]) -> int:
        return plainly() or self.sign(value())

    def difference(self, left: Value, right: Value) -> Value:
        # Total cancellation would give the same exact zero at every precision, and pass for agreement.
        # One wrong unit in the last places makes the noise differ instead.
        blurred: Native = right
        return left - blurred * (1 + self.power_of_two(3 - self.bits))


class Enclosing(Floating):
    """Balls that contain the true numbers. `sign` and `Matrix.pattern` raise where the radii leave them open."""

    damping_share = 0.36
    # What the radii of an inversion are likely to overstate.
    overstated_bits = 16

    def __init__(self, bits: int) -> None:
        self.bits = bits

    @property
    @abstractmethod
    def midpoints(self) -> Multiprecision:
        """The arithmetic for guesses, which are proven afterwards."""

    @abstractmethod
    def centre(self, matrix: Matrix) -> Matrix:
        """As a matrix of `midpoints`."""

    @abstractmethod
    def exactly(self, matrix: Matrix) -> Matrix:
        """A matrix of `midpoints`, with radius zero."""

    @abstractmethod
    def taken(self, matrix: Matrix) -> Matrix:
        """A matrix of any arithmetic of limited precision. Rounded numbers are taken as exact."""

    @abstractmethod
    def floats(self, matrix: Matrix) -> Array:
        """The midpoints in float64 or complex128."""

    @abstractmethod
    def from_floats(self, floats: Array) -> Matrix:
        """With the binary values of real or complex `floats`, and radius zero."""

    @abstractmethod
    def moduli(self, matrix: Matrix) -> Matrix:
        """An exact upper bound on the modulus of each entry."""

    @abstractmethod
    def accuracy(self, value: Scalar) -> float:
        """How many bits are certain, in the worse part of a complex number. It may be negative."""

    @abstractmethod
    def real_parts(self, matrix: Matrix) -> Matrix: ...

    @abstractmethod
    def is_positive(self, matrix: Matrix) -> bool:
        """Whether every entry certainly is."""

    @abstractmethod
    def errors(self, radii: Matrix, is_complex: bool) -> Matrix:
        """Balls around zero."""

    @abstractmethod
    def hull(self, values: list[Scalar]) -> Scalar:
        """A ball that contains all `values`."""

    @abstractmethod
    def least(self, values: list[Scalar]) -> Scalar:
        """A ball that contains the least of `values`."""

    @abstractmethod
    def exponential(self, matrix: Matrix) -> Matrix: ...

    def enclosing(self) -> Enclosing:
        return self

    def between(self, low: Scalar, high: Scalar) -> Scalar:
        return self.hull([low, high])

    def truncated(self, value: Scalar, error: Fraction | None, size: Scalar) -> Scalar:
        if error is None:
            return value
        is_complex = self.column([value]).is_complex
        return value + self.errors(self.column([self.exp(self.number(error))]), is_complex).item()

    def norm(self, matrix: Matrix) -> Scalar:
        """An upper bound on the largest sum of moduli in a row."""
        return self.moduli(matrix).row_sums().largest()

    def truncation_error(self, radius: Scalar, left: Matrix, middle: Matrix, right: Matrix | None = None) -> Matrix:
        """Balls for a sum of terms left**j middle right**k, which is exactly zero where no path leads."""
        paths = closure(left.possible_pattern()).astype(float) @ middle.possible_pattern()
        if right is not None:
            paths = paths @ closure(right.possible_pattern())
        radii = (self.ones(middle.shape[0]) @ self.ones(middle.shape[1]).T * radius).masked(paths > 0)
        return self.errors(radii, any(part is not None and part.is_complex for part in (left, middle, right)))
