"""The outermost task of a command."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from fluidsym.progress import Task


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Yields a function that names what the command is doing. The library's own tasks show below that."""
    with Task("working") as task:
        yield task.announce
