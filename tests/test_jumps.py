"""Queues with jumps, against the classical formulas of risk and queueing theory and against steep slopes."""

import pickle
from fractions import Fraction as F

import pytest
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st

import fluidsym as fs
from tests.support.digits import assert_digits, mp, number
from tests.support.jumps import random_arguments, steep

c, lam, mu, u, t, s = sympy.symbols("c lam mu u t s", positive=True)
rough = mp.clone()
rough.dps = 25


def insurer(premium=2, **options):
    return fs.risk_process(premium, 1, fs.exponential(1), **options)


def ruin_density(premium, capital, time):
    """For Poisson(1) claims of size Exp(1) (Drekic and Willmot)."""
    premium, time = rough.mpf(premium), rough.mpf(time)
    z, reach = 2 * rough.sqrt(time * (premium * time + capital)), premium * time + capital
    return rough.exp(-time - reach) * (rough.besseli(0, z) - premium * time / reach * rough.besseli(2, z))


@pytest.mark.parametrize(
    "premium, capital, horizon, expected", [("1.1", 0, 1000, "0.908877284381"), (1, 100, 100, "3.32909793547e-9")]
)
def test_published_chances_of_ruin_by_a_horizon(premium, capital, horizon, expected):
    queue = insurer(premium)
    assert_digits(queue.solve(12).ruin(capital).probability(horizon), mp.mpf(expected), 11)
    assert_digits(queue.solve_float().ruin(capital).probability(horizon), mp.mpf(expected), 9)


@pytest.mark.parametrize("premium, capital, time", [(2, 3, 5), (0.5, 1, 2), (2, 0, 30), (2, 40, 1)])
def test_the_density_of_the_time_to_ruin(premium, capital, time):
    expected = ruin_density(premium, capital, time)
    assert_digits(insurer(premium).solve(20).ruin(capital).time.pdf(time), expected, 20)
    assert_digits(
        insurer(premium).solve_enclosed(20).ruin(capital).time.pdf(time).mid().str(25, radius=False), expected, 20
    )


def test_lundberg_with_the_net_profit_condition():
    solution = fs.risk_process(c, lam, fs.exponential(mu)).solve_exact()
    ruin, expected = solution.ruin(u), lam / (c * mu) * sympy.exp(-(mu - lam / c) * u)
    assert sympy.simplify(ruin.probability() / expected) == 1
    assert sympy.simplify(ruin.adjustment_coefficient() - (mu - lam / c)) == 0
    assert sympy.simplify(ruin.deficit.sf(t) / expected / sympy.exp(-mu * t)) == 1
    assert solution.assumptions == [c * mu - lam > 0]
    assert fs.risk_process(c, lam, fs.exponential(mu)).solve_exact(assume=["c*mu < lam"]).ruin(u).probability() == 1


def test_the_bessel_density_in_closed_form():
    density = fs.risk_process(c, 1, fs.exponential(1)).solve_exact().ruin(u).time.pdf(t)
    assert_digits(density.subs({c: 2, u: 3, t: 5}), ruin_density(2, 3, 5), 20)


def test_gerber():
    solution = fs.risk_process(1, 3, fs.hyperexponential(["1/2", "1/2"], [3, 7])).solve_exact()
    assert solution.ruin(u).probability() == (24 * sympy.exp(-u) + sympy.exp(-6 * u)) / 35


def test_the_deficit_from_no_capital_has_the_density_of_a_ladder_height():
    deficit = fs.risk_process(2, 1, fs.erlang(2, 3)).solve().ruin(0).deficit
    assert_digits([deficit.pdf(1), deficit.moment(0), deficit.mean()], [2 * mp.exp(-3), F(1, 3), F(1, 6)], 30)


def test_a_level_that_drifts_to_zero_leaves_no_deficit():
    ruin = fs.FluidQueue([[0]], [-1], jumps=[fs.Jump(1, fs.exponential(2), "down")]).solve().ruin(1)
    creeping = (2 + mp.exp(-3)) / 3
    assert_digits([ruin.deficit.cdf(0), ruin.deficit.mean()], [creeping, (1 - creeping) / 2], 30)
    assert (ruin.time.ppf(0), ruin.time.ppf(1), ruin.time.sf(1)) == (0, 1, 0)
    assert_digits(ruin.time.sf("0.999999999999999999999999"), mp.exp(-1), 20)


