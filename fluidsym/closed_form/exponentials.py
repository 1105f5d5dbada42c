"""Matrix exponentials as finite sums of terms x**k exp(rate x), and the densities made of them."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import add
from typing import Any

import numpy as np
import sympy

from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.arithmetic.symbolic import Symbolic
from fluidsym.closed_form.spectra import Coefficients, at_matrix, characteristic, divided, eigenvalues
from fluidsym.errors import NoClosedFormError
from fluidsym.numerics.density import Density
from fluidsym.numerics.exponential import exponential_moment, exponential_transform
from fluidsym.numerics.generator import Generator


@dataclass(frozen=True)
class Mode:
    """coefficient * x**power * exp(rate * x)."""

    coefficient: Any
    power: int
    rate: Scalar


def named_entries(arithmetic: Symbolic, matrix: Matrix) -> Matrix:
    return arithmetic.wrap(np.frompyfunc(arithmetic.named, 1, 1)(matrix.array))


class Exponential:
    """exp(matrix x), from the residues of exp(z x) (z I - matrix)^-1. Eigenvalues may repeat."""

    def __init__(self, arithmetic: Symbolic, matrix: Matrix, hint: Callable[[], Coefficients | None]) -> None:
        self.arithmetic, self._matrix, self._hint = arithmetic, matrix, hint

    @cached_property
    def eigenvalues(self) -> list[tuple[Scalar, int]]:
        return eigenvalues(self.arithmetic, self._matrix, self._hint())

    @cached_property
    def _spectrum(self) -> list[tuple[Scalar, int, Coefficients, Coefficients]]:
        """Each eigenvalue, its multiplicity, the rest q of the characteristic polynomial, and the series of 1 / q."""
        found, polynomial = [], characteristic(self._matrix)
        for rate, multiplicity in self.eigenvalues:
            others = reduce(lambda rest, _: divided(rest, rate)[0], range(multiplicity), polynomial)
            taylor, reciprocal, rest = list[Scalar](), list[Scalar](), others
            for k in range(multiplicity):
                rest, value = divided(rest, rate) if rest else ([], self.arithmetic.number(0))
                taylor.append(value)
                reciprocal.append((int(k == 0) - sum(taylor[k - j] * c for j, c in enumerate(reciprocal))) / taylor[0])
            found.append((rate, multiplicity, others, reciprocal))
        return found

    def modes(self, row: Matrix, column: Matrix) -> list[Mode]:
        """Of row exp(matrix x) column."""
        found = []
        for rate, multiplicity, others, reciprocal in self._spectrum:
            nilpotent, chain = self._matrix.shifted(-rate), [at_matrix(others, self._matrix) @ column]
            while len(chain) < multiplicity:
                chain.append(nilpotent @ chain[-1])
            for power in range(multiplicity):
                total = reduce(add, ((row @ link) * c for link, c in zip(chain[power:], reciprocal, strict=False)))
                if total.pattern().any():
                    found.append(Mode(total / math.factorial(power), power, rate))
        return found

    def at(self, x: Scalar) -> Matrix:
        arithmetic, identity = self.arithmetic, self.arithmetic.identity(self._matrix.shape[0])
        if x == 0:
            return identity
        terms = (m.coefficient * (x**m.power * arithmetic.exp_along(m.rate, x)) for m in self.modes(identity, identity))
        return reduce(add, terms, identity * 0)


class NamedPair(Exponential):
    """A 2 x 2 matrix M with the eigenvalues h - g and h + g, where h and g are kept as names.

    exp(M x) = exp(h x) (cosh(g x) I + sinh(g x) (M - h I) / g)
    """

    @staticmethod
    def suits(arithmetic: Symbolic, matrix: Matrix) -> bool:
        """Whether it is a full generator that holds exponentials, which would multiply out under the root."""
        atoms = (atom for entry in matrix.entries() for atom in arithmetic.atoms(entry).values())
        is_full = matrix.shape == (2, 2) and matrix.pattern().all()
        return bool(is_full) and any(atom.exponent is not None for atom in atoms)

    @cached_property
    def _centred(self) -> Matrix:
        return self._matrix.shifted(-self._matrix.diagonal().total() / 2)

    @cached_property
    def eigenvalues(self) -> list[tuple[Scalar, int]]:
        arithmetic, (offset, up, down, _) = self.arithmetic, map(self.arithmetic.named, self._centred.entries())
        centre = arithmetic.named(self._matrix.diagonal().total() / 2)
        gap = arithmetic.hide(sympy.sqrt(arithmetic.reveal(offset**2 + up * down)), 1)
        return [(centre - gap, 1), (centre + gap, 1)]

    def modes(self, row: Matrix, column: Matrix) -> list[Mode]:
        (low, _), (high, _) = self.eigenvalues
        even, odd = (named_entries(self.arithmetic, row @ side) for side in (column, self._centred @ column))
        return [Mode(even / 2 + odd / (own - other), 0, own) for own, other in ((low, high), (high, low))]


class ExponentialSum(Density):
    """A sum of modes on (0, top). They are found when first needed, with 1 x 1 coefficients."""

    def __init__(self, arithmetic: Symbolic, find: Callable[[], list[Mode]], top: Scalar | None) -> None:
        self._arithmetic, self._find, self._top, self._zero = arithmetic, find, top, arithmetic.number(0)

    @cached_property
    def _modes(self) -> list[Mode]:
        return [replace(mode, coefficient=mode.coefficient.item()) for mode in self._find()]

    def _term(self, mode: Mode) -> Scalar:
        """The weight of a mode whose rate is a root of high degree stays whole, since sums of such do not shorten."""
        is_indexed = any(atom.meaning.has(sympy.CRootOf) for atom in self._arithmetic.atoms(mode.rate).values())
        return self._arithmetic.hide(self._arithmetic.reveal(mode.coefficient)) if is_indexed else mode.coefficient

    def _antiderivative(self, x: Scalar | None, extra_power: int, damping: Scalar) -> Scalar:
        """Of x**extra_power exp(-damping x) times the density. It vanishes at infinity, which is None."""
        total, along = self._zero, self._arithmetic.exp_along
        if x is None:
            return total
        for mode in self._modes:
            power, rate = mode.power + extra_power, mode.rate - damping
            if rate == 0:
                total += mode.coefficient * x ** (power + 1) / (power + 1)
                continue
            for j in range(power + 1):
                weight = self._term(
                    replace(mode, coefficient=mode.coefficient * math.perm(power, j) / (-rate) ** (j + 1))
                )
                total -= weight * x ** (power - j) * along(mode.rate, x) * along(-self._zero - damping, x)
        return total

    def _integral(self, low: Scalar, high: Scalar | None, extra_power: int = 0, damping: Scalar = 0) -> Scalar:
        return self._antiderivative(high, extra_power, damping) - self._antiderivative(low, extra_power, damping)

    def at(self, x: Scalar) -> Scalar:
        along = self._arithmetic.exp_along
        return sum((self._term(mode) * x**mode.power * along(mode.rate, x) for mode in self._modes), self._zero)

    def below(self, x: Scalar) -> Scalar:
        return self._integral(self._zero, x)

    def above(self, x: Scalar) -> Scalar:
        return self._integral(x, self._top)

    def moment(self, order: int) -> Scalar:
        return self._integral(self._zero, self._top, order)

    def transform(self, s: Scalar) -> Scalar:
        return self._integral(self._zero, self._top, damping=s)

    def split(self, below: Scalar, above: Scalar) -> Scalar:
        """Masses whose sign is not known may turn out negative; the quantile is then an end point."""
        if len(self._modes) > 1 or self._modes[0].power:
            raise NoClosedFormError("this quantile solves a transcendental equation; use solve() for its digits")
        arithmetic, (mode,) = self._arithmetic, self._modes
        if mode.rate == 0:
            inside = below / mode.coefficient
        else:
            inside = arithmetic.log(1 + mode.rate * below / mode.coefficient) / mode.rate
        ends = [
            (arithmetic.reveal(end), arithmetic.reveal(arithmetic.undecided_part(mass)) <= 0)
            for end, mass in ((0, below), (self._top, above))
            if end is not None and arithmetic.proven_sign(mass) is None
        ]
        return arithmetic.hide(sympy.Piecewise(*ends, (arithmetic.reveal(inside), True))) if ends else inside


class _TailSum(ExponentialSum):
    """On the half-line, moments and transforms are rational and need no eigenvalues."""

    def __init__(self, exponential: Exponential, row: Matrix, generator: Generator, column: Matrix) -> None:
        super().__init__(exponential.arithmetic, lambda: exponential.modes(row, column), None)
        self._row, self._generator, self._column = row, generator, column
        self._tail = ExponentialSum(self._arithmetic, lambda: exponential.modes(row, generator.sojourn @ column), None)

    def below(self, x: Scalar) -> Scalar:
        return self.moment(0) - self.above(x)

    def above(self, x: Scalar) -> Scalar:
        return self.moment(0) if x == 0 else self._tail.at(x)

    def moment(self, order: int) -> Scalar:
        return exponential_moment(self._row, self._generator, self._column, order)

    def transform(self, s: Scalar) -> Scalar:
        return exponential_transform(self._row, self._generator, self._column, s)


@dataclass(frozen=True)
class ExactHalfLine:
    exponential: Exponential
    generator: Generator

    def density(self, row: Matrix, column: Matrix) -> Density:
        return _TailSum(self.exponential, row, self.generator, column)
