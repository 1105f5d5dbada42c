"""Misprints each formula on purpose, to see whether its check would notice.

The printed side of an entry is the first argument of each claim that its check yields, with the local variables
that feed that side alone, and with the `@printed` functions that these call. A mutant changes one place in that code.
A check that only reads back what it has computed for the other side has no mutants, and so fails.
"""

from __future__ import annotations

import ast
import copy
import inspect
import random
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from types import CodeType

from papers_check.claims import UnprovedError
from papers_check.ledger import TRANSCRIPTIONS, Entry

# These choose a model, a size or a cut, and are no part of a formula.
_SETTINGS = {"mixed", "unit", "general", "range", "part", "eye", "ones", "zeros", "identity", "scalar", "Model", "F"}
_OPERATORS = {ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Div: ast.Mult}
_RELATIONS = {ast.Lt: ast.Gt, ast.Gt: ast.Lt, ast.LtE: ast.GtE, ast.GtE: ast.LtE, ast.Eq: ast.NotEq, ast.In: ast.NotIn}


@dataclass(frozen=True)
class Mutant:
    function: Callable
    old: ast.expr
    new: ast.expr

    def __str__(self) -> str:
        return f"{ast.unparse(self.old)} -> {ast.unparse(self.new)}"

    @contextmanager
    def in_force(self) -> Iterator[None]:
        changed = copy.deepcopy(_source(self.function), {id(self.old): self.new})
        original = self.function.__code__
        module = compile(ast.fix_missing_locations(ast.Module([changed], [])), original.co_filename, "exec")
        self.function.__code__ = next(c for c in module.co_consts if _is_code_of(c, changed.name))
        try:
            yield
        finally:
            self.function.__code__ = original


def replacing(function: Callable, old: str, new: str) -> Mutant:
    """The mutant in which the first expression that reads `old` reads `new`."""
    for node in ast.walk(_source(function)):
        if isinstance(node, ast.expr) and ast.unparse(node) == old:
            return Mutant(function, node, ast.parse(new, mode="eval").body)
    raise LookupError(f"{function.__qualname__} no longer holds {old}; update the fault")


def _is_code_of(constant: object, name: str) -> bool:
    return isinstance(constant, CodeType) and constant.co_name == name


@cache
def _functions(path: str) -> dict[int, ast.FunctionDef]:
    nodes = (node for node in ast.walk(ast.parse(Path(path).read_text("utf-8"))) if isinstance(node, ast.FunctionDef))
    return {min(part.lineno for part in [node, *node.decorator_list]): node for node in nodes}


def _source(function: Callable) -> ast.FunctionDef:
    return _functions(function.__code__.co_filename)[function.__code__.co_firstlineno]


def _names(nodes: list[ast.AST]) -> set[str]:
    return {part.id for node in nodes for part in ast.walk(node) if isinstance(part, ast.Name)}


def _called(node: ast.AST) -> str:
    return getattr(node.func, "id", getattr(node.func, "attr", "")) if isinstance(node, ast.Call) else ""


def _bindings(body: ast.FunctionDef) -> Iterator[tuple[set[str], ast.AST]]:
    for node in (node for statement in body.body for node in ast.walk(statement)):
        if isinstance(node, ast.FunctionDef):
            yield {node.name}, node
        elif isinstance(node, ast.AugAssign):
            yield _names([node.target]), node.value
        elif isinstance(node, ast.Assign):
            target, value = node.targets[0], node.value
            is_parallel = isinstance(target, ast.Tuple) and isinstance(value, ast.Tuple)
            for names, part in zip(target.elts, value.elts, strict=True) if is_parallel else [(target, value)]:
                yield _names([names]), part


def _with_sources(nodes: list[ast.AST], body: ast.FunctionDef) -> list[ast.AST]:
    """The nodes, and all that is assigned to the variables in them."""
    more = [value for names, value in _bindings(body) if names & _names(nodes) and value not in nodes]
    return _with_sources(nodes + more, body) if more else nodes


def _printed_side(check: Callable) -> list[ast.AST]:
    body = _source(check)
    own, other = [], []
    for claim in (node.value for node in ast.walk(body) if isinstance(node, ast.Yield | ast.YieldFrom)):
        sides = 2 if _called(claim) == "AtMost" else 1
        own += claim.args[:sides]
        other += [*claim.args[sides:], *(keyword.value for keyword in claim.keywords)]
    shared = _with_sources(other, body)
    return [node for node in _with_sources(own, body) if node not in shared]


