"""Values from plain spectral expansions in mpmath, kept where two working precisions agreed."""

import json
from pathlib import Path

import pytest

import fluidsym as fs
from tests.support.digits import assert_digits

ROOT = Path(__file__).parent.parent
CASES = json.loads((ROOT / "tests/reference_values.json").read_text())
SLOW_IN_MPMATH = {"busy_period(phase=2).sf(400)", "covariance(2)"}
FLOAT_DIGITS = {"stationary": 12, "time": 9, "loss": 12, "jumps": 10}


def build(case, folder):
    if isinstance(case["model"], str):
        return fs.load(ROOT / case["model"])
    (folder / "model.json").write_text(json.dumps(case["model"]))
    return fs.load(folder / "model.json")


@pytest.mark.parametrize("kind", ["arb", "mpmath", "float"])
@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['group']}: {case['name']}")
def test_reference_values(case, kind, tmp_path):
    queue = build(case, tmp_path)
    solution = queue.solve_float() if kind == "float" else queue.solve(case["digits"], engine=kind)
    for measure, value in case["values"].items():
        if kind == "mpmath" and measure in SLOW_IN_MPMATH:
            continue
        assert_digits(
            fs.evaluate(solution, measure),
            value,
            FLOAT_DIGITS[case["group"]] if kind == "float" else case["digits"],
        )
