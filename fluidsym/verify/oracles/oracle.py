"""The oracle file: a model and its measures, all as text. `schema.json` describes it."""

import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import Any

from fluidsym.errors import FluidsymError, ModelError
from fluidsym.files.formats import parse_keys
from fluidsym.files.models import ORACLE_FORMAT, ORACLE_VERSION, Built, check_version, model_table
from fluidsym.files.storage import decoded, read_bytes
from fluidsym.model.messages import naming
from fluidsym.model.numbers import whole_number
from fluidsym.results.cells import cells, nested, numeral
from fluidsym.spelling.reader import evaluate
from fluidsym.verify.digits import parse_number

Oracle = dict[str, Any]

_LONGEST_CLOSED_FORM = 2_000


def make_oracle(
    built: Built,
    measures: Sequence[str],
    digits: int,
    *,
    description: str = "",
    closed_forms: bool = True,
    bounds: bool = True,
    announce: Callable[[str], None] = lambda _measure: None,
) -> Oracle:
    solution = built.queue.solve(digits)
    values = {}
    for measure in dict.fromkeys(" ".join(measure.split()) for measure in measures):
        announce(measure)
        values[measure] = nested(evaluate(solution, measure), numeral)
    oracle = {"format": ORACLE_FORMAT, "version": ORACLE_VERSION, "description": description, "digits": digits}
    oracle |= {"model": model_table(built), "values": values}
    announce("closed forms")
    oracle["closed_forms"] = _closed_forms(built.queue, list(values)) if closed_forms else {}
    announce("proven bounds")
    oracle["bounds"] = _bounds(built.queue, list(values), digits) if bounds else {}
    return oracle


def _offered(solve: Callable[[], Any], measures: list[str]) -> dict[str, Any]:
    """The values that another kind of solution can give."""
    found, solution = {}, None
    for measure in measures:
        with suppress(FluidsymError):
            solution = solution or solve()
            found[measure] = evaluate(solution, measure)
    return found


def _bounds(queue: Any, measures: list[str], digits: int) -> dict[str, Any]:
    return {
        measure: {
            "lower": nested(balls, lambda ball: ball.bounds()[0]),
            "upper": nested(balls, lambda ball: ball.bounds()[1]),
        }
        for measure, balls in _offered(lambda: queue.solve_enclosed(digits), measures).items()
    }


def _closed_forms(queue: Any, measures: list[str]) -> dict[str, Any]:
    forms = {measure: nested(form, _formula_text) for measure, form in _offered(queue.solve_exact, measures).items()}
    return {measure: form for measure, form in forms.items() if None not in cells({measure: form}).values()}


def _formula_text(formula: Any) -> str | None:
    """None for what no reader could use. A bound variable would also make the text differ from run to run."""
    import sympy

    if formula.has(sympy.RootSum, sympy.Integral, sympy.Sum):
        return None
    if any(max(abs(n.p), n.q).bit_length() > 3 * _LONGEST_CLOSED_FORM for n in formula.atoms(sympy.Rational)):
        return None
    return text if len(text := str(formula)) <= _LONGEST_CLOSED_FORM else None


def as_json(oracle: Oracle) -> str:
    """With each list of numbers on one line."""

    def written(value: Any, indent: str) -> str:
        inner = indent + "  "
        if isinstance(value, dict) and value:
            items = [f"{inner}{json.dumps(key)}: {written(item, inner)}" for key, item in value.items()]
            return "{\n" + ",\n".join(items) + f"\n{indent}}}"
        if isinstance(value, list) and value and isinstance(value[0], list | dict):
            return "[\n" + ",\n".join(inner + written(item, inner) for item in value) + f"\n{indent}]"
        return json.dumps(value)

    return written(oracle, "") + "\n"


def read_oracle(path: Path) -> Oracle:
    with naming(str(path)):
        oracle = parse_keys(decoded(read_bytes(path)), is_json=True)
        if oracle.get("format") != ORACLE_FORMAT or not isinstance(oracle.get("values"), dict):
            raise ModelError("it is not an oracle; write one with fluidsym oracle")
        check_version(oracle.get("version"), ORACLE_VERSION)
        oracle["digits"] = whole_number(oracle.get("digits"), "digits", least=1)
        nested(list(oracle["values"].values()), _check_value)
    return oracle


def _check_value(value: Any) -> None:
    if not isinstance(value, str) or any(map(Decimal.is_nan, parse_number(value))):
        raise ModelError("its values must be decimal numbers in quotes")
