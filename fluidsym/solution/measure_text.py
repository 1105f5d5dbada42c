"""Measures written as text, such as "level.sf(400)". The text is parsed, never run."""

import inspect
import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from fluidsym import limits
from fluidsym.errors import ModelError
from fluidsym.model.messages import quoted, suggestion
from fluidsym.model.numbers import whole_number
from fluidsym.model.rationals import Exact
from fluidsym.model.syntax import Parser
from fluidsym.solution.measures import Readable


class SpellingError(ModelError):
    """The text is at fault, whatever the model's numbers are."""


def evaluate(solution: Any, text: str) -> Any:
    """The value of a measure spelled as in Python. Numbers are read exactly, and other names are symbols.

    >>> import fluidsym as fs
    >>> fs.evaluate(fs.two_state(1, 2, 1, 1).solve_exact(), "level.sf(x, phase=0)")
    exp(-x/2)/2
    """
    if not (isinstance(solution, Readable) and hasattr(solution, "_model")):
        raise ModelError(f"evaluate needs a solution, such as queue.solve(); got {quoted(solution)}")
    if not isinstance(text, str):
        raise ModelError(f"a measure must be text, such as 'level.mean()'; got {quoted(text)}")
    return evaluate_at(solution, text, {})


def evaluate_at(solution: Any, text: str, values: Mapping[str, Exact]) -> Any:
    """`evaluate`, with values for names in the text."""
    return _MeasureReader(solution, text, values).value()


def evaluate_group(solution: Any, text: str) -> Any:
    """A group of measures, such as "busy_period(0)"."""
    return _MeasureReader(solution, text, {}).target()


def argument_names(text: str) -> set[str]:
    """The names that stand for numbers in a measure."""
    parser, names, depth, before = Parser(text, str), set(), 0, ""
    while (token := parser.take()).kind != "end":
        depth += (token.text in "([") - (token.text in ")]")
        if token.kind == "name" and depth and before != "." and parser.peek().text != "=":
            names.add(token.text)
        before = token.text
    return names - {"None", "inf", "oo"}


class _MeasureReader:
    def __init__(self, solution: Any, text: str, values: Mapping[str, Exact]) -> None:
        self._solution, self._text, self._values = solution, text, values
        self._parser = Parser(text, self._symbol)
        self._is_computing = False

    def _symbol(self, name: str) -> Exact:
        """The model's own symbol of that name, or else a new one."""
        if name in self._values:
            return self._values[name]
        from fluidsym.model.symbols import positive_symbol

        own = {str(symbol): symbol for symbol in self._solution._model.symbols}
        return own[name] if name in own else positive_symbol(name)

    def target(self) -> Any:
        parser = self._parser
        try:
            target = self._member(self._solution)
            while mark := parser.accept(".", "(", "["):
                target = {".": self._member, "(": self._call, "[": self._entry}[mark](target)
            parser.expect_end()
        except ModelError as error:
            if self._is_computing:
                raise
            raise SpellingError(str(error)) from None
        return target

    def _computed(self, work: Callable[[], Any]) -> Any:
        self._is_computing = True
        value = work()
        self._is_computing = False
        return value

    def value(self) -> Any:
        target = self.target()
        if isinstance(target, Readable):
            raise SpellingError(f"{quoted(self._text)} is not a value; add one of: {', '.join(_names(target))}")
        if inspect.ismethod(target):
            raise SpellingError(f"{quoted(self._text)} must be called, as in {_usage(target)}")
        return target

    def _member(self, target: Any) -> Any:
        if self._parser.peek().kind != "name":
            self._parser.fail("the name of a measure")
        name, names = self._parser.take().text, _names(target)
        if inspect.ismethod(target):
            raise ModelError(f"in {quoted(self._text)}, call {_usage(target)} before asking for {quoted(name)}")
        if name not in names:
            raise ModelError(f"unknown measure {quoted(name)} in {quoted(self._text)}; {suggestion(name, names)}")
        return self._computed(lambda: getattr(target, name))

    def _call(self, target: Any) -> Any:
        parser = self._parser
        if not inspect.ismethod(target):
            raise ModelError(f"in {quoted(self._text)}, leave out the brackets after what is not a function")
        positional: list[Any] = []
        named: dict[str, Any] = {}
        while not parser.accept(")"):
            if parser.peek().kind == "name" and parser.peek(1).text == "=" and parser.peek().text not in named:
                keyword = parser.take().text
                parser.expect("=")
                named[keyword] = self._argument()
            else:
                positional.append(self._argument())
            if parser.peek().text != ")" and not parser.accept(","):
                parser.fail("',' or ')'")
        try:
            inspect.signature(target).bind(*positional, **named)
        except TypeError as error:
            raise ModelError(f"in {quoted(self._text)}: {error}; it is {_usage(target)}") from None
        return self._computed(lambda: target(*positional, **named))

    def _argument(self, depth: int = 0) -> Any:
        parser = self._parser
        limits.check(depth, limits.NESTING, "the nesting of a list")
        if parser.peek().kind == "string":
            return parser.take().text[1:-1]
        if parser.accept("None"):
            return None
        if parser.accept("inf", "oo"):
            return math.inf
        if not parser.accept("["):
            return parser.expression()
        items = []
        while not parser.accept("]"):
            items.append(self._argument(depth + 1))
            if parser.peek().text != "]" and not parser.accept(","):
                parser.fail("',' or ']'")
        return items

    def _entry(self, target: Any) -> Any:
        indices = [self._parser.expression()]
        while self._parser.accept(","):
            indices.append(self._parser.expression())
        self._parser.expect("]")
        shape: Any = (target.rows, target.cols) if hasattr(target, "rows") else getattr(target, "shape", ())
        if isinstance(target, list):
            shape = (len(target),)
        if len(indices) == 1 and len(shape) == 2 and 1 in shape:
            target, shape = list(getattr(target, "flat", target)), (shape[0] * shape[1],)
        if len(indices) != len(shape):
            raise ModelError(f"{quoted(self._text)} has {len(indices)} indices where {len(shape)} are needed")
        position = [self._position(index, size) for index, size in zip(indices, shape, strict=True)]
        return target[tuple(position) if len(position) > 1 else position[0]]

    def _position(self, index: Exact, size: int) -> int:
        if not isinstance(index, Fraction) or not -size <= index < size:
            raise ModelError(f"in {quoted(self._text)}, the index {quoted(index)} is not below {size}")
        return whole_number(index % size, "an index")


def _names(target: Any) -> list[str]:
    names = dir(target) if isinstance(target, Readable) else []
    return [name for name in names if not name.startswith("_") and name != "plot"]


def _usage(method: Any) -> str:
    parameters = inspect.signature(method).parameters.values()
    listed = (p.name if p.default is p.empty else f"{p.name}={p.default!r}" for p in parameters)
    return f"{method.__name__}({', '.join(listed)})"
