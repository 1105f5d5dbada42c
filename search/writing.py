"""Exact numbers, drawn short and written so that a printed call is the call that was made."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from random import Random
from typing import Any


def rounded(value: float | Fraction, digits: int = 3) -> Fraction:
    exact = Fraction(value)
    return Fraction(Context(prec=digits).divide(exact.numerator, exact.denominator))


def magnitude(random: Random, low: float, high: float, digits: int = 2) -> Fraction:
    """A short decimal between 10**low and 10**high, uniform in its logarithm."""
    return rounded(10 ** random.uniform(low, high), digits)


def parts(value: complex | Fraction) -> tuple[Fraction, Fraction]:
    """The real and imaginary part. As in fluidsym, a float means the decimal that it prints as."""
    if isinstance(value, complex):
        return Fraction(repr(value.real)), Fraction(repr(value.imag))
    return Fraction(value), Fraction(0)


@dataclass(frozen=True)
class Written:
    """A value with the Python text that makes it."""

    value: Any
    text: str

    def __repr__(self) -> str:
        return self.text


Spelling = Callable[[Fraction], Any]


def plainly(number: Fraction) -> int | str:
    if number.denominator == 1 and abs(number) < 10**6:
        return int(number)
    if rounded(number, 60) != number:
        return str(number)
    wide = Context(prec=60)
    return str(wide.divide(Decimal(number.numerator), number.denominator).normalize(wide)).lower()


def spelled(value: Any, spelling: Spelling = plainly) -> Any:
    """`value` with each fraction in it spelled. Its `repr` is Python, and `unwrapped` gives what that makes."""
    if isinstance(value, Fraction):
        return spelling(value)
    if isinstance(value, tuple | list):
        return [spelled(entry, spelling) for entry in value]
    return value.written() if hasattr(value, "written") else value


def unwrapped(value: Any) -> Any:
    if isinstance(value, list):
        return [unwrapped(entry) for entry in value]
    return value.value if isinstance(value, Written) else value


def listed(arguments: dict[str, Any]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in arguments.items())


def called(name: str, function: Callable[..., Any], arguments: dict[str, Any]) -> Written:
    return Written(
        function(**{key: unwrapped(value) for key, value in arguments.items()}), f"{name}({listed(arguments)})"
    )
