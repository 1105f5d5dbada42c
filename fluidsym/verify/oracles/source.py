"""An oracle as source code. Text from the user appears only inside string literals."""

import json
import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

from fluidsym.errors import UnsupportedError
from fluidsym.results.cells import cells
from fluidsym.verify.digits import parse_number
from fluidsym.verify.oracles.oracle import Oracle, as_json

_PYTEST = '''"""Reference values from fluidsym. Put your own solver into `answer`."""

import json

import pytest

MIN_DIGITS = {least}
MODEL = {model}
EXPECTED = {values}


def answer(measure, folder):
    import fluidsym

    (folder / "model.json").write_text(json.dumps(MODEL))
    return fluidsym.evaluate(fluidsym.load(folder / "model.json").solve_float(), measure)


@pytest.mark.parametrize("measure", EXPECTED)
def test_measure(measure, tmp_path):
    assert complex(answer(measure, tmp_path)) == pytest.approx(complex(EXPECTED[measure]), rel=10**-MIN_DIGITS, abs=0)
'''

_C_JUMPS = """static const struct {
    double rates[ORACLE_PHASES][ORACLE_PHASES];
    struct { int stages; double initial[ORACLE_STAGES], generator[ORACLE_STAGES][ORACLE_STAGES]; } size;
    int direction; /* 1 for up, -1 for down */
} oracle_jumps[] = {"""


def as_pytest(oracle: Oracle) -> str:
    # JSON of strings, lists and whole numbers is also Python.
    values = "".join(f"    {name!a}: {value!a},\n" for name, value in cells(oracle["values"]).items())
    least = min(oracle["digits"] - 1, 10)
    return _PYTEST.format(least=least, model=as_json(oracle["model"]).rstrip(), values="{\n" + values + "}")


def _real_values(oracle: Oracle) -> Iterator[tuple[str, str]]:
    for name, text in cells(oracle["values"]).items():
        if text.endswith("j"):
            yield from zip((f"{name}.real", f"{name}.imag"), (str(p).lower() for p in parse_number(text)), strict=True)
        else:
            yield name, text


def _double(text: str, infinity: str) -> str:
    """The nearest float64, so that no compiler meets a literal out of its range."""
    try:
        value = float(Fraction(text) if "/" in text else text)
    except OverflowError:
        value = -math.inf if text.startswith("-") else math.inf
    return repr(value).replace("inf", infinity)


def _arrays(oracle: Oracle) -> Iterator[tuple[str, Any]]:
    if "generator" not in oracle["model"]:
        raise UnsupportedError("MATLAB, Julia and C get finite chains only; write this oracle as JSON or pytest")
    for key, value in oracle["model"].items():
        if key == "service" and isinstance(value, str):
            yield key, [value] * len(oracle["model"]["generator"])
        elif key not in ("version", "builder", "phases", "thresholds", "jumps"):
            yield key, value


def _thresholds(oracle: Oracle) -> list[dict[str, Any]]:
    """With `at` in each, so that all have the same fields."""
    return [own | {"at": own.get("at", own["generator"])} for own in oracle["model"].get("thresholds", [])]


def _jumps(oracle: Oracle) -> list[tuple[Any, dict[str, Any], str]]:
    """The rates, the size and the direction of each."""
    return [(jump["rates"], jump["size"], jump["direction"]) for jump in oracle["model"].get("jumps", [])]


def _bracketed(value: Any) -> str:
    """A number, a column or a matrix, as both MATLAB and Julia write them."""
    if isinstance(value, str):
        return _double(value, "Inf")
    rows = [row if isinstance(row, list) else [row] for row in value]
    return "[" + "; ".join(" ".join(map(_bracketed, row)) for row in rows) + "]"


def _heading(oracle: Oracle) -> str:
    return f"Reference values from fluidsym: measure, {oracle['digits']} correct digits, nearest double."


def as_matlab(oracle: Oracle) -> str:
    lines = [f"% {_heading(oracle)}", *(f"model.{key} = {_bracketed(value)};" for key, value in _arrays(oracle))]
    for k, threshold in enumerate(oracle["model"].get("thresholds", []), 1):
        lines += [f"model.thresholds({k}).{key} = {_bracketed(value)};" for key, value in threshold.items()]
    for k, (rates, size, direction) in enumerate(_jumps(oracle), 1):
        lines.append(f"model.jumps({k}).rates = {_bracketed(rates)};")
        lines += [f"model.jumps({k}).size.{key} = {_bracketed(value)};" for key, value in size.items()]
        lines.append(f"model.jumps({k}).direction = '{direction}';")
    rows = [
        "    '" + name.replace("'", "''") + f"', '{text}', {_double(text, 'Inf')}"
        for name, text in _real_values(oracle)
    ]
    return "\n".join([*lines, "expected = {", *rows, "};", ""])