def test_renewal_claims_start_with_a_fresh_wait():
    """With Exp(1) claims, the chance of ruin is (1 - R) exp(-R u), where R solves (1 - R) (2 + 2 R)**2 = 4."""
    R = (mp.sqrt(5) - 1) / 2
    ruin = fs.risk_process(2, fs.erlang(2, 2), fs.exponential(1)).solve().ruin(3)
    assert_digits([ruin.probability(), ruin.adjustment_coefficient()], [(1 - R) * mp.exp(-3 * R), R], 30)


@pytest.mark.parametrize("discount", [F(1, 20), 0])
def test_dividends_as_gerber_gives_them(discount):
    r, q = mp.polyroots([2, 1 - number(F(discount)), -number(F(discount))])
    expected = ((r + 1) * mp.exp(3 * r) - (q + 1) * mp.exp(3 * q)) / (
        r * (r + 1) * mp.exp(5 * r) - q * (q + 1) * mp.exp(5 * q)
    )
    queue = insurer(barrier=5)
    assert_digits([own.ruin(3).dividends(discount) for own in (queue.solve(), queue.solve_exact())], [expected] * 2, 30)


def test_the_sojourn_time_of_butools_example():
    waits = fs.PhaseType([0.5, 0.1, 0.4], [[-8, 1, 2], [0, -6, 4], [3, 0, -3]])
    service = fs.PhaseType([0.2, 0.7, 0.1], [[-10, 4, 0], [5, -7, 2], [1, 2, -8]])
    sojourn = fs.workload(waits, service).solve(15).after_jump()
    assert_digits([sojourn.mean(), sojourn.cdf(0.5)], [mp.mpf("1.11351068707646"), mp.mpf("0.349791804379763")], 14)


def test_pollaczek_and_khinchine():
    solution, service = fs.workload(lam, fs.erlang(3, mu)).solve_exact(), (mu / (mu + s)) ** 3
    waiting = (1 - 3 * lam / mu) * s / (s - lam + lam * service)
    found = solution.before_jump().lst(s), solution.level.lst(s), solution.after_jump().lst(s) / service
    assert [sympy.cancel(own - waiting) for own in found] == [0] * 3


def test_the_periods_of_a_single_server():
    solution = fs.workload(1, fs.exponential(4)).solve()
    busy = solution.busy_period()
    assert_digits(busy.pdf(2), mp.exp(-10) * mp.besseli(1, 8), 30)
    assert_digits([busy.decay_rate(), busy.tail_constant()], [1, 1 / mp.sqrt(2 * mp.pi)], 30)
    assert_digits([solution.cycle().mean(), solution.busy_period(level=3).mean()], [F(4, 3), 4], 30)
    assert_digits([solution.drift, solution.cumulant(1), solution.cumulant(4)], [F(-3, 4), F(-2, 3), mp.inf], 30)


def test_a_cycle_without_an_idle_time_is_a_busy_period():
    solution = insurer(barrier=1).solve_float()
    assert_digits(solution.cycle().pdf(2.85), solution.busy_period(0).pdf(2.85), 8)


@pytest.mark.parametrize("direction", ["up", "down"])
def test_a_compound_poisson_level_at_time_t(direction):
    """Three units from its start, whichever way it goes."""
    queue = fs.FluidQueue([[0]], [0], jumps=[fs.Jump(2, fs.exponential(1), direction)])
    level, chances = queue.solve(20).at_time(1, level=5), [mp.exp(-2) * 2**n / mp.factorial(n) for n in range(50)]
    further = sum(p * mp.gammainc(n, 3, regularized=True) for n, p in enumerate(chances) if n)
    density = sum(p * mp.exp(-3) * 3 ** (n - 1) / mp.factorial(n - 1) for n, p in enumerate(chances) if n)
    found = (level.sf(8), level.pdf(8)) if direction == "up" else (level.cdf(2), level.pdf(2))
    assert_digits(found, [further, density], 20)
    assert [level.ppf(0), level.ppf(1)] == ([5, mp.inf] if direction == "up" else [0, 5])


