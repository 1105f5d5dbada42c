"""Proofs that a formula equals the closed form, case by case."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

import sympy

from fluidsym.arithmetic.symbolic import Symbolic
from fluidsym.closed_form.assumptions import Assumptions
from fluidsym.errors import FluidsymError, UnstableError
from fluidsym.model.conditions import Condition, margin
from fluidsym.verify.checking.switches import simplest

# From conditions, the entries of the closed form and all that they assume.
ClosedForm = Callable[[tuple[Condition, ...]], tuple[list[Any], list[Condition]]]

_MOST_CASES = 64
# Of CPU time, after which no new case is begun.
_MOST_SECONDS = 6
_MOST_OPERATIONS_TO_SIMPLIFY = 120
_HIGHEST_DEGREE_TO_SIMPLIFY = 50
_BRANCHING = (sympy.Piecewise, sympy.Min, sympy.Max, sympy.Abs, sympy.sign, sympy.Heaviside)


class _OpenSignError(Exception):
    def __init__(self, expression: Any) -> None:
        self.expression = expression


class _NoProofError(Exception):
    pass


def is_proved(entries: list[Any], closed_form: ClosedForm, conditions: list[Condition], splits: list[Any]) -> bool:
    """Whether `entries` equal the closed form wherever `conditions` hold, but for the edges between cases.

    Wherever a sign is open that a branch of either side, or an assumption of the closed form, depends on, both signs
    are tried. The signs of `splits` are settled first.
    """
    waiting, count, end = [tuple(conditions)], 0, time.thread_time() + _MOST_SECONDS
    while waiting and count < _MOST_CASES and time.thread_time() < end:
        case, count = waiting.pop(), count + 1
        try:
            arithmetic = Assumptions([], case).arithmetic
            for expression in splits:
                _sign(expression, arithmetic)
            closed, assumed = closed_form(case)
            for condition in assumed:
                if (
                    condition not in case
                    and not isinstance(condition, sympy.Ne)
                    and _sign(margin(condition), arithmetic) < 0
                ):
                    return False
            pairs = zip(entries, closed, strict=False)
            if len(entries) != len(closed) or not all(_is_equal(*pair, arithmetic) for pair in pairs):
                return False
        except _OpenSignError as error:
            waiting += [(*case, relation(error.expression, 0, evaluate=False)) for relation in (sympy.Gt, sympy.Lt)]
        except UnstableError:
            # In this case the measure has no value, so nothing is claimed.
            if len(case) == len(conditions):
                return False
        except (FluidsymError, ZeroDivisionError, _NoProofError):
            return False
    return not waiting


def _sign(expression: Any, arithmetic: Symbolic) -> int:
    if expression.is_infinite:
        return 1 if expression.is_extended_positive else -1
    if (inner := simplest(expression)) is not expression:
        return _sign(inner, arithmetic) * (1 if expression.as_coeff_Mul()[0] > 0 else -1)
    if (sign := arithmetic.sign(expression)) is None:
        raise _OpenSignError(expression)
    return sign


def _holds(condition: Any, arithmetic: Symbolic) -> bool:
    if isinstance(condition, sympy.And | sympy.Or):
        return (all if isinstance(condition, sympy.And) else any)(_holds(c, arithmetic) for c in condition.args)
    if condition in (sympy.true, sympy.false):
        return bool(condition)
    if not condition.is_Relational or condition.rel_op in ("==", "!="):
        # Such a branch lies on an edge between cases, which no case covers.
        raise _NoProofError
    return bool(condition.func(_sign(_resolved(condition.lhs - condition.rhs, arithmetic), arithmetic), 0))


def _resolved(formula: Any, arithmetic: Symbolic) -> Any:
    """With the branch that applies in place of each choice."""
    if not formula.has(*_BRANCHING) or isinstance(formula, sympy.Integral | sympy.Sum | sympy.Product):
        return formula
    if isinstance(formula, sympy.Piecewise):
        for branch, condition in formula.args:
            if _holds(condition, arithmetic):
                return _resolved(branch, arithmetic)
        raise _NoProofError
    first, *others = parts = [_resolved(argument, arithmetic) for argument in formula.args]
    if isinstance(formula, sympy.Min | sympy.Max):
        for other in others:
            is_larger = _sign(other - first, arithmetic) > 0
            first = other if is_larger == isinstance(formula, sympy.Max) else first
        return first
    if isinstance(formula, _BRANCHING):
        if first.has(sympy.I):
            raise _NoProofError
        sign = _sign(first, arithmetic)
        return sign * first if isinstance(formula, sympy.Abs) else formula.func(sign, *others)
    return formula.func(*parts)


def _is_equal(formula: Any, closed: Any, arithmetic: Symbolic) -> bool:
    if formula == closed:
        return True
    if formula.has(sympy.Sum, sympy.Product):
        return False
    formula, closed = _resolved(formula, arithmetic), _resolved(closed, arithmetic)
    if formula.is_infinite or closed.is_infinite:
        return bool(formula == closed)
    return is_zero(formula - closed, arithmetic)


def is_zero(difference: Any, arithmetic: Symbolic) -> bool:
    """False also where it finds no proof."""
    if difference.has(sympy.Sum, sympy.Product):
        return False
    try:
        difference = _under_the_integrals(difference, arithmetic)
        if (remainder := arithmetic.number(difference)) == 0 or arithmetic.number(_split(difference, arithmetic)) == 0:
            return True
    except (FluidsymError, ZeroDivisionError):
        return False
    rest = arithmetic.reveal(remainder)
    if sympy.count_ops(rest) > _MOST_OPERATIONS_TO_SIMPLIFY or rest.has(sympy.Integral, sympy.CRootOf):
        return False
    # SymPy takes exp(n) for a polynomial of degree n.
    exponents = [power.as_base_exp()[1] for power in rest.atoms(sympy.exp, sympy.Pow)]
    numbers = [number for exponent in exponents for number in exponent.atoms(sympy.Rational)]
    return all(abs(n.p) * n.q <= _HIGHEST_DEGREE_TO_SIMPLIFY for n in numbers) and bool(sympy.simplify(rest) == 0)


def _split(expression: Any, arithmetic: Symbolic) -> Any:
    """With an exponential for each term of an exponent, and a logarithm for each factor of known sign."""

    def logarithm(argument: Any) -> Any:
        factors = [(f, power, arithmetic.sign(f)) for f, power in arithmetic.factors(arithmetic.number(argument))]
        if arithmetic.sign(argument) != 1 or not all(sign for _, _, sign in factors):
            return sympy.log(argument)
        return sum(sympy.expand_log(power * sympy.log(arithmetic.reveal(f * sign))) for f, power, sign in factors)

    if expression.has(sympy.Integral):
        return expression
    plain = expression.rewrite([sympy.sinh, sympy.cosh, sympy.tanh, sympy.coth], sympy.exp)
    plain = plain.replace(sympy.exp, lambda exponent: sympy.exp(sympy.expand_mul(exponent)))
    return sympy.expand_power_exp(plain.replace(sympy.log, logarithm))


def _under_the_integrals(difference: Any, arithmetic: Symbolic) -> Any:
    """Where it is linear in its integrals, each becomes its integrand times a mark for its range.

    The result is zero only if the integrands of each range cancel.
    """
    integrals = sorted(difference.atoms(sympy.Integral), key=sympy.default_sort_key)
    holders = {integral: sympy.Dummy() for integral in integrals}
    if not integrals or any(len(each.limits) > 1 or each.function.has(sympy.Integral) for each in integrals):
        return difference
    outline = difference.xreplace(holders)
    if any(outline.diff(holder).has(*holders.values()) for holder in holders.values()):
        return difference
    marks: dict[Any, tuple[Any, Any]] = {}
    replaced = {}
    for integral, holder in holders.items():
        variable, *ends = integral.limits[0]
        # The arithmetic takes every symbol as positive.
        if len(ends) != 2 or any(
            end is not sympy.oo and (end.is_infinite or arithmetic.sign(end) not in (0, 1)) for end in ends
        ):
            return difference
        point, mark = marks.setdefault(tuple(ends), (sympy.Dummy(positive=True), sympy.Dummy(positive=True)))
        replaced[holder] = integral.function.xreplace({variable: point}) * mark
    return outline.xreplace(replaced)
