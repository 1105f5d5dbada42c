"""The highest level and the lowest valley of a busy period (GRS sections 2.3, 2.4 and 3.2)."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property, partial

from fluidsym.arithmetic.floating import Rounded
from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.errors import ModelError, UnsupportedError
from fluidsym.model.numbers import is_infinite, sign
from fluidsym.model.rationals import Exact, ExactComplex
from fluidsym.numerics.ascent import Ascent
from fluidsym.numerics.flow import Stack
from fluidsym.numerics.quadrature import Outline
from fluidsym.progress import steps
from fluidsym.theory.crossings import Crossings
from fluidsym.theory.excursions.matrices import excursions
from fluidsym.theory.laws import Law
from fluidsym.theory.time.periods import TimeToEmpty


class _Extreme(Law):
    """A law from the starting level to the top, known by its tail: E g(X) = g(lowest) + the integral of g' sf."""

    def __init__(self, period: TimeToEmpty) -> None:
        self._period, self._buffer, self.arithmetic = period, period.buffer, period.arithmetic
        self._start, self._lowest, self._top = period.start, period.paths.place.level, period.buffer.top
        self._highest = self._buffer.layers[-1].process
        if self._buffer.freezes or (self._buffer.is_half_line and not self._highest.phases.down):
            raise UnsupportedError("the level may stop for good or never falls, so there may be no peaks or valleys")
        if (
            period.paths.place.is_on_boundary
            and self._lowest == 0
            and self._start[:, self._buffer.floor.resting].support()
        ):
            raise ModelError("the buffer is already empty in this phase; give an up phase or a positive level")
        self._tail = cache(partial(self._inside, "sf"))

    @abstractmethod
    def _inside(self, measure: str, x: Exact, layer: int) -> Scalar:
        """`pdf`, `cdf` or `sf` at a point of the support. At an edge of `layer`, it is the limit from inside."""

    @property
    @abstractmethod
    def _is_constant(self) -> bool: ...

    def _side(self, x: Exact) -> int:
        """-1 left of the support, 1 at or past its right end, else 0."""
        if is_infinite(x):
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
        return (
            self._inside("pdf", x, self._buffer.layer_at(x))
            if is_at_top or not self._side(x)
            else self.arithmetic.number(0)
        )

    def cdf(self, x: Exact) -> Scalar:
        side = self._side(x)
        if side == 1:
            return self.arithmetic.remainder(self.arithmetic.number(1), self._at_infinity)
        return self.arithmetic.number(0) if side else self._inside("cdf", x, self._buffer.layer_at(x))

    def sf(self, x: Exact) -> Scalar:
        if side := self._side(x):
            return self._at_infinity if side == 1 else self.arithmetic.number(1)
        return self._tail(x, self._buffer.layer_at(x))

    @cached_property
    def _rate(self) -> Scalar:
        return self._highest.phases.flow.generator.brisk_rate

    def _tail_integral(self, weight: Callable[[Scalar], Scalar], outline: Outline) -> Scalar:
        """The integral of weight(x) sf(x) over the support, layer by layer, since sf jumps at a threshold."""
        first, total = self._buffer.layer_at(self._lowest), self.arithmetic.number(0)

        def integrand(layer: int, x: Exact) -> Scalar:
            return weight(self.arithmetic.number(x)) * self._tail(x, layer)

        def at_many(layer: int, low: Exact, arithmetic: Rounded) -> Callable[[Fraction], Scalar]:
            tail = self._tail_from(low, layer, arithmetic)
            return lambda x: weight(arithmetic.number(x)) * tail(x)

        layers = [] if self._is_constant else self._buffer.layers[first:]
        for k, layer in enumerate(steps(layers, "layers"), start=first):
            if (low := self._lowest if k == first else layer.bottom) == self._top:
                break
            own = replace(outline, at_many=partial(at_many, k, low))
            total = total + self._highest.solvers.integral(partial(integrand, k), low, layer.top, own)
        return total

    def _tail_from(self, low: Exact, layer: int, arithmetic: Rounded) -> Callable[[Fraction], Scalar]:
        """sf at many points from `low` to the top of its layer."""
        return lambda x: self._tail(x, layer)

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
        if p == 1 or arithmetic.order(arithmetic.number(1 - p), self._at_infinity, "the mass at infinity") in (
            0,
            -1,
        ):
            return top
        return self._highest.solvers.quantile(self, p, self._atoms, 1 / self._rate, self._top)


