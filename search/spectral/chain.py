"""An infinite chain, cut far beyond all that its table holds."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property

from flint import acb, acb_mat, ctx

from search.chains import Chain
from search.readings import number
from search.spectral.resolvent import derivative


class SpectralChain:
    """The cut moves out with the precision. It is safe since the table's last entries hold for ever."""

    def __init__(self, chain: Chain) -> None:
        self._chain = chain
        birth, death, _ = chain.at(10**9)
        # The law falls by about the load over each `batch` stages, or faster.
        reach = ctx.prec / 8 * math.log(2) / -math.log(chain.batch * birth / death)
        self._cut = max(len(chain.births), 400) + chain.batch * math.ceil(reach)
        self._stages = [tuple(number(value) for value in chain.at(k)) for k in range(self._cut)]

    @cached_property
    def _law(self) -> list[acb]:
        """What flows down from a stage balances the jumps that pass it from below."""
        law, passing, batch = [acb(1)], acb(0), self._chain.batch
        for k in range(1, self._cut):
            passing += law[-1] * self._stages[k - 1][0]
            if k > batch:
                passing = (passing - law[k - 1 - batch] * self._stages[k - 1 - batch][0]).mid()
            law.append((passing / self._stages[k][1]).mid())
        total = sum(law)
        return [share / total for share in law]

    @property
    def drift(self) -> acb:
        return sum(share * rate for share, (_, _, rate) in zip(self._law, self._stages, strict=True))

    def stage_distribution(self, stage: int) -> acb_mat:
        if self._chain.form == "twins":
            raise NotImplementedError
        return acb_mat([[self._law[stage]]])

    @property
    def level(self) -> SpectralChain:
        if self._chain.draining_stages > 1:
            raise NotImplementedError
        return self

    def _only_total(self, phase: int | None) -> None:
        if phase is not None:
            raise NotImplementedError

    def prob_empty(self, phase: int | None = None) -> acb:
        self._only_total(phase)
        return self.drift / self._stages[0][2]

    def _transform(self, s: acb) -> acb:
        """E exp(-s X) = s drift u[0], where (s C - T) u = 1 and only stage 0 drains.

        From the cut downwards, u[k] = a[k] + b[k] u[k - 1]. A jump past the cut ends there.
        """
        if s == 0:
            return acb(1)
        batch, above = self._chain.batch, []
        for birth, death, rate in reversed(self._stages):
            constant, factor = acb(0), acb(1)
            for a, b in above[-batch:][::-1]:
                constant, factor = a + b * constant, b * factor
            pivot = (s * rate + death + birth * (1 - factor)).mid()
            above.append((((1 + birth * constant) / pivot).mid(), (death / pivot).mid()))
        return s * self.drift * above[-1][0]

    def lst(self, s: Fraction | complex, phase: int | None = None) -> acb:
        self._only_total(phase)
        return self._transform(number(s))

    def moment(self, k: int, phase: int | None = None) -> acb:
        self._only_total(phase)
        return derivative(self._transform, k) * (-1) ** k

    def mean(self, phase: int | None = None) -> acb:
        return self.moment(1, phase)
