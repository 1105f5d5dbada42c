"""The covariance of the level at times 0 and t (EM section 5)."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property, partial, reduce
from operator import add

from fluidsym.arithmetic.matrix import Scalar
from fluidsym.errors import ModelError, UnsupportedError
from fluidsym.model.initial import InitialLaw
from fluidsym.model.numbers import sign
from fluidsym.model.rationals import Exact, ExactComplex
from fluidsym.theory.layers import Profile
from fluidsym.theory.queue import Theory
from fluidsym.theory.time.cumulant import cumulant
from fluidsym.theory.time.domain import AtPoint, Domain, Formula, Operand
from fluidsym.theory.time.excess import Excess
from fluidsym.theory.time.inversion import TimeFunction
from fluidsym.theory.time.local import NearBranchPoint
from fluidsym.theory.time.payoff import LayerPayoff, Payoff, power_coefficients, power_reward
from fluidsym.theory.time.starts import given_law, stationary_law

# The integrals of a function against a density, and against the level times that density.
Pair = tuple[Operand, Operand]


def _fading(domain: Domain[Operand], profile: Profile, thickness: Exact | None, weights: Operand) -> Pair[Operand]:
    """For the function returns exp(U u) weights of the height u.

    With H W1 + W1 U + closing returns = 0 and H W2 + W2 U + W1 = 0, the antiderivatives are
    -exp(H u) W1 exp(U u) and -exp(H u) (W2 + u W1) exp(U u).
    """
    solve, low = (
        partial(domain.average_descent, profile.exponent, is_stable=thickness is None),
        domain.lift(profile.low),
    )
    first = solve(domain.lift(profile.closing) @ domain.returns)
    second = solve(first)
    plain, weighted = low @ first @ weights, low @ second @ weights
    if profile.high is None or thickness is None:
        return plain, weighted
    high, faded = domain.lift(profile.high), domain.descent(thickness) @ weights
    return plain - high @ first @ faded, weighted - high @ (second + first * thickness) @ faded


def _free_part(inside: LayerPayoff[Operand], profile: Profile, falling: Operand) -> Pair[Operand]:
    layer = inside.layer
    plain, weighted = _fading(inside.domain, profile, layer.thickness, falling)
    if profile.high is None or layer.top is None:
        return plain, weighted + plain * layer.bottom
    mirrored = Profile(profile.high, -profile.exponent, profile.closing, profile.low)
    other, from_top = _fading(inside.domain.mirrored, mirrored, layer.thickness, inside.rising(falling))
    return plain + other, weighted + plain * layer.bottom + other * layer.top - from_top


class Covariance:
    """Its transform is E[(X(0) - E X(0)) V(X(0))], where V is the payoff of the level (EM 23)."""

    def __init__(self, theory: Theory, start: InitialLaw | None) -> None:
        theory.without_jumps("the covariance")
        theory.without_noise("the covariance")
        self._is_stationary, self._arithmetic = start is None, theory.arithmetic
        if start is None:
            if theory.buffer.top is None:
                theory.processes[-1].require_negative_drift("a stationary covariance", "lower the rates or give start=")
            if theory.buffer.is_half_line:
                theory = theory.seen_from(theory.phases.distribution)[0]
        self._theory, self._buffer, self._process = theory, theory.buffer, theory.buffer.process
        self._law = stationary_law(theory.stationary) if start is None else given_law(theory.buffer, start)

    @cached_property
    def _mean(self) -> Scalar:
        return self._law.moment(1)

    @cached_property
    def _variance(self) -> Scalar:
        if self._law.is_fixed:
            return self._arithmetic.number(0)
        return self._arithmetic.remainder(self._law.moment(2), self._mean**2)

    def _polynomial_part(self, domain: Domain[Operand], layer: int, coefficients: list[Operand]) -> Pair[Operand]:
        moment = self._law.moments[layer]
        plain, weighted = (
            reduce(add, (domain.lift(moment(j + k)) @ p for j, p in enumerate(coefficients))) for k in (0, 1)
        )
        return plain, weighted

    def _integrals(self, domain: Domain[Operand], order: int) -> Pair[Operand]:
        """The transforms of E[X(t)**order] and of E[X(0) X(t)**order]."""
        payoff, parts = Payoff(domain, self._buffer, power_reward(self._buffer, order)), list[Pair[Operand]]()
        for k, (row, boundary) in enumerate(zip(self._law.atoms, self._buffer.boundaries, strict=True)):
            parts.append((resting := domain.lift(row) @ payoff.on_boundary(k), resting * boundary.level))
        for k, (inside, profile) in enumerate(zip(payoff.layers, self._law.profiles, strict=True)):
            parts.append(self._polynomial_part(domain, k, power_coefficients(inside.domain, order)))
            parts.append(_free_part(inside, profile, payoff.falling(k)))
        plain, weighted = (reduce(add, terms) for terms in zip(*parts, strict=True))
        return plain, weighted

    def _transform(self, domain: Domain[Operand]) -> Operand:
        plain, weighted = self._integrals(domain, 1)
        return weighted - plain * self._mean

    def _phases_mix_faster_than(self, rate: Scalar) -> bool:
        """Whether the non-zero eigenvalues of T, which are poles of the transform, lie left of -rate."""
        phases, arithmetic = self._process.phases, self._arithmetic
        if phases.size == 2:
            return arithmetic.order(rate, phases.generator.outflow.total(), "an eigenvalue") in (-1, None)
        deflation = arithmetic.ones(phases.size) @ phases.distribution * (2 * rate)
        return self._process.solvers.is_stable((phases.generator.matrix - deflation).shifted(rate))

    @property
    def _has_known_singularities(self) -> bool:
        model = self._theory.model
        is_plain = self._buffer.is_half_line and model.at_empty is None and model.on_empty is None
        return self._is_stationary and is_plain and self._process.has_branch_point

    @cached_property
    def _known_decay(self) -> tuple[Scalar, Scalar]:
        """A rate that the covariance decays at least as fast as, and the tilt that goes with it."""
        if self._has_known_singularities:
            branch = cumulant(self._process)
            # The odd ratio keeps these rates off eigenvalues that are simple numbers.
            for rate in (branch.decay_rate * self._arithmetic.number(Fraction(89, 101)) ** k for k in range(32)):
                if self._phases_mix_faster_than(rate):
                    return rate, branch.minimiser
        return self._arithmetic.number(0), 0

    @cached_property
    def _covariance(self) -> TimeFunction:
        return TimeFunction(self._buffer, self._transform, lambda: self._known_decay, is_positive=False)

    @cached_property
    def _moments(self) -> list[TimeFunction]:
        """A start's density is not known to be positive, so neither are these."""

        def formula(order: int) -> Formula:
            return lambda domain: self._integrals(domain, order)[0]

        return [TimeFunction(self._buffer, formula(order), is_positive=False) for order in (1, 2)]

    def at(self, t: Exact) -> Scalar:
        if sign(t) == -1 and not self._is_stationary:
            raise ModelError("a time before the start has no covariance; give t >= 0")
        if self._law.is_fixed or t == 0:
            return self._variance
        return self._covariance(-t if sign(t) == -1 else t)

    def _require_spread(self) -> None:
        if self._law.is_fixed:
            raise ModelError("the level starts at one value with certainty, so it has no correlation")

    def correlation(self, t: Exact) -> Scalar:
        self._require_spread()
        covariance, arithmetic = self.at(t), self._arithmetic
        if self._is_stationary or t == 0:
            return covariance / self._variance
        first, second = (moment(t) for moment in self._moments)
        return covariance / arithmetic.sqrt(self._variance * arithmetic.remainder(second, first**2))

    def transform(self, s: Exact | ExactComplex) -> Scalar:
        arithmetic, real = self._arithmetic, ExactComplex.of(s).real
        point, tilt = arithmetic.number(s), arithmetic.number(0)
        if self._law.is_fixed:
            return arithmetic.number(0)
        if s == 0:
            return self._integral()
        if sign(real) == -1:
            decay, tilt = self._known_decay
            if arithmetic.order(arithmetic.number(-real), decay, "minus the decay rate") in (0, 1):
                raise UnsupportedError("the covariance transform is not known to converge this far left; raise Re s")
        return self._covariance.at(point, tilt)

    def _integral(self) -> Scalar:
        """E[(X(0) - E X(0)) g(X(0))], where g is the excess of E X(t) over its limit, summed over all time."""
        if not self._buffer.is_half_line:
            raise UnsupportedError("in a finite buffer or with thresholds, the covariance transform needs Re s > 0")
        self._process.require_negative_drift("the integral of the covariance", "give Re s > 0")
        excess, domain = Excess(self._theory), AtPoint(self._process, self._arithmetic.number(0))
        parts = (
            self._polynomial_part(domain, 0, excess.coefficients),
            _fading(domain, self._law.profiles[0], None, excess.falling),
        )
        plain, weighted = (reduce(add, terms).item() for terms in zip(*parts, strict=True))
        return self._arithmetic.remainder(weighted, (plain + (self._law.atoms[0] @ excess.at_zero).item()) * self._mean)

    def tail_constant(self) -> Scalar:
        self._require_spread()
        if not self._has_known_singularities:
            raise UnsupportedError(
                "the tail of the correlation is not offered under feedback or a top, which add poles"
            )
        if not self._phases_mix_faster_than(cumulant(self._process).decay_rate):
            raise UnsupportedError(
                "the branch point is not the dominant singularity: the generator has an eigenvalue right of it, "
                "so the phases forget their start more slowly than a busy period ends, and that sets the tail"
            )
        domain = NearBranchPoint(self._process)
        return domain.tail_constant(self._transform(domain)) / self._variance
