"""The simulator, on bounded variables only, for which a false alarm has a known and tiny chance."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from random import Random

from flint import acb

import fluidsym as fs
from search.models import Chain, Queue
from search.questions import Question, matches
from search.readings import Declined, Reading, within
from search.routes.kinds import Pairs
from search.trial import Trial

_JUMPS, _RUNS = 60_000, 3_000
# The empirical Bernstein bound for a chance of 1e-9 is 6.6 standard errors plus 66 times the range over the runs.
# The standard error is itself estimated, so it gets more.
_STANDARD_ERRORS, _RANGES = 9, 66 / _RUNS

_PERIODS = ["busy_period", "busy_period.peak", "busy_period.valley", "busy_period.peak_count", "idle_period", "cycle"]
_VARIABLES = [*_PERIODS, "at_time", "loss.volume", "loss.duration", "loss.episodes"]
_PROBABILITIES = (
    *(f"{variable}.{name}" for variable in _VARIABLES for name in ("cdf", "sf", "pmf", "lst", "prob_*")),
    *(f"level.{name}" for name in ("cdf", "sf", "prob_*")),
    "loss.probability",
)


def _mixes_quickly(queue: Queue) -> bool:
    """Whether periods are short, and the simulator's warm-up leaves no bias that matters."""
    speeds = [abs(rate) for rate in queue.rates if rate]
    is_moderate = all(Fraction(1, 5) <= rate <= 5 for rate in (*queue.jump_rates, *speeds))
    return is_moderate and (queue.drift < -max(speeds) / 5 or (queue.capacity or 9) <= 2 * min(speeds))


def _range(queue: Queue, question: Question) -> Fraction:
    """Of the variable that is averaged."""
    if question.name == "at_time.mean":
        reach = question.values[0]["t"] * (max(queue.rates) - min(queue.rates))
        return min(reach, queue.capacity or reach)
    s = question.arguments.get("s", 0)
    if not matches(question.name, _PROBABILITIES) or isinstance(s, complex) or s < 0:
        raise Declined
    return Fraction(1)


def _is_affordable(queue: Queue, question: Question) -> bool:
    group = question.values[0]
    if isinstance(group.get("phase"), tuple):
        return False
    if question.path[0].name == "at_time" and "phase" in group:
        # Its runs are independent and start as given, so any model will do.
        jumps = group["t"] * max(map(sum, queue.generator))
        return jumps + 4 * group["t"] / (queue.round_trip or 10**9) < 450
    return _mixes_quickly(queue) and group.get("level", 0) < 10 and group.get("t", 0) < 10


def simulator(trial: Trial, random: Random) -> Pairs:
    queue, question = trial.model, trial.question
    if isinstance(queue, Chain) or not trial.answers or not _is_affordable(queue, question):
        raise Declined
    spread, seed, written = _range(queue, question), random.randrange(10**6), queue.written()
    if question.measure.name == "pmf":
        # The simulator calls this argument x.
        pmf = replace(question.measure, arguments={"x": question.measure.arguments["k"]})
        question = Question((*question.path[:-1], pmf), (*question.values[:-1], {"x": question.arguments["k"]}))
    call = f"fs.simulate({written}, jumps={_JUMPS}, seed={seed}).{question.text()}"
    with trial.calling("simulate", call):
        estimate = question.asked_of(fs.simulate(written.value, jumps=_JUMPS, seed=seed))
    error = _STANDARD_ERRORS * estimate.standard_error + _RANGES * float(spread) + 1e-12 * abs(estimate.value)
    yield from ((answer, Reading((within(acb(estimate.value), error),), call)) for answer in trial.answers.values())
