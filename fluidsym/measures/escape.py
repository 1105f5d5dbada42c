"""The exit from an interval."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any, overload

from fluidsym.arithmetic.matrix import Matrix
from fluidsym.errors import ModelError
from fluidsym.evaluators.base import Evaluator
from fluidsym.measures.arguments import ComplexNumber, Number, Numbers, PhaseOrLaw, RealNumber
from fluidsym.measures.distributions import Distribution, moment_order
from fluidsym.measures.groups import Measures
from fluidsym.measures.periods import phases_of
from fluidsym.measures.pointwise import transform
from fluidsym.model.messages import quoted
from fluidsym.model.numbers import exact_or_complex
from fluidsym.model.rationals import Exact
from fluidsym.model.straight import times_to
from fluidsym.results.kinds import Floats, M, N
from fluidsym.theory.excursions.escape import exit_time_moment, exits
from fluidsym.theory.process import Process
from fluidsym.theory.queue import Theory
from fluidsym.theory.time.first_passage import DOWN, UP
from fluidsym.theory.time.periods import exit_time

_SIDES = {None: (DOWN, UP), "down": (DOWN,), "up": (UP,)}


def _free(theory: Theory) -> Process:
    return theory.only_process("the exit from an interval", allows_noise=True)


class Escape(Measures[N, M]):
    """The first exit from the interval (-a, b), of a level that starts at 0 and meets no wall.

    T is the time of that exit. If an end is 0, a phase that moves towards it leaves at once, and one of rate zero does
    not. A noisy phase counts among the up phases and among the down phases. Thresholds and jumps raise
    `UnsupportedError`.

    Examples:
        >>> import fluidsym as fs
        >>> escape = fs.two_state(1, 1, 1, 1).solve_exact().escape(1, 2)
        >>> escape.up[0, 0], escape.down[0, 0], escape.mean(phase="up")
        (1/2, 1/2, 4)
    """

    def __init__(self, evaluator: Evaluator[N, M], a: Exact, b: Exact) -> None:
        super().__init__(evaluator, ("escape", a, b))
        self._ends = a, b

    def _side(self, side: int, s: ComplexNumber) -> M:
        return self._values(
            ("side", side), lambda theory, s: exits(_free(theory), *self._ends, s)[side], s, exact_or_complex
        )

    @property
    def down(self) -> M:
        """The chances to leave at -a. Entry (i, j) is that from phase i, with the exit in the j-th down phase.

        It has a row for every phase, and a column for each down phase.

        Examples:
            >>> import fluidsym as fs
            >>> fs.two_state(1, 1, 1, 1).solve_exact().escape(1, 2).down
            Matrix([
            [1/2],
            [3/4]])
        """
        return self._side(0, 0)

    @property
    def up(self) -> M:
        """The chances to leave at b. Entry (i, j) is that from phase i, with the exit in the j-th up phase.

        It has a row for every phase, and a column for each up phase.

        Examples:
            >>> import fluidsym as fs
            >>> fs.two_state(1, 1, 1, 1).solve_exact().escape(1, 2).up
            Matrix([
            [1/2],
            [1/4]])
        """
        return self._side(1, 0)

    @transform
    def down_transform(self, s: ComplexNumber) -> M:
        """The matrix `down`, with each path discounted by its duration.

            down_transform(s)[i, j] = E[exp(-s T); exit at -a in the j-th down phase | start in phase i]

        Args:
            s: a real or complex number with Re s >= 0, or a sequence of them for a matrix at each.

        Examples:
            This down phase never ends, so from it the exit comes at the time 1.

            >>> import fluidsym as fs
            >>> fs.two_state(1, 1, 1, 0).solve(digits=6).escape(1, 2).down_transform(1)[1, 0]  # exp(-1)
            0.367879
        """
        return self._side(0, s)

    @transform
    def up_transform(self, s: ComplexNumber) -> M:
        """The matrix `up`, with each path discounted by its duration.

            up_transform(s)[i, j] = E[exp(-s T); exit at b in the j-th up phase | start in phase i]

        Args:
            s: a real or complex number with Re s >= 0, or a sequence of them for a matrix at each.

        Examples:
            This down phase never ends, so the level leaves at 2 only if the up phase lasts until the time 2.

            >>> import fluidsym as fs
            >>> fs.two_state(1, 1, 1, 0).solve(digits=6).escape(1, 2).up_transform(1)[0, 0]  # exp(-2) exp(-2)
            0.0183156
        """
        return self._side(1, s)

    def _by_phase(self, key: Hashable, column: Callable[[Theory], Matrix], phase: PhaseOrLaw | None) -> N | M:
        if (start := self._start_law(phase)) is None:
            return self._vector(key, lambda theory: column(theory).T)
        return self._value((key, start), lambda theory: (theory.start_row(start) @ column(theory)).item())

    def time(self, phase: PhaseOrLaw | None = None, side: str | None = None) -> Distribution[N, M]:
        """The distribution of the exit time T.

        Args:
            phase: the first phase, or its law. By default the queue's `initial`, or else `phase_distribution`.
            side: "up" or "down", to count only the exits on that side. A path that leaves on the other has T = `inf`,
                so `cdf(t)` is the chance to leave on this side by the time t.

        Examples:
            To leave at 2 by the time 2, the level must rise all along.

            >>> import fluidsym as fs
            >>> fs.two_state(1, 2, 1, 1).solve(digits=6).escape(1, 2).time("up", side="up").cdf(2)  # exp(-2)
            0.135335
        """
        if not isinstance(side, str | None) or side not in _SIDES:
            raise ModelError(f'side must be "up", "down" or None; got {quoted(side)}')
        model, (a, b), start = self._finite_model, self._ends, self._start_law(phase)
        arguments = a, b, start, _SIDES[side]
        atoms = (
            t for way in _SIDES[side] for t in times_to(model, 0, b if way == UP else -a, way, phases_of(model, start))
        )
        return Distribution(self._evaluator, ("exit_time", *arguments), lambda t: t.made(exit_time, *arguments), *atoms)

    @overload
    def lst(self, s: RealNumber, phase: None = None) -> M: ...
    @overload
    def lst(self, s: RealNumber, phase: PhaseOrLaw) -> N: ...
    @overload
    def lst(self, s: ComplexNumber | Numbers, phase: PhaseOrLaw | None = None) -> Any: ...
    def lst(self, s: ComplexNumber | Numbers, phase: PhaseOrLaw | None = None) -> Any:
        """The Laplace-Stieltjes transform of the exit time, E[exp(-s T)].

        Args:
            s: a real or complex number with Re s >= 0, or a sequence of them for a result at each.
            phase: the first phase, or its law.

        Returns:
            A number; or without `phase`, a row with the value from each phase.

        Examples:
            This down phase never ends, so from it the exit comes at the time 1.

            >>> import fluidsym as fs
            >>> fs.two_state(1, 1, 1, 0).solve(digits=6).escape(1, 2).lst(1, phase="down")  # exp(-1)
            0.367879
        """

        def answer(argument: object) -> N | M:
            self._evaluator.check_argument(point := exact_or_complex(argument))

            def column(theory: Theory) -> Matrix:
                downwards, upwards = exits(_free(theory), *self._ends, point)
                return downwards.row_sums() + upwards.row_sums()

            return self._by_phase(("lst", point), column, phase)

        return self._evaluator.each(s, answer)

    @overload
    def moment(self, k: Number, phase: None = None) -> M: ...
    @overload
    def moment(self, k: Number, phase: PhaseOrLaw) -> N: ...
    @overload
    def moment(self, k: Numbers, phase: PhaseOrLaw | None = None) -> N | M | Sequence[N | M] | Floats: ...
    def moment(self, k: Number | Numbers, phase: PhaseOrLaw | None = None) -> N | M | Sequence[N | M] | Floats:
        """The moment E[T^k] of the exit time.

        Args:
            k: a whole number from 0 to 1,000, or a sequence of them for a result at each.
            phase: the first phase, or its law.

        Returns:
            A number; or without `phase`, a row with the value from each phase.

        Raises:
            UnsupportedError: the level may stop for good inside the interval.

        Examples:
            This down phase never ends, so from it the exit comes at the time 3.

            >>> import fluidsym as fs
            >>> fs.two_state(1, 1, 1, 0).solve(digits=6).escape(3, 2).moment(2, phase="down")
            9.00000
        """

        def answer(argument: object) -> N | M:
            order = moment_order(argument)
            return self._by_phase(
                ("moment", order), lambda theory: exit_time_moment(_free(theory), *self._ends, order), phase
            )

        return self._evaluator.each(k, answer)

    @overload
    def mean(self, phase: None = None) -> M: ...
    @overload
    def mean(self, phase: PhaseOrLaw) -> N: ...
    def mean(self, phase: PhaseOrLaw | None = None) -> N | M:
        """The mean exit time, E[T].

        Args:
            phase: the first phase, or its law.

        Returns:
            A number; or without `phase`, a row with the value from each phase.

        Examples:
            >>> import fluidsym as fs
            >>> escape = fs.two_state(1, 1, 1, 1).solve_exact().escape(1, 2)
            >>> escape.mean(), escape.mean(phase=[0.5, 0.5])
            (Matrix([[4, 3]]), 7/2)
        """
        return self.moment(1, phase)
