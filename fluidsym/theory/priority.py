"""Classes of fluid that share a server, which always serves the highest class that it has."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from fluidsym.arithmetic.matrix import Scalar
from fluidsym.errors import UnstableError, UnsupportedError
from fluidsym.model.model import Model
from fluidsym.model.priority import PriorityModel
from fluidsym.numerics.solvers import Solvers
from fluidsym.theory.laws import Law, MixedLaw
from fluidsym.theory.parts import Parts
from fluidsym.theory.queue import Theory
from fluidsym.theory.time.backlog import Backlog, BacklogLaw


class PriorityTheory(Parts):
    """One priority model in one arithmetic. `solvers` gives those for each of its queues."""

    def __init__(self, model: PriorityModel, solvers: Callable[[Model], Solvers]) -> None:
        super().__init__()
        self.model, self.solvers, self.arithmetic = model, solvers, solvers(model.queues[0]).arithmetic

    def of_class(self, index: int) -> ClassTheory:
        return self.made(ClassTheory, index)


class ClassTheory(Parts):
    """`queue` holds the fluid of this class and the higher ones, which a drop of this class finds ahead of it."""

    def __init__(self, theory: PriorityTheory, index: int) -> None:
        super().__init__()
        model, self._index = theory.model.queues[index], index
        self.queue, self.arithmetic = Theory(model, theory.solvers(model), ("class", index)), theory.arithmetic
        phases = self.queue.phases
        if self.arithmetic.sign(phases.drift) in (0, 1):
            raise UnstableError(
                f"class {index} needs a mean inflow, together with the higher classes, below the mean service rate, "
                f"but the drift is {self.arithmetic.describe(phases.drift)}; lower the inflows or raise the service"
            )
        self.higher = theory.model.queues[index - 1] if index else None
        self._has_inflow = model.inflow is not None and any(model.inflow[i] != 0 for i in model.recurrent)

    @property
    def _is_alone(self) -> bool:
        """Whether the higher classes never queue, so that all the fluid in `queue` is of this class."""
        return self.higher is None or not set(self.higher.phases_with(1)) & set(self.higher.recurrent)

    def _backlog(self) -> Backlog:
        assert self.higher is not None
        return Backlog(self.queue, self.higher)

    def level(self, phase: int | None) -> Law:
        return self.made(ClassTheory._level, phase)

    def _level(self, phase: int | None) -> Law:
        if self._is_alone or not (phase is None or phase in self.queue.model.recurrent):
            return self.queue.level(phase)
        if self._has_inflow:
            return BacklogLaw(self.made(ClassTheory._backlog), phase)
        arithmetic, law = self.arithmetic, self.queue.phases.distribution
        empty = MixedLaw(arithmetic, arithmetic.number(Fraction(1)), None, lambda: arithmetic.infinity)
        others = [i for i in range(law.shape[1]) if i != phase]
        return (
            empty if phase is None else replace(empty, at_zero=law[:, [phase]].item(), elsewhere=law[:, others].total())
        )

    def level_decay_rate(self, phase: int | None) -> Scalar:
        if self._is_alone or not (phase is None or phase in self.queue.model.recurrent):
            return self.queue.level_decay_rate(phase)
        return self.made(ClassTheory._backlog).decay[0] if self._has_inflow else self.arithmetic.infinity

    def alone(self) -> Theory:
        if not self._is_alone:
            raise UnsupportedError(
                f"the level of class {self._index} has no matrix-exponential form, since the higher classes queue"
            )
        return self.queue
