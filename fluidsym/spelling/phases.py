"""The places in a measure where a phase stands."""

from collections.abc import Sequence
from functools import cache

from fluidsym.catalogue.entries import walk
from fluidsym.catalogue.measures import roots
from fluidsym.model.syntax import Token

SIDES = ("up", "down")
# The parameters whose value may be a name.
_NAMED = ("phase", "initial", "side")
_RESERVED = ("None", "inf", "oo")


@cache
def _parameters() -> dict[str, list[str]]:
    """Methods of one name differ only in whether they end in a phase, so the longest list serves for all."""
    measures = sorted((measure for _, measure in walk(roots())), key=lambda measure: len(measure.parameters))
    return {measure.name: measure.parameters for measure in measures}


def word_places(tokens: Sequence[Token]) -> dict[int, str]:
    """Where a bare name is the whole of a phase or a side, and which parameter it is.

    >>> from fluidsym.model.syntax import Parser
    >>> word_places(Parser("level.sf(x, up)", str)._tokens)
    {6: 'phase'}
    """
    texts = ["", "", *(token.text for token in tokens), ""]
    places = {}
    # For each open bracket, the parameters that are still to come.
    waiting: list[list[str]] = [[]]
    for place, (kind, text) in enumerate(tokens):
        keyword, before, _, after = texts[place : place + 4]
        if text in ("(", "[", "{"):
            waiting.append(_parameters().get(before, []) if text == "(" else [])
        elif text in (")", "]", "}"):
            waiting = waiting[:-1] or [[]]
        elif text == ",":
            waiting[-1] = waiting[-1][1:]
        elif kind == "name" and text not in _RESERVED and after in (",", ")") and before in ("=", "(", ","):
            if (parameter := keyword if before == "=" else next(iter(waiting[-1]), "")) in _NAMED:
                places[place] = parameter
    return places
