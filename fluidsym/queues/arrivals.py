"""Queues that are driven by a stream of arrivals: the surplus of an insurer, and the work in front of a server."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from fluidsym.errors import ModelError
from fluidsym.model.arrays import Array, as_array, exact_array, exact_entries, exact_vector, first_negative, is_sequence
from fluidsym.model.generators import is_left_out, read_generator
from fluidsym.model.jumps import Jump
from fluidsym.model.messages import naming, quoted, typed
from fluidsym.model.numbers import exact, sign
from fluidsym.model.phase_type import PhaseType, Stages, exponential, read_phase_type
from fluidsym.model.rationals import Exact
from fluidsym.queues.builders import positive
from fluidsym.queues.queue import FluidQueue


class _Stream(NamedTuple):
    """The rates of changes of phase without an arrival and with one, and the law of the first phase."""

    silent: Array
    arriving: Array
    initial: list[Exact] | None = None


def _renewal(waits: PhaseType) -> _Stream:
    stages = Stages.of(waits)
    initial = list(stages.initial) if len(stages.initial) > 1 else None
    return _Stream(stages.steps, np.outer(stages.ends, stages.initial), initial)


def _markovian(D0: Any, D1: Any) -> _Stream:
    silent, given = as_array(D0, "D0").astype(object), as_array(D1, "D1")
    if silent.ndim != 2 or silent.shape != given.shape or len(silent) != silent.shape[1]:
        raise ModelError("D0 and D1 must be square matrices of one size")
    arriving = exact_entries(exact_array(given, "D1"))
    derived = [i for i, entry in enumerate(silent.diagonal()) if is_left_out(entry)]
    silent[derived, derived] = 0
    silent = exact_entries(exact_array(silent, "D0")).copy()
    both = silent + arriving
    both[derived, derived] = None
    np.fill_diagonal(silent, exact(0))
    for name, matrix in (("D0", silent), ("D1", arriving)):
        if (index := first_negative(matrix)) is not None:
            raise ModelError(f"{name}[{index[0]}][{index[1]}] is {typed(matrix[index])}, but a rate cannot be negative")
    read_generator(both, "D0 + D1")
    return _Stream(silent, arriving)


def _read_arrivals(arrivals: Any) -> _Stream:
    if not isinstance(arrivals, PhaseType | Mapping) and not is_sequence(arrivals):
        return _renewal(exponential(positive(arrivals, "arrivals")))
    with naming("arrivals"):
        if not is_sequence(arrivals):
            return _renewal(read_phase_type(arrivals))
        if len(arrivals) != 2 or not all(map(is_sequence, arrivals)):
            raise ModelError(f"give a rate, a PhaseType of the waits, or a pair (D0, D1); got {quoted(arrivals)}")
        return _markovian(*arrivals)


def _law(value: Any, name: str) -> PhaseType:
    with naming(name):
        return read_phase_type(value)


def _variance(value: Any) -> Exact:
    with naming("variance"):
        variance = exact(value)
    if sign(variance) == -1:
        raise ModelError(f"variance cannot be negative; got {typed(variance)}")
    return variance


def risk_process(premium: Any, arrivals: Any, claims: Any, *, variance: Any = 0, barrier: Any = None) -> FluidQueue:
    """The surplus of an insurer, who collects premiums and pays claims. Its measures are under `Solution.ruin`.

        X(t) = X(0) + premium t - (the sum of the claims up to t) + sqrt(variance) B(t)

    B is a standard Brownian motion. The capital X(0) is an argument of `ruin`.

    Args:
        premium: the income per unit of time; one number, or one for each phase of the arrivals.
        arrivals: the rate of Poisson claims; or a `PhaseType` of the waits between them, of which the first is a fresh
            one; or the pair (D0, D1) of a Markovian arrival process, with the rates of its transitions without a claim
            and with one.
        claims: the law of their sizes, a `PhaseType`.
        variance: that of the noise, per unit of time; one number, or one for each phase.
        barrier: the level above which all income is paid out as dividends. It becomes the queue's `capacity`.

    Returns:
        A `FluidQueue` with the phases of the arrivals, and the claims as jumps down.

    Examples:
        >>> import fluidsym as fs
        >>> insurer = fs.risk_process(premium=2, arrivals=1, claims=fs.exponential(1))
        >>> fs.evaluate(insurer.solve_exact(), "ruin(u).probability()")
        exp(-u/2)/2
    """
    stream = _read_arrivals(arrivals)
    size = len(stream.silent)
    income = exact_vector(premium if is_sequence(premium) else [positive(premium, "premium")] * size, "premium", size)
    return FluidQueue(
        stream.silent,
        income,
        capacity=None if barrier is None or barrier == np.inf else positive(barrier, "barrier"),
        inflow=income if first_negative(income) is None else None,
        jumps=[Jump(stream.arriving, _law(claims, "claims"), "down")],
        variances=variance if is_sequence(variance) else [_variance(variance)] * size,
        initial=stream.initial,
    )


def workload(arrivals: Any, service: Any) -> FluidQueue:
    """The work in front of one server: it jumps up by each service time, and falls at the rate 1.

    For customers who are served in order of arrival, the solution's `before_jump()` is the waiting time, and
    `after_jump()` the time in the system. Its `level` is the work at a random time.

    Args:
        arrivals: the rate of Poisson arrivals; or a `PhaseType` of the waits between them; or the pair (D0, D1) of a
            Markovian arrival process, with the rates of its transitions without an arrival and with one.
        service: the law of the service times, a `PhaseType`.

    Returns:
        A `FluidQueue` with the phases of the arrivals, and the service times as jumps up.

    Examples:
        By the formula of Pollaczek and Khinchine, the mean wait is (3/8) / (2 (1 - 1/2)).

        >>> import fluidsym as fs
        >>> solution = fs.workload(arrivals=1, service=fs.erlang(2, 4)).solve_exact()
        >>> solution.before_jump().mean(), solution.after_jump().mean()
        (3/8, 7/8)
    """
    stream = _read_arrivals(arrivals)
    size, jump = len(stream.silent), Jump(stream.arriving, _law(service, "service"))
    return FluidQueue(stream.silent, [-1] * size, inflow=[0] * size, jumps=[jump], initial=stream.initial)
