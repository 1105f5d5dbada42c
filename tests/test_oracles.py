import json
import shutil
import subprocess
import sys
from fractions import Fraction
from importlib.resources import files
from pathlib import Path

import jsonschema
import numpy as np
import pandas as pd
import pytest
from hypothesis import given

import fluidsym as fs
from fluidsym.testing import assert_digits, stable_queues
from tests.support.digits import mp
from tests.support.octave import needs_octave, octave
from tests.support.suite import DIRECT, INVERTING

MODEL = str(Path(__file__).parent.parent / "examples" / "two_state.toml")
STORED = Path(__file__).parent / "stored" / "oracle_version_1.json"
SCHEMA = json.loads((files("fluidsym.verify.oracles") / "schema.json").read_text())
MEASURES = ["level.sf(400)", "level.sf(1, phase='up')", "psi", "phase_distribution", "level.lst(1j)"]


@pytest.fixture
def oracle(run, tmp_path):
    assert run("oracle", MODEL, *MEASURES, "--digits", "25", "-o", str(tmp_path / "oracle.json")) == (0, "", "")
    return tmp_path / "oracle.json"


def test_an_oracle_is_right_valid_and_self_contained(oracle, run):
    document = json.loads(oracle.read_text())
    jsonschema.validate(document, SCHEMA)
    assert_digits(document["values"]["level.sf(400)"], 3 * mp.exp(-200) / 4, 24)
    assert document["closed_forms"]["level.sf(400)"] == "3*exp(-200)/4"
    assert fs.load(oracle) == fs.load(MODEL)
    again = [sys.executable, "-m", "fluidsym", "oracle", str(oracle), *MEASURES, "--digits", "25"]
    assert subprocess.run(again, capture_output=True, check=True).stdout == oracle.read_bytes()


def test_a_stored_oracle_of_version_1_opens(run, tmp_path):
    jsonschema.validate(json.loads(STORED.read_text()), SCHEMA)
    assert fs.load(STORED).rates == (1, -2)
    (tmp_path / "answers.csv").write_text("level.mean(),1.5\npsi,1\n")
    assert run("grade", str(STORED), str(tmp_path / "answers.csv"), "--min-digits", "20")[0] == 0


def test_an_infinite_chain_is_stored_as_its_builder(run, tmp_path):
    run(
        "oracle",
        MODEL.replace("two_state", "mm1_driven"),
        "drift",
        "--set",
        "service=3",
        "-o",
        str(tmp_path / "o.json"),
    )
    assert_digits(fs.load(tmp_path / "o.json").solve().drift, "-1/3", 29)


def test_a_failure_leaves_the_old_file(oracle, run):
    before = oracle.read_bytes()
    for target in (MODEL, str(oracle.parent / "no" / "o.json")):
        assert run("oracle", MODEL, "psi", "-o", target)[0] == 2
    assert run("oracle", MODEL, "psi", "level.meen()", "-o", str(oracle))[0] == 2
    assert (oracle.read_bytes(), list(oracle.parent.iterdir())) == (before, [oracle])


@pytest.mark.parametrize(
    "name, answers",
    [
        ("a.csv", "measure,value\nlevel.sf(1,phase='up'),0.3033\npsi[0,0],1\nlevel.sf(400),0\n"),
        ("a.csv", "\ufeffMy solver\r\nlevel.sf(1, phase='up');0,3033\r\npsi;1\r\nlevel.sf(400);NaN\r\n"),
        ("a.json", '{"level.sf(1, phase=\'up\')": 3.033e-1, "psi": [[1]], "level.sf(400)": "1e-16"}'),
    ],
)
def test_grades_come_worst_first(oracle, run, name, answers):
    path = oracle.with_name(name)
    path.write_bytes(answers.encode())
    status, out, _ = run("grade", str(oracle), str(path), "--skip-missing")
    # exp(-1/2) / 2 = 0.3032653, so 0.3033 is off by 1.14e-4.
    assert (status, [line.split()[0] for line in out.splitlines()[1:]]) == (0, ["0.0", "3.9", "25.0"])
    assert run("grade", str(oracle), str(path), "--skip-missing", "--min-digits", "1")[0] == 1


def test_missing_unknown_and_overly_exact_answers(oracle, run):
    def status(answers, *options):
        oracle.with_name("a.csv").write_text(answers)
        return run("grade", str(oracle), str(oracle.with_name("a.csv")), *options)[0]

    right = f"level.sf(400),{3 * mp.exp(-200) / 4}\nlevel.lst(1j),0.4 - 0.3i\n"
    assert status(right, "--min-digits", "25", "--skip-missing") == 0
    assert status(right, "--min-digits", "5") == 1
    assert [status(right, "--min-digits", "26"), status("level.sf(40),1"), status("psi[0,0],one"), status("")] == [
        2
    ] * 4


@pytest.fixture
def awkward(tmp_path):
    name = 'a"??/\\ */ $(x) é'
    (tmp_path / "m.json").write_text(
        json.dumps({"generator": [[-1, 1], [1, -1]], "rates": [1, -2], "phases": [name, "b"]})
    )
    return str(tmp_path / "m.json"), f"level.sf(1, '{name}')"


