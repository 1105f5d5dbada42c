"""Distributions, with the method names of `scipy.stats`."""

from __future__ import annotations

from collections.abc import Callable, Hashable

from fluidsym import limits
from fluidsym.arithmetic.matrix import Scalar
from fluidsym.errors import ModelError
from fluidsym.evaluators.base import Evaluator
from fluidsym.measures.arguments import ComplexNumber, Number
from fluidsym.measures.groups import Measures
from fluidsym.measures.pointwise import pointwise, transform
from fluidsym.model.messages import typed
from fluidsym.model.numbers import exact, exact_or_complex, exact_or_infinite, sign, whole_number
from fluidsym.model.rationals import Exact
from fluidsym.results.kinds import Axes, Floats, M, N
from fluidsym.theory.laws import Law
from fluidsym.theory.queue import Theory


def _probability(value: object) -> Exact:
    p = exact(value)
    if sign(p) == -1 or sign(p - 1) == 1:
        raise ModelError(f"a probability must lie between 0 and 1; got {typed(p)}")
    return p


def moment_order(value: object) -> int:
    order = whole_number(value, "the order of a moment")
    limits.check(order, limits.MOMENT_ORDER, "the order of a moment")
    return order


class Drawable(Measures[N, M]):
    """A distribution that can be plotted."""

    def plot(
        self, curve: str = "cdf", *, upto: Number | None = None, simulation: object = None, ax: Axes | None = None
    ) -> Axes:
        """Draw "cdf", "sf", "pdf" or "pmf" in float64, and return the matplotlib axes.

        Args:
            upto: the right end of the picture.
            simulation: the same distribution of a simulation, such as `simulate(queue).level`, to lay over it.
        """
        from fluidsym.plots.curves import draw_distribution

        return draw_distribution(self, curve, upto, simulation, ax)

    def _atom_places(self) -> list[Exact | None]:
        """Where it may have atoms; None stands for the top of an infinite buffer."""
        return [0]

    def _asymptote(self, x: Floats) -> Floats | None:
        """What `sf` approaches far out, at the float array x; None if that is not known."""
        return None


class _Variable(Drawable[N, M]):
    """The law of a non-negative variable X. Every argument may be one number or a sequence of them."""

    # Said of its density, probabilities and moments, in the sense of `Evaluator.value`.
    _is_subtraction_free = False

    def __init__(
        self, evaluator: Evaluator[N, M], name: tuple[Hashable, ...], law: Callable[[Theory], Law], *atoms: Exact | None
    ) -> None:
        super().__init__(evaluator, name)
        self._build, self._atoms = law, atoms

    def _atom_places(self) -> list[Exact | None]:
        return [0, *self._atoms]

    def _at(self, measure: str, formula: Callable[[Law, Exact], Scalar], x: object) -> N:
        return self._values(
            measure,
            lambda theory, x: formula(self._build(theory), x),
            x,
            exact_or_infinite,
            is_subtraction_free=self._is_subtraction_free,
        )

    @pointwise
    def cdf(self, x: Number) -> N:
        """P(X <= x)."""
        return self._at("cdf", lambda law, x: law.cdf(x), x)

    @pointwise
    def sf(self, x: Number) -> N:
        """P(X > x), to full relative accuracy however far out."""
        return self._at("sf", lambda law, x: law.sf(x), x)

    @pointwise
    def ppf(self, p: Number) -> N:
        """The least x with cdf(x) >= p."""
        return self._values("ppf", lambda theory, p: self._build(theory).ppf(p), p, _probability)

    @pointwise
    def isf(self, q: Number) -> N:
        """The least x with sf(x) <= q."""
        return self._values("isf", lambda theory, q: self._build(theory).isf(q), q, _probability)

    @pointwise
    def moment(self, k: Number) -> N:
        """E X**k."""
        return self._values(
            "moment",
            lambda theory, k: self._build(theory).moment(k),
            k,
            moment_order,
            is_subtraction_free=self._is_subtraction_free,
        )

    def mean(self) -> N:
        """E X."""
        return self.moment(1)

    def var(self) -> N:
        """E X**2 - (E X)**2."""
        return self._value(
            "var", lambda theory: self._build(theory).var(), is_subtraction_free=self._is_subtraction_free
        )

    def std(self) -> N:
        """The square root of the variance."""
        return self._value(
            "std", lambda theory: self._build(theory).std(), is_subtraction_free=self._is_subtraction_free
        )

    @transform
    def lst(self, s: ComplexNumber) -> N:
        """E exp(-s X), for any real or complex s at which it converges."""
        return self._values("lst", lambda theory, s: self._build(theory).lst(s), s, exact_or_complex)


class Distribution(_Variable[N, M]):
    """A variable with a density, and perhaps atoms."""

    @pointwise
    def pdf(self, x: Number) -> N:
        """The density of the continuous part, without the atoms; one-sided at the ends of the support."""
        return self._at("pdf", lambda law, x: law.pdf(x), x)


class WithAtoms(Distribution[N, M]):
    """A distribution that tells the mass of each of its atoms."""

    @pointwise
    def atom(self, x: Number) -> N:
        """P(X = x), which is the jump of `cdf` at x.

        >>> import fluidsym as fs
        >>> period = fs.two_state(1, 2, 1, 1).solve(digits=10).busy_period("down", level=2)
        >>> period.accumulated({"up": 0, "down": 3}).atom([3, 4])
        [0.3678794412, 0.0]
        """
        return self._at("atom", lambda law, x: law.atom(x), x)


class Counts(_Variable[N, M]):
    """A variable whose values are whole numbers."""

    @pointwise
    def pmf(self, k: Number) -> N:
        """P(X = k)."""
        return self._at("pmf", lambda law, k: law.pdf(k), k)
