"""How much of an infinite chain is read: as far as the limit on states, unless that is too dear or impossible."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from fractions import Fraction

from fluidsym import limits
from fluidsym.errors import LimitError, ModelError
from fluidsym.model.countable import CountableModel, Rows
from fluidsym.model.rationals import Exact, log2

# Work is counted in multiplications. This much of it takes a few seconds.
USUAL_WORK = 4_000_000
_WORK_PER_RATE = 10
_WORK_PER_IRRATIONAL = 1_000
_BITS_PER_WORK = 32
# A float beyond 2**+-this is about to overflow, or to become 0.
_FLOAT_RANGE = 900
# A function that fails to look up an earlier stage than this has a bug, rather than a table that ends.
_SHORTEST_TABLE = 32
_MORE_IF_REPEATING = 3


@dataclass(frozen=True)
class Horizon:
    """The stages that have been read."""

    stages: int
    # No jump leads past these stages, so they are all of the chain.
    is_closed: bool = False
    # No more stages can be read.
    is_final: bool = False


def most_states(model: CountableModel) -> int:
    """Stages that repeat are read only as far as an answer needs them, so more of them are allowed."""
    return limits.COUNTABLE_STATES * (_MORE_IF_REPEATING if model.is_homogeneous else 1)


def read_ahead(model: CountableModel, least: int, allowance: int) -> Horizon:
    """At least `least` stages, and then more until the work on them passes `allowance`."""
    stage = states = work = farthest = passing = 0
    # How many of the `passing` states, which jump into or over the present stage, reach no further than each stage.
    landing: Counter[int] = Counter()
    most = most_states(model)
    while stage < least or work < allowance:
        if stage > farthest:
            return Horizon(stage, is_closed=True, is_final=True)
        rows = _readable_rows(model, stage)
        if rows is None or (states := states + len(rows)) > most:
            return Horizon(stage, is_final=True)
        for row, rate in zip(rows, model.rates(stage), strict=True):
            reach, downward = max(row, default=(0, 0))[0], sum(target < stage for target, _ in row)
            work += passing * max(downward, len(rows)) + sum(map(_work, row.values())) + _work(rate) - _WORK_PER_RATE
            if reach > stage:
                landing[reach] += 1
                farthest, passing = max(farthest, reach), passing + 1
        passing -= landing.pop(stage, 0)
        stage += 1
    return Horizon(stage)


def _work(value: Exact) -> int:
    if not isinstance(value, Fraction):
        return _WORK_PER_IRRATIONAL
    return _WORK_PER_RATE + (value.numerator.bit_length() + value.denominator.bit_length()) // _BITS_PER_WORK


def _readable_rows(model: CountableModel, stage: int) -> Rows | None:
    """None where the numbers of the chain's functions run out, or leave the range of floats, or ours."""
    try:
        return model.rows(stage)
    except (OverflowError, LimitError):
        if stage <= model.draining_stages:
            raise
    except LookupError:
        if stage < max(_SHORTEST_TABLE, model.draining_stages):
            raise
    except (ModelError, ZeroDivisionError):
        if stage <= model.draining_stages:
            raise
        before = [*model.rates(stage - 1), *(rate for row in model.rows(stage - 1) for rate in row.values())]
        if not any(isinstance(value, Fraction) and value and abs(log2(value)) > _FLOAT_RANGE for value in before):
            raise
    return None
