"""The stationary level under thresholds and switches, and how such queues are given, stored and refused."""

import pickle
from fractions import Fraction as F

import flint
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import fluidsym as fs
from tests.support import models
from tests.support.digits import assert_digits, mp
from tests.support.layers import COIN, SWITCHES, assert_independent, bouncing, sticky, tower, valve


def every_pair_of_signs():
    below = [[None, 2, 3, 1, 2], [3, None, 2, 3, 1], [2, 3, None, 2, 3], [1, 2, 3, None, 2], [3, 1, 2, 3, None]]
    above = [[None, 3, 2, 1, 0], [1, None, 3, 2, 1], [2, 1, None, 3, 2], [3, 2, 1, None, 3], [0, 3, 2, 1, None]]
    threshold = fs.Threshold(1, generator=above, rates=[-1, 1, 0, -2, -3], at=below)
    return fs.FluidQueue(below, [2, -1, -2, 0, -1], capacity=3, thresholds=[threshold])


STICKY = {
    "level.mean()": "3.45701169510955540559655790148314152172212590991847411",
    "level.moment(2)": "23.6269214681678892123830691033897689285412638568623839",
    "level.atom(0)": "0.0317061013113214733704411583855340297160039407969607689",
    "level.atom(1)": "0.0386186665990404533472470157895840965445385186367598521",
    "level.sf(1/2)": "0.898485042961586317141796953988246364476875362086710688",
    "level.sf(300)": "1.21979439649383841024497250113870225698021997270341511e-38",
    "level.pdf(2)": "0.162405890245649724770297435708151651402832370983105787",
    "busy_period(0, 3/2).lst(1/3)": "0.104583148982046864546523143340240733928419097508900863",
    "busy_period(0, 3/2).mean()": "26.2520623030809578185372708244822302981528889061072668",
}
EVERY_PAIR = {
    "level.mean()": "0.315916734438300085795770098503572615223502162618432811",
    "level.moment(2)": "0.238709415674946837059732481661488262934104718910241955",
    "level.atom(0)": "0.336737757566090976079286239358568579859203136515559265",
    "level.atom(1)": "0.0499617005090626072302009642917497839740957071273194449",
    "level.atom(3)": "0.000000969977504617594358971421283078075423237230165677721852",
    "level.sf(1)": "0.0451763159547461030083151145071796458428806394587101912",
    "level.pdf(1/2)": "0.497186807615372973550298899765379542473702590953164643",
    "busy_period(1, 2).lst(1/3)": "0.259327092894130476321600869710502675444709890470041578",
    "busy_period(1, 2).mean()": "4.82273398315832291811872640663688018937382518183564478",
}
REFERENCE = pytest.mark.parametrize("queue, values", [(sticky, STICKY), (every_pair_of_signs, EVERY_PAIR)])


@REFERENCE
@pytest.mark.parametrize("digits", [50, 9])
def test_reference_values(queue, values, digits):
    solution = queue().solve(digits) if digits == 50 else queue().solve_float()
    for measure, value in values.items():
        assert_digits(fs.evaluate(solution, measure), value, digits)


@REFERENCE
def test_enclosures_hold_the_reference_values(queue, values):
    solution = queue().solve_enclosed(30)
    with flint.ctx.workdps(70):
        for measure, text in values.items():
            ball, value = fs.evaluate(solution, measure), flint.arb(text)
            assert ball.overlaps(value * flint.arb(1, 1e-50)) and ball.rad() < value * 1e-30, measure


h = sympy.Symbol("h", positive=True)


def test_two_phases_have_the_closed_form_of_their_flux():
    """The flux q is the same both ways, and q' = -(1 / up - 1 / down) q. Its density is q (1 / up + 1 / down)."""
    at_threshold = sympy.exp(-h / 2)
    above = at_threshold * F(5, 4) / F(3, 4)
    total = 1 + 3 * (1 - at_threshold) + above
    level = valve([1, -4], h).solve_exact().level
    assert sympy.simplify(level.prob_empty() - 1 / total) == 0
    assert sympy.simplify(level.sf(h) - above / total) == 0
    assert sympy.simplify(level.sf(h + 4) - above * sympy.exp(-3) / total) == 0


