"""The stationary level (LN section 5, and SL), in time that is linear in the number of layers."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property, partial

from fluidsym.arithmetic.matrix import Matrix, Scalar, above, beside
from fluidsym.errors import ModelError
from fluidsym.numerics.density import Density
from fluidsym.numerics.flow import Slab
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.pieces import Pieces
from fluidsym.numerics.tridiagonal import BlockTridiagonal
from fluidsym.theory.boundaries import Boundary
from fluidsym.theory.buffer import Buffer
from fluidsym.theory.hitting import slab_until_touch
from fluidsym.theory.laws import MixedLaw


class Stop:
    """The states of one boundary: the phases that rest there, then those in which a path arrives only to leave.

    The latter are given the rate 1, which makes their weight the flux through them.
    """

    def __init__(self, boundary: Boundary) -> None:
        arrivals = above(boundary.from_above, boundary.stopping).columns_in_use()
        brief = [phase for phase in dict.fromkeys(boundary.rising + boundary.falling) if phase in arrivals]
        self.phases, resting, arithmetic = boundary.resting + brief, boundary.resting, boundary.generator.arithmetic
        strokes = arithmetic.identity(boundary.from_below.shape[0])[:, boundary.passing]
        self.from_below = beside(boundary.stopping[:, self.phases], strokes)
        size = self.from_below.shape[1]
        self.from_above = boundary.from_above[:, self.phases].placed(range(len(self.phases)), size)
        departures = above(boundary.releasing, boundary.leaving[brief, :], boundary.through)
        self.rising, self.falling = departures[:, : boundary.ups], departures[:, boundary.ups :]
        among = boundary.generator.jumps[resting, resting].placed(range(len(resting)), size)
        self.among = above(among, arithmetic.zeros(size - len(resting), size))


class Stationary:
    """Watched only on its boundaries, the queue is a Markov chain (W of SL's Theorem 3). From boundary k, it moves

        to k      at the rates  among + rising Psi from_above + falling Psi^ from_below
        to k + 1  at the rates  rising Lambda from_below
        to k - 1  at the rates  falling Lambda^ from_above

    with the blocks of the slabs above and below. Its stationary law gives the atoms and the fluxes into each layer up
    to a factor, and those give the densities.
    """

    def __init__(self, buffer: Buffer) -> None:
        self.buffer, self._arithmetic, self._phases = buffer, buffer.process.arithmetic, buffer.process.phases

    @cached_property
    def stops(self) -> list[Stop]:
        return [Stop(boundary) for boundary in self.buffer.boundaries]

    @cached_property
    def _highest(self) -> tuple[Slab, Matrix | None]:
        """The slab of the highest layer, and what each entry into it takes from the others.

        A path that the ceiling switches ends at its first touch, so the strokes that would follow are taken out.
        """
        layer, switched = self.buffer.layers[-1], self.buffer.boundaries[-1].switched
        if layer.top is None or not switched:
            return layer.slab, None
        up, down = ([own.index(phase) for phase in switched] for own in (layer.phases.up, layer.phases.down))
        slab, touches = slab_until_touch(layer.slab, up, down)
        return slab, touches.placed([len(layer.phases.up) + j for j in down], len(layer.phases.moving))

    @cached_property
    def chain(self) -> BlockTridiagonal:
        stops, slabs = self.stops, [*(layer.slab for layer in self.buffer.layers[:-1]), self._highest[0]]
        local, upwards, downwards = [stop.among for stop in stops], list[Matrix](), list[Matrix]()
        for k, slab in enumerate(slabs):
            local[k] = local[k] + stops[k].rising @ slab.back_down @ stops[k].from_above
            for higher in stops[k + 1 : k + 2]:
                local[k + 1] = local[k + 1] + higher.falling @ slab.back_up @ higher.from_below
                upwards.append(stops[k].rising @ slab.through_up @ higher.from_below)
                downwards.append(higher.falling @ slab.through_down @ stops[k].from_above)
        return BlockTridiagonal([Generator(block).jumps for block in local], upwards, downwards)

    @cached_property
    def weights(self) -> list[Matrix]:
        """By stop, up to a factor."""
        if len(self.chain.closed_classes) > 1:
            raise ModelError(
                "the stationary law is not unique: the feedback traps the queue in one of several sets of "
                "phases; connect them in at_empty or at_full, or across the thresholds"
            )
        return self.chain.stationary()

    @cached_property
    def entering(self) -> list[Matrix]:
        """By layer, up to the same factor."""
        rising = [weights @ stop.rising for weights, stop in zip(self.weights, self.stops, strict=True)]
        falling = [weights @ stop.falling for weights, stop in zip(self.weights[1:], self.stops[1:], strict=True)]
        *lower, last = (beside(rising[k], *falling[k : k + 1]) for k in range(len(self.buffer.layers)))
        return [*lower, last if (ended := self._highest[1]) is None else last - last @ ended]

    @property
    def filling(self) -> Matrix:
        """The rate at which each up phase of the highest layer hits the ceiling."""
        slab = self.buffer.layers[-1].slab
        return self.entering[-1] @ above(slab.through_up, slab.back_up) * self.scale

    @property
    def busy_starts(self) -> Matrix:
        """Proportional to the rate at which busy periods start, by phase."""
        return self.entering[0][:, : len(self._phases.up)].placed(self._phases.up, self._phases.size)

    @property
    def idle_starts(self) -> Matrix:
        """Proportional to the rate at which they end, by the phase just afterwards."""
        return self.emptying @ self.buffer.floor.from_above

    @property
    def emptying(self) -> Matrix:
        """The same, by the down phase that hits the floor."""
        slab = self.buffer.layers[0].slab
        return self.entering[0] @ above(slab.back_down, slab.through_down)

    @cached_property
    def _resting(self) -> list[Matrix]:
        pairs = zip(self.weights, self.buffer.boundaries, strict=True)
        return [weights[:, : len(wall.resting)].placed(wall.resting, self._phases.size) for weights, wall in pairs]

    @cached_property
    def scale(self) -> Scalar:
        """The factor. The stages of jumps take no time, so they count for nothing."""
        clock = self._phases.clock
        densities = (layer.density(row, clock) for layer, row in zip(self.buffer.layers, self.entering, strict=True))
        return 1 / ((above(*self._resting) @ clock).total() + sum(own.moment(0) for own in densities if own))

    @cached_property
    def atoms(self) -> list[Matrix]:
        """P(X = level, phase), by boundary."""
        return [row * self.scale for row in self._resting]

    @property
    def overflow(self) -> Scalar:
        """P(X = capacity, phase) c."""
        return (self.atoms[-1] @ self.buffer.layers[-1].phases.rates).item()

    def density(self, layer: int, weights: Matrix) -> Density | None:
        """In the height above the layer's bottom, summed over the phases with `weights`."""
        return self.buffer.layers[layer].density(self.entering[layer] * self.scale, weights)

    def expectation(self, weights: list[Matrix]) -> Scalar:
        """Of a function of the phase, given for each layer. A boundary goes with the layer above, if it has one."""
        atoms = (row @ weights[min(k, len(weights) - 1)] for k, row in enumerate(self.atoms))
        densities = (self.density(k, column) for k, column in enumerate(weights))
        return above(*atoms).total() + sum(density.moment(0) for density in densities if density)

    def _weights_for(self, phase: int | None) -> Matrix:
        return self._phases.clock if phase is None else self._phases.indicator([phase])

    def decay_rate(self, phase: int | None) -> Scalar:
        return self.buffer.layers[-1].decay_rate(self.entering[-1], self._weights_for(phase))

    def law(self, phase: int | None) -> MixedLaw:
        """The law of the level, or its joint law with `phase`."""
        if phase is None:
            return self.weighted_law(self._weights_for(None))
        others = self._phases.indicator(self._phases.generator.others([phase, *self._phases.instant]))
        elsewhere = self.expectation([others] * len(self.buffer.layers))
        return replace(self.weighted_law(self._weights_for(phase)), elsewhere=elsewhere)

    def weighted_law(self, weights: Matrix) -> MixedLaw:
        """E[weights[phase]; X in dx]."""
        layers, top = self.buffer.layers, self.buffer.top
        at_zero, *atoms = ((row @ weights).item() for row in self.atoms)
        at_top = self._arithmetic.number(0) if top is None else atoms.pop()
        densities = [self.density(k, weights) for k in range(len(layers))]
        inside = Pieces.of(self._arithmetic, densities, atoms, [layer.bottom for layer in layers], top)
        decay_rate = partial(layers[-1].decay_rate, self.entering[-1], weights)
        return MixedLaw(self._arithmetic, at_zero, inside, decay_rate, top, at_top)
