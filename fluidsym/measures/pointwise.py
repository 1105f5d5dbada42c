"""Marks for the measures that also take a sequence. They change nothing; `pointwise.pyi` tells type checkers."""


def pointwise(measure):
    """It is annotated for one argument, and for a sequence of them gives a list, or an array in float64."""
    return measure


def transform(measure):
    """Like `pointwise`, and an argument off the real axis gives a complex result."""
    return measure
