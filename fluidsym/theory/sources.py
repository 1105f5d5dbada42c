"""The stationary level under identical on-off sources (Anick, Mitra and Sondhi, 1982).

Each eigenvector is a product over the sources, k of which take the larger eigenvalue of a single source.
That makes each eigenvalue the root of a quadratic, and the boundary conditions a Vandermonde system.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

from fluidsym.arithmetic.base import Analytic, Arithmetic
from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.model.arrays import exact_entries
from fluidsym.model.model import Model
from fluidsym.model.numbers import sign
from fluidsym.model.rationals import Exact
from fluidsym.numerics.solvers import Solvers
from fluidsym.theory.phases import Phases
from fluidsym.theory.queue import Theory


@dataclass(frozen=True)
class Mode:
    """The eigenvector has the generating function (larger + y)**k (smaller + y)**(n - k)."""

    k: int
    rate: Any
    larger: Any
    smaller: Any


@dataclass(frozen=True)
class Sources:
    """With j of them on, the net rate is j peak - service. That is phase j, or n - j if the model `is_reversed`."""

    count: int
    turn_on: Exact
    turn_off: Exact
    peak: Exact
    service: Exact
    is_reversed: bool = False

    def on_in(self, phase: int) -> int:
        return self.count - phase if self.is_reversed else phase

    def rate(self, on: int) -> Exact:
        return on * self.peak - self.service

    def share(self, on: int) -> Exact:
        """The stationary probability that this many are on."""
        each = self.turn_on / (self.turn_on + self.turn_off)
        return math.comb(self.count, on) * each**on * (1 - each) ** (self.count - on)

    def mirrored(self) -> Sources:
        """Those of the free space in the buffer, which count as on when these are off."""
        return Sources(self.count, self.turn_off, self.turn_on, self.peak, self.rate(self.count), not self.is_reversed)

    def mode(self, arithmetic: Analytic, k: int) -> Mode:
        """For a k of positive net rate. The mode fades upwards, but that of k = n has the sign of the drift.

        In units of the on time and the peak, z solves m z - n (1 + a) / 2 = d sqrt((z + 1 - a)**2 + 4 a).
        """
        n, number, sqrt, minus = self.count, arithmetic.number, arithmetic.sqrt, arithmetic.difference
        a, half = self.turn_on / self.turn_off, Fraction(n, 2)
        m, d = self.service / self.peak - half, half - k
        leading, middle, constant = m**2 - d**2, m * half * (1 + a) + d**2 * (1 - a), (1 + a) ** 2 * (half**2 - d**2)
        if d == 0 or k == n:
            z = number((1 + (k == n)) * middle / leading)
        elif number(leading) == 0:
            z = number(constant / (2 * middle))
        else:
            spread = number(d) * sqrt(number((middle**2 - leading * constant) / d**2))
            z = minus(number(middle), spread) / number(leading)
        centre = minus(z, number(a - 1))
        root = sqrt(centre**2 + number(4 * a)) if d == 0 else minus(number(m) * z, number(half * (1 + a))) / number(d)
        larger, smaller = (minus(centre, side * root) / number(2 * a) for side in (-1, 1))
        return Mode(k, z * number(self.turn_off / self.peak), larger, smaller)


def recognise(model: Model) -> Sources | None:
    """The sources, if `model` is their plain queue with at least three of them, and phase 0 has all off."""
    return sources_in(model) if model.is_plain and model.signs[0] == -1 else None


@lru_cache(maxsize=1)
def sources_in(model: Model) -> Sources | None:
    """Likewise, but the buffer may be finite, and phase 0 may have all on."""
    n, walls = model.size - 1, (model.at_empty, model.on_empty, model.at_full, model.on_full)
    if n < 3 or model.thresholds or model.leaps or model.noisy or any(wall is not None for wall in walls):
        return None
    if len(model.recurrent) <= n or (model.jumps != 0).sum() != 2 * n or {model.signs[0], model.signs[n]} != {-1, 1}:
        return None
    rises, falls = (exact_entries(model.jumps.diagonal(side)) for side in (1, -1))
    rates = model.exact_rates(range(n + 1))
    if is_reversed := model.signs[0] == 1:
        rises, falls, rates = falls[::-1], rises[::-1], rates[::-1]
    sources = Sources(n, rises[-1], falls[0], rates[1] - rates[0], -rates[0], is_reversed)
    differences = [rises[k] - (n - k) * sources.turn_on for k in range(n)]
    differences += [falls[k] - (k + 1) * sources.turn_off for k in range(n)]
    differences += [rates[k] - sources.rate(k) for k in range(n + 1)]
    return sources if all(sign(difference) == 0 for difference in differences) else None


class _BinomialPhases(Phases):
    def __init__(self, model: Model, arithmetic: Arithmetic, sources: Sources) -> None:
        super().__init__(model, arithmetic)
        self._sources = sources

    @cached_property
    def distribution(self) -> Matrix:
        return self.arithmetic.row(self._sources.share(self._sources.on_in(j)) for j in range(self.size))


class SourcesTheory(Theory, ABC):
    """The level costs the square of the number of sources. Other measures take the general route."""

    def __init__(self, model: Model, solvers: Solvers, sources: Sources) -> None:
        super().__init__(model, solvers)
        self._sources = sources
        self.processes[0].phases = _BinomialPhases(model, self.arithmetic, sources)

    def _plain(self, value: Scalar) -> Any:
        """The form in which the modes are combined."""
        return value

    @abstractmethod
    def _sum(self, terms: list[Any]) -> Any: ...

    @abstractmethod
    def _product(self, factors: list[Any]) -> Any: ...

    def _mode(self, k: int) -> Mode:
        mode = self._sources.mode(self.arithmetic, k)
        return Mode(k, *map(self._plain, (mode.rate, mode.larger, mode.smaller)))

    @cached_property
    def _modes(self) -> list[Mode]:
        self.require_stability(self.buffer)
        return [self._mode(k) for k in sorted(map(self._sources.on_in, self.phases.up))]

    def _component(self, mode: Mode, phase: int | None) -> Any:
        n, k, larger, smaller = self._sources.count, mode.k, mode.larger, mode.smaller
        if phase is None:
            return self.arithmetic.difference(larger, -1) ** k * self.arithmetic.difference(smaller, -1) ** (n - k)
        on = self._sources.on_in(phase)
        counts = ((j, on - j) for j in range(max(0, on - n + k), min(k, on) + 1))
        return self._sum(
            [math.comb(k, j) * math.comb(n - k, i) * larger ** (k - j) * smaller ** (n - k - i) for j, i in counts]
        )

    @cached_property
    def _vandermonde(self) -> list[list[Any]]:
        """The factors of each mode's coefficient."""
        all_on = self._plain(self.phases.distribution.entries()[self._sources.on_in(self._sources.count)])
        rates = [mode.rate for mode in self._modes]
        return [
            [all_on, *(other / self.arithmetic.difference(other, own) for j, other in enumerate(rates) if j != i)]
            for i, own in enumerate(rates)
        ]

    def _tail_terms(self, phase: int | None) -> list[tuple[Any, Any]]:
        """P(X > x, phase) is the sum of weight * exp(rate * x)."""
        pairs = zip(self._modes, self._vandermonde, strict=True)
        return [(self._product([self._component(mode, phase), *factors]), mode.rate) for mode, factors in pairs]

    def level_decay_rate(self, phase: int | None) -> Scalar:
        return self.arithmetic.number(-self._modes[-1].rate)
