"""Users' formulas as text: the arithmetic of model files, with functions and any powers."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import sympy

from fluidsym import limits
from fluidsym.errors import ModelError
from fluidsym.model.messages import quoted, suggestion
from fluidsym.model.rationals import Exact
from fluidsym.model.symbols import positive_symbol, to_sympy
from fluidsym.model.syntax import Parser

# By name, the function and how many arguments it takes.
_FUNCTIONS = {
    name: (getattr(sympy, name), 1)
    for name in ("exp", "log", "sqrt", "sin", "cos", "sinh", "cosh", "tanh", "erf", "erfc", "Abs")
}
_FUNCTIONS |= {name: (getattr(sympy, name), 2) for name in ("besseli", "besselj", "Min", "Max")}
_FACTORIALS = {"factorial": (sympy.factorial, 1), "gamma": (sympy.gamma, 1), "binomial": (sympy.binomial, 2)}


class _FormulaParser(Parser):
    def _atom(self) -> Exact:
        if self.peek().kind != "name" or self.peek(1).text != "(":
            return super()._atom()
        name, known = self.take().text, _FUNCTIONS | _FACTORIALS
        if name not in known:
            raise ModelError(f"unknown function {quoted(name)} (a product needs a *); {suggestion(name, known)}")
        self.expect("(")
        arguments = [self.expression()]
        while self.accept(","):
            arguments.append(self.expression())
        self.expect(")")
        function, count = known[name]
        if len(arguments) != count:
            raise ModelError(f"{name} takes {count} argument{'s' * (count > 1)}, not {len(arguments)}")
        for argument in arguments if name in _FACTORIALS else []:
            limits.check(
                abs(argument) if isinstance(argument, Fraction) else 0, limits.MOMENT_ORDER, f"the argument of {name}"
            )
        value = function(*map(to_sympy, arguments))
        return Fraction(int(value.p), int(value.q)) if value.is_Rational else value

    def _power(self, base: Exact, exponent: Exact) -> Exact:
        if isinstance(exponent, Fraction):
            if exponent.denominator == 1:
                return super()._power(base, exponent)
            limits.check(abs(exponent), limits.SYMBOLIC_POWER, "a fractional power")
        return to_sympy(base) ** to_sympy(exponent)


def parse_formula(text: str, symbols: Mapping[str, Any]) -> Any:
    """A name is one of `symbols`, or pi, or else a new positive symbol."""
    known = {"pi": sympy.pi, **symbols}
    parser = _FormulaParser(text, lambda name: known[name] if name in known else positive_symbol(name))
    value = parser.expression()
    parser.expect_end()
    return to_sympy(value)