def test_the_transform_at_time_t_at_the_rate_of_the_claims():
    """From x, with no premium, X(t) = x - S given S < x, and E[exp(S); S < x] is a sum of powers of x."""
    chances = [mp.exp(-2) * 2**n / mp.factorial(n) for n in range(60)]
    inside = sum(p * mp.exp(-5) * 5**n / mp.factorial(n) for n, p in enumerate(chances))
    empty = sum(p * mp.gammainc(n, 5, regularized=True) for n, p in enumerate(chances) if n)
    queue = fs.FluidQueue([[0]], [0], jumps=[fs.Jump(2, fs.exponential(1), "down")])
    assert_digits(queue.solve(20).at_time(1, level=5).lst(1), inside + empty, 20)


def test_the_mean_workload_at_time_t_balances_the_idle_time():
    """d/dt E X(t) = load - 1 + P(X(t) = 0)."""
    solution, step = fs.workload(1, fs.erlang(2, 3)).solve(40), F(1, 10**12)
    before, after = (number(solution.at_time(2 + side * step, level=1).mean()) for side in (-1, 1))
    assert_digits((after - before) / number(2 * step) + mp.mpf(1) / 3, solution.at_time(2, level=1).prob_empty(), 20)


def test_a_finite_dam():
    """The density is that of the infinite queue, cut off; a jump loses Exp(2) with the chance of overflow."""
    queue = fs.FluidQueue([[0]], [-1], capacity=3, inflow=[0], jumps=[fs.Jump(1, fs.exponential(2))])
    solution, empty = queue.solve(), 1 / (2 - mp.exp(-3))
    assert_digits([solution.level.prob_empty(), solution.level.prob_full()], [empty, 0], 30)
    assert_digits(
        [solution.loss.probability(), solution.after_jump().sf("2." + "9" * 40)], [empty * mp.exp(-3)] * 2, 30
    )
    assert solution.loss.duration.sf(0) == 0
    assert_digits(fs.required_capacity(queue, solution.loss.probability(), digits=20), 3, 20)


def test_a_jump_that_hits_a_wall_is_switched_there():
    """Phase 1 never jumps, and is entered only by the switch, so it counts the hits."""
    for side, wall in ((-1, "on_empty"), (1, "on_full")):
        jump = fs.Jump([1, 0], fs.exponential(2), "up" if side == 1 else "down")
        queue = fs.FluidQueue([[0, 0], [1, 0]], [-side, 0], capacity=3, jumps=[jump], **{wall: [[0, 1], [0, 1]]})
        solution, after = queue.solve(), queue.solve().after_jump()
        hits = after.cdf(0) if side == -1 else after.sf("2." + "9" * 40)
        assert_digits(solution.level.moment(0, phase=1), number(hits) * solution.level.moment(0, phase=0), 14)


MEASURES = [
    *("drift", "level.mean()", "level.pdf(1.5)", "level.prob_empty()", "level.lst(2, phase=0)", "level.decay_rate()"),
    *("busy_period(0, 2).lst(1)", "busy_period(0, 0.5).moment(2)", "busy_period(0, 2).peak.sf(2.5)"),
    *("time_to_reach(2, 0.5, 0).mean()", "ruin(2, 0).probability()", "ruin(2, 0).dividends(0.1)"),
    *("loss.probability()", "loss.volume.mean()", "loss.episodes.mean()", "cumulant(0.3)", "cumulant_minimiser()"),
]


@pytest.mark.slow
@given(st.integers(0, 10**6))
def test_a_jump_is_the_limit_of_steep_slopes(seed):
    arguments = {name: value for name, value in random_arguments(seed).items() if not name.startswith("on_")}
    solutions, compared = [queue.solve(12) for queue in (fs.FluidQueue(**arguments), steep(arguments))], 0
    for measure in MEASURES[seed % 3 :: 3]:
        try:
            found, expected = (fs.evaluate(solution, measure) for solution in solutions)
        except fs.FluidsymError:
            continue
        assert found == expected or abs(found - expected) <= 1e-11 * abs(expected) + 1e-20, measure
        compared += 1
    assume(compared)


