"""`python -m search`. It exits with 1 if it finds anything."""

import multiprocessing
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack

import click

# The matrices are tiny, and the limit on CPU time would count the idle spinning of BLAS threads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from search.measures import MEASURES
from search.questions import matches
from search.report import summary
from search.run import ALL_FAMILIES, Search
from search.trial import Record


def _known(patterns: tuple[str, ...], names: list[str], option: str) -> tuple[str, ...]:
    for pattern in patterns:
        if not any(matches(name, (pattern,)) for name in names):
            starts = sorted({name.partition(".")[0] for name in names})
            raise click.BadParameter(
                f"{pattern!r} matches nothing; names start with {', '.join(starts)}", param_hint=option
            )
    return patterns or ("*",)


@click.command(context_settings={"show_default": True})
@click.option("--models", type=click.IntRange(1), default=100, help="How many models.")
@click.option("--first", type=click.IntRange(0), default=0, help="The number of the first model.")
@click.option("--model", "chosen", type=click.IntRange(0), multiple=True, help="Only this model; may be repeated.")
@click.option("--seed", type=int, default=0)
@click.option("--measure", "measures", multiple=True, help="Only measures like this, as in 'at_time' or '*.sf'.")
@click.option("--family", "families", multiple=True, help="Only the models of this family.")
@click.option("--jobs", type=click.IntRange(1, 61), default=1, help="Processes.")
@click.option(
    "--limit", type=click.FloatRange(0, 10**6), default=Search.limit, help="CPU seconds a call; 0 for no limit."
)
@click.option("--verbose", is_flag=True, help="Print each question, and each call without an answer.")
def main(
    models: int,
    first: int,
    chosen: tuple[int, ...],
    seed: int,
    measures: tuple[str, ...],
    families: tuple[str, ...],
    jobs: int,
    limit: float,
    verbose: bool,
) -> None:
    """Search hard random models for a wrong value."""
    names = [family.name for family in ALL_FAMILIES]
    search = Search(seed, _known(measures, MEASURES, "--measure"), _known(families, names, "--family"), limit or None)
    indices, whole, examined = chosen or range(first, first + models), Record(), 0
    with ExitStack() as stack:
        each = map
        if jobs > 1:
            pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"))
            stack.callback(pool.shutdown, cancel_futures=True)
            each = pool.map
        for index, record in zip(indices, each(search.examine, indices), strict=True):
            whole.add(record)
            examined += bool(record.counts)
            if verbose and record.counts:
                family, model = search.model(index)
                seconds = record.of("milliseconds").total() / 1000
                click.echo(f"model {index}, {family.name}, {seconds:.1f} s: {model.written()}")
                for line in [trial.question.text() for trial in search.trials(index)] + record.unanswered:
                    click.echo(f"    {line}")
            for finding in record.findings:
                click.echo(f"{finding}\n")
    click.echo("\n".join(summary(search, whole, examined)))
    sys.exit(bool(whole.findings))


if __name__ == "__main__":
    main()
