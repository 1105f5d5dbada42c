"""Long work shows how far it has got, where somebody is watching."""

import io
import sys
import threading
from types import SimpleNamespace

import pytest

import fluidsym as fs
from fluidsym import progress
from fluidsym.progress import Task, steps


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.delenv("FLUIDSYM_PROGRESS", raising=False)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "200")
    # A test runner's workers need not run in their main thread.
    monkeypatch.setattr(progress, "_board", progress._Board(threading.get_ident()))
    for name in ("_PATIENCE", "_INTERVAL", "_BRIEF"):
        monkeypatch.setattr(progress, name, 0)


@pytest.fixture
def notebook(monkeypatch, impatient):
    pictures = []
    output = SimpleNamespace(update=lambda bundle, raw: pictures.append(bundle["text/plain"]))
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=object())))
    monkeypatch.setitem(sys.modules, "IPython.display", SimpleNamespace(display=lambda *_, **__: output))
    return pictures


def shown_on(stream, monkeypatch):
    monkeypatch.setattr(sys, "stderr", stream)
    fs.two_state(1, 2, 1, 1, capacity=2).solve(5).level.sf([1, 2])
    assert sys.stderr is stream
    return stream.getvalue()


def test_a_terminal_shows_the_steps_of_each_loop(impatient, monkeypatch):
    text = shown_on(Terminal(), monkeypatch)
    assert "values  [##########----------] 1 of 2 (50%)" in text
    assert "computing, working with" in text
    assert "doubling a slab  [" in text


def test_a_pipe_gets_nothing(impatient, monkeypatch):
    assert shown_on(io.StringIO(), monkeypatch) == ""


def test_it_can_be_turned_off(impatient, monkeypatch):
    monkeypatch.setenv("FLUIDSYM_PROGRESS", "0")
    assert shown_on(Terminal(), monkeypatch) == ""


def test_short_work_shows_nothing(impatient, monkeypatch):
    monkeypatch.setattr(progress, "_PATIENCE", 1e6)
    assert shown_on(Terminal(), monkeypatch) == ""


def test_a_notebook_has_one_output_that_ends_empty(notebook):
    fs.sweep(lambda c: fs.two_state(1, 2, c, 1), "drift", {"c": [1, 2, 3]})
    assert any(picture.startswith("points of the sweep  [#############-------] 2 of 3") for picture in notebook)
    assert notebook[-1] == ""


def test_an_interruption_ends_the_tasks_inside(notebook):
    unfinished = steps("abc", "inner")
    with pytest.raises(KeyboardInterrupt), Task("outer"):
        next(unfinished), next(unfinished)
        raise KeyboardInterrupt
    assert "inner" in notebook[-2]
    assert list(unfinished) == ["c"]
    assert notebook[-1] == ""


def test_other_threads_show_nothing(notebook):
    thread = threading.Thread(target=lambda: list(steps(range(3), "elsewhere")))
    thread.start()
    thread.join()
    assert not notebook


def test_a_display_that_fails_costs_no_result(notebook, monkeypatch):
    def broken(*_, **__):
        raise OSError("closed")

    monkeypatch.setattr(sys.modules["IPython.display"], "display", broken)
    assert list(steps(range(3), "counting")) == [0, 1, 2]
