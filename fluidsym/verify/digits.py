"""Counting the correct digits of a number."""

import math
import re
from decimal import Context, Decimal, InvalidOperation, localcontext
from fractions import Fraction
from typing import Any

from fluidsym.errors import ModelError
from fluidsym.model.messages import quoted
from fluidsym.model.numbers import is_sympy
from fluidsym.model.rationals import decimal_context

# The real and the imaginary part.
Number = tuple[Decimal, Decimal]

_REAL = r"(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?|inf(?:inity)?|nan)"
_COMPLEX = re.compile(rf"([-+]?{_REAL}(?=[-+]|$))?(?:([-+]?{_REAL})\*?(?:j|i|im))?")
_FRACTION = re.compile(r"([-+]?[0-9]+)/([0-9]*[1-9][0-9]*)")


def _context(digits: int) -> Context:
    context = decimal_context(digits + 20)
    context.clear_traps()
    return context


def parse_number(text: str, digits: int = 30) -> Number:
    """A number as Python, MATLAB, Julia, C or Fortran prints it. Only a fraction is rounded."""
    tidy = re.sub(r"\s*([-+])\s*", r"\1", text.strip("'() \t").lower().replace("d", "e"))
    if fraction := _FRACTION.fullmatch(tidy):
        return _context(digits).divide(Decimal(fraction[1]), Decimal(fraction[2])), Decimal(0)
    strict = decimal_context(1)
    try:
        if tidy and (parts := _COMPLEX.fullmatch(tidy)):
            return Decimal(parts[1] or 0, strict), Decimal(parts[2] or 0, strict)
    except InvalidOperation:
        pass
    raise ModelError(f"{quoted(text)} is not a number")


def as_number(value: Any, digits: int) -> Number:
    """A binary number counts at its full value, not at what it prints as."""
    if isinstance(value, str):
        return parse_number(value, digits)
    if is_sympy(value):
        real, imag = value.evalf(digits + 20).as_real_imag()
        return as_number(str(real).replace("oo", "inf"), digits)[0], as_number(str(imag), digits)[0]
    if hasattr(value, "_mpc_") or isinstance(value, complex):
        return as_number(value.real, digits)[0], as_number(value.imag, digits)[0]
    if hasattr(value, "_mpf_"):
        from mpmath import libmp

        return parse_number(libmp.to_str(value._mpf_, digits + 20))
    if isinstance(value, Fraction):
        return _context(digits).divide(Decimal(value.numerator), Decimal(value.denominator)), Decimal(0)
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal):
        raise ModelError(f"{quoted(value)} is not a number")
    return Decimal.from_float(value) if isinstance(value, float) else Decimal(value), Decimal(0)


def correct_digits(answer: Number, true: Number, most: int, is_rounded: bool = False) -> float:
    """-log10 of the relative error, between 0 and `most`. Zero and infinity must be hit exactly.

    If `true` was rounded to `most` digits, that rounding is not held against the answer.
    """
    if answer == true:
        return most
    if not any(true) or not all(part.is_finite() for part in (*answer, *true)):
        return 0.0
    with localcontext(_context(most)) as context:
        slack = [Decimal(5).scaleb(part.adjusted() - most) if is_rounded and part else 0 for part in true]
        errors = [
            max(abs(found - part) - room, Decimal(0)) for found, part, room in zip(answer, true, slack, strict=True)
        ]
        context.prec = 20
        size = max(abs(part) for part in true)
        ratio = sum((error / size) ** 2 for error in errors) / sum((part / size) ** 2 for part in true)
        return min(max(-float(Decimal(ratio).log10()) / 2, 0.0), most) + 0.0 if ratio else most


def shown(digits: float) -> str:
    """Rounded down, so that no grade looks better than it is."""
    return f"{math.floor(digits * 10) / 10:.1f}"
