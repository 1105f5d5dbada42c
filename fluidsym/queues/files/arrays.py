"""Models as named arrays: MATLAB's .mat and NumPy's .npz."""

import io
import math
import warnings
import zipfile
from collections.abc import Callable
from typing import Any

import numpy as np

from fluidsym import limits
from fluidsym.errors import FluidsymError, ModelError

# The names that BuTools uses.
_ALIASES = {"Q": "generator", "R": "rates", "r": "rates", "Q0": "at_empty"}


def by_key(variables: dict[str, Any]) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for name, value in variables.items():
        key = _ALIASES.get(name, name)
        if key in document:
            raise ModelError(f"{key} is given twice, the second time as {name}")
        # An empty matrix is how MATLAB leaves an argument out.
        if 0 not in ([len(value)] if isinstance(value, list) else getattr(value, "shape", [])):
            document[key] = value
    return document


def read_mat(data: bytes) -> dict[str, Any]:
    if data.startswith(b"MATLAB 7.3"):
        raise ModelError("it is in MATLAB's v7.3 format; save it with the option -v7")
    return _read(_mat_variables, data, "MATLAB file (in Octave, save it with -v7)")


def read_npz(data: bytes) -> dict[str, Any]:
    return _read(_npz_variables, data, ".npz file")


def _read(reader: Callable[[io.BytesIO], dict[str, Any]], data: bytes, kind: str) -> dict[str, Any]:
    try:
        with warnings.catch_warnings(action="error"):
            variables = reader(io.BytesIO(data))
    except FluidsymError:
        raise
    except Exception as error:  # Damaged files raise errors of a dozen kinds.
        raise ModelError(f"it is not a valid {kind}: {error}") from None
    return {key: _plain(key, value) for key, value in by_key(variables).items()}


def _mat_variables(file: io.BytesIO) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    for name, shape, _ in whosmat(file):
        limits.check(math.prod(shape), limits.PHASES**2, f"the number of entries of {name}")
    variables = {name: value for name, value in loadmat(file, simplify_cells=True).items() if name[:2] != "__"}
    structs = [value for value in variables.values() if isinstance(value, dict)]
    return structs[0] if len(structs) == len(variables) == 1 else variables


def _npz_variables(file: io.BytesIO) -> dict[str, Any]:
    with zipfile.ZipFile(file) as archive:
        limits.check(sum(item.file_size for item in archive.infolist()), 4 * limits.FILE_BYTES, "the unpacked size")
    file.seek(0)
    with np.load(file, allow_pickle=False) as arrays:
        try:
            return dict(arrays)
        except ValueError as error:
            if "pickle" not in str(error):
                raise
            raise ModelError("it holds pickled objects, which are never read; save numbers or strings") from None


def _plain(key: str, value: Any) -> Any:
    if key == "phases":
        return [name.strip() if isinstance(name, str) else name for name in np.ravel(value).tolist()]
    if key in ("generator", "rates") and np.shape(value) == ():
        return [[value]] if key == "generator" else [value]
    if isinstance(value, np.ndarray) and (value.ndim == 0 or value.dtype.kind in "UO"):
        return value.tolist()
    return value
