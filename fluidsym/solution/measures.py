"""What all groups of measures share: reading arguments, and asking the evaluator."""

from collections.abc import Callable, Hashable
from contextlib import nullcontext
from fractions import Fraction
from typing import Any

from fluidsym.errors import ModelError
from fluidsym.model.arrays import exact_vector, is_sequence
from fluidsym.model.messages import brief, naming
from fluidsym.model.numbers import exact, sign
from fluidsym.model.rationals import Exact
from fluidsym.solution.evaluators import Evaluator
from fluidsym.theory.queue import Theory


class Readable:
    """An object whose public members are measures; `evaluate` reaches no others."""


class Measures(Readable):
    """A group of measures of a solved queue."""

    def __init__(self, evaluator: Evaluator, name: tuple[Hashable, ...]) -> None:
        self._evaluator = evaluator
        self._name = name

    def __repr__(self) -> str:
        return f"<{self._name[0]}: {self._evaluator.description}>"

    def _value(self, measure: Hashable, formula: Callable[[Any], Any]) -> Any:
        return self._evaluator.value((self._name, measure), formula)

    def _values(
        self,
        measure: Hashable,
        formula: Callable[[Theory, Any], Any],
        arguments: Any,
        read: Callable[[Any], Any],
    ) -> Any:
        """`formula` at one argument or at each of a sequence, with `read` making them exact."""

        def answer(argument: Any) -> Any:
            value = read(argument)
            self._evaluator.check_argument(value)
            return self._value((measure, value), lambda theory: formula(theory, value))

        return self._evaluator.each(arguments, answer)

    def _phase(self, phase: Any) -> int | None:
        return None if phase is None else self._evaluator.model.phase_index(phase)

    def _phase_law(self, value: Any) -> tuple[Exact, ...]:
        """A phase, or a probability for each phase."""
        size = self._evaluator.model.size
        if not is_sequence(value):
            return tuple(int(phase == self._phase(value)) for phase in range(size))
        law = exact_vector(value, "initial", size, getattr(self._evaluator.model, "names", None))
        weights = [self._size(weight, "a probability") for weight in law]
        if sign(abs(sum(weights) - 1) - Fraction(1, 10**12)) == 1:
            raise ModelError(f"the initial probabilities sum to {brief(sum(weights))}, not 1")
        return tuple(weight / sum(weights) for weight in weights)

    def _size(self, value: Any, name: str) -> Exact:
        """One number that cannot be negative."""
        with naming(name):
            size = exact(value)
        self._evaluator.check_argument(size)
        if self._has_sign(size, -1):
            raise ModelError(f"{name} cannot be negative; got {brief(size)}")
        return size

    def _has_sign(self, value: Exact, side: int) -> bool:
        """Where symbols leave that open it has not, and a closed form lists the opposite among its assumptions."""
        with getattr(self._evaluator, "listening", nullcontext)():
            return sign(value) == side

    def _level(self, value: Any) -> Exact:
        level, capacity = self._size(value, "level"), self._evaluator.model.capacity
        if capacity is not None and self._has_sign(level - capacity, 1):
            raise ModelError(f"level {brief(level)} is above the capacity {brief(capacity)}")
        return level


class Solved(Measures):
    """What every solved queue has."""

    def __init__(self, evaluator: Evaluator) -> None:
        super().__init__(evaluator, ("solution",))
        self._model = evaluator.model

    @property
    def assumptions(self) -> list[Any]:
        """The conditions on the model's symbols under which the closed forms hold."""
        return self._evaluator.assumptions()
