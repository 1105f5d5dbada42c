"""Phases by their bare names, and a measure in every phase."""

from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pytest
import sympy

import fluidsym as fs

EXAMPLES = Path(__file__).parent.parent / "examples"
MODEL = str(EXAMPLES / "two_state.toml")
CHAIN = [[-1, 1], [1, -1]]
TWO = fs.two_state(1, 2, 1, 1)


@pytest.mark.parametrize(
    "bare, numbered",
    [
        ("level.sf(1, phase=down)", "level.sf(1, phase=1)"),
        ("level.sf([1, 2], down)[1] / level.mean(up)", "level.sf(2, 1) / level.mean(0)"),
        ("busy_period(down, 2).mean()", "busy_period(1, 2).mean()"),
        ("ruin(1, {down: 1/4, up: 3/4}).time.mean()", "ruin(1, [3/4, 1/4]).time.mean()"),
        ("escape(1, 2).time(down, up).lst(1)", "escape(1, 2).time(1, 'up').lst(1)"),
        ("idle_start(1, initial=down)[1]", "idle_start(1, 1)[1]"),
    ],
)
def test_a_name_needs_no_quotes(bare, numbered):
    solution = TWO.solve_float()
    assert fs.evaluate(solution, bare) == fs.evaluate(solution, numbered)


def test_a_phase_may_share_its_name_with_a_symbol_or_a_measure():
    on = sympy.Symbol("on", positive=True)
    queue = fs.FluidQueue(CHAIN, [-2, on], phases=["level", "on"])
    assert fs.evaluate(queue.solve_exact(), "level.sf(on, on)") == queue.solve_exact().level.sf(on, 1)
    assert fs.evaluate(queue.solve_exact(), "level.prob_empty(level)") == queue.solve_exact().level.prob_empty()
    # With the rate 1 it would be the phase 1 either way.
    (row,) = fs.sweep(queue, "level.moment(0, on) + level.prob_empty(on)", {"on": [F(1, 2)]}, digits=5)
    assert str(row["level.moment(0, on) + level.prob_empty(on)"]) == "0.50000"
    assert fs.derivative(queue, "level.prob_empty(level)", "on", at=F(1, 2), digits=5) == -0.25


def test_the_commands_take_bare_names(run, tmp_path):
    assert run("check", MODEL, "level.sf(x, phase=down)", "exp(-x/2)/4")[1].startswith("proved")
    assert run("check", MODEL, "level.sf(x, phase=up)", "exp(-x/2)/4")[0] == 1
    oracle, answers = tmp_path / "o.json", tmp_path / "a.csv"
    assert run("oracle", MODEL, "level.mean(phase=down)", "-o", str(oracle))[0] == 0
    answers.write_text("level.mean(phase='down'),0.5")
    assert run("grade", str(oracle), str(answers), "--min-digits=20")[0] == 0
    out = run("solve", MODEL, "level.mean()", "--by-phase", "--exact")[1]
    assert out == "level.mean() for phase up    1\nlevel.mean() for phase down  1/2\n"


@pytest.mark.parametrize(
    "queue, measure, advice",
    [
        (TWO, "level.mean(phase=upp)", "did you mean up"),
        (fs.FluidQueue(CHAIN, [1, -2]), "level.mean(up)", "no names"),
        (TWO, "escape(1, 1).time(side=left).mean()", "no side is named left"),
        (TWO, "sf(3)", r"did you mean level\.sf\(x\)"),
        (TWO, "peak.mean()", r"did you mean busy_period\(\)\.peak"),
        (fs.PriorityFluidQueue(CHAIN, [[4, 0], [0, 1]], 3), "level.mean()", r"classes\[k\]\.level"),
    ],
)
def test_hints(queue, measure, advice):
    with pytest.raises(fs.ModelError, match=advice):
        fs.evaluate(queue.solve_float(), measure)


def test_by_phase_adds_up_to_the_whole():
    solution, x = fs.load(EXAMPLES / "video_player.toml").solve_float(), np.linspace(0, 20, 3)
    tails = fs.by_phase(solution, "level.sf(x)", x=x)
    assert list(tails) == ["good", "fair", "outage"]
    assert sum(tails.values()) == pytest.approx(solution.level.sf(x), rel=1e-12)
    shares = fs.by_phase(solution, "level.sf(2 * x) / level.sf(2 * x, phase=None)", x=0.5)
    assert sum(shares.values()) == pytest.approx(1, rel=1e-12)
    classes = fs.PriorityFluidQueue(CHAIN, [[4, 0], [0, 1]], 3).solve_float()
    assert fs.by_phase(classes, "classes[1].level.moment(0)") == pytest.approx({0: 0.5, 1: 0.5})


@pytest.mark.parametrize(
    "queue, measure, values, message",
    [
        (TWO, "drift", {}, "no phase open"),
        (TWO, "level.mean(0)", {}, "no phase open"),
        (TWO, "level.sf(x)", {"y": 1}, "no name y"),
        (TWO, "level.sf(2 * x)", {"x": [1, 2]}, "whole argument"),
        (TWO, "busy_period().decay_rate()", {}, "for the phase 'down'"),
        (fs.mm1_driven(1, 4, 1, 1), "level.mean()", {}, "no last phase"),
    ],
)
def test_what_by_phase_refuses(queue, measure, values, message):
    with pytest.raises(fs.FluidsymError, match=message):
        fs.by_phase(queue.solve_float(), measure, **values)
