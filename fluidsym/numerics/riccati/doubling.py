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
from fluidsym.arithmetic.matrix import Matrix, above
from fluidsym.errors import UndecidedError
from fluidsym.numerics.flow import Balance, Flow, Slab, Stack
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.riccati.returns import Returns
from fluidsym.progress import steps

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
    for _ in steps(iter(range(limits.DOUBLINGS + arithmetic.bits)), "doubling for Psi"):
        if (returns := _settled(arithmetic, flow, slab, balance)) is not None:
            return returns
        slab = Stack(slab, slab).slab
    raise UndecidedError("the doubling algorithm for Psi did not converge")


def _bare_recurrence(slab: Slab) -> Iterator[tuple[Matrix, Matrix, Matrix]]:
    """Psi so far, and what still passes up and down. Several times faster than `Stack`."""
    E, X, Y, F = slab.through_up, slab.back_down, slab.back_up, slab.through_down
    identity = E.arithmetic.identity(E.shape[0])
    while True:
        crossings = (identity - X @ Y).inverse()
        rising, turning, falling = E @ crossings, F @ Y @ crossings, X @ F
        E, X, Y, F = rising @ E, X + rising @ falling, Y + turning @ E, F @ F + turning @ falling
        yield X, E, F


def _quick_doubling(slab: Slab) -> Matrix | None:
    """For a clearly negative drift. Each bare step doubles the rounding error, so only a few are allowed."""
    for X, E, _ in islice(_bare_recurrence(slab), _QUICK_STEPS):
        # A row of Psi lacks just what that row of E lets through.
        if (passing := E.largest()) < 1e-15 and passing * E.shape[0] < 1e-14 * X.smallest():
            return X.over(X.row_sums())
    return None


def _plain_doubling(arithmetic: Rounded, slab: Slab) -> Matrix:
    """Complex entries cancel anyway, and precision can be raised."""
    for X, E, F in islice(_bare_recurrence(slab), limits.DOUBLINGS + arithmetic.bits):
        # The paths that are still missing pass through the slab both ways.
        missing = arithmetic.log2(E.largest() * F.largest()) + arithmetic.bits
        if missing < 0 and missing < arithmetic.log2(X.smallest()) + 8:
            return X
    raise UndecidedError("the doubling algorithm for Psi did not converge")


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


def _settled(arithmetic: Rounded, flow: Flow, slab: Slab, balance: Balance | None) -> Returns | None:
    """Psi with the rank-one share added, if a bound on the error of each entry is small beside that entry."""
    crosses, tolerance = slab.through_up.row_sums(), 32 * flow.generator.size * arithmetic.tolerance()
    downs = arithmetic.ones(len(flow.down)).T

    def is_negligible(errors: Matrix, psi: Matrix) -> bool:
        return errors.masked(slab.back_down.possible_pattern()).is_within(tolerance, psi)

    if balance is None:
        # What crosses may yet return in any phase, or never.
        never = slab.lost_going_up + crosses
        is_done = crosses.is_within(tolerance, never) and is_negligible(crosses @ downs, slab.back_down)
        return Returns(slab.back_down, never) if is_done else None

    returning = balance.flux[:, flow.down] @ slab.through_down
    if balance.direction != 1:
        # What crosses comes back through the slab, as some mixture of the rows of `through_down`.
        spread = _column_spreads(_stochastic(slab.through_down))
        if not (errors := crosses @ spread).largest() <= tolerance:
            return None
        psi = slab.back_down + crosses @ returning / returning.total()
        return Returns(psi, arithmetic.zeros(len(flow.up))) if is_negligible(errors, psi) else None

    # The flux tells the fate of one mixture of the rows of `through_up`. It is each row's if they are all alike.
    rising = balance.flux[:, flow.up] @ slab.through_up
    upward, recurrent = rising.total(), rising.support()
    if not _column_spreads(_stochastic(slab.through_up)[:, recurrent]).is_within(
        tolerance, rising[:, recurrent] / upward
    ):
        return None
    psi, never = slab.back_down + crosses @ returning / upward, crosses * (balance.drift / upward)
    transient = slab.through_up[:, sorted(set(flow.up) - set(recurrent))].row_sums()
    return (
        Returns(psi, never) if transient.is_within(tolerance, never) and is_negligible(transient @ downs, psi) else None
    )


def _stochastic(matrix: Matrix) -> Matrix:
    """The rows that are not zero, each scaled to sum to one."""
    rows = matrix[matrix.row_sums().support(), :]
    return rows.over(rows.row_sums())


def _column_spreads(matrix: Matrix) -> Matrix:
    """How far the entries of each column differ."""
    array = matrix.array
    return matrix.arithmetic.wrap((array.max(axis=0) - array.min(axis=0))[None])
