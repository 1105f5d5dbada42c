"""Inverse Laplace transforms of rational functions of s and one square root, perhaps times exp(-k root).

With R = sqrt(p**2 - c**2), p = s + a and w = (p - R) / c, the whole table is one line:

    w**n exp(-k R) / R   <->   exp(-a t) ((t - k) / (t + k))**(n / 2) I_n(c sqrt(t**2 - k**2)),  t > k.

For R = sqrt(s + a) it is 1 / R <-> exp(-a t) / sqrt(pi t). What is left over is a rational function times
one of these, and inverts to a convolution.
"""

from __future__ import annotations

import math
from typing import Any

import sympy

from fluidsym.arithmetic.matrix import Scalar
from fluidsym.arithmetic.symbolic import Symbolic
from fluidsym.arithmetic.symbolic.field import Quotient
from fluidsym.closed_form.expansions import expansion
from fluidsym.closed_form.spectra import irreducible_factors, simple_roots
from fluidsym.errors import NoClosedFormError

_MOST_BESSEL_ORDER = 64


def inverse(arithmetic: Symbolic, transform: Scalar, s: Any, t: Any) -> Any:
    """The function of t whose transform this is. Atoms appear as `DiracDelta`."""
    time = t if t.is_Symbol else sympy.Dummy("t", positive=True)
    function = _Inverter(arithmetic, s).delayed_terms(transform, time)
    if t == 0:
        return function.replace(sympy.DiracDelta, lambda *_: sympy.Integer(0)).limit(time, 0)
    return function.subs(time, t)


def _unknown(reason: str) -> NoClosedFormError:
    return NoClosedFormError(f"this transform is not in the table: {reason}; invert it numerically instead")


