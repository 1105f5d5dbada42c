"""The first exit of the unbounded process from an interval around its start (LN section 8)."""

from __future__ import annotations

import math
from fractions import Fraction

from fluidsym.arithmetic.matrix import Matrix
from fluidsym.errors import UnsupportedError
from fluidsym.model.numbers import sign
from fluidsym.model.rationals import Exact, ExactComplex
from fluidsym.numerics.flow import Stack
from fluidsym.theory.process import Process
from fluidsym.theory.time.domain import AtPoint
from fluidsym.theory.time.local import NearZero


def exits(process: Process, below: Exact, above: Exact, s: Exact | ExactComplex = 0) -> tuple[Matrix, Matrix]:
    """LN's A and B, with each path discounted at rate s. The start lies between two slabs."""
    if sign(ExactComplex.of(s).real) == -1:
        raise UnsupportedError("the transform of the exit time is offered for Re s >= 0")
    if s == 0:
        first_move = process.phases.first_move
        downwards, upwards, _ = Stack(process.slab(below), process.slab(above)).outcomes()
    else:
        point = process.arithmetic.number(s)
        first_move = AtPoint(process, point).first_move
        downwards, upwards = process.solvers.exits(process.phases.discounted_flow(point), below, above)
    return first_move @ downwards, first_move @ upwards


def exit_time_moment(process: Process, below: Exact, above: Exact, order: int) -> Matrix:
    """A column over all phases."""
    if process.regime.freezes:
        raise UnsupportedError("the level may stop for good inside the interval, so the exit time has no moments")
    if order == 0:
        return process.arithmetic.ones(process.regime.size)
    downwards, upwards = (side.coefficient(order).row_sums() for side in NearZero(process, order).exits(below, above))
    return (downwards + upwards) * Fraction(math.factorial(order))
