"""The measures of each kind of queue. tests/test_catalogue.py holds them against the classes and their answers."""

from dataclasses import replace

from fluidsym.catalogue.entries import Measure, Trait, restricted

Sections = dict[str, tuple[Measure, ...]]

ANY, CAPACITY, JUMPS, NOISE, THRESHOLDS = Trait.ANY, Trait.CAPACITY, Trait.JUMPS, Trait.NOISE, Trait.THRESHOLDS
UNSTABLE = Trait.UNSTABLE
_QUANTILES, _CURVES, _MOMENTS = "ppf isf", "pdf cdf sf", "moment mean var std lst"

DISTRIBUTION = tuple(
    Measure(spelling, meaning, is_common=True)
    for spelling, meaning in {
        "pdf(x)": "the density, without the atoms",
        "cdf(x)": "P(X <= x)",
        "sf(x)": "the tail P(X > x), with all its digits however small it is",
        "ppf(p)": "the quantile: the least x with cdf(x) >= p",
        "isf(q)": "the least x with sf(x) <= q",
        "moment(k)": "E X^k",
        "mean()": "E X",
        "var()": "the variance",
        "std()": "the standard deviation",
        "lst(s)": "the Laplace-Stieltjes transform E exp(-s X)",
    }.items()
)
_COUNTS = (Measure("pmf(k)", "P(X = k), which a count has in place of pdf"), *DISTRIBUTION[1:])
_TRANSCENDENTAL = restricted(DISTRIBUTION, no_formula={_QUANTILES: ANY})
_PERIOD = restricted(_TRANSCENDENTAL, no_formula={_CURVES: CAPACITY})
_PASSAGE = restricted(_TRANSCENDENTAL, no_formula={_CURVES: ANY})


def _form(spelling: str, meaning: str, not_for: Trait = Trait.NONE) -> Measure:
    parts = (
        Measure("initial", "the row on the left"),
        Measure("exponent", "the square matrix in the middle"),
        Measure("closing", "the matrix on the right"),
    )
    return Measure(spelling, f"{meaning} as initial expm(exponent x) closing", parts, not_for)


def _by_phase(measure: Measure) -> Measure:
    spelling = measure.spelling.replace(")", ", phase=None)").replace("(, ", "(")
    return replace(measure, spelling=spelling, is_common=False)


_LEVEL = Measure(
    "level",
    "the stationary level X; with phase=j, each measure is joint with that phase",
    (
        *map(_by_phase, DISTRIBUTION),
        Measure("prob_empty(phase=None)", "P(X = 0)"),
        Measure("prob_full(phase=None)", "P(X = capacity)"),
        Measure("atom(x, phase=None)", "P(X = x), at 0, at the capacity or on a threshold"),
        Measure(
            "decay_rate(phase=None)",
            "the limit of -log(sf(x)) / x, as if the buffer were infinite",
            not_for=Trait.NO_NEGATIVE_DRIFT,
        ),
        _form("matrix_exponential(layer=0)", "the density by phase"),
    ),
    UNSTABLE,
)
_SOJOURN = Measure(
    "sojourn",
    "the time that a drop of fluid spends in the buffer, served in order of arrival",
    (
        *restricted(DISTRIBUTION, not_for={f"{_CURVES} {_QUANTILES}": Trait.JUMPS_DOWN_IN_LAYERS}),
        Measure("atom(x)", "the chance that it is exactly x"),
        _form("matrix_exponential(lumped=False)", "its density", CAPACITY | THRESHOLDS),
    ),
    UNSTABLE | NOISE | Trait.NO_INFLOW,
)
_ASSUMPTIONS = Measure("assumptions", "the conditions on the symbols under which the closed forms hold")

_LOSS = Measure(
    "loss",
    "what a finite buffer loses; an episode is one stay at the top",
    (
        Measure("rate()", "the fluid lost per unit of time"),
        Measure("probability()", "the share of the inflow that is lost", not_for=Trait.NO_INFLOW),
        Measure("volume", "the fluid lost in a busy period", DISTRIBUTION, NOISE),
        Measure("duration", "the time at the top in a busy period", DISTRIBUTION, NOISE),
        Measure("episodes", "the number of episodes in a busy period", _COUNTS, NOISE),
        Measure(
            "episode(k)",
            "the k-th episode of a busy period",
            (Measure("volume", "the fluid lost in it", DISTRIBUTION), Measure("duration", "its length", DISTRIBUTION)),
            NOISE,
        ),
        Measure("joint_volume_sf(volumes)", "the chance that each episode loses more than its entry", not_for=NOISE),
        Measure("joint_duration_sf(durations)", "the chance that each episode outlasts its entry", not_for=NOISE),
    ),
    Trait.NO_CAPACITY,
)

