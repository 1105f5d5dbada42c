"""Exact draws from Brownian motion with a drift. All arguments are arrays with an entry for each copy."""

from __future__ import annotations

import numpy as np

from fluidsym.model.arrays import Array

# At most this chance in each step that the noise crosses a whole layer, which is all that a step leaves out.
CROSSING = 1e-10
# The range of a standard Brownian motion up to time 1 exceeds r with a chance below 8 P(N > r).
_RANGE = 6.8


def longest_step(rate: Array, variance: Array, height: Array) -> Array:
    """The h with |rate| h + r sqrt(variance h) = height, within which a crossing has a chance below `CROSSING` / 2."""
    spread, finite = _RANGE * np.sqrt(variance), np.where(np.isfinite(height), height, 0.0)
    root = 2 * height / (spread + np.sqrt(spread**2 + 4 * np.abs(rate) * finite))
    return np.asarray(root**2)


def passage_time(distance: Array, speed: Array, variance: Array, random: np.random.Generator) -> Array:
    """Inverse Gaussian, by the method of Michael, Schucany and Haas, in a form that subtracts nothing."""
    noise, drift = variance * random.standard_normal(len(distance)) ** 2 / 2, distance * speed
    total = drift + noise + np.sqrt(noise) * np.sqrt(noise + 2 * drift)
    with np.errstate(divide="ignore", invalid="ignore"):
        early = np.where(distance > 0, distance * (distance / total), 0.0)
        is_early = random.random(len(distance)) * (distance + speed * early) <= distance
        return np.where(is_early, early, total / speed**2)


def farthest(move: Array, spread: Array, chance: Array) -> tuple[Array, Array]:
    """How far a bridge that ends at `move` has been in the positive direction, and how far it has come back since.

    With `spread` = variance times duration, P(farthest > a) = exp(-2 a (a - move) / spread), which is set to `chance`.
    """
    product = -spread * np.log(chance) / 2
    more = (np.abs(move) + np.sqrt(move**2 + 4 * product)) / 2
    less = np.divide(product, more, out=np.zeros(len(move)), where=more > 0)
    return np.where(move > 0, more, less), np.where(move > 0, less, more)


def share_until(distance: Array, move: Array, spread: Array, random: np.random.Generator) -> Array:
    """The share of its duration after which a bridge first gets as far as `distance`, given that it does."""
    odds = passage_time(distance, np.abs(distance - move), spread, random)
    return np.asarray(odds / (1 + odds))


def _exponents(outwards: Array, variance: Array, clock: Array) -> tuple[Array, Array, Array]:
    """The speed g = sqrt(c**2 + 2 clock v), and the rates (g - c) / v of leaving and (g + c) / v of returning."""
    speed = np.sqrt(outwards**2 + 2 * clock * variance)
    high, low = (speed + np.abs(outwards)) / variance, 2 * clock / (speed + np.abs(outwards))
    return speed, np.where(outwards > 0, low, high), np.where(outwards > 0, high, low)


def safe_clock(outwards: Array, variance: Array, height: Array, least: Array) -> Array:
    """A rate from `least` up, whose clock rings before the level is `height` from a threshold, but for `CROSSING`.

    That chance is below (1 + leaving / returning) exp(-leaving height) on each side, and it falls as the rate rises.
    The arrays have a first axis for the two sides.
    """
    clock = least.copy()
    while True:
        _, leaving, returning = _exponents(outwards, variance, clock)
        is_slow = (np.log1p(leaving / returning) - leaving * height > np.log(CROSSING / 2)).any(axis=0)
        if not is_slow.any():
            return clock
        clock[is_slow] *= 1.25


def from_threshold(outwards: Array, variance: Array, clock: Array, random: np.random.Generator) -> tuple[Array, Array]:
    """The signed distance from a threshold when an exponential clock rings, and the time of that. Row 0 is below.

    Excursions to a side meet the clock at the rate `returning` per unit of local time. So the local time until the last
    visit is exponential, and the time spent on each side until then is a passage time over it. The last excursion ends
    at an exponential distance of rate `leaving`, and lasts a passage time over that.
    """
    speed, leaving, returning = _exponents(outwards, variance, clock)
    count, total = len(clock), returning.sum(axis=0)
    local = random.standard_exponential(count) / total
    before = sum(passage_time(local, speed[side], variance[side], random) for side in (0, 1))
    is_above = random.random(count) * total < returning[1]
    last = is_above.astype(int), np.arange(count)
    distance = random.standard_exponential(count) / leaving[last]
    return np.where(is_above, distance, -distance), before + passage_time(distance, speed[last], variance[last], random)
