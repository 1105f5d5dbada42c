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
    """The law of the level X in the stationary queue, alone or together with the phase J.

    It exists if the buffer is finite or the drift is negative; otherwise its measures raise `UnstableError`. An
    argument may be one number or a sequence. A sequence gives a list, or under `solve_float()` an array.

    With `phase=j`, a measure is that of the joint law, and not the conditional one:

        sf(x, phase=j)     = P(X > x, J = j)
        mean(phase=j)      = E[X; J = j]
        moment(0, phase=j) = P(J = j)

    To condition on the phase, divide by `moment(0, phase=j)`. Do not divide by the solution's `phase_distribution`,
    which is another law if the chain depends on the level, through `at_empty`, `at_full`, `on_empty`, `on_full` or the
    generators of a threshold.

    Examples:
        >>> import fluidsym as fs
        >>> level = fs.two_state(1, 2, 1, 1).solve(digits=20).level
        >>> level.sf(400)
        1.0379223950525531480e-87

        This source restarts three times as fast while the buffer is empty, so it is on for more than half of the time.

        >>> queue = fs.FluidQueue([[-1, 1], [1, -1]], [1, -2], at_empty=[[-1, 1], [3, -3]])
        >>> solution = queue.solve_exact()
        >>> solution.level.moment(0, phase=0), solution.phase_distribution[0]
        (3/5, 1/2)
        >>> solution.level.sf(2, phase=0) / solution.level.moment(0, phase=0)
        exp(-1)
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
        """The density of the level: the derivative of `cdf`, without the atoms.

        At 0 and on a threshold it is the limit from above, and at the capacity that from below.

        Args:
            x: a level, or a sequence of them for a value at each.
            phase: an index or a name, for the joint law with that phase. By default all phases count.

        Examples:
            >>> import fluidsym as fs
            >>> level = fs.two_state(1, 2, 1, 1).solve_exact().level
            >>> level.pdf([0, 2]), level.pdf(2, phase="up")
            ([3/8, 3*exp(-1)/8], exp(-1)/4)
        """
        return self._with(phase).pdf(x)

    @pointwise
    def cdf(self, x: Number, phase: Phase | None = None) -> N:
        """The distribution function, P(X <= x), or with a phase P(X <= x, J = phase). It counts an atom at x.

        Args:
            x: a level or `inf`, or a sequence of them for a value at each.
            phase: an index or a name, for the joint law with that phase. By default all phases count.

        Examples:
            >>> import fluidsym as fs
            >>> level = fs.two_state(1, 2, 1, 1).solve_exact().level
            >>> level.cdf(0), level.cdf(float("inf"), phase="up")
            (1/4, 1/2)
        """
        return self._with(phase).cdf(x)

    @pointwise
    def sf(self, x: Number, phase: Phase | None = None) -> N:
        """The survival function, P(X > x), or with a phase P(X > x, J = phase).

        A small value has as many correct digits as a large one, which `1 - cdf(x)` has not.

        Args:
            x: a level or `inf`, or a sequence of them for a value at each.
            phase: an index or a name, for the joint law with that phase. By default all phases count.

        Examples:
            >>> import fluidsym as fs
            >>> level = fs.two_state(1, 2, 1, 1).solve_exact().level
            >>> level.sf([0, 2]), level.sf(2, phase="up")
            ([3/4, 3*exp(-1)/4], exp(-1)/2)
        """
        return self._with(phase).sf(x)

    @pointwise
    def ppf(self, p: Number, phase: Phase | None = None) -> N:
        """The quantile function: the least x with cdf(x) >= p.

        `ppf(0)` and `ppf(1)` are the ends of the support.

        Args:
            p: a probability, or a sequence of them for a value at each.
            phase: an index or a name, to invert the joint `cdf` with that phase. For a conditional quantile, multiply p
                by `moment(0, phase)`.

        Raises:
            ModelError: p exceeds the probability of the phase.

        Examples:
            >>> import fluidsym as fs
            >>> level = fs.two_state(1, 2, 1, 1).solve_exact().level
            >>> level.ppf([0.2, 0.75])
            [0, 2*log(3)]
        """
        return self._with(phase).ppf(p)

    @pointwise
    def isf(self, q: Number, phase: Phase | None = None) -> N:
        """The inverse of the survival function: the least x >= 0 with sf(x) <= q.

        Without a phase, that is `ppf(1 - q)`, so `isf(1)` is the lower end of the support.

        Args:
            q: a probability, or a sequence of them for a value at each.
            phase: an index or a name, to invert the joint `sf` with that phase. For a conditional quantile, multiply q
                by `moment(0, phase)`.

        Examples:
            >>> import fluidsym as fs
            >>> fs.two_state(1, 2, 1, 1).solve(digits=6).level.isf(1e-9)  # 2 log(0.75e9)
            40.8712
        """
        return self._with(phase).isf(q)

    @pointwise
    def moment(self, k: Number, phase: Phase | None = None) -> N:
        """The moment E[X^k], or with a phase E[X^k; J = phase].

        `moment(0, phase)` is the stationary probability of that phase.

        Args:
            k: a whole number from 0 to 1,000, or a sequence of them for a value at each.
            phase: an index or a name, for the joint law with that phase. By default all phases count.

        Examples:
            >>> import fluidsym as fs
            >>> level = fs.two_state(1, 2, 1, 1).solve_exact().level
            >>> level.moment([1, 2]), level.moment(0, phase="up")
            ([3/2, 6], 1/2)
        """
        return self._with(phase).moment(k)

    def mean(self, phase: Phase | None = None) -> N:
        """The mean level, E[X], or with a phase E[X; J = phase]. Those add up to the mean.

        Args:
            phase: an index or a name, for the joint law with that phase. By default all phases count.

        Examples:
            >>> import fluidsym as fs
            >>> level = fs.two_state(1, 2, 1, 1).solve_exact().level
            >>> level.mean(), level.mean(phase="up"), level.mean(phase="down")
            (3/2, 1, 1/2)
        """
        return self._with(phase).mean()

    def var(self, phase: Phase | None = None) -> N:
        """The variance of the level, E[X^2] - E[X]^2.

        Args:
            phase: an index or a name, for E[X^2; J = phase] - E[X; J = phase]^2. That is the variance of a variable
                which is X in this phase and 0 in the others. It is not the conditional variance.

        Examples:
            >>> import fluidsym as fs
            >>> level = fs.two_state(1, 2, 1, 1).solve_exact().level
            >>> level.var()
            15/4

            The variance given the phase comes from the moments.

            >>> chance, first, second = level.moment([0, 1, 2], phase="up")
            >>> second / chance - (first / chance) ** 2, level.var(phase="up")
            (4, 3)
        """
        return self._with(phase).var()

    def std(self, phase: Phase | None = None) -> N:
        """The standard deviation of the level: the square root of `var`.

        Args:
            phase: an index or a name, as for `var`. The result is not the conditional standard deviation.

        Examples:
            >>> import fluidsym as fs
            >>> fs.two_state(1, 2, 1, 1).solve_exact().level.std()
            sqrt(15)/2
        """
        return self._with(phase).std()

    @transform
    def lst(self, s: ComplexNumber, phase: Phase | None = None) -> N:
        """The Laplace-Stieltjes transform, E[exp(-s X)], or with a phase E[exp(-s X); J = phase].

        Args:
            s: a real or complex number, or a sequence of them for a value at each.
            phase: an index or a name, for the joint law with that phase. By default all phases count.

        Raises:
            ModelError: the transform diverges, since the buffer is infinite and Re s <= -`decay_rate()`.

        Examples:
            >>> import fluidsym as fs
            >>> level = fs.two_state(1, 2, 1, 1).solve_exact().level
            >>> level.lst([0, 1, -0.25])
            [1, 1/2, 7/4]
        """
        return self._with(phase).lst(s)

    @pointwise
    def atom(self, x: Number, phase: Phase | None = None) -> N:
        """The mass P(X = x), or with a phase P(X = x, J = phase).

        It can be positive only at 0, at the capacity, and on a threshold where some phase rests.

        Args:
            x: a level, or a sequence of them for a value at each.
            phase: an index or a name, for the joint law with that phase. By default all phases count.

        Examples:
            This buffer stops filling at the level 1.

            >>> import fluidsym as fs
            >>> valve = fs.FluidQueue([[-1, 1], [1, -1]], [1, -1], thresholds=[fs.Threshold(1, rates=[0, -1])])
            >>> valve.solve_exact().level.atom([0, 0.5, 1])
            [1/4, 0, 1/4]
        """
        index = self._phase(phase)
        return self._values(("atom", index), lambda t, x: self._own(t).level(index).atom(x), x, exact_or_infinite)

    def _mass(self, name: str, phase: Phase | None, mass: Callable[[Law], Scalar]) -> N:
        index, is_plain = self._phase(phase), self._is_subtraction_free
        return self._value((name, index), lambda t: mass(self._own(t).level(index)), is_subtraction_free=is_plain)

    def prob_empty(self, phase: Phase | None = None) -> N:
        """The chance that the buffer is empty, P(X = 0), or with a phase P(X = 0, J = phase).

        Args:
            phase: an index or a name, for the joint law with that phase. By default all phases count.

        Examples:
            >>> import fluidsym as fs
            >>> level = fs.two_state(1, 2, 1, 1).solve_exact().level
            >>> level.prob_empty(), level.prob_empty(phase="up")
            (1/4, 0)
        """
        return self._mass("prob_empty", phase, lambda law: law.at_zero)

    def prob_full(self, phase: Phase | None = None) -> N:
        """The chance that the buffer is full, P(X = capacity), or with a phase P(X = capacity, J = phase).

        It is 0 for an infinite buffer. It is a share of the time; the share of the fluid that is lost is
        `loss.probability()`.

        Args:
            phase: an index or a name, for the joint law with that phase. By default all phases count.

        Examples:
            At zero drift, this level is uniform between two atoms.

            >>> import fluidsym as fs
            >>> fs.two_state(1, 1, 1, 1, capacity=2).solve_exact().level.prob_full()
            1/6
        """
        return self._mass("prob_full", phase, lambda law: law.at_top)

    def decay_rate(self, phase: Phase | None = None) -> N:
        """The rate at which the tail decays: the limit of -log(sf(x)) / x as x grows.

        For a finite buffer it is that of the same queue with an infinite one. It is `inf` if the level is bounded even
        then.

        Args:
            phase: an index or a name, for the decay of `sf(x, phase)`.

        Raises:
            UnstableError: the drift is not negative, even if the buffer is finite.

        Examples:
            >>> import fluidsym as fs
            >>> fs.two_state(1, 2, 1, 1).solve_exact().level.decay_rate()
            1/2
        """
        index = self._phase(phase)
        return self._value(("decay_rate", index), lambda theory: self._own(theory).level_decay_rate(index))

    def matrix_exponential(self, layer: Number = 0) -> MatrixExponential[N, M]:
        """The three matrices behind the density. At the height u above the bottom of a layer,

            pdf(bottom + u, phase=j) = (initial @ expm(exponent * u) @ closing)[j]

        A layer reaches from one threshold or wall to the next. In one without a top, the exponent is the matrix K. In
        any other it is M, with f' = f M for the fluxes f in the up phases and then the down phases. M has growing terms
        too, which cancel in a thick layer, so take values from `pdf`.

        Args:
            layer: the number of thresholds below it.

        Returns:
            A `MatrixExponential`, which unpacks into `initial`, `exponent` and `closing`.

        Raises:
            UnsupportedError: an infinite chain drives the queue, or this is a priority class under others that queue.

        Examples:
            >>> import fluidsym as fs
            >>> level = fs.two_state(1, 2, 1, 1).solve_exact().level
            >>> tuple(level.matrix_exponential())
            (Matrix([[1/4]]), Matrix([[-1/2]]), Matrix([[1, 1/2]]))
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
