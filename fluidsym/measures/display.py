"""How a solution shows its model and its summary, at the prompt and in a notebook."""

from __future__ import annotations

import html
import warnings
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from fluidsym.evaluators.base import AnyModel
from fluidsym.measures.preview import preview
from fluidsym.model.arrays import Array, exact_entries
from fluidsym.model.countable import CountableModel
from fluidsym.model.messages import listed, typed
from fluidsym.model.model import Model
from fluidsym.model.numbers import exact

if TYPE_CHECKING:
    from fluidsym.measures.groups import Solved

# A line of text, or a table whose first row holds the headings.
Block = str | list[list[str]]

_MOST_ROWS, _MOST_THRESHOLDS, _WIDEST_CELL = 8, 3, 24


def as_text(solution: Solved[Any, Any]) -> str:
    lines = [f"<solution: {solution._evaluator.description}>"]
    for block in _blocks(solution):
        if isinstance(block, str):
            lines.append(block)
            continue
        widths = [max(map(len, column)) for column in zip(*block, strict=True)]
        lines += [("  " + "  ".join(map(str.ljust, row, widths))).rstrip() for row in block if any(row)]
    return "\n".join(lines)


def as_html(solution: Solved[Any, Any]) -> str:
    def escaped(text: str) -> str:
        # A notebook would typeset what stands between dollars.
        return html.escape(text).replace("$", "<span>$</span>")

    def row(cells: list[str], tag: str) -> str:
        inner = "".join(f'<{tag} style="text-align: left">{escaped(cell)}</{tag}>' for cell in cells)
        return f"<tr>{inner}</tr>" if any(cells) else ""

    parts = [f"<p><b>Solution: {escaped(solution._evaluator.description)}</b></p>"]
    for block in _blocks(solution):
        if isinstance(block, str):
            parts.append(f"<p>{escaped(block)}</p>")
        else:
            parts.append(f"<table>{row(block[0], 'th')}{''.join(row(cells, 'td') for cells in block[1:])}</table>")
    return '<div class="tex2jax_ignore mathjax_ignore">\n' + "\n".join(parts) + "\n</div>"


def _blocks(solution: Solved[Any, Any]) -> list[Block]:
    model = _guarded("model", lambda: _model_blocks(solution._model))
    return model + _guarded("summary", lambda: _summary_blocks(solution))


def _guarded(what: str, blocks: Callable[[], Iterator[Block]]) -> list[Block]:
    """Debuggers and tracebacks display objects too, so no failure may escape."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return list(blocks())
    except Exception as error:
        return [f"the {what} cannot be shown ({type(error).__name__})"]


def _summary_blocks(solution: Solved[Any, Any]) -> Iterator[Block]:
    heading, values, notes = preview(solution)
    if values:
        yield heading
        yield [["", ""], *([name, f"{x:.7g}" if isinstance(x, float) else str(x)] for name, x in values.items())]
    yield from notes


def outline(model: AnyModel) -> str:
    """One line on what kind of model it is."""
    if isinstance(model, CountableModel):
        if model.single_server is None:
            return f"an infinite chain with {_counted(model.draining_stages, 'draining stage')}, infinite buffer"
        rates = ", ".join(f"{name} = {_number(value)}" for name, value in vars(model.single_server).items())
        return f"driven by an M/M/1 queue, with {rates}"
    if not isinstance(model, Model):
        return f"{_counted(model.size, 'phase')}, {_counted(len(model.queues), 'priority class', 'es')}"
    parts = [_counted(model.size, "phase")]
    parts.append("infinite buffer" if model.capacity is None else f"capacity {_number(model.capacity)}")
    if steps := model.given_thresholds:
        parts.append(f"threshold{'s' * (len(steps) > 1)} at {listed(_number(step.level) for step in steps)}")
    parts += [f"jumps {way}" for sign, way in ((1, "up"), (-1, "down")) if sign in {x.sign for x in model.leaps}]
    parts += ["noise"] if model.noisy else []
    parts += [key for key in ("at_empty", "at_full", "on_empty", "on_full") if getattr(model, key) is not None]
    return ", ".join(parts)


def _model_blocks(model: AnyModel) -> Iterator[Block]:
    yield outline(model)
    if isinstance(model, CountableModel):
        return
    shown = range(min(model.size, _MOST_ROWS))
    names = [_cut(model.names[i]) if model.names else str(i) for i in shown]
    columns = {name: [_number(vector[i]) for i in shown] for name, vector in _vectors(model).items()}
    rows = [["phase", *columns], *([names[i], *(column[i] for column in columns.values())] for i in shown)]
    if model.size > _MOST_ROWS:
        yield rows
        yield f"and {_counted(model.size - _MOST_ROWS, 'more phase')}"
        return
    generator = exact_entries((model if isinstance(model, Model) else model.queues[0]).jumps)
    rows[0] += [f"to {name}" for name in names]
    for i, rates in enumerate(generator):
        rows[i + 1] += [_number(-sum(rates) if i == j else rate) for j, rate in enumerate(rates)]
    yield rows


def _vectors(model: Any) -> dict[str, Array]:
    if not isinstance(model, Model):
        inflows = {f"inflow {k}": row for k, row in enumerate(model.inflows[:_MOST_ROWS])}
        return inflows | {"service": model.service}
    vectors = {"rate": model.rates}
    for step in model.given_thresholds[:_MOST_THRESHOLDS]:
        vectors[f"rate from {_number(step.level)}"] = step.regime.rates
    for k, leap in enumerate(model.leaps[:_MOST_THRESHOLDS]):
        vectors[f"rate of jumps[{k}]"] = leap.rates[:_MOST_ROWS].sum(axis=1)
    others = {"inflow": model.inflow, "variance": model.variances}
    return vectors | {name: vector for name, vector in others.items() if vector is not None}


def _counted(count: int, noun: str, plural: str = "s") -> str:
    return f"{count:,} {noun}{plural * (count != 1)}"


def _number(value: object) -> str:
    return _cut(typed(exact(value)))


def _cut(text: str) -> str:
    """On one line, and without what would steer a terminal."""
    plain = "".join(char if char.isprintable() else " " for char in text[: _WIDEST_CELL + 1])
    return plain if len(plain) <= _WIDEST_CELL else plain[: _WIDEST_CELL - 3] + "..."
