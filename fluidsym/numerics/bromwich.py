"""Laplace inversion on a vertical line, with a bound on everything that is left out. docs/inversion.md has the proofs.

    f(t) ~ exp(c t) / P * sum over |k| < N of w(omega_k) F(c + i omega_k) exp(i omega_k t),    omega_k = 2 pi k / P

The line lies right of every singularity, so it crosses no branch cut. The weight w falls smoothly from 1 to 0.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from fluidsym.arithmetic.floating import Floating
from fluidsym.arithmetic.matrix import Scalar
from fluidsym.model.rationals import ExactComplex
from fluidsym.numerics.ceilings import Ceiling, CeilingSearch, bound_on_line
from fluidsym.numerics.saddle import RealAxis
from fluidsym.numerics.transform import Nats, Transform, log_of, log_of_sum

# Below pi, so that a period worked out with it is too short and its aliasing too large.
_PI = Fraction(314, 100)
# A line that follows another is built for this much more accuracy, and so serves the times around its own.
_ROOM = Fraction(5, 4)
# For the logarithms of the frequencies that multiply each bound.
_SLACK = 8


@dataclass(frozen=True)
class Line:
    """w(omega) = (erfc((omega - cutoff) / width) - erfc((omega + cutoff) / width)) / 2, on Re s = `abscissa`."""

    transform: Transform
    abscissa: Fraction
    spacing: Fraction
    cutoff: Fraction
    width: Fraction
    ceiling: Ceiling
    # Bounds on |F| along this line, and along one on each side of it.
    size: Nats
    flanks: list[tuple[Fraction, Nats]]

    @property
    def count(self) -> int:
        return math.ceil((2 * self.cutoff - self.ceiling.frequency) / self.spacing)

    @cached_property
    def _weighted(self) -> list[Scalar]:
        arithmetic, frequencies = self.transform.arithmetic, [k * self.spacing for k in range(self.count)]

        def weight(omega: Fraction) -> Scalar:
            near, far = (
                arithmetic.erfc(arithmetic.number((omega + c) / self.width)) for c in (-self.cutoff, self.cutoff)
            )
            return near - far

        values = [self.transform.at(self.abscissa) / 2, *self.transform.along(self.abscissa, frequencies[1:])]
        return [value * weight(omega) for value, omega in zip(values, frequencies, strict=True)]

    def sum(self, t: Fraction) -> tuple[Scalar, Scalar]:
        """The value, and the size of the terms that cancelled to give it."""
        arithmetic = self.transform.arithmetic
        turn = arithmetic.number(ExactComplex(Fraction(0), self.spacing * t))
        total = sum((value * arithmetic.exp(turn * k)).real for k, value in enumerate(self._weighted))
        factor = arithmetic.exp(arithmetic.number(self.abscissa * t)) * arithmetic.number(self.spacing) / 2
        return total * factor / arithmetic.pi(), sum(map(abs, self._weighted)) * factor / arithmetic.pi()

    def aliasing(self, t: Fraction) -> Iterator[Nats]:
        """The sum also holds f at t + m P for every whole m. Each flank bounds those on one side of t."""
        for place, size in self.flanks:
            shift = abs(place - self.abscissa)
            decay = shift * 2 * _PI / self.spacing
            repeats = log_of(1 + 1 / decay) - decay
            yield log_of(self.cutoff / _PI) + size + place * t + (shift / self.width) ** 2 + repeats

    def filtering(self, t: Fraction) -> Iterator[Nats]:
        """What the weight takes away: next to nothing below the ceiling's frequency, and above it, the kinks' tails."""
        ceiling, cut = self.ceiling, self.transform.cut
        length = log_of(2 * max(self.count * self.spacing, self.width, ceiling.extent))
        length = length if cut is None else max(length, log_of(cut.length(t))) + log_of(8)
        flatness = ((self.cutoff - ceiling.frequency) / self.width) ** 2
        yield length + log_of_sum([self.size + self.abscissa * t, *ceiling.terms(t).values()]) - flatness
        yield from (length + term for term in ceiling.filtered(t, self.width))

    def error(self, t: Fraction) -> Nats:
        return log_of_sum([*self.aliasing(t), *self.filtering(t)])


class Bromwich:
    """Chooses lines, and keeps them for other times."""

    def __init__(self, transform: Transform) -> None:
        self._transform, self._axis = transform, RealAxis(transform)
        self._arithmetic: Floating = transform.arithmetic
        self._nats = Fraction(round((self._arithmetic.bits - self._arithmetic.overstated_bits) * math.log(2)))
        # Damping makes the aliasing small, and undoing it costs digits.
        self._damping = Fraction(round(self._nats * self._arithmetic.damping_share))
        self._lines: list[Line] = []

    def at(self, t: Fraction, most_nodes: int, uses_boxes: bool = True) -> Scalar | None:
        """f(t), or None if no line of `most_nodes` nodes has a small enough bound."""
        arithmetic = self._arithmetic
        self._foresee(self._damping)
        if (aim := self._aim(t)) is None:
            return None
        abscissa, guess = aim
        # What is left out need be no smaller than the rounding of the terms.
        terms = self._axis.size(abscissa) + abscissa * t - log_of(t)
        self._foresee(min(terms - guess, 2 * self._nats))
        for line in reversed(self._lines):
            is_damped_alike = line.size + line.abscissa * t - log_of(t) < terms + _SLACK / 2
            if is_damped_alike and line.error(t) < terms - self._nats + _SLACK / 2:
                break
        else:
            tolerance = terms - self._nats * (_ROOM if self._lines else 1)
            if (planned := self._planned(t, abscissa, tolerance, most_nodes, uses_boxes)) is None:
                return None
            self._lines.append(line := planned)
        value, size = line.sum(t)
        return arithmetic.truncated(value, line.error(t), size)

    def _foresee(self, nats: Nats) -> None:
        """With room for what the radii of balls overstate."""
        self._arithmetic.foresee_loss(float(nats + 2) / math.log(2) + 1.5 * self._arithmetic.overstated_bits)

    def _aim(self, t: Fraction) -> tuple[Fraction, Nats] | None:
        """Where the line should lie, and a guess at log |f(t)|."""
        if self._transform.is_positive:
            return self._axis.beside_saddle(t, self._damping)
        return self._axis.place(self._damping / t), self._axis.late_size(t)

    def _flanks(self, t: Fraction, abscissa: Fraction) -> tuple[Nats, dict[Fraction, Nats]] | None:
        """Bounds on |F| along the line, and along others."""
        if self._transform.is_positive:
            return self._axis.size(abscissa), {x: size for x, size in self._axis.sizes.items() if x != abscissa}
        left = self._axis.place(2 / t)
        size = bound_on_line(self._transform, left)
        return None if size is None else (size, {left: size})

    def _planned(
        self, t: Fraction, abscissa: Fraction, tolerance: Nats, most_nodes: int, uses_boxes: bool
    ) -> Line | None:
        if (known := self._flanks(t, abscissa)) is None:
            return None
        size, others = known
        tolerance -= _SLACK - log_of(t)
        if (cut := self._transform.cut) is not None:
            tolerance -= log_of(8 * cut.length(t) * t)
        nats = max(size + abscissa * t - tolerance, Fraction(1))

        def flank(side: int, width: Fraction | None) -> tuple[Fraction, Fraction, Nats]:
            """The period that one side needs, and the line that proves it."""
            lines = {x: bound for x, bound in others.items() if (x - abscissa) * side > 0}
            if side > 0 and width is not None:
                lines.setdefault(abscissa + width * Fraction(math.sqrt(nats)), size)
            shifts = ((abs(x - abscissa), x, bound) for x, bound in lines.items())
            return min(
                (max(bound + x * t - tolerance + ((a / width) ** 2 if width else 0), Fraction(1)) / a, x, bound)
                for a, x, bound in shifts
            )

        shortest = flank(-1, None)[0]
        least_width = 2 * Fraction(math.sqrt(nats)) / shortest
        search = CeilingSearch(self._transform, t, abscissa, tolerance, nats, least_width)
        if (found := search.cheapest(most_nodes * 2 * _PI / shortest, uses_boxes)) is None:
            return None
        ceiling, width, cutoff = found
        flanks = [flank(side, width) for side in (-1, 1)]
        spacing = _short(2 * _PI / max(period for period, _, _ in flanks))
        line = Line(self._transform, abscissa, spacing, cutoff, width, ceiling, size, [pair[1:] for pair in flanks])
        return line if line.count <= 2 * most_nodes else None


def _short(value: Fraction) -> Fraction:
    """A little less, with a few binary digits."""
    unit = Fraction(2) ** (value.numerator.bit_length() - value.denominator.bit_length() - 10)
    return math.floor(value / unit) * unit
