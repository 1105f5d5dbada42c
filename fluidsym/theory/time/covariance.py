"""The covariance of the level at times 0 and t, in an infinite buffer (EM section 5)."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property, reduce
from operator import add

from fluidsym.arithmetic.floating import Floating, Rounded
from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.errors import ModelError, NoClosedFormError, UnsupportedError
from fluidsym.model.initial import InitialLaw
from fluidsym.model.numbers import sign
from fluidsym.model.rationals import Exact, ExactComplex
from fluidsym.numerics.proven import no_proof
from fluidsym.numerics.solvers import ClosedForms
from fluidsym.numerics.sylvester import is_stable
from fluidsym.theory.laws import ordered
from fluidsym.theory.queue import Theory
from fluidsym.theory.stationary import InfiniteBuffer
from fluidsym.theory.time.boundary import Payoff, Wall, power_coefficients
from fluidsym.theory.time.cumulant import cumulant, has_branch_point
from fluidsym.theory.time.domain import AtPoint, Domain, Operand
from fluidsym.theory.time.inversion import TimeFunction, fastest_rate
from fluidsym.theory.time.local import NearBranchPoint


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
            self._check_start()

    def _check_start(self) -> None:
        arithmetic = self._arithmetic
        if self._closing.shape[1] != self._theory.model.size:
            raise ModelError(
                f"start describes {self._closing.shape[1]} phases, but the queue has {self._theory.model.size}"
            )
        if isinstance(arithmetic, Floating):
            if not is_stable(arithmetic, self._exponent):
                raise ModelError("the exponent of start has an eigenvalue that is not negative, so it is no law")
            mass = self._at_zero.total() + self._start_moment(0).total()
            if arithmetic.log2(mass - 1) > -40:
                raise ModelError(f"start has total mass {float(arithmetic.fraction(mass)):.12g}, not 1")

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

    def _function(
        self, transform: Callable[[Domain], Operand], decay: Callable[[], tuple[Scalar, Scalar]]
    ) -> TimeFunction:
        if not isinstance(self._arithmetic, Rounded):
            return TimeFunction(self._theory, transform)
        rate = self._exponent.largest() * self._theory.phases.rates[self._theory.phases.down, :].largest()
        return TimeFunction(self._theory, transform, decay=decay, further_rate=rate)

    @cached_property
    def _covariance(self) -> TimeFunction:
        return self._function(self._transform, lambda: self._known_decay)

    @cached_property
    def _moments(self) -> list[TimeFunction]:
        return [self._function(lambda d, k=k: self._expected(d, k, False), lambda: (0, 0)) for k in (1, 2)]  # type: ignore[misc]

    def at(self, t: Exact) -> Scalar:
        if sign(t) == -1 and not self._is_stationary:
            raise ModelError("a time before the start has no covariance; give t >= 0")
        if self._starts_empty or t == 0:
            return self._variance
        return self._covariance.at(-t if sign(t) == -1 else t)

    def _require_spread(self) -> None:
        if self._starts_empty:
            raise ModelError("the level starts at 0 with certainty, so it has no correlation")

    def correlation(self, t: Exact) -> Scalar:
        self._require_spread()
        covariance, arithmetic = self.at(t), self._arithmetic
        if self._is_stationary or t == 0:
            return covariance / self._variance
        first, second = (moment.at(t) for moment in self._moments)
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
        elif s == 0 and isinstance(arithmetic, Rounded):
            # The singularity at 0 is removable. The offset shrinks with the precision, so its effect is checked.
            arithmetic.expect_loss(2 * arithmetic.bits / 3)
            point = fastest_rate(self._theory) * arithmetic.tolerance(1 / 3)
        elif s == 0:
            no_proof("the covariance transform at s = 0")
        return self._transform(AtPoint(self._theory, point, tilt)).item()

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
