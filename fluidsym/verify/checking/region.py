"""Where a formula must hold: the values that each symbol can take, and the conditions among them."""

from __future__ import annotations

import math
import random
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any

import sympy

from fluidsym.errors import ModelError
from fluidsym.model.conditions import Condition, margin
from fluidsym.verify.checking.boundaries import Boundary, Point, simplest_between

_STARTS, _REPAIRS = 24, 12
_SIDES = {">": (1,), "<": (1,), ">=": (0, 1), "<=": (0, 1), "!=": (-1, 1)}


@dataclass(frozen=True)
class Variable:
    name: str
    # Its natural size, with its sign.
    unit: Fraction = Fraction(1)
    # The least value of a whole number; None for any other.
    least: int | None = None

    def at(self, size: Fraction) -> Fraction:
        size = size if self.least is None else Fraction(max(round(size), self.least))
        return size if self.unit > 0 else -size

    def draw(self, generate: random.Random, decades: float) -> Fraction:
        if self.least is not None:
            return self.at(Fraction(generate.randint(self.least, 4 + int(3 * decades))))
        return self.unit * Fraction(f"{10 ** generate.uniform(-decades, decades):.3e}")


@dataclass(frozen=True)
class Requirement:
    """A point must lie on one of these `sides`. `condition` says so in SymPy, where that is possible."""

    boundary: Boundary
    sides: tuple[int, ...] = (1,)
    condition: Condition | None = None

    @staticmethod
    def of(condition: Condition) -> Requirement:
        return Requirement(Boundary(margin(condition)), _SIDES[condition.rel_op], condition)

    @staticmethod
    def positive(expression: Any) -> Requirement:
        terms = sympy.Add.make_args(expression)
        less = -sympy.Add(*(term for term in terms if term.could_extract_minus_sign()))
        more = expression + less
        # The symbol that stands alone comes first, as in x < 2*b.
        is_reversed = not more.free_symbols or (less.is_Symbol and (not more.is_Symbol or str(less) > str(more)))
        return Requirement.of(
            sympy.Lt(less, more, evaluate=False) if is_reversed else sympy.Gt(more, less, evaluate=False)
        )

    def off_the_edge(self) -> Requirement:
        """Either side of the same boundary."""
        own = self.condition
        return Requirement(self.boundary, (-1, 1), None if own is None else sympy.Ne(own.lhs, own.rhs, evaluate=False))

    def holds(self, point: Point) -> bool:
        return self.boundary.side(point) in self.sides


@dataclass(frozen=True)
class Stretch:
    """Sizes of one symbol between two crossings, each with its boundary. The last stretch has no high end."""

    low: Fraction
    high: Fraction | None
    below: Boundary | None
    above: Boundary | None

    def middle(self, unit: Fraction) -> Fraction:
        low, high = self.low, self.high
        if high is None:
            return max(simplest_between(2 * low, 3 * low) if low else unit, unit)
        if high > 100 * max(low, unit):
            high = 100 * max(low, unit)
        return simplest_between(low + (high - low) * Fraction(2, 5), low + (high - low) * Fraction(3, 5))

    def draw(self, unit: Fraction, generate: random.Random) -> Fraction:
        middle = self.middle(unit)
        room = min(middle - self.low, (self.high or 2 * middle) - middle)
        start = middle + room * Fraction(generate.randint(-400, 400), 1000)
        return simplest_between(start, start + room / 100)


class Region:
    """The points that meet all `required`. Each of `preferred` is required too, unless that leaves no point."""

    def __init__(self, variables: list[Variable], required: list[Requirement], preferred: list[Requirement]) -> None:
        self.variables, self.requirements = variables, [*required, *preferred]
        with suppress(ModelError):
            self.centre = self._first_point()
            return
        self.requirements = list(required)
        self.centre = self._first_point()
        for requirement in preferred:
            self.requirements.append(requirement)
            try:
                self.centre = self._first_point()
            except ModelError:
                self.requirements.pop()

    @property
    def conditions(self) -> list[Condition]:
        return list(dict.fromkeys(each.condition for each in self.requirements if each.condition is not None))

    def __contains__(self, point: Point) -> bool:
        return all(requirement.holds(point) for requirement in self.requirements)

    def stretches(self, point: Point, variable: Variable, others: list[Boundary]) -> list[Stretch]:
        """The line through `point` along one symbol, cut by the region's edges and by `others`."""
        boundaries = [*(requirement.boundary for requirement in self.requirements), *others]
        cuts: dict[Fraction, Boundary | None] = {Fraction(0): None}
        hints: list[Fraction] = [abs(point[variable.name]) or Fraction(1)]
        for boundary in sorted(boundaries, key=lambda each: not each.is_rational(point, variable.name)):
            crossings = boundary.crossings(point, variable.name, hints)
            cuts = dict.fromkeys(crossings, boundary) | cuts
            hints = hints + crossings if boundary.is_rational(point, variable.name) else hints
        ends: list[Any] = [*sorted(cuts), None]
        return [Stretch(low, high, cuts[low], cuts.get(high)) for low, high in pairwise(ends)]

    def draw(self, generate: random.Random, decades: float, *more: Requirement) -> Point | None:
        """A random point inside, which also meets `more`."""
        point = {variable.name: variable.draw(generate, decades) for variable in self.variables}
        return self.repaired(point, generate, *more)

    def repaired(self, point: Point, generate: random.Random, *more: Requirement, fixed: str = "") -> Point | None:
        """`point`, moved along one symbol at a time until it lies inside and meets `more`."""

        def failures(point: Point) -> list[Requirement]:
            return [requirement for requirement in (*self.requirements, *more) if not requirement.holds(point)]

        for _ in range(_REPAIRS):
            if not (failing := failures(point)):
                return point
            goal = generate.choice(failing)
            movable = [variable for variable in self.variables if variable.name in goal.boundary.names - {fixed}]
            if not movable:
                return None
            variable = generate.choice(movable)
            stretches = self.stretches(point, variable, [requirement.boundary for requirement in more])
            moves = [
                point | {variable.name: variable.at(each.draw(abs(variable.unit), generate))} for each in stretches
            ]
            point = min(filter(goal.holds, moves), key=lambda move: len(failures(move)), default=point)
            if len(movable) == 1 and len(failing) == 1 and failures(point) == failing:
                return None
        return None

    def _is_deep(self, point: Point) -> bool:
        """Close to an edge, measures are slow."""
        moved = (point | {v.name: v.at(abs(point[v.name]) * Fraction(k, 5))} for v in self.variables for k in (4, 6))
        return all(each in self for each in moved)

    def _first_point(self) -> Point:
        generate, found = random.Random(0), []
        for start in range(_STARTS):
            if (point := self.draw(generate, 0.3 + 0.3 * math.floor(start / 4))) is not None:
                found.append(point)
                if self._is_deep(point):
                    return point
            if len(found) > 5:
                break
        if not found:
            listed = ", ".join(map(str, self.conditions))
            raise ModelError(
                f"found no values of the symbols that meet {listed}; a symbol of no declared sign is positive"
            )
        return found[0]
