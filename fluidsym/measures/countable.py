"""The measures of a queue that an infinite chain drives."""

from __future__ import annotations

from fluidsym import limits
from fluidsym.measures.arguments import Number
from fluidsym.measures.groups import Solved
from fluidsym.measures.level import Level
from fluidsym.model.numbers import whole_number
from fluidsym.results.kinds import M, N


class CountableSolution(Solved[N, M]):
    """The measures of a queue that an infinite chain drives, as its `solve` methods return them.

    They are computed on demand and cached.

    Examples:
        >>> import fluidsym as fs
        >>> solution = fs.mm1_driven(1, 4, 1, 1).solve_exact()
        >>> solution.drift, solution.level.mean()
        (-1/2, 1/3)
    """

    @property
    def drift(self) -> N:
        """The mean net rate, under the stationary law of the chain. The level has a stationary law if it is negative.

        Examples:
            The level rises at the rate 1 for a quarter of the time, and falls at the rate 1 for the rest.

            >>> import fluidsym as fs
            >>> fs.mm1_driven(1, 4, 1, 1).solve(digits=5).drift
            -0.50000
        """
        return self._evaluator.value("drift", lambda theory: theory.drift)

    def stage_distribution(self, stage: Number) -> M:
        """The stationary probability of each state of one stage of the chain.

        Args:
            stage: its number, counted from 0.

        Returns:
            A row with an entry for each state. It sums to the probability of the stage, and not to 1.

        Examples:
            An M/M/1 queue of load 1/4 has two customers with the chance (3/4) (1/4)^2.

            >>> import fluidsym as fs
            >>> fs.mm1_driven(1, 4, 1, 1).solve_exact().stage_distribution(2)
            Matrix([[3/64]])
        """
        number = whole_number(stage, "stage")
        limits.check(number, limits.COUNTABLE_STATES, "the stage")
        return self._evaluator.vector(("stage", number), lambda theory: theory.stage_law(number))

    @property
    def level(self) -> Level[N, M]:
        """The stationary level, as a `Level`.

        Its `phase=` is a pair (stage, index), or the number of a state counted through the stages. `decay_rate` is
        offered for `mm1_driven` only, `lst` for Re s >= 0, and `matrix_exponential` not at all.

        Examples:
            >>> import fluidsym as fs
            >>> level = fs.mm1_driven(1, 4, 1, 1).solve(digits=5).level
            >>> level.prob_empty(), level.moment(0, phase=(1, 0))
            (0.50000, 0.18750)
        """
        return Level(self._evaluator)