class _Inverter:
    def __init__(self, arithmetic: Symbolic, s: Any) -> None:
        self._arithmetic, self._symbol, self._s = arithmetic, s, arithmetic.number(s)

    def _dependent(self, value: Scalar, kind: type | None = None) -> list[tuple[Scalar, Any]]:
        """The atoms that depend on s, with their meanings."""
        arithmetic = self._arithmetic
        atoms = (
            (Quotient(arithmetic, arithmetic.field.variable(k)), a.meaning) for k, a in arithmetic.atoms(value).items()
        )
        return [(atom, m) for atom, m in atoms if m.has(self._symbol) and (kind is None or isinstance(m, kind))]

    def delayed_terms(self, transform: Scalar, t: Any, exponent: Scalar = 0) -> Any:
        """Splits `transform` by the powers of its exponentials."""
        arithmetic = self._arithmetic
        if not (exponentials := self._dependent(transform, sympy.exp)):
            return self._term(transform, arithmetic.number(exponent), t)
        atom, meaning = exponentials[0]
        lowest = -arithmetic.field.degrees(transform.bottom).get(next(iter(arithmetic.atoms(atom))), 0)
        parts = arithmetic.coefficients(transform / atom**lowest, atom)
        if parts is None:
            raise _unknown("it has an exponential in a denominator")
        step = arithmetic.number(meaning.exp)
        return sympy.Add(
            *(self.delayed_terms(p, t, exponent + step * k) for k, p in enumerate(parts, lowest) if p != 0)
        )

    def _term(self, factor: Scalar, exponent: Scalar, t: Any) -> Any:
        """Of factor * exp(exponent)."""
        arithmetic, s = self._arithmetic, self._s
        others = {
            meaning: atom for value in (factor, exponent) for atom, meaning in self._dependent(value) if atom != s
        }
        if len(others) > 1 or any(
            atom.radicand is None for root in others.values() for atom in arithmetic.atoms(root).values()
        ):
            raise _unknown("it has more than one square root in s, or another function of s")
        root = next(iter(others.values()), None)
        free, decay = self._split(exponent, root)
        constant, shift = self._padded(free, s)
        if self._dependent(decay):
            raise _unknown("an exponent is not linear in s and the root")
        if root is None:
            function, start = self._rational(factor * arithmetic.exp(constant), t + arithmetic.reveal(shift)), -shift
        else:
            function, start = _Root(self, root).inverse(factor, constant, shift, -decay, t)
        if start == 0:
            return function
        atoms = sympy.Add(*(term for term in sympy.Add.make_args(function) if term.has(sympy.DiracDelta)))
        return atoms + sympy.Piecewise((0, t < arithmetic.reveal(start)), (function - atoms, True))

    def _padded(self, value: Scalar, atom: Scalar) -> tuple[Scalar, Scalar]:
        """a and b in value = a + b atom."""
        parts = self._arithmetic.coefficients(value, atom)
        if parts is None or len(parts) > 2:
            raise _unknown("it is not linear where it has to be")
        padded = parts + [self._arithmetic.number(0)] * 2
        return padded[0], padded[1]

    def _split(self, value: Scalar, root: Scalar | None) -> tuple[Scalar, Scalar]:
        return (value, self._arithmetic.number(0)) if root is None else self._padded(value, root)

    def partial_fractions(self, rational: Scalar) -> list[tuple[Scalar, int, Scalar]]:
        """The terms c / (s - pole)**k, as (pole, k, c)."""
        arithmetic = self._arithmetic
        denominator = arithmetic.coefficients(Quotient(arithmetic, rational.bottom), self._s) or []
        poles = [
            pole
            for factor, _ in irreducible_factors(arithmetic, denominator)
            for pole in simple_roots(arithmetic, factor)
        ]
        function = arithmetic.reveal(rational)
        return [(p, -k // 2, c) for p in poles for k, c in expansion(arithmetic, function, self._symbol, p, -1).items()]

    def proper_part(self, rational: Scalar) -> Scalar:
        """`rational` less its polynomial part."""
        arithmetic = self._arithmetic
        divisor = arithmetic.coefficients(Quotient(arithmetic, rational.bottom), self._s) or []
        bottom = Quotient(arithmetic, rational.bottom)
        while len(top := arithmetic.coefficients(rational * bottom, self._s) or []) >= len(divisor):
            rational = rational - top[-1] / divisor[-1] * self._s ** (len(top) - len(divisor))
        return rational

    def _rational(self, rational: Scalar, t: Any) -> Any:
        arithmetic, time = self._arithmetic, self._arithmetic.number(t)
        constant = rational - self.proper_part(rational)
        if self._dependent(constant):
            raise _unknown("it grows with s")
        terms = self.partial_fractions(rational)
        function = sum(
            c * time ** (k - 1) / math.factorial(k - 1) * arithmetic.exp(pole * time) for pole, k, c in terms
        )
        return arithmetic.reveal(function) + arithmetic.reveal(constant) * sympy.DiracDelta(t, evaluate=False)


class _Root:
    """The entries of the table for one square root, which is `scale` times R."""

    def __init__(self, inverter: _Inverter, root: Scalar) -> None:
        self._inverter, self._root = inverter, root
        arithmetic = self._arithmetic = inverter._arithmetic
        radicand = arithmetic.coefficients(root * root, inverter._s) or []
        if len(radicand) not in (2, 3) or arithmetic.proven_sign(radicand[-1]) != 1:
            raise _unknown("its square root is not that of a linear or quadratic polynomial with a positive lead")
        self._is_linear, self._scale = len(radicand) == 2, arithmetic.sqrt(radicand[-1])
        self._offset = radicand[-2] / radicand[-1] / (len(radicand) - 1)
        self._gap_squared = self._offset**2 - radicand[0] / radicand[-1]
        self._R, self._p = root / self._scale, inverter._s + self._offset

    def inverse(self, factor: Scalar, constant: Scalar, shift: Scalar, decay: Scalar, t: Any) -> tuple[Any, Scalar]:
        """Of factor * exp(constant + shift s - decay root), and the time at which it starts."""
        arithmetic, inverter = self._arithmetic, self._inverter
        k, time = decay * self._scale, arithmetic.number(t) + shift
        if self._is_linear and k != 0:
            raise _unknown("it has the square root of a linear polynomial in an exponent")
        direct = None if self._is_linear else self._by_table(factor, constant, k, time)
        if direct is not None:
            return direct, k - shift
        if k == 0:
            return self._by_convolution(factor * arithmetic.exp(constant), arithmetic.reveal(time)), -shift
        u = sympy.Dummy("u", positive=True)
        density = self._by_table(factor * inverter._s, constant, k, arithmetic.number(u) + shift)
        if density is None:
            raise _unknown("beside the exponential of the root it has poles other than 0")
        atoms = sympy.Add(*(term for term in sympy.Add.make_args(density) if term.has(sympy.DiracDelta)))
        mass = atoms.replace(sympy.DiracDelta, lambda *_: sympy.Integer(1))
        return mass + sympy.Integral(density - atoms, (u, arithmetic.reveal(k - shift), t)), k - shift

    def _in_powers(self, value: Scalar) -> dict[int, Scalar] | None:
        """value as a sum of multiples of (p - R)**n, n >= -1, if it is one. Those fall off as s**-n."""
        arithmetic, inverter, found = self._arithmetic, self._inverter, {}
        polynomials = [arithmetic.coefficients(part, inverter._s) for part in inverter._split(value, self._root)]
        if None in polynomials or max(len(p or []) for p in polynomials) > _MOST_BESSEL_ORDER:
            return None
        # (p - R)**n and (p + R)**n lead with 2**(n - 1) s**(n - 1) (s -+ R), which fixes the two highest multiples.
        for n in range(max(len(p or []) for p in polynomials), 0, -1):
            even, odd = (
                [*(arithmetic.coefficients(part, inverter._s) or []), *[0] * (n + 1)]
                for part in inverter._split(value, self._root)
            )
            falling, rising = (arithmetic.number(even[n] + side * odd[n - 1] * self._scale) / 2**n for side in (-1, 1))
            found[n], found[-n] = falling, rising * self._gap_squared**n
            value = value - falling * (self._p - self._R) ** n - rising * (self._p + self._R) ** n
        found = {n: c for n, c in (found | {0: value}).items() if c != 0}
        return found if min(found, default=0) >= -1 else None

    def _by_table(self, factor: Scalar, constant: Scalar, k: Scalar, time: Scalar) -> Any | None:
        arithmetic, reveal = self._arithmetic, self._arithmetic.reveal
        powers = self._in_powers(factor * self._R)
        if powers is None:
            return None
        oscillates = arithmetic.proven_sign(self._gap_squared) == -1
        gap = arithmetic.sqrt(-self._gap_squared if oscillates else self._gap_squared)
        span = time if k == 0 else arithmetic.hide(sympy.sqrt(reveal(time * time - k * k)))
        bessel = [
            (sympy.besselj if oscillates else sympy.besseli)(n, reveal(gap * span))
            for n in range(max(powers, default=0) + 2)
        ]

        # Each power contributes (+-c (t - k) / span)**n Bessel_n; for n = -1 that holds an atom as well.
        ratio = (-gap if oscillates else gap) * (time - k) / span
        weights = {n: c * ratio**n for n, c in powers.items() if n >= 0}
        if -1 in powers:
            weights[1] = (
                weights.get(1, 0) + powers[-1] / self._gap_squared * (-gap if oscillates else gap) * (time + k) / span
            )
        # Bessel's recurrence turns I_(n-1) - I_(n+1) into a single term.
        for n in sorted(weights):
            if k == 0 and weights[n] != 0 and weights.get(n + 2, 0) == weights[n] * (1 if oscillates else -1):
                weights[n + 1] = weights.get(n + 1, 0) + weights[n] * 2 * (n + 1) / (gap * span)
                weights[n] = weights[n + 2] = weights[n] * 0
        weights = {n: c for n, c in weights.items() if c != 0}
        function = sum(c * arithmetic.hide(bessel[n]) for n, c in weights.items()) * arithmetic.exp(
            constant - self._offset * time
        )
        atom = 2 * powers.get(-1, 0) / self._gap_squared * arithmetic.exp(constant - self._offset * k)
        return reveal(function) + reveal(atom) * sympy.DiracDelta(reveal(time - k), evaluate=False)

    def _by_convolution(self, value: Scalar, t: Any) -> Any:
        arithmetic, inverter, u = self._arithmetic, self._inverter, sympy.Dummy("u", positive=True)
        time, odd = arithmetic.number(u), inverter._split(value, self._root)[1] * self._scale
        if self._is_linear:
            kernel, weight = 1 / self._R, odd * self._p
            density = arithmetic.reveal(arithmetic.exp(-self._offset * time) / arithmetic.sqrt(arithmetic.pi() * time))
        else:
            kernel, weight = self._p - self._R, -odd
            density = self._by_table(kernel, time * 0, time * 0, time)
        proper = inverter.proper_part(weight)
        rest = value - proper * kernel
        if self._is_linear:
            if inverter._dependent(constant := weight - proper):
                raise _unknown("it grows with s")
            direct = inverter._rational(rest - constant * kernel, t) + arithmetic.reveal(constant) * density.subs(u, t)
        else:
            poles = inverter.proper_part(inverter._split(rest, self._root)[0])
            smooth = self._by_table(rest - poles, time * 0, time * 0, arithmetic.number(t))
            if smooth is None:
                raise _unknown("it grows with s")
            direct = inverter._rational(poles, t) + smooth
        if proper == 0:
            return direct
        lag = sympy.Dummy("lag", positive=True)
        return direct + sympy.Integral(inverter._rational(proper, lag).subs(lag, t - u) * density, (u, 0, t))
