"""Every public member of a solution, with the recipes for its arguments. To add a measure, add its line."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from search import arguments as draw
from search.arguments import Argument, amount, amounts, optional, transform_point
from search.chains import Chain, Model
from search.models import LEVEL, NUMBER, PER_LEVEL, PER_TIME, SPEED, TIME, Queue, Unit
from search.priorities import Priorities

# How often a measure is drawn. Those that take an inversion or a quadrature cost about twenty times the rest.
USUAL, COSTLY, RARE = 1.0, 0.2, 0.04


@dataclass(frozen=True)
class Member:
    """A measure, or a group of them if it has `members`.

    Args:
        arguments: a recipe for each parameter, in the order of drawing; None for a property.
        unit: of the value. That of a moment is raised to its order.
        rows, columns: the phases that a matrix starts and ends in. A vector has one of the two.
        needs: the models that it is asked of.
        is_list: whether its one argument is an index in square brackets.
    """

    name: str
    arguments: dict[str, Argument] | None = None
    unit: Unit = NUMBER
    rows: str | None = None
    columns: str | None = None
    weight: float = USUAL
    needs: Callable[[Model], bool] = lambda model: True
    is_list: bool = False
    members: tuple[Member, ...] = field(default=(), repr=False)


def _is_finite(model: Model) -> bool:
    return model.capacity is not None


def _is_stable(model: Model) -> bool:
    return _is_finite(model) or model.drift < 0


def _has_stationary_jumps(model: Model) -> bool:
    return bool(model.jumps) and _is_stable(model)


def _has_sojourn(model: Model) -> bool:
    return "inflow" in model.given() and not model.noisy and _is_stable(model)


def _has_tail(model: Model) -> bool:
    return not (model.levels or model.noisy) and model.drift < 0


def _without(arguments: set[str], *members: Member) -> list[Member]:
    """For models that have none of these arguments."""
    return [
        replace(member, needs=lambda model, needs=member.needs: not arguments & model.given().keys() and needs(model))
        for member in members
    ]


def _distribution(
    point: Argument, curves: float = USUAL, moments: float = USUAL, quantiles: float = 0.5, is_count: bool = False
) -> tuple[Member, ...]:
    """The members of a variable whose values `point` draws, with the weights of three sorts of them."""
    unit = point.unit
    return (
        Member("pmf", {"k": point}) if is_count else Member("pdf", {"x": point}, unit.power(-1), weight=curves),
        Member("cdf", {"x": point}, weight=curves),
        Member("sf", {"x": point}, weight=curves),
        Member("ppf", {"p": draw.probability}, unit, weight=quantiles),
        Member("isf", {"q": draw.probability}, unit, weight=quantiles),
        Member("moment", {"k": draw.order}, unit, weight=moments),
        Member("mean", {}, unit, weight=moments),
        Member("var", {}, unit.power(2), weight=moments / 2),
        Member("std", {}, unit, weight=moments / 2),
        Member("lst", {"s": transform_point(unit)}, weight=moments),
    )


def _atoms(weight: float = USUAL) -> tuple[Member, ...]:
    return Member("prob_empty", {}, weight=weight), Member("prob_full", {}, weight=weight)


_LEVEL = tuple(
    replace(member, arguments=member.arguments | {"phase": optional(draw.any_phase)})
    for member in (
        *_distribution(draw.level),
        *_atoms(),
        Member("atom", {"x": draw.place_of_atom}),
        Member("decay_rate", {}, PER_LEVEL),
    )
)

_ATOM_IN_TIME = Member("atom", {"x": amount(TIME)}, weight=COSTLY)

_SOJOURN = Member("sojourn", members=(*_distribution(amount(TIME), COSTLY, quantiles=RARE), _ATOM_IN_TIME))

_BUSY_PERIOD = (
    *_distribution(draw.time_to_empty, curves=2 * COSTLY, quantiles=RARE),
    Member("decay_rate", {}, PER_TIME, needs=_is_stable),
    Member("tail_constant", {}, Unit(time=1.5), needs=_has_tail),
    *_without({"variances"}, Member("peak", members=_distribution(draw.peak_level, moments=COSTLY))),
    Member(
        "accumulated",
        {"weights": draw.clock},
        members=(*_distribution(draw.time, curves=2 * COSTLY, quantiles=RARE), _ATOM_IN_TIME),
        weight=0.5,
    ),
    *_without(
        {"thresholds", "jumps", "variances"},
        Member("valley", members=_distribution(draw.level, moments=COSTLY / 2), needs=_is_stable),
        Member(
            "peak_count", members=_distribution(draw.count, is_count=True), needs=lambda model: not _is_finite(model)
        ),
    ),
)

_RUIN = (
    Member("probability", {"horizon": optional(draw.time_to_empty)}, weight=3),
    Member("time", members=_distribution(draw.time_to_empty, curves=2 * COSTLY, quantiles=RARE)),
    Member("deficit", members=_distribution(amount(LEVEL)), weight=0.5),
    Member("adjustment_coefficient", {}, PER_LEVEL, needs=lambda model: model.drift > 0),
    Member("dividends", {"discount": amount(PER_TIME)}, LEVEL, weight=2, needs=_is_finite),
)

_EPISODE = (
    Member("volume", members=_distribution(amount(LEVEL))),
    Member("duration", members=_distribution(amount(TIME))),
)

_LOSS = (
    Member("rate", {}, SPEED, weight=2),
    Member("probability", {}, weight=2),
    *_without(
        {"variances"},
        *_EPISODE,
        Member("episodes", members=_distribution(draw.count, is_count=True)),
        Member("episode", {"k": draw.ordinal}, weight=0.5, members=_EPISODE),
        Member("joint_volume_sf", {"volumes": amounts(LEVEL)}),
        Member("joint_duration_sf", {"durations": amounts(TIME)}),
    ),
)

_PASSAGE = _distribution(draw.time_to_pass, curves=2 * COSTLY, quantiles=RARE)
_FIRST = {"phase": optional(draw.first_phase, 0.8)}
_ESCAPE = (
    Member("time", _FIRST | {"side": draw.one_of(None, "up", "down")}, weight=0.6, members=_PASSAGE),
    Member("down", rows="all", columns="down"),
    Member("up", rows="all", columns="up"),
    Member("down_transform", {"s": transform_point(TIME)}, rows="all", columns="down"),
    Member("up_transform", {"s": transform_point(TIME)}, rows="all", columns="up"),
    Member("lst", {"s": transform_point(TIME), "phase": optional(draw.first_phase)}, rows="all"),
    Member("moment", {"k": draw.order, "phase": optional(draw.first_phase)}, TIME, rows="all"),
    Member("mean", {"phase": optional(draw.first_phase)}, TIME, rows="all"),
)

_X, _BELOW = {"x": amount(LEVEL)}, optional(draw.below_x)
_EXCURSIONS = (
    Member("with_peaks", {"n": draw.ordinal}, rows="up", columns="down"),
    Member("valley_below", _X, rows="up", columns="down"),
    Member("peak_below", _X | {"valley": _BELOW}, rows="up", columns="down"),
    Member("under_ceiling", _X | {"level": _BELOW, "valley": _BELOW}, rows="up", columns="down"),
    Member("reaches", _X, rows="up", columns="up"),
    Member("returns_before_empty", _X, rows="down", columns="up"),
    Member("from_below", _X | {"peak": _BELOW}, rows="down", columns="up"),
)

_NTH = {"n": optional(draw.ordinal), "initial": optional(draw.phase_law)}
_LAG = {"t": draw.time, "start": draw.initial_law}
_TRANSFORM = {"s": transform_point(TIME)}

QUEUE = (
    Member("drift", unit=SPEED),
    Member("phase_distribution", columns="all"),
    *_without(
        {"thresholds", "jumps"},
        Member("U", unit=PER_LEVEL, rows="down", columns="down"),
        Member("U_hat", unit=PER_LEVEL, rows="up", columns="up"),
        Member("escape", {"a": amount(LEVEL), "b": amount(LEVEL)}, members=_ESCAPE),
    ),
    *_without(
        {"thresholds", "jumps", "variances"},
        Member("psi", rows="up", columns="down"),
        Member("psi_hat", rows="down", columns="up"),
        Member("K", unit=PER_LEVEL, rows="up", columns="up"),
        Member("K_hat", unit=PER_LEVEL, rows="down", columns="down"),
        Member("psi_transform", _TRANSFORM | {"weights": optional(draw.clock)}, rows="up", columns="down"),
        Member("excursions", members=_EXCURSIONS),
    ),
    *_without(
        {"thresholds"}, Member("cumulant", {"theta": draw.tilt}, PER_TIME), Member("cumulant_minimiser", {}, PER_LEVEL)
    ),
    Member("level", members=_LEVEL, needs=_is_stable, weight=2),
    replace(_SOJOURN, needs=_has_sojourn),
    *(
        Member(name, {"k": draw.kind_of_jump}, members=_distribution(draw.level), needs=_has_stationary_jumps)
        for name in ("before_jump", "after_jump")
    ),
    Member("ruin", {"level": draw.capital, "phase": optional(draw.first_phase)}, members=_RUIN, weight=0.6),
    Member("busy_period", {"level": draw.starting_level, "phase": draw.busy_phase}, members=_BUSY_PERIOD),
    Member("idle_period", {"phase": optional(draw.resting_phase)}, members=_distribution(amount(TIME)), weight=0.6),
    Member(
        "at_time",
        {"t": draw.time, "level": draw.starting_level} | _FIRST,
        members=(*_distribution(draw.level_at_time, COSTLY, COSTLY, RARE), *_atoms(COSTLY)),
    ),
    Member("time_to_reach", {"level": draw.low_level, "target": draw.target} | _FIRST, members=_PASSAGE),
    Member("loss", members=_LOSS, needs=_is_finite),
    *_without(
        {"variances"},
        Member(
            "cycle", {"phase": optional(draw.resting_phase)}, members=_distribution(draw.time, COSTLY, quantiles=RARE)
        ),
        Member("busy_start", _NTH, columns="all", needs=_is_stable),
        Member("idle_start", _NTH, columns="all", needs=_is_stable),
    ),
    *_without(
        {"jumps", "variances"},
        Member("covariance", _LAG, LEVEL.power(2), weight=2 * COSTLY, needs=_is_stable),
        Member("correlation", _LAG, weight=COSTLY, needs=_is_stable),
        Member(
            "covariance_transform", _TRANSFORM | {"start": draw.initial_law}, Unit(time=1, level=2), needs=_is_stable
        ),
        Member("correlation_tail_constant", {}, Unit(time=1.5), needs=_has_tail),
    ),
)

CHAIN = (
    Member("drift", unit=SPEED),
    Member("stage_distribution", {"stage": draw.one_of(0, 1, 2, 7, 33, 120, 400)}),
    Member("level", members=_LEVEL),
)

# The distribution of a low class takes an inversion.
_INVERTED = {"pdf": COSTLY, "cdf": COSTLY, "sf": COSTLY, "ppf": RARE, "isf": RARE}
_CLASS = Member("level", members=tuple(replace(own, weight=_INVERTED.get(own.name, own.weight)) for own in _LEVEL))
PRIORITIES = (Member("classes", {"k": draw.priority_class}, is_list=True, members=(_CLASS, _SOJOURN)),)

# Public members that are no values, or whose values are one choice among many.
NOT_MEASURES = {"assumptions", "plot", "matrix_exponential"}

Path = tuple[Member, ...]


def members_of(model: Model) -> tuple[Member, ...]:
    return {Queue: QUEUE, Chain: CHAIN, Priorities: PRIORITIES}[type(model)]


def paths(members: tuple[Member, ...], model: Model | None = None) -> Iterator[Path]:
    """The way to each measure through its groups; with a model, to those that it is asked."""
    for member in members:
        if model is None or member.needs(model):
            for rest in paths(member.members, model) if member.members else [()]:
                yield member, *rest


def name_of(path: Path) -> str:
    return ".".join(member.name for member in path)


def label_of(model: Model, name: str) -> str:
    return f"chain.{name}" if isinstance(model, Chain) else name


MEASURES = [*map(name_of, paths(QUEUE + PRIORITIES)), *(f"chain.{name_of(path)}" for path in paths(CHAIN))]
