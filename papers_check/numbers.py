"""Plain mpmath matrices at high precision, with the few tools that the checks need."""

from fractions import Fraction
from functools import cache
from itertools import pairwise

import mpmath
import sympy
from mpmath.calculus.quadrature import GaussLegendre

mp = mpmath.mp.clone()
mp.dps = 110

# The digits asked of fluidsym, and a step for derivatives that leaves over 30 of them.
PRECISION = 60
STEP = Fraction(1, 10**18)
TOLERANCE = mp.mpf(10) ** -30


def num(value):
    """A number, list or matrix of any kind, in this context."""
    if hasattr(value, "rows"):
        return mp.matrix([[num(entry) for entry in row] for row in value.tolist()])
    if isinstance(value, list | tuple):
        return mp.matrix(
            [[num(entry) for entry in row] if isinstance(row, list | tuple) else num(row) for row in value]
        )
    if isinstance(value, sympy.Basic):
        return mp.mpc(*(str(part) for part in value.evalf(mp.dps).as_real_imag()))
    return mp.mpf(value.numerator) / value.denominator if isinstance(value, Fraction) else mp.convert(value)


def entries_of(value):
    value = value.tolist() if hasattr(value, "rows") else value
    return [entry for item in value for entry in entries_of(item)] if isinstance(value, list | tuple) else [num(value)]


def distance(left, right):
    """The largest difference of two matrices, relative to their largest entry if that exceeds 1."""
    return mp.mnorm(left - right, 1) / max(1, mp.mnorm(right, 1))


def ones(size):
    return mp.ones(size, 1)


def total(matrix):
    return mp.fsum(entries_of(matrix))


def part(matrix, rows, columns):
    return mp.matrix([[matrix[i, j] for j in columns] for i in rows])


def blocks(*rows):
    return mp.matrix([entries_of([block[i, :] for block in row]) for row in rows for i in range(row[0].rows)])


def null_row(matrix):
    """The row u with u matrix = 0 and u 1 = 1."""
    return ones(matrix.rows).T * (mp.ones(matrix.rows) - matrix) ** -1


def group_inverse(matrix):
    """With the projector v u on the null space."""
    left, right = null_row(matrix), null_row(matrix.T).T
    projector = right * left / (left * right)[0]
    return (matrix - projector) ** -1 + projector, projector


@cache
def _diagonalised(entries, size):
    values, vectors = mp.eig(mp.matrix([entries[i : i + size] for i in range(0, size * size, size)]))
    return values, vectors, vectors**-1


def expm(matrix, x=1):
    values, vectors, inverse = _diagonalised(tuple(entries_of(matrix)), matrix.rows)
    return vectors * mp.diag([mp.exp(value * num(x)) for value in values]) * inverse


def spectrum(matrix):
    return sorted(
        _diagonalised(tuple(entries_of(matrix)), matrix.rows)[0], key=lambda z: (mp.nint(z.real * 10**30), z.imag)
    )


@cache
def _rule():
    return [(Fraction(mp.nstr(x, 60)), weight) for x, weight in GaussLegendre(mp).calc_nodes(5, 220)]


def integral(function, *breaks):
    """Gauss-Legendre with 48 exact nodes between each two breaks."""
    pieces = [((high + low) / 2, (high - low) / 2) for low, high in pairwise(map(Fraction, breaks))]
    terms = [function(middle + half * x) * (weight * num(half)) for middle, half in pieces for x, weight in _rule()]
    return sum(terms[1:], terms[0])


def half_line(function):
    """For functions that decay at a rate of at least one."""
    return integral(function, 0, 3, 18, 90)


def slope(function, x):
    return (num(function(x + STEP)) - num(function(x - STEP))) / num(2 * STEP)


def taylor(function, count):
    """The first coefficients about 0, from eight values on a circle of radius 1e-6."""
    points = [mp.expjpi(mp.mpf(k) / 4) / 10**6 for k in range(8)]
    values = [function(z) for z in points]
    return [
        sum((value / (8 * z**n) for z, value in zip(points, values, strict=True)), 0 * values[0]) for n in range(count)
    ]


def sylvester(left, right, constant):
    """X with left X + X right + constant = 0, entry by entry."""
    rows, columns = constant.rows, constant.cols
    cells = [(i, j) for i in range(rows) for j in range(columns)]
    system = mp.matrix([[left[i, k] * (j == m) + right[m, j] * (i == k) for k, m in cells] for i, j in cells])
    solution = mp.lu_solve(system, -mp.matrix(entries_of(constant)))
    return mp.matrix([[solution[i * columns + j] for j in range(columns)] for i in range(rows)])
