"""Warnings, and pieces of error messages."""

import difflib
import math
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction

from fluidsym.errors import LimitError, ModelError
from fluidsym.model.rationals import Exact, decimal_length, log2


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
