"""One model in one arithmetic: every part of the theory, built when first needed."""

from __future__ import annotations

from functools import cached_property

from fluidsym.arithmetic.base import Rounded
from fluidsym.errors import UnstableError
from fluidsym.model.messages import brief
from fluidsym.model.model import Model
from fluidsym.numerics.solvers import Solvers
from fluidsym.theory.laws import MixedLaw
from fluidsym.theory.passage import Passage
from fluidsym.theory.phases import Phases
from fluidsym.theory.stationary import FiniteBuffer, InfiniteBuffer, Stationary


class Theory:
    def __init__(self, model: Model, solvers: Solvers) -> None:
        self.model, self.solvers = model, solvers
        self.arithmetic = solvers.arithmetic
        self.phases = Phases(model, self.arithmetic)
        self._levels: dict[int | None, MixedLaw] = {}

    @cached_property
    def passage(self) -> Passage:
        return Passage(self.solvers, self.phases.flow, self.phases.balance)

    def require_negative_drift(self, what: str, remedy: str) -> None:
        """A drift whose sign depends on symbols passes: stability is then an assumption."""
        arithmetic, drift = self.arithmetic, self.phases.drift
        if arithmetic.sign(drift) in (0, 1):
            shown = brief(arithmetic.fraction(drift)) if isinstance(arithmetic, Rounded) else drift.factor()
            raise UnstableError(f"{what} needs a negative drift, but the drift is {shown}; {remedy}")

    @cached_property
    def stationary(self) -> Stationary:
        if self.model.freezes:
            raise UnstableError(
                "the drift is 0 and every recurrent phase has rate 0, so the level stays wherever it stops "
                "and has no unique stationary law; give one of those phases a rate"
            )
        if self.model.capacity is not None:
            return FiniteBuffer(self.solvers, self.phases)
        self.require_negative_drift(
            "a stationary level in an infinite buffer", "lower the rates or set a capacity"
        )
        return InfiniteBuffer(self.solvers, self.phases, self.passage)

    @cached_property
    def unbounded(self) -> Stationary:
        """The stationary queue that an infinite buffer would give."""
        if self.model.capacity is None:
            return self.stationary
        self.require_negative_drift("a decay rate", "the tail of this queue does not decay")
        return InfiniteBuffer(self.solvers, Phases(self.model.unbounded(), self.arithmetic), self.passage)

    def level(self, phase: int | None) -> MixedLaw:
        if phase not in self._levels:
            self._levels[phase] = self.stationary.law(phase)
        return self._levels[phase]
