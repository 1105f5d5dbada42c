"""The level at time t, from a given level and phase."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial

from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.errors import UnsupportedError
from fluidsym.model.catastrophes import with_catastrophe
from fluidsym.model.numbers import exact, is_infinite, sign
from fluidsym.model.rationals import Exact, ExactComplex
from fluidsym.numerics.generator import Generator
from fluidsym.theory.laws import Law, require_convergence
from fluidsym.theory.layers import Layer
from fluidsym.theory.parts import Parts
from fluidsym.theory.paths import Paths
from fluidsym.theory.queue import Start, Theory
from fluidsym.theory.time.bounces import may_bounce
from fluidsym.theory.time.domain import Domain, Operand
from fluidsym.theory.time.inversion import TimeFunction
from fluidsym.theory.time.payoff import Particular, Payoff, Reward, power_reward


def _with_jump(domain: Domain[Operand], y: Exact, jump: Operand, from_right: bool = True) -> Particular[Operand]:
    """The bounded free solution whose rows step up by `jump` just right, or left, of level y."""
    mirrored, returns, rises, up, down = domain.mirrored, domain.returns, domain.rises, domain.rows.up, domain.rows.down
    at_start, per_rising = jump[down, :], rises[down, :]
    if domain.phases.noisy:
        at_start, per_rising = map(domain.solver(returns[down, :]), (at_start, per_rising))
    rising = domain.solver(rises[up, :] - returns[up, :] @ per_rising)(returns[up, :] @ at_start - jump[up, :])
    falling = at_start + per_rising @ rising

    def solution(x: Exact) -> Operand:
        if (sign(x - y) or (-1 if from_right else 1)) > 0:
            return returns @ (domain.descent(exact(x - y), is_late=not from_right) @ falling)
        return rises @ (mirrored.descent(exact(y - x), is_late=from_right) @ rising)

    return solution


def _constant(domain: Domain[Operand]) -> Operand:
    """For the payoff 1."""
    return domain.with_leads(domain.ones(domain.phases.size) @ domain.reciprocal)


def _indicator(domain: Domain[Operand], y: Exact, is_above: bool) -> Particular[Operand]:
    """For the payoff 1{x > y}, or 1{x <= y}: 1 / s on that side, made continuous at y."""
    constant = _constant(domain)
    joint = _with_jump(domain, y, constant * (-1 if is_above else 1))
    return lambda x: joint(x) + constant if (sign(x - y) == 1) == is_above else joint(x)


def _point_mass(domain: Domain[Operand], y: Exact, from_right: bool) -> Particular[Operand]:
    """For a payoff concentrated at y, which gives the density there. V steps by -1 / c, or under noise V' by -2 / v."""
    phases, lift, steady = domain.phases, domain.lift, domain.process.regime.steadily
    pauses = lift(phases.generator.jumps[:, phases.still]) @ domain.pause @ domain.ones(len(phases.still))

    def step(rows: list[int], divisors: Matrix) -> Operand:
        return lift(phases.spread(rows).T.over(-divisors[rows, :])) @ (lift(phases.clock) + pauses)

    values = lift(phases.spread(moving := steady(1) + steady(-1))) @ step(moving, phases.rates)
    return _with_jump(domain, y, domain.with_leads(values, step(phases.noisy, phases.variances / 2)), from_right)


