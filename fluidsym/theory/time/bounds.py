"""Domains in which s ranges over a whole region, so that a transform evaluates to a bound on itself."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from fluidsym.arithmetic.floating import Enclosing
from fluidsym.arithmetic.matrix import Matrix, Scalar, above, beside, block
from fluidsym.model.arrays import Array
from fluidsym.model.numbers import exact
from fluidsym.model.rationals import Exact, ExactComplex
from fluidsym.numerics.bases import eigenbasis
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.majorants import Frame, Majorant, UnboundedError, geometric_sum, supersolution
from fluidsym.numerics.regions import Box, Delays, Exterior, Strip
from fluidsym.theory.instants import embedded, kronecker
from fluidsym.theory.process import Process
from fluidsym.theory.time.domain import AtPoint, Domain, InTime

_MOST_SUMMED_ENTRIES = 100


def _riccati_step(Z: Matrix, source: Matrix, left: Matrix, right: Matrix, back: Matrix, weights: Matrix) -> Matrix:
    return (source + left @ Z + Z @ (right + back @ Z)).times(weights)


def _step_with_block(
    rows: list[int],
    columns: list[int],
    Z: Matrix,
    source: Matrix,
    left: Matrix,
    right: Matrix,
    back: Matrix,
    *rest: Matrix,
) -> Matrix:
    """The same, but in one block of Z, laid out row by row, `inverse` sums the terms that are linear in that block."""
    (weights, inverse), is_outside = rest, np.ones(Z.shape, dtype=bool)
    is_outside[np.ix_(rows, columns)] = False
    outside = Z.masked(is_outside)
    feeding = (source + left @ outside + outside @ right + Z @ back @ Z)[rows, columns]
    inside = (inverse @ feeding.reshaped(inverse.shape[0], 1)).reshaped(*feeding.shape)
    step = _riccati_step(Z, source, left, right, back, weights).masked(is_outside)
    return step + embedded(inside, rows, columns, Z.shape)


def _separation_step(Y: Matrix, coupling: Matrix, same_speed: Matrix, weights: Matrix) -> Matrix:
    mixed = coupling + coupling @ Y
    return (mixed + Y @ mixed.times(same_speed)).times(weights)


class _Bounding(InTime[Majorant]):
    """Operands are majorants. Every bound splits a matrix into a diagonal, kept whole, and moduli of the rest."""

    def __init__(self, process: Process, balls: Enclosing, delays: Delays) -> None:
        super().__init__(process)
        self._frame, self._balls, self._ups = Frame(process.arithmetic, balls, delays), balls, len(process.phases.up)

    def lift(self, matrix: Matrix) -> Majorant:
        return self._frame.around(self._balls.taken(matrix))

    def _off_diagonal(self, matrix: Matrix) -> Matrix:
        return self._balls.moduli(matrix).with_diagonal(self._balls.zeros(matrix.shape[0]))

    def _table(self, column: Matrix, other: Matrix) -> Matrix:
        """column[i] + other[j]."""
        ones = self._balls.ones
        return column @ ones(other.shape[0]).T + ones(column.shape[0]) @ other.T

    def _reciprocals(self, divisors: Matrix) -> Matrix:
        if not self._balls.is_positive(divisors):
            raise UnboundedError("a divisor may vanish")
        rows, columns = divisors.shape
        return (self._balls.ones(rows) @ self._balls.ones(columns).T).over(divisors)

    def _riccati(
        self,
        source: Matrix,
        left: Matrix,
        right: Matrix,
        back: Matrix | None,
        weights: Matrix,
        undamped: tuple[list[int], list[int]] = ([], []),
    ) -> Matrix:
        """A bound on X in d_ij X_ij = (S + A X + X B + X C X)_ij, from bounds on S, A, B, C and 1 / d.

        In the rows and columns that are `undamped`, d does not grow with s, and an iteration may converge too slowly.
        """
        balls, (rows, columns) = self._balls, undamped
        constants = source, left, right, balls.zeros(*source.T.shape) if back is None else back, weights
        if not 0 < len(rows) * len(columns) <= _MOST_SUMMED_ENTRIES:
            return supersolution(balls, _riccati_step, source.shape, *constants)
        across, down = balls.identity(len(columns)), balls.identity(len(rows))
        linear = kronecker(left[rows, rows], across) + kronecker(down, right[columns, columns].T)
        own = weights[rows, columns].reshaped(linear.shape[0], 1)
        inverse = geometric_sum(balls, linear.times(own)).times(own.T)
        return supersolution(balls, partial(_step_with_block, rows, columns), source.shape, *constants, inverse)


class FarOut(_Bounding):
    """Far from the real axis, every sojourn is damped by |q / (s + q)|, and sums over paths converge absolutely."""

    def __init__(self, process: Process, balls: Enclosing, region: Strip | Exterior) -> None:
        super().__init__(process, balls, region.filing)
        self._region = region
        self._paces = process.regime.paces(process.phases.down)
        self._descents: dict[Exact, Majorant] = {}
        moving, ones = self.phases.moving, balls.ones(len(self.phases.moving))
        self._per_level = ones.over(balls.taken(self.phases.speeds))
        # k_i / |c_i|, which multiplies s, and q_i / |c_i|.
        self._slowness = self._per_level.times(balls.taken(self.phases.clock[moving, :]))
        self._leaving = self._per_level.times(balls.taken(self.phases.generator.outflow[moving, :]))
        instant = set(self.phases.instant)
        self._rows, self._columns = (
            [i for i, phase in enumerate(side) if phase in instant] for side in (self.phases.up, self.phases.down)
        )

    def _for(self, process: Process) -> Domain[Majorant]:
        return FarOut(process, self._balls, self._region)

    def _weights(self, slope: Matrix, offset: Matrix) -> Matrix:
        """Bounds on 1 / |slope s + offset|, entry by entry."""
        balls, is_flat = self._balls, ~slope.possible_pattern()
        slope = slope + balls.matrix(is_flat.astype(float))
        gaps = balls.column(self._region.distances(balls, (-offset).over(slope).entries())).reshaped(*slope.shape)
        return balls.moduli(self._reciprocals(gaps.masked(~is_flat) + offset.masked(is_flat)).over(slope))

    def _timed_resolvent(self, generator: Generator) -> Majorant:
        matrix = self._balls.taken(generator.matrix)
        weights = self._weights(self._balls.ones(generator.size), -matrix.diagonal())
        return self._frame.within(
            geometric_sum(self._balls, self._off_diagonal(matrix).times(weights)).times(weights.T)
        )

    @cached_property
    def _jumps(self) -> Majorant:
        """Q(s) times the speeds, without the terms -(s + q_i) of its diagonal."""
        return self.lift(self.phases.generator.jumps[self.phases.moving, :]) @ self.first_move

    @cached_property
    def _coupling(self) -> Matrix:
        """A bound on Q(s) without the terms -(s + q_i) / |c_i| of its diagonal."""
        return self._jumps.size.times(self._per_level)

    @cached_property
    def _can_turn_at_once(self) -> bool:
        """Whether paths go both ways in no time. Round trips then keep their weight at every s, and need a centre."""
        return bool(self._rows and self._columns) and not self.phases.noisy

    def _return_weights(self) -> Matrix:
        """Bounds on 1 / |(s + q_i) / c_i + (s + q_j) / |c_j||, for an up phase i and a down phase j."""
        parts = self._slowness, self._leaving
        return self._weights(*(self._table(part[: self._ups, :], part[self._ups :, :]) for part in parts))

    def _separation_weights(self, same: Array) -> Matrix:
        """The same with a difference, for two down phases whose speeds are not the `same`."""
        slope, offset = (self._table(p[self._ups :, :], -p[self._ups :, :]) for p in (self._slowness, self._leaving))
        # Pairs of equal speed need no weight, so they borrow the numbers of another pair.
        (i, j), mask = map(int, np.argwhere(~same)[0]), self._balls.matrix(same.astype(float))
        return self._weights(*(part.masked(~same) + mask * part.array[i, j] for part in (slope, offset))).masked(~same)

    @cached_property
    def psi(self) -> Majorant:
        """Psi(s) less Psi(infinity) solves a Riccati equation too, whose source is the paths that take time."""
        balls, N, ups, weights = self._balls, self._coupling, self._ups, self._return_weights()
        centre, timed = balls.zeros(*weights.shape), N
        if self._can_turn_at_once:
            centre = embedded(balls.taken(self.process.instants[1].psi), self._rows, self._columns, centre.shape)
            takes_time = ~np.isin(self.phases.moving, self.phases.instant)
            constant = balls.moduli(self._jumps.centre).masked(np.logical_or.outer(takes_time, takes_time))
            timed = (constant + self._jumps.radius).times(self._per_level)
        size, identity = balls.moduli(centre), balls.identity(N.shape[0])
        before, after = beside(identity[:ups, :ups], size), above(size, identity[ups:, ups:])
        parts = before @ timed @ after, before @ N[:, :ups], N[ups:, :] @ after, N[ups:, :ups]
        return self._frame.around(centre, self._riccati(*parts, weights, (self._rows, self._columns)))

    @cached_property
    def _falling(self) -> Matrix:
        """A bound on U(s) without the terms -(s + q_j) / |c_j|."""
        return self._coupling[self._ups :, self._ups :] + self._coupling[self._ups :, : self._ups] @ self.psi.size

    @cached_property
    def _separated(self) -> tuple[Matrix, Matrix, Matrix]:
        """Bounds on X, B and X^-1 in U X = X (B - (s + q) / |c|), where B links only phases of equal speed."""
        balls, downs = self._balls, len(self._paces)
        same = np.array([[a == b for b in self._paces] for a in self._paces], dtype=bool)
        mask, Y = balls.matrix(same.astype(float)), balls.zeros(downs, downs)
        if not same.all():
            Y = supersolution(balls, _separation_step, Y.shape, self._falling, mask, self._separation_weights(same))
        return Y.shifted(1), (self._falling @ Y.shifted(1)).times(mask), geometric_sum(balls, Y)

    def descent(self, distance: Exact, is_late: bool = False) -> Majorant:
        if distance == 0 or not self._paces:
            return self._frame.around(self._balls.identity(len(self._paces)))
        if distance not in self._descents:
            whole, paces = self._region.delays is None, sorted(set(self._paces), key=lambda pace: pace != 0)
            travels = [self._any_travel(distance)] if whole else [self._travel(pace, distance) for pace in paces]
            centre = self._balls.zeros(*self._falling.shape)
            if self._can_turn_at_once:
                # The first bound sums over paths, among which those that take no time have their exact weight.
                centre, (delay, bound) = self._descent_at_once(distance), travels[0]
                travels[0] = delay, self._balls.moduli(bound - centre)
            self._descents[distance] = Majorant(self._frame, centre, travels)
        return self._descents[distance]

    def _descent_at_once(self, distance: Exact) -> Matrix:
        U, downs = self._balls.taken(self.process.instants[1].U.matrix), len(self._paces)
        at_once = self._balls.exponential(U * self._frame.number(distance))
        return embedded(at_once, self._columns, self._columns, (downs, downs))

    @cached_property
    def _killing(self) -> Matrix:
        """(origin + q) / |c|, by down phase."""
        return (self._leaving + self._slowness * self._frame.delays.origin)[self._ups :, :]

    def _growth(self, coupling: Matrix, group: list[int], distance: Exact) -> Matrix:
        """exp((coupling - killing) x) on a group of down phases."""
        exponent = coupling[group, group] - self._balls.identity(len(group)).times(self._killing[group, :])
        return self._balls.moduli(self._balls.exponential(exponent * self._frame.number(distance)))

    def _any_travel(self, distance: Exact) -> tuple[Fraction, Matrix]:
        return Fraction(0), self._growth(self._falling, list(range(len(self._paces))), distance)

    def _travel(self, pace: Exact, distance: Exact) -> tuple[Fraction, Matrix]:
        delays, time = self._frame.delays, self.arithmetic.point(exact(distance * pace))
        if delays.counted(delay := delays.rounded(time)) is None:
            return delay, self._falling
        (X, B, inverse), group = self._separated, [i for i, own in enumerate(self._paces) if own == pace]
        unfiled = self._balls.exp(self._balls.number(delays.reach * (time - delay)))
        return delay, X[:, group] @ self._growth(B, group, distance) @ inverse[group, :] * unfiled

    def average_descent(self, exponent: Matrix, closing: Majorant, is_stable: bool = True) -> Majorant:
        H, slowness = self._balls.taken(exponent), self._slowness[self._ups :, :]
        slope = self._table(self._balls.zeros(H.shape[0]), slowness)
        weights = self._weights(slope, self._table(-H.diagonal(), self._leaving[self._ups :, :]))
        undamped = list(range(H.shape[0])), self._columns
        return self._frame.within(
            self._riccati(closing.size, self._off_diagonal(H), self._falling, None, weights, undamped)
        )


class InBox(_Bounding):
    """s = s0 + d. Psi(s0) is known, and the change that d makes is bounded in bases that make K and U nearly diagonal.

    Unlike `FarOut`, this sees paths cancel, so it reaches the low frequencies at which a long time is decided.
    """

    def __init__(self, process: Process, balls: Enclosing, box: Box, tilt: Scalar) -> None:
        super().__init__(process, balls, Delays(box.right))
        self._box, self._tilt = box, tilt
        self._centre = ExactComplex(box.right, box.frequency)
        self._point = AtPoint(process, self.arithmetic.number(self._centre), tilt)
        self.phases = self._point.phases
        self._radius = abs(balls.number(ExactComplex(box.right - box.left, box.height)))

    def _for(self, process: Process) -> Domain[Majorant]:
        return InBox(process, self._balls, self._box, -self._tilt if process is self.process.mirrored else 0)

    def _timed_resolvent(self, generator: Generator) -> Majorant:
        frame, identity = self._frame, self._balls.identity(generator.size)
        matrix = (-self._balls.taken(generator.matrix)).shifted(self._centre)
        return frame.around(matrix, identity * self._radius).solve(frame.around(identity))

    @cached_property
    def _linearised(self) -> _Linearised:
        balls, ups, phases, X = self._balls, self._ups, self.phases, self._balls.taken(self._point.psi)
        jumps, identity = (
            self.lift(phases.per_state @ phases.generator.jumps) @ self.first_move,
            balls.identity(X.shape[1] + ups),
        )
        S, leaving = (
            balls.taken(phases.per_state.times(own.T) @ phases.entry)
            for own in (phases.clock, phases.generator.outflow)
        )
        Q = jumps.centre - S * self._centre - leaving + balls.taken(phases.turning)
        rows, columns = beside(identity[:ups, :ups], X), above(X, identity[ups:, ups:])
        (V, V_inverse), (W, W_inverse) = eigenbasis(balls, rows @ Q[:, :ups]), eigenbasis(balls, Q[ups:, :] @ columns)
        # The Riccati equation in these bases has the matrix `before` Q `after`.
        before = above(V_inverse @ rows, W_inverse @ identity[ups:, :])
        after = beside(identity[:, :ups] @ V, columns @ W)
        pauses = balls.moduli(before) @ jumps.radius @ balls.moduli(after)
        return _Linearised(X, V, W, W_inverse, before @ Q @ after, before @ S @ after, pauses)

    @cached_property
    def _change(self) -> Matrix:
        """A bound on the change of Q in the bases."""
        return self._balls.moduli(self._linearised.slope) * self._radius + self._linearised.pauses

    @cached_property
    def _shift(self) -> Matrix:
        """A bound on the change of Psi in the bases."""
        Q, change, ups = self._linearised.Q, self._change, self._ups
        rest, diagonal = self._off_diagonal(Q) + change, Q.diagonal()
        weights = self._inverse_moduli(self._table(diagonal[:ups, :], diagonal[ups:, :]))
        return self._riccati(change[:ups, ups:], rest[:ups, :ups], rest[ups:, ups:], rest[ups:, :ups], weights)

    def _inverse_moduli(self, matrix: Matrix) -> Matrix:
        return self._reciprocals(self._balls.adopt(np.abs(matrix.array)))

    @cached_property
    def psi(self) -> Majorant:
        parts, moduli = self._linearised, self._balls.moduli
        return self._frame.around(parts.psi, moduli(parts.V) @ self._shift @ moduli(parts.W_inverse))

    @cached_property
    def _falling(self) -> tuple[Matrix, Matrix, Matrix]:
        """In the basis, U(s) = U0 - d G + E. These are U0, G and a bound on E."""
        parts, ups = self._linearised, self._ups
        turning = self._balls.moduli(parts.Q[ups:, :ups]) + self._change[ups:, :ups]
        return parts.Q[ups:, ups:], parts.slope[ups:, ups:], parts.pauses[ups:, ups:] + turning @ self._shift

    def descent(self, distance: Exact, is_late: bool = False) -> Majorant:
        """|exp(M x)| <= exp(M+ x), where M+ has real parts on its diagonal and moduli off it.

        One bound keeps the value at s0 as its centre. The other has none, but a tall box costs it little.
        """
        balls, downs = self._balls, len(self.phases.down)
        if distance == 0 or not downs:
            return self._frame.around(balls.identity(downs))
        (U, G, E), x, parts = self._falling, self._frame.number(distance), self._linearised
        plain = self._off_diagonal(U).with_diagonal(balls.real_parts(U.diagonal()))
        change = balls.moduli(G) * self._radius + E
        width, height = balls.number(self._box.right - self._box.left), balls.number(self._box.height)
        gains = balls.column(abs(g.real) * width + abs(g.imag) * height for g in G.diagonal().entries())
        whole = balls.exponential((plain + E + (balls.moduli(G) * self._radius).with_diagonal(gains)) * x)
        # Duhamel's formula for the difference of two exponentials.
        pair = block([[plain, change], [balls.zeros(downs, downs), plain + change]])
        difference = balls.exponential(pair * x)[:downs, downs:]
        is_centred = difference.largest() < whole.largest()
        centre = parts.W @ balls.exponential(U * x) @ parts.W_inverse if is_centred else balls.zeros(downs, downs)
        radius = balls.moduli(parts.W) @ balls.moduli(difference if is_centred else whole)
        return self._frame.around(centre, radius @ balls.moduli(parts.W_inverse))

    def average_descent(self, exponent: Matrix, closing: Majorant, is_stable: bool = True) -> Majorant:
        balls, parts, (U, G, E) = self._balls, self._linearised, self._falling
        V, V_inverse = eigenbasis(balls, balls.taken(exponent))
        H = V_inverse @ balls.taken(exponent) @ V
        source = balls.moduli(V_inverse) @ closing.size @ balls.moduli(parts.W)
        right = self._off_diagonal(U) + balls.moduli(G) * self._radius + E
        weights = self._inverse_moduli(self._table(H.diagonal(), U.diagonal()))
        bound = self._riccati(source, self._off_diagonal(H), right, None, weights)
        return self._frame.within(balls.moduli(V) @ bound @ balls.moduli(parts.W_inverse))


@dataclass(frozen=True)
class _Linearised:
    """Psi(s0), the bases V of K and W of U, and in them Q(s) = Q - d slope + (at most `pauses`)."""

    psi: Matrix
    V: Matrix
    W: Matrix
    W_inverse: Matrix
    Q: Matrix
    slope: Matrix
    pauses: Matrix
