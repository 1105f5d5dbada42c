"""Where paths can go from a start, and how soon: what follows from which rates are zero."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from itertools import accumulate

import numpy as np

from fluidsym.arithmetic.matrix import Matrix, above
from fluidsym.errors import UnsupportedError
from fluidsym.model.arrays import Array
from fluidsym.model.graph import communicating_classes, reachable
from fluidsym.model.numbers import SIZE, by_size, exact, sign
from fluidsym.model.rationals import Exact
from fluidsym.numerics.generator import Generator
from fluidsym.theory.buffer import Buffer, Place

# A site is a boundary or a layer, and a state is a site with a phase.
Site = tuple[int, bool]
States = dict[Site, set[int]]
Edge = tuple[Site, Site, Array]


def _spread(edges: Iterable[Edge], start: States) -> States:
    """The states that can be reached from `start`."""
    leading: dict[Site, list[tuple[Site, Array]]] = defaultdict(list)
    for source, target, pattern in edges:
        leading[source].append((target, pattern))
    seen: States = defaultdict(set, {site: set(phases) for site, phases in start.items()})
    pending = list(start.items())
    while pending:
        site, phases = pending.pop()
        for target, pattern in leading[site]:
            if new := set(np.flatnonzero(pattern[sorted(phases)].any(axis=0)).tolist()) - seen[target]:
                seen[target] |= new
                pending.append((target, new))
    return seen


class Paths:
    """Those that start at `place`, in the phases that the row `start` gives weight."""

    def __init__(self, buffer: Buffer, place: Place, start: Matrix) -> None:
        start = buffer.boundaries[place.index].settled(start) if place.is_on_boundary else start
        self.buffer, self.place, self.start = buffer, place, start
        self._first: States = {(place.index, place.is_on_boundary): set(start.support())}

    def _edges(self, with_arrivals: bool = True) -> Iterator[Edge]:
        size = self.start.shape[1]

        def only(phases: list[int], pattern: Array) -> Array:
            edges = np.zeros((size, size), dtype=bool)
            edges[phases] = pattern
            return edges

        for k, layer in enumerate(self.buffer.layers):
            yield (k, False), (k, False), layer.phases.generator.jumps.pattern()
        for k, wall in enumerate(self.buffer.boundaries):
            yield (k, True), (k, True), wall.edges
            for target, leaving in ((k, wall.rising), (k - 1, wall.falling)):
                yield (k, True), (target, False), only(leaving, np.eye(size, dtype=bool)[leaving])
            if with_arrivals and wall.above is not None:
                yield (k, False), (k, True), only(wall.above.phases.down, wall.from_above.pattern())
            if with_arrivals and wall.below is not None:
                yield (k - 1, False), (k, True), only(wall.below.phases.up, wall.from_below.pattern())

    @cached_property
    def seen(self) -> States:
        return _spread(self._edges(), self._first)

    def leading_to(self, boundaries: Iterable[int]) -> States:
        """The states that are seen, and from which one of these absorbing boundaries can be hit."""
        ends = {(k, True): set(self.buffer.boundaries[k].resting) for k in boundaries}
        back = _spread(((target, source, pattern.T) for source, target, pattern in self._edges()), ends)
        return defaultdict(set, {site: phases & back[site] for site, phases in self.seen.items()})

    def surely_hit(self, boundaries: Iterable[int]) -> bool:
        live, last = self.leading_to(boundaries), self.buffer.layers[-1]
        if any(phases != live[site] for site, phases in self.seen.items()):
            return False
        return not self.climb_freely or last.process.arithmetic.sign(last.phases.drift) != 1

    @property
    def climb_freely(self) -> bool:
        """Whether they enter a layer without a top."""
        return self.buffer.top is None and bool(self.seen[len(self.buffer.layers) - 1, False])

    def pruned(self) -> Paths:
        """The same paths, in a buffer without the higher layers and the traps that they never meet."""
        buffer = self.buffer
        highest = max([1, *(index + (not on) for (index, on), phases in self.seen.items() if phases)])
        if highest < len(buffer.layers):
            buffer = buffer.closed_at(highest)
        boundaries = list(buffer.boundaries)
        for k, wall in enumerate(boundaries):
            stuck = set(wall.resting) - set(reachable(wall.edges.T, wall.falling)) - self.seen[k, True]
            if stuck and wall.falling and not wall.absorbs:
                phases = buffer.process.phases
                ways_out = phases.indicator(stuck) @ phases.indicator(wall.falling).T
                boundaries[k] = replace(
                    wall, generator=Generator(wall.generator.jumps + ways_out * wall.generator.brisk_rate)
                )
        if buffer.top is not None and not self.seen[len(buffer.layers), True]:
            boundaries[-1] = boundaries[-1].absorbing()
        return Paths(Buffer(buffer.layers, boundaries), self.place, self.start)

    @cached_property
    def _at_once(self) -> States:
        return _spread(self._edges(with_arrivals=False), self._first)

    def _classes(self, layer: int) -> list[list[int]]:
        phases = sorted(self.seen[layer, False])
        pattern = self.buffer.layers[layer].phases.generator.jumps.pattern()[np.ix_(phases, phases)]
        return [[phases[i] for i in members] for members in communicating_classes(pattern)]

    def require_nimble(self, what: str) -> None:
        """The extreme rates give the ends of a support only if a path can take them up at once."""
        layers = range(len(self.buffer.layers))
        if any(self.seen[k, False] != self._at_once[k, False] for k in layers):
            if any(len(self._classes(k)) > 1 for k in layers):
                raise UnsupportedError(f"{what} is not offered where a boundary opens the way to further phases")

    def _rates(self, layer: int, states: States) -> list[Exact]:
        """Of the phases that take time."""
        regime = self.buffer.layers[layer].process.regime
        return regime.exact_rates(states[layer, False].difference(regime.instant))

    def can_jump(self, direction: int) -> bool:
        stages = self.buffer.process.phases.jump_stages(direction)
        return any(phases.intersection(stages) for phases in self.seen.values())

    @cached_property
    def are_noisy(self) -> bool:
        noisy = self.buffer.process.phases.noisy
        return any(self.seen[k, False].intersection(noisy) for k in range(len(self.buffer.layers)))

    @property
    def highest(self) -> Exact | None:
        """The least upper bound of the level, if it has one."""
        layers = enumerate(self.buffer.layers)
        climbed = [k for k, layer in layers if self.seen[k, False].intersection(layer.phases.up)]
        return self.buffer.layers[climbed[-1]].top if climbed and climbed[-1] >= self.place.index else self.place.level

    def can_rest(self, boundary: int) -> bool:
        """For some time."""
        resting = set(self.buffer.boundaries[boundary].resting).difference(self.buffer.process.phases.instant)
        return bool(resting & self.seen[boundary, True])

    def _rate(self, phase: int, layer: int) -> Exact:
        return self.buffer.layers[layer].process.regime.exact_rates([phase])[0]

    def _legs(self, direction: int) -> list[tuple[int, Exact]]:
        """The layers and distances on the way to the floor or to the top."""
        below = dict(self.buffer.parts_below(self.place.level))
        legs = enumerate(self.buffer.layers)
        parts = below.items() if direction < 0 else ((k, exact(own.thickness - below.get(k, 0))) for k, own in legs)
        return [(k, distance) for k, distance in parts if distance != 0]

    def travel_time(self, direction: int, choose: Callable[..., Exact]) -> Exact | None:
        """To the floor or the top, at the pace that `choose` takes in each layer. None if there is no way."""
        total = exact(0)
        for k, distance in self._legs(direction):
            regime = self.buffer.layers[k].process.regime
            if not (paces := regime.paces(self.seen[k, False].intersection(regime.going(direction)))):
                return None
            total = exact(total + distance * choose(paces, key=SIZE))
        return total

    def straight_times(self, direction: int) -> set[Exact]:
        """To the floor or the top, for each phase that gets there without a change."""
        legs = [(self.buffer.layers[k].process.regime, distance) for k, distance in self._legs(direction)]
        phases = set(range(self.start.shape[1])).intersection(*(own.steadily(direction) for own, _ in legs))
        return {exact(sum(distance * own.paces([i])[0] for own, distance in legs)) for i in phases}

    @cached_property
    def signs(self) -> set[int]:
        """Those of the rates that are met, with 0 for a rest."""
        layers, walls = enumerate(self.buffer.layers), enumerate(self.buffer.boundaries)
        rests = any(self.can_rest(k) for k, wall in walls if not wall.absorbs)
        regimes = [(own.process.regime, self.seen[k, False]) for k, own in layers]
        met = {way for way in (1, 0, -1) if any(seen.intersection(own.going(way)) for own, seen in regimes)}
        return met | ({0} if rests else set())

    def pauses(self) -> Generator:
        """The phase process while the level stands still, with a block for each layer and each boundary."""
        layers, walls = enumerate(self.buffer.layers), enumerate(self.buffer.boundaries)
        stays = [(own.phases.generator, self.seen[k, False] & set(own.phases.still)) for k, own in layers]
        stays += [(own.generator, self.seen[k, True] & set(own.resting)) for k, own in walls if not own.absorbs]
        blocks = [generator.restricted(sorted(phases)) for generator, phases in stays]
        *firsts, size = accumulate((own.size for own in blocks), initial=0)
        rows = (
            own.jumps.placed(range(first, first + own.size), size) for own, first in zip(blocks, firsts, strict=True)
        )
        return Generator(above(*rows), above(*(own.exit for own in blocks)))

    @property
    def one_way(self) -> int | None:
        """The direction, if the level never rests and never turns."""
        return next(iter(self.signs)) if self.signs in ({1}, {-1}) else None

    @property
    def can_linger(self) -> bool:
        """Whether the level is known to be able to keep off the ends of the buffer for as long as it likes."""
        layers = list(enumerate(self.buffer.layers))
        turns = any(
            {own.process.regime.signs[i] for i in members} >= {1, -1}
            for k, own in layers
            for members in self._classes(k)
        )
        return (
            turns
            or self.are_noisy
            or 0 in self.signs
            or (self.climb_freely and bool(self.seen[layers[-1][0], False] & set(layers[-1][1].phases.up)))
        )

    def _way_out(self, boundary: int, phases: set[int], side: int) -> int:
        """Of the ways that these phases offer on a boundary, with 0 for a rest, the one that is most to this side."""
        wall, timed = self.buffer.boundaries[boundary], phases.difference(self.buffer.process.phases.instant)
        ways = {1 if phase in wall.rising else -1 if phase in wall.falling else 0 for phase in timed}
        return max(ways, key=lambda way: way * side, default=0)

    def _carried(self, t: Exact, rate_in: Callable[[int], Exact], way_out: Callable[[int], int]) -> Exact:
        """The level at time t, if it moves at one rate in each layer, and leaves each boundary in one way."""
        buffer, level, direction = self.buffer, self.place.level, 0
        while t != 0:
            place = buffer.place(level)
            k = place.index
            if place.is_on_boundary:
                if (way := way_out(k)) in (0, -direction):
                    break
                k -= way == -1
            if not (direction := sign(rate := rate_in(k)) or 0):
                break
            end = buffer.layers[k].top if direction == 1 else buffer.layers[k].bottom
            if end is None or sign(t - (end - level) / rate) != 1:
                return exact(level + rate * t)
            level, t = end, exact(t - (end - level) / rate)
        return level

    def landmarks(self, t: Exact) -> list[Exact]:
        """In rising order: bounds on the level at time t, and between them the places where atoms are likely.

        The last is no bound if the level `is_unbounded`.
        """

        def extreme(states: States, side: int) -> Exact:
            def rate_in(k: int) -> Exact:
                return (max if side == 1 else min)(self._rates(k, states), key=SIZE, default=Fraction(0))

            return self._carried(t, rate_in, lambda k: self._way_out(k, states[k, True], side))

        def extremes(states: States) -> list[Exact]:
            return [extreme(states, -1), extreme(states, 1)]

        def straight_to(phase: int) -> Exact:
            return self._carried(t, partial(self._rate, phase), lambda k: self._way_out(k, {phase}, 1))

        def between(low: Exact, high: Exact, levels: Iterable[Exact]) -> list[Exact]:
            return [x for x in levels if by_size(low, x) <= 0 <= by_size(high, x)]

        walls, (low, high) = [wall.level for wall in self.buffer.boundaries], extremes(self._at_once)
        falls, rises = (t != 0 and (self.are_noisy or self.can_jump(direction)) for direction in (-1, 1))
        # Further phases come into play only once a boundary is reached.
        passed = min(low, self.place.level, key=SIZE), max(high, self.place.level, key=SIZE)
        if falls or rises or between(*passed, walls):
            low, high = extremes(self.seen)
        low, high = walls[0] if falls else low, max(high, walls[-1], key=SIZE) if rises else high
        phases = self.buffer.process.phases
        timed = phases.generator.others(phases.instant + phases.noisy)
        return sorted({low, high, *between(low, high, [*walls, *map(straight_to, timed)])}, key=SIZE)

    def is_unbounded(self, t: Exact) -> bool:
        return t != 0 and self.buffer.top is None and (self.are_noisy or self.can_jump(1))