class Transient(Parts):
    """The rewards whose payoffs are the transforms of the measures of X(t), from one start."""

    def __init__(self, theory: Theory, start: Start, level: Exact, unreached: int | None = None) -> None:
        """The boundary `unreached`, and all above it, is left out."""
        super().__init__()
        theory.solvers.require_digits("the level at time t")
        own, row = theory.seen_from(theory.start_row(start))
        self.buffer = own.buffer if unreached is None else own.buffer.opened_at(unreached)
        self.paths = Paths(self.buffer, self.buffer.place(level), row)
        self._theory, self.has_jumps = own, bool(own.model.instant)

    def _function(self, reward: Reward, *levels: Exact) -> TimeFunction:
        def transform(domain: Domain[Operand]) -> Operand:
            return domain.lift(self.paths.start) @ Payoff(domain, self.buffer, reward).at(self.paths.place)

        return TimeFunction(self.buffer, transform, levels=(self.paths.place.level, *levels))

    def side(self, y: Exact, is_above: bool) -> TimeFunction:
        """P(X(t) > y), or P(X(t) <= y)."""
        own = self.buffer.layers[self.buffer.layer_at(y)]

        def inside(domain: Domain[Operand], layer: Layer) -> Particular[Operand] | None:
            if layer is own:
                return _indicator(domain, y, is_above)
            is_counted = (sign(layer.bottom - y) == 1) == is_above
            return (lambda _level: _constant(domain)) if is_counted else None

        return self._function(
            Reward([int((sign(b.level - y) == 1) == is_above) for b in self.buffer.boundaries], inside), y
        )

    def density(self, y: Exact) -> TimeFunction:
        own, from_right = self.buffer.layers[self.buffer.layer_at(y)], y != self.buffer.top

        def inside(domain: Domain[Operand], layer: Layer) -> Particular[Operand] | None:
            return _point_mass(domain, y, from_right) if layer is own else None

        return self._function(Reward([0] * len(self.buffer.boundaries), inside), y)

    def atom(self, level: Exact) -> TimeFunction:
        return self._function(Reward([int(boundary.level == level) for boundary in self.buffer.boundaries]))

    def moment(self, order: int) -> TimeFunction:
        return self._function(power_reward(self.buffer, order))

    def damping(self, theta: Exact | ExactComplex, level: Exact) -> Scalar:
        arithmetic = self.buffer.process.arithmetic
        return arithmetic.exp(-arithmetic.number(theta) * arithmetic.number(level))

    def ending(self, theta: Exact, rate: Exact) -> TimeFunction:
        """rate exp(-rate t) E exp(-theta X(t)): the density of a jump of size Exp(theta) that reaches the floor.

        Unlike `transform`, this is regular where theta is a rate of the queue's own jumps.
        """
        theory = self._theory.variant(with_catastrophe, rate, theta)
        buffer, size = theory.buffer, self._theory.model.size
        start = self.paths.start.placed(range(size), theory.model.size)
        reward = Reward([theory.phases.indicator([size]) * theta, *[0] * (len(buffer.boundaries) - 1)])
        place = self.paths.place
        return TimeFunction(
            buffer, lambda domain: domain.lift(start) @ Payoff(domain, buffer, reward).at(place), levels=(place.level,)
        )

    def _require_stages_to_end(self, theta: Exact | ExactComplex) -> None:
        process = self.buffer.layers[-1].process
        if self.buffer.top is None and self.paths.can_jump(1):
            stages = process.phases.generator.restricted(process.phases.jump_stages(1))
            require_convergence(process.arithmetic, theta, partial(process.solvers.slowest_decay, stages), "a jump")

    def transform(self, theta: Exact | ExactComplex) -> TimeFunction:
        """The payoff exp(-theta x) has the solution (s k - T + theta C - theta**2 v / 2)^-1 k exp(-theta x)."""
        self._require_stages_to_end(theta)

        def inside(domain: Domain[Operand], layer: Layer) -> Particular[Operand]:
            phases = layer.phases
            tilted = Generator(phases.generator.jumps, (phases.rates - phases.variances * theta / 2) * theta)
            column = domain.resolvent(tilted, phases.clock) @ domain.lift(phases.clock)
            rows = domain.with_leads(column, column[phases.noisy, :] * -domain.arithmetic.number(theta))
            return lambda x: rows * self.damping(theta, x)

        function = self._function(Reward([self.damping(theta, b.level) for b in self.buffer.boundaries], inside))
        if not self._theory.model.noisy:
            return replace(function, is_real=False)
        growth = self._growth(theta)
        return replace(function, decay=lambda: (-growth, 0))

    def _growth(self, theta: Exact | ExactComplex) -> Scalar:
        """Under noise, a rate that E exp(-theta X(t)) does not outgrow: that of the phase which is best for it."""
        if isinstance(theta, ExactComplex) or (sign(theta) == -1 and self.paths.can_jump(1)):
            raise UnsupportedError("under noise, at_time().lst is offered for a real s, and with jumps up for s >= 0")
        if sign(theta) == 1 or self.buffer.top is not None:
            return 0
        phases = self.buffer.layers[-1].phases
        rising = phases.rates.times(phases.indicator(phases.regime.phases_with(1)))
        return ((phases.variances * theta / 2 - rising) * theta).largest()


