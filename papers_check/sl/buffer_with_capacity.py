"""SL: the finite buffer, and general input rates."""

from fractions import Fraction as F
from functools import cache

from papers_check.ledger import Equal, formula
from papers_check.models import AT_EMPTY, AT_FULL, mixed, unit
from papers_check.numbers import blocks, expm, group_inverse, integral, mp, null_row, num, ones, part, spectrum, total

B, X, DRIFTING = F(3, 2), F(2, 5), "unit rates, non-zero drift"


class Finite:
    """The quantities of Theorems 2 and 3, as printed. General rates enter through censored, scaled generators."""

    def __init__(self, base):
        m = self.m = base.having(capacity=B, at_empty=AT_EMPTY, at_full=AT_FULL)
        self.T0, self.Tb = num(m.queue.at_empty), num(m.queue.at_full)
        self.rise, stay_low = m.quarters(m.speed**-1 * m.censored(self.T0))[2:]
        stay_high, self.fall = m.quarters(m.speed**-1 * m.censored(self.Tb))[:2]
        up, down = expm(m.U_hat, B), expm(m.U, B)
        first, second = (m.Im - m.psi_hat * up * m.psi * down) ** -1, (m.Ip - m.psi * down * m.psi_hat * up) ** -1
        self.passage = [
            (m.Ip - m.psi * m.psi_hat) * up * second,
            (m.psi - up * m.psi * down) * first,
            (m.psi_hat - down * m.psi_hat * up) * second,
            (m.Im - m.psi_hat * m.psi) * down * first,
        ]
        through_up, back_down, back_up, through_down = self.passage
        W = blocks(
            [stay_high + self.fall * back_up, self.fall * through_down],
            [self.rise * through_up, stay_low + self.rise * back_down],
        )
        self.x = null_row(W)
        self.z = self.coefficients(self.x)

    def entering(self, atoms):
        return blocks([atoms[:, self.m.p :] * self.rise, atoms[:, : self.m.p] * self.fall])

    def coefficients(self, atoms):
        m = self.m
        return self.entering(atoms) * blocks([m.Ip, expm(m.K, B) * m.psi], [expm(m.K_hat, B) * m.psi_hat, m.Im]) ** -1

    def mixture(self, rising, falling, coefficients=None):
        """z+ rising [I Psi] + z- falling [Psi^ I]."""
        m = self.m
        return (self.z if coefficients is None else coefficients) * blocks(
            [rising, rising * m.psi], [falling * m.psi_hat, falling]
        )

    def y(self, x, coefficients=None):
        return self.mixture(expm(self.m.K, x), expm(self.m.K_hat, B - x), coefficients)

    @property
    def atoms(self):
        """p+ at the top and p- at the bottom, from fluidsym."""
        return blocks(
            [self.m.by_phase("prob_full", phases=self.m.up), self.m.by_phase("prob_empty", phases=self.m.down)]
        )

    def weights(self, generator):
        """The column w, for the generator in force."""
        m = self.m
        return m.speed**-1 * (ones(5) - part(generator, m.moving, m.zero) * part(generator, m.zero, m.zero) ** -1)

    @property
    def gamma(self):
        p = self.m.p
        resting = self.x[:, :p] * self.weights(self.Tb)[:p, 0] + self.x[:, p:] * self.weights(self.T0)[p:, 0]
        return 1 / (resting + integral(self.y, 0, B) * self.weights(self.m.Q))[0]


@cache
def with_unit_rates():
    return [Finite(unit(-1)), Finite(unit(1))]


@cache
def with_general_rates(drift=-1):
    return Finite(mixed(drift))


@formula("SL-4", "pi(x) = (p0- T0-+, pb+ Tb+-) [N+(0, x); N-(b, x)]", assumes="unit rates")
def _():
    """The expected crossings come from the flux equations, solved between the two ends."""
    for f in with_unit_rates():
        m = f.m
        _, back_down, _, through_down = m.slab(B)
        at_bottom = blocks([m.Ip, back_down], [mp.zeros(m.m, m.p), through_down])
        yield Equal(
            f.entering(f.atoms) * at_bottom * expm(blocks([m.Qpp, -m.Qpm], [m.Qmp, -m.Qmm]), X),
            m.by_phase("pdf", X),
            m.name,
        )


@formula(
    "SL-5", "pi(x) = (v+, v-) [[exp(K x), exp(K x) Psi], [exp(K^ (b - x)) Psi^, exp(K^ (b - x))]]", assumes=DRIFTING
)
def _():
    """The coefficients are fitted at one level, and must then serve at another."""
    for f in with_unit_rates():
        fitted = f.m.by_phase("pdf", 1) * f.y(1, mp.eye(5)) ** -1
        yield Equal(f.y(X, fitted), f.m.by_phase("pdf", X), f.m.name)


