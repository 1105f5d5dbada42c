"""The stationary level."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from fractions import Fraction
from typing import Any

import numpy as np

from fluidsym.arithmetic.matrix import Scalar
from fluidsym.errors import ModelError, UnsupportedError
from fluidsym.evaluators.base import Evaluator, as_float
from fluidsym.measures.arguments import ComplexNumber, Number, Phase
from fluidsym.measures.distributions import Distribution, Drawable
from fluidsym.measures.forms import MatrixExponential
from fluidsym.measures.pointwise import pointwise, transform
from fluidsym.model.countable import CountableModel
from fluidsym.model.messages import brief
from fluidsym.model.model import Model
from fluidsym.model.numbers import exact_or_infinite, whole_number
from fluidsym.model.rationals import Exact
from fluidsym.results.kinds import Floats, M, N
from fluidsym.theory.forms import level_form
from fluidsym.theory.laws import Law
from fluidsym.theory.layers import Profile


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

    # Said of the formulas, in the sense of `Evaluator.value`.
    _is_subtraction_free = True

    def __init__(self, evaluator: Evaluator[N, M], name: tuple[Hashable, ...] = ("level",)) -> None:
        super().__init__(evaluator, name)

    def _own(self, theory: Any) -> Any:
        """The part of the evaluator's theory that has this level."""
        return theory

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
        kind = _JointLevel if self._is_subtraction_free else Distribution
        return kind(self._evaluator, (*self._name, index), lambda theory: self._own(theory).level(index))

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
        return self._values(("atom", index), lambda t, x: self._own(t).level(index).atom(x), x, exact_or_infinite)

    def _mass(self, name: str, phase: Phase | None, mass: Callable[[Law], Scalar]) -> N:
        index, is_plain = self._phase(phase), self._is_subtraction_free
        return self._value((name, index), lambda t: mass(self._own(t).level(index)), is_subtraction_free=is_plain)

    def prob_empty(self, phase: Phase | None = None) -> N:
        """P(X = 0)."""
        return self._mass("prob_empty", phase, lambda law: law.at_zero)

    def prob_full(self, phase: Phase | None = None) -> N:
        """P(X = capacity), which is 0 for an infinite buffer."""
        return self._mass("prob_full", phase, lambda law: law.at_top)

    def decay_rate(self, phase: Phase | None = None) -> N:
        """The limit of -log(sf(x)) / x. For a finite buffer, that of the same queue with an infinite one."""
        index = self._phase(phase)
        return self._value(("decay_rate", index), lambda theory: self._own(theory).level_decay_rate(index))

    def matrix_exponential(self, layer: Number = 0) -> MatrixExponential[N, M]:
        """The row of densities by phase, as initial expm(exponent u) closing at the height u above a layer's bottom.

        In a layer without a top, the exponent is K. In any other it is M, with f' = f M for the fluxes in the up
        phases and then the down phases; that has growing terms too, which cancel in a thick layer.

        Args:
            layer: how many thresholds lie below it.

        >>> import fluidsym as fs
        >>> fs.two_state(1, 2, 1, 1).solve(digits=5).level.matrix_exponential().exponent[0, 0]
        -0.50000
        """
        model, given = self._evaluator.model, whole_number(layer, "layer")
        if isinstance(model, CountableModel):
            raise UnsupportedError("under an infinite chain, the level has no matrix-exponential form")
        steps = model.given_thresholds if isinstance(model, Model) else ()
        if given > len(steps):
            raise ModelError(f"there is no layer {brief(Fraction(given))}: they run from 0 to {len(steps)}")
        bottom = steps[given - 1].level if given else Fraction(0)
        return MatrixExponential(self._evaluator, (*self._name, given), lambda theory: self._form(theory, bottom))

    def _form(self, theory: Any, bottom: Exact) -> Profile:
        return level_form(theory, bottom)
