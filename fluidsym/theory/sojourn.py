"""The time that a drop spends in the buffer: that which the server needs for the level that the drop found."""

from __future__ import annotations

from dataclasses import dataclass

from fluidsym import limits
from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.errors import UnsupportedError
from fluidsym.model.numbers import exact, is_infinite
from fluidsym.model.rationals import Exact, ExactComplex
from fluidsym.model.service import service
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.pieces import Pieces
from fluidsym.theory.drops import Drops, phase_type_level
from fluidsym.theory.instants import kronecker
from fluidsym.theory.laws import Law, MixedLaw, phase_type, require_convergence
from fluidsym.theory.little import MeanSojourn
from fluidsym.theory.queue import Theory
from fluidsym.theory.time.waits import Wait

# Past this order of the phase-type form, the transform is the faster way.
_MOST_STATES = 120


class _Scaled(Law):
    """X / rate."""

    def __init__(self, law: MixedLaw, rate: Exact) -> None:
        self.arithmetic, self._law, self._rate = law.arithmetic, law, rate
        self._factor = law.arithmetic.number(rate)

    def _level(self, t: Exact) -> Exact:
        return t if is_infinite(t) else exact(t * self._rate)

    def _time(self, value: Scalar, power: int = 1) -> Scalar:
        return value if value == self.arithmetic.infinity else value / self._factor**power

    def pdf(self, x: Exact) -> Scalar:
        return self._law.pdf(self._level(x)) * self._factor

    def cdf(self, x: Exact) -> Scalar:
        return self._law.cdf(self._level(x))

    def sf(self, x: Exact) -> Scalar:
        return self._law.sf(self._level(x))

    def atom(self, x: Exact) -> Scalar:
        return self._law.atom(self._level(x))

    def ppf(self, p: Exact) -> Scalar:
        return self._time(self._law.ppf(p))

    def moment(self, order: int) -> Scalar:
        return self._time(self._law.moment(order), order)

    def var(self) -> Scalar:
        return self._time(self._law.var(), 2)

    def lst(self, s: Exact | ExactComplex) -> Scalar:
        if self._law.top is None:
            require_convergence(self.arithmetic, s, lambda: self._decay_rate)
        parts = ExactComplex.of(s)
        real, imag = exact(parts.real / self._rate), exact(parts.imag / self._rate)
        return self._law.lst(real if parts.imag == 0 else ExactComplex(real, imag))

    @property
    def _decay_rate(self) -> Scalar:
        rate = self._law.decay_rate()
        return rate if rate == self.arithmetic.infinity else rate * self._factor


def _level_found(drops: Drops) -> MixedLaw:
    layers, top, atoms = drops.buffer.layers, drops.buffer.top, [row.total() for row in drops.atoms]
    at_top = drops.arithmetic.number(0) if top is None else atoms.pop()
    densities = [drops.density(k) for k in range(len(layers))]
    inside = Pieces.of(drops.arithmetic, densities, atoms, [layer.bottom for layer in layers], top)
    return MixedLaw(drops.arithmetic, drops.at_zero, inside, drops.decay_rate, top, at_top)


@dataclass(frozen=True)
class PhaseTypeForm:
    """The density is start exp(G t) exit."""

    at_zero: Scalar
    start: Matrix
    generator: Generator


def _drops(theory: Theory, lumped: bool) -> Drops | str:
    """Or else how the server heeds the level."""
    theory.without_noise("the sojourn time", "the net input does not split into arrivals and service")
    server = service(theory.embedding, lumped)
    return server if isinstance(server, str) else Drops(theory, server)


def _order(drops: Drops) -> int:
    return drops.process.phases.size * len(drops.buffer.process.phases.up)


def _is_phase_type(drops: Drops) -> bool:
    return drops.buffer.is_half_line and not drops.process.phases.up


def phase_type_form(theory: Theory, lumped: bool) -> PhaseTypeForm:
    """The level that a drop finds is phase-type with a generator G, and the server works it off at the rates B, so

        Z = T x I + B x G

    for the server's generator T. The stages of a batch of service take no time, and are censored.
    """
    drops, arithmetic = theory.made(_drops, lumped), theory.arithmetic
    if isinstance(drops, str) or not _is_phase_type(drops):
        raise UnsupportedError(
            "the sojourn time has a matrix-exponential form in an infinite buffer without thresholds, "
            "unless a higher class can make it wait"
        )
    if drops.density(0) is None:
        return PhaseTypeForm(drops.at_zero, arithmetic.zeros(1, 0), Generator(arithmetic.zeros(0, 0)))
    limits.check(_order(drops), limits.PHASES, "the number of up phases times that of the server's states")
    server, (starts, level) = drops.process.phases, phase_type_level(drops.queue, drops.weights(0))
    size, rates = level.size, -server.rates
    serving = kronecker(arithmetic.identity(server.size).times(rates), level.jumps)
    chain = Generator(
        kronecker(server.generator.jumps, arithmetic.identity(size)) + serving, kronecker(rates, level.exit)
    )
    start, instant = starts.reshaped(1, chain.size), [i * size + k for i in server.instant for k in range(size)]
    timed, passing = chain.others(instant), start[:, instant] @ chain.restricted(instant).sojourn
    at_once = drops.at_zero + (passing @ chain.exit[instant, :]).item()
    return PhaseTypeForm(at_once, start[:, timed] + passing @ chain.jumps[instant, timed], chain.censored(timed))


def sojourn(theory: Theory) -> Law:
    if isinstance(drops := theory.made(_drops, True), str):
        return MeanSojourn(theory, drops)
    server = drops.process.regime
    if not any(drops.density(k) for k in range(len(drops.buffer.layers))) and not any(a.support() for a in drops.atoms):
        return MixedLaw(theory.arithmetic, drops.at_zero, None, lambda: theory.arithmetic.infinity)
    if server.signs == (-1,):
        return _Scaled(_level_found(drops), -server.exact_rates([0])[0])
    if _is_phase_type(drops) and _order(drops) <= _MOST_STATES:
        form = theory.made(phase_type_form, True)
        return phase_type(theory.solvers, form.at_zero, form.start, form.generator)
    return Wait(drops)
