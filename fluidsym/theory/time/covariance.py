"""The covariance of the level at times 0 and t, in an infinite buffer (EM section 5)."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property, partial, reduce
from operator import add

import numpy as np

from fluidsym.arithmetic.floating import Floating, Rounded
from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.errors import ModelError, NoClosedFormError, UnsupportedError
from fluidsym.model.arrays import Array
from fluidsym.model.initial import InitialLaw
from fluidsym.model.numbers import free_symbols, sign
from fluidsym.model.rationals import Exact, ExactComplex
from fluidsym.numerics.solvers import ClosedForms
from fluidsym.numerics.sylvester import is_exactly_stable, is_stable
from fluidsym.theory.laws import ordered
from fluidsym.theory.queue import Theory
from fluidsym.theory.stationary import InfiniteBuffer
from fluidsym.theory.time.boundary import Payoff, Wall, power_coefficients
from fluidsym.theory.time.cumulant import cumulant, has_branch_point
from fluidsym.theory.time.domain import AtPoint, Domain, Operand
from fluidsym.theory.time.excess import Excess
from fluidsym.theory.time.inversion import TimeFunction, fastest_rate
from fluidsym.theory.time.local import NearBranchPoint

# A start that was worked out in floats has mass 1 only nearly, and is scaled.
_MASS_SLACK = Fraction(1, 2**40)


def _is_stable(exponent: Array) -> bool:
    """With symbols, only a diagonal entry of a triangular matrix can show that it is not."""
    if any(free_symbols(entry) for entry in exponent.flat):
        is_triangular = not (np.any(np.tril(exponent != 0, -1)) and np.any(np.triu(exponent != 0, 1)))
        return not (is_triangular and any(sign(entry) in (0, 1) for entry in exponent.diagonal()))
    return is_exactly_stable(exponent)


class Covariance:
    """The start has the atoms `at_zero` and the density row exp(exponent x) closing, by phase."""

    def __init__(self, theory: Theory, start: InitialLaw | None) -> None:
        if theory.model.capacity is not None:
            raise UnsupportedError("the covariance is offered for an infinite buffer only; simulate() estimates it")
        self._is_stationary, self._arithmetic = start is None, theory.arithmetic
        if start is None:
            theory.require_negative_drift("a stationary covariance", "lower the rates or give start=")
            self._theory = theory.restricted(theory.model.visited_from(theory.model.recurrent))
            queue = self._theory.stationary
            assert isinstance(queue, InfiniteBuffer)
            self._at_zero, (self._row, self._exponent, self._closing) = queue.empty, queue.representation()
        else:
            self._theory = theory
            self._at_zero, self._row, self._exponent, self._closing = map(theory.arithmetic.matrix, start._arrays)
            self._check_start(start)

    def _check_start(self, start: InitialLaw) -> None:
        arithmetic = self._arithmetic
        if self._closing.shape[1] != self._theory.model.size:
            raise ModelError(
                f"start describes {self._closing.shape[1]} phases, but the queue has {self._theory.model.size}"
            )
        if not _is_stable(start._arrays[2]):
            raise ModelError("the exponent of start has an eigenvalue that is not negative, so it is no law")
        mass, slack = self._at_zero.total() + self._start_moment(0).total(), arithmetic.number(_MASS_SLACK)
        if arithmetic.sign(mass - 1 - slack) == 1 or arithmetic.sign(1 - slack - mass) == 1:
            raise ModelError(f"start has total mass {arithmetic.describe(mass)}, not 1")
        self._at_zero, self._row = self._at_zero / mass, self._row / mass

    @cached_property
    def _integrator(self) -> Matrix:
        """(-exponent)^-1."""
        inverse = (-self._exponent).inverse()
        if isinstance(self._arithmetic, Rounded) and self._exponent.shape[0]:
            self._arithmetic.expect_loss(self._arithmetic.log2(inverse.largest() * self._exponent.largest()))
        return inverse

    def _start_moment(self, order: int) -> Matrix:
        """E[X(0)**order; X(0) > 0], by phase."""
        row = reduce(lambda row, _: row @ self._integrator, range(order + 1), self._row)
        return row @ self._closing * math.factorial(order)

    @cached_property
    def _mean(self) -> Scalar:
        return self._start_moment(1).total()

    @cached_property
    def _variance(self) -> Scalar:
        return self._arithmetic.remainder(self._start_moment(2).total(), self._mean**2)

    @property
    def _starts_empty(self) -> bool:
        return not self._row.support()

    def _expected(self, domain: Domain, order: int, is_centred: bool) -> Operand:
        """The transform of E[X(t)**order], or of E[(X(0) - E X(0)) X(t)**order] (EM 23)."""
        lift, coefficients = domain.lift, power_coefficients(domain, order)
        payoff = Payoff(domain, Wall(domain), particular=lambda _level: coefficients[0])
        descents = domain.average_descent(self._exponent, lift(self._closing) @ domain.returns)

        def inside(power: int, descents: Operand) -> Operand:
            """The integral of x**power V(x) against the starting density."""
            free = (lift(self._start_moment(j + power)) @ p for j, p in enumerate(coefficients))
            return reduce(add, free, lift(self._row) @ descents @ payoff.weights[0])

        plain = lift(self._at_zero) @ payoff.at(0) + inside(0, descents)
        if not is_centred:
            return plain
        return inside(1, domain.average_descent(self._exponent, descents)) - plain * self._mean

    def _transform(self, domain: Domain) -> Operand:
        if isinstance(domain, AtPoint) and isinstance(arithmetic := self._arithmetic, Rounded):
            # Terms of order 1 / s**2 cancel.
            arithmetic.expect_loss(2 * (arithmetic.log2(fastest_rate(self._theory)) - arithmetic.log2(domain.s)))
        return self._expected(domain, 1, is_centred=True)

    def _phases_mix_faster_than(self, rate: Scalar) -> bool:
        """Whether the non-zero eigenvalues of T, which are poles of the transform, lie left of -rate."""
        phases, arithmetic = self._theory.phases, self._arithmetic
        if phases.model.size == 2:
            return ordered(arithmetic, rate, phases.generator.outflow.total(), "an eigenvalue") in (-1, None)
        if not isinstance(arithmetic, Floating):
            raise NoClosedFormError("the singularities are located in closed form for two phases only; use solve()")
        deflation = arithmetic.ones(phases.model.size) @ phases.distribution * (2 * rate)
        return is_stable(arithmetic, (phases.generator.matrix - deflation).shifted(rate))

    @property
    def _has_known_singularities(self) -> bool:
        return self._is_stationary and self._theory.model.at_empty is None and has_branch_point(self._theory)

    @cached_property
    def _known_decay(self) -> tuple[Scalar, Scalar]:
        """A rate that the covariance decays at least as fast as, and the tilt that goes with it."""
        if self._has_known_singularities:
            branch = cumulant(self._theory)
            # The odd ratio keeps these rates off eigenvalues that are simple numbers.
            for rate in (branch.decay_rate * self._arithmetic.number(Fraction(89, 101)) ** k for k in range(32)):
                if self._phases_mix_faster_than(rate):
                    return rate, branch.minimiser
        return self._arithmetic.number(0), 0

    @cached_property
    def _covariance(self) -> TimeFunction:
        return TimeFunction(self._theory, self._transform, lambda: self._known_decay, is_positive=False)

    @cached_property
    def _moments(self) -> list[TimeFunction]:
        """A start's density is not known to be positive, so neither are these."""
        formulas = (partial(self._expected, order=order, is_centred=False) for order in (1, 2))
        return [TimeFunction(self._theory, formula, is_positive=False) for formula in formulas]

    def at(self, t: Exact) -> Scalar:
        if sign(t) == -1 and not self._is_stationary:
            raise ModelError("a time before the start has no covariance; give t >= 0")
        if self._starts_empty or t == 0:
            return self._variance
        return self._covariance(-t if sign(t) == -1 else t)

    def _require_spread(self) -> None:
        if self._starts_empty:
            raise ModelError("the level starts at 0 with certainty, so it has no correlation")

    def correlation(self, t: Exact) -> Scalar:
        self._require_spread()
        covariance, arithmetic = self.at(t), self._arithmetic
        if self._is_stationary or t == 0:
            return covariance / self._variance
        first, second = (moment(t) for moment in self._moments)
        return covariance / arithmetic.sqrt(self._variance * arithmetic.remainder(second, first**2))

    def transform(self, s: Exact | ExactComplex) -> Scalar:
        arithmetic, real = self._arithmetic, ExactComplex.of(s).real
        point, tilt = arithmetic.number(s), 0
        if self._starts_empty:
            return arithmetic.number(0)
        if sign(real) == -1:
            decay, tilt = self._known_decay
            if ordered(arithmetic, arithmetic.number(-real), decay, "minus the decay rate") in (0, 1):
                raise UnsupportedError("the covariance transform is not known to converge this far left; raise Re s")
        elif s == 0 and isinstance(self._theory.solvers, ClosedForms):
            return self._theory.solvers.limit_at_zero(lambda s: self._transform(AtPoint(self._theory, s)).item())
        elif s == 0:
            return self._integral()
        return self._transform(AtPoint(self._theory, point, tilt)).item()

    def _integral(self) -> Scalar:
        """E[(X(0) - E X(0)) g(X(0))], where g is the excess of E X(t) over its limit, summed over all time."""
        self._theory.require_negative_drift("the integral of the covariance", "give Re s > 0")
        excess, domain = Excess(self._theory), AtPoint(self._theory, self._arithmetic.number(0))
        descents = domain.average_descent(self._exponent, self._closing @ domain.returns)

        def inside(power: int, descents: Matrix) -> Scalar:
            free = (self._start_moment(j + power) @ p for j, p in enumerate(excess.coefficients))
            return reduce(add, free, self._row @ descents @ excess.falling).item()

        plain = (self._at_zero @ excess.at_zero).item() + inside(0, descents)
        weighted = inside(1, domain.average_descent(self._exponent, descents))
        return self._arithmetic.remainder(weighted, plain * self._mean)

    def tail_constant(self) -> Scalar:
        self._require_spread()
        if not self._has_known_singularities:
            raise UnsupportedError("the tail of the correlation is not offered under feedback, which adds poles")
        branch = cumulant(self._theory)
        if not self._phases_mix_faster_than(branch.decay_rate):
            raise UnsupportedError(
                "the branch point is not the dominant singularity: the generator has an eigenvalue right of it, "
                "so the phases forget their start more slowly than a busy period ends, and that sets the tail"
            )
        domain = NearBranchPoint(self._theory, branch)
        return domain.tail_constant(self._transform(domain)) / self._variance
