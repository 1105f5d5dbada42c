"""The laws that the size of a jump can have."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from fluidsym import limits
from fluidsym.errors import ModelError
from fluidsym.model.arrays import ZERO, Array, as_array, exact_array, exact_entries, first_negative, is_nonzero
from fluidsym.model.generators import cancels, is_left_out
from fluidsym.model.graph import reachable
from fluidsym.model.messages import naming, quoted, typed
from fluidsym.model.numbers import exact, sign, whole_number
from fluidsym.model.rationals import Exact
from fluidsym.model.records import from_record
from fluidsym.model.switches import read_law

# A row that was summed in floats may miss zero by this much of its diagonal.
_ROUNDING = 1e-14


@dataclass(frozen=True, init=False)
class PhaseType:
    """The law of the time until a Markov chain on some stages ends: for sizes of jumps, and waits between them.

    With the row a = `initial`, the matrix S = `generator` and a column of ones,

        P(X > x) = a expm(S x) 1,    E[X] = a (-S)^-1 1

    `exponential`, `erlang` and `hyperexponential` build the common ones. Both arguments can be read back, as tuples of
    exact numbers.

    Args:
        initial: the probability of starting in each stage. They sum to 1, so there is no atom at 0.
        generator: the rates between the stages. What a row lacks of summing to zero is the rate of ending from that
            stage, so the diagonal cannot be left out.

    Raises:
        ModelError: these are no such probabilities and rates, or the chain may never end.

    Examples:
        >>> import fluidsym as fs
        >>> fs.PhaseType([1, 0], [[-3, 3], [0, -3]]) == fs.erlang(2, 3)
        True
    """

    initial: tuple[Exact, ...]
    generator: tuple[tuple[Exact, ...], ...]

    def __init__(self, initial: Any, generator: Any) -> None:
        matrix = _read_stages(generator)
        if (count := as_array(initial, "initial").size) != len(matrix):
            raise ModelError(f"initial has {count} entries, but the generator has {len(matrix)} stages")
        object.__setattr__(self, "initial", read_law(initial, "initial", len(matrix)))
        object.__setattr__(self, "generator", tuple(map(tuple, matrix)))
        stages = Stages.of(self)
        ending = reachable(is_nonzero(stages.steps).T, np.flatnonzero(is_nonzero(stages.ends)).tolist())
        if len(ending) < len(stages.ends):
            raise ModelError("this phase-type law may never end: some row of its generator must sum to less than zero")


def _read_stages(generator: Any) -> Array:
    array = as_array(generator, "generator")
    if array.ndim != 2 or array.shape[0] != array.shape[1] or not array.size:
        shape = " x ".join(map(str, array.shape))
        raise ModelError(f"generator must be a square matrix with a row per stage; its shape is {shape}")
    if any(map(is_left_out, array.diagonal())):
        raise ModelError("the diagonal of a phase-type generator sets the rates of ending, so it cannot be derived")
    matrix = exact_entries(exact_array(array, "generator")).copy()
    steps = _off_diagonal(matrix)
    if (index := first_negative(steps)) is not None:
        raise ModelError(f"generator[{index[0]}][{index[1]}] is {typed(steps[index])}, but a rate cannot be negative")
    for i, row in enumerate(steps):
        if sign(excess := exact(matrix[i].sum())) == 1:
            if not cancels(matrix[i, i], row, _ROUNDING):
                raise ModelError(f"row {i} of generator sums to {typed(excess)}, but must sum to zero or less")
            matrix[i, i] = exact(-row.sum())
    return matrix


def _off_diagonal(matrix: Array) -> Array:
    steps = matrix.copy()
    np.fill_diagonal(steps, ZERO)
    return steps


@dataclass(frozen=True)
class Stages:
    """Those of a law that can be reached: the chance to start in each, the rates between them, and that of ending."""

    initial: Array
    steps: Array
    ends: Array

    @staticmethod
    def of(law: PhaseType) -> Stages:
        initial, matrix = np.array(law.initial, dtype=object), np.array(law.generator, dtype=object)
        steps = _off_diagonal(matrix)
        kept = reachable(is_nonzero(steps), np.flatnonzero(is_nonzero(initial)).tolist())
        totals = (exact(-matrix[i].sum()) for i in kept)
        ends = np.array([ZERO if sign(total) == 0 else total for total in totals], dtype=object)
        return Stages(initial[kept], steps[np.ix_(kept, kept)], ends)


def read_phase_type(value: Any) -> PhaseType:
    if not isinstance(value, PhaseType | Mapping):
        raise ModelError(f"it must be a PhaseType, such as fs.exponential(2), or a dict; got {quoted(value)}")
    return from_record(PhaseType, value)


def _rate(value: Any, name: str) -> Exact:
    with naming(name):
        rate = exact(value)
    if sign(rate) in (0, -1):
        raise ModelError(f"{name} must be positive; got {typed(rate)}")
    return rate


def exponential(rate: Any) -> PhaseType:
    """The exponential law, with P(X > x) = exp(-rate x) and the mean 1 / rate.

    Args:
        rate: a positive number or a symbol. It is not the mean.

    Returns:
        A `PhaseType` with one stage.

    Examples:
        >>> import fluidsym as fs
        >>> fs.exponential(2) == fs.PhaseType([1], [[-2]])
        True
    """
    return erlang(1, rate)


def erlang(stages: Any, rate: Any) -> PhaseType:
    """The Erlang law: that of a sum of independent exponential variables of one rate. Its mean is stages / rate.

    Args:
        stages: how many are summed; a whole number, at least 1.
        rate: the rate of each of them.

    Returns:
        A `PhaseType` that passes its stages in order.

    Examples:
        >>> import fluidsym as fs
        >>> fs.erlang(2, 3) == fs.PhaseType([1, 0], [[-3, 3], [0, -3]])
        True
    """
    count, speed = whole_number(stages, "stages", least=1), _rate(rate, "rate")
    limits.check(count, limits.PHASES, "the number of stages")
    generator = np.full((count, count), ZERO, dtype=object)
    generator[range(count), range(count)], generator[range(count - 1), range(1, count)] = -speed, speed
    return PhaseType([Fraction(k == 0) for k in range(count)], generator)


def hyperexponential(weights: Any, rates: Any) -> PhaseType:
    """A mixture of exponential laws.

        P(X > x) = sum over k of weights[k] exp(-rates[k] x)

    Args:
        weights: the probability of each. They sum to 1.
        rates: the rate of each; positive.

    Returns:
        A `PhaseType` with a stage for each rate.

    Examples:
        >>> import fluidsym as fs
        >>> fs.hyperexponential([0.5, 0.5], [3, 7]) == fs.PhaseType(["1/2", "1/2"], [[-3, 0], [0, -7]])
        True
    """
    speeds = [_rate(rate, f"rates[{k}]") for k, rate in enumerate(as_array(rates, "rates").ravel())]
    if (count := as_array(weights, "weights").size) != len(speeds) or not count:
        raise ModelError(f"give one weight for each rate; got {count} weights and {len(speeds)} rates")
    generator = np.full((count, count), ZERO, dtype=object)
    generator[range(count), range(count)] = [-speed for speed in speeds]
    return PhaseType(read_law(weights, "weights", count), generator)
