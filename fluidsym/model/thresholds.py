"""Levels at which the generator or the rates change."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cmp_to_key
from itertools import pairwise
from typing import Any

import numpy as np

from fluidsym import limits
from fluidsym.errors import ModelError
from fluidsym.model.arrays import Array, exact_entries, exact_vector, is_nonzero
from fluidsym.model.generators import read_generator, with_diagonal
from fluidsym.model.graph import closed_classes
from fluidsym.model.labels import in_order
from fluidsym.model.messages import naming, quoted, typed
from fluidsym.model.noise import read_variances
from fluidsym.model.numbers import exact, sign
from fluidsym.model.rationals import Exact
from fluidsym.model.records import entries_of, from_record
from fluidsym.model.regimes import Regime, objects_in, rate_signs, read_inflow, square


@dataclass(frozen=True)
class Threshold:
    """A level at which the queue changes, for the `thresholds=` of a `FluidQueue`. A dict with these keys will do.

    From `level` upwards, what the threshold names takes over, and the rest stays as below. The queue checks the
    arguments.

    On the threshold, a phase leaves upwards if its rate above is positive, and downwards if its rates on both sides are
    negative. A noisy phase passes through. In any other phase the level rests there, which makes an atom.

    Args:
        level: above 0 and below the capacity.
        generator: the transition rates above it.
        rates: the net rates above it.
        variances: those of the Brownian noise above it. The same phases must be noisy as below.
        inflow: the gross input rates above it, and while the level rests on it.
        at: the generator while the level rests on it; by default the one above.

    Examples:
        From the level 1 upwards the buffer no longer fills, so the level rests there.

        >>> import fluidsym as fs
        >>> valve = fs.Threshold(1, rates=[0, -1])
        >>> fs.FluidQueue([[-1, 1], [1, -1]], [1, -1], thresholds=[valve]).solve_exact().level.atom(1)
        1/4
    """

    level: Any
    _: KW_ONLY
    generator: Any = None
    rates: Any = None
    variances: Any = None
    inflow: Any = None
    at: Any = None


@dataclass(frozen=True, eq=False)
class Step:
    """A checked threshold, with all that holds above it. `at` is None for the generator of `regime`."""

    level: Exact
    regime: Regime
    at: Array | None = None

    def objects(self) -> Iterator[Exact]:
        yield self.level
        yield from self.regime.irrational_entries
        yield from objects_in(self.at)

    def on(self, phases: list[int]) -> Step:
        return Step(self.level, self.regime.on(phases), square(self.at, phases))

    def published(self) -> Threshold:
        regime = self.regime
        inflow, variances = (None if v is None else tuple(exact_entries(v)) for v in (regime.inflow, regime.variances))
        at = None if self.at is None else with_diagonal(self.at)
        return Threshold(
            self.level,
            generator=with_diagonal(regime.jumps),
            rates=tuple(exact_entries(regime.rates)),
            variances=variances,
            inflow=inflow,
            at=at,
        )

    def changes(self, below: Regime) -> bool:
        def differ(own: Array | None, other: Array | None) -> bool:
            if own is None or other is None:
                return own is not other
            return own is not other and not np.array_equal(exact_entries(own), exact_entries(other))

        regime = self.regime
        pairs = ((getattr(regime, name), getattr(below, name)) for name in ("jumps", "rates", "inflow", "variances"))
        still = regime.steadily(0)
        return any(differ(*pair) for pair in pairs) or (
            self.at is not None and differ(self.at[still], regime.jumps[still])
        )


def _read_step(threshold: Threshold, level: Exact, below: Regime, names: Sequence[str] | None) -> Step:
    size = below.size

    def read(name: str, ignored: Sequence[int] = ()) -> Array:
        return read_generator(in_order(getattr(threshold, name), name, names), name, size, ignored)

    jumps = below.jumps if threshold.generator is None else read("generator")
    rates = below.rates if threshold.rates is None else exact_vector(threshold.rates, "rates", size, names)
    gross = below.inflow if threshold.inflow is None else in_order(threshold.inflow, "inflow", names)
    if gross is not None and below.inflow is None:
        raise ModelError("it gives inflow, but the queue has none below it")
    signs = below.signs if threshold.rates is None else rate_signs(rates)
    variances = below.variances if threshold.variances is None else read_variances(threshold.variances, size, names)
    recurrent = closed_classes(is_nonzero(jumps))[0]
    regime = Regime(jumps, rates, signs, recurrent, inflow=read_inflow(gross, rates), variances=variances)
    if changed := sorted(set(regime.noisy) ^ set(below.noisy)):
        raise ModelError(
            f"the phases {quoted(changed)} are noisy on one side of it only, but the same phases must be noisy in "
            "every layer; give them a small variance instead of 0"
        )
    leaving = sorted({*regime.going(1), *set(regime.going(-1)).intersection(below.going(-1))})
    return Step(level, regime, None if threshold.at is None else read("at", leaving))


def read_thresholds(
    value: Any, lowest: Regime, capacity: Exact | None, names: Sequence[str] | None
) -> tuple[Step, ...]:
    """In rising order of their levels, whatever order they come in."""
    given: list[tuple[Exact, str, Threshold]] = []
    for place, entry in entries_of(value, Threshold, "thresholds"):
        limits.check(len(given) + 1, limits.THRESHOLDS, "the number of thresholds")
        with naming(place):
            threshold = from_record(Threshold, entry)
            given.append((_read_level(threshold.level, capacity), place, threshold))
    # Levels whose order depends on symbols keep the order that they came in.
    by_size = cmp_to_key(_compared)
    given.sort(key=lambda entry: by_size(entry[0]))
    for (level, place, _), (higher, other, _) in pairwise(given):
        if sign(higher - level) == 0:
            raise ModelError(f"{place} and {other} are both at the level {typed(level)}; join them")
    steps: list[Step] = []
    for level, place, threshold in given:
        with naming(place):
            steps.append(_read_step(threshold, level, steps[-1].regime if steps else lowest, names))
    return tuple(steps)


def _compared(level: Exact, other: Exact) -> int:
    return sign(level - other) or 0


def _read_level(value: Any, capacity: Exact | None) -> Exact:
    with naming("level"):
        level = exact(value)
    if sign(level) in (0, -1):
        raise ModelError(f"its level must be above 0; got {typed(level)}")
    if capacity is not None and sign(capacity - level) in (0, -1):
        raise ModelError(f"its level {typed(level)} must be below the capacity {typed(capacity)}")
    return level
