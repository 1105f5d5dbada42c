"""Results taken out of their arithmetic as whole numbers, so that two precisions can be compared."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import repeat
from typing import Any

from mpmath import libmp

from fluidsym.arithmetic.floating import Multiprecision
from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.results.numbers import Complex, DigitsMatrix, Real

# (m, e) for m * 2**e, or None for infinity.
Binary = tuple[int, int] | None
_ZERO = (0, 0)


@dataclass(frozen=True)
class Reading:
    real: list[Binary]
    imag: list[Binary] | None
    shape: tuple[int, int] | None

    def published(self, bits: int, digits: int) -> Any:
        def rounded(parts: list[Binary]) -> list[Real]:
            return [Real.of(libmp.from_man_exp(*part, bits, "n") if part else libmp.finf, digits) for part in parts]

        entries = (
            rounded(self.real) if self.imag is None else list(map(Complex.of, *map(rounded, (self.real, self.imag))))
        )
        return entries[0] if self.shape is None else DigitsMatrix.of(self.shape, entries, digits)


def read(arithmetic: Multiprecision, result: Scalar | Matrix) -> Reading:
    matrix, shape = (result, result.shape) if isinstance(result, Matrix) else (arithmetic.column([result]), None)
    if not matrix.is_complex:
        return Reading(arithmetic.binaries(matrix), None, shape)
    entries = matrix.entries()
    real, imag = arithmetic.column(z.real for z in entries), arithmetic.column(z.imag for z in entries)
    return Reading(arithmetic.binaries(real), arithmetic.binaries(imag), shape)


def agreed(first: Reading, second: Reading, bits: int) -> Reading | None:
    """`second` if every part of it agrees with `first`.

    One part of a complex number may be exactly zero, which no precision confirms. It is taken as zero
    once it is negligible beside the other part, so that no noise is printed as digits.
    """
    if first.imag is None and second.imag is None:
        return second if all(map(_is_close, first.real, second.real, repeat(bits))) else None
    zeros: list[Binary] = [_ZERO] * len(second.real)
    old, new = ([reading.real, reading.imag or zeros] for reading in (first, second))
    kept = [list(parts) for parts in new]
    for k in (0, 1):
        for index, (before, now, other) in enumerate(zip(old[k], new[k], new[1 - k], strict=True)):
            if not _is_close(before, now, bits):
                if not (_is_negligible(before, other, bits) and _is_negligible(now, other, bits)):
                    return None
                kept[k][index] = _ZERO
    return replace(second, real=kept[0], imag=kept[1])


def _is_close(old: Binary, new: Binary, bits: int) -> bool:
    if old is None or new is None or not (old[0] and new[0]):
        return (old and old[0]) == (new and new[0])
    (a, e), (b, f) = old, new
    if abs(a.bit_length() + e - b.bit_length() - f) > 1:
        return False
    a, b = (a << e - f, b) if e > f else (a, b << f - e)
    return abs(a - b) << bits < abs(b)


def _is_negligible(small: Binary, large: Binary, bits: int) -> bool:
    if small is None or large is None or not large[0]:
        return False
    return not small[0] or small[0].bit_length() + small[1] + bits < large[0].bit_length() + large[1]
