"""What turns a formula of the theory into an answer of one kind."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import TYPE_CHECKING, Any, Generic, Self, TypeVar

import numpy as np

from fluidsym import limits
from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.errors import ModelError
from fluidsym.model.arrays import is_sequence
from fluidsym.model.countable import CountableModel
from fluidsym.model.embedding import embedding
from fluidsym.model.messages import quoted
from fluidsym.model.model import Model
from fluidsym.model.numbers import approximate, exact, free_symbols, whole_number
from fluidsym.model.priority import PriorityModel
from fluidsym.numerics.floating import RiccatiSolver, RoundedSolvers
from fluidsym.numerics.riccati.doubling import doubling
from fluidsym.numerics.riccati.iterations import functional_iteration, newton
from fluidsym.progress import Task, steps
from fluidsym.results.kinds import Boolean, M, N
from fluidsym.theory.countable.level import CountableTheory
from fluidsym.theory.many_sources import RoundedSourcesTheory
from fluidsym.theory.plain import PlainTheory
from fluidsym.theory.priority import PriorityTheory
from fluidsym.theory.queue import Theory
from fluidsym.theory.sources import sources_in

if TYPE_CHECKING:
    import typing_extensions

    _Theory = typing_extensions.TypeVar("_Theory", default=Any)
else:
    _Theory = TypeVar("_Theory")
_Option = TypeVar("_Option")

# A measure names the theory that its model has, as in `Formula[Theory]`. An evaluator runs those of any model.
Formula = Callable[[_Theory], Scalar | Matrix]
RoundedTheory = Theory | CountableTheory | PriorityTheory
AnyModel = Model | CountableModel | PriorityModel

_MOST_SOURCES_AS_MATRICES = 30

METHODS: dict[str, RiccatiSolver] = {
    "auto": doubling,
    "doubling": doubling,
    "newton": newton,
    "functional": functional_iteration,
}


def chosen(options: Mapping[str, _Option], choice: object, what: str) -> _Option:
    if not isinstance(choice, str) or choice not in options:
        raise ModelError(f"{what} must be one of {', '.join(map(repr, options))}; got {quoted(choice)}")
    return options[choice]


class Evaluator(ABC, Generic[N, M]):
    """Its answers are numbers of type N and matrices of type M.

    It pickles as the call that made it, so nothing that it has computed needs to pickle.
    """

    description: str
    _call: tuple[tuple[Any, ...], dict[str, Any]]

    def __new__(cls, *arguments: Any, **keywords: Any) -> Self:
        evaluator = super().__new__(cls)
        evaluator._call = (arguments, keywords)
        return evaluator

    def __reduce__(self) -> tuple[Any, ...]:
        arguments, keywords = self._call
        return partial(type(self), **keywords), arguments

    def __setstate__(self, fields: dict[str, Any]) -> None:
        """Older pickles hold an evaluator's fields, and only ever those of the default engine and method."""
        model, digits = fields["model"], fields.get("_digits")
        arguments: tuple[Any, ...]
        arguments = ("auto",) if digits is None else (digits, "arb", "auto") if "_engine" in fields else (digits,)
        self._call = ((model, *arguments), {})
        type(self).__init__(self, model, *arguments)

    def __init__(self, model: AnyModel) -> None:
        self.model = model
        self._known: dict[Hashable, N | M] = {}

    @abstractmethod
    def _compute(self, formula: Formula) -> N | M: ...

    def _compute_subtraction_free(self, formula: Formula) -> N | M:
        return self._compute(formula)

    def value(self, key: Hashable, formula: Formula, *, is_subtraction_free: bool = False) -> Any:
        """The answer for `formula`, which `key` names: an N or an M, as the measure knows.

        A formula `is_subtraction_free` if it only adds, multiplies and divides, or announces each bit that it loses.
        Float64 then needs no second run to vouch for it.
        """
        if key not in self._known:
            with Task("computing"):
                self._known[key] = (self._compute_subtraction_free if is_subtraction_free else self._compute)(formula)
        # Matrices are mutable, and the stored one must stay right.
        return self._fresh(self._known[key])

    def vector(self, key: Hashable, formula: Formula, *, is_subtraction_free: bool = False) -> M:
        """Like `value`, for a row."""
        return self._as_vector(self.value(key, formula, is_subtraction_free=is_subtraction_free))

    def each(self, arguments: Any, answer: Callable[[object], N | M]) -> Any:
        """`answer` for one argument, or for every one in a sequence of any depth."""
        if not is_sequence(arguments):
            return answer(arguments)
        if hasattr(arguments, "rows"):
            arguments = list(arguments) if 1 in (arguments.rows, arguments.cols) else arguments.tolist()
        elif hasattr(arguments, "shape"):
            arguments = arguments.toarray() if hasattr(arguments, "toarray") else np.asarray(arguments)
        return self._gathered([self.each(argument, answer) for argument in steps(arguments, "values")])

    def check_argument(self, value: Any) -> None:
        require_number(value)

    def listening(self) -> AbstractContextManager[None]:
        """Inside, every sign that is taken for granted joins the assumptions."""
        return nullcontext()

    def assumptions(self) -> list[Boolean]:
        return []

    def _as_vector(self, row: Any) -> M:
        """The mark lets output formats write it as a flat list."""
        row.is_vector = True
        return row

    def _fresh(self, answer: N | M) -> N | M:
        return answer

    def _gathered(self, answers: Sequence[Any]) -> Any:
        return answers


def rounded_theory(model: AnyModel, solvers: RoundedSolvers, uses_structure: bool = False) -> RoundedTheory:
    if isinstance(model, PriorityModel):
        return PriorityTheory(model, lambda _queue: solvers)
    if not isinstance(model, Model):
        return CountableTheory(model, solvers.arithmetic)
    if uses_structure and model.size > _MOST_SOURCES_AS_MATRICES + 1 and (sources := sources_in(model)):
        return RoundedSourcesTheory(model, solvers, sources)
    return (PlainTheory if model.is_plain else Theory)(model, solvers)


def checked_digits(model: AnyModel, digits: object) -> int:
    count = whole_number(digits, "digits", least=1)
    limits.check(count, limits.DIGITS, "the number of digits")
    limits.check(phase_count(model) ** 2 * (count + 100), limits.STORED_DIGITS, "phases squared times (digits + 100)")
    return count


def phase_count(model: AnyModel) -> int:
    """With the stages of any jumps. An infinite chain is cut as needed, and counts as 0."""
    if isinstance(model, CountableModel):
        return 0
    return embedding(model).model.size if isinstance(model, Model) else model.size


def require_numbers(model: AnyModel) -> None:
    if model.symbols:
        names = ", ".join(map(str, model.symbols))
        raise ModelError(f"the model has symbols without values ({names}); give them values, or solve it exactly")


def require_number(value: Any) -> Any:
    if symbols := free_symbols(value):
        names = ", ".join(sorted(map(str, symbols)))
        raise ModelError(f"the argument holds the symbol {names}; give a number, or use solve_exact()")
    return value


def as_float(value: object) -> float:
    return float(approximate(require_number(exact(value)), 64))
