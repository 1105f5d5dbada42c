"""A queue with jumps, as one without (LN section 10).

Each stage of a jump becomes a further phase, in which the level moves at speed 1 and the clock stands still.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from typing import TypeVar

import numpy as np

from fluidsym import limits
from fluidsym.model.arrays import ZERO, Array, exact_entries, extended, is_nonzero
from fluidsym.model.graph import closed_classes
from fluidsym.model.model import Model
from fluidsym.model.numbers import exact
from fluidsym.model.phase_type import Stages
from fluidsym.model.rationals import Exact
from fluidsym.model.regimes import Regime
from fluidsym.model.thresholds import Step

_ONE = Fraction(1)
_Value = TypeVar("_Value")


def _zeros(*shape: int) -> Array:
    return np.full(shape, ZERO, dtype=object)


def _identity(size: int) -> Array:
    matrix = _zeros(size, size)
    np.fill_diagonal(matrix, _ONE)
    return matrix


def _rank_one_parts(rates: Array) -> list[tuple[Array, Array]]:
    """Columns and laws whose products sum to `rates`. Each costs a copy of the stages, so there are few."""
    sources: dict[tuple[Exact, ...], Array] = defaultdict(lambda: _zeros(len(rates)))
    for i in np.flatnonzero(is_nonzero(rates).any(axis=1)):
        total = exact(rates[i].sum())
        sources[tuple(ZERO if rate == 0 else exact(rate / total) for rate in rates[i])][i] = total
    targets = np.flatnonzero(is_nonzero(rates).any(axis=0))
    if len(targets) <= len(sources):
        return [(rates[:, j], _identity(len(rates))[j]) for j in targets]
    return [(column, np.array(law, dtype=object)) for law, column in sources.items()]


@dataclass(frozen=True)
class _Passage:
    """A copy of the stages of `jumps[kind]`: entered from each phase at the rates `starts`, left into `landing`."""

    kind: int
    sign: int
    stages: Stages
    starts: Array
    landing: Array
    phases: range
    # The passage that goes on instead, once this one has hit the top.
    overflow: range | None = None


def _passages(model: Model) -> Iterator[_Passage]:
    first = model.size
    for kind, leap in enumerate(model.leaps):
        stages = Stages.of(leap.size)
        count = len(stages.ends)
        for starts, landing in _rank_one_parts(leap.rates):
            passage = _Passage(kind, leap.sign, stages, starts, landing, range(first, first := first + count))
            if leap.sign == 1 and model.on_full is not None:
                overflow = range(first, first := first + count)
                yield replace(passage, overflow=overflow)
                yield replace(passage, starts=_zeros(model.size), landing=landing @ model.on_full, phases=overflow)
            else:
                yield passage


class Embedding:
    """`model` has no jumps, and its first `size` phases are the user's.

    A jump that is cut off at the top goes on there, which counts what is lost. At the floor it ends at once.
    """

    def __init__(self, original: Model) -> None:
        self.size, self._original, self._passages = original.size, original, list(_passages(original))
        self._total = self._passages[-1].phases.stop if self._passages else self.size
        limits.check(self._total, limits.PHASES, "the number of phases, with the stages of the jumps,")
        self.model = self._without_jumps() if original.leaps else original

    def landing(self) -> Array:
        """From each phase, the law of the user's phase once any jump is over."""
        return np.array([*_identity(self.size), *self._by_stage(own.landing for own in self._passages)], dtype=object)

    def starts(self, kind: int) -> Array:
        """By phase, the rate at which `jumps[kind]` starts."""
        return np.array([*self._original.leaps[kind].rates.sum(axis=1), *_zeros(self._total - self.size)], dtype=object)

    def ends(self, kind: int) -> Array:
        """By phase, the rate at which it ends. That is positive for its last stages only."""
        rates = _zeros(self._total)
        for passage in self._passages:
            if passage.kind == kind:
                rates[passage.phases] = passage.stages.ends
        return rates

    def stages(self, kind: int) -> list[int]:
        return [phase for passage in self._passages if passage.kind == kind for phase in passage.phases]

    def _by_stage(self, values: Iterator[_Value]) -> list[_Value]:
        return [value for value, passage in zip(values, self._passages, strict=True) for _ in passage.phases]

    def _generator(self, among: Array, is_on_floor: bool = False) -> Array:
        size, matrix = self.size, _zeros(self._total, self._total)
        matrix[:size, :size] = exact_entries(among)
        for passage in self._passages:
            own, stages = slice(passage.phases.start, passage.phases.stop), passage.stages
            matrix[own, own], matrix[own, :size] = stages.steps, np.outer(stages.ends, passage.landing)
            if is_on_floor and passage.sign == -1:
                matrix[:size, :size] += np.outer(passage.starts, passage.landing)
            else:
                matrix[:size, own] = np.outer(passage.starts, stages.initial)
        np.fill_diagonal(matrix, ZERO)
        return matrix

    def _regime(self, regime: Regime) -> Regime:
        jumps, signs = self._generator(regime.jumps), self._by_stage(own.sign for own in self._passages)

        return Regime(
            jumps,
            extended(regime.rates, signs),
            (*regime.signs, *signs),
            closed_classes(is_nonzero(jumps))[0],
            inflow=None if regime.inflow is None else extended(regime.inflow, [max(sign, 0) for sign in signs]),
            clock=extended(np.ones(self.size), [0] * len(signs)) if signs else None,
            variances=None if regime.variances is None else extended(regime.variances, [0] * len(signs)),
        )

    def _switch(self, given: Array | None, side: int) -> Array | None:
        cut = [passage for passage in self._passages if passage.sign == side]
        if given is None and not (cut and side == -1):
            return None
        size, matrix = self.size, _identity(self._total)
        matrix[:size, :size] = matrix[:size, :size] if given is None else given
        for passage in cut:
            if side == -1:
                matrix[passage.phases] = [*(passage.landing @ matrix[:size, :size]), *_zeros(self._total - size)]
            elif passage.overflow is not None:
                matrix[passage.phases] = matrix[passage.overflow]
        return matrix

    def _without_jumps(self) -> Model:
        model, lowest = self._original, self._regime(self._original)
        falls = any(passage.sign == -1 for passage in self._passages)
        at_empty = model.jumps if model.at_empty is None and falls else model.at_empty

        def on_wall(among: Array | None, is_on_floor: bool = False) -> Array | None:
            return None if among is None else self._generator(among, is_on_floor)

        return Model(
            lowest.jumps,
            lowest.rates,
            lowest.signs,
            lowest.recurrent,
            model.capacity,
            on_wall(at_empty, is_on_floor=True),
            on_wall(model.at_full),
            None,
            self._switch(model.on_empty, -1),
            self._switch(model.on_full, 1),
            tuple(Step(step.level, self._regime(step.regime), on_wall(step.at)) for step in model.thresholds),
            inflow=lowest.inflow,
            clock=lowest.clock,
            variances=lowest.variances,
        )


_remembered = lru_cache(maxsize=8)(Embedding)


def embedding(model: Model) -> Embedding:
    """Every working precision shares one."""
    return _remembered(model) if model.leaps else Embedding(model)
