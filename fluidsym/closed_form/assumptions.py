"""What a closed form takes for granted about the symbols."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import Any, cast

import sympy

from fluidsym.arithmetic.matrix import Scalar
from fluidsym.arithmetic.symbolic import Symbolic
from fluidsym.errors import ModelError, PrecisionError
from fluidsym.model.arrays import exact_entries
from fluidsym.model.conditions import Condition, margin
from fluidsym.model.embedding import embedding
from fluidsym.model.messages import quoted, warn
from fluidsym.model.model import Model
from fluidsym.model.numbers import is_sympy, sign
from fluidsym.model.phase_type import Stages
from fluidsym.model.rationals import Exact
from fluidsym.model.regimes import Regime
from fluidsym.model.symbols import OpenSign, deciding, to_sympy, unsigned_symbols
from fluidsym.theory.phases import mean_rate

_MOST_RATES_SHOWN = 4


class Assumptions:
    """A list of conditions, and an arithmetic that relies on them.

    A measure may take further conditions, such as x < b for a level x. They are listed too, but nothing relies
    on them, so no formula depends on what was asked before it.

    Args:
        symbols: those of the model.
        given: the user's conditions.
        groups: positive sums to keep whole, by the symbol whose place each takes.
    """

    def __init__(
        self, symbols: Iterable[Any], given: Sequence[Condition] = (), groups: dict[Any, Any] | None = None
    ) -> None:
        self.arithmetic = Symbolic()
        self._symbols, self._groups = set(symbols), groups or {}
        self._relied_on = [symbol > 0 for symbol in sorted(self._symbols, key=str) if unsigned_symbols(symbol)]
        self._taken: list[Condition] = []
        # The values that the measure in hand takes to be positive.
        self.pending: list[Scalar] = []
        for symbol, total in self._groups.items():
            self.arithmetic.group(total, symbol)
        for condition in given:
            self.add(condition)

    @property
    def conditions(self) -> list[Condition]:
        return list(dict.fromkeys(self._relied_on + self._taken))

    def add(self, condition: Condition) -> None:
        """Raises `ModelError` if that provably leaves no values for the symbols."""
        arithmetic, value = self.arithmetic, self.arithmetic.number(margin(condition))
        if isinstance(condition, sympy.Ne):
            is_possible = value != 0
        else:
            is_possible = arithmetic.assume_positive(value, or_zero=condition.rel_op in (">=", "<="))
        if not is_possible:
            others = [str(other) for other in self._relied_on]
            reason = f"together with {', '.join(others)}" if others else "for any values of its symbols"
            raise ModelError(
                f"the assumptions contradict each other: {condition} cannot hold {reason}; "
                "a symbol that declares no sign is positive"
            )
        self._relied_on.append(condition)

    def require_positive(self, value: Exact) -> None:
        """A condition that the model itself sets."""
        is_listed = any(margin(condition) == value and condition.rel_op in "<>" for condition in self._relied_on)
        is_grouped = value in self._groups.values() and not is_listed
        if sign(value) is None and (is_grouped or self.arithmetic.proven_sign(value) != 1):
            self.add(to_sympy(value) > 0)

    def take_positive(self, value: Scalar) -> None:
        """Assume that `value` is positive, unless its sign is known."""
        if self.arithmetic.proven_sign(value) is None:
            self.add(self.arithmetic.reveal(self.arithmetic.undecided_part(value)) > 0)

    def meet(self, symbol: Any) -> None:
        """A symbol in an argument. The user's conditions on its name apply to it."""
        if symbol in self._symbols:
            return
        if unsigned_symbols(symbol):
            self._taken.append(symbol > 0)
        for condition in list(self._relied_on):
            namesakes = {own: symbol for own in condition.free_symbols - self._symbols if str(own) == str(symbol)}
            sides = (side.xreplace(namesakes) for side in condition.args)
            if (renamed := condition.func(*sides, evaluate=False)) not in self._relied_on:
                self.add(renamed)
                self._relied_on.remove(condition)

    @contextmanager
    def listening(self) -> Iterator[None]:
        """Inside, a branch on a sign that is not proven adds to `pending`. Work that succeeds gets that listed."""
        arithmetic = self.arithmetic
        outer, arithmetic.open_sign, self.pending = (arithmetic.open_sign, self.pending), self._open_sign, []
        try:
            with deciding(lambda value: arithmetic.sign(arithmetic.number(value))):
                yield
            for value in self.pending:
                self._list(value)
        finally:
            arithmetic.open_sign, self.pending = outer

    def _open_sign(self, value: Scalar) -> int:
        def take(side: int) -> None:
            if all(atom.is_constant for atom in self.arithmetic.atoms(value).values()):
                raise PrecisionError(f"cannot tell the sign of {quoted(self.arithmetic.reveal(value))}; use solve()")
            self.pending.append(value * side)

        return cast(int, OpenSign(take))

    def _list(self, value: Scalar) -> None:
        arithmetic = self.arithmetic
        earlier = [arithmetic.inequality(margin(condition)) for condition in self._taken]
        if arithmetic.signs.excludes(arithmetic.inequality(-value, or_zero=True), earlier):
            return
        condition = sympy.Gt(*_sides(arithmetic.reveal(arithmetic.undecided_part(value))), evaluate=False)
        condition = condition if condition.lhs.free_symbols else sympy.Lt(condition.rhs, condition.lhs, evaluate=False)
        if condition not in self._taken and arithmetic.signs.excludes(arithmetic.inequality(value), earlier):
            warn(
                f"this measure assumes {condition}, against what an earlier one assumed, and `assumptions` now lists "
                "both; ask each of its own solve_exact() to keep them apart"
            )
        self._taken.append(condition)


