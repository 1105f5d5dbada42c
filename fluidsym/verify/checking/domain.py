"""The region of one check, from the model, the measure and the user's assumptions."""

from __future__ import annotations

import math
import statistics
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

from fluidsym.arithmetic.balls import Balls
from fluidsym.arithmetic.float64 import Float64
from fluidsym.arithmetic.symbolic import Symbolic
from fluidsym.errors import FluidsymError, ModelError, NoClosedFormError
from fluidsym.model.arrays import Array, exact_entries
from fluidsym.model.conditions import Condition
from fluidsym.model.model import Model
from fluidsym.model.numbers import free_symbols, is_sympy, sign
from fluidsym.model.rationals import log2
from fluidsym.model.symbols import to_sympy
from fluidsym.theory.phases import Phases
from fluidsym.verify.checking.arguments import Arguments
from fluidsym.verify.checking.boundaries import Boundary, Point
from fluidsym.verify.checking.region import Region, Requirement, Variable
from fluidsym.verify.checking.values import Scope

_MOST_PHASES_FOR_DRIFT = 24
_FLOAT_NOISE = 1e-12


class Domain:
    """`breaks` are the boundaries at which the measure may change its form. `scales` are the model's own sizes.

    An infinite buffer is taken to be stable, the drift of a finite one not to be zero, and a level to lie inside the
    buffer, unless one of the formula's `cases` begins right at that edge.
    """

    def __init__(
        self, model: Any, symbols: dict[str, Any], arguments: Arguments, assumed: list[Condition], cases: list[Any]
    ) -> None:
        self._model = model
        jumps, rates = self._entries()
        self.breaks = [Boundary(to_sympy(kink)) for kink in arguments.kinks if _is_open(kink)]
        positive, preferred = [*arguments.required, *jumps, self._model.capacity], _positive(arguments.inside)
        if isinstance(self._model, Model):
            signs = [0 if k in self._model.open_phases else own for k, own in enumerate(self._model.signs)]
            positive += [rate * own for rate, own in zip(rates, signs, strict=True) if own]
            self.breaks += [Boundary(rates[phase]) for phase in self._model.open_phases]
        else:
            positive += rates
        if (stability := self._stability()) is not None:
            preferred.append(stability if self._model.capacity is None else stability.off_the_edge())
            self.breaks += [stability.boundary] if self._model.capacity is not None else []
        crossed = [each for each in preferred if any(_is_same_edge(each.boundary.expression, case) for case in cases)]
        self.breaks += [each.boundary for each in crossed]

        time, fluid = self._units(jumps, rates)
        units = {"time": time, "fluid": fluid, "per time": 1 / time, "per fluid": 1 / fluid, "speed": fluid / time}
        roles = dict(arguments.roles)
        for role, entries in (("per time", jumps), ("speed", rates), ("fluid", [self._model.capacity])):
            # Only a symbol that is a whole entry has that entry's unit.
            roles |= {
                str(e.as_coeff_Mul()[1]): role for e in entries if free_symbols(e) and e.as_coeff_Mul()[1].is_Symbol
            }
        variables = [_variable(symbol, roles.get(name, ""), units) for name, symbol in symbols.items()]
        required = [*map(Requirement.of, assumed), *_positive(positive)]
        self.region = Region(variables, required, [each for each in preferred if each not in crossed])
        self.scales = self._scales(jumps, rates)

    def _entries(self) -> tuple[list[Any], list[Any]]:
        """The distinct rates of jumps, and the net rates."""
        model = self._model
        if isinstance(model, Model):
            generators = [jumps for jumps in (model.jumps, model.at_empty, model.at_full) if jumps is not None]
            entries = (entry for jumps in generators for entry in exact_entries(jumps[jumps != 0]))
            return list(dict.fromkeys(entries)), list(exact_entries(model.rates))
        if (server := model.single_server) is not None:
            return [server.arrival, server.service], [server.up_rate, server.down_rate]
        return [rate for row in model.rows(1) for rate in row.values()], [abs(rate) for rate in model.rates(1)]

    def _units(self, jumps: list[Any], rates: list[Any]) -> tuple[Fraction, Fraction]:
        """Of time and of fluid, as powers of 100: the time between the fastest jumps, and the way made in it."""
        time = -max(_decades(jumps), default=0)
        fluid = time + statistics.median(_decades(rates) or [0])
        return Fraction(100) ** math.trunc(time / 2), Fraction(100) ** math.trunc(fluid / 2)

    def _scales(self, jumps: list[Any], rates: list[Any]) -> list[Fraction]:
        """The powers of ten of the model's numbers, of the times and amounts of fluid that they make, and inverses."""
        fast, speeds, room = ({*map(round, _decades(e))} for e in (jumps, rates, [self._model.capacity]))
        found = fast | speeds | room | {a - b for a in speeds | room for b in fast | speeds}
        return [Fraction(10) ** k for k in sorted({*found, *(-k for k in found)}, key=lambda k: (abs(k), k))]

    def _stability(self) -> Requirement | None:
        model = self._model
        if not model.symbols:
            return None
        if not isinstance(model, Model):
            server = model.single_server
            spare = server.service * server.down_rate - server.arrival * (server.up_rate + server.down_rate)
            return next(iter(_positive([sympy.expand(spare)])), None)
        if model.size <= _MOST_PHASES_FOR_DRIFT:
            with suppress(NoClosedFormError), (arithmetic := Symbolic()).active():
                drift = (Phases(model, arithmetic).distribution @ arithmetic.column(exact_entries(model.rates))).item()
                if arithmetic.sign(drift) is not None:
                    return None
                return Requirement.positive(sympy.expand(arithmetic.reveal(arithmetic.undecided_part(-drift))))
        return Requirement(Boundary(None, _DriftInFloats(model).side, map(str, model.symbols)))


class _DriftInFloats:
    """For a model whose drift is too long as a formula. It only steers the choice of points."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._in_jumps = sorted(set().union(*map(free_symbols, exact_entries(model.jumps).flat)), key=str)
        self._distribution = lru_cache(maxsize=1)(self._stationary)

    def side(self, point: Point) -> int | None:
        """1 where the queue is stable."""
        try:
            weights = self._distribution(tuple(point[str(symbol)] for symbol in self._in_jumps))
            rates = _floats(self._model.rates, {symbol: point[str(symbol)] for symbol in self._model.symbols})
        except (ArithmeticError, TypeError, FluidsymError):
            return None
        drift = float(weights @ rates)
        return 0 if abs(drift) <= _FLOAT_NOISE * (weights @ abs(rates)) else sign(-drift)

    def _stationary(self, values: tuple[Fraction, ...]) -> Array:
        jumps = _floats(self._model.jumps, dict(zip(self._in_jumps, values, strict=True)))
        if (jumps < 0).any():
            raise ModelError("a rate is negative")
        with (arithmetic := Float64()).active():
            return Phases(replace(self._model, jumps=jumps), arithmetic).distribution.array.ravel()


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


def _decades(entries: list[Any]) -> list[float]:
    return [log2(entry) * math.log10(2) for entry in entries if isinstance(entry, Fraction) and entry]


def _variable(symbol: Any, role: str, units: dict[str, Fraction]) -> Variable:
    direction = Fraction(-1 if symbol.is_nonpositive else 1)
    if role in ("count", "index") or symbol.is_integer:
        return Variable(str(symbol), direction, int(role != "index"))
    return Variable(str(symbol), direction * units.get(role, 1))
