"""float64 with different rounding errors, so that a second run shows how many digits the first one kept."""

import numpy as np

from fluidsym.arithmetic.float64 import Float64
from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.model.arrays import Array


class _JitteredMatrix(Matrix):
    def __mul__(self, factor: Scalar) -> Matrix:
        assert isinstance(self.arithmetic, Jittered)
        self.arithmetic.largest = max(self.arithmetic.largest, float(abs(self.arithmetic.number(factor))))
        return super().__mul__(factor)


class Jittered(Float64):
    """Each computed entry is off by up to two units in its last place. Zeros stay zeros."""

    bits = 50

    def __init__(self) -> None:
        self._noise = np.random.default_rng(0)
        # The largest number met, which bounds how far an underflow was magnified.
        self.largest = 1.0

    def adopt(self, array: Array) -> Matrix:
        return _JitteredMatrix(self, array)

    def wrap(self, array: Array) -> Matrix:
        self.largest = max(self.largest, float(np.abs(array).max(initial=0)))
        return self.adopt(array * (1 + (self._noise.random(array.shape) - 0.5) * 2.0**-50))

    def zeros(self, rows: int, columns: int = 1) -> Matrix:
        return self.adopt(np.zeros((rows, columns)))

    def identity(self, size: int) -> Matrix:
        return self.adopt(np.eye(size))
