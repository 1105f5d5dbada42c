"""What the symbols in a measure stand for, read from the signatures of the methods that take them."""

from __future__ import annotations

import inspect
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from fluidsym.errors import FluidsymError, ModelError
from fluidsym.evaluators.base import Evaluator, Formula
from fluidsym.measures.distributions import Counts, Drawable
from fluidsym.measures.escape import Escape
from fluidsym.measures.excursions import ExcursionMatrices
from fluidsym.measures.ruin import Ruin
from fluidsym.measures.solution import Solution
from fluidsym.model.model import Model
from fluidsym.model.numbers import free_symbols, is_sympy
from fluidsym.queues.kinds import solution_type
from fluidsym.spelling.reader import follow
from fluidsym.spelling.syntax import Call, Expression, Index, Path

# The first word in the name of a distribution whose variable is a level of the buffer, or another amount of fluid.
_OF_LEVELS = ("level", "at_time", "peak", "valley", "before_jump", "after_jump")
_OF_VOLUMES = ("loss.volume", "volume", "ruin.deficit")
# These have a value whatever the drift is.
_OF_THE_PHASE = ("drift", "phase_distribution", "cumulant")
_ROLES = {
    **dict.fromkeys(("k", "n", "stage"), "count"),
    **dict.fromkeys(("phase", "initial"), "index"),
    **dict.fromkeys(("level", "target", "a", "b", "valley", "peak", "volumes"), "fluid"),
    **dict.fromkeys(("t", "durations", "horizon"), "time"),
    "discount": "per time",
    "layer": "index",
    "theta": "per fluid",
}


class _Unsolved(Evaluator):
    """It lets a path be followed through a model with symbols, and computes nothing."""

    description = "unsolved"

    def _compute(self, formula: Formula) -> Any:
        raise _NeedsValueError

    def check_argument(self, value: Any) -> None:
        """Symbols are welcome."""


class _NeedsValueError(Exception):
    pass


class Quantile(NamedTuple):
    """The first `steps` of the measure's path with this `number` lead to the distribution."""

    number: int
    steps: int
    given: dict[str, Any]
    is_from_top: bool


@dataclass
class Arguments:
    """All expressions are in the symbols of the model and the measure."""

    # By name: "count", "index", "fluid", "time", "per fluid" or "per time".
    roles: dict[str, str] = field(default_factory=dict)
    # The measure has no value where one of these is negative.
    required: list[Any] = field(default_factory=list)
    # Each level lies inside its range where these are positive.
    inside: list[Any] = field(default_factory=list)
    # An argument meets an atom or a kink where one of these is zero.
    kinks: list[Any] = field(default_factory=list)
    # Those of the kinks at which the measure may differ from its values on both sides.
    atoms: list[Any] = field(default_factory=list)
    quantiles: list[Quantile] = field(default_factory=list)
    has_density: bool = False
    # Whether the measure is one of ruin, which needs no stability.
    is_of_ruin: bool = False
    # How many of the highest priority classes it depends on; None for all.
    classes: int | None = None


def read_arguments(model: Any, expression: Expression, text: str) -> Arguments:
    found = Arguments(is_of_ruin={path.steps[0] for path in expression.paths} - {*_OF_THE_PHASE} == {"ruin"})
    for number, path in enumerate(expression.paths):
        for step in path.steps:
            for index in step.indices if isinstance(step, Index) else []:
                found.roles |= dict.fromkeys(map(str, free_symbols(index)), "index")
        # A mistake in the measure is reported where it is evaluated.
        with suppress(_NeedsValueError, FluidsymError):
            _read_path(found, model, number, path, text)
    picks = [path.steps[1] for path in expression.paths if path.steps[0] == "classes" and path.steps[1:]]
    indices = [index for pick in picks if isinstance(pick, Index) for index in pick.indices]
    known = [int(index) for index in indices if isinstance(index, Fraction) and index >= 0]
    if known and len(known) == len(indices):
        found.classes = max(known) + 1
    return found


