"""A function of time, known by the formula of its transform."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from itertools import product

from fluidsym.arithmetic.floating import Enclosing
from fluidsym.arithmetic.matrix import Scalar
from fluidsym.model.numbers import approximate
from fluidsym.model.rationals import Exact
from fluidsym.numerics.majorants import Majorant
from fluidsym.numerics.regions import Box, Exterior, Strip
from fluidsym.numerics.series import Ring, Series
from fluidsym.numerics.transform import Cut
from fluidsym.theory.buffer import Buffer
from fluidsym.theory.process import Process
from fluidsym.theory.time.bounds import FarOut, InBox
from fluidsym.theory.time.delays import NearInfinity
from fluidsym.theory.time.domain import AtPoint, Formula
from fluidsym.theory.time.noise import NoisyFarOut, bands, least_lag, onset


@dataclass
class TimeFunction:
    """The inverse of `formula`, without its atoms, and right-continuous unless a delay is late.

    It offers the formula in every domain, and the solvers choose how to invert it.
    """

    buffer: Buffer
    formula: Formula
    # A decay rate that the function is known to have, and the tilt that goes with it.
    decay: Callable[[], tuple[Scalar, Scalar]] = lambda: (0, 0)
    is_positive: bool = True
    is_real: bool = True
    is_subtraction_free: bool = False
    # Minus the derivative, where the function falls from 1 to 0 without a jump.
    density: Callable[[Exact], Scalar] | None = None
    # Those that the formula names, beside the boundaries.
    levels: tuple[Exact, ...] = ()

    def __call__(self, t: Exact) -> Scalar:
        return self._inverse(t)

    @cached_property
    def _inverse(self) -> Callable[[Exact], Scalar]:
        return self.buffer.process.solvers.inverse(self)

    @property
    def fastest_rate(self) -> Scalar:
        return self.buffer.fastest_rate

    @property
    def size(self) -> int:
        return self.buffer.process.phases.size

    @property
    def has_several_boundaries(self) -> bool:
        return not self.buffer.is_half_line

    @property
    def cut(self) -> Cut | None:
        if not self.buffer.process.phases.noisy:
            return None
        return Cut(onset(self.buffer), partial(least_lag, self.buffer, self.levels))

    @property
    def round_trips(self) -> set[Fraction]:
        """The times to cross a layer at one speed and come back at another."""
        trips: set[Fraction] = set()
        for layer in self.buffer.layers[: len(self.buffer.boundaries) - 1]:
            sides = (layer.process.regime.paces(side) for side in (layer.phases.up, layer.phases.down))
            ups, downs = ({approximate(layer.thickness * pace, 64) for pace in side} for side in sides)
            trips.update(up + down for up, down in product(ups, downs))
        return trips

    def at(self, s: Scalar, tilt: Scalar = 0) -> Scalar:
        return self.formula(AtPoint(self.buffer.process, s, tilt)).item()

    def series(self, ring: Ring, rate: Fraction) -> Series:
        latest = self.buffer.process.made(_latest_domain, rate)
        if (
            not latest
            or latest[0].ring.horizon != ring.horizon
            or not ring.length <= latest[0].ring.length <= 2 * ring.length
        ):
            latest[:] = [NearInfinity(self.buffer.process, rate, ring)]
        return self.formula(latest[0])

    def far_out(self, balls: Enclosing, region: Strip | Exterior) -> list[Majorant]:
        process = self.buffer.process
        if not process.phases.noisy:
            return [self.formula(FarOut(process, balls, region))]
        return [self.formula(NoisyFarOut(process, balls, band)) for band in bands(self.buffer, region)]

    def in_box(self, balls: Enclosing, box: Box, tilt: Scalar) -> Majorant:
        return self.formula(InBox(self.buffer.process, balls, box, tilt))


def _latest_domain(_process: Process, _rate: Fraction) -> list[NearInfinity]:
    """It is kept, since measures at the same time share most of their work."""
    return []
