"""Integrals of sums of terms c x^n exp(k x), which is all that the derivations integrate."""

import sympy


def integral(function: sympy.Expr, x: sympy.Symbol, low, high) -> sympy.Expr:
    """From `low` to `high`. Up to infinity, every k must be known to be negative.

    >>> x, k = sympy.symbols("x k", positive=True)
    >>> integral(x * sympy.exp(-k * x), x, 0, sympy.oo)
    k**(-2)
    """
    total = sympy.S.Zero
    for term in _terms(function, x):
        constant, varying = term.as_independent(x, as_Add=False)
        growth = sympy.Mul(*(factor for factor in sympy.Mul.make_args(varying) if isinstance(factor, sympy.exp)))
        k, n = sympy.expand(growth.diff(x) / growth), int(sympy.degree(varying / growth, x))
        if k == 0 or k.has(x) or varying != x**n * growth:
            raise ValueError(f"{term} is not of the form c x^n exp(k x)")
        if high == sympy.oo and not k.is_negative:
            raise ValueError(f"{term} is not known to decay")
        # By parts, n times.
        primitive = growth * sum((-1) ** j * (x**n).diff(x, j) / k ** (j + 1) for j in range(n + 1))
        total += constant * ((0 if high == sympy.oo else primitive.subs(x, high)) - primitive.subs(x, low))
    return total


def _terms(function: sympy.Expr, x: sympy.Symbol) -> list[sympy.Expr]:
    """Multiplied out in x only."""
    if function.is_Add and function.has(x):
        return [term for part in function.args for term in _terms(part, x)]
    if function.is_Mul:
        for factor in function.args:
            if factor.is_Add and factor.has(x):
                rest = sympy.Mul(*(other for other in function.args if other is not factor))
                return [term for part in factor.args for term in _terms(rest * part, x)]
    return [function] if function != 0 else []
