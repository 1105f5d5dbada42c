"""Solving the points of a sweep, here or in other processes."""

from __future__ import annotations

import itertools
import multiprocessing
import os
import signal
import threading
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from typing import Any

from fluidsym.errors import FluidsymError
from fluidsym.solution.cells import cells
from fluidsym.solution.measure_text import SpellingError, evaluate_at

Row = dict[str, Any]
# A queue, its measures, the values of the names in them, and the digits.
Task = tuple[Any, list[str], Row, int]

_MOST_WAITING = 256


def _solve(queue: Any, measures: list[str], arguments: Row, digits: int) -> Row:
    solution, values, reasons = queue.solve(digits), {}, {}
    for measure in measures:
        try:
            values[measure] = evaluate_at(solution, measure, arguments)
        except SpellingError:
            raise
        except FluidsymError as error:
            values[measure], reasons[str(error)] = None, True
    return cells(values) | {"error": "; ".join(reasons) or None}


def results(
    tasks: Iterator[tuple[int, Task]], jobs: int, executor: Executor | None
) -> Generator[tuple[int, Row], None, None]:
    if executor is not None:
        yield from _from_executor(tasks, executor)
    elif jobs == 1:
        yield from ((index, _solve(*task)) for index, task in tasks)
    else:
        pool = ProcessPoolExecutor(jobs, initializer=_follow_parent)
        before = set(multiprocessing.active_children())
        try:
            yield from _from_executor(tasks, pool)
        except BaseException:
            for worker in set(multiprocessing.active_children()) - before:
                worker.terminate()
            raise
        finally:
            pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """A worker leaves interrupts to its parent, and does not outlive it."""

    def wait_and_exit() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait_and_exit, daemon=True).start()


def _from_executor(tasks: Iterator[tuple[int, Task]], executor: Executor) -> Iterator[tuple[int, Row]]:
    waiting: dict[Future[Row], int] = {}
    try:
        while True:
            for index, task in itertools.islice(tasks, _MOST_WAITING - len(waiting)):
                waiting[executor.submit(_solve, *task)] = index
            if not waiting:
                return
            for future in wait(waiting, return_when=FIRST_COMPLETED).done:
                yield waiting.pop(future), future.result()
    except BrokenExecutor:
        raise FluidsymError("a worker was killed, perhaps for lack of memory; run again with fewer jobs") from None
    finally:
        for future in waiting:
            future.cancel()
