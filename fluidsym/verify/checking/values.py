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
from flint import acb, acb_poly, arb, fmpq

from fluidsym.errors import UndecidedError
from fluidsym.model.rationals import decimal_length
from fluidsym.model.symbols import to_sympy
from fluidsym.results.tables import Ball
from fluidsym.verify.checking import quadrature, special
from fluidsym.verify.checking.special import NoBranchError, NoValueError
from fluidsym.verify.checking.switches import switches

# A Fraction or a `Ball`.
Value = Any

_LONGEST_EXACT_POWER = 2_000
_TRUE_AT = {"<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1), "==": (0,), "!=": (-1, 1)}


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
        if (name := type(expression).__name__) in special.METHODS:
            arguments = [ball(self.value(argument)) for argument in expression.args]
            return special.function(name, arguments, self._bits, self._is_analytic)
        if (method := getattr(self, f"_of_{name.lower()}", None)) is not None:
            return method(expression)
        if expression.is_Symbol:
            raise NoValueError(f"{expression} has no value")
        return special.constant(self._substituted(expression), self._bits)

    def _substituted(self, expression: Any) -> Any:
        values = {symbol: self.value(symbol) for symbol in _symbols(expression)}
        if not all(isinstance(value, Fraction) for value in values.values()):
            raise NoValueError(f"{type(expression).__name__} cannot be evaluated under an integral sign")
        return expression.subs({symbol: to_sympy(value) for symbol, value in values.items()})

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
        return special.root(expression)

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
        try:
            return quadrature.series(
                lambda k: ball(self._inner(variable, first + k).value(body)), count, self._bits, is_product
            )
        except UndecidedError:
            if (summed := self._substituted(expression).doit()).has(sympy.Sum, sympy.Product):
                raise
            return self.value(summed)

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