@formula("SL-6", "(v+, v-) = (p0- T0-+, pb+ Tb+-) [[I, exp(K b) Psi], [exp(K^ b) Psi^, I]]^-1", assumes=DRIFTING)
def _():
    for f in with_unit_rates():
        yield Equal(f.coefficients(f.atoms), f.m.by_phase("pdf", 1) * f.y(1, mp.eye(5)) ** -1, f.m.name)


@formula(
    "SL-first-passage",
    "Psi(b) = (Psi - exp(U^ b) Psi exp(U b)) (I - Psi^ exp(U^ b) Psi exp(U b))^-1, and its three companions",
    assumes=DRIFTING,
)
def _():
    for f in with_unit_rates():
        yield Equal(f.passage, f.m.slab(B), f.m.name)


@formula("SL-7", "(pb+, p0-) is proportional to the solution of (x+, x-) W = 0, x+ 1 + x- 1 = 1", assumes=DRIFTING)
def _():
    for f in with_unit_rates():
        yield Equal(f.x, f.atoms / total(f.atoms), f.m.name)


@formula("SL-8", "c = (x+ 1 + x- 1 + int_0^b y(x) 1 dx)^-1", assumes=DRIFTING)
def _():
    for f in with_unit_rates():
        yield Equal(1 / (total(f.x) + total(integral(f.y, 0, B))), total(f.atoms), f.m.name)


@formula("SL-9", "the group inverse solves M^# M = I - v u and M^# v = 0")
def _():
    """The group inverse is the limit of M (M^2 + e I)^-1."""
    M = unit().K_hat
    inverse, projector = M * (M * M + mp.eye(3) * mp.mpf(10) ** -38) ** -1, group_inverse(M)[1]
    yield Equal([mp.eye(3) - projector, mp.zeros(3)], [inverse * M, inverse * projector])


@formula("SL-Thm4", "if mu < 0, K is non-singular, and K^ is singular with a group inverse; conversely if mu > 0")
def _():
    for m, expected in ((unit(-1), [0, 1]), (unit(1), [1, 0])):
        yield Equal(expected, [sum(abs(z) < 1e-25 for z in spectrum(num(K))) for K in (m.lib.K, m.lib.K_hat)], m.name)


@formula(
    "SL-10", "at multiples of b the queue is a QBD with blocks A0, A1, A2, and R = [[exp(K b), exp(K b) Psi], [0, 0]]"
)
def _():
    for m in (unit(-1), unit(1)):
        through_up, back_down, back_up, through_down = m.slab(B)
        pp, pm, mp_, mm = m.quarters(mp.zeros(5))
        R = blocks([expm(m.K, B), expm(m.K, B) * m.psi], [mp_, mm])
        A0, A1, A2 = (
            blocks([through_up, pm], [mp_, mm]),
            blocks([pp, back_down], [back_up, mm]),
            blocks([pp, pm], [mp_, through_down]),
        )
        yield Equal(R, A0 + R * A1 + R * R * A2, m.name)


@formula("SL-11", "int_0^b exp(M x) dx = (I - exp(M b)) (-M)^-1", assumes="M non-singular")
def _():
    M = unit().K
    yield Equal((mp.eye(2) - expm(M, B)) * -(M**-1), integral(lambda x: expm(M, x), 0, B))


@formula(
    "SL-12", "int_0^b exp(M (b - x)) dx = (I - exp(M b)) (-M)^# + b v u", assumes="M singular, with a group inverse"
)
def _():
    M = unit().K_hat
    inverse, projector = group_inverse(M)
    yield Equal((mp.eye(3) - expm(M, B)) * -inverse + num(B) * projector, integral(lambda x: expm(M, B - x), 0, B))


@formula(
    "SL-general-rates", "p~ = gamma x |C|^-1 and pi~ = gamma y |C|^-1, with the phases of rate zero from T-0 (-T00)^-1"
)
def _():
    for f in (with_general_rates(-1), with_general_rates(1)):
        m, scaled = f.m, f.gamma * f.m.speed**-1
        full, empty = f.x * scaled * mp.diag([1, 1, 0, 0, 0]), f.x * scaled * mp.diag([0, 0, 1, 1, 1])
        for row, Q, true in (
            (empty, f.T0, ("prob_empty",)),
            (full, f.Tb, ("prob_full",)),
            (f.y(X) * scaled, m.Q, ("pdf", X)),
        ):
            yield Equal([row, -row * part(Q, m.moving, m.zero) / Q[5, 5]], m.by_phase(*true), m.name)
