"""The server as a Markov chain of its own, which is what a drop in the buffer depends on."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fluidsym.errors import ModelError, UnsupportedError
from fluidsym.model.arrays import ZERO, Array, exact_entries, is_nonzero
from fluidsym.model.embedding import Embedding
from fluidsym.model.graph import closed_classes
from fluidsym.model.messages import typed
from fluidsym.model.model import Model
from fluidsym.model.numbers import exact, sign
from fluidsym.model.rationals import Exact
from fluidsym.model.regimes import Regime

# The entries of a row other than zero, by column.
Sparse = dict[int, Exact]


@dataclass(frozen=True)
class Service:
    """In `regime`, the level is the fluid ahead of a drop, so its rates are minus the service rates.

    Its phases are the server's states. Row i of `members` is the law of that state in phase i of the queue.
    """

    regime: Regime
    members: Array


def service_rates(regime: Regime) -> list[Exact]:
    if regime.inflow is None:
        raise ModelError(
            "the sojourn time needs the service rates, which are inflow less rates; give the queue `inflow`"
        )
    return [exact(rate) for rate in exact_entries(regime.inflow) - exact_entries(regime.rates)]


def _sparse(row: Array) -> Sparse:
    used = np.flatnonzero(is_nonzero(row))
    return dict(zip(used.tolist(), exact_entries(row[used]), strict=True))


def _gathered(row: Sparse, laws: Sequence[Sparse], without: int | None = None) -> Sparse:
    """The row times the matrix whose rows are `laws`."""
    totals: Sparse = defaultdict(Fraction)
    for column, entry in row.items():
        for target, chance in laws[column].items():
            totals[target] += entry * chance
    return {target: exact(total) for target, total in totals.items() if target != without}


def _numbered(labels: Iterable[Hashable]) -> list[int]:
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(label, len(numbers)) for label in labels]


class _Lumping:
    """The fewest sets of phases that have one service rate each, and between which the phase moves as a Markov chain.

    A jump up takes no time and serves nothing, so its stages count as the phase in which it lands.
    """

    def __init__(self, embedding: Embedding, lumped: bool) -> None:
        """Unless it is `lumped`, each phase is a set of its own."""
        model = self._model = embedding.model
        self.rates = service_rates(model)
        self.phases = [i for i in range(model.size) if i < embedding.size or model.signs[i] == -1]
        kept, landing = set(self.phases), embedding.landing() if model.instant else None
        self._landing: list[Sparse] = [
            {i: Fraction(1)} if i in kept or landing is None else _sparse(landing[i]) for i in range(model.size)
        ]
        self._split(_numbered((self.rates[i], i in model.instant) if lumped else i for i in self.phases))
        while 1 < self.count < len(self.phases):
            count = self.count
            self._split(_numbered((self.state[i], *sorted(self.moves(model.jumps, i).items())) for i in self.phases))
            if self.count == count:
                break

    def _split(self, states: list[int]) -> None:
        self.state, self.count = dict(zip(self.phases, states, strict=True)), max(states) + 1
        certain: list[Sparse] = [{self.state.get(i, 0): Fraction(1)} for i in range(self._model.size)]
        self.laws = [_gathered(row, certain) for row in self._landing]

    def moves(self, jumps: Array, phase: int) -> Sparse:
        """The rates from a phase into the other states."""
        return {} if self.count == 1 else _gathered(_sparse(jumps[phase]), self.laws, without=self.state[phase])

    def keeps_moves(self, jumps: Array, phases: Iterable[int]) -> bool:
        own = self._model.jumps
        return jumps is own or all(
            _are_equal(self.moves(jumps, i), self.moves(own, i)) for i in phases if i in self.state
        )

    def keeps_state(self, switch: Array, phases: Iterable[int]) -> bool:
        return all(_are_equal(_gathered(_sparse(switch[i]), self.laws), self.laws[i]) for i in phases)


def _are_equal(row: Sparse, other: Sparse) -> bool:
    """For all values of any symbols."""
    return row.keys() == other.keys() and all(sign(row[k] - other[k]) == 0 for k in row)


def _level_dependence(model: Model, lumping: _Lumping) -> Iterator[str]:
    """What makes the server heed the level. The floor is no such thing, since no drop waits in an empty buffer."""
    everywhere = range(model.size)
    for step, below in zip(model.thresholds, model.regimes, strict=False):
        above, where = step.regime, f"the threshold at {typed(step.level)}"
        if not _are_equal(dict(enumerate(service_rates(above))), dict(enumerate(lumping.rates))):
            yield f"{where} changes the service rates, inflow less rates"
        resting = [i for i in everywhere if above.signs[i] == 0 or above.signs[i] == -1 != below.signs[i]]
        if not lumping.keeps_moves(above.jumps, everywhere):
            yield f"{where} changes how the service rate varies"
        if step.at is not None and not lumping.keeps_moves(step.at, resting):
            yield f"`at` of {where} changes how the service rate varies"
    highest = model.regimes[-1]
    if model.at_full is not None and not lumping.keeps_moves(model.at_full, highest.phases_with(1, 0)):
        yield "at_full changes how the service rate varies"
    if model.on_full is not None and not lumping.keeps_state(model.on_full, highest.phases_with(1)):
        yield "on_full switches the state of the server"


def accepted_at_rest(model: Model, boundary: int, phases: list[int]) -> list[Exact]:
    """The rate at which fluid enters in these phases, while the level rests on the floor, a threshold or the top."""
    sides = model.regimes[max(boundary - 1, 0) : boundary + 1]
    served = [service_rates(own) for own in sides]
    offered = [exact_entries(own.inflow).tolist() for own in sides if own.inflow is not None]
    if len(sides) == 1:
        return [(served if boundary else offered)[0][i] for i in phases]
    rates = []
    for i in phases:
        # What is the same on both sides goes on, and the other rate follows it. A side that stands still has both.
        known = [own[1][i] for own in (served, offered) if sign(own[0][i] - own[1][i]) == 0]
        still = [offered[k][i] for k in (1, 0) if sides[k].signs[i] == 0]
        if not known + still:
            raise UnsupportedError(
                f"the threshold at {typed(model.levels[boundary - 1])} changes both the inflow and the service of a "
                "phase that rests on it, so the model does not say how much fluid passes there"
            )
        rates.append([*still, *known][0])
    return rates


def service(embedding: Embedding, lumped: bool = True) -> Service | str:
    """Or else how later arrivals, through the level, change how fast a drop is served."""
    model, lumping = embedding.model, _Lumping(embedding, lumped)
    if reason := next(_level_dependence(model, lumping), None):
        return reason
    samples = [next(i for i in lumping.phases if lumping.state[i] == state) for state in range(lumping.count)]

    def dense(rows: list[Sparse]) -> Array:
        matrix = np.full((len(rows), lumping.count), ZERO, dtype=object)
        for i, row in enumerate(rows):
            matrix[i, list(row)] = list(row.values())
        return matrix

    jumps = dense([lumping.moves(model.jumps, i) for i in samples])
    rates = np.array([-lumping.rates[i] for i in samples], dtype=object)
    signs = tuple(0 if (own := sign(rate)) == 0 else 1 if own == 1 else -1 for rate in rates)
    clock = None if model.clock is None else model.clock[samples]
    return Service(Regime(jumps, rates, signs, closed_classes(is_nonzero(jumps))[0], clock=clock), dense(lumping.laws))
