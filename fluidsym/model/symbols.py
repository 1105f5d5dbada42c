"""SymPy expressions as model entries. Imported only once a user brings one."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from fractions import Fraction
from itertools import count
from typing import Any

import sympy
from mpmath import libmp
from sympy.core.evalf import PrecisionExhausted

from fluidsym.errors import ModelError, PrecisionError
from fluidsym.model.messages import quoted
from fluidsym.model.rationals import Exact, ExactComplex, from_decimal

# Extra digits that SymPy may spend on cancellation inside one constant.
_EVALUATION_DIGITS = 2_000

_decider: ContextVar[Callable[[Any], int | None] | None] = ContextVar("decider", default=None)


def positive_symbol(name: str) -> Exact:
    return sympy.Symbol(name, positive=True)


def from_sympy(value: Any) -> Exact:
    """A Fraction if `value` is rational, else `value` with its Floats made exact."""
    if not isinstance(value, sympy.Expr) or value.is_Matrix:
        raise ModelError(f"{quoted(value)} is not a number")
    if value.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
        raise ModelError(f"{value} is not a finite number")
    value = exact_floats(value)
    if value.is_Rational:
        return Fraction(int(value.p), int(value.q))
    if value.is_real is False or value.has(sympy.I):
        raise ModelError(f"{value} is not a real number")
    return value


def exact_floats(expression: Any) -> Any:
    """Each Float becomes the shortest decimal that rounds to it, as a Python float does."""
    return expression.xreplace({f: to_sympy(from_decimal(_shortest_decimal(f))) for f in expression.atoms(sympy.Float)})


def _shortest_decimal(value: Any) -> str:
    """SymPy prints fewer digits than a Float holds."""
    bits = value._prec
    if bits == sys.float_info.mant_dig and sys.float_info.min <= abs(float(value)) <= sys.float_info.max:
        return repr(float(value))
    numerals = (libmp.to_str(value._mpf_, digits) for digits in count(libmp.prec_to_dps(bits)))
    rounded = libmp.mpf_pos(value._mpf_, bits, "n")
    return next(text for text in numerals if _rounded(from_decimal(text), bits) == rounded)


def _rounded(value: Fraction, bits: int) -> Any:
    return libmp.from_rational(value.numerator, value.denominator, bits, "n")


def to_sympy(value: Exact | ExactComplex) -> Any:
    if isinstance(value, ExactComplex):
        return to_sympy(value.real) + sympy.I * to_sympy(value.imag)
    if isinstance(value, Fraction | int):
        return sympy.Rational(value.numerator, value.denominator)
    return value


def unsigned_symbols(expression: Any) -> set[Any]:
    """The symbols that declare no sign. They are taken as positive."""
    return {symbol for symbol in expression.free_symbols if symbol.is_positive is None}


def sign(expression: Any) -> int | None:
    """The sign of an expression, or None where it depends on the symbols. Inside `deciding`, an `OpenSign` instead."""
    own, decide = declared_sign(expression), _decider.get()
    return decide(expression) if own is None and decide else own


@contextmanager
def deciding(decide: Callable[[Any], int | None]) -> Iterator[None]:
    """Inside, `decide` is asked for every sign that the symbols do not declare."""
    token = _decider.set(decide)
    try:
        yield
    finally:
        _decider.reset(token)


class OpenSign:
    """A sign that depends on symbols. Like None it equals neither 1 nor -1, but it reports what that took for granted.

    Code that tests `sign(x - top) in (0, 1)` goes on as for x < top, so `take(-1)` is called. No branch on a sign
    can then be taken in silence, and the theory need not know which of its values are symbols.
    """

    def __init__(self, take: Callable[[int], None]) -> None:
        self._take, self._taken = take, 0

    def __eq__(self, other: object) -> bool:
        if not self._taken and isinstance(other, int) and other:
            self._taken = -other
            self._take(self._taken)
        return bool(self._taken) and other == self._taken

    def __neg__(self) -> "OpenSign":
        return OpenSign(lambda side: self._take(-side))

    def __hash__(self) -> int:
        return id(self)


def declared_sign(expression: Any) -> int | None:
    """The sign that follows from what the symbols declare."""
    if not expression.free_symbols:
        rough = approximate(expression, 32)
        return (rough > 0) - (rough < 0)
    positive = expression.xreplace({s: sympy.Dummy(positive=True) for s in unsigned_symbols(expression)})
    for rewrite in (lambda e: e, sympy.factor_terms, sympy.cancel):
        form = rewrite(positive)
        if form.is_zero:
            return 0
        if form.is_positive or form.is_negative:
            return 1 if form.is_positive else -1
    return None


def approximate(constant: Any, bits: int) -> Fraction:
    """A rational within a relative 2**-bits of a real constant."""
    digits = bits // 3 + 5
    try:
        value = constant.evalf(digits, strict=True, maxn=digits + _EVALUATION_DIGITS)
    except PrecisionExhausted:
        if sympy.simplify(constant) == 0:
            return Fraction(0)
        raise PrecisionError(f"cannot tell whether {quoted(constant)} is zero; simplify it") from None
    if not value.is_Number:
        raise ModelError(f"{quoted(constant)} has no real numerical value")
    rational = sympy.Rational(value)
    return Fraction(int(rational.p), int(rational.q))
