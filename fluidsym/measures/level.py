"""The stationary level."""

from typing import Any

import numpy as np

from fluidsym.evaluators.base import Evaluator
from fluidsym.measures.distributions import Distribution, Drawable
from fluidsym.model.model import Model
from fluidsym.model.numbers import exact_or_infinite


class Level(Drawable):
    """The stationary level X.

    With `phase=`, an index or a name, each measure is that of the joint law: `sf(x, phase=j)` is
    P(X > x, phase j) and `mean(phase=j)` is E[X; phase j]. Divide by `moment(0, phase=j)` to condition.

    >>> import fluidsym as fs
    >>> level = fs.two_state(1, 2, 1, 1).solve(digits=20).level
    >>> level.sf(400)
    1.0379223950525531480e-87
    >>> level.mean(phase=0)
    1.0000000000000000000
    """

    def __init__(self, evaluator: Evaluator) -> None:
        super().__init__(evaluator, ("level",))

    def _atom_places(self) -> list[Any]:
        return [0, *self._evaluator.model.levels]

    def _asymptote(self, x: Any) -> Any:
        if not isinstance(self._evaluator.model, Model) or self._evaluator.model.capacity is not None:
            return None
        rate = self.decay_rate()
        far = 100 / rate
        return self.sf(far) * np.exp(rate * (far - x)) if far else None

    def _with(self, phase: Any) -> Distribution:
        index = self._phase(phase)
        return Distribution(self._evaluator, ("level", index), lambda theory: theory.level(index))

    def pdf(self, x: Any, phase: Any = None) -> Any:
        """The density between the boundaries, without the atoms; one-sided at 0 and at the capacity."""
        return self._with(phase).pdf(x)

    def cdf(self, x: Any, phase: Any = None) -> Any:
        """P(X <= x)."""
        return self._with(phase).cdf(x)

    def sf(self, x: Any, phase: Any = None) -> Any:
        """P(X > x), to full relative accuracy however far out."""
        return self._with(phase).sf(x)

    def ppf(self, p: Any, phase: Any = None) -> Any:
        """The least x with cdf(x) >= p."""
        return self._with(phase).ppf(p)

    def isf(self, q: Any, phase: Any = None) -> Any:
        """The least x with sf(x) <= q."""
        return self._with(phase).isf(q)

    def moment(self, k: Any, phase: Any = None) -> Any:
        """E X**k."""
        return self._with(phase).moment(k)

    def mean(self, phase: Any = None) -> Any:
        """E X."""
        return self._with(phase).mean()

    def var(self, phase: Any = None) -> Any:
        """moment(2) - mean()**2."""
        return self._with(phase).var()

    def std(self, phase: Any = None) -> Any:
        """The square root of `var`."""
        return self._with(phase).std()

    def lst(self, s: Any, phase: Any = None) -> Any:
        """E exp(-s X), for any real or complex s at which it converges."""
        return self._with(phase).lst(s)

    def atom(self, x: Any, phase: Any = None) -> Any:
        """P(X = x), which is positive only at 0, at the capacity and on a threshold where some phase rests.

        >>> import fluidsym as fs
        >>> valve = fs.FluidQueue([[-1, 1], [1, -1]], [1, -2], thresholds=[fs.Threshold(1, rates=[0, -2])])
        >>> valve.solve(digits=10).level.atom([0, 0.5, 1])
        [0.3588166496, 0.0, 0.2176332992]
        """
        index = self._phase(phase)
        return self._values(("atom", index), lambda theory, x: theory.level(index).atom(x), x, exact_or_infinite)

    def prob_empty(self, phase: Any = None) -> Any:
        """P(X = 0)."""
        index = self._phase(phase)
        return self._value(("prob_empty", index), lambda theory: theory.level(index).at_zero)

    def prob_full(self, phase: Any = None) -> Any:
        """P(X = capacity), which is 0 for an infinite buffer."""
        index = self._phase(phase)
        return self._value(("prob_full", index), lambda theory: theory.level(index).at_top)

    def decay_rate(self, phase: Any = None) -> Any:
        """The limit of -log(sf(x)) / x. For a finite buffer, that of the same queue with an infinite one."""
        index = self._phase(phase)
        return self._value(("decay_rate", index), lambda theory: theory.level_decay_rate(index))