@pytest.mark.parametrize("capacity", [None, 7])
@pytest.mark.parametrize("rates", [[1, -4], [0, -2], [-1, -1], [-3, 1], [1, -1]])
def test_closed_forms_with_a_symbolic_threshold_agree_with_solve(rates, capacity):
    if rates == [1, -1] and capacity is None:
        with pytest.raises(fs.UnstableError, match="drift is 0"):
            valve(rates, h).solve_exact().level.mean()
        return
    exact, numeric = valve(rates, h, capacity=capacity).solve_exact().level, valve(rates, "3/2", capacity=capacity)
    level = numeric.solve(30).level
    forms = exact.mean(), exact.prob_empty(), exact.atom(h), exact.sf(h), exact.pdf(h / 2, phase=0), exact.lst(2)
    values = level.mean(), level.prob_empty(), level.atom(1.5), level.sf(1.5), level.pdf(0.75, phase=0), level.lst(2)
    assert_digits([form.subs(h, F(3, 2)) for form in forms], list(values), 30)


@pytest.mark.parametrize("queue", [tower(), tower(**SWITCHES), bouncing()], ids=["layers", "both", "switches"])
@pytest.mark.parametrize("measure", ["moment(k=3)", "atom(x=2)", "pdf(x=1, phase=1)", "cdf(x=1)", "lst(s=1+2j)"])
def test_the_level_against_eigenvectors(queue, measure):
    assert_independent(queue, f"level.{measure}")


def test_a_threshold_that_nothing_passes_is_a_capacity():
    ours, theirs = valve([0, -2]).solve().level, models.textbook(capacity=1).solve().level
    assert_digits([ours.atom(1), ours.mean(), ours.sf(0.5)], [theirs.prob_full(), theirs.mean(), theirs.sf(0.5)], 29)
    assert ours.sf(1) == ours.prob_full() == 0 and ours.ppf(1) == 1


def test_a_threshold_that_nothing_falls_through_is_a_floor():
    ours, theirs = valve([1, -2], 5, below=[1, 3]).solve().level, models.textbook().solve().level
    assert_digits(
        [ours.atom(5), ours.mean(), ours.sf(7)], [theirs.prob_empty(), 5 + mp.mpf(theirs.mean()), theirs.sf(2)], 29
    )
    assert ours.cdf("4.999") == 0 and ours.ppf(0) == 5


def test_one_phase_ends_on_the_threshold_that_it_is_pushed_to():
    level = fs.FluidQueue([[0]], [1], thresholds=[fs.Threshold(2, rates=[-1])]).solve().level
    assert (level.atom(2), level.mean(), level.var(), level.ppf("1/2")) == (1, 2, 0, 2)


def test_walls_that_turn_every_path_back_leave_no_atom():
    turn = [[0, 1], [1, 0]]
    level = fs.FluidQueue(COIN, [1, -1], capacity=4, on_empty=turn, on_full=turn).solve().level
    assert_digits([level.prob_empty(), level.prob_full(), level.pdf(1), level.var()], [0, 0, F(1, 4), F(4, 3)], 29)


def test_only_the_highest_layer_decides_stability():
    assert_independent(valve([1, -2], 30, below=[5, -1]), "level.prob_empty()")
    with pytest.raises(fs.UnstableError, match="negative drift"):
        valve([2, -1], 30, below=[1, -5]).solve().level.mean()


def test_quantiles_on_and_beside_an_atom():
    level, gap = sticky().solve(30).level, F(1, 10**12)
    after = F(str(level.cdf(1)))
    before = after - F(str(level.atom(1)))
    assert level.ppf([before + gap, after - gap]) == [1, 1] == level.isf([1 - before - gap, 1 - after + gap])
    for p in (before - gap, after + gap):
        assert 0 < abs(level.ppf(p) - 1) < 1e-10
        assert_digits(level.cdf(F(str(level.ppf(p)))), p, 27)
    assert level.ppf([0, 1]) == [0, mp.inf] and tower().solve().level.ppf([0, 1]) == [0, 3]


