"""The time that a drop of fluid spends in the buffer."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from numbers import Number
from typing import Any

import numpy as np

from fluidsym.errors import ModelError
from fluidsym.evaluators.base import Evaluator
from fluidsym.measures.distributions import WithAtoms
from fluidsym.measures.forms import MatrixExponential
from fluidsym.model.messages import quoted
from fluidsym.model.model import Model
from fluidsym.model.numbers import exact
from fluidsym.model.rationals import Exact
from fluidsym.model.service import service_rates
from fluidsym.results.kinds import M, N
from fluidsym.theory.forms import sojourn_form
from fluidsym.theory.queue import Theory
from fluidsym.theory.sojourn import sojourn


class Sojourn(WithAtoms[N, M]):
    """The distribution of the time S that a drop of fluid spends in a stationary queue, served in order of arrival.

    A drop that finds the level x leaves once the server, which works at the rate `inflow - rates`, has served x. Fluid
    that passes straight through an empty buffer has S = 0, with the chance `atom(0)`. Each unit of accepted fluid
    counts alike, so Little's law holds:

        E[X] = (the rate at which fluid is accepted) E[S]

    If the server's speed depends on the level, only the mean is offered. Noise raises `UnsupportedError`.

    Examples:
        Fluid arrives at the rate 1, and the server switches between the rates 0 and 4.

        >>> import fluidsym as fs
        >>> solution = fs.FluidQueue([[-1, 1], [1, -1]], rates=[1, -3], inflow=[1, 1]).solve_exact()
        >>> solution.sojourn.mean(), solution.level.mean()
        (1, 1)
        >>> solution.sojourn.atom(0), solution.level.prob_empty()
        (1/3, 1/3)
    """

    def __init__(
        self,
        evaluator: Evaluator[N, M],
        name: tuple[Hashable, ...] = ("sojourn",),
        queue: Callable[[Any], Theory] = lambda theory: theory,
    ) -> None:
        """`queue` takes the evaluator's theory to that of the fluid which a drop finds ahead of it."""
        super().__init__(evaluator, name, lambda theory: queue(theory).made(sojourn))
        self._queue = queue

    def _atom_places(self) -> list[Exact | None]:
        model = self._evaluator.model
        if not isinstance(model, Model):
            return [0]
        rates = [rate for rate in dict.fromkeys(service_rates(model)) if rate != 0]
        return [0, *(exact(level / rate) for level in model.levels for rate in rates)]

    def matrix_exponential(self, lumped: bool = False) -> MatrixExponential[N, M]:
        """The sojourn time as a phase-type law.

            pdf(t) = initial @ expm(exponent * t) @ closing
            sf(t)  = the sum of initial @ expm(exponent * t)

        The exponent is kron(T, I) + kron(B, G), for the generator T and the diagonal matrix B of the service rates. G
        is the transpose of `K`, scaled to a generator. That is BuTools' "stDistrPH", entry by entry.

        Args:
            lumped: count phases that serve alike as one state, which gives a smaller form of the same law.

        Returns:
            A `MatrixExponential`, which unpacks into `initial`, `exponent` and `closing`.

        Raises:
            UnsupportedError: the queue has a capacity or thresholds, or this is a priority class under others that
                queue.

        Examples:
            This sojourn time is exponential, with the rate 1.

            >>> import fluidsym as fs
            >>> tuple(fs.two_state(1, 2, 1, 1).solve_exact().sojourn.matrix_exponential(lumped=True))
            (Matrix([[1]]), Matrix([[-1]]), Matrix([[1]]))
        """
        if not isinstance(lumped, Number | np.bool_) or lumped not in (True, False):
            raise ModelError(f"lumped must be True or False; got {quoted(lumped)}")
        name, queue = (*self._name, bool(lumped)), self._queue
        return MatrixExponential(self._evaluator, name, lambda theory: sojourn_form(queue(theory), bool(lumped)))
