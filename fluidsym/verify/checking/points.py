"""The points at which a formula is compared.

The breakpoints of both sides cut the region into cells. Lines along each symbol find the cells, and each new cell
starts new lines. Every cell gets a point. Rays then run from there towards its edges, and towards 0 and infinity.
"""

from __future__ import annotations

import itertools
import random
from collections import Counter
from collections.abc import Iterable, Iterator
from fractions import Fraction

from fluidsym.verify.checking.boundaries import Boundary, Point, simplest_between
from fluidsym.verify.checking.region import Region, Requirement, Stretch, Variable

# Points from mild to extreme, so that a ray can be given up once its points get slow.
Ray = Iterable[Point]

_SIMPLE_POINTS, _SIMPLE_TRIES = 2, 60
_NEAR_POINTS = 4
_DECADES = (1, 2, 3, 5, 8, 13, 21)
_SPREADS = (1, 1, 1.5, 2, 2, 3, 4, 6)
_WHOLE_NUMBERS = (0, 1, 2, 3, 4, 5, 6, 7, 8, 11, 16, 27, 50)
_MOST_CELLS = 48
_RAYS_PER_SIDE, _TRIES_PER_SIDE = 2, 2


def simple_points(region: Region) -> list[Point]:
    """Small whole numbers, which make a counterexample that can be checked by hand."""
    generate, found = random.Random(0), []
    for attempt in range(_SIMPLE_TRIES):
        most = 2 + attempt // 30
        point = {v.name: v.at(abs(v.unit) * generate.randint(v.least != 0, most)) for v in region.variables}
        if point not in found and point in region:
            found.append(point)
        if len(found) == _SIMPLE_POINTS:
            break
    return found


def near_points(region: Region) -> list[Point]:
    generate = random.Random(2)
    return [point for _ in range(_NEAR_POINTS) if (point := region.draw(generate, 0.4)) is not None]


class Plan:
    """`cells` has a point in each cell, and `edges` those that lie right on one of the boundaries `exact`."""

    def __init__(self, region: Region, breaks: list[Boundary], exact: list[Boundary], scales: list[Fraction]) -> None:
        self._region, self._breaks, self._exact = region, breaks, exact
        self._approaches: Counter[object] = Counter()
        self._seen = {self.sides(region.centre)}
        self.cells, self.edges = [region.centre], list[Point]()
        self.rays: list[Ray] = []
        self._generate = generate = random.Random(1)
        scattered = [point for spread in _SPREADS if (point := region.draw(generate, spread)) is not None]
        self._explore(0)
        for point in itertools.chain(scattered, self._missing_sides()):
            start = len(self.cells)
            self._add_cell(point)
            self._explore(start)
        self.rays += [near_points(region), scattered]
        for variable in region.variables:
            if variable.least is not None:
                self.rays.append(self._dragged(variable, [*map(Fraction, _WHOLE_NUMBERS)]))
                continue
            size = abs(region.centre[variable.name])
            for sizes in (_towards(size, None), _towards(size, Fraction(0)), (s * Fraction(7, 5) for s in scales)):
                self.rays.append(self._dragged(variable, sizes))

    def _dragged(self, variable: Variable, sizes: Iterable[Fraction]) -> Iterator[Point]:
        """From the centre along one symbol. The others follow where the region needs that."""
        for size in sizes:
            point = self._region.centre | {variable.name: variable.at(size)}
            if (inside := self._region.repaired(point, self._generate, fixed=variable.name)) is not None:
                yield inside

    def _missing_sides(self) -> Iterator[Point]:
        """A side of a breakpoint may be out of reach of any one symbol."""
        for (position, boundary), side in itertools.product(enumerate(self._breaks), (-1, 1)):
            for decades in _SPREADS[:_TRIES_PER_SIDE]:
                if all(sides[position] != side for sides in self._seen):
                    point = self._region.draw(self._generate, decades, Requirement(boundary, (side,)))
                    yield from [] if point is None else [point]

    def sides(self, point: Point) -> tuple[int | None, ...]:
        return tuple(boundary.side(point) for boundary in self._breaks)

    def _add_cell(self, point: Point) -> bool:
        """Past the most cells, a point must show a side of some boundary that no other does."""
        if (sides := self.sides(point)) in self._seen:
            return False
        is_news = any(all(other[k] != side for other in self._seen) for k, side in enumerate(sides))
        if is_wanted := is_news or len(self.cells) < _MOST_CELLS:
            self._seen.add(sides)
            self.cells.append(point)
        return is_wanted

    def _explore(self, start: int) -> None:
        for base in itertools.islice(self.cells, start, None):
            for variable in self._region.variables:
                for stretch in self._region.stretches(base, variable, self._breaks):
                    self._visit(base, variable, stretch)

    def _visit(self, base: Point, variable: Variable, stretch: Stretch) -> None:
        size = abs(base[variable.name])
        is_own = stretch.low < size and (stretch.high is None or size < stretch.high)
        size = size if is_own else stretch.middle(abs(variable.unit))
        if variable.least is not None:
            nearest = [stretch.low // 1 + step for step in (0, 1)] + [-(-(stretch.high or 0) // 1) - 1]
            for point in self._inside(base, variable, [Fraction(whole) for whole in nearest]):
                self._add_cell(point)
            return
        if not self._inside(base, variable, [size]):
            outside = base | {variable.name: variable.at(size)}
            if (sides := self.sides(outside)) not in self._seen and self._approaches[sides] < _TRIES_PER_SIDE:
                self._approaches[sides] += 1
                same = [Requirement(each, (side,)) for each, side in zip(self._breaks, sides, strict=True) if side]
                if (moved := self._region.repaired(outside, self._generate, *same, fixed=variable.name)) is not None:
                    self._add_cell(moved)
            return
        self._add_cell(base | {variable.name: variable.at(size)})
        if stretch.below is not None and stretch.below.names:
            on_edge = [p for p in self._inside(base, variable, [stretch.low]) if p not in self.edges]
            self.edges += [p for p in on_edge if any(boundary.side(p) == 0 for boundary in self._exact)][
                : _MOST_CELLS - len(self.edges)
            ]
        for boundary, end, direction in ((stretch.below, stretch.low, -1), (stretch.above, stretch.high, 1)):
            self._approaches[boundary, direction] += 1
            if boundary is not None and self._approaches[boundary, direction] <= _RAYS_PER_SIDE:
                self.rays.append(self._inside(base, variable, list(_towards(size, end))))

    def _inside(self, base: Point, variable: Variable, sizes: list[Fraction]) -> list[Point]:
        points = (base | {variable.name: value} for value in dict.fromkeys(map(variable.at, sizes)))
        return [point for point in points if point in self._region]


def _towards(size: Fraction, end: Fraction | None) -> Iterator[Fraction]:
    """By growing factors while the end is far, and then by shrinking distances."""
    for decades in _DECADES:
        factor = Fraction(10) ** decades
        if end is None or size * factor < end / 2:
            yield size * factor
        elif size / factor > 2 * end:
            yield size / factor
    for decades in _DECADES if end else ():
        assert end is not None
        gap = (min(size, 2 * end) - end) / 10**decades
        yield simplest_between(*sorted((end + gap, end + gap / 2)))
