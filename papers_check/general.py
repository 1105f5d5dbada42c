"""The queue with any number of phases, as letters, and the equations that proofs may take as premises."""

from functools import cache

import sympy

from papers_check.algebra import Term, exp, grid, identity, matrix
from papers_check.claims import Follows
from papers_check.models import Model, mixed
from papers_check.numbers import group_inverse, null_row, ones


class General:
    """The names are those of `Model`. The witnesses are fluidsym's own matrices, so each proof also checks them."""

    def __init__(self, model: Model) -> None:
        self.model, self.Ip, self.Im = model, identity(model.p), identity(model.m)
        self.Qpp, self.Qpm, self.Qmp, self.Qmm = (matrix(n, getattr(model, n)) for n in ("Qpp", "Qpm", "Qmp", "Qmm"))
        self.psi, self.psi_hat, self.U, self.U_hat, self.K, self.K_hat = (
            matrix(name, getattr(model.lib, name)) for name in ("psi", "psi_hat", "U", "U_hat", "K", "K_hat")
        )
        self.up_ones, self.down_ones = matrix("1+", ones(model.p)), matrix("1-", ones(model.m))
        # C^-1 T, and the matrix of the flux equations.
        self.signed = grid([self.Qpp, self.Qpm], [-self.Qmp, -self.Qmm])
        self.flux = grid([self.Qpp, -self.Qpm], [self.Qmp, -self.Qmm])

    @property
    def riccati(self) -> list[tuple[Term, Term]]:
        """LN (13), (14), (18), (19), (20) and (25)."""
        return [
            equation
            for psi, U, K, pp, pm, mp, mm in (
                (self.psi, self.U, self.K, self.Qpp, self.Qpm, self.Qmp, self.Qmm),
                (self.psi_hat, self.U_hat, self.K_hat, self.Qmm, self.Qmp, self.Qpm, self.Qpp),
            )
            for equation in ((pp * psi + psi * mm + psi * mp * psi, -pm), (U, mm + mp * psi), (K, pp + psi * mp))
        ]


@cache
def general(drift: int = -1) -> General:
    return General(mixed(drift))


class Singular:
    """A matrix M with a simple eigenvalue 0, its group inverse `sharp`, and its null vectors v and u."""

    def __init__(self, M: Term) -> None:
        (sharp, projector), left = group_inverse(M.value), null_row(M.value)
        self.M, self.I, self.sharp = M, M**0, matrix("M#", sharp)
        self.u, self.v = matrix("u", left), matrix("v", projector[:, 0] / left[0])
        self.vu = self.v * self.u
        self.null_vectors = [(M * self.v, 0 * self.v), (self.u * M, 0 * self.u), (self.u * self.v, identity(1))]

    def facts(self, *times: sympy.Expr) -> list[tuple[Term, Term]]:
        """SL (9), and what the series of exp(M t) makes of it."""
        M, sharp = self.M, self.sharp
        found = [(sharp * M, self.I - self.vu), (M * sharp, sharp * M), (sharp * self.v, 0 * self.v)]
        for E in (exp(M, time) for time in times):
            found += [(E * self.v, self.v), (self.u * E, self.u), (E * sharp, sharp * E)]
        return [*self.null_vectors, *found]


def solves(formula: Term, x: sympy.Symbol, slope: Term, given=(), start: Term | None = None):
    """The claims that `formula` has the derivative `slope`, and is `start` or else 0 at x = 0.

    If `slope` is an integrand, or the right side of a differential equation in `formula`, only one function does so.
    """
    yield Follows(formula.diff(x), slope, given)
    yield Follows(formula.at(x, 0), 0 * formula if start is None else start, given)
