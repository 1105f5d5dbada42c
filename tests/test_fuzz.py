"""Damaged files raise nothing but our own errors."""

import random
import re
from contextlib import suppress

import pytest

import fluidsym as fs
from fluidsym.verify.oracles.grading import read_answers
from tests.test_scripts import SCRIPTS
from tests.test_workspaces import OCTAVE_TEXT

_OCTAVE_MORE = """# name: phases\n# type: cell\n# rows: 1\n# columns: 1\n# name: <cell-element>\n# type: sq_string
# elements: 1\n# length: 2\nup\n# name: m\n# type: scalar struct\n# ndims: 2\n 1 1\n# length: 1\n# name: x\n# type: bool
1\n# name: Q0\n# type: sparse matrix\n# nnz: 1\n# rows: 2\n# columns: 2\n2 1 1
# name: Rin\n# type: double_range\n2 3 1"""
_MARKET = [
    "%%MatrixMarket matrix coordinate real symmetric\n2 2 3\n1 1 -3\n2 1 3\n2 2 -3\n",
    "%%MatrixMarket matrix array real general\n2 2\n-3\n1\n3\n-1\n",
    "%%MatrixMarket matrix array real general\n2 1\n1\n-1\n",
]
MODELS = {
    "a.m": [
        *SCRIPTS,
        "T = [auto a; 1 auto]; Rin = diag([5 0]); Rout = 2; phases = {'a', 'b'}; Q0 = T; capacity = Inf; C = Rin - 2;",
        "global g\nm.Q = [-3 3; 1 -1]; m.R = repmat([1; -1], 1, 1); [a, b] = f(m); clearvars -except m",
        "n = 2; turn_on = 1; turn_off = 2; peak = 1; service = 1.5; builder = 'on_off_sources';",
        "[-3 3 1; 1 -1 -1]",
    ],
    "a.csv": [
        "A tank\ncapacity,1\nphase,up,down,inflow,rate\nup,-3,3,2,1\ndown,1,,0,-1\n",
        ',0,1,2\n0,"-0,5","0,5",1\n1,1,-1,-1\n',
        "up;down\n-0,5;0,5\n1/3;-0,333\nrates;1;-1\n",
        "from,to,rate\nup,down,3\ndown,up,1\n",
        "0 1 3\n1 2 1\n2 0 1\n",
    ],
    "a.tra": ["2 2\n0 1 3 a\n1 0 1\n", "STATES 2\nTRANSITIONS 2\n1 2 3\n2 1 1\n", "ctmc\n0 1 3\n1 0 1\n"],
    "a.mtx": _MARKET,
    "a.mat": [OCTAVE_TEXT, OCTAVE_TEXT + _OCTAVE_MORE],
    "a.toml": ['generator = "[-a a; 1 -1]"\nrates = [1, "-c"]\nphases = ["a", "b"]\n[parameters]\na = 3\n'],
}
RATES = {
    "r.csv": ["1,-1", "phase,rate\n0,1\n1,-1\n", ",0\n0,1\n1,-1\n", "a,b\n1,0\n0,-1\n", "a = 1\nb = -1"],
    "r.srew": ["2 2\n0 1\n1 -1\n"],
    "r.mtx": _MARKET,
    "r.json": ["[1, -1]", '{"0": 1, "1": -1}', '{"rates": [[1], [-1]]}'],
    "r.m": ["R = [1 -1];"],
}
_PIECES = [
    *"()[]{},;:'\"=+-*/\\^.%#@~ \n\t012aQRTC\xe9\N{SUPERSCRIPT TWO}",
    *("...", "%{\n", "\n%}\n", "end", "auto", "inf", "nan", "[]", "''", "{}", "1j", "1e400", "1e-400", "1/0", "-1"),
    *("99999999999", "9" * 30, "capacity", "rate", "phases", "inflow", "Q0", "Rout", "clear ", "zeros(0, 2)", "m."),
]


def damaged(samples, choose):
    words = re.findall(r"\w+|.|\n", choose(samples))
    for _ in range(choose([1, 1, 1, 2, 2, 3, 6])):
        start = choose(range(len(words) + 1))
        words[start : start + choose([0, 0, 1, 1, 1, 3, 9])] = [choose(["", choose(_PIECES), choose(words or [""])])]
    return "".join(words)


def fuzz(folder, name, seed, count):
    """How many of the damaged files were still read."""
    choose, path, chain, read = random.Random(seed).choice, folder / name, folder / "chain.csv", 0
    chain.write_text("-3,3\n1,-1\n")
    for _ in range(count):
        path.write_text(text := damaged((MODELS | RATES).get(name, [",measure,value\n0,psi[0, 1],1.5\n"]), choose))
        try:
            with suppress(fs.FluidsymError):
                if name in MODELS:
                    fs.load(path, rates=choose([None, "1,-1", damaged(["1,-1", "[1 -1]", "up=1,down=-1"], choose)]))
                elif name in RATES:
                    fs.load(chain, rates=path)
                else:
                    read_answers(path)
                read += 1
        except Exception as error:
            error.add_note(repr(text))
            raise
    return read


@pytest.mark.slow
@pytest.mark.parametrize("name", [*MODELS, *RATES, "answers.csv"])
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_damaged_files(tmp_path, name):
    count = 1000 if name in ("a.m", "a.csv") else 200
    assert 0 < fuzz(tmp_path, name, seed=1, count=count) < count
