"""The kinds of answer against each other, and one model given in other ways."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from random import Random
from typing import Any

import flint
import sympy

from search.chains import Chain
from search.models import Queue
from search.priorities import Priorities
from search.readings import Declined, Reading
from search.spectral.embedding import embedded
from search.trial import Trial
from search.writing import Written, plainly, rounded

Pairs = Iterator[tuple[Reading, Reading]]


def _against_the_rest(trial: Trial, kind: str) -> Pairs:
    with suppress(Declined):
        trial.answer("solve")
    if kind != "solve_float" and trial.record.of("out of time")["solve"]:
        # A proof or a formula would take longer still.
        raise Declined
    answer = trial.answer(kind)
    yield from ((answer, other) for other in trial.answers.values() if other is not answer)


def floats(trial: Trial, _random: Random) -> Pairs:
    return _against_the_rest(trial, "solve_float")


def balls(trial: Trial, _random: Random) -> Pairs:
    return _against_the_rest(trial, "solve_enclosed")


def _is_small(queue: Queue) -> bool:
    queue = embedded(queue)
    if queue.thresholds:
        return queue.size + len(queue.noisy) <= 2 and len(queue.layers) <= 3
    return len(queue.phases("up") + queue.phases("down")) <= 3 + (queue.size == 2)


def closed_forms(trial: Trial, _random: Random) -> Pairs:
    """Only where the roots are those of quadratics, since SymPy takes seconds over the others."""
    model = trial.model
    if isinstance(model, Priorities):
        model = model.first(trial.question.values[0]["k"] + 1)
    if model.form == "mm1_driven" if isinstance(model, Chain) else _is_small(model):
        yield from _against_the_rest(trial, "solve_exact")


def other_engine(trial: Trial, random: Random) -> Pairs:
    methods = [] if isinstance(trial.model, Chain) else [{"method": "doubling"}, {"method": "newton"}]
    answer = trial.answer("solve")
    yield trial.ask(trial.question, **random.choice([{"engine": "mpmath"}, *methods])), answer


def _as_sympy_float(number: Fraction) -> Any:
    near = float(number)
    return Written(sympy.Float(near), f"sympy.Float({near!r})") if Fraction(repr(near)) == number else plainly(number)


def _as_decimal(number: Fraction) -> Any:
    return Decimal(plainly(number)) if rounded(number, 60) == number else number


def _as_ball(number: Fraction) -> Any:
    """A ball that holds the number, but not at its middle."""
    if number == 0:
        return 0
    middle, radius = float(number) * (1 + 1e-9), abs(float(number)) * 2e-9
    return Written(flint.arb(middle, radius), f"flint.arb({middle!r}, {radius!r})")


def input_types(trial: Trial, random: Random) -> Pairs:
    answer, spelling = trial.answer("solve"), random.choice([_as_sympy_float, _as_sympy_float, _as_decimal, _as_ball])
    if spelling is not _as_ball:
        yield trial.ask(trial.question, numbers=spelling, arguments=spelling), answer
    elif trial.question.text(spelling) != trial.question.text():
        yield trial.ask(trial.question, "solve_enclosed", arguments=spelling), answer
