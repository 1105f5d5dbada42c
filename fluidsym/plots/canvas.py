"""The axes that curves are drawn on: matplotlib's options, the labels and the legend."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any
from weakref import WeakKeyDictionary

from fluidsym.errors import ModelError, UnsupportedError
from fluidsym.model.messages import naming
from fluidsym.model.numbers import approximate, exact
from fluidsym.plots.wording import Wording, shared

_OF_AXES = ("title", "xlabel", "ylabel", "xscale", "yscale", "xlim", "ylim", "xticks", "yticks")
FIGURE_SIZE = (6.4, 4.0)
# By the first line of each curve, so that a later call on the same axes finds labels that suit all of them.
_WORDINGS: WeakKeyDictionary[Any, Wording] = WeakKeyDictionary()


def require_matplotlib() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise UnsupportedError("plots need matplotlib: pip install 'fluidsym[plot]'") from None


def right_end(upto: Any) -> float:
    with naming("the right end of the plot"):
        end = approximate(exact(upto), 64)
        if not 1e-290 < end < 1e300:
            raise ModelError("it must be positive, and within the range of floats")
    return float(end)


@contextmanager
def _as_options() -> Iterator[None]:
    try:
        yield
    except (AttributeError, TypeError, ValueError) as error:
        raise ModelError(f"matplotlib does not take these options: {error}") from None


def _labels(ax: Any) -> dict[str, str]:
    wordings = [_WORDINGS[line] for line in ax.lines if line in _WORDINGS]
    return {name: shared([getattr(own, name) for own in wordings]) for name in Wording._fields}


class Canvas:
    """`options` are checked at once, before any curve is computed. Those that the axes do not take go to the lines."""

    def __init__(self, ax: Any, options: Mapping[str, Any]) -> None:
        require_matplotlib()
        from matplotlib.cbook import normalize_kwargs
        from matplotlib.figure import Figure
        from matplotlib.lines import Line2D

        self._given, self._size = ax, options.get("figsize")
        self._of_axes = {name: options[name] for name in _OF_AXES if name in options}
        with _as_options():
            rest = {name: value for name, value in options.items() if name not in (*_OF_AXES, "figsize")}
            self.style: dict[str, Any] = normalize_kwargs(rest, Line2D)
            Line2D([], [], **self.style)
            if self._of_axes or self._size is not None:
                Figure(figsize=self._size).add_subplot().set(**self._of_axes)
        self._before = {} if ax is None else _labels(ax)

    @property
    def ax(self) -> Any:
        """A new figure is opened only when there is something to draw."""
        if self._given is None:
            from matplotlib import pyplot

            self._given = pyplot.subplots(figsize=FIGURE_SIZE, layout="constrained")[1]
        return self._given

    @property
    def twin(self) -> Any:
        """A second scale for the masses of atoms, which are no densities."""
        siblings = self.ax.get_shared_x_axes().get_siblings(self.ax)
        twins = (own for own in siblings if own.get_label() == f"atoms of {id(self.ax)}")
        return next(twins, None) or self._new_twin()

    def _new_twin(self) -> Any:
        twin = self.ax.twinx()
        twin.set_label(f"atoms of {id(self.ax)}")
        return twin

    def line(self, x: Any, y: Any, wording: Wording, label: str | None, **style: Any) -> Any:
        """The first line of a curve, which stands for it in the legend."""
        given = self.style.get("label")
        label = f"{given}, {label}" if given and label else given or label or wording.ylabel[0]
        (line,) = self.ax.plot(x, y, **style | self.style | {"label": label})
        _WORDINGS[line] = wording
        return line

    def more(self, first: Any, x: Any, y: Any) -> None:
        """Another stretch of the curve that starts with the line `first`."""
        self.ax.plot(x, y, **self.style | {"color": first.get_color(), "label": None})

    def once(self, label: str) -> str | None:
        """For what has one entry in the legend, however often it is drawn."""
        return None if label in self.ax.get_legend_handles_labels()[1] else label

    def finish(self, least_entries: int = 1) -> Any:
        """Labels that the user has set stay."""
        ax = self.ax
        for name, text in _labels(ax).items():
            if getattr(ax, f"get_{name}")() in ("", self._before.get(name)):
                ax.set(**{name: text})
        if self._size is not None:
            ax.figure.set_size_inches(self._size)
        ax.set(**self._of_axes)
        if len(ax.get_legend_handles_labels()[0]) >= least_entries or self.style.get("label"):
            ax.legend()
        return ax


def mark_thresholds(levels: Sequence[float], line: Callable[..., Any]) -> None:
    """`line` is the `axvline` or `axhline` of the axes."""
    for level in levels:
        line(level, color="0.8", linewidth=0.8, zorder=0)
