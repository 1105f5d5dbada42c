"""The matrices of GRS, from slabs. Their own Theorem 6 cancels catastrophically as the level grows."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Callable
from functools import cached_property
from typing import Any

from fluidsym import limits
from fluidsym.arithmetic.floating import Rounded
from fluidsym.arithmetic.matrix import Matrix, above
from fluidsym.errors import UnsupportedError
from fluidsym.model.graph import reachable
from fluidsym.model.rationals import Exact
from fluidsym.numerics.flow import Flow, Slab, Stack
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.series import RunningProduct
from fluidsym.theory.queue import Theory

_REMEMBERED_SLABS = 512


class Excursions:
    """An excursion starts in an up phase and ends when the level is back where it began."""

    def __init__(self, theory: Theory) -> None:
        self.theory, self._solvers, self._arithmetic = theory, theory.solvers, theory.arithmetic
        self.flow = theory.phases.flow
        self._slabs: OrderedDict[Any, Slab] = OrderedDict()
        self._by_peaks: list[Matrix] = []
        self._turning: list[Matrix] = []
        self._two_parts = RunningProduct(self._turning, self._by_peaks)

    def slab(self, thickness: Exact) -> Slab:
        """Its blocks are M(x), Psi(x), H(x), and the passage from the top to the bottom."""
        point = self._arithmetic.point(thickness)
        if point not in self._slabs:
            half = self._slabs.get(point / 2) if isinstance(self._arithmetic, Rounded) else None
            self._slabs[point] = Stack(half, half).slab if half else self._solvers.interval(self.flow, point).slab
            if len(self._slabs) > _REMEMBERED_SLABS:
                self._slabs.popitem(last=False)
        return self._slabs[point]

    @cached_property
    def leaving_top(self) -> Matrix:
        """Gamma(0): from the up phase that reaches a ceiling to the down phase that leaves it."""
        phases = self.theory.phases
        edges, resting = phases.edges_while_full(), phases.staying_full
        if not set(resting) <= set(reachable(edges.T, phases.down)):
            raise UnsupportedError("the level can get stuck at the boundary, and these measures assume that it leaves")
        leaving = phases.at_full.restricted(resting).sojourn @ phases.at_full.jumps[resting, phases.down]
        return leaving[: len(phases.up), :]

    def _capped(self, slab: Slab, has_ceiling: bool) -> Matrix:
        """The returns from under a ceiling on top of `slab`, or else those that stay below its top."""
        if not has_ceiling:
            return slab.back_down
        zeros, (ups, downs) = self._arithmetic.zeros, slab.back_down.shape
        lost = above(zeros(ups), self._arithmetic.ones(downs))
        ceiling = Slab(zeros(ups, ups), self.leaving_top, zeros(downs, ups), zeros(downs, downs), lost)
        return Stack(slab, ceiling).slab.back_down

    def returns(self, height: Exact | None, has_ceiling: bool = False) -> Matrix:
        """Psi if `height` is None; else Gamma(x) under a ceiling, or Psi(x) without."""
        return self.theory.passage.psi if height is None else self._capped(self.slab(height), has_ceiling)

    @cached_property
    def rise_and_fall(self) -> Callable[[Matrix], Matrix]:
        """Takes C to the integral of exp(Q++ y) C exp(Q-- y) over y > 0."""
        return self._solvers.sylvester(self.flow.up_up, self.flow.down_down)

    def straight(self, inner: Matrix, height: Exact) -> Matrix:
        """exp(Q++ y) inner exp(Q-- y): a rise and a fall without a turn, around `inner`."""
        generator, point = self.flow.generator, self._arithmetic.point(height)
        rise, fall = (self._solvers.exponential(generator.restricted(s), point) for s in (self.flow.up, self.flow.down))
        return rise @ inner @ fall

    def with_peaks(self, count: int) -> Matrix:
        """W(n), by GRS's Theorem 1."""
        limits.check(count, limits.SERIES_TERMS, "the number of peaks")
        while (known := len(self._by_peaks)) < count:
            found = self.rise_and_fall(self._two_parts.coefficient(known - 1) if known else self.flow.up_down)
            self._turning.append(found @ self.flow.down_up)
            self._by_peaks.append(found)
        return self._by_peaks[count - 1]

    def without_valley(self, height: Exact | None, has_ceiling: bool = False) -> Matrix:
        """The part of `returns` that has a single peak."""
        if height is None:
            return self.with_peaks(1)
        generator, flow = self.flow.generator, self.flow
        allowed = generator.jumps.pattern()
        allowed[len(flow.up) :, : len(flow.up)] = False
        turning = above(self._arithmetic.zeros(len(flow.up)), flow.down_up.row_sums())
        one_way = Flow(Generator(generator.jumps.masked(allowed), generator.exit + turning), len(flow.up))
        return self._capped(self._solvers.interval(one_way, self._arithmetic.point(height)).slab, has_ceiling)

    def with_valley(self, height: Exact | None, has_ceiling: bool = False) -> Matrix:
        """The rest of `returns`."""
        returns = self.returns(height, has_ceiling)
        unbounded = self.rise_and_fall(returns @ self.flow.down_up @ returns)
        if height is None:
            return unbounded
        possible = unbounded.pattern() & (height != 0)
        return self._arithmetic.remainder(
            returns.masked(possible), self.without_valley(height, has_ceiling).masked(possible)
        )

    def valleys_above(self, valley: Exact, height: Exact | None, has_ceiling: bool = False) -> Matrix:
        """The returns that have a valley, and none at or below `valley`."""
        return self.straight(self.with_valley(None if height is None else height - valley, has_ceiling), valley)

    def valley_at_most(self, valley: Exact, height: Exact | None, has_ceiling: bool = False) -> Matrix:
        """F(y), Psi(x, y) or K(x, y, 0). An excursion without a valley counts as having one at 0."""
        if valley == 0:
            return self.without_valley(height, has_ceiling)
        return self._arithmetic.remainder(
            self.returns(height, has_ceiling), self.valleys_above(valley, height, has_ceiling)
        )


def excursions(theory: Theory) -> Excursions:
    return theory.part("excursions", lambda: Excursions(theory))
