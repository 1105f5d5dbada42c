"""Where paths leave a buffer, from slabs: a boundary is a slab of no thickness, and slabs stack without subtraction."""

from __future__ import annotations

from functools import cache

from fluidsym.arithmetic.matrix import Matrix, Scalar, above
from fluidsym.errors import UnsupportedError
from fluidsym.model.numbers import exact
from fluidsym.model.rationals import Exact
from fluidsym.numerics.flow import Slab, Stack
from fluidsym.numerics.generator import Generator
from fluidsym.theory.boundaries import Boundary
from fluidsym.theory.buffer import Buffer, Place
from fluidsym.theory.hitting import Outcomes, until_noise_touches
from fluidsym.theory.paths import States


def boundary_slab(boundary: Boundary, release: Matrix, lost: Matrix | None = None) -> Slab:
    """From how each phase is released, and the chance that it never is."""
    passing = release.arithmetic.identity(boundary.from_below.shape[0])[:, boundary.passing] @ boundary.through
    rising, falling = boundary.stopping @ release + passing, boundary.from_above @ release
    arrivals, ups = above(boundary.stopping, boundary.from_above), boundary.ups
    lost = release.arithmetic.zeros(arrivals.shape[0]) if lost is None else arrivals @ lost
    return Slab(rising[:, :ups], rising[:, ups:], falling[:, :ups], falling[:, ups:], lost)


class Crossings:
    """A path ends when it reaches the floor or a given height. Results have a row for each starting phase."""

    def __init__(self, buffer: Buffer) -> None:
        self.buffer, self._arithmetic = buffer, buffer.process.arithmetic
        self._spans: dict[int, list[Slab | None]] = {}
        self._gate = cache(lambda k: boundary_slab(buffer.boundaries[k], *self._release(k)))

    def _piece(self, layer: int, thickness: Exact) -> Slab:
        return self.buffer.layers[layer].process.slab(thickness)

    def _first_move(self, layer: int) -> Matrix:
        return self.buffer.layers[layer].phases.first_move

    def _release(self, boundary: int) -> tuple[Matrix, Matrix | None]:
        wall = self.buffer.boundaries[boundary]
        return wall.release(wall.stay(wall.resting, "this measure")), None

    def _stack(self, lower: Slab, upper: Slab) -> Stack:
        return Stack(lower, upper)

    def _joined(self, lower: Slab | None, upper: Slab) -> Slab:
        return upper if lower is None else self._stack(lower, upper).slab

    def _under(self, first: int, last: int) -> Slab | None:
        """From the bottom of layer `first` to just inside the bottom of layer `last`."""
        spans = self._spans.setdefault(first, [None])
        while (k := first + len(spans) - 1) < last:
            whole = self._joined(spans[-1], self._piece(k, self.buffer.layers[k].width))
            spans.append(self._joined(whole, self._gate(k + 1)))
        return spans[last - first]

    def up_to(self, level: Exact, layer: int | None = None) -> Slab:
        """From the floor to a level. On a threshold, `layer` says from which side the level is meant."""
        k = self.buffer.layer_at(level) if layer is None else layer
        return self._joined(self._under(0, k), self._piece(k, exact(level - self.buffer.layers[k].bottom)))

    def _over(self, level: Exact, own: int, height: Exact | None, last: int) -> Slab:
        """From a level in layer `own` to a height in layer `last`, or through the top if that is None."""
        layers = self.buffer.layers

        def ending(bottom: Exact) -> Slab:
            if height is not None:
                return self._piece(last, exact(height - bottom))
            if self.buffer.top is None:
                return self._endless()
            if self.buffer.boundaries[-1].switched:
                raise UnsupportedError("this measure is not offered where a wall switches a noisy phase")
            piece = self._piece(last, exact(self.buffer.top - bottom))
            return piece if self.buffer.boundaries[-1].absorbs else self._joined(piece, self._gate(last + 1))

        if own == last:
            return ending(level)
        first = self._joined(self._piece(own, exact(layers[own].top - level)), self._gate(own + 1))
        return self._joined(first, self._joined(self._under(own + 1, last), ending(layers[last].bottom)))

    def _endless(self) -> Slab:
        return self.buffer.layers[-1].slab

    def exits(
        self, place: Place, height: Exact | None = None, layer: int | None = None
    ) -> tuple[Matrix, Matrix, Matrix]:
        """The down phase at the floor, the up phase at `height` in `layer`, and the chance of neither.

        A path that starts at rest on the floor counts for none of them.
        """
        buffer = self.buffer
        last = len(buffer.layers) - 1 if height is None else buffer.layer_at(height) if layer is None else layer

        def from_inside(own: int) -> tuple[Matrix, ...]:
            outcomes = self._stack(self.up_to(place.level, own), self._over(place.level, own, height, last)).outcomes()
            if (
                height is None
                and buffer.top is not None
                and buffer.boundaries[-1].absorbs
                and buffer.floor.phases.noisy
            ):
                whole = self.up_to(buffer.top)
                top = Outcomes(whole.through_down, whole.back_up, whole.lost_going_down)
                return until_noise_touches(Outcomes(*outcomes), top, buffer.layers[-1].phases)
            return outcomes

        if not place.is_on_boundary:
            down, up, lost = (self._first_move(place.index) @ part for part in from_inside(place.index))
            return down, up, lost
        k, wall = place.index, buffer.boundaries[place.index]
        release, stuck = (wall.leaving, None) if k == 0 else self._release(k)
        sides = [[part[: wall.ups, :] for part in from_inside(k)]] if wall.above else []
        sides += [[part[len(wall.below.phases.up) :, :] for part in from_inside(k - 1)]] if wall.below else []
        down, up, lost = (release @ above(*parts) for parts in zip(*sides, strict=True))
        return down, up, lost if stuck is None else lost + stuck


