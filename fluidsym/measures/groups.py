"""What all groups of measures share: reading arguments, and asking the evaluator."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from fractions import Fraction
from typing import Any, Generic, TypeVar

from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.errors import ModelError
from fluidsym.evaluators.base import Evaluator, Formula
from fluidsym.model.arrays import exact_vector, is_sequence
from fluidsym.model.messages import naming, typed
from fluidsym.model.model import Model
from fluidsym.model.numbers import exact, sign
from fluidsym.model.rationals import Exact
from fluidsym.results.kinds import Boolean, M, N
from fluidsym.theory.queue import Start, Theory

_Argument = TypeVar("_Argument", bound=Hashable)


class Readable:
    """An object whose public members are measures; `evaluate` reaches no others."""


class Measures(Readable, Generic[N, M]):
    """A group of measures of a solved queue, whose numbers are of type N and whose matrices are of type M."""

    def __init__(self, evaluator: Evaluator[N, M], name: tuple[Hashable, ...]) -> None:
        self._evaluator = evaluator
        self._name = name

    def __repr__(self) -> str:
        return f"<{self._name[0]}: {self._evaluator.description}>"

    @property
    def _finite_model(self) -> Model:
        """For the measures that an infinite chain does not have."""
        assert isinstance(self._evaluator.model, Model)
        return self._evaluator.model

    def _value(self, measure: Hashable, formula: Formula[Theory], *, is_subtraction_free: bool = False) -> Any:
        return self._evaluator.value((self._name, measure), formula, is_subtraction_free=is_subtraction_free)

    def _vector(self, measure: Hashable, formula: Formula[Theory], *, is_subtraction_free: bool = False) -> M:
        return self._evaluator.vector((self._name, measure), formula, is_subtraction_free=is_subtraction_free)

    def _values(
        self,
        measure: Hashable,
        formula: Callable[[Theory, _Argument], Scalar | Matrix],
        arguments: object,
        read: Callable[[object], _Argument],
        *,
        is_subtraction_free: bool = False,
    ) -> Any:
        """`formula` at one argument or at each of a sequence, with `read` making them exact."""

        def answer(argument: object) -> Any:
            value = read(argument)
            self._evaluator.check_argument(value)
            return self._value(
                (measure, value), lambda theory: formula(theory, value), is_subtraction_free=is_subtraction_free
            )

        return self._evaluator.each(arguments, answer)

    def _phase(self, phase: object) -> int | None:
        return None if phase is None else self._evaluator.model.phase_index(phase)

    def _by_each_phase(self, value: object, name: str, entry: str) -> tuple[Exact, ...]:
        """One number for each phase, none of them negative."""
        model = self._finite_model
        return tuple(self._size(number, entry) for number in exact_vector(value, name, model.size, model.names))

    def _start_law(self, value: object, name: str = "phase") -> Start:
        """A phase, or a probability for each phase."""
        if not (is_sequence(value) or isinstance(value, Mapping)):
            return self._phase(value)
        weights = self._by_each_phase(value, name, "a probability")
        if sign(sum(weights) - 1) != 0 and sign(abs(sum(weights) - 1) - Fraction(1, 10**12)) != -1:
            raise ModelError(f"the probabilities of the first phase sum to {typed(sum(weights))}, not 1")
        return tuple(exact(weight / sum(weights)) for weight in weights)

    def _size(self, value: object, name: str) -> Exact:
        """One number that cannot be negative."""
        with naming(name):
            size = exact(value)
        self._evaluator.check_argument(size)
        if self._has_sign(size, -1):
            raise ModelError(f"{name} cannot be negative; got {typed(size)}")
        return size

    def _has_sign(self, value: Exact, side: int) -> bool:
        """Where symbols leave that open it has not, and a closed form lists the opposite among its assumptions."""
        with self._evaluator.listening():
            return sign(value) == side

    def _level(self, value: object, name: str = "level") -> Exact:
        level, capacity = self._size(value, name), self._evaluator.model.capacity
        if capacity is not None and self._has_sign(level - capacity, 1):
            raise ModelError(f"{name} {typed(level)} is above the capacity {typed(capacity)}")
        return level


class Solved(Measures[N, M]):
    """What every solved queue has."""

    def __init__(self, evaluator: Evaluator[N, M]) -> None:
        super().__init__(evaluator, ("solution",))
        self._model = evaluator.model

    def __repr__(self) -> str:
        from fluidsym.measures.display import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from fluidsym.measures.display import as_html

        return as_html(self)

    @property
    def assumptions(self) -> list[Boolean]:
        """The conditions on the symbols under which the closed forms hold, as a list of SymPy relations.

        A measure can add to the list, so read it after the measures. It is empty unless the solution is from
        `solve_exact()`.

        Examples:
            >>> import fluidsym as fs, sympy
            >>> solution = fs.two_state(1, sympy.Symbol("c", positive=True), 1, 1).solve_exact()
            >>> solution.level.prob_empty(), solution.assumptions
            ((c - 1)/(2*c), [c - 1 > 0])
        """
        return self._evaluator.assumptions()
