"""What the inversion needs to know of a Laplace transform."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Protocol

from fluidsym.arithmetic.floating import Floating
from fluidsym.arithmetic.matrix import Scalar
from fluidsym.model.rationals import ExactComplex, log2
from fluidsym.numerics.regions import Region

# The natural logarithm of a size, or a bound on it. Sizes such as exp(-10**15) fit no float.
Nats = Fraction


class Transform(Protocol):
    """F(s), the integral of exp(-s t) f(t) over t > 0, for a real function f that may have atoms."""

    @property
    def arithmetic(self) -> Floating: ...

    @property
    def abscissa(self) -> Fraction:
        """F is analytic and bounded right of any line that lies right of this."""

    @property
    def rate(self) -> Fraction:
        """The scale of the fastest change in f, which only guides searches."""

    @property
    def is_positive(self) -> bool:
        """Whether f is nowhere negative, so that |F(s)| <= F(Re s)."""

    def at(self, s: Fraction | ExactComplex) -> Scalar: ...

    def bound(self, region: Region) -> dict[Fraction, Nats] | None:
        """For each delay, a bound on its term, unless that is zero. None if the region may hold a singularity."""


def log_of(value: Fraction | int) -> Nats:
    """An upper bound."""
    return Fraction(log2(Fraction(value)) * math.log(2)) + Fraction(1, 1024)


def log_of_sum(terms: Iterable[Nats]) -> Nats:
    """An upper bound on the logarithm of a sum, from those of its terms."""
    sizes = list(terms)
    largest = max(sizes)
    return largest + log_of(Fraction(sum(math.exp(max(size - largest, Fraction(-50))) for size in sizes)))
