"""Model files, and measures written as text."""

import json
from fractions import Fraction as F

import pytest
import sympy

import fluidsym as fs
from tests.support import models

PLAIN = "generator = [[-1, 1], [1, -1]]\nrates = [1, -2]\n"


@pytest.fixture
def load(tmp_path):
    def write_and_load(text, name="model.toml", encoding="utf-8", **parameters):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return fs.load(tmp_path / name, parameters)

    return write_and_load


def test_format_version_1_stays_readable(load):
    """Stored files depend on this test: add to it, but never change it."""
    text = """
        version = 1
        generator = [["auto", "lambda + 1/3"], [0.5, -0.5]]
        rates = ["2 * c^2", -3e0]
        capacity = "b"
        at_empty = [[0, 0], [2, -2]]
        at_full = [[-3, 3], [0, 0]]
        inflow = [4, 0]
        phases = ["on", "off"]
        [parameters]
        lambda = "2/3"
        c = 0.5
        b = "4 * c"
    """
    options = {
        "at_empty": [[0, 0], [2, 0]],
        "at_full": [[0, 3], [0, 0]],
        "inflow": [4, 0],
        "phases": ["on", "off"],
    }
    assert load(text) == models.queue([[0, 1], [0.5, 0]], [0.5, -3], capacity=2, **options)
    source = {"n": 2, "turn_on": 1, "turn_off": 2, "peak": 3, "service": 0}
    pair = {"builder": "two_state", "up_rate": 1, "down_rate": 2, "leave_up": 3, "leave_down": 4}
    document = {"version": 1, "inputs": [source, pair], "service": 1, "capacity": 9}
    expected = fs.superpose(fs.on_off_sources(**source), fs.two_state(1, 2, 3, 4), service=1, capacity=9)
    assert load(json.dumps(document), "model.json") == expected


@pytest.mark.parametrize("template", ["generator = [[0]]\nrates = [%s]", '{"generator": [[0]], "rates": [%s]}'])
def test_decimals_are_exact_at_any_length(load, template):
    assert load(template % ("-0." + "0" * 5999 + "1" + "0" * 99 + "7"), "model").rates == (-F(10**100 + 7, 10**6100),)


def test_names_without_values_are_positive_symbols(load):
    text = 'up_rate = "beta"\ndown_rate = "gamma * N"\nleave_up = "lambda"\nleave_down = "S + E + I"'
    beta, gamma, N = sympy.symbols("beta gamma N", positive=True)
    assert load(text).rates == (beta, -gamma * N)
    assert load(text, beta="1/2", N=3).rates == (F(1, 2), -3 * gamma)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_on_windows(load, encoding):
    assert load(PLAIN.replace("\n", "\r\n"), encoding=encoding) == models.textbook()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN + "capacty = 3", "did you mean capacity"),
        (PLAIN + "version = 2", "upgrade"),
        (PLAIN + 'builder = "three_state"', "did you mean two_state"),
        (PLAIN + "capacity = 1/3", "in quotes"),
        (PLAIN + "capacity = nan", "finite"),
        (PLAIN + "capacity = 2024-01-01", "not a number"),
        (PLAIN + 'capacity = "a"\n[parameters]\na = "b"\nb = "a + 1"', "in terms of itself"),
        (PLAIN + "capacity = \"open('x', 'w')\"", "cannot read"),
        (PLAIN + "[parameters]\ncapacity = 3", "capacity.*above"),
        ("rates = [1]", "needs generator"),
        ("", "needs generator, rates"),
        ('{"rates": [1], "rates": [2]}', "twice"),
        ("{", "not valid JSON"),
    ],
)
def test_bad_files_name_the_file_and_the_cause(load, text, message):
    with pytest.raises(fs.ModelError, match=f"model: .*{message}"):
        load(text, "model")


def test_setting_a_parameter_that_is_not_there(load):
    with pytest.raises(fs.ModelError, match="no parameter lamda; did you mean lambda"):
        load(PLAIN + 'capacity = "lambda"', lamda=1)


def test_evaluate_reads_what_python_would():
    solution = models.mixed(phases=list("abcdef")).solve()
    level = solution.level
    expected = {
        "level.sf(1/3)": level.sf(F(1, 3)),
        " level . sf( x = '1/3', phase = \"b\", ) ": level.sf("1/3", 1),
        "level.cdf([0.1, 2**-1, inf], None)": level.cdf([0.1, 0.5, "inf"]),
        "level.lst(1 + 2j)": level.lst(1 + 2j),
        "level.moment([1, 2])[1]": level.moment(2),
        "psi[1, -1]": solution.psi[1, 2],
        "phase_distribution[4]": solution.phase_distribution[4],
    }
    assert {text: fs.evaluate(solution, text) for text in expected} == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("level.meen()", "did you mean mean"),
        ("level", "not a value"),
        ("level.mean", "must be called"),
        ("level.sf()", "missing a required argument"),
        ("level.sf(1", "expected"),
        ("level.sf(1) 1", "nothing more"),
        ("drift()", "not a function"),
        ("psi[3, 0]", "not below 1"),
        ("drift[0]", "indices"),
        ("", "name of a measure"),
        ("_evaluator", "unknown measure"),
        ("level.__class__", "unknown measure"),
        ("level.mean.__func__", "before asking"),
        ("psi.ctx", "unknown measure"),
        ("__import__('os').getcwd()", "unknown measure"),
    ],
)
def test_bad_measures(text, message):
    with pytest.raises(fs.ModelError, match=message):
        fs.evaluate(models.textbook().solve(), text)
