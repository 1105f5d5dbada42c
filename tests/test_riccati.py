"""Psi, K and U, with and without hats."""

from fractions import Fraction as F

import pytest

import fluidsym as fs
from fluidsym.numerics.riccati import refinement
from tests.support import models
from tests.support.digits import assert_digits, mp, number
from tests.support.spectral import Spectral

NAMES = ["psi", "psi_hat", "K", "K_hat", "U", "U_hat"]
QUEUES = {
    "negative drift": models.mixed(),
    "positive drift": models.mixed(-1),
    "complex spectrum": models.cyclic(),
    "stiff": models.stiff(),
    "tiny entries": fs.on_off_sources(9, "1e-9", 1, 1, "4.5"),
    "drift -1e-30": models.queue(models.critical().generator, [1, -2, 3, -2 - F(4, 10**30)]),
    "drift +1e-30": models.queue(models.critical().generator, [1, -2, 3, -2 + F(4, 10**30)]),
}


def by_eigenvectors(queue):
    """The six matrices by LN's definitions, from a spectral Psi."""
    matrices = {}
    for hat, sign in (("", 1), ("_hat", -1)):
        spectral = Spectral(fs.FluidQueue(queue.generator, [sign * rate for rate in queue.rates]), 300)
        up, down = spectral.up, spectral.down
        still = [i for i in range(spectral.n) if i not in up + down]

        def Q(rows, columns, spectral=spectral, still=still):
            def T(rows, columns):
                return spectral.mp.matrix([[spectral.T[i, j] for j in columns] for i in rows])

            censored = T(rows, columns)
            if still:
                censored -= T(rows, still) * T(still, still) ** -1 * T(still, columns)
            return spectral.mp.diag([1 / abs(spectral.c[i]) for i in rows]) * censored

        psi = matrices["psi" + hat] = spectral.psi()
        matrices["K" + hat] = Q(up, up) + psi * Q(down, up)
        matrices["U" + hat] = Q(down, down) + Q(down, up) * psi
    return matrices


@pytest.mark.parametrize("name", QUEUES)
def test_every_entry_against_eigenvectors(name):
    queue = QUEUES[name]
    expected = by_eigenvectors(queue)
    solutions = [(queue.solve(50), 50), (queue.solve(50, "mpmath"), 50), (queue.solve_float(), 13)]
    for solution, digits in solutions:
        for matrix in NAMES:
            assert_digits(getattr(solution, matrix), expected[matrix], digits, zero=1e-200)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "doubling", "newton"])
def test_zero_drift_is_the_limit_of_small_drifts(method):
    nearby = models.queue(models.critical().generator, [1, -2, 3, -2 - F(1, 10**60)])
    expected, solution = by_eigenvectors(nearby), models.critical().solve(40, method=method)
    assert solution.drift == 0
    for matrix in NAMES:
        assert_digits(getattr(solution, matrix), expected[matrix], 40)


def test_zero_drift_to_a_thousand_digits():
    solution = models.critical().solve(1000)
    with mp.workdps(1100):
        psi, K, U = (mp.matrix(getattr(solution, name).tolist()) for name in ("psi", "K", "U"))
        up_up, up_down = mp.matrix([[-4, 2], ["2/3", "-4/3"]]), mp.matrix([[1, 1], ["1/3", "1/3"]])
        assert_digits(up_up * psi + psi * U, -up_down, 999)
        assert_digits(psi * mp.ones(2, 1), [1, 1], 1000)
        assert_digits(K[0, 0] * K[1, 1], K[0, 1] * K[1, 0], 999)


@pytest.mark.parametrize("method", ["doubling", "newton", "functional"])
@pytest.mark.parametrize("sign", [1, -1])
def test_alternative_methods(method, sign):
    queue = models.mixed(sign)
    expected = by_eigenvectors(queue)
    assert_digits(queue.solve(20, method=method).psi, expected["psi"], 20)
    assert_digits(queue.solve_float(method=method).psi_hat, expected["psi_hat"], 12)


def test_functional_iteration_refuses_zero_drift():
    with pytest.raises(fs.PrecisionError, match="zero drift"):
        _ = models.critical().solve(method="functional").psi


@pytest.mark.parametrize("name", ["negative drift", "positive drift", "drift -1e-30", "tiny entries"])
def test_the_fast_path_needs_no_high_precision_doubling(name, monkeypatch):
    used = set()
    doubling = refinement.doubling
    monkeypatch.setattr(refinement, "doubling", lambda a, *rest: used.add(a.bits) or doubling(a, *rest))
    _ = QUEUES[name].solve(50).psi
    assert used == {53}


def test_entries_too_small_for_float64():
    queue = models.queue([[0, 1, "1e-400", 1], [2, 0, 0, 1], [1, 3, 0, 0], [1, 1, 0, 0]], [1, -2, -1, 1])
    assert_digits(queue.solve(40).psi, Spectral(queue, 600).psi(), 40)


@pytest.mark.parametrize("method", ["auto", "doubling", "newton", "functional"])
def test_unreachable_phases_give_exact_zeros(method):
    queue = models.queue([[0, 1, 1, 0], [2, 0, 0, 1], [0, 0, 0, 1], [0, 0, 1, 0]], [3, -1, 1, -2])
    psi = queue.solve(method=method).psi
    assert (psi[1, 0], psi[1, 1]) == (0, 1)
    assert_digits(psi, Spectral(queue).psi(), 30, zero=1e-100)


def test_structural_zeros_and_ones_are_exact():
    solution = models.textbook().solve()
    assert (solution.psi[0, 0], solution.U[0, 0], solution.K_hat[0, 0]) == (1, 0, 0)


def test_a_level_that_freezes_may_never_return():
    queue = models.queue([[0, 2, 1], [1, 0, 0], [0, 0, 0]], [1, -1, 0])
    assert_digits(queue.solve().psi, [2 - mp.sqrt(2)], 30)
    assert_digits(queue.solve_float().U, [number(1) - mp.sqrt(2)], 14)


def test_rates_of_one_sign_give_empty_matrices():
    queue = models.queue([[0, 1], [3, 0]], [-1, -2])
    assert queue.solve_float().psi.shape == queue.solve_exact().psi.shape == (0, 2)
    solution = queue.solve()
    assert (solution.psi.rows, solution.psi.cols, solution.K.rows) == (0, 2, 0)
    assert_digits(solution.U, [-1, 1, 1.5, -1.5], 30)
    assert_digits(solution.K_hat, solution.U, 30)
