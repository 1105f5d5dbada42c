"""The public rules for transforms with square roots. Symbols that declare no sign are taken as positive."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import sympy

from fluidsym import limits
from fluidsym.arithmetic.symbolic import Symbolic
from fluidsym.closed_form import expansions, laplace
from fluidsym.errors import ModelError, NoClosedFormError
from fluidsym.model.messages import quoted
from fluidsym.model.numbers import exact, whole_number
from fluidsym.model.symbols import to_sympy

_MOST_TERMS = 200


@contextmanager
def _working_on(transform: Any, *variables: Any) -> Iterator[tuple[Symbolic, Any]]:
    if isinstance(transform, str):
        raise ModelError("the transform must be a SymPy expression, not text")
    if not all(isinstance(variable, sympy.Symbol) for variable in variables) or len(set(variables)) < len(variables):
        raise ModelError(f"the variables must be different SymPy symbols; got {quoted(variables)}")
    arithmetic = Symbolic()
    try:
        with arithmetic.active():
            yield arithmetic, to_sympy(exact(transform))
    except ZeroDivisionError:
        raise NoClosedFormError("the transform is degenerate for these parameters; simplify it first") from None


def _count(value: Any, name: str, least: int) -> int:
    count = whole_number(value, name, least)
    limits.check(count, _MOST_TERMS, name)
    return count


def inverse_laplace(transform: Any, s: Any, t: Any) -> Any:
    """The function of t > 0 with this Laplace transform in s.

    The transform may be rational in s and in one square root of a linear or quadratic polynomial in s. It may
    have factors exp(-d s) and, for a quadratic, exp(-k root). Anything else raises `NoClosedFormError`.

    >>> import fluidsym as fs, sympy
    >>> s, t = sympy.symbols("s t", positive=True)
    >>> fs.inverse_laplace(s + 2 - sympy.sqrt((s + 2) ** 2 - 1), s, t)
    exp(-2*t)*besseli(1, t)/t
    """
    with _working_on(transform, s, t) as (arithmetic, function):
        variable = arithmetic.variable("s")
        return laplace.inverse(
            arithmetic, arithmetic.number(_joined_roots(function.subs(s, variable), variable)), variable, t
        )


def _joined_roots(function: Any, s: Any) -> Any:
    """sqrt(s + a) sqrt(s + b), into which SymPy splits a root for positive s, as one root again."""

    def joined(product: Any) -> Any:
        roots = [f for f in product.args if f.is_Pow and f.has(s) and f.exp.is_Rational and f.exp.q == 2]
        if len(roots) < 2:
            return product
        whole = sympy.Mul(*(root.base ** (root.exp - sympy.S.Half) for root in roots))
        return product / sympy.Mul(*roots) * whole * sympy.sqrt(sympy.expand(sympy.Mul(*(root.base for root in roots))))

    return function.replace(lambda node: node.is_Mul, joined)


def _point(arithmetic: Symbolic, function: Any, s: Any, point: Any) -> Any:
    return (
        expansions.rightmost_branch_point(arithmetic, function, s) if point is None else arithmetic.number(exact(point))
    )


def branch_point_expansion(transform: Any, s: Any, order: int = 1, point: Any = None) -> Any:
    """The expansion in powers of sqrt(s - point), up to the power `order`.

    `point` is by default the rightmost zero of what stands under a square root.
    """
    with _working_on(transform, s) as (arithmetic, function):
        centre = _point(arithmetic, function, s, point)
        terms = expansions.expansion(arithmetic, function, s, centre, _count(order, "order", 0))
        root = sympy.sqrt(s - arithmetic.reveal(centre))
        return sympy.Add(*(arithmetic.reveal(coefficient) * root**k for k, coefficient in terms.items()))


def tail_asymptotics(transform: Any, s: Any, t: Any, terms: int = 1, point: Any = None) -> Any:
    """The first `terms` terms, for large t, that the singularity at `point` adds to the inverse transform.

    They describe the function only if no other singularity lies as far right; that is not checked.
    """
    with _working_on(transform, s, t) as (arithmetic, function):
        centre = _point(arithmetic, function, s, point)
        return expansions.large_time_terms(arithmetic, function, s, t, centre, _count(terms, "terms", 1))
