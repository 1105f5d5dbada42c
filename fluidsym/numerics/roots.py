"""Roots of monotone functions on the positive axis, by Newton's method inside a bracket."""

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction

from fluidsym.arithmetic.floating import Enclosing, Floating
from fluidsym.arithmetic.matrix import Scalar
from fluidsym.errors import UndecidedError
from fluidsym.numerics.density import Density

Function = Callable[[Fraction], Scalar]
# The side of the root that x lies on, and a better x if one is known.
Step = tuple[int, Fraction | None]


def find_split(arithmetic: Floating, density: Density, below: Scalar, above: Scalar, top: Fraction | None) -> Scalar:
    """`Density.split`, from whichever side has the smaller mass."""
    start = arithmetic.fraction(density.moment(1) / density.moment(0)) if top is None else top / 2
    if arithmetic.binary(below - above)[0] < 0:
        return solve_positive(arithmetic, density.below, density.at, below, 1, start, (Fraction(0), top))
    return solve_positive(arithmetic, density.above, density.at, above, -1, start, (Fraction(0), top))


def solve_positive(
    arithmetic: Floating,
    function: Function,
    steepness: Function,
    target: Scalar,
    direction: int,
    start: Fraction,
    bracket: tuple[Fraction, Fraction | None],
) -> Scalar:
    """Where a positive `function`, of slope direction * steepness, meets `target`. Steps follow its logarithm."""
    if isinstance(arithmetic, Enclosing):
        guess = solve_positive(arithmetic.midpoints, function, steepness, target, direction, start, bracket)

        def straddles(low: Fraction, high: Fraction) -> bool:
            is_inside = bracket[0] <= low and (bracket[1] is None or high <= bracket[1])
            return is_inside and (function(low) - target) * direction < 0 < (function(high) - target) * direction

        return proven_bracket(arithmetic, arithmetic.fraction(guess), straddles, arithmetic.bits - 24)

    def newton(x: Fraction) -> Step:
        value = function(x)
        excess = arithmetic.difference(value, target) / target
        side = arithmetic.sign(excess) * direction
        slope = steepness(x)
        if arithmetic.sign(value) <= 0 or arithmetic.sign(slope) <= 0:
            return side, None
        error = arithmetic.log(value / target) if arithmetic.log2(excess) > -4 else excess
        return newton_step(arithmetic, x, direction * error * value / slope, side)

    return arithmetic.number(bracketed_root(newton, start, bracket, arithmetic.bits))


def proven_bracket(
    balls: Enclosing, guess: Fraction, holds: Callable[[Fraction, Fraction], bool], most_bits: int
) -> Scalar:
    """A narrow interval around `guess` for which `holds` finds a proof."""
    lost = 0
    while lost < most_bits:
        radius = abs(guess) / 2 ** (most_bits - lost)
        with suppress(ZeroDivisionError, UndecidedError):
            if holds(guess - radius, guess + radius):
                return balls.hull([balls.number(guess - radius), balls.number(guess + radius)])
        lost = 16 + 3 * lost // 2
    raise UndecidedError("no interval could be proven to hold the root")


def newton_step(arithmetic: Floating, x: Fraction, step: Scalar, side: int) -> Step:
    """The move from x to x - step, unless that is wild."""
    relative = arithmetic.log2(step) - arithmetic.log2(arithmetic.number(x))
    if relative > 8:
        return side, None
    return side, x if relative < -2 * arithmetic.bits else arithmetic.fraction(arithmetic.number(x) - step)


def bracketed_root(
    newton: Callable[[Fraction], Step], x: Fraction, bracket: tuple[Fraction, Fraction | None], bits: int
) -> Fraction:
    """A small step may come from a sharp corner, so a root counts as found only once the sign changes beside it."""
    (low, high), stride, probe = bracket, Fraction(2), Fraction(0)
    last_move: Fraction | None = None

    def is_inside(point: Fraction) -> bool:
        return low < point and (high is None or point < high)

    for _ in range(8 * bits):
        side, proposal = newton(x)
        low, high = (x, high) if side < 0 else (low, x)
        if side == 0 or (high is not None and (high - low) * 2 ** (bits - 2) < high):
            return x
        move = x if proposal is None else abs(proposal - x)
        has_slowed = last_move is not None and 2 * move > last_move
        if proposal is not None and move * 2 ** (bits // 2 if has_slowed else 3 * bits // 4) < x:
            probe = max(4 * move, 16 * probe, x / 2 ** (bits - 8))
            if not is_inside(beyond := x - side * probe) or newton(beyond)[0] != side:
                return proposal
            proposal = beyond
        elif proposal is None or not is_inside(proposal) or has_slowed:
            if high is None or not low:
                proposal = x * stride if high is None else x / stride
                stride *= stride
            else:
                proposal = _middle(low, high)
        last_move, x = abs(proposal - x), proposal
    raise UndecidedError("the search for a root did not converge")


def _middle(low: Fraction, high: Fraction) -> Fraction:
    """The geometric middle, roughly, of a wide bracket; the arithmetic one of a narrow bracket."""
    octaves = int(high / low).bit_length()
    return low * 2 ** (octaves // 2) if octaves > 3 else (low + high) / 2


def first_pole(arithmetic: Floating, growth: Callable[[Scalar], tuple[bool, Scalar]], guess: Scalar) -> Scalar:
    """The least r > 0 at which a sum of positive terms diverges. `growth` gives whether it converges, and its formula.

    The first of those keeps the bracket, and secants of the reciprocal of the second propose the steps.
    """
    latest = (Fraction(0), 1 / growth(arithmetic.number(0))[1])

    def secant(rate: Fraction) -> Step:
        nonlocal latest
        try:
            converges, value = growth(arithmetic.number(rate))
        except (ZeroDivisionError, UndecidedError):
            # Balls that cannot be inverted are as close to the pole as they get.
            if isinstance(arithmetic, Enclosing):
                return 0, None
            raise
        (before, old), latest = latest, (rate, 1 / value)
        side = -1 if converges else 1
        if not abs(latest[1] - old) > 0:
            return side, None
        return newton_step(arithmetic, rate, latest[1] * arithmetic.number(rate - before) / (latest[1] - old), side)

    root = bracketed_root(
        secant, arithmetic.fraction(guess) * Fraction(89, 101), (Fraction(0), None), arithmetic.bits * 7 // 8
    )
    if not isinstance(arithmetic, Enclosing):
        return arithmetic.number(root)

    def straddles(low: Fraction, high: Fraction) -> bool:
        return growth(arithmetic.number(low))[0] and not growth(arithmetic.number(high))[0]

    return proven_bracket(arithmetic, root, straddles, 2 * arithmetic.bits // 3)
