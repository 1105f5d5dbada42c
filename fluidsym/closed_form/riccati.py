"""Psi in closed form. The columns of [Psi; I] span the invariant subspace of J Q on which it acts as -U."""

from contextlib import suppress
from itertools import combinations

import sympy

from fluidsym.arithmetic.matrix import Matrix, Scalar, above
from fluidsym.arithmetic.symbolic import Symbolic
from fluidsym.closed_form.spectra import at_matrix, characteristic, irreducible_factors, is_rational, simple_roots
from fluidsym.closed_form.splitting import right_factor
from fluidsym.errors import NoClosedFormError
from fluidsym.numerics.flow import Balance, Flow

_MOST_ALGEBRAIC_PHASES = 6


def exact_psi(arithmetic: Symbolic, flow: Flow, balance: Balance | None) -> Matrix:
    ups, downs = len(flow.up), len(flow.down)
    sign = balance.direction if balance is not None and isinstance(balance.direction, int) else None
    if balance is not None:
        # A null vector alone fixes Psi: Psi 1 = 1 for one down phase, flux+ Psi = flux- for one up phase.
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
    is_quadratic = ups + downs == 2 if balance is None else ups + downs <= 3 and sign is not None
    if is_quadratic and not is_rational(arithmetic, signed.entries()):
        roots = _nonzero_roots(arithmetic, signed, balance is not None)
        if ups == 1:
            return -flow.down_down.shifted(roots[0]).T.solve(flow.up_down.T).T
        return -flow.up_up.shifted(-roots[-1]).solve(flow.up_down)
    if ups + downs > _MOST_ALGEBRAIC_PHASES:
        raise NoClosedFormError(f"this Psi has a closed form up to {_MOST_ALGEBRAIC_PHASES} moving phases; use solve()")
    return _from_invariant_subspace(arithmetic, flow, signed, sign)


def _nonzero_roots(arithmetic: Symbolic, signed: Matrix, has_zero: bool) -> list[Scalar]:
    """From left to right. With one up phase the first is K; with one down phase the last is -U."""
    polynomial = characteristic(signed)[int(has_zero) :]
    factors = irreducible_factors(arithmetic, polynomial)
    roots = [root for factor, _ in factors for root in simple_roots(arithmetic, factor)]
    return roots if len(factors) == 1 else sorted(roots)


def _from_invariant_subspace(arithmetic: Symbolic, flow: Flow, signed: Matrix, direction: int | None) -> Matrix:
    """The factor with the eigenvalues of -U, taken at the matrix, vanishes on [Psi; I]. Any independent rows serve."""
    annihilator = at_matrix(right_factor(arithmetic, characteristic(signed), len(flow.down), direction), signed)
    for rows in combinations(range(signed.shape[0]), len(flow.up)):
        with suppress(ZeroDivisionError):
            psi = -annihilator[rows, flow.up].solve(annihilator[rows, flow.down])
            if not flow.residual(psi).pattern().any():
                return psi
    raise NoClosedFormError("the eigenvalues of this model could not be separated exactly; use solve()")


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
