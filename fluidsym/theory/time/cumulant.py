"""The cumulant function of the net input (EM section 4), and Psi at the branch point that it locates."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from fluidsym.arithmetic.floating import Rounded
from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.errors import UnsupportedError
from fluidsym.model.rationals import Exact
from fluidsym.numerics.flow import Balance
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.proven import ProvenSolvers
from fluidsym.numerics.roots import Step, bracketed_root, newton_step, proven_bracket
from fluidsym.numerics.solvers import ClosedForms
from fluidsym.theory.passage import Passage
from fluidsym.theory.queue import Theory


@dataclass(frozen=True)
class _Tilted:
    """The chain under the change of measure exp(theta A(t)); its drift and variance are Gamma' and Gamma''."""

    eigenvector: Matrix
    generator: Generator
    distribution: Matrix
    drift: Scalar
    # How much more input, in the long run, a start in each phase brings.
    head_start: Matrix
    variance: Scalar


class Cumulant:
    """Gamma(theta), the largest eigenvalue of T + theta C, for an irreducible T."""

    def __init__(self, theory: Theory) -> None:
        self._theory, self._phases, self._arithmetic = theory, theory.phases, theory.arithmetic

    def at(self, theta: Exact) -> Scalar:
        if theta == 0 or not self._phases.moving:
            return self._arithmetic.number(0)
        return -self._theory.solvers.slowest_decay(self._exponent(theta))

    def _exponent(self, theta: Scalar) -> Generator:
        return Generator(self._phases.generator.jumps, -self._phases.rates * theta)

    def _tilted(self, theta: Scalar) -> _Tilted:
        arithmetic, rates = self._arithmetic, self._phases.rates
        _, vector = self._theory.solvers.perron_pair(self._exponent(theta))
        generator = Generator(self._phases.generator.jumps.times(vector.T).over(vector))
        distribution = generator.stationary()
        drift = (distribution @ rates).item()
        excess = rates - arithmetic.ones(generator.size) * drift
        weights = distribution.entries()
        anchor = max(range(generator.size), key=weights.__getitem__) if isinstance(arithmetic, Rounded) else 0
        others = generator.others([anchor])
        head_start = self._phases.spread(others) @ generator.restricted(others).sojourn @ excess[others, :]
        variance = 2 * (distribution @ excess.times(head_start)).item()
        return _Tilted(vector, generator, distribution, drift, head_start, variance)

    @cached_property
    def minimiser(self) -> Scalar:
        arithmetic, phases = self._arithmetic, self._phases
        if not (phases.up and phases.down):
            raise UnsupportedError("the cumulant function has no minimum: that needs both up and down phases")
        if isinstance(self._theory.solvers, ClosedForms):
            return self._theory.solvers.cumulant_minimiser(phases.generator, phases.rates)
        if arithmetic.sign(phases.drift) == 0:
            return arithmetic.number(0)
        if isinstance(self._theory.solvers, ProvenSolvers):
            return self._proven_minimiser(self._theory.solvers)
        assert isinstance(arithmetic, Rounded)
        direction = -arithmetic.sign(phases.drift)

        def newton(size: Fraction) -> Step:
            tilted = self._tilted(arithmetic.number(size * direction))
            slope = tilted.drift * direction
            return newton_step(arithmetic, size, slope / tilted.variance, arithmetic.sign(slope))

        arithmetic.expect_loss(arithmetic.log2(phases.flux.total()) - arithmetic.log2(phases.drift))
        start = arithmetic.fraction(abs(phases.drift) / self._tilted(arithmetic.number(0)).variance)
        return arithmetic.number(direction * bracketed_root(newton, start, (Fraction(0), None), arithmetic.bits))

    def _proven_minimiser(self, solvers: ProvenSolvers) -> Scalar:
        """Gamma is convex, so its minimum lies between any two points that are higher than one between them."""
        balls = solvers.arithmetic
        guess = balls.fraction(Cumulant(Theory(self._theory.model, solvers.rounded, "")).minimiser)
        lowest = self.at(guess)
        return proven_bracket(balls, guess, lambda a, b: self.at(a) > lowest < self.at(b), balls.bits // 2 - 8)

    @cached_property
    def decay_rate(self) -> Scalar:
        """-Gamma at its minimum: Psi(s) is analytic right of minus this."""
        return -self.at(self.minimiser)

    def psi_at_branch_point(self) -> list[Matrix]:
        """A and B in Psi(s) = A + B sqrt(s + decay rate) + ...

        The tilted chain has zero drift. Discounting it at rate e splits the double root at zero into
        +-sqrt(2 e / variance), and that moves its Psi by a matrix of rank one.
        """
        phases, arithmetic, tilted = self._phases, self._arithmetic, self._tilted(self.minimiser)
        flux = tilted.distribution[:, phases.moving].times(phases.speeds.T)
        flow = phases.per_level(tilted.generator.censored(phases.moving))
        passage = Passage(self._theory.solvers, flow, Balance(0, lambda: (flux, arithmetic.number(0))))
        gain = tilted.head_start[phases.up, :] - passage.psi @ tilted.head_start[phases.down, :]
        change = gain @ passage.U.stationary() * -arithmetic.sqrt(2 / tilted.variance)
        up, down = tilted.eigenvector[phases.up, :], tilted.eigenvector[phases.down, :]
        return [matrix.times(up).over(down.T) for matrix in (passage.psi, change)]


def cumulant(theory: Theory) -> Cumulant:
    """Of the recurrent phases."""
    recurrent = theory.model.recurrent
    if len(recurrent) < theory.model.size:
        return theory.part("cumulant", lambda: Cumulant(Theory(theory.model.restricted(recurrent), theory.solvers, "")))
    return theory.part("cumulant", lambda: Cumulant(theory))


def has_branch_point(theory: Theory) -> bool:
    """Whether the cumulant function of this very theory locates the singularity of Psi(s)."""
    model, phases = theory.model, theory.phases
    return model.capacity is None and len(model.recurrent) == model.size and bool(phases.up and phases.down)
