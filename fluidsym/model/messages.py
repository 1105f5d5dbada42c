"""Warnings, and pieces of error messages."""

import difflib
import math
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction

from fluidsym.errors import LimitError, ModelError
from fluidsym.model.rationals import Exact, decimal_length, exact_text, log2, long_text

_LONGEST_EXACT = 400
_MOST_DIGITS = 20


class ModelWarning(UserWarning):
    """The input was not a valid model as it stood, and was read as what it surely means."""


class ModelNote(ModelWarning):
    """A part of a file was passed over, or read by a convention."""


def warn(message: str, category: type[ModelWarning] = ModelWarning) -> None:
    """Python shows a warning once for each line that causes it, so blame the user's line and not ours."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "fluidsym":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def note(message: str) -> None:
    warn(message, ModelNote)


def typed(value: Exact) -> str:
    """A number of the user's, as one would type it: a decimal if that ends and is short.

    >>> typed(Fraction("-0.4285")), typed(Fraction(1, 3)), typed(Fraction("2.5e-12"))
    ('-0.4285', '1/3', '2.5e-12')
    """
    if isinstance(value, Fraction) and decimal_length(value) < _LONGEST_EXACT:
        text = exact_text(value)
        if "/" not in text and len(text.replace(".", "").strip("-0")) <= _MOST_DIGITS:
            return text if not value or 1e-6 <= abs(value) < 1e15 else _scientific(text)
    return brief(value)


def brief(value: Exact) -> str:
    """A short rendering for messages: exact if that is short, else rounded."""
    if not isinstance(value, Fraction) or decimal_length(value) < 10:
        return long_text(value)
    exponent = math.floor(log2(value) * math.log10(2))
    if abs(exponent) < 300:
        return f"{float(value):.15g}"
    return f"{float(value / Fraction(10) ** exponent):.6g}e{exponent}"


def _scientific(text: str) -> str:
    mantissa, exponent = f"{Decimal(text):e}".split("e")
    return f"{mantissa.rstrip('0').rstrip('.')}e{int(exponent)}"


def listed(items: Iterable[object], most: int = 8) -> str:
    """The items as in a sentence, cut if they are many."""
    *first, last = map(str, items)
    if len(first) >= most:
        first, last = first[:most], f"{len(first) + 1 - most} more"
    return f"{', '.join(first)} and {last}" if first else last


def quoted(value: object) -> str:
    """A user's input as it appears in a message: on one line, and cut if long."""
    text = " ".join(_shown(value).split())
    return text if len(text) <= 60 else text[:57] + "..."


def _shown(value: object, depth: int = 0) -> str:
    if isinstance(value, list):
        return "[" + ", ".join(_shown(item, depth + 1) if depth < 3 else "..." for item in value[:30]) + "]"
    return typed(value) if isinstance(value, Fraction) else repr(value)


def suggestion(name: str, known: Iterable[str]) -> str:
    options = sorted(known)
    close = difflib.get_close_matches(name, options, n=1)
    return f"did you mean {close[0]}?" if close else f"choose from: {', '.join(options) or 'none'}"


@contextmanager
def naming(place: str) -> Iterator[None]:
    """Put `place` before the message of an input error raised inside."""
    try:
        yield
    except (ModelError, LimitError) as error:
        raise type(error)(f"{place}: {error}") from None
