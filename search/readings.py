"""Answers of every kind as balls that must hold the true value, so that one test compares any two."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import sympy
from flint import acb, acb_mat, arb, arb_mat, fmpq

from search.writing import parts

BITS = 256
FLOAT_DIGITS = 8
# Near and below the least normal float, solve_float() rounds to fewer digits and then to 0.
_FLOAT_FLOOR = 1e-300


class Declined(Exception):
    """A route has nothing to say on this question."""


@dataclass(frozen=True)
class Reading:
    """The entries of a value, row by row, and the call or the method that they come from."""

    entries: tuple[acb, ...]
    source: str

    @property
    def value(self) -> acb:
        (entry,) = self.entries
        return entry

    def conflict(self, other: Reading) -> str | None:
        """What the two say where they cannot both be right."""
        if len(self.entries) != len(other.entries):
            pair = f"{len(self.entries)} entries", f"{len(other.entries)} entries"
            return f"{self.source}\n    gives {pair[0]}\n{other.source}\n    gives {pair[1]}"
        for index, (ours, theirs) in enumerate(zip(self.entries, other.entries, strict=True)):
            if not _agree(ours, theirs):
                place = f" in entry {index}" if len(self.entries) > 1 else ""
                return f"{self.source}\n    gives {_shown(ours)}{place}\n{other.source}\n    gives {_shown(theirs)}"
        return None


def _agree(first: acb, second: acb) -> bool:
    if first.is_finite() and second.is_finite():
        return bool(first.overlaps(second))
    return float(first.real.mid()) == float(second.real.mid()) and not (first.is_finite() or second.is_finite())


def _shown(value: acb) -> str:
    middle = value.mid() if value.imag.mid() != 0 else value.real.mid()
    return f"{middle.str(17, radius=False)} +- {value.real.rad().str(2, radius=False)}"


def number(value: Any) -> acb:
    """An exact input."""
    if isinstance(value, acb | arb):
        return acb(value)
    return acb(*(arb(fmpq(part.numerator, part.denominator)) for part in parts(value)))


def fraction(value: arb) -> Fraction:
    mantissa, exponent = value.mid().man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def within(value: acb, error: arb | float) -> acb:
    if not value.is_finite():
        return value
    margin = arb(0, arb(error).abs_upper())
    return value + acb(margin, margin)


def _entries(answer: Any) -> list[Any]:
    if isinstance(answer, arb_mat | acb_mat):
        return answer.entries()
    if isinstance(answer, np.ndarray):
        return list(answer.ravel())
    return list(answer) if isinstance(answer, list) or hasattr(answer, "rows") else [answer]


def _binary(value: Any) -> arb:
    """An mpmath or SymPy float, exactly."""
    sign, mantissa, exponent, _ = value._mpf_
    return arb(((-1) ** sign * int(mantissa), int(exponent))) if mantissa else arb(float(value))


def of_digits(answer: Any, digits: int) -> list[acb]:
    values = (
        acb(_binary(entry.real), _binary(entry.imag)) if hasattr(entry, "_mpc_") else acb(_binary(entry))
        for entry in _entries(answer)
    )
    return [within(value, abs(value) / 10**digits) for value in values]


def of_floats(answer: Any, _digits: int) -> list[acb]:
    values = (acb(complex(entry)) for entry in _entries(answer))
    return [within(value, abs(value) / 10**FLOAT_DIGITS + _FLOAT_FLOOR) for value in values]


def of_balls(answer: Any, _digits: int) -> list[acb]:
    return [acb(entry) for entry in _entries(answer)]


def of_closed_form(answer: Any, digits: int) -> list[acb]:
    return [_evaluated(sympy.sympify(entry, strict=True), digits) for entry in _entries(answer)]


def _of_size_one(integral: sympy.Integral) -> sympy.Expr:
    """SymPy's quadrature stops at an absolute error, so at every precision it would stop too early on a tiny value."""
    size = abs(integral.evalf(5))
    if not (size.is_Float and size):
        return integral
    return sympy.Rational(size) * sympy.Integral(integral.function / sympy.Rational(size), *integral.limits)


def _evaluated(form: sympy.Expr, digits: int) -> acb:
    """SymPy's quadrature and cancellation can lose digits in silence, so two precisions give the error."""
    if form in (sympy.oo, -sympy.oo, sympy.nan, sympy.zoo):
        return acb(float(form) if form.is_infinite and form.is_extended_real else math.nan)
    if form.is_Rational:
        return number(Fraction(form.p, form.q))
    values, form = [], form.replace(lambda part: isinstance(part, sympy.Integral) and part.is_number, _of_size_one)
    for precision in (digits + 3, digits + 10):
        try:
            real, imaginary = form.evalf(precision, maxn=2000, strict=True).as_real_imag()
            values.append(acb(*(_binary(sympy.Float(part, precision + 5)) for part in (real, imaginary))))
        except (ArithmeticError, TypeError, ValueError) as error:
            raise Declined from error
    coarse, fine = values
    if not abs(coarse - fine) <= abs(fine) / 10**digits:
        raise Declined
    return within(fine, abs(fine) / 10 ** (digits + 2) + abs(coarse - fine))
