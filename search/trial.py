"""One question put to one model, and the record of what came of it."""

from __future__ import annotations

import signal
import traceback
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from flint import acb, ctx

import fluidsym as fs
from search import readings
from search.chains import Model
from search.measures import label_of
from search.questions import Question
from search.readings import Declined, Reading
from search.writing import Spelling, listed, plainly

# The method of each kind of answer, whether it takes digits, and how its promise is read.
KINDS: dict[str, tuple[bool, Callable[[Any, int], list[acb]]]] = {
    "solve": (True, readings.of_digits),
    "solve_float": (False, readings.of_floats),
    "solve_enclosed": (True, readings.of_balls),
    "solve_exact": (False, readings.of_closed_form),
}
_DEFAULT_BITS = 53


@dataclass(frozen=True)
class Finding:
    model: int
    route: str
    measure: str
    evidence: str

    def __str__(self) -> str:
        return f"model {self.model}, {self.measure}, by {self.route}:\n{self.evidence}"


@dataclass
class Record:
    """`counts` is keyed by (event, subject), as in ("comparisons by route", "resolvent")."""

    counts: Counter[tuple[str, str]] = field(default_factory=Counter)
    findings: list[Finding] = field(default_factory=list)
    # The calls that were refused or ran out of time.
    unanswered: list[str] = field(default_factory=list)

    def add(self, other: Record) -> None:
        self.counts.update(other.counts)
        self.findings += other.findings
        self.unanswered += other.unanswered

    def of(self, event: str) -> Counter[str]:
        return Counter({subject: count for (name, subject), count in self.counts.items() if name == event})


class OutOfTime(BaseException):
    """Not an `Exception`, so that no handler on the way takes it for its own."""


@contextmanager
def cpu_limit(seconds: float | None) -> Iterator[None]:
    """Raises `OutOfTime` after so much CPU time. A limit inside another one stops the outer one's clock."""
    if seconds is None or not hasattr(signal, "setitimer"):
        yield
        return

    def stop(*_: object) -> None:
        raise OutOfTime

    handler = signal.signal(signal.SIGPROF, stop)
    # It repeats, since Python drops an exception that is raised in a finaliser.
    outer = signal.setitimer(signal.ITIMER_PROF, seconds, 0.2)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, *outer)
        signal.signal(signal.SIGPROF, handler)


@dataclass
class Trial:
    """
    Args:
        index: the model's number in the search.
        limit: the CPU seconds of one call.
    """

    model: Model
    question: Question
    digits: int = 12
    index: int = 0
    limit: float | None = None
    record: Record = field(default_factory=Record)
    # The kinds of answer that were given to the question itself.
    answers: dict[str, Reading] = field(default_factory=dict)
    _asked: set[str] = field(default_factory=set)

    def answer(self, kind: str) -> Reading:
        """The answer of one kind, which is asked for only once."""
        if kind not in self._asked:
            self._asked.add(kind)
            self.answers[kind] = self.ask(self.question, kind)
        if kind not in self.answers:
            raise Declined
        return self.answers[kind]

    def ask(
        self,
        question: Question,
        kind: str = "solve",
        *,
        model: Model | None = None,
        numbers: Spelling = plainly,
        arguments: Spelling = plainly,
        **options: str,
    ) -> Reading:
        """The answer of a new solution. Without one, this records why and raises `Declined`."""
        takes_digits, read = KINDS[kind]
        settings = ({"digits": self.digits} if takes_digits else {}) | options
        with self.calling(kind, f"{model or self.model}"):
            queue = (model or self.model).written(numbers)
        call = f"{queue}.{kind}({listed(settings)}).{question.text(arguments)}"
        with self.calling(kind, call):
            with ctx.workprec(_DEFAULT_BITS):
                answer = question.asked_of(getattr(queue.value, kind)(**settings), arguments)
            entries = tuple(read(answer, self.digits))
        if any(entry.real.is_nan() or entry.imag.is_nan() for entry in entries):
            self.report("exception", f"{call}\n    gives nan")
            raise Declined
        self.record.counts["answers", kind] += 1
        return Reading(entries, call)

    @contextmanager
    def calling(self, kind: str, call: str) -> Iterator[None]:
        """Around a call of fluidsym. Its own errors are refusals, and any other exception is a finding."""
        try:
            with warnings.catch_warnings(), self.timed(kind, call):
                warnings.simplefilter("error", RuntimeWarning)
                yield
        except fs.FluidsymError as error:
            name = next(parent.__name__ for parent in type(error).__mro__ if parent.__name__ in fs.__all__)
            self.record.counts["refusals", f"{kind}: {name}"] += 1
            self.record.unanswered.append(f"{name}: {call}: {error}")
            raise Declined from None
        except Declined:
            raise
        except Exception as error:
            self.report("exception", f"{call}\n    raises {traceback.format_exception_only(error)[-1].strip()}")
            raise Declined from None

    @contextmanager
    def timed(self, name: str, call: str) -> Iterator[None]:
        try:
            with cpu_limit(self.limit):
                yield
        except OutOfTime:
            self.record.counts["out of time", name] += 1
            self.record.unanswered.append(f"out of time: {call}")
            raise Declined from None

    def compare(self, route: str, first: Reading, second: Reading) -> None:
        self.record.counts["comparisons by route", route] += 1
        self.record.counts["comparisons by measure", self.label] += 1
        if (evidence := first.conflict(second)) is not None:
            self.report(route, evidence)

    def report(self, route: str, evidence: str) -> None:
        self.record.findings.append(Finding(self.index, route, self.label, evidence))

    @cached_property
    def label(self) -> str:
        return label_of(self.model, self.question.name)
