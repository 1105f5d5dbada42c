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
    """An infinite buffer driven by an irreducible Markov chain with infinitely many states. Immutable.

    The states are grouped into finite stages 0, 1, 2, ..., such as the numbers of customers in a queue. The level
    changes at the net rate of the state, and stays at 0 while that is not positive. A stage with one state may use
    numbers for its blocks and rates.

    The functions are read for up to 20,000 states, which takes a second or more, and it is assumed that the later
    stages hold no surprise. `mm1_driven`, `birth_death_driven` and `qbd_driven` are faster, where they can tell that
    the chain repeats.

    Args:
        transitions: a function from a stage k to a dict, which maps each target stage to the block of rates from the
            states of k to its states. The chain may go any number of stages down, and a few up. Diagonals are derived;
            write 0 there.
        rates: a function from a stage to the net rate of each of its states.
        draining_stages: only this many first stages may hold rates that are not positive.

    Attributes:
        capacity: None, since the buffer is infinite.

    Examples:
        The level rises while an M/M/1 queue is busy. `solve()` then gives the values of `mm1_driven(1, 4, 1, 1)`.

        >>> import fluidsym as fs
        >>> fs.CountableFluidQueue(
        ...     transitions=lambda k: {k + 1: 1, k - 1: 4} if k else {1: 1},
        ...     rates=lambda k: 1 if k else -1,
        ...     draining_stages=1,
        ... )
        <CountableFluidQueue: 1 draining stage>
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
        """Solve the queue to any number of correct digits.

        Each measure has a relative error below 10^-digits, or raises. The chain is cut where a bound shows that the
        later stages do not matter; a `LimitError` says if that takes too many.

        Args:
            digits: the number of correct significant digits.
            engine: "arb" works in FLINT; "mpmath" is slower, and an independent check.

        Returns:
            A `CountableSolution` in mpmath numbers and matrices.

        Examples:
            >>> import fluidsym as fs
            >>> fs.mm1_driven(1, 4, 1, 1).solve(digits=10).level.sf(1)
            0.1089204207
        """
        from fluidsym.evaluators.digits import DigitsEvaluator

        return CountableSolution(DigitsEvaluator(self._model, digits, engine, "auto"))

    def solve_enclosed(self, digits: int = 30) -> NoReturn:
        """Not offered, since the error of cutting off the chain is not proven. Use `solve`.

        Args:
            digits: as in `FluidQueue.solve_enclosed`; it has no effect.

        Raises:
            UnsupportedError: always.

        Examples:
            >>> import fluidsym as fs
            >>> fs.mm1_driven(1, 4, 1, 1).solve_enclosed()
            Traceback (most recent call last):
            fluidsym.errors.UnsupportedError: ...an infinite chain...
        """
        no_proof("an infinite chain")

    def solve_float(self) -> CountableSolution[np.float64, Floats]:
        """Solve the queue for float64 values. They are those of `solve(12)`, rounded, and take as long.

        Returns:
            A `CountableSolution` in NumPy numbers and arrays.

        Examples:
            >>> import fluidsym as fs
            >>> print(fs.mm1_driven(1, 4, 1, 1).solve_float().level.prob_empty().round(8))
            0.5
        """
        return CountableSolution(FloatEvaluator(self._model, "auto"))

    def solve_exact(self, *, assume: Conditions = ()) -> CountableSolution[Expr, Matrix]:
        """Solve a queue from `mm1_driven` in closed form. Its parameters may be SymPy symbols.

        Any other chain raises `NoClosedFormError`.

        Args:
            assume: one condition on the symbols or a list, as text or as SymPy relations.

        Returns:
            A `CountableSolution` in SymPy expressions and matrices, which hold under its `assumptions`.

        Examples:
            >>> import fluidsym as fs, sympy
            >>> fs.mm1_driven(sympy.Symbol("rho"), 1, 1, 1).solve_exact().level.prob_empty()
            1 - 2*rho
        """
        from fluidsym.evaluators.exact import ExactEvaluator

        return CountableSolution(ExactEvaluator(self._model, assume))

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a CountableFluidQueue is immutable; build a new one")

    def __repr__(self) -> str:
        count = self._model.draining_stages
        return f"<CountableFluidQueue: {count} draining stage{'s' * (count != 1)}>"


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
    """A buffer that fills while an M/M/1 queue is busy, and drains while it is idle.

    The stage is the number of customers. With the load rho = arrival / service, the buffer is stable if

        drift = rho up_rate - (1 - rho) down_rate < 0

    Args:
        arrival: the rate at which customers arrive.
        service: the rate at which they are served.
        up_rate: the speed at which the level rises; positive.
        down_rate: the speed at which it falls; also positive.

    Returns:
        A `CountableFluidQueue`, the only kind that has closed forms.

    Examples:
        >>> import fluidsym as fs
        >>> solution = fs.mm1_driven(arrival=1, service=4, up_rate=1, down_rate=1).solve_exact()
        >>> solution.drift, solution.level.prob_empty()
        (-1/2, 1/2)
    """
    names = ("arrival", "service", "up_rate", "down_rate")
    values = [positive(value, name) for value, name in zip((arrival, service, up_rate, down_rate), names, strict=True)]
    server, symbols = SingleServer(*values), sorted(set().union(*map(free_symbols, values)), key=str)
    steps = _Neighbours(_Constant((server.arrival,)), _Constant((server.service,)))
    return _built(CountableModel(steps, _Constant((-server.down_rate, server.up_rate)), 1, 1, server, symbols))


def birth_death_driven(
    birth: ByStage, death: ByStage, rates: ByStage, draining_stages: Number | None = None
) -> CountableFluidQueue:
    """A buffer driven by a birth-death chain on the states k = 0, 1, 2, ...

    Each of the first three arguments is a function of k, a SymPy formula in a symbol named k, one number, or a list by
    state whose last entry holds from there on.

    Args:
        birth: the rate from k to k + 1.
        death: the rate from k to k - 1. Its value at 0 is not used, but a list starts there too.
        rates: the net rate of the level in the state k.
        draining_stages: only this many first states may have rates that are not positive. By default, those before the
            first positive rate.

    Returns:
        A `CountableFluidQueue` with one state in each stage.

    Examples:
        An M/M/2 queue is idle for a third of the time. The level then falls at the rate 5, and else rises at the rate
        1.

        >>> import fluidsym as fs
        >>> queue = fs.birth_death_driven(birth=1, death=[0, 1, 2], rates=[-5, 1])
        >>> queue.solve(digits=5).drift
        -1.0000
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
    """A buffer driven by a quasi-birth-death chain: stages of equal size, and steps to the next stage at most.

        generator = [[boundary_local, up,    0,     ...],
                     [down,           local, up,    ...],
                     [0,              down,  local, ...], ...]

    The diagonal of that generator is derived, so those of `local` and `boundary_local` are ignored.

    Args:
        up: the block of rates from a stage to the next.
        local: the block of rates within a stage.
        down: the block of rates from a stage to the one before.
        rates: the net rate of each state in all later stages; positive.
        boundary_rates: the net rates of stage 0, or a row for each of the first stages; of any sign.
        boundary_local: the block within stage 0; by default `local`.

    Returns:
        A `CountableFluidQueue`.

    Examples:
        An M/M/1 queue of load 1/4, beside a switch that doubles the speed of filling for half of the time:

        >>> import fluidsym as fs
        >>> up, local, down = [[1, 0], [0, 1]], [[0, 1], [1, 0]], [[4, 0], [0, 4]]
        >>> queue = fs.qbd_driven(up, local, down, rates=[1, 2], boundary_rates=[-1, -1])
        >>> queue.solve(digits=5).drift  # (1/4) (3/2) - 3/4
        -0.37500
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
