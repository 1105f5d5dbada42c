"""Psi by alternating-directional doubling (ADDA), accurate in every entry.

Psi is what a slab sends back once it is infinitely thick, and ADDA doubles a slab. The elimination is
subtraction-free, as in Nguyen and Poloni (arXiv:1406.7301).

Near zero drift, plain doubling only halves its error at each step. But the paths that a thick slab
lets through forget the state in which they entered, so their share of Psi has rank one, and the known
null vectors fix it. Adding that share keeps the convergence quadratic at every drift.
"""

from collections.abc import Iterator
from itertools import islice

from fluidsym import limits
from fluidsym.arithmetic.floating import Rounded
from fluidsym.arithmetic.matrix import Matrix, Scalar, above
from fluidsym.errors import UndecidedError
from fluidsym.numerics.flow import Balance, Flow, Slab, Stack
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.riccati.returns import Returns

_QUICK_STEPS = 10
_QUICK_SIZE = 100


def doubling(arithmetic: Rounded, flow: Flow, balance: Balance | None) -> Returns:
    """`balance` is None if the flow has exits."""
    slab = _cayley_slab(arithmetic, flow)
    if flow.generator.exit.is_complex and not arithmetic.underflow:
        return Returns.completing(_plain_doubling(arithmetic, slab), None)
    if arithmetic.underflow and flow.generator.size <= _QUICK_SIZE and balance is not None and balance.direction == -1:
        if (psi := _quick_doubling(slab)) is not None:
            return Returns.completing(psi, balance)
    previous = None
    for _ in range(limits.DOUBLINGS + arithmetic.bits):
        returns, error = _extrapolated(arithmetic, flow, slab, balance)
        # `error` bounds the large entries; the small ones must also have stopped moving.
        if error <= 32 * flow.generator.size * arithmetic.tolerance():
            if previous is not None and _agree(returns, previous, arithmetic):
                return returns
            previous = returns
        slab = Stack(slab, slab).slab
    raise UndecidedError("the doubling algorithm for Psi did not converge")


def _bare_recurrence(slab: Slab) -> Iterator[tuple[Matrix, Matrix, Matrix, Matrix]]:
    """Psi so far, its latest increment, and what still passes up and down. Several times faster than `Stack`."""
    E, X, Y, F = slab.through_up, slab.back_down, slab.back_up, slab.through_down
    identity = E.arithmetic.identity(E.shape[0])
    while True:
        crossings = (identity - X @ Y).inverse()
        rising, turning, falling = E @ crossings, F @ Y @ crossings, X @ F
        increment = rising @ falling
        E, X, Y, F = rising @ E, X + increment, Y + turning @ E, F @ F + turning @ falling
        yield X, increment, E, F


def _quick_doubling(slab: Slab) -> Matrix | None:
    """For a clearly negative drift. Each bare step doubles the rounding error, so only a few are allowed."""
    for X, increment, E, _ in islice(_bare_recurrence(slab), _QUICK_STEPS):
        # The next increment is about the square of this one.
        if E.largest() < 1e-15 and increment.is_within(1e-8, X):
            return X.over(X.row_sums())
    return None


def _plain_doubling(arithmetic: Rounded, slab: Slab) -> Matrix:
    """Complex entries cancel anyway, and precision can be raised."""
    for X, increment, E, F in islice(_bare_recurrence(slab), limits.DOUBLINGS + arithmetic.bits):
        if arithmetic.log2(E.largest() * F.largest()) < -arithmetic.bits:
            if increment.is_within(arithmetic.tolerance(0.5), X):
                return X
    raise UndecidedError("the doubling algorithm for Psi did not converge")


def _agree(new: Returns, old: Returns, arithmetic: Rounded) -> bool:
    pairs = ((new.psi, old.psi), (new.never, old.never))
    return all((now - before).is_within(arithmetic.tolerance(0.7), now) for now, before in pairs)


def _cayley_slab(arithmetic: Rounded, flow: Flow) -> Slab:
    """(I + diag(b, a) Q) (I - diag(a, b) Q)^-1: a stochastic matrix with the same Psi as a true slab."""
    generator, up, down = flow.generator, flow.up, flow.down
    rates = [2 * generator.outflow[states, :].largest() for states in (up, down)]
    if generator.exit.is_complex or min(generator.exit.entries()) < 0:
        # Steps of two sizes converge for a true generator only.
        rates = [max(rates)] * 2
    b, a = (1 / (rate if arithmetic.sign(rate) else max(rates)) for rate in rates)
    ups, downs = arithmetic.ones(len(up)), arithmetic.ones(len(down))
    forward, backward = above(ups * b, downs * a), above(ups * a, downs * b)
    explicit = generator.matrix.times(forward).shifted(1)
    exits = generator.exit.times(backward)
    implicit = Generator(generator.jumps.times(backward), exits + above(ups, downs)).sojourn
    step = explicit @ implicit
    lost = generator.exit.times(forward) + step @ exits
    return Slab(step[up, up], step[up, down], step[down, up], step[down, down], lost)


def _extrapolated(arithmetic: Rounded, flow: Flow, slab: Slab, balance: Balance | None) -> tuple[Returns, Scalar]:
    """Psi with the rank-one share added, and a bound on its error."""
    crosses = slab.through_up.row_sums()
    if balance is None:
        return Returns(slab.back_down, slab.lost_going_up + crosses), slab.through_up.largest()

    returning = balance.flux[:, flow.down] @ slab.through_down
    downward, upward = returning.total(), (balance.flux[:, flow.up] @ crosses).item()
    if balance.direction == 1:
        psi = slab.back_down + crosses @ returning / upward
        return Returns(psi, crosses * (balance.drift / upward)), _distance_from_rank_one(slab.through_up)
    psi = slab.back_down + crosses @ returning / downward
    error = crosses.largest() * _distance_from_rank_one(slab.through_down)
    return Returns(psi, arithmetic.zeros(len(flow.up))), error


def _distance_from_rank_one(matrix: Matrix) -> Scalar:
    """How far the rows differ once each is scaled to sum to one."""
    rows = matrix[matrix.row_sums().support(), :]
    rows = rows.over(rows.row_sums())
    return (rows - matrix.arithmetic.ones(rows.shape[0]) @ rows[:1, :]).largest()
