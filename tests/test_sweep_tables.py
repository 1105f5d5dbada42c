"""Sweeps in float64, over infinity and phases, and into pandas."""

import io
import math
import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction as F
from pathlib import Path

import pandas as pd
import pytest
import sympy
from matplotlib.figure import Figure

import fluidsym as fs

MODEL = str(Path(__file__).parent.parent / "examples" / "two_state.toml")
STORED = Path(__file__).parent / "stored"
TWO = fs.two_state(1, 2, 1, 1)


def bounded(capacity):
    return fs.two_state(1, 2, 1, 1, capacity=capacity)


def frame(run, *arguments):
    status, out, err = run("sweep", MODEL, *arguments)
    assert (status, err) == (0, "")
    return pd.read_csv(io.StringIO(out))


@pytest.mark.parametrize("model", [MODEL, bounded, bounded(sympy.Symbol("capacity", positive=True))])
def test_an_infinite_capacity(model):
    table = fs.sweep(model, "level.sf(x)", {"capacity": [1, math.inf, "inf"], "x": [2, "inf"]}).to_frame()
    assert list(table["capacity"]) == [1, 1, *[math.inf] * 4] and table["error"].isna().all()
    assert list(table["level.sf(x)"]) == pytest.approx([0, 0, *[0.75 / math.e, 0] * 2])


@pytest.mark.parametrize("measure, name", [("level.mean(phase=j)", "j"), ("level.mean()", "phase")])
def test_the_command_takes_floats_infinity_and_names(run, measure, name):
    table = frame(run, measure, "drift", "--vary", f"{name}=down, 'up',0:1", "--vary", "capacity=inf", "--float")
    assert list(table[name]) == ["down", "up", "0", "1"] and set(table["capacity"]) == {math.inf}
    assert list(table[measure]) == pytest.approx([0.5, 1, 1, 0.5]) and list(table["drift"]) == [-0.5] * 4


def test_a_parameter_called_phase_stays_the_models():
    for family in (lambda phase: fs.two_state(1, phase, 1, 1), lambda **given: fs.two_state(1, given["phase"], 1, 1)):
        assert fs.sweep(family, "level.mean()", {"phase": [2]})[0]["level.mean()"] == 1.5


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (["level.mean(up)", "--vary", "up=0,1"], "up is the name of a phase"),
        (["level.mean(j)", "--vary", "capacity=1"], "no phase is named j"),
        (["drift", "--vary", "phase=up"], "no phase open"),
        (["level.sf(2 * x)", "--vary", "x=inf"], "whole argument"),
        (["level.sf(x)", "--vary", "x=up"], "not a number"),
        (["drift", "--vary", "capacity=1", "--float", "--digits=3"], "choose one"),
    ],
)
def test_what_is_refused(run, arguments, cause):
    status, _, err = run("sweep", MODEL, *arguments)
    assert status == 2 and cause in err


@pytest.mark.parametrize("options", [{}, {"float64": True}])
def test_a_frame_holds_numbers_that_plot(options):
    vary = {"c": [1, "3/2", F(5, 2), sympy.sqrt(4), sympy.sqrt(9 / sympy.S(2))]}
    table = fs.sweep(lambda c: fs.two_state(1, c, 1, 1), ["level.mean()", "level.lst(1j)"], vary, **options)
    data = pickle.loads(pickle.dumps(table)).to_frame()
    assert [str(kind) for kind in data.dtypes[:3]] == ["float64", "float64", "complex128"]
    assert list(data["error"].notna()) == [True, False, False, False, False]
    (line,) = data.plot(x="c", y="level.mean()", ax=Figure().subplots()).lines
    c, means = line.get_data()
    assert list(means[1:]) == pytest.approx([(1 + x) / (2 * (x - 1)) for x in c[1:]], rel=1e-12)


def test_a_frame_tells_what_it_loses():
    table = fs.sweep(bounded, ["level.prob_full()", "level.prob_empty(up)"], {"capacity": [3000]})
    with pytest.warns(UserWarning, match=r"values of level.prob_full\(\) lie beyond"):
        assert table.to_frame()["capacity"].dtype == "int64"


def test_rates_may_come_apart_from_the_chain(tmp_path):
    (chain := tmp_path / "chain.csv").write_text("-1,1\n1,-1\n")
    assert [row["drift"] for row in fs.sweep(chain, "drift", {"c": [2, 3]}, rates="1,-c")] == [-0.5, -1]
    with pytest.raises(fs.ModelError, match="path of a model file"):
        fs.sweep(TWO, "level.sf(x)", {"x": [1]}, rates=[1, -3])


def test_stored_floats_resume_and_are_not_taken_for_digits(tmp_path):
    request = TWO, ["level.sf(x)", "level.lst(1j)"], {"x": [2, math.inf], "phase": ["down"]}
    with ThreadPoolExecutor() as closed:
        shutil.copy(STORED / "sweep_float.csv.resume", tmp_path)
    # A closed pool takes no work, so the rows must come from the file.
    with pytest.raises(RuntimeError, match="shutdown"):
        fs.sweep(*request, output=tmp_path / "sweep_float.csv", executor=closed)
    table = fs.sweep(*request, float64=True, output=tmp_path / "sweep_float.csv", executor=closed)
    for each in (table, pickle.loads((STORED / "sweep_table_float.pickle").read_bytes())):
        assert list(each.to_frame()["level.sf(x)"]) == pytest.approx([0.25 / math.e, 0])
        assert each[0]["level.lst(1j)"] == pytest.approx(0.25 + 0.125 / (0.5 + 1j))