_BUSY_PERIOD = Measure(
    "busy_period(phase=None, level=0)",
    "the time until the buffer is empty",
    (
        *_PERIOD,
        Measure(
            "decay_rate()",
            "the limit of -log(sf(t)) / t",
            not_for=UNSTABLE | Trait.THRESHOLDS_WITHOUT_TOP,
            no_formula=CAPACITY,
        ),
        Measure(
            "tail_constant()",
            "the w in sf(t) ~ w t^(-3/2) exp(-decay_rate t)",
            not_for=CAPACITY | THRESHOLDS | NOISE | UNSTABLE,
            unproven=ANY,
        ),
        Measure("peak", "the highest level in it", restricted(_TRANSCENDENTAL, unproven={_MOMENTS: ANY}), NOISE),
        Measure(
            "valley",
            "the lowest level at which a fall turns into a rise",
            restricted(_TRANSCENDENTAL, unproven={_MOMENTS: CAPACITY}),
            THRESHOLDS | JUMPS | NOISE | UNSTABLE,
        ),
        Measure("peak_count", "how often a rise turns into a fall", _COUNTS, CAPACITY | THRESHOLDS | JUMPS | NOISE),
        Measure(
            "accumulated(weights)",
            "the integral of weights[phase] over it, such as a cost",
            (*_PERIOD, Measure("atom(x)", "the chance that it is exactly x", not_for=NOISE, no_formula=ANY)),
        ),
    ),
)

_AT_TIME = Measure(
    "at_time(t, level=0, phase=None)",
    "the level at time t, from a given start",
    (*DISTRIBUTION, Measure("prob_empty()", "P(X(t) = 0)"), Measure("prob_full()", "P(X(t) = capacity)")),
    no_formula=ANY,
)

_RUIN = Measure(
    "ruin(level, phase=None)",
    "the first passage from a level, the capital, to 0 or below",
    (
        Measure("probability(horizon=inf)", "the chance of ruin by the time horizon"),
        Measure("time", "the time of ruin, infinite if it never comes", _PERIOD),
        Measure("deficit", "how far below 0 the last jump would go, jointly with ruin", DISTRIBUTION),
        Measure(
            "adjustment_coefficient()", "the limit of -log(probability()) / level", not_for=Trait.NO_POSITIVE_DRIFT
        ),
        Measure("dividends(discount)", "the mean discounted overflow before ruin", not_for=Trait.NO_CAPACITY),
    ),
)

_ESCAPE = Measure(
    "escape(a, b)",
    "the first exit from (-a, b) of a level that starts at 0 and meets no wall",
    (
        Measure("down", "[i, j]: from phase i, the exit is at -a, in the j-th down phase"),
        Measure("up", "[i, j]: from phase i, the exit is at b, in the j-th up phase"),
        Measure("down_transform(s)", "down, discounted at the rate s"),
        Measure("up_transform(s)", "up, discounted at the rate s"),
        Measure("time(phase=None, side=None)", "the exit time T, through either side or a given one", _PASSAGE),
        Measure("mean(phase=None)", "E T, from one phase or from each"),
        Measure("moment(k, phase=None)", "E T^k, from one phase or from each"),
        Measure("lst(s, phase=None)", "E exp(-s T), from one phase or from each"),
    ),
    THRESHOLDS | JUMPS,
)

_EXCURSIONS = Measure(
    "excursions",
    "matrices of chances, from the phase that starts a passage to the one that ends it",
    (
        Measure("with_peaks(n)", "up to down: the return to the start comes after exactly n peaks"),
        Measure("valley_below(x)", "up to down: the return comes with a lowest valley of at most x"),
        Measure("peak_below(x, valley=None)", "up to down: the return comes without passing x"),
        Measure("under_ceiling(x, valley=None, level=0)", "up to down: the return in a buffer of size x"),
        Measure("reaches(x)", "up to up: the level rises by x before it returns"),
        Measure("returns_before_empty(x)", "down to up: from x, the return to x comes before the buffer is empty"),
        Measure("from_below(x, peak=None)", "down to up: the return to the level x"),
    ),
    THRESHOLDS | JUMPS | NOISE,
)

_ONE_FLOW = THRESHOLDS | JUMPS | NOISE
_CORRELATED = JUMPS | NOISE | UNSTABLE

