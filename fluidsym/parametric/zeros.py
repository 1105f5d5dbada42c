"""Derivatives that are exactly zero. No precision confirms those, but a closed form can."""

from fractions import Fraction
from typing import Any

import sympy

from fluidsym.arithmetic.symbolic import Symbolic
from fluidsym.errors import FluidsymError
from fluidsym.evaluators.exact import ExactEvaluator
from fluidsym.model.conditions import margin
from fluidsym.model.numbers import sign
from fluidsym.model.rationals import Exact
from fluidsym.model.symbols import to_sympy
from fluidsym.parametric.curve import Curve
from fluidsym.queues.kinds import solution_type
from fluidsym.results.tables import Table
from fluidsym.spelling.reader import evaluate_at

_NEARBY = to_sympy(Fraction(1, 10**20))


def vanishing_entries(curve: Curve, x: Exact, order: int) -> set[int]:
    """The positions of the entries whose derivative at x is proven to be zero."""
    y = sympy.Symbol("y", positive=True)
    moved = to_sympy(x) * y if x != 0 else y - 1
    try:
        model = curve.queue(moved)._model
        evaluator = ExactEvaluator(model, [y > 1 - _NEARBY, y < 1 + _NEARBY])
        solution = solution_type(model)(evaluator)
        formulas = Table.of(evaluate_at(solution, curve.measure, curve.arguments(moved))).flat
        if any(
            sign(margin(condition).xreplace({y: sympy.S.One})) in (0, -1)
            for condition in solution.assumptions
            if not isinstance(condition, sympy.Ne)
        ):
            return set()
        return {position for position, formula in enumerate(formulas) if _vanishes(formula, y, order)}
    except (FluidsymError, TypeError):
        # A user's function may not take a symbol.
        return set()


def _vanishes(formula: Any, y: Any, order: int) -> bool:
    edges = [relation.lhs - relation.rhs for relation in formula.atoms(sympy.Rel)]
    if formula.has(sympy.Min, sympy.Max, sympy.Abs) or any(edge.subs(y, 1) == 0 for edge in edges):
        return False
    value = formula.diff(y, order).subs(y, 1)
    return not value.has(sympy.nan, sympy.zoo, sympy.oo) and Symbolic().number(value) == 0
