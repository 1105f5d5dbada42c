"""Saved workspaces: .mat files of every version, and Octave's text."""

import struct
import warnings

import h5py
import numpy as np
import pytest
import scipy.io
from scipy.sparse import csc_matrix

import fluidsym as fs
from tests.support.octave import needs_octave, octave

Q, RATES = np.array([[-0.1, 0.1], [1.25, -1.25]]), np.array([1.5, -4])
PLAIN = fs.FluidQueue(Q, RATES)
FULL = fs.FluidQueue(Q, RATES, capacity=0.3, phases=["on", "stand by"])

OCTAVE_TEXT = """# Created by Octave
# name: f
# type: function handle
@<anonymous>
@(x) x + capacity
# length: 1
# name: capacity
# type: scalar
7


# name: Q
# type: matrix
# rows: 2
# columns: 2
 -0.10000000000000001 0.10000000000000001
 1.25 -1.25


# name: R
# type: diagonal matrix
# rows: 2
# columns: 2
1.5
-4
"""


def save_v73(path, variables):
    """Laid out as MATLAB does it."""

    def store(group, name, value):
        if isinstance(value, dict):
            node, kind = group.create_group(name), "struct"
            for key, field in value.items():
                store(node, key, field)
        elif isinstance(value, csc_matrix):
            node, kind = group.create_group(name), "double"
            node.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
            node.update(data=value.data, ir=value.indices.astype("u8"), jc=value.indptr.astype("u8"))
        elif isinstance(value, str):
            node, kind = group.create_dataset(name, data=np.array([[ord(c)] for c in value], dtype="u2")), "char"
        elif np.size(value) == 0:
            node, kind = group.create_dataset(name, data=np.zeros(2, dtype="u8")), "double"
            node.attrs["MATLAB_empty"] = np.uint8(1)
        elif np.asarray(value).dtype == object:
            cells = [[store(group.file.require_group("#refs#"), str(k), cell).ref] for k, cell in enumerate(value)]
            node, kind = group.create_dataset(name, data=cells, dtype=h5py.ref_dtype), "cell"
        else:
            node, kind = group.create_dataset(name, data=np.atleast_2d(value).T, compression="gzip"), "double"
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            store(file, name, value)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


@pytest.fixture(params=[scipy.io.savemat, save_v73])
def load(request, tmp_path):
    def save_and_load(**variables):
        request.param(tmp_path / "model.mat", variables)
        return fs.load(tmp_path / "model.mat")

    return save_and_load


@pytest.mark.filterwarnings("error")
def test_every_kind_of_variable(load):
    others = {"capacity": 0.3, "phases": np.array(FULL.phases, dtype=object), "Q0": []}
    assert load(Q=Q, R=RATES, **others) == load(model={"T": csc_matrix(Q), "C": np.diag(RATES), **others}) == FULL
    flows = {"Rin": np.diag([5.6, 0.1]), "Rout": np.diag([4.1, 4.1])}
    assert load(Q=Q, **flows) == load(Q=Q, R=flows["Rin"] - flows["Rout"], **flows)
    assert load(Q=Q, **flows) == fs.FluidQueue(Q, RATES, inflow=[5.6, 0.1])
    assert load(up_rate=1, down_rate=2, leave_up=3, leave_down=4) == fs.two_state(1, 2, 3, 4)


def test_extra_variables_get_a_note(load):
    extras = {"ans": 7, "n": 2, "T": np.eye(2), "C": 5, "z": 1j, "options": {"tolerance": 1e-9}, "version": "R2024a"}
    with pytest.warns(UserWarning, match="does not use .*options.tolerance") as caught:
        assert load(Q=Q, R=RATES, **extras) == PLAIN
    assert all(name in str(caught[0].message) for name in extras)


