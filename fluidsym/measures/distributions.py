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


def _quantile(theory: Theory, probability: Exact, value: Scalar) -> Scalar:
    """A finite end of the support moves with any mass, however small."""
    arithmetic = theory.arithmetic
    may_move = arithmetic.underflow and probability in (0, 1) and value not in (0, arithmetic.infinity)
    return arithmetic.resting_on_zeros(value) if may_move else value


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
        self,
        curve: str = "cdf",
        *,
        upto: Number | None = None,
        phase: object = None,
        simulation: object = None,
        points: int = 120,
        ax: Axes | None = None,
        **options: object,
    ) -> Axes:
        """Draw the distribution in float64, and return the matplotlib axes. `fs.plot` draws several at once.

        Args:
            curve: "cdf", "sf", "pdf" or "pmf".
            upto: the right end of the picture; by default it covers nearly all the mass.
            phase: for the stationary level, a phase or a list of them. Each gets a curve of the joint law.
            simulation: the same distribution of a simulation, such as `simulate(queue).level`, to lay over it.
            points: how many values are computed.
            ax: the axes to draw on; by default those of a new figure.
            options: matplotlib's. `figsize` goes to the figure; `title`, `xlabel`, `xlim`, `xscale`, `xticks` and those
                for y go to the axes; all others, such as `label` and `color`, go to the line.

        Examples:
            >>> import fluidsym as fs
            >>> from matplotlib.figure import Figure
            >>> level = fs.two_state(1, 2, 1, 1).solve().level
            >>> ax = level.plot("sf", upto=10, color="black", ax=Figure().subplots())
            >>> ax.get_title(), ax.get_ylabel()
            ('Stationary level', '$P(X > x)$')
        """
        from fluidsym.plots.curves import plot

        return plot([self], curve, upto=upto, phase=phase, simulations=[simulation], points=points, ax=ax, **options)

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
        """The distribution function, P(X <= x).

        It counts an atom at x. If X may be infinite, `cdf(inf)` is the chance that it is finite.

        Args:
            x: a number or `inf`, or a sequence of them for a value at each.

        Examples:
            >>> import fluidsym as fs
            >>> wait = fs.workload(1, fs.exponential(2)).solve_exact().before_jump()  # M/M/1: sf(x) = exp(-x) / 2
            >>> wait.cdf([0, 1])
            [1/2, 1 - exp(-1)/2]
        """
        return self._at("cdf", lambda law, x: law.cdf(x), x)

    @pointwise
    def sf(self, x: Number) -> N:
        """The survival function, P(X > x).

        A small value has as many correct digits as a large one, which `1 - cdf(x)` has not. If X may be infinite, `sf`
        counts that chance.

        Args:
            x: a number or `inf`, or a sequence of them for a value at each.

        Examples:
            >>> import fluidsym as fs
            >>> wait = fs.workload(1, fs.exponential(2)).solve_exact().before_jump()  # M/M/1: sf(x) = exp(-x) / 2
            >>> wait.sf([0, 1000])
            [1/2, exp(-1000)/2]
        """
        return self._at("sf", lambda law, x: law.sf(x), x)

    @pointwise
    def ppf(self, p: Number) -> N:
        """The quantile function: the least x with cdf(x) >= p.

        `ppf(0)` and `ppf(1)` are the ends of the support. The result is `inf` if no finite x will do.

        Args:
            p: a probability, or a sequence of them for a value at each.

        Raises:
            ModelError: the law is joint with an event, as a `deficit` is with ruin, and p exceeds its probability.

        Examples:
            >>> import fluidsym as fs
            >>> wait = fs.workload(1, fs.exponential(2)).solve_exact().before_jump()  # M/M/1: sf(x) = exp(-x) / 2
            >>> wait.ppf([0.25, 0.75])
            [0, log(2)]
        """
        return self._values("ppf", lambda theory, p: _quantile(theory, p, self._build(theory).ppf(p)), p, _probability)

    @pointwise
    def isf(self, q: Number) -> N:
        """The inverse of the survival function: the least x >= 0 with sf(x) <= q.

        Unless the law is joint with an event, that is `ppf(1 - q)`, so `isf(1)` is the lower end of the support.

        Args:
            q: a probability, or a sequence of them for a value at each.

        Examples:
            >>> import fluidsym as fs
            >>> wait = fs.workload(1, fs.exponential(2)).solve_exact().before_jump()  # M/M/1: sf(x) = exp(-x) / 2
            >>> wait.isf(0.1)
            log(5)
        """
        return self._values("isf", lambda theory, q: _quantile(theory, q, self._build(theory).isf(q)), q, _probability)

    @pointwise
    def moment(self, k: Number) -> N:
        """The moment E[X^k] about 0, which may be `inf`.

        `moment(0)` is 1, or for a law that is joint with an event, the probability of that event.

        Args:
            k: a whole number from 0 to 1,000, or a sequence of them for a value at each.

        Examples:
            >>> import fluidsym as fs
            >>> wait = fs.workload(1, fs.exponential(2)).solve_exact().before_jump()  # M/M/1: sf(x) = exp(-x) / 2
            >>> wait.moment([0, 1, 2, 3])
            [1, 1/2, 1, 3]
        """
        return self._values(
            "moment",
            lambda theory, k: self._build(theory).moment(k),
            k,
            moment_order,
            is_subtraction_free=self._is_subtraction_free,
        )

    def mean(self) -> N:
        """The mean, E[X]. It is `inf` if X may be infinite.

        Examples:
            >>> import fluidsym as fs
            >>> wait = fs.workload(1, fs.exponential(2)).solve_exact().before_jump()  # M/M/1: sf(x) = exp(-x) / 2
            >>> wait.mean()
            1/2
        """
        return self.moment(1)

    def var(self) -> N:
        """The variance, E[X^2] - E[X]^2. It is `inf` if the mean is.

        Examples:
            >>> import fluidsym as fs
            >>> wait = fs.workload(1, fs.exponential(2)).solve_exact().before_jump()  # M/M/1: sf(x) = exp(-x) / 2
            >>> wait.var()
            3/4
        """
        return self._value(
            "var", lambda theory: self._build(theory).var(), is_subtraction_free=self._is_subtraction_free
        )

    def std(self) -> N:
        """The standard deviation: the square root of `var`.

        Examples:
            >>> import fluidsym as fs
            >>> wait = fs.workload(1, fs.exponential(2)).solve_exact().before_jump()  # M/M/1: sf(x) = exp(-x) / 2
            >>> wait.std()
            sqrt(3)/2
        """
        return self._value(
            "std", lambda theory: self._build(theory).std(), is_subtraction_free=self._is_subtraction_free
        )

    @transform
    def lst(self, s: ComplexNumber) -> N:
        """The Laplace-Stieltjes transform, E[exp(-s X)].

        It counts the atoms. An infinite X adds nothing, so `lst(0)` is the chance that X is finite.

        Args:
            s: a real or complex number, or a sequence of them for a value at each.

        Raises:
            ModelError: the transform diverges at s.
            UnsupportedError: Re s < 0, which some distributions do not offer.

        Examples:
            >>> import fluidsym as fs
            >>> wait = fs.workload(1, fs.exponential(2)).solve_exact().before_jump()  # M/M/1: sf(x) = exp(-x) / 2
            >>> wait.lst([0, 1, -0.5])
            [1, 3/4, 3/2]
        """
        return self._values("lst", lambda theory, s: self._build(theory).lst(s), s, exact_or_complex)


