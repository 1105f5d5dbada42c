"""The measures of the net input, which meets no wall."""

from __future__ import annotations

from fluidsym.arithmetic.matrix import Matrix
from fluidsym.measures.arguments import ByPhase, ComplexNumber, Number
from fluidsym.measures.groups import Measures
from fluidsym.measures.pointwise import pointwise, transform
from fluidsym.model.numbers import exact, exact_or_complex
from fluidsym.model.rationals import Exact, ExactComplex
from fluidsym.results.kinds import M, N
from fluidsym.theory.queue import Theory
from fluidsym.theory.time.cumulant import Cumulant, cumulant
from fluidsym.theory.time.first_passage import discounted
from fluidsym.theory.time.rewards import weighted_returns


class NetInput(Measures[N, M]):
    """The part of a `Solution` that ignores the walls: the matrices of first passage, and the cumulant."""

    @property
    def psi(self) -> M:
        """Psi: the chances that the level, from an up phase, first returns to its start in each down phase.

        Entry (i, j) is for the i-th up phase and the j-th down phase, each in the model's order. Take the generator of
        the chain watched only in the phases that move, and divide each row by its absolute rate. With the blocks of
        that matrix Q between the up (+) and down (-) phases, Psi is the least non-negative solution of

            Q+- + Q++ Psi + Psi Q-- + Psi Q-+ Psi = 0

        The walls play no part. A row sums to the chance of returning at all, which is 1 under a negative drift.
        Thresholds, jumps and noise raise `UnsupportedError`.

        Examples:
            >>> import fluidsym as fs
            >>> fs.two_state(1, 2, 1, 1).solve_exact().psi, fs.two_state(2, 1, 1, 1).solve_exact().psi
            (Matrix([[1]]), Matrix([[1/2]]))
        """
        return self._value("psi", lambda theory: theory.only_process("psi").passage.psi, is_subtraction_free=True)

    @property
    def psi_hat(self) -> M:
        """`psi` upside down: the chances that the level, from a down phase, first returns in each up phase.

        Entry (i, j) is for the i-th down phase and the j-th up phase. No wall stops the level, so it may go below 0.
        With Q as for `psi`, it is the least non-negative solution X of

            Q-+ + Q-- X + X Q++ + X Q+- X = 0

        Examples:
            >>> import fluidsym as fs
            >>> fs.two_state(1, 2, 1, 1).solve_exact().psi_hat
            Matrix([[1/2]])
        """
        return self._value(
            "psi_hat", lambda theory: theory.only_process("psi_hat").mirrored.passage.psi, is_subtraction_free=True
        )

    @property
    def K(self) -> M:
        """The matrix over the up phases whose exponential counts upward crossings. With Q as for `psi`,

            K = Q++ + psi Q-+

        From the i-th up phase, entry (i, j) of expm(K x) is the mean number of times that the level passes the height x
        above its start in the j-th up phase, before it returns. In an infinite buffer, the stationary density is a
        linear function of expm(K x).

        Examples:
            >>> import fluidsym as fs
            >>> fs.two_state(1, 2, 1, 1).solve_exact().K
            Matrix([[-1/2]])
        """
        return self._value("K", lambda theory: theory.only_process("K").passage.K)

    @property
    def K_hat(self) -> M:
        """`K` upside down: the matrix over the down phases whose exponential counts downward crossings.

            K_hat = Q-- + psi_hat Q+-

        Q is as for `psi`. From the i-th down phase, entry (i, j) of expm(K_hat x) is the mean number of times that the
        level passes the depth x below its start in the j-th down phase, before it returns.

        Examples:
            >>> import fluidsym as fs
            >>> fs.two_state(2, 1, 1, 1).solve_exact().K_hat
            Matrix([[-1/2]])
        """
        return self._value("K_hat", lambda theory: theory.only_process("K_hat").mirrored.passage.K)

    @property
    def U(self) -> M:
        """The generator, per unit of level, of the down phase in which the level sets each new low.

            U = Q-- + Q-+ psi

        Q is as for `psi`. From the i-th down phase, entry (i, j) of expm(U x) is the chance that the level falls x
        below its start, and first does so in the j-th down phase. Noise is allowed, and a noisy phase then counts among
        the down phases.

        Examples:
            Under this positive drift, the level falls by x with the chance exp(-x / 2).

            >>> import fluidsym as fs
            >>> fs.two_state(2, 1, 1, 1).solve_exact().U
            Matrix([[-1/2]])
        """
        return self._value("U", lambda theory: theory.only_process("U", allows_noise=True).passage.U.matrix)

    @property
    def U_hat(self) -> M:
        """`U` upside down: the generator, per unit of level, of the up phase in which the level sets each new high.

            U_hat = Q++ + Q+- psi_hat

        Q is as for `psi`. From the i-th up phase, entry (i, j) of expm(U_hat x) is the chance that the level rises x
        above its start, and first does so in the j-th up phase. Noise is allowed, and a noisy phase then counts among
        the up phases.

        Examples:
            >>> import fluidsym as fs
            >>> fs.two_state(1, 2, 1, 1).solve_exact().U_hat
            Matrix([[-1/2]])
        """
        return self._value(
            "U_hat", lambda theory: theory.only_process("U_hat", allows_noise=True).mirrored.passage.U.matrix
        )

    @transform
    def psi_transform(self, s: ComplexNumber, weights: ByPhase | None = None) -> M:
        """Psi(s): the matrix `psi`, with each return discounted by its duration B.

            Psi(s)[i, j] = E[exp(-s B); return in the j-th down phase | start in the i-th up phase]

        That is `psi` with `generator - s I` for the generator, or with `generator - s diag(weights)`.

        Args:
            s: a real or complex number, or a sequence of them for a matrix at each.
            weights: a number for each phase, zero or positive. B is then the integral of `weights[phase]` until the
                return.

        Returns:
            A matrix from the up phases to the down phases.

        Raises:
            ModelError: the transform diverges at s.

        Examples:
            For this queue it is the smaller root of Psi^2 - 3 (1 + s) Psi + 2.

            >>> import fluidsym as fs
            >>> solution = fs.two_state(1, 2, 1, 1).solve_exact()
            >>> solution.psi_transform(0.5), solution.psi_transform(0.75, weights=[1, 0])
            (Matrix([[1/2]]), Matrix([[1/2]]))
        """
        clock = None if weights is None else self._by_each_phase(weights, "weights", "a weight")

        def formula(theory: Theory, s: Exact | ExactComplex) -> Matrix:
            process = theory.only_process("psi_transform")
            return discounted(process if clock is None else process.made(weighted_returns, clock), s).psi

        return self._values(("psi_transform", clock), formula, s, exact_or_complex)

    @pointwise
    def cumulant(self, theta: Number) -> N:
        """The cumulant function of the net input Y(t), which is the change of a level that meets no wall.

            Gamma(theta) = the limit of log(E[exp(theta Y(t))]) / t, as t grows, from a recurrent phase

        Without jumps, it is the largest eigenvalue, on the recurrent phases, of

            generator + theta diag(rates) + theta^2 diag(variances) / 2

        It is convex, and its slope at 0 is `drift`. It is `inf` where the size of a jump has no such moment. Thresholds
        raise `UnsupportedError`.

        Args:
            theta: a real number, or a sequence of them for a value at each.

        Examples:
            Its positive zero is the decay rate of the level, 1/2.

            >>> import fluidsym as fs
            >>> fs.two_state(1, 2, 1, 1).solve_exact().cumulant([0, 0.5, 1])
            [0, 0, (-3 + sqrt(13))/2]
        """
        return self._values("cumulant", lambda theory, theta: _cumulant(theory).at(theta), theta, exact)

    def cumulant_minimiser(self) -> N:
        """The theta at which `cumulant` is least. Its sign is opposite to that of the drift.

        Raises:
            UnsupportedError: the level cannot both rise and fall, or the queue has thresholds.

        Examples:
            >>> import fluidsym as fs
            >>> fs.two_state(1, 2, 1, 1).solve_exact().cumulant_minimiser()
            sqrt(2)/6
        """
        return self._value("cumulant_minimiser", lambda theory: _cumulant(theory).minimiser)


def _cumulant(theory: Theory) -> Cumulant:
    return cumulant(theory.only_process("the cumulant function", allows_jumps=True, allows_noise=True))