SAME = [
    *("level.mean()", "level.sf(1/4)", "level.pdf(1/4, 0)", "busy_period().mean()", "busy_period(1, 1/4).lst(1+1j)"),
    *("busy_period().peak.sf(1/4)", "idle_period().lst(1)", "cycle().moment(2)", "time_to_reach(1/3).mean()"),
]


@pytest.mark.slow
@settings(max_examples=6)
@given(models.rational_queues(3), st.sets(st.sampled_from([F(1, 9), F(1, 4), F(3, 10)]), min_size=1), st.booleans())
def test_a_threshold_that_changes_no_path_changes_no_value(queue, levels, changes_inflow):
    """The model drops a threshold that changes nothing at all, but solves across one that changes the inflow."""
    size, walls = len(queue.rates), {name: getattr(queue, name) for name in ("capacity", "at_empty", "at_full")}
    thresholds = [fs.Threshold(x, rates=queue.rates, inflow=[10 + x * changes_inflow] * size) for x in levels]
    other = fs.FluidQueue(queue.generator, queue.rates, inflow=[10] * size, thresholds=thresholds, **walls)
    plain, digits, floats = queue.solve(20), other.solve(20), other.solve_float()
    for measure in SAME + ["loss.rate()", "loss.volume.mean()"] * (queue.capacity is not None):
        assert_digits(fs.evaluate(digits, measure), fs.evaluate(plain, measure), 19)
        assert_digits(fs.evaluate(floats, measure), fs.evaluate(plain, measure), 8)


