"""The matrices behind peaks, valleys and loss."""

from __future__ import annotations

from fluidsym.arithmetic.matrix import Matrix
from fluidsym.errors import ModelError
from fluidsym.measures.arguments import Number
from fluidsym.measures.escape import Escape as Escape  # Older pickles look for it here.
from fluidsym.measures.groups import Measures
from fluidsym.model.messages import typed
from fluidsym.model.numbers import sign, whole_number
from fluidsym.model.rationals import Exact
from fluidsym.results.kinds import M, N
from fluidsym.theory.excursions.matrices import excursions
from fluidsym.theory.queue import Theory


class ExcursionMatrices(Measures[N, M]):
    """The chances of passages that heed peaks, valleys and walls, from the first phase to the last.

    An excursion starts in an up phase, and ends in a down phase when the level is back at its start. A dip is the same
    upside down. A peak is where a rise turns into a fall, and a valley where a fall turns into a rise.

    Each method gives a matrix, whose entry (i, j) is the chance of the passage from the i-th phase of one kind, jointly
    with its end in the j-th phase of the other. Up phases and down phases each keep the model's order. The letters are
    those of Guillemin, Remiche and Sericola.

    Heights are arguments, so the queue's capacity plays no part. Thresholds, jumps and noise raise `UnsupportedError`.

    Examples:
        An excursion either stays below the height 2, or reaches it.

        >>> import fluidsym as fs
        >>> excursions = fs.two_state(1, 1, 1, 1).solve_exact().excursions
        >>> excursions.peak_below(2), excursions.reaches(2)
        (Matrix([[2/3]]), Matrix([[1/3]]))
    """

    def _between(self, value: object, name: str, low: Exact, high: Exact) -> Exact:
        size = self._size(value, name)
        if sign(size - low) == -1 or sign(high - size) == -1:
            raise ModelError(f"{name} must lie between {typed(low)} and {typed(high)}; got {typed(size)}")
        return size

    def with_peaks(self, n: Number) -> M:
        """W(n): the chance that an excursion ends after exactly n peaks. The sum over all n is `psi`.

        Args:
            n: a whole number, at least 1.

        Returns:
            A matrix from the up phases to the down phases.

        Examples:
            >>> import fluidsym as fs
            >>> excursions = fs.two_state(1, 1, 1, 1).solve_exact().excursions
            >>> excursions.with_peaks(1), excursions.with_peaks(2)
            (Matrix([[1/2]]), Matrix([[1/8]]))
        """
        count = whole_number(n, "the number of peaks", least=1)
        return self._value(("W", count), lambda theory: excursions(theory).with_peaks(count))

    def valley_below(self, x: Number) -> M:
        """F(x): the chance that an excursion ends, and that its lowest valley is at most x above its start.

        An excursion without a valley counts for every x, so F(0) is `with_peaks(1)`.

        Args:
            x: a height, zero or positive.

        Returns:
            A matrix from the up phases to the down phases.

        Examples:
            >>> import fluidsym as fs
            >>> excursions = fs.two_state(1, 1, 1, 1).solve_exact().excursions
            >>> excursions.valley_below(1)
            Matrix([[1 - exp(-2)/2]])
        """
        valley = self._size(x, "x")
        return self._value(("F", valley), lambda theory: excursions(theory).valley_at_most(valley, None))

    def _returns(self, height: Exact, valley: Exact, has_ceiling: bool) -> M:
        def formula(theory: Theory) -> Matrix:
            if valley == height:
                return excursions(theory).returns(height, has_ceiling)
            return excursions(theory).valley_at_most(valley, height, has_ceiling)

        return self._value(("returns", height, valley, has_ceiling), formula)

    def peak_below(self, x: Number, valley: Number | None = None) -> M:
        """Psi(x): the chance that an excursion ends without rising more than x above its start.

        Args:
            x: a height, zero or positive.
            valley: a height z from 0 to x, for Psi(x, z). The lowest valley must then be at most z, if there is one.

        Returns:
            A matrix from the up phases to the down phases.

        Examples:
            For this queue, Psi(x) = x / (1 + x).

            >>> import fluidsym as fs
            >>> excursions = fs.two_state(1, 1, 1, 1).solve_exact().excursions
            >>> excursions.peak_below(3)
            Matrix([[3/4]])
        """
        height = self._size(x, "x")
        return self._returns(height, height if valley is None else self._between(valley, "valley", 0, height), False)

    def under_ceiling(self, x: Number, valley: Number | None = None, level: Number = 0) -> M:
        """Gamma(x): the chance that an excursion ends, in a buffer of capacity x.

        At the ceiling the level waits for a down phase, under the queue's `at_full` and `on_full`.

        Args:
            x: the height of the ceiling, zero or positive.
            valley: a level y from `level` to x, for K(x, y, z). The lowest valley must then be at most y, if there is
                one.
            level: the level z, from 0 to x, at which the excursion starts and ends.

        Returns:
            A matrix from the up phases to the down phases.

        Examples:
            The excursion surely ends, and has no valley with the chance (1 + exp(-2)) / 2.

            >>> import fluidsym as fs
            >>> excursions = fs.two_state(1, 1, 1, 1).solve(digits=6).excursions
            >>> excursions.under_ceiling(1), excursions.under_ceiling(1, valley=0)
            ([1.00000], [0.567668])
        """
        top = self._size(x, "x")
        start = self._between(level, "level", 0, top)
        lowest = top if valley is None else self._between(valley, "valley", start, top)
        return self._returns(top - start, lowest - start, True)

    def reaches(self, x: Number) -> M:
        """M(x): the chance that the level rises by x before it is back at its start.

        Args:
            x: a height, zero or positive.

        Returns:
            A matrix from the up phases to the up phases, in which it gets there.

        Examples:
            For this queue, M(x) = 1 / (1 + x).

            >>> import fluidsym as fs
            >>> excursions = fs.two_state(1, 1, 1, 1).solve_exact().excursions
            >>> excursions.reaches(3)
            Matrix([[1/4]])
        """
        height = self._size(x, "x")
        return self._value(("M", height), lambda theory: excursions(theory).process.slab(height).through_up)

    def returns_before_empty(self, x: Number) -> M:
        """H(x): the chance that a dip from the level x is back at x before the buffer is empty.

        Args:
            x: a level, zero or positive.

        Returns:
            A matrix from the down phases to the up phases.

        Examples:
            >>> import fluidsym as fs
            >>> excursions = fs.two_state(1, 1, 1, 1).solve_exact().excursions
            >>> excursions.returns_before_empty(3)
            Matrix([[3/4]])
        """
        height = self._size(x, "x")
        return self._value(("H", height), lambda theory: excursions(theory).process.slab(height).back_up)

    def from_below(self, x: Number, peak: Number | None = None) -> M:
        """Theta(x): the chance that a dip from the level x comes back to x, even if the buffer runs empty on the way.

        At 0 the level waits for an up phase, under the queue's `at_empty` and `on_empty`.

        Args:
            x: a level, zero or positive.
            peak: a level z from 0 to x, for G(x, z). No peak on the way may then lie above z.

        Returns:
            A matrix from the down phases to the up phases.

        Examples:
            The dip surely ends, and has no peak with the chance (1 + exp(-2)) / 2.

            >>> import fluidsym as fs
            >>> excursions = fs.two_state(1, 1, 1, 1).solve(digits=6).excursions
            >>> excursions.from_below(1), excursions.from_below(1, peak=0)
            ([1.00000], [0.567668])
        """
        height = self._size(x, "x")
        depth = height - (height if peak is None else self._between(peak, "peak", 0, height))

        def formula(theory: Theory) -> Matrix:
            mirrored = excursions(theory, is_mirrored=True)
            if depth == 0:
                return mirrored.returns(height, True)
            return mirrored.without_valley(height, True) + mirrored.valleys_above(depth, height, True)

        return self._value(("G", height, depth), formula)
