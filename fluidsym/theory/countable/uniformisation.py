"""The algorithm of GS's Table 1, in float64."""

from __future__ import annotations

from dataclasses import dataclass
from operator import mul
from typing import Any

import numpy as np

from fluidsym import limits
from fluidsym.arithmetic.float64 import Float64
from fluidsym.errors import PrecisionError, UnsupportedError
from fluidsym.model.arrays import Array
from fluidsym.theory.countable.chain import Chain
from fluidsym.theory.countable.flow import SparseFlow
from fluidsym.theory.countable.remainder import Remainder

# How epsilon is shared out. The cut of an infinite chain takes far less than the rest.
_SHARE_OF_REMAINDER, _SHARE_OF_ROWS, _SHARE_OF_ROUNDING = 0.25, 0.02, 0.7
_RANGE = 1e200


@dataclass(frozen=True)
class SeriesResult:
    """What `uniformisation` returns.

    Attributes:
        sf: P(X > x), as a float64 array in the shape of x.
        terms: the number of steps that were summed, N in the paper of Guillemin and Sericola.

    Examples:
        >>> import fluidsym as fs
        >>> result = fs.uniformisation(fs.two_state(1, 4, 1, 1), 0, epsilon=1e-3)
        >>> abs(float(result.sf) - 5 / 8) < 1e-3, result.terms < 100
        (True, True)
    """

    sf: Array
    terms: int


def check_hypotheses(chain: Chain) -> None:
    """H1 and H2 are about all stages, so they are judged by whether the stages read keep getting worse.

    No value rests on this verdict: the series runs on a finite cut, for which both hold.
    """
    start, end = chain.draining_states.stop, len(chain.rates)
    ends = [start + (end - start) // share for share in (16, 4, 1)]
    if chain.horizon.is_closed or chain.model.is_homogeneous:
        return
    slowness = [1 / rate for rate in chain.rates[start:]]
    jumps = list(map(mul, chain.outflows[start:], slowness))
    for values, failure in (
        (slowness, "H2 fails: the net rates come ever closer to zero"),
        (jumps, "H1 fails: the jump rates per unit of level keep growing"),
    ):
        first, second, third = (max(values[: stop - start], default=0) for stop in ends)
        if third > 1.1 * second > 1.21 * first:
            raise UnsupportedError(
                f"{failure} over the {chain.horizon.stages:,} stages read, so the chain cannot be uniformised; "
                "solve() needs neither hypothesis"
            )


@dataclass(frozen=True)
class Uniformised:
    """GS's P = I + T / rate, its stationary law xi, and the column v that turns xi back into shares of time."""

    P: Any
    rate: float
    xi: Array
    v: Array
    downs: int

    @staticmethod
    def of(flow: SparseFlow) -> Uniformised | None:
        """Each entry is rounded to float64 once. None if the level never rises."""
        from scipy.sparse import coo_array

        if not flow.ups or not any(flow.jumps):
            return None
        size, outflows = len(flow.moving), [flow.arithmetic.number(sum(row.values())) for row in flow.jumps]
        rate = max(outflows)
        rows = (row | {i: rate - outflows[i]} for i, row in enumerate(flow.jumps))
        sources, targets, steps = zip(
            *((i, j, float(entry / rate)) for i, row in enumerate(rows) for j, entry in row.items()), strict=True
        )
        total = sum(flow.fluxes)
        xi = [flux / total for flux in flow.fluxes]
        times = [sum(row.values()) for row in flow.dwelling]
        mean_time = sum(map(mul, xi, times))
        v = np.array([float(time / mean_time) for time in times])
        if not (v.max() < _RANGE and 1 / _RANGE < float(rate) < _RANGE):
            raise PrecisionError("the rates of the queue are too far apart for float64; use solve()")
        P = coo_array((steps, (sources, targets)), shape=(size, size)).tocsr()
        return Uniformised(P, float(rate), np.array(list(map(float, xi))), v, flow.downs)


def uniformised_tail(chain: Uniformised | None, levels: Array, epsilon: float, uses_paper_rule: bool) -> SeriesResult:
    """P(X > x) = sum over k of Poisson(k; rate x) (1 - b(N, k) v), by GS (9) to (13)."""
    from scipy.signal import lfilter
    from scipy.stats import poisson

    if chain is None:
        return SeriesResult(np.where(levels < 0, 1.0, 0.0), 0)
    P, xi, v, downs = chain.P, chain.xi, chain.v, chain.downs
    remainder = Remainder(P, xi, v, downs)
    steps = limits.UNIFORMISED_STEPS if uses_paper_rule else remainder.steps(_SHARE_OF_REMAINDER * epsilon)
    most_rows = remainder.rows(_SHARE_OF_ROWS * epsilon)

    # Row k of b is b(n, k). Columns stop where Lemma 2 makes them zero, and rows where they are as good as xi.
    b, n = xi[None, :downs], 0
    while v.max() * (b[0, :downs].sum() - 2 * xi[:downs].sum() + 1) > epsilon if uses_paper_rule else n < steps:
        n += 1
        limits.check(n, limits.UNIFORMISED_STEPS, "the number of terms of the series")
        reach = P[: b.shape[1]]
        moved = b @ reach[:, : max(downs, reach.indices.max() + 1)]
        falling, _ = lfilter([0.5], [1, -0.5], moved[::-1, :downs], axis=0, zi=xi[None, :downs] / 2)
        b = np.hstack([np.vstack([falling[::-1], xi[:downs]]), np.vstack([0 * moved[0, downs:], moved[:, downs:]])])
        if len(b) > most_rows + 1:
            b = b[:-1]
    k, means = np.arange(len(b)), np.clip(chain.rate * levels, 0, _RANGE)
    terms = poisson.pmf(k, means[..., None]) * np.maximum(1 - b @ v[: b.shape[1]], 0)
    # The recursion adds positive terms and b v <= 1, so each rounding adds at most its relative size to the error.
    # A Poisson weight is the exponential of terms as large as k log k.
    roundings = (n + 1) * (np.diff(P.tocsc().indptr).max() + 4) + len(v) + 4 * terms @ (k * np.log(k + 2))
    if not uses_paper_rule and np.any(roundings * 2.0**-Float64.bits > _SHARE_OF_ROUNDING * epsilon):
        raise PrecisionError(f"the rounding of {n:,} terms may exceed this epsilon; raise it, or use solve()")
    return SeriesResult(np.where(levels < 0, 1.0, terms.sum(axis=-1)), n)
