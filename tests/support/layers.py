"""Queues with thresholds and switches, and their values by the eigenvectors of `search`, which share no code."""

from dataclasses import asdict
from fractions import Fraction
from random import Random

import fluidsym as fs
from search.models import Queue, Threshold
from search.questions import Question
from search.readings import Reading, number
from search.run import follow
from search.trial import Trial

COIN = [[None, 1], [1, None]]
THREE = [[None, 2, 1], [1, None, 1], [2, 1, None]]
OTHER = [[None, 1, 0], [2, None, 1], [1, 1, None]]


def valve(rates, level=1, below=(1, -2), **options):
    """Two phases that each last for a mean time of 1, with other `rates` above `level`."""
    return fs.FluidQueue(COIN, below, thresholds=[fs.Threshold(level, rates=rates)], **options)


def sticky():
    """The third phase rests on the threshold."""
    return fs.FluidQueue(THREE, [2, -1, 1], thresholds=[fs.Threshold(1, generator=OTHER, rates=[1, -3, -1])])


def tower(capacity=3, **options):
    """Three layers, with a phase of rate zero in two of them, and phases that rest on both thresholds."""
    thresholds = [
        fs.Threshold(1, generator=OTHER, rates=[1, -2, 0], inflow=[2, 0, 1], at=THREE),
        fs.Threshold(2, generator=THREE, rates=[-1, -3, 2], inflow=[1, 0, 4]),
    ]
    return fs.FluidQueue(THREE, [2, -1, 0], capacity=capacity, inflow=[3, 0, 1], thresholds=thresholds, **options)


SWITCHES = {
    "on_empty": [[1, 0, 0], ["1/4", "1/4", "1/2"], [0, 0, 1]],
    "on_full": [["1/2", "1/4", "1/4"], [0, 1, 0], ["1/3", "1/6", "1/2"]],
}


def bouncing():
    """One layer, whose walls may turn a path back at once."""
    return fs.FluidQueue(THREE, [2, -1, 0], capacity=2, inflow=[3, 0, 1], **SWITCHES)


def _data(name, value):
    if name in ("generator", "at", "at_empty", "at_full") and value is not None:
        value = [[rate * (i != j) for j, rate in enumerate(row)] for i, row in enumerate(value)]
    if isinstance(value, list | tuple):
        return tuple(_data(None, entry) for entry in value)
    is_kept = value is None or isinstance(value, complex) or name in ("side", "phase", "initial", "k", "n")
    return value if is_kept else Fraction(value)


def _all_data(arguments):
    return {name: _data(name, value) for name, value in arguments.items() if value is not None}


def _model(queue):
    names = "generator", "rates", "capacity", "at_empty", "at_full", "inflow", "on_empty", "on_full"
    thresholds = tuple(Threshold(**_all_data(asdict(own))) for own in queue.thresholds)
    return Queue(**_all_data({name: getattr(queue, name) for name in names}), thresholds=thresholds or None)


def _question(model, text):
    """Of a text such as "busy_period(level=1).peak.sf(x=2)", with every argument named."""
    names, values = [], []

    class Recorder:
        def __getattr__(self, name):
            names.append(name)
            values.append({})
            return self

        def __call__(self, **arguments):
            values[-1] = _all_data(arguments)
            return self

    eval(f"solution.{text}", {"solution": Recorder()})
    return Question.of(model, ".".join(names), *values)


def assert_independent(queue, text, route="resolvent"):
    """`solve(12)` and `solve_float()` agree with the route, and it is sharp enough to reject an error of 1e-9."""
    model = _model(queue)
    trial = Trial(model, _question(model, text))
    follow(trial, "float", Random(0))
    assert set(trial.answers) == {"solve", "solve_float"}, trial.record
    entries = trial.answers["solve"].entries
    trial.answers["off"] = Reading(tuple(entry * number(1 + Fraction(1, 10**9)) for entry in entries), "off")
    follow(trial, route, Random(0))
    assert [finding.evidence.split()[0] for finding in trial.record.findings] == ["off"], trial.record
