"""A slab of any thickness by doubling a thin one, and the density of flux inside it.

Only the thin slab involves subtraction, and zero drift is no special case.
"""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, reduce
from operator import add

from fluidsym.arithmetic.floating import Floating
from fluidsym.arithmetic.matrix import Matrix, Scalar, beside
from fluidsym.numerics.density import Density
from fluidsym.numerics.flow import Flow, Slab, Stack
from fluidsym.numerics.roots import find_split
from fluidsym.numerics.taylor import ShortStep, halvings, taylor_terms
from fluidsym.progress import steps


class Ladder:
    """Slabs of `cell`, twice `cell`, and so on up to `thickness`.

    The fluxes obey f' = f M, so the thinnest comes from the Taylor series of exp(M cell). Each next one is a `Stack`.
    """

    def __init__(self, arithmetic: Floating, flow: Flow, thickness: Fraction, rate: Scalar = 0) -> None:
        """The cell is thin against the rates of `flow`, and against `rate`."""
        self.arithmetic, self.flow, self.thickness = arithmetic, flow, thickness
        fastest = 2 * flow.generator.matrix.largest() + rate
        depth = halvings(arithmetic, fastest, thickness, math.isqrt(arithmetic.bits) // 3)
        self.cell = thickness / 2**depth
        self.step = flow.gradient * self.cell
        self.thin = self.slab = self._thin_slab()
        self.stacks: list[Stack] = []
        for _ in steps(range(depth), "doubling a slab"):
            self.stacks.append(Stack(self.slab, self.slab))
            self.slab = self.stacks[-1].slab
        # Each doubling's rounding acts like a small drift, which matters if the true one takes little through the slab.
        passing = (self.slab.through_up, self.slab.through_down, self.slab.lost)
        rarity = -max(arithmetic.log2(part.row_sums().largest()) for part in passing)
        arithmetic.expect_loss(min(depth, rarity) + math.log2(1 + depth) / 2)

    @property
    def crossings(self) -> list[Matrix]:
        return [stack.crossings for stack in self.stacks]

    def _thin_slab(self) -> Slab:
        arithmetic, generator = self.arithmetic, self.flow.generator
        transfer = reduce(add, taylor_terms(arithmetic, self.step, arithmetic.identity(generator.size)))
        slab = Slab.from_transfer(self.flow, transfer)
        exits = ShortStep(arithmetic, self.step, generator.exit).moment(0) * self.cell
        return replace(slab, lost=slab.at_bottom @ exits)

    def density(self, entering: Matrix, column: Matrix) -> Density:
        """x -> f(x) column, where f(x) is the flux across level x that the fluxes `entering` cause."""
        return _FluxDensity(self, entering, column)


class _FluxDensity(Density):
    def __init__(self, ladder: Ladder, entering: Matrix, column: Matrix) -> None:
        self._ladder = ladder
        self._arithmetic = ladder.arithmetic
        self._entering, self._column = entering, column

    @cached_property
    def _upwards(self) -> ShortStep:
        return ShortStep(self._arithmetic, self._ladder.step, self._column)

    @cached_property
    def _downwards(self) -> ShortStep:
        return ShortStep(self._arithmetic, -self._ladder.step, self._column)

    @cached_property
    def _masses(self) -> list[Matrix]:
        """For each slab of the ladder, the integral over it by state of entry."""
        ladder = self._ladder
        masses = [ladder.thin.at_bottom @ self._upwards.moment(0) * ladder.cell]
        for stack in ladder.stacks:
            masses.append(stack.gathered(masses[-1], masses[-1]))
        return masses

    def _descend(self, x: Fraction) -> tuple[Matrix, Fraction, Scalar, Scalar]:
        """Bisect to the cell of x: what enters it, where x lies in it, and the mass under and over it."""
        entering, position = self._entering, x / self._ladder.thickness
        under = over = self._arithmetic.number(0)
        for stack, mass in zip(reversed(self._ladder.stacks), reversed(self._masses[:-1]), strict=True):
            lower, upper = stack.split(entering)
            position *= 2
            if position < 1:
                entering, over = lower, over + (upper @ mass).item()
            else:
                entering, under, position = upper, under + (lower @ mass).item(), position - 1
        return entering, position, under, over

    def at(self, x: Fraction) -> Scalar:
        entering, position, _, _ = self._descend(x)
        thin = self._ladder.thin
        # A flux may vanish at an end, so expand about the nearer one.
        if 2 * position < 1:
            return (entering @ thin.at_bottom @ self._upwards.at(position)).item()
        return (entering @ thin.at_top @ self._downwards.at(1 - position)).item()

    def below(self, x: Fraction) -> Scalar:
        entering, position, under, _ = self._descend(x)
        ladder = self._ladder
        return under + (entering @ ladder.thin.at_bottom @ self._upwards.integral(position) * ladder.cell).item()

    def above(self, x: Fraction) -> Scalar:
        entering, position, _, over = self._descend(x)
        ladder = self._ladder
        return over + (entering @ ladder.thin.at_top @ self._downwards.integral(1 - position) * ladder.cell).item()

    def moment(self, order: int) -> Scalar:
        if order == 0:
            return (self._entering @ self._masses[-1]).item()
        return self._moment(order, from_top=False)

    def moment_from_top(self, order: int) -> Scalar:
        return self._moment(order, from_top=True)

    def _moment(self, order: int, from_top: bool) -> Scalar:
        """Column k holds the k-th moment in units of the slab's own thickness, from one slab to the next."""
        ladder, arithmetic, orders = self._ladder, self._arithmetic, range(order + 1)
        edge, series = (ladder.thin.at_top, self._downwards) if from_top else (ladder.thin.at_bottom, self._upwards)
        moments = edge @ beside(*map(series.moment, orders)) * ladder.cell
        # In the near half t becomes t / 2, and in the far half (1 + t) / 2.
        to_near = arithmetic.row(Fraction(1, 2**k) for k in orders)
        to_far = beside(*(arithmetic.column(Fraction(math.comb(k, j), 2**k) for j in orders) for k in orders))
        for stack in ladder.stacks:
            near, far = moments.times(to_near), moments @ to_far
            moments = stack.gathered(far, near) if from_top else stack.gathered(near, far)
        return (self._entering @ moments[:, [order]]).item() * arithmetic.number(ladder.thickness) ** order

    def transform(self, s: Scalar) -> Scalar:
        ladder, arithmetic = self._ladder, self._arithmetic
        if halvings(arithmetic, s, ladder.cell, 1):
            ladder = Ladder(arithmetic, ladder.flow, ladder.thickness, abs(s))
        cell = arithmetic.number(ladder.cell)
        damped = ShortStep(arithmetic, ladder.step.shifted(-s * cell), self._column)
        integral = ladder.thin.at_bottom @ damped.moment(0) * cell
        for k, stack in enumerate(ladder.stacks):
            damping = arithmetic.exp(-s * cell * arithmetic.power_of_two(k))
            integral = stack.gathered(integral, integral * damping)
        return (self._entering @ integral).item()

    def split(self, below: Scalar, above: Scalar) -> Scalar:
        return find_split(self._arithmetic, self, below, above, self._ladder.thickness)
