"""The next event of many copies of a queue with Brownian noise."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from fluidsym.errors import UnsupportedError
from fluidsym.model.arrays import Array
from fluidsym.model.jumps import Leap
from fluidsym.model.regimes import Regime
from fluidsym.verify.simulation import brownian
from fluidsym.verify.simulation.events import Dynamics, Noise, Segments
from fluidsym.verify.simulation.jumps import Choices, floats

# Past this ratio to 1, the squares of rates, variances and heights would leave the range of float64.
_WIDEST = 1e60


class _Move(NamedTuple):
    """A noisy piece, which ends on a boundary, at its longest, or when a clock rings."""

    end: Array
    duration: Array
    # Of the clock if it rang, and else infinite.
    clock: Array
    pushed: Array
    touched: Array


class NoisyDynamics(Dynamics):
    """A noisy piece is drawn from its exact law, given that it does not cross a whole layer.

    Inside a layer its end is normal, and the bridge to it says whether and when it met a boundary. A threshold stops
    it, and so does a wall that switches or absorbs. Any other wall reflects it, by the bridge's farthest point.

    Each piece has an exponential clock that is at least as fast as the chain. A ring is an event of the chain at the
    ratio of the two rates, and is else only a look at the level. Rings see time averages, with the weight 1 / rate.
    """

    def __init__(
        self,
        regimes: Sequence[Regime],
        walls: Sequence[float],
        resting: Sequence[Array | None] = (None, None),
        switches: Sequence[Array | None] = (None, None),
        leaps: Sequence[Leap] = (),
    ) -> None:
        super().__init__(regimes, walls, resting, switches, leaps)
        self.variances = np.array([floats(own.variances) for own in regimes if own.variances is not None])
        self.is_noisy = np.isin(np.arange(self.size), regimes[0].noisy)
        # The other phases get a variance that is never used, so that all tables are finite.
        self._variance, heights = np.where(self.is_noisy, self.variances, 1.0), np.diff(self.walls)[:, None]
        sizes = np.abs(
            [*self.rates[self.rates != 0], *heights[(heights > 0) & np.isfinite(heights)], *self._variance.flat]
        )
        if not (sizes.min() > 1 / _WIDEST and sizes.max() < _WIDEST):
            raise UnsupportedError("noise is simulated for rates, variances and levels between 1e-60 and 1e60")
        self._longest = brownian.longest_step(self.rates, self._variance, heights)
        self._chain = self._chain_rates(regimes)

        # The chain's rate on both sides of each threshold, and then the rest in the same way.
        chain, rates, self._side_variance, sides = (
            np.array([table[:-1], table[1:]]) for table in (self._chain, self.rates, self._variance, heights)
        )
        self._outwards = rates * np.array([-1, 1])[:, None, None]
        self._on_threshold = brownian.safe_clock(self._outwards, self._side_variance, sides, chain.max(axis=0))

        # A noisy phase touches a wall again and again, so a switch that can change it does.
        changes = np.array([np.eye(self.size) if switch is None else floats(switch) for switch in switches])
        changes *= 1 - np.eye(self.size)
        self._stops: Array = np.asarray(changes.any(axis=2))
        self._switch = Choices((changes + np.eye(self.size) * ~self._stops[:, :, None]).reshape(-1, self.size))
        self._least_clock = 0.0

    def _chain_rates(self, regimes: Sequence[Regime]) -> Array:
        """By layer and phase. A phase that never ends jumps to itself, about as often as the level forgets its past."""
        rates = 1 / self._mean_stay[self._jump_row[1::2]]
        leaving = np.array([floats(own.jumps).sum(axis=1) for own in regimes])
        is_stuck = leaving + sum(kind.rates.sum(axis=1) for kind in self.kinds) == 0
        span = np.ptp(self.walls[np.isfinite(self.walls)])
        own = np.abs(self.rates) / span + 4 * self._variance / span**2 if span else rates
        if np.isinf(self.ceiling):
            own = np.where(self.rates[-1] == 0, own, np.minimum(own, self.rates[-1] ** 2 / self._variance[-1]))
        return np.where(is_stuck, own, rates)

    def absorbing(self, *, floor: bool = False, ceiling: bool = False) -> Self:
        other = copy.copy(self)
        other._stops = self._stops | np.array([[floor], [ceiling]])
        return other

    def looking_every(self, interval: float) -> Self:
        other = copy.copy(self)
        other._least_clock = 1 / interval
        return other

    def step(self, level: Array, phase: Array, random: np.random.Generator, most: Array | float = np.inf) -> Segments:
        pieces, most = self._straight(level, phase, random), np.broadcast_to(most, level.shape)
        noise = Noise(pieces.duration.copy(), np.zeros(len(level)), pieces.next_level.copy(), np.ones(len(level), bool))
        layer = np.searchsorted(self.walls[1:-1], level, side="right")
        is_noisy, is_on_threshold = self.is_noisy[phase], (layer > 0) & (level == self.walls[layer])
        for where, draw in ((is_noisy & ~is_on_threshold, self._inside), (is_noisy & is_on_threshold, self._leaving)):
            if (own := np.flatnonzero(where)).size:
                move = draw(level[own], phase[own], layer[own], most[own], random)
                pieces.next_level[own], pieces.duration[own] = move.end, move.duration
                pieces.slope[own] = np.where((move.end < level[own]) | (move.end == self.floor), -1.0, 1.0)
                pieces.next_phase[own], noise.is_event[own] = self._outcome(move, phase[own], random)
                noise.weight[own], noise.pushed[own], noise.touched[own] = 1 / move.clock, move.pushed, move.touched
        return replace(self._with_jumps(pieces, random), noise=noise).until(most)

    def _outcome(self, move: _Move, phase: Array, random: np.random.Generator) -> tuple[Array, Array]:
        """The next phase with its block of jumps, and whether the chain had an event."""
        layer = np.searchsorted(self.walls[1:-1], move.end, side="right")
        is_event = random.random(len(phase)) < self._chain[layer, phase] / move.clock
        switched = self._switch.draw(self.size * (move.end == self.ceiling) + phase, random)
        otherwise = np.where((move.end == self.floor) | (move.end == self.ceiling), switched, phase)
        return np.where(is_event, self._next.draw(self._jump_row[2 * layer + 1, phase], random), otherwise), is_event

    def _inside(self, level: Array, phase: Array, layer: Array, most: Array, random: np.random.Generator) -> _Move:
        count, low, high = len(level), self.walls[layer], self.walls[layer + 1]
        longest = self._longest[layer, phase]
        clock = self._chain[layer, phase] + np.maximum(0.5 / longest, self._least_clock)
        ring = random.standard_exponential(count) / clock
        duration = np.minimum(ring, np.minimum(longest, most))
        spread = self._variance[layer, phase] * duration
        move = self.rates[layer, phase] * duration + np.sqrt(spread) * random.standard_normal(count)

        # A piece meets only one of its two boundaries, so they take the two ends of one uniform number.
        chance = random.uniform(2.0**-53, 1, count)
        (depth, rebound), (height, fallback) = (
            brownian.farthest(side * move, spread, own) for side, own in ((-1, chance), (1, 1 - chance))
        )
        falls = depth >= level - low
        rises = (height >= high - level) & ~falls
        stops = falls & ((layer > 0) | self._stops[0, phase]) | rises & ((high < self.ceiling) | self._stops[1, phase])
        free = np.where(falls, low + rebound, np.where(rises, high - fallback, level + move))
        touched, end = np.where(falls, low, np.where(rises, high, free)), _between(free, low, high)
        pushed = np.where(rises & ~stops, height - (high - level), 0.0)
        clock[stops | (duration < ring)] = np.inf
        towards = np.where(falls, -move, move)[stops]
        duration[stops] *= brownian.share_until(np.abs(touched - level)[stops], towards, spread[stops], random)
        return _Move(np.where(stops, touched, end), duration, clock, pushed, touched)

    def _leaving(self, level: Array, phase: Array, layer: Array, most: Array, random: np.random.Generator) -> _Move:
        """From the threshold under `layer`. The clock is fast enough to ring before `most`, but for `CROSSING`."""
        in_time = np.maximum(-np.log(brownian.CROSSING) / most, self._least_clock)
        clock = np.maximum(self._on_threshold[layer - 1, phase], in_time)
        outwards, variance = (table[:, layer - 1, phase] for table in (self._outwards, self._side_variance))
        distance, duration = brownian.from_threshold(outwards, variance, clock, random)
        side = layer - (distance < 0)
        end = _between(level + distance, self.walls[side], self.walls[side + 1])
        return _Move(end, np.minimum(duration, most), clock, np.zeros(len(level)), level)


def _between(level: Array, low: Array, high: Array) -> Array:
    """Noise spends no time on a boundary, however rounding would have it."""
    return np.asarray(level.clip(np.nextafter(low, np.inf), np.nextafter(high, -np.inf)))
