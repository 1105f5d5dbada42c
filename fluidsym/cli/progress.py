"""A spinner on standard error while work is under way, if that is a terminal."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class _Relay(logging.Handler):
    def __init__(self, show: Callable[[str], None]) -> None:
        super().__init__()
        self._show = show

    def emit(self, record: logging.LogRecord) -> None:
        self._show(record.getMessage())


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Yields a function that names the current task. The library's log adds the working precision."""
    if not sys.stderr.isatty():
        yield lambda _task: None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    text = TextColumn("{task.description} {task.fields[detail]}", markup=False)
    with Progress(SpinnerColumn(), text, TimeElapsedColumn(), console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=None, detail="")
        log, relay = logging.getLogger("fluidsym"), _Relay(lambda detail: bar.update(task, detail=detail))
        log.addHandler(relay)
        log.setLevel(logging.DEBUG)
        try:
            yield lambda description: bar.update(task, description=description, detail="", refresh=True)
        finally:
            log.removeHandler(relay)
