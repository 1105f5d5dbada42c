"""The first exit of the unbounded process from an interval around its start (LN section 8)."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from fluidsym.arithmetic.matrix import Matrix
from fluidsym.errors import UnsupportedError
from fluidsym.model.numbers import exact, sign
from fluidsym.model.rationals import Exact, ExactComplex
from fluidsym.numerics.flow import Stack
from fluidsym.theory.buffer import Buffer, Place
from fluidsym.theory.hitting import Outcomes, until_noise_touches
from fluidsym.theory.process import Process
from fluidsym.theory.time.domain import AtPoint
from fluidsym.theory.time.local import NearZero
from fluidsym.theory.time.payoff import Payoff, Reward


def exits(process: Process, below: Exact, above: Exact, s: Exact | ExactComplex = 0) -> tuple[Matrix, Matrix]:
    """LN's A and B, with each path discounted at rate s. The start lies between two slabs."""
    if sign(ExactComplex.of(s).real) == -1:
        raise UnsupportedError("the transform of the exit time is offered for Re s >= 0")
    arithmetic, domain = process.arithmetic, AtPoint(process, process.arithmetic.number(s))
    phases = domain.phases

    def outcomes(under: Exact, over: Exact) -> Outcomes:
        if s == 0:
            downwards, upwards, _ = Stack(process.slab(under), process.slab(over)).outcomes()
        else:
            downwards, upwards = process.solvers.exits(phases.discounted_flow(domain.s), under, over)
        return Outcomes(downwards, upwards, arithmetic.zeros(len(phases.moving)))

    found = outcomes(below, above)
    if phases.noisy:
        require_room(below, above)
        top = (part[len(phases.up) :, :] for part in outcomes(exact(below + above), Fraction(0)))
        found = until_noise_touches(found, Outcomes(*top), phases)
        if above == 0 or below == 0:
            found = _leaving_at_once(process, found, is_up=above == 0)
    first_move = phases.first_move if s == 0 else domain.first_move
    return first_move @ found.down, first_move @ found.up


def require_room(below: Exact, above: Exact) -> None:
    if below == 0 == above:
        raise UnsupportedError("the exit from a single point has no meaning under noise, which leaves it both ways")


def _leaving_at_once(process: Process, found: Outcomes, is_up: bool) -> Outcomes:
    """With exact rows for the phases that start on an end of the interval and go that way."""
    phases, arithmetic = process.phases, process.arithmetic
    is_gone = np.isin(phases.moving, phases.up if is_up else phases.down)[:, None]
    leaving = arithmetic.matrix(np.equal.outer(phases.moving, phases.up if is_up else phases.down).astype(float))
    down, up = (part.masked(~is_gone) for part in found[:2])
    return Outcomes(down, up + leaving, found.lost) if is_up else Outcomes(down + leaving, up, found.lost)


def exit_time_moment(process: Process, below: Exact, above: Exact, order: int) -> Matrix:
    """A column over all phases."""
    if process.regime.freezes:
        raise UnsupportedError("the level may stop for good inside the interval, so the exit time has no moments")
    if order == 0:
        return process.arithmetic.ones(process.regime.size)
    domain, phases, factorial = NearZero(process, order), process.phases, Fraction(math.factorial(order))
    if not phases.noisy:
        downwards, upwards = (side.coefficient(order).row_sums() for side in domain.exits(below, above))
        return (downwards + upwards) * factorial
    require_room(below, above)
    payoff = Payoff(domain, Buffer.interval(process, exact(below + above)), Reward([1, 1]))
    gone = phases.down if below == 0 else phases.up if above == 0 else []
    moments = payoff.at(Place(below, 0, False)).coefficient(order) * factorial
    return moments.masked(~np.isin(range(phases.size), gone)[:, None])
