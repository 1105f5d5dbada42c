"""Layers between boundaries, with the equations that join their modes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from flint import acb, acb_mat

from search.models import ZERO, Queue, Row, Rows
from search.readings import number
from search.spectral.resolvent import Medium, Modes, TooCoarse, block, diagonal, generator_of, inverse, solve, step

# A queue with any other argument is left to the other routes.
_KNOWN_ARGUMENTS = {
    *("generator", "rates", "capacity", "inflow", "variances"),
    *("at_empty", "at_full", "on_empty", "on_full", "thresholds"),
}
# Of the level, and the order of the derivative.
Particular = Callable[[acb, int], acb_mat]


@dataclass(frozen=True)
class Wall:
    """On it, the value is W = `link` V + `pay`. An arrival is worth `switch` W.

    V is the limit from inside. On a threshold that is from above in the phases that `rises` keeps, else from below.
    A noisy phase that is neither absorbed nor switched is reflected, and has V' = `push`.
    """

    link: acb_mat
    pay: acb_mat
    switch: acb_mat | int = 1
    rises: acb_mat | None = None
    absorbs: bool = False
    push: int = 0

    def reflected(self, medium: Medium) -> list[int]:
        kept = medium.identity * self.switch
        return [] if self.absorbs or self.rises is not None else [i for i in medium.noisy if kept[i, i] == 1]


def absorbing(medium: Medium, phases: Sequence[int], pay: acb_mat) -> Wall:
    """A wall at which `phases` stop, and get their rows of `pay`."""
    return Wall(medium.identity - medium.keeping(phases), medium.keeping(phases) * pay, absorbs=True)


class Boundary:
    """The floor, a threshold or the top, by the rule that `Threshold` documents."""

    def __init__(
        self, level: Fraction, below: Medium | None, above: Medium | None, generator: Rows | None, switch: Rows | None
    ) -> None:
        self.level, self.medium, self._is_inner = level, above or below, bool(below and above)
        self.generator = generator_of(generator or self.medium.queue.generator)
        self.switch = self.medium.identity if switch is None else acb_mat([list(map(number, row)) for row in switch])
        self.rising = above.up if above else []
        self.falling = [i for i in self.medium.down if i in below.down] if below else []
        self.leaving = self.rising + self.falling + self.medium.noisy
        self.resting = [i for i in range(self.medium.size) if i not in self.leaving]
        self.switched = [i for i in self.medium.noisy if switch and switch[i][i] != 1]

    def holding(self, discount: acb_mat, pay: acb_mat | None = None) -> Wall:
        """(discount - G) W = pay in the resting phases."""
        medium = self.medium
        rests, leaves = medium.keeping(self.resting), medium.keeping(self.leaving)
        waiting = inverse(rests * (discount - self.generator) + leaves)
        rises = medium.keeping(self.rising + medium.noisy) if self._is_inner else None
        return Wall(waiting * leaves, waiting * rests * (medium.ones * 0 if pay is None else pay), self.switch, rises)


class Layer(NamedTuple):
    """A `high` of None is infinite. `particular` is one solution for the payoff g."""

    modes: Modes
    low: acb
    high: acb | None
    particular: Particular | None = None

    def basis(self, x: acb, order: int = 0) -> acb_mat:
        basis = self.modes.basis(x - self.low, None if self.high is None else self.high - self.low)
        return basis * diagonal(self.modes.exponents[: basis.ncols()]) if order else basis


def joined(blocks: list[dict[int, acb_mat]], widths: list[int]) -> acb_mat:
    """Each row of blocks names the columns that it uses."""
    rows = []
    for row in blocks:
        lists = {k: matrix.tolist() for k, matrix in row.items()}
        for i in range(next(iter(row.values())).nrows()):
            rows += [entry for k, width in enumerate(widths) for entry in (lists[k][i] if k in row else [0] * width)]
    return acb_mat(len(rows) // sum(widths) if rows else 0, sum(widths), rows)


def parted(matrix: acb_mat, heights: list[int]) -> list[acb_mat]:
    return [block(matrix, range(sum(heights[:k]), sum(heights[: k + 1]))) for k in range(len(heights))]


def require_mixing(layers: Sequence[Layer]) -> None:
    """A deep well holds paths for so long that the least discount ends them, at one precision as at the next."""
    depth = 0
    for modes, low, high, _ in layers:
        if high is not None and abs(modes.s) < step().sqrt():
            sides = modes.exponents[: modes.decaying], modes.exponents[modes.decaying :]
            steep = ([float(abs(z.real)) for z in side if abs(z.real) > step().sqrt()] for side in sides)
            depth += (high - low).real * max(min(side, default=0) for side in steep)
    if acb(-depth).real.exp() < step():
        raise TooCoarse


class Field:
    """V in each layer. Wall k lies under layer k, and each phase that arrives at a wall gives one equation.

    On a threshold, a noisy phase has V and V' continuous, which is Ito's rule.
    """

    def __init__(self, layers: list[Layer], walls: list[Wall]) -> None:
        self.layers, self._walls = layers, walls
        self._levels = [layer.low for layer in layers] + ([] if layers[-1].high is None else [layers[-1].high])
        left, right = [], []
        for k, x in enumerate(self._levels):
            wall, links = walls[k], self._links(k)
            bases, known = ({j: part(j, x) for j in links} for part in (self._basis, self._particular))
            for side in links:
                medium = layers[side].modes.medium
                gaps = {j: medium.identity * int(j == side) - wall.switch * link for j, link in links.items()}
                arriving = medium.down if side == k else medium.up
                if side == min(links):
                    arriving = arriving + [i for i in medium.noisy if i not in wall.reflected(medium)]
                left.append({j: block(gap * bases[j], arriving) for j, gap in gaps.items()})
                rest = sum((-gap * known[j] for j, gap in gaps.items()), wall.switch * wall.pay)
                right.append({0: block(rest, arriving)})
            if smooth := medium.noisy if len(links) == 2 else wall.reflected(medium):
                signs = dict(zip(links, (1, -1), strict=False))
                left.append({j: block(self._basis(j, x, 1), smooth) * sign for j, sign in signs.items()})
                pushes = acb_mat(medium.size, rest.ncols(), [wall.push] * (medium.size * rest.ncols()))
                rest = sum((-self._particular(j, x, 1) * sign for j, sign in signs.items()), pushes)
                right.append({0: block(rest, smooth)})
        widths = [own.modes.decaying if own.high is None else len(own.modes.exponents) for own in layers]
        self._weights = parted(solve(joined(left, widths), joined(right, [walls[0].pay.ncols()])), widths)
        if len(layers) > 1 or layers[0].modes.medium.queue.has_switch:
            require_mixing(layers)
        elif len(self._levels) == 2 and walls[0].absorbs != walls[1].absorbs:
            self._require_escape(towards_top=walls[0].absorbs)

    def _require_escape(self, towards_top: bool) -> None:
        """A drift into the resting wall traps paths for so long that rounding acts as a discount, at any precision."""
        modes, _, height, _ = self.layers[0]
        if modes.exponents and abs(modes.s) < step().sqrt():
            against = -modes.exponents[0] if towards_top else modes.exponents[-1]
            if (modes.medium.queue.drift > 0) == towards_top and (-against * height).real.exp() < step():
                raise TooCoarse

    def _links(self, k: int) -> dict[int, acb_mat]:
        """By layer next to wall k, what its limit adds to W."""
        wall = self._walls[k]
        if wall.rises is None:
            return {min(k, len(self.layers) - 1): wall.link}
        return {k: wall.link * wall.rises, k - 1: wall.link - wall.link * wall.rises}

    def _basis(self, k: int, x: acb, order: int = 0) -> acb_mat:
        return self.layers[k].basis(x, order)

    def _particular(self, k: int, x: acb, order: int = 0) -> acb_mat:
        particular = self.layers[k].particular
        return self._walls[0].pay * 0 if particular is None else particular(x, order)

    def _inside(self, k: int, x: acb) -> acb_mat:
        return self._basis(k, x) * self._weights[k] + self._particular(k, x)

    def at(self, x: acb) -> acb_mat:
        """From a start at x, which is no arrival there."""
        for k, level in enumerate(self._levels):
            if x.mid() == level.mid():
                return sum((link * self._inside(j, x) for j, link in self._links(k).items()), self._walls[k].pay)
        return self._inside(sum(layer.low.real.mid() < x.real.mid() for layer in self.layers[1:]), x)

    def terms(self, k: int) -> list[tuple[acb, acb_mat]]:
        """The pairs (z, v) whose v exp(z x) add up to V in layer k, less the particular solution."""
        layer = self.layers[k]
        basis, weights = layer.basis(acb(0)), self._weights[k].entries()
        rows = range(basis.nrows())
        return [(layer.modes.exponents[j], block(basis, rows, [j]) * weight) for j, weight in enumerate(weights)]


class Buffer:
    """A queue's layers and boundaries at the working precision.

    Where thresholds or switches can trap paths, the equations have many solutions at s = 0. A tiny discount `least`
    picks the right one, and shrinks as the precision rises.

    Args:
        timed: the number of phases in which time passes. They come first.
        initial: their default law, which is empty if there is none.
    """

    def __init__(self, queue: Queue, timed: int, initial: Row) -> None:
        if not queue.given().keys() <= _KNOWN_ARGUMENTS:
            raise NotImplementedError
        self.queue, self.media = queue, [Medium(layer, timed) for layer in queue.layers]
        self._initial = initial
        self.capacity = None if queue.capacity is None else number(queue.capacity)
        self.least = acb(step() ** 2 if queue.thresholds or queue.has_switch else 0)
        self.floor = Boundary(ZERO, None, self.media[0], queue.at_empty, queue.on_empty)
        sides = zip(queue.thresholds or (), self.media, self.media[1:], strict=False)
        self.boundaries = [
            self.floor,
            *(Boundary(own.level, below, above, own.at, None) for own, below, above in sides),
        ]
        if queue.capacity is not None:
            self.boundaries.append(Boundary(queue.capacity, self.media[-1], None, queue.at_full, queue.on_full))

    def law(self, phases: Row | int | None) -> acb_mat:
        """As a row: one phase, a law, or the default."""
        if phases is None and not self._initial:
            raise NotImplementedError
        return self.media[-1].law(self._initial if phases is None else phases)

    def with_clock(self, weights: Row) -> Buffer:
        """In which time passes at these rates. Where paths can be trapped, a weight of 0 lets a little pass."""
        other = Buffer(self.queue, len(weights), self._initial)
        rates = [number(weight) + self.least for weight in weights] + [0] * (self.queue.size - len(weights))
        for medium in other.media:
            medium.clock = diagonal(rates)
        return other

    def discount(self, s: acb) -> acb_mat:
        return self.media[0].clock * (s + self.least)

    def layers(self, s: acb, per_valley: acb | None = None, is_forward: bool = False) -> list[Layer]:
        levels = [*(number(boundary.level) for boundary in self.boundaries), None]
        return [
            Layer(Modes(medium, s + self.least, per_valley, is_forward), levels[k], levels[k + 1])
            for k, medium in enumerate(self.media)
        ]

    def walls(self, s: acb, pay: Callable[[Fraction], acb | int] = lambda level: 0) -> list[Wall]:
        """Each holds the level, and pays `pay(level)` per unit of time."""
        discount, timed = self.discount(s), self.media[0].clock * self.media[0].ones
        return [boundary.holding(discount, timed * pay(boundary.level)) for boundary in self.boundaries]

    def emptying(self, s: acb, pay: acb_mat, per_valley: acb | None = None) -> Field:
        """The discounted `pay` of the phase that hits the floor."""
        walls = [Wall(wall.link, pay * 0, wall.switch, wall.rises) for wall in self.walls(s)[1:]]
        return Field(self.layers(s, per_valley), [absorbing(self.media[0], self.media[0].falling, pay), *walls])

    @staticmethod
    def reaching(layers: list[Layer], walls: list[Wall], height: acb) -> Field:
        """1 is paid when the level rises to `height`."""
        *lower, last = [layers[0], *(layer for layer in layers[1:] if layer.low.real.mid() < height.real.mid())]
        top = absorbing(last.modes.medium, last.modes.medium.rising, last.modes.medium.ones)
        return Field([*lower, last._replace(high=height)], [*walls[: len(lower) + 1], top])
