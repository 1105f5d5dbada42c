"""Paths on which the phase never changes. They make the atoms and kinks that plots and checks must look at.

With thresholds the results are only candidates: each layer is tried as the last, so that symbols need no order.
"""

from collections.abc import Iterator
from fractions import Fraction

from fluidsym.model.model import Model
from fluidsym.model.numbers import certain, exact, sign
from fluidsym.model.rationals import Exact


def _legs(model: Model, level: Exact, phase: int) -> Iterator[tuple[Exact, Exact, Exact, int]]:
    """The level and the time at which the path enters a layer, and its rate and direction there."""
    regimes, bottoms = model.regimes, [Fraction(0), *(step.level for step in model.thresholds)]
    for first, bottom in enumerate([] if phase in model.noisy else bottoms):
        is_past = first + 1 < len(bottoms) and certain(sign(level - bottoms[first + 1])) == 1
        if is_past or certain(sign(level - bottom)) == -1:
            continue
        k, x, t, way = first, level, exact(0), regimes[first].signs[phase]
        while True:
            yield x, t, (rate := regimes[k].exact_rates([phase])[0]), way
            if not way or not 0 <= k + way < len(regimes) or regimes[k + way].signs[phase] != way:
                break
            edge = bottoms[max(k, k + way)]
            k, x, t = k + way, edge, t + (edge - x) / rate


def resting_levels(model: Model) -> list[Exact]:
    """The thresholds on which some phase neither rises nor falls through."""
    return [
        step.level
        for step, below in zip(model.thresholds, model.regimes, strict=False)
        if step.regime.steadily(0) or set(step.regime.going(-1)).difference(below.going(-1))
    ]


def times_to(model: Model, level: Exact, target: Exact, direction: int, phases: list[int]) -> list[Exact]:
    legs = (leg for phase in phases for leg in _legs(model, level, phase))
    return [exact(t + (target - x) / rate) for x, t, rate, way in legs if way == direction]


def levels_at(model: Model, level: Exact, time: Exact, phases: list[int]) -> list[Exact]:
    return [exact(x + rate * (time - t)) for phase in phases for x, t, rate, _ in _legs(model, level, phase)]
