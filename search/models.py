"""Models as exact data, which can be built, printed, rescaled and split."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import flint

import fluidsym as fs
from search.writing import Spelling, Written, called, parts, plainly, spelled

Row = tuple[Fraction, ...]
Rows = tuple[Row, ...]
ZERO, ONE = Fraction(0), Fraction(1)


class Unit(NamedTuple):
    """Powers of time and of level."""

    time: float = 0
    level: int = 0

    def power(self, exponent: int) -> Unit:
        return Unit(self.time * exponent, self.level * exponent)


NUMBER, TIME, LEVEL = Unit(), Unit(time=1), Unit(level=1)
PER_TIME, PER_LEVEL, SPEED = Unit(time=-1), Unit(level=-1), Unit(time=-1, level=1)


@dataclass(frozen=True)
class Scaling:
    """A change of units, which multiplies every level by `level`, and every time by the square of `root_of_time`.

    Tail constants have time to the power 3/2, and stay exact this way.
    """

    root_of_time: Fraction
    level: Fraction

    def factor(self, unit: Unit) -> Fraction:
        return self.root_of_time ** round(2 * unit.time) * self.level**unit.level

    def __call__(self, value: Any, unit: Unit) -> Any:
        if isinstance(value, Start):
            return Start(value.decay / self.level, value.frequency / self.level, value.weights, value.at_zero)
        if value is None or unit == NUMBER:
            return value
        if isinstance(value, tuple):
            return tuple(self(entry, unit) for entry in value)
        if isinstance(value, complex):
            return complex(*(part * self.factor(unit) for part in parts(value)))
        return value * self.factor(unit)


@dataclass(frozen=True)
class Start:
    """The atoms `at_zero`, and in phase i a mass weights[i] with density ~ exp(-decay x) (1 + cos(frequency x))."""

    decay: Fraction
    frequency: Fraction
    weights: Row
    at_zero: Row

    @property
    def height(self) -> Fraction:
        return 1 / (1 / self.decay + self.decay / (self.decay**2 + self.frequency**2))

    def written(self) -> Written:
        a, w = self.decay, self.frequency
        arguments = {
            "row": (self.height, self.height, 0),
            "exponent": ((-a, 0, 0), (0, -a, w), (0, -w, -a)),
            "closing": (self.weights, self.weights, (0,) * len(self.weights)),
            "at_zero": self.at_zero,
        }
        return called("fs.InitialLaw", fs.InitialLaw, {name: spelled(value) for name, value in arguments.items()})


_UNITS = {
    "generator": PER_TIME,
    "rates": SPEED,
    "capacity": LEVEL,
    "at_empty": PER_TIME,
    "at_full": PER_TIME,
    "inflow": SPEED,
}
_GENERATORS = ("generator", "at_empty", "at_full")


@dataclass(frozen=True)
class Queue:
    """The arguments of a `FluidQueue`. Generators have 0 on their diagonals."""

    generator: Rows
    rates: Row
    capacity: Fraction | None = None
    at_empty: Rows | None = None
    at_full: Rows | None = None
    inflow: Row | None = None

    def given(self) -> dict[str, Any]:
        return {field.name: value for field in fields(self) if (value := getattr(self, field.name)) is not None}

    def written(self, spelling: Spelling = plainly) -> Written:
        arguments = {name: spelled(value, spelling) for name, value in self.given().items()}
        for name in arguments.keys() & _GENERATORS:
            for i, row in enumerate(arguments[name]):
                row[i] = None
        return called("fs.FluidQueue", fs.FluidQueue, arguments)

    def rescaled(self, scaling: Scaling) -> Queue:
        return Queue(**{name: scaling(value, _UNITS[name]) for name, value in self.given().items()})

    def mirrored(self) -> Queue:
        """Upside down."""
        return Queue(self.generator, tuple(-rate for rate in self.rates), self.capacity, self.at_full, self.at_empty)

    def split(self, phase: int, share: Fraction, switching: Fraction) -> Queue:
        """With a twin of `phase` as the last phase, which takes `share` of the jumps into it."""

        def with_twin(rows: Rows) -> Rows:
            wide = [[*row, row[phase] * share] for row in (*rows, rows[phase])]
            for row in wide:
                row[phase] *= 1 - share
            wide[phase][-1], wide[-1][phase] = switching, switching / 2
            return tuple(map(tuple, wide))

        given = self.given()
        changes = {name: with_twin(given[name]) for name in given.keys() & _GENERATORS}
        changes |= {name: (*given[name], given[name][phase]) for name in given.keys() & {"rates", "inflow"}}
        return replace(self, **changes)

    @property
    def size(self) -> int:
        return len(self.rates)

    def phases(self, which: str) -> list[int]:
        signs = {"up": (1,), "down": (-1,), "still": (0,), "resting": (-1, 0), "all": (-1, 0, 1)}[which]
        return [i for i, rate in enumerate(self.rates) if (rate > 0) - (rate < 0) in signs]

    @cached_property
    def phase_law(self) -> Row:
        rows = [[-sum(row) if i == j else rate for j, rate in enumerate(row)] for i, row in enumerate(self.generator)]
        system = flint.fmpq_mat([[flint.fmpq(*x.as_integer_ratio()) for x in (1, *row[1:])] for row in rows])
        return tuple(Fraction(int(x.p), int(x.q)) for x in system.inv().tolist()[0])

    @cached_property
    def drift(self) -> Fraction:
        return sum((share * rate for share, rate in zip(self.phase_law, self.rates, strict=True)), ZERO)

    @property
    def jump_rates(self) -> list[Fraction]:
        given = self.given()
        return [rate for name in _GENERATORS for row in given.get(name, ()) for rate in row if rate]

    @property
    def round_trip(self) -> Fraction | None:
        """The least time from one wall to the other and back."""
        return None if self.capacity is None else self.capacity / max(self.rates) - self.capacity / min(self.rates)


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
    capacity = None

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


Model = Queue | Chain
