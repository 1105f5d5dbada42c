"""Jumps in every kind of file: read whole, or refused by name."""

import json
import shutil
import subprocess
from fractions import Fraction as F
from pathlib import Path

import jsonschema
import numpy as np
import openpyxl
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

import fluidsym as fs
from fluidsym.files.models import Built, model_table
from fluidsym.verify.oracles.source import as_matlab
from tests.support.octave import needs_octave, octave
from tests.test_oracles import SCHEMA

pytestmark = pytest.mark.filterwarnings("ignore:.*does not use")

Q, CHAIN, TABLE = [[-1, 1], [1, -1]], "Q = [-1 1; 1 -1]; R = [1 -2];\n", "up,-1,1,1\ndown,1,-1,-2"
PLAIN = fs.FluidQueue(Q, [1, -2])


def queue(mu=3, **options):
    jumps = [fs.Jump([1, 0], fs.erlang(2, mu)), fs.Jump([[0, 0.5], [0, 0]], fs.exponential(2), "down")]
    return fs.FluidQueue(Q, [1, -2], jumps=jumps, initial=[0.25, 0.75], **options)


TOML = """
generator = [[-1, 1], [1, -1]]
rates = [1, -2]
phases = ["direction", "builder"]
initial = { builder = "1 - p", direction = "p" }

[parameters]
mu = 3
p = 0.25

[[jumps]]
rates = { builder = 0, direction = "4*p" }
size = { builder = "erlang", stages = 2, rate = "mu" }

[[jumps]]
rates = "[0 2*p; 0 0]"
size = { initial = [1], generator = [[-2]] }
direction = "down"
"""
SCRIPTS = [
    """jumps(1).rates = [1 0]; jumps(1).size.initial = [1 0]; jumps(1).size.generator = [-mu mu; 0 -mu];
    jumps(2).rates = [0 0.5; 0 0]; jumps(2).size.initial = 1; jumps(2).size.generator = -2;
    jumps(2).direction = 'down';""",
    """jumps{1} = struct('rates', [1 0], 'size', struct('stages', 2, 'rate', mu));
    jumps{2} = struct('rates', [0 0.5; 0 0], 'size', struct('weights', 1, 'rates', 2), 'direction', 'down');""",
]
START = CHAIN + "mu = 3; initial = [0.25 0.75];\n"


@pytest.mark.parametrize("name, text", [("a.toml", TOML), *(("a.m", START + script) for script in SCRIPTS)])
def test_jumps_with_parameters(load, name, text):
    names = ["direction", "builder"] if name == "a.toml" else None
    assert load(name, text) == queue(phases=names)
    assert load(name, text, {"mu": "1/7"}) == queue(F(1, 7), phases=names)
    assert load(name, text, {"mu": "mu"}) == queue(sympy.Symbol("mu", positive=True), phases=names)


@pytest.mark.parametrize(
    "arrivals, stream",
    [
        ("3", 3),
        ("{stages = 2, rate = 6}", fs.erlang(2, 6)),
        ("[[[-3, 1], [0, -2]], [[2, 0], [1, 1]]]", ([[-3, 1], [0, -2]], [[2, 0], [1, 1]])),
        ('{D0 = "[-3 1; 0 -2]", D1 = [[2, 0], [1, 1]]}', ([[-3, 1], [0, -2]], [[2, 0], [1, 1]])),
    ],
)
def test_builders(load, arrivals, stream):
    text = f'arrivals = {arrivals}\nservice = {{rate = "2*service"}}'
    assert load("a.toml", text, {"service": 4}) == fs.workload(stream, fs.exponential(8))
    text = f"arrivals = {arrivals}\npremium = 2\nclaims = {{weights = [0.5, 0.5], rates = [3, 7]}}"
    expected = fs.risk_process(2, stream, fs.hyperexponential([0.5, 0.5], [3, 7]), barrier=5)
    assert load("a.toml", text, {"barrier": 5}) == expected


def test_the_file_in_the_manual(load):
    text = (Path(__file__).parent.parent / "docs/files.md").read_text().partition("## Jumps")[2].split("```")[1]
    loaded = load("a.toml", text.removeprefix("toml"), {"mu": 3})
    assert (loaded.jumps, loaded.initial) == ((fs.Jump(((1, 0), (0, 5)), fs.erlang(2, 3), "down"),), (1, 0))


def test_builders_in_scripts(load):
    text = "m.arrivals.D0 = -3; m.arrivals.D1 = 3; m.service.initial = [1 0]; m.service.generator = [-8 8; 0 -8];"
    assert load("a.m", text + "m.builder = 'workload';") == fs.workload(3, fs.erlang(2, 8))
    text = "premium = 2; arrivals = 1; claims = struct('rate', 3);"
    assert load("a.m", text + "builder = 'risk_process';") == fs.risk_process(2, 1, fs.exponential(3))
    with pytest.raises(fs.ModelError, match="add builder"):
        load("a.m", text)