@given(st.integers(0, 10**6))
def test_the_level_falls_as_much_as_it_rises(seed):
    arguments = random_arguments(seed) | {"capacity": 3, "thresholds": []}
    queue = fs.FluidQueue(**arguments)
    solution, phases = queue.solve(20), range(len(queue.rates))
    level, flow = solution.level, mp.mpf(0)
    for i, rate in zip(phases, map(number, queue.rates), strict=True):
        flow += rate * (number(level.moment(0, i)) - (level.prob_full(i) if rate > 0 else level.prob_empty(i)))
    for k, jump in enumerate(queue.jumps):
        if frequency := sum(number(sum(jump.rates[i])) * level.moment(0, i) for i in phases):
            flow += frequency * (number(solution.after_jump(k).mean()) - solution.before_jump(k).mean())
    assert abs(flow) < 1e-17


def test_the_stages_of_a_jump_never_show():
    D0, D1 = [[-3, 1], [0, -1]], [[1, 1], [1, 0]]
    solution = fs.workload((D0, D1), fs.erlang(3, 12)).solve()
    assert_digits(solution.phase_distribution, [F(1, 3), F(2, 3)], 30)
    assert [len(row) for row in (solution.busy_start(), solution.idle_start(), solution.busy_start(2))] == [2] * 3
    with pytest.raises(fs.ModelError, match="no phase 2"):
        solution.level.mean(phase=2)
    for measure in ("psi", "U", "covariance(1)", "escape(1, 1).mean()", "busy_period().peak_count.mean()"):
        with pytest.raises(fs.UnsupportedError, match="with jumps"):
            fs.evaluate(solution, measure)


def test_dicts_and_pickles_give_the_same_queue():
    queue = fs.risk_process(2, fs.erlang(2, 2), fs.exponential(1))
    jump = {"rates": [[0, 0], [2, 0]], "size": {"initial": [1], "generator": [[-1]]}, "direction": "down"}
    same = fs.FluidQueue([[0, 2], [0, 0]], [2, 2], inflow=[2, 2], jumps=jump, initial=[1, 0])
    assert queue == same == pickle.loads(pickle.dumps(queue)) != fs.risk_process(2, fs.erlang(2, 2), fs.exponential(2))


@pytest.mark.parametrize(
    "build, message",
    [
        (lambda: fs.PhaseType([1, 0], [[-1, 1], [1, -1]]), "may never end"),
        (lambda: fs.PhaseType([0.5, 0.4], [[-1, 0], [0, -1]]), "sums to 0.9"),
        (lambda: fs.PhaseType([1], [[1]]), "must sum to zero or less"),
        (lambda: fs.PhaseType([1], [[None]]), "cannot be derived"),
        (lambda: fs.PhaseType([1], [[-1, 1], [0, -1]]), "2 stages"),
        (lambda: fs.exponential(0), "rate must be positive"),
        (lambda: fs.hyperexponential([1], [1, 2]), "one weight for each rate"),
        (lambda: fs.workload(1, 2), "service: it must be a PhaseType"),
        (lambda: fs.workload(([[-1]], [[2]]), fs.exponential(1)), r"D0 \+ D1 does not sum to zero"),
        (lambda: fs.FluidQueue([[0]], [1], jumps=[fs.Jump(-1, fs.exponential(1))]), r"jumps\[0\]: rates is -1"),
        (lambda: fs.FluidQueue([[0]], [1], jumps=[fs.Jump(1, fs.exponential(1), "left")]), "'up' or 'down'"),
        (lambda: fs.FluidQueue([[0]], [1], jumps=[{"rates": 1}]), "it needs size"),
        (lambda: insurer().solve().ruin(1).dividends(1), "without a barrier"),
        (lambda: insurer().solve().before_jump(1), r"no jumps\[1\]"),
        (lambda: fs.workload(1, fs.exponential(2)).solve().at_time(1).lst(-3), "diverges"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(fs.ModelError, match=message):
        build()


def test_certain_ruin_has_no_adjustment_coefficient():
    with pytest.raises(fs.UnstableError, match="net profit condition, but the drift is -1/2"):
        insurer(0.5).solve().ruin(1).adjustment_coefficient()
