"""The grammar of measures as text: paths such as `level.sf(x, phase=0)`, and arithmetic on them."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from fluidsym import limits
from fluidsym.errors import ModelError
from fluidsym.model.messages import quoted
from fluidsym.model.numbers import exact
from fluidsym.model.rationals import Exact
from fluidsym.model.syntax import Parsed, Parser
from fluidsym.spelling.hints import hint
from fluidsym.spelling.phases import SIDES, word_places

# By name, how many arguments each takes.
FUNCTIONS = {"exp": 1, "log": 1, "ln": 1, "sqrt": 1, "abs": 1, "min": 2, "max": 2}
_IN_ARGUMENTS = ("exp", "log", "sqrt")


class SpellingError(ModelError):
    """The text is at fault, whatever the model's numbers are."""


@dataclass(frozen=True)
class Call:
    positional: list[Any]
    named: dict[str, Any]


@dataclass(frozen=True)
class Index:
    indices: list[Exact]


@dataclass(frozen=True)
class Path:
    """The way from a solution to one measure. A string is the name of a member."""

    steps: tuple[str | Call | Index, ...]


@dataclass(frozen=True)
class Operation:
    name: str
    operands: int


@dataclass(frozen=True)
class Expression:
    """Paths, exact constants and operations, in postfix order."""

    items: tuple[Any, ...]

    @staticmethod
    def of(name: str, *operands: Any) -> Expression:
        parts = (operand.items if isinstance(operand, Expression) else (operand,) for operand in operands)
        return Expression((*(item for part in parts for item in part), Operation(name, len(operands))))

    def __neg__(self) -> Expression:
        return Expression.of("negative", self)

    @property
    def paths(self) -> list[Path]:
        return [item for item in self.items if isinstance(item, Path)]


# From a name that is a whole argument, and its parameter if that is a phase or a side, to its value or None.
Whole = Callable[[str, str | None], Any]


def parse_measure(text: str, measures: Collection[str], lookup: Callable[[str], Exact], whole: Whole) -> Expression:
    """A path starts with one of the names in `measures`; `lookup` gives the value of any other name."""
    parser = _MeasureParser(text, measures, lookup, whole)
    try:
        if parser.peek().kind == "end":
            parser.fail("the name of a measure")
        expression = parser.whole()
        if not isinstance(expression, Expression) or not expression.paths:
            raise ModelError(unknown_measure(parser.first_name or text, text, measures))
    except ModelError as error:
        raise SpellingError(str(error)) from None
    return expression


def unknown_measure(name: str, text: str, known: Collection[str]) -> str:
    return f"unknown measure {quoted(name)} in {quoted(text)}; {hint(name, known)}"


def number_names(text: str, measures: Collection[str]) -> set[str]:
    """The names that surely stand for numbers. It needs no values for them, and so no SymPy."""
    parser, names, before, has_measure = Parser(text, str), set(), "", False
    words = word_places(parser._tokens)
    # For each open bracket, whether it holds the arguments of a measure.
    brackets = [False]
    while (token := parser.take()).kind != "end":
        if token.text in ("(", "["):
            follows_path = (before.isidentifier() and before not in FUNCTIONS) or before in (")", "]")
            brackets.append(brackets[-1] or follows_path)
        elif token.text in (")", "]"):
            brackets = brackets[:-1] or [False]
        elif token.kind == "name" and before != "." and parser._position - 1 not in words:
            if not brackets[-1] and token.text in measures:
                has_measure = True
            elif parser.peek().text not in ("=", "(", "[", ".", ":") and (brackets[-1] or token.text != "pi"):
                names.add(token.text)
        before = token.text
    return names - {"None", "inf", "oo"} if has_measure else set()


def phase_words(text: str) -> set[str]:
    """The bare names in the place of a phase or a side. Each is a phase's own name, or stands for one.

    >>> phase_words("level.sf(x, phase=on) / escape(1, 2).time(side=up).mean()")
    {'on'}
    """
    tokens = Parser(text, str)._tokens
    found = ((tokens[place].text, parameter) for place, parameter in word_places(tokens).items())
    return {name for name, parameter in found if not (parameter == "side" and name in SIDES)}


