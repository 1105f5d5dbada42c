"""Matrix exponentials as finite sums of terms x**k exp(rate x), and the densities made of them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, reduce
from operator import add
from typing import Any

import sympy

from fluidsym.arithmetic.matrix import Matrix, Scalar, block
from fluidsym.arithmetic.symbolic import Symbolic
from fluidsym.errors import NoClosedFormError
from fluidsym.numerics.density import Density
from fluidsym.numerics.exponential import exponential_moment, exponential_transform
from fluidsym.numerics.flow import Flow, Slab
from fluidsym.numerics.generator import Generator


@dataclass(frozen=True)
class Mode:
    """coefficient * x**power * exp(rate * x)."""

    coefficient: Any
    power: int
    rate: Scalar


def eigenvalues(matrix: Matrix) -> dict[Scalar, int]:
    """With multiplicities. They must lie in the field of the entries."""
    z = sympy.Dummy()
    polynomial = sympy.Matrix(*matrix.shape, matrix.entries()).charpoly().as_expr(z)
    found = {}
    for factor, multiplicity in sympy.factor_list(sympy.numer(sympy.together(polynomial)))[1]:
        coefficients = sympy.Poly(factor, z).all_coeffs()
        if len(coefficients) > 2:
            raise NoClosedFormError("this measure needs irrational eigenvalues; use solve() for its digits")
        if len(coefficients) == 2:
            found[sympy.cancel(-coefficients[1] / coefficients[0])] = multiplicity
    return found


@lru_cache(maxsize=16)
def matrix_modes(matrix: Matrix) -> list[Mode]:
    """exp(matrix x) as modes with matrix coefficients, by the projector on each generalised eigenspace."""
    spectrum = eigenvalues(matrix)
    identity = matrix.arithmetic.identity(matrix.shape[0])
    modes = []
    for rate, multiplicity in spectrum.items():
        others = [other for other, count in spectrum.items() if other != rate for _ in range(count)]
        annihilator = reduce(lambda product, other: product @ matrix.shifted(-other), others, identity)
        nilpotent = reduce(lambda product, _: product @ matrix.shifted(-rate), range(multiplicity), identity)
        term = (annihilator + nilpotent).solve(annihilator)
        for power in range(multiplicity):
            modes.append(Mode(term, power, rate))
            term = term @ matrix.shifted(-rate) / (power + 1)
    return modes


def exact_exponential(arithmetic: Symbolic, matrix: Matrix, x: Scalar) -> Matrix:
    """exp(matrix x)."""
    terms = (mode.coefficient * (x**mode.power * arithmetic.exp(mode.rate * x)) for mode in matrix_modes(matrix))
    return reduce(add, terms, arithmetic.zeros(*matrix.shape))


class ExponentialSum(Density):
    """x -> row exp(matrix x) column on (0, top)."""

    def __init__(self, arithmetic: Symbolic, row: Matrix, matrix: Matrix, column: Matrix, top: Scalar | None) -> None:
        self._arithmetic, self._top = arithmetic, top
        self._row, self._matrix, self._column = row, matrix, column

    @cached_property
    def _modes(self) -> list[Mode]:
        weights = [(mode, (self._row @ mode.coefficient @ self._column).item()) for mode in matrix_modes(self._matrix)]
        return [Mode(weight, mode.power, mode.rate) for mode, weight in weights if weight != 0]

    def _antiderivative(self, x: Scalar | None, extra_power: int = 0, damping: Scalar = 0) -> Scalar:
        """Of x**extra_power exp(-damping x) times the density. It vanishes at infinity, which is None."""
        total = sympy.Integer(0)
        if x is None:
            return total
        for mode in self._modes:
            power, rate = mode.power + extra_power, sympy.cancel(mode.rate - damping)
            if rate == 0:
                total += mode.coefficient * x ** (power + 1) / (power + 1)
            else:
                parts = (math.perm(power, j) * x ** (power - j) / (-rate) ** j for j in range(power + 1))
                growth = self._arithmetic.exp(mode.rate * x) * self._arithmetic.exp(-damping * x)
                total += mode.coefficient * growth * sum(parts) / rate
        return total

    def _integral(self, low: Scalar, high: Scalar | None, extra_power: int = 0, damping: Scalar = 0) -> Scalar:
        upper, lower = (self._antiderivative(x, extra_power, damping) for x in (high, low))
        return upper - lower

    def at(self, x: Scalar) -> Scalar:
        return sum(m.coefficient * x**m.power * self._arithmetic.exp(m.rate * x) for m in self._modes)

    def below(self, x: Scalar) -> Scalar:
        return self._integral(sympy.Integer(0), x)

    def above(self, x: Scalar) -> Scalar:
        return self._integral(x, self._top)

    def moment(self, order: int) -> Scalar:
        return self._integral(sympy.Integer(0), self._top, order)

    def transform(self, s: Scalar) -> Scalar:
        return self._integral(sympy.Integer(0), self._top, damping=s)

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
            (arithmetic.reveal(end), arithmetic.undecided_part(mass) <= 0)
            for end, mass in ((0, below), (self._top, above))
            if end is not None and arithmetic.sign(mass) is None
        ]
        return arithmetic.hide(sympy.Piecewise(*ends, (arithmetic.reveal(inside), True)))


class _TailSum(ExponentialSum):
    """On the half-line, moments and transforms are rational and need no eigenvalues."""

    def __init__(self, arithmetic: Symbolic, row: Matrix, generator: Generator, column: Matrix) -> None:
        super().__init__(arithmetic, row, generator.matrix, column, None)
        self._generator = generator

    def moment(self, order: int) -> Scalar:
        return exponential_moment(self._row, self._generator, self._column, order)

    def transform(self, s: Scalar) -> Scalar:
        return exponential_transform(self._row, self._generator, self._column, s)


class ExactHalfLine:
    def __init__(self, arithmetic: Symbolic, generator: Generator) -> None:
        self._arithmetic, self._generator = arithmetic, generator

    def density(self, row: Matrix, column: Matrix) -> Density:
        return _TailSum(self._arithmetic, row, self._generator, column)


class ExactInterval:
    """Nothing cancels in exact arithmetic, so one transfer matrix spans the whole thickness."""

    def __init__(self, arithmetic: Symbolic, flow: Flow, thickness: Scalar) -> None:
        self._arithmetic, self._flow, self._thickness = arithmetic, flow, thickness
        slab = Slab.from_transfer(flow, exact_exponential(arithmetic, flow.gradient, thickness))
        leaving = block([[slab.through_up, slab.back_down], [slab.back_up, slab.through_down]]).row_sums()
        self.slab = replace(slab, lost=arithmetic.ones(flow.generator.size) - leaving)

    def density(self, entering: Matrix, column: Matrix) -> Density:
        row = entering @ self.slab.at_bottom
        return ExponentialSum(self._arithmetic, row, self._flow.gradient, column, self._thickness)
