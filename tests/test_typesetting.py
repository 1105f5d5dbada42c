"""Formulas for print. Each is read back by SymPy's parser and compared by value."""

import json
import re

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational, exp, sqrt

import fluidsym as fs
from fluidsym.cli.output import FORMATS, Report
from tests.support.digits import assert_digits

alpha, beta, lam, mu, b, t = sympy.symbols("alpha beta lam mu b t", positive=True)
POINT = {alpha: Rational(3, 2), beta: Rational(7, 3), lam: Rational(5, 4), mu: Rational(2, 3), b: 2, t: Rational(3, 7)}
TWO = fs.two_state(alpha, beta, lam, mu).solve_exact()


def read_back(text):
    formula, _, where = text.partition(", where ")
    values = {str(symbol): value for symbol, value in POINT.items()}
    for part in re.split(r", (?=z\d+ = )", where) if where else []:
        name, definition = part.split(" = ")
        values[name] = sympy.parse_expr(definition, values).evalf(60)
    return sympy.parse_expr(formula, values).evalf(40)


def test_the_positive_term_leads_and_roots_are_joined():
    assert str(fs.typeset(TWO.assumptions[0])) == "beta*lam - alpha*mu > 0"
    assert str(fs.typeset(TWO.busy_period().decay_rate())) == "(sqrt(beta*lam) - sqrt(alpha*mu))**2/(alpha + beta)"
    assert r"\sqrt{\alpha \beta lam \mu}" in fs.typeset(TWO.busy_period().pdf(t)).latex
    assert str(fs.typeset(TWO.busy_period().sf(t))).endswith("(u, t, oo))")


EXPONENTS = st.sampled_from([Rational(k, 4) for k in (2, 2, 2, -2, -2, 1, -1, 6, -6, -4, 8)])
EXPRESSIONS = st.recursive(
    st.sampled_from([alpha, beta, mu, alpha - beta, mu - lam, sympy.pi, Rational(2), Rational(-3, 5)]),
    lambda inner: st.one_of(
        st.lists(st.builds(sympy.Pow, inner, EXPONENTS), min_size=1, max_size=4).map(lambda f: sympy.Mul(*f)),
        st.builds(lambda left, right: 7 * left - right * left + right, inner, inner),
    ),
    max_leaves=7,
)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(EXPRESSIONS, st.booleans())
def test_what_is_printed_has_the_value_of_the_formula(expression, named):
    expected = expression.subs(POINT).evalf(40)
    printed = fs.typeset(expression, named=named)
    assert abs(read_back(str(printed)) - expected) <= 1e-30 * abs(expected)
    assert printed.latex.count("{") == printed.latex.count("}")


def test_named_parts_shorten_a_long_formula():
    queue = fs.FluidQueue([[None, lam, 0], [0, None, lam], [mu, 0, None]], [alpha, alpha, -beta], capacity=b)
    formula = queue.solve_exact().level.prob_full()
    short = fs.typeset(formula, named=True)
    assert sympy.count_ops([short.expression, *(part for _, part in short.parts)]) < sympy.count_ops(formula) / 3
    assert_digits(read_back(str(short)), formula.subs(POINT).evalf(40), 30)
    assert short.latex.count("&=") == len(short.parts)


def test_names_avoid_the_users_own_and_stay_outside_integrals():
    z1, u = sympy.symbols("z1 u", positive=True)
    inner, outer = sqrt(u**2 + 3 * u * t + 1), sqrt(z1**2 + 3 * z1 * t + 1)
    short = fs.typeset(sympy.Integral(inner * exp(-inner * outer), (u, 0, 1)) / outer, named=True)
    assert [(name.name, part) for name, part in short.parts] == [("z2", outer**2)]


def test_reports_share_their_names():
    root = sqrt(alpha**2 + 4 * alpha * beta + 1)
    values = {"first": 1 + root, "second": sympy.Matrix([[exp(-root), 2]]), "none": sympy.zeros(0, 1)}
    report = Report("exact", values=values, assumptions=[beta - alpha > 0], names_parts=True)
    assert [line.split(None, 1)[1] for line in FORMATS["table"](report).splitlines()[-3:]] == [
        "[]",
        "z1 = sqrt(alpha**2 + 4*alpha*beta + 1)",
        "beta - alpha > 0",
    ]
    document = json.loads(FORMATS["json"](report))
    assert document["values"] == {"first": "z1 + 1", "second": [["exp(-z1)", "2"]], "none": []}
    assert list(document["where"]) == ["z1"]
    assert r"where & $z_{1} = \sqrt{" in FORMATS["latex"](report)


def test_text_is_not_typeset():
    with pytest.raises(fs.ModelError, match="SymPy expression"):
        fs.typeset("a + b")