class _MeasureParser(Parser):
    def __init__(self, text: str, measures: Collection[str], lookup: Callable[[str], Exact], whole: Whole) -> None:
        super().__init__(text, lookup)
        self._whole, self._words = whole, word_places(self._tokens)
        self._measures = measures
        self._is_in_path = False
        self.first_name = ""

    def whole(self) -> Any:
        value = self.expression()
        self.expect_end()
        return value

    def _product(self) -> Parsed:
        value = self._signed()
        while mark := self.accept("*", "/", *([] if self._is_in_path else ["@"])):
            value = self._combine(mark, value, self._signed())
        return value

    def _combine(self, mark: str, left: Exact, right: Exact) -> Parsed:
        if mark == "@" or isinstance(left, Expression) or isinstance(right, Expression):
            return Expression.of(mark, left, right)
        return super()._combine(mark, left, right)

    def _power(self, base: Exact, exponent: Exact) -> Parsed:
        is_whole = isinstance(exponent, Fraction) and exponent.denominator == 1
        if self._is_in_path or (is_whole and not isinstance(base, Expression)):
            return super()._power(base, exponent)
        return Expression.of("**", base, exponent)

    def _atom(self) -> Parsed:
        (kind, name), following = self.peek(), self.peek(1).text
        if kind != "name":
            return super()._atom()
        if self._is_in_path:
            return self._atom_of_argument(name, following)
        if name in self._measures:
            return Expression((self._path(),))
        if name in FUNCTIONS and following == "(":
            return self._function()
        if following in ("(", "[", "."):
            raise ModelError(unknown_measure(name, self._text, self._measures))
        self.first_name = self.first_name or name
        return Expression.of(self.take().text) if name == "pi" else super()._atom()

    def _atom_of_argument(self, name: str, following: str) -> Parsed:
        if name in _IN_ARGUMENTS and following == "(":
            import sympy

            from fluidsym.model.symbols import to_sympy

            return exact(getattr(sympy, self.take().text)(to_sympy(exact(super()._atom()))))
        if name in self._measures and following in ("(", "[", "."):
            raise ModelError(f"in {quoted(self._text)}, a measure is the argument of another; compute it first")
        return super()._atom()

    def _function(self) -> Expression:
        name = self.take().text
        self.expect("(")
        operands = self._listed(self.expression, ")")
        if len(operands) != (count := FUNCTIONS[name]):
            raise ModelError(f"in {quoted(self._text)}, {name} takes {count} argument{'s' * (count > 1)}")
        return Expression.of("log" if name == "ln" else name, *operands)

    def _path(self) -> Path:
        self._is_in_path = True
        steps: list[str | Call | Index] = [self.take().text]
        while mark := self.accept(".", "(", "["):
            if mark == "." and self.peek().kind != "name":
                self.fail("the name of a measure")
            if mark == "[":
                steps.append(Index(self._listed(self.expression, "]")))
            else:
                steps.append(self._call() if mark == "(" else self.take().text)
        self._is_in_path = False
        return Path(tuple(steps))

    def _listed(self, read: Callable[[], Any], closing: str) -> list[Any]:
        items = []
        while not self.accept(closing):
            items.append(read())
            if self.peek().text != closing and not self.accept(","):
                self.fail(f"',' or '{closing}'")
        return items

    def _call(self) -> Call:
        call = Call([], {})

        def read() -> None:
            if self.peek().kind == "name" and self.peek(1).text == "=" and self.peek().text not in call.named:
                keyword = self.take().text
                self.expect("=")
                call.named[keyword] = self._argument()
            else:
                call.positional.append(self._argument())

        self._listed(read, ")")
        return call

    def _argument(self, depth: int = 0) -> Any:
        limits.check(depth, limits.NESTING, "the nesting of a list")
        if self.peek().kind == "string":
            return self.take().text[1:-1]
        if self.accept("None"):
            return None
        if self.accept("inf", "oo"):
            return math.inf
        if self.peek().kind == "name" and self.peek(1).text in (",", ")", "]"):
            if (value := self._whole(self.peek().text, self._words.get(self._position))) is not None:
                self.take()
                return value
        if self.accept("{"):
            pairs = self._listed(self._labelled, "}")
            if len(dict(pairs)) < len(pairs):
                raise ModelError(f"in {quoted(self._text)}, a phase is given twice")
            return dict(pairs)
        return self._listed(lambda: self._argument(depth + 1), "]") if self.accept("[") else self.expression()

    def _labelled(self) -> tuple[str, Exact]:
        if self.peek().kind not in ("string", "number", "name"):
            self.fail("a phase's name or number")
        kind, label = self.take()
        self.expect(":")
        return label[1:-1] if kind == "string" else label, self.expression()
