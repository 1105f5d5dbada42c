"""A measure along one parameter, with all others fixed."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from fractions import Fraction
from itertools import pairwise
from typing import Any

from fluidsym import limits
from fluidsym.errors import ModelError
from fluidsym.evaluators.base import require_number
from fluidsym.model import entries
from fluidsym.model.messages import naming, quoted
from fluidsym.model.numbers import exact, is_sympy, whole_number
from fluidsym.model.rationals import Exact, from_decimal, log2
from fluidsym.model.syntax import Parser
from fluidsym.queues.kinds import Queue, finite_models, gross_rates
from fluidsym.results.numbers import Complex, Real
from fluidsym.results.tables import Table
from fluidsym.spelling.reader import SpellingError, argument_names, evaluate_at, phase_words
from fluidsym.sweeps.families import family

_LARGE = 30


def checked_digits(digits: Any) -> int:
    limits.check(count := whole_number(digits, "digits", least=1), limits.DIGITS, "the number of digits")
    return count


def number(value: Any, what: str) -> Exact:
    with naming(what):
        return require_number(exact(value))


def name_of(symbol: Any, what: str) -> str:
    if not (isinstance(symbol, str) or (is_sympy(symbol) and symbol.is_Symbol)):
        raise ModelError(f"{what} must be a symbol or its name; got {quoted(symbol)}")
    return str(symbol).strip()


def by_name(at: Any) -> dict[str, Any]:
    if not isinstance(at, Mapping):
        raise ModelError(f"at must map names to values, as in {{'c': 2}}; got {quoted(at)}")
    values = {name_of(key, "a key of at"): value for key, value in at.items()}
    if len(values) < len(at):
        raise ModelError("at gives one name two values")
    return values


class Curve:
    """`model` is a queue with symbols, the path of a model file, or a function from parameters to a queue."""

    def __init__(self, model: Any, measure: Any, name: str, others: dict[str, Any]) -> None:
        is_queue = isinstance(model, Queue)
        if not (is_queue or isinstance(model, str | os.PathLike) or callable(model)):
            raise ModelError(f"give a queue, a model file, or a function that returns a queue; got {quoted(model)}")
        if not isinstance(measure, str):
            raise ModelError(f"a measure must be text, such as 'level.mean()'; got {quoted(measure)}")
        self.measure, self.name, self._others = measure, name, others
        self._arguments = argument_names(measure) | (phase_words(measure) & {name, *others})
        own = {str(symbol) for symbol in model._model.symbols} if is_queue else set()
        if is_queue and (unknown := sorted({name, *others} - own - self._arguments)):
            known = ", ".join(sorted(own | self._arguments)) or "none"
            raise ModelError(f"neither model nor measure has the symbol {unknown[0]}; their symbols are {known}")
        if missing := sorted((own | self._arguments) - {name, *others}):
            raise ModelError(f"{', '.join(missing)} must be given a value with at")
        self._build = family(model, self._arguments)
        self._last: tuple[Any, int, Any] = (None, 0, None)

    def queue(self, x: Exact) -> Any:
        return self._build(self._others | {self.name: x}).queue

    def arguments(self, x: Exact) -> dict[str, Exact]:
        """The values of the names in the measure."""
        return {name: x if name == self.name else number(self._others[name], name) for name in self._arguments}

    def at(self, x: Exact, digits: int) -> Table:
        """Its entries have `digits` correct digits."""
        queue = self.queue(x)
        if (queue, digits) != self._last[:2]:
            self._last = queue, digits, queue.solve(digits)
        table = Table.of(evaluate_at(self._last[2], self.measure, self.arguments(x)))
        if not all(isinstance(entry, Real | Complex) for entry in table.flat):
            raise SpellingError(f"{quoted(self.measure)} is not a number")
        return table

    def is_large(self, x: Exact) -> bool:
        return getattr(self.queue(x)._model, "size", 0) > _LARGE

    def decades(self, x: Exact) -> int:
        """How far from 1 the most extreme number of the model and the measure lies, in powers of ten."""
        model, parser = self.queue(x)._model, Parser(self.measure, str)
        numbers = [*self.arguments(x).values(), model.capacity, *gross_rates(model)]
        while (token := parser.take()).kind != "end":
            numbers += [from_decimal(token.text.rstrip("j"))] if token.kind == "number" else []
        for own in finite_models(model):
            levels = entries.given_levels(own)
            numbers += [*entries.jump_rates(own), *entries.net_rates(own), *entries.chances(own), *levels]
            numbers += [*entries.size_rates(own), *entries.variances(own)]
            numbers += [high - low for low, high in pairwise(levels)]
        sizes = [abs(log2(entry)) for entry in numbers if isinstance(entry, Fraction) and entry]
        return math.ceil(max(sizes, default=0) * math.log10(2))
