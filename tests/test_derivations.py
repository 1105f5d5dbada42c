"""The derivations, and the exact tests that they rest on."""

from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import exp, oo, sqrt

import derivations
from derivations.identities import is_zero
from derivations.integrals import integral
from derivations.page import Page, StepError

a, b, x = sympy.symbols("a b x", positive=True)
PAGES = Path(__file__).parent.parent / "docs" / "derivations"
QUICK = ["single_server", "on_off_sources"]


def derive(name):
    return import_module(f"derivations.{name}").derive()


@pytest.mark.parametrize(
    "name", [name if name in QUICK else pytest.param(name, marks=pytest.mark.slow) for name in derivations.NAMES]
)
def test_a_derivation_holds_and_its_page_is_current(name):
    assert derive(name).markdown() == (PAGES / f"{name}.md").read_text("utf-8"), "run `python -m derivations`"


def test_every_page_has_a_derivation():
    assert {path.stem for path in PAGES.glob("*.md")} == set(derivations.NAMES)


def test_a_wrong_step_stops_a_derivation():
    with pytest.raises(StepError):
        Page("", "").step("f", sqrt(a**2 + 1), a + 1)
    with pytest.raises(StepError):
        Page("", "").check_positive(a - b)


def declared_results(name, monkeypatch):
    """The equations that are shown without a check of their own, and can be changed without failing a later one."""
    define, unnoticed = Page.define, []

    def verified_step(page, left, computed, claimed, under=None):
        page.check(computed, claimed, under)
        return define(page, left, claimed)

    monkeypatch.setattr(Page, "step", verified_step)
    shown, target = [], -1
    while len(shown) > target:
        shown, target = [], target + 1

        def misprinted(page, left, value, shown=shown, target=target):
            shown.append(left)
            one = sympy.ones(*value.shape) if value.is_Matrix else 1
            return define(page, left, value + one if len(shown) == target + 1 else value)

        monkeypatch.setattr(Page, "define", misprinted)
        try:
            derive(name)
        except StepError:
            continue
        unnoticed += map(str, shown[target : target + 1])
    return unnoticed


@pytest.mark.slow
@pytest.mark.parametrize("name", ["covariance", "single_server"])
def test_no_result_is_only_declared(name, monkeypatch):
    assert set(declared_results(name, monkeypatch)) <= {"T", "C"}, "only the model itself may go unchecked"


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(2, 10), st.integers(1, 30), st.integers(0, 9))
def test_on_off_sources_have_one_decaying_solution_for_each_k_above_c(n, tenths, whole):
    """The negative zeros of the h_k on the page, against the eigenvalues of the whole chain."""
    from scipy.optimize import brentq

    on, c = tenths / 10, min(whole, n - 1) + 0.5
    if c <= n * on / (1 + on) + 0.01:
        c = n - 0.1
    grid, zeros = -np.logspace(3, -4, 400), []
    for k in range(n + 1):

        def h(z, k=k):
            return (k - n / 2) * np.sqrt((z + 1 - on) ** 2 + 4 * on) + c * z - n * (z + 1 + on) / 2

        changes = np.flatnonzero(np.diff(np.sign(h(grid))))
        assert len(changes) == (k > c)
        zeros += [brentq(h, grid[i], grid[i + 1]) for i in changes]
    jumps = np.diag(on * np.arange(n, 0, -1), 1) + np.diag(np.arange(1, n + 1), -1)
    values = np.linalg.eigvals((jumps - np.diag(jumps.sum(axis=1))) / (np.arange(n + 1) - c)).real
    assert sorted(zeros) == pytest.approx(sorted(values[values < -1e-8]), rel=1e-7)


@pytest.mark.parametrize(
    ("difference", "vanishes"),
    [
        (sqrt(a * b) - sqrt(a) * sqrt(b), True),
        (sqrt(6) - sqrt(2) * sqrt(3), True),
        ((a + 1) ** sympy.Rational(3, 2) - (a + 1) * sqrt(a + 1), True),
        (exp(a + b) - exp(a) * exp(b), True),
        (sqrt((a - b) ** 2) - (a - b), False),
        (sqrt(a - b) * sqrt(b - a) + sqrt(-((a - b) ** 2)), False),
        (sqrt(a + b) - sqrt(a) - sqrt(b), False),
        (exp(a * b) - exp(a) * exp(b), False),
        (a / 10**60, False),
    ],
)
def test_the_test_for_zero(difference, vanishes):
    assert is_zero(difference) == vanishes


def test_integrals_agree_with_sympy_and_refuse_what_may_diverge():
    function = (x + a) * (x * exp(-a * x) + exp(-b * x)) * exp(-x)
    for high in (b, oo):
        expected = sympy.integrate(function.subs({a: 2, b: 3}).expand(), (x, 0, sympy.sympify(high).subs(b, 3)))
        assert is_zero(integral(function, x, 0, high).subs({a: 2, b: 3}) - expected)
    with pytest.raises(ValueError, match="not known to decay"):
        integral(exp((a - b) * x), x, 0, oo)
    with pytest.raises(ValueError, match="not of the form"):
        integral(exp(-(x**2)), x, 0, 1)
