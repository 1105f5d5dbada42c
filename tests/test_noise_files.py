"""Variances in every kind of file: read whole, or named."""

import json
import shutil
import subprocess
import warnings
from fractions import Fraction as F

import jsonschema
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from scipy.io import savemat

import fluidsym as fs
from fluidsym.files.models import Built, model_table
from fluidsym.testing import stable_queues
from fluidsym.verify.oracles.source import as_matlab
from tests.support.octave import needs_octave, octave
from tests.test_oracles import SCHEMA

pytestmark = pytest.mark.filterwarnings("ignore:.*does not use")

Q, CHAIN, TABLE = [[-1, 1], [1, -1]], "Q = [-1 1; 1 -1]; R = [1 -2];\n", "up,-1,1,1\ndown,1,-1,-2\n"
KEYS, NAMES = "generator = [[-1, 1], [1, -1]]\nrates = [1, -2]\n", ["up", "down"]
PLAIN = fs.FluidQueue(Q, [1, -2])


def queue(v=F(1, 4), **options):
    return fs.FluidQueue(Q, [1, -2], variances=[v, 0], **options)


STEPPED = queue(thresholds=[fs.Threshold(2, variances=[3, 0])], capacity=4)


@pytest.mark.parametrize(
    "name, text",
    [
        ("a.toml", KEYS + 'variances = ["sigma^2", 0]\n[parameters]\nsigma = 0.5'),
        ("a.toml", KEYS + 'variances = "[sigma^2 0; 0 0]"\n[parameters]\nsigma = 0.5'),
        ("a.m", CHAIN + "sigma = 0.5; variances = [sigma 0].^2;"),
        ("a.m", CHAIN + "sigma = 0.5; S = diag([sigma^2 0]); variances = S;"),
        ("a.m", "sigma = 0.5; m.Q = [-1 1; 1 -1]; m.R = [1 -2]; m.variances = [sigma^2; 0];"),
    ],
)
def test_variances_with_a_parameter(load, name, text):
    assert load(name, text) == queue()
    assert load(name, text, {"sigma": "1e-6"}) == queue(F(1, 10**12))
    assert load(name, text, {"sigma": 0}) == PLAIN


@pytest.mark.parametrize("name, text", [("a.toml", KEYS), ("a.m", CHAIN), ("a.m", CHAIN + "variances = [5 5];")])
@pytest.mark.parametrize("value", ["[1/4 0]", "[0.25, 0]", (0.25, 0), np.array([0.25, 0])])
def test_variances_set_from_outside(load, name, text, value):
    assert load(name, text, {"variances": value}) == queue()


@pytest.mark.parametrize(
    "name, text",
    [
        ("a.toml", KEYS + 'capacity = "b"\n[parameters]\nb = 3'),
        ("a.m", CHAIN + "b = 3; capacity = b;"),
        ("a.m", CHAIN + "capacity = 3;"),
        ("a.toml", KEYS),
    ],
)
@pytest.mark.parametrize("value", ["inf", "Inf", float("inf")])
def test_a_capacity_set_to_infinity(load, name, text, value):
    assert load(name, text, {"b" if "b = 3" in text else "capacity": value}) == PLAIN


def test_infinity_is_no_symbol(load):
    with pytest.raises(fs.ModelError, match="cannot compute with inf"):
        load("a.toml", KEYS + 'capacity = "2*b"', {"b": "inf"})


@pytest.mark.parametrize(
    "text",
    [
        "phase,up,down,rate,variance\nup,-1,1,1,0.25\ndown,1,-1,-2,0",
        "Variances (m2/s);Rate;up;down\n0,25;1;-1;1\n0;-2;1;-1",
        "phase,variance,down,up,drift\nup,1/4,1,,1\ndown,0,,1,-2",
        "up,down,net,variance\n-1,1,1,0.25\n1,-1,-2,0",
        "variances,0.25,0\n" + TABLE,
        TABLE + "Variance:,0.25,0",
        "rates,1,-2\nvariances,0.25,0\nfrom,to,rate\nup,down,1\ndown,up,1",
    ],
)
def test_a_column_or_a_row(load, text):
    assert load("a.csv", text) == queue(phases=NAMES)


def test_a_column_beside_the_inflow_or_without_rates(load, tmp_path):
    text = "up,down,variance,inflow,rate\n-1,1,0.25,3,1\n1,-1,0,0,-2"
    assert load("a.csv", text) == queue(phases=NAMES, inflow=[3, 0])
    (tmp_path / "a.csv").write_text("up,down,variance\n-1,1,0.25\n1,-1,0")
    assert fs.load(tmp_path / "a.csv", rates="1,-2") == queue(phases=NAMES)


