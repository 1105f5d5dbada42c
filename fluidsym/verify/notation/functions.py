"""The functions and constants that a formula may name."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import sympy

from fluidsym import limits
from fluidsym.errors import ModelError

_MANY = 1_000


class Function(NamedTuple):
    build: Callable[..., Any]
    fewest: int = 1
    most: int = 1


def size(number: Any) -> Fraction:
    """Of a rational; anything else counts as 0."""
    return Fraction(abs(int(number.p)), int(number.q)) if number.is_Rational else Fraction(0)


def _bounded(function: Callable[..., Any]) -> Callable[..., Any]:
    """SymPy works these out at once for whole numbers, however long that takes."""

    def build(*arguments: Any) -> Any:
        for argument in arguments:
            limits.check(size(argument), limits.MOMENT_ORDER, f"the argument of {function.__name__}")
        return function(*arguments)

    return build


def exponential(exponent: Any) -> Any:
    """SymPy turns exp(n log 2) into a whole number."""
    for term in sympy.Add.make_args(exponent):
        if term.has(sympy.log):
            limits.check(size(term.as_coeff_Mul()[0]), limits.DECIMAL_EXPONENT, "the exponent of a power")
    return sympy.exp(exponent)


def _root_of(polynomial: Any, index: Any) -> Any:
    if len(polynomial.free_symbols) != 1 or not index.is_Integer:
        raise ModelError("CRootOf takes a polynomial in one variable and a whole number")
    return sympy.CRootOf(polynomial, int(index))


_PLAIN = (
    "log sqrt cbrt sin cos tan cot sinh cosh tanh coth asin acos atan asinh acosh atanh erf erfc erfi Ei Abs sign "
    "floor ceiling re im"
)
FUNCTIONS = {name: Function(getattr(sympy, name)) for name in _PLAIN.split()}
FUNCTIONS |= {name: Function(getattr(sympy, name), 2, 2) for name in ("besseli", "besselj", "besselk", "bessely")}
FUNCTIONS |= {name: Function(_bounded(getattr(sympy, name))) for name in ("factorial", "gamma")}
FUNCTIONS |= {name: Function(_bounded(getattr(sympy, name)), 2, 2) for name in ("binomial", "uppergamma", "lowergamma")}
FUNCTIONS |= {
    "exp": Function(exponential),
    "log": Function(sympy.log, 1, 2),
    "log2": Function(lambda x: sympy.log(x, 2)),
    "log10": Function(lambda x: sympy.log(x, 10)),
    "expm1": Function(lambda x: exponential(x) - 1),
    "log1p": Function(lambda x: sympy.log(1 + x)),
    "Min": Function(sympy.Min, 2, _MANY),
    "Max": Function(sympy.Max, 2, _MANY),
    "LambertW": Function(sympy.LambertW, 1, 2),
    "Heaviside": Function(sympy.Heaviside, 1, 2),
    "Rational": Function(lambda top, bottom: top / bottom, 2, 2),
    "CRootOf": Function(_root_of, 2, 2),
}
_OTHER_NAMES = {
    "exp": "Exp",
    "sqrt": "Sqrt",
    "Abs": "abs fabs",
    "Min": "min minimum",
    "Max": "max maximum",
    "gamma": "Gamma Γ",
    "binomial": "nchoosek comb",
    "ceiling": "ceil",
    "sign": "sgn",
    "LambertW": "lambertw",
    "Heaviside": "heaviside",
    "besseli": "BesselI",
    "besselj": "BesselJ",
    **{f"a{name}": f"arc{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
}
FUNCTIONS |= {other: FUNCTIONS[name] for name, others in _OTHER_NAMES.items() for other in others.split()}
FUNCTIONS |= dict.fromkeys(("ln", "Log"), Function(sympy.log))

CONDITIONS = {
    "Eq": Function(sympy.Eq, 2, 2),
    "Ne": Function(sympy.Ne, 2, 2),
    "And": Function(sympy.And, 1, _MANY),
    "Or": Function(sympy.Or, 1, _MANY),
    "Not": Function(sympy.Not),
}
# Those of a letter with an order as its subscript, as in I_1(z).
BESSEL = {"I": sympy.besseli, "J": sympy.besselj, "K": sympy.besselk, "Y": sympy.bessely}

CONSTANTS = {
    **dict.fromkeys(("pi", "Pi", "π"), sympy.pi),
    **dict.fromkeys(("e", "E"), sympy.E),
    **dict.fromkeys(("oo", "inf", "Inf"), sympy.oo),
    **dict.fromkeys(("True", "true", "otherwise", "else"), sympy.true),
    "I": sympy.I,
}
RELATIONS = {
    "<": sympy.Lt,
    "<=": sympy.Le,
    ">": sympy.Gt,
    ">=": sympy.Ge,
    **dict.fromkeys(("=", "=="), sympy.Eq),
    **dict.fromkeys(("!=", "~="), sympy.Ne),
}
