"""Trying ever more extreme points, for as long as they are cheap. A measure cannot be stopped once it has begun."""

import heapq
import math
import time
from collections.abc import Callable, Iterator

from fluidsym.model.rationals import log2
from fluidsym.verify.checking.boundaries import Point
from fluidsym.verify.checking.points import Ray

# In seconds of CPU time.
_SLOW, _SLOWEST_NEXT, _INSTANT = 0.4, 4.0, 0.005


def followed(rays: list[Ray], centre: Point, attempt: Callable[[Point], bool], seconds: float) -> Iterator[Point]:
    """Each point after its `attempt`, the mildest first. A ray ends where that returns False, or gets slow."""

    def offsets(point: Point) -> dict[str, float]:
        """From the centre, in orders of magnitude."""
        return {name: log2(point[name] / own) * math.log10(2) for name, own in centre.items() if own and point[name]}

    # For each ray: how extreme its next point is, its number, its steps so far, its last time, and that point.
    waiting: list[tuple[float, int, int, float, Point]] = []
    rests = [iter(ray) for ray in rays]

    def advance(number: int, steps: int, spent: float) -> None:
        if (point := next(rests[number], None)) is not None:
            heapq.heappush(waiting, (max([steps, *map(abs, offsets(point).values())]), number, steps, spent, point))

    for number in range(len(rays)):
        advance(number, 1, _SLOW)
    # Symbols with an offset past which the measure is slow.
    barriers: list[tuple[str, float]] = []
    end = time.thread_time() + seconds
    while waiting and (start := time.thread_time()) < end:
        _, number, steps, before, point = heapq.heappop(waiting)
        away = offsets(point)
        if any(away.get(name, 0) / offset > 1 for name, offset in barriers):
            advance(number, steps + 1, before)
            continue
        is_decided, spent = attempt(point), max(time.thread_time() - start, _INSTANT)
        yield point
        # The next point may well be slower by the same factor again.
        if spent > _SLOW or spent * spent / before > _SLOWEST_NEXT:
            name = max(away, key=lambda name: abs(away[name]), default="")
            barriers += [(name, away[name])] if abs(away.get(name, 0)) > 0.9 else []
        elif is_decided:
            advance(number, steps + 1, spent)
