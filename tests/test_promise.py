"""The digits promise, and how returned values behave."""

import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction as F

import flint
import mpmath
import numpy as np
import pytest
import sympy

import fluidsym as fs
from tests.support import models
from tests.support.digits import assert_digits, mp
from tests.support.spectral import Spectral


@pytest.mark.parametrize("engine", ["arb", "mpmath"])
@pytest.mark.parametrize("precision", [5, 900])
def test_global_precision_is_neither_used_nor_changed(engine, precision):
    with mpmath.workprec(precision), flint.ctx.workprec(precision):
        value = models.textbook().solve(50, engine).level.sf(400)
        with pytest.raises(fs.UnstableError):
            models.mixed(-1).solve(50, engine).level.mean()
        printed = str(value), str(models.mixed().solve(50, engine).psi)
        assert mpmath.mp.prec == flint.ctx.prec == precision
    assert_digits(value, 3 * mp.exp(-200) / 4, 50)
    assert printed == (mp.nstr(3 * mp.exp(-200) / 4, 50), str(models.mixed().solve(50).psi))


def test_threads_do_not_disturb_each_other():
    def mean(digits):
        return models.mixed(capacity=2).solve(digits).level.mean()

    wanted = [10, 100, 20, 110] * 2
    expected = Spectral(models.mixed(capacity=2)).moment(1)
    for digits, value in zip(wanted, ThreadPoolExecutor(4).map(mean, wanted), strict=True):
        assert_digits(value, expected, digits)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["arb", "mpmath"])
def test_total_cancellation_is_not_mistaken_for_zero(engine):
    """Phases 0 and 1 leak so slowly that K[0, 0] is the difference of two numbers that share 300 digits."""
    queue = models.queue([[0, 1, 0], [2, 0, "1e-300"], [0, 0, 0]], [1, -1, 1])
    psi = Spectral(queue, 700).psi()[0, 0]
    assert_digits(queue.solve(30, engine).K[0, 0], 2 * psi - 1, 30)


@pytest.mark.parametrize("engine", ["arb", "mpmath"])
def test_a_drift_below_the_working_precision_keeps_its_sign(engine):
    excess = F(1, 10**400)
    solution = models.nearly_critical(excess).solve(20, engine)
    assert_digits([solution.drift, solution.level.prob_empty()], [-excess / 2, excess / 2], 20)
    with pytest.raises(fs.UnstableError, match="5e-401"):
        models.nearly_critical(-excess).solve(20, engine).level.mean()


def test_an_irrational_drift_of_zero_is_recognised():
    root = sympy.sqrt(2)
    assert fs.two_state(1 + root, 1, 1, root - 1).solve().drift == 0


def test_digits_that_cannot_be_had_raise():
    """The phase has probability 1/4 exactly, which no precision can confirm."""
    with pytest.raises(fs.PrecisionError, match="cannot establish 30 digits"):
        models.critical(capacity=1).solve().level.ppf("1/4", phase=0)


def test_float64_says_when_a_model_is_out_of_its_range():
    for rate in ("1e400", "1e-400"):
        with pytest.raises(fs.PrecisionError, match=r"use solve\(\)"):
            fs.two_state(1, 1, rate, 1, capacity=1).solve_float().level.mean()


def test_results_are_mpmath_objects_that_print_and_pickle_whole():
    solution = models.mixed().solve(40)
    for value, kind in [
        (solution.drift, mpmath.mpf),
        (solution.level.lst(1j), mpmath.mpc),
        (solution.psi, mpmath.matrix),
    ]:
        copy = pickle.loads(pickle.dumps(value))
        assert isinstance(value, kind)
        assert (copy, repr(copy)) == (value, str(value))
        assert value._repr_latex_().startswith("$")
    entry = solution.psi[0, -1]
    assert str(entry) == f"{entry}" == mp.nstr(Spectral(models.mixed()).psi()[0, 2].real, 40, strip_zeros=False)
    assert f"{entry:.3e}" == f"{float(entry):.3e}".replace("e-0", "e-")
    assert models.textbook().solve(3).level.sf(400)._repr_latex_() == r"$1.04 \times 10^{-87}$"


def test_a_small_imaginary_part_has_its_own_digits():
    assert_digits(models.textbook().solve(30).level.lst("1e-20j").imag, "-1.5e-20", 30)


def test_changing_a_returned_matrix_does_not_change_the_solution():
    for solution in (
        models.textbook().solve(),
        models.textbook().solve_float(),
        models.textbook().solve_exact(),
    ):
        solution.psi[0, 0] = 7
        assert solution.psi[0, 0] == 1


def test_sequences_of_arguments():
    queue = models.textbook(phases=["on", "off"])
    expected = [mp.exp(-mp.mpf(k) / 2) / 2 for k in (1, 2, 3, 4)]
    for points in ([1, "2", F(3), 4.0], range(1, 5), np.arange(1, 5), mpmath.matrix([1, 2, 3, 4])):
        assert_digits(queue.solve().level.sf(points, phase="on"), expected, 30)
    grid = queue.solve_float().level.sf([[1, 2], [3, 4]], phase=0)
    assert grid.shape == (2, 2)
    assert_digits(grid, expected, 14)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda queue: queue.solve(0), "digits"),
        (lambda queue: queue.solve(2.5), "digits"),
        (lambda queue: queue.solve(engine="fast"), "'arb', 'mpmath'"),
        (lambda queue: queue.solve_float(method="eig"), "'newton'"),
        (lambda queue: queue.solve().level.sf(np.nan), "finite"),
        (lambda queue: queue.solve().level.sf(1j), "complex"),
        (lambda queue: queue.solve().level.ppf(1.5), "between 0 and 1"),
        (lambda queue: queue.solve().level.moment(-1), "whole number"),
        (lambda queue: queue.solve().level.mean(phase=2), "no phase 2"),
        (lambda queue: queue.solve().level.mean(phase="on"), "no phase is named"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(fs.ModelError, match=message):
        call(models.textbook())


def test_numerical_work_does_not_import_sympy():
    script = (
        "import sys, fluidsym as fs; q = fs.on_off_sources(4, 1, 2, 1, '3/2');"
        "q.solve().level.sf(1); q.solve_float().level.ppf(0.9); q.solve_enclosed().level.mean(); "
        "sys.exit('sympy' in sys.modules or 'matplotlib' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_a_finite_value_past_the_floats_is_not_called_infinite():
    with pytest.raises(fs.PrecisionError, match="float64 cannot hold"):
        fs.two_state(2, 1, 1, 1, capacity=2000).solve_float().busy_period().mean()
