"""One sample path, which is refused early if it would take too many jumps."""

from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from fluidsym.errors import LimitError
from fluidsym.model.arrays import Array
from fluidsym.model.model import Model
from fluidsym.plots.canvas import Canvas, mark_thresholds
from fluidsym.plots.wording import PATH
from fluidsym.verify.simulation.episodes import NEARLY
from fluidsym.verify.simulation.events import Dynamics, phase_law
from fluidsym.verify.simulation.jumps import phase_process

# After so many jumps, and each multiple of it, the length of the whole path is estimated.
_TRIAL_JUMPS = 2_000
# An estimate must be this far past the limit to settle that the path would be.
_MARGIN = 1.1
# A path that is noisy all the way has about this many points.
_LOOKS = 2_000
# From so many points on, a path is drawn thinner.
_DENSE = 500


@dataclass(frozen=True)
class Path:
    """The level runs straight between the points (times, levels), in phases[k] from times[k] on.

    A jump of the level is two points with the same time. In a noisy phase, the points are samples of the path.

    Attributes:
        times: of the points, from 0 to the duration.
        levels: at those times.
        phases: from those times on.

    Examples:
        >>> import fluidsym as fs
        >>> path = fs.simulate(fs.two_state(1, 2, 1, 1), seed=1).path(10, level=3, phase="down")
        >>> print(path.times[0], path.levels[0], path.phases[0])
        0.0 3.0 1
    """

    times: Array
    levels: Array
    phases: Array
    _thresholds: tuple[float, ...] = field(default=(), repr=False)

    def plot(self, *, ax: Any = None, **options: Any) -> Any:
        """Draw the level against time, and return the matplotlib axes.

        Args:
            ax: the axes to draw on; by default those of a new figure.
            options: matplotlib's, as for the `plot` method of a distribution.

        Examples:
            >>> import fluidsym as fs
            >>> from matplotlib.figure import Figure
            >>> path = fs.simulate(fs.two_state(1, 2, 1, 1), seed=1).path(10)
            >>> path.plot(ax=Figure().subplots(), color="black").get_ylabel()
            'level $X(t)$'
        """
        self._draw(canvas := Canvas(ax, options), None)
        return canvas.finish(least_entries=2)

    def _draw(self, canvas: Canvas, label: str | None) -> None:
        canvas.line(self.times, self.levels, PATH, label, linewidth=1.5 if len(self.times) < _DENSE else 0.7)
        canvas.ax.update_datalim([(0, 0)])
        mark_thresholds([level for level in self._thresholds if level <= self.levels.max()], canvas.ax.axhline)


def sample_path(
    model: Model, dynamics: Dynamics, start: tuple[float, int], end: float, most: int, random: np.random.Generator
) -> Path:
    """From the level and phase `start` until the time `end`, in at most `most` jumps."""
    times, levels, phases = [0.0], [start[0]], [start[1]]
    long_run = cache(lambda: _jump_rate(model, dynamics))
    count, dynamics = 0, dynamics.looking_every(end / min(_LOOKS, most / 10) or 1.0)
    while times[-1] < end:
        count, now = count + 1, times[-1]
        # The start of a path may be far busier than the rest, so the long run has to agree.
        is_hopeless = count % _TRIAL_JUMPS == 0 and count * end > _MARGIN * most * now
        if count > most or (is_hopeless and count + long_run() * (end - now) > _MARGIN * most):
            raise LimitError(
                f"a path of duration {end:g} needs more than the simulation's {most:,} jumps; "
                f"shorten it to about {0.8 * most * now / count:.2g}, or raise `jumps` (--jumps)"
            )
        piece = dynamics.step(np.array(levels[-1:]), np.array(phases[-1:]), random, end - now)
        then = end if now + piece.duration[0] >= end * NEARLY else now + piece.duration[0]
        if piece.end[0] != piece.next_level[0]:
            times.append(then)
            levels.append(piece.end[0])
            phases.append(phases[-1])
        times.append(then)
        levels.append(piece.next_level[0])
        phases.append(piece.next_phase[0])
    return Path(np.array(times), np.array(levels), np.array(phases), tuple(dynamics.walls[1:-1]))


def _jump_rate(model: Model, dynamics: Dynamics) -> float:
    """Jumps per unit of time in the long run, sum_i pi_i q_i, with each q_i the least that the model allows."""
    least = dynamics.least_jump_rates()
    # Another generator in some layer leaves pi unknown.
    is_known = all(regime.jumps is model.jumps for regime in model.regimes)
    return float(phase_law(phase_process(model, model.leaps)) @ least if is_known else least.min())
