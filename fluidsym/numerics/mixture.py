"""A density whose tail is a sum of exponentials with weights of both signs."""

import math
from collections.abc import Callable
from fractions import Fraction

from fluidsym.arithmetic.floating import Rounded
from fluidsym.arithmetic.matrix import Scalar
from fluidsym.numerics.density import Density
from fluidsym.numerics.roots import find_split


def signed_sum(arithmetic: Rounded, terms: list[Scalar]) -> Scalar:
    """With the cancellation in one subtraction, where the comparison of two precisions sees it."""
    zero = arithmetic.number(0)
    gains = sum((term for term in terms if arithmetic.sign(term.real) >= 0), zero)
    return arithmetic.difference(gains, -sum((term for term in terms if arithmetic.sign(term.real) < 0), zero))


class ExponentialMixture(Density):
    def __init__(self, arithmetic: Rounded, terms: list[tuple[Scalar, Scalar]], starts_at_zero: bool) -> None:
        """The integral from x on is the sum of weight * exp(rate * x)."""
        self._arithmetic, self._terms, self._starts_at_zero = arithmetic, terms, starts_at_zero

    def _sum(self, factor: Callable[[Scalar], Scalar]) -> Scalar:
        arithmetic, terms = self._arithmetic, [weight * factor(rate) for weight, rate in self._terms]
        total = signed_sum(arithmetic, terms)
        arithmetic.expect_loss(max(map(arithmetic.log2, terms)) - arithmetic.log2(total))
        return total

    def _decay(self, rate: Scalar, x: Fraction) -> Scalar:
        return self._arithmetic.exp(rate * self._arithmetic.number(x))

    def at(self, x: Fraction) -> Scalar:
        if x == 0 and self._starts_at_zero:
            return self._arithmetic.number(0)
        return self._sum(lambda rate: -rate * self._decay(rate, x))

    def above(self, x: Fraction) -> Scalar:
        return self._sum(lambda rate: self._decay(rate, x))

    def below(self, x: Fraction) -> Scalar:
        return self._arithmetic.remainder(self.moment(0), self.above(x)) if x else self._arithmetic.number(0)

    def moment(self, order: int) -> Scalar:
        return self._sum(lambda rate: math.factorial(order) / (-rate) ** order)

    def transform(self, s: Scalar) -> Scalar:
        return self._sum(lambda rate: rate / self._arithmetic.difference(rate, s))

    def split(self, below: Scalar, above: Scalar) -> Scalar:
        return find_split(self._arithmetic, self, below, above, None)
