"""The matrices behind a density."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator

from fluidsym.evaluators.base import Evaluator
from fluidsym.measures.groups import Measures
from fluidsym.results.kinds import M, N
from fluidsym.theory.layers import Profile
from fluidsym.theory.queue import Theory


class MatrixExponential(Measures[N, M]):
    """The density `initial @ expm(exponent * x) @ closing`, without the atoms. It unpacks into those three.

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
        """The row on the left.

        >>> import fluidsym as fs
        >>> fs.two_state(1, 2, 1, 1).solve_exact().sojourn.matrix_exponential(lumped=True).initial
        Matrix([[1]])
        """
        return self._vector("initial", lambda theory: self._form(theory).low)

    @property
    def exponent(self) -> M:
        """The square matrix in the middle.

        >>> import fluidsym as fs
        >>> fs.two_state(1, 2, 1, 1).solve_exact().sojourn.matrix_exponential(lumped=True).exponent
        Matrix([[-1]])
        """
        return self._value("exponent", lambda theory: self._form(theory).exponent)

    @property
    def closing(self) -> M:
        """The matrix on the right: a column for each phase of a level, and one column for a sojourn time.

        >>> import fluidsym as fs
        >>> fs.two_state(1, 2, 1, 1).solve_exact().sojourn.matrix_exponential(lumped=True).closing
        Matrix([[1]])
        """
        return self._value("closing", lambda theory: self._form(theory).closing)

    def __iter__(self) -> Iterator[M]:
        return iter((self.initial, self.exponent, self.closing))
