"""The queue in which classes of fluid share one server by priority."""

from __future__ import annotations

from typing import NoReturn

import numpy as np

from fluidsym.evaluators.floats import FloatEvaluator
from fluidsym.measures.arguments import ByPhase, Conditions, Names, Number, Numbers
from fluidsym.measures.priority import PrioritySolution
from fluidsym.model.generators import with_diagonal
from fluidsym.model.priority import PriorityModel, read_priority_model
from fluidsym.model.rationals import Exact
from fluidsym.queues.queue import Rows
from fluidsym.results.kinds import Ball, Expr, Floats, Matrix, RealBallMatrix, matrix, mpf


class PriorityFluidQueue:
    """Classes of fluid in infinite buffers. Each is served with what the higher ones leave of one server. Immutable.

    Args:
        generator: the transition rates of the chain that sets all inflows. It needs exactly one closed class.
        inflows: a row for each class, the highest priority first, with its input rate in each phase.
        service: the rate of the server, or its rate in each phase.
        phases: a name for each phase.

    Numbers and labels are read as by `FluidQueue`.

    >>> import fluidsym as fs
    >>> generator = [[-3, 2, 1], [1, -2, 1], [2, 1, -3]]
    >>> queue = fs.PriorityFluidQueue(generator, [[2.5, 0.5, 0.2], [0.5, 1, 0.5]], service=2)
    >>> queue.solve(digits=12).classes[1].sojourn.mean()
    0.702547444563
    """

    _model: PriorityModel

    def __init__(
        self, generator: ByPhase, inflows: Numbers, service: Number | ByPhase, *, phases: Names | None = None
    ) -> None:
        object.__setattr__(self, "_model", read_priority_model(generator, inflows, service, phases))

    def solve(self, digits: int = 30, engine: str = "arb", *, method: str = "auto") -> PrioritySolution[mpf, matrix]:
        """Measures with a relative error below 10**-digits. The arguments are those of `FluidQueue.solve`.

        >>> PriorityFluidQueue([[-1, 1], [1, -1]], [[4, 0], [0, 1]], 3).solve(digits=8).classes[1].level.var()
        1.0000000
        """
        from fluidsym.evaluators.digits import DigitsEvaluator

        return PrioritySolution(DigitsEvaluator(self._model, digits, engine, method))

    def solve_enclosed(self, digits: int = 30) -> PrioritySolution[Ball, RealBallMatrix]:
        """Measures as `flint.arb` balls that provably hold the true value, with a relative radius below 10**-digits.

        >>> solution = PriorityFluidQueue([[-1, 1], [1, -1]], [[4, 0], [0, 1]], 3).solve_enclosed(digits=8)
        >>> solution.classes[0].level.mean().contains(1)
        True
        """
        from fluidsym.evaluators.enclosed import EnclosedEvaluator

        return PrioritySolution(EnclosedEvaluator(self._model, digits))

    def solve_float(self, *, method: str = "auto") -> PrioritySolution[np.float64, Floats]:
        """Measures in float64 with eight right digits at least. `method` is as in `FluidQueue.solve`.

        >>> solution = PriorityFluidQueue([[-1, 1], [1, -1]], [[4, 0], [0, 1]], 3).solve_float()
        >>> print(f"{solution.classes[1].sojourn.sf(2):.6f}")
        0.133233
        """
        return PrioritySolution(FloatEvaluator(self._model, method))

    def solve_exact(self, *, assume: Conditions = ()) -> PrioritySolution[Expr, Matrix]:
        """Measures as SymPy expressions, or a `NoClosedFormError`. They hold under the solution's `assumptions`.

        Args:
            assume: conditions on the symbols. They must settle how many classes the server keeps up with in a phase.

        >>> import sympy
        >>> queue = PriorityFluidQueue([[-1, 1], [1, -1]], [[4, 0], [0, sympy.Symbol("a")]], 3)
        >>> queue.solve_exact(assume="a < 2").classes[1].level.mean()
        a/(2*(2 - a))
        """
        from fluidsym.evaluators.exact import ExactEvaluator

        return PrioritySolution(ExactEvaluator(self._model, assume))

    @property
    def generator(self) -> Rows:
        """With its derived diagonal. Here and below, entries are Fractions or SymPy expressions."""
        return with_diagonal(self._model.queues[0].jumps)

    @property
    def inflows(self) -> Rows:
        """A row for each class."""
        return tuple(map(tuple, self._model.inflows))

    @property
    def service(self) -> Exact | tuple[Exact, ...]:
        """One number, unless it differs between the phases."""
        rates = tuple(self._model.service)
        return rates if len(set(rates)) > 1 else rates[0]

    @property
    def phases(self) -> tuple[str, ...] | None:
        """Their names, if they have any."""
        return self._model.names

    def _parts(self) -> tuple[object, ...]:
        return self.generator, self.inflows, self.service, self.phases

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a PriorityFluidQueue is immutable; build a new one")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a PriorityFluidQueue is immutable; build a new one")

    def __eq__(self, other: object) -> bool:
        return self._parts() == other._parts() if isinstance(other, PriorityFluidQueue) else NotImplemented

    def __hash__(self) -> int:
        return hash((self.inflows, self.phases))

    def __repr__(self) -> str:
        count, size = len(self._model.queues), self._model.size
        return f"<PriorityFluidQueue: {count} class{'es' * (count > 1)}, {size} phase{'s' * (size > 1)}>"
