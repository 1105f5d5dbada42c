"""Measures written as text, such as "level.sf(400)". The text is parsed, never run."""

import inspect
from collections.abc import Collection, Mapping
from fractions import Fraction
from functools import partial
from typing import Any

from fluidsym.catalogue.entries import find
from fluidsym.catalogue.measures import roots
from fluidsym.errors import ModelError
from fluidsym.measures.groups import Readable
from fluidsym.model.arrays import is_sequence
from fluidsym.model.messages import quoted, suggestion
from fluidsym.model.rationals import Exact
from fluidsym.spelling.phases import SIDES
from fluidsym.spelling.syntax import (
    Call,
    Expression,
    Index,
    Operation,
    Path,
    SpellingError,
    number_names,
    parse_measure,
    phase_words,
    unknown_measure,
)

__all__ = [
    "EntryError",
    "NoOpenPhaseError",
    "SpellingError",
    "argument_names",
    "check_request",
    "evaluate",
    "evaluate_at",
    "evaluate_group",
    "follow",
    "parsed",
    "phase_names",
    "phase_words",
]


class EntryError(SpellingError):
    """An index lies outside its matrix."""


class NoOpenPhaseError(SpellingError):
    """A phase was given for a measure that has no place for one."""


def evaluate(solution: Any, text: str) -> Any:
    """The value of a measure spelled as in Python. Numbers are read exactly, and other names are symbols.

    Measures may be combined with `+ - * / ** @`, `exp`, `log`, `sqrt`, `abs`, `min` and `max`. The result keeps the
    promise of the solution's kind, however many digits cancel.

    Args:
        solution: a solution of any kind, or a simulation.
        text: the measure, such as "level.sf(400)". It is parsed, and never run. An argument may be a formula, `inf`,
            a list, a phase's name with or without quotes, or a law such as `{up: 1/4, down: 3/4}`.

    Returns:
        A number, a matrix or a list, of the types that the solution gives.

    Raises:
        ModelError: the text cannot be read, or names no value.

    Examples:
        >>> import fluidsym as fs
        >>> queue = fs.two_state(1, 2, 1, 1)
        >>> fs.evaluate(queue.solve_exact(), "level.sf(x, phase=up) / level.moment(0, phase=up)")
        exp(-x/2)
        >>> fs.evaluate(queue.solve(10), "1 - level.cdf(400)")
        1.037922395e-87
    """
    check_request("evaluate", solution, text)
    return evaluate_at(solution, text, {})


def check_request(function: str, solution: Any, text: str) -> None:
    if not (isinstance(solution, Readable) and hasattr(solution, "_model")):
        raise ModelError(f"{function} needs a solution, such as queue.solve(); got {quoted(solution)}")
    if not isinstance(text, str):
        raise ModelError(f"a measure must be text, such as 'level.mean()'; got {quoted(text)}")


def evaluate_at(solution: Any, text: str, values: Mapping[str, Any], phase: object = None) -> Any:
    """`evaluate`, with values for names in the text, and a `phase` for each measure that is given none."""
    expression = parsed(text, _known(solution, values), _names(solution), phase_names(solution._model))
    if phase is not None:
        expression = _with_phase(expression, phase, text)
    if len(expression.items) == 1:
        return _value(solution, expression.paths[0], text)
    from fluidsym.spelling.combined import combined

    return combined(solution, expression, partial(_value, text=text), text)


def evaluate_group(solution: Any, text: str, values: Mapping[str, Exact] | None = None) -> Any:
    """A group of measures, such as "busy_period(0)"."""
    expression = parsed(text, _known(solution, values or {}), _names(solution), phase_names(solution._model))
    if len(expression.items) > 1:
        raise SpellingError(f"{quoted(text)} must be one measure, without arithmetic")
    return follow(solution, expression.paths[0], text)


def argument_names(text: str) -> set[str]:
    """The names that stand for numbers in a measure, other than its `phase_words`."""
    return number_names(text, _all_names())


def phase_names(model: object) -> tuple[str, ...]:
    return getattr(model, "names", None) or ()


def parsed(
    text: str, values: Mapping[str, Any], measures: list[str] | None = None, phases: Collection[str] = ()
) -> Expression:
    """A name that has none of `values` becomes a positive symbol. In the place of a phase, the `phases` come first."""

    def whole(name: str, parameter: str | None) -> Any:
        own = () if parameter is None else SIDES if parameter == "side" else phases
        if name in own:
            return name
        if parameter is not None and name not in values:
            advice = suggestion(name, own) if own else "the phases have no names, so give a number from 0"
            raise ModelError(f"in {quoted(text)}, no {'side' if own is SIDES else 'phase'} is named {name}; {advice}")
        return values.get(name)

    def lookup(name: str) -> Exact:
        if name in values:
            if isinstance(value := values[name], str | float) or is_sequence(value):
                raise ModelError(f"in {quoted(text)}, {name} is {quoted(value)}, so it must be a whole argument")
            return value
        from fluidsym.model.symbols import positive_symbol

        return positive_symbol(name)

    expression = parse_measure(text, _all_names() if measures is None else measures, lookup, whole)
    bare = [path.steps[0] for path in expression.paths if len(path.steps) == 1]
    bare += ["pi"] if Operation("pi", 0) in expression.items else []
    if len(expression.items) > 1 and (shared := [name for name in bare if name in values]):
        raise SpellingError(f"in {quoted(text)}, {shared[0]} is ambiguous, since a symbol has that name too; rename it")
    return expression


