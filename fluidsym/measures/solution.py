"""The measures of a solved queue."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

from fluidsym.arithmetic.matrix import Matrix
from fluidsym.errors import ModelError
from fluidsym.measures.arguments import Number, PhaseOrLaw
from fluidsym.measures.covariance import Covariances
from fluidsym.measures.distributions import Distribution
from fluidsym.measures.escape import Escape
from fluidsym.measures.excursions import ExcursionMatrices
from fluidsym.measures.groups import Solved
from fluidsym.measures.level import Level
from fluidsym.measures.loss import Loss
from fluidsym.measures.passage import NetInput
from fluidsym.measures.periods import BusyPeriod, LevelAtTime, phases_of
from fluidsym.measures.ruin import Ruin
from fluidsym.measures.sojourn import Sojourn
from fluidsym.model.messages import brief, typed
from fluidsym.model.numbers import whole_number
from fluidsym.model.straight import times_to
from fluidsym.results.kinds import M, N
from fluidsym.theory.excursions.loss import nth_start
from fluidsym.theory.jumps import after_jump, before_jump
from fluidsym.theory.laws import Law
from fluidsym.theory.queue import Theory
from fluidsym.theory.time.periods import Cycle, idle_period, starting_law, time_to_reach


class Solution(Solved[N, M], NetInput[N, M], Covariances[N, M]):
    """The measures of a `FluidQueue`, as its `solve` methods return them. They are computed on demand and cached.

    - In the long run: `level`, `sojourn`, `loss`, `drift`, `phase_distribution`, `before_jump` and `after_jump`.
    - In time: `busy_period`, `idle_period`, `cycle`, `time_to_reach`, `ruin`, `at_time` and `covariance`.
    - Without walls: `psi`, `K`, `U` and their hats, `cumulant`, `escape` and `excursions`.

    X is the level and J the phase. A phase is given by its index, from 0, or by its name. Where it is a start, it may
    also be a law: a list of probabilities, or a dict from names to them. Where a matrix is over the up phases or the
    down phases, those keep the order that they have in the model.

    The method that made the solution decides the type of its results: mpmath for `solve`, NumPy for `solve_float`,
    FLINT for `solve_enclosed` and SymPy for `solve_exact`. To a type checker it is `Solution[N, M]`, with numbers of
    type N, and vectors and matrices of type M.

    Examples:
        >>> import fluidsym as fs
        >>> solution = fs.two_state(1, 2, 1, 1).solve_exact()
        >>> solution.drift, solution.level.mean(), solution.busy_period().mean()
        (-1/2, 3/2, 3)
    """

    @property
    def drift(self) -> N:
        """The mean net rate. An infinite buffer is stable if it is negative.

            drift = sum over the phases j of phase_distribution[j] rates[j]

        To that it adds the mean effect of any jumps. With thresholds it is that of the highest layer. The walls and
        their feedback play no part.

        Examples:
            >>> import fluidsym as fs
            >>> fs.two_state(1, 2, 1, 1).solve_exact().drift  # (1 - 2) / 2
            -1/2
        """
        return self._value("drift", lambda theory: theory.long_run("the drift").drift_in_time, is_subtraction_free=True)

    @property
    def phase_distribution(self) -> M:
        """The stationary law of the driving chain: the row p with p generator = 0 that sums to 1.

        Changes of phase by jumps count. With thresholds, the generator is that of the highest layer. Feedback does not
        count, so where the chain depends on the level, this is not the share of the time that the queue spends in each
        phase. That share is `level.moment(0, phase=j)`.

        Examples:
            >>> import fluidsym as fs
            >>> fs.two_state(1, 2, leave_up=3, leave_down=1).solve_exact().phase_distribution
            Matrix([[1/4, 3/4]])
        """
        return self._vector("phase_distribution", _phase_distribution, is_subtraction_free=True)

    @property
    def level(self) -> Level[N, M]:
        """The stationary level, as a `Level` with `sf`, `mean`, `prob_empty` and the rest.

        Its measures need a finite buffer or a negative drift.

        Examples:
            >>> import fluidsym as fs
            >>> level = fs.two_state(1, 2, 1, 1).solve_exact().level
            >>> level.prob_empty(), level.sf(2), level.mean()
            (1/4, 3*exp(-1)/4, 3/2)
        """
        return Level(self._evaluator)

    @property
    def sojourn(self) -> Sojourn[N, M]:
        """The time that a drop of fluid spends in the stationary queue, served in order, as a `Sojourn`.

        The queue needs `inflow`, and serves at the rate `inflow - rates`.

        Examples:
            A drop finds an exponential level of mean 2, which is served at the rate 2.

            >>> import fluidsym as fs
            >>> fs.evaluate(fs.two_state(1, 2, 1, 1).solve_exact(), "sojourn.sf(t)")
            exp(-t)
        """
        return Sojourn(self._evaluator)

    def busy_period(self, phase: PhaseOrLaw | None = None, level: Number = 0) -> BusyPeriod[N, M]:
        """The time until the buffer is empty.

        Args:
            phase: the first phase, or its law. By default, the law that starts a busy period of the stationary queue,
                `busy_start()`, even at a positive level. Under noise the default needs a positive level, and is as for
                `ruin`.
            level: the level at the start. From 0, a phase that does not rise gives a period of length 0. So leave
                `phase` out for a period that starts with a jump, as in a `workload`.

        Returns:
            A `BusyPeriod`, which is a distribution that also has `peak`, `valley`, `peak_count` and `accumulated`.

        Examples:
            At the drift -1/2, each further unit of level takes the time 2.

            >>> import fluidsym as fs
            >>> solution = fs.two_state(1, 2, 1, 1).solve_exact()
            >>> solution.busy_period().mean(), solution.busy_period("up", level=1).mean()
            (3, 5)
        """
        return BusyPeriod(self._evaluator, self._start_law(phase), self._level(level))

    def idle_period(self, phase: PhaseOrLaw | None = None) -> Distribution[N, M]:
        """The time for which the buffer stays empty.

        It is 0 where `on_empty` switches to an up phase.

        Args:
            phase: the first phase, which must not be an up phase, or its law. By default, the law that starts an idle
                period of the stationary queue, `idle_start()`.

        Returns:
            A `Distribution`.

        Examples:
            >>> import fluidsym as fs
            >>> fs.two_state(1, 2, leave_up=1, leave_down=0.5).solve_exact().idle_period().sf(2)
            exp(-1)
        """
        start = self._start_law(phase)
        return Distribution(self._evaluator, ("idle_period", start), lambda theory: theory.made(idle_period, start))

    def cycle(self, phase: PhaseOrLaw | None = None) -> Distribution[N, M]:
        """The length of an idle period together with the busy period that follows it.

        Args:
            phase: the phase that starts the idle period, or its law; as for `idle_period`.

        Returns:
            A `Distribution`.

        Examples:
            >>> import fluidsym as fs
            >>> fs.two_state(1, 2, 1, 1).solve_exact().cycle().mean()  # 1 + 3
            4
        """
        start = self._start_law(phase)
        return Distribution(self._evaluator, ("cycle", start), lambda theory: theory.made(Cycle, start))

    def at_time(self, t: Number, level: Number = 0, phase: PhaseOrLaw | None = None) -> LevelAtTime[N, M]:
        """The level X(t) at the time t, from a given start. The queue need not be stable.

        Args:
            t: the time, zero or positive.
            level: the level at time 0.
            phase: the first phase, or its law. By default the queue's `initial`, or else `phase_distribution`.

        Returns:
            A `LevelAtTime`, which is a distribution that also has `prob_empty` and `prob_full`.

        Examples:
            From the level 3, this buffer cannot run empty by the time 1, so its mean moves at the drift -1/2.

            >>> import fluidsym as fs
            >>> fs.two_state(1, 2, 1, 1).solve(digits=6).at_time(1, level=3).mean()
            2.50000
        """
        return LevelAtTime(self._evaluator, self._size(t, "t"), self._level(level), self._start_law(phase))

    def time_to_reach(self, target: Number, level: Number = 0, phase: PhaseOrLaw | None = None) -> Distribution[N, M]:
        """The time until the level first reaches or passes a higher target.

        At the capacity, that is the time until the buffer is full. The buffer may run empty on the way. For the way
        down, see `busy_period` and `ruin`.

        Args:
            target: the level to reach, from `level` up to the capacity.
            level: the level at time 0.
            phase: the first phase, or its law. By default the queue's `initial`, or else `phase_distribution`.

        Returns:
            A `Distribution`. The time is infinite if the target is never reached.

        Examples:
            >>> import fluidsym as fs
            >>> fs.two_state(1, 2, 1, 1).solve(digits=6).time_to_reach(2, phase="up").mean()  # 8 e - 12
            9.74625
        """
        end, start = self._level(target, "target"), self._level(level)
        if self._has_sign(end - start, -1):
            raise ModelError(f"the target {typed(end)} is below the level {typed(start)}; busy_period() goes down")
        arguments = end, start, (law := self._start_law(phase))
        atoms = times_to(self._finite_model, start, end, 1, phases_of(self._finite_model, law))
        name = ("time_to_reach", *arguments)
        return Distribution(self._evaluator, name, lambda theory: theory.made(time_to_reach, *arguments), *atoms)

    def ruin(self, level: Number, phase: PhaseOrLaw | None = None) -> Ruin[N, M]:
        """The first passage to 0 or below, from an initial capital.

        Args:
            level: the level at time 0.
            phase: the first phase, or its law. By default the queue's `initial`, or else `phase_distribution`.

        Returns:
            A `Ruin`, with `probability`, `time`, `deficit`, `adjustment_coefficient` and `dividends`.

        Examples:
            >>> import fluidsym as fs
            >>> insurer = fs.risk_process(premium=2, arrivals=1, claims=fs.exponential(1))
            >>> insurer.solve_exact().ruin(2).probability()
            exp(-1)/2
        """
        return Ruin(self._evaluator, self._level(level), self._start_law(phase))

    def before_jump(self, k: Number = 0) -> Distribution[N, M]:
        """The level that a jump finds, in the stationary queue. In a `workload`, that is the waiting time.

        Each jump counts alike, so with r(j) for the rate of such jumps in phase j,

            sf(x) = E[r(J); X > x] / E[r(J)]

        Args:
            k: which kind of jump, as an index into the queue's `jumps`.

        Returns:
            A `Distribution`.

        Examples:
            >>> import fluidsym as fs
            >>> fs.evaluate(fs.workload(1, fs.exponential(2)).solve_exact(), "before_jump().sf(x)")
            exp(-x)/2
        """
        return self._around_jump(before_jump, k)

    def after_jump(self, k: Number = 0) -> Distribution[N, M]:
        """The level that a jump leaves, in the stationary queue. In a `workload`, that is the time in the system.

        It is the level of `before_jump` moved by the jump, and cut off at 0 and at the capacity.

        Args:
            k: which kind of jump, as an index into the queue's `jumps`.

        Returns:
            A `Distribution`.

        Examples:
            >>> import fluidsym as fs
            >>> fs.evaluate(fs.workload(1, fs.exponential(2)).solve_exact(), "after_jump().sf(x)")
            exp(-x)
        """
        return self._around_jump(after_jump, k)

    def _around_jump(self, law: Callable[[Theory, int], Law], k: Number) -> Distribution[N, M]:
        model, kind = self._finite_model, whole_number(k, "k")
        if kind >= len(model.leaps):
            known = f"they run from 0 to {len(model.leaps) - 1}" if model.leaps else "this queue has none"
            raise ModelError(f"there is no jumps[{brief(Fraction(kind))}]: {known}")
        return Distribution(self._evaluator, (law.__name__, kind), lambda theory: theory.made(law, kind), *model.levels)

    def escape(self, a: Number, b: Number) -> Escape[N, M]:
        """The first exit from the interval (-a, b), of a level that starts at 0 and meets no wall.

        Args:
            a: the distance to the lower end, zero or positive.
            b: the distance to the upper end, zero or positive.

        Returns:
            An `Escape`, with the chances `up` and `down` to leave at each end, and the law of the exit time.

        Examples:
            The chances to rise by 2 before falling by 1, from the up phase and from the down phase:

            >>> import fluidsym as fs
            >>> list(fs.two_state(1, 1, 1, 1).solve_exact().escape(1, 2).up)
            [1/2, 1/4]
        """
        return Escape(self._evaluator, self._size(a, "a"), self._size(b, "b"))

    @property
    def excursions(self) -> ExcursionMatrices[N, M]:
        """The matrices behind peaks, valleys and loss, as `ExcursionMatrices`.

        Examples:
            The chance to rise by 2 before the level is back at its start:

            >>> import fluidsym as fs
            >>> fs.two_state(1, 1, 1, 1).solve_exact().excursions.reaches(2)
            Matrix([[1/3]])
        """
        return ExcursionMatrices(self._evaluator, ("excursions",))

    @property
    def loss(self) -> Loss[N, M]:
        """What a finite buffer loses, as a `Loss` with `rate`, `probability` and the loss in a busy period.

        Raises:
            ModelError: the queue has no capacity.

        Examples:
            >>> import fluidsym as fs
            >>> fs.two_state(1, 1, 1, 1, capacity=2).solve_exact().loss.probability()
            1/6
        """
        return Loss(self._evaluator)

    def busy_start(self, n: Number | None = None, initial: PhaseOrLaw | None = None) -> M:
        """The law of the phase in which a busy period starts. If it starts with a jump, that is the phase after it.

        Args:
            n: for the n-th busy period of a queue that starts empty, counted from 1. By default, for a busy period of
                the stationary queue.
            initial: the phase at time 0, or its law; by default as for `ruin`. It matters only with `n`. In an up
                phase, the first busy period starts at once.

        Returns:
            A row with a probability for every phase.

        Examples:
            The down phase leads to the two up phases at the rates 1 and 3.

            >>> import fluidsym as fs
            >>> queue = fs.FluidQueue([[-4, 0, 4], [0, -4, 4], [1, 3, -4]], rates=[1, 1, -2])
            >>> solution = queue.solve(digits=3)
            >>> solution.busy_start(), solution.busy_start(1, initial=0)
            ([0.250  0.750  0.0], [1.00  0.0  0.0])
        """
        return self._period_start(True, n, initial)

    def idle_start(self, n: Number | None = None, initial: PhaseOrLaw | None = None) -> M:
        """The law of the phase in which an idle period starts, after any switch by `on_empty`.

        Args:
            n: for the n-th idle period of a queue that starts empty, counted from 1. By default, for an idle period of
                the stationary queue.
            initial: the phase at time 0, or its law; by default as for `ruin`. It matters only with `n`. Unless it is
                an up phase, the first idle period starts at once.

        Returns:
            A row with a probability for every phase.

        Examples:
            The up phase leads to the two down phases at the rates 1 and 3, and those are alike.

            >>> import fluidsym as fs
            >>> queue = fs.FluidQueue([[-4, 1, 3], [4, -4, 0], [4, 0, -4]], rates=[1, -2, -2])
            >>> solution = queue.solve(digits=3)
            >>> solution.idle_start(), solution.idle_start(1, initial=1)
            ([0.0  0.250  0.750], [0.0  1.00  0.0])
        """
        return self._period_start(False, n, initial)

    def _period_start(self, is_busy: bool, n: Number | None, initial: PhaseOrLaw | None) -> M:
        start = self._start_law(initial, "initial")
        if n is None:
            return self._vector(("start", is_busy), lambda theory: theory.landed(starting_law(theory, None, is_busy)))
        number = whole_number(n, "n", least=1)

        def formula(theory: Theory) -> Matrix:
            return nth_start(theory, theory.start_row(start), number, is_busy)

        return self._vector(("start", is_busy, number, start), formula)


def _phase_distribution(theory: Theory) -> Matrix:
    return theory.long_run("the law of the phase").distribution_in_time[:, : theory.embedding.size]
