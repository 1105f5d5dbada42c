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
    """The time S from the arrival of a drop to its departure, in a stationary queue that serves in order of arrival.

    Each unit of accepted fluid counts alike. A drop that finds the level x leaves once the server, which works at the
    rate `inflow - rates`, has served x. Fluid that finds the buffer empty has S = 0, with the chance `atom(0)`.

    >>> import fluidsym as fs
    >>> queue = fs.FluidQueue([[-1, 1], [1, -1]], rates=[1, -3], inflow=[1, 1])
    >>> queue.solve_exact().sojourn.mean(), queue.solve(digits=10).sojourn.sf(20)
    (1, 1.079731195e-6)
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
        """The phase-type form: pdf(t) = initial expm(exponent t) closing, and sf(t) = initial expm(exponent t) 1.

        The exponent is T x I + B x G for the generator T and the service rates B, where G is K' scaled to a generator.
        That is BuTools' "stDistrPH", entry by entry. It needs an infinite buffer without thresholds.

        Args:
            lumped: count phases that serve alike as one state, which gives a smaller form of the same law.

        >>> import fluidsym as fs
        >>> queue = fs.FluidQueue([[-1, 1], [1, -1]], rates=[1, -3], inflow=[1, 1])
        >>> queue.solve_exact().sojourn.matrix_exponential().exponent
        Matrix([
        [-1,     1],
        [ 1, -11/3]])
        """
        if not isinstance(lumped, Number | np.bool_) or lumped not in (True, False):
            raise ModelError(f"lumped must be True or False; got {quoted(lumped)}")
        name, queue = (*self._name, bool(lumped)), self._queue
        return MatrixExponential(self._evaluator, name, lambda theory: sojourn_form(queue(theory), bool(lumped)))
