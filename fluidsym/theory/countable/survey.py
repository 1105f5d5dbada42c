"""An infinite chain, read as far as the answers need, and cut where their error bounds allow."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable
from functools import cached_property
from typing import TypeVar

from fluidsym import limits
from fluidsym.arithmetic.floating import Rounded
from fluidsym.errors import ModelError
from fluidsym.model.countable import CountableModel
from fluidsym.model.horizon import USUAL_WORK, read_ahead
from fluidsym.theory.countable.chain import Chain
from fluidsym.theory.countable.cut_queue import CutQueue
from fluidsym.theory.countable.far_stages import PARTS, FarStages, HorizonError, SpreadingError
from fluidsym.theory.countable.flow import SparseFlow
from fluidsym.theory.countable.repeating import decay_length

Answer = TypeVar("Answer")

_FEWEST_STAGES = 160


class Cuts(FarStages):
    """The queues that the first stages drive."""

    def __init__(self, chain: Chain) -> None:
        super().__init__(chain)
        self._queues: dict[int, CutQueue] = {}

    @cached_property
    def _shallowest(self) -> int:
        """It keeps every jump out of the draining stages, so that the level can leave 0 as in the whole chain."""
        chain = self.chain
        return 1 + chain.stage_of(max(max(i, *chain.jumps[i], 0) for i in chain.draining_states))

    def first(self, is_enough: Callable[[int], bool], least: int = 0, most: int | None = None) -> int:
        """The first cut from `least` on that is deep enough. Failing that `most`, if it is given."""
        least, last = max(least, self._shallowest), min(most or self.deepest_cut, self.deepest_cut)
        cut = least + bisect_left(range(least, last + 1), True, key=is_enough)
        if least > last or (cut > last and most is None):
            raise self.too_short()
        return min(cut, last)

    def queue(self, least: int) -> tuple[int, CutQueue]:
        """A cut at `least` or a little deeper, so that measures share it, and its queue."""
        known = [cut for cut in self._queues if least <= cut <= least * 3 // 2]
        cut = min(known, default=min(least + least // 8, self.deepest_cut))
        if not known:
            arithmetic, truncation = self.chain.arithmetic, self.chain.censored(cut)
            # This is the eps of the bounds. It differs between two precisions, which thus show what it does.
            truncation.rates[self.reference] *= 1 - 8 * arithmetic.tolerance()
            flow = SparseFlow(arithmetic, truncation)
            if not flow.ups:
                raise ModelError("the chain never leaves its draining stages, but it must be irreducible")
            self._queues[cut] = CutQueue(flow)
        return cut, self._queues[cut]


class Survey:
    def __init__(self, model: CountableModel, arithmetic: Rounded) -> None:
        self._model, self._arithmetic = model, arithmetic
        stages = _FEWEST_STAGES + 2 * model.draining_stages
        if model.repeats_from is not None:
            known_from = max(model.repeats_from, model.net_rates_repeat_from or 0)
            limits.check(known_from, limits.COUNTABLE_STATES * 3 // 4, "the length of a list of rates")
            stages = max(stages, 2 * known_from, PARTS * decay_length(model, arithmetic))
        self._horizon = read_ahead(model, stages, 0 if model.is_homogeneous else USUAL_WORK)
        self._cuts: Cuts | None = None

    def answer(self, question: Callable[[Cuts], Answer]) -> Answer:
        """If the question needs more of the chain, twice as much is read, for as long as that can be done."""
        while True:
            try:
                self._cuts = self._cuts or Cuts(Chain(self._model, self._arithmetic, self._horizon))
                return question(self._cuts)
            except HorizonError as error:
                if (
                    self._horizon.is_final
                    and isinstance(error, SpreadingError)
                    and self._model.repeats_from is not None
                ):
                    raise HorizonError(
                        f"the mass of the driving chain spreads over more than the {self._horizon.stages:,} stages "
                        "that can be read; lower its load"
                    ) from None
                if self._horizon.is_final:
                    raise
            self._horizon, self._cuts = read_ahead(self._model, 2 * self._horizon.stages, 0), None
