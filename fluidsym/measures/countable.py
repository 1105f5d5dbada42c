"""The measures of a queue that an infinite chain drives."""

from __future__ import annotations

from fluidsym import limits
from fluidsym.measures.arguments import Number
from fluidsym.measures.groups import Solved
from fluidsym.measures.level import Level
from fluidsym.model.numbers import whole_number
from fluidsym.results.kinds import M, N


class CountableSolution(Solved[N, M]):
    """What the `solve` methods of a `CountableFluidQueue` return."""

    @property
    def drift(self) -> N:
        """The mean net rate."""
        return self._evaluator.value("drift", lambda theory: theory.drift)

    def stage_distribution(self, stage: Number) -> M:
        """The stationary probability of each state of one stage, as a row."""
        number = whole_number(stage, "stage")
        limits.check(number, limits.COUNTABLE_STATES, "the stage")
        return self._evaluator.vector(("stage", number), lambda theory: theory.stage_law(number))

    @property
    def level(self) -> Level[N, M]:
        """The stationary level. A phase is a pair (stage, index), or a state's number counted through the stages."""
        return Level(self._evaluator)
