"""Users' conditions on symbols, as SymPy relations. Text is parsed, never run."""

import operator
import re
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any, TypeAlias

import sympy

from fluidsym.errors import ModelError
from fluidsym.model.messages import naming, quoted, suggestion
from fluidsym.model.numbers import exact
from fluidsym.model.rationals import Exact
from fluidsym.model.symbols import positive_symbol, to_sympy
from fluidsym.model.syntax import Parser

# A SymPy relation: <, <=, >, >= or Ne.
Condition: TypeAlias = Any

# What the measures call their arguments. A condition may hold these beside the symbols of the model.
ARGUMENT_NAMES = ("a", "b", "k", "level", "n", "p", "q", "s", "t", "theta", "u", "x", "y")

_RELATIONS = {">": sympy.Gt, ">=": sympy.Ge, "<": sympy.Lt, "<=": sympy.Le, "!=": sympy.Ne}
_TRUTHS = {">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le, "!=": operator.ne}
_SPELLINGS = str.maketrans({"≤": "<=", "≥": ">=", "≠": "!="})
_FUNCTIONS = {"sqrt": sympy.sqrt, "exp": sympy.exp, "log": sympy.log}


def read_conditions(assume: Any, symbols: Iterable[Any], arguments: Iterable[str] = ARGUMENT_NAMES) -> list[Condition]:
    """One condition or a list of them, each as text or a SymPy relation. Symbols are matched to `symbols` by name.

    Text may also hold the names in `arguments`, which become positive symbols.

    >>> read_conditions("1 < c <= 3/2", [sympy.Symbol("c")])
    [c > 1, c <= 3/2]
    """
    own = {str(symbol): symbol for symbol in symbols}
    known = {"pi": sympy.pi} | {name: positive_symbol(name) for name in arguments} | own

    def lookup(name: str) -> Exact:
        if name not in known:
            raise ModelError(f"the model has no symbol {quoted(name)}; {suggestion(name, own)}")
        return known[name]

    found: list[Condition] = []
    with naming("assume"):
        for item in assume if isinstance(assume, list | tuple | set | frozenset) else [assume]:
            if isinstance(item, str):
                found += _from_text(item, lookup)
            elif item is not None:
                found += _from_sympy(item, own)
    return list(dict.fromkeys(found))


def margin(condition: Condition) -> Any:
    """What `condition` says is positive, not negative, or not zero."""
    return condition.lhs - condition.rhs if isinstance(condition, sympy.Ne) else condition.gts - condition.lts


def _relation(left: Any, mark: str, right: Any) -> list[Condition]:
    left, right = to_sympy(exact(left)), to_sympy(exact(right))
    if mark not in _RELATIONS:
        advice = "give the symbol that value in the model instead" if mark in ("=", "==") else "use <, <=, >, >= or !="
        raise ModelError(f"cannot assume {left} {mark} {right}; {advice}")
    if not (left.free_symbols or right.free_symbols):
        if not _TRUTHS[mark](left, right):
            raise ModelError(f"{left} {mark} {right} is false")
        return []
    # Left unevaluated, so that a message can show a condition which the symbols' own signs contradict.
    relation = _RELATIONS[mark](left, right, evaluate=False)
    return [relation if left.free_symbols else _RELATIONS[relation.reversed.rel_op](right, left, evaluate=False)]


def _from_sympy(item: Any, own: dict[str, Any]) -> list[Condition]:
    if item is True or item is sympy.true:
        return []
    if item is False or item is sympy.false:
        raise ModelError("a condition is plainly false; it may contradict the sign that its symbol declares")
    if isinstance(item, sympy.And):
        return [condition for part in item.args for condition in _from_sympy(part, own)]
    if not isinstance(item, sympy.Rel):
        raise ModelError(f"{quoted(item)} is not a condition; write one like 'c > 1'")
    renamed = {symbol: own.get(str(symbol), symbol) for symbol in item.free_symbols}
    return _relation(item.lhs.xreplace(renamed), item.rel_op, item.rhs.xreplace(renamed))


class _SideParser(Parser):
    def _atom(self) -> Exact:
        if self.peek().text not in _FUNCTIONS or self.peek(1).text != "(":
            return super()._atom()
        return exact(_FUNCTIONS[self.take().text](to_sympy(exact(super()._atom()))))


def _from_text(text: str, lookup: Callable[[str], Exact]) -> list[Condition]:
    found = []
    for chain in re.split(r",|&|\band\b", text.translate(_SPELLINGS)):
        parts = re.split(r"([<>=!]+)", chain)
        if len(parts) == 1 or not all(part.strip() for part in parts):
            raise ModelError(f"{quoted(text)} is not a condition; write one like 'c > 1' or '1 < c < 2'")
        sides = []
        for part in parts[::2]:
            parser = _SideParser(part, lookup)
            sides.append(parser.expression())
            parser.expect_end()
        for (left, right), mark in zip(pairwise(sides), parts[1::2], strict=True):
            found += _relation(left, mark, right)
    return found