def _with_phase(expression: Expression, phase: object, text: str) -> Expression:
    def filled(path: Path) -> Path:
        members, parameters, steps = roots(), list[str](), []
        for step in path.steps:
            if isinstance(step, str):
                measure = find(members, step)
                members, parameters = ([*measure.members], measure.parameters) if measure else ([], [])
            elif isinstance(step, Call) and "phase" in parameters[len(step.positional) :]:
                step = Call(step.positional, {"phase": phase} | step.named)
            steps.append(step)
        return Path(tuple(steps))

    def count(paths: list[Path]) -> int:
        return sum(len(step.named) for path in paths for step in path.steps if isinstance(step, Call))

    result = Expression(tuple(filled(item) if isinstance(item, Path) else item for item in expression.items))
    if count(result.paths) == count(expression.paths):
        raise NoOpenPhaseError(f"{quoted(text)} leaves no phase open, as level.mean() or busy_period().mean() do")
    return result


def follow(solution: Any, path: Path, text: str) -> Any:
    """What `path` leads to. `text` is for messages."""
    target = solution
    for step in path.steps:
        if isinstance(step, Call):
            target = _called(target, step, text)
        else:
            target = _entry(target, step, text) if isinstance(step, Index) else _member(target, step, text)
    return target


def _known(solution: Any, values: Mapping[str, Any]) -> dict[str, Any]:
    return {str(symbol): symbol for symbol in solution._model.symbols} | dict(values)


def _value(solution: Any, path: Path, text: str) -> Any:
    target = follow(solution, path, text)
    if isinstance(target, Readable):
        raise SpellingError(f"{quoted(text)} is not a value; add one of: {', '.join(_names(target))}")
    if _is_list_of_groups(target):
        raise SpellingError(f"{quoted(text)} is not a value; choose one of them, as in classes[0].level.mean()")
    if inspect.ismethod(target):
        raise SpellingError(f"{quoted(text)} must be called, as in {_usage(target)}")
    return target


def _is_list_of_groups(target: Any) -> bool:
    return isinstance(target, list) and any(isinstance(entry, Readable) for entry in target)


def _member(target: Any, name: str, text: str) -> Any:
    if _is_list_of_groups(target):
        raise SpellingError(f"in {quoted(text)}, choose a class before asking for {quoted(name)}, as in classes[0]")
    if inspect.ismethod(target):
        raise SpellingError(f"in {quoted(text)}, call {_usage(target)} before asking for {quoted(name)}")
    if name not in (names := _names(target)):
        raise SpellingError(unknown_measure(name, text, names))
    return getattr(target, name)


def _called(target: Any, call: Call, text: str) -> Any:
    if not inspect.ismethod(target):
        raise SpellingError(f"in {quoted(text)}, leave out the brackets after what is not a function")
    try:
        inspect.signature(target).bind(*call.positional, **call.named)
    except TypeError as error:
        raise SpellingError(f"in {quoted(text)}: {error}; it is {_usage(target)}") from None
    return target(*call.positional, **call.named)


def _entry(target: Any, step: Index, text: str) -> Any:
    indices = step.indices
    shape: Any = (target.rows, target.cols) if hasattr(target, "rows") else getattr(target, "shape", ())
    if isinstance(target, list):
        shape = (len(target),)
    if len(indices) == 1 and len(shape) == 2 and 1 in shape:
        target, shape = list(target.flat if hasattr(target, "ndim") else target), (shape[0] * shape[1],)
    if not indices or len(indices) != len(shape):
        raise SpellingError(f"{quoted(text)} has {len(indices)} indices where {len(shape)} are needed")
    position = []
    for index, size in zip(indices, shape, strict=True):
        if not isinstance(index, Fraction) or not -size <= index < size:
            raise EntryError(f"in {quoted(text)}, the index {quoted(index)} is not below {size}")
        if index.denominator != 1:
            raise SpellingError(f"an index must be a whole number; got {quoted(index)}")
        position.append(index.numerator % size)
    return target[tuple(position) if len(position) > 1 else position[0]]


def _names(target: Any) -> list[str]:
    return _public(target) if isinstance(target, Readable) else []


def _all_names() -> list[str]:
    return [measure.name for measure in roots()]


def _public(target: Any) -> list[str]:
    return [name for name in dir(target) if not name.startswith("_") and name != "plot"]


def _usage(method: Any) -> str:
    parameters = inspect.signature(method).parameters.values()
    listed = (p.name if p.default is p.empty else f"{p.name}={p.default!r}" for p in parameters)
    return f"{method.__name__}({', '.join(listed)})"
