"""`fluidsym grade`."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from fluidsym.verify.oracles.grading import Grade


@click.command()
@click.argument("oracle", type=click.Path(path_type=Path))
@click.argument("answers", type=click.Path(path_type=Path))
@click.option("--min-digits", type=float, metavar="N", help="Exit with 1 if an answer has fewer, or is missing.")
@click.option("--skip-missing", is_flag=True, help="Grade only the measures that have an answer.")
def grade(oracle: Path, answers: Path, min_digits: float | None, skip_missing: bool) -> int:
    """Count the correct digits of another solver's answers.

    ORACLE is a file from `fluidsym oracle`. ANSWERS is a CSV, JSON or .xlsx file with a row for each of its measures:

    \b
        measure,value
        level.mean(),1.4999999999999987

    The worst answer comes first. For a suite, give two folders; the answers to NAME.json are NAME.csv or NAME.json.

    \b
    fluidsym grade oracle.json answers.csv --min-digits 10
    """
    from fluidsym.verify.digits import shown

    if min_digits is not None and not 0 <= min_digits < math.inf:
        raise click.UsageError("--min-digits must be a number that is not negative")
    if oracle.suffix.lower() in (".csv", ".xlsx") and answers.suffix.lower() == ".json":
        raise click.UsageError(f"the oracle comes first: fluidsym grade {answers} {oracle}")
    if not oracle.is_dir():
        grades = _grades(oracle, answers, min_digits)
    elif not answers.is_dir():
        raise click.UsageError(f"{oracle} is a folder, so {answers} must be one too")
    else:
        grades = []
        for path in sorted(oracle.glob("*.json")):
            found = [file for suffix in (".csv", ".json") if (file := answers / (path.stem + suffix)).exists()]
            graded = _grades(path, found[0] if found else None, min_digits)
            grades += [item._replace(measure=f"{path.stem}: {item.measure}") for item in graded]
    grades = sorted((g for g in grades if not (skip_missing and g.answer is None)), key=lambda g: g.digits)
    if not grades:
        raise click.UsageError("there is nothing to grade")

    rows = [("digits", "measure", "answer", "expected")]
    rows += [(shown(g.digits), g.measure, g.answer or "missing", g.expected) for g in grades]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for digits, measure, answer, expected in rows:
        click.echo(f"{digits:>{widths[0]}}  {measure:{widths[1]}}  {answer:{widths[2]}}  {expected}")
    return int(min_digits is not None and any(g.digits < min_digits or g.answer is None for g in grades))


def _grades(oracle_path: Path, answers_path: Path | None, min_digits: float | None) -> list[Grade]:
    from fluidsym.model.messages import naming
    from fluidsym.verify.oracles import grading
    from fluidsym.verify.oracles.oracle import read_oracle

    oracle = read_oracle(oracle_path)
    if min_digits is not None and min_digits > oracle["digits"]:
        raise click.UsageError(f"{oracle_path} has only {oracle['digits']} digits; write it again with more")
    with naming(str(answers_path)):
        return grading.grade(oracle, grading.read_answers(answers_path) if answers_path else {})
