"""Closed forms of the stationary level."""

from fractions import Fraction as F

import pytest
import sympy
from hypothesis import example, given, settings
from hypothesis import strategies as st
from sympy import exp

import fluidsym as fs
from tests.support import models
from tests.support.digits import assert_digits

alpha, beta, lam, mu, b, x, s, p, g, h = sympy.symbols("alpha beta lambda mu b x s p g h", positive=True)
POINT = {alpha: F(3, 2), beta: F(7, 3), lam: F(5, 4), mu: F(2, 3), b: F(9, 5), g: F(4), h: F(1, 7)}
ARGUMENTS = {x: F(1, 2), s: F(3, 7), p: F(9, 10)}


def test_two_state_level_is_that_of_em_section_6():
    solution = fs.two_state(alpha, beta, lam, mu).solve_exact()
    level, slack = solution.level, beta * lam - alpha * mu
    assert solution.assumptions == [slack > 0]
    assert level.mean() == alpha * mu * (alpha + beta) / ((lam + mu) * slack)
    assert sympy.cancel(level.var() - alpha**2 * (beta**2 / slack**2 - 1 / (lam + mu) ** 2)) == 0
    assert sympy.simplify(level.cdf(x, "up") - mu / (lam + mu) * (1 - exp(-slack * x / (alpha * beta)))) == 0


def variants(v):
    alpha_, beta_, lam_, mu_, b_, g_, h_ = (v[name] for name in POINT)
    plain, feedback = [[0, lam_], [mu_, 0]], [[0, g_], [h_, 0]]
    return {
        "infinite": models.queue(plain, [alpha_, -beta_]),
        "down first, feedback": models.queue([[0, mu_], [lam_, 0]], [-beta_, alpha_], at_empty=feedback),
        "finite": models.queue(plain, [alpha_, -beta_], capacity=b_),
        "finite, rising": models.queue(plain, [5 * beta_, -alpha_], capacity=b_),
        "finite, feedback": models.queue(plain, [alpha_, -beta_], capacity=b_, at_empty=feedback, at_full=feedback),
        "finite, zero drift": models.queue(plain, [alpha_ * lam_, -alpha_ * mu_], capacity=b_),
        "zero rate": models.queue(plain, [alpha_, 0], capacity=b_),
    }


@pytest.mark.slow
@pytest.mark.parametrize("name", variants(POINT))
def test_symbolic_results_evaluate_to_the_numerical_ones(name):
    closed = variants({symbol: symbol for symbol in POINT})[name].solve_exact()
    numeric = variants(POINT)[name].solve(40)
    calls = [("prob_empty",), ("prob_full",), ("var",), ("std",), ("moment", 3), ("lst", s), ("ppf", p)]
    for measure, *arguments in [*calls, ("pdf", x), ("cdf", x), ("sf", x)]:
        for phase in (None, 1)[: 1 if measure in ("ppf", "var", "std") else 2]:
            formula = getattr(closed.level, measure)(*arguments, phase=phase)
            assert not formula.atoms(sympy.Float, sympy.Dummy)
            value = getattr(numeric.level, measure)(*(ARGUMENTS.get(a, a) for a in arguments), phase=phase)
            assert_digits(value, formula.subs(POINT | ARGUMENTS), 40)
    for matrix in ("drift", "phase_distribution", "psi", "psi_hat", "K", "K_hat", "U", "U_hat"):
        assert_digits(getattr(numeric, matrix), getattr(closed, matrix).subs(POINT), 40)


def test_assumptions_name_everything_taken_for_granted():
    peak, service = sympy.symbols("peak service")
    solution = fs.on_off_sources(1, 1, 1, peak, service).solve_exact()
    assert solution.assumptions == [peak > 0, service > 0, peak - service > 0, 2 * service - peak > 0]
    assert solution.level.decay_rate().subs({peak: 3, service: 2}) == F(1, 2)
    finite = fs.two_state(alpha, beta, lam, mu, capacity=b).solve_exact()
    assert finite.assumptions == [sympy.Ne(alpha * mu - beta * lam, 0)]


def test_a_large_capacity_stays_a_short_formula():
    assert models.textbook(capacity=3000).solve_exact().level.prob_full().equals(1 / (4 * exp(1500) - 2))


def test_gerbers_ruin_formula():
    level = fs.FluidQueue([[-3, "3/2", "3/2"], [3, -3, 0], [7, 0, -7]], [-1, 1, 1]).solve_exact().level
    assert sympy.simplify(level.sf(x, phase=0) / level.moment(0, phase=0) - (24 * exp(-x) + exp(-6 * x)) / 35) == 0


def test_large_models_are_sent_to_solve():
    with pytest.raises(fs.NoClosedFormError, match=r"solve\(\)"):
        models.queue([[(i * j) % 7 + 1 for j in range(9)] for i in range(9)], range(-5, 4)).solve_exact().level.mean()


def test_symbols_are_refused_where_numbers_are_needed():
    with pytest.raises(fs.ModelError, match="alpha"):
        fs.two_state(alpha, 2, 1, 1).solve()
    with pytest.raises(fs.ModelError, match="solve_exact"):
        models.textbook().solve_float().level.sf(x)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.floats(min_value=1e-300, max_value=1e300))
@example(1 + 2**-52)
def test_a_sympy_float_means_what_the_float_means(value):
    def drift(rate):
        return fs.FluidQueue([[-1, 1], [1, -1]], [1, -rate]).solve_exact().drift

    assert drift(sympy.Float(value)) == drift(value) == (1 - sympy.Rational(repr(value))) / 2


def test_a_sympy_float_of_any_precision_keeps_its_last_bit():
    def rate(value):
        return fs.FluidQueue([[0]], [value]).rates[0]

    assert [rate(sympy.Float(text, 40)) for text in ("0.1", "0", "-1e-400")] == [F(1, 10), 0, F(-1, 10**400)]
    bits = 200
    assert 0 < rate(sympy.Float(1 + sympy.Rational(2, 2**bits), precision=bits)) - 1 < F(3, 2**bits)
    assert rate(sympy.Float(1 + 2**-52) * alpha) == sympy.Rational("1.0000000000000002") * alpha


def test_a_message_may_hold_a_number_of_any_length():
    with pytest.raises(fs.UnstableError):
        fs.two_state(1, "1e-5000", 1, 1).solve_exact().level.mean()


def test_a_square_root_of_a_long_number_with_large_factors():
    jumps, feedback = [[0, 1.2, 0.42], [0, 0, 1.3], [0.86, 0, 0]], [[0, 8.1, 0.12], [1.6, 0, 2], [0.95, 0, 0]]
    queue = fs.FluidQueue(jumps, [1, "-0.29656745715953103", "-0.3855376963507401"], at_empty=feedback)
    assert_digits(queue.solve_exact().level.cdf(8.68), queue.solve().level.cdf(8.68), 29)
