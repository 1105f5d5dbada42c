"""The region of one check, from the model, the measure and the user's assumptions."""

from __future__ import annotations

import math
import statistics
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
import sympy

from fluidsym.arithmetic.balls import Balls
from fluidsym.arithmetic.float64 import Float64
from fluidsym.arithmetic.symbolic import Symbolic
from fluidsym.errors import FluidsymError, ModelError, NoClosedFormError
from fluidsym.model import entries
from fluidsym.model.arrays import Array, exact_entries
from fluidsym.model.conditions import Condition
from fluidsym.model.embedding import embedding
from fluidsym.model.model import Model
from fluidsym.model.numbers import free_symbols, is_sympy, sign
from fluidsym.model.priority import PriorityModel
from fluidsym.model.rationals import log2
from fluidsym.model.regimes import Regime, objects_in
from fluidsym.model.symbols import to_sympy
from fluidsym.queues.kinds import finite_models, gross_rates
from fluidsym.theory.phases import Phases
from fluidsym.verify.checking.arguments import Arguments
from fluidsym.verify.checking.boundaries import Boundary, Point
from fluidsym.verify.checking.region import Region, Requirement, Variable
from fluidsym.verify.checking.values import Scope

_MOST_PHASES_FOR_DRIFT = 24
_FLOAT_NOISE = 1e-12


