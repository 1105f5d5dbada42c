"""The measures of a solved queue."""

from typing import Any

from fluidsym.solution.distributions import Measures
from fluidsym.solution.evaluators import Evaluator
from fluidsym.solution.level import Level


class Solution(Measures):
    """What `solve`, `solve_float` and `solve_exact` return. Measures are computed on demand and cached.

    In the matrices, up phases and down phases each keep the order that they have in the model.
    """

    def __init__(self, evaluator: Evaluator) -> None:
        super().__init__(evaluator, "solution")

    @property
    def assumptions(self) -> list[Any]:
        """The conditions on the model's symbols under which the closed forms hold."""
        return self._evaluator.assumptions()

    @property
    def drift(self) -> Any:
        """The mean net rate under the stationary phase law of `generator`."""
        return self._value("drift", lambda theory: theory.phases.drift)

    @property
    def phase_distribution(self) -> Any:
        """The stationary law of `generator`, as a row. Feedback plays no part in it."""
        return self._evaluator.vector("phase_distribution", lambda theory: theory.phases.distribution)

    @property
    def psi(self) -> Any:
        """psi[i, j]: from the i-th up phase, the level first returns to its start in the j-th down phase."""
        return self._value("psi", lambda theory: theory.passage.psi)

    @property
    def psi_hat(self) -> Any:
        """psi_hat[i, j]: from the i-th down phase, the level first returns in the j-th up phase."""
        return self._value("psi_hat", lambda theory: theory.passage.mirrored.psi)

    @property
    def K(self) -> Any:
        """exp(K x) counts the upward crossings of x before the return to 0, by up phase."""
        return self._value("K", lambda theory: theory.passage.K)

    @property
    def K_hat(self) -> Any:
        """exp(K_hat x) counts the downward crossings of -x before the return to 0, by down phase."""
        return self._value("K_hat", lambda theory: theory.passage.mirrored.K)

    @property
    def U(self) -> Any:
        """exp(U x) is the law of the down phase in which the level first falls by x."""
        return self._value("U", lambda theory: theory.passage.U.matrix)

    @property
    def U_hat(self) -> Any:
        """exp(U_hat x) is the law of the up phase in which the level first rises by x."""
        return self._value("U_hat", lambda theory: theory.passage.mirrored.U.matrix)

    @property
    def level(self) -> Level:
        """The stationary level."""
        return Level(self._evaluator, "level")
