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
from fluidsym.theory.excursions.loss import congestion, loss_rate, lost_share
from fluidsym.theory.laws import Law
from fluidsym.theory.queue import Theory


def _total(theory: Theory, clock: str) -> Law:
    return congestion(theory).total(clock == "volume")


def _episode(theory: Theory, clock: str, number: int) -> Law:
    return congestion(theory).episode(clock == "volume", number)


class Loss(Measures[N, M]):
    """What a finite buffer loses: the fluid that arrives while it is full, beyond what it serves.

    `rate` and `probability` are long-run averages. The other measures describe one busy period of the stationary queue,
    in which an episode is one stay at the capacity. A period may never get there, so each of their distributions has an
    atom at 0. They have no meaning under noise.

    Examples:
        >>> import fluidsym as fs
        >>> fs.two_state(1, 2, 1, 1, capacity=40).solve(digits=10).loss.probability()
        3.435256041e-10
    """

    def __init__(self, evaluator: Evaluator[N, M]) -> None:
        if evaluator.model.capacity is None:
            raise ModelError("an infinite buffer loses nothing; give the queue a capacity")
        super().__init__(evaluator, ("loss",))

    def rate(self) -> N:
        """The fluid lost per unit of time, in the long run.

            rate = sum over the up phases j of rates[j] P(X = capacity, J = j)

        To that it adds what jumps and noise push over the top.

        Examples:
            This buffer is full for 1/6 of the time, and then overflows at the rate 2.

            >>> import fluidsym as fs
            >>> loss = fs.two_state(2, 2, 1, 1, capacity=4).solve_exact().loss
            >>> loss.rate()
            1/3
        """
        return self._value("rate", lambda theory: loss_rate(theory.stationary))

    def probability(self) -> N:
        """The share of the offered fluid that is lost, in the long run.

            probability = rate() / (the mean of `inflow` in the stationary queue)

        Jumps up count as offered fluid too. Noise adds to the loss, but nothing to the mean of the input.

        Raises:
            ModelError: the queue has no `inflow`, or nothing flows in.
            UnsupportedError: under noise, the ratio is above 1.

        Examples:
            This source sends at the rate 4 for half of the time, and 1/3 is lost per unit of time.

            >>> import fluidsym as fs
            >>> loss = fs.two_state(2, 2, 1, 1, capacity=4).solve_exact().loss
            >>> loss.probability()
            1/6
        """
        return self._value("probability", lost_share)

    def _total(self, clock: str) -> Distribution[N, M]:
        return Distribution(self._evaluator, (f"loss.{clock}",), lambda theory: theory.made(_total, clock))

    @property
    def volume(self) -> Distribution[N, M]:
        """The distribution of the fluid lost in one busy period, over all its episodes.

        Examples:
            One busy period in three fills this buffer, and then loses an exponential volume of mean 6.

            >>> import fluidsym as fs
            >>> loss = fs.two_state(2, 2, 1, 1, capacity=4).solve_exact().loss
            >>> loss.volume.sf([0, 6]), loss.volume.mean()
            ([1/3, exp(-1)/3], 2)
        """
        return self._total("volume")

    @property
    def duration(self) -> Distribution[N, M]:
        """The distribution of the time for which the buffer is full in one busy period, over all its episodes.

        Examples:
            >>> import fluidsym as fs
            >>> loss = fs.two_state(2, 2, 1, 1, capacity=4).solve_exact().loss
            >>> loss.duration.sf([0, 3]), loss.duration.mean()
            ([1/3, exp(-1)/3], 1)
        """
        return self._total("duration")

    @property
    def episodes(self) -> Counts[N, M]:
        """The distribution of the number of episodes in one busy period: how often it fills the buffer.

        A jump that overflows starts an episode, even if that takes no time. A path that `on_full` turns round at once
        has none.

        Examples:
            >>> import fluidsym as fs
            >>> loss = fs.two_state(2, 2, 1, 1, capacity=4).solve_exact().loss
            >>> loss.episodes.pmf(0), loss.episodes.mean()
            (2/3, 1)
        """
        return Counts(self._evaluator, ("loss.episodes",), lambda theory: congestion(theory).episodes)

    def episode(self, k: Number) -> Episode[N, M]:
        """The k-th episode of a busy period.

        Args:
            k: its number, counted from 1.

        Returns:
            An `Episode`, with the distributions `volume` and `duration`. Both are 0 if there are fewer episodes.

        Examples:
            The chances that there is a first episode, and a second:

            >>> import fluidsym as fs
            >>> loss = fs.two_state(2, 2, 1, 1, capacity=4).solve_exact().loss
            >>> loss.episode(1).volume.sf(0), loss.episode(2).volume.sf(0)
            (1/3, 2/9)
        """
        return Episode(self._evaluator, whole_number(k, "the number of an episode", least=1))

    def _joint_sf(self, clock: str, thresholds: Any) -> N:
        if not is_sequence(thresholds):
            raise ModelError("give a list of thresholds, one for each of the first episodes")
        sizes = tuple(map(exact, thresholds))
        for size in sizes:
            self._evaluator.check_argument(size)
        return self._value((clock, sizes), lambda theory: congestion(theory).joint_sf(clock == "volume", sizes))

    def joint_volume_sf(self, volumes: Numbers) -> N:
        """P(V1 > v1, ..., Vn > vn), where Vk is the fluid lost in the k-th episode of a busy period.

        An episode that does not happen loses 0. So a bound of 0 asks that it happens, and a negative one asks nothing.

        Args:
            volumes: the bounds v1, ..., vn.

        Examples:
            >>> import fluidsym as fs
            >>> loss = fs.two_state(2, 2, 1, 1, capacity=4).solve_exact().loss
            >>> loss.joint_volume_sf([2, 4])
            2*exp(-3)/9
        """
        return self._joint_sf("volume", volumes)

    def joint_duration_sf(self, durations: Numbers) -> N:
        """P(D1 > t1, ..., Dn > tn), where Dk is the length of the k-th episode of a busy period.

        An episode that does not happen has the length 0, and a negative bound asks nothing.

        Args:
            durations: the bounds t1, ..., tn.

        Examples:
            >>> import fluidsym as fs
            >>> loss = fs.two_state(2, 2, 1, 1, capacity=4).solve_exact().loss
            >>> loss.joint_duration_sf([1, 2])
            2*exp(-3)/9
        """
        return self._joint_sf("duration", durations)


