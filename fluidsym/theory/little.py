"""What is known of the sojourn time where the server heeds the level: its mean, by Little's law."""

from __future__ import annotations

from functools import cached_property
from typing import NoReturn

from fluidsym.arithmetic.matrix import Scalar
from fluidsym.errors import ModelError, UnsupportedError
from fluidsym.model.rationals import Exact, ExactComplex
from fluidsym.model.service import accepted_at_rest
from fluidsym.theory.laws import Law
from fluidsym.theory.queue import Theory


class MeanSojourn(Law):
    """E S = E X / (the rate at which fluid is accepted). All else is refused for this `reason`."""

    def __init__(self, theory: Theory, reason: str) -> None:
        self.arithmetic, self._theory, self._reason = theory.arithmetic, theory, reason

    def _refuse(self) -> NoReturn:
        raise UnsupportedError(
            f"only the mean of the sojourn time is offered, since {self._reason}; "
            "the wait of a drop then depends on the fluid behind it too"
        )

    @cached_property
    def _throughput(self) -> Scalar:
        queue, column, total = self._theory.stationary, self.arithmetic.column, self.arithmetic.number(0)
        for k, regime in enumerate(self._theory.model.regimes):
            assert regime.inflow is not None
            total += (
                density.moment(0)
                if (density := queue.density(k, self.arithmetic.matrix(regime.inflow[:, None])))
                else 0
            )
        for k, row in enumerate(queue.atoms):
            phases = row.support()
            total += (row[:, phases] @ column(accepted_at_rest(self._theory.model, k, phases))).item()
        if self.arithmetic.sign(total) == 0:
            raise ModelError("the stationary queue accepts no fluid, so no drop has a sojourn time")
        return total

    def moment(self, order: int) -> Scalar:
        if order > 1:
            self._refuse()
        return self._theory.level(None).moment(1) / self._throughput if order else self.arithmetic.number(1)

    def pdf(self, x: Exact) -> NoReturn:
        self._refuse()

    cdf = sf = atom = pdf

    def ppf(self, p: Exact) -> NoReturn:
        self._refuse()

    def lst(self, s: Exact | ExactComplex) -> NoReturn:
        self._refuse()
