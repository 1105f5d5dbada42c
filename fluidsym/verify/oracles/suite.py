"""Hard models. Every input, the generators' diagonals and the measures' arguments included, is exact in float64."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from fluidsym.model.jumps import Jump
from fluidsym.model.phase_type import PhaseType, erlang, exponential, hyperexponential
from fluidsym.model.rationals import exact_text
from fluidsym.model.straight import resting_levels
from fluidsym.model.thresholds import Threshold
from fluidsym.queues.arrivals import risk_process, workload
from fluidsym.queues.builders import input_output, on_off_sources, superpose, two_state
from fluidsym.queues.priority import PriorityFluidQueue
from fluidsym.queues.queue import FluidQueue

_TWO = Fraction(2)
# Its columns have equal sums too, so all phases are equally likely and the drift is the mean of the rates.
_BALANCED = [[0, 1, 2, 3], [3, 0, 1, 2], [2, 3, 0, 1], [1, 2, 3, 0]]
_UNEVEN = [[0, 1, 0, 2], [3, 0, 1, 0], [1, 2, 0, 1], [1, 0, 4, 0]]


class Case(NamedTuple):
    name: str
    breaks: str
    queue: FluidQueue | PriorityFluidQueue
    measures: list[str]


def _generator(rows: Sequence[Sequence[Any]]) -> list[list[Any]]:
    return [[None if i == j else rate for j, rate in enumerate(row)] for i, row in enumerate(rows)]


def _queue(rows: Sequence[Sequence[Any]], rates: Sequence[Any], **options: Any) -> FluidQueue:
    walls: dict[str, Any] = {key: _generator(options.pop(key)) for key in ("at_empty", "at_full") if key in options}
    return FluidQueue(_generator(rows), rates, **walls, **options)


def _cycle(speeds: Sequence[Any]) -> list[list[Any]]:
    return [[speed * (j == (i + 1) % len(speeds)) for j in range(len(speeds))] for i, speed in enumerate(speeds)]


def _case(name: str, breaks: str, queue: FluidQueue, *levels: Any) -> Case:
    """With no levels, the queue has no stationary law, and only its first-passage matrices are asked for."""
    if not levels:
        return Case(name, breaks, queue, ["psi", "psi_hat"])
    # Noise may leave a wall without an atom, and no float64 solver should be blamed for a rounded zero.
    walls = {"level.prob_empty()": (queue._model, -1), "level.prob_full()": (queue._model.regimes[-1], 1)}
    measures = [name for name, (own, side) in walls.items() if not own.noisy or own.steadily(side) + own.steadily(0)]
    measures = [*(name for name in measures if "empty" in name or queue.capacity is not None), "level.mean()"]
    measures += [f"level.sf({exact_text(Fraction(level))})" for level in levels]
    measures += [f"level.atom({exact_text(level)})" for level in resting_levels(queue._model)]
    has_psi = len(queue.rates) <= 6 and not (queue.thresholds or queue.jumps or queue.variances)
    return Case(name, breaks, queue, measures + ["psi"] * has_psi)


def _drift() -> Iterator[Case]:
    yield _case("textbook", "nothing: start here", two_state(1, 2, 1, 1), 1, 8)
    yield _case("four_phases", "code that takes matrices to commute", _queue(_UNEVEN, [1, 2, -3, -4]), 1, 8)
    yield _case("zero_drift", "a double root: iterations keep half the digits", _queue(_BALANCED, [1, 3, -2, -2]))
    yield _case("positive_drift", "code that takes the rows of Psi to sum to one", _queue(_UNEVEN, [5, 2, -1, -1]))
    for bits in (10, 25, 40):
        queue = _queue(_BALANCED, [1, 3, -2, -2 - _TWO**-bits])
        yield _case(f"near_zero_drift_{bits}", f"a drift of -2^-{bits + 2}: K is nearly singular", queue, 1, 2**bits)
    queue = _queue(_BALANCED, [1, 3, -2, -2], capacity=4)
    yield _case("zero_drift_finite", "the finite buffer's boundary system is singular", queue, 1, 3)
    queue = _queue(_BALANCED, [1, 3, -2, -2 + _TWO**-35], capacity=4)
    yield _case("near_zero_drift_finite", "two nearly equal solutions cancel", queue, 1, 3)


def _stiffness() -> Iterator[Case]:
    for bits in (10, 20):
        queue = _queue(_cycle([_TWO**bits, _TWO**-bits, 1, _TWO**-bits]), [3, 1, -1, -2])
        yield _case(f"stiff_jumps_{bits}", f"jump rates that span 2^{2 * bits}", queue, 1, 2**bits)
    queue = _queue(_UNEVEN, [_TWO**-30, 1, -3, -2])
    yield _case("tiny_up_rate", "dividing by a rate of 2^-30 makes the equation stiff", queue, _TWO**-30, 2)
    yield _case("tiny_down_rate", "likewise for a down phase", _queue(_UNEVEN, [1, 1, -(_TWO**-30), -8]), 1, 8)
    weak = _TWO**-35
    queue = _queue([[0, 1, weak, 0], [1, 0, 0, 0], [0, 0, 0, 2], [0, weak, 1, 0]], [2, -1, 1, -4])
    yield _case("nearly_decomposable", "two groups of phases that rarely meet", queue, 1, 2**35)
    queue = _queue([[rate * _TWO**-70 for rate in row] for row in _UNEVEN], [1, 2, -3, -4])
    yield _case("tiny_time_unit", "absolute tolerances take every rate for zero", queue, 2**70)
    queue = _queue(_UNEVEN, [rate * _TWO**-60 for rate in (1, 2, -3, -4)])
    yield _case("tiny_fluid_unit", "absolute tolerances take every net rate for zero", queue, _TWO**-60)


def _structure() -> Iterator[Case]:
    yield _case("zero_rate", "the matrix of rates has no inverse", _queue(_UNEVEN, [2, 0, -3, -1]), 1, 8)
    queue = _queue(_cycle([1, _TWO**-25, 2, _TWO**25]), [1, 0, -4, 0])
    yield _case("sticky_zero_rates", "phases of rate zero hold nearly all the mass", queue, 1, 8)
    yield _case("zero_rate_sources", "a zero rate amid the others", on_off_sources(8, 1, 2, 1, 4), 1, 8)
    queue = _queue([[0, 1, 1, 1], [0, 0, 1, 0], [0, 2, 0, 1], [0, 1, 1, 0]], [5, 1, -3, -1])
    yield _case("transient_phase", "the chain is not irreducible", queue, 1, 8)
    source = two_state(1, 1, 2, 1)
    queue = superpose(source, source, source, source, service=Fraction(1, 2))
    yield _case("repeated_eigenvalues", "identical sources: eigenvectors are not unique", queue, 1, 8)
    queue = _queue(_cycle([4] * 12), [1] * 6 + [-2] * 6)
    yield _case("erlang_cycle", "Jordan blocks in the generator's parts, and complex eigenvalues", queue, 1, 16)
    queue = _queue(_cycle([1, 1, 1, _TWO**-40]), [1, 1, 1, -1])
    yield _case("nearly_defective", "K is close to a Jordan block", queue, 1, 32)


def _tails() -> Iterator[Case]:
    yield _case("far_tail", "1 - cdf keeps no digit of a tail", two_state(1, 2, 1, 1), 64, 400, 1024)
    yield _case("far_tail_four_phases", "likewise, with matrices", _queue(_UNEVEN, [1, 2, -3, -4]), 64, 256)
    yield _case("light_load", "the buffer is nearly always empty", two_state(1, 1, 1, _TWO**-50), 1, 8)
    yield _case("sources_20", "probabilities that span 12 decades", on_off_sources(20, 1, 3, 1, 7.5), 1, 16)
    yield _case("sources_60", "probabilities that span 36 decades", on_off_sources(60, 1, 3, 1, 40.5), 1, 4)
    queue = _queue(_UNEVEN, [1, 2, -3, -4], capacity=256)
    yield _case("huge_buffer", "growing exponentials overflow or swamp the rest", queue, 1, 255)
    queue = _queue(_UNEVEN, [3, 4, -1, -2], capacity=256)
    yield _case("huge_buffer_overloaded", "the same, with the mass at the top", queue, 1, 255)
    queue = _queue(_BALANCED, [1, 3, -2, -2], capacity=2**40)
    yield _case("huge_buffer_zero_drift", "a flat density over 2^40 units", queue, 1, 2**39)
    queue = _queue(_UNEVEN, [1, 2, -3, -4], capacity=_TWO**-40)
    yield _case("tiny_buffer", "the interior's mass cancels", queue, _TWO**-41)


def _feedback() -> Iterator[Case]:
    queue = _queue(_UNEVEN, [1, 2, -3, -4], at_empty=_BALANCED)
    yield _case("feedback_empty", "another generator at an empty buffer", queue, 1, 8)
    queue = _queue(_UNEVEN, [1, 2, -3, -4], at_empty=[[rate * _TWO**-40 for rate in row] for row in _UNEVEN])
    yield _case("feedback_sticky", "an empty buffer that stays so for 2^40 time units", queue, 1, 8)
    queue = _queue(_UNEVEN, [3, 0, -1, -2], capacity=4, at_empty=_BALANCED, at_full=_cycle([1, 2, 3, 4]))
    yield _case("feedback_both", "other generators at both boundaries, and a zero rate", queue, 1, 3)


def _layers() -> Iterator[Case]:
    falling, rising, even = [1, 2, -3, -4], [3, 4, -1, -2], [1, 3, -2, -2]
    at = _generator(_BALANCED)
    queue = _queue(_UNEVEN, rising, thresholds=[Threshold(2, rates=[1, -1, 0, -4], at=at)])
    yield _case("threshold_atom", "an atom on a threshold, with a generator of its own", queue, 1, 2, 8)
    queue = _queue(_UNEVEN, [2, -1, 0, -3], thresholds=[Threshold(1, rates=[-4, 1, 2, -3])])
    yield _case("threshold_signs", "phases that are drawn to a threshold, and that part at it", queue, 1, 8)
    queue = _queue(_UNEVEN, rising, thresholds=[Threshold(128, rates=falling)])
    yield _case("threshold_far", "the mass lies at a threshold far above the floor", queue, 1, 128, 256)
    queue = _queue(_UNEVEN, falling, thresholds=[Threshold(256, rates=rising), Threshold(320, rates=falling)])
    yield _case("threshold_wells", "two wells, with a barrier that is seldom crossed", queue, 1, 256, 320)
    queue = _queue(_BALANCED, rising, thresholds=[Threshold(1, rates=even), Threshold(2**20, rates=falling)])
    yield _case("threshold_zero_drift", "a layer of zero drift, 2^20 units thick", queue, 1, 2**19, 2**20)
    queue = _queue(_UNEVEN, [1, 2, 0, 4], thresholds=[Threshold(1, rates=falling)])
    yield _case("threshold_transient", "a layer that the queue leaves for good", queue, 1, 8)
    steps = [Threshold(1, rates=[8, -1, 4, -2]), Threshold(1 + _TWO**-40, rates=falling)]
    yield _case("threshold_thin", "a layer 2^-40 units thick", _queue(_UNEVEN, falling, thresholds=steps), 1, 8)
    steps = [Threshold(k, rates=[rate - Fraction(k, 16) for rate in rising]) for k in range(1, 33)]
    yield _case(
        "threshold_many", "33 layers, whose drift passes zero", _queue(_UNEVEN, rising, thresholds=steps), 1, 48
    )
    steps = [Threshold(1, generator=_generator(_cycle([_TWO**20, 1, _TWO**-20, 1])))]
    queue = _queue(_UNEVEN, falling, capacity=2, thresholds=steps)
    yield _case("threshold_stiff", "jump rates that span 2^40 in one layer only", queue, 1, 1.5)


def _switches() -> Iterator[Case]:
    switch = [
        [Fraction(weight, 8) for weight in row] for row in ([0, 1, 3, 4], [2, 2, 0, 4], [4, 0, 1, 3], [1, 1, 6, 0])
    ]
    queue = _queue(_UNEVEN, [3, 0, -1, -2], capacity=4, on_empty=switch, on_full=switch, at_empty=_BALANCED)
    yield _case("switch_both", "the phase switches on hitting either wall", queue, 1, 3)
    queue = _queue(_UNEVEN, [1, 2, -3, -4], on_empty=[[1 - _TWO**-40, 0, 0, _TWO**-40]] * 4)
    yield _case("switch_bounce", "the level rests at the floor once in 2^40 visits", queue, 1, 8)


def _ruin(name: str, breaks: str, queue: FluidQueue, *capitals: Any) -> Case:
    measures = [f"ruin({exact_text(Fraction(capital))}).probability()" for capital in (0, *capitals)]
    return Case(name, breaks, queue, [*measures, "ruin(0).adjustment_coefficient()", "ruin(1).deficit.sf(1)"])


def _insurers() -> Iterator[Case]:
    gerber = hyperexponential([0.5, 0.5], [3, 7])
    yield _ruin("ruin_tiny", "ruin probabilities down to 1e-223", risk_process(1, 3, gerber), 32, 512)
    queue = risk_process(1 + _TWO**-30, erlang(2, 2), erlang(2, 2))
    yield _ruin("ruin_small_loading", "a loading of 2^-30: Lundberg's root is nearly double", queue, 1, 2**30)
    claims = hyperexponential([1 - _TWO**-20, _TWO**-20], [_TWO**20, _TWO**-20])
    yield _ruin("ruin_stiff_claims", "claim sizes that span 2^40", risk_process(2, 1, claims), 1, 2**24)
    queue = risk_process(2, 1, erlang(32, 32))
    yield _ruin("ruin_long_erlang", "nearly constant claims: a Jordan block of order 32", queue, 1, 64)
    queue = risk_process(2, erlang(2, 2), exponential(1), barrier=64)
    measures = ["ruin(1).time.mean()", "ruin(1).dividends(0)", "ruin(1).dividends(0.0625)"]
    yield Case("ruin_high_barrier", "ruin is certain, but takes very long", queue, measures)


def _jumps() -> Iterator[Case]:
    waits = PhaseType([0.25, 0.75], [[-1, 0.5], [0, -2]])
    queue = workload(waits, erlang(4, 8))
    measures = ["before_jump().cdf(0)", "before_jump().mean()", "before_jump().sf(512)", "after_jump().sf(1)"]
    yield Case("workload_renewal", "arrivals that do not see time averages", queue, measures)
    kinds = [Jump([0, 1, 2, 0], erlang(2, 1)), Jump(_cycle([1, 0, 2, 1]), exponential(0.5), "down")]
    queue = _queue(_UNEVEN, [2, 0, -3, -1], capacity=4, jumps=kinds)
    yield _case("jumps_both_ways", "jumps that are cut off at both walls", queue, 1, 3)


def _noise() -> Iterator[Case]:
    falling, spread = [1, 2, -3, -4], [1, 2, 4, 1]

    def noisy(rates: Sequence[Any], variances: Sequence[Any], **options: Any) -> FluidQueue:
        return _queue(_UNEVEN, rates, variances=variances, **options)

    queue = _queue([[0]], [-1], variances=[4], capacity=4)
    yield _case("noise_one_phase", "a variance taken for its root, or for its half", queue, 1, 3)
    queue = noisy([2, 0, -3, -1], [0, 0, 0, 2], capacity=4)
    yield _case("noise_mixed", "a rising, a still, a falling and a noisy phase", queue, 1, 3)
    yield _case("noise_zero_rate", "a noisy phase of rate zero", noisy([2, 0, -3, -1], [0, 1, 0, 2], capacity=4), 1, 3)
    for bits in (20, 40):
        queue = noisy(falling, [_TWO**-bits] * 4, capacity=8)
        breaks = f"variances of 2^-{bits}: the atoms become layers that thin"
        yield _case(f"noise_faint_{bits}", breaks, queue, _TWO**-bits, 1, 7)
    queue = noisy(falling, [_TWO**-30, 1, _TWO**30, 0], capacity=4)
    yield _case("noise_uneven", "variances that span 2^60", queue, 1, 3)
    queue = _queue(_BALANCED, [1, 3, -2, -2], variances=spread, capacity=4)
    yield _case("noise_zero_drift", "with noise, the boundary system is singular", queue, 1, 3)
    queue = _queue(_BALANCED, [1, 3, -2, -2 - _TWO**-25], variances=spread, capacity=2**30)
    yield _case("noise_near_zero_drift", "noise, and a drift of -2^-27 over 2^30 units", queue, 1, 2**29)
    queue = _queue(_BALANCED, [1, 3, -2, -2 - _TWO**-40], variances=spread)
    yield _case("noise_heavy_traffic", "noise, and a drift of -2^-42 in an infinite buffer", queue, 1, 2**42)
    yield _case("noise_far_tail", "tails far below the rounding of 1", noisy(falling, [1, 0, 2, 0]), 64, 512)
    queue = noisy(falling, [1, 0, 2, 0], capacity=256)
    yield _case("noise_huge_buffer", "likewise, and growing exponentials", queue, 1, 255)
    queue = noisy([3, 0, -1, -2], [0, 0, 0, 1], capacity=4, at_empty=_BALANCED, at_full=_cycle([1, 2, 3, 4]))
    yield _case("noise_feedback", "other generators at the walls, where noisy phases spend no time", queue, 1, 3)
    queue = noisy([3, 4, -1, -2], [1, 0, 2, 0], capacity=8, thresholds=[Threshold(2, rates=[1, -1, -3, -4])])
    yield _case("noise_threshold", "an atom on a threshold that noisy phases pass", queue, 1, 2, 7)
    queue = noisy(falling, spread, capacity=8, thresholds=[Threshold(2, variances=[4, 2, _TWO**-10, 16])])
    yield _case("noise_variance_step", "the density jumps where the variance does", queue, 1, 2, 7)
    claims = hyperexponential([0.5, 0.5], [3, 7])
    queue = risk_process(1, 3, claims, variance=0.5)
    yield _ruin("ruin_perturbed", "ruin by a claim or by noise, down to tiny chances", queue, 1, 512)
    queue = risk_process(1, 3, claims, variance=_TWO**-40)
    yield _ruin("ruin_faint_noise", "a variance of 2^-40, which still ruins at once from 0", queue, _TWO**-40, 32)


def _delay(name: str, breaks: str, queue: FluidQueue | PriorityFluidQueue, *times: Any, level: Any = 1) -> Case:
    """Of the lowest class, if there are classes."""
    measures = ["sojourn.mean()", "sojourn.moment(2)", *(f"sojourn.sf({exact_text(Fraction(t))})" for t in times)]
    if isinstance(queue, PriorityFluidQueue):
        measures = ["level.mean()", "level.moment(2)", f"level.sf({exact_text(Fraction(level))})", *measures]
        measures = [f"classes[{len(queue.inflows) - 1}].{measure}" for measure in measures]
    return Case(name, breaks, queue, measures)


def _sojourns() -> Iterator[Case]:
    falling, inflow = [1, 2, -3, -4], [3, 3, 1, 2]
    queue = _queue(_UNEVEN, falling, inflow=inflow)
    yield _delay("sojourn_varying_service", "the delay is not the level over a rate; a far tail", queue, 1, 128)
    queue = _queue(_UNEVEN, [1, 0, -3, -4], inflow=[1, 0, 1, 2])
    yield _delay("sojourn_stopped_server", "phases without service, one of them without inflow", queue, 1, 8)
    queue = _queue(_BALANCED, [1, 3, -2, -2 - _TWO**-25], inflow=inflow)
    yield _delay("sojourn_near_zero_drift", "delays of 2^27 under a server that changes each time unit", queue, 2**27)
    queue = _queue(_UNEVEN, falling, inflow=inflow, at_empty=_BALANCED)
    yield _delay("sojourn_feedback", "another generator at an empty buffer, which no waiting drop sees", queue, 1, 8)
    queue = _queue(_UNEVEN, [3, 4, -1, -2], inflow=[5, 5, 1, 2], capacity=4)
    yield _delay("sojourn_finite", "only accepted fluid counts", queue)
    source, server = _generator([[0, 2], [1, 0]]), _generator([[0, 1], [2, 0]])
    queue = input_output(source, [3, 1], server, [4, 1], slows_when_empty=True)
    yield _delay("sojourn_slowing_server", "a server whose chain slows while the buffer is empty", queue, 1, 8)
    earned = "busy_period().accumulated([0, 1, 0.0009765625, 0])"
    measures = [f"{earned}.{measure}" for measure in ("cdf(0)", "mean()", "moment(2)", "sf(8)")]
    yield Case("accumulated_uneven", "weights of 0, 1 and 2^-10, and an atom at 0", _queue(_UNEVEN, falling), measures)


def _priorities() -> Iterator[Case]:
    def classes(rows: Sequence[Sequence[Any]], *inflows: Sequence[Any]) -> PriorityFluidQueue:
        return PriorityFluidQueue(_generator(rows), inflows, 2)

    queue = classes(_UNEVEN, [2.5, 0.5, 0.25, 0], [0.5, 1, 0.5, 1])
    yield _delay("priority_two", "the low class has no matrix-exponential law; a far tail", queue, 1, 64)
    queue = classes(_UNEVEN, [2, 0, 0, 0], [0, 2, 0, 0.5], [0.5, 0, 1, 0.25])
    yield _delay("priority_three", "higher classes that take exactly all of the server", queue, 1, 8)
    queue = classes([[0, 1], [1, 0]], [3, 0], [0.5, 1 / _TWO - _TWO**-21])
    yield _delay("priority_near_saturation", "a load of 1 - 2^-23", queue, 1)
    queue = classes(_UNEVEN, [3, 1, 0.5, 0], [_TWO**-40, 0, _TWO**-40, 0])
    breaks = "a class of 2^-40 of the fluid: a difference of totals keeps nothing"
    yield _delay("priority_trickle", breaks, queue, 1, level=_TWO**-40)


def cases() -> list[Case]:
    return [
        *_drift(),
        *_stiffness(),
        *_structure(),
        *_tails(),
        *_feedback(),
        *_layers(),
        *_switches(),
        *_insurers(),
        *_jumps(),
        *_noise(),
        *_sojourns(),
        *_priorities(),
    ]
