"""Queues as exact data, which can be built, printed, rescaled and split."""

from __future__ import annotations

from collections.abc import Callable, Iterable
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
    **dict.fromkeys(("generator", "at_empty", "at_full", "at"), PER_TIME),
    **dict.fromkeys(("rates", "inflow"), SPEED),
    **dict.fromkeys(("capacity", "level"), LEVEL),
    **dict.fromkeys(("on_empty", "on_full", "initial", "entry", "sign"), NUMBER),
    "variances": Unit(time=-1, level=2),
    "frequencies": PER_TIME,
    "stages": PER_LEVEL,
}
_GENERATORS, _SWITCHES = {"generator", "at_empty", "at_full", "at"}, {"on_empty", "on_full"}
_PARTS = {"thresholds": "Threshold", "jumps": "Jump"}


class _Arguments:
    """The fields are those of a call, and None leaves one out. Generators have 0 on their diagonals."""

    def given(self) -> dict[str, Any]:
        return {field.name: value for field in fields(self) if (value := getattr(self, field.name)) is not None}

    def mapped(self, change: Callable[[str, Any], Any]) -> Any:
        """With each argument changed, in the thresholds and jumps too."""
        changes = {
            name: tuple(own.mapped(change) for own in value) if name in _PARTS else change(name, value)
            for name, value in self.given().items()
        }
        return replace(self, **changes)

    def _call(self, name: str, spelling: Spelling) -> Written:
        arguments = {
            key: [own._call(_PARTS[key], spelling) for own in value] if key in _PARTS else spelled(value, spelling)
            for key, value in self.given().items()
        }
        for key in arguments.keys() & _GENERATORS:
            for i, row in enumerate(arguments[key]):
                row[i] = None
        return called(f"fs.{name}", getattr(fs, name), arguments)


@dataclass(frozen=True)
class Threshold(_Arguments):
    level: Fraction
    generator: Rows | None = None
    rates: Row | None = None
    inflow: Row | None = None
    at: Rows | None = None
    variances: Row | None = None


@dataclass(frozen=True)
class Jump(_Arguments):
    """`entry` and `stages` are the first law and the generator, with its diagonal, of a phase-type size."""

    frequencies: Rows
    entry: Row
    stages: Rows
    sign: int

    def _call(self, name: str, spelling: Spelling) -> Written:
        law = {"initial": spelled(self.entry, spelling), "generator": spelled(self.stages, spelling)}
        arguments = {
            "rates": spelled(self.frequencies, spelling),
            "size": called("fs.PhaseType", fs.PhaseType, law),
            "direction": "up" if self.sign > 0 else "down",
        }
        return called(f"fs.{name}", fs.Jump, arguments)

    @cached_property
    def mean(self) -> Fraction:
        """With its sign."""
        dwelling = _fractions(_matrix([self.entry]) * _matrix(self.stages).inv())
        return -self.sign * sum(dwelling)


def _matrix(rows: Iterable[Iterable[Fraction | int]]) -> flint.fmpq_mat:
    return flint.fmpq_mat([[flint.fmpq(*x.as_integer_ratio()) for x in row] for row in rows])


def _fractions(matrix: flint.fmpq_mat) -> Row:
    """Its first row."""
    return tuple(Fraction(int(x.p), int(x.q)) for x in matrix.tolist()[0])