@pytest.mark.parametrize(
    "claims, message",
    [
        ('"erlang(2, 3)"', "claims: a law is a table"),
        ("2", "claims"),
        ("{stages = 2}", "erlang needs rate"),
        ("{stages = 2, rat = 1}", "did you mean"),
        ('{builder = "exponential", stages = 2, rate = 1}', "it takes rate"),
        ('{builder = "pareto"}', "unknown builder"),
        ("{rate = 1}\n[parameters]\nbarrier = 2", "move it above"),
        ("{rate = 1}\ninitial = [1]", "only FluidQueue"),
    ],
)
def test_bad_laws(load, claims, message):
    with pytest.raises(fs.ModelError, match=message):
        load("a.toml", f"premium = 2\narrivals = 1\nclaims = {claims}")


@given(st.data())
def test_any_jumps_survive_json_and_matlab(tmp_path_factory, data):
    size, number = data.draw(st.integers(1, 3)), st.integers(1, 3)
    rates = st.lists(st.lists(st.integers(0, 2), min_size=size, max_size=size), min_size=size, max_size=size)
    jump = st.builds(fs.Jump, rates, st.builds(fs.erlang, number, number), st.sampled_from(["up", "down"]))
    jumps, initial = data.draw(st.lists(jump, min_size=1, max_size=11)), [1] + [0] * (size - 1)
    own = fs.FluidQueue(1 - size * np.eye(size), [-1] * size, jumps=jumps, initial=initial if size > 1 else None)
    table, folder = model_table(Built(own, {})), tmp_path_factory.mktemp("jumps")
    (folder / "a.json").write_text(json.dumps(table))
    (folder / "a.m").write_text(as_matlab({"model": table, "digits": 1, "values": {}}))
    assert fs.load(folder / "a.json") == own == fs.load(folder / "a.m")


ONE = "jumps(1).rates = [1 0]; jumps(1).size.rate = 2;"


@pytest.mark.parametrize(
    "name, text",
    [
        ("a.m", CHAIN + ONE.replace("jumps", "jump")),
        ("a.m", CHAIN + ONE.replace("jumps", "options.jumps")),
        ("a.m", CHAIN + ONE.replace("(1)", "(2)")),
        ("a.m", CHAIN + "k = 1;" + ONE.replace("(1)", "(k)")),
        ("a.m", CHAIN + ONE + "jumps(2) = jumps(1);"),
        ("a.m", CHAIN + ONE + "jumps(end + 1).rates = 1;"),
        ("a.m", CHAIN + "j.rates = 1; j.size.rate = 2; jumps = j;"),
        ("a.m", CHAIN + "jumps.rate = 1; jumps.sizes = 2;"),
        ("a.m", CHAIN + "jumps.rates = 1; jumps.size = 2;"),
        ("a.m", CHAIN + "jumps = [struct('rates', 1, 'size', law)];"),
        ("a.m", "up_rate = 1; down_rate = 2; leave_up = 1; leave_down = 1;" + ONE),
        ("a.csv", "jumps,1\n" + TABLE),
        ("a.csv", "jump rates,1,0\n\n" + TABLE),
        ("a.csv", "jumps,1,0\n" + TABLE),
        ("a.csv", TABLE + "\njumps,1,0"),
        ("a.csv", "phase,up,down,rate,jumps\nup,-1,1,1,1\ndown,1,-1,-2,0"),
    ],
)
def test_jumps_are_never_dropped(load, name, text):
    with pytest.raises(fs.ModelError) as refusal:
        load(name, text)
    assert "jump" in str(refusal.value).partition(name)[2]


@pytest.mark.parametrize(
    "rest",
    [
        "jumps = 1000; initial = 5; njumps = 2; jump = 1; initials = 'ab';",
        "jumps = [0 1; 1 0]; initial = [1 0];",
        "jumps = rand(3); initial = guess(Q);",
        "jumps = zeros(1, 3); jumps(2) = 1; initial = 'up';",
        "jumps = simulate(Q); jumps.count = 3; initial.level = 2;",
        "jumps.rates = [1 1]; Q = diag(jumps.rates) * Q;",
        "p.arrivals = 1; p.service = 2; premium = 1; claims = 3;",
    ],
)
def test_other_variables_of_these_names_do_no_harm(load, rest):
    assert load("a.m", CHAIN + rest) == PLAIN


def test_arrivals_beside_a_struct_are_no_model(load):
    assert load("a.m", "arrivals = 1; service = 2; m.Q = [-1 1; 1 -1]; m.R = [1 -2];") == PLAIN


