"""Work that is shared among forked copies, and the short cuts of the inversion."""

import os
import sys
import time
from fractions import Fraction as F

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import fluidsym as fs
from fluidsym import cores
from fluidsym.arithmetic.balls import Balls
from fluidsym.model.rationals import ExactComplex
from fluidsym.numerics.riccati.discounted import discounted_returns
from fluidsym.theory.phases import Phases
from fluidsym.theory.time import traps
from tests.support.digits import assert_digits
from tests.support.layers import THREE, tower

needs_fork = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


@pytest.fixture
def forking(monkeypatch):
    monkeypatch.setattr(cores, "_allowed", lambda: 3)
    monkeypatch.setattr(cores, "_LEAST_SHARE", 1e-9)


@needs_fork
@pytest.mark.parametrize("trouble", [None, lambda: 1 / 0, lambda: time.sleep(1000)], ids=["none", "fails", "hangs"])
def test_every_value_arrives_whatever_a_copy_does(forking, trouble):
    parent = os.getpid()

    def square(k):
        if os.getpid() == parent:
            time.sleep(0.005)
        elif trouble and k < 38:
            trouble()
        return k * k, os.getpid()

    squares, workers = zip(*cores.on_all_cores(square, range(40), cores.Codec(list, tuple), "squaring"), strict=True)
    assert list(squares) == [k * k for k in range(40)]
    for worker in set(workers) - {parent}:
        with pytest.raises(ChildProcessError):
            os.waitpid(worker, os.WNOHANG)


def test_the_environment_limits_the_processes(monkeypatch):
    monkeypatch.setenv("FLUIDSYM_PROCESSES", "1")
    assert cores._allowed() == 1


@needs_fork
def test_a_line_from_several_processes(forking):
    queue = fs.two_state(1, 2, 1, 1)
    exact = queue.solve_exact().busy_period("down", 400).pdf(700)
    assert_digits(queue.solve(20).busy_period("down", 400).pdf(700), exact, 20)


@given(
    rates=st.lists(st.sampled_from([0, F(1, 1000), 1, 3, 1000]), min_size=9, max_size=9),
    s=st.builds(ExactComplex, st.sampled_from([F(1, 1000), F(2)]), st.sampled_from([F(0), F(1), F(10**4)])),
)
def test_a_refined_psi_holds_that_of_doubling(rates, s):
    generator = [[None, 1, *rates[:2]], [rates[2], None, 1, rates[3]], [*rates[4:6], None, 1], [1, *rates[6:8], None]]
    queue, balls = fs.FluidQueue(generator, [1, 2 + rates[8], -1, -3]), Balls(150)
    known = queue.solve(70, engine="mpmath").psi_transform(f"{s.real}+{s.imag}j")
    with balls.active():
        found = discounted_returns(balls, Phases(queue._model, balls).discounted_flow(balls.number(s))).psi.array
    with (fine := Balls(300)).active():
        for (i, j), ball in np.ndenumerate(found):
            assert ball.real.contains(known[i, j].real) and ball.imag.contains(known[i, j].imag)
            assert ball.rad() < fine.power_of_two(-100)


@pytest.mark.parametrize(
    "measure", ["busy_period(0).sf('3/4')", "at_time('1/4', '1/4').pdf('1/2')", "at_time('1/5').var()"]
)
def test_boundaries_out_of_reach_change_nothing(measure, monkeypatch):
    quick = fs.evaluate(tower().solve(15), measure)
    monkeypatch.setattr("fluidsym.theory.buffer.Buffer.out_of_reach", lambda *_, **__: None)
    assert_digits(quick, fs.evaluate(tower().solve(15), measure), 15)


def test_a_boundary_just_within_reach_counts():
    """At the time 1, the paths that have only risen are on the top, and those that return at 3 have touched it."""
    solution = fs.FluidQueue(THREE, [2, -1, -1], capacity=2).solve(15)
    assert_digits(solution.at_time(1, phase=0).prob_full(), "0.049787068367863942979", 15)
    endless = fs.FluidQueue(THREE, [2, -1, -1]).solve(15).busy_period(0)
    assert solution.busy_period(0).cdf(3.1) > endless.cdf(3.1) + 1e-5


def test_a_trapped_density_in_parts_and_whole(monkeypatch):
    queue = fs.FluidQueue([[None, 80, 0], [0, None, "20/3"], [8, 0, None]], [-5, 3, 2], capacity="1/2")
    monkeypatch.setattr(traps, "_TRAPPING", 1)
    parts = queue.solve(10).busy_period(2).pdf(0.45)
    monkeypatch.setattr(traps, "_TRAPPING", 0)
    assert_digits(parts, queue.solve(10).busy_period(2).pdf(0.45), 10)


def test_irrational_rates_are_inverted_at_two_precisions():
    queue = fs.two_state(1, sympy.sqrt(2), 1, 1)
    assert_digits(queue.solve(15).busy_period().pdf(2), queue.solve_exact().busy_period().pdf(2), 15)
