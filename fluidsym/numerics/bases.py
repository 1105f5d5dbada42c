"""Bases in which a matrix is nearly diagonal. They only sharpen bounds, so they need not be accurate."""

import numpy as np

from fluidsym.arithmetic.float64 import Float64
from fluidsym.arithmetic.floating import Enclosing
from fluidsym.arithmetic.matrix import Matrix

_LARGEST_CONDITION = 1e7


def eigenbasis(balls: Enclosing, matrix: Matrix) -> tuple[Matrix, Matrix]:
    """V and its inverse. Where eigenvectors are nearly dependent, V makes the matrix triangular instead."""
    if matrix.shape[0] <= 1 or not balls.sign(largest := matrix.largest()):
        return (balls.identity(matrix.shape[0]),) * 2
    rough = balls.floats(matrix / largest)
    vectors = np.linalg.eig(rough).eigenvectors
    if not np.linalg.cond(vectors) < _LARGEST_CONDITION:
        from scipy.linalg import schur

        vectors = schur(rough, output="complex")[1]
    basis = balls.taken(Float64().adopt(vectors))
    return basis, basis.inverse()
