"""SL: the finite buffer, and general input rates."""

from fractions import Fraction as F
from functools import cache, cached_property

from papers_check.algebra import exp, grid, injections, matrix, scalar, zeros
from papers_check.claims import Equal, Follows
from papers_check.general import General, Singular, general, solves
from papers_check.ledger import formula, printed
from papers_check.models import AT_EMPTY, AT_FULL, mixed, unit
from papers_check.numbers import blocks, expm, integral, mp, null_row, num, ones, part, spectrum, total

B, X, DRIFTING = F(3, 2), F(2, 5), "unit rates, non-zero drift"


@printed
def passage(m, up, down):
    """Lambda, Psi, Psi^ and Lambda^ of the buffer, from `up` = exp(U^ b) and `down` = exp(U b)."""
    first, second = (m.Im - m.psi_hat * up * m.psi * down) ** -1, (m.Ip - m.psi * down * m.psi_hat * up) ** -1
    return [
        (m.Ip - m.psi * m.psi_hat) * up * second,
        (m.psi - up * m.psi * down) * first,
        (m.psi_hat - down * m.psi_hat * up) * second,
        (m.Im - m.psi_hat * m.psi) * down * first,
    ]


@printed
def W(f):
    through_up, back_down, back_up, through_down = f.m.slab(B)
    return blocks(
        [f.stay_high + f.fall * back_up, f.fall * through_down], [f.rise * through_up, f.stay_low + f.rise * back_down]
    )


class Finite:
    """The quantities of Theorems 2 and 3. General rates enter through censored, scaled generators."""

    def __init__(self, base):
        m = self.m = base.having(capacity=B, at_empty=AT_EMPTY, at_full=AT_FULL)
        self.T0, self.Tb = num(m.queue.at_empty), num(m.queue.at_full)
        self.rise, self.stay_low = m.quarters(m.speed**-1 * m.censored(self.T0))[2:]
        self.stay_high, self.fall = m.quarters(m.speed**-1 * m.censored(self.Tb))[:2]
        self.x = null_row(W(self))
        ends = blocks([m.Ip, expm(m.K, B) * m.psi], [expm(m.K_hat, B) * m.psi_hat, m.Im])
        self.z = self.entering(self.x) * ends**-1

    def entering(self, atoms):
        return blocks([atoms[:, self.m.p :] * self.rise, atoms[:, : self.m.p] * self.fall])

    def mixture(self, rising, falling):
        """z+ rising [I Psi] + z- falling [Psi^ I]."""
        return self.z * blocks([rising, rising * self.m.psi], [falling * self.m.psi_hat, falling])

    def y(self, x):
        return self.mixture(expm(self.m.K, x), expm(self.m.K_hat, B - x))

    @cached_property
    def y_integral(self):
        return integral(self.y, 0, B)

    @cached_property
    def letters(self):
        return General(self.m)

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
        return 1 / (resting + self.y_integral * self.weights(self.m.Q))[0]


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


b, x = scalar("b", B), scalar("x", X)


@printed
def modes(g, x):
    rising, falling = exp(g.K, x), exp(g.K_hat, b - x)
    return grid([rising, rising * g.psi], [falling * g.psi_hat, falling])


@cache
def fitted(f):
    """The coefficients that give fluidsym's density at the level 1."""
    return f.m.by_phase("pdf", 1) * modes(f.letters, 1).value ** -1


@formula(
    "SL-5",
    "pi(x) = (v+, v-) [[exp(K x), exp(K x) Psi], [exp(K^ (b - x)) Psi^, exp(K^ (b - x))]]",
    assumes=DRIFTING,
    premises="the Riccati equations; pi solves the flux equations; the matrix is non-singular",
)
def _():
    """Its rows solve the flux equations, so they span all solutions."""
    for f in with_unit_rates():
        g = f.letters
        yield Follows(modes(g, x).diff(x), modes(g, x) * g.flux, g.riccati)
        yield Equal(fitted(f) * modes(g, x).value, f.m.by_phase("pdf", X), f.m.name)