class Discounted(Crossings):
    """Each path is weighted by exp(-s T), for any s, and those that leave the `live` states are lost.

    For a negative s the sums over paths may diverge. `converges` is read afterwards, and tells whether none did.
    """

    def __init__(self, buffer: Buffer, s: Scalar, live: States) -> None:
        super().__init__(buffer)
        self._s, self._live = s, live
        self._visits: list[Matrix] = []
        self._chain = cache(self._chain_in)

    @property
    def converges(self) -> bool:
        return self.buffer.process.solvers.converge(self._visits)

    def _killed(self, generator: Generator, clock: Matrix, live: set[int]) -> Generator:
        phases = self.buffer.process.phases
        alive, dead = phases.indicator(live), phases.indicator(generator.others(list(live)))
        return Generator(generator.jumps.times(alive), (clock * self._s).times(alive) + dead * generator.brisk_rate)

    def _chain_in(self, layer: int) -> Generator:
        phases = self.buffer.layers[layer].phases
        chain = self._killed(phases.generator, phases.clock, self._live[layer, False])
        self._visits.append(chain.restricted(phases.still).sojourn)
        return chain

    def _piece(self, layer: int, thickness: Exact) -> Slab:
        process = self.buffer.layers[layer].process
        flow = process.phases.per_level(self._chain(layer).censored(process.phases.moving))
        interval = process.solvers.interval(flow, self._arithmetic.point(thickness))
        self._visits += interval.crossings
        return interval.slab

    def _first_move(self, layer: int) -> Matrix:
        phases = self.buffer.layers[layer].phases
        return phases.first_move_of(self._chain(layer), phases.still)

    def _release(self, boundary: int) -> tuple[Matrix, Matrix]:
        wall = self.buffer.boundaries[boundary]
        chain = self._killed(wall.generator, wall.spread @ wall.clock, self._live[boundary, True])
        self._visits.append(stay := chain.restricted(wall.resting).sojourn)
        waiting = wall.spread @ stay
        return wall.leaving + waiting @ chain.jumps[wall.resting, :] @ wall.leaving, waiting @ chain.exit[
            wall.resting, :
        ]

    def _stack(self, lower: Slab, upper: Slab) -> Stack:
        self._visits.append((stack := Stack(lower, upper)).crossings)
        return stack

    def _endless(self) -> Slab:
        """Only for s = 0. Where no path there is live, none may come back, or they would go round for ever."""
        slab = super()._endless()
        if self._live[len(self.buffer.layers) - 1, False]:
            return slab
        return Slab(
            slab.through_up,
            slab.back_down * 0,
            slab.back_up,
            slab.through_down,
            self._arithmetic.ones(slab.lost.shape[0]),
        )