class Peak(_Extreme):
    """The peak exceeds x if the level leaves (0, x) upwards. It is infinite if an endless buffer never empties."""

    def __init__(self, period: TimeToEmpty) -> None:
        super().__init__(period)
        self._top = period.paths.highest
        self._tails: dict[int, Callable[[Fraction], Scalar]] = {}

    @cached_property
    def _crossings(self) -> Crossings:
        return Crossings(self._buffer)

    @property
    def _is_constant(self) -> bool:
        return bool(self._lowest == self._top)

    @property
    def _atoms(self) -> list[Exact]:
        return [self._lowest, *(wall.level for wall in self._buffer.boundaries if sign(wall.level - self._lowest) == 1)]

    @property
    def _at_infinity(self) -> Scalar:
        return self._period.never if self._top is None else self.arithmetic.number(0)

    def _exits(self, x: Exact, layer: int) -> tuple[Matrix, Matrix]:
        down, up, _ = self._crossings.exits(self._period.paths.place, x, layer)
        return self._start @ down, self._start @ up

    def _inside(self, measure: str, x: Exact, layer: int) -> Scalar:
        down, up = self._exits(x, layer)
        if measure == "pdf":
            turning = up @ self._buffer.layers[layer].phases.flow.up_down
            return (turning @ self._crossings.up_to(x, layer).through_down).total()
        return (up if measure == "sf" else down).total()

    def _tail_from(self, low: Exact, layer: int, arithmetic: Rounded) -> Callable[[Fraction], Scalar]:
        if (known := self._tails.get(layer)) is not None:
            return known
        process, origin = self._buffer.layers[layer].process, arithmetic.point(low)
        reaching, under = self._exits(low, layer)[1], self._crossings.up_to(low, layer)
        ascent = Ascent(arithmetic, process.phases.flow, process.slab, reaching, under)
        self._tails[layer] = cache(lambda x: ascent(x - origin) if ascent.covers(x - origin) else self._tail(x, layer))
        return self._tails[layer]

    @property
    def _has_light_tail(self) -> bool:
        return self._period.is_certain and self.arithmetic.sign(self._highest.phases.drift) not in (0, 1)

    def moment(self, order: int) -> Scalar:
        if order and self._top is None and not self._has_light_tail:
            return self.arithmetic.infinity
        return super().moment(order)

    def _overshoot(self, x: Exact, count: int) -> list[Scalar]:
        """Bounds on the integrals of y**j / j! sf(x + y) over y > 0, for j below `count` and x in the last layer.

        Without the layer's bottom, a path that has reached x in the phases u climbs y further with chance
        u exp(U_hat y) 1. Each time that a threshold sends it back up, it has one more such try.
        """
        last, layer = len(self._buffer.layers) - 1, self._buffer.layers[-1]
        row = self._exits(x, last)[1]
        if last:
            tries = Stack(self._crossings.up_to(layer.bottom, last), layer.slab).crossings.total()
            row = row + self.arithmetic.ones(row.shape[1]).T * (row.total() * tries * row.shape[1])
        climbing = self._highest.mirrored.passage.U.sojourn
        return [(row := row @ climbing).total() for _ in range(count)]

    def _power_outline(self, order: int) -> Outline:
        def beyond(x: Exact) -> Scalar:
            number, parts = self.arithmetic.number, enumerate(self._overshoot(x, order), start=1)
            return sum(number(Fraction(math.perm(order, j))) * number(x) ** (order - j) * part for j, part in parts)

        return Outline(self._rate, beyond)

    def _damped_outline(self, s: Scalar) -> Outline:
        arithmetic = self.arithmetic

        def beyond(x: Exact) -> Scalar:
            integrals = [self._tail(x, len(self._buffer.layers) - 1) / s.real] if s.real > 0 else []
            integrals += self._overshoot(x, 1) if self._has_light_tail else []
            if not integrals:
                raise UnsupportedError("unless the drift is negative, this transform is offered for Re s > 0")
            return abs(s) * arithmetic.exp(-s.real * arithmetic.number(x)) * min(integrals)

        return Outline(self._rate, beyond)


class Valley(_Extreme):
    """As in GRS, a busy period with a single peak has its valley at 0."""

    def __init__(self, period: TimeToEmpty) -> None:
        self._excursions = excursions(period.theory)
        super().__init__(period)
        if self._top is None and self.arithmetic.sign(self._highest.phases.drift) == 1:
            self._highest.require_negative_drift("the lowest valley", "with this one the busy period may never end")
        self._start = period.start[:, self._highest.phases.up]

    @property
    def _is_constant(self) -> bool:
        return not (self._start @ self._excursions.with_valley(self._top, True)).support()

    def _inside(self, measure: str, x: Exact, layer: int) -> Scalar:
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
        integral = self._highest.solvers.sylvester(flow.up_up.shifted(-s), flow.down_down)
        return s * (self._start @ integral(self._excursions.with_valley(None))).total()