def workbook(path, **sheets):
    with pd.ExcelWriter(path) as writer:
        pd.DataFrame(Q, NAMES, NAMES).assign(rate=[1, -2]).to_excel(writer, sheet_name="model")
        for name, columns in sheets.items():
            pd.DataFrame(columns, NAMES[::-1]).to_excel(writer, sheet_name=name)
    return path


def test_sheets(tmp_path):
    path = tmp_path / "a.xlsx"
    assert fs.load(workbook(path, Variances={"value": [0, 0.25]})) == queue(phases=NAMES)
    with pytest.warns(UserWarning, match="the variances are in the column variance"):
        assert fs.load(workbook(path, variances={"rate": [2, 1], "variance": [0, 0.25]})) == queue(phases=NAMES)
    with pytest.raises(fs.ModelError, match="did you mean variances"):
        fs.load(workbook(path, variance={"value": [0, 0.25]}))
    with pytest.warns(UserWarning, match="has no noise.*sigma"):
        assert fs.load(workbook(path, sigma={"value": [0, 0.5]})).variances is None


def test_workspaces(tmp_path):
    variables = {"Q": Q, "R": np.diag([1, -2]), "variances": np.diag([0.25, 0]), "capacity": 4}
    savemat(tmp_path / "a.mat", {"model": variables | {"thresholds": {"level": 2, "variances": [3, 0]}}})
    np.savez(tmp_path / "a.npz", **variables, **{"thresholds.1.level": 2, "thresholds.1.variances": [3, 0]})
    assert fs.load(tmp_path / "a.mat") == fs.load(tmp_path / "a.npz") == STEPPED


def test_one_phase_and_the_builders(load):
    one = fs.FluidQueue([[0]], [-1], variances=[2])
    assert load("a.m", "Q = 0; R = -1; variances = 2;") == load("a.csv", "variance,2\n0,-1") == one
    insurer = fs.risk_process(2, 1, fs.exponential(1), variance=0.5)
    assert load("a.toml", "premium = 2\narrivals = 1\nclaims = {rate = 1}\nvariance = 0.5") == insurer
    script = "builder = 'risk_process'; premium = 2; arrivals = 1; claims.rate = 1;"
    assert load("a.m", script + "variance = 0.5;") == load("a.m", script, {"variance": "1/2"}) == insurer
    text = "service = 1\n" + "[[inputs]]\ngenerator = [[0]]\nrates = [0]\nvariances = [1]\n" * 2
    assert load("a.toml", text).variances == (2,)


@pytest.mark.parametrize(
    "name, text, message",
    [
        ("a.toml", KEYS + "variance = [1, 0]", "did you mean variances"),
        ("a.toml", KEYS + "sigma = [1, 0]", "squares of the standard deviations"),
        ("a.toml", KEYS + "variances = [-1, 0]", "cannot be negative"),
        ("a.toml", KEYS + "[parameters]\nvariances = [1, 0]", "move it above"),
        ("a.toml", KEYS + '[parameters]\nvariances = "[1 0]"', "move it above"),
        ("a.toml", "up_rate = 1\ndown_rate = 2\nleave_up = 1\nleave_down = 1\nvariances = [1, 0]", "only FluidQueue"),
        ("a.m", CHAIN + "thresholds(1).level = 1; thresholds(1).S = [1 0];", "unknown key 'S'"),
        ("a.csv", "up,down,variance\n-1,1,1\n1,-1,2", "needs rates"),
        ("a.csv", "up,down,rate,sigma\n-1,1,1,1\n1,-1,-2,2", "squares of the standard deviations"),
        ("a.csv", TABLE + "sigma,1,0", "squares of the standard deviations"),
        ("a.csv", "phase,up,down,rate,variance\nup,-1,1,1,v\ndown,1,-1,-2,w", "'v' is not a number"),
        ("a.csv", "variances,1,0\nup,down,rate,variance\n-1,1,1,1\n1,-1,-2,0", "given twice"),
    ],
)
def test_what_is_refused(load, name, text, message):
    with pytest.raises(fs.ModelError, match=message):
        load(name, text)