def _read_path(found: Arguments, model: Any, number: int, path: Path, text: str) -> None:
    target: Any = solution_type(model)(_Unsolved(model))
    for position, step in enumerate(path.steps):
        if isinstance(step, Call) and inspect.ismethod(target):
            try:
                given = dict(inspect.signature(target).bind(*step.positional, **step.named).arguments)
            except TypeError as error:
                raise ModelError(str(error)) from None
            _read_call(found, model, target.__self__, target.__name__, given)
            if target.__name__ in ("ppf", "isf"):
                found.quantiles.append(Quantile(number, position - 1, given, target.__name__ == "isf"))
            stand_ins = {"count": Fraction(1), "index": Fraction(0)}
            roles = {key: _role(target.__self__, key) for key in given if key in _ROLES and is_sympy(given[key])}
            whole = {key: stand_ins[role] for key, role in roles.items() if role in stand_ins}
            step = replace(step, positional=[], named=given | whole)
        if isinstance(step, Index):
            step = Index([Fraction(0) if is_sympy(index) else index for index in step.indices])
        target = follow(target, Path((step,)), text)


def _entries(value: Any) -> list[Any]:
    if isinstance(value, list | dict):
        return [entry for item in (value.values() if isinstance(value, dict) else value) for entry in _entries(item)]
    return [value] if isinstance(value, Fraction) or is_sympy(value) else []


def _role(owner: Any, parameter: str) -> str:
    is_fluid = any(word in (*_OF_LEVELS, *_OF_VOLUMES) for word in owner._name if isinstance(word, str))
    if parameter == "k" and isinstance(owner, Solution):
        return "index"
    if parameter == "x":
        return (
            "count"
            if isinstance(owner, Counts)
            else "time"
            if isinstance(owner, Drawable) and not is_fluid
            else "fluid"
        )
    if parameter == "s" and not isinstance(owner, Counts):
        return "per fluid" if is_fluid and not isinstance(owner, Escape) else "per time"
    return _ROLES.get(parameter, "")


def _read_call(found: Arguments, model: Any, owner: Any, method: str, given: dict[str, Any]) -> None:
    found.has_density |= method == "pdf"
    for parameter, value in given.items():
        # In place of a phase, a list or a dict is a law.
        is_weights = parameter == "weights" or (_ROLES.get(parameter) == "index" and isinstance(value, list | dict))
        role = "" if is_weights else _role(owner, parameter)
        for entry in _entries(value):
            for name in map(str, free_symbols(entry)):
                if role in ("count", "index") or name not in found.roles:
                    found.roles[name] = role
            if is_weights or parameter == "discount":
                found.required.append(entry)
            elif parameter in ("p", "q"):
                found.required += [entry, 1 - entry]
            elif parameter == "x" and isinstance(owner, Drawable):
                _read_place(found, model, owner, entry)
                found.atoms += _from_thresholds(model, entry) if method == "atom" else []
            elif role in ("fluid", "time"):
                found.required.append(entry)
                if parameter in ("level", "target") and not isinstance(owner, ExcursionMatrices):
                    found.required += [] if model.capacity is None else [model.capacity - entry]
                    found.kinks += _from_thresholds(model, entry)
    if isinstance(owner, Ruin):
        places = [place for place in owner.time._atom_places() if place is not None]
        found.kinks += [horizon - place for horizon in _entries(given.get("horizon")) for place in places]
    if method == "time_to_reach":
        found.required += [high - low for high in _entries(given["target"]) for low in _entries(given.get("level"))]
    if isinstance(owner, ExcursionMatrices):
        heights = [
            given[key] for key in ("level", "valley", "peak", "x") if _entries(given.get(key)) == [given.get(key)]
        ]
        found.required += [high - low for low, high in pairwise(heights)]


def _from_thresholds(model: Any, level: Any) -> list[Any]:
    return [level - step.level for step in model.thresholds] if isinstance(model, Model) else []


def _read_place(found: Arguments, model: Any, law: Drawable, x: Any) -> None:
    found.kinks += [x - place for place in law._atom_places() if place is not None]
    found.inside.append(x)
    if law._name[0] in _OF_LEVELS and model.capacity is not None:
        found.inside.append(model.capacity - x)
    if law._name[0] == "peak":
        found.inside.append(x - law._atom_places()[1])
