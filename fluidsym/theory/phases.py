"""The phase process: its stationary law, its drift, and how it looks per unit of level."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property, lru_cache

from fluidsym.arithmetic.base import Arithmetic
from fluidsym.arithmetic.float64 import Float64
from fluidsym.arithmetic.floating import Floating, Multiprecision
from fluidsym.arithmetic.matrix import Matrix, Scalar, beside
from fluidsym.errors import PrecisionError
from fluidsym.model.arrays import Array
from fluidsym.model.graph import reachable
from fluidsym.model.model import Model
from fluidsym.model.rationals import Exact
from fluidsym.numerics.flow import Balance, Flow
from fluidsym.numerics.generator import Generator

# Up to this size an exact drift is cheap enough to replace one that has lost only a few bits.
_SMALL_MODEL = 100


class Phases:
    """Vectors over all phases keep the user's order; those over moving phases list the up phases first."""

    def __init__(self, model: Model, arithmetic: Arithmetic) -> None:
        self.model = model
        self.arithmetic = arithmetic
        self.up, self.down, self.still = (model.phases_with(sign) for sign in (1, -1, 0))
        self.moving = self.up + self.down

    @cached_property
    def generator(self) -> Generator:
        return Generator(self.arithmetic.matrix(self.model.jumps))

    @cached_property
    def at_empty(self) -> Generator:
        jumps = self.model.at_empty
        return self.generator if jumps is None else Generator(self.arithmetic.matrix(jumps))

    @cached_property
    def at_full(self) -> Generator:
        jumps = self.model.at_full
        return self.generator if jumps is None else Generator(self.arithmetic.matrix(jumps))

    def edges_while_empty(self) -> Array:
        """The jumps that can happen before the level leaves 0."""
        edges = self.at_empty.jumps.pattern()
        edges[self.up] = False
        return edges

    def edges_while_full(self) -> Array:
        """The jumps that can happen before the level leaves the capacity."""
        edges = self.at_full.jumps.pattern()
        edges[self.down] = False
        return edges

    @cached_property
    def staying_full(self) -> list[int]:
        """The phases that a stay at the capacity can pass through, the up phases first."""
        return self.up + [i for i in reachable(self.edges_while_full(), self.up) if i in self.still]

    @cached_property
    def rates(self) -> Matrix:
        return self.arithmetic.matrix(self.model.rates[:, None])

    @cached_property
    def speeds(self) -> Matrix:
        """|c| of the moving phases, as a column."""
        return beside(self.rates[self.up, :].T, -self.rates[self.down, :].T).T

    @cached_property
    def distribution(self) -> Matrix:
        return self.generator.stationary(self.model.recurrent)

    @cached_property
    def flux(self) -> Matrix:
        """pi |C|: the rate at which each moving phase carries fluid."""
        return self.distribution[:, self.moving].times(self.speeds.T)

    @cached_property
    def drift(self) -> Scalar:
        """pi c. Where up and down nearly cancel it comes from exact arithmetic, so its sign is certain."""
        arithmetic, ups = self.arithmetic, len(self.up)
        upward, downward = self.flux[:, :ups].total(), self.flux[:, ups:].total()
        if isinstance(arithmetic, Floating):
            spare = 2 * arithmetic.spare_bits if self.model.size <= _SMALL_MODEL else arithmetic.bits // 2
            if not (lost := arithmetic.log2(upward + downward) - arithmetic.log2(upward - downward)) < spare:
                return arithmetic.number(_exact_drift(self.model, type(arithmetic.rational())))
            arithmetic.expect_loss(lost)
        return upward - downward

    @cached_property
    def balance(self) -> Balance | None:
        """None if the level freezes, so that the flow has an exit and no balance."""
        if self.model.freezes:
            return None
        direction = _plain_direction(self.model) if isinstance(self.arithmetic, Multiprecision) else None
        return Balance(direction or self.arithmetic.sign(self.drift), lambda: (self.flux, self.drift))

    @cached_property
    def flow(self) -> Flow:
        """Q = |C|^-1 T, with T the generator censored to the moving phases (LN 12)."""
        frozen = self.model.recurrent if self.model.freezes else []
        kept = {phase: position for position, phase in enumerate(self.generator.others(frozen))}
        return self.per_level(self.generator.restricted(list(kept)).censored([kept[i] for i in self.moving]))

    def discounted_flow(self, s: Scalar, tilt: Scalar = 0) -> Flow:
        """Q(s) of LN section 7. A `tilt` raises Q++ and lowers Q--, which leaves Psi as it is."""
        exits = self.arithmetic.ones(self.model.size) * s - self.rates * tilt
        return self.per_level(Generator(self.generator.jumps, exits).censored(self.moving))

    def per_level(self, censored: Generator) -> Flow:
        return Flow(Generator(censored.jumps.over(self.speeds), censored.exit.over(self.speeds)), len(self.up))

    @cached_property
    def first_move(self) -> Matrix:
        """From every phase to the first moving phase, if there is one."""
        pausing = [i for i in self.still if not (self.model.freezes and i in self.model.recurrent)]
        onwards = self.generator.restricted(pausing).sojourn @ self.generator.jumps[pausing, self.moving]
        return self.spread(self.moving) + self.spread(pausing) @ onwards

    def spread(self, phases: list[int]) -> Matrix:
        """Takes a column over `phases` to one over all phases, with zeros elsewhere."""
        return self.arithmetic.identity(self.model.size)[:, phases]

    @cached_property
    def _pauses(self) -> Matrix:
        return self.generator.jumps[self.moving, self.still] @ self.generator.restricted(self.still).sojourn

    def dwelling(self, weights: Matrix) -> Matrix:
        """Takes fluxes across a level to the densities in all phases (LN 21 to 23), times `weights`."""
        return (weights[self.moving, :] + self._pauses @ weights[self.still, :]).over(self.speeds)

    def dwelling_in(self, phases: Iterable[int]) -> Matrix:
        """Takes fluxes across a level to the density in a set of phases."""
        chosen = list(phases)
        return self.dwelling(self.arithmetic.ones(len(chosen)).T.placed(chosen, self.model.size).T)


@lru_cache(maxsize=1)
def _plain_direction(model: Model) -> int | None:
    """The sign of the drift, where float64 leaves no doubt: nothing comes near underflow, and little cancels."""
    phases = Phases(model, Float64())
    try:
        with phases.arithmetic.active():
            rates = phases.generator.jumps.array
            sizes = [rates[rates != 0], phases.speeds.array, phases.distribution.array[0, model.recurrent]]
            if not all(size.min(initial=1) > 1e-30 and size.max(initial=1) < 1e30 for size in sizes):
                return None
            drift = (phases.distribution @ phases.rates).item()
            return phases.arithmetic.sign(drift) if abs(drift) > 1e-6 * phases.flux.total() else None
    except (ArithmeticError, PrecisionError):
        return None


@lru_cache(maxsize=4)
def _exact_drift(model: Model, rational: type[Arithmetic]) -> Exact:
    if not model.irrational_entries:
        return Phases(model, rational()).drift
    from fluidsym.arithmetic.symbolic import Symbolic

    symbolic = Symbolic()
    return symbolic.reveal(Phases(model, symbolic).drift)
