"""One suite for all four arithmetics, against SymPy's exact matrices."""

from fractions import Fraction as F

import numpy as np
import pytest
import sympy

from fluidsym.arithmetic.arb import Arb
from fluidsym.arithmetic.float64 import Float64
from fluidsym.arithmetic.matrix import Matrix, above, beside, block
from fluidsym.arithmetic.mpmath import Mpmath
from fluidsym.arithmetic.symbolic import Symbolic
from fluidsym.model.rationals import ExactComplex
from fluidsym.numerics.generator import Generator
from tests.support.digits import assert_digits

A = sympy.Matrix([[0, F(1, 3), 2], [5, -1, F(2, 7)], [1, 4, 3]])
B = sympy.Matrix([[1, 2], [F(-1, 9), 0], [3, 5]])


@pytest.fixture(
    params=[Float64, lambda: Mpmath(150), lambda: Arb(150), Symbolic], ids=["float", "mpmath", "arb", "sympy"]
)
def arithmetic(request):
    instance = request.param()
    with instance.active():
        yield instance


def lift(arithmetic, matrix):
    entries = [F(int(entry.p), int(entry.q)) for entry in matrix]
    return arithmetic.matrix(np.array(entries, dtype=object).reshape(matrix.shape))


def check(arithmetic, result, expected):
    if isinstance(result, Matrix):
        assert result.shape == expected.shape
    values = result.entries() if isinstance(result, Matrix) else [result]
    if isinstance(arithmetic, Symbolic):
        values = [arithmetic.reveal(value) for value in values]
    else:
        values = [arithmetic.fraction(v.real) + sympy.I * arithmetic.fraction(v.imag) for v in values]
    assert_digits(values, expected, 14 if isinstance(arithmetic, Float64) else 42)


def test_algebra(arithmetic):
    a, b = lift(arithmetic, A), lift(arithmetic, B)
    check(arithmetic, a @ b, A * B)
    check(arithmetic, a + a.T * F(1, 3) - a / 7, A + A.T / 3 - A / 7)
    check(arithmetic, a.solve(b), A.solve(B))
    check(arithmetic, a.inverse(), A.inv())
    check(arithmetic, a.shifted(2), A + 2 * sympy.eye(3))
    check(arithmetic, a.total(), sum(A))


def test_slices_and_blocks(arithmetic):
    a, b = lift(arithmetic, A), lift(arithmetic, B)
    check(arithmetic, a[[2, 0], 1:], A[[2, 0], 1:])
    check(arithmetic, beside(a, b), A.row_join(B))
    check(arithmetic, above(a, b.T), A.col_join(B.T))
    check(arithmetic, b.placed([2, 0], 3), B * sympy.Matrix([[0, 0, 1], [1, 0, 0]]))
    check(arithmetic, a.over(a.row_sums()), sympy.diag(*(A * sympy.ones(3, 1))).inv() * A)
    check(arithmetic, a.times(a.diagonal().T), A * sympy.diag(*A.diagonal()))
    assert b.pattern().tolist() == [[True, True], [True, False], [True, True]]


def test_empty_shapes(arithmetic):
    a, nothing = lift(arithmetic, A), arithmetic.zeros(0, 0)
    check(arithmetic, a[:, []] @ a[[], :], sympy.zeros(3, 3))
    check(arithmetic, a[[], :] @ a, sympy.zeros(0, 3))
    check(arithmetic, nothing.inverse(), sympy.zeros(0, 0))
    check(arithmetic, block([[a, a[:, []]], [a[[], :], nothing]]), A)
    check(arithmetic, a[:, []].row_sums(), sympy.zeros(3, 1))
    check(arithmetic, arithmetic.column([]), sympy.zeros(0, 1))
    check(arithmetic, nothing.total(), 0)


def test_complex_numbers(arithmetic):
    z = arithmetic.number(ExactComplex(F(1, 3), F(2)))
    shifted = A + (F(1, 3) + 2 * sympy.I) * sympy.eye(3)
    check(arithmetic, lift(arithmetic, A).shifted(z).solve(lift(arithmetic, B)), shifted.solve(B))


def test_functions_and_signs(arithmetic):
    x = arithmetic.number(F(7, 3))
    for name in ("exp", "log", "sqrt"):
        check(arithmetic, getattr(arithmetic, name)(x), getattr(sympy, name)(F(7, 3)))
    assert [arithmetic.sign(x * k) for k in (-1, 0, 1)] == [-1, 0, 1]


def test_singular_matrix_raises(arithmetic):
    with pytest.raises(ZeroDivisionError):
        lift(arithmetic, sympy.ones(2, 2)).inverse()


def test_mismatched_shapes_raise(arithmetic):
    a, b = lift(arithmetic, A), lift(arithmetic, B)
    for operation in (lambda: b @ a, lambda: a + b[:, :1]):
        with pytest.raises(ValueError):
            operation()


def test_elimination_is_accurate_in_every_entry(arithmetic):
    jumps = sympy.Matrix(7, 7, lambda i, j: {1: F(1, 10**9), -1: 10**i}.get(j - i, 0))
    exit = sympy.Matrix([0] * 6 + [F(1, 10**20)])
    generator = jumps - sympy.diag(*(jumps * sympy.ones(7, 1)))
    sojourn = Generator(lift(arithmetic, jumps), lift(arithmetic, exit)).sojourn
    check(arithmetic, sojourn, (sympy.diag(*exit) - generator).inv())
    (null,) = generator.T.nullspace()
    check(arithmetic, Generator(lift(arithmetic, jumps)).stationary(), null.T / sum(null))
