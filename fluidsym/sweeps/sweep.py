"""`sweep`: the measures of a model at every point of a grid."""

from __future__ import annotations

import itertools
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from pathlib import Path
from typing import Any

from fluidsym import limits
from fluidsym.errors import FluidsymError, ModelError
from fluidsym.evaluators.base import require_numbers
from fluidsym.files.models import model_table
from fluidsym.files.storage import write_atomically
from fluidsym.model.messages import quoted
from fluidsym.model.numbers import exact, whole_number
from fluidsym.model.rationals import exact_text
from fluidsym.progress import Task as Work
from fluidsym.results.cells import csv_text, numeral
from fluidsym.spelling.reader import argument_names
from fluidsym.sweeps.families import family
from fluidsym.sweeps.journal import Journal, row_key
from fluidsym.sweeps.workers import Row, Task, results


def sweep(
    model: Any,
    measures: str | Sequence[str],
    vary: Mapping[str, Iterable[Any]],
    *,
    digits: int = 30,
    parameters: Mapping[str, Any] | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    output: str | os.PathLike[str] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> list[Row]:
    """A row for each point of the grid, the last name changing fastest: its values, its measures, and "error".

    Args:
        model: the path of a model file, a queue with symbols, or a function from parameters to a queue.
        vary: the values of each name. A name belongs to the model, or stands in a measure, as in "level.sf(x)".
        parameters: values that are the same at every point.
        jobs: the number of processes, unless `executor` is given.
        output: a CSV file for the table. An interrupted sweep with the same `output` resumes.
        progress: called with the number of finished points, and of all points.

    >>> import fluidsym as fs
    >>> sweep(lambda c: fs.two_state(1, c, 1, 1), "level.mean()", {"c": [2]}, digits=5)
    [{'c': 2, 'level.mean()': 1.5000, 'error': None}]
    """
    texts = [measures] if isinstance(measures, str) else list(measures)
    if not texts or not all(isinstance(text, str) for text in texts):
        raise ModelError("sweep needs measures as text, such as 'level.mean()'")
    limits.check(digits := whole_number(digits, "digits", least=1), limits.DIGITS, "the number of digits")
    limits.check(jobs := whole_number(jobs, "jobs", least=1), limits.JOBS, "the number of jobs")
    points, arguments = _grid(vary), set().union(*map(argument_names, texts))
    if unknown := sorted(arguments - {*vary, *(parameters or {})}):
        raise ModelError(f"{unknown[0]} stands in a measure, but has no values")
    build = family(model, arguments)
    journal = None if output is None else Journal(Path(output))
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
            values = {**(parameters or {}), **point}
            try:
                built = build(values)
                require_numbers(built.queue._model)
            except FluidsymError as error:
                failures.append(error)
                if len(failures) == len(points):
                    finished.clear()
                    raise failures[0] from None
                finish(index, {"error": str(error)})
                continue
            task = (built.queue, texts, {name: exact(values[name]) for name in sorted(arguments)}, digits)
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
        rows = _completed([finished[index] for index in sorted(finished)])
        if output is not None and rows:
            write_atomically(Path(output), as_csv(rows))
        if journal and (len(rows) == len(points) or not (rows or journal.rows)):
            journal.remove()
    return rows


def as_csv(rows: list[Row]) -> str:
    def text(value: Any) -> str:
        return "" if value is None else numeral(value) if hasattr(value, "digits") else exact_text(value)

    return csv_text([rows[0], *(map(text, row.values()) for row in rows)])


def _completed(rows: list[Row]) -> list[Row]:
    """With every column in every row."""
    names = dict.fromkeys(name for row in sorted(rows, key=len, reverse=True) for name in row)
    # A matrix that failed at one point has its entries' columns from the others.
    matrices = {name.rpartition("[")[0] for name in names if name.endswith("]")}
    columns = [name for name in names if name != "error" and name not in matrices]
    return [{name: row.get(name) for name in [*columns, "error"]} for row in rows]


def _grid(vary: Any) -> list[Row]:
    if not isinstance(vary, Mapping) or not vary or "error" in vary:
        raise ModelError("vary must map names, other than 'error', to their values, as in {'load': [0.5, 0.9]}")
    axes = []
    for name, values in vary.items():
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise ModelError(f"the values of {name} must be a sequence; got {quoted(values)}")
        axes.append(list(itertools.islice(values, limits.SWEEP_POINTS + 1)))
        if not axes[-1]:
            raise ModelError(f"{name} has no values")
    limits.check(math.prod(map(len, axes)), limits.SWEEP_POINTS, "the number of points")
    return [dict(zip(vary, point, strict=True)) for point in itertools.product(*axes)]
