"""Peaks, valleys, the matrices of GRS, and the exit from an interval."""

import math
from fractions import Fraction as F

import pytest

import fluidsym as fs
from tests.support import models
from tests.support.digits import assert_digits, mp, number
from tests.support.spectral import Spectral

# Two up and three down phases with unit rates, so that GRS's Q is the generator.
JUMPS = [row[:5] for row in models.MIXED[:5]]
UNIT = models.queue(JUMPS, [1, 1, -1, -1, -1])
Q = mp.matrix([[int(entry) for entry in row] for row in UNIT.generator])
PP, PM, MP, MM = Q[:2, :2], Q[:2, 2:], Q[2:, :2], Q[2:, 2:]
X, STEP = F(3, 2), F(1, 10**25)


def matrix(value):
    return mp.matrix([[number(entry) for entry in row] for row in value.tolist()])


def slope(function, x):
    return (matrix(function(x + STEP)) - matrix(function(x - STEP))) / number(2 * STEP)


def test_riccati_differential_equations():
    grs = UNIT.solve(70).excursions
    for upwards, start in ((grs.peak_below, mp.zeros(2, 3)), (grs.under_ceiling, -(PP**-1) * PM)):
        value = matrix(upwards(X))
        assert_digits(slope(upwards, X), PP * value + value * MM + value * MP * value + PM, 40)
        assert_digits(upwards(0), start, 70)
    for downwards, start in ((grs.returns_before_empty, mp.zeros(3, 2)), (grs.from_below, -(MM**-1) * MP)):
        value = matrix(downwards(X))
        assert_digits(slope(downwards, X), MM * value + value * PP + value * PM * value + MP, 40)
        assert_digits(downwards(0), start, 70)
    assert_digits(slope(grs.reaches, X), (PP + matrix(grs.peak_below(X)) * MP) * matrix(grs.reaches(X)), 40)
    assert_digits(grs.reaches(0), mp.eye(2), 70)


def rise_and_fall(inner, low, high):
    """The integral of exp(Q++ y) inner exp(Q-- y), by a Kronecker sum."""
    total = mp.matrix(6, 6)
    for i, j, k, m in ((i, j, k, m) for i in range(2) for j in range(3) for k in range(2) for m in range(3)):
        total[3 * i + j, 3 * k + m] = PP[i, k] * (j == m) + MM[m, j] * (i == k)
    change = (mp.expm(total * number(high)) if high else 0 * total) - mp.expm(total * number(low))
    entries = total**-1 * change * mp.matrix(list(inner))
    return mp.matrix([list(entries[:3, 0]), list(entries[3:, 0])])


def test_peaks_and_valleys_by_their_integrals():
    solution = UNIT.solve(70)
    grs, psi, y = solution.excursions, matrix(solution.psi), F(1, 2)
    one = rise_and_fall(PM, 0, None)
    two = rise_and_fall(one * MP * one, 0, None)
    assert_digits(
        [grs.with_peaks(1), grs.with_peaks(3)], [one, rise_and_fall(one * MP * two + two * MP * one, 0, None)], 69
    )
    assert_digits(grs.valley_below(X), one + rise_and_fall(psi * MP * psi, 0, X), 69)

    def around(inner, height):
        return mp.expm(PP * number(height)) * inner * mp.expm(MM * number(height))

    assert_digits(grs.peak_below(X, 0), rise_and_fall(PM, 0, X), 69)
    assert_digits(grs.under_ceiling(X + 1, 1, 1), rise_and_fall(PM, 0, X) + around(-(PP**-1) * PM, X), 69)
    for returns in (grs.peak_below, grs.under_ceiling):
        inner = matrix(returns(X - y))
        assert_digits(slope(lambda z, f=returns: f(X, z), y), around(inner * MP * inner, y), 40)
    theta, depth = matrix(grs.from_below(y)), number(X - y)
    density = mp.expm(MM * depth) * theta * PM * theta * mp.expm(PP * depth)
    assert_digits(slope(lambda z: grs.from_below(X, z), y), density, 40)
    assert_digits(grs.from_below(X, X - STEP**2), grs.from_below(X), 45)


def by_eigenvectors(queue, a, b, s=0, dps=150):
    """Columns of solutions, fitted to the values at the two ends."""
    spectral = Spectral(queue, dps)
    context, modes = spectral.mp, spectral.modes(number(s, spectral.mp))
    a, b = number(a, context), number(b, context)

    def at(x, phases):
        return [[v[i] * context.exp(-z * (x - (b if z.real < 0 else -a))) for z, v in modes] for i in phases]

    exits = context.matrix(at(0, range(spectral.n))) * context.matrix(at(-a, spectral.down) + at(b, spectral.up)) ** -1
    return exits[:, : len(spectral.down)], exits[:, len(spectral.down) :]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("a", "b"), [(1, 2), (0, 2), (F(1, 3), 0), (0, 0), (2, 200)])
