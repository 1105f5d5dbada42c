"""Thresholds and switches in every kind of file: read whole, or refused by name."""

import json
import shutil
import subprocess
import sys
from fractions import Fraction as F
from pathlib import Path

import h5py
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
from fluidsym.testing import stable_queues
from fluidsym.verify.oracles.source import as_matlab
from tests.support.octave import needs_octave, octave
from tests.test_oracles import SCHEMA

pytestmark = pytest.mark.filterwarnings("ignore:.*does not use")

Q, FAST, SWITCH = [[-1, 1], [1, -1]], [[-3, 3], [2, -2]], [[1, 0], [0.25, 0.75]]
LAYERS = [{"level": 1, "rates": [0, -2], "at": FAST}, {"level": 2.5, "generator": FAST, "rates": [1, -4]}]
PLAIN = fs.FluidQueue(Q, [1, -2])
QUEUE = fs.FluidQueue(Q, [1, -2], thresholds=LAYERS, on_empty=SWITCH)
TOML = """
generator = [[-1, 1], [1, -1]]
rates = [1, -2]
on_empty = [[1, 0], ["p", "auto"]]

[parameters]
b = 1
p = 0.25

[[thresholds]]
level = "b + 1.5"
generator = "[-3 3; 2 -2]"
rates = [1, "-4 * b"]

[[thresholds]]
level = "b"
rates = [0, -2]
at = [[-3, 3], [2, -2]]
"""
CHAIN = "Q = [-1 1; 1 -1]; R = [1 -2];\n"
START = CHAIN + "on_empty = [1 0; 0.25 0.75]; fast = [-3 3; 2 -2]; b = 1;\n"
SCRIPTS = [
    "thresholds(1).level = b; thresholds(1).rates = [0 -2]; thresholds(1).at = fast;\n"
    "thresholds(2).level = thresholds(1).level + 1.5; thresholds(2).Q = fast; thresholds(2).rates = diag([1 -4*b]);",
    "thresholds = {}; thresholds{1} = struct('level', b, 'rates', [0 -2], 'at', fast);\n"
    "thresholds{2} = struct('level', b + 1.5, 'generator', fast, 'R', [1; -4*b]);",
    "thresholds.inflow = 7; thresholds = struct('level', b, 'rates', [0 0], 'at', fast); thresholds(1).rates(2) = -2;\n"
    "thresholds(2).level = b + 1.5; thresholds(2).generator = fast; thresholds(2).rates = [1, -4*b];",
]
MOVED = fs.FluidQueue(
    Q,
    [1, -2],
    on_empty=SWITCH,
    thresholds=[LAYERS[0] | {"level": 2}, LAYERS[1] | {"level": 3.5, "rates": [1, -8]}],
)


@pytest.mark.parametrize("name, text", [("a.toml", TOML), *(("a.m", START + script) for script in SCRIPTS)])
def test_thresholds_with_parameters(load, name, text):
    assert load(name, text) == QUEUE
    assert load(name, text, {"b": 2}) == MOVED
    assert load(name, text, {"b": "b"}).thresholds[0].level == sympy.Symbol("b", positive=True)


def test_rates_by_the_name_of_the_phase(load):
    model = {
        "generator": Q,
        "rates": {"up": 1, "down": -2},
        "thresholds": [{"level": 1, "rates": {"down": "-c", "up": 0}}],
    }
    assert load("a.json", json.dumps(model), {"c": 3}).thresholds[0].rates == (0, -3)


@given(stable_queues(), st.data())
def test_any_layers_survive_json_and_matlab(tmp_path_factory, base, data):
    rates = st.lists(st.integers(-3, 3), min_size=len(base.rates), max_size=len(base.rates))
    jumps = st.integers(1, 3).map(lambda speed: [[speed * rate for rate in row] for row in base.generator])
    layer = st.fixed_dictionaries(
        {"level": st.integers(1, 99)}, optional={"rates": rates, "generator": jumps, "at": jumps}
    )
    layers = data.draw(st.lists(layer, max_size=12, unique_by=lambda own: own["level"]))
    queue, folder = fs.FluidQueue(base.generator, base.rates, thresholds=layers), tmp_path_factory.mktemp("layers")
    table = model_table(Built(queue, {}))
    (folder / "a.json").write_text(json.dumps(table))
    (folder / "a.m").write_text(as_matlab({"model": table, "digits": 1, "values": {}}))
    assert fs.load(folder / "a.json") == queue == fs.load(folder / "a.m")


def test_a_round_trip(load):
    layers = [{"level": "1/3", "inflow": [4, 1], "rates": [0, -1], "at": FAST}, {"level": 1, "generator": FAST}]
    queue = fs.FluidQueue(
        Q, [1, -2], capacity=2, inflow=[3, 0], thresholds=layers, on_full=SWITCH[::-1], on_empty=SWITCH
    )
    assert load("a.json", json.dumps(model_table(Built(queue, {})))) == queue
    assert list(model_table(Built(PLAIN, {}))) == ["version", "generator", "rates"]


