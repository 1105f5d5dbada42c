"""Identities between the measures of one model. To add one, write a function under `@law`."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from random import Random
from typing import Any

from flint import acb, arb

from search.chains import Chain
from search.models import ZERO
from search.questions import Question, matches
from search.readings import Declined, Reading, fraction, number, within
from search.routes.kinds import Pairs
from search.trial import Trial
from search.writing import rounded

Law = Callable[[Trial], Pairs]
_LAWS: list[tuple[tuple[str, ...], Law]] = []


def law(*patterns: str) -> Callable[[Law], Law]:
    def register(function: Law) -> Law:
        _LAWS.append((patterns, function))
        return function

    return register


def laws(trial: Trial, _random: Random) -> Pairs:
    for patterns, function in _LAWS:
        if matches(trial.question.name, patterns):
            with suppress(Declined):
                yield from function(trial)


def _sibling(trial: Trial, name: str, **arguments: Any) -> acb:
    """Another measure of the same law, joint with the same phase."""
    phase = {key: value for key, value in trial.question.arguments.items() if key == "phase"}
    return trial.ask(trial.question.sibling(name, **arguments | phase)).value


def _equals(trial: Trial, value: acb, formula: str) -> Pairs:
    if value.real.is_nan():
        raise Declined
    yield trial.answer("solve"), Reading((value,), formula)


def _mass(trial: Trial) -> acb:
    if trial.question.name.startswith("ruin.deficit"):
        return trial.ask(Question.of(trial.model, "ruin.probability", trial.question.values[0], {})).value
    return _sibling(trial, "moment", k=0) if "phase" in trial.question.arguments else acb(1)


def _between(low: acb, high: acb) -> acb:
    return acb(low.real.union(high.real))


@law("*.cdf", "*.sf", "*.pmf", "*.prob_*", "*.atom", "*_sf", "*.probability")
def _is_a_probability(trial: Trial) -> Pairs:
    for answer in trial.answers.values():
        yield answer, Reading((_between(acb(0), acb(1)),), "a probability")


@law("*.cdf", "*.sf")
def _complement(trial: Trial) -> Pairs:
    trial.answer("solve")
    other = "sf" if trial.question.measure.name == "cdf" else "cdf"
    x = trial.question.arguments["x"]
    yield from _equals(trial, _mass(trial) - _sibling(trial, other, x=x), f"the total mass less {other}(x)")


@law("*.pmf")
def _step_of_the_cdf(trial: Trial) -> Pairs:
    k = trial.question.arguments["k"]
    yield from _equals(trial, _sibling(trial, "sf", x=k - 1) - _sibling(trial, "sf", x=k), "sf(k - 1) - sf(k)")


@law("*.ppf", "*.isf")
def _quantile_inverts(trial: Trial) -> Pairs:
    """The probability lies between the curve's values just left and just right of the quantile."""
    answer, (name, curve) = (
        trial.answer("solve"),
        {"ppf": ("p", "cdf"), "isf": ("q", "sf")}[trial.question.measure.name],
    )
    if not answer.value.is_finite() or not abs(answer.value.real.mid()) < arb(10) ** 300:
        raise Declined
    x, margin = fraction(answer.value.real), Fraction(2, 10**trial.digits)
    left, right = (rounded(x * (1 + side * margin), trial.digits + 3) for side in (-1, 1))
    # No quantile lies below 0, so there the left side sets no bound.
    values = _between(_sibling(trial, curve, x=left) if x else acb(int(curve == "sf")), _sibling(trial, curve, x=right))
    given = Reading((number(trial.question.arguments[name]),), f"{answer.source} is {float(x)!r}, and its argument")
    yield given, Reading((values,), f"{curve} on both sides of that")


@law("*.var", "*.std")
def _variance(trial: Trial) -> Pairs:
    answer = trial.answer("solve")
    variance = _sibling(trial, "moment", k=2) - _sibling(trial, "mean") ** 2
    if trial.question.measure.name == "var":
        yield from _equals(trial, variance, "moment(2) - mean()**2")
    elif variance.is_finite():
        yield Reading((answer.value**2,), f"{answer.source}**2"), Reading((variance,), "moment(2) - mean()**2")


@law(*(f"*level.{name}" for name in ("pdf", "cdf", "sf", "moment", "mean", "lst", "prob_*", "atom")))
def _sum_over_phases(trial: Trial) -> Pairs:
    question = trial.question
    if not isinstance(trial.model, Chain) and "phase" not in question.arguments:
        joint = (
            question.sibling(question.measure.name, **question.arguments, phase=j) for j in range(trial.model.size)
        )
        yield from _equals(trial, sum(trial.ask(part).value for part in joint), "the sum over the phases")


@law("level.prob_empty", "drift")
def _what_is_not_drained(trial: Trial) -> Pairs:
    """Without feedback, the drift is what the floor holds back plus what the top loses."""
    model = trial.model
    if isinstance(model, Chain):
        copies = 2 if model.form == "twins" else 1
        rates = [rate for rate in model.rates[: model.draining_stages] for _ in range(copies)]
    elif model.given().keys() <= {"generator", "rates", "capacity", "inflow"}:
        rates = list(model.rates)
    else:
        return
    drift, held = trial.ask(Question.of(model, "drift", {})), acb(0)
    for phase, rate in enumerate(rates):
        atom = Question.of(model, "level.prob_empty" if rate < 0 else "level.prob_full", {}, {"phase": phase})
        held += number(rate) * trial.ask(atom).value
    yield drift, Reading((held,), "the sum over the phases of the rate times level.prob_empty or level.prob_full")


