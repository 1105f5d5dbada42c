"""Chains whose stages repeat. They are known in full, so a few stages show how all later ones behave."""

from __future__ import annotations

from fluidsym import limits
from fluidsym.arithmetic.base import Arithmetic
from fluidsym.arithmetic.floating import Rounded
from fluidsym.arithmetic.matrix import Matrix
from fluidsym.errors import UndecidedError, UnstableError
from fluidsym.model.countable import CountableModel
from fluidsym.model.graph import closed_classes
from fluidsym.model.numbers import approximate
from fluidsym.numerics.generator import Generator

_DECAY = 16


def decay_length(model: CountableModel, arithmetic: Rounded) -> int:
    """A number m of stages over which the stationary mass falls at least 16-fold, however it lies among the states.

    Where the stages repeat, pi[k + m] = pi[k] R**m with Neuts's R, so the row sums of R**m decide. If no m within the
    limit on states will do, the result is past that limit.
    """
    _require_recurrence(model, arithmetic)
    down, local, up = _blocks(model, arithmetic, arithmetic.bits)
    power = up @ Generator(local + up @ _first_descent(arithmetic, down, local, up), down.row_sums()).sojourn
    length = 1
    while length <= limits.COUNTABLE_STATES and not power.row_sums().largest() * _DECAY <= 1:
        power, length = power @ power, 2 * length
    return length


def _blocks(model: CountableModel, arithmetic: Arithmetic, bits: int) -> list[Matrix]:
    """The rates down, within and up of a repeating stage."""
    stage = (model.repeats_from or 0) + 1
    rows = model.rows(stage)
    size = len(rows)
    return [
        arithmetic.column(approximate(row.get((target, j), 0), bits) for row in rows for j in range(size)).reshaped(
            size, size
        )
        for target in (stage - 1, stage, stage + 1)
    ]


def _require_recurrence(model: CountableModel, arithmetic: Rounded) -> None:
    """In exact arithmetic: the chain must drift down in each class that its states can stay in."""
    down, local, up = _blocks(model, arithmetic.rational(), 2 * arithmetic.bits)
    turnover = Generator(down + local + up)
    for states in closed_classes(turnover.jumps.pattern()):
        law = turnover.stationary(states)
        if not (law @ down).total() > (law @ up).total():
            raise UnstableError("the driving chain does not drift towards stage 0, so it has no stationary law")


def _first_descent(arithmetic: Rounded, down: Matrix, local: Matrix, up: Matrix) -> Matrix:
    """G, the phase on first reaching the stage below, by logarithmic reduction. It lacks the mass of `climbing`."""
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
