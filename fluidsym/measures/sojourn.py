"""The time that a drop of fluid spends in the buffer."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any

from fluidsym.evaluators.base import Evaluator
from fluidsym.measures.distributions import WithAtoms
from fluidsym.measures.forms import MatrixExponential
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

    def matrix_exponential(self) -> MatrixExponential[N, M]:
        """The phase-type form: pdf(t) = initial expm(exponent t) closing, and sf(t) = initial expm(exponent t) 1.

        The exponent is T x I + B x G, where T and B are the generator and the rates of the server, and G is K' scaled
        to a generator. Phases that serve alike count as one state of the server. It needs an infinite buffer without
        thresholds.

        >>> import fluidsym as fs
        >>> queue = fs.FluidQueue([[-1, 1], [1, -1]], rates=[1, -3], inflow=[1, 1])
        >>> queue.solve_exact().sojourn.matrix_exponential().exponent
        Matrix([
        [-1,     1],
        [ 1, -11/3]])
        """
        return MatrixExponential(self._evaluator, self._name, lambda theory: sojourn_form(self._queue(theory)))