class LevelAt(Law):
    def __init__(self, theory: Theory, t: Exact, level: Exact, start: Start) -> None:
        whole = theory.made(Transient, start, level)
        unreached = whole.buffer.out_of_reach(whole.paths.place, t, and_back=False)
        self._transient, self._t = whole if unreached is None else theory.made(Transient, start, level, unreached), t
        self.arithmetic, self._solvers, self._top = theory.arithmetic, theory.solvers, theory.buffer.top
        self._is_unbounded = self._transient.paths.is_unbounded(t)

    @cached_property
    def landmarks(self) -> list[Exact]:
        return self._transient.paths.landmarks(self._t)

    @property
    def _is_fixed(self) -> bool:
        return len(self.landmarks) == 1 and not self._is_unbounded

    def _outside(self, x: Exact) -> int:
        """-1 left of the support, 1 at or past its right end, else 0."""
        if is_infinite(x):
            return sign(x) or 0
        if sign(x - self.landmarks[-1]) != -1 and not self._is_unbounded:
            return 1
        return -1 if sign(x - self.landmarks[0]) == -1 else 0

    def _side(self, x: Exact, is_above: bool) -> Scalar:
        if outside := self._outside(x):
            return self.arithmetic.number(int((outside == -1) == is_above))
        return self._transient.made(Transient.side, x, is_above)(self._t)

    def cdf(self, x: Exact) -> Scalar:
        return self.prob_empty() if x == 0 else self._side(x, is_above=False)

    def sf(self, x: Exact) -> Scalar:
        return self._side(x, is_above=True)

    def pdf(self, x: Exact) -> Scalar:
        if self._outside(x) and (self._is_fixed or not x == self._top == self.landmarks[-1]):
            return self.arithmetic.number(0)
        return self._transient.made(Transient.density, x)(self._t)

    def _atom(self, end: Exact | None) -> Scalar:
        if end not in self.landmarks or self._is_fixed:
            return self.arithmetic.number(int(end in self.landmarks))
        buffer, paths = self._transient.buffer, self._transient.paths
        wall = buffer.place(end).index
        # A path that is turned round spends no time on the wall, so no reward for resting counts it.
        if may_bounce(buffer, paths.place.level, buffer.boundaries[wall], self._t):
            if wall:
                raise UnsupportedError("prob_full is not offered at an instant at which on_full may turn a path round")
            return self._side(end, is_above=False)
        if not paths.can_rest(wall) and (self._transient.has_jumps or paths.are_noisy):
            return self.arithmetic.number(0)
        return self._transient.made(Transient.atom, end)(self._t)

    def prob_empty(self) -> Scalar:
        return self._atom(Fraction(0))

    def prob_full(self) -> Scalar:
        return self._atom(self._top)

    def moment(self, order: int) -> Scalar:
        if order == 0 or self._is_fixed:
            return self.arithmetic.number(exact(self.landmarks[0] ** order))
        return self._transient.made(Transient.moment, order)(self._t)

    def var(self) -> Scalar:
        return self.arithmetic.number(0) if self._is_fixed else super().var()

    def lst(self, s: Exact | ExactComplex) -> Scalar:
        if s == 0 or self._is_fixed:
            return self._transient.damping(s, self.landmarks[0])
        if self._transient.paths.can_jump(-1) and not isinstance(s, ExactComplex) and sign(s) == 1:
            rate = exact(1 / self._t)
            density = self._transient.made(Transient.ending, s, rate)(self._t)
            return density * self.arithmetic.exp(self.arithmetic.number(1)) / self.arithmetic.number(rate)
        return self._transient.made(Transient.transform, s)(self._t)

    def ppf(self, p: Exact) -> Scalar:
        if p in (0, 1) and not self._is_fixed:
            self._transient.paths.require_nimble("the end of the support")
        if p == 1 and self._is_unbounded:
            return self.arithmetic.infinity
        if p in (0, 1) or self._is_fixed:
            return self.arithmetic.number(self.landmarks[0 if p == 0 else -1])
        return self._solvers.quantile(self, p, self.landmarks, self.moment(1) if self._is_unbounded else math.nan)
