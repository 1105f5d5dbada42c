"""mpmath numbers and matrices that print their promised digits, whatever `mp.dps` is."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial
from itertools import product
from numbers import Integral
from typing import Any

import mpmath
from mpmath import libmp

from fluidsym.results.formats import formatted, formatted_complex

RawFloat = tuple[int, int, int, int]


def _decimal(raw: RawFloat, digits: int) -> str:
    text: str = libmp.to_str(raw, digits, strip_zeros=False, min_fixed=-5, max_fixed=digits + 1)
    # mpmath leaves a bare point where all digits stand before it.
    return text.replace(".e", "e").removesuffix(".").lstrip("+")


def latex_number(text: str) -> str:
    """A decimal numeral, real or complex, in LaTeX."""
    text = re.sub(r"e([-+]?)0*([0-9]+)", lambda m: rf" \times 10^{{{m[1].strip('+')}{m[2]}}}", text.strip("()"))
    return text.replace("inf", r"\infty").replace("j", r"\,i").replace("+/-", r"\pm")


def latex_matrix(rows: Sequence[Sequence[str]]) -> str:
    return r"\begin{bmatrix}" + r" \\ ".join(" & ".join(row) for row in rows) + r"\end{bmatrix}"


class _Printed:
    digits: int

    def __repr__(self) -> str:
        return str(self)

    def _repr_latex_(self) -> str:
        return f"${latex_number(str(self))}$"


class Real(_Printed, mpmath.mpf):  # type: ignore[misc]
    """A real result of `solve()`: an `mpmath.mpf` that prints its correct digits, whatever `mpmath.mp.dps` is.

    Arithmetic on it gives a plain `mpf`, rounded to your own `mp.dps`. To keep the digits, raise that first, or combine
    measures in `fs.evaluate`. `float()` and format specifications work as usual.

    Attributes:
        digits: how many are correct.

    Examples:
        >>> import fluidsym as fs
        >>> mean = fs.two_state(1, 2, 1, 1).solve(digits=20).level.mean()
        >>> mean, float(mean), f"{mean:.2f}"
        (1.5000000000000000000, 1.5, '1.50')
    """

    @staticmethod
    def of(raw: RawFloat, digits: int) -> Real:
        number: Real = object.__new__(Real)
        number._mpf_, number.digits = raw, digits
        return number

    def __str__(self) -> str:
        return _decimal(self._mpf_, self.digits)

    def __format__(self, specification: str) -> str:
        """As for a `Decimal`, but never with more digits than are known."""
        return formatted(partial(_decimal, self._mpf_), self.digits, specification) if specification else str(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return restored, (tuple(map(int, self._mpf_)), self.digits)


def restored(raw: Sequence[int], digits: int) -> Real:
    """From plain integers, whichever type mpmath uses for a mantissa here."""
    sign, mantissa, exponent, bits = raw
    return Real.of((sign, libmp.MPZ(mantissa), exponent, bits), digits)


class Complex(_Printed, mpmath.mpc):  # type: ignore[misc]
    """A complex result of `solve()`: an `mpmath.mpc` that prints its correct digits.

    Each part has its own correct digits, except that one below 10^-digits of the other may come back as 0.

    Attributes:
        digits: how many are correct.

    Examples:
        >>> import fluidsym as fs
        >>> fs.two_state(1, 4, 1, 2).solve(digits=5).idle_period().lst(1j)  # 2 / (2 + i)
        (0.80000 - 0.40000j)
    """

    @staticmethod
    def of(real: Real, imag: Real) -> Complex:
        number: Complex = object.__new__(Complex)
        number._mpc_, number.digits = (real._mpf_, imag._mpf_), real.digits
        return number

    @property
    def real(self) -> Real:
        """The real part, which also prints its digits.

        Examples:
            >>> import fluidsym as fs
            >>> fs.two_state(1, 4, 1, 2).solve(digits=5).idle_period().lst(1j).real
            0.80000
        """
        return Real.of(self._mpc_[0], self.digits)

    @property
    def imag(self) -> Real:
        """The imaginary part, which also prints its digits.

        Examples:
            >>> import fluidsym as fs
            >>> fs.two_state(1, 4, 1, 2).solve(digits=5).idle_period().lst(1j).imag
            -0.40000
        """
        return Real.of(self._mpc_[1], self.digits)

    def __str__(self) -> str:
        imag = str(self.imag)
        return f"({self.real} {'-' if imag.startswith('-') else '+'} {imag.lstrip('-')}j)"

    def __format__(self, specification: str) -> str:
        return formatted_complex(self.real, self.imag, specification) if specification else str(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return Complex.of, (self.real, self.imag)


def _storage(matrix: Any) -> dict[tuple[int, int], Any]:
    """The non-zero entries. Setting them one by one would cost more than solving the queue."""
    (entries,) = (value for value in vars(matrix).values() if isinstance(value, dict))
    return entries


class DigitsMatrix(mpmath.matrix):  # type: ignore[misc]
    """A matrix or a row from `solve()`: an `mpmath.matrix` whose entries print their correct digits.

    A row takes a single index too. Negative indices count from the end.

    Attributes:
        digits: how many are correct in each entry.

    Examples:
        >>> import fluidsym as fs
        >>> row = fs.two_state(1, 2, 3, 1).solve(digits=5).phase_distribution
        >>> row, row[-1], row.tolist()
        ([0.25000  0.75000], 0.75000, [[0.25000, 0.75000]])
    """

    digits = 15

    @staticmethod
    def of(shape: tuple[int, int], entries: Sequence[Any], digits: int) -> DigitsMatrix:
        matrix = DigitsMatrix(*shape)
        matrix.digits = digits
        positions = product(range(shape[0]), range(shape[1]))
        _storage(matrix).update(pair for pair in zip(positions, entries, strict=True) if pair[1])
        return matrix

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, Integral):
            key = range(len(self))[int(key)]
        elif isinstance(key, tuple):
            sizes = (self.rows, self.cols)
            key = tuple(range(n)[int(k)] if isinstance(k, Integral) else k for k, n in zip(key, sizes, strict=True))
        entry = super().__getitem__(key)
        if isinstance(entry, mpmath.matrix):
            return DigitsMatrix.of((entry.rows, entry.cols), list(entry), self.digits)
        if isinstance(entry, mpmath.mpc):
            return Complex.of(*(Real.of(part, self.digits) for part in entry._mpc_))
        return Real.of(entry._mpf_, self.digits)

    def __str__(self) -> str:
        rows = [[str(entry) for entry in row] for row in self.tolist()]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join("[" + "  ".join(map(str.rjust, row, widths)) + "]" for row in rows) or "[]"

    __repr__ = __str__

    def __copy__(self) -> DigitsMatrix:
        twin = DigitsMatrix(self.rows, self.cols)
        twin.digits = self.digits
        _storage(twin).update(_storage(self))
        return twin

    def _repr_latex_(self) -> str:
        return f"${latex_matrix([[latex_number(str(entry)) for entry in row] for row in self.tolist()])}$"

    def __reduce__(self) -> tuple[Any, ...]:
        return DigitsMatrix.of, ((self.rows, self.cols), list(self), self.digits)
