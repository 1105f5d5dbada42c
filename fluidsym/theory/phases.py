"""The phase process of one layer: its stationary law, its drift, and how it looks per unit of level."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property, lru_cache, partial

from fluidsym.arithmetic.base import Arithmetic
from fluidsym.arithmetic.float64 import Float64
from fluidsym.arithmetic.matrix import Matrix, Scalar, beside
from fluidsym.errors import PrecisionError
from fluidsym.model.rationals import Exact
from fluidsym.model.regimes import Regime
from fluidsym.numerics.flow import Balance, Flow
from fluidsym.numerics.generator import Generator

# Up to this size an exact drift is cheap enough to replace one that has lost only a few bits.
_SMALL_MODEL = 100


class Phases:
    """The generator T, the rates c and the clock rates k of a regime, in one arithmetic.

    Vectors over all phases keep the user's order; those over moving phases list the up phases first.
    """

    def __init__(self, regime: Regime, arithmetic: Arithmetic) -> None:
        self.regime, self.arithmetic, self.size = regime, arithmetic, regime.size
        self.up, self.down, self.still = (regime.phases_with(sign) for sign in (1, -1, 0))
        self.moving, self.instant = self.up + self.down, regime.instant

    @cached_property
    def generator(self) -> Generator:
        return Generator(self.arithmetic.matrix(self.regime.jumps))

    @cached_property
    def rates(self) -> Matrix:
        return self.arithmetic.matrix(self.regime.rates[:, None])

    @cached_property
    def clock(self) -> Matrix:
        clock = self.regime.clock
        return self.arithmetic.ones(self.size) if clock is None else self.arithmetic.matrix(clock[:, None])

    @cached_property
    def speeds(self) -> Matrix:
        """|c| of the moving phases, as a column."""
        return beside(self.rates[self.up, :].T, -self.rates[self.down, :].T).T

    @cached_property
    def distribution(self) -> Matrix:
        """The row pi with pi T = 0."""
        return self.generator.stationary(self.regime.recurrent)

    @cached_property
    def _time_share(self) -> Scalar:
        return (self.distribution @ self.clock).item() if self.instant else 1

    @property
    def distribution_in_time(self) -> Matrix:
        """pi k / (pi k 1), which leaves out the stages of jumps."""
        return self.distribution.times(self.clock.T) / self._time_share if self.instant else self.distribution

    @property
    def drift_in_time(self) -> Scalar:
        """pi c / pi k."""
        return self.drift / self._time_share if self.instant else self.drift

    @cached_property
    def flux(self) -> Matrix:
        """pi |C|: the rate at which each moving phase carries fluid."""
        return self.distribution[:, self.moving].times(self.speeds.T)

    @cached_property
    def drift(self) -> Scalar:
        """pi c. Where up and down nearly cancel it comes from exact arithmetic, so its sign is certain."""
        upward, downward = self.flux[:, : len(self.up)].total(), self.flux[:, len(self.up) :].total()
        exactly = partial(_exact_drift, self.regime)
        return self.arithmetic.signed_difference(upward, downward, exactly, is_cheap=self.size <= _SMALL_MODEL)

    @cached_property
    def balance(self) -> Balance | None:
        """None if the level freezes, so that the flow has an exit and no balance."""
        if self.regime.freezes:
            return None
        direction = self.arithmetic.quickest_sign(partial(_plain_direction, self.regime), lambda: self.drift)
        return Balance(direction, lambda: (self.flux, self.drift))

    @cached_property
    def flow(self) -> Flow:
        """Q = |C|^-1 T, with T the generator censored to the moving phases (LN 12)."""
        kept = {phase: position for position, phase in enumerate(self.generator.others(self.regime.frozen))}
        return self.per_level(self.generator.restricted(list(kept)).censored([kept[i] for i in self.moving]))

    def discounted_flow(self, s: Scalar, tilt: Scalar = 0) -> Flow:
        """Q(s), from T - s diag(k) (LN section 7). A `tilt` raises Q++ and lowers Q--, which leaves Psi as it is."""
        return self.per_level(Generator(self.generator.jumps, self.clock * s - self.rates * tilt).censored(self.moving))

    def per_level(self, censored: Generator) -> Flow:
        return Flow(Generator(censored.jumps.over(self.speeds), censored.exit.over(self.speeds)), len(self.up))

    @cached_property
    def first_move(self) -> Matrix:
        """From every phase to the first moving phase, if there is one: [I; (-T00)^-1 T0m]."""
        pausing = [i for i in self.still if i not in self.regime.frozen]
        onwards = self.generator.restricted(pausing).sojourn @ self.generator.jumps[pausing, self.moving]
        return self.spread(self.moving) + self.spread(pausing) @ onwards

    def jump_stages(self, direction: int) -> list[int]:
        return [phase for phase in self.instant if self.regime.signs[phase] == direction]

    def spread(self, phases: list[int]) -> Matrix:
        """Takes a column over `phases` to one over all phases, with zeros elsewhere."""
        return self.arithmetic.identity(self.size)[:, phases]

    @cached_property
    def _pauses(self) -> Matrix:
        return self.generator.jumps[self.moving, self.still] @ self.generator.restricted(self.still).sojourn

    def dwelling(self, weights: Matrix) -> Matrix:
        """|C|^-1 [I, Tm0 (-T00)^-1] weights, which takes the fluxes across a level to its densities (LN 21-23)."""
        return (weights[self.moving, :] + self._pauses @ weights[self.still, :]).over(self.speeds)

    def indicator(self, phases: Iterable[int]) -> Matrix:
        """A column with ones in a set of phases."""
        chosen = list(phases)
        return self.arithmetic.ones(len(chosen)).T.placed(chosen, self.size).T


@lru_cache(maxsize=1)
def _plain_direction(regime: Regime) -> int | None:
    """The sign of the drift, where float64 leaves no doubt: no number is extreme, and little cancels."""
    phases = Phases(regime, Float64())
    try:
        with phases.arithmetic.active():
            rates = phases.generator.jumps.array
            sizes = [rates[rates != 0], phases.speeds.array, phases.distribution.array[0, regime.recurrent]]
            if not all(size.min(initial=1) > 1e-30 and size.max(initial=1) < 1e30 for size in sizes):
                return None
            drift = (phases.distribution @ phases.rates).item()
            return phases.arithmetic.sign(drift) if abs(drift) > 1e-6 * phases.flux.total() else None
    except (ArithmeticError, PrecisionError):
        return None


@lru_cache(maxsize=4)
def _exact_drift(regime: Regime, rational: type[Arithmetic]) -> Exact:
    if not regime.irrational_entries:
        return Phases(regime, rational()).drift
    from fluidsym.arithmetic.symbolic import Symbolic

    symbolic = Symbolic()
    return symbolic.reveal(Phases(regime, symbolic).drift)
