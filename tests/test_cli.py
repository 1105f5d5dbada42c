import csv
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.digits import assert_digits, mp

EXAMPLES = Path(__file__).parent.parent / "examples"
NUMERIC, SYMBOLIC = str(EXAMPLES / "two_state.toml"), str(EXAMPLES / "two_state_symbolic.toml")


def test_json_holds_decimal_strings(run):
    measures = ["level.sf(400)", "phase_distribution", "psi", "level.lst(1j)"]
    status, out, err = run("solve", NUMERIC, *measures, "--digits", "60", "--format", "json")
    values = json.loads(out)["values"]
    assert (status, err, list(values)) == (0, "", measures)
    assert_digits(values["level.sf(400)"], 3 * mp.exp(-200) / 4, 59)
    assert [float(entry) for entry in values["phase_distribution"]] == [0.5, 0.5]
    assert (float(values["psi"][0][0]), complex(values["level.lst(1j)"])) == (1, 0.4 - 0.3j)


def test_summary(run):
    rows = dict(line.split() for line in run("solve", NUMERIC, "--float")[1].splitlines())
    assert (float(rows["drift"]), float(rows["level.mean()"])) == pytest.approx((-0.5, 1.5))


def test_summary_of_an_unstable_queue_gives_the_drift_and_the_reason(run):
    values = ["--set=alpha=3", "--set=beta=1", "--set=lambda=1", "--set=mu=1"]
    status, out, err = run("solve", SYMBOLIC, *values, "--digits", "3")
    assert (status, out.split()) == (0, ["drift", "1.00"])
    assert err.count("negative drift") == 1


def test_exact_output_lists_its_assumptions(run):
    _, out, _ = run("solve", SYMBOLIC, "level.prob_empty()", "--exact", "--set", "alpha=1", "--format", "json")
    assert json.loads(out)["assumptions"] == ["beta*lambda - mu > 0"]


def test_assumptions_are_taken_and_those_of_a_measure_listed(run, tmp_path):
    model = tmp_path / "sources.toml"
    model.write_text('n = 2\nturn_on = 1\nturn_off = 1\npeak = 1\nservice = "c"\n')
    assert run("solve", str(model), "drift", "--exact")[0] == 2
    out = run("solve", str(model), "level.sf(y - 3)", "--exact", "--assume", "1 < c < 2", "--format", "json")[1]
    assert {"c > 1", "c < 2", "y > 3"} <= set(json.loads(out)["assumptions"])


@pytest.mark.slow
def test_a_closed_form_with_named_parts_can_be_checked_as_printed(run):
    out = run("solve", SYMBOLIC, "covariance_transform(s)", "--exact", "--named", "--format", "json")[1]
    document = json.loads(out)
    parts = ", ".join(f"{name} = {part}" for name, part in document["where"].items())
    formula = f"{document['values']['covariance_transform(s)']}, where {parts}"
    assert run("check", SYMBOLIC, "covariance_transform(s)", formula, "--digits=9")[1].startswith("proved")


def test_rates_may_come_apart_from_the_chain(run, tmp_path):
    chain = tmp_path / "chain.csv"
    chain.write_text("-1,1\n1,-1\n")
    assert run("solve", str(chain), "drift", "--rates=1,-2", "--digits=1")[1] == "drift  -0.5\n"
    assert run("check", str(chain), "drift", "(1 - c)/2", "--rates=1,-c")[1].startswith("proved")
    slope = run("derivative", str(chain), "drift", "--rates=1,-c", "--wrt=c", "--at=2", "--digits=1")[1]
    assert slope.split()[-1] == "-0.5"


def test_csv_cells_never_start_a_formula(run):
    _, out, _ = run("solve", SYMBOLIC, "K", "level.sf(0, phase='up')", "--exact", "--format", "csv")
    rows = list(csv.reader(io.StringIO(out)))
    assert rows[2] == ["level.sf(0, phase='up')", "mu/(lambda + mu)"]
    assert rows[1][1].startswith("'-")
    assert run("solve", NUMERIC, "drift", "--float", "--format", "csv")[1] == "measure,value\ndrift,-0.5\n"


def test_latex_keeps_names_as_text(run, tmp_path):
    model = tmp_path / "model.json"
    model.write_text(json.dumps({"generator": [[0]], "rates": [-1], "phases": ["\\x{50%}$"]}))
    _, out, _ = run("solve", str(model), "level.prob_empty('\\x{50%}$')", "--digits", "2", "--format", "latex")
    assert r"\texttt{level.prob\_empty('\symbol{92}x\{50\%\}\$')} & $1.0$ \\" in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.toml"], "missing.toml: cannot read"),
        ([str(EXAMPLES)], "cannot read"),
        ([], "MODEL"),
        ([NUMERIC, "level.nope()"], "unknown measure"),
        ([NUMERIC, "level.sf(9**9**9)"], "limit"),
        ([NUMERIC, "level.sf(1e9999)"], "limit"),
        ([NUMERIC, "--digits", "many"], "--digits"),
        ([NUMERIC, "--digits", "0"], "at least 1"),
        ([NUMERIC, "--digits", "99999999"], "limit"),
        ([NUMERIC, "--exact", "--float"], "choose one"),
        ([NUMERIC, "--assume", "c > 1"], "goes with --exact"),
        ([NUMERIC, "--named"], "goes with --exact"),
        ([NUMERIC, "--set", "mu"], "NAME=VALUE"),
        ([NUMERIC, "--format", "xml"], "--format"),
        ([SYMBOLIC], "alpha, beta, lambda, mu"),
    ],
)
def test_bad_input_is_one_line_and_status_2(run, arguments, message):
    status, out, err = run("solve", *arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_help_loads_no_number_library():
    script = "import sys, fluidsym.cli; sys.exit(bool({'numpy', 'mpmath', 'sympy'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_progress_shows_on_a_terminal_and_stays_out_of_the_results(tmp_path):
    terminal, device = os.openpty()
    command = [sys.executable, "-m", "fluidsym", "solve", NUMERIC, "drift", "--digits", "2"]
    environment = {**os.environ, "TERM": "xterm", "COLUMNS": "200"}
    result = subprocess.run(command, stdout=subprocess.PIPE, stderr=device, cwd=tmp_path, env=environment)
    assert b"drift (1 of 1)" in os.read(terminal, 65536)
    assert result.stdout == b"drift  -0.50\n"
