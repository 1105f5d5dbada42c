"""Queues of the common shapes."""

import itertools
import math
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np

from fluidsym import limits
from fluidsym.errors import ModelError
from fluidsym.model.arrays import Array, exact_entries
from fluidsym.model.messages import brief, naming, quoted
from fluidsym.model.numbers import exact, sign, whole_number
from fluidsym.model.rationals import Exact
from fluidsym.queues.queue import FluidQueue


def two_state(up_rate: Any, down_rate: Any, leave_up: Any, leave_down: Any, *, capacity: Any = None) -> FluidQueue:
    """Phase 0 ("up") fills at `up_rate` and ends at rate `leave_up`; phase 1 ("down") drains at `down_rate`.

    The service rate is taken to be `down_rate`, so there is inflow in phase 0 only.
    """
    up, down = positive(up_rate, "up_rate"), positive(down_rate, "down_rate")
    generator = [[None, _not_negative(leave_up, "leave_up")], [_not_negative(leave_down, "leave_down"), None]]
    return FluidQueue(generator, [up, -down], capacity=capacity, inflow=[up + down, 0], phases=["up", "down"])


def on_off_sources(n: Any, turn_on: Any, turn_off: Any, peak: Any, service: Any, *, capacity: Any = None) -> FluidQueue:
    """`n` independent sources that each send at rate `peak` while on. Phase i has i sources on."""
    count = whole_number(n, "n", least=1)
    limits.check(count + 1, limits.PHASES, "the number of phases")
    on, off = _not_negative(turn_on, "turn_on"), _not_negative(turn_off, "turn_off")
    peak, service = positive(peak, "peak"), _not_negative(service, "service")
    jumps = np.zeros((count + 1, count + 1), dtype=object)
    for i in range(count):
        jumps[i, i + 1], jumps[i + 1, i] = (count - i) * on, (i + 1) * off
    np.fill_diagonal(jumps, None)
    inflow = [i * peak for i in range(count + 1)]
    return FluidQueue(jumps, [rate - service for rate in inflow], capacity=capacity, inflow=inflow)


def superpose(*inputs: FluidQueue, service: Any = 0, capacity: Any = None) -> FluidQueue:
    """One buffer fed by independent `inputs`: their net rates add up, less a further `service` rate.

    Phases are the tuples of the inputs' phases, with the last input changing fastest.
    """
    if len(inputs) == 1 and isinstance(inputs[0], list | tuple):
        inputs = tuple(inputs[0])
    if not inputs:
        raise ModelError("superpose needs at least one input")
    for position, queue in enumerate(inputs):
        if not isinstance(queue, FluidQueue):
            raise ModelError(f"input {position} of superpose is not a FluidQueue: {quoted(queue)}")
        if queue.capacity is not None or queue.at_empty is not None:
            raise ModelError(
                f"input {position} of superpose has a capacity or feedback, but the inputs share one buffer; "
                "pass the capacity to superpose"
            )
    models = [queue._model for queue in inputs]
    limits.check(math.prod(model.size for model in models), limits.PHASES, "the number of phases")

    jumps = reduce(_kronecker_sum, (exact_entries(model.jumps) for model in models)).copy()
    np.fill_diagonal(jumps, None)
    rates = _all_sums([queue.rates for queue in inputs]) - _not_negative(service, "service")
    inflows = [queue.inflow for queue in inputs if queue.inflow is not None]
    names = [model.names or map(str, range(model.size)) for model in models]
    return FluidQueue(
        jumps,
        rates,
        capacity=capacity,
        inflow=_all_sums(inflows) if len(inflows) == len(inputs) else None,
        phases=[",".join(parts) for parts in itertools.product(*names)],
    )


def _kronecker_sum(first: Array, second: Array) -> Array:
    """Of two matrices with zero diagonals, so that no entries overlap."""
    m, n = len(first), len(second)
    result = np.full((m, n, m, n), Fraction(0), dtype=object)
    for j in range(n):
        result[:, j, :, j] = first
    for i in range(m):
        result[i, :, i, :] = second
    return result.reshape(m * n, m * n)


def _all_sums(vectors: list[tuple[Exact, ...]]) -> Array:
    return np.array([sum(parts) for parts in itertools.product(*vectors)], dtype=object)


def _not_negative(value: Any, name: str) -> Exact:
    with naming(name):
        number = exact(value)
    if sign(number) == -1:
        raise ModelError(f"{name} cannot be negative; got {brief(number)}, give its size")
    return number


def positive(value: Any, name: str) -> Exact:
    number = _not_negative(value, name)
    if sign(number) == 0:
        raise ModelError(f"{name} must be positive; got 0")
    return number
