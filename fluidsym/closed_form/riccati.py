"""Psi in closed form. The columns of [Psi; I] span the invariant subspace of J Q on which it acts as -U."""

import sympy

from fluidsym.arithmetic.matrix import Matrix, Scalar, above
from fluidsym.arithmetic.symbolic import Symbolic
from fluidsym.closed_form.spectra import at_matrix, characteristic, irreducible_factors, right_factor, simple_roots
from fluidsym.errors import NoClosedFormError
from fluidsym.numerics.flow import Balance, Flow

_MOST_ALGEBRAIC_PHASES = 6


def exact_psi(arithmetic: Symbolic, flow: Flow, balance: Balance | None) -> Matrix:
    ups, downs = len(flow.up), len(flow.down)
    if balance is not None:
        # A null vector alone fixes Psi: Psi 1 = 1 for one down phase, flux+ Psi = flux- for one up phase.
        sign = balance.direction
        if downs == 1 and sign in (0, -1):
            return arithmetic.ones(ups)
        if ups == 1 and sign in (0, 1) and balance.flux[:, flow.up].support():
            return balance.flux[:, flow.down] / balance.flux[:, flow.up].item()
        if ups == downs == 1 and sign is None:
            ratio = arithmetic.reveal(flow.up_down.item() / flow.down_up.item())
            return arithmetic.column([arithmetic.hide(sympy.Min(1, ratio))])
    if not flow.down_up.pattern().any():
        return exact_sylvester(arithmetic, flow.up_up, flow.down_down, flow.up_down)

    signed = above(flow.generator.matrix[flow.up, :], -flow.generator.matrix[flow.down, :])
    is_rational = not any(arithmetic.atoms(entry) for entry in signed.entries())
    if is_rational and ups + downs <= _MOST_ALGEBRAIC_PHASES:
        return _from_invariant_subspace(arithmetic, flow, signed)
    if 1 in (ups, downs) and ups + downs <= 3 and (balance is None or balance.direction is not None):
        roots = _nonzero_roots(arithmetic, signed, balance is not None)
        if ups == 1:
            return -flow.down_down.shifted(roots[0]).T.solve(flow.up_down.T).T
        return -flow.up_up.shifted(-roots[-1]).solve(flow.up_down)
    raise NoClosedFormError("Psi of this model needs more than square roots; give numbers and use solve()")


def _nonzero_roots(arithmetic: Symbolic, signed: Matrix, has_zero: bool) -> list[Scalar]:
    """From left to right. With one up phase the first is K; with one down phase the last is -U."""
    polynomial = characteristic(signed)[int(has_zero) :]
    if len(polynomial) > 3:
        raise NoClosedFormError("this Psi needs the root of a cubic; give numbers and use solve()")
    factors = irreducible_factors(arithmetic, polynomial)
    roots = [root for factor, _ in factors for root in simple_roots(arithmetic, factor)]
    return roots if len(factors) == 1 else sorted(roots)


def _from_invariant_subspace(arithmetic: Symbolic, flow: Flow, signed: Matrix) -> Matrix:
    annihilator = at_matrix(right_factor(arithmetic, characteristic(signed), len(flow.down)), signed)
    left, right = annihilator[:, flow.up], annihilator[:, flow.down]
    psi = -(left.T @ left).solve(left.T @ right)
    if flow.residual(psi).pattern().any():
        raise NoClosedFormError("the eigenvalues of this model could not be separated exactly; use solve()")
    return psi


def exact_sylvester(arithmetic: Symbolic, left: Matrix, right: Matrix, constant: Matrix) -> Matrix:
    """X with left X + X right + constant = 0.

    With p the characteristic polynomial of -right, p(left) X is a sum of known terms, by Cayley and Hamilton.
    """
    polynomial = characteristic(-right)
    total = term = constant * 0
    carried = constant
    for coefficient in polynomial[1:]:
        term, carried = left @ term + carried, carried @ -right
        total = total + term * coefficient
    return -at_matrix(polynomial, left).solve(total)
