"""Proven bounds on Psi, from the residual of an approximation. docs/proofs.md proves both tests."""

from collections.abc import Callable

from fluidsym.arithmetic.floating import Enclosing
from fluidsym.arithmetic.matrix import Matrix
from fluidsym.errors import UndecidedError
from fluidsym.numerics.flow import Balance, Flow
from fluidsym.numerics.generator import Generator
from fluidsym.numerics.riccati.returns import Returns, return_pattern
from fluidsym.numerics.sylvester import Sylvester


def passes_row_test(balls: Enclosing, flow: Flow, guess: Matrix, radii: Matrix) -> bool:
    """Whether each row of Psi is proven to lie within the column `radii` of `guess`. Exits must not be negative."""
    margin = -(_majorant(balls, flow.K(guess)) @ radii) - balls.moduli(flow.residual(guess)).row_sums()
    return balls.is_positive(radii) and balls.is_positive(margin)


def passes_entry_test(
    balls: Enclosing, flow: Flow, guess: Matrix, radii: Matrix, residual: Matrix | None = None
) -> bool:
    """Whether each entry of Psi is proven to lie within `radii` of `guess`. The moduli of its residual may be known."""
    residual = balls.moduli(flow.residual(guess)) if residual is None else residual
    linear = _majorant(balls, flow.K(guess)) @ radii + radii @ _majorant(balls, flow.U(guess))
    margin = -linear - residual - radii @ balls.moduli(flow.down_up) @ radii * 2
    return balls.is_positive(radii) and balls.is_positive(margin)


def _majorant(balls: Enclosing, matrix: Matrix) -> Matrix:
    """M+, with real parts on the diagonal and moduli off it, so that |exp(M x)| <= exp(M+ x)."""
    return balls.moduli(matrix).with_diagonal(balls.real_parts(matrix.diagonal()))


def enclosed_returns(
    balls: Enclosing, flow: Flow, balance: Balance | None, approximate: Callable[[Flow, Balance | None], Returns]
) -> Returns:
    """Midpoints propose a guess and its radii. Only the test that follows is trusted."""
    rough = Flow(centred(balls, flow.generator), len(flow.up))
    direction = 1 if balance is None else balance.direction
    psi = approximate(rough, balance and Balance(direction, lambda: (balls.centre(balance.flux), balance.drift))).psi
    guess = balls.exactly(psi if direction else _lowered(balls, rough, psi))
    noise = balls.moduli(flow.residual(guess)).largest() + balls.tolerance(2) * flow.generator.outflow.largest()
    K, ups, downs = balls.centre(_majorant(balls, flow.K(guess))), balls.ones(len(flow.up)), balls.ones(len(flow.down))
    if direction in (-1, 0):
        column = balls.exactly((-K).solve(balls.centre(ups * (2 * len(flow.down) * noise))))
        is_proven, radii = passes_row_test(balls, flow, guess, column), column @ downs.T
    else:
        equation = Sylvester(balls.midpoints, K, balls.centre(_majorant(balls, flow.U(guess))))
        radii = balls.exactly(equation.solve(balls.centre(ups @ downs.T * (2 * noise))))
        is_proven = passes_entry_test(balls, flow, guess, radii)
    if not is_proven:
        raise UndecidedError("the bounds on Psi could not be proven")
    enclosure = guess + balls.errors(radii, flow.generator.matrix.is_complex)
    return Returns.completing(enclosure.masked(return_pattern(flow)), balance)


def centred(balls: Enclosing, generator: Generator) -> Generator:
    return Generator(balls.centre(generator.jumps), balls.centre(generator.exit))


def _lowered(balls: Enclosing, flow: Flow, psi: Matrix) -> Matrix:
    """At zero drift K is singular. A step of size e along the null vectors of K and U makes it stable by about e,
    and changes the residual by e**2 only.
    """
    arithmetic = balls.midpoints
    step = arithmetic.tolerance(0.5)
    shift = step * flow.generator.outflow.largest()
    right = (-flow.K(psi)).shifted(shift).solve(arithmetic.ones(len(flow.up)))
    left = (-flow.U(psi)).shifted(shift).T.solve(arithmetic.ones(len(flow.down))).T
    return psi - right @ left * (step * arithmetic.tolerance(-0.05) / (right.largest() * left.largest()))
