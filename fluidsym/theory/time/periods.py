"""Idle periods, busy periods and the cycles that they form (LN section 7, EM section 3)."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property

import numpy as np

from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.errors import ModelError, UnstableError, UnsupportedError
from fluidsym.model.graph import reachable
from fluidsym.model.numbers import exact, sign
from fluidsym.model.rationals import Exact, ExactComplex
from fluidsym.numerics.quadrature import Outline
from fluidsym.numerics.solvers import ClosedForms
from fluidsym.theory.laws import Law, MixedLaw, ordered, require_convergence
from fluidsym.theory.quantiles import quantile
from fluidsym.theory.queue import Theory
from fluidsym.theory.stationary import InfiniteBuffer, Stationary
from fluidsym.theory.time.boundary import Payoff, Wall
from fluidsym.theory.time.cumulant import cumulant, has_branch_point
from fluidsym.theory.time.domain import AtPoint, Domain, Operand
from fluidsym.theory.time.inversion import TimeFunction, fastest_rate
from fluidsym.theory.time.local import NearBranchPoint, NearZero


def _recurrent_queue(theory: Theory) -> Stationary:
    """At zero drift the level has no stationary law, but the phases that start its periods do."""
    if theory.model.capacity is None and not theory.model.freezes and theory.arithmetic.sign(theory.phases.drift) == 0:
        return InfiniteBuffer(theory.solvers, theory.phases, theory.passage)
    try:
        return theory.stationary
    except UnstableError as error:
        raise UnstableError(f"{error}, or give the starting phase") from None


def starting_law(theory: Theory, phase: int | None, of_busy_period: bool) -> Matrix:
    """A row over all phases: `phase`, or else the law that starts a stationary busy or idle period."""
    phases, size = theory.phases, theory.model.size
    candidates = phases.up if of_busy_period else phases.down
    if phase is not None or len(candidates) == 1:
        return phases.spread(candidates if phase is None else [phase]).T
    queue = _recurrent_queue(theory)
    flux = queue.rising if of_busy_period else queue.falling
    if not flux.support():
        raise ModelError("the stationary queue never leaves its boundary, so no period starts; give a phase")
    return (flux / flux.total()).placed(candidates, size)


def discounted(theory: Theory, s: Exact | ExactComplex) -> Domain:
    """The domain at s, which may lie left of the imaginary axis as far as the branch point."""
    arithmetic = theory.arithmetic
    if sign(ExactComplex.of(s).real) != -1:
        return AtPoint(theory, arithmetic.number(s))
    if not has_branch_point(theory):
        raise UnsupportedError("Re s < 0 is offered for an infinite buffer with no transient phases on the way")
    require_convergence(arithmetic, s, lambda: cumulant(theory).decay_rate)
    return AtPoint(theory, arithmetic.number(s), cumulant(theory).minimiser)


def busy_period(theory: Theory, phase: int | None, level: Exact) -> Law:
    arithmetic = theory.arithmetic
    if level == 0 and phase is not None and phase not in theory.phases.up:
        return MixedLaw(arithmetic, arithmetic.number(1), None, lambda: arithmetic.infinity)
    return TimeToEmpty(theory, starting_law(theory, phase, True), level)


def _require_resting(theory: Theory, start: Matrix) -> None:
    if set(start.support()) & set(theory.phases.up):
        raise ModelError("an idle period cannot start in an up phase; give a phase whose rate is not positive")


def idle_period(theory: Theory, phase: int | None) -> Law:
    """Phase-type, on the phases that rest at level 0 (LN 33)."""
    phases, arithmetic, start = theory.phases, theory.arithmetic, starting_law(theory, phase, False)
    _require_resting(theory, start)
    edges = phases.edges_while_empty()
    resting = [i for i in reachable(edges, start.support()) if i not in phases.up]
    if not set(resting) <= set(reachable(edges.T, phases.up)):
        raise UnsupportedError("from this phase the buffer may stay empty for good, so the idle period is not finite")
    waiting = phases.at_empty.restricted(resting)
    density = theory.solvers.half_line(waiting).density(start[:, resting], waiting.exit)
    return MixedLaw(arithmetic, arithmetic.number(0), density, lambda: theory.solvers.slowest_decay(waiting))


class TimeToEmpty(Law):
    """The time until the buffer is empty. If that may never happen, the missing mass lies at infinity."""

    def __init__(self, theory: Theory, start: Matrix, level: Exact) -> None:
        visited = self._visited(theory, start.support())
        self.theory, self.arithmetic = theory.restricted(visited), theory.arithmetic
        self.start, self._level = start[:, visited], level
        self._is_plain = level == 0 and theory.model.capacity is None

    @staticmethod
    def _visited(theory: Theory, phases: list[int]) -> list[int]:
        model = theory.model
        edges = model.jumps != 0 if model.at_full is None else (model.jumps != 0) | (model.at_full != 0)
        return reachable(edges, phases)

    def transform(self, domain: Domain) -> Operand:
        return domain.lift(self.start) @ Payoff(domain, Wall(domain, 1, absorbs=True)).at(self._level)

    def survival_transform(self, domain: Domain) -> Operand:
        if self._is_plain:
            return domain.lift(self.start[:, domain.phases.up]) @ domain.outlasting
        return (domain.ones(1) - self.transform(domain)) @ domain.reciprocal

    @cached_property
    def _atoms(self) -> list[Exact]:
        """The times of a fall at one speed all the way."""
        rates = self.theory.model.exact_rates(self.theory.phases.down)
        return list({exact(-self._level / rate) for rate in rates}) if self._level != 0 else []

    @cached_property
    def _longest(self) -> Exact | None:
        """The end of the support, if the level can only fall."""
        if len(self.theory.phases.down) < self.theory.model.size:
            return None
        return max(self._atoms, key=self.arithmetic.point)

    def _is_over(self, t: Exact) -> bool:
        return self._longest is not None and sign(t - self._longest) in (0, 1)

    @cached_property
    def _is_certain(self) -> bool:
        """Whether the buffer empties with probability one."""
        model, phases = self.theory.model, self.theory.phases
        if model.capacity is None:
            return not model.freezes and self.arithmetic.sign(phases.drift) != 1
        # States are the phases inside the buffer, then the phases at the top.
        size, at_full = model.size, phases.at_full.jumps.pattern()
        edges = np.zeros((2 * size, 2 * size), dtype=bool)
        edges[:size, :size] = phases.generator.jumps.pattern()
        edges[size:, size:] = at_full
        edges[np.add(size, phases.down).astype(int)] = np.eye(2 * size, dtype=bool)[phases.down]
        edges[phases.up, np.add(size, phases.up).astype(int)] = True
        offset = size if sign(self._level - model.capacity) == 0 else 0
        visited = reachable(edges, [phase + offset for phase in self.start.support()])
        return set(visited) <= set(reachable(edges.T, phases.down))

    @cached_property
    def _mass(self) -> Scalar:
        if self._is_certain:
            return self.arithmetic.number(1)
        if self.theory.model.capacity is not None or self.theory.model.freezes:
            raise UnsupportedError("the level may get stuck above 0, and the chance of that is not offered")
        return self.transform(AtPoint(self.theory, self.arithmetic.number(0))).item()

    def _known_decay(self) -> tuple[Scalar, Scalar]:
        if not has_branch_point(self.theory):
            return 0, 0
        return cumulant(self.theory).decay_rate, cumulant(self.theory).minimiser

    @cached_property
    def _functions(self) -> dict[str, TimeFunction]:
        def function(transform: Callable[[Domain], Operand], decays: bool) -> TimeFunction:
            decay = self._known_decay if decays else lambda: (0, 0)
            return TimeFunction(self.theory, transform, decay, is_subtraction_free=self._is_plain)

        return {
            "pdf": function(self.transform, True),
            "cdf": function(lambda domain: self.transform(domain) @ domain.reciprocal, False),
            "sf": function(self.survival_transform, self._is_certain),
        }

    def pdf(self, x: Exact) -> Scalar:
        if sign(x) == -1 or x == math.inf or self._is_over(x):
            return self.arithmetic.number(0)
        return self._functions["pdf"](x)

    def cdf(self, x: Exact) -> Scalar:
        if sign(x) == -1:
            return self.arithmetic.number(0)
        return self._mass if x == math.inf or self._is_over(x) else self._functions["cdf"](x)

    def sf(self, x: Exact) -> Scalar:
        if sign(x) == -1:
            return self.arithmetic.number(1)
        if x == math.inf or self._is_over(x):
            return self.arithmetic.number(0) if self._is_certain else self.arithmetic.remainder(1, self._mass)
        if self._is_plain and self._is_certain and isinstance(self.theory.solvers, ClosedForms):
            return self.theory.solvers.integral(self.pdf, x, None, Outline()) if x != 0 else self.arithmetic.number(1)
        return self._functions["sf"](x)

    def ppf(self, p: Exact) -> Scalar:
        arithmetic = self.arithmetic
        if p == 0:
            return arithmetic.number(min(self._atoms, key=arithmetic.point, default=0))
        if p == 1:
            return arithmetic.infinity if self._longest is None else arithmetic.number(self._longest)
        if not self._is_certain and ordered(arithmetic, arithmetic.number(p), self._mass, "the total mass") != -1:
            return arithmetic.infinity
        return quantile(self, p, [Fraction(0), *self._atoms], 1 / fastest_rate(self.theory))

    def moment(self, order: int) -> Scalar:
        arithmetic, theory = self.arithmetic, self.theory
        if order == 0:
            return arithmetic.number(1)
        if not self._is_certain or (theory.model.capacity is None and arithmetic.sign(theory.phases.drift) == 0):
            return arithmetic.infinity
        if arithmetic.underflow and order > 30:
            arithmetic.expect_loss(math.inf)
        domain = theory.part(("near zero", order), lambda: NearZero(theory, order))
        return self.transform(domain).coefficient(order).item() * arithmetic.number(Fraction(math.factorial(order)))

    def var(self) -> Scalar:
        is_fixed = self._longest is not None and len(self._atoms) == 1
        return self.arithmetic.number(0) if is_fixed else super().var()

    def lst(self, s: Exact | ExactComplex) -> Scalar:
        if s == 0:
            return self._mass
        if self._longest is not None:
            return self.transform(AtPoint(self.theory, self.arithmetic.number(s))).item()
        domain = discounted(self.theory, s)
        require_convergence(self.arithmetic, s, lambda: self._known_decay()[0])
        return self.transform(domain).item()

    def decay_rate(self) -> Scalar:
        """-Gamma(theta*), EM's Theorem 4.1."""
        if not has_branch_point(self.theory):
            raise UnsupportedError(
                "the tail of a busy period is known for an infinite buffer with up and down phases, "
                "and no transient phases on the way"
            )
        self.theory.require_negative_drift("an exponential tail", "this busy period has none")
        return cumulant(self.theory).decay_rate

    def tail_constant(self) -> Scalar:
        self.decay_rate()
        domain = NearBranchPoint(self.theory, cumulant(self.theory))
        return domain.tail_constant(self.survival_transform(domain))


