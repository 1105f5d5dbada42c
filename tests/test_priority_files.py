"""Priority classes and the two-chain builder in every kind of file."""

import json
import shutil
import subprocess
from fractions import Fraction as F

import jsonschema
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

import fluidsym as fs
from fluidsym.files.models import Built, model_table
from fluidsym.verify.oracles.source import as_julia, as_matlab
from tests.support.octave import needs_octave, octave
from tests.test_oracles import SCHEMA

pytestmark = pytest.mark.filterwarnings("ignore:the model does not use")

Q, CHAIN, KEYS = [[-1, 1], [1, -1]], "Q = [-1 1; 1 -1];\n", "generator = [[-1, 1], [1, -1]]\n"
BUTOOLS = "Qin = [-2 2; 1 -1]; Rin = diag([3 1]); Qout = [-1 1; 2 -2]; Rout = diag([4 1]);\n"
TWO_CHAINS = """input_generator = [[-2, 2], [1, -1]]
inflow = [3, 1]
output_generator = [[-1, 1], [2, -2]]
service = [4, 1]
"""


def classes(a=1, service=3, **options):
    return fs.PriorityFluidQueue(Q, [[4, 0], [0, a]], service, **options)


def chains(slows, **options):
    return fs.input_output([[-2, 2], [1, -1]], [3, 1], [[-1, 1], [2, -2]], [4, 1], slows_when_empty=slows, **options)


@pytest.mark.parametrize(
    "name, text",
    [
        ("a.toml", KEYS + 'inflows = [[4, 0], [0, "a"]]\nservice = 3\n[parameters]\na = 1'),
        ("a.json", '{"generator": "[-1 1; 1 -1]", "inflows": "[4 0; 0 a]", "service": 3, "parameters": {"a": 1}}'),
        ("a.m", CHAIN + "a = 1; inflows = [4 0; 0 a]; service = 3;"),
        ("a.m", CHAIN + "a = 1; R = [0 a; 4 0]; inflows = R(end:-1:1, :); service = 3;"),
        ("a.m", CHAIN + "builder = 'PriorityFluidQueue'; a = 1; r = 7; inflows = [4 0; 0 a]; service = 3;"),
    ],
)
def test_classes_with_parameters(load, name, text):
    assert load(name, text) == classes()
    assert load(name, text, {"a": "1/3", "service": 5}) == classes(F(1, 3), 5)
    assert load(name, text, {"service": "[3 4]"}) == classes(service=[3, 4])


def test_rates_by_the_names_of_the_phases(load):
    text = 'phases = ["on", "off"]\ninflows = [{off = 0, on = 4}, [0, 1]]\nservice = {off = 4, on = 3}'
    assert load("a.toml", KEYS + text) == classes(service=[3, 4], phases=["on", "off"])


def test_inflows_that_only_serve_to_compute_net_rates(load):
    text = CHAIN + "inflows = [4 0; 0 1]; service = 3; r = sum(inflows) - service;"
    assert load("a.m", text) == fs.FluidQueue(Q, [1, -2])


@pytest.mark.parametrize("slows", [False, True])
def test_two_chains(load, tmp_path, slows):
    word, expected = str(slows).lower(), chains(slows)
    assert load("a.toml", f"{TWO_CHAINS}slows_when_empty = {word}") == expected
    assert load("a.toml", TWO_CHAINS, {"slows_when_empty": word}) == expected
    assert load("a.toml", TWO_CHAINS + 'slows_when_empty = "k"', {"k": int(slows)}) == expected
    assert load("a.m", f"{BUTOOLS}srv0stop = {word};") == load("a.m", f"{BUTOOLS}srv0stop = {slows:d};") == expected
    assert load("a.m", BUTOOLS + "capacity = 2;", {"slows_when_empty": slows}) == chains(slows, capacity=2)
    arrays = {"Qin": [[-2, 2], [1, -1]], "Rin": [3, 1], "Qout": [[-1, 1], [2, -2]], "Rout": [4, 1], "srv0stop": slows}
    savemat(tmp_path / "a.mat", arrays)
    np.savez(tmp_path / "a.npz", **arrays)
    assert fs.load(tmp_path / "a.mat") == fs.load(tmp_path / "a.npz") == expected


def test_a_server_of_one_phase(load):
    text = "Qin = [-1 1; 1 -1]; Rin = [3 0]; Qout = 0; Rout = 2; srv0stop = false;"
    assert load("a.m", text) == fs.input_output(Q, [3, 0], [[0]], [2])


