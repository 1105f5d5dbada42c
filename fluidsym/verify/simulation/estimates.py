"""Estimates with confidence intervals, from the totals of independent replications."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fluidsym.errors import ModelError, UnsupportedError
from fluidsym.evaluators.base import as_float
from fluidsym.measures.groups import Readable
from fluidsym.model.arrays import Array, is_sequence
from fluidsym.model.numbers import whole_number


@dataclass(frozen=True)
class Estimate:
    """A simulated value with its confidence interval. It prints as the value and the half-width of that interval.

    `x in estimate` tells whether x lies in the interval, and `float(estimate)` is the value. The interval does not
    cover the bias of too short a warm-up, and an event that was never seen gets [0, 0].

    Attributes:
        value: the estimate, from all replications together.
        standard_error: from the jackknife over the replications.
        low: the lower end of Student's interval, at the simulation's `confidence`.
        high: its upper end.

    Examples:
        >>> import fluidsym as fs
        >>> mean = fs.simulate(fs.two_state(1, 2, 1, 1), jumps=20_000, confidence=0.999, seed=1).level.mean()
        >>> 1.5 in mean, 3 in mean, mean.low < mean.value < mean.high
        (True, False, True)
    """

    value: float
    standard_error: float
    low: float
    high: float

    def __contains__(self, value: Any) -> bool:
        return self.low <= float(value) <= self.high

    def __float__(self) -> float:
        return self.value

    def __repr__(self) -> str:
        return f"{self.value:.6g} +- {self.high - self.value if self.standard_error else 0:.2g}"


def estimate(statistic: Callable[..., Any], totals: list[Array], confidence: float) -> Estimate:
    """`statistic` of the grand totals, with its error from the jackknife over replications."""
    from scipy.special import stdtrit

    count = len(totals[0])
    with np.errstate(all="ignore"):
        value = float(statistic(*(total.sum() for total in totals)))
        without_one = statistic(*(total.sum() - total for total in totals))
        error = float(np.sqrt((count - 1) * np.var(without_one)))
    if not np.isfinite(value + error):
        raise UnsupportedError("the simulation saw too little to estimate this; raise `jumps`")
    margin = error * float(stdtrit(count - 1, (1 + confidence) / 2))
    return Estimate(value, error, value - margin, value + margin)


def for_each(arguments: Any, answer: Callable[[float], object]) -> Any:
    if is_sequence(arguments):
        return [for_each(argument, answer) for argument in arguments]
    return answer(arguments if isinstance(arguments, float) and np.isinf(arguments) else as_float(arguments))


def _at_most(values: Array, point: float) -> Array:
    """Up to rounding."""
    return np.asarray(np.isfinite(values) & (values <= point * (1 + 1e-12)))


class Moments(Readable):
    """The measures that follow from `_power(k)`, the total of X**k in each replication."""

    _confidence: float

    def _power(self, order: int) -> Array:
        raise NotImplementedError

    def _runs(self) -> Array:
        """What a total is divided by."""
        return self._power(0)

    def _ratio(self, totals: Array) -> Estimate:
        return estimate(np.divide, [totals, self._runs()], self._confidence)

    def moment(self, k: int) -> Estimate:
        """E X^k.

        Args:
            k: a whole number.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.two_state(1, 2, 1, 1)
            >>> 6 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).level.moment(2)
            True
        """
        return self._ratio(self._power(whole_number(k, "the order of a moment")))

    def mean(self) -> Estimate:
        """E X.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.two_state(1, 2, 1, 1)
            >>> 1.5 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).level.mean()
            True
        """
        return self.moment(1)

    def var(self) -> Estimate:
        """E X^2 - (E X)^2.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.two_state(1, 2, 1, 1, capacity=2)
            >>> 0.5355 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).level.var()
            True
        """
        totals = [self._runs(), self._power(1), self._power(2)]
        return estimate(lambda n, a, b: b / n - (a / n) ** 2, totals, self._confidence)


class Sample(Moments):
    """The simulated law of a variable X. Its measures give an `Estimate`, or a list of them for a sequence.

    An infinite observation stands for an event that never comes. If some runs had not ended, a measure that depends on
    their ends raises `UnsupportedError`.

    Examples:
        This idle period is exponential, with the mean 1.

        >>> import fluidsym as fs
        >>> idle = fs.simulate(fs.two_state(1, 2, 1, 1), jumps=20_000, confidence=0.999, seed=1).idle_period()
        >>> 1 in idle.mean(), 0.3679 in idle.sf(1)
        (True, True)
    """

    def __init__(self, values: Array, replication: Array, confidence: float, finished: Array | None = None) -> None:
        # Fewer runs may have been made than were planned.
        self._values, self._replication, self._confidence = values, replication[: len(values)], confidence
        self._known_below = np.inf if finished is None else values[~finished].min(initial=np.inf)

    def _totals(self, weights: Array) -> Array:
        return np.bincount(self._replication, weights)

    def _require_known(self, x: float) -> None:
        if x >= self._known_below < np.inf:
            raise UnsupportedError(
                f"some runs had not ended, so this is known only below {self._known_below:.6g}; raise `jumps`"
            )

    def _power(self, order: int) -> Array:
        if order:
            self._require_known(np.inf)
        return self._totals(self._values**order)

    def moment(self, k: int) -> Estimate:
        """E X^k, which is infinite if any observation is.

        Args:
            k: a whole number.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.two_state(1, 2, 1, 1)
            >>> 2 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).idle_period().moment(2)
            True
        """
        is_infinite = whole_number(k, "the order of a moment") and np.isinf(self._values).any()
        return Estimate(np.inf, 0.0, np.inf, np.inf) if is_infinite else super().moment(k)

    def var(self) -> Estimate:
        """E X^2 - (E X)^2.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.two_state(1, 2, 1, 1)
            >>> 1 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).idle_period().var()
            True
        """
        return self.moment(2) if np.isinf(self._values).any() else super().var()

    def _share(self, x: Any, holds: Callable[[Array, float], Array]) -> Any:
        def share(point: float) -> Estimate:
            self._require_known(point)
            return self._ratio(self._totals(holds(self._values, point)))

        return for_each(x, share)

    def cdf(self, x: Any) -> Any:
        """P(X <= x).

        Args:
            x: a number, or a sequence of them.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.two_state(1, 2, 1, 1)
            >>> 0.6321 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).idle_period().cdf(1)
            True
        """
        return self._share(x, _at_most)

    def sf(self, x: Any) -> Any:
        """P(X > x).

        Args:
            x: a number, or a sequence of them.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.two_state(1, 2, 1, 1)
            >>> 0.3679 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).idle_period().sf(1)
            True
        """
        return self._share(x, lambda values, point: ~_at_most(values, point))

    def _between(self, low: float, high: float) -> Estimate:
        """P(low < X <= high)."""
        return self._share(high, lambda values, point: _at_most(values, point) & ~_at_most(values, low))

    def atom(self, x: Any) -> Any:
        """P(X = x), up to rounding.

        Args:
            x: a number, or a sequence of them.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.two_state(1, 2, 1, 1)
            >>> 0.3679 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).busy_period(1, level=2).atom(1)
            True
        """
        return self.pmf(x)

    def pmf(self, k: Any = None, *, x: Any = None) -> Any:
        """P(X = k), up to rounding.

        Args:
            k: a number, or a sequence of them.
            x: another name for k; give only one of the two.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.two_state(1, 2, 1, 1)
            >>> 0.6667 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).busy_period().peak_count.pmf(1)
            True
        """
        if (k is None) == (x is None):
            raise ModelError("pmf takes one argument, k")
        return self._share(x if k is None else k, lambda values, point: np.isclose(values, point, rtol=1e-12, atol=0))

    def lst(self, s: Any) -> Any:
        """E exp(-s X), to which an infinite X adds nothing.

        Args:
            s: a real number, or a sequence of them.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.two_state(1, 2, 1, 1)
            >>> 0.5 in fs.simulate(queue, jumps=20_000, confidence=0.999, seed=1).idle_period().lst(1)
            True
        """
        self._require_known(np.inf)
        ends = np.isfinite(self._values)
        values = np.where(ends, self._values, 0.0)
        return for_each(s, lambda point: self._ratio(self._totals(ends * np.exp(-point * values))))
