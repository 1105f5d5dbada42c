"""The matrices behind a density."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator

from fluidsym.evaluators.base import Evaluator
from fluidsym.measures.groups import Measures
from fluidsym.results.kinds import M, N
from fluidsym.theory.layers import Profile
from fluidsym.theory.queue import Theory


class MatrixExponential(Measures[N, M]):
    """The three matrices of a density in matrix-exponential form. It unpacks into them.

        pdf(x) = initial @ expm(exponent * x) @ closing

    The form leaves out the atoms. It is not unique, so compare two forms by their densities.

    Examples:
        The densities in the two phases are exp(-x / 2) / 4 and exp(-x / 2) / 8.

        >>> import fluidsym as fs
        >>> initial, exponent, closing = fs.two_state(1, 2, 1, 1).solve_exact().level.matrix_exponential()
        >>> initial, exponent, closing
        (Matrix([[1/4]]), Matrix([[-1/2]]), Matrix([[1, 1/2]]))
    """

    def __init__(
        self, evaluator: Evaluator[N, M], name: tuple[Hashable, ...], form: Callable[[Theory], Profile]
    ) -> None:
        super().__init__(evaluator, ("matrix_exponential", *name))
        self._form = form

    @property
    def initial(self) -> M:
        """The row on the left of the form.

        For a level it holds the fluxes at the bottom of the layer. For a sojourn time it holds the chances to start in
        each state, which fall short of 1 by the atom at 0.

        Examples:
            >>> import fluidsym as fs
            >>> fs.two_state(1, 2, 1, 1).solve_exact().level.matrix_exponential().initial
            Matrix([[1/4]])
        """
        return self._vector("initial", lambda theory: self._form(theory).low)

    @property
    def exponent(self) -> M:
        """The square matrix in the middle of the form.

        For the level in an infinite buffer without thresholds, jumps or noise, it is the solution's `K`.

        Examples:
            >>> import fluidsym as fs
            >>> fs.two_state(1, 2, 1, 1).solve_exact().level.matrix_exponential().exponent
            Matrix([[-1/2]])
        """
        return self._value("exponent", lambda theory: self._form(theory).exponent)

    @property
    def closing(self) -> M:
        """The matrix on the right of the form: a column for each phase of a level, and one column for a sojourn time.

        Examples:
            >>> import fluidsym as fs
            >>> fs.two_state(1, 2, 1, 1).solve_exact().level.matrix_exponential().closing
            Matrix([[1, 1/2]])
        """
        return self._value("closing", lambda theory: self._form(theory).closing)

    def __iter__(self) -> Iterator[M]:
        return iter((self.initial, self.exponent, self.closing))