class Distribution(_Variable[N, M]):
    """The law of a variable X >= 0 with a density, and perhaps atoms. Its methods are named as in `scipy.stats`.

    An argument may be one number or a sequence. A sequence gives a list, or under `solve_float()` an array.

    A time that may never come is infinite. That mass counts in `sf` and not in `cdf`, and makes the mean `inf`.

    Examples:
        This buffer stays empty for an exponential time of rate 3.

        >>> import fluidsym as fs
        >>> idle = fs.two_state(1, 2, 1, 3).solve_exact().idle_period()
        >>> idle.mean(), idle.sf([1, 2])
        (1/3, [exp(-3), exp(-6)])
    """

    @pointwise
    def pdf(self, x: Number) -> N:
        """The density: the derivative of `cdf`, without the atoms.

        Its integral falls short of 1 by the mass of the atoms. Where it jumps, the value is the limit from the right,
        except at an upper end that a capacity sets.

        Args:
            x: a number, or a sequence of them for a value at each.

        Examples:
            >>> import fluidsym as fs
            >>> wait = fs.workload(1, fs.exponential(2)).solve_exact().before_jump()  # M/M/1: sf(x) = exp(-x) / 2
            >>> wait.pdf([0, 1])
            [1/2, exp(-1)/2]
        """
        return self._at("pdf", lambda law, x: law.pdf(x), x)


class WithAtoms(Distribution[N, M]):
    """A `Distribution` that also tells the mass of each of its atoms.

    Examples:
        The time that a busy period spends filling, if it starts to drain from the level 2. With the chance exp(-1), it
        drains without a break.

        >>> import fluidsym as fs
        >>> period = fs.two_state(1, 2, 1, 1).solve(digits=6).busy_period("down", level=2)
        >>> filling = period.accumulated({"up": 1, "down": 0})
        >>> filling.atom(0), filling.mean()
        (0.367879, 2.00000)
    """

    @pointwise
    def atom(self, x: Number) -> N:
        """The mass P(X = x), which is the jump of `cdf` at x.

        Args:
            x: a number, or a sequence of them for a value at each.

        Examples:
            With the chance exp(-1), this period drains without a break, which takes the time 1 and earns 3.

            >>> import fluidsym as fs
            >>> period = fs.two_state(1, 2, 1, 1).solve(digits=6).busy_period("down", level=2)
            >>> period.accumulated({"up": 0, "down": 3}).atom([3, 4])
            [0.367879, 0.0]
        """
        return self._at("atom", lambda law, x: law.atom(x), x)


class Counts(_Variable[N, M]):
    """The law of a variable X with the values 0, 1, 2, ... It is like a `Distribution`, with `pmf` for `pdf`.

    Examples:
        >>> import fluidsym as fs
        >>> peaks = fs.two_state(1, 2, 1, 1).solve_exact().busy_period().peak_count
        >>> peaks.pmf(1), peaks.sf(1), peaks.mean()
        (2/3, 1/3, 2)
    """

    @pointwise
    def pmf(self, k: Number) -> N:
        """The probability mass function, P(X = k). It is 0 unless k is a whole number.

        Args:
            k: a number, or a sequence of them for a value at each.

        Examples:
            >>> import fluidsym as fs
            >>> loss = fs.two_state(2, 2, 1, 1, capacity=4).solve_exact().loss
            >>> loss.episodes.pmf([0, 1, 2])
            [2/3, 1/9, 2/27]
        """
        return self._at("pmf", lambda law, k: law.pdf(k), k)
