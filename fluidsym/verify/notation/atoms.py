"""The atoms of a formula: numbers, names, functions, brackets and matrices."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import sympy

from fluidsym import limits
from fluidsym.errors import ModelError
from fluidsym.model.messages import quoted, suggestion
from fluidsym.model.rationals import from_decimal
from fluidsym.model.symbols import to_sympy
from fluidsym.model.syntax import Token
from fluidsym.verify.notation.functions import BESSEL, CONDITIONS, CONSTANTS, FUNCTIONS, Function
from fluidsym.verify.notation.operators import KEYWORDS, OperatorParser, as_term, is_condition, is_matrix
from fluidsym.verify.notation.tokens import Glued, spellings, splits

BRACKETS = {"(": ")", "[": "]", "{": "}"}
_FENCES = {
    r"\lvert": (r"\rvert", sympy.Abs),
    r"\lfloor": (r"\rfloor", sympy.floor),
    r"\lceil": (r"\rceil", sympy.ceiling),
}
_LONGEST_WORD = 200
# What may be run together with symbols, as in 2xe^x or xexp(x).
_JOINING_CONSTANTS = ("e", "π")


def unknown_symbol(name: str, known: list[str]) -> ModelError:
    return ModelError(
        f"the formula holds {name}, which neither model nor measure has; their symbols are {', '.join(known) or 'none'}"
    )


class AtomParser(OperatorParser):
    """A symbol goes before a function or a constant of the same name."""

    def __init__(self, text: str, symbols: Mapping[str, Any]) -> None:
        super().__init__(text)
        self._symbols, self._spellings = dict(symbols), spellings(symbols)
        # What reads the rest of a construct, by the word that starts it.
        self._constructs: dict[str, Callable[[], Any]] = {"Matrix": self._atom, "array": self._atom}

    def _atom(self) -> Any:
        self._split_word()
        kind, text = self.peek()
        if kind == "number":
            return self._number()
        if kind == "name":
            return self._name()
        if text == "[":
            return self._square_brackets()
        if text in BRACKETS:
            return self._enclosed(BRACKETS[text], self.logical)
        if text == "|":
            self.is_plain = False
            return sympy.Abs(self._enclosed("|", self.expression))
        if text in _FENCES:
            return _FENCES[text][1](self._enclosed(_FENCES[text][0], self.expression))
        if text not in self._constructs:
            self.fail("a number, a name or a bracket")
        return self._constructs[self.take().text]()

    def _enclosed(self, closing: str, read: Callable[[], Any]) -> Any:
        self.take()
        value = self._nested(read, bars=closing == "|")
        self.expect(closing)
        return value

    def _listed(self, read: Callable[[], Any]) -> list[Any]:
        items = [read()]
        while self.accept(",") and self.peek().text not in BRACKETS.values():
            items.append(read())
        return items

    def _number(self) -> Any:
        value = to_sympy(from_decimal(self.take().text))
        if isinstance(self.peek(), Glued) and self.peek().text == "j" and "j" not in self._spellings:
            self.take()
            return value * sympy.I
        return value

    def _function_named(self, word: str) -> Function | None:
        if order := re.fullmatch(r"([IJKY])_?(\w+)|log_(\w+)", word):
            index = order[2] or order[3]
            if index.isascii() and index.isdigit() and len(index) < 4:
                value = sympy.Integer(int(index))
            elif "_" in word and len(self._spellings.get(index, ())) == 1:
                value = self._symbols[min(self._spellings[index])]
            else:
                return FUNCTIONS.get(word)
            return Function(partial(BESSEL[order[1]], value) if order[1] else lambda x: sympy.log(x, value))
        return FUNCTIONS.get(word) or CONDITIONS.get(word)

    def _split_word(self) -> None:
        token = self.peek()
        word = token.text
        if token.kind != "name" or word in (*self._spellings, *CONSTANTS, *KEYWORDS, *self._constructs):
            return
        if self._function_named(word):
            return
        limits.check(len(word), _LONGEST_WORD, "the length of a name")
        is_called = self.peek(1).text in BRACKETS
        ways = splits(word, [*self._spellings, *_JOINING_CONSTANTS], FUNCTIONS if is_called else ())
        if len(ways) > 1:
            self.refuse(f"{word} is ambiguous; write {' or '.join('*'.join(way) for way in ways)}")
        if not ways and is_called:
            raise ModelError(f"unknown function {quoted(word)}; {suggestion(word, [*FUNCTIONS, *self._symbols])}")
        if not ways:
            raise unknown_symbol(word, list(self._symbols))
        first, *others = ways[0]
        parts = [type(token)("name", first), *(Glued("name", part) for part in others)]
        self._tokens[self._position : self._position + 1] = parts

    def _name(self) -> Any:
        word = self.take().text
        if word in self._spellings:
            name, *others = sorted(self._spellings[word])
            if others:
                self.refuse(f"{word} is ambiguous; write {name} or {others[0]}")
            self.is_plain &= name == word
            return self._symbols[name]
        if word in self._constructs:
            return self._constructs[word]()
        if function := self._function_named(word):
            return self._called(word, function)
        if word not in CONSTANTS:
            self._position -= 1
            self.fail("a number, a name or a bracket")
        self.is_plain &= word == "pi"
        return CONSTANTS[word]

    def _called(self, word: str, function: Function) -> Any:
        power = sympy.S.One
        if self.accept("^"):
            power, self.is_plain = self._tight_argument(), False
            if not (power.is_Integer and power > 0):
                self.refuse(f"{word}^{power} is ambiguous; write a power of its value, or name the inverse function")
        if word == "CRootOf":
            return self._with_variable(self._root_variable(), lambda: self._applied(word, function))
        return self._power(self._applied(word, function), power) if power != 1 else self._applied(word, function)

    def _applied(self, word: str, function: Function) -> Any:
        if self.peek().text in BRACKETS:
            arguments = self._enclosed(BRACKETS[self.peek().text], lambda: self._listed(self.logical))
        else:
            arguments = [self._bare_argument(word)]
        if not function.fewest <= len(arguments) <= function.most:
            count = (
                f"{function.fewest}{' or more' * (function.most > 2)}{' or 2' * (function.most - function.fewest == 1)}"
            )
            raise ModelError(f"{word} takes {count} argument{'s' * (function.most > 1)}, not {len(arguments)}")
        if any(map(is_matrix, arguments)):
            self.refuse(f"{word} of a matrix is ambiguous; write out the entries")
        return function.build(*(arguments if word in CONDITIONS else map(as_term, arguments)))

    def _bare_argument(self, word: str) -> Any:
        """As in ln 2. Nothing may follow that could belong to it."""
        if self.peek().kind not in ("name", "number", "command") and self.peek().text != "|":
            self.fail(f"the argument of {word}")
        value, self.is_plain = self._nested(self._atom, bars=self._is_in_bars, row=self._is_in_row), False
        is_next_function = self.peek().text not in self._spellings and self.peek().text in FUNCTIONS
        if self.peek().text in ("/", "^", "**", "!") or (self._starts_factor() and not is_next_function):
            self._ambiguous(f"{word} a b", f"{word}(a)*b", f"{word}(a*b)")
        return value

    def _tight_argument(self) -> Any:
        """What LaTeX takes as one argument: a group, a symbol or a single digit."""
        kind, text = self.peek()
        if kind == "number" and text.isdigit() and len(text) > 1:
            self._tokens[self._position : self._position + 1] = [Token(kind, text[0]), Glued(kind, text[1:])]
        return as_term(self._nested(self._atom))

    def _root_variable(self) -> Any:
        names = (token.text for token in self._tokens[self._position :] if token.kind == "name")
        return sympy.Symbol(next(names, "x"))

    def _with_variable(self, variable: Any, read: Callable[[], Any]) -> Any:
        outside = self._symbols, self._spellings
        self._symbols = self._symbols | {variable.name: variable}
        self._spellings = spellings(self._symbols)
        value = read()
        self._symbols, self._spellings = outside
        return value

    def _level_tokens(self) -> list[tuple[int, Token]]:
        """With their positions, the tokens from here to the bracket that closes, without those in inner brackets."""
        found, depth = [], 0
        for position in range(self._position, len(self._tokens)):
            token = self._tokens[position]
            depth -= token.text in BRACKETS.values()
            if depth < 0:
                break
            if not depth:
                found.append((position, token))
            depth += token.text in BRACKETS
        return found

    def _square_brackets(self) -> Any:
        """A group, a list, a list of rows, or a matrix as in MATLAB."""
        is_first = self._position == 0
        self.take()
        inside = self._level_tokens()
        marks = {token.text for _, token in inside}
        is_whole = is_first and bool(inside) and inside[-1][0] == len(self._tokens) - 2
        has_spaced_entries = "," not in marks and (";" in marks or is_whole) and not self._is_latex

        def row() -> list[Any]:
            entries = self._listed(self.logical)
            while has_spaced_entries and self.peek().text not in (";", "]", ""):
                entries.append(self.logical())
            return entries

        rows = [self._nested(row, row=has_spaced_entries)]
        while self.accept(";") and self.peek().text != "]":
            rows.append(self._nested(row, row=has_spaced_entries))
        self.expect("]")
        if len(rows) == len(rows[0]) == 1:
            return rows[0][0]
        if len(rows) == 1 and all(is_matrix(entry) and entry.rows == 1 for entry in rows[0]):
            rows = [list(entry) for entry in rows[0]]
        elif len(rows) == 1 and [token.text for _, token in inside if token.text != ","] == ["[", "]"] * len(rows[0]):
            rows = [[entry] for entry in rows[0]]
        return self._matrix(rows)

    def _matrix(self, rows: list[list[Any]]) -> Any:
        if len({len(row) for row in rows}) > 1 or any(is_matrix(e) or is_condition(e) for row in rows for e in row):
            self.refuse("the rows of a matrix must hold numbers, and equally many")
        self.is_plain = False
        return sympy.ImmutableMatrix(rows)
