"""Comparing numbers by their significant digits, in a private mpmath context."""

from fractions import Fraction

import mpmath
import numpy as np
import sympy

mp = mpmath.mp.clone()
mp.dps = 150


def number(value, context=mp):
    if isinstance(value, Fraction):
        return context.mpf(value.numerator) / value.denominator
    if isinstance(value, sympy.Basic):
        if value.is_infinite:
            return context.inf
        real, imag = value.evalf(context.dps, maxn=4000).as_real_imag()
        return context.mpc(str(real), str(imag)) if imag else context.mpf(str(real))
    return context.convert(value.item() if isinstance(value, np.generic) else value)


def flat(value):
    if hasattr(value, "rows") or (isinstance(value, np.ndarray) and value.ndim):
        value = value.tolist()
    return [entry for item in value for entry in flat(item)] if isinstance(value, list | tuple) else [value]


def assert_digits(actual, expected, digits, zero=0):
    """Every entry has `digits` correct digits. Where `expected` is below `zero`, `actual` must be 0."""
    context = mp
    if digits > 120:
        context = mp.clone()
        context.dps = digits + 30
    for got, wanted in zip(flat(actual), flat(expected), strict=True):
        got, wanted = number(got, context), number(wanted, context)
        if abs(wanted) <= zero or context.isinf(wanted):
            assert got == (wanted if context.isinf(wanted) else 0), f"{got} is not {wanted}"
        else:
            error = abs(got / wanted - 1)
            assert error < context.mpf(10) ** -digits, (
                f"{context.nstr(got, 25)} differs from {context.nstr(wanted, 25)} by {context.nstr(error, 3)}"
            )
