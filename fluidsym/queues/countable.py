"""Queues driven by infinite Markov chains, and the common ones among them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, reduce
from operator import add, mul
from typing import Any, NoReturn

import numpy as np

from fluidsym.errors import ModelError
from fluidsym.evaluators.floats import FloatEvaluator
from fluidsym.measures.arguments import (
    Conditions,
    Number,
    Numbers,
)
from fluidsym.measures.countable import CountableSolution
from fluidsym.model.arrays import as_array, exact_array, exact_entries, is_sequence
from fluidsym.model.countable import CountableModel, SingleServer
from fluidsym.model.messages import naming, quoted
from fluidsym.model.numbers import exact, free_symbols, sign, whole_number
from fluidsym.numerics.proven import no_proof
from fluidsym.queues.builders import positive
from fluidsym.results.kinds import Expr, Floats, Matrix, matrix, mpf

ByStage = Callable[[int], Number] | Number | Numbers

_MOST_DRAINING_STAGES = 200


class CountableFluidQueue:
    """An infinite buffer driven by an irreducible chain whose states form the stages 0, 1, 2, ... Immutable.

    Args:
        transitions: `transitions(k)` maps each target stage to the block of rates from stage k. Diagonals are derived.
        rates: `rates(k)` gives the net rate of each state of stage k.
        draining_stages: only this many first stages may hold rates that are not positive.

    A stage with one state may use numbers for its blocks and rates.

    >>> server = CountableFluidQueue(lambda k: {k + 1: 1, k - 1: 4} if k else {1: 1}, lambda k: 1 if k else -1, 1)
    >>> server.solve(digits=20).level.sf(1)
    0.10892042068093876305
    """

    _model: CountableModel
    capacity = None

    def __init__(
        self, transitions: Callable[[int], Mapping[int, Any]], rates: Callable[[int], Any], draining_stages: int
    ) -> None:
        if not (callable(transitions) and callable(rates)):
            raise ModelError("transitions and rates must be functions of the stage")
        self._adopt(CountableModel(transitions, rates, whole_number(draining_stages, "draining_stages")))

    def _adopt(self, model: CountableModel) -> CountableFluidQueue:
        for stage in range(min(model.draining_stages, _MOST_DRAINING_STAGES) + 3):
            model.rows(stage)
        object.__setattr__(self, "_model", model)
        return self

    def solve(self, digits: int = 30, engine: str = "arb") -> CountableSolution[mpf, matrix]:
        """Measures as mpmath numbers with a relative error below 10**-digits, or a `PrecisionError`."""
        from fluidsym.evaluators.digits import DigitsEvaluator

        return CountableSolution(DigitsEvaluator(self._model, digits, engine, "auto"))

    def solve_enclosed(self, digits: int = 30) -> NoReturn:
        """Raises `UnsupportedError`: the error of cutting off the chain is not proven."""
        no_proof("an infinite chain")

    def solve_float(self) -> CountableSolution[np.float64, Floats]:
        """Measures as float64 numbers. They are computed as by `solve`, and rounded."""
        return CountableSolution(FloatEvaluator(self._model, "auto"))

    def solve_exact(self, *, assume: Conditions = ()) -> CountableSolution[Expr, Matrix]:
        """Measures as SymPy expressions, for `mm1_driven`. `assume` is as in `FluidQueue.solve_exact`."""
        from fluidsym.evaluators.exact import ExactEvaluator

        return CountableSolution(ExactEvaluator(self._model, assume))

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a CountableFluidQueue is immutable; build a new one")

    def __repr__(self) -> str:
        return f"<CountableFluidQueue: {self._model.draining_stages} draining stages>"


@dataclass(frozen=True)
class _Constant:
    """A value for each stage, of which the last repeats."""

    values: tuple[Any, ...]

    @property
    def repeats_from(self) -> int | None:
        return len(self.values) - 1

    def __call__(self, stage: int) -> Any:
        return self.values[min(stage, len(self.values) - 1)]


class _ByStage(_Constant):
    """In these values, a symbol named k is the stage."""

    @property
    def repeats_from(self) -> int | None:
        return None if free_symbols(self.values[-1]) else len(self.values) - 1

    def __call__(self, stage: int) -> Any:
        value = super().__call__(stage)
        if isinstance(value, Fraction):
            return value
        with suppress(ZeroDivisionError):
            if formula := _rational_formula(value):
                return formula(stage)
        return value.subs({symbol: stage for symbol in free_symbols(value) if symbol.name == "k"})


@lru_cache(maxsize=64)
def _rational_formula(expression: Any) -> Callable[[int], Fraction | int] | None:
    """A rational function of k as a plain function, since SymPy would take seconds over all the stages."""
    if expression.is_Rational:
        constant = expression.p if expression.is_Integer else Fraction(expression.p, expression.q)
        return lambda _stage: constant
    if expression.is_Symbol and expression.name == "k":
        return lambda stage: stage
    if expression.is_Pow and expression.exp.is_Integer and (base := _rational_formula(expression.base)):
        return lambda stage: Fraction(base(stage)) ** expression.exp.p
    if expression.is_Add or expression.is_Mul:
        parts, combine = list(filter(None, map(_rational_formula, expression.args))), add if expression.is_Add else mul
        if len(parts) == len(expression.args):
            return lambda stage: reduce(combine, [part(stage) for part in parts])
    return None


def _by_stage(value: Any, name: str) -> Any:
    if callable(value) and not hasattr(value, "free_symbols"):
        return value
    with naming(name):
        values = tuple(map(exact, value if is_sequence(value) else [value]))
    if not values:
        raise ModelError(f"{name} is empty")
    return _ByStage(values)


@dataclass(frozen=True)
class _Neighbours:
    """Transitions that go one stage at a time."""

    up: Callable[[int], Any]
    down: Callable[[int], Any]
    local: Callable[[int], Any] | None = None

    def __call__(self, stage: int) -> dict[int, Any]:
        blocks = {stage + 1: self.up(stage)} | ({stage - 1: self.down(stage)} if stage else {})
        return blocks | ({stage: self.local(stage)} if self.local else {})


def _built(model: CountableModel) -> CountableFluidQueue:
    return object.__new__(CountableFluidQueue)._adopt(model)


def mm1_driven(arrival: Number, service: Number, up_rate: Number, down_rate: Number) -> CountableFluidQueue:
    """The level rises at `up_rate` while an M/M/1 queue is busy, and falls at `down_rate` while it is idle."""
    names = ("arrival", "service", "up_rate", "down_rate")
    values = [positive(value, name) for value, name in zip((arrival, service, up_rate, down_rate), names, strict=True)]
    server, symbols = SingleServer(*values), sorted(set().union(*map(free_symbols, values)), key=str)
    steps = _Neighbours(_Constant((server.arrival,)), _Constant((server.service,)))
    return _built(CountableModel(steps, _Constant((-server.down_rate, server.up_rate)), 1, 1, server, symbols))


def birth_death_driven(
    birth: ByStage, death: ByStage, rates: ByStage, draining_stages: Number | None = None
) -> CountableFluidQueue:
    """Stage k has one state, which goes up at rate `birth` and down at rate `death`, and has the net rate `rates`.

    Each is a function of k, a formula in a symbol k, or a list by stage whose last entry holds from there on.
    `draining_stages` defaults to the first stage with a positive rate.
    """
    births, deaths, net = (_by_stage(v, n) for v, n in ((birth, "birth"), (death, "death"), (rates, "rates")))
    if draining_stages is None:
        draining_stages = next((k for k in range(_MOST_DRAINING_STAGES) if sign(exact(net(k))) == 1), None)
        if draining_stages is None:
            raise ModelError(f"the first {_MOST_DRAINING_STAGES} rates are not positive; give draining_stages")
    starts = [getattr(values, "repeats_from", None) for values in (births, deaths)]
    repeats_from = None if None in starts else max(1, *(start or 0 for start in starts))
    return _built(
        CountableModel(_Neighbours(births, deaths), net, whole_number(draining_stages, "draining_stages"), repeats_from)
    )


def qbd_driven(
    up: Numbers,
    local: Numbers,
    down: Numbers,
    rates: Numbers,
    boundary_rates: Numbers,
    boundary_local: Numbers | None = None,
) -> CountableFluidQueue:
    """A homogeneous QBD, with the blocks `up`, `local` and `down`. The diagonal of `local` is ignored.

    `boundary_rates` holds the net rates of stage 0, or a row for each draining stage; all later stages have
    `rates`. `boundary_local` replaces `local` in stage 0.
    """

    def read(value: Numbers, name: str, is_local: bool = False) -> Any:
        array = as_array(value, name).astype(object)
        if is_local and array.ndim == 2:
            array.flat[:: array.shape[1] + 1] = 0
        return exact_entries(exact_array(array, name))

    first = read(boundary_rates, "boundary_rates")
    if not first.size:
        raise ModelError(f"boundary_rates is empty: {quoted(boundary_rates)}")
    net = (*first.reshape(-1, first.shape[-1]), read(rates, "rates"))
    within = (
        read(local if boundary_local is None else boundary_local, "boundary_local", True),
        read(local, "local", True),
    )
    steps = _Neighbours(_Constant((read(up, "up"),)), _Constant((read(down, "down"),)), _Constant(within))
    return _built(CountableModel(steps, _Constant(net), len(net) - 1, 1))