@pytest.mark.parametrize(
    "name, text, message",
    [
        ("a.m", BUTOOLS + "m = FluFluQueue(Qin, Rin, Qout, Rout, true, 'stMoms', 1);", "say whether"),
        ("a.m", BUTOOLS + "srv0stop = 2;", "true or false"),
        ("a.m", BUTOOLS + "srv0stop = 0; service = [1 1];", "given twice"),
        ("a.m", BUTOOLS + "srv0stop = 0; Q0 = eye(4);", "Q0 would be left out"),
        ("a.m", CHAIN + "t = true; x = [1 -2]; R = x([t t]);", "stands where numbers belong"),
        ("a.m", CHAIN + "R = [0 1; 4 0; 1 1]; d = 3;", "highest priority first"),
        ("a.m", CHAIN + "R = [0 1; 4 0]; d = 3;", "highest priority first"),
        ("a.m", CHAIN + "inflows = [4 0; 0 1]; service = 3; capacity = 2;", "capacity would be left out"),
        ("a.m", CHAIN + "inflows = [4 0; 0 1]; service = 3; variances = [1 0];", "variances would be left out"),
        ("a.m", CHAIN + "inflows = [4 0; 0 1; 1 1]'; service = 3;", "has 3 entries"),
        ("a.toml", KEYS + "inflows = [[4, 0]]\nservice = 3\ncapacity = 2", "unknown key 'capacity'"),
        ("a.toml", KEYS + 'builder = "PriorityFluidQueue"\nrates = [1, -2]', "only FluidQueue takes it"),
        ("a.toml", KEYS + "inflows = [[4, 0]]", "needs service"),
        ("a.toml", TWO_CHAINS + 'slows_when_empty = "yes"', "true or false"),
        ("a.toml", TWO_CHAINS + "[parameters]\nslows_when_empty = true", "move it above"),
    ],
)
def test_what_is_refused(load, name, text, message):
    with pytest.raises(fs.ModelError, match=message):
        load(name, text)


@given(st.integers(1, 3), st.integers(1, 3), st.data())
def test_round_trips(tmp_path_factory, size, count, data):
    row = st.lists(st.integers(0, 9).map(lambda k: F(k, 4)), min_size=size, max_size=size)
    inflows, service = [data.draw(row) for _ in range(count)], data.draw(row | st.just(2))
    queue = fs.PriorityFluidQueue(np.ones((size, size)) - size * np.eye(size), inflows, service)
    folder, table = tmp_path_factory.mktemp("trip"), model_table(Built(queue, {}))
    (folder / "a.json").write_text(json.dumps(table))
    (folder / "a.m").write_text(as_matlab({"digits": 5, "model": table, "values": {}}))
    assert fs.load(folder / "a.json") == fs.load(folder / "a.m") == queue


def test_julia_gets_a_matrix_for_one_phase():
    table = model_table(Built(fs.PriorityFluidQueue([[0]], [[1], [2]], 4), {}))
    assert "inflows = reshape([1.0; 2.0], :, 1)," in as_julia({"digits": 5, "model": table, "values": {}})


@pytest.fixture
def written(run, tmp_path):
    (tmp_path / "model.toml").write_text(KEYS + "inflows = [[4, 0], [0, 1], [0, 0.25]]\nservice = 3")

    def write(language, name):
        model, path = str(tmp_path / "model.toml"), tmp_path / name
        assert run("oracle", model, "classes[1].level.mean()", "--as", language, "-o", str(path))[0] == 0
        return path

    return write


def test_an_oracle_is_valid_and_graded(written, run, tmp_path):
    jsonschema.validate(json.loads((path := written("json", "a.json")).read_text()), SCHEMA)
    (tmp_path / "answers.csv").write_text("classes[1].level.mean(),0.5")
    assert fs.load(path) == fs.load(tmp_path / "model.toml")
    assert run("grade", str(path), str(tmp_path / "answers.csv"), "--min-digits", "30")[0] == 0


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_an_oracle_in_c(written, tmp_path):
    written("c", "oracle.h")
    body = 'printf("%g %g", oracle_inflows[ORACLE_CLASSES - 1][1], oracle_service[1]);'
    (tmp_path / "main.c").write_text(f'#include <stdio.h>\n#include "oracle.h"\nint main(void) {{{body}}}')
    subprocess.run(["cc", "-std=c99", "-Werror", "main.c", "-o", "main"], cwd=tmp_path, check=True)
    assert subprocess.run(tmp_path / "main", capture_output=True).stdout == b"0.25 3"


@needs_octave
def test_what_octave_saves(written, tmp_path):
    written("matlab", "a.m")
    code = f"a; save('-text', 'a.txt', 'model'); {BUTOOLS} srv0stop = true; save('-text', 'b.txt', '[QRs]*');"
    octave(code, tmp_path)
    assert (fs.load(tmp_path / "a.txt"), fs.load(tmp_path / "b.txt")) == (
        fs.load(tmp_path / "model.toml"),
        chains(True),
    )
