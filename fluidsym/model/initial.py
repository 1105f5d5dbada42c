"""A matrix-exponential law for the level and phase at time 0."""

from typing import Any

import numpy as np

from fluidsym.errors import ModelError
from fluidsym.model.arrays import Array, as_array, exact_array, exact_entries, first_negative


class InitialLaw:
    """The law with density `row @ expm(exponent * x) @ closing` for x > 0, by phase, and atoms `at_zero`.

    Args:
        row: k numbers.
        exponent: a k x k matrix whose eigenvalues have negative real parts.
        closing: a matrix with k rows and a column per phase.
        at_zero: P(level 0, phase) for each phase; zero if left out.

    The total mass must be 1. That the density is nowhere negative is not checked.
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