@pytest.mark.parametrize(
    "name, text, message",
    [
        ("a.m", CHAIN + "S = diag([1 0]);", "does not use S; noise"),
        ("a.m", CHAIN + "sigma2 = [1 2];", "does not use sigma2; noise"),
        (
            "a.m",
            "up_rate = 1; down_rate = 2; leave_up = 1; leave_down = 1; variances = [1 0];",
            "does not use variances",
        ),
        ("a.m", CHAIN + "variances = 2;", "each of the 2 phases"),
        ("a.m", CHAIN + "variances = [1 2 3];", "has 3 entries"),
        ("a.m", CHAIN + "variances = [1 1; 1 1];", "off its diagonal"),
        ("a.m", CHAIN + "variances = abs(R);", "abs is neither"),
        ("a.m", CHAIN + "variance = [1 0];", "variance; noise is read"),
        ("a.m", CHAIN + "Varainces = diag([1 0]);", "Varainces; noise is read"),
        ("a.m", "m.Q = [-1 1; 1 -1]; m.R = [1 -2]; variances = [1 0];", "variances; noise is read"),
        ("a.m", CHAIN + "variances = [1 -1];", "cannot be negative"),
        ("a.m", CHAIN + "variance = 2;", "and not variance"),
        ("a.m", CHAIN + "variances = moments(Q, R);", "taken for a result"),
        ("a.csv", "variance,2\n" + TABLE, "is a title"),
        ("a.csv", "variances: 1 2\n" + TABLE, "line 1 sets no noise"),
        ("a.csv", "up,down,sigma\n-1,1,1\n1,-1,-2", "sigma is taken for the net rates"),
    ],
)
def test_what_is_not_guessed_is_named(load, name, text, message):
    with pytest.warns(UserWarning, match=message):
        assert load(name, text).variances is None


@pytest.mark.parametrize(
    "name, text",
    [
        ("a.m", CHAIN + "S = [-2 1; 0 -3]; sigma = 2; V = [1 2 3];"),
        ("a.m", CHAIN + "S = zeros(2); variances = [];"),
        ("a.m", "variances = 2; Q = [-1 1; 1 -1]; R = [1 -variances];"),
        ("a.toml", KEYS + "[parameters]\nvariances = 2\nvariance = 1"),
    ],
)
def test_what_is_no_noise(load, name, text):
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert load(name, text) == PLAIN
    assert not any("noise" in str(warning.message) for warning in caught)


@given(stable_queues(max_phases=4, noise=True))
def test_round_trips(tmp_path_factory, drawn):
    step = fs.Threshold(1, variances=[variance / 4 for variance in drawn.variances])
    noisy = fs.FluidQueue(drawn.generator, drawn.rates, variances=drawn.variances, thresholds=[step])
    folder, table = tmp_path_factory.mktemp("trip"), model_table(Built(noisy, {}))
    (folder / "a.json").write_text(json.dumps(table))
    (folder / "a.m").write_text(as_matlab({"digits": 5, "model": table, "values": {}}))
    assert fs.load(folder / "a.json") == fs.load(folder / "a.m") == noisy


@pytest.fixture
def written(run, tmp_path):
    (tmp_path / "model.json").write_text(json.dumps(model_table(Built(STEPPED, {}))))

    def write(language, name):
        model, path = str(tmp_path / "model.json"), tmp_path / name
        assert run("oracle", model, "level.sf(1)", "--no-closed-forms", "--as", language, "-o", str(path))[0] == 0
        return path

    return write


def test_oracles_in_json_and_julia(written):
    jsonschema.validate(json.loads((path := written("json", "a.json")).read_text()), SCHEMA)
    julia = written("julia", "a.jl").read_text()
    assert fs.load(path) == STEPPED and "variances = [0.25; 0.0]," in julia and "variances = [3.0; 0.0]," in julia


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_an_oracle_in_c(written, tmp_path):
    written("c", "oracle.h")
    body = 'printf("%g %g", oracle_variances[0], oracle_thresholds[0].variances[0]);'
    (tmp_path / "main.c").write_text(f'#include <stdio.h>\n#include "oracle.h"\nint main(void) {{{body}}}')
    subprocess.run(["cc", "-std=c99", "-Werror", "main.c", "-o", "main"], cwd=tmp_path, check=True)
    assert subprocess.run(tmp_path / "main", capture_output=True).stdout == b"0.25 3"


@needs_octave
def test_an_oracle_that_octave_runs_and_saves(written, tmp_path):
    written("matlab", "a.m")
    octave("a; save('-text', 'a.txt', 'model'); save('-v7', 'a.mat', 'model');", tmp_path)
    assert fs.load(tmp_path / "a.txt") == fs.load(tmp_path / "a.mat") == STEPPED
