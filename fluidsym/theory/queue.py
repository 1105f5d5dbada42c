"""One model in one arithmetic: every part of the theory, built when first needed."""

from __future__ import annotations

from functools import cached_property

from fluidsym.arithmetic.matrix import Scalar
from fluidsym.errors import UnstableError
from fluidsym.model.model import Model
from fluidsym.numerics.solvers import Solvers
from fluidsym.theory.laws import Law
from fluidsym.theory.parts import Parts
from fluidsym.theory.passage import Passage
from fluidsym.theory.phases import Phases
from fluidsym.theory.stationary import FiniteBuffer, InfiniteBuffer, Stationary


class Theory(Parts):
    def __init__(self, model: Model, solvers: Solvers, name: str = "queue") -> None:
        super().__init__()
        self.model, self.solvers, self._name = model, solvers, name
        self.arithmetic = solvers.arithmetic
        self.phases = Phases(model, self.arithmetic)

    @cached_property
    def mirrored(self) -> Theory:
        return Theory(self.model.mirrored(), self.solvers, self._name + " mirrored")

    @cached_property
    def without_capacity(self) -> Theory:
        return self if self.model.capacity is None else Theory(self.model.unbounded(), self.solvers, self._name)

    def restricted(self, phases: list[int]) -> Theory:
        """The theory on a set of phases that the queue cannot leave."""
        if len(phases) == self.model.size:
            return self
        name = f"{self._name} on {phases}"
        return self.part(name, lambda: Theory(self.model.restricted(phases), self.solvers, name))

    @cached_property
    def passage(self) -> Passage:
        return Passage(self.solvers, self.phases.flow, self.phases.balance, self._name)

    def require_negative_drift(self, what: str, remedy: str) -> None:
        """A drift whose sign depends on symbols passes: stability is then an assumption."""
        arithmetic, drift = self.arithmetic, self.phases.drift
        if arithmetic.sign(drift) in (0, 1):
            raise UnstableError(
                f"{what} needs a negative drift, but the drift is {arithmetic.describe(drift)}; {remedy}"
            )

    @cached_property
    def stationary(self) -> Stationary:
        if self.model.freezes:
            raise UnstableError(
                "the drift is 0 and every recurrent phase has rate 0, so the level stays wherever it stops "
                "and has no unique stationary law; give one of those phases a rate"
            )
        if self.model.capacity is not None:
            return FiniteBuffer(self.solvers, self.phases)
        self.require_negative_drift("a stationary level in an infinite buffer", "lower the rates or set a capacity")
        return InfiniteBuffer(self.solvers, self.phases, self.passage)

    def level_decay_rate(self, phase: int | None) -> Scalar:
        """That of the stationary queue which an infinite buffer would give."""
        if self.model.capacity is not None:
            self.require_negative_drift("a decay rate", "the tail of this queue does not decay")
        return self.without_capacity.stationary.decay_rate(phase)

    def level(self, phase: int | None) -> Law:
        return self.part(("level", phase), lambda: self.stationary.law(phase))
