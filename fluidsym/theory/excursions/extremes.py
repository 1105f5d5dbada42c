"""The highest level and the lowest valley of a busy period (GRS sections 2.3, 2.4 and 3.2)."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property

from fluidsym.arithmetic.floating import Rounded
from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.errors import UnsupportedError
from fluidsym.model.numbers import exact, sign
from fluidsym.model.rationals import Exact, ExactComplex
from fluidsym.numerics.quadrature import Outline
from fluidsym.theory.excursions.escape import exits
from fluidsym.theory.excursions.matrices import excursions
from fluidsym.theory.laws import Law, ordered
from fluidsym.theory.quantiles import quantile
from fluidsym.theory.queue import Theory


class _Extreme(Law):
    """A law between `lowest` and the capacity, known through its tail. Its moments come by quadrature."""

    def __init__(self, theory: Theory, start: Matrix, lowest: Exact) -> None:
        self._theory, self.arithmetic, self._excursions = theory, theory.arithmetic, excursions(theory)
        self._start, self._lowest, self._top = start, lowest, theory.model.capacity
        self._tails: dict[Exact, Scalar] = {}
        if theory.model.freezes or (self._top is None and not theory.phases.down):
            raise UnsupportedError("the level may stop for good or never falls, so there may be no peaks or valleys")

    @abstractmethod
    def _inside(self, measure: str, x: Exact) -> Scalar:
        """`pdf`, `cdf` or `sf` at a point of the support."""

    @property
    @abstractmethod
    def _is_constant(self) -> bool: ...

    def _side(self, x: Exact) -> int:
        """-1 left of the support, 1 at or past its right end, else 0."""
        if isinstance(x, float):
            return sign(x) or 0
        if sign(x - self._lowest) == -1:
            return -1
        return int(self._is_constant or (self._top is not None and sign(x - self._top) in (0, 1)))

    @property
    def _at_infinity(self) -> Scalar:
        return self.arithmetic.number(0)

    @property
    def _atoms(self) -> list[Exact]:
        return [self._lowest]

    def pdf(self, x: Exact) -> Scalar:
        is_at_top = x == self._top != self._lowest
        return self._inside("pdf", x) if is_at_top or not self._side(x) else self.arithmetic.number(0)

    def cdf(self, x: Exact) -> Scalar:
        side = self._side(x)
        if side == 1:
            return self.arithmetic.remainder(self.arithmetic.number(1), self._at_infinity)
        return self.arithmetic.number(0) if side else self._inside("cdf", x)

    def sf(self, x: Exact) -> Scalar:
        if side := self._side(x):
            return self._at_infinity if side == 1 else self.arithmetic.number(1)
        return self._tail(x)

    def _tail(self, x: Exact) -> Scalar:
        """sf(x), but from the left at the capacity."""
        if x not in self._tails:
            self._tails[x] = self._inside("sf", x)
        return self._tails[x]

    @cached_property
    def _rate(self) -> Scalar:
        outflow = self._excursions.flow.generator.outflow
        return outflow.total() if outflow.support() else self.arithmetic.number(1)

    def _tail_integral(self, weight: Callable[[Scalar], Scalar], outline: Outline) -> Scalar:
        """The integral of weight(x) sf(x) over the support."""
        if self._is_constant:
            return self.arithmetic.number(0)

        def integrand(x: Exact) -> Scalar:
            return weight(self.arithmetic.number(x)) * self._tail(x)

        return self._theory.solvers.integral(integrand, self._lowest, self._top, outline)

    def _power_integral(self, order: int) -> Scalar:
        """Of order x**(order - 1) sf(x)."""
        return self._tail_integral(lambda x: order * x ** (order - 1), self._power_outline(order))

    def _power_outline(self, order: int) -> Outline:
        return Outline()

    def _damped_integral(self, s: Scalar) -> Scalar:
        """Of s exp(-s x) sf(x)."""
        return self._tail_integral(lambda x: s * self.arithmetic.exp(-s * x), self._damped_outline(s))

    def _damped_outline(self, s: Scalar) -> Outline:
        return Outline()

    def moment(self, order: int) -> Scalar:
        if order == 0:
            return self.arithmetic.number(1)
        return self.arithmetic.number(self._lowest) ** order + self._power_integral(order)

    def var(self) -> Scalar:
        return self.arithmetic.number(0) if self._is_constant else super().var()

    def lst(self, s: Exact | ExactComplex) -> Scalar:
        arithmetic = self.arithmetic
        if s == 0:
            return self.cdf(math.inf)
        if self._top is None and sign(ExactComplex.of(s).real) == -1:
            raise UnsupportedError("in an infinite buffer this transform is offered for Re s >= 0")
        s = arithmetic.number(s)
        return arithmetic.remainder(arithmetic.exp(-s * arithmetic.number(self._lowest)), self._damped_integral(s))

    def ppf(self, p: Exact) -> Scalar:
        arithmetic = self.arithmetic
        top = arithmetic.infinity if self._top is None else arithmetic.number(self._top)
        if p == 0 or self._is_constant:
            return arithmetic.number(self._lowest)
        if p == 1 or ordered(arithmetic, arithmetic.number(1 - p), self._at_infinity, "the mass at infinity") in (
            0,
            -1,
        ):
            return top
        return quantile(self, p, self._atoms, 1 / self._rate, self._top)


class Peak(_Extreme):
    """The peak exceeds x if the level leaves (0, x) upwards. It is infinite if the buffer never empties."""

    @property
    def _is_constant(self) -> bool:
        return not self._theory.phases.up or self._lowest == self._top

    @property
    def _atoms(self) -> list[Exact]:
        return [self._lowest] if self._top is None else [self._lowest, self._top]

    @cached_property
    def _at_infinity(self) -> Scalar:
        theory, arithmetic = self._theory, self.arithmetic
        if self._top is not None or arithmetic.sign(theory.phases.drift) != 1:
            return arithmetic.number(0)
        passage, ups = theory.passage, len(theory.phases.up)
        first = self._start @ theory.phases.first_move
        falling = first[:, :ups] @ passage.psi + first[:, ups:]
        stopped = (first[:, :ups] @ passage.returns.never).item()
        if self._lowest == 0 or not falling.support():
            return stopped
        descent = theory.solvers.half_line(passage.U).density(falling, passage.U.exit)
        return stopped + descent.below(arithmetic.point(self._lowest))

    def _inside(self, measure: str, x: Exact) -> Scalar:
        below, up = exits(self._theory, self._lowest, exact(x - self._lowest))
        if measure == "pdf":
            return (self._start @ up @ self._excursions.flow.up_down @ self._excursions.slab(x).through_down).total()
        return (self._start @ (up if measure == "sf" else below)).total()

    def moment(self, order: int) -> Scalar:
        if order and self._top is None and self.arithmetic.sign(self._theory.phases.drift) in (0, 1):
            return self.arithmetic.infinity
        return super().moment(order)

    def _overshoot(self, x: Exact, count: int) -> list[Scalar]:
        """Bounds on the integrals of y**j / j! sf(x + y) over y > 0, for j below `count` and a negative drift.

        Without the floor, a path that has reached x in the phases u climbs y further with chance u exp(U_hat y) 1.
        """
        row = self._start @ exits(self._theory, self._lowest, exact(x - self._lowest))[1]
        climbing = self._theory.passage.mirrored.U.sojourn
        return [(row := row @ climbing).total() for _ in range(count)]

    def _power_outline(self, order: int) -> Outline:
        def beyond(x: Exact) -> Scalar:
            number, parts = self.arithmetic.number, enumerate(self._overshoot(x, order), start=1)
            return sum(number(Fraction(math.perm(order, j))) * number(x) ** (order - j) * part for j, part in parts)

        return Outline(self._rate, beyond)

    def _damped_outline(self, s: Scalar) -> Outline:
        arithmetic = self.arithmetic

        def beyond(x: Exact) -> Scalar:
            integrals = [self._tail(x) / s.real] if s.real > 0 else []
            integrals += self._overshoot(x, 1) if arithmetic.sign(self._theory.phases.drift) == -1 else []
            if not integrals:
                raise UnsupportedError("unless the drift is negative, this transform is offered for Re s > 0")
            return abs(s) * arithmetic.exp(-s.real * arithmetic.number(x)) * min(integrals)

        return Outline(self._rate + (abs(s) if isinstance(arithmetic, Rounded) else 0), beyond)


class Valley(_Extreme):
    """As in GRS, a busy period with a single peak has its valley at 0."""

    def __init__(self, theory: Theory, start: Matrix) -> None:
        super().__init__(theory, start, Fraction(0))
        if self._top is None and self.arithmetic.sign(theory.phases.drift) == 1:
            theory.require_negative_drift("the lowest valley", "with this one the busy period may never end")
        self._start = start[:, theory.phases.up]

    @property
    def _is_constant(self) -> bool:
        return not (self._start @ self._excursions.with_valley(self._top, True)).support()

    def _inside(self, measure: str, x: Exact) -> Scalar:
        matrices, top = self._excursions, self._top
        if measure == "pdf":
            returns = matrices.returns(None if top is None else top - x, True)
            return (self._start @ matrices.straight(returns @ matrices.flow.down_up @ returns, x)).total()
        return (
            self._start @ (matrices.valleys_above if measure == "sf" else matrices.valley_at_most)(x, top, True)
        ).total()

    def _power_integral(self, order: int) -> Scalar:
        """In an infinite buffer, each integral of the tail is one more Sylvester equation."""
        if self._top is not None:
            return super()._power_integral(order)
        integral = self._excursions.with_valley(None)
        for k in range(1, order + 1):
            integral = self._excursions.rise_and_fall(integral) * k
        return (self._start @ integral).total()

    def _damped_integral(self, s: Scalar) -> Scalar:
        if self._top is not None:
            return super()._damped_integral(s)
        flow = self._excursions.flow
        integral = self._theory.solvers.sylvester(flow.up_up.shifted(-s), flow.down_down)
        return s * (self._start @ integral(self._excursions.with_valley(None))).total()
