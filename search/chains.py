"""Infinite chains as exact data."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction

import fluidsym as fs
from search.models import PER_TIME, SPEED, ZERO, Queue, Row, Scaling
from search.priorities import Priorities
from search.writing import Spelling, Written, called, plainly, spelled


@dataclass(frozen=True)
class Chain:
    """An infinite chain with one state a stage, which goes down by one and up by one or by `batch`.

    Args:
        births, deaths, rates: by stage; the last entry holds from there on.
        form: the builder that makes it. As "twins", each stage has two states that behave alike.
    """

    births: Row
    deaths: Row
    rates: Row
    batch: int = 1
    form: str = "function"
    capacity, thresholds, levels, noisy = None, None, (), ()

    @property
    def size(self) -> int:
        """The stages that questions ask about."""
        return len(self.rates) + 2

    @property
    def draining_stages(self) -> int:
        return sum(rate <= 0 for rate in self.rates)

    def at(self, stage: int) -> tuple[Fraction, Fraction, Fraction]:
        """The birth rate, death rate and net rate."""
        birth, death, rate = (row[min(stage, len(row) - 1)] for row in (self.births, self.deaths, self.rates))
        return birth, death if stage else ZERO, rate

    def rescaled(self, scaling: Scaling) -> Chain:
        births, deaths = scaling((self.births, self.deaths), PER_TIME)
        return replace(self, births=births, deaths=deaths, rates=scaling(self.rates, SPEED))

    def written(self, spelling: Spelling = plainly) -> Written:
        if self.form == "mm1_driven":
            values = self.births[0], self.deaths[0], self.rates[1], -self.rates[0]
            arguments = dict(
                zip(("arrival", "service", "up_rate", "down_rate"), spelled(values, spelling), strict=True)
            )
            return called("fs.mm1_driven", fs.mm1_driven, arguments)
        if self.form == "birth_death_driven":
            arguments = {"birth": _runs(self.births), "death": _runs(self.deaths), "rates": _runs(self.rates)}
            return called("fs.birth_death_driven", fs.birth_death_driven, arguments)
        if self.form == "twins":
            return self._twins()
        birth, death, rate = map(_of_stage, (self.births, self.deaths, self.rates))
        transitions = Written(
            lambda k: {k + self.batch: birth.value(k)} | ({k - 1: death.value(k)} if k else {}),
            f"lambda k: {{k + {self.batch}: {birth}}} | ({{k - 1: {death}}} if k else {{}})",
        )
        rates = Written(rate.value, f"lambda k: {rate}")
        arguments = {"transitions": transitions, "rates": rates, "draining_stages": self.draining_stages}
        return called("fs.CountableFluidQueue", fs.CountableFluidQueue, arguments)

    def _twins(self) -> Written:
        (birth,), (death,) = self.births, self.deaths
        blocks = {
            "up": ((birth / 4, 3 * birth / 4), (birth, 0)),
            "local": ((0, death), (birth, 0)),
            "down": ((death, 0), (death / 2, death / 2)),
            "rates": (self.rates[-1],) * 2,
            "boundary_rates": [(rate, rate) for rate in self.rates[:-1]],
        }
        return called("fs.qbd_driven", fs.qbd_driven, {name: spelled(block) for name, block in blocks.items()})


def _ends_of_runs(row: Row) -> list[int]:
    return [k for k in range(1, len(row)) if row[k] != row[k - 1]]


def _runs(row: Row) -> Written:
    """A list by stage, in which each run of equal entries is written once."""
    ends = _ends_of_runs(row)
    runs = (f"[{plainly(row[k])!r}] * {end - k}" for k, end in zip([0, *ends], [*ends, len(row)], strict=True))
    return Written(spelled(row), " + ".join(runs))


def _of_stage(row: Row) -> Written:
    """A function of the stage, with the text of its body."""
    values = spelled(row)
    cases = "".join(f"{values[end - 1]!r} if k < {end} else " for end in _ends_of_runs(row))
    return Written(lambda k: values[min(k, len(values) - 1)], f"{cases}{values[-1]!r}")


Model = Queue | Chain | Priorities