@pytest.mark.parametrize(
    "options, message",
    [
        ({"thresholds": 1}, "must be a list of Threshold"),
        ({"thresholds": [1]}, r"thresholds\[0\].*must be a Threshold"),
        ({"thresholds": [{"rates": [1, -3]}]}, "needs a level"),
        ({"thresholds": [{"level": 1, "rate": [1, -3]}]}, "unknown key .rate.*rates"),
        ({"thresholds": [{"level": 0}]}, "must be above 0"),
        ({"thresholds": [{"level": float("inf")}]}, r"thresholds\[0\].*level"),
        ({"thresholds": [{"level": float("nan")}]}, r"thresholds\[0\].*level"),
        ({"thresholds": [{"level": 2}], "capacity": 2}, "must be below the capacity 2"),
        ({"thresholds": [{"level": 1}, {"level": "2/2"}]}, "both at the level 1"),
        ({"thresholds": [{"level": 1}, {"level": 2, "rates": [1]}]}, r"thresholds\[1\].*rates"),
        ({"thresholds": [{"level": 1, "generator": [[None, -1], [1, None]]}]}, r"thresholds\[0\].*generator"),
        ({"thresholds": [{"level": 1, "generator": [[0, 0], [0, 0]]}]}, "2 closed classes"),
        ({"thresholds": [{"level": 1, "at": [[0]]}]}, r"thresholds\[0\].*at"),
        ({"thresholds": [{"level": 1, "inflow": [1, 0]}]}, "has none below it"),
        ({"thresholds": [{"level": 1, "rates": [5, -9]}], "inflow": [3, 0]}, r"thresholds\[0\].*inflow"),
        ({"on_full": [[1, 0], [0, 1]]}, "on_full needs a capacity"),
        ({"on_empty": [[1]]}, "must be 2 x 2"),
        ({"on_empty": [[1, 0], [0.5, 0.4]]}, "row 1 of on_empty sums to"),
        ({"on_empty": [[1, 0], [2, -1]]}, "a probability, not a rate"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(fs.ModelError, match=message):
        fs.FluidQueue(COIN, [1, -2], **options)


def test_a_queue_that_two_places_can_trap_has_no_stationary_law():
    with pytest.raises(fs.ModelError, match="not unique"):
        valve([1, 2], below=[-1, -2], capacity=2).solve().level.mean()


def test_equal_queues_may_be_spelled_differently():
    low, high = {"level": "1/2", "rates": [1, -3]}, {"level": 2, "generator": [[-2, 2], [1, -1]]}
    first = fs.FluidQueue(COIN, [1, -2], thresholds=[low, high])
    second = fs.FluidQueue(COIN, [1, -2], thresholds=[fs.Threshold(**high), fs.Threshold(0.5, rates=["1", -3.0])])
    assert first == second and hash(first) == hash(second)
    assert fs.FluidQueue(COIN, [1, -2], thresholds=first.thresholds) == first


def test_each_new_argument_tells_queues_apart():
    turn = [[0, 1], [1, 0]]
    changes = [{}, {"level": "3/2"}, {"rates": [0, -4]}, {"generator": [[None, 2], [1, None]]}]
    changes += [{"at": [[None, 2], [1, None]]}, {"inflow": [4, 0]}]
    options = [{"thresholds": [{"level": 1, "rates": [0, -3]} | change]} for change in changes]
    options += [{}, {"on_empty": turn}, {"on_full": turn}]
    queues = [fs.FluidQueue(COIN, [1, -2], capacity=2, inflow=[3, 0], **own) for own in options]
    assert [queues.count(queue) for queue in queues] == [1] * len(queues)


@pytest.mark.parametrize(
    "queue", [tower(**SWITCHES), bouncing(), valve([1, -4], h)], ids=["both", "switches", "symbol"]
)
def test_a_pickle_holds_the_whole_queue(queue):
    copy = pickle.loads(pickle.dumps(queue))
    assert copy == queue and hash(copy) == hash(queue)
    assert (copy.thresholds, copy.on_empty, copy.on_full) == (queue.thresholds, queue.on_empty, queue.on_full)
    kind = "solve" if queue.capacity else "solve_exact"
    assert getattr(copy, kind)().level.mean() == getattr(queue, kind)().level.mean()


@pytest.mark.parametrize(
    "measure",
    [
        *("psi", "psi_hat", "K", "K_hat", "U", "U_hat", "psi_transform(1)", "cumulant(1)", "cumulant_minimiser()"),
        *("excursions.reaches(1)", "excursions.from_below(1)", "escape(1, 1).up", "escape(1, 1).time().mean()"),
        *("busy_period().valley.sf(1)", "busy_period().peak_count.mean()", "busy_period().tail_constant()"),
        *("busy_period().decay_rate()", "busy_period().lst(-1e-3)", "cycle().lst(-1e-3)"),
        *("correlation_tail_constant()", "covariance_transform(0)"),
    ],
)
def test_what_is_not_offered_under_thresholds(measure):
    with pytest.raises(fs.UnsupportedError):
        fs.evaluate(valve([1, -4]).solve(), measure)


def test_other_combinations_that_are_not_offered():
    start = fs.InitialLaw([1], [[-1]], [[1, 0]])
    for queue in (valve([1, -4]), models.textbook(capacity=2)):
        with pytest.raises(fs.UnsupportedError, match="start="):
            queue.solve().covariance(1, start)
    with pytest.raises(fs.UnsupportedError, match="below a threshold"):
        fs.required_capacity(tower(**SWITCHES), "0.9")


@pytest.mark.parametrize("measure", ["drift", "phase_distribution", "at_time(1).mean()", "time_to_reach(1).mean()"])
def test_a_highest_layer_with_several_closed_classes_has_no_long_run(measure):
    frozen = fs.Threshold(1, generator=[[0, 0], [0, 0]])
    queue = fs.FluidQueue(COIN, [1, -2], capacity=2, at_full=COIN, thresholds=[frozen])
    with pytest.raises(fs.FluidsymError, match="closed classes"):
        fs.evaluate(queue.solve(), measure)


@pytest.mark.parametrize("height", [1, 20])
def test_a_quantile_in_closed_form_lies_on_either_side_of_a_symbolic_threshold(height):
    def queue(level):
        return fs.FluidQueue([[0, 1], [1, 0]], [1, -2], thresholds=[fs.Threshold(level, rates=[1, -4])])

    h = sympy.Symbol("h", positive=True)
    assert_digits(queue(h).solve_exact().level.isf(0.01).subs(h, height), queue(height).solve().level.isf(0.01), 29)
