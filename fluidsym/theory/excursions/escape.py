"""The first exit of the unbounded process from an interval around its start (LN section 8)."""

from __future__ import annotations

import math
from fractions import Fraction

from fluidsym.arithmetic.matrix import Matrix
from fluidsym.errors import UnsupportedError
from fluidsym.model.numbers import sign
from fluidsym.model.rationals import Exact, ExactComplex
from fluidsym.numerics.flow import Stack
from fluidsym.numerics.solvers import ClosedForms
from fluidsym.theory.excursions.matrices import excursions
from fluidsym.theory.queue import Theory
from fluidsym.theory.time.domain import AtPoint, Domain
from fluidsym.theory.time.local import NearZero


def exits(theory: Theory, below: Exact, above: Exact, s: Exact | ExactComplex = 0) -> tuple[Matrix, Matrix]:
    """LN's A and B, with each path discounted at rate s. The start lies between two slabs."""
    arithmetic, phases = theory.arithmetic, theory.phases
    if sign(ExactComplex.of(s).real) == -1:
        raise UnsupportedError("the transform of the exit time is offered for Re s >= 0")
    if s != 0 and isinstance(theory.solvers, ClosedForms):
        return _from_half_lines(AtPoint(theory, arithmetic.number(s)), below, above)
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


def _from_half_lines(domain: AtPoint, below: Exact, above: Exact) -> tuple[Matrix, Matrix]:
    """LN's Lemma 8.2. It subtracts, but divides only once, which keeps a closed form short."""
    mirrored, width = domain.mirrored, below + above

    def first(own: Domain, other: Domain, near: Exact, far: Exact) -> Matrix:
        back, across = other.psi @ other.descent(width), own.psi @ own.descent(width)
        direct = own.returns @ own.descent(near) - other.returns @ other.descent(far) @ across
        return direct @ (-(back @ across)).shifted(1).inverse()

    return first(domain, mirrored, below, above), first(mirrored, domain, above, below)


def exit_time_moment(theory: Theory, below: Exact, above: Exact, order: int) -> Matrix:
    """A column over all phases."""
    if theory.model.freezes:
        raise UnsupportedError("the level may stop for good inside the interval, so the exit time has no moments")
    if order == 0:
        return theory.arithmetic.ones(theory.model.size)
    downwards, upwards = (side.coefficient(order).row_sums() for side in NearZero(theory, order).exits(below, above))
    return (downwards + upwards) * Fraction(math.factorial(order))
