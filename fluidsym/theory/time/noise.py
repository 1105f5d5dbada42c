"""Bounds on a transform far from the real axis, under Brownian noise. docs/inversion.md has the argument."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

import numpy as np

from fluidsym.arithmetic.floating import Enclosing
from fluidsym.arithmetic.matrix import Matrix, above, beside
from fluidsym.errors import UnsupportedError
from fluidsym.model.arrays import Array
from fluidsym.model.numbers import approximate, exact
from fluidsym.model.rationals import Exact, log2
from fluidsym.model.regimes import Regime
from fluidsym.numerics.exponents import Exponents, InBand, InSector, Travels
from fluidsym.numerics.majorants import Majorant, UnboundedError
from fluidsym.numerics.regions import Exterior, Strip
from fluidsym.theory.boundaries import Boundary
from fluidsym.theory.buffer import Buffer
from fluidsym.theory.process import Process
from fluidsym.theory.time.bounds import FarOut
from fluidsym.theory.time.domain import Domain

_WIDEST_RANGE = 1e100
# Rounds up what was worked out in float64.
_ROUNDING = 1 + 2.0**-30


def _onsets(regime: Regime) -> Iterator[Fraction]:
    """By noisy phase, the frequency c**2 / v past which its noise outweighs its drift."""
    pairs = zip(regime.exact_rates(regime.noisy), regime.exact_variances(regime.noisy), strict=True)
    return (approximate(exact(drift**2 / variance), 64) for drift, variance in pairs)


def onset(buffer: Buffer) -> Fraction:
    return max(own for layer in buffer.layers for own in _onsets(layer.process.regime))


def _fading(onset: Fraction, strip: Strip) -> Fraction:
    """The frequency up to which faint noise leaves a travel to act as a delay, or 0."""
    width = strip.right - strip.left
    if strip.delays is None or not 0 < 4 * width < onset:
        return Fraction(0)
    return Fraction(16) ** math.ceil(log2(16 * width * onset) / 8)


def bands(buffer: Buffer, region: Strip | Exterior) -> list[Strip | Exterior]:
    """Parts of the region, in each of which the same travels act as delays."""
    if not isinstance(region, Strip):
        return [region]
    fading = {_fading(own, region) for layer in buffer.layers for own in _onsets(layer.process.regime)}
    edges = [region.frequency, *sorted(edge for edge in fading if edge > region.frequency)]
    parts = (replace(region, frequency=low, top=high + region.overlap) for low, high in pairwise(edges))
    return [*parts, replace(region, frequency=edges[-1])]


def least_lag(buffer: Buffer, levels: Iterable[Exact], t: Fraction) -> Fraction:
    """How long before t the latest kink lies at least. Every delay is a whole multiple of one unit."""
    regimes = [layer.process.regime for layer in buffer.layers]
    paces = [pace for own in regimes for pace in own.paces(own.steadily(1) + own.steadily(-1)) if pace != 0]
    unit = 1
    for numbers in (paces, [*levels, *(wall.level for wall in buffer.boundaries)]) if paces else ():
        if not all(isinstance(number, Fraction | int) for number in numbers):
            raise UnsupportedError("with noise in only some moving phases, laws in time need rational rates and levels")
        unit *= math.lcm(*(approximate(number, 0).denominator for number in numbers))
    return t - Fraction(math.ceil(t * unit) - 1, unit) if paces else t


class NoisyFarOut(FarOut):
    """A noisy phase has V = A + B, where A travels up and fades at the rate a(s), and B down at the rate b(s):

        -A' = -a A + (T V) / D        B' = -b B + (T V) / D        V' = a A - b B

    with the jump rates T and the D of `Exponents`. These are the equations of phases without noise, at the speed D.
    A and B serve as its leads.
    """

    def __init__(self, process: Process, balls: Enclosing, region: Strip | Exterior) -> None:
        super().__init__(process, balls, region)
        phases, regime = process.phases, process.regime
        self._up, self._down = self._exponents(phases.up, 1), self._exponents(phases.down, -1)
        self._per_level = self._inverses(np.concatenate([self._up.speeds, self._down.speeds]))
        self._is_delayed = np.zeros(len(phases.down), dtype=bool)
        for j, drift, own in zip(phases.strokes_down, regime.exact_rates(phases.noisy), _onsets(regime), strict=True):
            if (
                isinstance(region, Strip)
                and regime.signs[phases.down[j]] == -1
                and _fading(own, region) > region.frequency
            ):
                self._paces[j], self._is_delayed[j] = exact(-1 / drift), True

    def _for(self, process: Process) -> Domain[Majorant]:
        return NoisyFarOut(process, self._balls, self._region)

    def _floats(self, column: Matrix) -> Array:
        values = self._balls.floats(self._balls.taken(column)).ravel()
        sizes = np.abs(values[column.possible_pattern().ravel()])
        if not np.all((sizes < _WIDEST_RANGE) & (sizes > 1 / _WIDEST_RANGE)):
            raise UnboundedError("the model is too extreme for these bounds")
        return np.asarray(values)

    def _exponents(self, states: list[int], direction: int) -> Exponents:
        phases, region = self.phases, self._region
        columns = phases.rates * direction, phases.variances, phases.clock, phases.generator.outflow
        travels = Travels(*(self._floats(column[states, :]) for column in columns))
        if isinstance(region, Exterior):
            return InSector(travels, float(region.radius))
        top = math.inf if region.top is None else float(region.top)
        return InBand(travels, float(region.left), float(region.right), float(region.frequency), top)

    def _taken(self, values: Array) -> Matrix:
        if not np.all(np.isfinite(values)):
            raise UnboundedError("a bound overflows")
        return self._balls.matrix(values if values.ndim == 2 else values[:, None])

    def _inverses(self, divisors: Array) -> Matrix:
        if not np.all(divisors > 0):
            raise UnboundedError("a divisor may vanish")
        return self._taken(_ROUNDING / divisors)

    def _into_states(self, matrix: Matrix) -> Matrix:
        return matrix[:, self.phases.moving]

    def _return_weights(self) -> Matrix:
        return self._inverses(self._up.sums(self._down))

    def _separation_weights(self, same: Array) -> Matrix:
        return self._inverses(np.where(same, 1, self._down.differences())).masked(~same)

    @cached_property
    def _killing(self) -> Matrix:
        phases, exponents = self.phases, self._down
        fading = exponents.real
        if isinstance(exponents, InBand):
            fading = np.where(self._is_delayed, exponents.after_delay(float(self._frame.delays.origin)), fading)
        is_noisy = np.isin(phases.down, phases.noisy)[:, None]
        return super()._killing.masked(~is_noisy) + self._taken(fading).masked(is_noisy)

    @cached_property
    def readings(self) -> Majorant:
        phases, identity = self.phases, self.arithmetic.identity
        strokes = identity(len(phases.moving))[phases.strokes_up + [self._ups + j for j in phases.strokes_down], :]
        places = identity(self.rows.count)
        return self.lift(places[:, : phases.size]) @ self.first_move + self.lift(places[:, phases.size :] @ strokes)

    def _diagonal(self, values: Array) -> Matrix:
        return self._balls.identity(len(values)).times(self._taken(values * _ROUNDING))

    @cached_property
    def _noise(self) -> tuple[Array, Array, Array]:
        """|c|, v and a bound on |D|, by noisy phase."""
        phases = self.phases
        drifts, variances = (self._floats(column[phases.noisy, :]) for column in (phases.rates, phases.variances))
        return abs(drifts), variances, self._up.speeds[phases.strokes_up]

    @cached_property
    def _leads(self) -> tuple[Majorant, Majorant]:
        """A = V / 2 + (c V + v V') / (2 D), and B = V - A."""
        phases, (drifts, variances, speeds) = self.phases, self._noise
        own = self._balls.taken(phases.spread(phases.noisy).T)
        mixing, sloping = self._diagonal(drifts / (2 * speeds)) @ own, self._diagonal(variances / (2 * speeds))
        identity = self._balls.identity(phases.size)
        values = self._frame.around(above(identity, own / 2, own / 2), above(identity * 0, mixing, mixing))
        return values, self._frame.within(above(own.T * 0, sloping, sloping))

    def _shares(self, boundary: Boundary) -> Majorant:
        """V = ((a + b) A above + (a + b) B below) / (b above + a below), in which a + b = 2 b - 2 c / v.

        With u added to make each real part positive, b and a lie in one quadrant, so |b| <= |b + a| + 2 (u + u').
        """
        sides = [side for side in (boundary.above, boundary.below and boundary.below.mirrored) if side is not None]
        domains = [self.of(side) for side in sides]
        falling = [(own._down, own.phases.strokes_down, own._noise) for own in domains if isinstance(own, NoisyFarOut)]
        (first, rows, _), (last, columns, _) = falling[0], falling[-1]
        least = first.moduli[rows] if len(sides) == 1 else first.sums(last)[rows, columns]
        if not np.all(least > 0):
            raise UnboundedError("a divisor may vanish")
        shifts = sum(np.maximum(-own.real[states], 0) for own, states, _ in falling) * (len(sides) - 1)
        shares = [self._diagonal(2 + (4 * shifts + 2 * c / v) / least) for _, _, (c, v, _) in falling]
        return self._frame.within(beside(shares[0], shares[-1]))
