"""Proven bounds: evaluate in ball arithmetic, and raise the precision until every ball is narrow enough."""

from __future__ import annotations

from fractions import Fraction

from fluidsym.arithmetic.balls import Balls
from fluidsym.arithmetic.matrix import Matrix
from fluidsym.evaluators.base import Formula
from fluidsym.evaluators.precision import RisingPrecision, Shortfall
from fluidsym.model.model import Model
from fluidsym.model.priority import PriorityModel
from fluidsym.numerics.proven import ProvenSolvers
from fluidsym.numerics.riccati.refinement import Refinement
from fluidsym.results.balls import Ball, RealBallMatrix, published, published_matrix
from fluidsym.results.tables import accuracy
from fluidsym.theory.priority import PriorityTheory
from fluidsym.theory.queue import Theory

# So that the bounds are narrow enough in print too.
_EXTRA_DIGITS = 2


class EnclosedEvaluator(RisingPrecision[Ball, RealBallMatrix]):
    # At zero drift and at a minimum, a bit of the result costs two.
    step_bits, price, verb = 64, 2, "prove"
    model: Model | PriorityModel

    def __init__(self, model: Model | PriorityModel, digits: int) -> None:
        super().__init__(model, digits, Refinement)
        self.description = f"proven to {self._digits} digits"

    def _wanted_digits(self) -> int:
        return self._digits + _EXTRA_DIGITS

    def _new_theory(self, bits: int) -> Theory | PriorityTheory:
        balls = Balls(bits)
        balls.affordable_loss = bits - self._bits
        model, solvers = self.model, ProvenSolvers(balls, self._riccati.__getitem__)
        return Theory(model, solvers) if isinstance(model, Model) else PriorityTheory(model, lambda _queue: solvers)

    def _attempt(self, formula: Formula, bits: int) -> Ball | RealBallMatrix | Shortfall:
        theory = self._theory(bits)
        with theory.arithmetic.active():
            result = formula(theory)
            result = result if isinstance(result, Matrix) else theory.arithmetic.number(result)
        entries = result.entries() if isinstance(result, Matrix) else [result]
        if (lacking := max((self._bits - accuracy(entry) for entry in entries), default=0)) > 0:
            return Shortfall("the bounds stay too wide, and the value may be exactly zero", lacking)
        return published_matrix(result, self._digits) if isinstance(result, Matrix) else published(result, self._digits)

    def _constant(self, value: Fraction | None, bits: int) -> Ball:
        with (balls := Balls(bits)).active():
            return published(balls.infinity if value is None else balls.number(value), self._digits)

    def _fresh(self, answer: Ball | RealBallMatrix) -> Ball | RealBallMatrix:
        return answer.copy() if hasattr(answer, "rows") else answer
