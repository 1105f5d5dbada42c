"""FLINT's balls and their matrices, printing their proven digits whatever `flint.ctx.dps` is."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Generic, Self, SupportsIndex, TypeVar

from flint import acb, acb_mat, arb, arb_mat

from fluidsym.arithmetic.matrix import Matrix
from fluidsym.results.formats import scaled_text


class _Printed:
    digits: int

    def __str__(self) -> str:
        return "inf" if self == arb.pos_inf() else self.str(self.digits + 3)  # type: ignore[attr-defined]

    __repr__ = __str__


class Ball(_Printed, arb):  # type: ignore[misc]
    def __reduce__(self) -> tuple[Any, ...]:
        parts = [tuple(map(int, part.man_exp())) for part in (self.mid(), self.rad())] if self.is_finite() else []
        return _restored, (parts, self.digits)

    def bounds(self) -> tuple[str, str]:
        """Decimals, rounded outwards."""
        if not self.is_finite():
            return "inf", "inf"
        middle, radius, exponent = map(int, self.mid_rad_10exp(self.digits + 3))
        return scaled_text(middle - radius, exponent), scaled_text(middle + radius, exponent)


class ComplexBall(_Printed, acb):  # type: ignore[misc]
    def _parts(self) -> tuple[Ball, Ball]:
        return published(self.real, self.digits), published(self.imag, self.digits)

    def __reduce__(self) -> tuple[Any, ...]:
        return _joined, self._parts()

    def bounds(self) -> tuple[str, str]:
        """The corners of a rectangle."""
        real, imag = (part.bounds() for part in self._parts())
        low, high = (f"{x}{'' if y.startswith('-') else '+'}{y}j" for x, y in zip(real, imag, strict=True))
        return low, high


def published(ball: Any, digits: int) -> Any:
    result = ComplexBall(ball) if isinstance(ball, acb) else Ball(ball)
    result.digits = digits
    return result


def _restored(parts: list[tuple[int, int]], digits: int) -> Any:
    return published(arb(*parts) if parts else arb.pos_inf(), digits)


def _joined(real: Ball, imag: Ball) -> Any:
    return published(acb(real, imag), real.digits)


_Entry = TypeVar("_Entry", Ball, ComplexBall)


class _BallMatrix(Generic[_Entry]):
    """With the `rows`, `cols` and single indices that the other kinds of matrices have."""

    digits: int
    rows: int
    cols: int
    is_vector = False

    def __getitem__(self, key: SupportsIndex | tuple[SupportsIndex, SupportsIndex]) -> _Entry:
        row, column = key if isinstance(key, tuple) else divmod(range(len(self))[key], self.cols)
        entry = super().__getitem__((range(self.rows)[row], range(self.cols)[column]))  # type: ignore[misc]
        return published(entry, self.digits)

    def __len__(self) -> int:
        return self.rows * self.cols

    def __iter__(self) -> Iterator[_Entry]:
        return (self[index] for index in range(len(self)))

    def tolist(self) -> list[list[_Entry]]:
        return [[self[i, j] for j in range(self.cols)] for i in range(self.rows)]

    def __str__(self) -> str:
        return "\n".join("[" + ", ".join(map(str, row)) + "]" for row in self.tolist()) or "[]"

    __repr__ = __str__

    def __reduce__(self) -> tuple[Any, ...]:
        return _matrix, ((self.rows, self.cols), list(self), self.digits)

    def copy(self) -> Self:
        return _matrix((self.rows, self.cols), list(self), self.digits)


class RealBallMatrix(_BallMatrix[Ball], arb_mat):  # type: ignore[misc]
    pass


class ComplexBallMatrix(_BallMatrix[ComplexBall], acb_mat):  # type: ignore[misc]
    pass


def _matrix(shape: tuple[int, int], entries: list[Any], digits: int) -> Any:
    kind: Any = ComplexBallMatrix if any(isinstance(entry, acb) for entry in entries) else RealBallMatrix
    matrix = kind(*shape, entries)
    (matrix.rows, matrix.cols), matrix.digits = shape, digits
    return matrix


def published_matrix(matrix: Matrix, digits: int) -> Any:
    return _matrix(matrix.shape, matrix.entries(), digits)