def as_julia(oracle: Oracle) -> str:
    def literal(name: str) -> str:
        return json.dumps(name, ensure_ascii=False).replace("$", r"\$")

    def array(value: Any) -> str:
        """A matrix of one column would be a vector."""
        if not (isinstance(value, list) and isinstance(value[0], list) and len(value[0]) == 1):
            return _bracketed(value)
        return f"reshape({_bracketed(value)}, :, 1)" if value[1:] else f"fill({_bracketed(value[0][0])}, 1, 1)"

    def fields(table: dict[str, Any]) -> str:
        return ", ".join(f"{key} = {array(value)}" for key, value in table.items())

    model = [f"    {key} = {array(value)}," for key, value in _arrays(oracle)]
    if thresholds := _thresholds(oracle):
        model += ["    thresholds = [", *(f"        ({fields(own)})," for own in thresholds), "    ],"]
    if jumps := _jumps(oracle):
        kinds = (f'rates = {array(rates)}, size = ({fields(size)}), direction = "{way}"' for rates, size, way in jumps)
        model += ["    jumps = [", *(f"        ({own})," for own in kinds), "    ],"]
    rows = [f'    ({literal(name)}, "{text}", {_double(text, "Inf")}),' for name, text in _real_values(oracle)]
    return "\n".join([f"# {_heading(oracle)}", "model = (", *model, ")", "expected = [", *rows, "]", ""])


def as_c(oracle: Oracle) -> str:
    def literal(name: str) -> str:
        return "".join(chr(b) if 32 <= b < 127 and chr(b) not in '"\\?' else f"\\{b:03o}" for b in name.encode())

    def braced(value: Any) -> str:
        return _double(value, "INFINITY") if isinstance(value, str) else "{" + ", ".join(map(braced, value)) + "}"

    def extents(value: Any) -> str:
        return "" if isinstance(value, str) else "[ORACLE_PHASES]" + extents(value[0])

    arrays, values = dict(_arrays(oracle)), list(_real_values(oracle))
    lines = [f"/* {_heading(oracle)} */", "#include <math.h>", ""]
    lines.append(f"enum {{ ORACLE_PHASES = {len(arrays['generator'])}, ORACLE_VALUES = {len(values)} }};")
    if "inflows" in arrays:
        lines.append(f"enum {{ ORACLE_CLASSES = {len(arrays['inflows'])} }};")
    for key, value in arrays.items():
        shape = "[ORACLE_CLASSES][ORACLE_PHASES]" if key == "inflows" else extents(value)
        lines.append(f"static const double oracle_{key}{shape} = {braced(value)};")
    if thresholds := _thresholds(oracle):
        members = ", ".join(key + extents(value) for key, value in thresholds[0].items())
        lines.append(f"enum {{ ORACLE_THRESHOLDS = {len(thresholds)} }};")
        lines.append(f"static const struct {{ double {members}; }} oracle_thresholds[] = {{")
        lines += [*(f"    {braced([own[key] for key in thresholds[0]])}," for own in thresholds), "};"]
    if jumps := _jumps(oracle):
        stages = max(len(size["initial"]) for _, size, _ in jumps)
        lines += [f"enum {{ ORACLE_JUMPS = {len(jumps)}, ORACLE_STAGES = {stages} }};", _C_JUMPS]
        for rates, size, direction in jumps:
            law = f"{len(size['initial'])}, {braced(size['initial'])}, {braced(size['generator'])}"
            lines.append(f"    {{{braced(rates)}, {{{law}}}, {1 if direction == 'up' else -1}}},")
        lines.append("};")
    lines.append("static const struct { const char *measure, *decimal; double value; } oracle_expected[] = {")
    rows = [f'    {{"{literal(name)}", "{text}", {braced(text)}}},' for name, text in values]
    return "\n".join([*lines, *rows, "};", ""])


# Each language's writer, and the name of its file in a suite.
LANGUAGES: dict[str, tuple[Callable[[Oracle], str], str]] = {
    "json": (as_json, "{}.json"),
    "pytest": (as_pytest, "test_{}.py"),
    "matlab": (as_matlab, "{}.m"),
    "julia": (as_julia, "{}.jl"),
    "c": (as_c, "{}.h"),
}
