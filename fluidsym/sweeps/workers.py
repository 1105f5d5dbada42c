"""Solving the points of a sweep, here or in other processes."""

from __future__ import annotations

import itertools
import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from ctypes import c_bool
from typing import Any

from fluidsym.errors import FluidsymError, ModelError, PrecisionError
from fluidsym.results.cells import cells
from fluidsym.spelling.reader import NoOpenPhaseError, SpellingError, evaluate_at
from fluidsym.sweeps.forks import finish_imports

Row = dict[str, Any]
# A queue, its measures, the values of the names in them, and the digits, or None for float64.
Task = tuple[Any, list[str], Row, int | None]
# Among those values, the phase for each measure that names none. No name of a user's can be this.
EVERY_PHASE = "phase="

_MOST_WAITING = 256
_MOST_ON_WINDOWS = 61

_KILLED = "a worker was killed, perhaps for lack of memory; run again with fewer jobs"
_GUARD = 'each one imports the main script, which must be a file and call sweep under `if __name__ == "__main__":`'
_IMPORTABLE = "define its functions at the top of a module, or use jobs=1"


def _solve(queue: Any, measures: list[str], arguments: Row, digits: int | None) -> Row:
    values, reasons = {}, {}
    try:
        solution = queue.solve_float() if digits is None else queue.solve(digits)
    except PrecisionError as error:
        return dict.fromkeys(measures) | {"error": str(error)}
    without_phase = set()

    def value(measure: str) -> Any:
        try:
            return evaluate_at(solution, measure, arguments, arguments.get(EVERY_PHASE))
        except NoOpenPhaseError:
            without_phase.add(measure)
            if without_phase == set(measures):
                raise
        return evaluate_at(solution, measure, arguments)

    for measure in measures:
        try:
            values[measure] = value(measure)
        except SpellingError:
            raise
        except FluidsymError as error:
            values[measure], reasons[str(error)] = None, True
    return cells(values) | {"error": "; ".join(reasons) or None}


def results(
    tasks: Iterator[tuple[int, Task]], jobs: int, executor: Executor | None
) -> Generator[tuple[int, Row], None, None]:
    if executor is not None:
        try:
            yield from _gathered(tasks, lambda task: executor.submit(_solve, *task))
        except BrokenExecutor:
            raise FluidsymError(f"{_KILLED}. If none could start, {_GUARD}") from None
    elif jobs == 1:
        yield from ((index, _solve(*task)) for index, task in tasks)
    else:
        yield from _from_processes(tasks, min(jobs, _MOST_ON_WINDOWS) if sys.platform == "win32" else jobs)


def _from_processes(tasks: Iterator[tuple[int, Task]], jobs: int) -> Iterator[tuple[int, Row]]:
    context = multiprocessing.get_context()
    # No lock guards it, since a worker may be killed while it holds one.
    has_started = context.RawValue(c_bool)
    pool = ProcessPoolExecutor(jobs, context, initializer=_follow_parent, initargs=(has_started,))
    before, submitted = set(multiprocessing.active_children()), itertools.count()

    def submit(task: Task) -> Future[Row]:
        packed = _packed(task)
        if next(submitted) == 0:
            finish_imports()
        return pool.submit(_solve_packed, packed)

    try:
        yield from _gathered(tasks, submit)
    except BaseException as error:
        for worker in set(multiprocessing.active_children()) - before:
            worker.terminate()
        if isinstance(error, BrokenExecutor):
            could_not_start = context.get_start_method() != "fork" and not has_started.value
            raise FluidsymError(f"the workers could not start: {_GUARD}" if could_not_start else _KILLED) from None
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _packed(task: Task) -> bytes:
    try:
        return pickle.dumps(task)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise ModelError(f"the queue cannot be sent to another process ({error}); {_IMPORTABLE}") from None


def _solve_packed(packed: bytes) -> Row:
    """Left to the pool, a task that does not unpickle would end the worker without a word."""
    try:
        task = pickle.loads(packed)
    except (AttributeError, ImportError) as error:
        raise ModelError(f"a worker cannot rebuild the queue ({error}); {_IMPORTABLE}") from None
    return _solve(*task)


def _follow_parent(has_started: c_bool) -> None:
    """A worker leaves interrupts to its parent, and does not outlive it."""

    def wait_and_exit() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait_and_exit, daemon=True).start()
    has_started.value = True


def _gathered(tasks: Iterator[tuple[int, Task]], submit: Callable[[Task], Future[Row]]) -> Iterator[tuple[int, Row]]:
    waiting: dict[Future[Row], int] = {}
    try:
        while True:
            for index, task in itertools.islice(tasks, _MOST_WAITING - len(waiting)):
                waiting[submit(task)] = index
            if not waiting:
                return
            for future in wait(waiting, return_when=FIRST_COMPLETED).done:
                yield waiting.pop(future), future.result()
    finally:
        for future in waiting:
            future.cancel()
