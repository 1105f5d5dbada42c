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

    Args:
        generator: the transition rates of the chain. It needs exactly one closed class.
        rates: the net rate in each phase, of any sign.
        capacity: the size of the buffer; infinite if left out.
        at_empty: the generator while the buffer is empty. Rows of up phases are ignored.
        at_full: the generator while the buffer is full. Rows of down phases are ignored.
        inflow: the gross input rate in each phase.
        phases: a name for each phase.
        thresholds: levels from which other rates or another generator take over, each a `Threshold` or a dict.
        on_empty: a stochastic matrix that switches the phase at the instant the buffer runs empty.
        on_full: the same for the instant it fills up. Rows of phases that cannot hit the wall are ignored.
        jumps: the kinds of jump of the level, each a `Jump` or a dict.
        variances: of the Brownian noise in each phase: dX = rates[i] dt + sqrt(variances[i]) dB.
        initial: the law of the first phase, for measures that are given no phase; by default the stationary one.

    Numbers are kept exact. A float means the decimal that it prints as, so 0.1 is 1/10.
    pandas frames and series, and dicts, are read by their labels, which also name the phases.

    >>> queue = FluidQueue([[-1, 1], [1, -1]], rates=[1, -2])
    >>> queue.solve_exact().level.mean()
    3/2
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
        """Measures as mpmath numbers with a relative error below 10**-digits, or a `PrecisionError`.

        Args:
            digits: the number of correct significant digits.
            engine: "arb" works in FLINT; "mpmath" is slower, and an independent check.
            method: how Psi is found: "auto", "doubling", "newton" or "functional".
        """
        from fluidsym.evaluators.digits import DigitsEvaluator

        return Solution(DigitsEvaluator(self._model, digits, engine, method))

    def solve_enclosed(self, digits: int = 30) -> Solution[Ball, RealBallMatrix]:
        """Measures as `flint.arb` balls that provably hold the true value, with a relative radius below 10**-digits.

        A measure without a proof raises `UnsupportedError`.
        """
        from fluidsym.evaluators.enclosed import EnclosedEvaluator

        return Solution(EnclosedEvaluator(self._model, digits))

    def solve_float(self, *, method: str = "auto") -> Solution[np.float64, Floats]:
        """Measures in float64 with eight right digits at least, or a `PrecisionError`. `method` is as in `solve`."""
        return Solution(FloatEvaluator(self._model, method))

    def solve_exact(self, *, assume: Conditions = ()) -> Solution[Expr, Matrix]:
        """Measures as SymPy expressions, or a `NoClosedFormError`. They hold under the solution's `assumptions`.

        Args:
            assume: conditions on the symbols, as text or SymPy relations. They must settle the sign of every rate.

        >>> import fluidsym as fs, sympy
        >>> sources = fs.on_off_sources(2, 1, 1, 1, sympy.Symbol("c"))
        >>> sources.solve_exact(assume=["c > 1", "c < 2"]).assumptions
        [c > 0, c > 1, c < 2]
        """
        from fluidsym.evaluators.exact import ExactEvaluator

        return Solution(ExactEvaluator(self._model, assume))

    @property
    def generator(self) -> Rows:
        """With its derived diagonal. Here and below, entries are Fractions or SymPy expressions."""
        return with_diagonal(self._model.jumps)

    @property
    def rates(self) -> tuple[Exact, ...]:
        return tuple(exact_entries(self._model.rates))

    @property
    def capacity(self) -> Exact | None:
        return self._model.capacity

    @property
    def at_empty(self) -> Rows | None:
        return None if self._model.at_empty is None else with_diagonal(self._model.at_empty)

    @property
    def at_full(self) -> Rows | None:
        return None if self._model.at_full is None else with_diagonal(self._model.at_full)

    @property
    def inflow(self) -> tuple[Exact, ...] | None:
        return None if self._model.inflow is None else tuple(exact_entries(self._model.inflow))

    @property
    def phases(self) -> tuple[str, ...] | None:
        return self._model.names

    @property
    def thresholds(self) -> tuple[Threshold, ...]:
        """In rising order, each with all that holds above it."""
        return tuple(step.published() for step in self._model.given_thresholds)

    @property
    def on_empty(self) -> Rows | None:
        return None if self._model.on_empty is None else tuple(map(tuple, self._model.on_empty))

    @property
    def on_full(self) -> Rows | None:
        return None if self._model.on_full is None else tuple(map(tuple, self._model.on_full))

    @property
    def jumps(self) -> tuple[Jump, ...]:
        """Each with its rates as a matrix."""
        return tuple(leap.published() for leap in self._model.leaps)

    @property
    def variances(self) -> tuple[Exact, ...] | None:
        """None if no phase is noisy."""
        return None if self._model.variances is None else tuple(exact_entries(self._model.variances))

    @property
    def initial(self) -> tuple[Exact, ...] | None:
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
