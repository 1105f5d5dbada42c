"""Users' numbers, of every accepted type, as exact values."""

import math
import numbers
import sys
from decimal import Decimal
from fractions import Fraction
from functools import cmp_to_key
from typing import Any

import numpy as np

from fluidsym import limits
from fluidsym.errors import ModelError
from fluidsym.model.messages import naming, quoted
from fluidsym.model.rationals import Exact, ExactComplex, from_decimal
from fluidsym.model.syntax import parse_expression


def is_sympy(value: object) -> bool:
    """Whether `value` is a SymPy object, decided without importing SymPy."""
    return isinstance(value, getattr(sys.modules.get("sympy"), "Basic", ()))


def exact(value: Any) -> Exact:
    """The exact value of a real number. A float means the decimal that it prints as.

    >>> exact(0.1), exact("1/3")
    (Fraction(1, 10), Fraction(1, 3))
    """
    if type(value) is int:
        return Fraction(value)
    if isinstance(value, Fraction):
        return value
    if isinstance(value, bool | np.bool_):
        raise ModelError(f"{value} is not a number")
    if isinstance(value, float):
        return from_decimal(repr(float(value)))
    if isinstance(value, Decimal | np.floating):
        return from_decimal(str(value))
    if isinstance(value, str):
        return exact(parse_expression(value))
    if is_sympy(value):
        from fluidsym.model.symbols import from_sympy

        return from_sympy(value)
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if is_ball(value):
        return _from_ball(value)
    if hasattr(value, "_mpf_"):
        return _from_mpf(value)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return exact(value[()])
    if isinstance(value, ExactComplex | numbers.Complex):
        raise ModelError("a complex number is not allowed here")
    raise ModelError(f"{quoted(value)} is not a number")


def is_ball(value: object) -> bool:
    """Whether `value` is a ball of FLINT or an interval of mpmath, real or complex."""
    flint = sys.modules.get("flint")
    return isinstance(value, (flint.arb, flint.acb) if flint else ()) or any(
        hasattr(value, ends) for ends in ("_mpi_", "_mpci_")
    )


def _from_ball(value: Any) -> Fraction:
    """Only a ball without a radius is a number. An answer for the midpoint of another would not hold for the rest."""
    if value.imag != 0 and _has_no_radius(value.imag):
        raise ModelError("a complex number is not allowed here")
    if not (_has_no_radius(value.real) and _has_no_radius(value.imag)):
        middle = ".mid()" if hasattr(value, "is_exact") else ".mid"
        raise ModelError(f"{quoted(value)} is an interval, not one number; give an exact value, such as its {middle}")
    return _from_binary(value.real._mpi_[0] if hasattr(value.real, "_mpi_") else _raw(value.real), value)


def _has_no_radius(part: Any) -> bool:
    return bool(part._mpi_[0] == part._mpi_[1] if hasattr(part, "_mpi_") else part.is_exact())


def _raw(ball: Any) -> tuple[int, int, int, int]:
    """As mpmath stores a number."""
    if not ball.is_finite():
        raise ModelError(f"{ball} is not a finite number")
    mantissa, exponent = map(int, ball.man_exp())
    return mantissa < 0, abs(mantissa), exponent, mantissa.bit_length()


def _from_mpf(value: Any) -> Fraction:
    if callable(value):
        raise ModelError(f"mpmath's constant {value.name} depends on mp.dps; use SymPy's instead")
    return _from_binary(value._mpf_, value)


def _from_binary(raw: tuple[int, int, int, int], value: Any) -> Fraction:
    negative, mantissa, exponent, length = raw
    if not mantissa and exponent:
        raise ModelError(f"{value} is not a finite number")
    limits.check(abs(exponent + length) * 3 // 10, limits.DECIMAL_EXPONENT, "the exponent of a number")
    return int(-mantissa if negative else mantissa) * Fraction(2) ** int(exponent)


def exact_or_infinite(value: Any) -> Exact:
    """Like `exact`, but an infinity of any type becomes the float one."""
    if is_ball(value):
        return next((end for end in (math.inf, -math.inf) if value == end), None) or exact(value)
    is_sympy_infinity = is_sympy(value) and getattr(value, "is_Number", False) and value.is_infinite
    if isinstance(value, str | float | np.floating | Decimal) or hasattr(value, "_mpf_") or is_sympy_infinity:
        text = str(value).strip().lower()
        if text.lstrip("+-") in ("inf", "infinity", "oo"):
            return -math.inf if text.startswith("-") else math.inf
    return exact(value)


def exact_or_complex(value: Any) -> Exact | ExactComplex:
    """Like `exact`, but a number off the real axis becomes an `ExactComplex`."""
    if isinstance(value, str):
        value = parse_expression(value)
    if is_sympy(value) and value.has(sys.modules["sympy"].I):
        real, imag = value.as_real_imag()
    elif isinstance(value, ExactComplex | complex | np.complexfloating) or hasattr(value, "_mpc_") or is_ball(value):
        real, imag = value.real, value.imag
    else:
        return exact(value)
    return ExactComplex(exact(real), exact(imag)) if exact(imag) != 0 else exact(real)


def whole_number(value: Any, what: str, least: int = 0) -> int:
    with naming(what):
        number = exact(value)
    if not isinstance(number, Fraction) or number.denominator != 1 or number < least:
        raise ModelError(f"{what} must be a whole number, at least {least}; got {quoted(number)}")
    return number.numerator


def free_symbols(value: Exact | ExactComplex) -> set[Any]:
    if isinstance(value, ExactComplex):
        return free_symbols(value.real) | free_symbols(value.imag)
    return set(getattr(value, "free_symbols", ()))


def sign(value: Exact) -> int | None:
    """-1, 0 or 1; None where it depends on the values of symbols."""
    if type(value) is Fraction:
        value = value.numerator
    if isinstance(value, Fraction | int | float):
        return int(value > 0) - int(value < 0)
    from fluidsym.model import symbols

    return symbols.sign(value)


def certain(order: int | None) -> int | None:
    """A sign if it is proven. For code that is right on both sides of an open one, so that nothing need be assumed."""
    return order if isinstance(order, int) else None


def by_size(value: Exact, other: Exact) -> int:
    order = sign(value - other)
    return 1 if order == 1 else 0 if order == 0 else -1


SIZE = cmp_to_key(by_size)


def is_infinite(value: Exact) -> bool:
    """Of what `exact_or_infinite` gives."""
    return isinstance(value, float)


def approximate(value: Exact, bits: int) -> Fraction:
    """`value` itself if it is rational, else a rational that is right to `bits` bits."""
    if isinstance(value, Fraction | int):
        return Fraction(value)
    from fluidsym.model import symbols

    return symbols.approximate(value, bits)
