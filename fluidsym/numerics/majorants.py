"""Matrices that depend on s, known on a whole region of the plane as a constant and a bound on the rest."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from fluidsym import limits
from fluidsym.arithmetic.base import Arithmetic
from fluidsym.arithmetic.float64 import Float64
from fluidsym.arithmetic.floating import Enclosing
from fluidsym.arithmetic.matrix import Indices, Matrix, Scalar
from fluidsym.numerics.regions import Delays

_PROMPT = Fraction(0)
_MARGIN = Fraction(1, 2**24)
_MOST_STEPS = 800
_STEPS_BETWEEN_CHECKS = 8


class UnboundedError(ArithmeticError):
    """No bound was found on this region. It may hold a singularity."""


@dataclass(frozen=True)
class Frame:
    """Bounds are balls, whatever the `working` arithmetic is that the constants come from."""

    working: Arithmetic
    balls: Enclosing
    delays: Delays

    def around(self, centre: Matrix, radius: Matrix | None = None) -> Majorant:
        return Majorant(self, centre, [] if radius is None else [(_PROMPT, radius)])

    def within(self, radius: Matrix) -> Majorant:
        return self.around(self.balls.zeros(*radius.shape), radius)

    def number(self, value: Scalar) -> Scalar:
        return self.balls.taken(self.working.column([value])).item()


class Majorant:
    """centre + the sum of exp(-(s - origin) tau) E_tau(s), with each E_tau analytic and |E_tau| <= radii[tau].

    It has the operations of `Matrix` that the transforms need, so a formula that is run on majorants bounds itself.
    """

    def __init__(self, frame: Frame, centre: Matrix, radii: Iterable[tuple[Fraction, Matrix]]) -> None:
        self.frame, self.centre, self.shape = frame, centre, centre.shape
        self.radii: dict[Fraction, Matrix] = {}
        for delay, radius in radii:
            if (filed := frame.delays.counted(delay)) is not None:
                self.radii[filed] = self.radii[filed] + radius if filed in self.radii else radius

    @cached_property
    def _modulus(self) -> Matrix:
        return self.frame.balls.moduli(self.centre)

    @cached_property
    def sizes(self) -> dict[Fraction, Matrix]:
        """Bounds on the terms, with the centre counted as one without delay."""
        if not self._has_centre:
            return self.radii
        return Majorant(self.frame, self.centre, [(_PROMPT, self._modulus), *self.radii.items()]).radii

    @cached_property
    def _has_centre(self) -> bool:
        """A zero must not count as a term, or it would breed delays that no path has."""
        return bool(self.centre.possible_pattern().any())

    @property
    def size(self) -> Matrix:
        """A bound on the whole, right of the origin."""
        return self._modulus + self.radius

    @property
    def radius(self) -> Matrix:
        """A bound on the distance from the centre, right of the origin."""
        return sum(self.radii.values(), self.frame.balls.zeros(*self.shape))

    def __add__(self, other: Majorant) -> Majorant:
        return Majorant(self.frame, self.centre + other.centre, [*self.radii.items(), *other.radii.items()])

    def __sub__(self, other: Majorant) -> Majorant:
        return Majorant(self.frame, self.centre - other.centre, [*self.radii.items(), *other.radii.items()])

    def __mul__(self, factor: Scalar) -> Majorant:
        number = self.frame.number(factor)
        return Majorant(self.frame, self.centre * number, ((d, r * abs(number)) for d, r in self.radii.items()))

    def __getitem__(self, index: tuple[Indices, Indices]) -> Majorant:
        return Majorant(self.frame, self.centre[index], ((delay, r[index]) for delay, r in self.radii.items()))

    def __matmul__(self, other: Majorant) -> Majorant:
        radii = [(delay, self._modulus @ radius) for delay, radius in other.radii.items() if self._has_centre]
        if self.radii:
            pairs = ((d + e, left, right) for d, left in self.radii.items() for e, right in other.sizes.items())
            radii += [(d, left @ right) for d, left, right in pairs if self.frame.delays.counted(d) is not None]
        return Majorant(self.frame, self.centre @ other.centre, radii)

    def solve(self, right: Majorant) -> Majorant:
        """X with self @ X = right.

        For self = C + E and X0 = C^-1 right.centre, the rest D of X solves D = C^-1 (right - self X0 - E D).
        Its bound follows one delay after another.
        """
        frame = self.frame
        if 0 in right.shape:
            return right
        inverse = frame.around(self.centre.inverse())
        first = frame.around(inverse.centre @ right.centre)
        known, gains = (inverse @ (right - self @ first)).radii, (inverse @ self).radii
        nothing = frame.balls.zeros(*self.shape)
        prompt = geometric_sum(frame.balls, gains.get(_PROMPT, nothing))
        pending = sorted(known)
        while pending:
            delay = heapq.heappop(pending)
            if delay == frame.delays.horizon and not frame.delays.drops_late:
                known[delay] = geometric_sum(frame.balls, sum(gains.values(), nothing)) @ known[delay]
                break
            radius = known[delay] = prompt @ known[delay]
            for later, gain in gains.items():
                if later and (filed := frame.delays.counted(delay + later)) is not None:
                    if filed not in known:
                        heapq.heappush(pending, filed)
                    known[filed] = known[filed] + gain @ radius if filed in known else gain @ radius
            limits.check(len(known), limits.DELAYS, "the number of kinks before this time")
        return Majorant(frame, first.centre, known.items())


def geometric_sum(balls: Enclosing, ratio: Matrix) -> Matrix:
    """I + R + R**2 + ... for R >= 0. It converges exactly if (I - R)^-1 1 is positive."""
    total = (-ratio).shifted(1).inverse()
    if not balls.is_positive(total.row_sums()):
        raise UnboundedError("a geometric series diverges")
    return balls.moduli(total)


def supersolution(balls: Enclosing, step: Callable[..., Matrix], shape: tuple[int, int], *constants: Matrix) -> Matrix:
    """Z >= 0 with step(Z, *constants) <= Z, for a polynomial `step` with no negative coefficient.

    Any iteration from zero whose terms `step` dominates then converges, and to at most Z. Floats propose Z.
    """
    bound = balls.zeros(*shape)
    if 0 in shape:
        return bound
    rough = [balls.floats(constant) for constant in constants]
    is_in_range = all(np.all(np.abs(constant) < 1e100) for constant in rough)
    if is_in_range:
        bound = balls.taken(_iterated(step, shape, [Float64().adopt(constant) for constant in rough]))
    for _ in range(4 if is_in_range else 8 * _STEPS_BETWEEN_CHECKS + sum(shape)):
        image = step(bound, *constants)
        if all(new <= old for new, old in zip(image.entries(), bound.entries(), strict=True)):
            return bound
        bound = balls.moduli(image * (1 + _MARGIN))
    raise UnboundedError("the bound grows without end")


def _iterated(step: Callable[..., Matrix], shape: tuple[int, int], constants: list[Matrix]) -> Matrix:
    floats, growth = constants[0].arithmetic, np.inf
    bound, margin = floats.zeros(*shape), float(_MARGIN)
    with floats.active():
        for count in range(0, _MOST_STEPS + sum(shape), _STEPS_BETWEEN_CHECKS):
            for _ in range(_STEPS_BETWEEN_CHECKS):
                before, bound = bound, step(bound, *constants) * (1 + margin)
            if (change := bound - before).is_within(margin / 2, before):
                return before
            if count > sum(shape) and change.largest() >= growth:
                break
            growth = float(np.abs(change.array).max())
    raise UnboundedError("the bound grows without end")
