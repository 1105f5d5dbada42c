"""Densities end to end, with an atom at each joint."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property, partial
from itertools import accumulate

from fluidsym.arithmetic.base import Analytic, Point
from fluidsym.arithmetic.matrix import Scalar
from fluidsym.model.numbers import exact
from fluidsym.model.rationals import Exact
from fluidsym.numerics.density import Density


class Pieces(Density):
    """Piece k starts at bottoms[k], and is a density in the height above that. All are continuous from the right."""

    def __init__(
        self,
        arithmetic: Analytic,
        pieces: list[Density | None],
        atoms: list[Scalar],
        bottoms: list[Exact],
        top: Exact | None,
    ) -> None:
        self._arithmetic, self._pieces, self._zero = arithmetic, pieces, arithmetic.number(0)
        self._atoms, self._bottoms, self._top = [self._zero, *atoms], bottoms, top
        self._joints = [arithmetic.point(bottom) for bottom in bottoms]

    @staticmethod
    def of(
        arithmetic: Analytic, pieces: list[Density | None], atoms: list[Scalar], bottoms: list[Exact], top: Exact | None
    ) -> Density | None:
        """None if there is no mass."""
        if not any(pieces[1:]) and all(atom == 0 for atom in atoms) and (len(pieces) == 1 or pieces[0] is None):
            return pieces[0]
        return Pieces(arithmetic, pieces, atoms, bottoms, top)

    @cached_property
    def _masses(self) -> list[Scalar]:
        """Atom 0, piece 0, atom 1, piece 1, ..."""
        inside = (piece.moment(0) if piece else self._zero for piece in self._pieces)
        return [mass for pair in zip(self._atoms, inside, strict=True) for mass in pair]

    @cached_property
    def _under(self) -> list[Scalar]:
        """The sum of the masses before each."""
        return list(accumulate(self._masses, initial=self._zero))

    @cached_property
    def _over(self) -> list[Scalar]:
        """The sum of each mass and those after it."""
        return list(accumulate(reversed(self._masses), initial=self._zero))[::-1]

    def _by_piece(
        self, x: Point, inside: Callable[[Density, Point], Scalar], others: Callable[[int], Scalar]
    ) -> Scalar:
        def value(k: int) -> Scalar:
            piece = self._pieces[k]
            return others(k) + (inside(piece, x - self._joints[k]) if piece else 0)

        return self._arithmetic.piecewise(x, self._joints[1:], value)

    def at(self, x: Point) -> Scalar:
        return self._by_piece(x, lambda piece, height: piece.at(height), lambda _: self._zero)

    def below(self, x: Point) -> Scalar:
        return self._by_piece(x, lambda piece, height: piece.below(height), lambda k: self._under[2 * k + 1])

    def above(self, x: Point) -> Scalar:
        return self._by_piece(x, lambda piece, height: piece.above(height), lambda k: self._over[2 * k + 2])

    def support(self) -> tuple[Exact, Exact | None]:
        spans: list[tuple[Exact, Exact | None]] = []
        for bottom, top, atom, piece in zip(
            self._bottoms, [*self._bottoms[1:], None], self._atoms, self._pieces, strict=True
        ):
            if piece or self._arithmetic.sign(self._arithmetic.number(atom)) != 0:
                spans.append((bottom, top if piece else bottom))
        return spans[0][0], spans[-1][1]

    def atom(self, x: Exact) -> Scalar:
        return sum(map(partial(self._arithmetic.where_equal, x), self._bottoms, self._atoms))

    def _shifted_moment(self, order: int, offsets: list[Exact], moment: Callable[[Density, int], Scalar]) -> Scalar:
        """The sum over the pieces of E (offset + Y)**order, by the binomial theorem."""
        number = self._arithmetic.number
        terms = (
            number(exact(math.comb(order, j) * offset ** (order - j))) * moment(piece, j)
            for piece, offset in zip(self._pieces, offsets, strict=True)
            if piece
            for j in (range(order + 1) if offset != 0 else [order])
        )
        return sum(terms, self._zero)

    def _atom_sum(self, function: Callable[[Exact], Scalar]) -> Scalar:
        return sum(atom * function(bottom) for atom, bottom in zip(self._atoms, self._bottoms, strict=True))

    def moment(self, order: int) -> Scalar:
        inside = self._shifted_moment(order, self._bottoms, lambda piece, j: piece.moment(j))
        return inside + self._atom_sum(lambda x: self._arithmetic.number(exact(x**order)))

    def moment_from_top(self, order: int) -> Scalar:
        top = self._top
        assert top is not None
        offsets = [exact(top - end) for end in [*self._bottoms[1:], top]]
        inside = self._shifted_moment(order, offsets, lambda piece, j: piece.moment_from_top(j))
        return inside + self._atom_sum(lambda x: self._arithmetic.number(exact((top - x) ** order)))

    def transform(self, s: Scalar) -> Scalar:
        def damping(x: Exact) -> Scalar:
            return self._arithmetic.exp(-s * self._arithmetic.number(x))

        pairs = zip(self._pieces, self._bottoms, strict=True)
        return self._atom_sum(damping) + sum(damping(bottom) * piece.transform(s) for piece, bottom in pairs if piece)

    def split(self, below: Scalar, above: Scalar) -> Scalar:
        """Masses are compared on the side where they are smaller."""
        arithmetic, is_right = self._arithmetic, self._arithmetic.is_larger(below, above)
        filled = [j for j, mass in enumerate(self._masses) if not mass == 0]  # noqa: SIM201

        def point_in(j: int) -> Scalar:
            bottom, piece, minus = arithmetic.number(self._bottoms[j // 2]), self._pieces[j // 2], arithmetic.difference
            if j % 2 == 0 or piece is None:
                return bottom
            if is_right:
                return bottom + piece.split(minus(self._over[j], above), minus(above, self._over[j + 1]))
            return bottom + piece.split(minus(below, self._under[j]), minus(self._under[j + 1], below))

        pairs = [(self._over[j + 1], above) if is_right else (below, self._under[j + 1]) for j in filled[:-1]]
        return arithmetic.first_within(pairs, "the mass at a threshold", lambda k: point_in(filled[k]))
