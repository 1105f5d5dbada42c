"""Pieces of error messages."""

import difflib
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction

from fluidsym.errors import LimitError, ModelError
from fluidsym.model.rationals import Exact, decimal_length, log2


def brief(value: Exact) -> str:
    """A short rendering for messages: exact if that is short, else rounded."""
    if not isinstance(value, Fraction) or decimal_length(value) < 10:
        return str(value)
    exponent = math.floor(log2(value) * math.log10(2))
    if abs(exponent) < 300:
        return f"{float(value):.15g}"
    return f"{float(value / Fraction(10) ** exponent):.6g}e{exponent}"


def quoted(value: object) -> str:
    """A user's input as it appears in a message: on one line, and cut if long."""
    text = brief(value) if isinstance(value, Fraction) else " ".join(repr(value).split())
    return text if len(text) <= 60 else text[:57] + "..."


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
