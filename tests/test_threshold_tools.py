"""Sweeps, derivatives, targets, checks, plots and the summary of queues with thresholds."""

import json
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import sympy
from matplotlib.figure import Figure

import fluidsym as fs
from fluidsym.cli.plot import _memory
from tests.support.digits import assert_digits, mp

ROOT = Path(__file__).parent.parent
PLAYER = str(ROOT / "examples" / "video_player.toml")
Q = [[-1, 1], [1, -1]]
b, c, d, p, x = sympy.symbols("b c d p x", positive=True)
# No phase rises above b, so this is the textbook queue with the capacity b.
VALVE = fs.FluidQueue(Q, [1, -2], thresholds=[{"level": b, "rates": [0, -2]}])
ATOM = 1 / (4 * sympy.exp(b / 2) - 2)
TAIL = (3 * sympy.exp(-x / 2) - 2 * sympy.exp(-b / 2)) / (4 - 2 * sympy.exp(-b / 2))
TWO_RATES = fs.FluidQueue(Q, [1, -c], thresholds=[{"level": b, "rates": [1, -d]}])


def atom(level):
    return 1 / (4 * mp.exp(mp.mpf(level) / 2) - 2)


@pytest.fixture
def valve(tmp_path):
    model = {
        "generator": Q,
        "rates": [1, -2],
        "thresholds": [{"level": "b", "rates": [0, "-d"]}],
        "parameters": {"d": 2},
    }
    (tmp_path / "valve.json").write_text(json.dumps(model))
    return str(tmp_path / "valve.json")


def test_a_sweep_over_a_threshold(valve, run):
    for model in (VALVE, valve):
        invalid, *rows = fs.sweep(model, "level.atom(b)", {"b": [0, 1, 2]})
        assert "above 0" in invalid["error"]
        assert_digits([row["level.atom(b)"] for row in rows], [atom(1), atom(2)], 30)
    out = run("sweep", valve, "level.atom(b)", "--vary", "b=2", "--vary", "d=1,3", "--digits", "4", "--jobs", "2")[1]
    assert out.splitlines()[1:] == ["2,1,0.1127,", "2,3,0.1127,"]


@pytest.mark.parametrize("name", ["b", "d", "p"])
def test_a_resumed_sweep_tells_apart_models_that_differ_in_a_layer_or_a_switch(tmp_path, name):
    def model(b=1, d=2, p=0):
        return fs.FluidQueue(Q, [1, -3], thresholds=[{"level": b, "rates": [0.1, -d]}], on_empty=[[1, 0], [p, None]])

    def interrupt(done, _total):
        if done == 2:
            raise KeyboardInterrupt

    class Counting(ThreadPoolExecutor):
        count = 0

        def submit(self, *task):
            self.count += 1
            return super().submit(*task)

    request = model, "level.mean()", {name: [0.25, 0.5, 0.75]}
    with pytest.raises(KeyboardInterrupt):
        fs.sweep(*request, output=tmp_path / "a.csv", progress=interrupt)
    with Counting() as pool:
        rows = fs.sweep(*request, output=tmp_path / "a.csv", executor=pool)
    assert (pool.count, str(rows)) == (1, str(fs.sweep(*request)))
    assert len({row["level.mean()"] for row in rows}) == 3


def test_derivatives_and_targets(valve):
    assert_digits(fs.derivative(VALVE, "level.atom(b)", "b", at=2), -2 * mp.e * atom(2) ** 2, 30)
    assert_digits(fs.solve_for(valve, "level.atom(b)", "1/100", "b", between=(0, 20)), 2 * mp.log(25.5), 30)
    # The decay rate is 1 - 1/d, whatever lies below.
    assert_digits(fs.derivative(TWO_RATES, "level.decay_rate()", "d", at={"b": 1, "c": 0.5, "d": 2}), 0.25, 30)
    with pytest.raises(fs.PrecisionError, match="kink or a jump"):
        fs.derivative(VALVE, "level.sf(2)", "b", at=2)


def test_a_derivative_sees_a_thin_layer():
    def model(b):
        return fs.FluidQueue(Q, [1, -2], thresholds=[{"level": b, "rates": [1, -3]}, {"level": 1, "rates": [0, -3]}])

    close = 1 - sympy.Rational(1, 10**60)
    near, far = (fs.derivative(model, "level.atom(1)", "b", at=at, digits=10) for at in (close, 1 - 1e-12))
    assert_digits(near, far, 9)


