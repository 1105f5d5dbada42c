"""Fixed-point slices against whole numbers, and the fast path to Psi against doubling."""

import random
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fluidsym as fs
from fluidsym.arithmetic.arb import Arb
from fluidsym.arithmetic.arb_matrices import WholeMatrix
from fluidsym.arithmetic.mpmath import Mpmath
from fluidsym.arithmetic.sliced import Sliced, slices_for
from fluidsym.numerics.riccati import refinement
from tests.support.digits import assert_digits


def exactly(sliced):
    return np.array([m * F(2) ** e for m, e in sliced.binaries()]).reshape(sliced.shape)


def filled(draw, rows, columns, bits, most):
    wholes = [draw(0, 2**bits // most) for _ in range(rows * columns)]
    sliced = Sliced.of_binaries([(whole, 0) for whole in wholes], -bits, bits // 20 + 1).reshaped(rows, columns)
    assert list(exactly(sliced).flat) == [F(whole, 2**bits) for whole in wholes]
    return sliced


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(1, 4), st.integers(1, 6), st.integers(1, 300), st.integers(1, 300), st.integers(0, 2**32))
def test_products_and_sums(rows, inner, left_bits, bits, seed):
    draw = random.Random(seed).randint
    left, right, start = (
        filled(draw, rows, inner, left_bits, inner),
        filled(draw, inner, 3, 400, 1),
        filled(draw, rows, 3, 90, 1),
    )
    error = (
        exactly(start.plus_product(-left, right, slices_for(bits, inner)))
        - exactly(start)
        + exactly(left) @ exactly(right)
    )
    assert np.abs(error).max() <= F(1, 2**bits)
    assert (exactly(start + start) == 2 * exactly(start)).all()
    assert (exactly(left.row_sums()).ravel() == exactly(left).sum(axis=1)).all()


def test_a_long_product_of_the_largest_digits_stays_exact():
    digits = np.full((12, 1, 9001), 2.0**19 - 1)
    digits[0] = 0
    left = Sliced(digits)
    product = Sliced(np.zeros((1, 1, 1))).plus_product(left, left.reshaped(9001, 1), 25)
    assert exactly(product).item() == 9001 * exactly(left[:, :1]).item() ** 2


@pytest.mark.parametrize("exponent", [0, -1, -19, -20, -21, -2000])
def test_floats_come_back(exponent):
    floats = np.array([[1 / 3, -1.0, 0.0, -5 / 7]])
    sliced = Sliced.of_floats(floats, exponent)
    assert list(exactly(sliced).flat) == [F(entry) * F(2) ** exponent for entry in floats.flat]
    assert (sliced.floats(-exponent) == floats).all()


@pytest.mark.parametrize("entry", [3.0, np.nan, np.inf])
def test_what_does_not_fit_is_refused(entry):
    with pytest.raises(FloatingPointError):
        Sliced.of_floats(np.array([[entry]]))
    with pytest.raises(FloatingPointError):
        Sliced.of_floats(np.ones((1, 3))).row_sums()


def test_whole_numbers_that_wait_are_the_same_matrix():
    whole = np.random.default_rng(0).integers(0, 3, (12, 12)) * 2 ** np.arange(0, 48, 4)
    whole[3] = 0
    found = []
    for arithmetic in (Arb(200), Mpmath(200)):
        with arithmetic.active():
            speeds = arithmetic.column(F(2**47, 3) + k for k in range(12))
            matrix = arithmetic.matrix(whole).with_diagonal(arithmetic.zeros(12)).over(speeds)
            assert isinstance(matrix, WholeMatrix) == isinstance(arithmetic, Arb)
            through_slices = arithmetic.from_sliced(arithmetic.sliced(matrix, -1, 14))
            parts = [matrix[[5, 1, 3], 2:7], matrix.row_sums(), through_slices, matrix.T, matrix[4:, [0, 9]]]
            found.append([arithmetic.fraction(entry) for part in parts for entry in part.entries()])
    assert_digits(*found, 55)


def chain(size, rate):
    return [[rate(i, j) if i != j else None for j in range(size)] for i in range(size)]


SPEEDS = [1, 2, 3, F(1, 3), 5, 1, -1, -2, -3, -F(1, 3), -5]
MODELS = {
    "dense and whole": (chain(12, lambda i, j: 1 + (i * j + i) % 7), [*SPEEDS, -9]),
    "fractions": (chain(12, lambda i, j: F(1 + i, 3 + j)), [*SPEEDS, -90]),
    "positive drift": (chain(12, lambda i, j: 1 + (i + 2 * j) % 5), [9, *SPEEDS[1:], -1]),
    "zero drift": (chain(12, lambda i, j: 1), [*SPEEDS, -1]),
    "nearly zero drift": (chain(12, lambda i, j: 1), [*SPEEDS, -1 + F(1, 10**40)]),
    "tiny entries": (chain(12, lambda i, j: (j == i + 1) + 10**4 * (j == i - 1)), [*SPEEDS, -1]),
    "stiff": (chain(12, lambda i, j: 10 ** (i % 6) * (abs(i - j) < 3)), [*SPEEDS, -9]),
    "zeros in Psi": (chain(12, lambda i, j: int(j != 7 and (i + j) % 3 != 0)), [*SPEEDS, -30]),
    "Psi is dyadic": (chain(4, lambda i, j: 1), [1, 1, -3, -3]),
}


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("digits", [10, pytest.param(100, marks=pytest.mark.slow)])
def test_refinement_needs_no_doubling_and_agrees_with_it(name, digits, monkeypatch):
    queue, doubling = fs.FluidQueue(*MODELS[name]), refinement.doubling
    used = set()
    monkeypatch.setattr(refinement, "doubling", lambda a, *rest: used.add(a.bits) or doubling(a, *rest))
    assert_digits(queue.solve(digits).psi, queue.solve(digits + 5, method="doubling").psi, digits)
    assert used == {53}
