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
    """The first passage to 0 or below, as an insurer sees it. The level is the surplus.

    Ruin comes at the time T at which the level first reaches 0, or a jump would take it below. A start at 0 is ruin at
    once, unless the first phase rises without noise. The queue need not be stable.

    Examples:
        For this insurer, the chance of ruin from the capital u is exp(-u / 2) / 2.

        >>> import fluidsym as fs
        >>> insurer = fs.risk_process(premium=2, arrivals=1, claims=fs.exponential(1))
        >>> ruin = insurer.solve_exact().ruin(2)
        >>> ruin.probability(), ruin.adjustment_coefficient()
        (exp(-1)/2, 1/2)
    """

    def __init__(self, evaluator: Evaluator[N, M], level: Exact, start: Start) -> None:
        super().__init__(evaluator, ("ruin", start, level))
        self._start = start, level

    @pointwise
    def probability(self, horizon: Number = math.inf) -> N:
        """The chance of ruin within a horizon, P(T <= horizon). By default, the chance that it ever comes.

        Args:
            horizon: a time or `inf`, or a sequence of them for a value at each.

        Examples:
            >>> import fluidsym as fs
            >>> insurer = fs.risk_process(premium=2, arrivals=1, claims=fs.exponential(1))
            >>> ruin = insurer.solve(digits=6).ruin(3)
            >>> ruin.probability(), ruin.probability(horizon=5)
            (0.111565, 0.0963875)
        """
        return self._values(
            "probability", lambda theory, t: theory.made(ruin_time, *self._start).cdf(t), horizon, exact_or_infinite
        )

    @property
    def time(self) -> Distribution[N, M]:
        """The distribution of the time of ruin, T.

        Without ruin T is infinite. So `sf(t)` is the chance to survive until t, and the mean is `inf` unless ruin is
        certain. `lst(s)` is E[exp(-s T); ruin].

        Examples:
            Without capital, half of these insurers survive for good.

            >>> import fluidsym as fs
            >>> insurer = fs.risk_process(premium=2, arrivals=1, claims=fs.exponential(1))
            >>> time = insurer.solve(digits=5).ruin(0).time
            >>> time.sf(float("inf")), time.mean()
            (0.50000, inf)
        """
        model, (start, level) = self._finite_model, self._start
        atoms = times_to(model, level, 0, -1, phases_of(model, start))
        return Distribution(
            self._evaluator, ("ruin.time", *self._start), lambda t: t.made(ruin_time, *self._start), *atoms
        )

    @property
    def deficit(self) -> Distribution[N, M]:
        """The distribution of how far below 0 the last jump would go. It is 0 if the level gets there without one.

        The law is joint with ruin: `sf(y)` is P(ruin, deficit > y), and `mean()` is E[deficit; ruin]. Divide by
        `probability()` to condition on ruin.

        Examples:
            Under exponential claims, the deficit has the law of a claim.

            >>> import fluidsym as fs
            >>> insurer = fs.risk_process(premium=2, arrivals=1, claims=fs.exponential(1))
            >>> ruin = insurer.solve_exact().ruin(2)
            >>> ruin.deficit.sf(3) / ruin.probability()
            exp(-3)
        """
        return Distribution(self._evaluator, ("ruin.deficit", *self._start), lambda t: t.made(deficit, *self._start))

    def adjustment_coefficient(self) -> N:
        """Lundberg's exponent R: the limit of -log(probability()) / u as the initial capital u grows.

        With a barrier, it is that of the same process without one. It is `inf` if the level cannot fall.

        Raises:
            UnstableError: the drift is not positive, so that the net profit condition fails.

        Examples:
            For exponential claims of mean 1, it is 1 - arrivals / premium.

            >>> import fluidsym as fs
            >>> insurer = fs.risk_process(premium=3, arrivals=1, claims=fs.exponential(1))
            >>> insurer.solve_exact().ruin(0).adjustment_coefficient()
            2/3
        """
        return self._value("adjustment_coefficient", lambda theory: adjustment_coefficient(theory, self._start[0]))

    @pointwise
    def dividends(self, discount: Number) -> N:
        """The expected present value of all that flows over the barrier, or capacity, before ruin.

            dividends = E[integral of exp(-discount t) dL(t), from 0 to T]

        Here L(t) is the overflow up to the time t.

        Args:
            discount: the force of interest, zero or positive; or a sequence of them for a value at each.

        Raises:
            ModelError: the queue has no barrier.
            UnsupportedError: the discount is 0, and ruin may never come.

        Examples:
            >>> import fluidsym as fs
            >>> insurer = fs.risk_process(premium=2, arrivals=1, claims=fs.exponential(1), barrier=2)
            >>> insurer.solve(digits=6).ruin(2).dividends(0)  # 4 e - 2
            8.87313
        """
        if self._finite_model.capacity is None:
            raise ModelError("without a barrier there are no dividends; give the queue a barrier, or capacity")
        return self._values(
            "dividends",
            lambda theory, rate: dividends(theory, *self._start, rate),
            discount,
            lambda value: self._size(value, "discount"),
        )
