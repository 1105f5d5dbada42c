"""The few measures that sum a model up, for `fluidsym solve` and for the display of a solution."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from fluidsym.evaluators.base import AnyModel
from fluidsym.model.entries import net_rates, only_jumps_down
from fluidsym.model.model import Model
from fluidsym.model.numbers import sign
from fluidsym.model.priority import PriorityModel
from fluidsym.model.rationals import exact_text
from fluidsym.model.straight import resting_levels

# By its spelling, how a solution gives each measure.
Summary = dict[str, Callable[[Any], Any]]


def summary(model: AnyModel, *, has_quantile: bool) -> Summary:
    if isinstance(model, PriorityModel):
        return {name: ask for k in range(len(model.queues)) for name, ask in _of_class(k).items()}
    found: Summary = {"drift": lambda solution: solution.drift}
    if isinstance(model, Model) and only_jumps_down(model) and -1 not in map(sign, net_rates(model)):
        # Only claims lower the level, so this is an insurer's surplus.
        return found | _of_ruin(model)
    found["level.prob_empty()"] = _ask("level", "prob_empty")
    for level in resting_levels(model) if isinstance(model, Model) else ():
        found[f"level.atom({exact_text(level)})"] = _ask("level", "atom", level)
    for name in ("decay_rate" if model.capacity is None else "prob_full", "mean", "std"):
        found[f"level.{name}()"] = _ask("level", name)
    if has_quantile:
        found["level.ppf(0.99)"] = _ask("level", "ppf", Fraction(99, 100))
    kinds = len(model.leaps) if isinstance(model, Model) else 0
    for k in range(kinds):
        found |= _around_jump(k, str(k) if kinds > 1 else "")
    return found


def _ask(group: str, measure: str, *arguments: object) -> Callable[[Any], Any]:
    return lambda solution: getattr(getattr(solution, group), measure)(*arguments)


def _of_class(k: int) -> Summary:
    def of_class(ask: Callable[[Any], Any]) -> Callable[[Any], Any]:
        return lambda solution: ask(solution.classes[k])

    own = [("level", "prob_empty"), ("level", "mean"), ("level", "std"), ("sojourn", "mean"), ("sojourn", "std")]
    return {f"classes[{k}].{group}.{measure}()": of_class(_ask(group, measure)) for group, measure in own}


def _of_ruin(model: Model) -> Summary:
    if (barrier := model.capacity) is not None:
        return {
            f"ruin({exact_text(barrier)}).time.mean()": lambda solution: solution.ruin(barrier).time.mean(),
            f"ruin({exact_text(barrier)}).dividends(0)": lambda solution: solution.ruin(barrier).dividends(0),
        }
    # Noise ruins at once whoever has no capital.
    capital = 1 if model.noisy else 0
    return {
        f"ruin({capital}).probability()": lambda solution: solution.ruin(capital).probability(),
        f"ruin({capital}).adjustment_coefficient()": lambda solution: solution.ruin(capital).adjustment_coefficient(),
    }


def _around_jump(k: int, argument: str) -> Summary:
    return {
        f"before_jump({argument}).mean()": lambda solution: solution.before_jump(k).mean(),
        f"after_jump({argument}).mean()": lambda solution: solution.after_jump(k).mean(),
    }
