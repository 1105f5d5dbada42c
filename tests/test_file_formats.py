"""Models as people save them."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.io import savemat
from scipy.sparse import csc_matrix

import fluidsym as fs

Q, RATES = [[-0.5, 0.5], [1.25, -1.25]], [1.5, -4]
CLEAN = "-0.5,0.5,1.5\n1.25,-1.25,-4\n"


def loaded(tmp_path, content, name="model.csv", **parameters):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return fs.load(tmp_path / name, parameters)


@pytest.mark.parametrize("name", ["model.csv", "model.txt"])
@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t").replace(".", ","),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " ").replace(".", ","),
        CLEAN.replace(",", ", "),
        CLEAN.replace("-", "\N{MINUS SIGN}"),
        CLEAN.replace("\n", ",,\n,,,,\n\n"),
        "My queue, 2026\n\nup,down,rate\n" + CLEAN,
        "0,1,2\n" + CLEAN,
        "1,2,rate\n" + CLEAN,
        "sep=,\n# a comment\n" + CLEAN,
        ",0,1,2\n0,-0.5,0.5,1.5\n1,1.25,-1.25,-4\n",
        '"-0,5","0,5","1,5"\n"1,25","-1,25","-4"\n',
        "auto,1/2,3/2\n125e-2,,-4\n",
        "[-0.5 0.5 1.5; 1.25 -1.25 -4]",
        "% mine\nQ = [-0.5, 0.5\n 1.25, -1.25];\nR = diag([1.5 -4]);\nQ0 = [];",
        "generator = [-0.5 0.5; 1.25 -1.25]\nrates = [1.5; -4]",
    ],
)
def test_text_reads_like_the_clean_file(tmp_path, content, name):
    assert loaded(tmp_path, content, name) == fs.FluidQueue(Q, RATES)


def test_names_and_settings(tmp_path):
    queue = loaded(tmp_path, "phase,on,off,rate\non,-0.5,0.5,1.5\noff,1.25,-1.25,-4\n", capacity="1/3")
    assert queue == fs.FluidQueue(Q, RATES, phases=["on", "off"], capacity=Fraction(1, 3))
    assert loaded(tmp_path, 'generator = [[0]]\nrates = [1]\ncapacity = "11/3"', "m.toml", capacity=2).capacity == 2
    toml = 'generator = "[-0.5 0.5; 1.25 -1.25]"\nrates = [1.5, \N{MINUS SIGN}4]'
    assert loaded(tmp_path, toml, "model.toml") == fs.FluidQueue(Q, RATES)


@pytest.mark.parametrize(
    "content, cause",
    [
        ("-1,1\n1,-1\n", "line 1 has 2 numbers where 2 rows need 3"),
        ("-1,1,2x\n1,-1,-2\n", "line 1: cannot read '2x'"),
        ("-1,,1\n1,-1,-2\n", "line 1: cell 2 is empty"),
        ("-1;1;1.500\n1;-1;-2\n", "decimal or thousands"),
        ('-1,1,"1,500"\n1,-1,-2\n', "decimal or thousands"),
        ("-1;1;0,5\n1;-1;-2.5\n", "one decimal mark"),
        ("a,b,c\n", "no rows of numbers"),
        ("Q = [-1 1; 1 -1]; ratse = [1 -2]", "did you mean rates"),
        (b"caf\xe9,-1,1,1\nb,1,-1,-2\n", "save the file as UTF-8"),
    ],
)
def test_bad_text_names_its_cause(tmp_path, content, cause):
    with pytest.raises(fs.ModelError, match=cause):
        loaded(tmp_path, content)


@pytest.mark.parametrize("number", ["9**9**9", "1e999999999"])
def test_huge_numbers_hit_a_limit(tmp_path, number):
    with pytest.raises(fs.LimitError):
        loaded(tmp_path, f"-1,1,{number}\n1,-1,-2\n")


def test_mat_and_npz(tmp_path):
    expected = fs.FluidQueue(Q, RATES, capacity=2.5, phases=["on", "off"])
    variables = {"generator": Q, "rates": RATES, "capacity": 2.5, "phases": ["on", "off"]}
    np.savez(tmp_path / "a.npz", **variables)
    savemat(tmp_path / "a.mat", variables)
    savemat(tmp_path / "b.mat", {"model": variables | {"phases": np.array(["on", "off"], dtype=object)}})
    savemat(
        tmp_path / "c.mat",
        {"Q": csc_matrix(Q), "R": np.diag(RATES), "Q0": [], "capacity": 2.5, "phases": ["on", "off"]},
    )
    assert [fs.load(path) for path in tmp_path.iterdir()] == [expected] * 4


def test_pickles_and_damaged_archives_are_refused(tmp_path):
    np.savez(tmp_path / "a.npz", generator=np.array(Q, dtype=object), rates=RATES)
    with pytest.raises(fs.ModelError, match="pickled"):
        fs.load(tmp_path / "a.npz")
    for name in ("b.npz", "b.mat"):
        with pytest.raises(fs.ModelError, match="not a valid"):
            loaded(tmp_path, (tmp_path / "a.npz").read_bytes()[:150], name)
