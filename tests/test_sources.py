"""Many on-off sources, whose level comes from their structure."""

from fractions import Fraction as F

import pytest

import fluidsym as fs
from tests.support.digits import assert_digits

MEASURES = [
    *("mean()", "var()", "sf([0, 1/3, 400])", "cdf(1e-20)", "pdf(0)", "prob_empty()", "isf(1e-30)", "lst(1+2j)"),
    *("decay_rate()", "sf(1, 3)", "cdf(1/10, 31)", "pdf(0, 32)", "prob_empty(2)", "prob_empty(32)", "mean(20)"),
]


@pytest.mark.parametrize(
    "on, service", [(F(1, 3), F(21, 2)), (F(1, 3), 16), (F(1, 3), 8 + F(1, 10**25)), (F(1, 10**9), F(1, 2)), (5, 30)]
)
def test_against_the_matrix_route(on, service):
    queue = fs.on_off_sources(32, on, 1, 1, service)
    structured, general = queue.solve(25), queue.solve(25, method="doubling")
    for measure in MEASURES:
        assert_digits(*(fs.evaluate(solution, f"level.{measure}") for solution in (structured, general)), 25)


def test_probabilities_below_the_range_of_floats():
    queue = fs.on_off_sources(500, 1, 9, 1, "999/2")
    # Only the last phase rises, so the level is positive and rising exactly when all sources are on.
    assert_digits(queue.solve(50).level.sf(0, phase=500), F(1, 10**500), 50)


def test_the_size_limit_comes_at_once():
    with pytest.raises(fs.LimitError, match="phases squared"):
        fs.on_off_sources(200, 1, 9, 1, 50).solve(100_000)