class Domain:
    """`breaks` are the boundaries at which the measure may change its form. `scales` are the model's own sizes.

    A layer without a top is taken to be stable, the drift of any other not to be zero, and a level to lie inside the
    buffer, unless one of the formula's `cases` begins right at that edge. Ruin needs no stability: for it the drift
    is taken to be positive if all jumps go down, which is the net profit condition, and else not to be zero.
    """

    def __init__(
        self, model: Any, symbols: dict[str, Any], arguments: Arguments, assumed: list[Condition], cases: list[Any]
    ) -> None:
        self._model = model
        # A priority class does not feel the lower ones, which need only be valid.
        self._parts = finite_models(model)[: arguments.classes]
        jumps, rates, levels = self._entries()
        self._size_rates, self._variances = self._collected(entries.size_rates), self._collected(entries.variances)
        gross = gross_rates(model)
        self.breaks = [Boundary(to_sympy(kink)) for kink in arguments.kinks if _is_open(kink)]
        widths = [high - low for low, high in pairwise([0, *levels])]
        positive, preferred = [*arguments.required, *jumps, *widths], _positive(arguments.inside)
        if self._parts:
            signs = (own for regime in self._collected(entries.given_regimes) for own in regime.signs)
            positive += [rate * own for rate, own in zip(rates, signs, strict=True) if own]
            positive += self._collected(entries.chances) + self._size_rates + self._variances + gross
            # A noisy phase has one formula for both signs of its rate, but a wrong formula may not.
            self.breaks += map(Boundary, dict.fromkeys(self._collected(_unsigned_rates)))
        else:
            positive += rates
        for drift, is_either_way in self._drifts(arguments.is_of_ruin):
            preferred.append(drift.off_the_edge() if is_either_way else drift)
            self.breaks += [drift.boundary] * is_either_way
        crossed = [each for each in preferred if any(_is_same_edge(each.boundary.expression, case) for case in cases)]
        self.breaks += [each.boundary for each in crossed]

        time, fluid = self._units(jumps, rates)
        units = {"time": time, "fluid": fluid, "per time": 1 / time, "per fluid": 1 / fluid, "speed": fluid / time}
        units["variance"] = fluid**2 / time
        roles = dict(arguments.roles)
        for role, numbers in (
            ("per time", jumps),
            ("speed", rates + gross),
            ("variance", self._variances),
            ("fluid", levels),
            ("per fluid", self._size_rates),
        ):
            # Only a symbol that is a whole entry has that entry's unit.
            shapes = (to_sympy(entry).as_coeff_Mul()[1] for entry in numbers if free_symbols(entry))
            roles |= {str(shape): role for shape in shapes if shape.is_Symbol}
        variables = [_variable(symbol, roles.get(name, ""), units) for name, symbol in symbols.items()]
        required = [*map(Requirement.of, assumed), *_positive(positive)]
        self.region = Region(variables, required, [each for each in preferred if each not in crossed])
        self.scales = self._scales(jumps, rates, levels)

    def _collected(self, read: Callable[[Model], list[Any]]) -> list[Any]:
        return [entry for part in self._parts for entry in read(part)]

    def _entries(self) -> tuple[list[Any], list[Any], list[Any]]:
        """The distinct rates of jumps, the net rates, and the thresholds with the capacity."""
        model = self._model
        if self._parts:
            first = self._parts[0]
            return entries.jump_rates(first), self._collected(entries.net_rates), entries.given_levels(first)
        if (server := model.single_server) is not None:
            return [server.arrival, server.service], [server.up_rate, server.down_rate], []
        return [rate for row in model.rows(1) for rate in row.values()], [abs(rate) for rate in model.rates(1)], []

    def _units(self, jumps: list[Any], rates: list[Any]) -> tuple[Fraction, Fraction]:
        """Of time and of fluid, as powers of 100: the time between the fastest jumps, and the way made in it.

        Where the level jumps, the size of its stages is the unit of fluid.
        """
        time = -max(_decades(jumps), default=0)
        fluid = time + statistics.median(_decades(rates) or [0])
        if sizes := _decades(self._size_rates):
            fluid = -statistics.median(sizes)
        elif (spreads := _decades(self._variances)) and _decades(rates) and not _decades(jumps):
            # A Brownian motion has its own: the level at which drift and noise are alike, and the time to get there.
            fluid = statistics.median(spreads) - statistics.median(_decades(rates))
            time = fluid - statistics.median(_decades(rates))
        return Fraction(100) ** math.trunc(time / 2), Fraction(100) ** math.trunc(fluid / 2)

    def _scales(self, jumps: list[Any], rates: list[Any], levels: list[Any]) -> list[Fraction]:
        """The powers of ten of the model's numbers, of the times and amounts of fluid that they make, and inverses."""
        fast, speeds, room = ({*map(round, _decades(e))} for e in (jumps, rates, levels))
        room |= {-round(decades) for decades in _decades(self._size_rates)}
        spreads = {*map(round, _decades(self._variances))}
        # Noise makes layers of width variance / rate and sqrt(variance / jump rate), and takes time to cross a room.
        noise = {v - k * a for v in spreads for k in (1, 2) for a in speeds | room | {0}}
        noise |= {(v - a) // 2 for v in spreads for a in fast}
        found = noise | fast | speeds | room | {a - b for a in speeds | room for b in fast | speeds}
        return [Fraction(10) ** k for k in sorted({*found, *(-k for k in found)}, key=lambda k: (abs(k), k))]

    def _drifts(self, is_of_ruin: bool) -> list[tuple[Requirement, bool]]:
        """For each layer whose drift has an open sign: the sign it should have, and whether the other will do too."""
        model = self._model
        if not model.symbols:
            return []
        if isinstance(model, PriorityModel):
            # The lowest of these classes is stable only if all of them are.
            return [(each, False) for each in [_falling(self._parts[-1])] if each is not None]
        if not isinstance(model, Model):
            server = model.single_server
            spare = server.service * server.down_rate - server.arrival * (server.up_rate + server.down_rate)
            return [(each, False) for each in _positive([sympy.expand(spare)])]
        regimes = embedding(model).model.regimes
        found = [(_falling(own), True) for own in regimes[: len(regimes) - (model.capacity is None)]]
        if model.capacity is None:
            must_rise = is_of_ruin and entries.only_jumps_down(model)
            found.append((_falling(regimes[-1].mirrored() if must_rise else regimes[-1]), is_of_ruin and not must_rise))
        return [(each, is_either_way) for each, is_either_way in found if each is not None]


def _unsigned_rates(model: Model) -> list[Any]:
    noisy = (rate for regime in entries.given_regimes(model) for rate in regime.exact_rates(regime.noisy))
    return [*entries.open_rates(model), *filter(_is_open, noisy)]


def _falling(regime: Regime) -> Requirement | None:
    """That the drift of a layer is negative, where that is open."""
    symbols = set().union(*map(free_symbols, objects_in(regime.jumps, regime.rates)))
    if not symbols or len(regime.closed_classes) > 1:
        return None
    if regime.size <= _MOST_PHASES_FOR_DRIFT:
        with suppress(NoClosedFormError), (arithmetic := Symbolic()).active():
            drift = (Phases(regime, arithmetic).distribution @ arithmetic.column(exact_entries(regime.rates))).item()
            if arithmetic.sign(drift) is not None:
                return None
            return Requirement.positive(sympy.expand(arithmetic.reveal(arithmetic.undecided_part(-drift))))
    return Requirement(Boundary(None, _DriftInFloats(regime, symbols).side, map(str, symbols)))


class _DriftInFloats:
    """For a layer whose drift is too long as a formula. It only steers the choice of points."""

    def __init__(self, regime: Regime, symbols: set[Any]) -> None:
        self._regime, self._symbols = regime, symbols
        self._in_jumps = sorted(set().union(*map(free_symbols, exact_entries(regime.jumps).flat)), key=str)
        self._distribution = lru_cache(maxsize=1)(self._stationary)

    def side(self, point: Point) -> int | None:
        """1 where the queue is stable."""
        try:
            weights = self._distribution(tuple(point[str(symbol)] for symbol in self._in_jumps))
            rates = _floats(self._regime.rates, {symbol: point[str(symbol)] for symbol in self._symbols})
        except (ArithmeticError, TypeError, FluidsymError):
            return None
        drift = float(weights @ rates)
        return 0 if abs(drift) <= _FLOAT_NOISE * (weights @ abs(rates)) else sign(-drift)

    def _stationary(self, values: tuple[Fraction, ...]) -> Array:
        jumps = _floats(self._regime.jumps, dict(zip(self._in_jumps, values, strict=True)))
        if (jumps < 0).any():
            raise ModelError("a rate is negative")
        with (arithmetic := Float64()).active():
            return Phases(replace(self._regime, jumps=jumps), arithmetic).distribution.array.ravel()


def _floats(array: Array, values: dict[Any, Fraction]) -> Array:
    scope, floats = Scope(values, 64), np.zeros(array.shape)
    with Balls(64).active():
        for index in zip(*np.nonzero(array != 0), strict=True):
            floats[index] = float(scope.value(array[index]) if is_sympy(array[index]) else array[index])
    return floats


def _is_open(value: Any) -> bool:
    return bool(free_symbols(value)) and sign(value) is None


def _positive(values: list[Any]) -> list[Requirement]:
    return [Requirement.positive(value) for value in dict.fromkeys(values) if _is_open(value)]


def _is_same_edge(edge: Any, case: Any) -> bool:
    if edge is None or not (edge.free_symbols == case.free_symbols and case.is_rational_function()):
        return False
    return sign(sympy.cancel(case / edge)) is not None


def _decades(numbers: list[Any]) -> list[float]:
    return [log2(entry) * math.log10(2) for entry in numbers if isinstance(entry, Fraction) and entry]


def _variable(symbol: Any, role: str, units: dict[str, Fraction]) -> Variable:
    direction = Fraction(-1 if symbol.is_nonpositive else 1)
    if role in ("count", "index") or symbol.is_integer:
        return Variable(str(symbol), direction, int(role != "index"))
    return Variable(str(symbol), direction * units.get(role, 1))
