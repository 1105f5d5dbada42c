"""Users' formulas as text, with sums, integrals and cases as SymPy and LaTeX write them."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import sympy
from sympy.polys.polyerrors import BasePolynomialError

from fluidsym import limits
from fluidsym.errors import FluidsymError, ModelError
from fluidsym.model.messages import quoted
from fluidsym.model.syntax import Token
from fluidsym.verify.notation.atoms import AtomParser
from fluidsym.verify.notation.functions import FUNCTIONS
from fluidsym.verify.notation.operators import as_term, is_condition, is_matrix
from fluidsym.verify.notation.tokens import spellings

_MATRICES = ("matrix", "pmatrix", "bmatrix", "smallmatrix")
# In characters, with every named part written out.
_LONGEST_FORMULA = 1_000_000


class Reading(NamedTuple):
    """A SymPy expression or matrix, and whether its text was Python as it stood."""

    formula: Any
    is_plain: bool


def parse_formula(text: str, symbols: Mapping[str, Any]) -> Reading:
    r"""Every name is one of `symbols`, a function, a constant, or a part that is named after "where".

    >>> x = sympy.Symbol("x", positive=True)
    >>> parse_formula(r"\frac{3}{4} e^{-x/2}", {"x": x}).formula
    3*exp(-x/2)/4
    >>> parse_formula("2z(1 - z), where z = ln x", {"x": x}).formula
    2*(1 - log(x))*log(x)
    """
    limits.check(len(text), _LONGEST_FORMULA, "the length of a formula")
    main, *clause = re.split(r"\\text\s*\{[\s,]*where\s*\}|\bwhere\b", text, maxsplit=1)
    known = dict(symbols)
    if clause:
        known |= _named_parts(clause[0], main, symbols)
    parser = _FormulaParser(main, known)
    return Reading(parser.whole(), parser.is_plain and not clause)


def _named_parts(clause: str, main: str, symbols: Mapping[str, Any]) -> dict[str, Any]:
    """Each part may use the others, in any order that has no cycle."""
    start, *pieces = re.split(r"(?:^|[,;\n]|\band\b|\\q?quad\b)[\s,]*([^\W\d]\w*(?:\{\w+\})?)\s*=(?!=)", clause)
    names = [re.sub("[{}]", "", name) for name in pieces[::2]]
    if start.strip() or not names or len({*names, *symbols}) < len(names) + len(symbols):
        raise ModelError(f"after 'where', give each part a new name, as in z = sqrt(2); got {quoted(clause.strip())}")
    limits.check(len(names), 10 * limits.NESTING, "the number of named parts")
    marks = {name: sympy.Dummy(name) for name in names}
    waiting = {
        marks[name]: _FormulaParser(text, {**symbols, **marks}).whole()
        for name, text in zip(names, pieces[1::2], strict=True)
    }
    values: dict[Any, Any] = {}
    lengths: dict[Any, int] = {}
    while waiting:
        mark = next((mark for mark, part in waiting.items() if not part.free_symbols & waiting.keys()), None)
        if mark is None:
            raise ModelError(f"the part {next(iter(waiting)).name} is defined in terms of itself")
        part = waiting.pop(mark)
        lengths[mark] = sum(lengths.get(node, 1) for node in sympy.preorder_traversal(part))
        limits.check(lengths[mark] * len(main), 100 * _LONGEST_FORMULA, "the length of the formula, written out")
        values[mark] = part.xreplace(values)
    return {mark.name: value for mark, value in values.items()}


class _FormulaParser(AtomParser):
    def __init__(self, text: str, symbols: Mapping[str, Any]) -> None:
        super().__init__(text, symbols)
        self._constructs |= {
            **dict.fromkeys(("Sum", "summation"), partial(self._called_binder, sympy.Sum)),
            **dict.fromkeys(("Integral", "integrate"), partial(self._called_binder, sympy.Integral)),
            "Product": partial(self._called_binder, sympy.Product),
            "Piecewise": self._piecewise,
            r"\frac": lambda: self._combine("/", self._tight_argument(), self._tight_argument()),
            r"\binom": lambda: FUNCTIONS["binomial"].build(self._tight_argument(), self._tight_argument()),
            r"\sqrt": self._root,
            r"\sum": partial(self._latex_sum, sympy.Sum),
            r"\prod": partial(self._latex_sum, sympy.Product),
            r"\int": self._latex_integral,
            r"\begin{cases}": self._cases,
            **{rf"\begin{{{name}}}": partial(self._latex_matrix, name) for name in _MATRICES},
        }

    def whole(self) -> Any:
        self._skip_left_side()
        try:
            value = self.expression()
        except FluidsymError:
            raise
        except (ValueError, TypeError, IndexError, NotImplementedError, BasePolynomialError) as error:
            # SymPy's own refusals, such as that of a maximum of complex numbers.
            self.refuse(" ".join(str(error).split()))
        self.expect_end()
        if value.has(sympy.zoo) or value is sympy.nan:
            self.refuse("it divides by zero")
        return as_term(value)

    def _skip_left_side(self) -> None:
        """As in P(X > x) = ..., where one name with its brackets stands for the measure."""
        outer = self._level_tokens()
        end = next((k for k, (_, token) in enumerate(outer) if token.text == "="), 0)
        marks = {token.text for _, token in outer[1:end]}
        if end and self.peek().kind == "name" and self.peek().text not in self._spellings and marks <= {*"()[]{}"}:
            self._position, self.is_plain = outer[end][0] + 1, False

    def _scalar(self, read: Callable[[], Any]) -> Any:
        if is_matrix(value := as_term(read())):
            self.refuse("a matrix stands where a number must")
        return value

    def _variable(self, name: str, kind: Any) -> Any:
        return sympy.Symbol(name, real=True) if kind is sympy.Integral else sympy.Symbol(name, integer=True)

    def _called_binder(self, kind: Any) -> Any:
        """Sum(term, (k, first, last)), with any number of ranges, the innermost first."""
        self.expect("(")
        starts = [position + 1 for position, token in self._level_tokens() if token.text == ","]
        heads = [self._tokens[start : start + 3] for start in starts]
        if not heads or any([token.kind for token in head] != ["mark", "name", "mark"] for head in heads):
            self.refuse(f"{kind.__name__} needs a range, as in {kind.__name__}(f, (u, 0, t))")

        def read(variables: list[Any]) -> Any:
            if not variables:
                return self._scalar(self.logical)
            body = self._with_variable(variables[-1], lambda: read(variables[:-1]))
            self.expect(",")
            self._position += 2
            ends = []
            for _ in range(2):
                self.expect(",")
                ends.append(self._scalar(self.expression))
            self.expect(")")
            return kind(body, (variables[-1], *ends))

        limits.check(len(heads), limits.NESTING, "the number of ranges")
        value = self._nested(lambda: read([self._variable(head[1].text, kind) for head in heads]))
        self.expect(")")
        return value

    def _latex_sum(self, kind: Any) -> Any:
        """It runs over the product that follows."""
        self.expect("_")
        self.expect("{")
        if self.peek().kind != "name":
            self.fail("an index")
        variable = self._variable(self.take().text, kind)
        if not (relation := self.accept("=", ">=")):
            self.fail("'='")
        first = self._nested(self.expression)
        self.expect("}")
        if relation == "=":
            self.expect("^")
        last = self._upper_end() if relation == "=" else sympy.oo
        return kind(self._with_variable(variable, lambda: self._scalar(self._product)), (variable, first, last))

    def _upper_end(self) -> Any:
        if self.peek().kind == "number" and len(self.peek().text) > 1:
            self._ambiguous("x^12 in LaTeX", "x^{12}", "x^1 \\cdot 2")
        return self._tight_argument()

    def _latex_integral(self) -> Any:
        self.expect("_")
        low = self._tight_argument()
        self.expect("^")
        high = self._upper_end()
        variable = self._variable(self._differential(), sympy.Integral)
        body = self._with_variable(variable, lambda: self._scalar(lambda: self._nested(self.expression)))
        self.expect("d ")
        return sympy.Integral(body, (variable, low, high))

    def _differential(self) -> str:
        """The name in the du that ends this integral. A mark that no text can hold takes its place."""
        inner, is_name = 0, False
        for position, (kind, text) in self._level_tokens():
            inner += text == r"\int"
            following = self._tokens[position + 1 : position + 2] if text == "d" else []
            name = text[1:] or "".join(token.text for token in following if token.kind == "name")
            is_word = text != "d" and (text in self._spellings or text in FUNCTIONS)
            if is_name or kind != "name" or not text.startswith("d") or not name or is_word:
                is_name = False
            elif inner:
                inner, is_name = inner - 1, bool(following)
            else:
                if "d" in self._spellings:
                    self.refuse(f"d{name} is ambiguous where d is a symbol; write Integral(f, ({name}, a, b))")
                self._tokens[position : position + 1 + len(following)] = [Token("mark", "d ")]
                return min(spellings([name]).keys() & self._symbols.keys(), default=name)
        return self.refuse("an integral must end with its variable, as in du")

    def _root(self) -> Any:
        order = self._enclosed("]", self.expression) if self.peek().text == "[" else sympy.Integer(2)
        return self._power(self._scalar(self._tight_argument), self._combine("/", sympy.S.One, order))

    def _condition(self, read: Callable[[], Any]) -> Any:
        if not is_condition(condition := read()):
            self.fail("a comparison")
        return condition

    def _piecewise(self) -> Any:
        def branch() -> tuple[Any, Any]:
            self.expect("(")
            value = self._scalar(self.expression)
            self.expect(",")
            condition = self._condition(self.logical)
            self.expect(")")
            return value, condition

        if self.peek().text != "(":
            self.fail("'('")
        return sympy.Piecewise(*self._enclosed(")", lambda: self._listed(branch)))

    def _cases(self) -> Any:
        def branch() -> tuple[Any, Any]:
            value = self._scalar(self.expression)
            self.accept(",")
            self.expect("&")
            self.accept("if", "for", "when")
            condition = self._condition(lambda: self.logical(("and",)))
            while self.accept(",", ".", ";") and self.peek().text not in (r"\\", r"\end{cases}"):
                condition &= self._condition(lambda: self.logical(("and",)))
            return value, condition

        return sympy.Piecewise(*self._lines(branch, "cases"))

    def _latex_matrix(self, name: str) -> Any:
        def row() -> list[Any]:
            entries = [self.expression()]
            while self.accept("&"):
                entries.append(self.expression())
            return entries

        return self._matrix(self._lines(row, name))

    def _lines(self, read: Callable[[], Any], environment: str) -> list[Any]:
        lines, end = [self._nested(read)], rf"\end{{{environment}}}"
        while self.accept(r"\\") and self.peek().text != end:
            lines.append(self._nested(read))
        self.expect(end)
        return lines
