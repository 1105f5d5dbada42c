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
from fluidsym.numerics.riccati.quick import quick_psi
from fluidsym.numerics.riccati.returns import Returns
from fluidsym.progress import steps

# A Cayley step is this many times shorter than the fastest sojourn. Longer ones would cancel on the diagonal.
_SHORTENING = 1.125
_LARGEST_CHEAP_PRODUCT = 64


def doubling(arithmetic: Rounded, flow: Flow, balance: Balance | None) -> Returns:
    """`balance` is None if the flow has exits."""
    step, lost = _cayley_step(arithmetic, flow)
    if arithmetic.underflow and balance is not None and balance.direction == -1:
        if (psi := quick_psi(step, len(flow.up))) is not None:
            return Returns.completing(psi, balance)
    up, down = flow.up, flow.down
    slab = Slab(step[up, up], step[up, down], step[down, up], step[down, down], lost)
    if flow.generator.exit.is_complex and not arithmetic.underflow:
        return Returns.completing(_plain_doubling(arithmetic, slab), None)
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


def _plain_doubling(arithmetic: Rounded, slab: Slab) -> Matrix:
    """Complex entries cancel anyway, and precision can be raised."""
    for X, E, F in islice(_bare_recurrence(slab), limits.DOUBLINGS + arithmetic.bits):
        # The paths that are still missing pass through the slab both ways.
        missing = arithmetic.log2(E.largest() * F.largest()) + arithmetic.bits
        if missing < 0 and missing < arithmetic.log2(X.smallest()) + 8:
            return X
    raise UndecidedError("the doubling algorithm for Psi did not converge")


def _cayley_step(arithmetic: Rounded, flow: Flow) -> tuple[Matrix, Matrix]:
    """(I + diag(b, a) Q) (I - diag(a, b) Q)^-1, which has the same Psi as a true slab, and what its rows lack of 1."""
    generator, up, down = flow.generator, flow.up, flow.down
    rates, has_exits = [generator.outflow[states, :].largest() for states in (up, down)], generator.exit.pattern().any()
    shortening = arithmetic.number(_SHORTENING)
    if generator.exit.is_complex or (has_exits and min(generator.exit.entries()) < 0):
        # Steps of two sizes converge for a true generator only.
        rates, shortening = [max(rates)] * 2, 2
    b, a = (1 / (shortening * (rate if arithmetic.sign(rate) else max(rates))) for rate in rates)
    ups, downs = arithmetic.ones(len(up)), arithmetic.ones(len(down))
    forward, backward = above(ups * b, downs * a), above(ups * a, downs * b)
    ones, exits = arithmetic.ones(generator.size), generator.exit.times(backward)
    explicit = generator.jumps.times(forward).with_diagonal(ones - generator.outflow.times(forward))
    implicit = Generator(generator.jumps.times(backward), exits + ones).sojourn
    if generator.size <= _LARGEST_CHEAP_PRODUCT:
        step = explicit @ implicit
    else:
        # Off the diagonal, the product only scales the rows of `implicit`.
        step = implicit.times(ones + forward.over(backward)).with_diagonal(explicit.times(implicit.T).row_sums())
    return step, generator.exit.times(forward) + step @ exits if has_exits else exits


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
