"""The stationary law of the driving chain, and the finite chain on the stages that matter."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

from fluidsym import limits
from fluidsym.arithmetic.floating import Rounded
from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.errors import LimitError, ModelError, UndecidedError, UnstableError
from fluidsym.model.countable import CountableModel
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.sparse import Row, SparseGenerator

_FEWEST_STAGES = 16


@dataclass(frozen=True)
class Truncation:
    """The first stages, as one chain. A jump past them lands in state 0, which keeps it irreducible."""

    jumps: list[Row]
    rates: list[Scalar]
    # The first state of each stage, and the number of states.
    offsets: list[int]


class Chain:
    def __init__(self, model: CountableModel, arithmetic: Rounded) -> None:
        self.model, self.arithmetic = model, arithmetic
        self._laws: list[list[Scalar]] = []

    def truncation(self, stages: int) -> Truncation:
        model, number = self.model, self.arithmetic.number
        offsets = [0, *accumulate(len(model.rates(stage)) for stage in range(stages))]
        limits.check(offsets[-1], limits.COUNTABLE_STATES, "the number of states that this answer needs")
        jumps: list[Row] = []
        for row in (row for stage in range(stages) for row in model.rows(stage)):
            entries: Row = {}
            for (stage, index), rate in row.items():
                target = offsets[stage] + index if stage < stages else 0
                entries[target] = entries.get(target, 0) + number(rate)
            entries.pop(len(jumps), None)
            jumps.append(entries)
        return Truncation(jumps, [number(rate) for stage in range(stages) for rate in model.rates(stage)], offsets)

    def _stationary(self, truncation: Truncation) -> list[list[Scalar]]:
        nothing = [self.arithmetic.number(0)] * len(truncation.rates)
        try:
            weights = SparseGenerator(self.arithmetic, truncation.jumps, nothing).stationary()
            self.arithmetic.binary(sum(weights))
        except ArithmeticError:
            raise ModelError(
                "some states never lead back to the first one, but the chain must be irreducible"
            ) from None
        return [weights[low:high] for low, high in zip(truncation.offsets, truncation.offsets[1:], strict=False)]

    def _block(self, source: int, target: int) -> Matrix:
        rows, width = self.model.rows(source), len(self.model.rates(target))
        entries = self.arithmetic.column(row.get((target, j), 0) for row in rows for j in range(width))
        return entries.reshaped(len(rows), width)

    @cached_property
    def _geometric(self) -> tuple[list[list[Scalar]], Matrix]:
        """The law up to the stage where the chain repeats, and Neuts's R, which takes each later stage to the next."""
        arithmetic, last = self.arithmetic, self.model.repeats_from or 0
        down, local, up = (self._block(last + 1, last + step) for step in range(3))
        turnover = Generator(down + local + up).stationary()
        rising, falling = (turnover @ up).total(), (turnover @ down).total()
        if not falling > rising * (1 + arithmetic.tolerance(0.75)):
            raise UnstableError("the driving chain does not drift towards stage 0, so it has no stationary law")
        returns = _first_descent(arithmetic, down, local, up)
        ratio = up @ Generator(local + up @ returns, down.row_sums()).sojourn

        head = self.truncation(last + 1)
        top = range(head.offsets[last], head.offsets[-1])
        for i, row, inside, extra in zip(
            top, self.model.rows(last), head.jumps[top.start :], (up @ returns).array, strict=True
        ):
            inside.clear()
            inside.update({head.offsets[k] + j: arithmetic.number(rate) for (k, j), rate in row.items() if k <= last})
            inside.update({j: inside.get(j, 0) + rate for j, rate in zip(top, extra, strict=True) if j != i})
        laws = self._stationary(head)
        beyond = arithmetic.row(laws[-1]) @ ratio @ (-ratio).shifted(1).inverse()
        return [[weight / (1 + beyond.total()) for weight in law] for law in laws], ratio

    def _weight(self, stage: int, law: list[Scalar]) -> float:
        """log2 of a stage's probability, or of its flux if that is larger."""
        number = self.arithmetic.number
        return self.arithmetic.log2(
            sum(p * (1 + abs(number(r))) for p, r in zip(law, self.model.rates(stage), strict=True))
        )

    def laws(self, depth: float, least: int = 0) -> list[list[Scalar]]:
        """The stationary law by stage, until what follows is below 2**-depth."""
        least = max(least, self.model.draining_stages + 2, _FEWEST_STAGES)
        while len(self._laws) < least * 4 // 3 or any(
            self._weight(k, self._laws[k]) > -depth for k in range(len(self._laws) * 3 // 4, len(self._laws))
        ):
            self._extend(max(2 * least, len(self._laws) * 3 // 2))
        end = next(k for k in reversed(range(len(self._laws))) if k < least or self._weight(k, self._laws[k]) > -depth)
        return self._laws[: end + 1]

    def _extend(self, stages: int) -> None:
        try:
            if self.model.repeats_from is None:
                self._laws = self._stationary(self.truncation(stages))
                return
            head, ratio = self._geometric
            limits.check(
                stages * ratio.shape[0], limits.COUNTABLE_STATES, "the number of states that this answer needs"
            )
            self._laws = self._laws or list(head)
            while len(self._laws) < stages:
                self._laws.append((self.arithmetic.row(self._laws[-1]) @ ratio).entries())
        except LimitError:
            if self.model.repeats_from is None and sum(map(sum, self._laws[len(self._laws) // 2 :])) > 0.01:
                raise UnstableError(
                    f"the driving chain shows no stationary law: its mass spreads past {len(self._laws):,} stages"
                ) from None
            raise


def _first_descent(arithmetic: Rounded, down: Matrix, local: Matrix, up: Matrix) -> Matrix:
    """G, the phase on first reaching the stage below, by logarithmic reduction."""
    stay = Generator(local, (down + up).row_sums()).sojourn
    down, up = stay @ down, stay @ up
    descent, climbing = down, up
    for _ in range(limits.DOUBLINGS):
        if arithmetic.log2(climbing.largest()) < -2 * arithmetic.bits:
            return descent
        stay = Generator(up @ down + down @ up, (down @ down + up @ up).row_sums()).sojourn
        down, up = stay @ down @ down, stay @ up @ up
        descent, climbing = descent + climbing @ down, climbing @ up
    raise UndecidedError("logarithmic reduction did not converge")
