"""Users' vectors and matrices as NumPy arrays of exact values.

An array of dtype float64 stands for the decimals that its entries print as, so a large model
reaches the float solver without a Fraction being made. Any other holds `Exact` objects.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from fluidsym import limits
from fluidsym.errors import LimitError, ModelError
from fluidsym.model.labels import are_numbers, in_order, is_pandas, split
from fluidsym.model.messages import listed, naming, quoted, warn
from fluidsym.model.numbers import exact, sign

Array: TypeAlias = np.ndarray[Any, np.dtype[Any]]

# The zeros of a large array are all this one object, which `is_nonzero` finds quickly.
ZERO = Fraction(0)
_LARGEST_EXACT_INTEGER = 2**53


def is_sequence(value: object) -> bool:
    """Whether `value` is a list, an array or a matrix rather than one number."""
    if isinstance(value, Sequence):
        return not isinstance(value, str | bytes)
    return hasattr(value, "rows") or len(getattr(value, "shape", ())) > 0


def as_array(value: Any, name: str) -> Array:
    """A new array with the user's entries, not yet converted."""
    if not is_sequence(value):
        raise ModelError(f"{name} must be a list, an array or a matrix; got {quoted(value)}")
    limits.check(max(getattr(value, "shape", None) or [len(value)]), limits.PHASES, f"the size of {name}")
    if is_pandas(value):
        return np.array(value.to_numpy())
    if hasattr(value, "toarray"):
        return np.array(value.toarray())
    if isinstance(value, np.ndarray):
        return np.array(value)
    rows = value.tolist() if hasattr(value, "tolist") else value
    if not any(is_sequence(row) for row in rows):
        return np.fromiter(rows, dtype=object, count=len(rows))
    array = np.empty((len(rows), len(rows[0]) if is_sequence(rows[0]) else 0), dtype=object)
    for i, row in enumerate(rows):
        if not is_sequence(row):
            raise ModelError(f"row {i} of {name} must be a list; got {quoted(row)}")
        if len(row) != array.shape[1]:
            raise ModelError(f"row {i} of {name} has {len(row)} entries, but row 0 has {array.shape[1]}")
        array[i] = np.fromiter(row, dtype=object, count=len(row))
    return array


def exact_array(array: Array, name: str) -> Array:
    """Check every entry of `array`, and bring it to one of the two stored forms."""
    floats = _as_plain_floats(array)
    if floats is not None and np.isfinite(floats).all():
        return floats
    result = np.empty(array.shape, dtype=object)
    known: dict[str | int, Any] = {0: ZERO}
    for index, entry in np.ndenumerate(array):
        try:
            if type(entry) in (str, int):
                if entry not in known:
                    known[entry] = exact(entry)
                result[index] = known[entry]
            else:
                result[index] = exact(entry)
        except (ModelError, LimitError):
            with naming(name + "".join(f"[{i}]" for i in index)):
                raise
    return result


def _as_plain_floats(array: Array) -> Array | None:
    """`array` in float64, if that keeps the meaning of every entry."""
    if array.dtype == np.float64:
        return array
    if array.dtype in (np.float32, np.float16):
        return array.astype(str).astype(float)
    is_plain = array.dtype == object and set(map(type, array.flat)) <= {int, float, np.float64, np.int64}
    if array.dtype.kind not in "iu" and not is_plain:
        return None
    try:
        floats = array.astype(float)
    except OverflowError:
        return None
    return floats if np.all(np.abs(floats) < _LARGEST_EXACT_INTEGER) else None


def exact_vector(value: Any, name: str, size: int, names: Sequence[str] | None = None) -> Array:
    """Read one number per phase, given as a vector or as a diagonal matrix. Labels are matched with `names`."""
    if names is None and (labels := split(value, name)[1]) and not are_numbers(labels):
        warn(f"{name} is read in the order {listed(labels)}; its labels are not matched with the phases")
    array = exact_array(as_array(in_order(value, name, names), name), name)
    if array.ndim == 2 and 1 in array.shape:
        array = array.ravel()
    elif array.shape == (size, size):
        if np.count_nonzero(array != 0) != np.count_nonzero(array.diagonal() != 0):
            raise ModelError(f"{name} is a matrix with entries off its diagonal; give one number per phase")
        array = array.diagonal().copy()
    if array.shape != (size,):
        found = " x ".join(map(str, array.shape))
        raise ModelError(f"{name} has {found} entries, but the generator has {size} phases")
    return array


def exact_entries(array: Array) -> Array:
    """A stored array with every entry as an `Exact` object."""
    if array.dtype == object:
        return array
    values, positions = np.unique(array, return_inverse=True)
    return np.array([exact(value) for value in values], dtype=object)[positions].reshape(array.shape)


def is_nonzero(array: Array) -> Array:
    """`array != 0`, without a call into Python for each `ZERO`."""
    if array.dtype != object:
        return array != 0
    # An array of objects holds their addresses.
    mask = (np.frombuffer(array.tobytes(), dtype=np.uintp) != id(ZERO)).reshape(array.shape)
    mask[mask] = array[mask] != 0
    return mask


def first_negative(array: Array) -> tuple[int, ...] | None:
    """The index of an entry that is certainly negative, if there is one."""
    if array.dtype == object:
        negative = is_nonzero(array)
        negative[negative] = [sign(entry) == -1 for entry in array[negative]]
    else:
        negative = array < 0
    return tuple(map(int, np.argwhere(negative)[0])) if np.any(negative) else None


def extended(vector: Array, entries: Sequence[int]) -> Array:
    """A stored vector with further entries."""
    return np.array([*exact_entries(vector), *map(Fraction, entries)], dtype=object)
