"""Distributions, with the method names of `scipy.stats`."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any

from fluidsym import limits
from fluidsym.errors import ModelError
from fluidsym.evaluators.base import Evaluator
from fluidsym.measures.groups import Measures
from fluidsym.model.messages import typed
from fluidsym.model.numbers import exact, exact_or_complex, exact_or_infinite, sign, whole_number
from fluidsym.model.rationals import Exact
from fluidsym.theory.laws import Law
from fluidsym.theory.queue import Theory


def _probability(value: Any) -> Exact:
    p = exact(value)
    if sign(p) == -1 or sign(p - 1) == 1:
        raise ModelError(f"a probability must lie between 0 and 1; got {typed(p)}")
    return p


def moment_order(value: Any) -> int:
    order = whole_number(value, "the order of a moment")
    limits.check(order, limits.MOMENT_ORDER, "the order of a moment")
    return order


class Drawable(Measures):
    """A distribution that can be plotted."""

    def plot(self, curve: str = "cdf", *, upto: Any = None, simulation: Any = None, ax: Any = None) -> Any:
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

    def _asymptote(self, x: Any) -> Any:
        """What `sf` approaches far out, at the float array x; None if that is not known."""
        return None


class _Variable(Drawable):
    """The law of a non-negative variable X. Every argument may be one number or a sequence of them."""

    def __init__(
        self, evaluator: Evaluator, name: tuple[Hashable, ...], law: Callable[[Theory], Law], *atoms: Exact | None
    ) -> None:
        super().__init__(evaluator, name)
        self._build, self._atoms = law, atoms

    def _atom_places(self) -> list[Exact | None]:
        return [0, *self._atoms]

    def _law(self, theory: Theory) -> Any:
        return self._build(theory)

    def cdf(self, x: Any) -> Any:
        """P(X <= x)."""
        return self._values("cdf", lambda theory, x: self._law(theory).cdf(x), x, exact_or_infinite)

    def sf(self, x: Any) -> Any:
        """P(X > x), to full relative accuracy however far out."""
        return self._values("sf", lambda theory, x: self._law(theory).sf(x), x, exact_or_infinite)

    def ppf(self, p: Any) -> Any:
        """The least x with cdf(x) >= p."""
        return self._values("ppf", lambda theory, p: self._law(theory).ppf(p), p, _probability)

    def isf(self, q: Any) -> Any:
        """The least x with sf(x) <= q."""
        return self._values("isf", lambda theory, q: self._law(theory).isf(q), q, _probability)

    def moment(self, k: Any) -> Any:
        """E X**k."""
        return self._values("moment", lambda theory, k: self._law(theory).moment(k), k, moment_order)

    def mean(self) -> Any:
        """E X."""
        return self.moment(1)

    def var(self) -> Any:
        """E X**2 - (E X)**2."""
        return self._value("var", lambda theory: self._law(theory).var())

    def std(self) -> Any:
        """The square root of the variance."""
        return self._value("std", lambda theory: self._law(theory).std())

    def lst(self, s: Any) -> Any:
        """E exp(-s X), for any real or complex s at which it converges."""
        return self._values("lst", lambda theory, s: self._law(theory).lst(s), s, exact_or_complex)


class Distribution(_Variable):
    """A variable with a density, and perhaps atoms."""

    def pdf(self, x: Any) -> Any:
        """The density of the continuous part, without the atoms; one-sided at the ends of the support."""
        return self._values("pdf", lambda theory, x: self._law(theory).pdf(x), x, exact_or_infinite)


class Counts(_Variable):
    """A variable whose values are whole numbers."""

    def pmf(self, k: Any) -> Any:
        """P(X = k)."""
        return self._values("pmf", lambda theory, k: self._law(theory).pdf(k), k, exact_or_infinite)
