"""Answers of any kind as arrays of entries, and numbers with promised digits as balls and back."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Literal

import numpy as np
from flint import acb, arb
from mpmath import libmp

from fluidsym.errors import ModelError, UndecidedError
from fluidsym.model.arrays import Array
from fluidsym.model.numbers import approximate
from fluidsym.model.rationals import Exact, ExactComplex
from fluidsym.results.cells import nested
from fluidsym.results.numbers import Complex, DigitsMatrix, Real

# A `flint.arb` or a `flint.acb`.
Ball = Any


@dataclass(frozen=True)
class Table:
    """A vector and a list have one dimension; a list of lists has more."""

    entries: Array
    form: Literal["number", "list", "vector", "matrix"] = "number"

    @staticmethod
    def of(answer: Any) -> Table:
        if hasattr(answer, "rows") and not getattr(answer, "is_vector", False):
            return Table(_array(list(answer), (answer.rows, answer.cols)), "matrix")
        if isinstance(answer, np.ndarray):
            return Table(answer.astype(object), "matrix" if answer.ndim == 2 else "list")
        entries, shape = [nested(answer, lambda entry: entry)], []
        while entries and any(isinstance(entry, list) for entry in entries):
            if len({len(entry) if isinstance(entry, list) else None for entry in entries}) > 1:
                raise ModelError("the rows of the argument differ in length")
            shape.append(len(entries[0]))
            entries = [entry for row in entries for entry in row]
        form: Any = "vector" if hasattr(answer, "rows") else "list" if shape else "number"
        return Table(_array(entries, tuple(shape)), form)

    @property
    def flat(self) -> list[Any]:
        return list(self.entries.flat)

    def holding(self, entries: list[Any]) -> Table:
        return replace(self, entries=_array(entries, self.entries.shape))

    def map(self, function: Callable[[Any], Any]) -> Table:
        return self.holding([function(entry) for entry in self.flat])

    def answer(self, matrix: Callable[[tuple[int, int], list[Any]], Any]) -> Any:
        """In the form that it came in. `matrix` makes one from its shape and its entries."""
        if self.form == "matrix":
            return matrix((self.entries.shape[0], self.entries.shape[1]), self.flat)
        if self.form != "vector":
            return self.entries.tolist()
        row = matrix((1, self.entries.size), self.flat)
        row.is_vector = True
        return row


def _array(entries: list[Any], shape: tuple[int, ...]) -> Array:
    return np.fromiter(entries, dtype=object, count=len(entries)).reshape(shape)


def bits_for(digits: float) -> int:
    return math.ceil(digits * math.log2(10))


def exact_ball(value: Exact | ExactComplex, bits: int) -> Ball:
    """Here and below, FLINT's precision is the caller's to set."""
    if isinstance(value, ExactComplex):
        return acb(exact_ball(value.real, bits), exact_ball(value.imag, bits))
    near = approximate(value, bits + 1)
    ball = arb(near.numerator) / near.denominator
    return ball if isinstance(value, Fraction | int) else ball * arb(1, arb(2) ** -bits)


def promised_ball(number: Any, digits: int) -> Ball:
    """All that a number of `solve(digits)` may stand for. Its zeros and infinities are exact."""

    def part(raw: tuple[int, int, int, int]) -> Ball:
        negative, mantissa, exponent, _ = raw
        if raw in (libmp.finf, libmp.fninf):
            return arb.neg_inf() if negative else arb.pos_inf()
        return arb((int(-mantissa if negative else mantissa), int(exponent)))

    centre = acb(*map(part, number._mpc_)) if hasattr(number, "_mpc_") else part(number._mpf_)
    return widened(centre, abs(centre) * 2 * arb(10) ** -digits) if centre.is_finite() else centre


def widened(centre: Ball, radius: Ball) -> Ball:
    error = arb(0, radius.upper())
    return centre + (acb(error, error) if isinstance(centre, acb) else error)


def is_infinite(ball: Ball) -> bool:
    return isinstance(ball, arb) and bool(ball == arb.pos_inf() or ball == arb.neg_inf())


def accuracy(ball: Ball) -> float:
    """In bits, relative to the modulus."""
    if is_infinite(ball) or (ball.is_finite() and ball.is_exact()):
        return math.inf
    return float(ball.rel_accuracy_bits()) if ball.is_finite() and ball != 0 else -math.inf


def as_digits(ball: Ball, digits: int, shown: int | None = None) -> Real | Complex:
    """Raises `UndecidedError` if the ball is too wide. A part that is negligible beside the other may become 0."""
    bits = bits_for(digits + 2)
    if isinstance(ball, acb):
        floor = ball.abs_lower() * arb(2) ** -bits
        parts = [arb(0) if accuracy(p) < bits and p.abs_upper() < floor else p for p in (ball.real, ball.imag)]
        return Complex.of(*(as_digits(part, digits, shown) for part in parts))
    if accuracy(ball) < bits:
        raise UndecidedError("too many digits cancel, and the value may be exactly zero")
    if is_infinite(ball):
        return Real.of(libmp.finf if ball > 0 else libmp.fninf, shown or digits)
    return Real.of(libmp.from_man_exp(*map(int, ball.mid().man_exp()), bits + 8, "n"), shown or digits)


def digits_answer(balls: Table, digits: int) -> Any:
    """As `solve(digits)` would return it."""
    numbers = balls.map(lambda ball: as_digits(ball, digits))
    return numbers.answer(lambda shape, entries: DigitsMatrix.of(shape, entries, digits))
