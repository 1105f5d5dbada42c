"""What the writer of an unknown measure may have meant."""

from collections.abc import Collection

from fluidsym.catalogue.entries import walk
from fluidsym.catalogue.measures import roots
from fluidsym.model.messages import suggestion


def hint(name: str, known: Collection[str]) -> str:
    """`known` are the names that could have stood there.

    >>> hint("sf", ["drift", "level"]), hint("level", ["classes"])
    ('did you mean level.sf(x)?', 'did you mean classes[k].level?')
    """
    inner = walk(measure for measure in roots() if measure.name in known)
    if meant := next((prefix + measure.short for prefix, measure in inner if prefix and measure.name == name), None):
        return f"did you mean {meant}?"
    advice = suggestion(name, known)
    return advice if advice.endswith("?") else f"{advice}; `fluidsym measures` says what each means"
