"""The first exit of the unbounded process from an interval around its start (LN section 8)."""

from __future__ import annotations

import math
from fractions import Fraction

from fluidsym.arithmetic.matrix import Matrix
from fluidsym.errors import UnsupportedError
from fluidsym.model.numbers import sign
from fluidsym.model.rationals import Exact, ExactComplex
from fluidsym.numerics.flow import Stack
from fluidsym.theory.excursions.matrices import excursions
from fluidsym.theory.queue import Theory
from fluidsym.theory.time.domain import AtPoint
from fluidsym.theory.time.local import NearZero


def exits(theory: Theory, below: Exact, above: Exact, s: Exact | ExactComplex = 0) -> tuple[Matrix, Matrix]:
    """LN's A and B, with each path discounted at rate s. The start lies between two slabs."""
    arithmetic, phases = theory.arithmetic, theory.phases
    if sign(ExactComplex.of(s).real) == -1:
        raise UnsupportedError("the transform of the exit time is offered for Re s >= 0")
    if s == 0:
        first_move, slabs = phases.first_move, [excursions(theory).slab(side) for side in (below, above)]
    else:
        first_move, flow = (
            AtPoint(theory, arithmetic.number(s)).first_move,
            phases.discounted_flow(arithmetic.number(s)),
        )
        slabs = [theory.solvers.interval(flow, arithmetic.point(side)).slab for side in (below, above)]
    downwards, upwards = Stack(*slabs).exits()
    return first_move @ downwards, first_move @ upwards


def exit_time_moment(theory: Theory, below: Exact, above: Exact, order: int) -> Matrix:
    """A column over all phases."""
    if theory.model.freezes:
        raise UnsupportedError("the level may stop for good inside the interval, so the exit time has no moments")
    if order == 0:
        return theory.arithmetic.ones(theory.model.size)
    downwards, upwards = (side.coefficient(order).row_sums() for side in NearZero(theory, order).exits(below, above))
    return (downwards + upwards) * Fraction(math.factorial(order))
