"""SymPy's functions and constants as balls."""

from functools import lru_cache
from typing import Any

import sympy
from flint import acb, arb, fmpq, fmpq_poly
from sympy.core.evalf import PrecisionExhausted

from fluidsym.errors import UndecidedError
from fluidsym.results.tables import Ball, is_infinite, widened

_UNCUT = ("exp", "sin", "cos", "tan", "cot", "sinh", "cosh", "tanh", "coth", "gamma", "erf", "erfc", "erfi")
_CUT_ON_THE_RIGHT = ("asin", "acos", "acosh", "atanh")
# By SymPy's name for a function, FLINT's. An order comes first in SymPy, and last in FLINT.
METHODS = {name: name for name in (*_UNCUT, *_CUT_ON_THE_RIGHT, "log", "atan", "asinh")}
METHODS |= {f"bessel{kind}": f"bessel_{kind}" for kind in "ijky"}
METHODS |= {"uppergamma": "gamma_upper", "lowergamma": "gamma_lower", "Ei": "ei"}
_CONSTANTS = {sympy.pi: arb.pi, sympy.E: arb.const_e, sympy.oo: arb.pos_inf, -sympy.oo: arb.neg_inf}


class NoValueError(ArithmeticError):
    """The formula is not defined at this point."""


class NoBranchError(NoValueError):
    """No condition of a Piecewise holds."""


def function(name: str, arguments: list[Ball], bits: int, is_analytic: bool) -> Ball:
    *orders, argument = arguments
    if is_infinite(argument):
        return constant(sympy.nan if orders else getattr(sympy, name)(sympy.oo if argument > 0 else -sympy.oo), bits)
    if name == "log" and argument == 0:
        raise NoValueError("it takes the logarithm of zero")
    if is_analytic and not _is_holomorphic(name, orders, argument):
        return acb("nan")
    if not any(isinstance(each, acb) for each in arguments):
        if (real := getattr(argument, METHODS[name])(*orders)).is_finite() or name in _UNCUT:
            return real
    return getattr(acb(argument), METHODS[name])(*orders)


def _is_holomorphic(name: str, orders: list[Ball], argument: Ball) -> bool:
    if name in _UNCUT or (name in ("besseli", "besselj") and isinstance(orders[0], arb) and orders[0].is_integer()):
        return True
    if name in _CUT_ON_THE_RIGHT:
        return bool(argument.real > 1 if name == "acosh" else abs(argument.real) < 1)
    return bool(argument.real > 0)


def constant(value: Any, bits: int) -> Ball:
    """What FLINT lacks is left to SymPy."""
    if value in _CONSTANTS:
        return _CONSTANTS[value]()
    if value.is_Integer or value is sympy.I:
        return acb(0, 1) if value is sympy.I else arb(int(value))
    try:
        parts = value.evalf(bits // 3 + 10, strict=True, maxn=4 * bits).as_real_imag()
    except PrecisionExhausted:
        raise UndecidedError("too many digits of the formula cancel") from None
    except (ValueError, TypeError, NotImplementedError):
        parts = (sympy.nan,)
    if not all(part.is_Number and part.is_finite for part in parts):
        raise NoValueError(f"{value.func.__name__} is no number")
    centre = acb(*map(str, parts)) if parts[1] else arb(str(parts[0]))
    return widened(centre, abs(centre) * arb(2) ** -bits)


def root(exact: Any) -> Ball:
    """Of a `CRootOf`."""
    coefficients = [fmpq(int(c.p), int(c.q)) for c in reversed(exact.poly.all_coeffs())]
    near = acb(*map(str, _roughly(exact)))
    found = min((each for each, _ in fmpq_poly(coefficients).complex_roots()), key=lambda each: abs(each - near).mid())
    return found.real if found.imag == 0 else found


@lru_cache(maxsize=256)
def _roughly(exact: Any) -> tuple[Any, ...]:
    return tuple(exact.eval_approx(40).as_real_imag())
