"""The fluid queue that users build and solve."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NoReturn

import numpy as np

from fluidsym.evaluators.floats import FloatEvaluator
from fluidsym.measures.arguments import ByPhase, Conditions, Names, Number
from fluidsym.measures.solution import Solution
from fluidsym.model.arrays import Array, exact_entries
from fluidsym.model.generators import Transitions, with_diagonal
from fluidsym.model.jumps import Jump
from fluidsym.model.messages import brief
from fluidsym.model.model import Model, read_model
from fluidsym.model.rationals import Exact
from fluidsym.model.thresholds import Threshold
from fluidsym.results.kinds import Ball, Expr, Floats, Matrix, RealBallMatrix, matrix, mpf

Rows = tuple[tuple[Exact, ...], ...]


class FluidQueue:
    """A buffer that fills and drains at rates set by a Markov chain. Immutable.

    The state J(t) of the chain is the phase, and the content X(t) of the buffer is the level. Between the walls at 0
    and at the capacity,

        dX/dt = rates[J(t)]

    At a wall, the level waits until the phase leads away from it. A phase is up if its rate is positive, and down if it
    is negative. Phases are counted from 0.

    Numbers are kept exact. They may be integers, fractions, text such as "1/3", or SymPy expressions; a float means the
    decimal that it prints as, so 0.1 is 1/10. A symbol that declares no sign is positive. Vectors and matrices may be
    lists, arrays or matrices. Dicts and pandas objects are read by their labels, which also name the phases.

    Each argument can be read back as a property, in `Fraction`s or SymPy expressions. The measures are on the
    `Solution` that a `solve` method returns.

    Args:
        generator: the transition rates of the chain, from the row's phase to the column's. Rows sum to zero; write
            `None` or "auto" on the diagonal to have it derived. The chain needs exactly one closed class.
        rates: the net rate in each phase, of any sign: inflow less service.
        capacity: the size of the buffer; infinite if left out. What does not fit is lost.
        at_empty: the generator while the buffer is empty. Rows of up phases are ignored.
        at_full: the generator while the buffer is full. Rows of down phases are ignored.
        inflow: the gross input rate in each phase, at least the net rate. `sojourn` and `loss.probability()` need it.
        phases: a name for each phase, which measures then accept in place of its index.
        thresholds: levels from which other rates or another generator take over, each a `Threshold` or a dict.
        on_empty: a stochastic matrix that switches the phase at the instant the buffer runs empty.
        on_full: the same for the instant it fills up. In both, rows of phases that cannot hit the wall are ignored.
        jumps: the kinds of jump of the level, each a `Jump` or a dict.
        variances: those of a Brownian noise in each phase, so that `dX = rates[i] dt + sqrt(variances[i]) dB`.
        initial: the law of the first phase for `at_time`, `ruin`, `time_to_reach` and the like, when they are given
            none; by default the stationary one.

    Raises:
        ModelError: the model is not valid.

    Examples:
        The level rises at the rate 1 and falls at the rate 2, each for an exponential time of mean 1.

        >>> import fluidsym as fs
        >>> queue = fs.FluidQueue([[-1, 1], [1, -1]], rates=[1, -2])
        >>> queue.solve_exact().level.mean()
        3/2
        >>> queue.solve(digits=10).level.sf(2)
        0.2759095809
    """

    _model: Model

    def __init__(
        self,
        generator: ByPhase | Transitions,
        rates: ByPhase,
        *,
        capacity: Number | None = None,
        at_empty: ByPhase | None = None,
        at_full: ByPhase | None = None,
        inflow: ByPhase | None = None,
        phases: Names | None = None,
        thresholds: Sequence[object] | Threshold | Mapping[str, object] | None = (),
        on_empty: ByPhase | None = None,
        on_full: ByPhase | None = None,
        jumps: Sequence[object] | Jump | Mapping[str, object] | None = (),
        variances: ByPhase | None = None,
        initial: ByPhase | None = None,
    ) -> None:
        walls = {"at_empty": at_empty, "at_full": at_full, "on_empty": on_empty, "on_full": on_full}
        vectors = {"rates": rates, "inflow": inflow, "variances": variances, "initial": initial}
        arrays = {"generator": generator, **vectors, **walls}
        object.__setattr__(self, "_model", read_model(arrays, capacity, phases, thresholds, jumps))

    def solve(self, digits: int = 30, engine: str = "arb", *, method: str = "auto") -> Solution[mpf, matrix]:
        """Solve the queue to any number of correct digits.

        Each measure has a relative error below 10^-digits, however small it is, or raises `PrecisionError`. The results
        print those digits. Arithmetic that you do on them rounds to your own `mpmath.mp.dps`, which `fs.evaluate`
        avoids.

        Args:
            digits: the number of correct significant digits, up to 100,000.
            engine: "arb" works in FLINT; "mpmath" is slower, and an independent check.
            method: the iteration that finds `psi`, one of "auto", "doubling", "newton" and "functional".

        Returns:
            A `Solution` in mpmath numbers and matrices. Nothing is computed until a measure is asked for.

        Raises:
            ModelError: the model has symbols.

        Examples:
            >>> import fluidsym as fs
            >>> fs.two_state(1, 2, 1, 1).solve(digits=25).level.sf(2)  # 3 / (4 e)
            0.2759095808785817411966428
        """
        from fluidsym.evaluators.digits import DigitsEvaluator

        return Solution(DigitsEvaluator(self._model, digits, engine, method))

    def solve_enclosed(self, digits: int = 30) -> Solution[Ball, RealBallMatrix]:
        """Solve the queue with proven bounds.

        Each measure is a ball, a midpoint with a radius, that holds the true value. A measure without a proof raises
        `UnsupportedError`, as does an irrational input.

        Args:
            digits: the radius is below 10^-digits of the value.

        Returns:
            A `Solution` in `flint.arb` and `flint.acb` balls, and their matrices.

        Examples:
            >>> import fluidsym as fs
            >>> mean = fs.two_state(1, 2, 1, 1).solve_enclosed(digits=20).level.mean()
            >>> mean.contains(1.5), mean.rad() < 1e-20
            (True, True)
        """
        from fluidsym.evaluators.enclosed import EnclosedEvaluator

        return Solution(EnclosedEvaluator(self._model, digits))

    def solve_float(self, *, method: str = "auto") -> Solution[np.float64, Floats]:
        """Solve the queue in float64, which is the fastest way.

        Each measure has at least eight correct digits. One that float64 cannot vouch for is computed with more and
        rounded, or past 200 phases raises `PrecisionError`. So does one that is too large for a float. A value below
        about 1e-308 may come back as 0; past 200 phases, one below 1e-250 is only promised to be that small.

        Args:
            method: the iteration that finds `psi`, as in `solve`.

        Returns:
            A `Solution` in NumPy numbers and arrays.

        Examples:
            >>> import fluidsym as fs
            >>> fs.two_state(1, 2, 1, 1).solve_float().level.sf([0, 2]).round(6)
            array([0.75   , 0.27591])
        """
        return Solution(FloatEvaluator(self._model, method))

    def solve_exact(self, *, assume: Conditions = ()) -> Solution[Expr, Matrix]:
        """Solve the queue in closed form. The model and the arguments of measures may hold SymPy symbols.

        A formula holds wherever the solution's `assumptions` do. Two phases have one for most measures, and larger
        models for fewer; the others raise `NoClosedFormError`.

        Args:
            assume: one condition on the symbols or a list, as text such as "1 < c < 2" or as SymPy relations. They must
                settle the sign of every rate.

        Returns:
            A `Solution` in SymPy expressions and matrices.

        Raises:
            ModelError: the sign of a rate is open, or the conditions contradict each other.

        Examples:
            >>> import fluidsym as fs, sympy
            >>> c, x = sympy.symbols("c x", positive=True)
            >>> fs.two_state(1, 2, 1, 1).solve_exact().level.sf(x)
            3*exp(-x/2)/4
            >>> fs.on_off_sources(2, 1, 1, 1, service=c).solve_exact(assume="1 < c < 2").level.decay_rate()
            4*(c - 1)/(c*(2 - c))
        """
        from fluidsym.evaluators.exact import ExactEvaluator

        return Solution(ExactEvaluator(self._model, assume))

    @property
    def generator(self) -> Rows:
        """The transition rates of the chain below any threshold, as a tuple of rows with the derived diagonal.

        Examples:
            >>> import fluidsym as fs
            >>> fs.FluidQueue([["auto", 0.1], [2, "auto"]], [1, -2]).generator[0]
            (Fraction(-1, 10), Fraction(1, 10))
        """
        return with_diagonal(self._model.jumps)

    @property
    def rates(self) -> tuple[Exact, ...]:
        """The net rate in each phase, below any threshold.

        Examples:
            >>> import fluidsym as fs
            >>> fs.two_state(1, 2, 1, 1).rates
            (Fraction(1, 1), Fraction(-2, 1))
        """
        return tuple(exact_entries(self._model.rates))

    @property
    def capacity(self) -> Exact | None:
        """The size of the buffer, or None if it is infinite.

        Examples:
            >>> import fluidsym as fs
            >>> fs.two_state(1, 2, 1, 1, capacity=2.5).capacity
            Fraction(5, 2)
        """
        return self._model.capacity

    @property
    def at_empty(self) -> Rows | None:
        """The generator while the buffer is empty, or None if none was given. Rows that play no part are zero.

        Examples:
            >>> import fluidsym as fs
            >>> fs.FluidQueue([[-1, 1], [1, -1]], [1, -2], at_empty=[[-1, 1], [3, -3]]).at_empty
            ((Fraction(0, 1), Fraction(0, 1)), (Fraction(3, 1), Fraction(-3, 1)))
        """
        return None if self._model.at_empty is None else with_diagonal(self._model.at_empty)

    @property
    def at_full(self) -> Rows | None:
        """The generator while the buffer is full, or None if none was given. Rows that play no part are zero.

        Examples:
            >>> import fluidsym as fs
            >>> fs.FluidQueue([[-1, 1], [1, -1]], [1, -2], capacity=5, at_full=[[-3, 3], [1, -1]]).at_full
            ((Fraction(-3, 1), Fraction(3, 1)), (Fraction(0, 1), Fraction(0, 1)))
        """
        return None if self._model.at_full is None else with_diagonal(self._model.at_full)

    @property
    def inflow(self) -> tuple[Exact, ...] | None:
        """The gross input rate in each phase below any threshold, or None. The service rate is this less `rates`.

        Examples:
            >>> import fluidsym as fs
            >>> fs.two_state(1, 2, 1, 1).inflow
            (Fraction(3, 1), Fraction(0, 1))
        """
        return None if self._model.inflow is None else tuple(exact_entries(self._model.inflow))

    @property
    def phases(self) -> tuple[str, ...] | None:
        """The names of the phases, or None if they have only their indices.

        Examples:
            >>> import fluidsym as fs
            >>> fs.FluidQueue([[-1, 1], [1, -1]], {"on": 1, "off": -2}).phases
            ('on', 'off')
        """
        return self._model.names

    @property
    def thresholds(self) -> tuple[Threshold, ...]:
        """The thresholds in rising order. Each is filled in with all that holds above it.

        Examples:
            >>> import fluidsym as fs
            >>> queue = fs.FluidQueue([[-1, 1], [1, -1]], [1, -2], thresholds=[fs.Threshold(3, rates=[1, -4])])
            >>> queue.thresholds[0].level, queue.thresholds[0].generator == queue.generator
            (Fraction(3, 1), True)
        """
        return tuple(step.published() for step in self._model.given_thresholds)

    @property
    def on_empty(self) -> Rows | None:
        """The stochastic matrix that switches the phase as the buffer runs empty, or None.

        Rows of phases that cannot hit 0 are those of the identity.

        Examples:
            >>> import fluidsym as fs
            >>> fs.FluidQueue([[-1, 1], [1, -1]], [1, -2], on_empty=[[1, 0], [0.25, 0.75]]).on_empty[1]
            (Fraction(1, 4), Fraction(3, 4))
        """
        return None if self._model.on_empty is None else tuple(map(tuple, self._model.on_empty))

    @property
    def on_full(self) -> Rows | None:
        """The stochastic matrix that switches the phase as the buffer fills up, or None.

        Rows of phases that cannot hit the capacity are those of the identity.

        Examples:
            >>> import fluidsym as fs
            >>> fs.FluidQueue([[-1, 1], [1, -1]], [1, -2], capacity=5, on_full=[[0, 1], [0, 1]]).on_full[0]
            (Fraction(0, 1), Fraction(1, 1))
        """
        return None if self._model.on_full is None else tuple(map(tuple, self._model.on_full))

    @property
    def jumps(self) -> tuple[Jump, ...]:
        """The kinds of jump in the order given, each a `Jump` with its rates as a matrix.

        Examples:
            >>> import fluidsym as fs
            >>> (claims,) = fs.risk_process(premium=5, arrivals=3, claims=fs.exponential(1)).jumps
            >>> claims.rates, claims.direction
            (((Fraction(3, 1),),), 'down')
        """
        return tuple(leap.published() for leap in self._model.leaps)

    @property
    def variances(self) -> tuple[Exact, ...] | None:
        """The variance of the noise per unit of time in each phase, below any threshold; None if no phase is noisy.

        Examples:
            >>> import fluidsym as fs
            >>> fs.FluidQueue([[-1, 1], [1, -1]], [1, -2], variances=[0.5, 0]).variances
            (Fraction(1, 2), Fraction(0, 1))
        """
        return None if self._model.variances is None else tuple(exact_entries(self._model.variances))

    @property
    def initial(self) -> tuple[Exact, ...] | None:
        """The law of the first phase for measures that are given none, or None for the stationary law.

        Examples:
            The first wait for a claim starts in the first of its two stages.

            >>> import fluidsym as fs
            >>> fs.risk_process(premium=2, arrivals=fs.erlang(2, 2), claims=fs.exponential(1)).initial
            (Fraction(1, 1), Fraction(0, 1))
        """
        return self._model.initial

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a FluidQueue is immutable; build a new one")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a FluidQueue is immutable; build a new one")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, FluidQueue):
            return NotImplemented
        parts = ("capacity", "phases", "thresholds", "jumps", "initial")
        if any(getattr(self, name) != getattr(other, name) for name in parts):
            return False
        arrays = ("jumps", "rates", "at_empty", "at_full", "inflow", "on_empty", "on_full", "variances")
        return all(_same(getattr(self._model, name), getattr(other._model, name)) for name in arrays)

    def __hash__(self) -> int:
        return hash((self._model.signs, self.phases))

    def __repr__(self) -> str:
        up, down, still = (len(self._model.steadily(sign)) for sign in (1, -1, 0))
        buffer = "infinite buffer" if self.capacity is None else f"capacity {brief(self.capacity)}"
        unsigned = len(self._model.open_phases)
        others = f", {unsigned} of open sign" if unsigned else ""
        if count := len(self._model.noisy):
            others += f", {count} noisy"
        if count := len(self._model.given_thresholds):
            buffer += f", {count} threshold{'s' * (count > 1)}"
        if count := len(self._model.leaps):
            buffer += f", {count} kind{'s' * (count > 1)} of jump"
        return f"<FluidQueue: {up} up, {down} down and {still - unsigned} zero-rate phases{others}, {buffer}>"


def _same(left: Array | None, right: Array | None) -> bool:
    if left is None or right is None:
        return left is right
    return np.array_equal(exact_entries(left), exact_entries(right))
