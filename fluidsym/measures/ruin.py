"""The first passage to 0 or below."""

from __future__ import annotations

import math

from fluidsym.errors import ModelError
from fluidsym.evaluators.base import Evaluator
from fluidsym.measures.arguments import Number
from fluidsym.measures.distributions import Distribution
from fluidsym.measures.groups import Measures
from fluidsym.measures.periods import phases_of
from fluidsym.measures.pointwise import pointwise
from fluidsym.model.numbers import exact_or_infinite
from fluidsym.model.rationals import Exact
from fluidsym.model.straight import times_to
from fluidsym.results.kinds import M, N
from fluidsym.theory.queue import Start
from fluidsym.theory.time.ruin import adjustment_coefficient, deficit, dividends, ruin_time


class Ruin(Measures[N, M]):
    """Ruin comes at the time T at which the level first reaches 0, or a jump would take it below.

    >>> import fluidsym as fs
    >>> ruin = fs.risk_process(premium=2, arrivals=1, claims=fs.exponential(1)).solve(digits=10).ruin(3)
    >>> ruin.probability(), ruin.probability(horizon=5), ruin.adjustment_coefficient()
    (0.1115650801, 0.09638752398, 0.5000000000)
    """

    def __init__(self, evaluator: Evaluator[N, M], level: Exact, start: Start) -> None:
        super().__init__(evaluator, ("ruin", start, level))
        self._start = start, level

    @pointwise
    def probability(self, horizon: Number = math.inf) -> N:
        """P(T <= horizon); by default the chance that ruin ever comes."""
        return self._values(
            "probability", lambda theory, t: theory.made(ruin_time, *self._start).cdf(t), horizon, exact_or_infinite
        )

    @property
    def time(self) -> Distribution[N, M]:
        """T. Without ruin it is infinite, so `sf` is the chance of survival, and the mean may be `inf`."""
        model, (start, level) = self._finite_model, self._start
        atoms = times_to(model, level, 0, -1, phases_of(model, start))
        return Distribution(
            self._evaluator, ("ruin.time", *self._start), lambda t: t.made(ruin_time, *self._start), *atoms
        )

    @property
    def deficit(self) -> Distribution[N, M]:
        """How far below 0 the last jump would go; 0 if the level drifts there.

        It is joint with ruin: `sf(y)` is P(ruin, deficit > y). Divide by `probability()` to condition.
        """
        return Distribution(self._evaluator, ("ruin.deficit", *self._start), lambda t: t.made(deficit, *self._start))

    def adjustment_coefficient(self) -> N:
        """The limit of -log(probability()) / level. With a barrier, that of the same process without one."""
        return self._value("adjustment_coefficient", lambda theory: adjustment_coefficient(theory, self._start[0]))

    @pointwise
    def dividends(self, discount: Number) -> N:
        """The mean of all that flows over the barrier before ruin, with each part discounted by exp(-discount t).

        >>> import fluidsym as fs
        >>> fs.risk_process(2, 1, fs.exponential(1), barrier=5).solve(digits=10).ruin(3).dividends("0.05")
        13.55207300
        """
        if self._finite_model.capacity is None:
            raise ModelError("without a barrier there are no dividends; give the queue a barrier, or capacity")
        return self._values(
            "dividends",
            lambda theory, rate: dividends(theory, *self._start, rate),
            discount,
            lambda value: self._size(value, "discount"),
        )
