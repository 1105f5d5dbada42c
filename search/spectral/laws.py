"""Variables known by their transforms or their tails."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from flint import acb, ctx

from search.readings import number
from search.spectral.resolvent import derivative


@dataclass(frozen=True)
class Inverse:
    """The function with this Laplace transform, at t. It oscillates at `frequency` and its multiples, if at all."""

    transform: Callable[[acb], acb]
    t: Fraction
    frequency: float = 0


@dataclass(frozen=True)
class Integral:
    """`constant` plus the integral of `function` between `levels`. The last is a wall, or where nothing is left."""

    function: Callable[[acb], acb]
    levels: list[acb]
    constant: acb


class Transformed:
    """A variable with `transform(s)` = E exp(-s X). Mass at infinity counts in `sf`.

    One that `may_be_infinite` gets no moments, since that mass can be too small to show at any precision.
    """

    def __init__(self, transform: Callable[[acb], acb], frequency: float = 0, may_be_infinite: bool = False) -> None:
        self._transform, self._frequency, self._may_be_infinite = transform, frequency, may_be_infinite

    def lst(self, s: Fraction | complex) -> acb:
        return self._transform(number(s))

    def moment(self, k: int) -> acb:
        if k == 0 or self._may_be_infinite or abs(self._transform(acb(0)) - 1) > 2.0 ** -min(ctx.prec // 8, 1000):
            # The transform does not see mass at infinity.
            raise NotImplementedError
        return derivative(self._transform, k) * (-1) ** k

    def mean(self) -> acb:
        return self.moment(1)

    def pdf(self, x: Fraction) -> Inverse:
        return Inverse(self._transform, x, self._frequency)

    def cdf(self, x: Fraction) -> Inverse:
        return Inverse(lambda s: self._transform(s) / s, x, self._frequency)

    def sf(self, x: Fraction) -> Inverse:
        return Inverse(lambda s: (1 - self._transform(s)) / s, x, self._frequency)


class Counted(Transformed):
    """A count N with `generating(z)` = E z**N."""

    def __init__(self, generating: Callable[[acb], acb]) -> None:
        super().__init__(lambda s: generating((-s).exp()))
        self._generating = generating

    def pmf(self, k: int) -> acb:
        return derivative(self._generating, k) / math.factorial(k)

    def cdf(self, x: int) -> acb:
        return derivative(lambda z: self._generating(z) / (1 - z), x) / math.factorial(x)

    def sf(self, x: int) -> acb:
        return 1 - self.cdf(x)


class Extreme:
    """A level with the tail `tail(x)`, which is smooth between `levels` and holds below the last of them."""

    def __init__(self, tail: Callable[[acb], acb], levels: list[acb], is_bounded: bool) -> None:
        self._tail, self._levels, self._is_bounded = tail, levels, is_bounded
        self._low, self._high = levels[0], levels[-1]

    def sf(self, x: Fraction) -> acb:
        return acb(0) if self._is_bounded and number(x).mid() == self._high.mid() else self._tail(number(x))

    def cdf(self, x: Fraction) -> acb:
        return 1 - self.sf(x)

    def pdf(self, x: Fraction) -> acb:
        if self._low.mid() == self._high.mid():
            return acb(0)
        return -derivative(lambda h: self._tail(number(x) + h), 1)

    def _expected(self, at_low: acb, slope: Callable[[acb], acb]) -> Integral:
        return Integral(lambda x: slope(x) * self._tail(x), self._levels, at_low)

    def moment(self, k: int) -> Integral:
        if k == 0:
            raise NotImplementedError
        return self._expected(self._low**k, lambda x: k * x ** (k - 1))

    def mean(self) -> Integral:
        return self.moment(1)

    def lst(self, s: Fraction | complex) -> Integral:
        if isinstance(s, complex) or s < 0:
            raise NotImplementedError
        rate = number(s)
        return self._expected((-rate * self._low).exp(), lambda x: -rate * (-rate * x).exp())
