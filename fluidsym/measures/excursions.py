"""The matrices behind peaks, valleys and loss, and the exit from an interval."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, overload

from fluidsym.arithmetic.matrix import Matrix
from fluidsym.errors import ModelError
from fluidsym.evaluators.base import Evaluator
from fluidsym.measures.arguments import ComplexNumber, Number, Numbers, PhaseOrLaw, RealNumber
from fluidsym.measures.distributions import Distribution, moment_order
from fluidsym.measures.groups import Measures
from fluidsym.measures.periods import phases_of
from fluidsym.measures.pointwise import transform
from fluidsym.model.messages import quoted, typed
from fluidsym.model.numbers import exact_or_complex, sign, whole_number
from fluidsym.model.rationals import Exact
from fluidsym.model.straight import times_to
from fluidsym.results.kinds import M, N
from fluidsym.theory.excursions.escape import exit_time_moment, exits
from fluidsym.theory.excursions.matrices import excursions
from fluidsym.theory.process import Process
from fluidsym.theory.queue import Theory
from fluidsym.theory.time.first_passage import DOWN, UP
from fluidsym.theory.time.periods import exit_time

_SIDES = {None: (DOWN, UP), "down": (DOWN,), "up": (UP,)}


def _free(theory: Theory) -> Process:
    return theory.only_process("the exit from an interval", allows_noise=True)


class ExcursionMatrices(Measures[N, M]):
    """The matrices of Guillemin, Remiche and Sericola, from the phase that starts a passage to the one that ends it.

    Heights are arguments here, so the queue's capacity plays no part. An excursion without a valley counts as
    having one at its start, and a dip without a peak as having one at level 0.
    """

    def _between(self, value: object, name: str, low: Exact, high: Exact) -> Exact:
        size = self._size(value, name)
        if sign(size - low) == -1 or sign(high - size) == -1:
            raise ModelError(f"{name} must lie between {typed(low)} and {typed(high)}; got {typed(size)}")
        return size

    def with_peaks(self, n: Number) -> M:
        """W(n), up to down: the return to the start comes after exactly n peaks."""
        count = whole_number(n, "the number of peaks", least=1)
        return self._value(("W", count), lambda theory: excursions(theory).with_peaks(count))

    def valley_below(self, x: Number) -> M:
        """F(x), up to down: the return comes with a lowest valley of at most x."""
        valley = self._size(x, "x")
        return self._value(("F", valley), lambda theory: excursions(theory).valley_at_most(valley, None))

    def _returns(self, height: Exact, valley: Exact, has_ceiling: bool) -> M:
        def formula(theory: Theory) -> Matrix:
            if valley == height:
                return excursions(theory).returns(height, has_ceiling)
            return excursions(theory).valley_at_most(valley, height, has_ceiling)

        return self._value(("returns", height, valley, has_ceiling), formula)

    def peak_below(self, x: Number, valley: Number | None = None) -> M:
        """Psi(x), up to down: the return comes without passing x. With `valley` = z it is Psi(x, z)."""
        height = self._size(x, "x")
        return self._returns(height, height if valley is None else self._between(valley, "valley", 0, height), False)

    def under_ceiling(self, x: Number, valley: Number | None = None, level: Number = 0) -> M:
        """Gamma(x), up to down: the return in a buffer of size x. With `valley` = y, `level` = z it is K(x, y, z)."""
        top = self._size(x, "x")
        start = self._between(level, "level", 0, top)
        lowest = top if valley is None else self._between(valley, "valley", start, top)
        return self._returns(top - start, lowest - start, True)

    def reaches(self, x: Number) -> M:
        """M(x), up to up: the level rises by x before it returns."""
        height = self._size(x, "x")
        return self._value(("M", height), lambda theory: excursions(theory).process.slab(height).through_up)

    def returns_before_empty(self, x: Number) -> M:
        """H(x), down to up: from level x, the return to x comes before the buffer is empty."""
        height = self._size(x, "x")
        return self._value(("H", height), lambda theory: excursions(theory).process.slab(height).back_up)

    def from_below(self, x: Number, peak: Number | None = None) -> M:
        """Theta(x), down to up: the return to level x. With `peak` = z it is G(x, z): no peak on the way exceeds z."""
        height = self._size(x, "x")
        depth = height - (height if peak is None else self._between(peak, "peak", 0, height))

        def formula(theory: Theory) -> Matrix:
            mirrored = excursions(theory, is_mirrored=True)
            if depth == 0:
                return mirrored.returns(height, True)
            return mirrored.without_valley(height, True) + mirrored.valleys_above(depth, height, True)

        return self._value(("G", height, depth), formula)


class Escape(Measures[N, M]):
    """The first exit from (-a, b) of the level that starts at 0 and meets no boundary."""

    def __init__(self, evaluator: Evaluator[N, M], a: Exact, b: Exact) -> None:
        super().__init__(evaluator, ("escape", a, b))
        self._ends = a, b

    def _side(self, side: int, s: ComplexNumber) -> M:
        return self._values(
            ("side", side), lambda theory, s: exits(_free(theory), *self._ends, s)[side], s, exact_or_complex
        )

    @property
    def down(self) -> M:
        """[i, j]: from phase i, the exit is at -a, in the j-th down phase."""
        return self._side(0, 0)

    @property
    def up(self) -> M:
        """[i, j]: from phase i, the exit is at b, in the j-th up phase."""
        return self._side(1, 0)

    @transform
    def down_transform(self, s: ComplexNumber) -> M:
        """`down`, with each path discounted by exp(-s times its duration)."""
        return self._side(0, s)

    @transform
    def up_transform(self, s: ComplexNumber) -> M:
        """`up`, with each path discounted by exp(-s times its duration)."""
        return self._side(1, s)

    def _by_phase(self, key: Hashable, column: Callable[[Theory], Matrix], phase: PhaseOrLaw | None) -> N | M:
        if (start := self._start_law(phase)) is None:
            return self._vector(key, lambda theory: column(theory).T)
        return self._value((key, start), lambda theory: (theory.start_row(start) @ column(theory)).item())

    def time(self, phase: PhaseOrLaw | None = None, side: str | None = None) -> Distribution[N, M]:
        """The exit time T, from a phase or a law over the phases; by default from `phase_distribution`.

        With `side="up"` or `"down"`, a path that leaves on the other side has T = infinity.

        >>> import fluidsym as fs
        >>> fs.two_state(1, 2, 1, 1).solve(digits=10).escape(1, 2).time("up", side="up").cdf(2)
        0.1353352832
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
        """E exp(-s T) for the exit time T, from `phase` or else as a vector over all phases."""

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
    def moment(self, k: Number, phase: PhaseOrLaw | None = None) -> N | M:
        """E T**k, from `phase` or else as a vector over all phases."""
        order = moment_order(k)
        return self._by_phase(
            ("moment", order), lambda theory: exit_time_moment(_free(theory), *self._ends, order), phase
        )

    @overload
    def mean(self, phase: None = None) -> M: ...
    @overload
    def mean(self, phase: PhaseOrLaw) -> N: ...
    def mean(self, phase: PhaseOrLaw | None = None) -> N | M:
        """E T, from `phase` or else as a vector over all phases."""
        return self.moment(1, phase)
