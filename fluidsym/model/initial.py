"""A matrix-exponential law for the level and phase at time 0."""

from typing import Any

import numpy as np

from fluidsym.errors import ModelError
from fluidsym.model.arrays import Array, as_array, exact_array, exact_entries, first_negative


class InitialLaw:
    """A law of the level and the phase at time 0, for the `start=` of `Solution.covariance` and its relatives.

        P(X(0) = 0, J(0) = j)     = at_zero[j]
        P(X(0) in dx, J(0) = j)   = (row @ expm(exponent * x) @ closing)[j] dx,    x > 0

    The total mass must be 1, which the measure checks. That the density is nowhere negative is not checked.

    Args:
        row: k numbers.
        exponent: a k x k matrix whose eigenvalues have negative real parts.
        closing: a matrix with k rows, and a column for each phase.
        at_zero: the chance of an empty buffer in each phase; zero if left out.

    Examples:
        With equal chances, the queue starts in phase 0 at an exponential level of mean 1, or empty in phase 1. The
        covariance at time 0 is the variance of that level.

        >>> import fluidsym as fs
        >>> start = fs.InitialLaw([1], [[-1]], [[0.5, 0]], at_zero=[0, 0.5])
        >>> fs.two_state(1, 2, 1, 1).solve(digits=5).covariance(0, start=start)
        0.75000
    """

    def __init__(self, row: Any, exponent: Any, closing: Any, at_zero: Any = None) -> None:
        def read(value: Any, name: str) -> Array:
            return exact_entries(exact_array(as_array(value, name), name))

        weights, matrix, columns = (
            read(row, "row").reshape(1, -1),
            read(exponent, "exponent"),
            read(closing, "closing"),
        )
        order = weights.size
        if matrix.shape != (order, order) or columns.ndim != 2 or len(columns) != order or not order:
            raise ModelError(
                f"row has {order} entries, so exponent must be {order} x {order} and closing have {order} rows"
            )
        atoms = read(np.zeros(columns.shape[1]) if at_zero is None else at_zero, "at_zero").reshape(1, -1)
        if atoms.size != columns.shape[1] or first_negative(atoms) is not None:
            raise ModelError(f"at_zero must hold {columns.shape[1]} probabilities, one per column of closing")
        self._arrays = (atoms, weights, matrix, columns)
