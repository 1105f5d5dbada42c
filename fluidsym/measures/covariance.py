"""The covariance of the level in time."""

from __future__ import annotations

from fluidsym.errors import ModelError
from fluidsym.measures.arguments import ComplexNumber, Number
from fluidsym.measures.groups import Measures
from fluidsym.measures.pointwise import pointwise, transform
from fluidsym.model.initial import InitialLaw
from fluidsym.model.messages import quoted
from fluidsym.model.numbers import exact, exact_or_complex
from fluidsym.results.kinds import M, N
from fluidsym.theory.queue import Theory
from fluidsym.theory.time.covariance import Covariance


class Covariances(Measures[N, M]):
    """The part of a `Solution` that relates the levels at two times."""

    @pointwise
    def covariance(self, t: Number, start: InitialLaw | None = None) -> N:
        """The covariance of the levels at the times 0 and t.

            covariance(t) = E[X(0) X(t)] - E[X(0)] E[X(t)]

        Args:
            t: a time, or a sequence of them for a value at each. In the stationary queue, its sign does not matter.
            start: an `InitialLaw` of the level and the phase at time 0, for an infinite buffer without thresholds. By
                default the queue is stationary.

        Raises:
            UnsupportedError: the queue has jumps or noise.

        Examples:
            At 0 it is the variance of the level, 15/4.

            >>> import fluidsym as fs
            >>> fs.two_state(1, 2, 1, 1).solve(digits=6).covariance([0, 1])
            [3.75000, 3.39939]
        """
        return self._values(
            ("covariance", _checked(start)), lambda theory, t: _covariance(theory, start).at(t), t, exact
        )

    @pointwise
    def correlation(self, t: Number, start: InitialLaw | None = None) -> N:
        """The correlation of the levels at the times 0 and t.

            correlation(t) = covariance(t) / sqrt(Var X(0) Var X(t))

        Args:
            t: a time, or a sequence of them for a value at each.
            start: an `InitialLaw` at time 0, as for `covariance`. By default the queue is stationary.

        Raises:
            ModelError: the level at time 0 is certain, so that it has no variance.

        Examples:
            >>> import fluidsym as fs
            >>> fs.two_state(1, 2, 1, 1).solve(digits=6).correlation([0, 1])
            [1.00000, 0.906504]
        """
        return self._values(
            ("correlation", _checked(start)),
            lambda theory, t: _covariance(theory, start).correlation(t),
            t,
            exact,
        )

    @transform
    def covariance_transform(self, s: ComplexNumber, start: InitialLaw | None = None) -> N:
        """The Laplace transform of the covariance: the integral of exp(-s t) covariance(t) over t > 0.

        Args:
            s: a real or complex number, or a sequence of them for a value at each. Any Re s > 0 will do; in an infinite
                buffer without thresholds and with a negative drift, so will s = 0.
            start: an `InitialLaw` at time 0, as for `covariance`. By default the queue is stationary.

        Examples:
            The average of the level over a long time t has a variance of about twice this value, over t.

            >>> import fluidsym as fs
            >>> fs.two_state(1, 2, 1, 1).solve(digits=6).covariance_transform(0)
            34.8750
        """
        key = ("covariance_transform", _checked(start))
        return self._values(key, lambda theory, s: _covariance(theory, start).transform(s), s, exact_or_complex)

    def correlation_tail_constant(self) -> N:
        """The constant omega of the stationary correlation's tail. As t grows,

            correlation(t) ~ omega t^(-3/2) exp(-r t),    with r = busy_period().decay_rate()

        Raises:
            UnsupportedError: the tail may have another form. That is so with a capacity, thresholds or feedback, and if
                the phases forget their start at a rate below r. Nor is it offered with jumps or noise, or by
                `solve_enclosed()`.

        Examples:
            >>> import fluidsym as fs
            >>> fs.two_state(1, 2, 1, 1).solve(digits=6).correlation_tail_constant()
            172.039
        """
        return self._value("correlation_tail_constant", lambda theory: _covariance(theory, None).tail_constant())


def _covariance(theory: Theory, start: InitialLaw | None) -> Covariance:
    return theory.made(Covariance, start)


def _checked(start: object) -> object:
    if start is not None and not isinstance(start, InitialLaw):
        raise ModelError(f"start must be an InitialLaw; got {quoted(start)}")
    return start
