"""Changes of a model that leave its answers as they are, or all but."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from functools import partial
from random import Random
from typing import Any

from flint import acb

from search.arguments import Argument
from search.models import LEVEL, ZERO, Queue, Scaling, Start, Threshold
from search.questions import matches
from search.readings import Declined, Reading, number, within
from search.routes.kinds import Pairs
from search.trial import Trial
from search.writing import magnitude, rounded


def _kind(random: Random) -> str:
    return random.choice(["solve", "solve_float"])


def rescaling(trial: Trial, random: Random) -> Pairs:
    """Other units of time and level. The factors and their inverses are short decimals, and no powers of 2."""
    scaling = Scaling(
        *(Fraction(random.choice([2, 4, 5])) * Fraction(10) ** random.choice([-7, -2, -1, 1, 6]) for _ in "tx")
    )
    answer, question = trial.answer("solve"), trial.question.changed(lambda value, recipe: scaling(value, recipe.unit))
    other = trial.ask(question, _kind(random), model=trial.model.rescaled(scaling))
    factor = scaling.factor(question.unit)
    entries = tuple(entry / number(factor) if entry.is_finite() else entry for entry in other.entries)
    yield answer, Reading(entries, f"{other.source} / {float(factor):g}")


def _with_twin(phase: int, value: Any, recipe: Argument) -> Any:
    if isinstance(value, Start):
        return replace(value, weights=(*value.weights, ZERO), at_zero=(*value.at_zero, ZERO))
    if recipe.by_phase is None or not isinstance(value, tuple):
        return value
    return (*value, ZERO if recipe.by_phase == "share" else value[phase])


def split_phase(trial: Trial, random: Random) -> Pairs:
    """A phase in two. The twin's row is dropped from the answer, and its column is added to the phase's."""
    model, question, measure = trial.model, trial.question, trial.question.measure
    # A measure's own `phase` picks one entry, or a part of the joint law that the twin must not share.
    chosen = question.arguments.get("phase")
    if not isinstance(model, Queue) or not (others := [i for i in range(model.size) if i != chosen]):
        raise Declined
    phase = random.choice(others)
    split = model.split(phase, magnitude(random, -2, -0.1, 1), random.choice([ZERO, magnitude(random, -1, 1)]))
    answer = trial.answer("solve")
    other = trial.ask(question.changed(partial(_with_twin, phase)), _kind(random), model=split)
    rows, columns = (
        split.phases(axis) if axis and chosen is None else [None] for axis in (measure.rows, measure.columns)
    )
    if len(other.entries) != len(rows) * len(columns):
        yield answer, other
        return
    lumped: dict[tuple[int | None, int | None], acb] = {}
    for (row, column), entry in zip(((i, j) for i in rows for j in columns), other.entries, strict=True):
        if row != model.size:
            place = row, phase if column == model.size else column
            lumped[place] = lumped[place] + entry if place in lumped else entry
    yield answer, Reading(tuple(lumped.values()), f"{other.source}, with phases {phase} and {model.size} as one")


def idle_threshold(trial: Trial, random: Random) -> Pairs:
    """One more threshold, often on a level that the question names.

    The model drops a threshold that changes nothing, so most of them raise the inflow, which moves no path.
    """
    model, question = trial.model, trial.question
    if not isinstance(model, Queue):
        raise Declined
    steps = zip(question.path, question.values, strict=True)
    named = [v for member, given in steps for name, v in given.items() if member.arguments[name].unit == LEVEL]
    anywhere = rounded((model.capacity or 3) * magnitude(random, -2, -0.01))
    level = random.choice([x for x in (*named, anywhere) if isinstance(x, Fraction)])
    if level in (0, *model.levels) or level > (model.capacity or level):
        raise Declined
    thresholds = sorted((*(model.thresholds or ()), Threshold(level)), key=lambda own: own.level)
    other = replace(model, thresholds=tuple(thresholds))
    if not matches(question.name, ("loss.probability", "sojourn")) and random.random() < 0.9:
        ample = max(0, *model.all_rates)
        raised = (replace(own, inflow=(ample + k,) * model.size) for k, own in enumerate(thresholds, 1))
        other = replace(model, inflow=(ample,) * model.size, thresholds=tuple(raised))
    if not all(member.needs(other) for member in question.path) or "start" in question.arguments:
        raise Declined
    yield trial.answer("solve"), trial.ask(question, _kind(random), model=other)


_VARIABLES = "level", "*_jump", "busy_period", "ruin.time", "time_to_reach", "escape"
_CONTINUOUS = (
    *(f"{variable}.{name}" for variable in _VARIABLES for name in ("lst", "mean", "var")),
    *("level.?df", "level.sf", "*.decay_rate", "loss", "ruin.dividends", "ruin.adjustment_coefficient", "cumulant"),
)


def vanishing_noise(trial: Trial, random: Random) -> Pairs:
    """Variances of 1e-20 against none, where the limit is known to be that of a queue without noise.

    On a boundary, and in a phase that stands still, faint noise makes a difference that does not vanish as fast.
    """
    model, question = trial.model, trial.question
    if not model.noisy or not matches(question.name, _CONTINUOUS):
        raise Declined
    scales = [*model.jump_rates, *(model.rates[i] for i in model.noisy), model.drift, model.capacity or 1]
    given = {name: value for values in question.values for name, value in values.items()}
    places = [given[name] for name in ("level", "x", "a", "b", "target") if name in given]
    if (
        model.given().keys() & {"thresholds", "at_empty", "at_full", "on_empty", "on_full"}
        or not all(0.01 <= abs(scale) <= 100 for scale in (*scales, given.get("s", 1), given.get("theta", 1)))
        or not all(0.01 < x < min(100, (model.capacity or 200) - 0.01) for x in places)
        or (question.path[0].name in ("busy_period", "ruin") and not {"level", "phase"} <= given.keys())
    ):
        raise Declined
    faint = replace(model, variances=tuple(Fraction(bool(own), 10**20) for own in model.variances))
    limit = trial.ask(question, model=replace(model, variances=None))
    if not all(entry.is_finite() for entry in limit.entries):
        raise Declined
    entries = tuple(within(entry, abs(entry) * 1e-10 + 1e-15) for entry in limit.entries)
    yield trial.ask(question, _kind(random), model=faint), Reading(entries, limit.source)
