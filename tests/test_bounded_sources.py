"""On-off sources in a finite buffer: their modes against slabs."""

from fractions import Fraction as F
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fluidsym as fs
from fluidsym.evaluators import base
from fluidsym.theory import many_sources, stationary
from tests.support.digits import assert_digits, mp


def both_ways(queue, measures, digits=20):
    with mock.patch.object(base, "_MOST_SOURCES_AS_MATRICES", 0):
        by_modes, by_slabs = queue.solve(digits), queue.solve(digits, method="doubling")
        for measure in measures:
            assert_digits(fs.evaluate(by_modes, measure), fs.evaluate(by_slabs, measure), digits - 1)


def reversed_phases(queue, capacity):
    generator = [list(row)[::-1] for row in queue.generator][::-1]
    return fs.FluidQueue(generator, list(queue.rates)[::-1], capacity=capacity)


def measures_of(count, capacity):
    yield from ("loss.rate()", "level.mean()", "level.var()", "level.prob_empty()", "level.prob_full()")
    yield from ("level.isf(1/3)", "level.lst(-2)", f"level.lst((1+2j)/({capacity}))", "level.moment(7)")
    for j in range(count + 1):
        yield from (f"level.pdf([0, {capacity / 3}, {capacity}], {j})", f"level.atom([0, {capacity}], {j})")
        yield from (f"level.cdf({capacity / 7}, {j})", f"level.sf({capacity / 2}, {j})", f"level.mean({j})")


@pytest.mark.parametrize(
    "on, service, capacity",
    [
        pytest.param(F(1, 2), F(5, 2), F(3), id="plain"),
        pytest.param(F(1), F(3), F(40), id="zero drift and a zero rate"),
        pytest.param(F(1, 3), F(3, 2), F(2), id="zero drift"),
        pytest.param(F(1, 3), F(3, 2) + F(1, 10**25), F(2), id="nearly zero drift"),
        pytest.param(F(7), F(2), F(10**6), id="overload in a huge buffer"),
        pytest.param(F(1, 10**9), F(1, 2), F(1, 10**9), id="stiff, in a tiny buffer"),
        pytest.param(F(2), 6 - F(1, 10**12), F(1, 10**11), id="one phase that barely rises"),
    ],
)
def test_the_law_and_the_loss(on, service, capacity):
    queue = fs.on_off_sources(6, on, 1, 1, service, capacity=capacity)
    both_ways(queue, ["loss.probability()", *measures_of(6, capacity)])


positive = st.fractions(F(1, 20), 20, max_denominator=20)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(3, 9), positive, positive, positive, st.integers(1, 11), positive, st.booleans())
def test_any_sources(count, on, off, peak, twelfths, capacity, is_reversed):
    queue = fs.on_off_sources(count, on, off, peak, count * peak * twelfths / 12, capacity=capacity)
    measures = ["loss.rate()", "level.mean()", f"level.sf({capacity / 2}, 1)", "level.atom(0, 2)", "level.pdf(0, 2)"]
    both_ways(reversed_phases(queue, capacity) if is_reversed else queue, measures)


def test_reversed_phases_without_a_capacity():
    queue = reversed_phases(fs.on_off_sources(6, 1, 3, 1, F(5, 2)), None)
    both_ways(queue, ["level.mean()", "level.decay_rate()", *(f"level.pdf([0, 1], {j})" for j in range(7))])


def test_the_decay_rate_and_a_transform_at_a_mode():
    queue = fs.on_off_sources(4, 1, 3, 1, 2, capacity=5)
    both_ways(queue, ["level.decay_rate()", "level.lst(-4)"])
    assert queue.solve(20).level.decay_rate() == 4


def test_slabs_take_over_where_too_much_cancels():
    with mock.patch.object(many_sources, "_MOST_BITS", 8):
        both_ways(fs.on_off_sources(6, 1, 2, 1, F(5, 2), capacity=1), ["level.cdf(1e-300, 6)", "level.mean()"])


def test_many_sources_need_no_slab_and_conserve_fluid():
    queue = fs.on_off_sources(120, 1, 2, 1, F(97, 2), capacity=20)
    with mock.patch.object(stationary, "Stop", None):
        solution = queue.solve(40)
        unused = mp.fsum(float(c) * mp.mpf(solution.level.prob_empty(j)) for j, c in enumerate(queue.rates) if c < 0)
        assert_digits(solution.loss.rate(), -mp.mpf(17) / 2 - unused, 25)
        assert_digits(solution.loss.probability(), mp.mpf(solution.loss.rate()) / 40, 39)


def test_the_capacity_for_a_loss():
    capacity = fs.required_capacity(fs.on_off_sources(31, 1, 2, 1, F(25, 2)), 1e-6, digits=14)
    queue = fs.on_off_sources(31, 1, 2, 1, F(25, 2), capacity=capacity)
    assert_digits(queue.solve_float().loss.probability(), 1e-6, 8)