def test_parameters_of_these_names_stay_parameters(load):
    text = 'generator = [[-1, 1], [1, -1]]\nrates = ["initial", "-jumps"]\n[parameters]\npremium = 1'
    assert load("a.toml", text, {"initial": 1, "jumps": 2}) == PLAIN
    assert load("a.m", "initial = 3; Q = [-1 1; 1 -1]; R = [initial -2];", {"initial": 1}) == PLAIN
    text = "generator = [[-1, 1], [1, -1]]\nrates = [1, -2]\n[parameters]\ninitial = "
    assert load("a.toml", text + "1") == PLAIN
    with pytest.raises(fs.ModelError, match="move it above"):
        load("a.toml", text + "[1, 0]")


def test_the_initial_of_a_size_is_not_taken_for_the_queues(load):
    text = CHAIN + "initial = [1 0]; jumps.rates = 1; jumps.size.initial = initial; jumps.size.generator = -eye(2);"
    with pytest.raises(fs.ModelError, match="only that of a size"):
        load("a.m", text)


def test_tables_may_speak_of_jumps(load):
    assert load("a.csv", "Jump rates, model 2\n" + TABLE).rates == (1, -2)
    assert load("a.csv", TABLE.replace("up", "jump")).phases == ("jump", "down")


def test_a_sheet_of_jumps(tmp_path):
    book = openpyxl.Workbook()
    for row in ([-1, 1, 1], [1, -1, -2]):
        book.active.append(row)
    book.create_sheet("Jumps").append([1, 0])
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(fs.ModelError, match="cannot hold jumps"):
        fs.load(tmp_path / "a.xlsx")


@needs_octave
def test_workspaces_that_octave_saves(tmp_path):
    saves = "save -v7 {0}.mat Q R jumps initial; save -text {0}.txt Q R jumps initial;"
    octave(START + "clear jumps;".join(text + saves.format(k) for k, text in enumerate(SCRIPTS)), tmp_path)
    for name in ("0.mat", "0.txt", "1.mat", "1.txt"):
        assert fs.load(tmp_path / name) == queue()


def test_workspaces_that_python_saves(tmp_path):
    jump = {"rates": [1, 0], "size": {"initial": [1], "generator": [[-2]]}, "direction": "down"}
    savemat(tmp_path / "a.mat", {"Q": Q, "R": [1, -2], "jumps": jump})
    savemat(tmp_path / "b.mat", {"model": {"Q": Q, "R": [1, -2], "jumps": jump}})
    fields = {"jumps.1.rates": [1, 0], "jumps.1.size.rate": 2, "jumps.1.direction": "down"}
    np.savez(tmp_path / "c.npz", Q=Q, R=[1, -2], **fields)
    for name in ("a.mat", "b.mat", "c.npz"):
        assert fs.load(tmp_path / name) == fs.FluidQueue(Q, [1, -2], jumps=[jump])
    savemat(tmp_path / "d.mat", {"Q": Q, "R": [1, -2], "jumps": np.arange(5), "initial": [1, 0]})
    assert fs.load(tmp_path / "d.mat") == PLAIN


@pytest.fixture
def oracle(run, tmp_path):
    def written(language, name):
        (tmp_path / "a.toml").write_text(TOML)
        arguments = str(tmp_path / "a.toml"), "ruin(1).deficit.sf(1)", "--as", language, "--no-closed-forms"
        assert run("oracle", *arguments, "-o", str(tmp_path / name)) == (0, "", "")
        return tmp_path / name

    return written


def test_an_oracle_holds_the_whole_model(oracle):
    jsonschema.validate(json.loads((path := oracle("json", "o.json")).read_text()), SCHEMA)
    assert fs.load(path) == queue(phases=["direction", "builder"])
    line = '(rates = [0.0 0.5; 0.0 0.0], size = (initial = [1.0], generator = fill(-2.0, 1, 1)), direction = "down"),'
    assert line in oracle("julia", "o.jl").read_text()


@needs_octave
def test_the_matlab_source_runs(oracle, tmp_path):
    oracle("matlab", "o.m")
    script = "o; printf('%g %g %s', model.initial(2), model.jumps(1).size.generator(1, 2), model.jumps(2).direction)"
    assert octave(script, tmp_path) == "0.75 3 down"


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_the_c_source_compiles(oracle, tmp_path):
    oracle("c", "o.h")
    (tmp_path / "main.c").write_text(
        '#include <stdio.h>\n#include "o.h"\nint main(void) { printf("%d %d %d %g %g %g", ORACLE_JUMPS,'
        "oracle_jumps[1].direction, oracle_jumps[1].size.stages, oracle_jumps[1].rates[0][1],"
        "oracle_jumps[0].size.generator[0][1], oracle_initial[1]); }"
    )
    subprocess.run(["cc", "-std=c99", "-Werror", "main.c", "-o", "main"], cwd=tmp_path, check=True)
    assert subprocess.run(tmp_path / "main", capture_output=True).stdout == b"2 -1 1 0.5 3 0.75"
