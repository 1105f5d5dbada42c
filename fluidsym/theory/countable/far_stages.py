"""A bound on what the far stages of a chain add to the level.

Cut the chain at stage n, and let X_n be the level if the time in later stages is taken out. Those stages only fill, so
X_n <= X. Now let one draining state d give a share eps of its speed to a second buffer D, which takes all that the far
stages bring. With X_n(eps) the level that the rest of the speed leaves,

    X_n <= X <= X_n(eps) + D.

For eps below the working precision, X_n(eps) is X_n with one rate rounded. Seen in state d, D is the workload of an
M/G/1 queue with a job for each tour of the chain from d. Let A be the integral of v + |rate| until the chain next is in
d, with v the mean speed; it bounds the input, and v times the time. With c = pi[d] |rate[d]| and

    M_k(n) = sum over the states j of stages >= n of pi[j] outflow[j] E_j A**k,

the load of that queue and Takacs's recursion give

    P(D > 0) <= 2 M_1(n) / (eps c),        E D**m <= 2**m M_(m+1)(n) / (eps c).

The sums run over the stages that were read. Those past the horizon are assumed to add no more than the last tenth
before it, the margin. So no cut may lie in the margin, and there each sum must be falling.

Where a path comes back from past the horizon is not assumed. It may be in a second mode that it can hardly leave other
than upwards. Let e be the least chance, from any state, of reaching state 0 before the horizon, and L the largest mean
of A on the way. By Kac's formula, each path that passes the horizon adds at most k! (L / e + max E_j A)**k to M_k.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property, partial
from itertools import accumulate
from operator import mul

from fluidsym.arithmetic.matrix import Scalar
from fluidsym.errors import LimitError, UnstableError
from fluidsym.numerics.sparse import SparseGenerator
from fluidsym.theory.countable.chain import Chain

# The margin is one part in this many. It must hold this many times less than the part before it: a chain without
# drift, cut off at the horizon, shows a factor of 3.
PARTS = 10
_FALL = 4


class HorizonError(LimitError):
    """The answer depends on stages that have not been read."""


class UnprovenStabilityError(UnstableError, LimitError):
    """Within the limits, the queue cannot be told from an unstable one."""


class SpreadingError(HorizonError, UnprovenStabilityError):
    """The stationary mass of the chain does not die out within the stages that have been read."""


class FarStages:
    """Bounds are given as binary logarithms, and cuts as numbers of stages."""

    def __init__(self, chain: Chain) -> None:
        self.chain, self._arithmetic = chain, chain.arithmetic
        self._stages = stages = chain.horizon.stages
        self.deepest_cut = stages if chain.horizon.is_closed else stages - math.ceil(stages / PARTS)
        if not self._is_falling(self._by_cut(chain.law)):
            raise SpreadingError(
                f"the driving chain shows no stationary law: its mass does not die out in the {stages:,} stages read"
            )
        self._visits = list(map(mul, chain.law, chain.outflows))
        self._require_short_jumps()
        self.reference = min(
            (i for i in chain.draining_states if chain.law[i] != 0), key=lambda i: chain.law[i] * chain.rates[i]
        )
        self.speed = sum(chain.fluxes) if sum(chain.fluxes) != 0 else self._arithmetic.number(1)
        # E_j A**k for the highest k so far, and M_k by cut for each k >= 1.
        self._tour_moments: list[Scalar] = [1] * len(chain.law)
        self._sums: list[list[Scalar]] = []
        self._mean_tours = self._until_reference(self._rewards)
        self._passing = sum(chain.law[i] * rate for i, rate in chain.overflow.items())
        self._longest_return = self._return_bound() if self._passing != 0 else 0

    def too_short(self) -> HorizonError:
        return HorizonError(
            f"this answer depends on more of the chain than the {self._stages:,} stages that can be read; "
            "ask for fewer digits, or for a less extreme value"
        )

    def _by_cut(self, values: list[Scalar]) -> list[Scalar]:
        """For each stage, the sum of `values` over it and all later ones."""
        sums = list(accumulate(reversed(values), initial=self._arithmetic.number(0)))
        return [sums[-1 - offset] for offset in self.chain.offsets]

    def _is_falling(self, sums: list[Scalar]) -> bool:
        before = max(0, 2 * self.deepest_cut - self._stages)
        return bool(sums[self.deepest_cut] * (_FALL + 1) <= sums[before])

    def _require_short_jumps(self) -> None:
        """A jump may pass the horizon only as often as the margin, which stands for what lies there, is visited."""
        chain, margin = self.chain, self.chain.offsets[self.deepest_cut]
        early = {i: chain.law[i] * rate for i, rate in chain.overflow.items() if i < margin}
        if early and sum(early.values()) > sum(self._visits[margin:]):
            stage = chain.stage_of(max(early, key=early.__getitem__))
            raise HorizonError(f"stage {stage:,} jumps past the {self._stages:,} stages that can be read")

    @cached_property
    def _until_reference(self) -> Callable[[list[Scalar]], list[Scalar]]:
        """From a reward per unit of time in each state to its mean total until the chain is in d."""
        if self.reference == 0:
            return partial(self.chain.factored.solve, stops_in_first=True)
        jumps, exits = list(self.chain.jumps), [self._arithmetic.number(0)] * len(self._visits)
        jumps[self.reference], exits[self.reference] = {}, self._arithmetic.number(1)
        return SparseGenerator(self._arithmetic, jumps, exits).solve

    @cached_property
    def _rewards(self) -> list[Scalar]:
        return [0 if i == self.reference else self.speed + abs(rate) for i, rate in enumerate(self.chain.rates)]

    def _return_bound(self) -> Scalar:
        chain = self.chain
        # The jumps past the horizon were sent to state 0 too, so the true ones are read again.
        rows = (row for stage in range(self._stages) for row in chain.model.rows(stage))
        into_first = [self._arithmetic.number(row.get((0, 0), 0)) for row in rows]
        chances = chain.factored.solve(into_first, stops_in_first=True)
        for i in range(1, chain.offsets[self.deepest_cut]):
            if chances[i] == 0 and chain.law[i] != 0:
                raise HorizonError(f"stage {chain.stage_of(i):,} does not lead back within the {self._stages:,} read")
        rewards = [self.speed + abs(rate) for rate in chain.rates]
        means = self._mean_tours if self.reference == 0 else chain.factored.solve(rewards, stops_in_first=True)
        return max(means) / min((e for e in chances if e != 0), default=1) + max(self._mean_tours)

    def _extend(self) -> None:
        """The next moment: -T E A**k = k (v + |rate|) E A**(k-1)."""
        order = len(self._sums) + 1
        rewards = [order * reward * a for reward, a in zip(self._rewards, self._tour_moments, strict=True)]
        moments = self._mean_tours if order == 1 else self._until_reference(rewards)
        sums = self._by_cut(list(map(mul, self._visits, moments)))
        if not self._is_falling(sums):
            raise self.too_short()
        self._tour_moments = moments
        self._sums.append(sums)

    def weight(self, cut: int, order: int = 1) -> float:
        """M_order(cut). M_1 bounds the flux that the far stages account for, and v times their share of the time."""
        while len(self._sums) < order:
            self._extend()
        returning = self._passing * math.factorial(order) * self._longest_return**order
        return self._arithmetic.log2(self._sums[order - 1][cut] + returning)

    @cached_property
    def _drain(self) -> float:
        return self._arithmetic.log2(self.chain.law[self.reference] * self.chain.rates[self.reference])

    def probability(self, cut: int, eps: float) -> float:
        """P(D > 0), which bounds the error of every probability."""
        return 1 + self.weight(cut) - eps - self._drain

    def moment(self, cut: int, eps: float, order: int, fourfold: float) -> float:
        """The error of E X**m, given E X_n**4m. By Hoelder's inequality, it is at most

            2**m (P(D > 0)**(3/4) (w E X_n**4m)**(1/4) + E D**m),

        where w bounds how much longer X_n stays at any value once the time in the far stages is put back.
        """
        size = self.chain.offsets[cut]
        stretch = 1 + max(map(mul, self.chain.outflows[:size], self._mean_tours)) / self.speed
        beside = 0.75 * self.probability(cut, eps) + 0.25 * (self._arithmetic.log2(stretch) + fourfold)
        return order + 1 + max(beside, order + self.weight(cut, order + 1) - eps - self._drain)

    @cached_property
    def _crossings(self) -> list[Scalar]:
        chain = self.chain
        sums = self._by_cut(
            [
                visits * (1 + outflow) * (1 + 1 / rate) if rate > 0 else 0
                for visits, outflow, rate in zip(self._visits, chain.outflows, chain.rates, strict=True)
            ]
        )
        if not self._is_falling(sums):
            raise self.too_short()
        return sums

    def density(self, cut: int, eps: float) -> float:
        """The error of a density, over the largest factor by which a cut queue turns probabilities into densities.

        The densities follow from the cdfs by f(x) diag(rates) = F(x) T, so they lack the far stages' part of F T too.
        """
        return 1 + max(self.probability(cut, eps), self._arithmetic.log2(self._crossings[cut]))
