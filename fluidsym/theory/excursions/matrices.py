"""The matrices of GRS, from slabs. Their own Theorem 6 cancels catastrophically as the level grows."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

from fluidsym import limits
from fluidsym.arithmetic.matrix import Matrix, above
from fluidsym.model.rationals import Exact
from fluidsym.numerics.flow import Flow, Slab, Stack
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.series import RunningProduct
from fluidsym.theory.boundaries import Boundary
from fluidsym.theory.crossings import boundary_slab
from fluidsym.theory.queue import Theory


class Excursions:
    """An excursion starts in an up phase and ends when the level is back where it began. It may meet a `ceiling`."""

    def __init__(self, ceiling: Boundary) -> None:
        assert ceiling.below is not None
        self._ceiling, self.process = ceiling, ceiling.below
        self._solvers, self._arithmetic, self.flow = (
            self.process.solvers,
            self.process.arithmetic,
            self.process.phases.flow,
        )
        self._by_peaks: list[Matrix] = []
        self._turning: list[Matrix] = []
        self._two_parts = RunningProduct(self._turning, self._by_peaks)

    @cached_property
    def _lid(self) -> Slab:
        """Its `back_down` is Gamma(0): from the up phase that reaches the ceiling to the down phase that leaves it."""
        ceiling = self._ceiling
        return boundary_slab(
            ceiling, ceiling.release(ceiling.stay(ceiling.from_below.columns_in_use(), "this measure"))
        )

    def _capped(self, slab: Slab, has_ceiling: bool) -> Matrix:
        """The returns from under a ceiling on top of `slab`, or else those that stay below its top."""
        return Stack(slab, self._lid).slab.back_down if has_ceiling else slab.back_down

    def returns(self, height: Exact | None, has_ceiling: bool = False) -> Matrix:
        """Psi if `height` is None; else Gamma(x) under a ceiling, or Psi(x) without."""
        return self.process.passage.psi if height is None else self._capped(self.process.slab(height), has_ceiling)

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


def _excursions(theory: Theory, is_mirrored: bool) -> Excursions:
    theory.only_process("this measure of excursions")
    return Excursions(theory.buffer.floor.mirrored(math.inf) if is_mirrored else theory.ceiling_at(math.inf))


def excursions(theory: Theory, is_mirrored: bool = False) -> Excursions:
    """Those above the start or, mirrored, those below it, for which the floor is the ceiling."""
    return theory.made(_excursions, is_mirrored)