class Episode(Measures[N, M]):
    """One stay at the capacity, as `loss.episode(k)` gives it.

    Its laws are not conditional: both its sizes are 0 if the busy period has fewer than k episodes.

    Examples:
        >>> import fluidsym as fs
        >>> loss = fs.two_state(2, 2, 1, 1, capacity=4).solve_exact().loss
        >>> first = loss.episode(1)
        >>> first.duration.mean(), first.duration.mean() / loss.episodes.sf(0)
        (1/3, 1)
    """

    def __init__(self, evaluator: Evaluator[N, M], number: int) -> None:
        super().__init__(evaluator, ("loss.episode", number))
        self._number = number

    def _size_by(self, clock: str) -> Distribution[N, M]:
        return Distribution(self._evaluator, (*self._name, clock), lambda t: t.made(_episode, clock, self._number))

    @property
    def volume(self) -> Distribution[N, M]:
        """The distribution of the fluid lost in this episode. It is 0 if the episode does not happen.

        Examples:
            >>> import fluidsym as fs
            >>> loss = fs.two_state(2, 2, 1, 1, capacity=4).solve_exact().loss
            >>> loss.episode(1).volume.sf(2)
            exp(-1)/3
        """
        return self._size_by("volume")

    @property
    def duration(self) -> Distribution[N, M]:
        """The distribution of the length of this episode. It is 0 if the episode does not happen.

        Examples:
            >>> import fluidsym as fs
            >>> loss = fs.two_state(2, 2, 1, 1, capacity=4).solve_exact().loss
            >>> loss.episode(1).duration.sf(2)
            exp(-2)/3
        """
        return self._size_by("duration")
