"""The instants at which a switch of phase may turn round, with positive probability, a path that hits a wall."""

from fractions import Fraction

from fluidsym import limits
from fluidsym.model.numbers import exact, sign
from fluidsym.model.rationals import Exact
from fluidsym.theory.boundaries import Boundary
from fluidsym.theory.buffer import Buffer
from fluidsym.theory.process import Process


def _travelling(process: Process, way: int) -> list[int]:
    return [phase for phase in process.regime.steadily(way) if phase not in process.regime.instant]


def _turns_round(wall: Boundary) -> bool:
    inside = wall.above or wall.below
    if wall.switch is None or inside is None:
        return False
    return bool(wall.switch[_travelling(inside, -1 if wall.above else 1), wall.rising + wall.falling].support())


def may_bounce(buffer: Buffer, start: Exact, wall: Boundary, t: Exact) -> bool:
    """Only a path that neither rests nor changes its speed inside a layer arrives at a fixed time."""
    pending: list[tuple[Exact, int, Exact]] = [(start, way, Fraction(0)) for way in (1, -1) if _turns_round(wall)]
    seen = set(pending)
    while pending:
        level, way, time = pending.pop()
        if level == wall.level and sign(time - t) == 0:
            return True
        place = buffer.place(level)
        if place.is_on_boundary and place.index == (0 if way == -1 else len(buffer.layers)):
            if not _turns_round(buffer.boundaries[place.index]):
                continue
            way = -way
        layer = buffer.layers[place.index - (place.is_on_boundary and way == -1)]
        if (end := layer.top if way == 1 else layer.bottom) is None:
            continue
        for pace in layer.process.regime.paces(_travelling(layer.process, way)):
            state = end, way, exact(time + (end - level) * way * pace)
            if sign(state[2] - t) != 1 and state not in seen:
                seen.add(state)
                pending.append(state)
        limits.check(len(seen), limits.DELAYS, "the number of kinks before this time")
    return False
