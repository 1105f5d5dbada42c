"""The two iterations of LN section 9. Both rise to Psi from zero, solving a Sylvester equation per step."""

from collections.abc import Callable

from fluidsym.arithmetic.floating import Rounded
from fluidsym.arithmetic.matrix import Matrix, Scalar
from fluidsym.errors import PrecisionError
from fluidsym.numerics.flow import Balance, Flow
from fluidsym.numerics.riccati.doubling import doubling
from fluidsym.numerics.riccati.returns import Returns, return_pattern
from fluidsym.numerics.sylvester import Sylvester

_MAX_STEPS = 5_000


def functional_iteration(arithmetic: Rounded, flow: Flow, balance: Balance | None) -> Returns:
    """Q+- + Q++ Psi' + Psi' U(Psi) = 0 (LN 52). Linear, and too slow near zero drift."""
    if balance is not None and balance.direction == 0 and flow.down_up.pattern().any():
        raise PrecisionError("functional iteration is too slow at zero drift; leave out `method`")

    def step(psi: Matrix) -> Matrix:
        return Sylvester(arithmetic, flow.up_up, flow.U(psi)).solve(flow.up_down)

    return _iterate(arithmetic, flow, balance, step, "functional iteration")


def newton(arithmetic: Rounded, flow: Flow, balance: Balance | None) -> Returns:
    """Q+- + K(Psi) Psi' + Psi' U(Psi) = Psi Q-+ Psi. Quadratic; at zero drift linear, and half as precise."""

    def step(psi: Matrix) -> Matrix:
        return psi + Sylvester(arithmetic, flow.K(psi), flow.U(psi)).solve(flow.residual(psi))

    return _iterate(arithmetic, flow, balance, step, "Newton's method")


def _iterate(
    arithmetic: Rounded, flow: Flow, balance: Balance | None, step: Callable[[Matrix], Matrix], name: str
) -> Returns:
    pattern = return_pattern(flow)
    psi = arithmetic.zeros(*pattern.shape)
    # A small step does not bound the error of a small entry, but doubling does.
    limit, previous = doubling(arithmetic, flow, balance).psi, arithmetic.infinity
    for _ in range(_MAX_STEPS):
        psi, before = step(psi).masked(pattern), psi
        change = psi - before
        error = arithmetic.number(max(change.largest(), _missing_mass(flow, balance, psi)))
        # The error falls steadily until rounding takes over.
        has_stalled = error >= previous or error <= arithmetic.tolerance()
        if has_stalled and (psi - limit).is_within(arithmetic.tolerance(0.35), limit):
            return Returns.completing(psi, balance)
        previous = error
    raise PrecisionError(f"{name} did not converge in {_MAX_STEPS} steps; leave out `method`")


def _missing_mass(flow: Flow, balance: Balance | None, psi: Matrix) -> Scalar:
    """The distance to the limit, where Psi 1 = 1 or flux+ Psi = flux- tells it."""
    arithmetic = flow.arithmetic
    if balance is None:
        return arithmetic.number(0)
    if balance.direction == 1:
        return (balance.flux[:, flow.down] - balance.flux[:, flow.up] @ psi).largest() / balance.flux.total()
    return (arithmetic.ones(len(flow.up)) - psi.row_sums()).largest()
