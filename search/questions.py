"""Questions: a measure with all of its arguments."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache
from typing import Any

from search.arguments import Argument, Draw
from search.chains import Model
from search.measures import NOT_MEASURES, Member, Path, members_of, name_of, paths
from search.models import Unit
from search.writing import Spelling, listed, plainly, spelled, unwrapped

# These groups are offered from level 0 only.
_FROM_EMPTY = {"valley", "peak_count"}


@dataclass(frozen=True)
class Question:
    """`values` has the arguments of each member of `path`."""

    path: Path
    values: tuple[dict[str, Any], ...]

    @staticmethod
    def of(model: Model, name: str, *values: dict[str, Any]) -> Question:
        """The measure `name`, with the arguments of each of its parts."""
        return Question(next(path for path in paths(members_of(model)) if name_of(path) == name), values)

    @staticmethod
    def drawn(path: Path, draw: Draw) -> Question:
        values: list[dict[str, Any]] = []
        for member in path:
            values.append({})
            for name, argument in (member.arguments or {}).items():
                if name == "level" and any(inner.name in _FROM_EMPTY for inner in path):
                    continue
                if (value := argument.draw(draw)) is not None:
                    values[-1][name] = draw.earlier[name] = value
        return Question(path, tuple(values))

    @property
    def name(self) -> str:
        return name_of(self.path)

    @property
    def measure(self) -> Member:
        return self.path[-1]

    @property
    def arguments(self) -> dict[str, Any]:
        """Those of the measure itself, without its groups'."""
        return self.values[-1]

    @property
    def unit(self) -> Unit:
        return self.measure.unit.power(self.arguments["k"] if self.measure.name == "moment" else 1)

    def sibling(self, name: str, **arguments: Any) -> Question:
        """Another measure of the same group."""
        member = next(member for member in self.path[-2].members if member.name == name)
        return Question((*self.path[:-1], member), (*self.values[:-1], arguments))

    def changed(self, change: Callable[[Any, Argument], Any]) -> Question:
        steps = zip(self.path, self.values, strict=True)
        values = ({name: change(v, member.arguments[name]) for name, v in given.items()} for member, given in steps)
        return Question(self.path, tuple(values))

    def put_to(self, target: Any) -> Any:
        """The answer of anything that spells its measures as a solution does, given the arguments as they are."""
        for member, given in zip(self.path, self.values, strict=True):
            target = getattr(target, member.name)
            if member.is_list:
                target = target[given["k"]]
            elif member.arguments is not None:
                target = target(**given)
        return target

    def asked_of(self, solution: Any, spelling: Spelling = plainly) -> Any:
        return self.changed(lambda value, _: unwrapped(spelled(value, spelling))).put_to(solution)

    def text(self, spelling: Spelling = plainly) -> str:
        steps = zip(self.path, self.changed(lambda value, _: spelled(value, spelling)).values, strict=True)
        return ".".join(_written(member, given) for member, given in steps)


def _written(member: Member, given: dict[str, Any]) -> str:
    if member.is_list:
        return f"{member.name}[{given['k']}]"
    return member.name if member.arguments is None else f"{member.name}({listed(given)})"


@cache
def matches(name: str, patterns: tuple[str, ...]) -> bool:
    """Whether a shell pattern fits the name, or one of its groups."""
    return any(fnmatchcase(name, pattern) or fnmatchcase(name, f"{pattern}.*") for pattern in patterns)


def weight_of(path: Path) -> float:
    return math.prod(member.weight for member in path)


def without_recipe(group: Any, members: tuple[Member, ...], draw: Draw, path: Path = ()) -> Iterator[str]:
    """The public members and parameters of a solution, and of all its groups, that `members` does not know."""
    known = {member.name: member for member in members}
    prefix = "".join(f"{member.name}." for member in path)
    for name in dir(group):
        if name.startswith("_") or name in NOT_MEASURES:
            continue
        if (member := known.get(name)) is None:
            yield prefix + name
            continue
        if inspect.isfunction(inspect.getattr_static(group, name)):
            parameters = inspect.signature(getattr(group, name)).parameters
            yield from (f"{prefix}{name}({key}=)" for key in parameters if key not in (member.arguments or {}))
        if member.members and member.needs(draw.model):
            values = Question.drawn((member, member.members[-1]), draw).values[:1]
            inner = Question((member,), values).asked_of(group)
            yield from without_recipe(inner, member.members, draw, (*path, member))
