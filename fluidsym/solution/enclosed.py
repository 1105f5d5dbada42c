"""Proven bounds: evaluate in ball arithmetic, and raise the precision until every ball is narrow enough."""

from __future__ import annotations

import itertools
import logging
import math
from collections import defaultdict
from fractions import Fraction
from typing import Any

from fluidsym.arithmetic.balls import Balls
from fluidsym.arithmetic.matrix import Matrix
from fluidsym.errors import NoClosedFormError, PrecisionError, UndecidedError
from fluidsym.model.model import Model
from fluidsym.numerics.floating import RiccatiSolver
from fluidsym.numerics.proven import ProvenSolvers, no_proof
from fluidsym.numerics.riccati.refinement import Refinement
from fluidsym.numerics.solvers import Problem
from fluidsym.solution.ball_results import published, published_matrix
from fluidsym.solution.driver import ATTEMPTS_BEFORE_EXACT, CAP_BITS, exact_constant
from fluidsym.solution.evaluators import Evaluator, Formula, checked_digits, require_numbers
from fluidsym.theory.queue import Theory

_log = logging.getLogger("fluidsym")

# Measures share their working precisions, which are multiples of this.
_STEP_BITS = 64
# So that the bounds are narrow enough in print too.
_EXTRA_DIGITS = 2


class EnclosedEvaluator(Evaluator):
    def __init__(self, model: Model, digits: int) -> None:
        require_numbers(model)
        super().__init__(model)
        self._digits = checked_digits(model, digits)
        self._bits = math.ceil((self._digits + _EXTRA_DIGITS) * math.log2(10))
        self._riccati: dict[Problem, RiccatiSolver] = defaultdict(Refinement)
        self._theories: dict[int, Theory] = {}
        self.description = f"proven to {self._digits} digits"

    def _enclose(self, formula: Formula, bits: int) -> Any:
        _log.debug("proving with %d digits", bits * math.log10(2))
        if bits not in self._theories:
            self._theories[bits] = Theory(self.model, ProvenSolvers(Balls(bits), self._riccati.__getitem__))
        theory = self._theories[bits]
        with theory.arithmetic.active():
            try:
                result = formula(theory)
            except NoClosedFormError:
                no_proof("this measure")
            return result if isinstance(result, Matrix) else theory.arithmetic.number(result)

    def _compute(self, formula: Formula) -> Any:
        bits = self._bits + _STEP_BITS
        cap = max(CAP_BITS, 8 * bits)
        for attempt in itertools.count(1):
            bits, shortfall = math.ceil(bits / _STEP_BITS) * _STEP_BITS, math.inf
            try:
                result = self._enclose(formula, bits)
                entries = result.entries() if isinstance(result, Matrix) else [result]
                shortfall = max((self._bits - _accuracy(entry) for entry in entries), default=0)
                if shortfall <= 0:
                    return (published_matrix if isinstance(result, Matrix) else published)(result, self._digits)
                reason = "the bounds stay too wide, and the value may be exactly zero"
            except (ArithmeticError, UndecidedError) as error:
                reason = str(error) or "a matrix is not proven regular"
            if attempt == ATTEMPTS_BEFORE_EXACT and (value := exact_constant(self.model, formula)) is not None:
                with (balls := Balls(bits)).active():
                    exact = balls.infinity if value.is_infinite else balls.number(Fraction(value.p, value.q))
                    return published(exact, self._digits)
            if bits >= cap:
                break
            # At zero drift and at a minimum, a bit of the result costs two.
            bits += int(min(bits, 2 * attempt * shortfall))
        raise PrecisionError(
            f"cannot prove {self._digits} digits, even working with {int(bits * math.log10(2))}: {reason}"
        )

    def _fresh(self, answer: Any) -> Any:
        return answer.copy() if hasattr(answer, "rows") else answer


def _accuracy(ball: Any) -> float:
    if ball.is_exact() and ball == ball:
        return math.inf
    return float(ball.rel_accuracy_bits()) if ball.is_finite() and ball != 0 else -math.inf
