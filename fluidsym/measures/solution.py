"""The measures of a solved queue."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

from fluidsym.arithmetic.matrix import Matrix
from fluidsym.errors import ModelError
from fluidsym.measures.arguments import ByPhase, ComplexNumber, Number, PhaseOrLaw
from fluidsym.measures.distributions import Distribution
from fluidsym.measures.escape import Escape
from fluidsym.measures.excursions import ExcursionMatrices
from fluidsym.measures.groups import Solved
from fluidsym.measures.level import Level
from fluidsym.measures.loss import Loss
from fluidsym.measures.periods import BusyPeriod, LevelAtTime, phases_of
from fluidsym.measures.pointwise import pointwise, transform
from fluidsym.measures.ruin import Ruin
from fluidsym.measures.sojourn import Sojourn
from fluidsym.model.initial import InitialLaw
from fluidsym.model.messages import brief, quoted, typed
from fluidsym.model.numbers import exact, exact_or_complex, whole_number
from fluidsym.model.rationals import Exact, ExactComplex
from fluidsym.model.straight import times_to
from fluidsym.results.kinds import M, N
from fluidsym.theory.excursions.loss import nth_start
from fluidsym.theory.jumps import after_jump, before_jump
from fluidsym.theory.laws import Law
from fluidsym.theory.queue import Theory
from fluidsym.theory.time.covariance import Covariance
from fluidsym.theory.time.cumulant import Cumulant, cumulant
from fluidsym.theory.time.first_passage import discounted
from fluidsym.theory.time.periods import Cycle, idle_period, starting_law, time_to_reach
from fluidsym.theory.time.rewards import weighted_returns


class Solution(Solved[N, M]):
    """What each `solve` method of a queue returns. Measures are computed on demand and cached.

    In the matrices, up phases and down phases each keep the order that they have in the model.

    To a type checker it is `Solution[N, M]`, with numbers of type N, and vectors and matrices of type M.
    """

    @property
    def drift(self) -> N:
        """The mean net rate under `phase_distribution`, with the jumps. With thresholds it is the highest layer's."""
        return self._value("drift", lambda theory: theory.long_run("the drift").drift_in_time, is_subtraction_free=True)

    @property
    def phase_distribution(self) -> M:
        """The stationary law of the phase in the highest layer, as a row. Jumps count, but feedback does not."""
        return self._vector("phase_distribution", _phase_distribution, is_subtraction_free=True)

    @property
    def psi(self) -> M:
        """psi[i, j]: from the i-th up phase, the level first returns to its start in the j-th down phase."""
        return self._value("psi", lambda theory: theory.only_process("psi").passage.psi, is_subtraction_free=True)

    @property
    def psi_hat(self) -> M:
        """psi_hat[i, j]: from the i-th down phase, the level first returns in the j-th up phase."""
        return self._value(
            "psi_hat", lambda theory: theory.only_process("psi_hat").mirrored.passage.psi, is_subtraction_free=True
        )

    @property
    def K(self) -> M:
        """exp(K x) counts the upward crossings of x before the return to 0, by up phase."""
        return self._value("K", lambda theory: theory.only_process("K").passage.K)

    @property
    def K_hat(self) -> M:
        """exp(K_hat x) counts the downward crossings of -x before the return to 0, by down phase."""
        return self._value("K_hat", lambda theory: theory.only_process("K_hat").mirrored.passage.K)

    @property
    def U(self) -> M:
        """exp(U x) is the law of the down phase in which the level first falls by x."""
        return self._value("U", lambda theory: theory.only_process("U", allows_noise=True).passage.U.matrix)

    @property
    def U_hat(self) -> M:
        """exp(U_hat x) is the law of the up phase in which the level first rises by x."""
        return self._value(
            "U_hat", lambda theory: theory.only_process("U_hat", allows_noise=True).mirrored.passage.U.matrix
        )

    @property
    def level(self) -> Level[N, M]:
        """The stationary level."""
        return Level(self._evaluator)

    @property
    def sojourn(self) -> Sojourn[N, M]:
        """The time that a drop of fluid spends in the stationary queue, served in order. It needs `inflow`.

        >>> import fluidsym as fs
        >>> fs.evaluate(fs.two_state(1, 2, 1, 1).solve_exact(), "sojourn.sf(t)")
        exp(-t)
        """
        return Sojourn(self._evaluator)

    @transform
    def psi_transform(self, s: ComplexNumber, weights: ByPhase | None = None) -> M:
        """Psi(s): `psi` with each return discounted by exp(-s times its duration).

        With `weights`, which are zero or positive, the time in each phase counts that many times.

        >>> import fluidsym as fs
        >>> fs.two_state(1, 2, 1, 1).solve_exact().psi_transform(1, weights=[1, 0])
        Matrix([[(5 - sqrt(17))/2]])
        """
        clock = None if weights is None else self._by_each_phase(weights, "weights", "a weight")

        def formula(theory: Theory, s: Exact | ExactComplex) -> Matrix:
            process = theory.only_process("psi_transform")
            return discounted(process if clock is None else process.made(weighted_returns, clock), s).psi

        return self._values(("psi_transform", clock), formula, s, exact_or_complex)

    @pointwise
    def cumulant(self, theta: Number) -> N:
        """Gamma(theta), the growth rate of log E exp(theta times the net input), for real theta.

        It is infinite where the size of a jump has no such moment.
        """
        return self._values("cumulant", lambda theory, theta: _cumulant(theory).at(theta), theta, exact)

    def cumulant_minimiser(self) -> N:
        """The theta at which `cumulant` is least."""
        return self._value("cumulant_minimiser", lambda theory: _cumulant(theory).minimiser)

    def busy_period(self, phase: PhaseOrLaw | None = None, level: Number = 0) -> BusyPeriod[N, M]:
        """The time until the buffer is empty; by default from the phases that start a stationary busy period."""
        return BusyPeriod(self._evaluator, self._start_law(phase), self._level(level))

    def idle_period(self, phase: PhaseOrLaw | None = None) -> Distribution[N, M]:
        """The time for which the buffer stays empty; by default from the phases that end a stationary busy period."""
        start = self._start_law(phase)
        return Distribution(self._evaluator, ("idle_period", start), lambda theory: theory.made(idle_period, start))

    def cycle(self, phase: PhaseOrLaw | None = None) -> Distribution[N, M]:
        """An idle period together with the busy period that follows it."""
        start = self._start_law(phase)
        return Distribution(self._evaluator, ("cycle", start), lambda theory: theory.made(Cycle, start))

    def at_time(self, t: Number, level: Number = 0, phase: PhaseOrLaw | None = None) -> LevelAtTime[N, M]:
        """The level at time t, from `level` and `phase`; by default as for `ruin`."""
        return LevelAtTime(self._evaluator, self._size(t, "t"), self._level(level), self._start_law(phase))

    def time_to_reach(self, target: Number, level: Number = 0, phase: PhaseOrLaw | None = None) -> Distribution[N, M]:
        """The time until the queue first reaches `target`, from a `level` below it. At the capacity, that is overflow.

        `phase` is the first phase or its law; by default as for `ruin`.

        >>> import fluidsym as fs
        >>> fs.two_state(1, 2, 1, 1, capacity=5).solve(digits=10).time_to_reach(5, phase="up").mean()
        79.45995169
        """
        end, start = self._level(target, "target"), self._level(level)
        if self._has_sign(end - start, -1):
            raise ModelError(f"the target {typed(end)} is below the level {typed(start)}; busy_period() goes down")
        arguments = end, start, (law := self._start_law(phase))
        atoms = times_to(self._finite_model, start, end, 1, phases_of(self._finite_model, law))
        name = ("time_to_reach", *arguments)
        return Distribution(self._evaluator, name, lambda theory: theory.made(time_to_reach, *arguments), *atoms)

    def ruin(self, level: Number, phase: PhaseOrLaw | None = None) -> Ruin[N, M]:
        """The first passage from `level`, the initial capital, to 0 or below.

        `phase` is the first phase or its law; by default the queue's `initial`, or else `phase_distribution`.
        """
        return Ruin(self._evaluator, self._level(level), self._start_law(phase))

    def before_jump(self, k: Number = 0) -> Distribution[N, M]:
        """The stationary level just before a jump of `jumps[k]`. In a `workload`, that is the waiting time.

        >>> import fluidsym as fs
        >>> fs.evaluate(fs.workload(1, fs.exponential(2)).solve_exact(), "before_jump().sf(x)")
        exp(-x)/2
        """
        return self._around_jump(before_jump, k)

    def after_jump(self, k: Number = 0) -> Distribution[N, M]:
        """The same just after it, cut off at 0 and at the capacity. In a `workload`, that is the sojourn time."""
        return self._around_jump(after_jump, k)

    def _around_jump(self, law: Callable[[Theory, int], Law], k: Number) -> Distribution[N, M]:
        model, kind = self._finite_model, whole_number(k, "k")
        if kind >= len(model.leaps):
            known = f"they run from 0 to {len(model.leaps) - 1}" if model.leaps else "this queue has none"
            raise ModelError(f"there is no jumps[{brief(Fraction(kind))}]: {known}")
        return Distribution(self._evaluator, (law.__name__, kind), lambda theory: theory.made(law, kind), *model.levels)

    def escape(self, a: Number, b: Number) -> Escape[N, M]:
        """The first exit from (-a, b) of the level that starts at 0 and meets no boundary. Either may be 0."""
        return Escape(self._evaluator, self._size(a, "a"), self._size(b, "b"))

    @property
    def excursions(self) -> ExcursionMatrices[N, M]:
        """The matrices behind peaks, valleys and loss."""
        return ExcursionMatrices(self._evaluator, ("excursions",))

    @property
    def loss(self) -> Loss[N, M]:
        """What a finite buffer loses."""
        return Loss(self._evaluator)

    def busy_start(self, n: Number | None = None, initial: PhaseOrLaw | None = None) -> M:
        """The law of the phase that starts the n-th busy period from an empty buffer, or its limit.

        `initial` is the first phase, or its law; by default as for `ruin`.
        """
        return self._period_start(True, n, initial)

    def idle_start(self, n: Number | None = None, initial: PhaseOrLaw | None = None) -> M:
        """Like `busy_start`, for idle periods."""
        return self._period_start(False, n, initial)

    def _period_start(self, is_busy: bool, n: Number | None, initial: PhaseOrLaw | None) -> M:
        if n is None:
            return self._vector(("start", is_busy), lambda theory: theory.landed(starting_law(theory, None, is_busy)))
        number, start = whole_number(n, "n", least=1), self._start_law(initial, "initial")

        def formula(theory: Theory) -> Matrix:
            return nth_start(theory, theory.start_row(start), number, is_busy)

        return self._vector(("start", is_busy, number, start), formula)

    @pointwise
    def covariance(self, t: Number, start: InitialLaw | None = None) -> N:
        """Cov(X(0), X(t)), in the stationary queue or from `start`."""
        return self._values(
            ("covariance", _checked(start)), lambda theory, t: _covariance(theory, start).at(t), t, exact
        )

    @pointwise
    def correlation(self, t: Number, start: InitialLaw | None = None) -> N:
        """The covariance over the standard deviations of X(0) and X(t)."""
        return self._values(
            ("correlation", _checked(start)),
            lambda theory, t: _covariance(theory, start).correlation(t),
            t,
            exact,
        )

    @transform
    def covariance_transform(self, s: ComplexNumber, start: InitialLaw | None = None) -> N:
        """The integral of exp(-s t) covariance(t) over t > 0."""
        key = ("covariance_transform", _checked(start))
        return self._values(key, lambda theory, s: _covariance(theory, start).transform(s), s, exact_or_complex)

    def correlation_tail_constant(self) -> N:
        """The omega in correlation(t) ~ omega t**(-3/2) exp(-r t), with r the busy period's decay rate."""
        return self._value("correlation_tail_constant", lambda theory: _covariance(theory, None).tail_constant())


def _phase_distribution(theory: Theory) -> Matrix:
    return theory.long_run("the law of the phase").distribution_in_time[:, : theory.embedding.size]


def _cumulant(theory: Theory) -> Cumulant:
    return cumulant(theory.only_process("the cumulant function", allows_jumps=True, allows_noise=True))


def _covariance(theory: Theory, start: InitialLaw | None) -> Covariance:
    return theory.made(Covariance, start)


def _checked(start: object) -> object:
    if start is not None and not isinstance(start, InitialLaw):
        raise ModelError(f"start must be an InitialLaw; got {quoted(start)}")
    return start
