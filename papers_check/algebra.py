"""Matrices of any size, as polynomials in letters that do not commute.

Each letter also has a witness: its value in one model. The witness shows that the premises of a proof can hold
together, it checks the shapes, and it is the counterexample to a false claim. No proof draws on it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cache, cached_property, reduce
from operator import mul

import sympy

from papers_check import numbers
from papers_check.numbers import mp, num

_WITNESSES: dict[sympy.Symbol, Fraction] = {}


@cache
def scalar(name: str, witness: Fraction | int) -> sympy.Symbol:
    """Any real number."""
    symbol = sympy.Dummy(name, real=True)
    _WITNESSES[symbol] = Fraction(witness)
    return symbol


def _number(coefficient: sympy.Expr):
    value = coefficient.xreplace({x: sympy.Rational(_WITNESSES[x]) for x in coefficient.free_symbols})
    return num(Fraction(int(value.p), int(value.q))) if value.is_Rational else num(value).real


def tidy(coefficient: sympy.Expr) -> sympy.Expr:
    return coefficient if coefficient.is_Rational else sympy.cancel(coefficient)


class Letter:
    """A matrix about which nothing is known but its `facts`: terms that are zero by its definition."""

    def __init__(self, name: str, witness: Callable, shape: tuple[int, int], parts: Iterable[Term] = ()) -> None:
        self.name, self._witness, self.shape, self.parts = name, witness, shape, tuple(parts)
        self.depth = 1 + max((letter.depth for part in self.parts for letter in part.letters), default=0)
        self.term = Term({(self,): sympy.S.One}, shape)

    @cached_property
    def value(self):
        return self._witness()

    def facts(self, others: Iterable[Letter]) -> list[Term]:
        return []

    def diff(self, x: sympy.Symbol) -> Term:
        return 0 * self.term

    def at(self, x: sympy.Symbol, place: sympy.Expr) -> Term:
        return self.term


class Term:
    """A sum of products of letters, with coefficients that commute. It has the operators of an mpmath matrix."""

    def __init__(self, words: dict[tuple[Letter, ...], sympy.Expr], shape: tuple[int, int]) -> None:
        self.words, self.shape = {word: k for word, k in words.items() if k != 0}, shape

    def __hash__(self) -> int:
        return hash((frozenset(self.words.items()), self.shape))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Term) and (self.words, self.shape) == (other.words, other.shape)

    def __str__(self) -> str:
        return " + ".join(sorted(" ".join([str(k), *(a.name for a in word)]) for word, k in self.words.items()))

    @property
    def letters(self) -> set[Letter]:
        return {letter for word in self.words for letter in word}

    @cached_property
    def value(self):
        total = mp.zeros(*self.shape)
        for word, k in self.words.items():
            total += (reduce(mul, (letter.value for letter in word)) if word else mp.eye(self.shape[0])) * _number(k)
        return total

    def __add__(self, other) -> Term:
        other = other if isinstance(other, Term) else identity(1) * other
        if self.shape != other.shape:
            raise ValueError(f"cannot add the shapes {self.shape} and {other.shape}")
        return _sum([*self.words.items(), *other.words.items()], self.shape)

    def __mul__(self, other) -> Term:
        if not isinstance(other, Term):
            return _sum([(word, k * sympy.sympify(other, strict=True)) for word, k in self.words.items()], self.shape)
        if self.shape[1] != other.shape[0]:
            raise ValueError(f"cannot multiply the shapes {self.shape} and {other.shape}")
        products = [(u + v, j * k) for u, j in self.words.items() for v, k in other.words.items()]
        return _sum(products, (self.shape[0], other.shape[1]))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Term:
        return -1 * self

    def __sub__(self, other) -> Term:
        return self + -other

    def __rsub__(self, other) -> Term:
        return -self + other

    def __truediv__(self, divisor) -> Term:
        return self * (sympy.S.One / divisor)

    def __pow__(self, k: int) -> Term:
        return reduce(mul, [self if k >= 0 else _inverse(self)] * abs(k), identity(self.shape[0]))

    def diff(self, x: sympy.Symbol) -> Term:
        total = _sum([(word, k.diff(x)) for word, k in self.words.items()], self.shape)
        for word, k in self.words.items():
            for i in range(len(word)):
                total += k * reduce(mul, (a.diff(x) if j == i else a.term for j, a in enumerate(word)))
        return total

    def at(self, x: sympy.Symbol, place) -> Term:
        """The same with `place` for x."""
        place, start = sympy.sympify(place, strict=True), identity(self.shape[0])
        terms = (k.subs(x, place) * reduce(mul, (a.at(x, place) for a in w), start) for w, k in self.words.items())
        return sum(terms, 0 * self)


def _sum(pairs, shape) -> Term:
    words: dict = {}
    for word, k in pairs:
        words[word] = words.get(word, sympy.S.Zero) + k
    return Term({word: tidy(k) for word, k in words.items()}, shape)


def identity(size: int) -> Term:
    return Term({(): sympy.S.One}, (size, size))


def zeros(rows: int, columns: int) -> Term:
    return Term({}, (rows, columns))


def matrix(name: str, witness) -> Term:
    """Any constant matrix."""
    witness = num(witness)
    return Letter(name, lambda: witness, (witness.rows, witness.cols)).term


class _Function(Letter):
    def __init__(self, name, witness, x, slope, start):
        super().__init__(name, lambda: witness, (witness.rows, witness.cols))
        self._x, self._slope, self._start = x, slope, start

    def diff(self, x):
        return self._slope if x == self._x else super().diff(x)

    def at(self, x, place):
        if x == self._x and (place != 0 or self._start is None):
            raise ValueError(f"{self.name} is not known at {place}")
        return self._start if x == self._x else self.term


def function(
    name: str, x: sympy.Symbol, witness: Callable, slope: Term | None = None, start: Term | None = None
) -> Term:
    """Any differentiable function of x. Its derivative `slope` and its value `start` at 0 are premises, if given."""
    value, rate = num(witness(_WITNESSES[x])), numbers.slope(witness, _WITNESSES[x])
    if slope is None:
        slope = _Function(f"{name}'", rate, x, None, None).term
    elif numbers.distance(slope.value, rate) > numbers.TOLERANCE:
        raise ValueError(f"the witness of {name} has another derivative")
    return _Function(name, value, x, slope, start).term


@cache
def antiderivative(name: str, integrand: Term, x: sympy.Symbol, witness: Callable | None = None) -> Term:
    """The integral from 0 to x. If `integrand` holds a `function`, `witness` must give its value at each point."""
    witness = witness or (lambda place: integrand.at(x, place).value)
    return _Function(name, numbers.integral(witness, 0, _WITNESSES[x]), x, integrand, 0 * integrand).term


class _Inverse(Letter):
    def facts(self, others):
        (base,), one = self.parts, identity(self.shape[0])
        return [base * self.term - one, self.term * base - one]

    def diff(self, x):
        return -self.term * self.parts[0].diff(x) * self.term

    def at(self, x, place):
        return self.parts[0].at(x, place) ** -1


@cache
def _inverse(base: Term) -> Term:
    if set(base.words) == {()}:
        return identity(base.shape[0]) / base.words[()]
    if str(-base) > str(base):
        return -_inverse(-base)
    return _Inverse(f"({base})^-1", lambda: base.value**-1, base.shape, [base]).term


class _Exponential(Letter):
    def __init__(self, base, time):
        super().__init__(f"exp({base}; {time})", lambda: numbers.expm(base.value, _number(time)), base.shape, [base])
        self.time = time

    def facts(self, others):
        found = [self.parts[0] * self.term - self.term * self.parts[0]]
        for other in others:
            if isinstance(other, _Exponential) and other.parts == self.parts:
                is_inverse = self.time + other.time == 0
                found.append(self.term * other.term - (self.term**0 if is_inverse else other.term * self.term))
        return found

    def diff(self, x):
        return self.time.diff(x) * self.parts[0] * self.term

    def at(self, x, place):
        return exp(self.parts[0], self.time.subs(x, place))


@cache
def exp(base: Term, time: sympy.Expr) -> Term:
    """exp(base time), for a constant `base`."""
    time = sympy.sympify(time, strict=True)
    parts = sympy.Add.make_args(sympy.expand(time))
    if len(parts) > 1:
        return reduce(mul, (exp(base, part) for part in parts))
    return base**0 if time == 0 else _Exponential(base, time).term


class _Injection(Letter):
    """The columns of the identity that belong to one block, or their transpose."""

    def __init__(self, sizes, k, is_transposed):
        columns = mp.eye(sum(sizes))[:, sum(sizes[:k]) : sum(sizes[: k + 1])]
        value = columns.T if is_transposed else columns
        super().__init__(f"E{sizes}{k}{'T' * is_transposed}", lambda: value, (value.rows, value.cols))
        self._sizes = sizes

    def facts(self, others):
        into, out = injections(self._sizes)
        products = [
            a * b - (identity(a.shape[0]) if i == j else 0 * a * b)
            for i, a in enumerate(out)
            for j, b in enumerate(into)
        ]
        return [*products, sum(map(mul, into, out), -identity(sum(self._sizes)))]


@cache
def injections(sizes: tuple[int, ...]) -> tuple[list[Term], list[Term]]:
    """The matrices E_k and their transposes, so that block (i, j) of A is E_i^T A E_j."""
    if len(sizes) == 1:
        return [identity(*sizes)], [identity(*sizes)]
    into, out = ([_Injection(sizes, k, flag).term for k in range(len(sizes))] for flag in (False, True))
    return into, out


def grid(*rows: list[Term]) -> Term:
    """A block matrix."""
    into = injections(tuple(row[0].shape[0] for row in rows))[0]
    out = injections(tuple(block.shape[1] for block in rows[0]))[1]
    terms = [a * block * b for a, row in zip(into, rows, strict=True) for b, block in zip(out, row, strict=True)]
    return sum(terms[1:], terms[0])


def with_facts(terms: list[Term]) -> tuple[list[Letter], list[Term]]:
    """All letters on which `terms` depend, the simplest first, and what their definitions say."""
    letters: list[Letter] = []
    facts: list[Term] = []
    while len(found := {a for term in [*terms, *facts] for a in term.letters}) > len(letters):
        letters = sorted(found, key=lambda letter: (letter.depth, letter.name))
        facts = list(dict.fromkeys(fact for letter in letters for fact in letter.facts(letters)))
    return letters, facts
