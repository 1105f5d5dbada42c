"""Distributions in time."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fluidsym.arithmetic.matrix import Matrix
from fluidsym.errors import ModelError, UnstableError, UnsupportedError
from fluidsym.model.numbers import sign
from fluidsym.model.rationals import Exact
from fluidsym.solution.distributions import Counts, Distribution
from fluidsym.solution.evaluators import Evaluator
from fluidsym.theory.excursions.counts import PeakCount
from fluidsym.theory.excursions.extremes import Peak, Valley
from fluidsym.theory.laws import Law
from fluidsym.theory.queue import Theory
from fluidsym.theory.time.periods import TimeToEmpty, busy_period
from fluidsym.theory.time.transient import LevelAt, Transient


def _rates(evaluator: Evaluator, phase: int | None) -> list[Exact]:
    """The net rates of the phases that a path may start in."""
    return evaluator.model.exact_rates(range(evaluator.model.size) if phase is None else [phase])


class BusyPeriod(Distribution):
    """The time until the buffer is empty. If that may never happen, the missing mass lies at infinity.

    >>> import fluidsym as fs
    >>> fs.two_state(1, 2, 1, 1).solve(digits=10).busy_period().moment([1, 2])
    [3.000000000, 36.00000000]
    """

    def __init__(self, evaluator: Evaluator, phase: int | None, level: Exact) -> None:
        super().__init__(evaluator, ("busy_period", phase, level), lambda theory: busy_period(theory, phase, level))
        self._start = phase, level

    def _atom_places(self) -> list[Exact | None]:
        """From a positive level, the first phase may last until the buffer is empty."""
        phase, level = self._start
        return [level / -rate for rate in _rates(self._evaluator, phase) if sign(rate) == -1] if level != 0 else [0]

    def _asymptote(self, x: Any) -> Any:
        try:
            return self.tail_constant() * np.where(x > 0, x, np.nan) ** -1.5 * np.exp(-self.decay_rate() * x)
        except (UnsupportedError, UnstableError):
            return None

    def _inner(self, build: Callable[[Theory, Matrix], Law], needs_level_zero: bool) -> Callable[[Theory], Law]:
        if needs_level_zero and self._start[1] != 0:
            raise UnsupportedError("valleys and peak counts are offered for busy periods that start at level 0")

        def law(theory: Theory) -> Law:
            whole = self._not_empty(theory)
            return build(whole.theory, whole.start)

        return law

    @property
    def peak(self) -> Distribution:
        """The highest level. It is infinite if the buffer never empties."""
        law = self._inner(lambda theory, start: Peak(theory, start, self._start[1]), False)
        return Distribution(
            self._evaluator, ("peak", *self._start), law, self._start[1], self._evaluator.model.capacity
        )

    @property
    def valley(self) -> Distribution:
        """The lowest level at which a fall turns into a rise, or 0 if none does."""
        return Distribution(self._evaluator, ("valley", *self._start), self._inner(Valley, True))

    @property
    def peak_count(self) -> Counts:
        """How often a rise turns into a fall."""
        return Counts(self._evaluator, ("peak_count", *self._start), self._inner(PeakCount, True))

    def _not_empty(self, theory: Theory) -> TimeToEmpty:
        law = self._law(theory)
        if not isinstance(law, TimeToEmpty):
            raise ModelError("the buffer is already empty in this phase; give an up phase or a positive level")
        return law

    def decay_rate(self) -> Any:
        """The limit of -log(sf(t)) / t."""
        return self._value("decay_rate", lambda theory: self._not_empty(theory).decay_rate())

    def tail_constant(self) -> Any:
        """The omega in sf(t) ~ omega t**(-3/2) exp(-decay_rate t)."""
        return self._value("tail_constant", lambda theory: self._not_empty(theory).tail_constant())


class LevelAtTime(Distribution):
    """The level at one time."""

    def __init__(self, evaluator: Evaluator, t: Exact, level: Exact, phase: int | None) -> None:
        def law(theory: Theory) -> Law:
            start = theory.phases.distribution if phase is None else theory.phases.spread([phase]).T
            return LevelAt(theory.part(("transient", level, phase), lambda: Transient(theory, start, level)), t)

        super().__init__(evaluator, ("at_time", t, level, phase), law)
        self._start = t, level, phase

    def _atom_places(self) -> list[Exact | None]:
        t, level, phase = self._start
        return [0, self._evaluator.model.capacity, *(level + rate * t for rate in _rates(self._evaluator, phase))]

    def prob_empty(self) -> Any:
        """P(X(t) = 0)."""
        return self._value("prob_empty", lambda theory: self._law(theory).prob_empty())

    def prob_full(self) -> Any:
        """P(X(t) = capacity), which is 0 for an infinite buffer."""
        return self._value("prob_full", lambda theory: self._law(theory).prob_full())