def _sides(total: Any) -> tuple[Any, Any]:
    """The terms that are added, and those that are subtracted."""
    terms = sympy.Add.make_args(total)
    added = sympy.Add(*(term for term in terms if not term.could_extract_minus_sign()))
    return added, sympy.Add(*(-term for term in terms if term.could_extract_minus_sign()))


def groups(model: Model) -> dict[Any, Any]:
    """The positive sums among the entries, such as peak - service, each by a symbol that occurs nowhere else."""
    rates = [rate * own for rate, own in zip(exact_entries(model.rates), model.signs, strict=True)]
    entries = [entry for entry in [*rates, *model.jumps[model.jumps != 0]] if is_sympy(entry)]
    shapes = {entry.primitive()[1]: entry for entry in reversed(entries)}
    found = {}
    for shape, total in shapes.items():
        elsewhere = set().union(*(other.free_symbols for other in shapes if other != shape))
        own = (symbol for symbol in sorted(total.free_symbols - elsewhere, key=str) if sign(symbol) == 1)
        if total.is_Add and (linear := [symbol for symbol in own if total.diff(symbol).is_Rational]):
            found[linear[0]] = total
    return found


def with_signs(model: Model, assumptions: Assumptions) -> Model:
    """The model with a sign for every rate. What its entries need of their symbols joins `assumptions`."""
    if not model.symbols:
        return model
    for regime in model.regimes:
        speeds = [rate * own for rate, own in zip(exact_entries(regime.rates), regime.signs, strict=True)]
        for value in [*speeds, *regime.jumps[regime.jumps != 0], *regime.exact_variances(regime.noisy)]:
            assumptions.require_positive(value)
    for leap in model.leaps:
        for part in (leap.rates, *vars(Stages.of(leap.size)).values()):
            for value in part[part != 0]:
                assumptions.require_positive(value)
    for level, higher in pairwise([0, *model.levels]):
        assumptions.require_positive(higher - level)
    model = model.with_signs(lambda regime: _open_signs(regime, assumptions.arithmetic))
    for matrix in (model.at_empty, model.at_full, model.on_empty, model.on_full, *(own.at for own in model.thresholds)):
        for value in [] if matrix is None else matrix[matrix != 0]:
            assumptions.require_positive(value)
    return model


def assume_drift(model: Model, assumptions: Assumptions) -> None:
    """Where its sign is open, a drift is taken to be negative in a layer without a top, and else not to be zero.

    If all jumps go down, as an insurer's claims do, it is taken to be positive instead: the net profit condition.
    """
    arithmetic, direction = assumptions.arithmetic, 1 if {leap.sign for leap in model.leaps} == {-1} else -1
    for k, regime in enumerate(embedding(model).model.regimes if model.symbols else ()):
        with arithmetic.active():
            drift = mean_rate(regime, arithmetic)
        if k == len(model.levels):
            assumptions.take_positive(drift * direction)
        elif arithmetic.proven_sign(drift) is None:
            assumptions.add(sympy.Ne(arithmetic.reveal(arithmetic.undecided_part(drift)), 0))


def _open_signs(model: Regime, arithmetic: Symbolic) -> dict[int, int]:
    signs = {phase: arithmetic.proven_sign(model.rates[phase]) for phase in model.open_phases}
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
    left, right = sorted(_sides(rate), key=lambda side: not side.free_symbols)
    return f"assume '{left} > {right}' or '{left} < {right}'"