def test_escape_against_eigenvectors(sign, a, b):
    queue, tiny = models.mixed(sign), mp.mpf("1e-50")
    discounted = by_eigenvectors(queue, a, b, 1 + 2j, 400)
    nearby = [
        mp.matrix(
            [sum(d) + sum(u) for d, u in zip(*(m.tolist() for m in by_eigenvectors(queue, a, b, s, 400)), strict=True)]
        )
        for s in (tiny, 2 * tiny)
    ]
    for solution, digits in ((queue.solve(40), 40), (queue.solve_float(), 11)):
        escape = solution.escape(a, b)
        assert_digits([escape.down, escape.up], by_eigenvectors(queue, a, b, 0, 400), digits, zero=1e-300)
        assert_digits(escape.up_transform(1 + 2j), discounted[1], digits, zero=mp.mpf("1e-330"))
        assert_digits(escape.lst(1 + 2j, phase=2), sum(sum(side[2, :]) for side in discounted), digits)
        assert_digits(escape.mean(), (nearby[0] - nearby[1]) / tiny, digits, zero=1e-60)


def test_escape_at_zero_drift_is_a_fair_game():
    """LN's Lemma 8.3: the level plus a head start by phase is a martingale."""
    queue, a, b = models.critical(), 1, 2000
    generator = Spectral(queue).T
    head_start = list(mp.lu_solve(mp.matrix(generator.tolist()) - mp.ones(4), -mp.matrix([1, -2, 3, -2])))
    escape = queue.solve(40).escape(a, b)
    at_exit = matrix(escape.down) * mp.matrix([head_start[i] - a for i in (1, 3)])
    at_exit += matrix(escape.up) * mp.matrix([head_start[i] + b for i in (0, 2)])
    assert_digits(at_exit, head_start, 38)


def test_peak_of_two_phases():
    """With r = 1/2, the tail is (1 - r) e / (1 - r e) for e = exp(-x / 2), and its integrals are polylogarithms."""
    peak = models.textbook().solve(20).busy_period().peak
    assert_digits(peak.sf([1, 2000]), [1 / (2 * mp.exp(mp.mpf(x) / 2) - 1) for x in (1, 2000)], 20)
    assert_digits([peak.cdf("1e-30"), peak.pdf(0), peak.isf("1/3")], ["1e-30", 1, 2 * mp.log(2)], 20)
    assert_digits(peak.moment([1, 2]), [2 * mp.log(2), 8 * mp.polylog(2, 0.5)], 20)
    assert_digits(peak.lst("1/2"), 2 - 2 * mp.log(2), 20)


def test_peak_with_atoms_and_without_an_end():
    bounded = models.textbook(capacity=2).solve(15).busy_period(phase=1, level=1).peak
    free = models.textbook().solve(15).busy_period(phase=1, level=1).peak
    assert [bounded.cdf(0.9), bounded.cdf(2), bounded.ppf(0.1), bounded.ppf(0.99)] == [0, 1, 1, 2]
    assert_digits(bounded.sf(1.5), free.sf(1.5), 15)
    rising = fs.two_state(2, 1, 1, 1).solve(15).busy_period(phase=1, level=1).peak
    assert_digits([rising.sf(math.inf), rising.sf(200)], [1 - mp.exp(-0.5)] * 2, 15)
    assert rising.mean() == rising.ppf(0.7) == math.inf


def test_valley_and_peak_count_of_two_phases():
    """Rises and falls are a simple random walk that goes up with chance 1/3, so peaks follow Catalan's numbers."""
    for solution, digits in ((models.textbook().solve(20), 20), (models.textbook().solve_float(), 12)):
        busy = solution.busy_period()
        masses = [F(math.comb(2 * n - 2, n - 1), n) * F(2, 3) ** n / 3 ** (n - 1) for n in range(1, 301)]
        count = busy.peak_count
        assert_digits(
            [count.pmf(7), count.cdf(7.5), count.sf(300)], [masses[6], sum(masses[:7]), 1 - sum(masses)], digits
        )
        assert_digits([count.mean(), count.var(), count.ppf(0.9)], [2, 6, 4], digits)
        assert_digits(count.lst(1), sum(number(mass) * mp.exp(-n - 1) for n, mass in enumerate(masses)), digits)
        valley = busy.valley
        assert_digits(
            [valley.cdf(0), valley.sf(2), valley.pdf(2), valley.mean()],
            [F(2, 3), mp.exp(-3) / 3, mp.exp(-3) / 2, F(2, 9)],
            digits,
        )


def test_what_is_not_offered_says_so():
    with pytest.raises(fs.UnsupportedError):
        models.textbook(capacity=1).solve().busy_period().peak_count.mean()
    with pytest.raises(fs.UnsupportedError):
        models.textbook().solve().busy_period(level=1).valley.mean()
    with pytest.raises(fs.ModelError, match="between 0 and 1"):
        models.textbook().solve().excursions.peak_below(1, valley=2)


def test_escape_takes_a_sequence_of_orders():
    queue = fs.two_state(1, 1, 1, 0)
    # The down phase never ends, so from it the exit comes at the time 3.
    assert queue.solve_exact().escape(3, 2).moment([0, 1, 2], phase="down") == [1, 3, 9]
    assert queue.solve_float().escape(3, 2).moment([1, 2])[:, 1] == pytest.approx([3, 9], rel=1e-12)
