"""The model of a script. Only the assignments that it depends on are computed."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from fluidsym.errors import LimitError, ModelError
from fluidsym.files.matlab.expressions import Expression, Value, numbers
from fluidsym.files.matlab.functions import FUNCTIONS
from fluidsym.files.matlab.matrices import Calculator, scalar, shown
from fluidsym.files.matlab.statements import Assignment, Statements
from fluidsym.files.parameters import Parameters
from fluidsym.files.variables import Variables
from fluidsym.files.workspaces import read_keys
from fluidsym.model.messages import listed, naming, note
from fluidsym.model.numbers import exact
from fluidsym.model.rationals import Exact

# MATLAB gives these a value, so they are not symbols.
_BUILT_IN = {"pi", "eps", "NaN", "nan", "NA", "rand", "randn", "true", "false", "realmax", "realmin", "toc", *FUNCTIONS}


class Script:
    def __init__(self, text: str, has_rates: bool = False) -> None:
        self._statements, self._has_rates = Statements(text), has_rates

    def variables(self) -> Variables:
        """With the values that the script gives them."""
        return _Run(self._statements, Parameters({}, {})).variables()

    def table(self, parameters: Parameters) -> dict[str, Any]:
        """The keys of the model. The script's single numbers become `parameters`, whose values replace theirs."""
        statements, run = self._statements, _Run(self._statements, parameters)
        table, names = read_keys(run.variables(), self._has_rates)
        needed = _with_inputs(statements.final[name] for name in names)
        run.settle_parameters(needed, table)
        if unused := [f"{own.name} (line {own.line})" for own in statements.assignments if own not in needed]:
            note(f"the model does not use {listed(unused)}")
        if lines := list(dict.fromkeys(statements.skipped)):
            note(f"skipped line{'s' * bool(lines[1:])} {listed(lines)}, which cannot change the model")
        return table


def _with_inputs(assignments: Iterable[Assignment], known: Collection[Assignment] = ()) -> dict[Assignment, None]:
    """`assignments` and all that they depend on, less those that are `known`. Each comes after its inputs."""
    found: dict[Assignment, None] = {}
    waiting = list(assignments)
    while waiting:
        if missing := [own for own in waiting[-1].inputs.values() if own not in found and own not in known]:
            waiting += missing
        else:
            found[waiting.pop()] = None
    return found


class _Run:
    """The values of a script's assignments under one choice of parameters."""

    def __init__(self, statements: Statements, parameters: Parameters) -> None:
        self._statements, self._parameters = statements, parameters
        self._calculator = Calculator()
        # An assignment that failed holds its error, which counts only if the value is asked for.
        self._values: dict[Assignment, Value | ModelError | LimitError] = {}
        self._variables = {own.name for own in statements.assignments}
        self._by_parameter: dict[str, list[Assignment]] = {}
        for own in statements.assignments:
            self._by_parameter.setdefault(self._parameter(own), []).append(own)
        for name, assignments in self._by_parameter.items():
            parameters.offer(name, partial(self._number, assignments[-1]))

    def _parameter(self, assignment: Assignment) -> str:
        """The field p.a is set as a, unless that is a variable too."""
        short = assignment.name.rpartition(".")[2]
        return assignment.name if short in self._variables else short

    def variables(self) -> Variables:
        final = self._statements.final
        return Variables(final, lambda name: self._value(final[name]), self._sources)

    def _sources(self, name: str) -> set[str]:
        final = self._statements.final
        return {own.name for own in _with_inputs(final[name].inputs.values()) if final.get(own.name) is own}

    def settle_parameters(self, needed: Collection[Assignment], keys: Collection[str]) -> None:
        """Leave as parameters just the single numbers that the model depends on."""
        for name, assignments in self._by_parameter.items():
            used = [own for own in assignments if own in needed]
            if len(used) > 1 and self._parameters.is_set(name) and name not in keys:
                lines = listed(own.line for own in used)
                raise ModelError(f"{name} cannot be set, as the model depends on its values of lines {lines}")
            if not used:
                self._parameters.forget(name)
            elif len(used) == 1:
                with suppress(ModelError):
                    self._parameters.lookup(name)

    def _number(self, assignment: Assignment) -> Exact:
        value = numbers(self._value(assignment))
        if value.size != 1:
            raise ModelError(f"it is a {shown(value)} matrix, not a single number")
        return exact(value.item())

    def _value(self, assignment: Assignment) -> Value:
        if assignment not in self._values:
            for own in _with_inputs([assignment], self._values):
                if own not in self._values:
                    self._values[own] = self._outcome(own)
        if isinstance(value := self._values[assignment], Exception):
            raise value
        return value

    def _outcome(self, assignment: Assignment) -> Value | ModelError | LimitError:
        value: Value | ModelError | LimitError
        try:
            value = self._computed(assignment)
        except (ModelError, LimitError) as error:
            value = error
        if not self._parameters.is_set(name := self._parameter(assignment)):
            return value
        if assignment.index or (isinstance(value, np.ndarray) and value.size > 1):
            raise ModelError(f"{name} cannot be set, as line {assignment.line} makes it a matrix")
        return scalar("inf" if self._parameters.is_infinite(name) else self._parameters.lookup(name))

    def _computed(self, assignment: Assignment) -> Value:
        if assignment.obstacle:
            raise ModelError(
                f"line {assignment.line}: the model depends on {assignment.name}, but {assignment.obstacle}"
            )
        words = [token.text for token in assignment.expression]
        if words in (["true"], ["false"]) and not (assignment.inputs or assignment.index or assignment.operator):
            # As text, so that it cannot pass for an index.
            return words[0]
        variables = {name: self._value(own) for name, own in assignment.inputs.items()}
        reader = partial(Expression, variables=variables, free=self._free, calculator=self._calculator)
        expression = reader(assignment.expression)
        try:
            value = expression.value()
        except (ModelError, LimitError):
            with naming(f"line {expression.line}"):
                raise
        if not assignment.index and not assignment.operator:
            return value
        with naming(f"line {assignment.line}"):
            if assignment.operator and assignment.name not in variables:
                raise ModelError(f"{assignment.name} has no value yet")
            old = numbers(variables.get(assignment.name, self._calculator.filled(0, 0)))
            if not assignment.index:
                return self._calculator.binary(assignment.operator, old, numbers(value))
            indices = reader(assignment.index).indices(old)
            if assignment.operator:
                value = self._calculator.binary(
                    assignment.operator, self._calculator.picked(old, indices), numbers(value)
                )
            # A matrix that is filled entry by entry is copied once, not each time.
            before = assignment.inputs.get(assignment.name)
            if before and not (before.index and before.readers == 1):
                self._calculator.allow(*old.shape)
                old = old.copy()
            return self._calculator.assigned(old, indices, numbers(value))

    def _free(self, name: str) -> Exact:
        if name in self._by_parameter:
            raise ModelError(f"{name} has no value here: it is set later, or was cleared")
        if name in _BUILT_IN and not self._parameters.is_set(name):
            raise ModelError(f"{name} is not an exact number; write its digits")
        return self._parameters.lookup(name)
