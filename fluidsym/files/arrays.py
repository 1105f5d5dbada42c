"""Saved arrays: MATLAB's .mat up to v7, and NumPy's .npz and .npy."""

import io
import math
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any

import numpy as np

from fluidsym import limits
from fluidsym.errors import FluidsymError, ModelError
from fluidsym.files.variables import Variables


@contextmanager
def reading(kind: str) -> Iterator[None]:
    """Around a library's reader. Its doubts about the file are errors, but not its notices about its own future."""
    try:
        with warnings.catch_warnings(action="error"):
            for notice in (DeprecationWarning, PendingDeprecationWarning, FutureWarning):
                warnings.simplefilter("ignore", notice)
            yield
    except FluidsymError:
        raise
    except Exception as error:  # Damaged files raise errors of a dozen kinds.
        if "pickle" in str(error):
            raise ModelError("it holds pickled objects, which are never read; save numbers or strings") from None
        raise ModelError(f"it is not a valid {kind}: {error}") from None


def on_demand(readers: dict[str, Callable[[], Any]], kind: str) -> Variables:
    """So that a large or strange variable does no harm unless the model needs it."""

    @cache
    def value(name: str) -> Any:
        with reading(kind):
            return readers[name]()

    return Variables(readers, value)


def check_size(name: str, shape: tuple[int, ...]) -> None:
    limits.check(math.prod(shape), limits.PHASES**2, f"the number of entries of {name}")


def archive_names(data: bytes) -> list[str]:
    """The files in a zip archive, which must be small enough to unpack."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.check(sum(item.file_size for item in archive.infolist()), 4 * limits.FILE_BYTES, "the unpacked size")
        return archive.namelist()


def _dense(matrix: Any) -> Any:
    check_size("a sparse matrix", matrix.shape)
    # SciPy trusts the indices, and writes out of bounds, unless it is asked to check them.
    if hasattr(matrix, "check_format"):
        matrix.check_format()
    return matrix.toarray()


def read_mat(data: bytes) -> Variables:
    from scipy.io import loadmat, whosmat
    from scipy.io.matlab import MatlabOpaque, matfile_version, varmats_from_mat

    def plain(name: str, value: Any) -> Any:
        if isinstance(value, MatlabOpaque):
            raise ModelError(
                f"{name} is an object, such as a string or a table; save numbers, or names as a cell array"
            )
        return _dense(value) if hasattr(value, "toarray") else value

    def load(file: io.BytesIO, name: str, shape: tuple[int, ...]) -> Any:
        check_size(name, shape)
        return plain(name, loadmat(file, simplify_cells=True, variable_names=[name])[name])

    readers: dict[str, Callable[[], Any]] = {}
    with reading("MATLAB file"):
        # Each variable as a file of its own, since SciPy cannot list a file that holds an object, which it names None.
        whole = io.BytesIO(data)
        for label, file in varmats_from_mat(whole) if matfile_version(whole)[0] else [("", whole)]:
            if label == "None" and isinstance(value := loadmat(file)[label], MatlabOpaque):
                name = value.item()[0].decode()
                readers[name] = partial(plain, name, value)
                continue
            for name, shape, kind in whosmat(file):
                is_struct = kind == "struct" and math.prod(shape) == 1 and name != "parameters"
                if is_struct and isinstance(fields := load(file, name, shape), dict):
                    readers |= {f"{name}.{key}": partial(plain, key, field) for key, field in fields.items()}
                elif not name.startswith("__"):
                    readers[name] = partial(load, file, name, shape)
    return on_demand(readers, "MATLAB file")


def read_npz(data: bytes) -> Variables:
    with reading(".npz file"):
        archive_names(data)
        arrays = np.load(io.BytesIO(data), allow_pickle=False)
        if {"format", "shape", "data"} <= set(arrays):
            from scipy.sparse import load_npz

            check_size("the matrix", tuple(arrays["shape"].tolist()))
            matrix = _dense(load_npz(io.BytesIO(data)))
            return Variables(["the matrix"], {"the matrix": matrix}.get)
        return on_demand({name: partial(arrays.get, name) for name in arrays}, ".npz file")


def read_npy(data: bytes) -> Variables:
    with reading(".npy file"):
        array = np.load(io.BytesIO(data), allow_pickle=False)
    name = f"an array of {' x '.join(map(str, array.shape)) or 1} entries"
    return Variables([name], {name: array}.get)
