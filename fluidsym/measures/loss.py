"""Loss at the top of a finite buffer."""

from __future__ import annotations

from typing import Any

from fluidsym.errors import ModelError
from fluidsym.evaluators.base import Evaluator
from fluidsym.measures.arguments import Number, Numbers
from fluidsym.measures.distributions import Counts, Distribution
from fluidsym.measures.groups import Measures
from fluidsym.model.arrays import is_sequence
from fluidsym.model.numbers import exact, whole_number
from fluidsym.results.kinds import M, N
from fluidsym.theory.excursions.loss import congestion, loss_probability, loss_rate
from fluidsym.theory.laws import Law
from fluidsym.theory.queue import Theory


def _total(theory: Theory, clock: str) -> Law:
    return congestion(theory).total(clock == "volume")


def _episode(theory: Theory, clock: str, number: int) -> Law:
    return congestion(theory).episode(clock == "volume", number)


class Loss(Measures[N, M]):
    """An episode is a stay at the top. Distributions describe one stationary busy period, and have an atom at 0.

    >>> import fluidsym as fs
    >>> fs.two_state(1, 2, 1, 1, capacity=40).solve(digits=10).loss.probability()
    3.435256041e-10
    """

    def __init__(self, evaluator: Evaluator[N, M]) -> None:
        if evaluator.model.capacity is None:
            raise ModelError("an infinite buffer loses nothing; give the queue a capacity")
        super().__init__(evaluator, ("loss",))

    def rate(self) -> N:
        """The fluid lost per unit of time."""
        return self._value("rate", lambda theory: loss_rate(theory.stationary))

    def probability(self) -> N:
        """The share of the inflow that is lost."""
        return self._value("probability", lambda theory: loss_probability(theory.stationary))

    def _total(self, clock: str) -> Distribution[N, M]:
        return Distribution(self._evaluator, (f"loss.{clock}",), lambda theory: theory.made(_total, clock))

    @property
    def volume(self) -> Distribution[N, M]:
        """The fluid lost."""
        return self._total("volume")

    @property
    def duration(self) -> Distribution[N, M]:
        """The time spent at the top."""
        return self._total("duration")

    @property
    def episodes(self) -> Counts[N, M]:
        """The number of episodes."""
        return Counts(self._evaluator, ("loss.episodes",), lambda theory: congestion(theory).episodes)

    def episode(self, k: Number) -> Episode[N, M]:
        """The k-th episode, counted from 1."""
        return Episode(self._evaluator, whole_number(k, "the number of an episode", least=1))

    def _joint_sf(self, clock: str, thresholds: Any) -> N:
        if not is_sequence(thresholds):
            raise ModelError("give a list of thresholds, one for each of the first episodes")
        sizes = tuple(map(exact, thresholds))
        for size in sizes:
            self._evaluator.check_argument(size)
        return self._value((clock, sizes), lambda theory: congestion(theory).joint_sf(clock == "volume", sizes))

    def joint_volume_sf(self, volumes: Numbers) -> N:
        """The chance that, for every k, the k-th episode loses more than the k-th of `volumes`."""
        return self._joint_sf("volume", volumes)

    def joint_duration_sf(self, durations: Numbers) -> N:
        """The chance that, for every k, the k-th episode lasts longer than the k-th of `durations`."""
        return self._joint_sf("duration", durations)


class Episode(Measures[N, M]):
    """One episode of loss. Its sizes are 0 if the busy period has fewer episodes."""

    def __init__(self, evaluator: Evaluator[N, M], number: int) -> None:
        super().__init__(evaluator, ("loss.episode", number))
        self._number = number

    def _size_by(self, clock: str) -> Distribution[N, M]:
        return Distribution(self._evaluator, (*self._name, clock), lambda t: t.made(_episode, clock, self._number))

    @property
    def volume(self) -> Distribution[N, M]:
        return self._size_by("volume")

    @property
    def duration(self) -> Distribution[N, M]:
        return self._size_by("duration")
