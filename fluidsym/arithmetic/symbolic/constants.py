"""Balls around constants and around the roots of rational polynomials. What a ball shows is proven."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, TypeVar

import sympy
from flint import acb, arb, fmpq, fmpq_poly

from fluidsym.arithmetic.arb import Arb

Result = TypeVar("Result")

_FIRST_BITS, _MOST_BITS = 128, 2**15
_FUNCTIONS = {sympy.exp: acb.exp, sympy.log: acb.log, sympy.cos: acb.cos, sympy.sin: acb.sin}


class UnknownFunctionError(Exception):
    """A constant holds a function that has no ball here."""


def with_enough_bits(attempt: Callable[[], Result | None]) -> Result | None:
    """The first result that is not None, as the precision rises to its limit."""
    bits = _FIRST_BITS
    while bits <= _MOST_BITS:
        with Arb(bits).active():
            if (result := attempt()) is not None:
                return result
        bits *= 4
    return None


def _fmpq(rational: Any) -> Any:
    return fmpq(int(rational.numerator), int(rational.denominator))


def root_balls(coefficients: Sequence[Any]) -> list[Any]:
    """Of a polynomial without repeated roots, the constant first. The real roots lead, in rising order."""
    return [root for root, _ in fmpq_poly([_fmpq(c) for c in coefficients]).complex_roots()]


def _indexed_root(root: Any) -> Any:
    balls = root_balls(root.poly.all_coeffs()[::-1])
    if root.is_real:
        return balls[root.index]
    # FLINT and SymPy number the other roots differently. A point this close to one is nearer to it than to the rest.
    gap = min((a - b).abs_lower() for k, a in enumerate(balls) for b in balls[:k])
    mantissa, exponent = gap.man_exp()
    step = sympy.Integer(2) ** (int(exponent) + int(mantissa).bit_length() - 5)
    near = acb(*(arb(_fmpq(part)) for part in root.eval_rational(step, step).as_real_imag()))
    return min(balls, key=lambda ball: abs(ball - near).mid())


def enclosures() -> Callable[[Any], Any]:
    """Takes a SymPy constant to a complex ball at the current precision, and remembers shared parts."""

    @cache
    def ball(node: Any) -> Any:
        if node.is_Rational:
            return acb(arb(_fmpq(node)))
        if node is sympy.I or node is sympy.pi or node is sympy.E:
            return acb(0, 1) if node is sympy.I else acb.pi() if node is sympy.pi else acb(1).exp()
        if isinstance(node, sympy.CRootOf):
            return _indexed_root(node)
        if node.is_Add or node.is_Mul:
            return sum(map(ball, node.args)) if node.is_Add else math.prod(map(ball, node.args))
        if node.is_Pow:
            return ball(node.base) ** (int(node.exp) if node.exp.is_Integer else ball(node.exp))
        if node.func in _FUNCTIONS:
            return _FUNCTIONS[node.func](ball(node.args[0]))
        raise UnknownFunctionError

    return ball
