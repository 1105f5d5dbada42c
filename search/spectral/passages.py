"""Passages through one layer, whatever walls the queue has."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property

from flint import acb, acb_mat

from search.models import ZERO, Row
from search.readings import number
from search.spectral.buffer import Boundary, Field, Layer, Wall, absorbing
from search.spectral.laws import Transformed
from search.spectral.resolvent import Medium, Modes, block, column, derivative, diagonal


def _exits(modes: Modes, height: acb | None, has_ceiling: bool = False) -> Field:
    """By the phase in which the level reaches 0, or else `height` unless a ceiling holds it there."""
    medium = modes.medium
    floor, top = (absorbing(medium, phases, medium.identity) for phases in (medium.falling, medium.rising))
    if has_ceiling and height is not None:
        queue = medium.queue
        ceiling = Boundary(ZERO, medium, None, queue.at_full, queue.on_full).holding(medium.identity * modes.s)
        top = Wall(ceiling.link, medium.identity * 0, ceiling.switch)
    return Field([Layer(modes, acb(0), height)], [floor, top])


def returns(modes: Modes, height: acb | None = None, has_ceiling: bool = False) -> acb_mat:
    """From the up phases at level 0, to the down phase that comes back there."""
    return block(_exits(modes, height, has_ceiling).at(acb(0)), modes.medium.up, modes.medium.down)


class Passages:
    """First passages without a discount."""

    def __init__(self, medium: Medium) -> None:
        self.medium, self.modes = medium, Modes(medium, acb(0))

    @cached_property
    def _without_valleys(self) -> Modes:
        return Modes(self.medium, acb(0), per_valley=acb(0))

    @cached_property
    def blocks(self) -> list[acb_mat]:
        """Q++, Q+-, Q-+ and Q--, the rates per unit of level."""
        up, down = range(len(self.medium.up)), range(len(self.medium.up), len(self.medium.moving))
        return [
            block(self.modes.slope, rows, columns) * sign
            for rows, sign in ((up, -1), (down, 1))
            for columns in (up, down)
        ]

    def valleys_above(self, x: acb, height: acb | None, has_ceiling: bool) -> acb_mat:
        """A straight rise to x, a return to x with a valley in it, and a straight fall."""
        room = None if height is None else height - x
        above = returns(self.modes, room, has_ceiling) - returns(self._without_valleys, room, has_ceiling)
        return (self.blocks[0] * x).exp() * above * (self.blocks[3] * x).exp()

    def _bounded(self, height: acb | None, valley: Fraction | None, has_ceiling: bool) -> acb_mat:
        every = returns(self.modes, height, has_ceiling)
        return every if valley is None else every - self.valleys_above(number(valley), height, has_ceiling)

    def with_peaks(self, n: int) -> acb_mat:
        return derivative(lambda z: returns(Modes(self.medium, acb(0), z)), n - 1) / math.factorial(n - 1)

    def valley_below(self, x: Fraction) -> acb_mat:
        return self._bounded(None, x, False)

    def peak_below(self, x: Fraction, valley: Fraction | None = None) -> acb_mat:
        return self._bounded(number(x), valley, False)

    def under_ceiling(self, x: Fraction, valley: Fraction | None = None, level: Fraction = ZERO) -> acb_mat:
        return self._bounded(number(x - level), None if valley is None else valley - level, True)

    def reaches(self, x: Fraction) -> acb_mat:
        return block(_exits(self.modes, number(x)).at(acb(0)), self.medium.up, self.medium.up)

    def returns_before_empty(self, x: Fraction) -> acb_mat:
        return block(_exits(self.modes, number(x)).at(number(x)), self.medium.down, self.medium.up)

    def from_below(self, x: Fraction, peak: Fraction | None = None) -> acb_mat:
        mirrored = Passages(Medium(self.medium.queue.mirrored()))
        if peak is None:
            return mirrored.under_ceiling(x)
        height = number(x)
        return returns(mirrored._without_valleys, height, True) + mirrored.valleys_above(number(x - peak), height, True)


class Escape:
    def __init__(self, medium: Medium, a: Fraction, b: Fraction) -> None:
        self._medium, self._start, self._height = medium, number(a), number(a + b)

    def _by_exit(self, s: Fraction | complex | acb, below: list[int], above: list[int]) -> acb_mat:
        """A column for each of these phases at the lower end, and then at the upper one."""
        medium = self._medium
        ends = medium.spread(below + above)
        lower = ends * diagonal([1] * len(below) + [0] * len(above))
        walls = [absorbing(medium, medium.falling, lower), absorbing(medium, medium.rising, ends - lower)]
        return Field([Layer(Modes(medium, number(s)), acb(0), self._height)], walls).at(self._start)

    def _by_start(self, s: Fraction | complex | acb, side: str | None = None) -> acb_mat:
        exits = self._by_exit(s, self._medium.falling * (side != "up"), self._medium.rising * (side != "down"))
        return column(sum(row, acb(0)) for row in exits.tolist())

    def down_transform(self, s: Fraction | complex) -> acb_mat:
        return self._by_exit(s, self._medium.falling, [])

    def up_transform(self, s: Fraction | complex) -> acb_mat:
        return self._by_exit(s, [], self._medium.rising)

    down = property(lambda self: self.down_transform(ZERO))
    up = property(lambda self: self.up_transform(ZERO))

    def lst(self, s: Fraction | complex | acb, phase: Row | int | None = None) -> acb_mat:
        by_start = self._by_start(s)
        return by_start if phase is None else self._medium.law(phase) * by_start

    def time(self, phase: Row | int | None = None, side: str | None = None) -> Transformed:
        start = self._medium.law(phase)
        return Transformed(lambda s: (start * self._by_start(s, side))[0, 0], may_be_infinite=bool(side))

    def moment(self, k: int, phase: Row | int | None = None) -> acb_mat:
        return derivative(lambda s: self.lst(s, phase), k) * (-1) ** k

    def mean(self, phase: Row | int | None = None) -> acb_mat:
        return self.moment(1, phase)