@pytest.mark.parametrize(
    "name, text",
    [
        ("a.m", CHAIN + "thresholds = [1 2];"),
        ("a.m", CHAIN + "threshold = 2; above = [1 -4];"),
        ("a.m", CHAIN + "threshold(1).level = 2;"),
        ("a.m", CHAIN + "tresholds.level = 2;"),
        ("a.m", CHAIN + "Thresholds(1).level = 2;"),
        ("a.m", "Q = {[-1 1; 1 -1], [-2 2; 1 -1]}; R = {[1 -2], [1 -3]}; T = 1;"),
        ("a.csv", "threshold,b\nup,-1,1,1\ndown,1,-1,-2"),
        ("a.csv", "on_empty,up\nup,-1,1,1\ndown,1,-1,-2"),
        ("a.m", CHAIN + "options.thresholds(1).level = 2;"),
        ("a.m", CHAIN + "thresholds(2).level = 2;"),
        ("a.m", CHAIN + "thresholds = [struct('level', 1), struct('level', 2)];"),
        ("a.m", CHAIN + "thresholds = struct('level', {1, 2});"),
        ("a.m", CHAIN + "k = 2; thresholds(k).level = 2; thresholds(1).level = 1;"),
        ("a.m", CHAIN + "thresholds(1).level = 1; thresholds(end + 1).level = 2;"),
        ("a.m", CHAIN + "thresholds(1).level = 1; thresholds(2) = thresholds(1); thresholds(2).level = 2;"),
        ("a.m", CHAIN + "thresholds = made(3); thresholds(1).level = 1;"),
        ("a.m", CHAIN + "thresholds(1).level = 1; thresholds(1).rtes = [1 -4];"),
        ("a.m", "m.Q = [-1 1; 1 -1]; m.R = [1 -2]; thresholds.level = 1;"),
        ("a.m", "up_rate = 1; down_rate = 2; leave_up = 1; leave_down = 1; thresholds.level = 1;"),
        ("a.toml", "up_rate = 1\ndown_rate = 2\nleave_up = 1\nleave_down = 1\n[[thresholds]]\nlevel = 1"),
        ("a.csv", "threshold,2\n-1,1,1\n1,-1,-2"),
        ("a.csv", "up,-1,1,1\ndown,1,-1,-2\nThreshold = 2"),
    ],
)
def test_thresholds_are_never_dropped(load, name, text):
    with pytest.raises(fs.ModelError, match=r"(?i)thresholds"):
        load(name, text)


@pytest.mark.parametrize(
    "text",
    [
        CHAIN + "on_emtpy = [1 0; 1 0];",
        "m.Q = [-1 1; 1 -1]; m.R = [1 -2]; on_empty = [1 0; 1 0];",
        "up_rate = 1; down_rate = 2; leave_up = 1; leave_down = 1; on_empty = [1 0; 1 0];",
    ],
)
def test_switches_are_never_dropped(load, text):
    with pytest.raises(fs.ModelError, match="on_empty"):
        load("a.m", text)


@pytest.mark.parametrize(
    "rest", ["threshold = 1e-6;", "n_full = 3;", "thresholds = [];", "thresholds(1).level = 1; clear thresholds"]
)
def test_what_is_no_threshold_does_no_harm(load, rest):
    assert load("a.m", CHAIN + rest) == PLAIN


def test_the_script_in_the_manual(load):
    page = (Path(__file__).parent.parent / "docs/thresholds.md").read_text()
    queue = load("a.m", page.partition("```matlab")[2].partition("```")[0])
    assert [(own.level, own.rates) for own in queue.thresholds] == [(2, (0, -2)), (4, (1, -4))]


def test_a_title_may_speak_of_thresholds(load):
    assert load("a.csv", "Thresholds: none yet\n-1,1,1\n1,-1,-2") == PLAIN


def test_a_phase_may_be_called_threshold(load):
    assert load("a.csv", "threshold,-1,1,1\nother,1,-1,-2").phases == ("threshold", "other")


@needs_octave
@pytest.mark.parametrize("script", SCRIPTS[:2])
def test_workspaces_that_octave_saves(tmp_path, script):
    saves = (
        "save -v7 a.mat; save -text b.mat; m.Q = Q; m.R = R; m.on_empty = on_empty; m.thresholds = thresholds;"
        "save -v7 c.mat m; save -text d.mat m; thresholds = thresholds(1); save -v7 e.mat Q R thresholds;"
    )
    octave(START + script + "\n" + saves, tmp_path)
    assert [fs.load(tmp_path / f"{name}.mat") for name in "abcd"] == [QUEUE] * 4
    assert fs.load(tmp_path / "e.mat").thresholds == QUEUE.thresholds[:1]


