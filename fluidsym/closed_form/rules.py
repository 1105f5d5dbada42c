"""The public rules for transforms with square roots. Symbols that declare no sign are taken as positive."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import sympy

from fluidsym import limits
from fluidsym.arithmetic.symbolic import Symbolic
from fluidsym.closed_form import laplace
from fluidsym.closed_form.asymptotics import Singularities
from fluidsym.closed_form.expansions import expansion
from fluidsym.errors import ModelError, NoClosedFormError
from fluidsym.model.messages import quoted
from fluidsym.model.numbers import exact, sign, whole_number
from fluidsym.model.symbols import to_sympy

_MOST_TERMS = 200


@contextmanager
def _working_on(transform: Any, *variables: Any) -> Iterator[tuple[Symbolic, Any, Any]]:
    """An arithmetic, and the transform in a new variable of which no sign is assumed, and that variable."""
    if isinstance(transform, str):
        raise ModelError("the transform must be a SymPy expression, not text")
    if not all(isinstance(variable, sympy.Symbol) for variable in variables) or len(set(variables)) < len(variables):
        raise ModelError(f"the variables must be different SymPy symbols; got {quoted(variables)}")
    function = to_sympy(exact(transform))
    if function.has(*variables[1:]):
        raise ModelError(f"the transform holds {variables[1]}, which is the variable of its inverse")
    arithmetic = Symbolic()
    variable = arithmetic.variable("s")
    try:
        with arithmetic.active():
            yield arithmetic, function.subs(variables[0], variable), variable
    except ZeroDivisionError:
        raise NoClosedFormError("the transform is degenerate for these parameters; simplify it first") from None


def _count(value: Any, name: str, least: int) -> int:
    count = whole_number(value, name, least)
    limits.check(count, _MOST_TERMS, name)
    return count


def inverse_laplace(transform: Any, s: Any, t: Any) -> Any:
    """The inverse of a Laplace transform with square roots, in closed form: the f with

        transform(s) = integral of exp(-s t) f(t) dt, from 0 to infinity

    The transform may be rational in s and in the square root of a quadratic, or in the roots of up to two linear
    polynomials. It may have factors exp(-d s) and exp(-k root). Symbols that declare no sign are taken as positive.

    Args:
        transform: a SymPy expression.
        s: the SymPy symbol that is its variable.
        t: the symbol for the variable of the result.

    Returns:
        A SymPy expression for t > 0, with atoms as `DiracDelta`. It may hold Bessel or error functions, or an
            `Integral`.

    Raises:
        NoClosedFormError: the transform is of another kind.

    Examples:
        >>> import fluidsym as fs, sympy
        >>> s, t = sympy.symbols("s t", positive=True)
        >>> fs.inverse_laplace(s + 2 - sympy.sqrt((s + 2) ** 2 - 1), s, t)
        exp(-2*t)*besseli(1, t)/t
        >>> fs.inverse_laplace(1 / (s * sympy.sqrt(s + 1)), s, t)
        erf(sqrt(t))
    """
    with _working_on(transform, s, t) as (arithmetic, function, variable):
        return laplace.inverse(arithmetic, arithmetic.number(_with_few_roots(function, variable)), variable, t)


def _with_few_roots(function: Any, s: Any) -> Any:
    """With every root as one of a polynomial without repeated factors, and roots that always go together as one.

    That holds for large s, where each monic factor is positive, and so wherever the transform is analytic.
    """
    names: dict[Any, Any] = {}

    def split(power: Any) -> Any:
        scale, found = sympy.Integer(1), sympy.Integer(1)
        for side, part in zip((1, -1), sympy.fraction(sympy.together(power.base)), strict=True):
            constant, factors = sympy.factor_list(part, s)
            scale *= constant**side
            for factor, count in factors:
                scale *= sympy.LC(factor, s) ** (side * count)
                monic = sympy.expand(factor / sympy.LC(factor, s))
                whole, is_odd = divmod(side * count * power.exp.p, 2)
                found *= monic**whole * (names.setdefault(monic, sympy.Dummy()) if is_odd else 1)
        return scale**power.exp * found if sign(scale) == 1 else power

    def is_root(node: Any) -> bool:
        is_square_root = node.is_Pow and node.exp.is_Rational and node.exp.q == 2 and node.has(s)
        return bool(is_square_root and node.base.is_rational_function(s) and not node.base.has(*names.values()))

    marked, roots = function.replace(is_root, split), {name: sympy.sqrt(monic) for monic, name in names.items()}
    if len(names) == 2:
        (first, one), (second, other) = names.items()
        joint = marked.xreplace({other: sympy.sqrt(sympy.expand(first * second)) / one})
        if not joint.has(one):
            return joint
    return marked.xreplace(roots)


def branch_point_expansion(transform: Any, s: Any, order: int = 1, point: Any = None) -> Any:
    """The first terms of a transform about a branch point of a square root.

        transform(s) = sum over k <= order of c_k sqrt(s - point)^k + higher powers

    Its odd powers decide how the inverse transform behaves for large t; see `tail_asymptotics`. Symbols that declare no
    sign are taken as positive.

    Args:
        transform: a SymPy expression with square roots of polynomials in s.
        s: the SymPy symbol that is its variable.
        order: the highest power of sqrt(s - point) to keep, up to 200.
        point: the centre. By default the rightmost zero of what stands under a square root; of a conjugate pair, the
            upper one.

    Returns:
        That sum as a SymPy expression, without a term for the remainder.

    Examples:
        >>> import fluidsym as fs, sympy
        >>> s = sympy.Symbol("s")
        >>> fs.branch_point_expansion(1 / (1 + sympy.sqrt(s + 1)), s, order=1)
        1 - sqrt(s + 1)
    """
    with _working_on(transform, s) as (arithmetic, function, variable):
        singularities = Singularities(arithmetic, function, variable)
        points = singularities.branch_points() if point is None else [arithmetic.number(exact(point))]
        # Of the two zeros of one quadratic, the last is the right one or the upper one.
        is_pair = len(points) == 2 and all(map(singularities.is_in_doubt, points))
        centre = points[-1] if is_pair or len(points) == 1 else singularities.rightmost(points)[0]
        terms = expansion(arithmetic, function, variable, centre, _count(order, "order", 0))
        root = sympy.sqrt(s - arithmetic.reveal(centre))
        return sympy.Add(*(arithmetic.reveal(coefficient) * root**k for k, coefficient in terms.items()))


def tail_asymptotics(transform: Any, s: Any, t: Any, terms: int = 1, point: Any = None) -> Any:
    """What the branch points of a Laplace transform add to its inverse, for large t.

    A term of the transform's expansion about a branch point p gives one of the result:

        c (s - p)^a    gives    c exp(p t) t^(-a - 1) / Gamma(-a)

    Poles elsewhere are left out, and a warning says if one may lie as far right as the branch points. Symbols that
    declare no sign are taken as positive.

    Args:
        transform: a SymPy expression with square roots of polynomials in s.
        s: the SymPy symbol that is its variable.
        t: the symbol for the variable of the result.
        terms: how many terms to give, up to 200. There are fewer only if there are no more.
        point: the singularity to expand about. By default all the rightmost branch points together.

    Returns:
        A SymPy expression in t.

    Examples:
        >>> import fluidsym as fs, sympy
        >>> s, t = sympy.symbols("s t", positive=True)
        >>> fs.tail_asymptotics(1 / sympy.sqrt(s + 1), s, t)
        exp(-t)/(sqrt(pi)*sqrt(t))

        This is the transform of the Bessel function J0.

        >>> fs.tail_asymptotics(1 / sympy.sqrt(s**2 + 1), s, t)
        (sin(t) + cos(t))/(sqrt(pi)*sqrt(t))
    """
    with _working_on(transform, s, t) as (arithmetic, function, variable):
        singularities = Singularities(arithmetic, function, variable)
        count = _count(terms, "terms", 1)
        if point is not None:
            return singularities.large_time_terms(t, [arithmetic.number(exact(point))], count)
        points = singularities.rightmost(singularities.branch_points())
        if (found := singularities.large_time_terms(t, points, count)) == 0:
            raise NoClosedFormError("the square root cancels at its rightmost branch point; give `point`")
        singularities.warn_of_poles(points)
        return found