@formula(
    "SL-6",
    "(v+, v-) = (p0- T0-+, pb+ Tb+-) [[I, exp(K b) Psi], [exp(K^ b) Psi^, I]]^-1",
    assumes=DRIFTING,
    premises="(5), with pi+(0) = p0- T0-+ and pi-(b) = pb+ Tb+-",
)
def _():
    for f in with_unit_rates():
        g, v, entering = f.letters, matrix("v", fitted(f)), matrix("entering", f.entering(f.atoms))
        up, down = injections((f.m.p, f.m.m))[0]
        given = [(grid([v * modes(g, 0) * up, v * modes(g, b) * down]), entering)]
        yield Follows(entering * grid([g.Ip, exp(g.K, b) * g.psi], [exp(g.K_hat, b) * g.psi_hat, g.Im]) ** -1, v, given)


@formula(
    "SL-first-passage",
    "Psi(b) = (Psi - exp(U^ b) Psi exp(U b)) (I - Psi^ exp(U^ b) Psi exp(U b))^-1, and its three companions",
    assumes=DRIFTING,
    premises="a passage without boundaries splits at the first visit to 0 or b, as in LN (37) and (38)",
)
def _():
    for f in with_unit_rates():
        g, up, down = f.letters, matrix("up", expm(f.m.U_hat, B)), matrix("down", expm(f.m.U, B))
        through_up, back_down, back_up, through_down = true = [matrix(f"slab{k}", q) for k, q in enumerate(f.m.slab(B))]
        given = [(up, through_up + back_down * g.psi_hat * up), (g.psi, back_down + through_up * g.psi * down)]
        given += [(down, through_down + back_up * g.psi * down), (g.psi_hat, back_up + through_down * g.psi_hat * up)]
        for k in range(4):
            yield Follows(passage(g, up, down)[k], true[k], given, f.m.name)


@formula("SL-7", "(pb+, p0-) is proportional to the solution of (x+, x-) W = 0, x+ 1 + x- 1 = 1", assumes=DRIFTING)
def _():
    for f in with_unit_rates():
        yield Equal(null_row(W(f)), f.atoms / total(f.atoms), f.m.name)


@formula("SL-8", "c = (x+ 1 + x- 1 + int_0^b y(x) 1 dx)^-1", assumes=DRIFTING)
def _():
    for f in with_unit_rates():
        yield Equal(1 / (total(f.x) + total(f.y_integral)), total(f.atoms), f.m.name)


@formula(
    "SL-9",
    "the group inverse is the only solution of M^# M = I - v u and M^# v = 0",
    premises="the three equations that define M^#; v spans the null space of M, u M = 0 and u v = 1",
)
def _():
    k = Singular(general().K_hat)
    M, sharp, other = k.M, k.sharp, matrix("X", k.sharp.value)
    # M takes I - M^# M to 0, so its columns are multiples of v.
    rest = k.I - sharp * M
    given = [
        (M * sharp * M, M),
        (sharp * M * sharp, sharp),
        (M * sharp, sharp * M),
        (k.vu * rest, rest),
        *k.null_vectors,
    ]
    yield Follows(k.I - k.v * k.u, sharp * M, given)
    yield Follows(zeros(3, 1), sharp * k.v, given)
    yield Follows(other, sharp, [*given, (other * M, k.I - k.vu), (other * k.v, zeros(3, 1))])


@formula("SL-Thm4", "if mu < 0, K is non-singular, and K^ is singular with a group inverse; conversely if mu > 0")
def _():
    null_spaces = [
        [sum(abs(z) < 1e-25 for z in spectrum(num(K))) for K in (m.lib.K, m.lib.K_hat)] for m in (unit(-1), unit(1))
    ]
    yield Equal([[0, 1], [1, 0]], null_spaces)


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
        yield Equal(A0 + R * A1 + R * R * A2, R, m.name)


@formula("SL-11", "int_0^b exp(M x) dx = (I - exp(M b)) (-M)^-1", premises="M is non-singular")
def _():
    M = general().K
    yield from solves((M**0 - exp(M, b)) * (-M) ** -1, b, exp(M, b))


@formula("SL-12", "int_0^b exp(M (b - x)) dx = (I - exp(M b)) (-M)^# + b v u", premises="(9)")
def _():
    k = Singular(general().K_hat)
    yield from solves((k.I - exp(k.M, b)) * -k.sharp + b * k.vu, b, exp(k.M, b), k.facts(b))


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
