"""The stationary level under identical on-off sources (Anick, Mitra and Sondhi, 1982).

Each eigenvector is a product over the sources, k of which take the larger eigenvalue of a single source.
That makes each eigenvalue the root of a quadratic, and the boundary conditions a Vandermonde system.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache, partial
from typing import Any

from fluidsym.arithmetic.base import Arithmetic
from fluidsym.arithmetic.floating import Rounded
from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.model.arrays import exact_entries
from fluidsym.model.model import Model
from fluidsym.model.numbers import sign
from fluidsym.model.rationals import Exact
from fluidsym.numerics.mixture import ExponentialMixture, signed_sum
from fluidsym.numerics.solvers import Solvers
from fluidsym.theory.laws import Law, MixedLaw
from fluidsym.theory.phases import Phases
from fluidsym.theory.queue import Theory


@dataclass(frozen=True)
class Sources:
    count: int
    turn_on: Exact
    turn_off: Exact
    peak: Exact
    service: Exact

    def share(self, on: int) -> Exact:
        """The stationary probability that this many are on."""
        each = self.turn_on / (self.turn_on + self.turn_off)
        return math.comb(self.count, on) * each**on * (1 - each) ** (self.count - on)


@lru_cache(maxsize=1)
def recognise(model: Model) -> Sources | None:
    """The sources, if `model` is their plain queue with at least three of them."""
    n = model.size - 1
    if n < 3 or not model.is_plain or len(model.recurrent) <= n:
        return None
    if (model.jumps != 0).sum() != 2 * n or model.signs[0] != -1 or model.signs[n] != 1:
        return None
    rises, falls = (exact_entries(model.jumps.diagonal(side)) for side in (1, -1))
    rates = model.exact_rates(range(n + 1))
    sources = Sources(n, rises[-1], falls[0], rates[1] - rates[0], -rates[0])
    differences = [rises[k] - (n - k) * sources.turn_on for k in range(n)]
    differences += [falls[k] - (k + 1) * sources.turn_off for k in range(n)]
    differences += [rates[k] - k * sources.peak + sources.service for k in range(n + 1)]
    return sources if all(sign(difference) == 0 for difference in differences) else None


class _BinomialPhases(Phases):
    def __init__(self, model: Model, arithmetic: Arithmetic, sources: Sources) -> None:
        super().__init__(model, arithmetic)
        self._sources = sources

    @cached_property
    def distribution(self) -> Matrix:
        return self.arithmetic.row(map(self._sources.share, range(self.size)))


@dataclass(frozen=True)
class Mode:
    """The eigenvector has the generating function (larger + y)**k (smaller + y)**(n - k)."""

    k: int
    rate: Any
    larger: Any
    smaller: Any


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
        """In units of the on time and the peak, z solves m z - n (1 + a) / 2 = d sqrt((z + 1 - a)**2 + 4 a)."""
        sources, n = self._sources, self._sources.count
        number, sqrt, minus = self.arithmetic.number, self.arithmetic.sqrt, self.arithmetic.difference
        a, half = sources.turn_on / sources.turn_off, Fraction(n, 2)
        m, d = sources.service / sources.peak - half, half - k
        leading, middle, constant = m**2 - d**2, m * half * (1 + a) + d**2 * (1 - a), (1 + a) ** 2 * (half**2 - d**2)
        if d == 0 or k == n:
            z = number((1 + (k == n)) * middle / leading)
        elif number(leading) == 0:
            z = number(constant / (2 * middle))
        else:
            z = minus(number(middle), number(d) * sqrt(number((middle**2 - leading * constant) / d**2))) / number(
                leading
            )
        centre = minus(z, number(a - 1))
        root = sqrt(centre**2 + number(4 * a)) if d == 0 else minus(number(m) * z, number(half * (1 + a))) / number(d)
        larger, smaller = (minus(centre, side * root) / number(2 * a) for side in (-1, 1))
        return Mode(k, *map(self._plain, (z * number(sources.turn_off / sources.peak), larger, smaller)))

    @cached_property
    def _modes(self) -> list[Mode]:
        self.require_stability(self.buffer)
        return [self._mode(k) for k in self.phases.up]

    def _component(self, mode: Mode, phase: int | None) -> Any:
        n, k, larger, smaller = self._sources.count, mode.k, mode.larger, mode.smaller
        if phase is None:
            return self.arithmetic.difference(larger, -1) ** k * self.arithmetic.difference(smaller, -1) ** (n - k)
        counts = ((j, phase - j) for j in range(max(0, phase - n + k), min(k, phase) + 1))
        return self._sum(
            [math.comb(k, j) * math.comb(n - k, i) * larger ** (k - j) * smaller ** (n - k - i) for j, i in counts]
        )

    @cached_property
    def _vandermonde(self) -> list[list[Any]]:
        """The factors of each mode's coefficient."""
        all_on, rates = self._plain(self.phases.distribution.entries()[-1]), [mode.rate for mode in self._modes]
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


class RoundedSourcesTheory(SourcesTheory):
    """The terms cancel, by hundreds of digits for many sources, and the precision rises to match."""

    arithmetic: Rounded

    def _sum(self, terms: list[Any]) -> Any:
        return signed_sum(self.arithmetic, terms)

    def _product(self, factors: list[Any]) -> Any:
        return math.prod(factors)

    def _level(self, phase: int | None) -> Law:
        arithmetic, up = self.arithmetic, self.phases.up
        share = Fraction(1) if phase is None else self._sources.share(phase)
        # From an empty buffer the level rises in the lowest up phase only.
        density = ExponentialMixture(arithmetic, self._tail_terms(phase), starts_at_zero=phase in up[1:])
        at_zero = 0 if phase in up else arithmetic.remainder(arithmetic.number(share), density.moment(0))
        decay_rate = partial(self.level_decay_rate, phase)
        return MixedLaw(
            arithmetic, arithmetic.number(at_zero), density, decay_rate, elsewhere=arithmetic.number(1 - share)
        )
