"""Formulas as a person prints them: the positive term first, roots joined, and repeated parts named."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import count
from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from fluidsym.arithmetic.symbolic.forms import operations
from fluidsym.errors import ModelError
from fluidsym.model.messages import quoted
from fluidsym.model.rationals import long_text

# A name and what it stands for, which may hold earlier names.
Part = tuple[Any, Any]

# A name must save this many operations to be worth the reader's trouble.
_LEAST_SAVING = 5


class _Product(sympy.Expr):  # type: ignore[misc]
    """A product under a root, which SymPy would split again."""

    is_commutative = True
    precedence = PRECEDENCE["Mul"]


class _Habits:
    """What the printers of text and of LaTeX share."""

    def _as_ordered_terms(self, expr: Any, order: Any = None) -> list[Any]:
        terms: list[Any] = super()._as_ordered_terms(expr, order)  # type: ignore[misc]
        if _is_subtracted(terms[0]):
            terms.sort(key=_is_subtracted)
        return terms

    def _print_Mul(self, expr: Any) -> str:
        # The LaTeX printer sends negative powers here too.
        joined = _with_joined_roots(expr) if expr.is_Mul else expr
        if expr.is_Mul and not joined.is_Mul:
            return str(self._print(joined))  # type: ignore[attr-defined]
        return str(super()._print_Mul(joined))  # type: ignore[misc]

    def _print__Product(self, expr: Any) -> str:
        return str(self._print(expr.args[0]))  # type: ignore[attr-defined]


class _Text(_Habits, StrPrinter):  # type: ignore[misc]
    def _print_Rational(self, expr: Any) -> str:
        return long_text(Fraction(expr.p, expr.q))

    _print_Integer = _print_Rational


class _Latex(_Habits, LatexPrinter):  # type: ignore[misc]
    pass


def _is_subtracted(term: Any) -> bool:
    return bool(term.as_coeff_Mul()[0] < 0)


def _is_positive(base: Any) -> bool:
    """As everywhere, a symbol that declares no sign is."""
    return bool(base.is_positive or (type(base) is sympy.Symbol and base.is_positive is None))


def _with_joined_roots(product: Any) -> Any:
    """By a**e b**e = (a b)**e, which holds for any b where a is positive."""
    roots = [f for f in product.args if f.is_Pow and f.exp.is_Rational and not f.exp.is_Integer]
    doubtful = [root for root in roots if not _is_positive(root.base)]
    roots = [root for root in roots if root not in doubtful[1:]]
    groups = defaultdict(list)
    for root in roots:
        # Roots above and below the line share one sign only if all are positive.
        groups[root.exp if doubtful else abs(root.exp)].append(root)
    if len(groups) == len(roots):
        return product
    factors = [factor for factor in product.args if factor not in roots]
    for group in groups.values():
        exponent = max(root.exp for root in group)
        radicand = sympy.Mul._from_args([root.base ** (root.exp / exponent) for root in group])
        factors.append(sympy.Pow(_Product(radicand), exponent, evaluate=False) if len(group) > 1 else group[0])
    return sympy.Mul._from_args(factors)


def _readable(expression: Any) -> Any:
    """With plain names for the variables of integration."""
    taken, names = {symbol.name for symbol in expression.atoms(sympy.Symbol) if not symbol.is_Dummy}, {}
    for dummy in sorted(expression.atoms(sympy.Dummy), key=sympy.default_sort_key):
        name = next(name for name in (f"{dummy.name}{k or ''}" for k in count()) if name not in taken)
        taken.add(name)
        names[dummy] = sympy.Symbol(name, **dummy.assumptions0)
    return expression.xreplace(names)


def _rebuilt(node: Any, parts: list[Any]) -> Any:
    if all(new is old for new, old in zip(parts, node.args, strict=True)):
        return node
    # Evaluated, a relation could turn into True, and a number would be multiplied into a sum.
    is_kept = node.is_Relational or (node.is_Mul and len(parts) == 2 and parts[0].is_Number and parts[1].is_Add)
    return node.func(*parts, evaluate=False) if is_kept else node.func(*parts)


def named_parts(expressions: Sequence[Any]) -> tuple[list[Any], list[Part]]:
    """The expressions with names z1, z2, ... for their repeated parts, and those parts."""
    uses: Counter[Any] = Counter()

    def visit(node: Any) -> None:
        uses[node] += 1
        if uses[node] == 1 and not isinstance(node, sympy.CRootOf):
            for part in node.args:
                visit(part)

    for expression in expressions:
        visit(expression)
    bound = {variable for node in uses if isinstance(node, sympy.Integral | sympy.Sum) for variable in node.variables}
    names, parts = _fresh_names({str(node) for node in uses if node.is_Symbol}), list[Part]()

    @cache
    def shortened(node: Any) -> Any:
        is_root = isinstance(node, sympy.CRootOf)
        short = node if is_root else _rebuilt(node, [shortened(part) for part in node.args])
        saving = (uses[node] - 1) * (_LEAST_SAVING if is_root else operations(short))
        is_plain = not is_root and operations(short) < 2 and not short.is_Add
        if is_plain or saving < _LEAST_SAVING or not isinstance(node, sympy.Expr) or short.free_symbols & bound:
            return short
        parts.append((next(names), short))
        return parts[-1][0]

    return [shortened(expression) for expression in expressions], parts


def _fresh_names(taken: set[str]) -> Iterator[Any]:
    """Dummies, since no sign is taken for those. z_1 is avoided too, as it looks like z1 in LaTeX."""
    return (sympy.Dummy(f"z{k}") for k in count(1) if not {f"z{k}", f"z_{k}"} & taken)


def as_text(expression: Any) -> str:
    return str(_Text().doprint(_readable(expression)))


def as_latex(expression: Any) -> str:
    return str(_Latex().doprint(_readable(expression)))


@dataclass(frozen=True, repr=False)
class Typeset:
    """A formula for print, as `typeset` returns it. `str` gives text, and a notebook shows `latex`.

    Attributes:
        expression: the formula in SymPy, in terms of the names in `parts`.
        parts: pairs of a name and what it stands for, which may hold earlier names. Empty without `named=True`.

    Examples:
        >>> import fluidsym as fs, sympy
        >>> a, b = sympy.symbols("a b", positive=True)
        >>> root = sympy.sqrt(a**2 + 4 * a * b + 1)
        >>> shown = fs.typeset(root * sympy.exp(-root), named=True)
        >>> shown.expression, shown.parts
        (_z1*exp(-_z1), [(_z1, sqrt(a**2 + 4*a*b + 1))])
    """

    expression: Any
    parts: list[Part]

    def __repr__(self) -> str:
        where = ", ".join(f"{as_text(name)} = {as_text(part)}" for name, part in self.parts)
        return as_text(self.expression) + (where and f", where {where}")

    @property
    def latex(self) -> str:
        r"""The formula in LaTeX, without dollar signs. With named parts it is an `aligned` block, with a line for each.

        Examples:
            >>> import fluidsym as fs, sympy
            >>> alpha, beta = sympy.symbols("alpha beta", positive=True)
            >>> print(fs.typeset(1 / (beta - alpha)).latex)
            \frac{1}{\beta - \alpha}
        """
        if not self.parts:
            return as_latex(self.expression)
        rows = [f"{as_latex(name)} &= {as_latex(part)}" for name, part in self.parts]
        lines = [rf"& {as_latex(self.expression)}, \quad \text{{where}}", *rows]
        return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"

    def _repr_latex_(self) -> str:
        return f"$${self.latex}$$"


def typeset(formula: Any, *, named: bool = False) -> Typeset:
    """A formula as a person would print it: sums lead with a positive term, and roots are joined.

    Args:
        formula: a SymPy expression, relation or matrix, such as `solve_exact()` gives. Symbols that declare no sign are
            taken as positive.
        named: give the names z1, z2, ... to the parts that repeat, which shortens a long formula.

    Returns:
        A `Typeset`, which prints as text and has `latex`.

    Examples:
        >>> import fluidsym as fs, sympy
        >>> a, b = sympy.symbols("a b", positive=True)
        >>> fs.typeset(sympy.sqrt(a * b) * (b - a))
        (b - a)*sqrt(a*b)
        >>> root = sympy.sqrt(a**2 + 4 * a * b + 1)
        >>> fs.typeset((1 + root) * sympy.exp(-root), named=True)
        (z1 + 1)*exp(-z1), where z1 = sqrt(a**2 + 4*a*b + 1)
    """
    if not isinstance(formula, sympy.Basic | sympy.MatrixBase):
        raise ModelError(f"typeset needs a SymPy expression, such as solve_exact() gives; got {quoted(formula)}")
    if not isinstance(formula, sympy.MatrixBase):
        (short,), parts = named_parts([formula]) if named else ([formula], [])
        return Typeset(short, parts)
    entries, parts = named_parts(list(formula)) if named else (list(formula), [])
    return Typeset(sympy.ImmutableMatrix(*formula.shape, entries), parts)
