"""One check, from the first points to the last."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cache
from typing import Any

import sympy
from flint import arb

from fluidsym.arithmetic.balls import Balls
from fluidsym.errors import FluidsymError, LimitError, ModelError, PrecisionError, UnstableError, UnsupportedError
from fluidsym.evaluators.exact import ExactEvaluator
from fluidsym.model.conditions import Condition, margin
from fluidsym.model.entries import open_rates
from fluidsym.model.numbers import exact, free_symbols
from fluidsym.model.symbols import to_sympy
from fluidsym.queues.kinds import finite_models, solution_type
from fluidsym.results.tables import Table
from fluidsym.spelling.reader import EntryError, SpellingError, evaluate_at, follow, parsed, phase_names
from fluidsym.spelling.syntax import Path
from fluidsym.verify.checking import switches
from fluidsym.verify.checking.arguments import read_arguments
from fluidsym.verify.checking.boundaries import Boundary, Point, place
from fluidsym.verify.checking.comparison import Comparison, Trial
from fluidsym.verify.checking.domain import Domain
from fluidsym.verify.checking.points import Plan, near_points, simple_points
from fluidsym.verify.checking.proof import is_proved
from fluidsym.verify.checking.rays import followed
from fluidsym.verify.checking.special import NoBranchError, NoValueError

# In seconds of CPU time.
_TIME_FOR_RAYS, _TIME_FOR_RAYS_IF_PROVED = 15.0, 2.0
_MOST_LANDMARKS = 6
_MOST_DOUBTS = 3


class Checker:
    """After `run`, either `refutation` is set or `trials` all agree."""

    def __init__(
        self, queue: Any, measure: str, formula: Any, symbols: dict[str, Any], assumed: list[Condition], digits: int
    ) -> None:
        self._model, self._measure, self._formula, self._symbols = queue._model, measure, formula, symbols
        self._digits = digits
        self._arguments = read_arguments(
            self._model, parsed(measure, symbols, phases=phase_names(self._model)), measure
        )
        self._domain = Domain(self._model, symbols, self._arguments, assumed, switches.cases(formula))
        self._closed_form = cache(self._solve_exactly)
        self.comparison = Comparison(queue, measure, formula, digits)
        self.conditions = self._domain.region.conditions
        self.trials: list[Trial] = []
        self.refutation: Trial | None = None
        self.is_proved = False
        self._tried: list[Point] = []
        self._invalid: FluidsymError | None = None
        self._undecided: list[tuple[Point, str]] = []
        self._doubts: list[Point] = []

    def run(self) -> None:
        region = self._domain.region
        if self._refutes([*simple_points(region), region.centre]):
            return
        sharp, exact_edges, smooth = self._breaks()
        plan = Plan(region, sharp + smooth, exact_edges, self._domain.scales)
        if self._refutes([*plan.cells, *plan.edges]):
            return
        self.is_proved = bool(self.trials) and not self._doubts and self._prove()
        seconds = _TIME_FOR_RAYS_IF_PROVED if self.is_proved else _TIME_FOR_RAYS
        for _ in followed(plan.rays, region.centre, self._try, seconds):
            if self.refutation is not None:
                return
        self._require_evidence(sharp)

    def _refutes(self, points: list[Point]) -> bool:
        for point in points:
            if self.refutation is None:
                self._try(point)
        return self.refutation is not None

    def _try(self, point: Point) -> bool:
        """Whether nothing stood in the way of a decision."""
        if point in self._tried:
            return True
        self._tried.append(point)
        try:
            trial = self.comparison.at(point)
        except NoBranchError as error:
            if any(edge.side(point) == 0 for edge in self._boundaries(switches.cases(self._formula))):
                return True
            raise ModelError(
                f"the formula has no value at {place(point)}: {error}; add a case, or an assumption"
            ) from None
        except (NoValueError, PrecisionError, LimitError, UnsupportedError) as error:
            is_formulas = isinstance(error, NoValueError)
            self._undecided.append(
                (point, f"the formula has no numerical value: {error}" if is_formulas else str(error))
            )
            self._invalid = self._invalid or (error if isinstance(error, LimitError | UnsupportedError) else None)
            return is_formulas
        except (ModelError, UnstableError) as error:
            if isinstance(error, SpellingError) and not isinstance(error, EntryError):
                raise
            self._invalid = self._invalid or error
            return True
        if trial.wrong is not None and self.refutation is None:
            if len(self._doubts) >= _MOST_DOUBTS or not self.comparison.is_certain(trial):
                self._doubts.append(point)
                return False
            self.refutation = trial
        self.trials.append(trial)
        return True

    def _require_evidence(self, sharp: list[Boundary]) -> None:
        if self._doubts:
            raise PrecisionError(f"the formula seems wrong at {place(self._doubts[0])}, but its integral is not proven")
        if not self.trials:
            raise self._invalid or PrecisionError(self._undecided[0][1] if self._undecided else "found no point to try")
        for boundary in [] if self.is_proved else sharp:
            covered = {0, *(boundary.side(trial.point) for trial in self.trials)}
            for point, reason in self._undecided:
                if boundary.side(point) not in covered:
                    raise PrecisionError(
                        f"nothing could be compared on one side of a breakpoint, as at {place(point)}: {reason}; "
                        "leave that side out with an assumption"
                    )

    def _solve_exactly(self, conditions: tuple[Condition, ...]) -> tuple[list[Any], list[Condition]]:
        solution = solution_type(self._model)(ExactEvaluator(self._model, conditions))
        return Table.of(evaluate_at(solution, self._measure, self._symbols)).flat, solution.assumptions

    def _prove(self) -> bool:
        rates = [rate for model in finite_models(self._model) for rate in open_rates(model)]
        return is_proved(self.comparison.entries, self._closed_form, self.conditions, rates)

    def _breaks(self) -> tuple[list[Boundary], list[Boundary], list[Boundary]]:
        """Those at which a side may change its form, those that are tried exactly, and smooth landmarks."""
        sides, assumed = [self._formula], list[Condition]()
        with suppress(FluidsymError):
            closed, assumed = self._closed_form(tuple(self.conditions))
            sides += closed
        found = [each for side in sides for each in switches.switches(side)]
        found += [margin(condition) for condition in assumed if condition not in self.conditions]
        known = [each for each in self._domain.breaks if each.expression is None]
        found += [each.expression for each in self._domain.breaks if each not in known] + self._quantile_breaks()
        sharp = self._boundaries(found)
        # Where a density jumps, its value is a convention.
        edges = [] if self._arguments.has_density else self._boundaries(switches.cases(self._formula))
        edges += self._boundaries([each for each in self._arguments.atoms if free_symbols(each)])
        smooth = [each for each in switches.landmarks(self._formula) if each not in found and -each not in found]
        landmarks = self._boundaries(sorted(smooth, key=sympy.count_ops)[:_MOST_LANDMARKS])
        return sharp + known, edges + ([] if self._arguments.has_density else landmarks), landmarks

    def _boundaries(self, expressions: list[Any]) -> list[Boundary]:
        """Without repeats, and without those that hold the variable of a sum or an integral."""
        own = set(self._symbols.values())
        distinct = dict.fromkeys(-each if each.could_extract_minus_sign() else each for each in expressions)
        return [Boundary(each) for each in distinct if each.free_symbols <= own and not each.has(sympy.Integral)]

    def _quantile_breaks(self) -> list[Any]:
        """A quantile is flat across each atom. These are the ends of those stretches, at the region's centre."""
        found, centre = [], self._domain.region.centre
        for number, steps, given, is_from_top in self._arguments.quantiles:
            argument = given.get("p", given.get("q", 0))
            with suppress(FluidsymError):
                path = Path(parsed(self._measure, centre, phases=phase_names(self._model)).paths[number].steps[:steps])
                law = follow(self.comparison.solution(centre), path, self._measure)
                options = {"phase": given["phase"]} if "phase" in given else {}
                atoms = [x for x in law._atom_places() if x is not None and x >= 0] if free_symbols(argument) else []
                for x in {end for atom in atoms for end in (atom, atom * (1 - Fraction(1, 10**12)))}:
                    below, above = (exact(str(side(x, **options))) for side in (law.cdf, law.sf))
                    near, far = (above, below) if is_from_top else (below, above)
                    if near and far:
                        found.append(argument - to_sympy(near if near < far or options else 1 - far))
        return found

    def factor(self) -> Any:
        """The constant that the formula is a multiple of the measure by, at every point that was compared."""
        if not self._common_ratio():
            return None
        region = self._domain.region

        def points() -> Iterator[Point]:
            yield from near_points(region)
            yield from Plan(region, self._breaks()[0], [], []).cells

        for point in points():
            with suppress(ModelError):
                self._try(point)
            if not (ratios := self._common_ratio()):
                return None
        with Balls(self.comparison.bits).active():
            near = (
                Fraction(ratios[0].mid().str(self._digits + 4, radius=False)) if 1e-99 < abs(ratios[0]) < 1e99 else None
            )
        if near is None:
            return None
        simple = near.limit_denominator(min(10_000, 10 ** (self._digits // 3)))
        if abs(simple - near) <= abs(near) / 10**self._digits:
            return to_sympy(simple)
        return sympy.Float(to_sympy(near), min(15, self._digits)) if len(ratios) > 1 else None

    def _common_ratio(self) -> list[Any]:
        with Balls(self.comparison.bits).active():
            by_trial = [self.comparison.ratios(trial) for trial in self.trials]
            ratios = [ratio for each in by_trial for ratio in each or []]
            tolerance = arb(10) ** -self._digits
            is_common = None not in by_trial and all(abs(ratio / ratios[0] - 1).mid() <= tolerance for ratio in ratios)
        return ratios if is_common else []
