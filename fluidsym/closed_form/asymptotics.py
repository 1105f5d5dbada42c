"""The singularities of a transform with square roots, and what the rightmost ones say about large times."""

from __future__ import annotations

from typing import Any

import sympy

from fluidsym.arithmetic.matrix import Native
from fluidsym.arithmetic.symbolic import Symbolic
from fluidsym.arithmetic.symbolic.field import Polynomial, Quotient
from fluidsym.closed_form.expansions import expansion
from fluidsym.closed_form.rational import RationalFunctions
from fluidsym.closed_form.spectra import irreducible_factors, simple_roots
from fluidsym.errors import NoClosedFormError
from fluidsym.model.messages import warn

# How many more orders than terms are searched.
_MOST_EMPTY_ORDERS = 48


class Singularities:
    def __init__(self, arithmetic: Symbolic, function: Any, s: Any) -> None:
        self._arithmetic, self._function, self._s = arithmetic, function, s
        self._functions = RationalFunctions(arithmetic, s)
        self._powers = sorted((p for p in function.atoms(sympy.Pow) if p.base.has(s)), key=sympy.default_sort_key)

    def _candidates(self, polynomial: Polynomial) -> list[Native]:
        """The zeros of its product with all its conjugates, which is free of roots."""
        arithmetic, functions = self._arithmetic, self._functions
        norm = Quotient(arithmetic, polynomial)
        while others := [(v, atom) for v, atom in functions.dependent(norm) if atom.meaning != self._s]:
            root, atom = others[-1]
            if atom.radicand is None:
                raise NoClosedFormError("cannot find the singularities of this transform; give `point`")
            even, odd = functions.linear(norm, root)
            norm = even**2 - odd**2 * root**2 if even != 0 else odd * root**2
        factors = irreducible_factors(arithmetic, arithmetic.coefficients(norm, functions.s) or [norm])
        return [zero for factor, _ in factors for zero in simple_roots(arithmetic, factor)]

    def _branches(self, radicand: Any, point: Native) -> bool:
        """Whether its square root fails to be a whole power of s - point there."""
        return self._order(radicand, point) != 0 and self._order(radicand, point, _MOST_EMPTY_ORDERS // 4) % 4 != 0

    def branch_points(self) -> list[Native]:
        found = []
        for base in dict.fromkeys(power.base for power in self._powers if not power.exp.is_Integer):
            value = self._arithmetic.number(base)
            candidates = self._candidates(value.top) + self._candidates(value.bottom)
            found += [point for point in candidates if self._branches(base, point)]
        if not found:
            raise NoClosedFormError("found no branch point of a square root; give `point`")
        return list(dict.fromkeys(found))

    def _order(self, expression: Any, point: Native, limit: int = 0) -> int:
        """The first power of sqrt(s - point) in it, or more than `limit`."""
        return min(expansion(self._arithmetic, expression, self._s, point, limit), default=limit + 1)

    def is_in_doubt(self, point: Native) -> bool:
        """Whether the symbols decide if it is real."""
        radicands = (atom.radicand for atom in self._arithmetic.atoms(point).values() if atom.radicand is not None)
        return any(self._arithmetic.signs.of(radicand) is None for radicand in radicands)

    def _parts(self, point: Native) -> tuple[Native, Native]:
        """The real and the imaginary part."""
        arithmetic = self._arithmetic
        real, imag = arithmetic.reveal(point).as_real_imag() if arithmetic.is_complex(point) else (point, 0)
        return arithmetic.number(real), arithmetic.number(imag)

    def rightmost(self, points: list[Native]) -> list[Native]:
        """Of a conjugate pair, the upper one."""
        if any(map(self.is_in_doubt, points)):
            raise NoClosedFormError("the symbols decide whether the branch points are real; give `point`, or values")
        parts = [self._parts(point) for point in points]
        try:
            edge = max(real for real, _ in parts)
            return [point for point, (real, imag) in zip(points, parts, strict=True) if real == edge and imag >= 0]
        except NoClosedFormError:
            raise NoClosedFormError("cannot tell which branch point lies furthest right; give `point`") from None

    def warn_of_poles(self, points: list[Native]) -> None:
        """Of those that may lie as far right as `points`."""
        arithmetic, edge = self._arithmetic, self._parts(points[0])[0]
        bases = dict.fromkeys(power.base for power in self._powers if power.exp.is_Integer and power.exp < 0)
        known = [(real, side * imag) for real, imag in map(self._parts, points) for side in (1, -1)]
        try:
            zeros = [zero for base in bases for zero in self._candidates(arithmetic.number(base).top)]
            poles = [
                zero
                for zero in dict.fromkeys(zeros)
                if (self.is_in_doubt(zero) or arithmetic.proven_sign(self._parts(zero)[0] - edge) != -1)
                and self._parts(zero) not in known
                and self._order(self._function, zero, -1) < 0
            ]
        except NoClosedFormError:
            warn("the poles of this transform could not be located; one right of the branch point would set the tail")
            return
        if poles:
            warn(
                f"the pole at {arithmetic.describe(poles[0])} may lie as far right as the branch point, and then it "
                "sets the tail; these terms leave it out, and `point` selects it"
            )

    def large_time_terms(self, t: Any, points: list[Native], count: int) -> Any:
        """(s - p)**(k / 2) is the transform of exp(p t) t**(-1 - k / 2) / Gamma(-k / 2); whole powers add nothing."""
        arithmetic, total = self._arithmetic, sympy.Integer(0)
        series = [self._singular_terms(point, count) for point in points]
        orders = sorted({k for terms in series for k in terms})[:count]
        for point, terms in zip(points, series, strict=True):
            real, imag = (arithmetic.reveal(part * t) for part in self._parts(point))
            scaled = []
            for k in (k for k in orders if k in terms):
                weight = arithmetic.reveal(terms[k] / arithmetic.number(sympy.gamma(sympy.Rational(-k, 2))))
                if imag != 0:
                    along, across = (sympy.factor_terms(part) for part in sympy.expand_complex(weight).as_real_imag())
                    weight = sympy.factor_terms(2 * (along * sympy.cos(imag) - across * sympy.sin(imag)))
                elif weight.has(sympy.I) and not self._function.has(sympy.I):
                    raise NoClosedFormError("the transform is not real to the right of this point, which lies on a cut")
                scaled.append(weight * t ** (-1 - sympy.Rational(k, 2)))
            total += sympy.Add(*scaled) * sympy.exp(real)
        return total

    def _singular_terms(self, point: Native, count: int) -> dict[int, Native]:
        """At least `count` of them, or provably all."""
        for extra in (0, 2, 8, _MOST_EMPTY_ORDERS):
            terms = expansion(self._arithmetic, self._function, self._s, point, 2 * count - 1 + extra)
            singular = {k: c for k, c in terms.items() if k < 0 or k % 2}
            if len(singular) >= count or self._is_odd_part(point, {k: c for k, c in terms.items() if k % 2}):
                return singular
        raise NoClosedFormError(f"found only {len(singular)} singular terms at this point; ask for no more than that")

    def _is_odd_part(self, point: Native, terms: dict[int, Native]) -> bool:
        """Whether `terms` are all that changes sign with sqrt(s - point)."""
        arithmetic = self._arithmetic

        def turned(node: Any) -> Any:
            if not node.has(self._s) or node == self._s:
                return node
            is_root = node.is_Pow and not node.exp.is_Integer
            side = -1 if is_root and self._branches(node.base, point) else 1
            return side * node.func(*map(turned, node.args))

        odd = arithmetic.number((self._function - turned(self._function)) / 2)
        root = arithmetic.sqrt(self._functions.s - point)
        return bool(odd == sum((c * root**k for k, c in terms.items()), arithmetic.number(0)))
