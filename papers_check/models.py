"""Generic models. Each has its matrices by eigenvectors, and beside them fluidsym's solution, which uses none."""

from fractions import Fraction as F
from functools import cache, cached_property

import sympy

import fluidsym as fs
from papers_check.numbers import PRECISION, blocks, expm, mp, null_row, num, part

JUMPS = [
    [0, 1, 0, 2, 1, 1],
    [3, 0, 1, 0, 2, 0],
    [1, 2, 0, 1, 0, 3],
    [1, 0, 4, 0, 1, 0],
    [2, 1, 0, 1, 0, 2],
    [0, 3, 1, 1, 2, 0],
]
AT_EMPTY = [[(3 * i + 2 * j) % 5 for j in range(6)] for i in range(6)]
AT_FULL = [[(i + 3 * j + 1) % 4 for j in range(6)] for i in range(6)]


def generator(jumps, size):
    return [[jumps[i][j] if i != j else jumps[i][i] - sum(jumps[i][:size]) for j in range(size)] for i in range(size)]


class Model:
    """Phases are in the order up, down, zero. Names follow LN; Q with a sign pair, such as Qpm, is |C|^-1 T."""

    def __init__(self, name, rates, jumps=JUMPS, **options):
        self.name, self.rates, self.n, self.jumps = name, rates, len(rates), jumps
        self.options = {key: generator(v, self.n) if key.startswith("at_") else v for key, v in options.items()}
        self.queue = fs.FluidQueue(generator(jumps, self.n), rates, **self.options)
        self.up, self.down, self.zero = ([i for i, c in enumerate(rates) if (c > 0) - (c < 0) == k] for k in (1, -1, 0))
        self.moving, self.p, self.m = self.up + self.down, len(self.up), len(self.down)
        self.Q, self.c = num(self.queue.generator), num(rates)
        self.speed = mp.diag([abs(self.c[i]) for i in self.moving])
        self.Cp, self.Cm = (part(self.speed, side, side) for side in (self.up, self.down))
        self.T = self.censored(self.Q)
        self.Qpp, self.Qpm, self.Qmp, self.Qmm = self.quarters(self.speed**-1 * self.T)
        self.Ip, self.Im = mp.eye(self.p), mp.eye(self.m)
        self.pi = null_row(self.Q)
        self.drift = (self.pi * self.c)[0]

    def having(self, **options):
        return Model(self.name, self.rates, self.jumps, **options)

    @cached_property
    def lib(self):
        return self.queue.solve(PRECISION)

    def censored(self, Q, s=0):
        shifted, moving, zero = Q - s * mp.eye(self.n), self.moving, self.zero
        direct = part(shifted, moving, moving)
        return (
            direct - part(Q, moving, zero) * part(shifted, zero, zero) ** -1 * part(Q, zero, moving) if zero else direct
        )

    def quarters(self, matrix):
        return [part(matrix, rows, columns) for rows in (self.up, self.down) for columns in (self.up, self.down)]

    def subspaces(self, T):
        """Psi, U, Psi-hat and U-hat, from eigenvectors. A nudge separates the double root of zero drift."""
        rates = mp.diag([self.c[i] for i in self.moving])
        values, vectors = mp.eig(rates**-1 * (T - mp.eye(T.rows) * mp.mpf(10) ** -84))
        order = sorted(range(T.rows), key=lambda k: values[k].real)
        found = []
        for own, other, chosen, sign in (
            (self.down, self.up, order[self.p :], -1),
            (self.up, self.down, order[: self.p], 1),
        ):
            basis = part(vectors, own, chosen)
            found += [
                part(vectors, other, chosen) * basis**-1,
                basis * mp.diag([sign * values[k] for k in chosen]) * basis**-1,
            ]
        return found

    @cached_property
    def _subspaces(self):
        return [matrix.apply(mp.re) for matrix in self.subspaces(self.T)]

    psi = property(lambda self: self._subspaces[0])
    U = property(lambda self: self._subspaces[1])
    psi_hat = property(lambda self: self._subspaces[2])
    U_hat = property(lambda self: self._subspaces[3])
    K = property(lambda self: self.Qpp + self.psi * self.Qmp)
    K_hat = property(lambda self: self.Qmm + self.psi_hat * self.Qpm)

    @cache  # noqa: B019 - the models live as long as the process
    def slab(self, x):
        """Lambda, Psi, Psi-hat and Lambda-hat of thickness x, by solving the flux equations between two ends."""
        A, B, C, D = self.quarters(expm(blocks([self.Qpp, -self.Qpm], [self.Qmp, -self.Qmm]), x))
        return A - B * D**-1 * C, -B * D**-1, D**-1 * C, D**-1

    def by_phase(self, measure, *arguments, phases=None):
        """A row of fluidsym's joint law of level and phase."""
        chosen = range(self.n) if phases is None else phases
        return num([getattr(self.lib.level, measure)(*arguments, phase=j) for j in chosen]).T


def _critical_rate():
    """The rate of phase 0 that makes the drift zero."""
    (weights,) = sympy.Matrix(generator(JUMPS, 6)).T.nullspace()
    rate = -sum(w * c for w, c in zip(weights[1:], (F(3, 2), -3, -1, F(-5, 2), 0), strict=True)) / weights[0]
    return F(int(rate.p), int(rate.q))


@cache
def mixed(drift=-1):
    """Two up phases, three down phases and one of rate zero, with a drift of the given sign."""
    rate = {-1: 1, 0: _critical_rate(), 1: 9}[drift]
    return Model(
        f"six phases, drift {['negative', 'zero', 'positive'][drift + 1]}", [rate, F(3, 2), -3, -1, F(-5, 2), 0]
    )


def every_drift():
    return [mixed(drift) for drift in (-1, 0, 1)]


@cache
def unit(drift=-1):
    """Five phases with rates of size one."""
    return Model(
        f"five phases, unit rates, drift {'negative' if drift < 0 else 'positive'}",
        [1, 1, -1, -1, -1] if drift < 0 else [1, 1, 1, -1, -1],
    )


@cache
def moving():
    return Model("five phases", [1, F(3, 2), -3, -1, F(-5, 2)])
