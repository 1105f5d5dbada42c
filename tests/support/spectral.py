"""The stationary level and Psi by eigenvectors. It shares no code and no algorithm with the package.

It needs simple eigenvalues and a non-zero drift, and pays for cancellation with precision.
"""

import mpmath

from tests.support.digits import number


class Spectral:
    def __init__(self, queue, dps=150):
        self.mp = mp = mpmath.mp.clone()
        mp.dps = dps
        self.queue, self.n = queue, len(queue.rates)
        self.c = [number(rate, mp) for rate in queue.rates]
        self.T = self.matrix(queue.generator)
        self.up = [i for i in range(self.n) if self.c[i] > 0]
        self.down = [i for i in range(self.n) if self.c[i] < 0]
        self.b = None if queue.capacity is None else number(queue.capacity, mp)
        self._solution = None

    def matrix(self, rows):
        return self.mp.matrix([[number(entry, self.mp) for entry in row] for row in rows])

    def modes(self, s=0, left=False):
        """Pairs (z, v) with (T - s - z C) v = 0, or v (T - s - z C) = 0, by rising real part of z."""
        mp = self.mp
        T = (self.T.T if left else self.T) - s * mp.eye(self.n)
        C, shift = mp.diag(self.c), mp.mpf(1) / mp.pi
        values, vectors = mp.eig(mp.inverse(T - shift * C) * C)
        finite = sorted(range(self.n), key=lambda k: -abs(values[k]))[: len(self.up) + len(self.down)]
        return sorted(((shift + 1 / values[k], vectors[:, k]) for k in finite), key=lambda mode: mode[0].real)

    def rows(self, modes, phases):
        return self.mp.matrix([[v[i] for _, v in modes] for i in phases])

    def psi(self, s=0):
        modes = self.modes(s)[len(self.up) :]
        return self.rows(modes, self.up) * self.mp.inverse(self.rows(modes, self.down))

    def _integral(self, z, low, high, k=0):
        """Of x**k exp(z x)."""
        mp = self.mp
        if abs(z) < mp.eps**0.5:
            return (high ** (k + 1) - low ** (k + 1)) / (k + 1)

        def primitive(x):
            if x is None:
                return 0
            return mp.exp(z * x) * sum(mp.ff(k, j) * x ** (k - j) / (-z) ** j for j in range(k + 1)) / z

        return primitive(high) - primitive(low)

    def _solve(self):
        """Balance at each boundary: f(0) C = p0 T0 and -f(b) C = pb Tb."""
        mp, n, b, queue = self.mp, self.n, self.b, self.queue
        modes = self.modes(left=True)
        modes = modes[: len(self.up)] if b is None else modes
        modes = [(z, v * (mp.exp(-z * b) if b and z.real > 0 else 1)) for z, v in modes]
        empty = [i for i in range(n) if self.c[i] <= 0]
        full = [] if b is None else [i for i in range(n) if self.c[i] >= 0]
        T0, Tb = (self.matrix(rows or queue.generator) for rows in (queue.at_empty, queue.at_full))
        rows = [[-v[j] * self.c[j] for _, v in modes] + [T0[i, j] for i in empty] + [0] * len(full) for j in range(n)]
        if b is not None:
            rows += [
                [v[j] * self.c[j] * mp.exp(z * b) for z, v in modes] + [0] * len(empty) + [Tb[i, j] for i in full]
                for j in range(n)
            ]
        rows[0] = [sum(v) * self._integral(z, 0, b) for z, v in modes] + [1] * (len(empty) + len(full))
        x = list(mp.lu_solve(mp.matrix(rows), mp.matrix([1] + [0] * (len(rows) - 1))))
        terms = [(z, v * x.pop(0)) for z, v in modes]
        return terms, {i: x.pop(0) for i in empty}, {i: x.pop(0) for i in full}

    def _measure(self, phase, inside, at_empty=0, at_full=0):
        terms, empty, full = self._solution = self._solution or self._solve()
        chosen = range(self.n) if phase is None else [phase]
        return sum(
            sum(v[j] * inside(z) for z, v in terms) + empty.get(j, 0) * at_empty + full.get(j, 0) * at_full
            for j in chosen
        )

    def prob_empty(self, phase=None):
        return self._measure(phase, lambda z: 0, at_empty=1)

    def prob_full(self, phase=None):
        return self._measure(phase, lambda z: 0, at_full=1)

    def pdf(self, x, phase=None):
        return self._measure(phase, lambda z: self.mp.exp(z * number(x, self.mp)))

    def cdf(self, x, phase=None):
        return self._measure(phase, lambda z: self._integral(z, 0, number(x, self.mp)), at_empty=1)

    def sf(self, x, phase=None):
        return self._measure(phase, lambda z: self._integral(z, number(x, self.mp), self.b), at_full=1)

    def moment(self, k, phase=None):
        return self._measure(phase, lambda z: self._integral(z, 0, self.b, k), at_full=(self.b or 0) ** k)

    def lst(self, s, phase=None):
        s = number(s, self.mp)
        return self._measure(phase, lambda z: self._integral(z - s, 0, self.b), 1, self.mp.exp(-s * (self.b or 0)))

    def decay_rate(self):
        return -self.modes()[len(self.up) - 1][0].real

    def payoff(self, s, level, phase, at_zero, particular=None, at_top=0, absorbs=False):
        """V with (s - T) V - C V' = payoff inside, for Re s > 0. `particular(x)` is one solution of that.

        The walls pay `at_zero` and `at_top` per unit of time, or once if the floor `absorbs`.
        """
        mp, b, n = self.mp, self.b, self.n
        s, level = number(s, mp), number(level, mp)
        modes = self.modes(s)[len(self.up) if b is None else 0 :]
        walls = [(0, self.queue.at_empty, at_zero, -1)] + ([] if b is None else [(b, self.queue.at_full, at_top, 1)])
        resting = [(x, i) for x, _, _, side in walls for i in range(n) if self.c[i] * side >= 0]

        def value(x, i, on_wall=True):
            """The coefficients of the unknowns, then a constant."""
            if on_wall and (x, i) in resting:
                return mp.matrix([0] * len(modes) + [int(key == (x, i)) for key in resting] + [0])
            free = [v[i] * mp.exp(-z * (x - (b if z.real < 0 else 0))) for z, v in modes]
            return mp.matrix(free + [0] * len(resting) + [particular(x)[i] if particular else 0])

        one, rows = mp.matrix([0] * (len(modes) + len(resting)) + [1]), []
        for x, generator, pay, side in walls:
            T = self.matrix(generator or self.queue.generator)
            for i in (i for i in range(n) if (x, i) in resting):
                flow = s * value(x, i) - sum((T[i, j] * value(x, j) for j in range(n)), 0 * one)
                rows.append((value(x, i) if absorbs and side < 0 else flow) - pay * one)
                if self.c[i]:
                    rows.append(value(x, i) - value(x, i, on_wall=False))
        system = mp.matrix([list(row) for row in rows])
        unknowns = mp.lu_solve(system[:, : len(rows)], -system[:, len(rows)])
        return mp.fdot(value(level, phase), [*unknowns, 1])

    def busy_lst(self, s, phase, level=0):
        return self.payoff(s, level, phase, at_zero=1, absorbs=True)

    def mean_transform(self, s, level, phase):
        """The Laplace transform in time of E X(t)."""
        mp, s = self.mp, number(s, self.mp)
        offset = mp.lu_solve(s * mp.eye(self.n) - self.T, mp.matrix(self.c)) / s
        return self.payoff(s, level, phase, 0, lambda x: offset + mp.ones(self.n, 1) * x / s, self.b or 0)
