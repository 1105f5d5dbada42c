"""The level of a class below others that queue: a second dimension, which grows while the first is worked off."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from fluidsym.arithmetic.matrix import Matrix, Scalar, beside
from fluidsym.errors import ModelError
from fluidsym.model.messages import typed
from fluidsym.model.numbers import exact, is_infinite, sign
from fluidsym.model.rationals import Exact, ExactComplex
from fluidsym.model.regimes import Regime
from fluidsym.model.weights import slowdowns, weighted_regime
from fluidsym.theory.drops import phase_type_level
from fluidsym.theory.laws import Law, require_convergence
from fluidsym.theory.process import Process
from fluidsym.theory.queue import Theory
from fluidsym.theory.time.domain import AtPoint, Domain, Operand
from fluidsym.theory.time.inversion import TimeFunction
from fluidsym.theory.time.local import NearZero
from fluidsym.theory.time.waits import half_line, passage_decay


class Backlog:
    """The level Y of a class with the inflows A. Rows run over the recurrent phases.

    A drop leaves behind what its class brought while it waited. It finds the level of `queue`, which has the atoms p
    and the density f(x) = v exp(K x) D, and waits until the fluid of the `higher` classes has fallen by that much. With
    the own inflow as the clock, the rate at which waiting drops leave, weighted by exp(-s Y), is therefore

        d(s) = v W(s)        K W + W U(s) + D A R(s) = 0

    where R is `returns`. As much fluid crosses each level upwards as downwards, which gives the law at any time:

        E[exp(-s Y); phase] = s (p A + d(s)) (s A - T)^-1
    """

    def __init__(self, queue: Theory, higher: Regime) -> None:
        self.arithmetic, stationary, own = queue.arithmetic, queue.stationary, queue.phases
        self.recurrent = phases = sorted(queue.model.recurrent)
        assert queue.model.inflow is not None
        inflow, regime = [exact(rate) for rate in queue.model.inflow[phases]], higher.on(phases)
        self.process = Process(weighted_regime(regime, inflow), queue.solvers)
        self._inflow, self._slowdowns = self.arithmetic.row(inflow), self.arithmetic.column(slowdowns(regime, inflow))
        self._generator, self._rates = own.generator.restricted(phases), own.rates[phases, :].T
        self._higher_rates = self.arithmetic.row(regime.exact_rates(range(regime.size)))
        self.distribution, self.atoms = own.distribution[:, phases], stationary.atoms[0][:, phases]
        profile = stationary.buffer.layers[0].profile(stationary.entering[0] * stationary.scale)
        self._low, self._K, self._closing = profile.low, profile.exponent, profile.closing[:, phases]
        self._queue, self.busy = queue, phase_type_level(stationary, own.spread(phases))[0].row_sums().T

    @cached_property
    def decay(self) -> tuple[Scalar, Scalar]:
        """The rate at which the tail decays, and the tilt that goes with it."""
        return passage_decay(self.process, self._queue.level_decay_rate(None))

    def _by_phase(self, domain: Domain[Operand], row: Operand) -> Operand:
        """From a row over the down phases."""
        return row @ domain.lift(domain.phases.spread(domain.phases.down).T)

    def _leaving(self, domain: Domain[Operand]) -> Operand:
        """W."""
        return domain.average_descent(self._K, domain.lift(self._closing.times(self._inflow)) @ domain.returns)

    def _departures(self, domain: Domain[Operand]) -> Operand:
        """d."""
        return self._by_phase(domain, domain.lift(self._low) @ self._leaving(domain))

    def _spent(self, domain: Domain[Operand], column: Matrix) -> Operand:
        """(s A - T)^-1 column."""
        phases = domain.phases
        return domain.resolvent(phases.generator, phases.clock) @ domain.lift(column.over(self._slowdowns))

    def cdf_transform(self, domain: Domain[Operand], column: Matrix) -> Operand:
        return (domain.lift(self.atoms.times(self._inflow)) + self._departures(domain)) @ self._spent(domain, column)

    def sf_transform(self, domain: Domain[Operand], column: Matrix) -> Operand:
        arrivals = domain.lift(self.busy.times(self._inflow))
        return self.arithmetic.difference(arrivals, self._departures(domain)) @ self._spent(domain, column)

    def sf_transform_by_excursions(self, domain: AtPoint, column: Matrix) -> Matrix:
        """The same without (s A - T)^-1, which has poles left of the axis where the transform has none.

        It is the discounted time that drops wait in these phases. That is e until the fluid ahead first falls, and g
        for each unit of its fall: busy A e + v (-K)^-1 W g.
        """
        arithmetic, phases, paid = self.arithmetic, domain.phases, column.over(self._slowdowns)
        ups = len(phases.up)

        def per_level(excursions: Matrix) -> Matrix:
            return (paid + phases.generator.jumps @ excursions)[phases.moving, :].over(phases.speeds)

        paused = phases.spread(phases.still) @ domain.pause @ paid[phases.still, :]
        crossings, heights = (-domain.K).inverse(), (-self._K).inverse()
        arithmetic.expect_condition(domain.K, crossings)
        arithmetic.expect_condition(self._K, heights)
        climbing = crossings @ beside(arithmetic.identity(ups), domain.psi) @ per_level(paused)
        first = paused + domain.first_move[:, :ups] @ climbing
        falling = self._low @ heights @ self._leaving(domain) @ per_level(first)[ups:, :]
        return self.busy.times(self._inflow) @ first + falling

    def pdf_transform(self, domain: Domain[Operand], column: Matrix) -> Operand:
        """Up to a constant. By parts, s d(s) is v K W - f(0) C R, where C holds the higher classes' net rates."""
        lift, edge = domain.lift, self._low @ self._closing
        inside = lift(self._low @ self._K) @ self._leaving(domain)
        changes = self.arithmetic.difference(inside, lift(edge.times(self._higher_rates)) @ domain.returns)
        return (lift(edge.times(self._rates)) + self._by_phase(domain, changes)) @ self._spent(domain, column)

    @cached_property
    def unfed(self) -> Matrix:
        """P(Y = 0, phase) less p: the start of a busy period of the higher classes, until this one has inflow."""
        instant, stationary, size = self.process.phases.instant, self._queue.stationary, len(self.recurrent)
        if not (ups := [i for i in self.process.phases.up if i in instant]):
            return self.arithmetic.zeros(1, size)
        (phases, passage), identity = self.process.instants, self.arithmetic.identity
        entering = (stationary.busy_starts * stationary.scale)[:, [self.recurrent[i] for i in ups]]
        crossings = (-passage.K).inverse()
        self.arithmetic.expect_condition(passage.K, crossings)
        fluxes = entering @ crossings @ beside(identity(len(ups)), passage.psi)
        return (fluxes @ phases.dwelling(identity(phases.size))).placed(instant, size).over(self._slowdowns.T)

    def moments(self, order: int) -> Matrix:
        """E[Y**order; phase]. The coefficients of (-s)**k obey m_k T = d_(k-1) - m_(k-1) A and m_k A 1 = d_k 1."""
        arithmetic, inflow, law = self.arithmetic, self._inflow, self.distribution
        departures, row = self._departures(self.process.made(NearZero, order)), self.busy
        others = self._generator.others([self._likeliest])
        sojourn = self._generator.restricted(others).sojourn
        for k in range(1, order + 1):
            excess = arithmetic.difference(row.times(inflow), departures.coefficient(k - 1))
            particular = (excess[:, others] @ sojourn).placed(others, len(self.recurrent))
            share = arithmetic.difference(departures.coefficient(k).total(), (particular @ inflow.T).item())
            row = arithmetic.difference(particular, law * (-share / (law @ inflow.T).item()))
        return row * Fraction(math.factorial(order))

    @property
    def _likeliest(self) -> int:
        chances, best = self.distribution.entries(), 0
        for phase, chance in enumerate(chances):
            best = phase if self.arithmetic.is_larger(chance, chances[best]) else best
        return best


