"""The simulator, on bounded variables only, for which a false alarm has a known and tiny chance."""

from __future__ import annotations

from fractions import Fraction
from itertools import pairwise
from random import Random

from flint import acb

import fluidsym as fs
from search.models import Queue
from search.questions import Question, matches
from search.readings import Declined, Reading, within
from search.routes.kinds import Pairs
from search.trial import Trial

_JUMPS, _RUNS = 60_000, 3_000
# The empirical Bernstein bound for a chance of 1e-9 is 6.6 standard errors plus 66 times the range over the runs.
# The standard error is itself estimated, so it gets more.
_STANDARD_ERRORS, _RANGES = 9, 66 / _RUNS

_PERIODS = ["busy_period", "busy_period.peak", "busy_period.valley", "busy_period.peak_count", "idle_period", "cycle"]
_VARIABLES = [*_PERIODS, "at_time", "time_to_reach", "escape.time", "loss.volume", "loss.duration", "loss.episodes"]
_VARIABLES += ["ruin.time", "ruin.deficit", "before_jump", "after_jump", "sojourn", "busy_period.accumulated"]
_PROBABILITIES = (
    *(f"{variable}.{name}" for variable in _VARIABLES for name in ("cdf", "sf", "pmf", "lst", "prob_*")),
    *(f"level.{name}" for name in ("cdf", "sf", "atom", "prob_*")),
    "*.probability",
)


def _is_shallow(queue: Queue) -> bool:
    """Whether every phase leads to the next, and the layers are too thin for a well."""
    generators = [layer.generator for layer in queue.layers] + [own.at for own in queue.thresholds or () if own.at]
    has_cycles = all(row[(i + 1) % queue.size] for rows in generators for i, row in enumerate(rows))
    return has_cycles and max(queue.levels, default=0) <= 2


def _mixes_quickly(queue: Queue) -> bool:
    """Whether periods are short, and the simulator's warm-up leaves no bias that matters."""
    speeds = [abs(rate) for rate in queue.all_rates if rate]
    if not speeds or ((queue.thresholds or queue.has_switch) and not _is_shallow(queue)):
        return False
    if max(queue.all_variances, default=0) > 3:
        return False
    is_moderate = all(Fraction(1, 5) <= rate <= 5 for rate in (*queue.jump_rates, *speeds))
    return is_moderate and (queue.drift < -max(speeds) / 5 or (queue.capacity or 9) <= 2 * min(speeds))


def _range(queue: Queue, question: Question) -> Fraction:
    """Of the variable that is averaged."""
    if question.name == "at_time.mean":
        if (queue.jumps or queue.noisy) and queue.capacity is None:
            raise Declined
        reach = (
            queue.capacity
            if queue.jumps or queue.noisy
            else question.values[0]["t"] * (max(0, *queue.all_rates) - min(0, *queue.all_rates))
        )
        return min(reach, queue.capacity or reach)
    s = question.arguments.get("s", 0)
    if not matches(question.name, _PROBABILITIES) or isinstance(s, complex) or s < 0:
        raise Declined
    return Fraction(1)


def _is_affordable(queue: Queue, question: Question) -> bool:
    group = question.values[0]
    thinnest = min((high - low for low, high in pairwise([0, *queue.levels])), default=10**9)
    if max(queue.all_variances, default=0) > 2 * thinnest**2:
        return False
    if question.path[0].name == "at_time" and "phase" in group:
        # Its runs are independent and start as given, so any model will do.
        jumps = group["t"] * max(sum(row) for layer in queue.layers for row in layer.generator)
        jumps += group["t"] * sum(max(map(sum, own.frequencies)) for own in queue.jumps or ())
        return jumps + 4 * group["t"] / (queue.round_trip or 10**9) < 450
    if question.name == "ruin.probability" and "horizon" in question.arguments:
        return question.arguments["horizon"] * sum(queue.jump_rates) < 100 and (queue.round_trip or 1) > 0.1
    if question.path[0].name == "time_to_reach" and group["target"] > 2:
        return False
    if question.path[0].name == "escape" and group["a"] + group["b"] > 4:
        return False
    return _mixes_quickly(queue) and group.get("level", 0) < 10 and group.get("t", 0) < 10


def simulator(trial: Trial, random: Random) -> Pairs:
    queue, question = trial.model, trial.question
    if not isinstance(queue, Queue) or not trial.answers or not _is_affordable(queue, question):
        raise Declined
    spread, seed, written = _range(queue, question), random.randrange(10**6), queue.written()
    call = f"fs.simulate({written}, jumps={_JUMPS}, seed={seed}).{question.text()}"
    with trial.calling("simulate", call):
        estimate = question.asked_of(fs.simulate(written.value, jumps=_JUMPS, seed=seed))
    error = _STANDARD_ERRORS * estimate.standard_error + _RANGES * float(spread) + 1e-12 * abs(estimate.value)
    yield from ((answer, Reading((within(acb(estimate.value), error),), call)) for answer in trial.answers.values())
