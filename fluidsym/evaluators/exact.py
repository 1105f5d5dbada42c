"""Answers as SymPy expressions."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any

import sympy

from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.closed_form.assumptions import Assumptions, assume_drift, groups, with_signs
from fluidsym.closed_form.on_off import OnOffTheory
from fluidsym.closed_form.single_server import SingleServerTheory
from fluidsym.closed_form.solvers import ExactSolvers
from fluidsym.errors import NoClosedFormError
from fluidsym.evaluators.base import AnyModel, Evaluator, Formula
from fluidsym.model.conditions import read_conditions
from fluidsym.model.embedding import embedding
from fluidsym.model.model import Model
from fluidsym.model.numbers import free_symbols
from fluidsym.model.priority import PriorityModel
from fluidsym.results import kinds
from fluidsym.theory.priority import PriorityTheory
from fluidsym.theory.queue import Theory
from fluidsym.theory.sources import recognise

_MOST_PHASES = 6
_MOST_PHASES_WITH_SINGLE = 30
_MOST_SOURCES = 200


def _require_small(model: Model) -> None:
    has_single = 1 in (len(model.going(1)), len(model.going(-1)))
    most = _MOST_SOURCES + 1 if recognise(model) else _MOST_PHASES_WITH_SINGLE if has_single else _MOST_PHASES
    if model.size > most:
        raise NoClosedFormError(
            f"no closed form is known for these {model.size} phases: that needs at most {_MOST_PHASES}, a single "
            f"up or down phase among at most {_MOST_PHASES_WITH_SINGLE}, or identical on-off sources; use solve()"
        )


def _signed_queues(model: PriorityModel, assumptions: Assumptions) -> Iterator[Model]:
    for rates in (*model.inflows, model.service):
        for rate in rates[rates != 0]:
            assumptions.require_positive(rate)
    for queue in model.queues:
        _require_small(signed := with_signs(queue, assumptions))
        assume_drift(signed, assumptions)
        yield signed


_Theory = Theory | SingleServerTheory | PriorityTheory
_Answer = kinds.Expr | kinds.Matrix


class ExactEvaluator(Evaluator[kinds.Expr, kinds.Matrix]):
    description = "closed form"

    def __init__(self, model: AnyModel, assume: object = ()) -> None:
        given = read_conditions(assume, model.symbols)
        self._assumptions = Assumptions(model.symbols, given)
        if isinstance(model, Model):
            signed = with_signs(model, self._assumptions)
            _require_small(embedding(signed).model)
            if not recognise(signed) and (sums := groups(signed)):
                self._assumptions = Assumptions(model.symbols, given, sums)
                with_signs(model, self._assumptions)
            assume_drift(model := signed, self._assumptions)
        elif isinstance(model, PriorityModel):
            model = replace(model, queues=tuple(_signed_queues(model, self._assumptions)))
        super().__init__(model)
        self._theory: _Theory | None = self._new_theory()

    def _new_theory(self) -> _Theory:
        if isinstance(self.model, PriorityModel):
            return PriorityTheory(self.model, lambda queue: ExactSolvers(queue, self._assumptions.arithmetic))
        if not isinstance(self.model, Model):
            return SingleServerTheory(self.model, self._assumptions)
        solvers, sources = ExactSolvers(self.model, self._assumptions.arithmetic), recognise(self.model)
        return OnOffTheory(self.model, solvers, sources) if sources else Theory(self.model, solvers)

    def listening(self) -> AbstractContextManager[None]:
        return self._assumptions.listening()

    def each(self, arguments: Any, answer: Callable[[object], _Answer]) -> Any:
        with self.listening():
            return super().each(arguments, answer)

    def _compute(self, formula: Formula) -> _Answer:
        self._theory = theory = self._theory or self._new_theory()
        with self.listening(), theory.arithmetic.active():
            try:
                return self._revealed(formula(theory))
            except BaseException as error:
                # Cached parts may rest on conditions that will not be listed.
                self._theory = None if self._assumptions.pending else theory
                if isinstance(error, ZeroDivisionError):
                    raise NoClosedFormError("the closed form is singular at this argument; use solve()") from None
                raise

    def _revealed(self, result: Scalar | Matrix) -> _Answer:
        reveal = self._assumptions.arithmetic.reveal
        if isinstance(result, Matrix):
            return sympy.ImmutableMatrix(*result.shape, [reveal(entry) for entry in result.entries()])
        return reveal(result)

    def _fresh(self, answer: _Answer) -> _Answer:
        return answer.as_mutable() if answer.is_Matrix else answer

    def check_argument(self, value: Any) -> None:
        """Symbols are welcome."""
        for symbol in sorted(free_symbols(value), key=str):
            self._assumptions.meet(symbol)

    def assumptions(self) -> list[kinds.Boolean]:
        return self._assumptions.conditions
