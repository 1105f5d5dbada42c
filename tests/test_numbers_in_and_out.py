"""Balls as input, and results as text."""

import decimal
import math
from fractions import Fraction as F

import flint
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from mpmath import iv

import fluidsym as fs
from fluidsym.model.rationals import long_text
from tests.support.digits import assert_digits, mp

TWO = fs.two_state(1, 2, 1, 1)
KINDS = ["solve", "solve_enclosed", "solve_float", "solve_exact"]


@pytest.mark.parametrize(
    "ball",
    [
        flint.arb.pi(),
        flint.arb(1, 1e-300),
        flint.arb(0, math.inf),
        flint.acb(flint.arb.pi()),
        flint.acb(1, flint.arb(0, 1e-300)),
        iv.pi,
        iv.mpf([1, math.inf]),
        iv.mpc(1, [0, 1]),
        TWO.solve_enclosed().level.sf(1),
        TWO.solve_enclosed().level.lst(1j),
    ],
    ids=str,
)
def test_a_ball_with_a_radius_is_refused(ball):
    uses = [
        lambda: fs.FluidQueue([[None, ball], [1, None]], [1, -2]),
        lambda: fs.two_state(1, 2, 1, 1, capacity=ball),
        lambda: fs.birth_death_driven(1, lambda k: ball, [-1, 1]),
        lambda: fs.uniformisation(TWO, [ball]),
    ]
    for level in (getattr(TWO, kind)().level for kind in KINDS):
        uses += [lambda measure=measure: measure([ball]) for measure in (level.sf, level.lst, level.ppf, level.moment)]
    for use in uses:
        with pytest.raises(fs.ModelError, match="is an interval"):
            use()


@pytest.mark.parametrize("real, complex_", [(flint.arb, flint.acb), (iv.mpf, iv.mpc)])
def test_a_ball_without_a_radius_is_its_number(real, complex_):
    level = fs.two_state(1, real(2), complex_(1), 1, capacity=real(math.inf)).solve().level
    assert_digits(level.sf([real(0.1), real(-1), real(math.inf)]), [3 * mp.exp(-mp.mpf(0.1) / 2) / 4, 1, 0], 30)
    assert_digits(level.lst(complex_(0, 1)), mp.mpc(4, -3) / 10, 30)
    with pytest.raises(fs.ModelError, match="complex"):
        level.sf(complex_(1, 1))


def test_a_long_midpoint_keeps_all_its_bits():
    middle = TWO.solve_enclosed(50).level.sf(1).mid()
    mantissa, exponent = map(int, middle.man_exp())
    assert fs.two_state(middle, 2, 1, 1).rates[0] == mantissa * F(2) ** exponent


@pytest.mark.parametrize(
    "measure, specification, text",
    [
        ("level.sf(1)", ".40f", "0.4548979948"),
        ("level.sf(1)", ".40e", "4.548979948e-1"),
        ("level.sf(1)", ".40g", "0.4548979948"),
        ("level.sf(1)", "*>14.20%", "**45.48979948%"),
        ("level.sf(20)", ".40f", "0.00003404994732"),
        ("level.sf(1e20)", ".5e", "2.08265e-21714724095162591383"),
        ("level.sf(1e20)", ">+28.2G", "  +2.1E-21714724095162591383"),
        ("level.sf(1e20)", ".3f", "0.000"),
        ("level.sf(1e20)", "f", "2.082645333e-21714724095162591383"),
        ("level.moment(20)", ".2f", "1.913311992e+24"),
        ("level.prob_full()", ".15f", "0.000000000000000"),
        ("level.lst(1j)", "14.3f", "  0.400-0.300j"),
    ],
)
def test_a_format_shows_only_digits_that_are_known(measure, specification, text):
    assert format(fs.evaluate(TWO.solve(10), measure), specification) == text


@given(st.integers(1, 60), st.sampled_from(["f", "%"]), st.integers(0, 8), st.sampled_from(["", "+", "<12", "014,"]))
def test_a_format_within_the_digits_is_that_of_a_float(x, kind, precision, layout):
    specification = f"{layout}.{precision}{kind}"
    assert format(TWO.solve(12).level.sf(x), specification) == format(0.75 * math.exp(-x / 2), specification)


@pytest.mark.parametrize("x", [0, 100, 10**7, 10**20])
def test_bounds_at_any_exponent(x):
    low, high = map(mp.mpf, TWO.solve_enclosed(20).level.sf(x).bounds())
    assert low <= 3 * mp.exp(-mp.mpf(x) / 2) / 4 <= high < low * (1 + mp.mpf("1e-20"))


def test_the_callers_decimal_context_plays_no_part(tmp_path):
    def texts():
        fs.sweep(TWO, "level.sf(x)", {"x": [F(1, 3), 0.12345, decimal.Decimal("1e-9")]}, output=tmp_path / "t.csv")
        with pytest.raises(fs.LimitError, match="exponent"):
            TWO.solve().level.sf("1e" + "9" * 30)
        value, ball = TWO.solve().level.sf(100), TWO.solve_enclosed().level.sf(100)
        return f"{value:.3e} {value:.25f} {value:>40}", ball.bounds(), (tmp_path / "t.csv").read_text()

    expected, signals = texts(), list(decimal.getcontext().traps)
    for traps in (signals, []):
        with decimal.localcontext(decimal.Context(2, decimal.ROUND_DOWN, -5, 5, capitals=0, traps=traps)):
            assert texts() == expected


def test_text_of_any_length():
    zeros, c = "0" * 5000, sympy.Symbol("c")
    assert [long_text(value) for value in (-(10**5000), F(1, 10**5000), c / 10**5000)] == [
        f"-1{zeros}",
        f"1/1{zeros}",
        f"c/1{zeros}",
    ]
