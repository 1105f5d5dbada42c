"""Format specifications for numbers that have a known count of digits, and an exponent of any size."""

from __future__ import annotations

import re
from collections.abc import Callable
from decimal import Decimal, localcontext

from fluidsym.model.rationals import decimal_context, long_text

_SPECIFICATION = re.compile(
    r"(?P<align>.?[<>=^])?(?P<sign>[-+ ]?z?#?)(?P<width>[0-9]*)(?P<grouping>,?)(?:\.(?P<precision>[0-9]+))?"
    r"(?P<kind>[eEfFgGn%]?)",
    re.DOTALL,
)
# A `Decimal` stands in for a number with a larger exponent than this, with this one.
_FAR = 10**6
# A result is right to this many digits more than it prints, and they decide how it is rounded.
_GUARD_DIGITS = 3


def formatted(numeral: Callable[[int], str], digits: int, specification: str) -> str:
    """`numeral(n)` is the number to n digits, of which `digits` are known.

    A precision that asks for more is lowered. A number with unknown digits before its point takes an exponent.
    """
    parts = _parsed(specification)
    kind, precision = parts["kind"], parts["precision"] and int(parts["precision"])
    with localcontext(decimal_context(digits + _GUARD_DIGITS)):
        value, shift = _near(numeral(digits if precision is None else digits + _GUARD_DIGITS))
        if value and value.is_finite():
            is_fixed = kind in ("f", "F", "%")
            leading = value.adjusted() + 1 + 2 * (kind == "%") if is_fixed else int(kind in ("e", "E"))
            if is_fixed and (leading > digits or (shift and precision is None)):
                kind, precision = "E" if kind == "F" else "e", digits - 1
            elif precision is not None:
                precision = min(int(precision), digits - leading)
        ending = f"{parts['grouping']}{'' if precision is None else f'.{precision}'}{kind}"
        if not shift:
            return format(value, f"{parts['align'] or ''}{parts['sign']}{parts['width']}{ending}")
        text = format(value, parts["sign"] + ending)
    return _padded(re.sub(r"(?<=[eE])[-+][0-9]+", lambda old: _signed(int(old[0]) + shift), text), parts)


def formatted_complex(real: object, imag: object, specification: str) -> str:
    """As for Python's `complex`, the width is that of the whole."""
    parts = _parsed(specification)
    ending = specification[parts.end("width") :]
    return _padded(f"{format(real, parts['sign'] + ending)}{format(imag, '+' + ending)}j", parts)


def scaled_text(mantissa: int, exponent: int) -> str:
    """mantissa * 10**exponent, exactly and without trailing zeros."""
    context = decimal_context(mantissa.bit_length() + 1)
    number = Decimal(mantissa)
    if mantissa and abs(exponent) > _FAR:
        leading = context.scaleb(number, -number.adjusted())
        return f"{context.normalize(leading):f}e{_signed(exponent + number.adjusted())}"
    return str(context.normalize(context.scaleb(number, exponent if mantissa else 0))).lower()


def _parsed(specification: str) -> re.Match[str]:
    if not (parts := _SPECIFICATION.fullmatch(specification)):
        raise ValueError(f"invalid format string {specification!r}")
    return parts


def _near(numeral: str) -> tuple[Decimal, int]:
    """A `Decimal`, and the power of ten that it lacks."""
    mantissa, _, power = numeral.partition("e")
    exponent = int(Decimal(power or 0))
    near = max(-_FAR, min(exponent, _FAR))
    return Decimal(f"{mantissa}e{near}" if power else mantissa), exponent - near


def _signed(exponent: int) -> str:
    return "+" * (exponent >= 0) + long_text(exponent)


def _padded(text: str, parts: re.Match[str]) -> str:
    return format(text, (parts["align"] or ">").replace("=", ">") + parts["width"].lstrip("0"))
