"""The measures of a queue with priority classes."""

from __future__ import annotations

from fluidsym.evaluators.base import Evaluator
from fluidsym.measures.groups import Measures, Solved
from fluidsym.measures.level import Level
from fluidsym.measures.sojourn import Sojourn
from fluidsym.model.priority import PriorityModel
from fluidsym.model.rationals import Exact
from fluidsym.results.kinds import M, N
from fluidsym.theory.forms import level_form
from fluidsym.theory.layers import Profile
from fluidsym.theory.priority import ClassTheory, PriorityTheory


class _ClassLevel(Level[N, M]):
    _is_subtraction_free = False

    def __init__(self, evaluator: Evaluator[N, M], index: int) -> None:
        super().__init__(evaluator, ("level", "class", index))
        self._index = index

    def _own(self, theory: PriorityTheory) -> ClassTheory:
        return theory.of_class(self._index)

    def _form(self, theory: PriorityTheory, bottom: Exact) -> Profile:
        return level_form(self._own(theory).alone(), bottom)


class PriorityClass(Measures[N, M]):
    """One class of a stationary priority queue, with its `level` and its `sojourn` time.

    Its mean inflow, together with that of the higher classes, must be below the mean service rate; otherwise its
    measures raise `UnstableError`. Lower classes play no part.

    Examples:
        This class arrives at the rate 1, so by Little's law its two means agree.

        >>> import fluidsym as fs
        >>> low = fs.PriorityFluidQueue([[-1, 1], [1, -1]], [[3, 0], [1, 1]], 3).solve_exact().classes[1]
        >>> low.level.mean(), low.sojourn.mean()
        (3/2, 3/2)
    """

    def __init__(self, evaluator: Evaluator[N, M], index: int) -> None:
        super().__init__(evaluator, (f"class {index}",))
        self._index = index

    @property
    def level(self) -> Level[N, M]:
        """The fluid of this class in the buffer, as a `Level`. It does not count the fluid of other classes.

        Examples:
            The highest class does not notice the others, so this is the level of `two_state(1, 2, 1, 1)`.

            >>> import fluidsym as fs
            >>> queue = fs.PriorityFluidQueue([[-1, 1], [1, -1]], [[3, 0], [0, 0.5]], 2)
            >>> queue.solve_exact().classes[0].level.sf(2)
            3*exp(-1)/4
        """
        return _ClassLevel(self._evaluator, self._index)

    @property
    def sojourn(self) -> Sojourn[N, M]:
        """The time that a drop of this class spends in the buffer, as a `Sojourn`.

        Within the class, drops leave in order of arrival. Higher classes overtake them. A class without inflow has no
        sojourn time, which is a `ModelError`.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.PriorityFluidQueue([[-1, 1], [1, -1]], [[4, 0], [0, 1]], 3)
            >>> [own.sojourn.mean() for own in queue.solve_exact().classes]
            [1/2, 1]
        """
        index = self._index
        return Sojourn(self._evaluator, ("sojourn", "class", index), lambda theory: theory.of_class(index).queue)


class PrioritySolution(Solved[N, M]):
    """The measures of a `PriorityFluidQueue`, as its `solve` methods return them. They are under `classes`.

    They are computed on demand and cached.

    Examples:
        >>> import fluidsym as fs
        >>> high, low = fs.PriorityFluidQueue([[-1, 1], [1, -1]], [[4, 0], [0, 1]], 3).solve_exact().classes
        >>> high.level.mean(), low.level.mean()
        (1, 1/2)
    """

    @property
    def classes(self) -> list[PriorityClass[N, M]]:
        """A list with a `PriorityClass` for each class, the highest priority first.

        Examples:
            >>> import fluidsym as fs
            >>> solution = fs.PriorityFluidQueue([[-1, 1], [1, -1]], [[4, 0], [0, 1]], 3).solve_exact()
            >>> [own.level.mean() for own in solution.classes]
            [1, 1/2]
        """
        assert isinstance(self._model, PriorityModel)
        return [PriorityClass(self._evaluator, index) for index in range(len(self._model.queues))]
