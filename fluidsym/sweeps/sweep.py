"""`sweep`: the measures of a model at every point of a grid."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from pathlib import Path
from typing import Any

from fluidsym import limits
from fluidsym.errors import FluidsymError, ModelError
from fluidsym.evaluators.base import require_numbers
from fluidsym.files.models import PathWithRates, model_table
from fluidsym.files.storage import write_atomically
from fluidsym.model.numbers import whole_number
from fluidsym.progress import Task as Work
from fluidsym.sweeps.journal import Journal, row_key
from fluidsym.sweeps.points import Points, grid
from fluidsym.sweeps.table import SweepTable, as_csv, completed
from fluidsym.sweeps.workers import Row, Task, results


def sweep(
    model: Any,
    measures: str | Sequence[str],
    vary: Mapping[str, Iterable[Any]],
    *,
    digits: int = 30,
    float64: bool = False,
    parameters: Mapping[str, Any] | None = None,
    rates: Any = None,
    jobs: int = 1,
    executor: Executor | None = None,
    output: str | os.PathLike[str] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> SweepTable:
    """The measures of a model at every point of a grid.

    The result is a list with a dict for each point, the last name changing fastest. Each holds the point's values, its
    measures, and under "error" the reason why any is None. The list's `to_frame()` gives it to pandas as floats.

    Args:
        model: the path of a model file, a queue with symbols, or a function from parameters to a queue.
        measures: one or several, as text for `evaluate`.
        vary: the values of each name. A name belongs to the model, or stands in a measure, as in "level.sf(x)".
            A value may be `inf`, or a phase's name. The name "phase" goes to every measure that takes one.
        digits: the number of correct significant digits.
        float64: use `solve_float()` instead, which is faster and has eight right digits at least.
        parameters: values that are the same at every point.
        rates: the net rates, as for `load`, where the model file holds only the chain.
        jobs: the number of processes, unless `executor` is given.
        executor: any `concurrent.futures` executor, such as a Dask client's.
        output: a CSV file for the table. An interrupted sweep with the same `output` resumes.
        progress: called with the number of finished points, and of all points.

    Examples:
        >>> import fluidsym as fs
        >>> fs.sweep(lambda c: fs.two_state(1, c, 1, 1), "level.mean()", {"c": [2]}, digits=5)
        [{'c': 2, 'level.mean()': 1.5000, 'error': None}]
        >>> table = fs.sweep(fs.two_state(1, 2, 1, 1), "level.mean()", {"phase": ["up", "down"]}, float64=True)
        >>> table.to_frame()
          phase  level.mean() error
        0    up           1.0  None
        1  down           0.5  None
    """
    if rates is not None:
        if not isinstance(model, str | os.PathLike):
            raise ModelError("rates go with the path of a model file; a queue has its own")
        model = PathWithRates(os.fspath(model), rates)
    request = Sweep(model, measures, vary, None if float64 else checked_digits(digits), parameters or {})
    return request.run(jobs, executor, output, progress)


def checked_digits(digits: object) -> int:
    limits.check(count := whole_number(digits, "digits", least=1), limits.DIGITS, "the number of digits")
    return count


class Sweep:
    """`digits` is None for float64."""

    def __init__(
        self,
        model: Any,
        measures: str | Sequence[str],
        vary: Mapping[str, Iterable[Any]],
        digits: int | None,
        parameters: Mapping[str, Any],
    ) -> None:
        self._measures = [measures] if isinstance(measures, str) else list(measures)
        if not self._measures or not all(isinstance(text, str) for text in self._measures):
            raise ModelError("sweep needs measures as text, such as 'level.mean()'")
        self._grid, self._digits, self._parameters = grid(vary), digits, parameters
        self._points = Points(model, self._measures, {*vary, *parameters})

    def run(
        self,
        jobs: int,
        executor: Executor | None,
        output: str | os.PathLike[str] | None,
        progress: Callable[[int, int], None] | None = None,
        reword: Callable[[str], str] = str,
    ) -> SweepTable:
        """`reword` is for the errors in the file."""
        limits.check(jobs := whole_number(jobs, "jobs", least=1), limits.JOBS, "the number of jobs")
        points, journal = self._grid, None if output is None else Journal(Path(output))
        finished: dict[int, Row] = {}
        keys: dict[int, str] = {}
        work = Work("points of the sweep", len(points))

        def finish(index: int, row: Row) -> None:
            finished[index] = points[index] | row
            work.advance()
            if progress:
                progress(len(finished), len(points))

        def tasks() -> Iterator[tuple[int, Task]]:
            failures = []
            for index, point in enumerate(points):
                values = {**self._parameters, **point}
                try:
                    built, has_phase = self._points.build(values)
                    require_numbers(built.queue._model)
                except FluidsymError as error:
                    failures.append(error)
                    if len(failures) == len(points):
                        finished.clear()
                        raise failures[0] from None
                    finish(index, {"error": str(error)})
                    continue
                arguments = self._points.arguments(built, values, has_phase)
                task = (built.queue, self._measures, arguments, self._digits)
                if journal:
                    keys[index] = row_key(model_table(built), *task[1:])
                if journal and keys[index] in journal.rows:
                    finish(index, journal.rows[keys[index]])
                else:
                    yield index, task

        try:
            with work, closing(results(tasks(), jobs, executor)) as solved:
                for index, row in solved:
                    if journal:
                        journal.add(keys[index], row)
                    finish(index, row)
        except ModelError:
            # The request was at fault, so an earlier table stays as it is.
            finished.clear()
            raise
        finally:
            rows = completed([finished[index] for index in sorted(finished)])
            if output is not None and rows:
                write_atomically(Path(output), as_csv(rows, reword))
            if journal and (len(rows) == len(points) or not (rows or journal.rows)):
                journal.remove()
        return rows