@dataclass(frozen=True)
class _Completed:
    """A joint law, with the mass of the other phases put at one end."""

    law: Law
    below: Scalar
    above: Scalar

    def pdf(self, x: Exact) -> Scalar:
        return self.law.pdf(x)

    def cdf(self, x: Exact) -> Scalar:
        return self.law.cdf(x) + self.below

    def sf(self, x: Exact) -> Scalar:
        return self.law.sf(x) + self.above


class BacklogLaw(Law):
    """The law of Y, or its joint law with a recurrent phase."""

    def __init__(self, backlog: Backlog, phase: int | None) -> None:
        self.arithmetic, self._backlog, self._phase = backlog.arithmetic, backlog, phase
        chosen = [i for i, own in enumerate(backlog.recurrent) if phase in (None, own)]
        phases, law = backlog.process.phases, backlog.distribution
        self._column, self.at_top = phases.indicator(chosen), self.arithmetic.number(0)
        self._mass = self.arithmetic.number(1) if phase is None else law[:, chosen].total()
        self._elsewhere = law[:, phases.generator.others(chosen)].total()
        buffer, column = half_line(backlog.process), self._column
        self._pdf = TimeFunction(buffer, lambda domain: backlog.pdf_transform(domain, column), lambda: backlog.decay)
        self._cdf = TimeFunction(buffer, lambda domain: backlog.cdf_transform(domain, column))
        self._sf = TimeFunction(buffer, lambda domain: backlog.sf_transform(domain, column), lambda: backlog.decay)

    @cached_property
    def at_zero(self) -> Scalar:  # type: ignore[override]
        return ((self._backlog.atoms + self._backlog.unfed) @ self._column).item()

    def pdf(self, x: Exact) -> Scalar:
        return self.arithmetic.number(0) if sign(x) == -1 or is_infinite(x) else self._pdf(x)

    def cdf(self, x: Exact) -> Scalar:
        if sign(x) == -1:
            return self.arithmetic.number(0)
        return self._mass if is_infinite(x) else self.at_zero if x == 0 else self._cdf(x)

    def sf(self, x: Exact) -> Scalar:
        if sign(x) == -1:
            return self._mass
        if x == 0:
            busy, unfed = ((row @ self._column).item() for row in (self._backlog.busy, self._backlog.unfed))
            return self.arithmetic.remainder(busy, unfed)
        return self.arithmetic.number(0) if is_infinite(x) else self._sf(x)

    def moment(self, order: int) -> Scalar:
        return (self._backlog.moments(order) @ self._column).item() if order else self._mass

    def lst(self, s: Exact | ExactComplex) -> Scalar:
        if s == 0:
            return self._mass
        backlog, point = self._backlog, self.arithmetic.number(s)
        require_convergence(self.arithmetic, s, lambda: backlog.decay[0])
        if sign(ExactComplex.of(s).real) != -1:
            return backlog.cdf_transform(AtPoint(backlog.process, point), self._column).item() * point
        tail = backlog.sf_transform_by_excursions(AtPoint(backlog.process, point, backlog.decay[1]), self._column)
        return self.arithmetic.difference(self._mass, point * tail.item())

    def _quantile(self, curves: _Completed, p: Exact) -> Scalar:
        return self._backlog.process.solvers.quantile(curves, p, [Fraction(0)], 1 / self._backlog.decay[0])

    def _excess(self, p: Exact) -> int | None:
        """The sign of p less the whole mass."""
        if self._phase is None:
            return sign(p - 1)
        return self.arithmetic.order(self.arithmetic.number(p), self._mass, "the probability of the phase")

    def ppf(self, p: Exact) -> Scalar:
        if (excess := self._excess(p)) == 1:
            raise ModelError(f"ppf({typed(p)}) does not exist: the phase has a smaller probability than that")
        if p == 0 or excess == 0:
            return self.arithmetic.number(0) if p == 0 else self.arithmetic.infinity
        return self._quantile(_Completed(self, 0, self._elsewhere), p)

    def isf(self, q: Exact) -> Scalar:
        if q == 0 or self._excess(q) in (0, 1):
            return self.arithmetic.infinity if q == 0 else self.arithmetic.number(0)
        return self._quantile(_Completed(self, self._elsewhere, 0), exact(1 - q))
