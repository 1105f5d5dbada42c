"""Which states lead to which, from the pattern of non-zero rates."""

from collections.abc import Iterable

import numpy as np

from fluidsym.model.arrays import Array

# Up to this size a dense search costs less than importing SciPy.
_MOST_DENSE_STATES = 500
_MOST_SQUARED_STATES = 64


def reachable(edges: Array, sources: Iterable[int]) -> list[int]:
    """The states that can be reached from `sources`, those included."""
    seen = np.zeros(len(edges), dtype=bool)
    seen[list(sources)] = True
    frontier = seen
    while np.count_nonzero(frontier) > 0 and np.count_nonzero(seen) < len(seen):
        frontier = edges[frontier].any(axis=0) & ~seen
        seen = seen | frontier
    return list(seen.nonzero()[0].tolist())


def closure(edges: Array) -> Array:
    """True at [i, j] if j can be reached from i, or is i."""
    if len(edges) <= _MOST_SQUARED_STATES:
        paths = edges + np.eye(len(edges))
        for _ in range(len(edges).bit_length()):
            paths = np.minimum(paths @ paths, 1)
        return np.asarray(paths > 0)
    reach = np.zeros(edges.shape, dtype=bool)
    for members in communicating_classes(edges):
        reach[np.ix_(members, reachable(edges, members))] = True
    return reach


def communicating_classes(edges: Array) -> list[list[int]]:
    states = list(range(len(edges)))
    if not states:
        return []
    # Most chains are irreducible, and this test is far cheaper than importing SciPy.
    is_hub = np.count_nonzero(edges[0, 1:]) + np.count_nonzero(edges[1:, 0]) == 2 * len(states) - 2
    if is_hub or reachable(edges, [0]) == states == reachable(edges.T, [0]):
        return [states]
    from scipy.sparse.csgraph import connected_components

    count, labels = connected_components(edges, connection="strong")
    return sorted(np.flatnonzero(labels == label).tolist() for label in range(count))


def closed_classes(edges: Array) -> list[list[int]]:
    """The classes that cannot be left."""
    classes = communicating_classes(edges)
    if len(classes) == 1:
        return classes
    return [members for members in classes if not np.delete(edges[members], members, axis=1).any()]


def closed_classes_of_pairs(size: int, pairs: Array) -> list[list[int]]:
    """`closed_classes` for edges given as rows (source, target), in a time that is linear in their number."""
    sources, targets = pairs.T
    if size <= _MOST_DENSE_STATES:
        edges = np.zeros((size, size), dtype=bool)
        edges[sources, targets] = True
        return closed_classes(edges)
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    count, labels = connected_components(
        coo_array((np.ones(len(pairs)), (sources, targets)), (size, size)), connection="strong"
    )
    left = set(labels[sources[labels[sources] != labels[targets]]].tolist())
    return sorted(np.flatnonzero(labels == label).tolist() for label in range(count) if label not in left)
