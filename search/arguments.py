"""Recipes for the arguments of measures. Each draws ordinary values, edges and far tails."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from random import Random
from typing import Any

from search.chains import Model
from search.models import LEVEL, NUMBER, ONE, PER_LEVEL, TIME, ZERO, Row, Start, Unit
from search.writing import magnitude, rounded


@dataclass
class Draw:
    """What a recipe sees. `earlier` holds the arguments of the question that were drawn before."""

    random: Random
    model: Model
    is_far: bool = False
    earlier: dict[str, Any] = field(default_factory=dict)

    def pick(self, *choices: Any) -> Any:
        return self.random.choice(choices)

    def size(self, low: float, high: float, digits: int = 3) -> Fraction:
        return magnitude(self.random, low, high, digits)

    def between(self, low: Fraction, high: Fraction) -> Fraction:
        """Mostly well inside, but also at an end or next to one."""
        inside, edge = rounded(self.random.random(), 2), self.size(-8, -1, 1)
        return low + (high - low) * self.pick(*[inside] * 6, edge, 1 - edge, 0, 1)


@dataclass(frozen=True)
class Argument:
    """A recipe. A value of None leaves the argument out.

    Args:
        by_phase: what a tuple holds for each phase: a "share" of a law, or a "value" that a twin would have too.
    """

    draw: Callable[[Draw], Any]
    unit: Unit = NUMBER
    by_phase: str | None = None


def recipe(unit: Unit = NUMBER, by_phase: str | None = None) -> Callable[[Callable[[Draw], Any]], Argument]:
    return lambda draw: Argument(draw, unit, by_phase)


def optional(argument: Argument, given: float = 0.5) -> Argument:
    return replace(argument, draw=lambda draw: argument.draw(draw) if draw.random.random() < given else None)


def one_of(*choices: Any) -> Argument:
    return Argument(lambda draw: draw.pick(*choices))


def amount(unit: Unit) -> Argument:
    def draw_amount(draw: Draw) -> Fraction:
        return draw.pick(*[draw.size(-1, 1)] * 6, draw.size(1, 3), draw.size(1, 2), draw.size(-8, -1), ZERO)

    return Argument(draw_amount, unit)


def amounts(unit: Unit) -> Argument:
    return Argument(lambda draw: tuple(amount(unit).draw(draw) for _ in range(draw.pick(1, 1, 2, 3))), unit)


def transform_point(unit: Unit) -> Argument:
    """The s of a transform of a variable in `unit`."""

    def draw_point(draw: Draw) -> Fraction | complex:
        real, wave = draw.size(-1, 1), draw.size(-1, 2)
        extremes = draw.size(-12, -1), draw.size(1, 5), -draw.size(-4, -1), ZERO
        return draw.pick(real, real, real, complex(real, wave), complex(real, -wave), complex(0, wave), *extremes)

    return Argument(draw_point, unit.power(-1))


any_phase = Argument(lambda draw: draw.random.randrange(draw.model.size))
order = one_of(0, 1, 2, 2, 2, 3, 3, 4, 9)
count = one_of(0, 1, 1, 2, 2, 3, 4, 9, 60)
ordinal = one_of(1, 1, 2, 3, 7, 40)
tilt = Argument(lambda draw: draw.pick(1, -1) * draw.pick(draw.size(-1, 1), draw.size(-9, 4)), PER_LEVEL)


@recipe()
def probability(draw: Draw) -> Fraction:
    middle = Fraction(draw.random.randint(1, 996), 997)
    return draw.pick(middle, middle, middle, draw.size(-30, -2, 2), 1 - draw.size(-12, -2, 1))


def _at_threshold(draw: Draw, low: Fraction = ZERO) -> Fraction | None:
    """Half of the time, a level from `low` up that lies on a threshold or next to one."""
    levels = [own.level for own in draw.model.thresholds or () if own.level >= low]
    if not levels or draw.pick(True, False):
        return None
    x = draw.pick(*levels) * (1 + draw.pick(0, 0, 0, 1, -1) * draw.size(-8, -2, 1))
    return max(low, min(x, draw.model.capacity or x))


@recipe(LEVEL)
def level(draw: Draw) -> Fraction:
    capacity = draw.model.capacity
    if (x := _at_threshold(draw)) is not None:
        return x
    return amount(LEVEL).draw(draw) if capacity is None else draw.between(ZERO, capacity)


@recipe(LEVEL)
def starting_level(draw: Draw) -> Fraction | None:
    if (x := _at_threshold(draw)) is not None:
        return x
    if draw.model.noisy and draw.random.random() < 0.8:
        # From 0, the noise ends a busy period at once.
        return draw.size(-2, 1, 2) if draw.model.capacity is None else level.draw(draw)
    if draw.model.capacity is not None:
        return draw.pick(None, level.draw(draw))
    return draw.size(1.7, 3, 2) if draw.is_far else draw.pick(None, None, draw.size(-1, 1, 2), draw.size(0, 1.5, 2))


capital = Argument(lambda draw: starting_level.draw(draw) or ZERO, LEVEL)
priority_class = Argument(lambda draw: draw.pick(1, 1, *range(len(draw.model.inflows))))
kind_of_jump = Argument(lambda draw: draw.pick(None, *range(len(draw.model.jumps))))


@recipe(LEVEL)
def place_of_atom(draw: Draw) -> Fraction:
    return draw.pick(ZERO, *draw.model.levels, level.draw(draw))


@recipe(LEVEL)
def low_level(draw: Draw) -> Fraction | None:
    capacity = draw.model.capacity
    return _at_threshold(draw) or draw.pick(None, draw.size(-1, 0.5, 2) if capacity is None else level.draw(draw))


@recipe(LEVEL)
def target(draw: Draw) -> Fraction:
    start, capacity = draw.earlier.get("level", ZERO), draw.model.capacity
    if (x := _at_threshold(draw, start)) is not None:
        return x
    return start + draw.size(-1, 1, 2) if capacity is None else draw.pick(capacity, draw.between(start, capacity))


def _start_among(draw: Draw, phases: list[int]) -> Row | int | None:
    """One of these phases, or a law over them."""
    if not phases:
        return None
    shares = dict(zip(phases, _shares(draw, len(phases)), strict=True))
    return draw.pick(*[draw.pick(*phases)] * 2, tuple(shares.get(i, ZERO) for i in range(draw.model.size)))


first_phase = Argument(lambda draw: _start_among(draw, draw.model.phases("all")), by_phase="share")
resting_phase = Argument(lambda draw: _start_among(draw, draw.model.phases("resting")), by_phase="share")
clock = Argument(
    lambda draw: tuple(draw.pick(ZERO, ONE, draw.size(-2, 2)) for _ in range(draw.model.size)), by_phase="value"
)


@recipe(by_phase="share")
def busy_phase(draw: Draw) -> Row | int | None:
    if draw.earlier.get("level"):
        return optional(first_phase, 0.8).draw(draw) if draw.model.noisy else first_phase.draw(draw)
    return draw.pick(None, _start_among(draw, draw.model.phases("up")))


@recipe(TIME)
def time(draw: Draw) -> Fraction:
    if draw.is_far:
        return rounded((draw.model.round_trip or 1) * draw.size(1.5, 2.05), 4)
    return draw.pick(*[draw.size(-1, 0.7)] * 5, draw.size(0.7, 2.5), draw.size(-6, -1))


@recipe(TIME)
def time_to_empty(draw: Draw) -> Fraction:
    """From a positive level: in the bulk, in both tails, and on or next to the kink of a straight fall."""
    start, model = draw.earlier.get("level"), draw.model
    if model.jumps and draw.is_far:
        return draw.size(1, 3, 2)
    if not start or ((model.leaps(-1) or model.noisy) and draw.pick(True, False)):
        return time.draw(draw)
    fall = start / draw.pick(*[-rate for rate in model.all_rates if rate < 0] or [ONE])
    typical = min(start / -model.drift, 10 * fall) if model.drift < 0 else 3 * fall
    bulk, tail = (rounded(fall + (typical - fall) * draw.size(*span), 4) for span in ((-0.1, 0.1), (-0.8, 0.6)))
    near_kink = draw.pick(fall, rounded(fall * (1 + draw.size(-5, -1)), 7))
    return draw.pick(abs(bulk), abs(tail), abs(tail), rounded(fall * draw.size(0.05, 0.5), 4), near_kink)


@recipe(TIME)
def time_to_pass(draw: Draw) -> Fraction:
    """To a target, or out of an interval: on and next to the atom of a straight run, and well after it."""
    given = draw.earlier
    rate = draw.pick(*[rate for rate in draw.model.all_rates if rate > 0 or (rate and "a" in given)] or [ONE])
    distance = given["target"] - given.get("level", ZERO) if "target" in given else given["b" if rate > 0 else "a"]
    run = distance / abs(rate)
    later = (rounded(run * draw.size(*span), 4) for span in ((0, 0.5), (0, 0.5), (0.5, 2)))
    return draw.pick(run, rounded(run * (1 + draw.size(-5, -1)), 7), *later, time.draw(draw))


@recipe(LEVEL)
def level_at_time(draw: Draw) -> Fraction:
    start, t, model = draw.earlier.get("level", ZERO), draw.earlier["t"], draw.model
    if (x := _at_threshold(draw)) is not None:
        return x
    lowest, highest = start + t * min(0, *model.all_rates), start + t * max(0, *model.all_rates)
    if model.jumps and draw.pick(True, False):
        lowest, highest = lowest - 3 * model.leaps(-1), highest + 5 * model.leaps(1)
    if model.noisy:
        spread = rounded(draw.pick(1, 3, 8) * math.sqrt(t * draw.pick(*model.all_variances)), 2)
        lowest, highest = lowest - spread, highest + spread
    return draw.between(max(ZERO, lowest), min(highest, model.capacity or highest))


@recipe(LEVEL)
def peak_level(draw: Draw) -> Fraction:
    start, capacity = draw.earlier.get("level", ZERO), draw.model.capacity
    if (x := _at_threshold(draw, start)) is not None:
        return x
    return start + amount(LEVEL).draw(draw) if capacity is None else draw.between(start, capacity)


@recipe(LEVEL)
def below_x(draw: Draw) -> Fraction:
    return draw.between(draw.earlier.get("level", ZERO), draw.earlier["x"])


def _shares(draw: Draw, count: int) -> Row:
    weights = [draw.pick(0, 1, 3) for _ in range(count)]
    weights[draw.random.randrange(count)] += 1
    return tuple(Fraction(weight, sum(weights)) for weight in weights)


@recipe(by_phase="share")
def phase_law(draw: Draw) -> Row | int:
    return draw.pick(any_phase.draw(draw), _shares(draw, draw.model.size))


@recipe(by_phase="share")
def initial_law(draw: Draw) -> Start | None:
    if draw.model.levels or (not draw.is_far and draw.pick(True, False)):
        return None
    size, atom = draw.model.size, draw.pick(ZERO, ZERO, Fraction(1, 4))
    weights = tuple((1 - atom) * share for share in _shares(draw, size))
    decay, frequency = (
        (draw.size(-2, -1.3, 1), draw.size(0.5, 1, 2)) if draw.is_far else (draw.size(-1, 1), draw.size(-1, 1))
    )
    return Start(decay, frequency, weights, tuple(atom * share for share in _shares(draw, size)))
