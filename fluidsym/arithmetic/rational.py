"""Exact rational arithmetic, for decisions that rounding must not touch."""

from fractions import Fraction

from fluidsym.arithmetic.base import Arithmetic
from fluidsym.arithmetic.matrix import Native
from fluidsym.model.numbers import sign
from fluidsym.model.rationals import Exact


class Rational(Arithmetic):
    def number(self, value: Native) -> Fraction:
        return Fraction(value)

    def sign(self, value: Exact) -> int | None:
        return sign(value)
