"""The wait of a drop, by its transform: a first passage to 0 of the fluid ahead of it, from the level that it finds."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cached_property

from fluidsym.arithmetic.matrix import Matrix, Scalar, above, beside, block, block_toeplitz
from fluidsym.errors import UnsupportedError
from fluidsym.model.graph import reachable
from fluidsym.model.numbers import SIZE, exact, is_infinite, sign
from fluidsym.model.rationals import Exact, ExactComplex
from fluidsym.numerics.flow import Flow
from fluidsym.numerics.generator import Generator
from fluidsym.theory.boundaries import Boundary
from fluidsym.theory.buffer import Buffer
from fluidsym.theory.drops import Drops
from fluidsym.theory.laws import Law, require_convergence
from fluidsym.theory.layers import layer_between
from fluidsym.theory.process import Process
from fluidsym.theory.time.atoms import atom_at, atoms_up_to
from fluidsym.theory.time.cumulant import cumulant
from fluidsym.theory.time.domain import AtPoint, Domain, Formula, Operand
from fluidsym.theory.time.inversion import TimeFunction
from fluidsym.theory.time.local import NearZero


def half_line(process: Process) -> Buffer:
    floor = Boundary.between(Fraction(0), None, process, None).absorbing()
    return Buffer([layer_between(process, Fraction(0), None)], [floor])


def passage_decay(process: Process, level_decay: Scalar) -> tuple[Scalar, Scalar]:
    """The decay rate of a first passage from a level whose tail decays at this rate, and the tilt that goes with it.

    It is the largest -Gamma(theta) for theta up to that rate. All phases must be recurrent.
    """
    growth, tilt = cumulant(process), level_decay
    if process.phases.up and process.arithmetic.sign(level_decay - growth.minimiser) == 1:
        tilt = growth.minimiser
    return -growth.at(tilt), tilt


class Wait(Law):
    """With R(s) the `returns` of the fluid ahead, a drop that finds the level x has the transform R(s) exp(U(s) x) 1.

    Over a layer with the density low exp(M u) D, that integrates to low W exp(U bottom) - high W exp(U top), where

        M W + W U(s) + D R(s) = 0
    """

    def __init__(self, drops: Drops) -> None:
        self.arithmetic, self._drops, self._process = drops.arithmetic, drops, drops.process
        self._layers, self._phases = drops.buffer.layers, drops.process.phases
        used = [k for k in range(len(self._layers)) if drops.density(k)]
        self._profiles = {k: drops.profile(k) for k in used}
        self._finite = [k for k in used if self._layers[k].top is not None]
        self._is_endless = len(self._finite) < len(used)
        walls = zip(drops.buffer.boundaries[1:], drops.atoms, strict=True)
        self._resting = [(wall.level, row) for wall, row in walls if row.support()]

    def _falling(self, domain: Domain[Operand], level: Exact) -> Operand:
        return domain.descent(level) @ domain.ones(len(self._phases.down))

    def _in_layer(self, domain: Domain[Operand], k: int) -> Operand:
        layer, profile = self._layers[k], self._profiles[k]
        W = domain.average_descent(profile.exponent, domain.lift(profile.closing) @ domain.returns, layer.top is None)
        whole = domain.lift(profile.low) @ W @ self._falling(domain, layer.bottom)
        if profile.high is None:
            return whole
        return self.arithmetic.difference(whole, domain.lift(profile.high) @ W @ self._falling(domain, layer.end))

    def _on_boundaries(self, domain: Domain[Operand]) -> Operand:
        parts = (domain.lift(row) @ domain.returns @ self._falling(domain, level) for level, row in self._resting)
        return sum(parts, domain.ones(1) * 0)

    def _outside_finite_layers(self, domain: Domain[Operand]) -> Operand:
        """Of the drops that find the level on a boundary above 0, or in a layer without a top."""
        resting = self._on_boundaries(domain)
        return resting + self._in_layer(domain, len(self._layers) - 1) if self._is_endless else resting

    def transform(self, domain: Domain[Operand]) -> Operand:
        """Of the drops that find the buffer not empty."""
        return sum((self._in_layer(domain, k) for k in self._finite), self._outside_finite_layers(domain))

    def _in_finite_layers(self, chain: Generator) -> Matrix:
        """Where their drops leave, by the moving states of `chain`, which holds copies of the server's.

        W fails where M and -U(s) share an eigenvalue, as at s = 0. Here paths of the queue shed drops as they go,
        at a rate so small that the two together are nearly a Markov chain, and a slab tells how many reach its bottom.
        """
        arithmetic, phases, queue = self.arithmetic, self._phases, self._drops.queue
        copies = range(chain.size // phases.size)
        moving = [copy * phases.size + i for copy in copies for i in phases.down]
        still, speeds, censored = chain.others(moving), above(*(phases.speeds for _ in copies)), chain.censored(moving)
        own = arithmetic.identity(chain.size)[: phases.size, :]
        first_move = own[:, moving] + own[:, still] @ chain.restricted(still).sojourn @ chain.jumps[still, moving]
        falling = arithmetic.zeros(1, len(moving))
        for k in reversed(range(self._finite[-1] + 1)):
            layer, solvers = self._layers[k], self._process.solvers
            flow, shed = layer.phases.flow, layer.phases.dwelling(self._drops.weights(k)) @ first_move
            share = solvers.short_time(flow.generator.matrix, shed.row_sums(), arithmetic.number(layer.width))
            nothing = arithmetic.zeros(len(moving), flow.generator.size)
            jumps = block([[flow.generator.jumps, shed * share], [nothing, censored.jumps.over(speeds)]])
            exits = above(flow.generator.exit - shed.row_sums() * share, censored.exit.over(speeds))
            slab = solvers.interval(Flow(Generator(jumps, exits), len(flow.up)), arithmetic.point(layer.width)).slab
            entering = beside(queue.entering[k] * (queue.scale / share), falling)
            falling = entering @ above(slab.back_down, slab.through_down)[:, len(flow.down) :]
        return falling

    @cached_property
    def _unit(self) -> Scalar:
        """A rate that is small beside the inverse of a typical wait in the finite layers."""
        phases, height = self._phases, self.arithmetic.number(self._layers[self._finite[-1]].end)
        pauses = phases.generator.restricted(phases.still).sojourn.row_sums() / height
        return self._process.solvers.short_time(pauses * 0, above(phases.dwelling(phases.clock), pauses), height)

    def _finite_coefficient(self, order: int) -> Scalar:
        """Of (-s)**order, from a copy of the server's states for each power."""
        phases, nothing = self._phases, self.arithmetic.zeros(self._phases.size, self._phases.size)
        counting = phases.clock * self._unit
        jumps = block_toeplitz([phases.generator.jumps, nothing.with_diagonal(counting), *[nothing] * (order - 1)])
        leaving = self._in_finite_layers(Generator(jumps, above(*[-counting] * order, nothing[:, :1])))
        return leaving[:, order * len(phases.down) :].total() / self._unit**order

    def moment(self, order: int) -> Scalar:
        if order == 0:
            return self.arithmetic.number(1)
        coefficient = self._outside_finite_layers(self._process.made(NearZero, order)).coefficient(order).item()
        coefficient += self._finite_coefficient(order) if self._finite else 0
        return coefficient * self.arithmetic.number(Fraction(math.factorial(order)))

    @property
    def _is_irreducible(self) -> bool:
        return len(self._process.regime.recurrent) == self._phases.size

    @cached_property
    def _known_decay(self) -> tuple[Scalar, Scalar]:
        is_known = self._is_endless and self._is_irreducible
        return passage_decay(self._process, self._drops.decay_rate()) if is_known else (0, 0)

    def _decay_rate(self) -> Scalar:
        if self._is_endless and not self._is_irreducible:
            raise UnsupportedError("Re s < 0 is not offered here, since the server has transient states")
        if self._is_endless:
            return self._known_decay[0]
        pauses = self._phases.generator.restricted(self._phases.still)
        if self._phases.instant and pauses.size:
            raise UnsupportedError("Re s < 0 is not offered in a finite buffer whose server pauses and takes batches")
        return self._process.solvers.slowest_decay(pauses) if pauses.size else self.arithmetic.infinity

    def lst(self, s: Exact | ExactComplex) -> Scalar:
        arithmetic, phases = self.arithmetic, self._phases
        if s == 0:
            return arithmetic.number(1)
        require_convergence(arithmetic, s, self._decay_rate)
        point, tilt = arithmetic.number(s), self._known_decay[1] if sign(ExactComplex.of(s).real) == -1 else 0
        value = self._drops.at_zero + self._outside_finite_layers(AtPoint(self._process, point, tilt)).item()
        if not self._finite:
            return value
        return value + self._in_finite_layers(Generator(phases.generator.jumps, phases.clock * point)).total()

    def _function(self, transform: Formula, decays: bool) -> TimeFunction:
        if self._finite:
            self._process.solvers.require_digits(
                "the law of a sojourn time between two boundaries, with varying service,"
            )
            if self._phases.instant:
                raise UnsupportedError(
                    "with jumps down, the distribution of the sojourn time is offered in an infinite buffer without "
                    "thresholds; its moments and its transform are offered in any"
                )
        return TimeFunction(half_line(self._process), transform, lambda: self._known_decay if decays else (0, 0))

    @cached_property
    def _density(self) -> TimeFunction:
        return self._function(self.transform, True)

    @cached_property
    def _distribution(self) -> TimeFunction:
        return self._function(lambda domain: self.transform(domain) @ domain.reciprocal, False)

    @cached_property
    def _survival(self) -> TimeFunction:
        def transform(domain: Domain[Operand]) -> Operand:
            waiting = domain.ones(1) * self._drops.above_zero
            return self.arithmetic.difference(waiting, self.transform(domain)) @ domain.reciprocal

        return self._function(transform, True)

    def _times(self, end: Callable[[int], Exact | None]) -> Iterator[Exact | None]:
        """To serve each level at which drops arrive, or this `end` of each layer, in each state that may follow.

        None is without end.
        """
        regime, links = self._process.regime, self._phases.generator.jumps.pattern()
        places = [(end(k), self._drops.states_in(k)) for k in self._profiles]
        for level, states in [*places, *((level, row.support()) for level, row in self._resting)]:
            for state in reachable(links, states):
                yield None if level is None or regime.signs[state] != -1 else exact(level * regime.paces([state])[0])

    @cached_property
    def _shortest(self) -> Exact:
        if self.arithmetic.sign(self._drops.at_zero) != 0:
            return Fraction(0)
        return min((time for time in self._times(lambda k: self._layers[k].bottom) if time is not None), key=SIZE)

    @cached_property
    def _longest(self) -> Exact | None:
        times = [None] if self._is_endless else list(self._times(lambda k: self._layers[k].top))
        return None if None in times else max((time for time in times if time is not None), key=SIZE)

    def _is_over(self, t: Exact) -> bool:
        return is_infinite(t) or (self._longest is not None and sign(t - self._longest) in (0, 1))

    def pdf(self, x: Exact) -> Scalar:
        return self.arithmetic.number(0) if sign(x) == -1 or self._is_over(x) else self._density(x)

    def cdf(self, x: Exact) -> Scalar:
        if sign(x) == -1 or self._is_over(x):
            return self.arithmetic.number(int(sign(x) != -1))
        return self._drops.at_zero + (0 if x == 0 and not self._phases.instant else self._distribution(x))

    def sf(self, x: Exact) -> Scalar:
        if sign(x) == -1 or self._is_over(x):
            return self.arithmetic.number(int(sign(x) == -1))
        return self._drops.above_zero if x == 0 and not self._phases.instant else self._survival(x)

    @property
    def _resting_density(self) -> TimeFunction:
        """Only a drop that finds the level on a boundary can have a wait that is fixed and not zero."""
        return TimeFunction(half_line(self._process), self._on_boundaries)

    def atom(self, x: Exact) -> Scalar:
        if x == 0:
            return self.cdf(x)
        has_none = is_infinite(x) or sign(x) == -1 or not self._resting
        return self.arithmetic.number(0) if has_none else atom_at(self._resting_density, x)

    def ppf(self, p: Exact) -> Scalar:
        if p in (0, 1):
            end = self._longest if p == 1 else self._shortest
            return self.arithmetic.infinity if end is None else self.arithmetic.number(end)
        times = (time for time in self._times(lambda _layer: None) if time is not None)
        atoms = atoms_up_to(self._resting_density, max(times, key=SIZE, default=Fraction(0))) if self._resting else ()
        scale = self.moment(1) / self._drops.above_zero
        return self._process.solvers.quantile(self, p, [Fraction(0), *atoms], scale, self._longest)
