"""Distributions in time."""

from typing import Any

from fluidsym.errors import ModelError
from fluidsym.model.rationals import Exact
from fluidsym.solution.distributions import Distribution
from fluidsym.solution.evaluators import Evaluator
from fluidsym.theory.laws import Law
from fluidsym.theory.queue import Theory
from fluidsym.theory.time.periods import TimeToEmpty, busy_period
from fluidsym.theory.time.transient import LevelAt, Transient


class BusyPeriod(Distribution):
    """The time until the buffer is empty. If that may never happen, the missing mass lies at infinity.

    >>> import fluidsym as fs
    >>> fs.two_state(1, 2, 1, 1).solve(digits=10).busy_period().moment([1, 2])
    [3.000000000, 36.00000000]
    """

    def __init__(self, evaluator: Evaluator, phase: int | None, level: Exact) -> None:
        super().__init__(evaluator, ("busy_period", phase, level), lambda theory: busy_period(theory, phase, level))

    def _with_tail(self, theory: Theory) -> TimeToEmpty:
        law = self._law(theory)
        if not isinstance(law, TimeToEmpty):
            raise ModelError("the buffer is already empty in this phase; give an up phase or a positive level")
        return law

    def decay_rate(self) -> Any:
        """The limit of -log(sf(t)) / t."""
        return self._value("decay_rate", lambda theory: self._with_tail(theory).decay_rate())

    def tail_constant(self) -> Any:
        """The omega in sf(t) ~ omega t**(-3/2) exp(-decay_rate t)."""
        return self._value("tail_constant", lambda theory: self._with_tail(theory).tail_constant())


class LevelAtTime(Distribution):
    """The level at one time."""

    def __init__(self, evaluator: Evaluator, t: Exact, level: Exact, phase: int | None) -> None:
        def law(theory: Theory) -> Law:
            start = theory.phases.distribution if phase is None else theory.phases.spread([phase]).T
            return LevelAt(theory.part(("transient", level, phase), lambda: Transient(theory, start, level)), t)

        super().__init__(evaluator, ("at_time", t, level, phase), law)

    def prob_empty(self) -> Any:
        """P(X(t) = 0)."""
        return self._value("prob_empty", lambda theory: self._law(theory).prob_empty())

    def prob_full(self) -> Any:
        """P(X(t) = capacity), which is 0 for an infinite buffer."""
        return self._value("prob_full", lambda theory: self._law(theory).prob_full())
