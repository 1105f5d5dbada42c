"""The solvers for ball arithmetic. Each proves its result, or refuses."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any, NoReturn

from fluidsym.arithmetic.floating import Enclosing
from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.errors import UndecidedError, UnsupportedError
from fluidsym.model.graph import communicating_classes
from fluidsym.numerics.floating import FloatingSolvers, RiccatiSolver, RoundedSolvers
from fluidsym.numerics.flow import Balance, Flow
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.perron import perron_pair
from fluidsym.numerics.quadrature import Outline
from fluidsym.numerics.riccati.discounted import discounted_returns
from fluidsym.numerics.riccati.enclosure import centred, enclosed_returns
from fluidsym.numerics.riccati.returns import Returns
from fluidsym.numerics.roots import proven_bracket
from fluidsym.numerics.solvers import Problem
from fluidsym.numerics.tilting import Additive


def no_proof(what: str) -> NoReturn:
    raise UnsupportedError(f"there is no proof of bounds for {what}; use solve()")


class ProvenSolvers(FloatingSolvers):
    arithmetic: Enclosing

    def __init__(self, arithmetic: Enclosing, riccati: Callable[[Problem], RiccatiSolver]) -> None:
        self.arithmetic = arithmetic
        # For guesses.
        self.rounded = RoundedSolvers(arithmetic.midpoints, riccati)

    def returns(self, flow: Flow, balance: Balance | None, problem: Problem) -> Returns:
        if balance is None and (quick := discounted_returns(self.arithmetic, flow)) is not None:
            return quick
        return enclosed_returns(self.arithmetic, flow, balance, partial(self.rounded.returns, problem=problem))

    def slowest_decay(self, generator: Generator) -> Scalar:
        classes = communicating_classes(generator.jumps.pattern())
        return self.arithmetic.least([self._decay(generator.restricted(states)) for states in classes])

    def _decay(self, generator: Generator) -> Scalar:
        """Collatz and Wielandt: for any v > 0, it lies between the least and the largest of -(G v) / v."""
        balls = self.arithmetic
        vector = balls.exactly(perron_pair(balls.midpoints, centred(balls, generator))[1])
        ratios = -(generator.matrix @ vector).over(vector)
        if not balls.is_positive(vector):
            raise UndecidedError("an eigenvector is not positive at the working precision")
        return balls.hull(ratios.entries())

    def perron_pair(self, generator: Generator) -> tuple[Scalar, Matrix]:
        no_proof("the constant of a tail")

    def cumulant_minimiser(self, process: Additive, drift: Scalar) -> Scalar:
        """Gamma is convex, so its minimum lies between any two points that are higher than one between them."""
        balls = self.arithmetic
        if balls.sign(drift) == 0:
            return balls.number(0)

        def cumulant(theta: Fraction) -> Scalar:
            stages = process.stages(1 if theta > 0 else -1)
            if stages.size and not balls.number(abs(theta)) < self.slowest_decay(stages):
                raise UndecidedError("the cumulant function may be infinite here")
            return -self.slowest_decay(process.exponent(theta))

        rates, clock, variances = map(balls.centre, (process.rates, process.clock, process.variances))
        ladders = {direction: centred(balls, own) for direction, own in process.ladders.items()}
        rough = Additive(centred(balls, process.generator), rates, clock, variances, ladders)
        guess = balls.fraction(self.rounded.cumulant_minimiser(rough, balls.midpoints.number(drift)))
        lowest = cumulant(guess)
        return proven_bracket(balls, guess, lambda a, b: cumulant(a) > lowest < cumulant(b), balls.bits // 2 - 8)

    def integral(self, function: Callable[[Any], Scalar], low: Any, high: Any, outline: Outline) -> Scalar:
        no_proof("a measure that needs quadrature")
