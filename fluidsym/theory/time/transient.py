"""The level at time t, from a given level and phase."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property, reduce
from operator import add

from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.errors import NoClosedFormError
from fluidsym.model.graph import reachable
from fluidsym.model.numbers import exact, sign
from fluidsym.model.rationals import Exact, ExactComplex
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.solvers import ClosedForms
from fluidsym.theory.laws import Law
from fluidsym.theory.quantiles import quantile
from fluidsym.theory.queue import Theory
from fluidsym.theory.time.boundary import Payoff, Wall, power_coefficients
from fluidsym.theory.time.domain import Domain, Operand
from fluidsym.theory.time.inversion import TimeFunction

Particular = Callable[[Exact], Operand]


def _with_jump(domain: Domain, y: Exact, jump: Operand, from_right: bool = True) -> Particular:
    """The bounded free solution that steps up by `jump` (over moving phases) just right, or left, of level y."""
    mirrored, ups = domain.mirrored, len(domain.phases.up)
    identity = domain.lift(domain.arithmetic.identity(ups))
    rising = domain.solve(identity - domain.psi @ mirrored.psi, domain.psi @ jump[ups:, :] - jump[:ups, :])
    falling = jump[ups:, :] + mirrored.psi @ rising

    def solution(x: Exact) -> Operand:
        if (sign(x - y) or (-1 if from_right else 1)) > 0:
            return domain.returns @ (domain.descent(exact(x - y), is_late=not from_right) @ falling)
        return mirrored.returns @ (mirrored.descent(exact(y - x), is_late=from_right) @ rising)

    return solution


def _indicator(domain: Domain, y: Exact, is_above: bool) -> Particular:
    """For the payoff 1{x > y}, or 1{x <= y}: 1 / s on that side, made continuous at y."""
    constant = domain.ones(domain.phases.model.size) @ domain.reciprocal
    joint = _with_jump(domain, y, constant[domain.phases.moving, :] * (-1 if is_above else 1))
    return lambda x: joint(x) + constant if (sign(x - y) == 1) == is_above else joint(x)


def _point_mass(domain: Domain, y: Exact, from_right: bool) -> Particular:
    """For a payoff concentrated at y, which gives the density there."""
    phases, arithmetic = domain.phases, domain.arithmetic
    pauses = (
        domain.lift(phases.generator.jumps[phases.moving, phases.still]) @ domain.pause @ domain.ones(len(phases.still))
    )
    per_level = arithmetic.identity(len(phases.moving)).over(-phases.rates[phases.moving, :])
    return _with_jump(domain, y, domain.lift(per_level) @ (domain.ones(len(phases.moving)) + pauses), from_right)


def _power(domain: Domain, order: int) -> Particular:
    coefficients = power_coefficients(domain, order)
    return lambda x: reduce(add, (p * Fraction(1) if j == 0 else p * exact(x**j) for j, p in enumerate(coefficients)))


class Transient:
    """The functions of time for one start. Each is the inverse of a `Payoff`."""

    def __init__(self, theory: Theory, start: Matrix, level: Exact) -> None:
        if isinstance(theory.solvers, ClosedForms):
            raise NoClosedFormError("the level at time t has no closed form; use solve() for its digits")
        visited = theory.model.visited_from(start.support())
        self.theory, self.level, self._start = theory.restricted(visited), level, start[:, visited]
        self.rates = list(set(self.theory.model.exact_rates(range(len(visited)))))
        # Feedback may lead to further phases, but only once a boundary is reached.
        self.rates_inside = theory.model.exact_rates(reachable(theory.model.jumps != 0, start.support()))
        self._functions: dict[object, TimeFunction] = {}

    def function(
        self,
        key: object,
        particular: Callable[[Domain], Particular] | None,
        walls: tuple[Scalar, Scalar],
        is_real: bool = True,
    ) -> TimeFunction:
        """`walls` holds the payoffs at 0 and at the capacity."""

        def transform(domain: Domain) -> Operand:
            payoff = Payoff(domain, Wall(domain, walls[0]), walls[1], particular and particular(domain))
            return domain.lift(self._start) @ payoff.at(self.level)

        if key not in self._functions:
            self._functions[key] = TimeFunction(self.theory, transform, is_real=is_real)
        return self._functions[key]


class LevelAt(Law):
    def __init__(self, transient: Transient, t: Exact) -> None:
        self._transient, self._t = transient, t
        self.arithmetic, self._capacity = transient.theory.arithmetic, transient.theory.model.capacity

    def _clipped(self, x: Exact) -> Exact:
        if self._capacity is not None and sign(x - self._capacity) == 1:
            return self._capacity
        return Fraction(0) if sign(x) == -1 else exact(x)

    @cached_property
    def _breaks(self) -> list[Exact]:
        """Where a single rate leads. These hold the atoms, and the ends of the support."""
        transient = self._transient
        ends = {self._clipped(transient.level + rate * self._t) for rate in transient.rates_inside}
        if {0, self._capacity} & {transient.level, *ends}:
            ends = {self._clipped(transient.level + rate * self._t) for rate in transient.rates}
        return sorted(ends, key=self.arithmetic.point)

    def _outside(self, x: Exact) -> int:
        """-1 left of the support, 1 at or past its right end, else 0."""
        if isinstance(x, float):
            return sign(x) or 0
        return 1 if sign(x - self._breaks[-1]) != -1 else -1 if sign(x - self._breaks[0]) == -1 else 0

    def _side(self, x: Exact, is_above: bool) -> Scalar:
        if outside := self._outside(x):
            return self.arithmetic.number(int((outside == -1) == is_above))
        walls = (int(not is_above), int(is_above))
        return self._transient.function(("sf" if is_above else "cdf", x), lambda d: _indicator(d, x, is_above), walls)(
            self._t
        )

    def cdf(self, x: Exact) -> Scalar:
        return self.prob_empty() if x == 0 else self._side(x, is_above=False)

    def sf(self, x: Exact) -> Scalar:
        return self._side(x, is_above=True)

    def pdf(self, x: Exact) -> Scalar:
        is_at_top = x == self._capacity == self._breaks[-1] and len(self._breaks) > 1
        if self._outside(x) and not is_at_top:
            return self.arithmetic.number(0)
        return self._transient.function(("pdf", x), lambda d: _point_mass(d, x, not is_at_top), (0, 0))(self._t)

    def _atom(self, end: Exact | None, walls: tuple[int, int]) -> Scalar:
        if end not in self._breaks or len(self._breaks) == 1:
            return self.arithmetic.number(int(end in self._breaks))
        return self._transient.function(("atom", end), None, walls)(self._t)

    def prob_empty(self) -> Scalar:
        return self._atom(0, (1, 0))

    def prob_full(self) -> Scalar:
        return self._atom(self._capacity, (0, 1))

    def moment(self, order: int) -> Scalar:
        arithmetic = self.arithmetic
        if order == 0 or len(self._breaks) == 1:
            return arithmetic.number(exact(self._breaks[0] ** order))
        walls = (0, 0 if self._capacity is None else arithmetic.number(self._capacity) ** order)
        return self._transient.function(("moment", order), lambda d: _power(d, order), walls)(self._t)

    def var(self) -> Scalar:
        return super().var() if len(self._breaks) > 1 else self.arithmetic.number(0)

    def lst(self, s: Exact | ExactComplex) -> Scalar:
        arithmetic, phases = self.arithmetic, self._transient.theory.phases

        def payoff(x: Exact) -> Scalar:
            return arithmetic.exp(-arithmetic.number(s) * arithmetic.number(x))

        def particular(domain: Domain) -> Particular:
            tilted = Generator(phases.generator.jumps, phases.rates * s)
            column = domain.resolvent(tilted) @ domain.ones(tilted.size)
            return lambda x: column * payoff(x)

        if s == 0 or len(self._breaks) == 1:
            return payoff(self._breaks[0])
        return self._transient.function(("lst", s), particular, (1, payoff(self._capacity or 0)), False)(self._t)

    def ppf(self, p: Exact) -> Scalar:
        if p in (0, 1) or len(self._breaks) == 1:
            return self.arithmetic.number(self._breaks[0 if p == 0 else -1])
        return quantile(self, p, self._breaks, math.nan)