# By heading.
QUEUE = {
    "The long run": (
        Measure("drift", "the mean net rate, with the jumps; with thresholds, that of the highest layer"),
        Measure("phase_distribution", "the stationary law of the phase in that layer, without feedback"),
        _LEVEL,
        _SOJOURN,
        Measure(
            "before_jump(k=0)",
            "the stationary level just before a jump of kind k: a waiting time",
            DISTRIBUTION,
            Trait.NO_JUMPS | UNSTABLE,
        ),
        Measure("after_jump(k=0)", "the level just after it: a sojourn time", DISTRIBUTION, Trait.NO_JUMPS | UNSTABLE),
        _LOSS,
        _ASSUMPTIONS,
    ),
    "In time": (
        _BUSY_PERIOD,
        Measure("idle_period(phase=None)", "the time for which the buffer stays empty", DISTRIBUTION),
        Measure("cycle(phase=None)", "the length of an idle period and the busy period after it", _PERIOD, NOISE),
        Measure("busy_start(n=None, initial=None)", "the law of the phase that starts a busy period", not_for=NOISE),
        Measure("idle_start(n=None, initial=None)", "the law of the phase that starts an idle period", not_for=NOISE),
        _AT_TIME,
        Measure(
            "time_to_reach(target, level=0, phase=None)", "the time until the level first rises to target", _PASSAGE
        ),
        _RUIN,
        Measure("covariance(t, start=None)", "Cov(X(0), X(t))", not_for=_CORRELATED, no_formula=CAPACITY),
        Measure("correlation(t, start=None)", "Corr(X(0), X(t))", not_for=_CORRELATED, no_formula=CAPACITY),
        Measure("covariance_transform(s, start=None)", "the Laplace transform of covariance", not_for=_CORRELATED),
        Measure(
            "correlation_tail_constant()",
            "the w in correlation(t) ~ w t^(-3/2) exp(-r t), with r the busy period's decay rate",
            not_for=_CORRELATED | CAPACITY | THRESHOLDS | Trait.FEEDBACK,
            unproven=ANY,
        ),
    ),
    "The level without walls": (
        Measure("psi", "[i, j]: from the i-th up phase, the first return is in the j-th down phase", (), _ONE_FLOW),
        Measure("K", "exp(K x) counts the upward crossings of x before that return", (), _ONE_FLOW),
        Measure("U", "exp(U x) is the law of the phase in which the level first falls by x", (), THRESHOLDS | JUMPS),
        Measure("psi_hat", "psi with up and down exchanged", (), _ONE_FLOW),
        Measure("K_hat", "K with up and down exchanged", (), _ONE_FLOW),
        Measure("U_hat", "U with up and down exchanged", (), THRESHOLDS | JUMPS),
        Measure("psi_transform(s, weights=None)", "psi, with each return discounted at the rate s", (), _ONE_FLOW),
        Measure("cumulant(theta)", "the growth rate of log E exp(theta times the net input)", (), THRESHOLDS),
        Measure("cumulant_minimiser()", "the theta at which cumulant is least", (), THRESHOLDS),
        _ESCAPE,
        _EXCURSIONS,
    ),
}


def _of_a_class(group: Measure, meaning: str) -> Measure:
    """A class has no walls, jumps or noise of its own."""
    plain = [replace(member, not_for=Trait.NONE) for member in group.members]
    held_up = restricted(plain, not_for={"matrix_exponential": Trait.HELD_UP}, no_formula={_QUANTILES: Trait.HELD_UP})
    return Measure(group.spelling, meaning, held_up, UNSTABLE)


PRIORITY: Sections = {
    "Priority classes": (
        Measure(
            "classes[k]",
            "the class k, where 0 has the highest priority",
            (
                _of_a_class(_LEVEL, "its stationary level X; with phase=j, each measure is joint with that phase"),
                _of_a_class(_SOJOURN, "the time that a drop of it spends in the buffer"),
            ),
        ),
        _ASSUMPTIONS,
    )
}

_ONLY_MM1 = Trait.OTHER_CHAIN_THAN_MM1
_CHAIN_LEVEL = restricted(
    _LEVEL.members, not_for={"matrix_exponential": ANY, "decay_rate": _ONLY_MM1}, no_formula={_QUANTILES: ANY}
)
INFINITE_CHAIN = {
    "Under an infinite chain": tuple(
        replace(measure, unproven=ANY, no_formula=_ONLY_MM1)
        for measure in (
            Measure("drift", "the mean net rate"),
            Measure("stage_distribution(stage)", "the stationary chance of each state of one stage"),
            replace(_LEVEL, members=_CHAIN_LEVEL),
            _ASSUMPTIONS,
        )
    )
}


def roots(*catalogues: Sections) -> list[Measure]:
    """The members of a solution; by default, those of every kind of queue."""
    chosen = catalogues or (QUEUE, PRIORITY, INFINITE_CHAIN)
    return [measure for sections in chosen for section in sections.values() for measure in section]