class Cycle(TimeToEmpty):
    """An idle period and the busy period after it: H(s) = Phi(s) Psi(s) of LN section 7."""

    def __init__(self, theory: Theory, phase: int | None) -> None:
        idle_period(theory, phase)
        super().__init__(theory, starting_law(theory, phase, False), Fraction(0))
        phases = self.theory.phases
        self._resting = phases.down + phases.still
        self._idle_start, self.start = self.start[:, self._resting], self._first_rise(self.start)

    @staticmethod
    def _visited(theory: Theory, phases: list[int]) -> list[int]:
        return theory.model.visited_from(phases)

    def _first_rise(self, start: Matrix) -> Matrix:
        """Only its support matters: the up phases that can end the idle period."""
        phases = self.theory.phases
        edges = phases.edges_while_empty()
        return phases.spread([i for i in reachable(edges, start.support()) if i in phases.up]).row_sums().T

    def _idle(self, domain: Domain) -> tuple[Operand, Operand]:
        """The transforms of still being idle, and of the start of the busy period."""
        phases = domain.phases
        waiting = domain.lift(self._idle_start) @ domain.resolvent(phases.at_empty.restricted(self._resting))
        rise = waiting @ domain.lift(phases.at_empty.jumps[self._resting, phases.up])
        return waiting @ domain.ones(len(self._resting)), rise

    def transform(self, domain: Domain) -> Operand:
        busy = Payoff(domain, Wall(domain, 1, absorbs=True)).at(self._level)
        return self._idle(domain)[1] @ busy[domain.phases.up, :]

    def survival_transform(self, domain: Domain) -> Operand:
        if not self._is_plain:
            return super().survival_transform(domain)
        still_idle, rise = self._idle(domain)
        return still_idle + rise @ domain.outlasting

    def _known_decay(self) -> tuple[Scalar, Scalar]:
        decay, tilt = super()._known_decay()
        idle = self.theory.solvers.slowest_decay(self.theory.phases.at_empty.restricted(self._resting))
        return idle if self.arithmetic.sign(idle - decay) == -1 else decay, tilt