@law("*.atom")
def _step_at_an_atom(trial: Trial) -> Pairs:
    """Just below x, the density is too low to fill what the atom leaves of the step."""
    x, gap = trial.question.arguments["x"], Fraction(1, 10**40)
    if x and not isinstance(trial.model, Chain):
        step = _sibling(trial, "cdf", x=x) - _sibling(trial, "cdf", x=x * (1 - gap))
        yield from _equals(trial, within(step, 1e-20), "the step of the cdf")


@law("cycle.mean")
def _idle_and_busy(trial: Trial) -> Pairs:
    if not trial.question.values[0]:
        parts = (Question.of(trial.model, f"{name}.mean", {}, {}) for name in ("idle_period", "busy_period"))
        yield from _equals(trial, sum(trial.ask(part).value for part in parts), "the mean idle and busy periods")


@law("level.prob_empty", "loss.rate")
def _per_cycle(trial: Trial) -> Pairs:
    """Where cycles end, a rate is the mean over one cycle, divided by its mean length."""
    model, question = trial.model, trial.question
    if isinstance(model, Chain) or model.noisy or question.arguments or not trial.answer("solve").value.real > 0:
        return
    name, values = ("loss.volume.mean", 3) if question.name == "loss.rate" else ("idle_period.mean", 2)
    length = trial.ask(Question.of(model, "cycle.mean", {}, {})).value
    if length.is_finite():
        share = trial.ask(Question.of(model, name, *[{}] * values)).value / length
        yield from _equals(trial, share, f"{name}() / cycle().mean()")


@law("busy_start", "idle_start", "phase_distribution")
def _is_a_law(trial: Trial) -> Pairs:
    answer = trial.answer("solve")
    yield Reading((sum(answer.entries),), f"the sum of {answer.source}"), Reading((acb(1),), "a law")


@law("loss.joint_*_sf")
def _first_episode(trial: Trial) -> Pairs:
    ((name, thresholds),) = trial.question.arguments.items()
    if len(thresholds) == 1:
        tail = Question.of(trial.model, f"loss.episode.{name[:-1]}.sf", {}, {"k": 1}, {}, {"x": thresholds[0]})
        yield trial.answer("solve"), trial.ask(tail)


@law("loss.episode.*.sf", "loss.episode.*.cdf")
def _episode_happens(trial: Trial) -> Pairs:
    """A switch into a still phase can make an episode without a volume, and a jump one without a duration."""
    question = trial.question
    if trial.model.on_full if question.path[2].name == "volume" else trial.model.leaps(1):
        return
    enough = Question.of(trial.model, "loss.episodes.sf", {}, {}, {"x": question.values[1]["k"] - 1})
    yield trial.ask(question.sibling("sf", x=ZERO)), trial.ask(enough)


@law("busy_period.accumulated")
def _even_weights(trial: Trial) -> Pairs:
    """Means add up, so what the weights leave of their largest makes up the period."""
    period, weights = trial.question.values[0], trial.question.values[1]["weights"]
    if trial.question.measure.name == "mean":
        rest = {"weights": tuple(max(weights) - weight for weight in weights)}
        whole = trial.ask(Question.of(trial.model, "busy_period.mean", period, {})).value * number(max(weights))
        other = trial.ask(Question.of(trial.model, trial.question.name, period, rest, {})).value
        if whole.is_finite():
            yield from _equals(trial, whole - other, "the mean period at the largest weight, less the rest")


@law("classes.level.mean", "classes.sojourn.mean")
def _classes_add_up(trial: Trial) -> Pairs:
    """A class holds what it adds to the queue of the higher ones, and Little's law gives its delay."""
    model, k = trial.model, trial.question.values[0]["k"]
    queues = [model.first(count) for count in (k + 1, k) if count]
    means = [trial.ask(Question.of(own, "level.mean", {}, trial.question.arguments), model=own).value for own in queues]
    flow = sum(share * rate for share, rate in zip(queues[0].phase_law, model.inflows[k], strict=True))
    divisor = number(flow) if trial.question.path[1].name == "sojourn" else 1
    yield from _equals(trial, (means[0] - sum(means[1:])) / divisor, "the means of two queues without classes")


@law("classes")
def _higher_classes_as_one(trial: Trial) -> Pairs:
    """The top class is a queue of its own. Any other sees only the sum of those above it."""
    model, question, k = trial.model, trial.question, trial.question.values[0]["k"]
    if k == 0:
        alone = Question(question.path[1:], question.values[1:])
        yield trial.answer("solve"), trial.ask(alone, model=model.first(1))
    elif len(model.inflows) > 2:
        merged = replace(model, inflows=(model.inflow_before(k), model.inflows[k]))
        yield trial.answer("solve"), trial.ask(replace(question, values=({"k": 1}, *question.values[1:])), model=merged)