def test_pytest_source_runs(run, tmp_path, awkward):
    run("oracle", *awkward, "psi", "level.lst(1j)", "--as", "pytest", "-o", str(tmp_path / "test_made.py"))
    result = subprocess.run([sys.executable, "-m", "pytest", "-q"], cwd=tmp_path, capture_output=True, text=True)
    assert "3 passed" in result.stdout


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_c_source_compiles_and_keeps_text_as_text(run, tmp_path, awkward):
    run("oracle", *awkward, "level.sf(4000)", "--as", "c", "-o", str(tmp_path / "oracle.h"))
    (tmp_path / "main.c").write_text(
        '#include <stdio.h>\n#include "oracle.h"\n'
        "int main(void) {"
        'printf("%s %.6f %g", oracle_expected[0].measure, oracle_expected[0].value, oracle_rates[1]); }'
    )
    subprocess.run(["cc", "-std=c99", "-Werror", "main.c", "-o", "main"], cwd=tmp_path, check=True)
    assert subprocess.run(tmp_path / "main", capture_output=True).stdout.decode() == f"{awkward[1]} 0.303265 -2"


def test_matlab_and_julia_source(run, awkward):
    matlab, julia = (run("oracle", *awkward, "--digits", "5", "--as", language)[1] for language in ("matlab", "julia"))
    assert "model.generator = [-1.0 1.0; 1.0 -1.0];" in matlab
    assert """'level.sf(1, ''a"??/\\ */ $(x) é'')', '0.30327', 0.30327""" in matlab
    assert r"""("level.sf(1, 'a\"??/\\ */ \$(x) é')", "0.30327", 0.30327),""" in julia


@needs_octave
def test_the_matlab_source_runs_in_octave_and_opens_as_its_model(run, awkward, tmp_path):
    assert (
        run("oracle", *awkward, "psi", "--set", "capacity=0.1", "--as", "matlab", "-o", str(tmp_path / "a.m"))[0] == 0
    )
    code = "a; printf('%s\\n%s\\n%.17g\\n', expected{1, :}); printf('%g ', rows(expected), struct2cell(model){:});"
    name, text, double, numbers = octave(code, tmp_path).split("\n")
    queue = fs.load(awkward[0], {"capacity": "0.1"})
    assert (name, float(double), numbers) == (awkward[1], float(text), "2 -1 1 1 -1 1 -2 0.1 ")
    assert_digits(text, fs.evaluate(queue.solve(40), name), 29)
    with pytest.warns(UserWarning, match="does not use expected"):
        assert fs.load(tmp_path / "a.m") == fs.FluidQueue(queue.generator, queue.rates, capacity=0.1)


@pytest.mark.parametrize("suffix, index", [("csv", True), ("xlsx", True), ("xlsx", False)])
def test_answers_from_a_frame(run, awkward, tmp_path, suffix, index):
    frame = pd.DataFrame({"measure": ["level.mean()", "psi[0, 0]", "drift"], "value": [1.5, 1, -0.5]})
    oracle, answers = str(tmp_path / "oracle.json"), str(tmp_path / f"answers.{suffix}")
    run("oracle", awkward[0], "level.mean()", "psi", "drift", "-o", oracle)
    frame = frame.assign(seconds=0.1)[["value", "seconds", "measure"]] if not index else frame
    (frame.to_csv if suffix == "csv" else frame.to_excel)(answers, index=index)
    assert run("grade", oracle, answers, "--min-digits", "30")[::2] == (0, "")


# An inversion in float64 aims at little more than the promised 8 digits.
@pytest.mark.parametrize("chosen, least", [(DIRECT, "12"), pytest.param(INVERTING, "10", marks=pytest.mark.slow)])
def test_the_suite(run, tmp_path, monkeypatch, chosen, least):
    monkeypatch.setattr("fluidsym.verify.oracles.suite.cases", lambda: chosen)
    assert run("oracle", "--suite", "--no-closed-forms", "--no-bounds", "-o", str(tmp_path / "suite"))[0] == 0
    (tmp_path / "answers").mkdir()
    assert len(chosen) == len(list((tmp_path / "suite").iterdir())) >= 5
    for case in chosen:
        document = json.loads((tmp_path / "suite" / f"{case.name}.json").read_text())
        jsonschema.validate(document, SCHEMA)
        tables = [document["model"], *document["model"].pop("thresholds", [])]
        jumps = document["model"].pop("jumps", [])
        tables += jumps + [jump.pop("size") for jump in jumps]
        arrays = [
            value for table in tables for key, value in table.items() if key not in ("phases", "direction", "builder")
        ]
        inputs = [x for value in arrays for x in np.ravel(value).tolist()]
        inputs += [measure.partition(".sf(")[2][:-1] for measure in case.measures if ".sf(" in measure]
        assert all(Fraction(text) == float(text) for text in inputs), case.name
        floats = case.queue.solve_float()
        answers = {measure: fs.evaluate(floats, measure).tolist() for measure in case.measures}
        (tmp_path / "answers" / f"{case.name}.json").write_text(json.dumps(answers))
    assert run("grade", str(tmp_path / "suite"), str(tmp_path / "answers"), "--min-digits", least)[0] == 0


@pytest.mark.parametrize(
    "actual, expected",
    [(0.3334, "1/3"), (1e-300, 0), (float("nan"), 1), ([1, 2], [1, 2, 3]), (np.ones((2, 3)), np.ones((3, 2))), (1j, 1)],
)
def test_assert_digits_can_fail(actual, expected):
    with pytest.raises(AssertionError):
        assert_digits(actual, expected, 4)


@given(stable_queues())
def test_stable_queues_conserve_fluid(queue):
    solution = queue.solve(20)
    unused = mp.fdot((solution.level.prob_empty(j), int(rate)) for j, rate in enumerate(queue.rates))
    assert solution.drift < 0
    assert_digits(unused, solution.drift, 19)
