"""The phase process of one layer: its stationary law, its drift, and how it looks per unit of level."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable
from functools import cached_property, lru_cache, partial

import numpy as np

from fluidsym.arithmetic.base import Arithmetic
from fluidsym.arithmetic.float64 import Float64
from fluidsym.arithmetic.matrix import Matrix, Scalar, above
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
        self.up, self.down, self.still = map(regime.going, (1, -1, 0))
        self.moving, self.instant, self.noisy = self.up + self.down, regime.instant, regime.noisy
        # Where the noisy phases stand among the up phases, and among the down phases.
        self.strokes_up, self.strokes_down = ([bisect_left(own, i) for i in self.noisy] for own in (self.up, self.down))

    @cached_property
    def generator(self) -> Generator:
        return Generator(self.arithmetic.matrix(self.regime.jumps))

    @cached_property
    def rates(self) -> Matrix:
        return self.arithmetic.matrix(self.regime.rates[:, None])

    @cached_property
    def variances(self) -> Matrix:
        given = self.regime.variances
        return self.arithmetic.zeros(self.size) if given is None else self.arithmetic.matrix(given[:, None])

    @cached_property
    def clock(self) -> Matrix:
        clock = self.regime.clock
        return self.arithmetic.ones(self.size) if clock is None else self.arithmetic.matrix(clock[:, None])

    @cached_property
    def speeds(self) -> Matrix:
        """|c| of the moving phases, as a column."""
        return above(self.rates[self.up, :], -self.rates[self.down, :])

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
        return self._net(self.flux[:, : len(self.up)].total(), self.flux[:, len(self.up) :].total())

    def _net(self, upward: Scalar, downward: Scalar) -> Scalar:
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

    def suited_to(self, s: Scalar, tilt: Scalar = 0) -> Phases:
        """The same, for `discounted_flow` at these arguments."""
        return self

    def into_states(self, matrix: Matrix) -> Matrix:
        """From a column for each phase, to one for each state of the flow."""
        return matrix[:, self.moving]

    @cached_property
    def entry(self) -> Matrix:
        """From each moving phase to the state in which it enters the flow."""
        return self.into_states(self.arithmetic.identity(self.size))

    @cached_property
    def per_state(self) -> Matrix:
        """G in Q(s) = `turning` + G (T - s k) `first_move`."""
        return self.spread(self.moving).T.over(self.speeds)

    @cached_property
    def turning(self) -> Matrix:
        return self.arithmetic.zeros(len(self.moving), len(self.moving))

    @property
    def slopes(self) -> Matrix:
        """Takes a solution by state to its derivative in the noisy phases."""
        return self.turning[[len(self.up) + j for j in self.strokes_down], :]

    @cached_property
    def first_move(self) -> Matrix:
        """From every phase to the first moving phase, if there is one: [I; (-T00)^-1 T0m]."""
        return self.first_move_of(self.generator, [i for i in self.still if i not in self.regime.frozen])

    def first_move_of(self, chain: Generator, pausing: list[int]) -> Matrix:
        onwards = chain.restricted(pausing).sojourn @ self.into_states(chain.jumps[pausing, :])
        return self.entry + self.spread(pausing) @ onwards

    def jump_stages(self, direction: int) -> list[int]:
        return [phase for phase in self.instant if self.regime.signs[phase] == direction]

    def spread(self, phases: list[int]) -> Matrix:
        """Takes a column over `phases` to one over all phases, with zeros elsewhere."""
        return self.arithmetic.identity(self.size)[:, phases]

    @cached_property
    def pauses(self) -> Matrix:
        """Tm0 (-T00)^-1."""
        return self.generator.jumps[self.moving, self.still] @ self.generator.restricted(self.still).sojourn

    def dwelling(self, weights: Matrix) -> Matrix:
        """|C|^-1 [I, Tm0 (-T00)^-1] weights, which takes the fluxes across a level to its densities (LN 21-23)."""
        moving = weights[self.moving, :]
        return (moving + self.pauses @ weights[self.still, :] if self.still else moving).over(self.speeds)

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
            speeds = np.abs(phases.rates.array[regime.phases_with(1, -1)])
            sizes = [rates[rates != 0], speeds, phases.distribution.array[0, regime.recurrent]]
            if not all(size.min(initial=1) > 1e-30 and size.max(initial=1) < 1e30 for size in sizes):
                return None
            flux = phases.distribution.array * phases.rates.array.T
            drift, traffic = flux.sum(), np.abs(flux).sum()
            return phases.arithmetic.sign(drift) if abs(drift) > 1e-6 * traffic else None
    except (ArithmeticError, PrecisionError):
        return None


def mean_rate(regime: Regime, arithmetic: Arithmetic) -> Scalar:
    """pi c, for an arithmetic without rounding."""
    phases = Phases(regime, arithmetic)
    return (phases.distribution @ phases.rates).item()


@lru_cache(maxsize=4)
def _exact_drift(regime: Regime, rational: type[Arithmetic]) -> Exact:
    if not regime.irrational_entries:
        return mean_rate(regime, rational())
    from fluidsym.arithmetic.symbolic import Symbolic

    symbolic = Symbolic()
    return symbolic.reveal(mean_rate(regime, symbolic))
