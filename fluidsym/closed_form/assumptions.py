"""What a closed form takes for granted about the symbols."""

from collections.abc import Iterable, Sequence
from typing import Any

import sympy

from fluidsym.arithmetic.matrix import Scalar
from fluidsym.arithmetic.symbolic import Symbolic
from fluidsym.errors import ModelError
from fluidsym.model.arrays import exact_entries
from fluidsym.model.conditions import Condition, margin
from fluidsym.model.model import Model
from fluidsym.model.numbers import sign
from fluidsym.model.rationals import Exact
from fluidsym.model.symbols import to_sympy, unsigned_symbols
from fluidsym.theory.phases import Phases

_MOST_RATES_SHOWN = 4


class Assumptions:
    """A list of conditions, and an arithmetic that relies on them.

    Args:
        symbols: those of the model.
        given: the user's conditions.
    """

    def __init__(self, symbols: Iterable[Any], given: Sequence[Condition] = ()) -> None:
        self.arithmetic = Symbolic()
        self._symbols = {str(symbol): symbol for symbol in symbols}
        self.conditions = [symbol > 0 for symbol in self._symbols.values() if unsigned_symbols(symbol)]
        for condition in given:
            self.add(condition)

    def add(self, condition: Condition) -> None:
        """Raises `ModelError` if that provably leaves no values for the symbols."""
        arithmetic, value = self.arithmetic, self.arithmetic.number(margin(condition))
        if isinstance(condition, sympy.Ne):
            is_possible = value != 0
        else:
            is_possible = arithmetic.assume_positive(value, or_zero=condition.rel_op in (">=", "<="))
        if not is_possible:
            others = [str(other) for other in self.conditions]
            reason = f"together with {', '.join(others)}" if others else "for any values of its symbols"
            raise ModelError(
                f"the assumptions contradict each other: {condition} cannot hold {reason}; "
                "a symbol that declares no sign is positive"
            )
        if condition not in self.conditions:
            self.conditions.append(condition)

    def require_positive(self, value: Exact) -> None:
        """A condition that the model itself sets."""
        if sign(value) is None and self.arithmetic.sign(value) != 1:
            self.add(to_sympy(value) > 0)

    def take_positive(self, value: Scalar) -> None:
        """Assume that `value` is positive, unless its sign is known."""
        if self.arithmetic.sign(value) is None:
            self.add(self.arithmetic.reveal(self.arithmetic.undecided_part(value)) > 0)


def with_signs(model: Model, assumptions: Assumptions) -> Model:
    """The model with a sign for every rate. What its entries need of their symbols joins `assumptions`."""
    if not model.symbols:
        return model
    rates = [rate * own for rate, own in zip(exact_entries(model.rates), model.signs, strict=True)]
    for value in [*rates, *model.jumps[model.jumps != 0], *([] if model.capacity is None else [model.capacity])]:
        assumptions.require_positive(value)
    model = model.with_signs(_open_signs(model, assumptions.arithmetic))
    for jumps in (model.at_empty, model.at_full):
        for value in [] if jumps is None else jumps[jumps != 0]:
            assumptions.require_positive(value)
    return model


def assume_drift(model: Model, assumptions: Assumptions) -> None:
    """Where its sign is open, the drift is taken to be negative in an infinite buffer, and not zero in a finite one."""
    if not model.symbols:
        return
    arithmetic = assumptions.arithmetic
    with arithmetic.active():
        drift = Phases(model, arithmetic).drift
    if model.capacity is None:
        assumptions.take_positive(-drift)
    elif arithmetic.sign(drift) is None:
        assumptions.add(sympy.Ne(arithmetic.reveal(arithmetic.undecided_part(drift)), 0))


def _open_signs(model: Model, arithmetic: Symbolic) -> dict[int, int]:
    signs = {phase: arithmetic.sign(model.rates[phase]) for phase in model.open_phases}
    if undecided := [phase for phase, own in signs.items() if own is None]:
        choices = [
            f"rates[{phase}] = {model.rates[phase]} ({_choice(model.rates[phase])})"
            for phase in undecided[:_MOST_RATES_SHOWN]
        ]
        more = len(undecided) - len(choices)
        raise ModelError(
            f"the sign of {' and of '.join(choices)}{f' and of {more} more' if more else ''} depends on the symbols; "
            "say which holds with solve_exact(assume=[...]) or --assume, or give the symbols values"
        )
    return {phase: own or 0 for phase, own in signs.items()}


def _choice(rate: Any) -> str:
    """The two conditions that would settle the sign of a rate."""
    terms = sympy.Add.make_args(rate)
    left = sympy.Add(*(term for term in terms if not term.could_extract_minus_sign()))
    left, right = (left, left - rate) if left.free_symbols else (left - rate, left)
    return f"assume '{left} > {right}' or '{left} < {right}'"
