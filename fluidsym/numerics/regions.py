"""The parts of the Laplace plane on which a transform is bounded, and how its delays are kept apart there."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

from fluidsym.arithmetic.floating import Enclosing
from fluidsym.arithmetic.matrix import Scalar


@dataclass(frozen=True)
class Delays:
    """A transform as the sum of exp(-(s - origin) tau) E_tau(s) over delays tau.

    A delay may be rounded down to a multiple of `grain`, and one past the `horizon` is counted as the horizon. The
    rest of it then belongs to E_tau, so a bound on E_tau holds right of `origin - reach`, and at the horizon right of
    `origin`. With `drops_late`, terms past the horizon are left out instead.
    """

    origin: Fraction
    horizon: Fraction = Fraction(0)
    grain: Fraction | None = None
    reach: Fraction = Fraction(0)
    drops_late: bool = False

    def rounded(self, delay: Fraction) -> Fraction:
        return delay if self.grain is None else math.floor(delay / self.grain) * self.grain

    def counted(self, delay: Fraction) -> Fraction | None:
        """Where a term with this delay is filed."""
        return delay if delay <= self.horizon else None if self.drops_late else self.horizon


def _excess(value: Scalar) -> Scalar:
    """max(value, 0), without a comparison that a ball could leave open."""
    return (value + abs(value)) / 2


@dataclass(frozen=True)
class Strip:
    """left <= Re s <= right and |Im s| >= frequency. Without `delays`, the bound is on the transform as a whole.

    It may be cut into bands, each up to a `top` and with its own delays, if they share a stretch of height `overlap`.
    """

    left: Fraction
    right: Fraction
    frequency: Fraction
    delays: Delays | None = None
    overlap: Fraction = Fraction(0)
    top: Fraction | None = None

    @property
    def filing(self) -> Delays:
        return self.delays or Delays(self.left)

    def distances(self, balls: Enclosing, points: list[Scalar]) -> list[Scalar]:
        left, right, frequency = map(balls.number, (self.left, self.right, self.frequency))
        gaps = ((_excess(left - p.real) + _excess(p.real - right), _excess(frequency - abs(p.imag))) for p in points)
        return [balls.sqrt(abs(across * across + along * along)) for across, along in gaps]


@dataclass(frozen=True)
class Exterior:
    """|s - centre| >= radius. A transform with a cut along the negative axis is bounded where |arg s| <= 3 pi / 4."""

    centre: Fraction
    radius: Fraction
    delays: Delays

    @property
    def filing(self) -> Delays:
        return self.delays

    def distances(self, balls: Enclosing, points: list[Scalar]) -> list[Scalar]:
        centre, radius = balls.number(self.centre), balls.number(self.radius)
        return [radius - abs(point - centre) for point in points]


@dataclass(frozen=True)
class Box:
    """left <= Re s <= right and |Im s - frequency| <= height. The transform is known to be analytic at `right`."""

    left: Fraction
    right: Fraction
    frequency: Fraction
    height: Fraction


Region = Strip | Exterior | Box
