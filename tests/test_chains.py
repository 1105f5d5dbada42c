"""A chain in one file, and its rates in another or on the command line."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import mmwrite
from scipy.sparse import coo_array, save_npz

import fluidsym as fs

Q = [[-3, 3], [1, -1]]


def test_every_command_takes_rates(run, tmp_path):
    (chain := tmp_path / "chain.json").write_text(json.dumps({"generator": Q}))
    assert fs.load(chain, rates=[1, -1]) == fs.FluidQueue(Q, [1, -1])
    out = run("oracle", str(chain), "level.mean()", "--rates", "1,-1", "--digits", "3")[1]
    assert json.loads(out)["values"] == {"level.mean()": "0.250"}
    out = run("sweep", str(chain), "drift", "--rates", "c,-1", "--vary", "c=1,2", "--digits", "3")[1]
    assert out.split()[1:] == ["1,-0.500,", "2,-0.250,"]
    assert run("plot", str(chain), "level.sf", "--rates", "1,-1", "-o", str(tmp_path / "tail.svg")) == (0, "", "")


NAMED = fs.FluidQueue(Q, [1, -2], phases=["up", "down"])
MARKET = "%%MatrixMarket matrix "


@pytest.fixture
def write(tmp_path):
    def written(name, content):
        if isinstance(content, str):
            (tmp_path / name).write_text(content)
        else:
            np.save(tmp_path / name, content)
        return tmp_path / name

    return written


@pytest.mark.parametrize(
    "name, content",
    [
        ("a.csv", "-3,3\n1,-1\n"),
        ("a.csv", ",3\n1,\n"),
        ("a.txt", "0 3\n1 0\n"),
        ("a.csv", "0,1\n-3,3\n1,-1\n"),
        ("a.csv", ",0,1\n0,0,3\n1,1,0\n"),
        ("a.csv", "0,-3,3\n1,1,-1\n"),
        ("a.csv", "-3,3,7\n1,-1,-7\n"),
        ("a.npy", np.array(Q)),
        ("a.json", "[[-3, 3], [1, -1]]"),
        ("a.m", "A = [-3 3; 1 -1];"),
        ("a.tra", "2 2\n0 1 3\n1 0 1\n"),
        ("a.tra", "# Transitions (CTMC)\n2 2\n1 0 1.0 go\n0 1 3e0 stop\n"),
        ("a.tra", "STATES 2\nTRANSITIONS 2\n1 2 3\n2 1 1\n"),
        ("a.tra", "ctmc\n0 1 3\n1 0 1\n"),
        ("a.mtx", MARKET + "coordinate real general\n% mine\n2 2 4\n1 1 -3\n1 2 3\n2 1 1\n2 2 -1\n"),
        ("a.txt", MARKET + "array integer general\n2 2\n-3\n1\n3\n-1\n"),
        ("a.csv", "0,1,3\n1,0,1\n"),
        ("a.txt", "2 1 1\n1 2 3\n1 1 -3\n2 2 -1\n"),
        ("a.csv", ",Target,Source,Weight\n0,0.0,1.0,1\n1,1.0,0.0,3\n"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_every_form_of_a_chain(write, name, content):
    assert fs.load(write(name, content), rates="1,-2") == fs.FluidQueue(Q, [1, -2])


@pytest.mark.parametrize(
    "content",
    ["from,to,rate\nup,down,3\ndown,up,1", "up down 3\ndown up 1", "up,down\n-3,3\n1,-1", ",down,up\nup,3,0\ndown,0,1"],
)
@pytest.mark.parametrize(
    "rates", ["1 -2", "(1, -2)", "[1; -2]", "down=-2, up=1", {"down": "-2", "up": 1}, (1, -2), np.diag([1, -2])]
)
def test_named_chains_and_rates_as_arguments(write, content, rates):
    assert fs.load(write("a.csv", content), rates=rates) == NAMED


@pytest.mark.parametrize(
    "name, content",
    [
        *(
            ("r.csv", text)
            for text in (
                "1,-2",
                "rate\n1\n-2\n",
                "rates,1,-2",
                "1,0\n0,-2",
                "down,up\n-2,1",
                "down,-2\nup,1",
                "phase,rate\n,(l/s)\ndown,-2\nup,1",
                "phase;rate\ndown;-2,0\nup;1,0",
                ",0\n0,1\n1,-2",
                "2,-2\n1,1",
                ",phase,rate\n0,down,-2\n1,up,1",
                ",down,up\n0,-2,1",
                "down = -2\nup = 1",
            )
        ),
        ("r.npy", np.array([1.0, -2])),
        ("r.json", "[1, -2]"),
        ("r.json", '{"down": -2, "up": 1}'),
        ("r.toml", "rates = [1, -2]"),
        ("r.m", "R = diag([1 -2]);"),
        ("r.srew", "# State rewards\n2 2\n0 1\n1 -2\n"),
        ("r.mtx", MARKET + "array real general\n2 1\n1\n-2\n"),
    ],
)
def test_every_form_of_a_file_of_rates(write, name, content):
    chain = write("a.csv", "up,down,3\ndown,up,1")
    assert fs.load(chain, rates=write(name, content)) == fs.load(chain, rates=str(write(name, content))) == NAMED


@given(st.integers(0, 2**32), st.booleans())
def test_what_scipy_and_pandas_write(tmp_path_factory, seed, is_symmetric):
    random, folder = np.random.default_rng(seed), tmp_path_factory.mktemp("written")
    size = random.integers(3, 6)
    jumps = random.integers(0, 4, (size, size)) * (1 - np.eye(size)) + np.roll(np.eye(size), 1, axis=1)
    jumps += is_symmetric * jumps.T
    generator, rates = jumps - np.diag(jumps.sum(axis=1)), random.integers(-3, 3, size)
    mmwrite(folder / "dense.mtx", generator)
    mmwrite(folder / "sparse.mtx", coo_array(generator))
    save_npz(folder / "sparse.npz", coo_array(generator).tocsr())
    for index, header in itertools.product((True, False), repeat=2):
        pd.DataFrame(generator).to_csv(folder / f"{index}_{header}.csv", index=index, header=header)
        pd.DataFrame(jumps.astype(int)).to_csv(folder / f"jumps_{index}_{header}.csv", index=index, header=header)
    (i, j) = np.nonzero(jumps)
    pd.DataFrame({"from": i, "to": j, "rate": jumps[i, j]}).sample(frac=1, random_state=0).to_csv(folder / "edges.csv")
    for path in folder.iterdir():
        assert fs.load(path, rates=rates) == fs.FluidQueue(generator, rates), path.name


@pytest.mark.parametrize(
    "name, content, said",
    [
        ("a.tra", "2 3\n0 1 1 a\n0 1 2 b\n1 0 1\n", "added to the earlier one: line 3"),
        ("a.tra", "2 3\n0 1 3\n1 0 1\n1 1 5\n", "itself has no effect: line 4"),
        ("a.csv", "from,to,rate,cost\n0,1,3,9\n1,0,1,9\n", "does not use the column cost"),
        ("a.csv", "buffer,3\nfrom,to,rate\n0,1,3\n1,0,1\n", "taken for a title"),
    ],
)
def test_what_is_merged_or_passed_over_gets_a_note(write, name, content, said):
    with pytest.warns(UserWarning, match=said):
        assert fs.load(write(name, content), rates=[1, -2]).generator == NAMED.generator


@pytest.mark.parametrize(
    "name, content, rates, cause",
    [
        ("a.tra", "2 2\n0 1 3\n1 0 1\n", None, "needs rates.*--rates"),
        ("a.tra", "2 3\n0 1 3\n1 0 1\n", "1,-1", "announces 3 entries, but has 2"),
        ("a.tra", "2 2\n1 2 3\n2 1 1\n", "1,-1", "line 2: 2 is not between 0 and 1"),
        ("a.tra", "2 2 2\n0 0 1 1\n1 0 0 1\n", "1,-1", "line 1 must give"),
        ("a.tra", "2 3\n0 0 0.5\n0 1 0.5\n1 0 1\n", "1,-1", "look like probabilities"),
        ("a.tra", "# Transitions (DTMC)\n2 2\n0 1 1\n1 0 1\n", "1,-1", "needs a CTMC"),
        ("a.mtx", MARKET + "coordinate pattern general\n2 2 2\n1 2\n2 1\n", "1,-1", "must start like"),
        ("a.mtx", MARKET + "array real general\n2 2\n-3\n3\n1\n-1\n", "1,-1", "transposed"),
        ("a.csv", "from,to,rate\na,b,0,5\nb,a,1\n", "1,-1", "line 2 needs"),
        ("a.csv", "from,to,rate\na,b,-3\nb,a,1\n", "1,-1", "line 2: .* negative"),
        ("a.csv", "a,b,3\nb,a,1\n", "a=1,c=-1", "given for a and c, but the phases are a and b"),
        ("a.csv", "a,b,3\nb,a,1\n", "a=1,a=-1", "a has two rates"),
        ("a.csv", "a,b,3\nb,a,1\n", "1,-1,2", "3 entries, but the generator has 2"),
        ("a.csv", "a,b,3\nb,a,1\n", "missing.csv", "missing.csv: cannot read"),
    ],
)
def test_bad_chains_and_rates_name_their_cause(write, name, content, rates, cause):
    with pytest.raises(fs.ModelError, match=cause):
        fs.load(write(name, content), rates=rates)


def test_the_rates_are_never_written_over(run, write):
    chain, rates = str(write("a.csv", "-3,3\n1,-1")), write("r.csv", "1,-1")
    status, _, err = run("oracle", chain, "drift", "--rates", str(rates), "-o", str(rates))
    assert (status, "is the rates file" in err, rates.read_text()) == (2, True, "1,-1")
