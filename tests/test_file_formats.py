"""Models as people save them."""

import sys
from datetime import datetime
from fractions import Fraction

import numpy as np
import openpyxl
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
        "My queue\n\nQ,,rate\n" + CLEAN,
        ",1,2,3\n1,-0.5,0.5,1.5\n2,1.25,-1.25,-4\n",
        "0,0.5,1.5\n1.25,0,-4\n",
        "-0.5,0.5\n1.25,-1.25\nrates,1.5,-4\n",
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
@pytest.mark.filterwarnings("error")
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
        ("capacty,3\n" + CLEAN, "line 1: .*did you mean capacity"),
        ("capacity,1,5\n" + CLEAN, "line 1: write the capacity as one number"),
        ("capacity\n" + CLEAN, "line 1: write the capacity as one number"),
        ("capacity,1\n" + CLEAN + "capacity,2", "line 4: capacity is given twice"),
        ("-1,1,2026-03-01\n1,-1,-2\n", "line 1: '2026-03-01' is a date"),
        ("0,1,3\n1,0,1\n", "list of transitions, or a row per phase"),
        ("-1,1,1\n1,-1,(2)\n", r"line 2: '\(2\)' is a negative number in accounts"),
        (CLEAN + "buffer,3", "line 3, 'buffer 3', is no full row"),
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


NAMED = fs.FluidQueue(Q, RATES, phases=["on", "off"])


@pytest.mark.parametrize(
    "content",
    [
        "on,off,rate\n" + CLEAN,
        "A title\non,off,net flow (l/s)\n" + CLEAN,
        "on,off\n" + CLEAN,
        "on,off,rate\n(1/s),(1/s),(l/s)\n" + CLEAN,
        'on,off,"rate\n(l/s)"\n' + CLEAN,
        "rate,off,on,phase\n1.5,0.5,-0.5,on\n-4,-1.25,1.25,off\n",
        "Rate,on,off\n1.5,-0.5,0.5\n-4,1.25,-1.25\n",
        ",on,off,rate\n0,-0.5,0.5,1.5\n1,1.25,-1.25,-4\n",
        "phase,off,on,rate\non,0.5,-0.5,1.5\noff,-1.25,1.25,-4\n",
        "off on rate\non 0.5 -0.5 1.5\noff -1.25 1.25 -4\n",
        "state,c,on,off\non,1.5,,0.5\noff,-4,1.25,\n",
        "from,to on,to off,rate\non,-0.5,0.5,1.5\noff,1.25,-1.25,-4\n",
    ],
)
def test_a_header_names_the_phases_and_places_the_columns(tmp_path, content):
    assert loaded(tmp_path, content) == NAMED


@pytest.mark.parametrize(
    "row",
    ["capacity,2.5", "Capacity (l),2.5,", "capacity = 2.5", "capacity: 5/2", "capacity 2.5", ",capacity,2.5,litres"],
)
@pytest.mark.parametrize("layout", ["{}\n" + CLEAN, CLEAN + "\n{}", "A tank\n{}\nQ,,rate\n" + CLEAN])
def test_a_capacity_row_is_a_key(tmp_path, row, layout):
    assert loaded(tmp_path, layout.format(row)) == fs.FluidQueue(Q, RATES, capacity=2.5)


def test_inflow_as_a_row_or_a_column(tmp_path):
    expected = fs.FluidQueue(Q, RATES, inflow=[6, 0], phases=["on", "off"])
    assert loaded(tmp_path, "on,off,inflow,rate\n-0.5,0.5,6,1.5\n1.25,-1.25,0,-4\n") == expected
    assert loaded(tmp_path, "on,off,rate\n" + CLEAN + "inflow,6,0") == expected


def test_a_title_with_a_number_is_not_dropped_in_silence(tmp_path):
    with pytest.warns(UserWarning, match="line 1, 'buffer 3', is taken for a title"):
        assert loaded(tmp_path, "buffer,3\non,off,rate\n" + CLEAN) == NAMED
    with pytest.warns(UserWarning, match="is taken for a title"):
        assert loaded(tmp_path, "size of the tank,3\n" + CLEAN) == fs.FluidQueue(Q, RATES)


def test_a_column_of_remarks_gets_a_note(tmp_path):
    with pytest.warns(UserWarning, match="does not use the column status"):
        assert loaded(tmp_path, "on,off,rate,status\n" + CLEAN.replace("\n", ",checked\n")) == NAMED


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path / "model.xlsx")
    return path / "model.xlsx"


TABLE = [["on", "off", "rate"], [-0.5, "1/2", 1.5], [1.25, -1.25, -4]]


def test_workbooks(tmp_path):
    shifted = [["A tank"], [], *([None, *row] for row in TABLE), [], [None, "capacity", 0.1]]
    assert fs.load(workbook(tmp_path, tank=shifted)) == fs.FluidQueue(Q, RATES, phases=["on", "off"], capacity="1/10")
    with pytest.warns(UserWarning, match="does not use Notes"):
        assert fs.load(workbook(tmp_path, Notes=[["measured in", 2026]], tank=TABLE)) == NAMED
    path = workbook(tmp_path, Q=[["on", "off"], *Q], R=[["off", -4], ["on", 1.5]], Q0=[[0, 0], [2, -2]], capacity=[[3]])
    assert fs.load(path) == fs.FluidQueue(Q, RATES, phases=["on", "off"], at_empty=[[0, 0], [2, -2]], capacity=3)


@pytest.mark.parametrize(
    "sheets, cause",
    [
        ({"a": TABLE, "b": TABLE}, "the sheets a and b each hold a model"),
        ({"a": [["=-B1", 0.5, 1.5], [1, -1, -4]]}, "sheet a: the formula in A1 has no value"),
        ({"a": [[-1, 1, datetime(2026, 3, 1)], [1, -1, -4]]}, "sheet a: line 1: .* is a date"),
        ({"a": [[-1, 1, "#DIV/0!"], [1, -1, -4]]}, "sheet a: line 1"),
        ({"a": TABLE, "capacty": [[3]]}, "did you mean capacity"),
        ({}, "no sheet holds a generator"),
    ],
)
def test_bad_workbooks_name_their_cause(tmp_path, sheets, cause):
    with pytest.raises(fs.ModelError, match=cause):
        fs.load(workbook(tmp_path, **sheets))


@pytest.mark.parametrize("module, name, start", [("openpyxl", "a.xlsx", b"PK"), ("h5py", "a.mat", b"MATLAB 7.3")])
def test_a_missing_extra_is_named(tmp_path, monkeypatch, module, name, start):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(fs.ModelError, match=rf"{module}: pip install 'fluidsym\["):
        loaded(tmp_path, start, name)
