"""MATLAB's v7.3 files, which are HDF5 with the axes of each array reversed."""

import io
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from fluidsym import limits
from fluidsym.errors import ModelError
from fluidsym.files.arrays import check_size, on_demand, reading
from fluidsym.files.variables import Variables

_KIND = "MATLAB v7.3 file"


def read_hdf5(data: bytes) -> Variables:
    try:
        import h5py
    except ImportError:
        raise ModelError("MATLAB's v7.3 format needs h5py: pip install 'fluidsym[hdf5]', or save with -v7") from None

    readers: dict[str, Callable[[], Any]] = {}
    with reading(_KIND):
        for name, node in _members(h5py.File(io.BytesIO(data), "r")).items():
            is_struct = _class(node) == "struct" and isinstance(node, h5py.Group) and not _is_array(node)
            if is_struct and name != "parameters":
                readers |= {f"{name}.{key}": partial(_value, field) for key, field in _members(node).items()}
            else:
                readers[name] = partial(_value, node)
    return on_demand(readers, _KIND)


def _members(group: Any) -> dict[str, Any]:
    import h5py

    names = [name for name in group if not name.startswith("#")]
    if not all(isinstance(group.get(name, getlink=True), h5py.HardLink) for name in names):
        raise ModelError("it links to data elsewhere, which are never read")
    return {name: group[name] for name in names}


def _class(node: Any) -> str:
    kind = node.attrs.get("MATLAB_class", "")
    return kind.decode() if isinstance(kind, bytes) else str(kind)


def _is_array(struct: Any) -> bool:
    """Each field of a struct array is a list of references, without a class."""
    fields = _members(struct).values()
    return bool(fields) and all(not _class(field) and getattr(field, "dtype", None) == "O" for field in fields)


def _array(dataset: Any) -> Any:
    if dataset.external or dataset.is_virtual:
        raise ModelError("it links to data elsewhere, which are never read")
    check_size(dataset.name[1:], dataset.shape)
    return np.asarray(dataset[()]).T


def _value(node: Any, depth: int = 0) -> Any:
    limits.check(depth, 4, "the nesting of cells and structs")
    name, kind = node.name[1:], _class(node)
    if not kind:
        raise ModelError(f"{name} was not written by MATLAB, so the order of its axes is unknown; save it with -v7")
    if node.attrs.get("MATLAB_empty"):
        return []
    if "MATLAB_sparse" in node.attrs:
        return _sparse(node)
    if kind == "struct" and _is_array(node):
        fields = {key: _cells(field, depth) for key, field in _members(node).items()}
        return [dict(zip(fields, values, strict=True)) for values in zip(*fields.values(), strict=True)]
    if kind == "struct":
        return {key: _value(field, depth + 1) for key, field in _members(node).items()}
    if kind == "cell":
        return _cells(node, depth)
    if kind == "char":
        rows = [row.astype("<u2").tobytes().decode("utf-16-le") for row in np.atleast_2d(_array(node))]
        return rows[0] if len(rows) == 1 else rows
    if kind.rstrip("0123456789") not in ("double", "single", "int", "uint", "logical") or node.dtype.names:
        raise ModelError(f"{name} is of the class {kind}, or complex; save real numbers, or names as a cell array")
    array = _array(node)
    return array.ravel()[0] if array.size == 1 else array


def _cells(node: Any, depth: int) -> list[Any]:
    limits.check(node.size, limits.PHASES, f"the number of cells of {node.name[1:]}")
    return [_value(node.file[reference], depth + 1) for reference in _array(node).ravel()]


def _sparse(group: Any) -> Any:
    """Compressed by columns. A matrix of zeros has no rows and no data."""
    parts = {name: _array(part).ravel() for name, part in _members(group).items()}
    shape = (int(group.attrs["MATLAB_sparse"]), len(parts["jc"]) - 1)
    check_size(group.name[1:], shape)
    matrix, starts = np.zeros(shape), parts["jc"].astype(int)
    if "data" in parts:
        columns = np.searchsorted(starts, np.arange(len(parts["data"]))[: starts[-1]], side="right") - 1
        matrix[parts["ir"][: starts[-1]], columns] = parts["data"][: starts[-1]]
    return matrix
