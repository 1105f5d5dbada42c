"""Rational functions of the Laplace variable: their partial fractions and their inverses."""

from __future__ import annotations

import math
from typing import Any

import sympy

from fluidsym.arithmetic.matrix import Native
from fluidsym.arithmetic.symbolic import Symbolic
from fluidsym.arithmetic.symbolic.field import Atom, Quotient
from fluidsym.closed_form.spectra import Coefficients, divided, irreducible_factors, long_division, simple_roots
from fluidsym.errors import NoClosedFormError


def unknown(reason: str) -> NoClosedFormError:
    return NoClosedFormError(f"this transform is not in the table: {reason}; invert it numerically instead")


class RationalFunctions:
    def __init__(self, arithmetic: Symbolic, symbol: Any) -> None:
        self.arithmetic, self.symbol, self.s = arithmetic, symbol, arithmetic.number(symbol)

    def dependent(self, value: Native) -> list[tuple[Native, Atom]]:
        """The atoms that depend on s."""
        arithmetic = self.arithmetic
        atoms = [(k, atom) for k, atom in arithmetic.atoms(value).items() if atom.meaning.has(self.symbol)]
        return [(Quotient(arithmetic, arithmetic.field.variable(k)), atom) for k, atom in atoms]

    def roots(self, *values: Native) -> list[Native]:
        """The square roots in s. Any other function of s is refused."""
        others = {v: atom for value in values for v, atom in self.dependent(value) if atom.meaning != self.symbol}
        if any(atom.radicand is None for atom in others.values()):
            raise unknown("it holds a function of s other than square roots and exp")
        return list(others)

    def linear(self, value: Native, atom: Native) -> tuple[Native, Native]:
        """a and b in value = a + b atom."""
        parts = self.arithmetic.coefficients(value, atom)
        if parts is None or len(parts) > 2:
            raise unknown("it is not linear where it has to be")
        padded = parts + [self.arithmetic.number(0)] * 2
        return padded[0], padded[1]

    def polynomials(self, rational: Native) -> tuple[Coefficients, Coefficients]:
        """The numerator, and the monic denominator."""
        arithmetic = self.arithmetic
        parts = (Quotient(arithmetic, part) for part in (rational.top, rational.bottom))
        top, bottom = (arithmetic.coefficients(part, self.s) or [] for part in parts)
        return [c / bottom[-1] for c in top], [c / bottom[-1] for c in bottom]

    def value(self, polynomial: Coefficients) -> Native:
        return divided(polynomial, self.s)[1] if polynomial else self.arithmetic.number(0)

    def polynomial_part(self, rational: Native) -> Coefficients:
        return long_division(*self.polynomials(rational))[0]

    def partial_fractions(self, rational: Native) -> list[tuple[Native, int, Native]]:
        """The terms c / (s - pole)**k, as (pole, k, c)."""
        top, bottom = self.polynomials(rational)
        factors = irreducible_factors(self.arithmetic, bottom)
        poles = [pole for factor, power in factors for pole in simple_roots(self.arithmetic, factor) * power]
        found = []
        for pole in dict.fromkeys(poles):
            order = poles.count(pole)
            above, below, series = _taylor(top, pole, order), _taylor(bottom, pole, 2 * order)[order:], list[Native]()
            for k in range(order):
                series.append((above[k] - sum(below[k - j] * c for j, c in enumerate(series))) / below[0])
            found += [(pole, order - k, c) for k, c in enumerate(series) if c != 0]
        return found

    def inverse(self, rational: Native, time: Native) -> Native:
        """For t > 0, so without the atoms that a polynomial part stands for."""
        arithmetic, total = self.arithmetic, self.arithmetic.number(0)
        for pole, order, weight in self.partial_fractions(rational):
            is_indexed = any(atom.meaning.has(sympy.CRootOf) for atom in arithmetic.atoms(pole).values())
            term = self._indexed_term(pole, weight, time) if is_indexed else weight * arithmetic.exp(pole * time)
            total += term * time ** (order - 1) / math.factorial(order - 1)
        return total

    def _indexed_term(self, pole: Native, weight: Native, time: Native) -> Native:
        """Its conjugate is another term, so the real part of each gives the sum."""
        arithmetic = self.arithmetic
        rate, size, t = map(arithmetic.reveal, (pole, weight, time))
        if not arithmetic.is_complex(pole):
            return arithmetic.hide(size * sympy.exp(rate * t))
        (growth, turn), (along, across) = (
            [part(z, evaluate=False) for part in (sympy.re, sympy.im)] for z in (rate, size)
        )
        return arithmetic.hide(sympy.exp(growth * t) * (along * sympy.cos(turn * t) - across * sympy.sin(turn * t)))


def _taylor(polynomial: Coefficients, point: Native, length: int) -> Coefficients:
    found = []
    for _ in range(length):
        polynomial, value = divided(polynomial, point) if polynomial else ([], point * 0)
        found.append(value)
    return found
