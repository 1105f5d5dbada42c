"""What the inversion needs to know of a Laplace transform."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol

from fluidsym.arithmetic.floating import Enclosing, Floating
from fluidsym.arithmetic.matrix import Scalar
from fluidsym.model.rationals import Exact, log2
from fluidsym.numerics.majorants import Majorant
from fluidsym.numerics.regions import Box, Exterior, Region, Strip
from fluidsym.numerics.series import Ring, Series

# The natural logarithm of a size, or a bound on it. Sizes such as exp(-10**15) fit no float.
Nats = Fraction


@dataclass(frozen=True)
class Cut:
    """Along the negative real axis. It leaves no series about infinity, and a path must end on a ray beside it."""

    # The frequency from which the transform shows it.
    onset: Fraction
    # From a time back to the latest kink before it, at least.
    lag: Callable[[Fraction], Fraction]

    def length(self, t: Fraction) -> Fraction:
        """What a path to the ray, and exp(s t) along the ray, multiply a bound by."""
        return max(self.onset * 2**8, 2 / self.lag(t))


class TransformFormula(Protocol):
    """A transform as the theory offers it: one formula, run on numbers, on series and on majorants."""

    is_positive: bool
    is_real: bool
    is_subtraction_free: bool
    density: Callable[[Exact], Scalar] | None

    @property
    def decay(self) -> Callable[[], tuple[Scalar, Scalar]]: ...

    @property
    def fastest_rate(self) -> Scalar: ...

    @property
    def size(self) -> int:
        """The number of phases."""

    @property
    def has_several_boundaries(self) -> bool: ...

    @property
    def cut(self) -> Cut | None: ...

    @property
    def round_trips(self) -> set[Fraction]: ...

    def at(self, s: Scalar, tilt: Scalar = 0) -> Scalar: ...

    def series(self, ring: Ring, rate: Fraction) -> Series:
        """In z = rate / (s + rate)."""

    def far_out(self, balls: Enclosing, region: Strip | Exterior) -> list[Majorant]:
        """One for each band of the region."""

    def in_box(self, balls: Enclosing, box: Box, tilt: Scalar) -> Majorant: ...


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
    def cut(self) -> Cut | None: ...

    @property
    def is_positive(self) -> bool:
        """Whether f is nowhere negative, so that |F(s)| <= F(Re s)."""

    def at(self, s: Fraction) -> Scalar: ...

    def echoes(self, t: Fraction) -> float:
        """How many times before t a kink can return to a boundary; infinite past a limit."""

    def along(self, abscissa: Fraction, frequencies: list[Fraction]) -> list[Scalar]:
        """At abscissa + i omega, for each frequency omega."""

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
