"""The operators of a formula, with products that need no sign. Where authors would differ, it is an error."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NoReturn

import sympy
from sympy.logic.boolalg import Boolean

from fluidsym import limits
from fluidsym.errors import ModelError
from fluidsym.model.messages import quoted
from fluidsym.model.rationals import decimal_length
from fluidsym.model.symbols import to_sympy
from fluidsym.model.syntax import Parser
from fluidsym.verify.notation.functions import FUNCTIONS, RELATIONS, exponential, size
from fluidsym.verify.notation.tokens import Glued, normalised, tokens

KEYWORDS = ("and", "or", "if", "for", "when", "otherwise", "else")
_CLOSING_COMMANDS = (r"\\", r"\rvert", r"\rfloor", r"\rceil", r"\end")
_POWERS = ("**", "^", ".^")


def is_condition(value: Any) -> bool:
    return isinstance(value, Boolean) and not isinstance(value, sympy.Expr)


def is_matrix(value: Any) -> bool:
    return isinstance(value, sympy.MatrixBase)


def as_term(value: Any) -> Any:
    """In arithmetic, a condition is its indicator."""
    return sympy.Piecewise((1, value), (0, True)) if is_condition(value) else value


class OperatorParser(Parser):
    """Its values are SymPy's. A subclass reads the atoms."""

    def __init__(self, text: str) -> None:
        super().__init__("", str)
        self._text, tidy = text, normalised(text)
        self._tokens = tokens(tidy)
        self._is_latex = "\\" in text
        # Whether it is Python as it stands, so that nobody could doubt the reading.
        self.is_plain = tidy == text.strip()
        # Inside bars, a bar after an operand closes. In a MATLAB row, a space ends an entry.
        self._is_in_bars = self._is_in_row = False

    def refuse(self, reason: str) -> NoReturn:
        raise ModelError(f"cannot read {quoted(self._text)}: {reason}")

    def _ambiguous(self, example: str, first: str, second: str) -> NoReturn:
        self.refuse(f"it is ambiguous before {quoted(self.peek().text)}; for {example}, write {first} or {second}")

    def _split_word(self) -> None:
        """Make the next token the first of the names that its word runs together."""

    def _nested(self, read: Callable[[], Any], *, bars: bool = False, row: bool = False) -> Any:
        outside = self._is_in_bars, self._is_in_row
        self._is_in_bars, self._is_in_row = bars, row
        self._depth += 1
        limits.check(self._depth, 2 * limits.NESTING, "the nesting of an expression")
        value = read()
        self._depth -= 1
        self._is_in_bars, self._is_in_row = outside
        return value

    def logical(self, conjunctions: tuple[str, ...] = ("and", "&", "&&")) -> Any:
        """A condition, or else an expression."""
        alternatives = [[self._comparison()]]
        while is_condition(alternatives[-1][-1]) and (mark := self.accept(*conjunctions, "or", "|")):
            if mark not in conjunctions:
                self.accept("|")
                alternatives.append([])
            alternatives[-1].append(self._comparison())
            if not is_condition(alternatives[-1][-1]):
                self.fail("a comparison")
        if len(alternatives[0]) == len(alternatives) == 1:
            return alternatives[0][0]
        return sympy.Or(*(sympy.And(*parts) for parts in alternatives))

    def _comparison(self) -> Any:
        left, found = self.expression(), []
        while mark := self.accept(*RELATIONS):
            found.append(RELATIONS[mark](left, left := self.expression()))
        return sympy.And(*found) if found else left

    def expression(self) -> Any:
        value = self._product()
        while self.peek().text in ("+", "-") and not (self._ends_entry() and isinstance(self.peek(1), Glued)):
            value = self._combine(self.take().text, value, self._product())
        return value

    def _ends_entry(self) -> bool:
        return self._is_in_row and not isinstance(self.peek(), Glued)

    def _starts_factor(self) -> bool:
        kind, text = self.peek()
        if self._ends_entry() or text in KEYWORDS:
            return False
        if kind == "command":
            return not text.startswith(_CLOSING_COMMANDS)
        return kind in ("name", "number") or text in ("(", "[", "{") or (text == "|" and not self._is_in_bars)

    def _product(self) -> Any:
        start = self._position
        value, has_divided = self._signed(), False
        while True:
            if mark := self.accept("*", "/", ".*", "./", "@"):
                value, has_divided = self._combine(mark, value, self._signed()), "/" in mark
            elif self._starts_factor() and not (is_condition(value) and self.peek().text == "|"):
                self._split_word()
                self._check_juxtaposition(start, has_divided)
                value, has_divided, self.is_plain = self._combine("*", value, self._signed()), False, False
            else:
                return value

    def _check_juxtaposition(self, start: int, has_divided: bool) -> None:
        before = self._tokens[start : self._position]
        if self.peek().kind == "number" and before[-1].kind in ("number", "name") and self.peek(1).text not in _POWERS:
            self.fail("an operator")
        if self.peek().kind == before[-1].kind == "number" and not self._is_latex:
            self.fail("an operator")
        if self.peek().text == "|" and before[-1].text != "|" and any(token.text == "|" for token in before):
            self._ambiguous("|a|b|c|", "abs(a)*b*abs(c)", "abs(a*abs(b)*c)")
        if has_divided:
            # Nobody writes 3/4 e^x for 3/(4 e^x).
            is_fraction = [token.kind for token in before[-3:]] == ["number", "mark", "number"]
            is_exponential = self.peek().text in ("e", "exp") and not isinstance(self.peek(), Glued)
            if not (is_fraction and before[-2].text == "/" and is_exponential):
                self._ambiguous("a/b c", "(a/b)*c", "a/(b*c)")

    def _signed(self) -> Any:
        self._depth += 1
        limits.check(self._depth, 2 * limits.NESTING, "the nesting of an expression")
        if mark := self.accept("+", "-"):
            value = as_term(self._signed()) * (1 if mark == "+" else -1)
        else:
            value = self._raised(self._atom())
        self._depth -= 1
        return value

    def _raised(self, base: Any) -> Any:
        if self.accept("!"):
            if self.peek().text == "!":
                self._ambiguous("n!!", "(n!)!", "a product")
            base, self.is_plain = FUNCTIONS["factorial"].build(as_term(base)), False
        if self._accept_positive_part():
            return sympy.Max(as_term(base), 0)
        if not (mark := self.accept(*_POWERS)):
            return base
        exponent = self._exponent(base is sympy.E and mark != "**", mark)
        if mark == ".^" and is_matrix(base):
            return base.applyfunc(lambda entry: self._power(entry, exponent))
        return self._power(as_term(base), as_term(exponent))

    def _accept_positive_part(self) -> bool:
        """As in (x - b)^+."""
        texts = [self.peek(ahead).text for ahead in range(4)]
        has_operand = isinstance(self.peek(2), Glued) and (self.peek(2).kind != "mark" or texts[2] == "(")
        if texts[:3] == ["^", "+", "("] and has_operand and self.peek(-1).text in (")", "]"):
            self._ambiguous("(a)^+(b)", "max(a, 0)*b", "a^b")
        is_bare = texts[1] == "+" and not has_operand
        if texts[0] not in ("^", "_") or not (is_bare or texts[1:] in (["{", "+", "}"], ["(", "+", ")"])):
            return False
        self._position, self.is_plain = self._position + (2 if is_bare else 4), False
        return True

    def _exponent(self, is_of_e: bool, mark: str) -> Any:
        if self.peek().text == "{":
            value = self._atom()
            if self.peek().text in _POWERS:
                self._ambiguous("a^{b}^c", "(a^b)^c", "a^(b^c)")
            return value
        first = self.peek()
        is_signed = first.text in ("+", "-")
        if self._is_latex and first.kind == "number" and len(first.text) > 1:
            self._ambiguous("x^12 in LaTeX", "x^{12}", "x^1 \\cdot 2")
        start, value = self._position, self._signed()
        if mark == ".^" and first.text != "(" and any(t.text in _POWERS for t in self._tokens[start : self._position]):
            self._ambiguous("a.^b.^c", "(a.^b).^c", "a.^(b.^c)")
        if first.text == "(":
            return value
        following, is_numeral = self.peek(), self.peek(-1).kind == "number" and not is_of_e
        if self._starts_factor():
            is_glued = isinstance(following, Glued) and not (is_numeral and following.text in "([")
            if (is_glued and not self._is_latex) or (is_signed and not is_numeral):
                self._ambiguous("a^b c", "(a^b)*c", "a^(b*c)")
        elif (
            is_of_e
            and isinstance(following, Glued)
            and (following.text == "/" or (is_signed and following.text == "*"))
        ):
            self._ambiguous("e^-x/2", "exp(-x)/2", "exp(-x/2)")
        return value

    def _combine(self, mark: str, left: Any, right: Any) -> Any:
        left, right = as_term(left), as_term(right)
        if mark in (".*", "./") and is_matrix(right):
            factor = right if mark == ".*" else right.applyfunc(lambda entry: self._combine("/", sympy.S.One, entry))
            return left.multiply_elementwise(factor) if is_matrix(left) else left * factor
        if mark in "+-" and is_matrix(left) != is_matrix(right):
            self.refuse("it adds a number to a matrix")
        if "/" in mark and is_matrix(right):
            self.refuse("it divides by a matrix; multiply by its power -1")
        value = super()._combine("*" if mark == "@" else mark[-1], left, right)
        if not is_matrix(value):
            limits.check(decimal_length(size(value.as_coeff_Mul()[0]) or Fraction(1)), limits.NUMBER_LENGTH, "a number")
        return value

    def _power(self, base: Any, exponent: Any) -> Any:
        if is_matrix(exponent) or (is_matrix(base) and not exponent.is_Integer):
            self.refuse("a matrix takes only whole powers, and is no exponent")
        if base is sympy.E:
            return exponential(exponent)
        if not is_matrix(base) and base.is_Rational and exponent.is_Integer:
            value = to_sympy(super()._power(Fraction(int(base.p), int(base.q)), size(exponent)))
            return value if exponent >= 0 else self._combine("/", sympy.S.One, value)
        power = size(exponent.as_coeff_Add()[0])
        limits.check(power, limits.SYMBOLIC_POWER, "the power of a symbol or a root")
        longest = max((decimal_length(size(number) or Fraction(1)) for number in base.atoms(sympy.Rational)), default=0)
        limits.check(longest * power, limits.DECIMAL_EXPONENT, "the exponent of a number")
        return base**exponent
