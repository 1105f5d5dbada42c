"""The value of a SymPy formula at a rational point: exact while that lasts, and then a ball.

FLINT's precision is the caller's to set.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import lru_cache, reduce
from typing import Any

import sympy
from flint import acb, acb_poly, arb, fmpq, fmpq_poly

from fluidsym.errors import UndecidedError
from fluidsym.model.rationals import decimal_length
from fluidsym.solution.tables import Ball, is_infinite
from fluidsym.verify.checking import quadrature
from fluidsym.verify.checking.switches import switches

# A Fraction or a `Ball`.
Value = Any

_LONGEST_EXACT_POWER = 2_000
_UNCUT = ("exp", "sin", "cos", "tan", "cot", "sinh", "cosh", "tanh", "coth", "gamma", "erf", "erfc", "erfi")
_CUT_ON_THE_RIGHT = ("asin", "acos", "acosh", "atanh")
# By SymPy's name for a function, FLINT's. An order comes first in SymPy, and last in FLINT.
_METHODS = {name: name for name in (*_UNCUT, *_CUT_ON_THE_RIGHT, "log", "atan", "asinh")}
_METHODS |= {f"bessel{kind}": f"bessel_{kind}" for kind in "ijky"}
_METHODS |= {"uppergamma": "gamma_upper", "lowergamma": "gamma_lower", "Ei": "ei"}
_TRUE_AT = {"<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1), "==": (0,), "!=": (-1, 1)}


class NoValueError(ArithmeticError):
    """The formula is not defined at this point."""


class NoBranchError(NoValueError):
    """No condition of a Piecewise holds."""


def ball(value: Value) -> Ball:
    return arb(fmpq(value.numerator, value.denominator)) if isinstance(value, Fraction) else value


def sign(value: Value) -> int:
    if isinstance(value, acb):
        if not value.imag.contains(0):
            raise NoValueError("complex numbers have no order")
        value = value.real
    if value > 0 or value < 0 or value == 0:
        return int(value > 0) - int(value < 0)
    raise UndecidedError("a comparison is too close to call")


@lru_cache(maxsize=4096)
def _symbols(expression: Any) -> frozenset[Any]:
    return frozenset(expression.free_symbols)


def _combined(operation: Callable[[Any, Any], Any], values: list[Value]) -> Value:
    exact = [value for value in values if isinstance(value, Fraction)]
    balls = [value for value in values if not isinstance(value, Fraction)]
    folded = [reduce(operation, exact)] if exact else []
    return reduce(operation, [*map(ball, folded), *balls]) if balls else folded[0]


class Scope:
    """Values for symbols. Sums and integrals are cut where their terms fall below 2**-bits of the whole.

    With `is_careful`, the inside of each integral is proven. `is_analytic` is Arb's request to a function under its
    integral sign: to return no finite value unless it is holomorphic on the whole ball.
    """

    def __init__(self, values: Mapping[Any, Value], bits: int, is_careful: bool = False) -> None:
        self._known, self._bits, self._is_careful = dict(values), bits, is_careful
        self._outer: tuple[Scope, Any] | None = None
        self._is_analytic = False

    def _inner(self, variable: Any, value: Value, is_analytic: bool = False) -> Scope:
        scope = Scope({variable: value}, self._bits, self._is_careful and isinstance(value, Fraction))
        scope._outer, scope._is_analytic = (self, variable), is_analytic or self._is_analytic
        return scope

    def value(self, expression: Any) -> Value:
        if (value := self._known.get(expression)) is None:
            if self._outer and self._outer[1] not in _symbols(expression):
                return self._outer[0].value(expression)
            value = self._known[expression] = self._compute(expression)
        return value

    def _compute(self, expression: Any) -> Value:
        if expression.is_Rational:
            return Fraction(int(expression.p), int(expression.q))
        name = type(expression).__name__
        if name in _METHODS:
            return self._special(name, *map(self.value, expression.args))
        if (method := getattr(self, f"_of_{name.lower()}", None)) is not None:
            return method(expression)
        if expression.is_NumberSymbol or expression.is_infinite or expression is sympy.I:
            return _constant(expression, self._bits)
        raise NoValueError(f"{name} cannot be evaluated")

    def _special(self, name: str, *values: Value) -> Value:
        *orders, argument = map(ball, values)
        if is_infinite(argument):
            return _constant(getattr(sympy, name)(sympy.oo * sign(argument)) if not orders else sympy.nan, self._bits)
        if name == "log" and argument == 0:
            raise NoValueError("it takes the logarithm of zero")
        if self._is_analytic and not _is_holomorphic(name, orders, argument):
            return acb("nan")
        method = _METHODS[name]
        if not any(isinstance(each, acb) for each in (argument, *orders)):
            if (real := getattr(argument, method)(*orders)).is_finite() or name in _UNCUT:
                return real
        return getattr(acb(argument), method)(*orders)

    def _of_add(self, expression: Any) -> Value:
        return _combined(operator.add, [self.value(term) for term in expression.args])

    def _of_mul(self, expression: Any) -> Value:
        return _combined(operator.mul, [self.value(factor) for factor in expression.args])

    def _of_pow(self, expression: Any) -> Value:
        base, exponent = map(self.value, expression.args)
        if base == 0:
            if sign(exponent) < 0:
                raise NoValueError("it divides by zero")
            return Fraction(exponent == 0)
        if isinstance(exponent, Fraction) and exponent.denominator == 1:
            if isinstance(base, Fraction) and decimal_length(base) * abs(exponent) < _LONGEST_EXACT_POWER:
                return base**exponent.numerator
            power = ball(base) ** abs(exponent.numerator)
            return power if exponent >= 0 else 1 / power
        if isinstance(base, Fraction) and base > 0 and isinstance(exponent, Fraction) and exponent.denominator == 2:
            root = Fraction(math.isqrt(base.numerator), math.isqrt(base.denominator))
            if root * root == base and abs(exponent) < 100:
                return root**exponent.numerator
        base, exponent = ball(base), ball(exponent)
        if isinstance(base, arb) and isinstance(exponent, arb) and base > 0:
            return base**exponent
        return acb(base).pow(exponent, analytic=self._is_analytic)

    def _sign(self, value: Value) -> int:
        """Under an integral sign, a branch is continued off the real axis."""
        return sign(value.real if self._is_analytic else value)

    def _of_abs(self, expression: Any) -> Value:
        value = self.value(expression.args[0])
        return value * self._sign(value) if self._is_analytic else abs(value)

    def _of_sign(self, expression: Any) -> Value:
        return Fraction(self._sign(self.value(expression.args[0])))

    def _of_heaviside(self, expression: Any) -> Value:
        if not (side := self._sign(self.value(expression.args[0]))):
            if expression.args[1:] in ((), (sympy.S.Half,)):
                raise NoValueError("a step has no agreed value at 0")
            return self.value(expression.args[1])
        return Fraction(side > 0)

    def _of_diracdelta(self, expression: Any) -> Value:
        return 0 * self._of_heaviside(expression)

    def _extreme(self, expression: Any, direction: int) -> Value:
        def choose(left: Value, right: Value) -> Value:
            try:
                gap = _combined(operator.add, [left, -right])
                return left if self._sign(gap) == direction else right
            except UndecidedError:
                if self._is_analytic:
                    raise
                return ball(left).real.union(ball(right).real)

        return reduce(choose, map(self.value, expression.args))

    def _of_min(self, expression: Any) -> Value:
        return self._extreme(expression, -1)

    def _of_max(self, expression: Any) -> Value:
        return self._extreme(expression, 1)

    def _of_floor(self, expression: Any, direction: int = 1) -> Value:
        value = self.value(expression.args[0]) * direction
        whole = math.floor(value) if isinstance(value, Fraction) else value.real.floor().unique_fmpz()
        if whole is None:
            raise UndecidedError("a number is too close to a whole one")
        return Fraction(int(whole) * direction)

    def _of_ceiling(self, expression: Any) -> Value:
        return self._of_floor(expression, -1)

    def _of_re(self, expression: Any) -> Value:
        return acb("nan") if self._is_analytic else self.value(expression.args[0]).real

    def _of_im(self, expression: Any) -> Value:
        return acb("nan") if self._is_analytic else ball(self.value(expression.args[0])).imag

    def _of_factorial(self, expression: Any) -> Value:
        return (ball(self.value(expression.args[0])) + 1).gamma()

    def _of_binomial(self, expression: Any) -> Value:
        top, bottom = map(self.value, expression.args)
        if isinstance(bottom, Fraction) and bottom.denominator == 1 and bottom < 2**30 and isinstance(ball(top), arb):
            return ball(top).bin(bottom.numerator) if bottom >= 0 else Fraction(0)
        top, bottom = ball(top), ball(bottom)
        return (top + 1).gamma() * (bottom + 1).rgamma() * (top - bottom + 1).rgamma()

    def _of_lambertw(self, expression: Any) -> Value:
        argument, *branch = map(self.value, expression.args)
        return acb("nan") if self._is_analytic else acb(ball(argument)).lambertw(*map(int, branch))

    def _holds(self, condition: Any) -> bool:
        if condition.is_Relational:
            gap = _combined(operator.add, [self.value(condition.lhs), -self.value(condition.rhs)])
            return self._sign(gap) in _TRUE_AT[condition.rel_op]
        if isinstance(condition, sympy.And | sympy.Or):
            return (all if isinstance(condition, sympy.And) else any)(map(self._holds, condition.args))
        if isinstance(condition, sympy.ITE):
            return self._holds(condition.args[1 if self._holds(condition.args[0]) else 2])
        return not self._holds(condition.args[0]) if isinstance(condition, sympy.Not) else bool(condition)

    def _of_piecewise(self, expression: Any) -> Value:
        for branch, condition in expression.args:
            if self._holds(condition):
                return self.value(branch)
        raise NoBranchError("none of its cases applies")

    def _of_complexrootof(self, expression: Any) -> Value:
        coefficients = [fmpq(int(c.p), int(c.q)) for c in reversed(expression.poly.all_coeffs())]
        near = acb(*map(str, _rough_root(expression)))
        root = min((root for root, _ in fmpq_poly(coefficients).complex_roots()), key=lambda r: abs(r - near).mid())
        return root.real if root.imag == 0 else root

    def _of_rootsum(self, expression: Any) -> Value:
        coefficients = [acb(ball(self.value(c))) for c in reversed(expression.poly.all_coeffs())]
        try:
            roots = acb_poly(coefficients).roots(tol=arb(2) ** (32 - self._bits))
        except ValueError:
            raise UndecidedError("two roots are too close") from None
        variable, term = expression.fun.variables[0], expression.fun.expr
        return _combined(operator.add, [self._inner(variable, root).value(term) for root in roots])

    def _range(self, expression: Any) -> tuple[Any, Any, Value, Value]:
        """The body, and the variable and the ends of the outermost range."""
        *inner, outer = expression.limits
        if len(outer) != 3:
            raise NoValueError("an integral has no ends")
        body = expression.func(expression.function, *inner) if inner else expression.function
        return body, outer[0], self.value(outer[1]), self.value(outer[2])

    def _of_sum(self, expression: Any, is_product: bool = False) -> Value:
        body, variable, first, last = self._range(expression)
        if not isinstance(first, Fraction) or not (isinstance(last, Fraction) or last == arb.pos_inf()):
            raise NoValueError("a sum needs rational ends")
        count = math.floor(last - first) + 1 if isinstance(last, Fraction) else None
        return quadrature.series(
            lambda k: ball(self._inner(variable, first + k).value(body)), count, self._bits, is_product
        )

    def _of_product(self, expression: Any) -> Value:
        return self._of_sum(expression, is_product=True)

    def _of_integral(self, expression: Any) -> Value:
        body, variable, low, high = self._range(expression)
        if isinstance(low, Fraction) and isinstance(high, Fraction) and low == high:
            return Fraction(0)
        lines = [g.as_poly(variable) for g in switches(body) if variable in _symbols(g)]
        cuts = [self.value(-line.nth(0) / line.nth(1)) for line in lines if line is not None and line.degree() == 1]

        def integrand(point: Ball, is_analytic: bool) -> Ball:
            return ball(self._inner(variable, point, is_analytic).value(body))

        is_careful = self._is_careful and not body.has(sympy.Integral, sympy.Sum)
        return quadrature.integral(integrand, ball(low), ball(high), [*map(ball, cuts)], self._bits, is_careful)


def _is_holomorphic(name: str, orders: list[Ball], argument: Ball) -> bool:
    if name in _UNCUT or (name in ("besseli", "besselj") and isinstance(orders[0], arb) and orders[0].is_integer()):
        return True
    if name in _CUT_ON_THE_RIGHT:
        return bool(argument.real > 1 if name == "acosh" else abs(argument.real) < 1)
    return bool(argument.real > 0)


@lru_cache(maxsize=256)
def _rough_root(root: Any) -> tuple[Any, Any]:
    return tuple(root.eval_approx(40).as_real_imag())


def _constant(value: Any, bits: int) -> Value:
    known = {sympy.pi: arb.pi, sympy.E: arb.const_e, sympy.EulerGamma: arb.const_euler, sympy.I: lambda: acb(0, 1)}
    known |= {sympy.oo: arb.pos_inf, -sympy.oo: arb.neg_inf}
    if value in known:
        return known[value]()
    if value.is_NumberSymbol or not value.is_finite:
        raise NoValueError(f"{value} cannot be evaluated")
    return Scope({}, bits).value(value)
