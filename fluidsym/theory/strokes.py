"""The phases of a layer with Brownian noise, as a flow without any."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from fluidsym.arithmetic.base import Arithmetic
from fluidsym.arithmetic.matrix import Matrix, Scalar, above
from fluidsym.model.noise import StrokeRates, slower_rate
from fluidsym.model.numbers import exact
from fluidsym.model.rationals import Exact
from fluidsym.model.regimes import Regime
from fluidsym.numerics.flow import Flow
from fluidsym.numerics.generator import Generator
from fluidsym.theory.phases import Phases


class NoisyPhases(Phases):
    """A noisy phase has two states in the flow, a stroke up and a stroke down, and so is both `up` and `down`.

    Its equation is v V'' / 2 + c V' + T V = 0. For any b, with a = b - 2 c / v and W = V + V' / b, that is

        V' = b (W - V)        -W' = a (V - W) + 2 T V / (v b)

    So V belongs to a stroke down, which takes no time and turns at the rate b. W belongs to a stroke up at the speed
    v b / 2, from which the phase changes. No rate is negative once v a b / 2 is at least the rate of leaving the phase.
    Nothing is approximated, and no result depends on b.
    """

    def __init__(self, regime: Regime, arithmetic: Arithmetic, falls: Sequence[Exact]) -> None:
        """`falls` holds b for each noisy phase."""
        super().__init__(regime, arithmetic)
        self._falls = list(falls)
        self._drifts, self._variances = regime.exact_rates(self.noisy), regime.exact_variances(self.noisy)
        self._rising, self._falling = self.strokes_up, [len(self.up) + j for j in self.strokes_down]
        states = np.arange(len(self.moving))
        self._is_timed, self._is_entered = ~np.isin(states, self._falling)[:, None], ~np.isin(states, self._rising)
        self._is_pair = np.equal.outer(self.moving, self.moving) & ~np.eye(len(states), dtype=bool)
        self._wider: dict[tuple[Fraction, Fraction], NoisyPhases] = {}

    def _by_state(self, rising: list[Exact], falling: list[Exact]) -> Matrix:
        """A column with these entries for the strokes, and zeros for the other states."""
        return self.arithmetic.row([*rising, *falling]).placed(self._rising + self._falling, len(self.moving)).T

    @cached_property
    def _rises(self) -> list[Exact]:
        return [exact(b - 2 * c / v) for b, c, v in zip(self._falls, self._drifts, self._variances, strict=True)]

    @cached_property
    def _turning_rates(self) -> Matrix:
        return self._by_state(self._rises, self._falls)

    @cached_property
    def speeds(self) -> Matrix:
        """The fluid that each state carries per unit of time in its phase: v b / 2 up, and v a / 2 down."""
        up, down = (
            [exact(v * rate / 2) for v, rate in zip(self._variances, rates, strict=True)]
            for rates in (self._falls, self._rises)
        )
        return super().speeds.masked(self._is_timed & self._is_entered[:, None]) + self._by_state(up, down)

    @cached_property
    def drift(self) -> Scalar:
        flux, rising = self.distribution.times(self.rates.T), self.regime.phases_with(1)
        upward, downward = flux[:, rising].total(), -flux[:, self.generator.others(rising)].total()
        return self._net(upward, downward)

    def _paired(self, column: Matrix) -> Matrix:
        """These rates from each stroke to the other stroke of its phase."""
        return (column @ self.arithmetic.ones(len(self.moving)).T).masked(self._is_pair)

    def per_level(self, censored: Generator) -> Flow:
        jumps = censored.jumps.masked(self._is_timed & self._is_entered).over(self.speeds)
        exit = censored.exit.masked(self._is_timed).over(self.speeds)
        turning = self._paired(self._turning_rates - jumps.row_sums() - exit)
        return Flow(Generator(jumps + turning, exit), len(self.up))

    def discounted_flow(self, s: Scalar, tilt: Scalar = 0) -> Flow:
        flow, ones = super().discounted_flow(s).generator, self.arithmetic.ones
        tilting = above(-ones(len(self.up)), ones(len(self.down))) * tilt
        return Flow(Generator(flow.jumps, flow.exit + tilting), len(self.up))

    def suited_to(self, s: Scalar, tilt: Scalar = 0) -> NoisyPhases:
        """With strokes so short that the discount and the tilt leave no rate negative."""
        key = size, steepness = self.arithmetic.magnitude(s), self.arithmetic.magnitude(tilt)
        if not any(key):
            return self
        if key not in self._wider:
            extra = map(partial(slower_rate, leaving=size), self._drifts, self._variances)
            falls = [exact(b + more + 2 * steepness) for b, more in zip(self._falls, extra, strict=True)]
            self._wider[key] = NoisyPhases(self.regime, self.arithmetic, falls)
            self._wider[key].generator = self.generator
        return self._wider[key]

    def into_states(self, matrix: Matrix) -> Matrix:
        return super().into_states(matrix).masked(self._is_entered)

    @cached_property
    def per_state(self) -> Matrix:
        return super().per_state.masked(self._is_timed)

    @cached_property
    def turning(self) -> Matrix:
        return self._paired(self._turning_rates).with_diagonal(-self._turning_rates)

    def dwelling(self, weights: Matrix) -> Matrix:
        return super().dwelling(weights).masked(self._is_timed)


def phases_in(arithmetic: Arithmetic, regime: Regime, strokes: StrokeRates) -> Phases:
    return NoisyPhases(regime, arithmetic, strokes.falls) if regime.noisy else Phases(regime, arithmetic)
