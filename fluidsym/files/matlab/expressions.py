"""The exact value of a MATLAB expression."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any, NoReturn, TypeAlias

import numpy as np

from fluidsym.errors import ModelError
from fluidsym.files.keys import THRESHOLD_FORM
from fluidsym.files.matlab.functions import call, require_function
from fluidsym.files.matlab.matrices import Calculator, scalar, simplest
from fluidsym.files.matlab.tokens import Token, tokenised
from fluidsym.model.arrays import Array
from fluidsym.model.messages import quoted
from fluidsym.model.rationals import Exact, from_decimal

# A matrix, a string, or a list of strings.
Value: TypeAlias = Array | str | list[str]

_END = Token("end", "", 0)
_WORDS = {"auto": "auto", "inf": "inf", "infinity": "inf", "oo": "inf"}
_SIGNS = {"+": 1, "-": -1, "++": 1, "--": 1}


def numbers(value: Value) -> Array:
    if not isinstance(value, np.ndarray):
        raise ModelError(f"the text {quoted(value)} stands where numbers belong")
    return value


@lru_cache(maxsize=4096)
def _number(numeral: str) -> Exact:
    return simplest(from_decimal(numeral.lower().replace("d", "e").replace("_", "")))


class Expression:
    """Recursive descent with MATLAB's precedence. `free` gives the value of a name that is none of `variables`."""

    def __init__(
        self, tokens: list[Token], variables: Mapping[str, Value], free: Callable[[str], Exact], calculator: Calculator
    ) -> None:
        self._tokens, self._position = [*tokens, _END, _END, _END], 0
        self._variables, self._free, self._calculator = variables, free, calculator
        # What `end` means in each index that is being read.
        self._ends: list[int] = []

    @property
    def line(self) -> int:
        """Where the reading has got to."""
        return self._tokens[max(0, min(self._position, len(self._tokens) - 3) - 1)].line

    def value(self) -> Value:
        value = self._range()
        if self._peek() is not _END:
            self._fail("nothing more")
        return value

    def indices(self, matrix: Array) -> list[Array | None]:
        """One or two in round brackets, with None for a colon."""
        self._expect("(")
        indices: list[Array | None] = []
        lengths = matrix.shape if self._has_comma() else (matrix.size,)
        for length in lengths:
            self._ends.append(length)
            indices.append(None if self._accept(":") else numbers(self._range()))
            self._ends.pop()
            self._expect(")" if len(indices) == len(lengths) else ",")
        return indices

    def _has_comma(self) -> bool:
        """Before the bracket that is open closes."""
        depth, ahead = 0, 0
        while depth >= 0 and (depth, (text := self._peek(ahead).text)) != (0, ","):
            depth, ahead = depth + (text in ("(", "[", "{")) - (text in (")", "]", "}")), ahead + 1
        return depth == 0

    def _peek(self, ahead: int = 0) -> Token:
        return self._tokens[self._position + ahead]

    def _accept(self, *marks: str) -> str | None:
        if (text := self._peek().text) not in marks:
            return None
        self._position += 1
        return text

    def _expect(self, mark: str) -> None:
        if not self._accept(mark):
            self._fail(quoted(mark))

    def _fail(self, expected: str) -> NoReturn:
        raise ModelError(f"expected {expected}, found {quoted(self._peek().text) if self._peek().text else 'the end'}")

    def _range(self) -> Value:
        start = self._sum()
        if not self._accept(":"):
            return start
        second = self._sum()
        step, stop = (second, self._sum()) if self._accept(":") else (scalar(1), second)
        return self._calculator.steps(numbers(start), numbers(step), numbers(stop))

    def _sum(self) -> Value:
        value = self._product()
        while mark := self._accept(*_SIGNS):
            value = self._calculator.binary("+" if _SIGNS[mark] > 0 else "-", numbers(value), numbers(self._product()))
        return value

    def _product(self) -> Value:
        value = self._signed(self._power)
        while mark := self._accept("*", "/", "\\", ".*", "./", ".\\"):
            value = self._calculator.binary(mark, numbers(value), numbers(self._signed(self._power)))
        return value

    def _signed(self, operand: Callable[[], Value]) -> Value:
        sign = 1
        while mark := self._accept(*_SIGNS):
            sign *= _SIGNS[mark]
        return operand() if sign > 0 else self._calculator.entrywise("*", scalar(-1), numbers(operand()))

    def _power(self) -> Value:
        """Powers and transposes, from the left."""
        value = self._atom()
        while mark := self._accept("^", ".^", "**", ".**", "'", ".'"):
            if not mark.endswith("'"):
                value = self._calculator.binary(mark, numbers(value), numbers(self._signed(self._atom)))
            elif not isinstance(value, list):
                value = numbers(value).T
        return value

    def _atom(self) -> Value:
        if mark := self._accept("[", "{"):
            return self._bracketed(mark)
        if self._accept("("):
            value = self._range()
            self._expect(")")
            return value
        kind, text, _ = self._peek()
        if kind not in ("number", "string", "name"):
            self._fail("a number")
        self._position += 1
        if kind == "string":
            if "\N{REPLACEMENT CHARACTER}" in text:
                raise ModelError("it is not UTF-8 text; save the file as UTF-8")
            return text[1:-1].replace(2 * text[0], text[0])
        return scalar(_number(text)) if kind == "number" else self._named(text)

    def _named(self, name: str) -> Value:
        has_arguments = self._peek().text == "("
        if name in self._variables:
            value = self._variables[name]
            return self._calculator.picked(numbers(value), self.indices(numbers(value))) if has_arguments else value
        if name == "end":
            return scalar(self._ends[-1]) if self._ends else self._fail("an index around 'end'")
        if not has_arguments:
            return scalar(_WORDS.get(name.lower()) or self._free(name))
        require_function(name)
        self._expect("(")
        arguments = [numbers(self._range())]
        while self._accept(","):
            arguments.append(numbers(self._range()))
        self._expect(")")
        return call(name, self._calculator, arguments)

    def _bracketed(self, opener: str) -> Value:
        closer = "]" if opener == "[" else "}"
        rows: list[list[Any]] = [[]]
        while not self._accept(closer):
            if self._accept(";"):
                rows.append([])
                continue
            rows[-1].append(self._entry())
            if not self._accept(",") and self._peek().text not in (";", closer):
                self._fail(f"a comma or {quoted(closer)}")
        entries = [entry for row in rows for entry in row]
        if entries and all(isinstance(entry, str) for entry in entries):
            return entries
        if opener == "{" and entries:
            raise ModelError(f"a cell array may hold only names in quotes; layers are written as {THRESHOLD_FORM}")
        return self._calculator.joined([self._row(row) for row in rows if row], axis=0)

    def _entry(self) -> Any:
        """A plain numeral, which most entries of a large matrix are, is not made a matrix of its own."""
        is_negative = self._peek().text == "-"
        numeral = self._peek(is_negative)
        if numeral.kind != "number" or self._peek(is_negative + 1).text not in (",", ";", "]"):
            return self._range()
        self._position += is_negative + 1
        return -_number(numeral.text) if is_negative else _number(numeral.text)

    def _row(self, entries: list[Any]) -> Array:
        is_plain = [type(entry) in (int, Fraction) for entry in entries]
        if all(is_plain):
            return np.array([entries], dtype=object)
        parts = [scalar(entry) if plain else numbers(entry) for entry, plain in zip(entries, is_plain, strict=True)]
        return self._calculator.joined(parts, axis=1)


def matrix_text(text: str, lookup: Callable[[str], Exact]) -> list[Any]:
    """The rows of a text such as `[-a a; 1 -1]`."""
    tokens, *others = tokenised(text)
    if others:
        raise ModelError(f"{quoted(text)} must be one matrix")
    return list(numbers(Expression(tokens, {}, lookup, Calculator()).value()).tolist())
