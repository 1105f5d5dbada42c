"""How far long work has got, shown in a terminal or a notebook once it has taken a second.

    for node in steps(nodes, "inverting a transform"): ...

    with Task("refining Psi", total=bits) as task:
        task.reach(bits_gained)

Tasks nest, and each has a line of its own. `FLUIDSYM_PROGRESS=0` in the environment turns the display off.
"""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Iterable, Iterator, Sized
from contextlib import suppress
from time import monotonic
from typing import Protocol, Self, TypeVar

_Item = TypeVar("_Item")

# In seconds: before anything shows, between two pictures, and before an inner task gets its line.
_PATIENCE, _INTERVAL, _BRIEF = 1.0, 0.1, 0.25
_BAR = 20


class Task:
    """A piece of work of `total` steps, or of an unknown number. Only those of the main thread show."""

    __slots__ = ("_since", "done", "remark", "total", "what")

    def __init__(self, what: str, total: int | None = None) -> None:
        self.what, self.total, self.done, self.remark = what, total, 0, ""

    def __enter__(self) -> Self:
        self._since = monotonic()
        if threading.get_ident() == _board.thread:
            _board.add(self)
        return self

    def __exit__(self, *_: object) -> None:
        if self in _board.tasks:
            _board.remove(self)

    def advance(self, count: int = 1) -> None:
        self.reach(self.done + count)

    def reach(self, done: int) -> None:
        self.done = done
        if monotonic() >= _board.due and self in _board.tasks:
            _board.draw()

    def announce(self, what: str) -> None:
        """Rename the task, and show it at once."""
        self.what, self.remark = what, ""
        if self in _board.tasks:
            _board.draw()

    def _line(self, now: float) -> str:
        parts = [f"{self.what}, {self.remark}" if self.remark else self.what]
        if self.total:
            done = min(max(self.done, 0), self.total)
            bar = ("#" * (_BAR * done // self.total)).ljust(_BAR, "-")
            parts.append(f"[{bar}] {done:,} of {self.total:,} ({100 * done // self.total}%)")
        elif self.done:
            parts.append(f"step {self.done:,}")
        return "  ".join([*parts, f"{now - self._since:.0f} s"])


def steps(items: Iterable[_Item], what: str, total: int | None = None) -> Iterator[_Item]:
    """`items`, as a task with a step for each.

    >>> sum(steps(range(5), "adding"))
    10
    """
    with Task(what, len(items) if total is None and isinstance(items, Sized) else total) as task:
        for item in items:
            yield item
            task.advance()


def remark(text: str) -> None:
    """Say more about the innermost task."""
    if _board.tasks and threading.get_ident() == _board.thread:
        task = _board.tasks[-1]
        task.remark = text
        task.reach(task.done)


class _Screen(Protocol):
    def draw(self) -> None: ...

    def close(self) -> None: ...


class _Terminal:
    """On standard error. A thread of rich's draws it, so the clock also runs during one long step."""

    def __init__(self) -> None:
        from rich.console import Console
        from rich.live import Live
        from rich.text import Text

        self._live = Live(
            get_renderable=lambda: Text(_board.text(), no_wrap=True, overflow="ellipsis"),
            console=Console(stderr=True, force_jupyter=False),
            transient=True,
            redirect_stdout=False,
        )
        self._live.start()

    def draw(self) -> None:
        self._live.refresh()

    def close(self) -> None:
        self._live.stop()


class _Notebook:
    """One output of the running cell, which is updated in place and emptied at the end."""

    def __init__(self) -> None:
        self._output = sys.modules["IPython.display"].display({"text/plain": ""}, raw=True, display_id=True)

    def draw(self) -> None:
        self._output.update({"text/plain": _board.text()}, raw=True)

    def close(self) -> None:
        self._output.update({"text/plain": ""}, raw=True)


def _screen() -> _Screen | None:
    if os.environ.get("FLUIDSYM_PROGRESS", "").lower() in ("0", "false", "no", "off"):
        return None
    if (processes := sys.modules.get("multiprocessing")) and processes.parent_process():
        return None
    if "IPython.display" in sys.modules and getattr(sys.modules["IPython"].get_ipython(), "kernel", None):
        return _Notebook()
    return _Terminal() if sys.stderr is not None and sys.stderr.isatty() else None


class _Board:
    """The open tasks, outermost first."""

    def __init__(self, thread: int | None) -> None:
        self.thread, self.tasks, self.due = thread, list[Task](), float("inf")
        self._screen: _Screen | None = None

    def add(self, task: Task) -> None:
        self.tasks.append(task)
        if len(self.tasks) == 1:
            self.due = task._since + _PATIENCE
        elif task._since >= self.due:
            self.draw()

    def remove(self, task: Task) -> None:
        del self.tasks[self.tasks.index(task) :]
        if not self.tasks and (screen := self._screen):
            self._screen = None
            with suppress(OSError, ValueError):
                screen.close()

    def text(self) -> str:
        now, tasks = monotonic(), list(self.tasks)
        return "\n".join(task._line(now) for task in tasks if task is tasks[0] or now - task._since >= _BRIEF)

    def draw(self) -> None:
        self.due = float("inf")
        # A display that has gone away must not cost the result.
        with suppress(OSError, ValueError):
            if screen := self._screen or _screen():
                self._screen = screen
                screen.draw()
                self.due = monotonic() + _INTERVAL


_board = _Board(threading.main_thread().ident)


def _silence_after_fork() -> None:
    global _board
    _board = _Board(None)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_silence_after_fork)
