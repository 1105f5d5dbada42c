"""The quick ways to a stationary answer, each against a route that does not take it."""

import random
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fluidsym as fs
from fluidsym.arithmetic.arb import Arb
from fluidsym.numerics.exponential import Semigroup, exponential
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.poisson import Uniformised
from fluidsym.numerics.riccati import doubling
from tests.support.digits import assert_digits


def draining(seed, size, orders, density=0.5):
    """Still phases, a transient one, and rates that spread over this many orders of magnitude."""
    draw = random.Random(seed)
    jumps = [[F(draw.random() < density, 10 ** draw.randint(0, orders)) for _ in range(size)] for _ in range(size)]
    for i, row in enumerate(jumps):
        row[0], row[i % (size - 1) + 1] = 0, 1
        row[i] = None
    rates = [draw.choice([-2, -1, 0, 1, 3]) for _ in range(size)]
    rates[1:3] = -1, 1
    while fs.FluidQueue(jumps, rates).solve_float().drift > -0.01:
        rates[1] *= 4
    return fs.FluidQueue(jumps, rates)


@settings(max_examples=6, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(3, 7), st.sampled_from([0, 3, 20]))
def test_a_plain_queue_against_the_chain_of_stops(seed, size, orders):
    """Balls take the general route."""
    queue = draining(seed, size, orders)

    def measures(solution):
        level = solution.level
        return [level.mean(), level.pdf(1), level.sf(2, 2), *map(level.prob_empty, range(size))]

    expected = [ball.mid() for ball in measures(queue.solve_enclosed(25))]
    assert_digits(measures(queue.solve(20)), expected, 20)
    assert_digits(measures(queue.solve_float()), expected, 11)


@pytest.mark.parametrize(
    ("size", "orders", "density"),
    [(6, 40, 0.5), (12, 12, 0.3), (30, 30, 0.1), (45, 3, 0.2), pytest.param(170, 0, 0.8, marks=pytest.mark.slow)],
)
def test_quick_doubling_gets_every_entry(size, orders, density, monkeypatch):
    found, quick = [], doubling.quick_psi
    monkeypatch.setattr(doubling, "quick_psi", lambda *given: found.append(quick(*given)) or found[-1])
    for seed in range(3 if size < 40 else 1):
        queue = draining(seed, size, orders, density)
        expected = np.array(queue.solve(16, method="doubling" if size < 40 else "auto").psi.tolist(), float)
        found.clear()
        np.testing.assert_allclose(queue.solve_float().psi, expected, rtol=1e-12, atol=0)
        if found[0] is not None:
            return
    pytest.fail("no model took the quick way")


def test_a_large_model_that_mixes_slowly_is_left_to_plain_doubling():
    queue = fs.on_off_sources(120, 1, 1, 1, "141/2")
    assert_digits(queue.solve_float().level.mean(), queue.solve(12).level.mean(), 9)


@pytest.mark.parametrize(("x", "leak"), [(F(1, 10**30), 0), (F(1, 7), 0), (F(60), 0), (F(60), 50)])
def test_uniformisation_keeps_small_values(x, leak):
    """The far end of a line of states is reached only after many terms, and a leak makes the rest tiny."""
    size, arithmetic = 24, Arb(160)
    with arithmetic.active():
        jumps = arithmetic.matrix(np.eye(size, k=1) * 3 + np.eye(size, k=-1))
        generator = Generator(jumps, arithmetic.column(leak + F(1, 1 + k) for k in range(size)))
        row, column = arithmetic.identity(size)[:1, :], arithmetic.identity(size)[:, size - 1 :]
        whole = exponential(arithmetic, generator, x)
        found = [Uniformised(arithmetic, generator) for _ in range(2)]
        for own in found:
            own._allowance *= 10
        at, below = (own.value(row, column, x, flag) for own, flag in zip(found, (False, True), strict=True))
        assert_digits(at, (row @ whole @ column).item(), 42)
        (by_squares := Semigroup(arithmetic, generator)).square(0)
        assert_digits(below, by_squares.density(row, column).below(x), 42)


@pytest.mark.parametrize("halvings", [10, 11])
def test_a_density_that_needs_many_jumps_within_one_short_step(halvings):
    jumps = np.eye(31, k=1) * 3 + np.eye(31, k=-30) * 100
    queue, x = fs.FluidQueue(jumps, [-1000] + [1] * 30), F(1, 2**halvings)
    assert_digits(queue.solve_float().level.pdf(x, 30), queue.solve(15).level.pdf(x, 30), 11)


def test_the_first_points_of_a_curve_and_the_later_ones():
    queue = draining(1, 36, 0)
    levels, ours, balls = [F(k, 4) for k in range(5)], queue.solve(20).level, queue.solve_enclosed(22).level
    for name in ("cdf", "sf", "pdf"):
        expected = [ball.mid() for ball in getattr(balls, name)(levels)]
        assert_digits(getattr(queue.solve(20).level, name)(levels[1]), expected[1], 20)
        assert_digits(getattr(ours, name)(levels), expected, 20)