@pytest.mark.parametrize(
    "queue, measure, formula, verdict",
    [
        (VALVE, "level.atom(b)", ATOM, "proved"),
        (VALVE, "level.atom(x)", 0, "refuted"),
        (VALVE, "level.sf(x)", sympy.Piecewise((TAIL, x < b), (0, True)), "proved"),
        (VALVE, "level.sf(x)", sympy.Piecewise((TAIL, x <= b), (0, True)), "refuted"),
        (VALVE, "level.sf(x)", TAIL, "refuted"),
        # The lower layer may be overloaded.
        (TWO_RATES, "level.decay_rate()", sympy.Piecewise((1 - 1 / d, c > 0.5), (1, True)), "refuted"),
        (fs.FluidQueue(Q, [1, -2], on_empty=[[1, 0], [p, None]]), "idle_period().mean()", 1 - p, "proved"),
        (fs.two_state(1, 2, 1, 1), "busy_period([p, 1 - p]).mean()", 3 * p**2, "refuted"),
        (fs.two_state(1, 1, 1, 1, capacity=b), "time_to_reach(x, d, 0).mean()", (x - d) * (2 + x + d), "proved"),
    ],
)
def test_verdicts(queue, measure, formula, verdict):
    assert fs.check_formula(queue, measure, formula).verdict == verdict


def test_the_region_of_a_check_knows_the_layers():
    layers = [{"level": b, "rates": [1, -c]}, {"level": x, "rates": [1, -d]}]
    result = fs.check_formula(fs.FluidQueue(Q, [1, -2], thresholds=layers), "drift", (1 - d) / 2)
    assert result and set(map(str, result.conditions)) == {"x > b", "Ne(c, 1)", "d > 1"}


def test_a_picture_shows_the_atom_and_the_jump_of_the_density():
    queue, figure = fs.load(PLAYER), Figure()
    level, simulation = queue.solve_float().level, fs.simulate(queue, jumps=200_000, seed=1)
    ax = level.plot("pdf", simulation=simulation.level, ax=figure.subplots())
    places, masses = figure.axes[1].containers[0].markerline.get_data()
    assert (list(places), masses[1]) == ([0, 10, 30], pytest.approx(level.atom(10), rel=1e-4))
    (jump,) = (line.get_ydata() for line in ax.lines if line.get_linestyle() == ":")
    assert jump == pytest.approx(level.pdf([10 - 1e-9, 10 + 1e-9]), rel=1e-4)
    heights, edges, _ = ax.patches[0].get_data()
    assert heights == pytest.approx(level.pdf((edges[1:] + edges[:-1]) / 2), abs=0.004)
    lines = simulation.path(100).plot(ax=Figure().subplots()).lines
    assert list(lines[1].get_ydata()) == [10, 10]


def test_the_lags_of_a_correlation_need_no_decay_rate():
    solution = fs.FluidQueue(Q, [1, -2], thresholds=[{"level": 1, "rates": [1, -3]}]).solve_float()
    assert 0.01 < solution.correlation(_memory(solution)) < 0.2


def test_the_summary_names_a_symbolic_threshold(valve, run):
    status, out, _ = run("solve", valve, "--exact", "--set", "b=level")
    assert status == 0 and "level.atom(level)" in out


def test_the_player(tmp_path):
    (tmp_path / "a.toml").write_text(
        re.findall(r"```toml\n(.*?)```", (ROOT / "docs/thresholds.md").read_text(), re.S)[0]
    )
    queue = fs.load(PLAYER)
    assert fs.load(tmp_path / "a.toml") == queue
    # What the level gains is what it loses.
    level = queue.solve_float().level
    below = [level.cdf(10, j) - level.atom([0, 10], j).sum() for j in range(3)]
    above = [level.sf(10, j) - level.prob_full(j) for j in range(3)]
    assert np.dot(below, [2, 0.5, -1]) == pytest.approx(-np.dot(above, [0.2, -0.4, -1]), rel=1e-12)


def test_the_covariance_with_a_layer_in_which_nothing_falls():
    """The level never leaves the top layer, so it is 2 plus that of a plain queue."""
    plain = fs.FluidQueue([[None, 1], [1, None]], [1, -2])
    layers = [fs.Threshold(1, rates=[1, 0]), fs.Threshold(2, rates=[1, -2])]
    queue = fs.FluidQueue([[None, 1], [1, None]], [1, -1], thresholds=layers)
    assert_digits(queue.solve(12).covariance("1/4"), plain.solve(12).covariance("1/4"), 11)
