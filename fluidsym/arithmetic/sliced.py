"""Long fixed-point matrices, cut into slices that float64 multiplies without rounding, so that BLAS does the work."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fluidsym.model.arrays import Array

WIDTH = 20
_BASE = 2.0**WIDTH
# Two slices fill five bytes.
_PAIR_BYTES = 5
# A product of two digits is about 2**38, so this many add up exactly. Leading digits count for 16 more in all.
_MOST_TERMS, _LEADING_TERMS = 2**14, 16
# These hold the bits of a float, wherever its first one falls.
_SLICES_OF_A_FLOAT = 4


def slices_for(bits: float, size: int) -> int:
    """With this many, a product of matrices of this order is right to 2**-bits."""
    return int(bits + size.bit_length() + 6) // WIDTH + 2


@dataclass(frozen=True)
class Sliced:
    """The sum over k of digits[k] 2**(-20 (k + 1)). Errors are absolute, and entries must not exceed 2.

    The digits are whole numbers. But for the first, they lie between about -2**19 and 2**19.
    """

    digits: Array

    @staticmethod
    def _carried(digits: Array) -> Sliced:
        """From whole numbers below 2**53, which it overwrites. Two rounds leave at most 2**13 too much in a digit."""
        for _ in range(2):
            carries = np.rint(digits[1:] * (1 / _BASE))
            digits[:-1] += carries
            carries *= _BASE
            digits[1:] -= carries
        if not np.abs(digits[0]).max(initial=0) <= 2 * _BASE + 2**14:
            raise FloatingPointError("too large for fixed point")
        return Sliced(digits)

    @staticmethod
    def of_floats(floats: Array, exponent: int = 0) -> Sliced:
        """floats 2**exponent, with all the bits of the largest entry."""
        largest = np.abs(floats).max(initial=0)
        first = max(0, -(int(np.frexp(largest)[1]) + exponent + 1) // WIDTH) if largest else 0
        if not largest * 2.0 ** min(exponent, 1000) <= 2:
            raise FloatingPointError("too large for fixed point")
        digits, rest = np.zeros((first + _SLICES_OF_A_FLOAT, *floats.shape)), np.ldexp(floats, exponent + WIDTH * first)
        for k in range(first, len(digits)):
            rest *= _BASE
            rest -= np.rint(rest, out=digits[k])
            if not rest.any():
                return Sliced(digits[: k + 1])
        return Sliced(digits)

    @staticmethod
    def of_binaries(binaries: Sequence[tuple[int, int]], exponent: int, count: int) -> Sliced:
        """A column of `count` slices or one more, from pairs (m, e) for m 2**(e + exponent) >= 0."""
        pairs = (count + 1) // 2
        shift, length = exponent + 2 * WIDTH * pairs, _PAIR_BYTES * (pairs + 1)
        wholes = (m << e + shift if e + shift >= 0 else m >> -e - shift for m, e in binaries)
        text = np.frombuffer(b"".join([whole.to_bytes(length) for whole in wholes]), np.uint8)
        padded = np.zeros((len(binaries), pairs + 1, 8), np.uint8)
        padded[..., -_PAIR_BYTES:] = text.reshape(len(binaries), pairs + 1, _PAIR_BYTES)
        words, digits = padded.view(">u8").transpose(1, 0, 2), np.zeros((2 * pairs, len(binaries), 1))
        digits[1::2] = words[1:]
        digits[0] = words[0] * _BASE
        return Sliced._carried(digits)

    def binaries(self) -> list[tuple[int, int]]:
        """The entries, row by row, as pairs (m, e) for m 2**e."""
        pairs = (len(self.digits) + 1) // 2
        digits = self._padded(2 * pairs).reshape(2 * pairs, -1)
        words = np.zeros((pairs + 1, digits.shape[1]), np.int64)
        words[1:] = digits[::2] * _BASE + digits[1::2]
        for k in range(pairs, 0, -1):
            words[k - 1] += words[k] >> 2 * WIDTH
        padded = np.ascontiguousarray(words.T, ">i8")[..., None].view(np.uint8)
        text, length = padded[..., -_PAIR_BYTES:].tobytes(), _PAIR_BYTES * (pairs + 1)
        read, exponent = int.from_bytes, -2 * WIDTH * pairs
        return [(read(text[k : k + length], signed=True), exponent) for k in range(0, len(text), length)]

    def floats(self, exponent: int = 0) -> Array:
        """self 2**exponent. An entry past 2**900 comes out as merely huge."""
        weights = np.exp2(np.minimum(exponent - WIDTH * np.arange(1.0, len(self.digits) + 1), 900))
        floats: Array = (weights @ self.digits.reshape(len(weights), -1)).reshape(self.shape)
        return floats

    @property
    def shape(self) -> tuple[int, int]:
        return self.digits.shape[1], self.digits.shape[2]

    def __getitem__(self, index: tuple[slice, slice]) -> Sliced:
        return Sliced(self.digits[:, index[0], index[1]])

    def __neg__(self) -> Sliced:
        return Sliced(-self.digits)

    def reshaped(self, rows: int, columns: int) -> Sliced:
        return Sliced(self.digits.reshape(-1, rows, columns))

    def _padded(self, count: int) -> Array:
        """A copy with this many slices."""
        digits = np.zeros((count, *self.shape))
        digits[: len(self.digits)] = self.digits[:count]
        return digits

    def __add__(self, other: Sliced) -> Sliced:
        digits = self._padded(max(len(self.digits), len(other.digits)))
        digits[: len(other.digits)] += other.digits
        return Sliced._carried(digits)

    def row_sums(self) -> Sliced:
        return Sliced._carried(self.digits.sum(axis=2, keepdims=True))

    def balanced(self) -> Sliced:
        """With each row's sum taken from its entry on the diagonal."""
        digits, diagonal = self.digits.copy(), np.arange(self.shape[0])
        digits[:, diagonal, diagonal] = Sliced._carried(digits.diagonal(0, 1, 2) - digits.sum(axis=2)).digits
        return Sliced(digits)

    def times(self, column: Sliced, count: int) -> Sliced:
        """Each row times its entry of `column`, in `count` slices. It suits a matrix of few slices."""
        digits, factors = np.zeros((count, *self.shape)), column._padded(count)
        for k, own in enumerate(self.digits[: count - 1], start=1):
            digits[k:] += own * factors[: count - k]
        return Sliced._carried(digits)

    def plus_product(self, left: Sliced, right: Sliced, count: int) -> Sliced:
        """self + left @ right, in `count` slices. Each is one product of slices that are laid side by side."""
        (rows, inner), columns = left.shape, right.shape[1]
        if inner > 1 and inner * (min(len(left.digits), len(right.digits), count) + _LEADING_TERMS) > _MOST_TERMS:
            half = inner // 2
            first = self.plus_product(left[:, :half], right[:half, :], count)
            return first.plus_product(left[:, half:], right[half:, :], count)
        wide = left.digits[: count - 1].transpose(1, 0, 2).reshape(rows, -1)
        tall = right.digits[: count - 1][::-1].reshape(-1, columns)
        lefts, rights, digits = wide.shape[1] // inner, len(tall) // inner, np.zeros((count, rows, columns))
        for k in range(1, min(count, lefts + rights)):
            low, high, offset = max(0, k - rights) * inner, min(k, lefts) * inner, (rights - k) * inner
            np.matmul(wide[:, low:high], tall[low + offset : high + offset], out=digits[k])
        digits[: len(self.digits)] += self.digits[:count]
        return Sliced._carried(digits)
