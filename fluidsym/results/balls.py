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
    """A real result of `solve_enclosed()`: a `flint.arb`, whose interval provably holds the true value.

    It prints its proven digits, whatever `flint.ctx.dps` is. Arithmetic on it stays rigorous, at your own
    `flint.ctx.prec`. `mid()`, `rad()` and `contains(x)` are those of FLINT.

    Attributes:
        digits: the radius is below 10^-digits of the value.

    Examples:
        >>> import fluidsym as fs
        >>> mean = fs.two_state(1, 2, 1, 1).solve_enclosed(digits=20).level.mean()
        >>> mean.contains(1.5), mean.rad() < 1e-20
        (True, True)
    """

    def __reduce__(self) -> tuple[Any, ...]:
        parts = [tuple(map(int, part.man_exp())) for part in (self.mid(), self.rad())] if self.is_finite() else []
        return _restored, (parts, self.digits)

    def bounds(self) -> tuple[str, str]:
        """The ends of the interval as decimal text, rounded outwards, so that the true value lies between them.

        Returns:
            The pair (lower, upper). Both are "inf" for an infinite value.

        Examples:
            >>> import fluidsym as fs
            >>> lower, upper = fs.two_state(1, 2, 1, 1).solve_enclosed(digits=5).level.mean().bounds()
            >>> 1.4999 < float(lower) <= 1.5 <= float(upper) < 1.5001
            True
        """
        if not self.is_finite():
            return "inf", "inf"
        middle, radius, exponent = map(int, self.mid_rad_10exp(self.digits + 3))
        return scaled_text(middle - radius, exponent), scaled_text(middle + radius, exponent)


class ComplexBall(_Printed, acb):  # type: ignore[misc]
    """A complex result of `solve_enclosed()`: a `flint.acb`, whose rectangle provably holds the true value.

    Attributes:
        digits: the radius is below 10^-digits of the modulus.

    Examples:
        >>> import fluidsym as fs
        >>> value = fs.two_state(1, 2, 1, 1).solve_enclosed(digits=10).idle_period().lst(1j)  # 1 / (1 + i)
        >>> value.contains(0.5 - 0.5j)
        True
    """

    def _parts(self) -> tuple[Ball, Ball]:
        return published(self.real, self.digits), published(self.imag, self.digits)

    def __reduce__(self) -> tuple[Any, ...]:
        return _joined, self._parts()

    def bounds(self) -> tuple[str, str]:
        """Two corners of the rectangle as decimal text, such as "0.4-0.3j", rounded outwards.

        Returns:
            The corner with both parts least, and that with both largest.

        Examples:
            >>> import fluidsym as fs
            >>> value = fs.two_state(1, 2, 1, 1).solve_enclosed(digits=5).idle_period().lst(1j)  # 1 / (1 + i)
            >>> lower, upper = map(complex, value.bounds())
            >>> lower.real <= 0.5 <= upper.real, lower.imag <= -0.5 <= upper.imag
            (True, True)
        """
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
        """The entries as a list of rows.

        Examples:
            >>> import fluidsym as fs
            >>> rows = fs.two_state(1, 2, 3, 1).solve_enclosed(digits=5).phase_distribution.tolist()
            >>> rows[0][1].contains(0.75)
            True
        """
        return [[self[i, j] for j in range(self.cols)] for i in range(self.rows)]

    def __str__(self) -> str:
        return "\n".join("[" + ", ".join(map(str, row)) + "]" for row in self.tolist()) or "[]"

    __repr__ = __str__

    def __reduce__(self) -> tuple[Any, ...]:
        return _matrix, ((self.rows, self.cols), list(self), self.digits)

    def copy(self) -> Self:
        """A new matrix with the same entries, which can be changed without changing this one.

        Examples:
            >>> import fluidsym as fs
            >>> psi = fs.two_state(1, 2, 1, 1).solve_enclosed(digits=5).psi
            >>> twin = psi.copy()
            >>> twin[0, 0] = 0
            >>> psi[0, 0].contains(1)
            True
        """
        return _matrix((self.rows, self.cols), list(self), self.digits)


class RealBallMatrix(_BallMatrix[Ball], arb_mat):  # type: ignore[misc]
    """A real matrix or row from `solve_enclosed()`: a `flint.arb_mat` whose entries are `Ball`s.

    Like the matrices of the other kinds of answer, it has `rows` and `cols`, and takes a single index too.

    Examples:
        >>> import fluidsym as fs
        >>> row = fs.two_state(1, 2, 3, 1).solve_enclosed(digits=5).phase_distribution
        >>> row.rows, row.cols, row[1].contains(0.75)
        (1, 2, True)
    """


class ComplexBallMatrix(_BallMatrix[ComplexBall], acb_mat):  # type: ignore[misc]
    """A complex matrix from `solve_enclosed()`: a `flint.acb_mat` whose entries are `ComplexBall`s.

    Like the matrices of the other kinds of answer, it has `rows` and `cols`, and takes a single index too.

    Examples:
        >>> import fluidsym as fs
        >>> matrix = fs.two_state(1, 2, 1, 1).solve_enclosed(digits=5).psi_transform(1j)
        >>> matrix.rows, matrix.cols, matrix[0, 0].imag < 0
        (1, 1, True)
    """


def _matrix(shape: tuple[int, int], entries: list[Any], digits: int) -> Any:
    kind: Any = ComplexBallMatrix if any(isinstance(entry, acb) for entry in entries) else RealBallMatrix
    matrix = kind(*shape, entries)
    (matrix.rows, matrix.cols), matrix.digits = shape, digits
    return matrix


def published_matrix(matrix: Matrix, digits: int) -> Any:
    return _matrix(matrix.shape, matrix.entries(), digits)
