"""Laws of the level as atoms and sums of exponentials."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from flint import acb, acb_mat, ctx

from search.models import ZERO, Start
from search.readings import number
from search.spectral.buffer import Buffer, joined, parted, require_mixing
from search.spectral.resolvent import block, column, solve, step


def _integral(z: acb, low: acb, high: acb | None, order: int = 0) -> acb:
    """Of x**order exp(z x)."""
    if high is not None and abs(z * high) < acb(2).real ** -(ctx.prec // 6):
        return (high ** (order + 1) - low ** (order + 1)) / (order + 1)

    def primitive(x: acb) -> acb:
        return (z * x).exp() * sum(math.perm(order, j) * x ** (order - j) / (-z) ** j for j in range(order + 1)) / z

    return (0 if high is None else primitive(high)) - primitive(low)


class Piece(NamedTuple):
    """The density from `low` to `high`, by phase, is the sum of v exp(z x) over the `terms` (z, v)."""

    low: Fraction
    high: Fraction | None
    terms: list[tuple[acb, acb_mat]]

    def basis(self, x: acb, size: int, order: int) -> acb_mat:
        """A column for the derivative of each term."""
        entries = [entry for z, v in self.terms for entry in (v * ((z * x).exp() * z**order)).entries()]
        return acb_mat(len(self.terms), size, entries).transpose()

    def weighted(self, zero: acb_mat, order: int = 0, tilt: acb | int = 0) -> acb_mat:
        """By phase, the integral of x**order exp(tilt x) against it."""
        low, high = number(self.low), None if self.high is None else number(self.high)
        return sum((v * _integral(z + tilt, low, high, order) for z, v in self.terms), zero)


def _balances(buffer: Buffer, k: int, pieces: list[Piece]) -> list[dict[int, acb_mat]]:
    """Of boundary k, in the modes' weights, its masses p, and the rates at which it switches noisy phases.

    In each phase, arrivals P + p (G - s) = departures, where the flow upwards is C f - S f'. A down phase that does
    not leave starts no flow downwards. In a noisy phase, S f is continuous, and 0 where the phase is switched.
    """
    boundary = buffer.boundaries[k]
    x, noisy, spread = number(boundary.level), boundary.medium.noisy, boundary.medium.spread
    resting = (boundary.generator.transpose() - buffer.discount(acb(0))) * spread(boundary.resting)
    switching = (boundary.switch.transpose() - boundary.medium.identity) * spread(boundary.switched)
    own = len(pieces) + 2 * k
    balance, unused, heights = {own: resting, own + 1: switching}, [], {}
    for j in {k - 1, k}.intersection(range(len(pieces))):
        medium, side = buffer.media[j], -1 if j == k else 1
        basis, slopes = (pieces[j].basis(x, medium.size, order) for order in (0, 1))
        inwards = (medium.C * basis - medium.S * slopes) * side
        arriving, leaving = (medium.down, boundary.rising) if j == k else (medium.up, boundary.falling)
        passing = boundary.switch.transpose() * medium.keeping(arriving) + medium.keeping(leaving + noisy)
        balance[j], heights[j] = passing * inwards, medium.S * basis * side
        if j < k:
            unused.append({j: block(basis, [i for i in medium.down if i not in leaving])})
    continuous = noisy if len(heights) == 2 else boundary.switched
    return [balance, *unused, {j: block(height, continuous) for j, height in heights.items()}]


@dataclass(frozen=True)
class LevelLaw:
    """All vectors are columns over the phases."""

    pieces: list[Piece]
    atoms: dict[Fraction, acb_mat]

    @staticmethod
    def stationary(buffer: Buffer) -> LevelLaw:
        """From f' C - f'' S = f (T - s) in the layers, and the balances at the boundaries, for s = `buffer.least`.

        The first balance gives way to the total mass. It follows from the others, or else takes in what s takes out.
        """
        layers, levels = buffer.layers(acb(0), is_forward=True), [*(own.level for own in buffer.boundaries), None]
        if len(layers) > 1 or buffer.queue.has_switch:
            require_mixing(layers)
        phases, pieces = range(buffer.queue.size), []
        for k, (modes, low, high, _) in enumerate(layers):
            terms = [(-z, block(modes.vectors, phases, [j])) for j, z in enumerate(modes.exponents)]
            # Each has size 1 at the end where it is largest.
            terms = [
                (z, v * (-z * (high if j < modes.decaying else low)).exp())
                for j, (z, v) in enumerate(terms)
                if high is not None or j >= modes.decaying
            ]
            pieces.append(Piece(levels[k], levels[k + 1], terms))
        equations = [row for k in range(len(buffer.boundaries)) for row in _balances(buffer, k, pieces)]
        widths = [len(piece.terms) for piece in pieces]
        widths += [len(own) for boundary in buffer.boundaries for own in (boundary.resting, boundary.switched)]
        zero, rows = column([0] * len(phases)), joined(equations, widths).tolist()
        masses = [sum(own._replace(terms=[term]).weighted(zero).entries()) for own in pieces for term in own.terms]
        rows[0] = masses + [x for own in buffer.boundaries for x in [1] * len(own.resting) + [0] * len(own.switched)]
        weights = parted(solve(acb_mat(rows), column([1] + [0] * (len(rows) - 1))), widths)
        pieces = [
            piece._replace(terms=[(z, v * own[j, 0]) for j, (z, v) in enumerate(piece.terms)])
            for piece, own in zip(pieces, weights, strict=False)
        ]
        atoms = zip(buffer.boundaries, weights[len(pieces) :: 2], strict=True)
        return LevelLaw(pieces, {own.level: own.medium.spread(own.resting) * masses for own, masses in atoms})

    @staticmethod
    def of_start(start: Start) -> LevelLaw:
        weights, atoms = column(map(number, start.weights)) * number(start.height), column(map(number, start.at_zero))
        z, wave = -number(start.decay), acb(0, 1) * number(start.frequency)
        terms = [(z, weights), (z + wave, weights / 2), (z - wave, weights / 2)]
        return LevelLaw([Piece(ZERO, None, terms)], {ZERO: atoms})

    @property
    def zero(self) -> acb_mat:
        return self.atoms[ZERO] * 0

    def _total(self, of_piece: Callable[[Piece], acb_mat], of_atom: Callable[[Fraction], acb | int]) -> acb_mat:
        return sum((*map(of_piece, self.pieces), *(mass * of_atom(x) for x, mass in self.atoms.items())), self.zero)

    def density(self, x: Fraction) -> acb_mat:
        """On a threshold, that above it."""
        piece = [piece for piece in self.pieces if piece.low <= x][-1]
        return sum((v * (z * number(x)).exp() for z, v in piece.terms), self.zero)

    def weighted(self, order: int, tilt: acb | int = 0) -> acb_mat:
        """By phase, E X**order exp(tilt X)."""
        return self._total(
            lambda piece: piece.weighted(self.zero, order, tilt), lambda x: number(x**order) * (tilt * number(x)).exp()
        )

    def _beside(self, x: Fraction, is_above: bool) -> acb_mat:
        def mass(piece: Piece) -> acb_mat:
            cut = max(piece.low, min(x, piece.high or x))
            return piece._replace(**{"low" if is_above else "high": cut}).weighted(self.zero)

        return self._total(mass, lambda level: int((level > x) == is_above))

    @staticmethod
    def _of(by_phase: acb_mat, phase: int | None) -> acb:
        return sum(by_phase.entries()) if phase is None else by_phase[phase, 0]

    def pdf(self, x: Fraction, phase: int | None = None) -> acb:
        return self._of(self.density(x), phase)

    def cdf(self, x: Fraction, phase: int | None = None) -> acb:
        return self._of(self._beside(x, False), phase)

    def sf(self, x: Fraction, phase: int | None = None) -> acb:
        return self._of(self._beside(x, True), phase)

    def moment(self, k: int, phase: int | None = None) -> acb:
        return self._of(self.weighted(k), phase)

    def mean(self, phase: int | None = None) -> acb:
        return self.moment(1, phase)

    def lst(self, s: Fraction | complex, phase: int | None = None) -> acb:
        return self._of(self.weighted(0, -number(s)), phase)

    def atom(self, x: Fraction | None, phase: int | None = None) -> acb:
        return self._of(self.atoms.get(x, self.zero), phase)

    def decay_rate(self, phase: int | None = None) -> acb:
        """That of the slowest term, if it stands out from rounding."""
        last = self.pieces[-1]
        sizes = [abs(self._of(v, phase) * (z * number(last.low)).exp()).mid() for z, v in last.terms]
        if last.high is not None or not sizes or not sizes[0] > step():
            raise NotImplementedError
        return -last.terms[0][0]

    def prob_empty(self, phase: int | None = None) -> acb:
        return self.atom(ZERO, phase)

    def prob_full(self, phase: int | None = None) -> acb:
        return self.atom(self.pieces[-1].high, phase)
