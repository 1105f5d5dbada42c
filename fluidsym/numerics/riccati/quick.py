"""A few steps of doubling in float64 with plain elimination, for a negative drift.

It works on bare arrays, since for a small model the calls cost more than the arithmetic does.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from fluidsym.arithmetic.matrix import Matrix
from fluidsym.model.arrays import Array
from fluidsym.progress import steps

# Each step doubles the rounding error, so only a few are allowed.
_MOST_STEPS = 10
_TOLERANCE = 1e-14
_MOST_STATES_AT_ONCE = 32
_LARGEST_LIBRARY_INVERSE = 64
# LAPACK gets the transpose of a matrix that is dominant by rows, and each equation weighs less than the one before.
# So not even a tie makes it swap rows, which would blur zeros and small entries.
_WEIGHTS = 1 - np.arange(_LARGEST_LIBRARY_INVERSE)[:, None] / 1024
# A larger model is given up if this many steps have not even begun to mix it.
_MOST_CHEAP_STATES, _TRIAL_STEPS, _UNMIXED = 100, 3, 0.9


def quick_psi(slab: Matrix, ups: int) -> Matrix | None:
    """From a slab [[E, X], [Y, F]] with rows that sum to one. None unless every entry is shown to have settled."""
    size = slab.shape[0]
    doubled = _at_once if size <= _MOST_STATES_AT_ONCE else _by_blocks
    for count, (E, X, F) in enumerate(islice(doubled(slab.array, ups), _MOST_STEPS), start=1):
        if (psi := _completed(E, X, F)) is not None:
            return slab.arithmetic.wrap(psi)
        if count == _TRIAL_STEPS and size > _MOST_CHEAP_STATES:
            if E.sum(axis=1).max() * (1 - _stochastic(F).min(axis=0, initial=1).sum()) > _UNMIXED:
                break
    return None


def _at_once(slab: Array, ups: int) -> Iterator[tuple[Array, Array, Array]]:
    """With D = diag(E, F) and the rest R, the doubled slab is R + D (I - R)^-1 D. That takes the fewest calls."""
    identity, is_through, weights = np.eye(len(slab)), np.zeros(slab.shape), _WEIGHTS[: len(slab)]
    is_through[:ups, :ups] = is_through[ups:, ups:] = 1
    slab = slab.T
    while True:
        through = slab * is_through
        back = slab - through
        slab = back + through @ np.linalg.solve((identity - back) * weights, through * weights)
        yield slab[:ups, :ups].T, slab[ups:, :ups].T, slab[ups:, ups:].T


def _by_blocks(slab: Array, ups: int) -> Iterator[tuple[Array, Array, Array]]:
    """The same in the fewest multiplications."""
    E, X, Y, F = slab[:ups, :ups], slab[:ups, ups:], slab[ups:, :ups], slab[ups:, ups:]
    for _ in steps(range(_MOST_STEPS), "doubling for Psi"):
        crossings = _geometric_sum(X @ Y)
        rising, turning, falling = E @ crossings, F @ Y @ crossings, X @ F
        earlier, E, X, F = E, rising @ E, X + rising @ falling, F @ F + turning @ falling
        yield E, X, F
        Y = Y + turning @ earlier


def _geometric_sum(chances: Array) -> Array:
    """(I - chances)^-1 by halves, since BLAS multiplies much faster than LAPACK inverts."""
    size, half = len(chances), len(chances) // 2
    if size <= _LARGEST_LIBRARY_INVERSE:
        weights = _WEIGHTS[:size]
        inverse: Array = np.linalg.inv((np.eye(size) - chances.T) * weights).T * weights
        return inverse
    total, head = np.empty((size, size)), _geometric_sum(chances[:half, :half])
    out, back = head @ chances[:half, half:], chances[half:, :half] @ head
    tail = total[half:, half:] = _geometric_sum(chances[half:, half:] + chances[half:, :half] @ out)
    total[half:, :half], total[:half, half:] = tail @ back, out @ tail
    total[:half, :half] = head + out @ total[half:, :half]
    return total


def _stochastic(matrix: Array) -> Array:
    """The rows that are not zero, each scaled to sum to one."""
    sums = matrix.sum(axis=1, keepdims=True)
    rows: Array = matrix / sums if sums.all() else matrix[sums[:, 0] > 0] / sums[sums[:, 0] > 0]
    return rows


def _completed(E: Array, X: Array, F: Array) -> Array | None:
    """What E lets through comes back as a mixture of the rows of F, each scaled to sum to one. So it lies between
    the least and the largest entry of each column.
    """
    # One minor of F shows that its rows still differ, at a fraction of the cost.
    if E.item(0) * abs(F.item(0) * F.item(-1) - F.item(0, -1) * F.item(-1, 0)) > 2 * _TOLERANCE:
        return None
    if not (rows := _stochastic(F)).size:
        return None
    crosses, least = E.sum(axis=1, keepdims=True), rows.min(axis=0)
    psi = X + crosses * least
    return _stochastic(psi) if (crosses * (rows.max(axis=0) - least) <= _TOLERANCE * psi).all() else None
