"""A bound on what the series of GS lacks after N steps.

Their c(n, k) = xi - b(n, k) is the chance that a random walk passes k within n steps. It moves by +1 in a filling state
and by minus a geometric number in a draining one, so its steps have the generating function P D(z), where D is z in the
first and 1 / (2 - 1/z) in the second. Take z > 1 and a row g >= xi with g P D <= g. By induction on their recursions,

    c(inf, k) <= g z**-(k+1),        c(inf, k) - c(n, k) <= g (P D)**(n+1) z**-(k+1).
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from fluidsym import limits
from fluidsym.errors import LimitError
from fluidsym.model.arrays import Array

# The values of z - 1 that are tried. Those that admit a g form an interval that starts at 0.
_EXCESSES = 2 ** np.arange(-14, 8, 0.5)
_TRIED_TOGETHER = 16
# It keeps g positive where xi has underflowed.
_FLOOR = 1e-250


class Remainder:
    def __init__(self, P: Any, xi: Array, v: Array, downs: int) -> None:
        from scipy.sparse import diags_array, eye_array
        from scipy.sparse.linalg import splu

        self._P, self._v, xi = P, v, xi + _FLOOR
        # z, the diagonal of D, and g.
        self._found: list[tuple[float, Array, Array]] = []
        for z in 1 + _EXCESSES:
            D = np.where(np.arange(len(xi)) < downs, 1 / (2 - 1 / z), z)
            try:
                g = splu((eye_array(len(xi)) - P @ diags_array(D)).T.tocsc(), diag_pivot_thresh=0).solve(xi)
            except RuntimeError:
                break
            if not (np.isfinite(g).all() and (g > 0).all()):
                break
            if (g @ P * D <= g).all():
                self._found.append((z, D, g * (xi / g).max()))

    def steps(self, error: float) -> int:
        """The least N that leaves less than `error` of any P(X > x)."""
        if self._found:
            chosen = self._found[-_TRIED_TOGETHER:]
            z, D, rows = (np.array(part) for part in zip(*chosen, strict=True))
            for n in range(limits.UNIFORMISED_STEPS):
                rows = rows @ self._P * D
                if (rows @ self._v / z).min() <= error:
                    return n
        raise LimitError(
            f"the series cannot be shown to reach this epsilon in {limits.UNIFORMISED_STEPS:,} terms; use solve()"
        )

    def rows(self, error: float) -> float:
        """From this k on, b(n, k) may be taken as xi in every step, at a cost of less than `error` in all."""
        scale = self._v.max() * limits.UNIFORMISED_STEPS / error
        return min((math.log(g.sum() * scale) / math.log(z) + 2 for z, _, g in self._found), default=math.inf)