@pytest.mark.parametrize(
    "variables, cause",
    [
        ({"Q": Q, "R": RATES, "capcity": 1}, "unknown key 'capcity'; did you mean capacity"),
        ({"Q": Q, "R": RATES, "AtEmpty": Q}, "did you mean at_empty"),
        ({"Q": Q, "T": 2 * Q, "R": RATES}, "generator is given twice"),
        ({"Q": Q, "R": [1, 2, 3]}, "3 entries"),
        ({"Q": Q, "R": RATES * 1j}, "complex"),
        ({"a": {"Q": Q, "R": RATES}, "b": {"Q": Q, "R": RATES}}, "a and b each hold a model"),
    ],
)
def test_doubtful_workspaces_are_refused(load, variables, cause):
    with pytest.raises(fs.ModelError, match=cause):
        load(**variables)


def test_a_deprecation_in_scipy_rejects_no_file(tmp_path, monkeypatch):
    loadmat = scipy.io.loadmat

    def deprecated(*arguments, **options):
        warnings.warn("the default of spmatrix will change", DeprecationWarning, stacklevel=2)
        return loadmat(*arguments, **options)

    scipy.io.savemat(tmp_path / "model.mat", {"Q": csc_matrix(Q), "R": RATES})
    monkeypatch.setattr(scipy.io, "loadmat", deprecated)
    assert fs.load(tmp_path / "model.mat") == PLAIN


def with_object(path, name):
    """Append a variable of a class such as string or table, which MATLAB keeps in a form of its own."""

    def element(kind, data):
        return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)

    def matrix(kind, *parts):
        return element(14, element(6, struct.pack("<II", kind, 0)) + b"".join(parts))

    reference = matrix(13, element(5, struct.pack("<ii", 1, 1)), element(1, b""), element(6, bytes(4)))
    with open(path, "ab") as file:
        file.write(matrix(17, *(element(1, text) for text in (name, b"MCOS", b"string")), reference))


def test_an_object_in_the_workspace_does_no_harm_unless_it_is_a_key(tmp_path):
    scipy.io.savemat(path := tmp_path / "model.mat", {"Q": Q, "R": RATES})
    with_object(path, b"heading")
    with_object(path, b"author")
    with pytest.warns(UserWarning, match="does not use heading and author"):
        assert fs.load(path) == PLAIN
    with_object(path, b"capacity")
    with pytest.raises(fs.ModelError, match="capacity is an object"):
        fs.load(path)


def test_hdf5_never_leads_to_another_file(tmp_path):
    save_v73(tmp_path / "other.mat", {"Q": Q})
    with h5py.File(tmp_path / "model.mat", "w") as file:
        file["Q"] = h5py.ExternalLink(tmp_path / "other.mat", "Q")
    with pytest.raises(fs.ModelError, match="links to data elsewhere"):
        fs.load(tmp_path / "model.mat", rates=RATES)


def test_octaves_text_keeps_captured_variables_apart(tmp_path):
    (tmp_path / "model.mat").write_text(OCTAVE_TEXT)
    with pytest.warns(UserWarning, match="does not use f$"):
        assert fs.load(tmp_path / "model.mat") == PLAIN


@needs_octave
@pytest.mark.filterwarnings("ignore:the model does not use")
def test_what_octave_saves(tmp_path):
    code = """
        global Q; Q = [-0.1 0.1; 1.25 -1.25]; R = diag([1.5 -4]); capacity = 0.3; phases = {'on', 'stand by'}; Q0 = [];
        cube = ones(2, 2, 2); z = 1 + 2i; k = int8([1 2]); flag = true; cells = {1, {2, 'x'}}; s = struct('a', {1, 2});
        save text.mat; save -v7 seven.mat; save -v6 six.mat
        f = @(x) x + 1; Q = sparse(Q); R = 1.5:-5.5:-4; phases = char(phases); save other.txt
        m.T = single(full(Q)); m.C = R'; m.capacity = capacity; m.phases = phases; save struct.txt m z
        save -hdf5 refused_hdf5.mat Q R; save -binary refused_binary.mat Q R
    """
    octave(code, tmp_path)
    for name in ("text.mat", "seven.mat", "six.mat", "other.txt", "struct.txt"):
        assert fs.load(tmp_path / name) == FULL, name
    for path in tmp_path.glob("refused*"):
        with pytest.raises(fs.ModelError, match="with -v7"):
            fs.load(path)
