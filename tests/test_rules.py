"""The public rules for transforms, and the derivations."""

from pathlib import Path

import pytest
import sympy
from sympy import exp, sqrt

import derivations
import fluidsym as fs
from derivations.page import Page, StepError
from tests.support.digits import assert_digits, mp

s, t, a = sympy.symbols("s t a", positive=True)
HYPERBOLA, CIRCLE = sqrt((s + 2) ** 2 - 1), sqrt(s**2 + 4)


@pytest.mark.parametrize(
    "transform",
    [
        1 / (s**2 + s + 1),
        1 / ((s + 1) ** 3 * (s + 2)),
        1 / (s**3 + s + 1),
        1 / CIRCLE,
        (CIRCLE - s) ** 3,
        (s + 2 - HYPERBOLA) ** 2 / HYPERBOLA,
        1 / (s * sqrt(s + 1) * sqrt(s + 3)),
        1 / (1 + s + HYPERBOLA),
        1 / (1 + sqrt(s)),
        1 / (s * sqrt(s + 1)),
        exp(s - CIRCLE) - 1,
        exp(s - HYPERBOLA) / s,
        exp(s - HYPERBOLA) * (s + 2 - HYPERBOLA),
    ],
    ids=str,
)
def test_inverse_laplace_against_numerical_inversion(transform):
    with mp.workdps(40):
        function = sympy.lambdify(s, transform, [{"sqrt": mp.sqrt, "exp": mp.exp}])
        expected = mp.invertlaplace(function, 2, method="dehoog")
    assert_digits(fs.inverse_laplace(transform, s, t).subs(t, 2).evalf(20), expected, 15)


def test_delays_and_atoms():
    assert fs.inverse_laplace(s / (s + a), s, t) == sympy.DiracDelta(t, evaluate=False) - a * exp(-a * t)
    delayed = fs.inverse_laplace(exp(-2 * s) / (s + 1), s, t)
    assert [delayed.subs(t, time) for time in (1, 3)] == [0, exp(-1)]


@pytest.mark.parametrize(
    "transform", [sympy.log(s), sqrt(s), exp(-sqrt(s)), sqrt(s + 1) + sqrt(s + 2), 1 / (1 - exp(-s))]
)
def test_transforms_outside_the_table(transform):
    with pytest.raises(fs.NoClosedFormError, match="not in the table"):
        fs.inverse_laplace(transform, s, t)


def test_text_is_not_a_transform():
    with pytest.raises(fs.ModelError, match="not text"):
        fs.inverse_laplace("1/s", s, t)


def test_expansion_against_sympys_series():
    u, transform = sympy.Symbol("u", positive=True), exp(-HYPERBOLA) / ((s + 5) * HYPERBOLA)
    ours = fs.branch_point_expansion(transform, s, order=4).subs(s, u**2 - 1)
    root = u * sqrt(u**2 + 2)
    assert sympy.expand(ours - (exp(-root) / ((u**2 + 4) * root)).series(u, 0, 5).removeO()) == 0


def test_tail_asymptotics_are_hankels_expansion_of_the_bessel_function():
    ours = fs.tail_asymptotics(s - sqrt(s**2 - a**2), s, t, terms=3)
    z = a * t
    assert sympy.simplify(ours - a / t * exp(z) / sqrt(2 * sympy.pi * z) * (1 - 3 / (8 * z) - 15 / (128 * z**2))) == 0


def test_the_derivations_hold_and_their_pages_are_current():
    folder = Path(__file__).parent.parent / "docs" / "derivations"
    stored = {path.stem: path.read_text(encoding="utf-8") for path in folder.glob("*.md")}
    assert stored == derivations.pages(), "run `python -m derivations`"


def test_a_wrong_step_stops_a_derivation():
    with pytest.raises(StepError):
        Page("").step("f", sqrt(a**2 + 1), a + 1)
