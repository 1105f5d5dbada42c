"""A solution shows its model and its summary, quickly and whatever the model is."""

from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
import sympy

import fluidsym as fs
from fluidsym.evaluators.base import Evaluator
from fluidsym.evaluators.digits import DigitsEvaluator
from fluidsym.measures import preview

EXAMPLES = Path(__file__).parent.parent / "examples"
TWO = fs.two_state(1, 2, 1, 1)
CHAIN = [[-1, 1], [1, -1]]


def rows(solution):
    return [line.split() for line in repr(solution).splitlines()]


def test_the_model_and_the_summary():
    shown = rows(TWO.solve(100_000))
    assert ["up", "1", "3", "-1", "1"] in shown and ["down", "-2", "0", "1", "-1"] in shown
    assert ["level.mean()", "1.5"] in shown and ["level.ppf(0.99)", f"{2 * np.log(75):.7g}"] in shown
    assert ["level.mean()", "3/2"] in rows(TWO.solve_exact())
    assert ["classes[1].level.mean()", "0.5"] in rows(fs.PriorityFluidQueue(CHAIN, [[4, 0], [0, 1]], 3).solve())
    assert ["level.prob_empty()", "1/2"] in rows(fs.mm1_driven(1, 4, 1, 1).solve())


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*[!234].toml")), ids=lambda path: path.stem)
def test_every_example_has_a_summary(path, monkeypatch):
    monkeypatch.setattr(preview, "_SECONDS", np.inf)
    queue = fs.load(path)
    text = repr(queue.solve_exact() if queue._model.symbols else queue.solve_float())
    assert "summary, in" in text and "cannot be shown" not in text and "on request" not in text


def test_what_is_missing_is_explained(monkeypatch):
    monkeypatch.setattr(DigitsEvaluator, "_compute", lambda *_: pytest.fail("nothing bounds the time of that"))
    assert "needs a negative drift" in repr(fs.two_state(2, 1, 1, 1).solve())
    assert "on request: level.prob_full()" in repr(fs.two_state(1, 2, 1, 1, capacity=3000).solve())


@pytest.mark.parametrize(
    "solve",
    [
        lambda: fs.on_off_sources(300, 1, 2, 1, "110.5").solve_float(),
        lambda: fs.two_state(1, 2, 1, 1, capacity=10**5000).solve(),
        lambda: fs.on_off_sources(2, 1, 1, 1, sympy.Symbol("c")).solve_exact(assume="1 < c < 2"),
        lambda: fs.birth_death_driven(1, lambda k: 4, [-1, 1]).solve(),
        lambda: fs.workload(1, fs.erlang(150, 400)).solve_float(),
    ],
)
def test_what_may_take_long_is_not_computed(solve, monkeypatch):
    solution = solve()
    monkeypatch.setattr(Evaluator, "value", lambda *_, **__: pytest.fail("it computed"))
    assert "no summary" in repr(solution) and "cannot be shown" not in repr(solution) and len(repr(solution)) < 1000


def test_a_failure_does_not_escape(monkeypatch):
    monkeypatch.setattr(Evaluator, "value", lambda *_, **__: 1 / 0)
    assert "summary cannot be shown" in repr(TWO.solve()) and "2 phases" in TWO.solve()._repr_html_()


def test_the_assumptions_are_shown_and_stay_as_they_were():
    solution = fs.FluidQueue(CHAIN, [1, 1 - sympy.Symbol("c")], capacity=3).solve_exact(assume="c > 1")
    plain = fs.two_state(1, sympy.Symbol("c", positive=True), 1, 1).solve_exact()
    plain.level.sf(sympy.Symbol("y") - 3)
    for each in (solution, plain):
        before = list(each.assumptions)
        assert "cannot be shown" not in repr(each) and each.assumptions == before
    assert "assuming c" in repr(plain)


def test_names_stay_text():
    names = ["<script>a&b</script>", "$x$\x1b[2J"]
    solution = fs.FluidQueue(CHAIN, [1, -2], phases=names).solve()
    tags, texts, parser = set(), [], HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.add(tag), texts.append
    parser.feed(solution._repr_html_())
    assert tags == {"div", "p", "b", "table", "tr", "th", "td", "span"}
    assert names[0] in texts and "\x1b" not in repr(solution)
