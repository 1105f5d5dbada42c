"""A queue as layers between boundaries."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from fluidsym.arithmetic.matrix import Scalar
from fluidsym.model.numbers import SIZE, certain, exact, sign
from fluidsym.model.rationals import Exact
from fluidsym.theory.boundaries import Boundary
from fluidsym.theory.layers import Layer, layer_between
from fluidsym.theory.process import Process


@dataclass(frozen=True)
class Place:
    """A level, which lies on the boundary of this index or else inside the layer of this index."""

    level: Exact
    index: int
    is_on_boundary: bool


@dataclass(frozen=True, eq=False)
class Buffer:
    """Boundary k lies under layer k. If the last layer has a top, one more boundary lies on it."""

    layers: list[Layer]
    boundaries: list[Boundary]

    @staticmethod
    def interval(process: Process, thickness: Exact) -> Buffer:
        """One layer, whose two ends absorb."""
        ends = Boundary.between(Fraction(0), None, process, None), Boundary.between(thickness, process, None, None)
        return Buffer([layer_between(process, Fraction(0), thickness)], [end.absorbing() for end in ends])

    @property
    def top(self) -> Exact | None:
        return self.layers[-1].top

    @property
    def floor(self) -> Boundary:
        return self.boundaries[0]

    @property
    def process(self) -> Process:
        """That of the lowest layer."""
        return self.layers[0].process

    @property
    def is_half_line(self) -> bool:
        """Whether the floor is the only boundary."""
        return len(self.boundaries) == 1

    @property
    def freezes(self) -> bool:
        return any(layer.process.regime.freezes for layer in self.layers)

    @cached_property
    def fastest_rate(self) -> Scalar:
        """The rate of uniformisation. It is exact, so for balls it is an upper bound.

        A path that climbs back through a jump at the speed c passes its stages c times as fast as their own rates.
        """
        generators = [layer.phases.generator for layer in self.layers] + [wall.generator for wall in self.boundaries]
        arithmetic, phases = self.process.arithmetic, self.process.phases
        rate = max(generator.outflow.times(phases.clock).largest() for generator in generators)
        climbs = [arithmetic.number(0)]
        for own in (layer.phases for layer in self.layers if phases.instant):
            stages = own.generator.outflow[own.jump_stages(1) + own.jump_stages(-1), :]
            climbs.append(own.rates.times(own.clock).largest() * stages.largest())
        rate = arithmetic.column([rate + arithmetic.column(climbs).largest()]).largest() if phases.instant else rate
        return arithmetic.number(rate if arithmetic.sign(rate) else 1)

    def layer_at(self, level: Exact) -> int:
        """The layer with bottom <= level < top, or else the last."""
        thresholds = self.layers[1:]
        return bisect_left(thresholds, True, key=lambda layer: sign(level - layer.bottom) == -1)

    def place(self, level: Exact) -> Place:
        index = self.layer_at(level)
        if self.top is not None and sign(level - self.top) == 0:
            return Place(level, index + 1, True)
        return Place(level, index, sign(level - self.layers[index].bottom) == 0)

    def parts_below(self, level: Exact) -> Iterator[tuple[int, Exact]]:
        """Each layer that lies under `level`, with the thickness of that part of it."""
        last = self.layer_at(level)
        for index, layer in enumerate(self.layers[: last + 1]):
            yield index, exact(level - layer.bottom) if index == last else layer.width

    def with_absorbing_floor(self) -> Buffer:
        return Buffer(self.layers, [self.floor.absorbing(), *self.boundaries[1:]])

    def below(self, level: Exact) -> Buffer:
        """The part under a positive level, with a new ceiling there."""
        index = self.layer_at(level)
        index -= sign(level - self.layers[index].bottom) == 0
        last = self.layers[index]
        layers = [*self.layers[:index], layer_between(last.process, last.bottom, level)]
        return Buffer(layers, [*self.boundaries[: index + 1], Boundary.between(level, last.process, None, None)])

    def closed_at(self, index: int) -> Buffer:
        """The part under a boundary that no path leaves upwards."""
        return Buffer(
            self.layers[:index], [*self.boundaries[:index], replace(self.boundaries[index], above=None, rising=[])]
        )

    def opened_at(self, index: int) -> Buffer:
        """With the layer under this boundary going on for ever."""
        last = self.layers[index - 1]
        return Buffer(
            [*self.layers[: index - 1], layer_between(last.process, last.bottom, None)], self.boundaries[:index]
        )

    def out_of_reach(self, place: Place, t: Exact, and_back: bool) -> int | None:
        """The lowest boundary that no path from `place` can visit by time t, or with `and_back` on its way to 0."""
        time = exact(0)
        for k, layer in enumerate(self.layers[: len(self.boundaries) - 1]):
            regime, climb = layer.process.regime, exact(layer.end - place.level) if k == place.index else layer.width
            for way, distance in ((1, climb if k >= place.index else 0), (-1, layer.width if and_back else 0)):
                time = exact(time + distance * min(regime.paces(regime.going(way)), key=SIZE, default=0))
            if k >= place.index and certain(sign(time - t)) == 1 and len(regime.closed_classes) == 1:
                return k + 1
        return None

    def mirrored(self) -> Buffer:
        """Upside down, which takes a top."""
        top = self.boundaries[len(self.layers)].level
        layers = [
            layer_between(own.process.mirrored, exact(top - own.top), exact(top - own.bottom)) for own in self.layers
        ]
        return Buffer(layers[::-1], [wall.mirrored(exact(top - wall.level)) for wall in reversed(self.boundaries)])
