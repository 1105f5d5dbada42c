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
from fluidsym.queues.files.workspaces import Variables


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


def read_mat(data: bytes) -> Variables:
    from scipy.io import loadmat, whosmat

    def load(name: str, shape: tuple[int, ...]) -> Any:
        check_size(name, shape)
        value = loadmat(io.BytesIO(data), simplify_cells=True, variable_names=[name])[name]
        return value.toarray() if hasattr(value, "toarray") else value

    readers: dict[str, Callable[[], Any]] = {}
    with reading("MATLAB file"):
        for name, shape, kind in whosmat(io.BytesIO(data)):
            if kind == "struct" and name != "parameters" and isinstance(fields := load(name, shape), dict):
                readers |= {f"{name}.{key}": partial(fields.get, key) for key in fields}
            elif not name.startswith("__"):
                readers[name] = partial(load, name, shape)
    return on_demand(readers, "MATLAB file")


def read_npz(data: bytes) -> Variables:
    with reading(".npz file"):
        archive_names(data)
        arrays = np.load(io.BytesIO(data), allow_pickle=False)
        if {"format", "shape", "data"} <= set(arrays):
            from scipy.sparse import load_npz

            check_size("the matrix", tuple(arrays["shape"].tolist()))
            matrix = load_npz(io.BytesIO(data))
            # SciPy trusts the indices unless it is asked to check them.
            getattr(matrix, "check_format", lambda: None)()
            return Variables(["the matrix"], {"the matrix": matrix.toarray()}.get)
        return on_demand({name: partial(arrays.get, name) for name in arrays}, ".npz file")


def read_npy(data: bytes) -> Variables:
    with reading(".npy file"):
        array = np.load(io.BytesIO(data), allow_pickle=False)
    name = f"an array of {' x '.join(map(str, array.shape)) or 1} entries"
    return Variables([name], {name: array}.get)
