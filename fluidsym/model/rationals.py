"""Exact rational and complex numbers, with their size kept in bounds."""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, ROUND_HALF_EVEN, Context, Decimal, Inexact, InvalidOperation
from fractions import Fraction
from typing import Any, Protocol, TypeAlias

from fluidsym import limits
from fluidsym.errors import LimitError, ModelError


class Numeric(Protocol):
    """What every kind of number here can do. It combines with its own kind and with ints."""

    def __add__(self, other: Any, /) -> Numeric: ...
    def __radd__(self, other: Any, /) -> Numeric: ...
    def __sub__(self, other: Any, /) -> Numeric: ...
    def __rsub__(self, other: Any, /) -> Numeric: ...
    def __mul__(self, other: Any, /) -> Numeric: ...
    def __rmul__(self, other: Any, /) -> Numeric: ...
    def __truediv__(self, other: Any, /) -> Numeric: ...
    def __rtruediv__(self, other: Any, /) -> Numeric: ...
    def __pow__(self, exponent: int, /) -> Numeric: ...
    def __neg__(self) -> Numeric: ...
    def __abs__(self) -> Numeric: ...
    def __hash__(self) -> int: ...
    def __float__(self) -> float: ...
    def __lt__(self, other: Any, /) -> bool: ...
    def __le__(self, other: Any, /) -> bool: ...
    def __gt__(self, other: Any, /) -> bool: ...
    def __ge__(self, other: Any, /) -> bool: ...

    @property
    def real(self) -> Numeric: ...

    @property
    def imag(self) -> Numeric: ...


# A Fraction, or a SymPy expression where the value is irrational or holds symbols.
Exact: TypeAlias = Numeric


@dataclass(frozen=True)
class ExactComplex:
    real: Exact
    imag: Exact

    @staticmethod
    def of(value: Exact | ExactComplex) -> ExactComplex:
        return value if isinstance(value, ExactComplex) else ExactComplex(value, Fraction(0))

    def __neg__(self) -> ExactComplex:
        return ExactComplex(-self.real, -self.imag)

    def __add__(self, other: ExactComplex) -> ExactComplex:
        return ExactComplex(self.real + other.real, self.imag + other.imag)

    def __sub__(self, other: ExactComplex) -> ExactComplex:
        return self + -other

    def __mul__(self, other: ExactComplex) -> ExactComplex:
        return ExactComplex(
            self.real * other.real - self.imag * other.imag,
            self.real * other.imag + self.imag * other.real,
        )

    def __truediv__(self, other: ExactComplex) -> ExactComplex:
        norm = other.real**2 + other.imag**2
        return self * ExactComplex(other.real / norm, -other.imag / norm)


def decimal_context(digits: int) -> Context:
    """A context that owes nothing to the caller's: neither traps, nor rounding, nor range."""
    return Context(digits, ROUND_HALF_EVEN, MIN_EMIN, MAX_EMAX, capitals=1, clamp=0, flags=[], traps=[InvalidOperation])


def from_decimal(value: Decimal | str) -> Fraction:
    """The exact value of a decimal numeral of any length."""
    try:
        decimal = Decimal(value, decimal_context(1))
    except InvalidOperation:
        raise LimitError("the exponent of a number is too large to read; use a smaller one") from None
    if not decimal.is_finite():
        raise ModelError(f"{value} is not a finite number")
    if not decimal:
        return Fraction(0)
    limits.check(abs(decimal.adjusted()), limits.DECIMAL_EXPONENT, "the exponent of a number")
    limits.check(len(decimal.as_tuple().digits), limits.NUMBER_LENGTH, "the length of a number")
    return Fraction(decimal)


def exact_text(value: Any) -> str:
    """A fraction as a decimal if that ends, since every language reads those."""
    if not isinstance(value, Fraction):
        return long_text(value)
    context = decimal_context(int(4 * decimal_length(value)) + 4)
    decimal = context.divide(Decimal(value.numerator), Decimal(value.denominator))
    return long_text(value) if context.flags[Inexact] else f"{decimal:f}"


def long_text(value: Any) -> str:
    """`str(value)`, also where it holds a whole number longer than the 4,300 digits that Python prints."""
    if type(value) in (int, Fraction):
        return f"{Decimal(value.numerator)}" + (f"/{Decimal(value.denominator)}" if value.denominator > 1 else "")
    try:
        return decimal_context(1).to_sci_string(value) if isinstance(value, Decimal) else str(value)
    except ValueError:
        if not hasattr(value, "free_symbols"):
            raise
    from sympy.printing.str import StrPrinter

    printer = StrPrinter({"order": "none"})
    printer._print_Integer = printer._print_Rational = lambda number: long_text(Fraction(number.p, number.q))
    return printer.doprint(value)


def decimal_length(value: Fraction) -> float:
    """About how many digits the longer of numerator and denominator has."""
    return math.log10(max(abs(value.numerator), value.denominator))


def log2(value: Fraction) -> float:
    """The binary logarithm of |value|, which may lie outside the range of floats."""
    return math.log2(abs(value.numerator)) - math.log2(value.denominator) if value else -math.inf
