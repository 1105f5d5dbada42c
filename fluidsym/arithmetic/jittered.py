"""float64 with different rounding errors, so that a second run shows how many digits the first one kept."""

from __future__ import annotations

import numpy as np

from fluidsym.arithmetic.float64 import Float64, FloatMatrix
from fluidsym.arithmetic.matrix import Matrix, Native
from fluidsym.model.arrays import Array

_FACTORS = 2**14
_STRIDE = 613


class _JitteredMatrix(FloatMatrix):
    arithmetic: Jittered

    def _new(self, array: Array) -> Matrix:
        return self.arithmetic.wrap(array)

    def __mul__(self, factor: Native) -> Matrix:
        self.arithmetic.meet(self.arithmetic.number(factor))
        return super().__mul__(factor)


class Jittered(Float64):
    """Each computed entry is off by up to two units in its last place. Zeros stay zeros."""

    bits = 50

    def __init__(self) -> None:
        self._factors = 1 + (np.random.default_rng(0).random(_FACTORS) - 0.5) * 2.0**-50
        self._position = 0
        # The largest number met, which bounds how far an underflow was magnified.
        self.largest = 1.0

    def meet(self, numbers: Array) -> None:
        self.largest = max(self.largest, float(np.maximum.reduce(np.abs(numbers), axis=None, initial=0.0)))

    def adopt(self, array: Array) -> Matrix:
        return _JitteredMatrix(self, array)

    def wrap(self, array: Array) -> Matrix:
        self.meet(array)
        start = self._position = (self._position + _STRIDE) % (_FACTORS // 2)
        factors = self._factors[start : start + array.size]
        return self.adopt(
            array * (factors if len(factors) == array.size else np.resize(factors, array.size)).reshape(array.shape)
        )
