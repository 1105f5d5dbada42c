"""Proofs that polynomial inequalities have no common solution, and with them the sign of a polynomial.

Over positive variables, a polynomial whose coefficients are all negative is negative. An inequality that is linear
in a variable v is used up by a change of variable, which maps its solutions one to one onto a new v > 0:

    v > l        v -> l + v
    0 < v < u    v -> u v / (1 + v)

The search tries such changes until some inequality is plainly false. Where it gives up, nothing is claimed.
"""

from __future__ import annotations

import random
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from flint import fmpq

from fluidsym.arithmetic.symbolic.field import Field, Polynomial

_MOST_STEPS = 400
_MOST_CHANGES = 8
_MOST_TERMS = 2_000
_SAMPLES = 16


@dataclass(frozen=True)
class Inequality:
    """polynomial > 0, or polynomial >= 0."""

    polynomial: Polynomial
    is_strict: bool = True


@dataclass(frozen=True)
class _System:
    inequalities: list[Inequality]
    # The variables that are known to be positive.
    positive: frozenset[int]


class _GiveUpError(Exception):
    """A solution has turned up, or the steps are spent."""


def is_empty(field: Field, inequalities: list[Inequality]) -> bool:
    """True only if no values of the atoms meet all of `inequalities`. Relations among atoms are not used."""
    current = [Inequality(field.current(each.polynomial), each.is_strict) for each in inequalities]
    used = {index for each in current for index in field.degrees(each.polynomial)}
    for index in used:
        if field.atoms[index].sign == -1:
            current = [_changed(field, each, index, -field.variable(index), field.constant(1)) for each in current]
    system, search = _System(current, frozenset(k for k in used if field.atoms[k].sign)), _Search(field)
    try:
        return any(search.refutes(system, changes) for changes in range(_MOST_CHANGES + 1))
    except _GiveUpError:
        return False


def _changed(field: Field, inequality: Inequality, index: int, top: Polynomial, bottom: Polynomial) -> Inequality:
    """With top / bottom in place of a variable, where bottom is positive."""
    parts = field.coefficients(inequality.polynomial, index)
    terms = (part * top**k * bottom ** (len(parts) - 1 - k) for k, part in enumerate(parts))
    return Inequality(sum(terms, field.constant(0)), inequality.is_strict)


@cache
def _samples(size: int) -> list[list[fmpq]]:
    generate = random.Random(0)
    return [
        [fmpq(generate.randint(1, 9), 3) * fmpq(8) ** generate.randint(-(k // 4), k // 4) for _ in range(size)]
        for k in range(_SAMPLES)
    ]


class _Search:
    def __init__(self, field: Field) -> None:
        self._field, self._steps = field, 0

    def refutes(self, system: _System, changes: int) -> bool:
        self._steps += 1
        signs = [self._plain_sign(each.polynomial, system) for each in system.inequalities]
        pairs = list(zip(system.inequalities, signs, strict=True))
        if any(sign == -1 or (sign == 0 and each.is_strict) for each, sign in pairs):
            return True
        system = _System([each for each, sign in pairs if sign is None], system.positive)
        if self._steps > _MOST_STEPS or self._has_solution(system):
            raise _GiveUpError
        if any(len(each.polynomial) > _MOST_TERMS for each in system.inequalities):
            return False
        if self._has_opposite_pair(system):
            return True
        return changes > 0 and any(
            all(self.refutes(case, changes - 1) for case in cases) for cases in self._changes(system)
        )

    def _plain_sign(self, polynomial: Polynomial, system: _System) -> int | None:
        if not polynomial:
            return 0
        signs = {coefficient > 0 for coefficient in polynomial.coeffs()}
        if len(signs) > 1 or not system.positive.issuperset(self._field.degrees(polynomial)):
            return None
        return 1 if signs.pop() else -1

    def _has_solution(self, system: _System) -> bool:
        """Sample points only cut a hopeless search short; they prove no sign."""
        points = _samples(self._field.context.nvars())
        return any(all(each.polynomial(*point) > 0 for each in system.inequalities) for point in points)

    def _has_opposite_pair(self, system: _System) -> bool:
        """Whether f + k g is plainly false, with the k > 0 that cancels their leading or their last term."""
        for position, first in enumerate(system.inequalities):
            own = first.polynomial.to_dict()
            for second in system.inequalities[:position]:
                ratios = [-own[m] / c for m, c in second.polynomial.terms() if m in own and own[m] * c < 0]
                for ratio in ratios[:1] + ratios[1:][-1:]:
                    sign = self._plain_sign(first.polynomial + ratio * second.polynomial, system)
                    if sign == -1 or (sign == 0 and (first.is_strict or second.is_strict)):
                        return True
        return False

    def _changes(self, system: _System) -> Iterator[list[_System]]:
        """For each change of variable, the systems whose solutions together are those of `system`."""
        field, options = self._field, []
        for position, each in enumerate(system.inequalities):
            for index, degree in field.degrees(each.polynomial).items():
                rest, slope, *_ = field.coefficients(each.polynomial, index)
                if degree == 1 and (direction := self._plain_sign(slope, system)):
                    leaves_condition = self._plain_sign(rest, system) is None
                    options.append(((leaves_condition, len(each.polynomial)), position, index, direction))
        for _, position, index, direction in sorted(options):
            yield self._cases(system, position, index, direction)

    def _cases(self, system: _System, position: int, index: int, direction: int) -> list[_System]:
        """The inside of one inequality and, unless it is strict, its edge."""
        field, used = self._field, system.inequalities[position]
        rest, slope = (part * direction for part in field.coefficients(used.polynomial, index))
        v, was_positive = field.variable(index), index in system.positive
        is_squeezed = was_positive and direction == -1
        values = [(-rest * v, slope * (1 + v)) if is_squeezed else (direction * v - rest, slope)]
        values += [] if used.is_strict else [(-rest, slope)]
        others = system.inequalities[:position] + system.inequalities[position + 1 :]
        others += [Inequality(v)] if was_positive else []
        return [
            _System([_changed(field, each, index, *value) for each in others], system.positive | {index})
            for value in values
        ]
