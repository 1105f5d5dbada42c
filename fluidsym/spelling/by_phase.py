"""One measure in every phase."""

from typing import Any

from fluidsym.errors import FluidsymError, ModelError, UnsupportedError
from fluidsym.model.arrays import is_sequence
from fluidsym.model.countable import CountableModel
from fluidsym.model.messages import naming, quoted, suggestion
from fluidsym.model.numbers import exact_or_complex, exact_or_infinite
from fluidsym.progress import steps
from fluidsym.spelling.reader import SpellingError, argument_names, check_request, evaluate_at


def by_phase(solution: Any, measure: str, /, **values: Any) -> dict[Any, Any]:
    """A measure for each phase, as a dict by the phases' names, or by their indices if they have none.

    Each phase goes in turn to every `phase` argument that the text leaves out. For `level` that gives the joint law,
    such as P(X > x, phase j). For `busy_period`, `ruin` and the like, it is the phase at the start.

    Args:
        solution: a solution of any kind, or a simulation.
        measure: the text of a measure, or of arithmetic on measures, as for `evaluate`.
        values: numbers, or sequences of them, for names in the text.

    Raises:
        ModelError: the text leaves no phase open.
        UnsupportedError: the chain is infinite.

    Examples:
        >>> import fluidsym as fs
        >>> queue = fs.two_state(1, 2, 1, 1)
        >>> fs.by_phase(queue.solve_exact(), "level.mean()")
        {'up': 1, 'down': 1/2}
        >>> fs.by_phase(queue.solve(digits=4), "level.sf(x) / level.moment(0)", x=[1, 2])  # given the phase
        {'up': [0.6065, 0.3679], 'down': [0.3033, 0.1839]}
        >>> fs.by_phase(queue.solve_exact(), "busy_period(level=1).mean()")
        {'up': 5, 'down': 2}
    """
    check_request("by_phase", solution, measure)
    model = solution._model
    if isinstance(model, CountableModel):
        raise UnsupportedError("an infinite chain has no last phase; ask for each that you need, with phase=")
    if unknown := sorted(values.keys() - (names := argument_names(measure))):
        raise ModelError(f"{quoted(measure)} has no name {unknown[0]}; {suggestion(unknown[0], names)}")
    given = {name: _read(name, value) for name, value in values.items()}
    found = {}
    for phase in steps(model.names or range(model.size), "phases"):
        try:
            found[phase] = evaluate_at(solution, measure, given, phase)
        except SpellingError:
            raise
        except FluidsymError as error:
            raise type(error)(f"for the phase {quoted(phase)}: {error}") from None
    return found


def _read(name: str, value: Any) -> Any:
    if is_sequence(value):
        return value
    with naming(name):
        try:
            return exact_or_infinite(value)
        except ModelError:
            return exact_or_complex(value)