@dataclass(frozen=True)
class Queue(_Arguments):
    """The arguments of a `FluidQueue`, with the thresholds in rising order."""

    generator: Rows
    rates: Row
    capacity: Fraction | None = None
    at_empty: Rows | None = None
    at_full: Rows | None = None
    inflow: Row | None = None
    thresholds: tuple[Threshold, ...] | None = None
    on_empty: Rows | None = None
    on_full: Rows | None = None
    jumps: tuple[Jump, ...] | None = None
    initial: Row | None = None
    variances: Row | None = None

    def written(self, spelling: Spelling = plainly) -> Written:
        return self._call("FluidQueue", spelling)

    def rescaled(self, scaling: Scaling) -> Queue:
        return self.mapped(lambda name, value: scaling(value, _UNITS[name]))

    def mirrored(self) -> Queue:
        """Upside down, which takes a queue without thresholds or jumps."""
        walls = {"at_empty": self.at_full, "at_full": self.at_empty, "on_empty": self.on_full, "on_full": self.on_empty}
        rates = tuple(-rate for rate in self.rates)
        return Queue(self.generator, rates, self.capacity, variances=self.variances, **walls)

    def split(self, phase: int, share: Fraction, switching: Fraction) -> Queue:
        """With a twin of `phase` as the last phase, which takes `share` of the jumps into it."""

        def with_twin(name: str, value: Any) -> Any:
            if name == "initial":
                return (*value, ZERO)
            if name not in {*_GENERATORS, *_SWITCHES, "frequencies"}:
                return (*value, value[phase]) if name in ("rates", "inflow", "variances") else value
            wide = [[*row, row[phase] * share] for row in (*value, value[phase])]
            for row in wide:
                row[phase] *= 1 - share
            if name in _GENERATORS:
                wide[phase][-1], wide[-1][phase] = switching, switching / 2
            return tuple(map(tuple, wide))

        return self.mapped(with_twin)

    @cached_property
    def layers(self) -> list[Queue]:
        """From the lowest up, each as a queue without thresholds."""
        layers = [replace(self, thresholds=None)]
        for own in self.thresholds or ():
            changes = {name: value for name, value in own.given().items() if name not in ("level", "at")}
            layers.append(replace(layers[-1], **changes))
        return layers

    @property
    def levels(self) -> list[Fraction]:
        """Of the thresholds and the top."""
        return [own.level for own in self.thresholds or ()] + ([] if self.capacity is None else [self.capacity])

    @property
    def has_switch(self) -> bool:
        return bool(self.on_empty or self.on_full)

    @property
    def all_rates(self) -> Row:
        return tuple(rate for layer in self.layers for rate in layer.rates)

    @property
    def size(self) -> int:
        return len(self.rates)

    @property
    def all_variances(self) -> Row:
        return tuple(variance for layer in self.layers for variance in layer.variances or () if variance)

    @cached_property
    def noisy(self) -> list[int]:
        return [i for i, variance in enumerate(self.variances or ()) if variance]

    def phases(self, which: str) -> list[int]:
        """By their rates in the lowest layer. A noisy phase goes up and down, and never rests."""
        signs = {"up": (1,), "down": (-1,), "still": (0,), "resting": (-1, 0), "all": (-1, 0, 1)}[which]
        steady = {i for i, rate in enumerate(self.rates) if (rate > 0) - (rate < 0) in signs}.difference(self.noisy)
        return sorted(steady if which in ("still", "resting") else steady.union(self.noisy))

    @cached_property
    def phase_law(self) -> Row:
        """In the highest layer. It is empty where there are several."""
        moves = [self.layers[-1].generator, *(own.frequencies for own in self.jumps or ())]
        totals = [[sum(own[i][j] for own in moves) for j in range(self.size)] for i in range(self.size)]
        rows = [[rate - sum(row) * (i == j) for j, rate in enumerate(row)] for i, row in enumerate(totals)]
        system = _matrix((1, *row[1:]) for row in rows)
        return _fractions(system.inv()) if system.det() else ()

    @cached_property
    def drift(self) -> Fraction:
        jumping = [sum(own.mean * sum(own.frequencies[i]) for own in self.jumps or ()) for i in range(self.size)]
        return sum((p * (self.layers[-1].rates[i] + jumping[i]) for i, p in enumerate(self.phase_law)), ZERO)

    @property
    def jump_rates(self) -> list[Fraction]:
        """Of all changes of the phase, and of the jumps and their stages."""
        parts = [part.given() for part in (self, *(self.thresholds or ()), *(self.jumps or ()))]
        names = [*_GENERATORS, "frequencies", "stages"]
        return [abs(rate) for given in parts for name in names for row in given.get(name, ()) for rate in row if rate]

    def leaps(self, sign: int) -> bool:
        return any(own.sign == sign for own in self.jumps or ())

    @property
    def round_trip(self) -> Fraction | None:
        """At most the least time from one wall to the other and back."""
        slowest, fastest = min(self.all_rates), max(self.all_rates)
        return self.capacity / fastest - self.capacity / slowest if self.capacity and slowest < 0 < fastest else None
