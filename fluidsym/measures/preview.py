"""The summary that a solution displays. Nobody asked for it, so it is computed only where that is sure to be quick.

It has an evaluator of its own, and so adds nothing to the solution's assumptions.
"""

from __future__ import annotations

from fractions import Fraction
from time import process_time
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn

from fluidsym.errors import FluidsymError, PrecisionError
from fluidsym.evaluators.base import AnyModel, Evaluator, phase_count
from fluidsym.evaluators.floats import FloatEvaluator
from fluidsym.measures.summary import summary
from fluidsym.model import entries
from fluidsym.model.countable import CountableModel
from fluidsym.model.model import Model
from fluidsym.model.rationals import Exact, decimal_length

if TYPE_CHECKING:
    from fluidsym.measures.groups import Solved

# With the stages of jumps; and those times the layers or classes.
_MOST_PHASES, _MOST_PHASES_IN_ALL = 100, 300
_MOST_PHASES_IN_CLOSED_FORM = 2
# The doubling steps grow with the logarithms of the numbers.
_LONGEST_NUMBER, _MOST_OPERATIONS = 45, 20
_SECONDS = 2


class Preview(NamedTuple):
    heading: str
    values: dict[str, Any]
    notes: list[str]


class _OnlyFloats(FloatEvaluator):
    """Nothing bounds the time of the fall-back on Arb."""

    @property
    def _precise(self) -> NoReturn:
        raise PrecisionError("float64 cannot vouch for it")


def preview(solution: Solved[Any, Any]) -> Preview:
    evaluator = _quick_evaluator(solution._evaluator)
    is_float = isinstance(evaluator, FloatEvaluator)
    wanted = summary(solution._model, has_quantile=is_float)
    if evaluator is None:
        return Preview("", {}, [f"no summary, since it may take long; ask for a measure, such as {list(wanted)[1]}"])
    own, deadline = type(solution)(evaluator), process_time() + _SECONDS
    values, reasons, left = {}, list[str](), []
    for name, ask in wanted.items():
        try:
            if process_time() < deadline:
                values[name] = ask(own)
            else:
                left.append(name)
        except PrecisionError:
            left.append(name)
        except FluidsymError as error:
            reasons.append(str(error))
    notes = list(dict.fromkeys(reasons))
    notes += [f"computed only on request: {', '.join(left)}"] if left else []
    notes += [f"assuming {', '.join(map(str, own.assumptions))}"] if own.assumptions else []
    return Preview(f"summary, in {evaluator.description}", values, notes)


def _quick_evaluator(given: Evaluator) -> Evaluator | None:
    model = given.model
    is_exact = given.description == "closed form"
    if (is_exact or isinstance(model, CountableModel)) and _has_short_closed_forms(model):
        from fluidsym.evaluators.exact import ExactEvaluator

        return ExactEvaluator(model, given.assumptions())
    if isinstance(model, CountableModel) or model.symbols:
        return None
    queues = (model,) if isinstance(model, Model) else model.queues
    size, layers = phase_count(model), sum(1 + len(queue.given_thresholds) for queue in queues)
    if size > _MOST_PHASES or size * layers > _MOST_PHASES_IN_ALL:
        return None
    return _OnlyFloats(model, "auto") if all(_is_short(x) for queue in queues for x in _numbers(queue)) else None


def _has_short_closed_forms(model: AnyModel) -> bool:
    if isinstance(model, CountableModel):
        return model.single_server is not None and all(map(_is_plain, vars(model.single_server).values()))
    if not isinstance(model, Model) or phase_count(model) > _MOST_PHASES_IN_CLOSED_FORM:
        return False
    walls = (model.at_empty, model.at_full, model.on_empty, model.on_full)
    is_simple = not (model.noisy or model.given_thresholds) and all(wall is None for wall in walls)
    return is_simple and all(map(_is_plain, _numbers(model)))


def _numbers(model: Model) -> list[Exact]:
    kinds = (entries.jump_rates, entries.net_rates, entries.size_rates, entries.variances, entries.given_levels)
    return [number for kind in (*kinds, entries.chances) for number in kind(model)]


def _is_short(number: Any) -> bool:
    if isinstance(number, Fraction):
        return decimal_length(number) < _LONGEST_NUMBER
    return number.count_ops() < _MOST_OPERATIONS and 10**-_LONGEST_NUMBER < abs(number.n(3)) < 10**_LONGEST_NUMBER


def _is_plain(number: Any) -> bool:
    """A short fraction, or such a multiple of a symbol."""
    if isinstance(number, Fraction):
        return _is_short(number)
    factor, rest = number.as_coeff_Mul()
    return bool(rest.is_Symbol and factor.is_Rational and _is_short(Fraction(factor.p, factor.q)))
