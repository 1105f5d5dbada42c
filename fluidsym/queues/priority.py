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
    """Classes of fluid that share one server by priority, each in its own infinite buffer. Immutable.

    One Markov chain sets all inflows. Each class is served in order of arrival, with what the higher ones leave of the
    server. So the classes 0 to k together form a `FluidQueue` with

        rates[j] = inflows[0][j] + ... + inflows[k][j] - service[j]

    Numbers and labels are read as by `FluidQueue`, and each argument can be read back as a property.

    Args:
        generator: the transition rates of the chain. It needs exactly one closed class.
        inflows: a row for each class, the highest priority first, with its input rate in each phase.
        service: the rate of the server, or its rate in each phase.
        phases: a name for each phase.

    Examples:
        The high class sends at the rate 4 in phase 0, and the low class at the rate 1 in phase 1.

        >>> import fluidsym as fs
        >>> queue = fs.PriorityFluidQueue([[-1, 1], [1, -1]], inflows=[[4, 0], [0, 1]], service=3)
        >>> [own.sojourn.mean() for own in queue.solve_exact().classes]
        [1/2, 1]
    """

    _model: PriorityModel

    def __init__(
        self, generator: ByPhase, inflows: Numbers, service: Number | ByPhase, *, phases: Names | None = None
    ) -> None:
        object.__setattr__(self, "_model", read_priority_model(generator, inflows, service, phases))

    def solve(self, digits: int = 30, engine: str = "arb", *, method: str = "auto") -> PrioritySolution[mpf, matrix]:
        """Solve the queue to any number of correct digits, as `FluidQueue.solve` does.

        Args:
            digits: the number of correct significant digits.
            engine: "arb" works in FLINT; "mpmath" is slower, and an independent check.
            method: the iteration that finds `psi`, one of "auto", "doubling", "newton" and "functional".

        Returns:
            A `PrioritySolution` in mpmath numbers and matrices.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.PriorityFluidQueue([[-1, 1], [1, -1]], [[4, 0], [0, 1]], 3)
            >>> queue.solve(digits=8).classes[1].level.mean()
            0.50000000
        """
        from fluidsym.evaluators.digits import DigitsEvaluator

        return PrioritySolution(DigitsEvaluator(self._model, digits, engine, method))

    def solve_enclosed(self, digits: int = 30) -> PrioritySolution[Ball, RealBallMatrix]:
        """Solve the queue with proven bounds, as `FluidQueue.solve_enclosed` does.

        Args:
            digits: the radius of each ball is below 10^-digits of its value.

        Returns:
            A `PrioritySolution` in `flint.arb` balls that hold the true values.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.PriorityFluidQueue([[-1, 1], [1, -1]], [[4, 0], [0, 1]], 3)
            >>> queue.solve_enclosed(digits=8).classes[1].level.mean().contains(0.5)
            True
        """
        from fluidsym.evaluators.enclosed import EnclosedEvaluator

        return PrioritySolution(EnclosedEvaluator(self._model, digits))

    def solve_float(self, *, method: str = "auto") -> PrioritySolution[np.float64, Floats]:
        """Solve the queue in float64 with at least eight correct digits, as `FluidQueue.solve_float` does.

        Args:
            method: the iteration that finds `psi`, as in `solve`.

        Returns:
            A `PrioritySolution` in NumPy numbers and arrays.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.PriorityFluidQueue([[-1, 1], [1, -1]], [[4, 0], [0, 1]], 3)
            >>> print(queue.solve_float().classes[1].level.mean().round(6))
            0.5
        """
        return PrioritySolution(FloatEvaluator(self._model, method))

    def solve_exact(self, *, assume: Conditions = ()) -> PrioritySolution[Expr, Matrix]:
        """Solve the queue in closed form. A measure without one raises `NoClosedFormError`.

        Args:
            assume: one condition on the symbols or a list, as text or as SymPy relations. They must settle how many
                classes the server keeps up with in each phase.

        Returns:
            A `PrioritySolution` in SymPy expressions and matrices, which hold under its `assumptions`.

        Examples:
            >>> import fluidsym as fs, sympy
            >>> queue = fs.PriorityFluidQueue([[-1, 1], [1, -1]], [[4, 0], [0, sympy.Symbol("a")]], 3)
            >>> queue.solve_exact(assume="a < 2").classes[1].level.mean()
            a/(2*(2 - a))
        """
        from fluidsym.evaluators.exact import ExactEvaluator

        return PrioritySolution(ExactEvaluator(self._model, assume))

    @property
    def generator(self) -> Rows:
        """The transition rates of the chain, as a tuple of rows with the derived diagonal.

        Examples:
            >>> import fluidsym as fs
            >>> fs.PriorityFluidQueue([["auto", 2], [1, "auto"]], [[4, 0], [0, 1]], 3).generator[0]
            (Fraction(-2, 1), Fraction(2, 1))
        """
        return with_diagonal(self._model.queues[0].jumps)

    @property
    def inflows(self) -> Rows:
        """A row for each class, the highest priority first, with its input rate in each phase.

        Examples:
            >>> import fluidsym as fs
            >>> fs.PriorityFluidQueue([[-1, 1], [1, -1]], [[4, 0], [0, 1]], 3).inflows[0]
            (Fraction(4, 1), Fraction(0, 1))
        """
        return tuple(map(tuple, self._model.inflows))

    @property
    def service(self) -> Exact | tuple[Exact, ...]:
        """The rate of the server: one number if it is the same in all phases, and else a tuple.

        Examples:
            >>> import fluidsym as fs
            >>> fs.PriorityFluidQueue([[-1, 1], [1, -1]], [[4, 0], [0, 1]], [3, 3]).service
            Fraction(3, 1)
        """
        rates = tuple(self._model.service)
        return rates if len(set(rates)) > 1 else rates[0]

    @property
    def phases(self) -> tuple[str, ...] | None:
        """The names of the phases, or None if they have only their indices.

        Examples:
            >>> import fluidsym as fs
            >>> fs.PriorityFluidQueue([[-1, 1], [1, -1]], [[4, 0], [0, 1]], 3, phases=["day", "night"]).phases
            ('day', 'night')
        """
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
