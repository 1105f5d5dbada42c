"""Cauchy's interpolation by a ratio of polynomials, in time that is quadratic in the number of nodes."""

from collections import deque

from fluidsym.arithmetic.matrix import Scalar
from fluidsym.progress import steps


def rational_fit(nodes: list[Scalar], ratios: list[Scalar], p_terms: int) -> list[tuple[Scalar, Scalar]]:
    """(p(z), q(z)) at each node, where q(z) = ratio p(z), p has `p_terms` coefficients, and both have one per node + 1.

    Two pairs of polynomials span all that fit the nodes so far; they start as (1, 0) and (0, 1). To take in a node,
    the pair of lower degree clears the misfit of the other there, and is then multiplied by z - node. The ratios
    should rise in modulus. The first pair then takes the last nodes and the second the first, which cancels least.
    """
    waiting: deque[tuple[Scalar, Scalar, Scalar]] = deque((z, -r, 1) for z, r in zip(nodes, ratios, strict=True))
    degrees, history = [-p_terms, p_terms - len(nodes) - 1], []
    for _ in steps(nodes, "fitting the modes to both walls"):
        pivot = int(degrees[1] <= degrees[0])
        node, *misfits = waiting.popleft() if pivot else waiting.pop()
        share = misfits[1 - pivot] / misfits[pivot]
        if pivot:
            waiting = deque((z, first - share * second, second * (z - node)) for z, first, second in waiting)
        else:
            waiting = deque((z, first * (z - node), second - share * first) for z, first, second in waiting)
        degrees[pivot] += 1
        history.append((pivot, node, share))

    def values(z: Scalar) -> tuple[Scalar, Scalar]:
        weights: list[Scalar] = [1, 0] if degrees[0] < degrees[1] else [0, 1]
        for pivot, node, share in reversed(history):
            # A ball less itself is not exactly zero.
            kept = 0 if z is node else weights[pivot] * (z - node)
            weights[pivot] = kept - share * weights[1 - pivot]
        return weights[0], weights[1]

    return [values(z) for z in steps(nodes, "weighing the modes")]
