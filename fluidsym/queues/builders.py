"""Queues of the common shapes."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from fluidsym import limits
from fluidsym.errors import ModelError
from fluidsym.measures.arguments import ByPhase, Number
from fluidsym.model.arrays import ZERO, Array, exact_entries, exact_vector, is_nonzero
from fluidsym.model.generators import Transitions, read_generator
from fluidsym.model.labels import aligned, numbering
from fluidsym.model.messages import naming, quoted, typed
from fluidsym.model.numbers import exact, sign, whole_number
from fluidsym.model.rationals import Exact
from fluidsym.queues.queue import FluidQueue


def two_state(
    up_rate: Number, down_rate: Number, leave_up: Number, leave_down: Number, *, capacity: Number | None = None
) -> FluidQueue:
    """The simplest fluid queue: the level rises in phase 0, "up", and falls in phase 1, "down".

        generator = [[-leave_up, leave_up], [leave_down, -leave_down]]
        rates     = [up_rate, -down_rate]

    The server is taken to work at `down_rate` throughout, so `inflow` is `up_rate + down_rate` in the up phase and 0 in
    the other. An infinite buffer is stable if `up_rate * leave_down < down_rate * leave_up`.

    Args:
        up_rate: the speed at which the level rises; positive.
        down_rate: the speed at which it falls; also positive.
        leave_up: the rate at which the up phase ends, which is 1 over its mean length.
        leave_down: the rate at which the down phase ends.
        capacity: the size of the buffer; infinite if left out.

    Returns:
        A `FluidQueue`.

    Examples:
        Most examples use this queue, whose level has P(X > x) = (3/4) exp(-x / 2).

        >>> import fluidsym as fs
        >>> queue = fs.two_state(up_rate=1, down_rate=2, leave_up=1, leave_down=1)
        >>> fs.evaluate(queue.solve_exact(), "level.sf(x)")
        3*exp(-x/2)/4
    """
    up, down = positive(up_rate, "up_rate"), positive(down_rate, "down_rate")
    generator = [[None, _not_negative(leave_up, "leave_up")], [_not_negative(leave_down, "leave_down"), None]]
    return FluidQueue(generator, [up, -down], capacity=capacity, inflow=[up + down, 0], phases=["up", "down"])


def on_off_sources(
    n: Number, turn_on: Number, turn_off: Number, peak: Number, service: Number, *, capacity: Number | None = None
) -> FluidQueue:
    """A buffer fed by n independent sources that switch on and off: the model of Anick, Mitra and Sondhi.

    In phase i, from 0 to n, there are i sources on:

        i -> i + 1 at the rate (n - i) turn_on
        i -> i - 1 at the rate i turn_off
        inflow[i] = i peak,    rates[i] = i peak - service

    Args:
        n: the number of sources.
        turn_on: the rate at which a source that is off turns on.
        turn_off: the rate at which a source that is on turns off.
        peak: the rate at which a source sends while it is on.
        service: the rate of the server. It may be 0, for an input of `superpose`.
        capacity: the size of the buffer; infinite if left out.

    Returns:
        A `FluidQueue` with n + 1 phases.

    Examples:
        >>> import fluidsym as fs
        >>> solution = fs.on_off_sources(2, turn_on=1, turn_off=1, peak=2, service=3).solve_exact()
        >>> solution.phase_distribution, solution.drift
        (Matrix([[1/4, 1/2, 1/4]]), -1)
    """
    count = whole_number(n, "n", least=1)
    limits.check(count + 1, limits.PHASES, "the number of phases, n + 1,")
    on, off = _not_negative(turn_on, "turn_on"), _not_negative(turn_off, "turn_off")
    sent, served = positive(peak, "peak"), _not_negative(service, "service")
    jumps = {}
    for i in range(count):
        jumps[i, i + 1], jumps[i + 1, i] = (count - i) * on, (i + 1) * off
    inflow = [i * sent for i in range(count + 1)]
    rates = [rate - served for rate in inflow]
    return FluidQueue(Transitions(count + 1, jumps), rates, capacity=capacity, inflow=inflow)


def superpose(*inputs: FluidQueue, service: Number = 0, capacity: Number | None = None) -> FluidQueue:
    """One buffer fed by independent inputs.

    The phase is the tuple of the inputs' phases, with the last changing fastest, and is named as in "0,1". The
    generator is the Kronecker sum of theirs, and

        rates[(i, j, ...)] = first.rates[i] + second.rates[j] + ... - service

    The variances of their noise add up too, and so does `inflow` if every input has one.

    Args:
        *inputs: queues without a capacity, feedback, thresholds, jumps or `initial`. Their rates are net rates, so any
            service of their own counts on top of `service`.
        service: the rate of the shared server.
        capacity: the size of the shared buffer; infinite if left out.

    Returns:
        A `FluidQueue`.

    Examples:
        >>> import fluidsym as fs
        >>> voice = fs.on_off_sources(1, turn_on=1, turn_off=1, peak=1, service=0)
        >>> video = fs.on_off_sources(1, turn_on=1, turn_off=1, peak=4, service=0)
        >>> link = fs.superpose(voice, video, service=3)
        >>> dict(zip(link.phases, map(int, link.rates)))
        {'0,0': -3, '0,1': 1, '1,0': -2, '1,1': 2}
    """
    if len(inputs) == 1 and isinstance(inputs[0], list | tuple):
        inputs = tuple(inputs[0])
    if not inputs:
        raise ModelError("superpose needs at least one input")
    for position, queue in enumerate(inputs):
        if not isinstance(queue, FluidQueue):
            raise ModelError(f"input {position} of superpose is not a FluidQueue: {quoted(queue)}")
        if queue.initial is not None:
            raise ModelError(
                f"input {position} of superpose has `initial`; give the first phase to the measure instead"
            )
        if not replace(queue._model, variances=None).is_plain:
            raise ModelError(
                f"input {position} of superpose has a capacity, feedback, thresholds or jumps, but the inputs "
                "share one buffer; pass the capacity to superpose"
            )
    models = [queue._model for queue in inputs]
    limits.check(math.prod(model.size for model in models), limits.PHASES, "the number of phases")

    jumps = reduce(_kronecker_sum, (_transitions(model.jumps) for model in models))
    rates = _all_sums([queue.rates for queue in inputs]) - _not_negative(service, "service")
    inflows = [queue.inflow for queue in inputs if queue.inflow is not None]
    names = [model.names or map(str, range(model.size)) for model in models]
    return FluidQueue(
        jumps,
        rates,
        capacity=capacity,
        inflow=_all_sums(inflows) if len(inflows) == len(inputs) else None,
        phases=[",".join(parts) for parts in itertools.product(*names)],
        variances=_all_sums([tuple(model.exact_variances(range(model.size))) for model in models]),
    )


def input_output(
    input_generator: ByPhase,
    inflow: ByPhase,
    output_generator: ByPhase,
    service: ByPhase,
    *,
    slows_when_empty: bool = False,
    capacity: Number | None = None,
) -> FluidQueue:
    """A buffer between a source and a server, each with its own independent Markov chain.

    The phase is the pair (i, j) of theirs, with the server's changing fastest, and is named as in "0,1":

        rates[(i, j)] = inflow[i] - service[j]

    Args:
        input_generator: the transition rates of the source.
        inflow: the input rate in each phase of the source.
        output_generator: the transition rates of the server.
        service: the service rate in each phase of the server.
        slows_when_empty: while the buffer is empty, the server's chain runs at inflow / service of its pace, and stands
            still without inflow. Its phases then last for an amount of fluid, not of time. This is BuTools' `srv0stop`.
        capacity: the size of the buffer; infinite if left out.

    Returns:
        A `FluidQueue`, with its `inflow` set.

    Examples:
        >>> import fluidsym as fs
        >>> queue = fs.input_output([[-2, 2], [1, -1]], [3, 1], [[-1, 1], [2, -2]], [4, 1])
        >>> dict(zip(queue.phases, map(int, queue.rates)))
        {'0,0': -1, '0,1': 2, '1,0': -3, '1,1': 0}
        >>> queue.solve(digits=6).sojourn.mean()
        0.147481
    """
    if not isinstance(slows_when_empty, bool | np.bool_):
        raise ModelError(f"slows_when_empty must be True or False; got {quoted(slows_when_empty)}")
    source, sent, first_names = _chain({"input_generator": input_generator, "inflow": inflow})
    server, served, second_names = _chain({"output_generator": output_generator, "service": service})
    size = server.size
    limits.check(source.size * size, limits.PHASES, "the number of phases")
    jumps, rates = _kronecker_sum(source, server), _all_sums([sent, tuple(-rate for rate in served)])

    idle = np.full((jumps.size, jumps.size), ZERO, dtype=object)
    for (phase, target), rate in jumps.entries.items() if slows_when_empty else ():
        i, j = divmod(phase, size)
        idle[phase, target] = rate if target // size != i else rate * sent[i] / served[j] if served[j] != 0 else ZERO
    return FluidQueue(
        jumps,
        rates,
        capacity=capacity,
        at_empty=idle if slows_when_empty else None,
        inflow=np.repeat(np.array(sent, dtype=object), size),
        phases=[",".join(parts) for parts in itertools.product(first_names, second_names)],
    )


def _chain(arguments: dict[str, object]) -> tuple[Transitions, tuple[Exact, ...], Sequence[str]]:
    """From a generator and its rates by their names: the two, and the names of the phases."""
    arrays, names = aligned(arguments, None)
    (first, generator), (second, rates) = arrays.items()
    jumps = read_generator(generator, first)
    vector = exact_entries(exact_vector(rates, second, len(jumps)))
    checked = tuple(_not_negative(rate, f"{second}[{i}]") for i, rate in enumerate(vector))
    return _transitions(jumps), checked, names or numbering(len(jumps))


def _transitions(jumps: Array) -> Transitions:
    mask = is_nonzero(jumps)
    places = [(i, j) for i, j in np.argwhere(mask).tolist()]
    return Transitions(len(jumps), dict(zip(places, exact_entries(jumps[mask]), strict=True)))


def _kronecker_sum(first: Transitions, second: Transitions) -> Transitions:
    """A x I + I x B, of two matrices with zero diagonals, so that no entries overlap."""
    m, n = first.size, second.size
    outer = {(i * n + k, j * n + k): rate for (i, j), rate in first.entries.items() for k in range(n)}
    inner = {(k * n + i, k * n + j): rate for (i, j), rate in second.entries.items() for k in range(m)}
    return Transitions(m * n, outer | inner)


def _all_sums(vectors: list[tuple[Exact, ...]]) -> Array:
    return np.array([sum(parts) for parts in itertools.product(*vectors)], dtype=object)


def _not_negative(value: object, name: str) -> Exact:
    with naming(name):
        number = exact(value)
    if sign(number) == -1:
        raise ModelError(f"{name} cannot be negative; got {typed(number)}, give its size")
    return number


def positive(value: object, name: str) -> Exact:
    number = _not_negative(value, name)
    if sign(number) == 0:
        raise ModelError(f"{name} must be positive; got 0")
    return number
