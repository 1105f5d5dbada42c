"""Laws on [0, top]: a density, and an atom at each end."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from fluidsym.arithmetic.base import Analytic
from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.errors import ModelError, TieError
from fluidsym.model.graph import reachable
from fluidsym.model.messages import typed
from fluidsym.model.numbers import certain, is_infinite, sign
from fluidsym.model.rationals import Exact, ExactComplex
from fluidsym.numerics.density import Density
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.solvers import Solvers


class Law(ABC):
    """The law of a non-negative variable. Arguments are exact, or a float infinity."""

    arithmetic: Analytic
    # The atoms at the two ends, for the laws of a level.
    at_zero: Scalar
    at_top: Scalar

    @abstractmethod
    def pdf(self, x: Exact) -> Scalar: ...

    @abstractmethod
    def cdf(self, x: Exact) -> Scalar: ...

    @abstractmethod
    def sf(self, x: Exact) -> Scalar: ...

    @abstractmethod
    def ppf(self, p: Exact) -> Scalar: ...

    def isf(self, q: Exact) -> Scalar:
        return self.ppf(1 - q)

    @abstractmethod
    def moment(self, order: int) -> Scalar: ...

    @abstractmethod
    def lst(self, s: Exact | ExactComplex) -> Scalar: ...

    def atom(self, x: Exact) -> Scalar:
        """P(X = x), for the law of a level."""
        return self.arithmetic.number(0) if is_infinite(x) else self.arithmetic.where_equal(x, 0, self.at_zero)

    def var(self) -> Scalar:
        mean = self.moment(1)
        if mean == self.arithmetic.infinity:
            return mean
        return self.arithmetic.remainder(self.moment(2), mean * mean)

    def std(self) -> Scalar:
        variance = self.var()
        if variance == self.arithmetic.infinity:
            return variance
        if certain(self.arithmetic.sign(variance)) == -1:
            raise TieError("the variance is lost to cancellation")
        return self.arithmetic.sqrt(variance)


def require_convergence(
    arithmetic: Analytic, s: Exact | ExactComplex, decay_rate: Callable[[], Scalar], of: str = "the tail"
) -> None:
    """E exp(-s X) exists only right of minus the decay rate of the tail."""
    real = ExactComplex.of(s).real
    if sign(real) == -1 and (rate := decay_rate()) != arithmetic.infinity:
        if arithmetic.order(arithmetic.number(-real), rate, "minus the decay rate") in (0, 1):
            raise ModelError(
                f"the transform diverges at Re s = {typed(real)}: it needs Re s > -{arithmetic.describe(rate)}, "
                f"which is minus the decay rate of {of}"
            )


@dataclass
class MixedLaw(Law):
    """Atoms at 0 and at `top`, and a density between them. A joint law leaves some mass `elsewhere`."""

    arithmetic: Analytic
    at_zero: Scalar
    density: Density | None
    decay_rate: Callable[[], Scalar]
    top: Exact | None = None
    at_top: Scalar = 0
    elsewhere: Scalar = 0

    @cached_property
    def is_joint(self) -> bool:
        return self.arithmetic.sign(self.arithmetic.number(self.elsewhere)) != 0

    @cached_property
    def _inside(self) -> Scalar:
        return self.density.moment(0) if self.density else self.arithmetic.number(0)

    @cached_property
    def mass(self) -> Scalar:
        return self.at_zero + self._inside + self.at_top if self.is_joint else self.arithmetic.number(1)

    def _past_top(self, x: Exact) -> int:
        """The sign of x - top. Where that is open, x is taken to lie inside."""
        if is_infinite(x):
            return 1
        order = -1 if self.top is None else sign(x - self.top)
        return 1 if order == 1 else 0 if order == 0 else -1

    def pdf(self, x: Exact) -> Scalar:
        if self.density is None or sign(x) == -1 or self._past_top(x) > 0:
            return self.arithmetic.number(0)
        return self.density.at(self.arithmetic.point(x))

    def cdf(self, x: Exact) -> Scalar:
        if sign(x) == -1:
            return self.arithmetic.number(0)
        if self._past_top(x) >= 0:
            return self.mass
        return self.at_zero + (self.density.below(self.arithmetic.point(x)) if self.density else 0)

    def sf(self, x: Exact) -> Scalar:
        if sign(x) == -1:
            return self.mass
        if self._past_top(x) >= 0:
            return self.arithmetic.number(0)
        inside = self.density.above(self.arithmetic.point(x)) if self.density else self.arithmetic.number(0)
        return inside + self.at_top

    def atom(self, x: Exact) -> Scalar:
        if is_infinite(x):
            return self.arithmetic.number(0)
        at_top = 0 if self.top is None else self.arithmetic.where_equal(x, self.top, self.at_top)
        return super().atom(x) + (self.density.atom(x) if self.density else 0) + at_top

    def moment(self, order: int) -> Scalar:
        if order == 0:
            return self.mass
        inside = self.density.moment(order) if self.density else self.arithmetic.number(0)
        return inside if self.top is None else inside + self.at_top * self.arithmetic.number(self.top) ** order

    def var(self) -> Scalar:
        arithmetic, density = self.arithmetic, self.density
        if self.top is None:
            return super().var()
        top, at_zero = arithmetic.number(self.top), self.at_zero + self.elsewhere
        if density is None:
            return top * top * self.at_top * at_zero
        if not arithmetic.is_larger(2 * self.moment(1), top):
            return super().var()
        # The mass lies near the top, so moments taken from there cancel less.
        first, second = (density.moment_from_top(k) + at_zero * top**k for k in (1, 2))
        return arithmetic.remainder(second, first * first)

    def lst(self, s: Exact | ExactComplex) -> Scalar:
        arithmetic = self.arithmetic
        if s == 0:
            return self.mass
        if self.top is None:
            require_convergence(arithmetic, s, self.decay_rate)
        s = arithmetic.number(s)
        value = self.at_zero + (self.density.transform(s) if self.density else 0)
        return value if self.top is None else value + self.at_top * arithmetic.exp(-s * arithmetic.number(self.top))

    def ppf(self, p: Exact) -> Scalar:
        """The least x with cdf(x) >= p."""
        if not self.is_joint:
            return self._quantile(self.arithmetic.number(p), self.arithmetic.number(Fraction(1) - p))
        below = self.arithmetic.number(p)
        order = self.arithmetic.order(below, self.mass, "the probability of the phase")
        if order == 1:
            raise ModelError(f"ppf({typed(p)}) does not exist: the phase, or ruin, has a smaller probability than that")
        return self._quantile(below, self.arithmetic.difference(self.mass, below))

    def isf(self, q: Exact) -> Scalar:
        """The least x with sf(x) <= q."""
        if not self.is_joint:
            return self.ppf(Fraction(1) - q)
        above = self.arithmetic.number(q)
        if certain(self.arithmetic.order(above, self._inside + self.at_top, "the mass above 0")) in (0, 1):
            return self.arithmetic.number(0)
        return self._quantile(self.arithmetic.difference(self.mass, above), above)

    def _quantile(self, below: Scalar, above: Scalar) -> Scalar:
        """The point with mass `below` under it and `above` over it. The smaller one is the accurate one."""
        arithmetic = self.arithmetic
        zero, at_top = arithmetic.number(0), arithmetic.number(self.at_top)
        top = arithmetic.infinity if self.top is None else arithmetic.number(self.top)
        if self.density is None and not (arithmetic.sign(self.at_zero) != 0 != arithmetic.sign(at_top)):
            return zero if arithmetic.sign(at_top) == 0 else top
        lowest, highest = self.density.support() if self.density else (0, None)
        if arithmetic.sign(above) == 0:
            return top if highest is None or arithmetic.sign(at_top) != 0 else arithmetic.number(highest)
        if lowest != 0 and arithmetic.sign(below) == 0 == arithmetic.sign(self.at_zero):
            return arithmetic.number(lowest)
        is_left = certain(arithmetic.sign(below - above)) != 1

        def beyond(mass_below: Scalar, mass_above: Scalar, what: str) -> tuple[int | None, Scalar]:
            """Whether, and by how much mass, the quantile lies right of a point between these masses."""
            left, right = (below, mass_below) if is_left else (mass_above, above)
            return arithmetic.order(left, right, what), arithmetic.difference(left, right)

        order, inside_below = beyond(self.at_zero, self._inside + at_top, "the atom at 0")
        if self.density is None:
            return zero if order in (0, -1) else top
        if certain(order) in (0, -1):
            return zero
        order, past_top = beyond(self.at_zero + self._inside, at_top, "the atom at the capacity")
        if certain(order) in (0, 1):
            return top
        return self.density.split(inside_below, -past_top)


def phase_type(solvers: Solvers, at_zero: Scalar, start: Matrix, generator: Generator) -> MixedLaw:
    """The time until a chain exits: the density is start exp(G x) exit."""
    arithmetic = solvers.arithmetic
    if not (visited := reachable(generator.jumps.pattern(), start.support())):
        return MixedLaw(arithmetic, at_zero, None, lambda: arithmetic.infinity)
    chain = generator.restricted(visited)
    density = solvers.half_line(chain).density(start[:, visited], chain.exit)
    return MixedLaw(arithmetic, at_zero, density, lambda: solvers.slowest_decay(chain))
