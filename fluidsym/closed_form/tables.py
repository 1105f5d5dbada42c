"""The tables of inverse transforms for one square root. They give the function after its start, without atoms."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any

import sympy

from fluidsym.arithmetic.matrix import Scalar
from fluidsym.closed_form.rational import RationalFunctions, unknown
from fluidsym.closed_form.spectra import long_division
from fluidsym.errors import NoClosedFormError

_MOST_BESSEL_ORDER = 64


class _Root:
    """`root` is `scale` times R, where R**2 is monic, and p = s + a is centred on its zeros."""

    def __init__(self, functions: RationalFunctions, root: Scalar) -> None:
        self._functions, self._arithmetic, self.root = functions, functions.arithmetic, root
        radicand = self._arithmetic.coefficients(root * root, functions.s) or []
        self._square, self._scale = [c / radicand[-1] for c in radicand], self._arithmetic.sqrt(radicand[-1])
        self._offset = self._square[-2] / (len(radicand) - 1)
        self._R, self._p = root / self._scale, functions.s + self._offset

    def _split(self, value: Scalar) -> tuple[Scalar, Scalar]:
        """A and B in value = A + B R."""
        even, odd = self._functions.linear(value, self.root)
        return even, odd * self._scale

    def _convolution(self, rational: Scalar, density: Any, u: Any, time: Scalar) -> Any:
        """With a `density` in u."""
        arithmetic, lag = self._arithmetic, sympy.Dummy("lag", positive=True)
        function, t = (
            arithmetic.reveal(self._functions.inverse(rational, arithmetic.number(lag))),
            arithmetic.reveal(time),
        )
        return sympy.Integral(function.xreplace({lag: t - u}) * density, (u, 0, t)) if function != 0 else function


def _by_erf(z: Any) -> Any:
    """erfc(z), by a function that is real there if z is real or imaginary."""
    return 1 + sympy.I * sympy.erfi(sympy.I * z) if z.is_imaginary else 1 - sympy.erf(z)


class LinearRoot(_Root):
    """With R = sqrt(s + a) a transform is rational in R, and its partial fractions are derivatives of two entries:

    exp(-k R) / R        <->  exp(-a t) g,  where g = exp(-k**2 / (4 t)) / sqrt(pi t)
    exp(-k R) / (R + h)  <->  exp(-a t) (g - h exp(h k + h**2 t) erfc(k / (2 sqrt(t)) + h sqrt(t)))
    """

    def lag(self, decay: Scalar) -> Scalar:
        if self._arithmetic.proven_sign(decay) not in (0, 1):
            raise NoClosedFormError("this transform has no inverse unless exp(-k sqrt(s)) has k > 0, since it grows")
        return decay * 0

    def inverse(self, value: Scalar, decay: Scalar, time: Scalar, shift: Scalar) -> Any:
        """Of value * exp(-decay root), at `time`, which is t + `shift`."""
        arithmetic, functions = self._arithmetic, self._functions
        if decay != 0:
            return self._by_table(value, decay * self._scale, time)
        with suppress(NoClosedFormError):
            if not (function := self._by_table(value, decay, time)).has(sympy.I, sympy.CRootOf):
                return function
        # Complex poles in R would give erfc of a complex argument, and a real integral reads better.
        (even, odd), u = self._split(value), sympy.Dummy("u", positive=True)
        whole = functions.value(functions.polynomial_part(odd * self._p))
        density = self._by_table(1 / self._R, decay, arithmetic.number(u))
        direct = arithmetic.reveal(functions.inverse(even, time)) + self._by_table(whole / self._R, decay, time)
        return direct + self._convolution(odd * self._p - whole, density, u, time)

    def _by_table(self, value: Scalar, k: Scalar, time: Scalar) -> Any:
        arithmetic, functions, reveal = self._arithmetic, self._functions, self._arithmetic.reveal
        # From here on s stands for R.
        square = {functions.symbol: functions.symbol**2 - reveal(self._offset)}
        even, odd = (arithmetic.number(reveal(part).xreplace(square)) for part in self._split(value))
        in_root = even + odd * functions.s

        t = reveal(time) if reveal(time).is_Symbol and reveal(time).is_positive else sympy.Dummy("t", positive=True)
        x, h = sympy.Dummy("k"), sympy.Dummy("h")
        bell = sympy.exp(-(x**2) / (4 * t)) / sympy.sqrt(sympy.pi * t)
        tail = sympy.erfc(x / (2 * sympy.sqrt(t)) + h * sympy.sqrt(t))
        entry = bell - h * sympy.exp(h * x + h**2 * t) * tail
        terms = [
            reveal(c) * -((-1) ** n) * bell.diff(x, n + 1) for n, c in enumerate(functions.polynomial_part(in_root))
        ]
        for pole, order, c in functions.partial_fractions(in_root):
            derivative = entry.diff(h, order - 1) / ((-1) ** (order - 1) * sympy.factorial(order - 1))
            terms.append(reveal(c) * derivative.subs(h, reveal(-pole)))
        total = sympy.Add(*terms).subs(x, reveal(k)) * sympy.exp(-reveal(self._offset) * t)
        forms = (self._tidied(form) for form in (total, total.replace(sympy.erfc, _by_erf)))
        return min(forms, key=lambda form: (form.has(sympy.I), sympy.count_ops(form))).subs(t, reveal(time))

    @staticmethod
    def _tidied(form: Any) -> Any:
        """One term for each product of exp and erf."""
        groups: dict[Any, Any] = {}
        for term in sympy.Add.make_args(sympy.expand(form, power_exp=False)):
            term = term.replace(sympy.exp, lambda argument: sympy.exp(sympy.expand(argument))).powsimp(combine="exp")
            weight, shape = term.as_independent(sympy.exp, sympy.erf, sympy.erfc, sympy.erfi, as_Add=False)
            groups[shape] = groups.get(shape, 0) + weight
        return sympy.Add(*(sympy.factor(weight) * shape for shape, weight in groups.items()))


class QuadraticRoot(_Root):
    """With R = sqrt(p**2 - c**2) and w = (p - R) / c, the table is

        w**n exp(-k R) / R    <->  exp(-a t) ((t - k) / (t + k))**(n / 2) I_n(c sqrt(t**2 - k**2)),  t > k
        1 / R**(2 m + 1)      <->  exp(-a t) (t / c)**m I_m(c t) / (2 m - 1)!!

    with J for I where c**2 < 0. What is left over is a rational function times p - R, and inverts to a convolution.
    """

    def __init__(self, functions: RationalFunctions, root: Scalar) -> None:
        super().__init__(functions, root)
        self._gap_squared = self._offset**2 - self._square[0]
        self._oscillates = self._arithmetic.proven_sign(self._gap_squared) == -1
        self._gap = self._arithmetic.sqrt(-self._gap_squared if self._oscillates else self._gap_squared)

    def lag(self, decay: Scalar) -> Scalar:
        return decay * self._scale

    def inverse(self, value: Scalar, decay: Scalar, time: Scalar, shift: Scalar) -> Any:
        """Of value * exp(-decay root), at `time`, which is t + `shift`."""
        arithmetic, functions, k = self._arithmetic, self._functions, self.lag(decay)
        if (direct := self._by_table(value, k, time)) is not None:
            return arithmetic.reveal(direct)
        u = sympy.Dummy("u", positive=True)
        if (powers := self._in_powers(value * functions.s * self._R)) and min(powers) >= -1:
            return self._integrated(value, k, time, shift, u)
        if k != 0:
            raise unknown("beside the exponential of the root it has poles other than a simple one at 0")
        even, odd = self._split(value)
        odd, function = self._without_branch_poles(odd, time)
        smooth = functions.value(functions.polynomial_part(odd * self._R**2)) / self._R**2
        if odd != smooth:
            smooth = functions.value(functions.polynomial_part(odd))
        # What remains of B R is B p less B (p - R).
        function += functions.inverse(even + (odd - smooth) * self._p, time) + self._required(smooth * self._R, k, time)
        if odd == smooth:
            return arithmetic.reveal(function)
        density = arithmetic.reveal(self._required(self._p - self._R, k, arithmetic.number(u)))
        return arithmetic.reveal(function) + self._convolution(smooth - odd, density, u, time)

    def _required(self, value: Scalar, k: Scalar, time: Scalar) -> Scalar:
        if (function := self._by_table(value, k, time)) is None:
            raise unknown("its degree is too high")
        return function

    def _integrated(self, value: Scalar, k: Scalar, time: Scalar, shift: Scalar, u: Any) -> Any:
        """A transform with a pole at 0 is that of an integral, which starts from the atom at k."""
        arithmetic, slope = self._arithmetic, value * self._functions.s
        density, powers = self._required(slope, k, shift + u), self._in_powers(slope * self._R) or {}
        atom = 2 * powers.get(-1, 0) / self._gap_squared * arithmetic.exp(-self._offset * k)
        low, high = arithmetic.reveal(k - shift), arithmetic.reveal(time - shift)
        return arithmetic.reveal(atom) + sympy.Integral(arithmetic.reveal(density), (u, low, high))

    def _bessel(self, order: int, argument: Scalar) -> Scalar:
        function = sympy.besselj if self._oscillates else sympy.besseli
        return self._arithmetic.hide(function(order, self._arithmetic.reveal(self._gap * argument)))

    def _without_branch_poles(self, odd: Scalar, time: Scalar) -> tuple[Scalar, Scalar]:
        """B less its terms (x + y p) / R**(2 m + 2) for m >= 1, and the inverse of those times R."""
        arithmetic, functions, function = self._arithmetic, self._functions, self._arithmetic.number(0)
        square = self._R**2

        def residue(polynomial: list[Scalar]) -> tuple[Scalar, Scalar]:
            """x and y with polynomial = x + y p, modulo R**2."""
            constant, slope, *_ = [*long_division(polynomial, self._square)[1], function * 0, function * 0]
            return constant - slope * self._offset, slope

        def norm(value: Scalar) -> Scalar:
            x, y = residue(functions.polynomials(value)[1])
            return x * x - y * y * self._gap_squared

        highest = next(m for m in range(len(functions.polynomials(odd)[1])) if norm(odd * square ** (m + 1)) != 0)
        for m in range(highest, 0, -1):
            scaled = odd * square ** (m + 1)
            (a, b), (c, d) = map(residue, functions.polynomials(scaled))
            x, y = (a * c - b * d * self._gap_squared) / norm(scaled), (b * c - a * d) / norm(scaled)
            odd -= (x + y * self._p) / square ** (m + 1)
            pair = x * self._bessel(m, time) + y * self._gap * self._bessel(m - 1, time)
            function += pair * (time / self._gap) ** m / math.prod(range(1, 2 * m, 2))
        return odd, function * arithmetic.exp(-self._offset * time)

    def _in_powers(self, value: Scalar) -> dict[int, Scalar] | None:
        """value as a sum of multiples of (p - R)**n, which falls off as s**-n, if it is one."""
        arithmetic, s, found = self._arithmetic, self._functions.s, {}
        polynomials = [arithmetic.coefficients(part, s) for part in self._split(value)]
        if None in polynomials or (degree := max(len(p or []) for p in polynomials)) > _MOST_BESSEL_ORDER:
            return None
        # (p - R)**n and (p + R)**n lead with 2**(n - 1) s**(n - 1) (s -+ R), which fixes the two highest multiples.
        for n in range(degree, 0, -1):
            even, odd = ([*(arithmetic.coefficients(part, s) or []), *[0] * (n + 1)] for part in self._split(value))
            falling, rising = (arithmetic.number(even[n] + side * odd[n - 1]) / 2**n for side in (-1, 1))
            found[n], found[-n] = falling, rising * self._gap_squared**n
            value = value - falling * (self._p - self._R) ** n - rising * (self._p + self._R) ** n
        return {n: c for n, c in (found | {0: value}).items() if c != 0}

    def _by_table(self, value: Scalar, k: Scalar, time: Scalar) -> Scalar | None:
        arithmetic, powers = self._arithmetic, self._in_powers(value * self._R)
        if powers is None:
            return None
        span = time if k == 0 else arithmetic.hide(sympy.sqrt(arithmetic.reveal(time * time - k * k)))
        # A power n contributes (+-c (t - k) / span)**n Bessel_n. Past its atoms, -n is like n with -k for k.
        signed_gap, weights = -self._gap if self._oscillates else self._gap, dict[int, Scalar]()
        for n, c in powers.items():
            ratio = signed_gap / span * (time - k if n >= 0 else (time + k) / self._gap_squared)
            weights[abs(n)] = weights.get(abs(n), 0) + c * ratio ** abs(n)
        # Bessel's recurrence turns I_(n-1) - I_(n+1) into a single term.
        for n in sorted(weights):
            if k == 0 and weights[n] != 0 and weights.get(n + 2, 0) == weights[n] * (1 if self._oscillates else -1):
                weights[n + 1] = weights.get(n + 1, 0) + weights[n] * 2 * (n + 1) / (self._gap * span)
                weights[n] = weights[n + 2] = weights[n] * 0
        terms = (c * self._bessel(n, span) for n, c in weights.items() if c != 0)
        return sum(terms, arithmetic.number(0)) * arithmetic.exp(-self._offset * time)
