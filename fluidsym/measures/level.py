"""The stationary level."""

from __future__ import annotations

import numpy as np

from fluidsym.evaluators.base import Evaluator, as_float
from fluidsym.measures.arguments import ComplexNumber, Number, Phase
from fluidsym.measures.distributions import Distribution, Drawable
from fluidsym.measures.pointwise import pointwise, transform
from fluidsym.model.model import Model
from fluidsym.model.numbers import exact_or_infinite
from fluidsym.model.rationals import Exact
from fluidsym.results.kinds import Floats, M, N


class _JointLevel(Distribution[N, M]):
    _is_subtraction_free = True


class Level(Drawable[N, M]):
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

    def __init__(self, evaluator: Evaluator[N, M]) -> None:
        super().__init__(evaluator, ("level",))

    def _atom_places(self) -> list[Exact | None]:
        model = self._evaluator.model
        return [0, *model.levels] if isinstance(model, Model) else [0]

    def _asymptote(self: Level, x: Floats) -> Floats | None:
        if not isinstance(self._evaluator.model, Model) or self._evaluator.model.capacity is not None:
            return None
        rate = self.decay_rate()
        far = 100 / rate + max(map(as_float, self._finite_model.levels), default=0)
        return self.sf(far) * np.exp(rate * (far - x)) if np.isfinite(rate) else None

    def _with(self, phase: Phase | None) -> Distribution[N, M]:
        index = self._phase(phase)
        return _JointLevel(self._evaluator, ("level", index), lambda theory: theory.level(index))

    @pointwise
    def pdf(self, x: Number, phase: Phase | None = None) -> N:
        """The density between the boundaries, without the atoms; one-sided at 0 and at the capacity."""
        return self._with(phase).pdf(x)

    @pointwise
    def cdf(self, x: Number, phase: Phase | None = None) -> N:
        """P(X <= x)."""
        return self._with(phase).cdf(x)

    @pointwise
    def sf(self, x: Number, phase: Phase | None = None) -> N:
        """P(X > x), to full relative accuracy however far out."""
        return self._with(phase).sf(x)

    @pointwise
    def ppf(self, p: Number, phase: Phase | None = None) -> N:
        """The least x with cdf(x) >= p."""
        return self._with(phase).ppf(p)

    @pointwise
    def isf(self, q: Number, phase: Phase | None = None) -> N:
        """The least x with sf(x) <= q."""
        return self._with(phase).isf(q)

    @pointwise
    def moment(self, k: Number, phase: Phase | None = None) -> N:
        """E X**k."""
        return self._with(phase).moment(k)

    def mean(self, phase: Phase | None = None) -> N:
        """E X."""
        return self._with(phase).mean()

    def var(self, phase: Phase | None = None) -> N:
        """moment(2) - mean()**2."""
        return self._with(phase).var()

    def std(self, phase: Phase | None = None) -> N:
        """The square root of `var`."""
        return self._with(phase).std()

    @transform
    def lst(self, s: ComplexNumber, phase: Phase | None = None) -> N:
        """E exp(-s X), for any real or complex s at which it converges."""
        return self._with(phase).lst(s)

    @pointwise
    def atom(self, x: Number, phase: Phase | None = None) -> N:
        """P(X = x), which is positive only at 0, at the capacity and on a threshold where some phase rests.

        >>> import fluidsym as fs
        >>> valve = fs.FluidQueue([[-1, 1], [1, -1]], [1, -2], thresholds=[fs.Threshold(1, rates=[0, -2])])
        >>> valve.solve(digits=10).level.atom([0, 0.5, 1])
        [0.3588166496, 0.0, 0.2176332992]
        """
        index = self._phase(phase)
        return self._values(("atom", index), lambda theory, x: theory.level(index).atom(x), x, exact_or_infinite)

    def prob_empty(self, phase: Phase | None = None) -> N:
        """P(X = 0)."""
        index = self._phase(phase)
        return self._value(("prob_empty", index), lambda theory: theory.level(index).at_zero, is_subtraction_free=True)

    def prob_full(self, phase: Phase | None = None) -> N:
        """P(X = capacity), which is 0 for an infinite buffer."""
        index = self._phase(phase)
        return self._value(("prob_full", index), lambda theory: theory.level(index).at_top, is_subtraction_free=True)

    def decay_rate(self, phase: Phase | None = None) -> N:
        """The limit of -log(sf(x)) / x. For a finite buffer, that of the same queue with an infinite one."""
        index = self._phase(phase)
        return self._value(("decay_rate", index), lambda theory: theory.level_decay_rate(index))
