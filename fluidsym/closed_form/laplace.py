"""Inverse Laplace transforms of rational functions of s and one square root, perhaps times exp(-d s - k root).

The transform is split by its exponentials. Each term loses its polynomial part, which stands for atoms, and the
rest is looked up in `tables`.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import sympy

from fluidsym.arithmetic.matrix import Native
from fluidsym.arithmetic.symbolic import Symbolic
from fluidsym.closed_form.expansions import expansion
from fluidsym.closed_form.rational import RationalFunctions, unknown
from fluidsym.closed_form.tables import LinearRoot, QuadraticRoot
from fluidsym.errors import NoClosedFormError


def inverse(arithmetic: Symbolic, transform: Native, s: Any, t: Any) -> Any:
    """The function of t whose transform this is, continuous from the right. Atoms appear as `DiracDelta`."""
    functions = RationalFunctions(arithmetic, s)
    return sympy.Add(*(term.at(t) for term in _terms(functions, transform, arithmetic.number(0))))


def _terms(functions: RationalFunctions, transform: Native, exponent: Native) -> Iterator[_Term]:
    """Splits `transform` by the powers of its exponentials."""
    arithmetic = functions.arithmetic
    exponentials = [(v, atom.exponent) for v, atom in functions.dependent(transform) if atom.exponent is not None]
    if not exponentials:
        yield from [_Term(functions, transform, exponent)] if transform != 0 else []
        return
    variable, step = exponentials[0]
    lowest = -arithmetic.field.degrees(transform.bottom).get(next(iter(arithmetic.atoms(variable))), 0)
    parts = arithmetic.coefficients(transform / variable**lowest, variable)
    if parts is None:
        raise unknown("it has an exponential in a denominator")
    for power, part in enumerate(parts, lowest):
        yield from _terms(functions, part, exponent + step * power)


@dataclass
class _Term:
    """factor * exp(exponent)."""

    functions: RationalFunctions
    factor: Native
    exponent: Native

    def __post_init__(self) -> None:
        functions = self.functions
        roots = functions.roots(self.factor, self.exponent)
        if len(roots) > 1 and functions.roots(self.exponent):
            raise unknown("it has one square root in s in an exponent, and another one too")
        self._tables = [_table(functions, root) for root in roots]
        free, growth = functions.linear(self.exponent, roots[0]) if roots else (self.exponent, self.exponent * 0)
        self._constant, self._shift = functions.linear(free, functions.s)
        if functions.dependent(growth):
            raise unknown("an exponent is not linear in s and the root")
        self._decay = -growth
        self._start = (self._tables[0].lag(self._decay) if roots else 0) - self._shift

    def at(self, t: Any) -> Any:
        arithmetic = self.functions.arithmetic
        delay = arithmetic.proven_sign(self._start)
        if delay in (-1, None):
            shown = arithmetic.describe(self._start)
            reason = "grows exponentially with s" if delay else "may grow exponentially with s"
            raise NoClosedFormError(f"this transform has no inverse: it {reason}, as if it were delayed by {shown}")
        if not t.is_Symbol and (order := arithmetic.proven_sign(arithmetic.number(t) - self._start)) in (-1, 0):
            return self._at_start() if order == 0 else sympy.Integer(0)
        time = t if t.is_Symbol else sympy.Dummy("t", positive=True)
        atoms, function = self._inverse(time)
        if delay and arithmetic.proven_sign(arithmetic.number(t) - self._start) != 1:
            function = sympy.Piecewise((0, time < arithmetic.reveal(self._start)), (function, True))
        return (atoms + function).subs(time, t)

    def _at_infinity(self, order: int) -> dict[int, Native]:
        """The term without its delay, in powers of s**(-1/2)."""
        functions, arithmetic = self.functions, self.functions.arithmetic
        if self._decay != 0 and isinstance(self._tables[0], LinearRoot):
            return {}
        exponent = arithmetic.reveal(self.exponent + self._start * functions.s)
        return expansion(
            arithmetic, arithmetic.reveal(self.factor) * sympy.exp(exponent), functions.symbol, None, order
        )

    def _at_start(self) -> Any:
        """By the theorem of the initial value. A term in 1 / sqrt(s) starts at infinity."""
        arithmetic, series = self.functions.arithmetic, self._at_infinity(2)
        if any(power % 2 for power in series):
            return arithmetic.reveal(series[min(power for power in series if power % 2)]) * sympy.oo
        return arithmetic.reveal(series.get(2, 0))

    def _inverse(self, t: Any) -> tuple[Any, Any]:
        """The atoms, and the function after the start."""
        functions, arithmetic, series = self.functions, self.functions.arithmetic, self._at_infinity(0)
        if any(power % 2 for power in series):
            raise unknown("it grows like an odd power of sqrt(s), as no transform of a function does")
        since = arithmetic.reveal(arithmetic.number(t) - self._start)
        atoms = sympy.Add(*(arithmetic.reveal(c) * _impulse(since, -power // 2) for power, c in series.items()))
        time, scale = arithmetic.number(t) + self._shift, arithmetic.exp(self._constant)
        if not self._tables:
            return atoms, arithmetic.reveal(functions.inverse(self.factor * scale, time))
        parts = self._by_root() if len(self._tables) > 1 else [(self._tables[0], self.factor)]
        return atoms, sympy.Add(*(table.inverse(part * scale, self._decay, time, self._shift) for table, part in parts))

    def _by_root(self) -> Iterator[tuple[LinearRoot | QuadraticRoot, Native]]:
        """A sum of terms with one root each. The product of two linear roots is a quadratic one."""
        functions, arithmetic = self.functions, self.functions.arithmetic
        if len(self._tables) > 2 or not all(isinstance(table, LinearRoot) for table in self._tables):
            raise unknown("it has more square roots in s than one of a quadratic, or two of linear polynomials")
        first, second = (table.root for table in self._tables)
        (plain, with_second), (with_first, with_both) = (
            functions.linear(part, second) for part in functions.linear(self.factor, first)
        )
        joint = arithmetic.sqrt(first**2 * second**2)
        yield QuadraticRoot(functions, joint), plain + with_both * joint
        yield self._tables[0], with_first * first
        yield self._tables[1], with_second * second


def _impulse(t: Any, order: int) -> Any:
    return sympy.DiracDelta(t, order, evaluate=False) if order else sympy.DiracDelta(t, evaluate=False)


def _table(functions: RationalFunctions, root: Native) -> LinearRoot | QuadraticRoot:
    radicand = functions.arithmetic.coefficients(root * root, functions.s) or []
    is_plain = len(functions.dependent(root * root)) == 1
    if not is_plain or len(radicand) not in (2, 3) or functions.arithmetic.proven_sign(radicand[-1]) != 1:
        raise unknown("its square root is not that of a linear or quadratic polynomial with a positive lead")
    return (LinearRoot if len(radicand) == 2 else QuadraticRoot)(functions, root)
