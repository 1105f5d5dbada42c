"""A small parser for arithmetic in users' text. It computes exactly and never runs code."""

import operator
import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple, NoReturn, TypeAlias

from fluidsym import limits
from fluidsym.errors import ModelError
from fluidsym.model.messages import quoted
from fluidsym.model.rationals import ExactComplex, decimal_length, from_decimal, log2

# An exact number, real or complex, or whatever a lookup or a subclass makes of the text.
Parsed: TypeAlias = Any

_TOKEN = re.compile(
    r"""\s*(?:
        (?P<number>(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?j?)
      | (?P<name>[^\W\d]\w*)
      | (?P<string>'[^']*'|"[^"]*")
      | (?P<mark>\*\*|\S)
    )""",
    re.VERBOSE,
)
_OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


class Token(NamedTuple):
    kind: str
    text: str


class Parser:
    """Recursive descent over + - * / ** and brackets; `lookup` gives the value of a name."""

    def __init__(self, text: str, lookup: Callable[[str], Parsed]) -> None:
        self._text = text
        self._lookup = lookup
        matches = _TOKEN.finditer(text.strip().replace("\N{MINUS SIGN}", "-"))
        self._tokens = [Token(str(m.lastgroup), m.group().lstrip()) for m in matches]
        self._position = 0
        self._depth = 0

    def peek(self, ahead: int = 0) -> Token:
        position = self._position + ahead
        return self._tokens[position] if position < len(self._tokens) else Token("end", "")

    def take(self) -> Token:
        self._position += 1
        return self.peek(-1)

    def accept(self, *marks: str) -> str | None:
        """Consume the next token if it is one of `marks`."""
        return self.take().text if self.peek().text in marks else None

    def expect(self, mark: str) -> None:
        if not self.accept(mark):
            self.fail(f"'{mark}'")

    def expect_end(self) -> None:
        if self.peek().kind != "end":
            self.fail("nothing more")

    def fail(self, expected: str) -> NoReturn:
        found = quoted(self.peek().text) if self.peek().text else "the end"
        raise ModelError(f"cannot read {quoted(self._text)}: expected {expected}, found {found}")

    def expression(self) -> Parsed:
        value = self._product()
        while mark := self.accept("+", "-"):
            value = self._combine(mark, value, self._product())
        return value

    def _product(self) -> Parsed:
        value = self._signed()
        while mark := self.accept("*", "/"):
            value = self._combine(mark, value, self._signed())
        return value

    def _signed(self) -> Parsed:
        self._depth += 1
        limits.check(self._depth, limits.NESTING, "the nesting of an expression")
        if mark := self.accept("+", "-"):
            value = self._signed() if mark == "+" else -self._signed()
        else:
            value = self._atom()
            if self.accept("**", "^"):
                value = self._power(value, self._signed())
        self._depth -= 1
        return value

    def _atom(self) -> Parsed:
        if self.accept("("):
            value = self.expression()
            self.expect(")")
            return value
        if self.peek().kind == "name":
            return self._lookup(self.take().text)
        if self.peek().kind != "number":
            self.fail("a number")
        numeral = self.take().text
        if numeral.endswith("j"):
            return ExactComplex(Fraction(0), from_decimal(numeral[:-1]))
        return from_decimal(numeral)

    def _combine(self, mark: str, left: Parsed, right: Parsed) -> Parsed:
        if mark == "/" and ExactComplex.of(right) == ExactComplex.of(0):
            raise ModelError(f"{quoted(self._text)} divides by zero")
        if isinstance(left, ExactComplex) or isinstance(right, ExactComplex):
            left, right = ExactComplex.of(left), ExactComplex.of(right)
        value = _OPERATIONS[mark](left, right)
        if isinstance(value, Fraction):
            limits.check(decimal_length(value), limits.NUMBER_LENGTH, "the length of a number")
        return value

    def _power(self, base: Parsed, exponent: Parsed) -> Parsed:
        if isinstance(base, ExactComplex) or not isinstance(exponent, Fraction) or exponent.denominator != 1:
            raise ModelError(f"cannot read {quoted(self._text)}: a power needs a real base and whole exponent")
        size = abs(exponent.numerator)
        if isinstance(base, Fraction):
            limits.check(size, 4 * limits.DECIMAL_EXPONENT, "the exponent of a power")
            decades = size * abs(log2(base or Fraction(1))) * 0.301
            limits.check(decades, limits.DECIMAL_EXPONENT, "the exponent of a number")
            limits.check(size * decimal_length(base), limits.NUMBER_LENGTH, "the length of a number")
        else:
            limits.check(size, limits.SYMBOLIC_POWER, "the power of a symbol")
        return base**size if exponent >= 0 else self._combine("/", Fraction(1), base**size)


def parse_expression(text: str, lookup: Callable[[str], Parsed] | None = None) -> Parsed:
    """The exact value of `text`. Without a `lookup`, it may hold no names.

    >>> parse_expression("1/3 + 1e-2")
    Fraction(103, 300)
    """

    def refuse(_name: str) -> NoReturn:
        raise ModelError(f"{quoted(text)} is not a number; write one like 2, 0.5, 1/3 or 1e-6")

    parser = Parser(text, lookup or refuse)
    value = parser.expression()
    parser.expect_end()
    return value
