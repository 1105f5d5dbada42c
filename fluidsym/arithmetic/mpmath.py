"""Pure mpmath, in a context of its own, so that the user's `mp.dps` plays no part."""

from functools import lru_cache
from typing import Any

import numpy as np
from mpmath.ctx_mp import MPContext
from mpmath.libmp import from_rational

from fluidsym.arithmetic.base import Arithmetic
from fluidsym.arithmetic.floating import Multiprecision
from fluidsym.arithmetic.matrix import Native
from fluidsym.arithmetic.rational import Rational
from fluidsym.model.arrays import Array
from fluidsym.model.numbers import approximate
from fluidsym.model.rationals import Exact, ExactComplex


@lru_cache(maxsize=64)
def _context(bits: int) -> Any:
    context = MPContext()
    context.prec = bits
    return context


class Mpmath(Multiprecision):
    def __init__(self, bits: int) -> None:
        super().__init__(bits)
        self._context = _context(bits)
        self.infinity = self._context.inf

    def number(self, value: Exact | Native) -> Native:
        if type(value).__name__ in ("mpf", "mpc"):
            return self._context.convert(value)
        if isinstance(value, int | float):
            return self._context.mpf(value)
        if isinstance(value, ExactComplex):
            return self._context.mpc(self.number(value.real), self.number(value.imag))
        fraction = approximate(value, self.bits)
        return self._context.make_mpf(from_rational(fraction.numerator, fraction.denominator, self.bits, "n"))

    def holds_complex(self, array: Array) -> bool:
        return self._context.mpc in map(type, array.flat)

    def multiply(self, left: Array, right: Array) -> Array:
        if left.shape[1] != right.shape[0]:
            raise ValueError(f"cannot multiply shapes {left.shape} and {right.shape}")
        columns = right.T.tolist()
        product = np.empty((len(left), len(columns)), dtype=object)
        for i, row in enumerate(left.tolist()):
            terms = [(k, entry) for k, entry in enumerate(row) if entry]
            product[i] = [self._context.fdot((entry, column[k]) for k, entry in terms) for column in columns]
        return product

    def pi(self) -> Native:
        return +self._context.pi

    def exp(self, value: Native) -> Native:
        return self._context.exp(value)

    def log(self, value: Native) -> Native:
        return self._context.ln(value)

    def sqrt(self, value: Native) -> Native:
        return self._context.sqrt(value)

    def erfc(self, value: Native) -> Native:
        return self._context.erfc(value)

    def binary(self, value: Native) -> tuple[int, int]:
        negative, mantissa, exponent, _ = value._mpf_
        if not mantissa and exponent:
            raise FloatingPointError("not a finite number")
        return int(-mantissa if negative else mantissa), int(exponent)

    def rational(self) -> Arithmetic:
        return Rational()
