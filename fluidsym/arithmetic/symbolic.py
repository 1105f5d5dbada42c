"""SymPy: rational functions of the model's symbols and of stand-ins for everything else.

SymPy would read exp(2000) as the 2000th power of a variable, and try to factor polynomials of that
degree. So each exponential, logarithm or root is a plain symbol until a result is revealed.
"""

from typing import Any

import numpy as np
import sympy

from fluidsym.arithmetic.base import Analytic
from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.errors import PrecisionError
from fluidsym.model import symbols
from fluidsym.model.arrays import Array
from fluidsym.model.rationals import Exact, ExactComplex

_cancel_each = np.frompyfunc(sympy.cancel, 1, 1)


def _merged(product: Any) -> Any:
    """`product` with its exponentials written as one."""
    exponentials = [factor for factor in sympy.Mul.make_args(product) if isinstance(factor, sympy.exp)]
    if len(exponentials) < 2:
        return product
    others = [factor for factor in product.args if factor not in exponentials]
    return sympy.Mul(*others, sympy.exp(sympy.factor(sum(factor.exp for factor in exponentials))))


class Symbolic(Analytic):
    infinity = sympy.oo

    def __init__(self) -> None:
        self._stand_ins: dict[Any, Any] = {}
        self._positive: list[Any] = []

    def assume_positive(self, expression: Any) -> None:
        """Signs are decided, and factors are turned, with this in mind."""
        self._positive.append(sympy.expand(expression))

    def number(self, value: Exact | Scalar) -> Scalar:
        if isinstance(value, ExactComplex):
            return self.number(value.real) + sympy.I * self.number(value.imag)
        expression = symbols.to_sympy(value)
        return expression.xreplace({f: self.hide(f) for f in expression.atoms(sympy.Function)})

    def hide(self, expression: Any) -> Scalar:
        """A symbol that stands for `expression`, or the expression itself if it is rational."""
        if expression.is_Rational or expression is sympy.oo:
            return expression
        return self._stand_ins.setdefault(expression, sympy.Dummy())

    def reveal(self, value: Scalar) -> Any:
        """`value` as the user sees it: factored, or gathered by stand-ins if that is shorter."""
        meanings = {stand_in: meaning for meaning, stand_in in self._stand_ins.items()}
        factored = sympy.factor(value)
        used = [stand_in for stand_in in meanings if stand_in in factored.free_symbols]
        if not used:
            return self._product(factored)

        def gathered(polynomial: Any, divisor: Any = 1) -> Any:
            terms = sympy.Poly(polynomial, *used).terms()
            monomials = [sympy.Mul(*map(sympy.Pow, used, powers)) for powers, _ in terms]
            scaled = [sympy.factor(c * m / divisor) for (_, c), m in zip(terms, monomials, strict=True)]
            return sympy.Add(*(_merged(self._product(term).xreplace(meanings)) for term in scaled))

        factors = [factor.as_base_exp() for factor in sympy.Mul.make_args(factored)]
        parts = [(gathered(b) if b.is_Add and b.has(*used) else b.xreplace(meanings)) ** e for b, e in factors]
        forms = [_merged(self._product(sympy.Mul(*parts)))]
        numerator, denominator = sympy.fraction(factored)
        if sympy.Poly(denominator, *used).is_monomial:
            forms.append(gathered(numerator, denominator))
        return min(forms, key=sympy.count_ops)

    def _product(self, product: Any) -> Any:
        turned = [self._turned(*factor.as_base_exp()) for factor in sympy.Mul.make_args(product)]
        return sympy.Mul(*(part for parts in turned for part in parts))

    def _turned(self, base: Any, power: Any) -> tuple[Any, ...]:
        """base**power, with a sum written the way round that is positive."""
        if base.is_Add and power.is_Integer and self._factor_sign(base) == -1:
            return sympy.Integer(-1) ** power, (-base) ** power
        return (base**power,)

    def _factor_sign(self, factor: Any) -> int | None:
        base, power = factor.as_base_exp()
        if factor.has(sympy.I):
            return None
        if base.is_Add and power.is_Integer and power != 1:
            sign = self._factor_sign(base)
            return None if sign is None else sign ** abs(int(power))
        for known in self._positive:
            if factor.free_symbols == known.free_symbols and (ratio := sympy.cancel(factor / known)).is_number:
                return symbols.sign(ratio)
        try:
            return symbols.sign(factor)
        except PrecisionError:
            return None

    def undecided_part(self, value: Scalar) -> Any:
        """`value` with each factor of known sign replaced by that sign."""
        factors = sympy.Mul.make_args(sympy.factor_terms(self.reveal(value), clear=True))
        return sympy.Mul(*(f if (sign := self._factor_sign(f)) is None else sign for f in factors))

    def sign(self, value: Scalar) -> int | None:
        return self._factor_sign(self.undecided_part(value))

    def wrap(self, array: Array) -> Matrix:
        return self.adopt(self._reduced(array))

    def _reduced(self, entries: Array) -> Array:
        return np.asarray(_cancel_each(entries), dtype=object)

    def _pivot_merit(self, entry: Scalar) -> bool:
        return bool(entry != 0)

    def pi(self) -> Scalar:
        return sympy.pi

    def exp(self, value: Scalar) -> Scalar:
        exponent = self.reveal(value)
        # Results read best, and evaluate safely, in terms of the exponential that decays.
        sign = self.sign(value)
        if sign == 1 or (sign is None and exponent.could_extract_minus_sign()):
            return 1 / self.hide(sympy.exp(-exponent))
        return self.hide(sympy.exp(exponent))

    def log(self, value: Scalar) -> Scalar:
        return self.hide(sympy.log(self.reveal(value)))

    def sqrt(self, value: Scalar) -> Scalar:
        outside, inside = [], []
        for factor in sympy.Mul.make_args(self.reveal(value)):
            base, power = factor.as_base_exp()
            if power.is_Integer and power.is_even:
                outside.append((base if self._factor_sign(base) == 1 else abs(base)) ** (power / 2))
            else:
                inside.append(factor)
        return self.hide(sympy.Mul(*outside) * sympy.Pow(sympy.Mul(*inside), sympy.S.Half))
