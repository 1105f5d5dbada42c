"""Short SymPy expressions for rational functions: factored, gathered, and the positive way round."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache, reduce
from operator import add
from typing import Any

import sympy

from fluidsym.arithmetic.symbolic.field import Field, Polynomial

# Longer sums are gathered by their roots and exponentials only.
_MOST_TERMS_TO_SEARCH = 80
_MOST_OPERATIONS_TO_COUNT = 400


@lru_cache(maxsize=10_000)
def operations(expression: Any) -> int:
    """About `sympy.count_ops`, but a part that occurs many times is visited once."""
    if expression.is_Atom or not expression.args:
        return int(expression.is_Rational and expression.q != 1)
    if expression.is_Pow and expression.exp.is_Rational:
        return operations(expression.base) + int(expression.exp != -1)
    parts = [part for part in expression.args if part != -1 or not expression.is_Mul]
    return max(len(parts) - 1, int(not expression.is_Mul)) + sum(map(operations, parts))


def _length(expression: Any) -> int:
    rough = operations(expression)
    return rough if rough > _MOST_OPERATIONS_TO_COUNT else int(sympy.count_ops(expression))


def _rational(value: Any) -> Any:
    return sympy.Rational(int(value.numerator), int(value.denominator))


class Forms:
    """While a form is chosen, atoms are plain symbols, so that SymPy neither expands nor evaluates them.

    Nothing here adds an atom, so the field's context stays the same throughout.
    """

    def __init__(self, field: Field, sign: Callable[[Polynomial], int | None]) -> None:
        self._field, self._sign = field, sign
        self._symbols: dict[int, Any] = {}
        self._sums: dict[str, Any] = {}

    def _symbol(self, index: int) -> Any:
        meaning = self._field.atoms[index].meaning
        is_simple = meaning.is_Symbol or (meaning.is_Pow and meaning.base.is_Atom)
        return meaning if is_simple else self._symbols.setdefault(index, sympy.Dummy())

    def expression(self, top: Polynomial, bottom: Polynomial) -> Any:
        field = self._field
        top, bottom = field.current(top), field.current(bottom)
        forms = [self._product(top, bottom)]
        special = [k for k in field.degrees(top) if not field.atoms[k].is_parameter]
        if (
            special
            and len(top) > 1
            and all(
                len(factor) == 1 or not set(special) & set(field.degrees(factor)) for factor, _ in bottom.factor()[1]
            )
        ):
            forms.append(self._gathered(top, special, bottom))
        rooted = [self._in_roots(polynomial, special) for polynomial in (top, bottom)]
        if rooted != [top, bottom]:
            common = rooted[0].gcd(rooted[1])
            forms.append(self._product(rooted[0] / common, rooted[1] / common))
        return min((self._revealed(form) for form in forms), key=_length)

    def _in_roots(self, polynomial: Polynomial, atoms: list[int]) -> Polynomial:
        """With each symbol written as the square of its root, where that root occurs. More then factors."""
        field = self._field
        for index in atoms:
            radicand = field.atoms[index].radicand
            bases = list(field.degrees(radicand)) if radicand is not None and len(radicand) == 1 else []
            if bases and field.atoms[bases[0]].is_parameter:
                parts = enumerate(field.coefficients(polynomial, bases[0]))
                polynomial = sum(part * field.variable(index) ** (2 * k) for k, part in parts)
        return polynomial

    def _revealed(self, form: Any) -> Any:
        meanings = {symbol: self._field.atoms[index].meaning for index, symbol in self._symbols.items()}
        atoms = {symbol: self._field.atoms[index] for index, symbol in self._symbols.items()}
        exponents = {symbol: atom.exponent for symbol, atom in atoms.items() if atom.exponent is not None}

        def merged(product: Any) -> Any:
            powers = [factor.as_base_exp() for factor in product.args]
            exponent = reduce(add, (exponents[base] * int(power) for base, power in powers if base in exponents))
            joint = sympy.Dummy()
            meanings[joint] = sympy.exp(self.expression(exponent.top, exponent.bottom))
            return sympy.Mul(joint, *(base**power for base, power in powers if base not in exponents))

        def has_several(node: Any) -> bool:
            return bool(node.is_Mul) and sum(factor.as_base_exp()[0] in exponents for factor in node.args) > 1

        return (form.replace(has_several, merged) if len(exponents) > 1 else form).xreplace(meanings)

    def _expanded(self, polynomial: Polynomial) -> Any:
        terms = self._field.terms(polynomial)
        return sympy.Add(
            *(sympy.Mul(_rational(c), *(self._symbol(k) ** p for k, p in used.items())) for used, c in terms)
        )

    def _product(self, top: Polynomial, bottom: Polynomial, search: bool = True) -> Any:
        if not top:
            return sympy.Integer(0)
        (above, upper), (below, lower) = top.factor(), bottom.factor()
        scale, factors = above / below, [*upper, *((factor, -power) for factor, power in lower)]
        signs = [self._sign(factor) if len(factor) > 1 else 1 for factor, _ in factors]
        flipped = [sign == -1 for sign in signs]
        scale *= (-1) ** sum(power % 2 for (_, power), flip in zip(factors, flipped, strict=True) if flip)
        # A sum whose sign is open can take over a leading minus.
        open_sums = [k for k, (_, power) in enumerate(factors) if signs[k] is None and power % 2]
        if scale < 0 and open_sums:
            scale, flipped[open_sums[-1]] = -scale, True
        parts = [
            self._sum(-factor if flip else factor, search) ** int(power)
            for (factor, power), flip in zip(factors, flipped, strict=True)
        ]
        if len(parts) == 1 and parts[0].is_Add and abs(scale) != 1:
            return sympy.Mul(_rational(scale), parts[0], evaluate=False)
        return sympy.Mul(_rational(scale), *parts)

    def _sum(self, polynomial: Polynomial, search: bool) -> Any:
        """An irreducible polynomial."""
        field = self._field
        if len(polynomial) <= 2 or not search:
            return self._expanded(polynomial)
        if (key := str(polynomial)) not in self._sums:
            used, one = list(field.degrees(polynomial)), field.constant(1)
            forms = [self._expanded(polynomial)]
            if special := [k for k in used if not field.atoms[k].is_parameter]:
                forms.append(self._gathered(polynomial, special, one))
                if len(special) > 1 and any(field.atoms[k].is_name for k in special):
                    forms.append(self._gathered(polynomial, [self._costliest(polynomial, special)], one))
            elif len(polynomial) <= _MOST_TERMS_TO_SEARCH:
                best = min(used, key=lambda k: sympy.count_ops(self._gathered(polynomial, [k], one, search=False)))
                forms += [self._gathered(polynomial, [best], one), *self._completed_squares(polynomial)]
            self._sums[key] = min(forms, key=self._written_length)
        return self._sums[key]

    def _written_length(self, form: Any) -> int:
        """With each name counted as what it stands for."""
        atoms = self._field.atoms
        names = {symbol: operations(atoms[k].meaning) for k, symbol in self._symbols.items() if atoms[k].is_name}
        return _length(form) + (sum(names.get(node, 0) for node in sympy.preorder_traversal(form)) if names else 0)

    def _costliest(self, polynomial: Polynomial, atoms: list[int]) -> int:
        """The atom to pull out first: an exponential, or else the one that takes the most room."""
        terms = [used for used, _ in self._field.terms(polynomial)]

        def cost(index: int) -> tuple[bool, int]:
            atom = self._field.atoms[index]
            return atom.exponent is not None, operations(atom.meaning) * sum(index in used for used in terms)

        return max(atoms, key=cost)

    def _gathered(self, top: Polynomial, atoms: list[int], bottom: Polynomial, search: bool = True) -> Any:
        """A sum with one factored term for each product of powers of `atoms`."""
        field, groups = self._field, [top]
        for index in atoms:
            parts = (enumerate(field.coefficients(group, index)) for group in groups)
            groups = [part * field.variable(index) ** k for split in parts for k, part in split if part]
        return sympy.Add(*(self._product(g / g.gcd(bottom), bottom / g.gcd(bottom), search) for g in groups))

    def _completed_squares(self, polynomial: Polynomial) -> Iterator[Any]:
        field, one = self._field, self._field.constant(1)
        for index, degree in field.degrees(polynomial).items():
            if degree == 2:
                rest, linear, leading = field.coefficients(polynomial, index)
                scale, factors = leading.factor()
                root = one
                for factor, power in factors:
                    root *= factor ** (power // 2)
                offset, remainder = divmod(linear, 2 * scale * root)
                if linear and not remainder and scale * root**2 == leading and len(rest - scale * offset**2) <= 2:
                    square = scale * (root * field.variable(index) + offset) ** 2
                    yield self._product(square, one) + self._product(polynomial - square, one)