def test_workspaces_that_python_saves(tmp_path):
    model = {"Q": Q, "R": [1, -2], "on_empty": SWITCH}
    savemat(tmp_path / "a.mat", model | {"thresholds": np.array(LAYERS, dtype=object)})
    assert fs.load(tmp_path / "a.mat") == QUEUE
    fields = {f"thresholds.{k}.{key}": value for k, layer in enumerate(LAYERS, 1) for key, value in layer.items()}
    np.savez(tmp_path / "a.npz", **model, **fields)
    assert fs.load(tmp_path / "a.npz") == QUEUE


def test_a_struct_array_in_hdf5(tmp_path):
    def store(group, name, value):
        node = group.create_dataset(name, data=np.atleast_2d(np.array(value, dtype=float)).T)
        node.attrs["MATLAB_class"] = np.bytes_("double")
        return node.ref

    with h5py.File(tmp_path / "a.mat", "w") as file:
        store(file, "Q", Q), store(file, "R", [1, -2])
        struct, heap = file.create_group("thresholds"), file.create_group("#refs#")
        struct.attrs["MATLAB_class"] = np.bytes_("struct")
        for key, values in {"level": [1, 2], "rates": [[1, -3], [0, -1]]}.items():
            references = [[store(heap, f"{key}{k}", value)] for k, value in enumerate(values)]
            struct.create_dataset(key, data=references, dtype=h5py.ref_dtype)
    assert [(own.level, own.rates) for own in fs.load(tmp_path / "a.mat").thresholds] == [(1, (1, -3)), (2, (0, -1))]


@pytest.mark.parametrize("switch", [[[0, 1], [0.5, 0.5]], [[0, 0, 1], [1, 0.5, 0.5]], [[0, 1], [0, 1], [0.5, 0.5]]])
def test_a_workbook(tmp_path, switch):
    def loaded(**sheets):
        book = openpyxl.Workbook()
        for name, rows in {"Q": Q, "R": [[1, -2]], "capacity": [[3]], **sheets}.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "a.xlsx")
        return fs.load(tmp_path / "a.xlsx")

    queue = loaded(on_empty=switch, on_full=switch)
    assert (queue.on_empty[1], queue.on_full[0]) == ((F(1, 2), F(1, 2)), (0, 1))
    with pytest.raises(fs.ModelError, match="cannot hold thresholds"):
        loaded(Thresholds=[[1, 1, -4]])


@pytest.fixture
def oracle(run, tmp_path):
    def written(language, name):
        (tmp_path / "a.toml").write_text(TOML)
        arguments = str(tmp_path / "a.toml"), "level.atom(1)", "--as", language, "--no-closed-forms"
        assert run("oracle", *arguments, "-o", str(tmp_path / name)) == (0, "", "")
        return tmp_path / name

    return written


def test_an_oracle_holds_the_whole_model(oracle, run, tmp_path):
    path = oracle("json", "o.json")
    jsonschema.validate(json.loads(path.read_text()), SCHEMA)
    assert fs.load(path) == QUEUE == fs.load(oracle("matlab", "o.m"))
    (tmp_path / "a.csv").write_text(f"level.atom(1),{QUEUE.solve_float().level.atom(1)}")
    assert run("grade", str(path), str(tmp_path / "a.csv"), "--min-digits", "12")[0] == 0
    julia = oracle("julia", "o.jl").read_text()
    assert "(level = 2.5, generator = [-3.0 3.0; 2.0 -2.0], rates = [1.0; -4.0], at = [-3.0 3.0; 2.0 -2.0])," in julia
    assert "on_empty = [1.0 0.0; 0.25 0.75]," in julia
    oracle("pytest", "test_made.py")
    assert (
        b"1 passed" in subprocess.run([sys.executable, "-m", "pytest", "-q"], cwd=tmp_path, capture_output=True).stdout
    )


@needs_octave
def test_the_matlab_source_runs(oracle, tmp_path):
    oracle("matlab", "o.m")
    assert octave("o; printf('%g ', model.thresholds.level, model.thresholds(1).at(1, 2))", tmp_path) == "1 2.5 3 "


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_the_c_source_compiles(oracle, tmp_path):
    oracle("c", "o.h")
    (tmp_path / "main.c").write_text(
        '#include <stdio.h>\n#include "o.h"\nint main(void) { printf("%d %g %g %g", ORACLE_THRESHOLDS,'
        "oracle_thresholds[1].rates[1], oracle_thresholds[0].at[0][1], oracle_on_empty[1][0]); }"
    )
    subprocess.run(["cc", "-std=c99", "-Werror", "main.c", "-o", "main"], cwd=tmp_path, check=True)
    assert subprocess.run(tmp_path / "main", capture_output=True).stdout == b"2 -4 3 0.25"
