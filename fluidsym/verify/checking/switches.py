"""Where a formula may change its form. Each place is an expression that is zero there."""

import itertools
from typing import Any

import sympy

_BY_SIGN = (sympy.Abs, sympy.sign, sympy.Heaviside, sympy.DiracDelta)
_STEPS = (-1, 0, 1, 2, 3)


def simplest(expression: Any) -> Any:
    """An expression that is zero at the same places, and has the same or the opposite sign."""
    rest = expression.as_coeff_Mul()[1]
    return rest.args[0] - 1 if isinstance(rest, sympy.log) else expression


def cases(formula: Any) -> list[Any]:
    """Where its author told two cases apart."""
    found = [relation.lhs - relation.rhs for relation in formula.atoms(sympy.Rel)]
    for extreme in formula.atoms(sympy.Min, sympy.Max):
        found += [left - right for left, right in itertools.combinations(extreme.args, 2)]
    return _tidied([*found, *(step.args[0] for step in formula.atoms(sympy.Heaviside))])


def switches(formula: Any) -> list[Any]:
    """Its cases, kinks, jumps and branch points."""
    found = [function.args[0] for function in formula.atoms(*_BY_SIGN, sympy.log)]
    found += [function.args[0] - k for function in formula.atoms(sympy.floor, sympy.ceiling) for k in _STEPS]
    found += [power.base for power in formula.atoms(sympy.Pow) if not power.exp.is_Integer]
    return _tidied([*cases(formula), *found])


def landmarks(formula: Any) -> list[Any]:
    """Where it is smooth, but may do what it does nowhere else: at its poles, and the zeros of its powers."""
    bases = (power.base for power in formula.atoms(sympy.Pow))
    return _tidied([base for base in bases if base.is_Add and base.is_rational_function()])


def _tidied(expressions: list[Any]) -> list[Any]:
    open_signs = {simplest(each) for each in expressions if each.free_symbols and not each.has(sympy.oo, -sympy.oo)}
    return sorted(
        (each for each in open_signs if not (each.is_positive or each.is_negative)), key=sympy.default_sort_key
    )