def _parts(node: ast.AST) -> Iterator[ast.AST]:
    """Every part of a formula, without its indices and its settings."""
    if _called(node) in _SETTINGS or isinstance(node, ast.JoinedStr | ast.arguments | ast.comprehension):
        return
    yield node
    if isinstance(node, ast.Subscript):
        children = [node.value]
    elif isinstance(node, ast.FunctionDef):
        children = node.body
    else:
        children = node.args[:1] if _called(node) == "integral" else ast.iter_child_nodes(node)
    for child in children:
        yield from _parts(child)


def _doubled(node: ast.expr) -> ast.expr:
    return ast.BinOp(ast.Constant(2), ast.Mult(), node)


def _misprints(node: ast.AST) -> Iterator[ast.expr]:
    """A wrong sign, a lost term, a stray factor, a number off by one, or a relation the wrong way round."""
    if isinstance(node, ast.BinOp):
        if type(node.op) in _OPERATORS:
            yield ast.BinOp(node.left, _OPERATORS[type(node.op)](), node.right)
        if isinstance(node.op, ast.Add | ast.Sub):
            yield node.left
        elif isinstance(node.op, ast.Mult) and not isinstance(node.left, ast.BinOp | ast.List):
            yield _doubled(node)
    elif isinstance(node, ast.Lambda) and isinstance(node.body, ast.Tuple):
        yield ast.Lambda(node.args, ast.Tuple(node.body.elts[::-1], ast.Load()))
    elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
        yield node.operand
    elif isinstance(node, ast.Constant) and type(node.value) is int:
        yield ast.Constant(node.value + 1)
    elif isinstance(node, ast.Constant) and type(node.value) is float:
        yield ast.Constant(node.value + 10.0 ** -len(repr(node.value).partition(".")[2]))
    elif isinstance(node, ast.Compare) and type(node.ops[0]) in _RELATIONS:
        yield ast.Compare(node.left, [_RELATIONS[type(node.ops[0])](), *node.ops[1:]], node.comparators)


def mutants(entry: Entry) -> list[Mutant]:
    regions = [(entry.check, node) for node in _printed_side(entry.check)]
    found = []
    for function, region in regions:
        for part in _parts(region):
            found += [Mutant(function, part, new) for new in _misprints(part)]
            named = inspect.unwrap(function.__globals__.get(part.id)) if isinstance(part, ast.Name) else None
            if inspect.isfunction(named) and named in TRANSCRIPTIONS and (named, _source(named)) not in regions:
                regions.append((named, _source(named)))
    return found


@dataclass
class Trial:
    """`fates` counts the mutants that a proof or a number refuted, that survived, and that could not be run."""

    entry: Entry
    fates: Counter = field(default_factory=Counter)
    survivors: list[Mutant] = field(default_factory=list)

    @property
    def refuted(self) -> int:
        return self.fates["proof"] + self.fates["number"]

    @property
    def is_blind(self) -> bool:
        """No mutant was refuted. Where there is a proof, the proof itself must refute one."""
        return not (self.fates["proof"] if self.entry.premises else self.refuted)


def _fate(entry: Entry) -> str:
    try:
        for claim in entry.check(True) if entry.corrected else entry.check():
            if claim.failure():
                return "proof" if claim.is_general else "number"
    except UnprovedError:
        return "proof"
    except Exception:  # Shapes that do not fit, or a singular matrix: that says nothing of the check.
        return "broken"
    return "survived"


def trial(entry: Entry, most: int | None = None) -> Trial:
    """Runs the mutants of an entry, or `most` of them; more only while the entry is blind."""
    result = Trial(entry)
    # This also fills every cache while the code is as printed.
    if _fate(entry) != "survived":
        return result
    chosen = mutants(entry)
    random.Random(entry.id).shuffle(chosen)
    for number, mutant in enumerate(chosen):
        if most is not None and number >= most and not result.is_blind:
            break
        with mutant.in_force():
            result.fates[fate := _fate(entry)] += 1
        result.survivors += [mutant] * (fate == "survived")
    return result
