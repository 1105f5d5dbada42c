"""The algorithm of GS's Table 1, in float64."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fluidsym import limits
from fluidsym.arithmetic.float64 import Float64
from fluidsym.errors import PrecisionError, UnsupportedError
from fluidsym.model.arrays import Array
from fluidsym.model.countable import CountableModel
from fluidsym.numerics.sparse import SparseGenerator
from fluidsym.theory.countable.chain import Truncation
from fluidsym.theory.countable.flow import SparseFlow

# Defects that fall like n**-1.5 sum to three times what their latest ratio predicts.
_SAFETY = 4
_ROUNDING = 2e-15
_PROBED_STAGES = (64, 256, 1024)


@dataclass(frozen=True)
class SeriesResult:
    """`sf` holds P(X > x) at each level, and `terms` is GS's N."""

    sf: Array
    terms: int


def check_hypotheses(model: CountableModel) -> None:
    """H1 and H2 are about all stages. They are judged by whether far stages keep getting worse."""
    number = Float64().number
    stages = [range(model.draining_stages + k, model.draining_stages + k + 12) for k in _PROBED_STAGES]
    states = [[pair for k in run for pair in zip(model.rows(k), model.rates(k), strict=True)] for run in stages]
    slowness = [max(1 / number(rate) for _, rate in run) for run in states]
    jumps = [max(number(sum(row.values()) / rate) for row, rate in run) for run in states]
    for values, failure in (
        (slowness, "H2 fails: the net rates come ever closer to zero"),
        (jumps, "H1 fails: the jump rates per unit of level grow without bound"),
    ):
        if values[2] > 1.1 * values[1] > 1.21 * values[0]:
            raise UnsupportedError(f"{failure}, so the chain cannot be uniformised; solve() needs neither hypothesis")


def uniformised_tail(truncation: Truncation, levels: Array, epsilon: float, uses_paper_rule: bool) -> SeriesResult:
    from scipy.signal import lfilter
    from scipy.sparse import coo_array, diags_array
    from scipy.stats import poisson

    flow = SparseFlow(Float64(), truncation)
    size, downs = len(flow.moving), flow.downs
    if not flow.ups or not any(flow.jumps):
        return SeriesResult(np.zeros_like(levels), 0)
    sources, targets, rates = np.array([(i, j, rate) for i, row in enumerate(flow.jumps) for j, rate in row.items()]).T
    jumps = coo_array((rates, (sources.astype(int), targets.astype(int))), shape=(size, size)).tocsr()
    rate = jumps.sum(axis=1).max()
    P = (jumps / rate + diags_array(1 - jumps.sum(axis=1) / rate)).tocsr()
    xi = np.array(SparseGenerator(flow.arithmetic, flow.jumps, [0.0] * size).stationary())
    v = np.array([sum(row.values()) for row in flow.dwelling])
    v /= xi @ v

    # Row k of b is b(n, k). Columns stop where Lemma 2 makes them zero, and rows where they equal xi.
    b, defects = xi[None, :downs], [v.max() * xi[downs:].sum()]
    while not _has_converged(defects, epsilon, uses_paper_rule):
        limits.check(len(defects), limits.UNIFORMISED_STEPS, "the number of terms of the series")
        reach = P[: b.shape[1]]
        moved = b @ reach[:, : max(downs, reach.indices.max() + 1)]
        falling, _ = lfilter([0.5], [1, -0.5], moved[::-1, :downs], axis=0, zi=xi[None, :downs] / 2)
        b = np.hstack([np.vstack([falling[::-1], xi[:downs]]), np.vstack([0 * moved[0, downs:], moved[:, downs:]])])
        if len(b) > 2 and 1 - b[-2].sum() < 1e-16 + size * 1e-17:
            b = b[:-1]
        defects.append(v.max() * (b[0, :downs].sum() - 2 * xi[:downs].sum() + 1))
    weights = poisson.pmf(np.arange(len(b)), rate * np.maximum(levels, 0)[..., None])
    return SeriesResult(np.where(levels < 0, 1.0, weights @ np.maximum(1 - b @ v[: b.shape[1]], 0)), len(defects) - 1)


def _has_converged(defects: list[float], epsilon: float, uses_paper_rule: bool) -> bool:
    """The paper stops when one step changes little. By its Proposition 4, the error is at most all later steps."""
    latest, window = defects[-1], len(defects) // 4
    if uses_paper_rule or latest > epsilon:
        return latest <= epsilon
    if window < 4:
        return False
    earlier = defects[-1 - window]
    if latest < _ROUNDING * defects[0] and earlier * len(defects) < epsilon:
        return True
    if latest < _ROUNDING * defects[0]:
        raise PrecisionError("rounding hides whether the series has reached this epsilon; raise it, or use solve()")
    ratio = (latest / earlier) ** (1 / window)
    return bool(ratio < 1 and latest * (1 + _SAFETY / (1 - ratio)) <= epsilon)
