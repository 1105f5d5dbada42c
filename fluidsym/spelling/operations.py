"""The operations that combine measures, on balls and on formulas."""

import operator
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import Any

import numpy as np
from flint import acb, arb

from fluidsym import limits
from fluidsym.errors import ModelError, UndecidedError
from fluidsym.results.tables import Ball, Table, is_infinite
from fluidsym.spelling.syntax import Expression, Operation, Path, SpellingError

Functions = Mapping[str, Callable[..., Any]]

_ALGEBRAIC: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "negative": operator.neg,
}


def run(
    expression: Expression, measures: Iterator[Table], constant: Callable[[Any], Any], functions: Functions
) -> Table:
    """`measures` are the values of its paths, in order."""
    stack: list[Table] = []
    for item in expression.items:
        if isinstance(item, Operation):
            operands = [stack.pop() for _ in range(item.operands)][::-1]
            stack.append(_matrix_product(*operands) if item.name == "@" else _by_entry(item.name, operands, functions))
        else:
            stack.append(next(measures) if isinstance(item, Path) else Table.of(constant(item)))
    return stack.pop()


def _by_entry(name: str, operands: list[Table], functions: Functions) -> Table:
    """A number goes with every entry of the other operand."""
    several = [table for table in operands if table.entries.size != 1]
    if any(table.form == "matrix" for table in several):
        is_scaling = len(several) == 1 and (name == "*" or (name == "/" and several[0] is operands[0]))
        if not (is_scaling or name in ("+", "-", "negative", "abs", "min", "max")):
            raise SpellingError(f"{name} is ambiguous for a matrix; pick an entry, or use @ for the matrix product")
    if len({table.entries.shape for table in several}) > 1:
        raise SpellingError(f"{name} cannot combine {' and '.join(_shape(table) for table in several)}")
    layout = max(several or operands, key=lambda table: table.entries.ndim, default=Table.of(None))
    columns = [table.flat * (layout.entries.size if table.entries.size == 1 else 1) for table in operands]
    rows = zip(*columns, strict=True) if operands else [()]
    return layout.holding([functions[name](*row) for row in rows])


def _matrix_product(left: Table, right: Table) -> Table:
    """A vector is a row on the left, and a column on the right."""
    dimensions = {left.entries.ndim, right.entries.ndim}
    if not dimensions <= {1, 2} or left.entries.shape[-1] != right.entries.shape[0] or not right.entries.shape[0]:
        raise SpellingError(f"@ cannot multiply {_shape(left)} by {_shape(right)}")
    product = left.entries @ right.entries
    if not isinstance(product, np.ndarray):
        return Table.of(product)
    return Table(product, "matrix" if product.ndim == 2 else "vector")


def _shape(table: Table) -> str:
    return f"{' x '.join(map(str, table.entries.shape))} entries" if table.entries.ndim else "a number"


def _is_zero(ball: Ball) -> bool:
    return bool(ball == 0)


def _quotient(top: Ball, bottom: Ball) -> Ball:
    if _is_zero(bottom):
        raise ModelError("it divides by zero")
    return top / bottom


def _off_the_cut(ball: Ball) -> Ball:
    """A negative number as a complex one, whose root and logarithm are the principal ones."""
    return acb(ball) if isinstance(ball, arb) and ball < 0 else ball


def _logarithm(ball: Ball) -> Ball:
    if _is_zero(ball):
        raise ModelError("it takes the logarithm of zero")
    return _off_the_cut(ball).log()


def _power(base: Ball, exponent: Ball) -> Ball:
    if isinstance(exponent, arb) and exponent.is_integer():
        return _quotient(arb(1), base ** (-exponent)) if exponent < 0 else base**exponent
    if isinstance(exponent, arb) and (_is_zero(base) or is_infinite(base)):
        if not (exponent > 0 or exponent < 0):
            raise UndecidedError("the sign of an exponent is open")
        return abs(base) if exponent > 0 else _quotient(arb(1), base)
    return (exponent * _logarithm(base)).exp()


def _ordered(name: str) -> Callable[[Ball, Ball], Ball]:
    def choose(left: Ball, right: Ball) -> Ball:
        if isinstance(left, acb) or isinstance(right, acb):
            raise ModelError(f"{name} needs real numbers")
        if left < right or right < left:
            return left if (left < right) == (name == "min") else right
        return left if left == right else left.union(right)

    return choose


def _with_infinities(function: Callable[..., Ball]) -> Callable[..., Ball]:
    def checked(*operands: Ball) -> Ball:
        value = function(*operands)
        if any(map(is_infinite, operands)) and not (value.is_finite() or is_infinite(value)):
            if all(is_infinite(ball) or _is_zero(ball) or ball != 0 for ball in operands):
                raise ModelError("a measure in it is infinite, and that leaves it without a value")
        return value

    return checked


ON_BALLS: Functions = {
    name: _with_infinities(function)
    for name, function in {
        **_ALGEBRAIC,
        "/": _quotient,
        "**": _power,
        "exp": lambda ball: ball.exp(),
        "log": _logarithm,
        "sqrt": lambda ball: ball if ball == arb.pos_inf() else _off_the_cut(ball).sqrt(),
        "abs": abs,
        "min": _ordered("min"),
        "max": _ordered("max"),
        "pi": arb.pi,
    }.items()
}


def on_formulas() -> Functions:
    import sympy

    def power(base: Any, exponent: Any) -> Any:
        if exponent.is_Rational:
            limits.check(Fraction(abs(exponent.p), exponent.q), limits.SYMBOLIC_POWER, "the power of a closed form")
        return base**exponent

    def checked(function: Callable[..., Any]) -> Callable[..., Any]:
        def apply(*operands: Any) -> Any:
            try:
                value = function(*operands)
            except ValueError:
                raise ModelError("min and max need real numbers") from None
            if value.has(sympy.nan, sympy.zoo):
                raise ModelError("it divides by zero, or has no value for another reason")
            return value

        return apply

    named = {"exp": sympy.exp, "log": sympy.log, "sqrt": sympy.sqrt, "abs": sympy.Abs, "min": sympy.Min}
    others: dict[str, Any] = {"/": operator.truediv, "**": power, "max": sympy.Max, "pi": lambda: sympy.pi}
    return {name: checked(function) for name, function in (_ALGEBRAIC | named | others).items()}
