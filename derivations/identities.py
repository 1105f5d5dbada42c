"""An exact test for zero, for expressions with radicals and exponentials."""

import math
from functools import cache

import sympy
from flint import fmpq, fmpq_mpoly_ctx


def is_zero(difference: sympy.Expr | sympy.MatrixBase) -> bool:
    """True only if every entry vanishes for all values of its symbols.

    Each radical B^(1/n) becomes an unknown g with g^n = B, and whatever else is not rational becomes an unknown with
    no relation. The numerator is then a polynomial, which must leave no remainder. SymPy gets what that misses.

    >>> a, b = sympy.symbols("a b", positive=True)
    >>> is_zero((a - b) / (sympy.sqrt(a) - sympy.sqrt(b)) - sympy.sqrt(a) - sympy.sqrt(b))
    True
    """
    entries = list(difference) if isinstance(difference, sympy.MatrixBase) else [sympy.sympify(difference, strict=True)]
    return all(_has_no_remainder(entry) or (_may_vanish(entry) and sympy.simplify(entry) == 0) for entry in entries)


def _may_vanish(expression: sympy.Expr) -> bool:
    """SymPy can take minutes to fail, so one value is tried first."""
    symbols = sorted(expression.free_symbols, key=str)
    point = {symbol: -k if symbol.is_negative else k for k, symbol in enumerate(symbols, start=2)}
    value = abs(expression.subs(point).evalf(30))
    return not (value.is_Float and value > 1e-20)


def _is_radical(part: sympy.Basic) -> bool:
    return part.is_Pow and part.exp.is_Rational and not part.exp.is_Integer


@cache
def _split(part: sympy.Expr) -> sympy.Expr:
    """So that equal radicals and exponentials look alike."""
    if isinstance(part, sympy.exp):
        return sympy.Mul(*map(sympy.exp, sympy.Add.make_args(sympy.expand(part.args[0]))))
    return sympy.factor(part.base) ** part.exp


def _factors(radical: sympy.Expr) -> list[tuple[sympy.Expr, sympy.Rational]]:
    if radical.base.is_Rational and radical.base > 0:
        return [(sympy.Integer(prime), k * radical.exp) for prime, k in sympy.factorrat(radical.base).items()]
    return [(radical.base, radical.exp)]


def _unknowns(part: sympy.Expr, found: dict[sympy.Expr, int]) -> dict[sympy.Expr, int]:
    """Each base with the n of its finest root. A base comes after all that it holds."""
    if part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer):
        for argument in part.args:
            _unknowns(argument, found)
    elif _is_radical(part):
        for base, power in _factors(part):
            _unknowns(base, found)
            found[base] = math.lcm(found.get(base, 1), power.q)
    elif not part.is_Rational:
        found.setdefault(part, 1)
    return found


def _has_no_remainder(expression: sympy.Expr) -> bool:
    expression = expression.replace(lambda part: _is_radical(part) or isinstance(part, sympy.exp), _split)
    if expression.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.Float):
        return False
    orders = _unknowns(expression, {})
    ring = fmpq_mpoly_ctx.get(("g", len(orders) + 1), "lex")
    # The latest base is the highest unknown, so a division by its relation removes its high powers.
    roots, one = dict(zip(reversed(orders), ring.gens(), strict=False)), ring.constant(1)

    def power(pair, k):
        return (pair[0] ** k, pair[1] ** k) if k >= 0 else (pair[1] ** -k, pair[0] ** -k)

    def product(pairs):
        return _in_lowest_terms(*(math.prod(side, start=one) for side in zip(*pairs, strict=True)))

    @cache
    def fraction(part):
        if part.is_Rational:
            return one * fmpq(int(part.p), int(part.q)), one
        if part.is_Add:
            top, bottom = 0 * one, one
            for other_top, other_bottom in map(fraction, part.args):
                top, bottom = _in_lowest_terms(top * other_bottom + other_top * bottom, bottom * other_bottom)
            return top, bottom
        if part.is_Mul:
            return product(map(fraction, part.args))
        if _is_radical(part):
            return product(power((roots[base], one), int(k * orders[base])) for base, k in _factors(part))
        if part.is_Pow and part.exp.is_Integer:
            return power(fraction(part.base), int(part.exp))
        return roots[part] ** orders[part], one

    top, bottom = fraction(expression)
    for base, root in roots.items():
        value, divisor = fraction(base)
        if relation := root ** orders[base] * divisor - value:
            if not divisor.is_constant():
                return False
            top, bottom = top % relation, bottom % relation
    return top == 0 and bottom != 0


def _in_lowest_terms(top, bottom):
    common = top.gcd(bottom)
    return top / common, bottom / common
