"""The routes that share no code with fluidsym: a resolvent by eigenvectors, its inversion, and its quadrature.

Each estimates its own error, and declines where that is too large for a comparison to mean anything.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import pairwise
from random import Random
from typing import Any

from flint import acb, acb_mat, arb, ctx

from search.chains import Chain, Model
from search.models import Queue
from search.priorities import Priorities
from search.readings import Declined, Reading, number, within
from search.routes.kinds import Pairs
from search.spectral.chain import SpectralChain
from search.spectral.drops import SpectralPriorities
from search.spectral.jumps import JumpingQueue
from search.spectral.laws import Integral, Inverse
from search.spectral.resolvent import TooCoarse, step
from search.trial import Trial

_SOLVERS = {Queue: JumpingQueue, Chain: SpectralChain, Priorities: SpectralPriorities}
_SAFETY = 10
_USEFUL = 1e-3
# Terms of a Fourier series times phases. Only an oscillating or a tiny function gets all of it.
_MOST_WORK = 10_000


def _hardness(model: Model) -> int:
    """The bits that lie between the model's scales. A step or a nudge must be finer than all of them."""
    if isinstance(model, Chain):
        return 0
    if isinstance(model, Priorities):
        return 2 * max(_hardness(model.first(k + 1)) for k in range(len(model.inflows)))
    scales = [
        *set(model.jump_rates),
        *model.all_rates,
        *model.all_variances,
        *(2 * [layer.drift for layer in model.layers]),
    ]
    return round(sum(bits for scale in scales if scale and (bits := abs(math.log2(abs(scale)))) > 7))


def _spectral(trial: Trial) -> Any:
    """The question's answer at the working precision: a number, a matrix, an `Inverse` or an `Integral`."""
    if not trial.answers:
        raise Declined
    try:
        return trial.question.put_to(_SOLVERS[type(trial.model)](trial.model))
    except NotImplementedError:
        raise Declined from None
    except AttributeError as error:
        if error.name in (member.name for member in trial.question.path):
            raise Declined from None
        raise


def _against_all(trial: Trial, name: str, compute: Callable[[Trial], list[acb]]) -> Pairs:
    try:
        with trial.timed(name, f"the {name} for {trial.question.text()}"):
            entries = compute(trial)
    except (ZeroDivisionError, TooCoarse):
        raise Declined from None
    # A zero of the model comes as noise, which says enough if it is tiny.
    if not all(entry.is_finite() and entry.rad() <= _USEFUL * abs(entry.mid()) + 1e-40 for entry in entries):
        raise Declined
    yield from ((answer, Reading(tuple(entries), f"the {name}")) for answer in trial.answers.values())


def _by_rising_precision(trial: Trial) -> list[acb]:
    bits, before, entries = 640 + 8 * _hardness(trial.model), None, None
    for _ in range(4):
        with ctx.workprec(bits):
            try:
                value = _spectral(trial)
            except (ZeroDivisionError, TooCoarse):
                bits *= 2
                continue
            if isinstance(value, Inverse | Integral):
                raise Declined
            now, floor = [entry.mid() for entry in (value.entries() if isinstance(value, acb_mat) else [value])], step()
        if before is not None:
            pairs = zip(before, now, strict=True)
            entries = [within(b, _SAFETY * abs(a - b) + (abs(b) * floor if b != 0 else floor)) for a, b in pairs]
            if all(entry.rad() < 1e-18 * abs(entry.mid()) for entry in entries):
                break
        before, bits = now, bits * 3 // 2
    if entries is None:
        raise Declined
    return entries


def resolvent(trial: Trial, _random: Random) -> Pairs:
    return _against_all(trial, "resolvent", _by_rising_precision)


def _filtered(terms: list[acb], count: int, depth: float) -> tuple[arb, arb]:
    """The alternating sum of the first terms, faded out from 1 to exp(-depth), and its slope over the fastest wave."""
    root, total, slope = arb(depth).sqrt(), terms[0].real / 2, arb(0)
    for k in range(1, count):
        term = terms[k] * (root * (2 * k - count) / count).erfc() * (-1) ** k / 2
        total, slope = total + term.real, slope + term.imag * k
    return total.mid(), slope.mid()


def _by_fourier_series(trial: Trial) -> list[acb]:
    """f(t) = exp(A / 2) / t times the sum of (-1)**k Re F((A + 2 pi i k) / 2t), less aliases below exp(-A) sup f.

    Fading the terms out smooths f over t / count, which changes nothing away from its kinks. The error is the change
    from half as many terms. A jump at t gives the same sum at every count, but not the same slope.
    """
    # The answers only say how deep to look. The error does not rely on them.
    size = min((abs(entry.mid()) for answer in trial.answers.values() for entry in answer.entries[:1]), default=0)
    if not 1e-60 < size < 1e60:
        size = 1e-8
    is_probability = trial.question.measure.name in ("cdf", "sf", "prob_empty", "prob_full", "lst", "probability")
    ceiling = 1.0 if is_probability else 1e8 * max(1, float(size))
    damping = 34 + math.log(ceiling / min(1, float(size)))
    depth = damping / 2 + 34 + max(0, -math.log(size))
    with ctx.workprec(200 + round(2.2 * depth) + 3 * _hardness(trial.model)):
        inverse = _spectral(trial)
        if not isinstance(inverse, Inverse) or inverse.t == 0:
            raise Declined
        # Half as many terms must still pass the second harmonic.
        count = round(max(3 * depth, 8 * inverse.frequency * inverse.t / math.pi))
        most = (_MOST_WORK if count > 400 else _MOST_WORK // 3) // trial.model.size
        if count > most:
            raise Declined
        t, terms, error = number(inverse.t), [], arb("inf")
        scale = (arb(damping) / 2).exp() / t.real
        while count <= most and error > 1e-13 * size:
            terms += [
                inverse.transform(acb(damping, 2 * k * arb.pi()) / (2 * t)).mid() for k in range(len(terms), count)
            ]
            (coarse, coarse_slope), (fine, slope) = (_filtered(terms, n, depth) for n in (count // 2, count))
            before, error = error, (_SAFETY * scale * (abs(fine - coarse) + abs(slope - coarse_slope) / count)).mid()
            count *= 2
        if error > 1e-13 * size and error > before / 10:
            # It stalls on a kink, where a spike of any height may hide.
            raise Declined
        value = acb((scale * fine).mid())
    return [within(value, error + abs(value) * 1e-16 + 2 * ceiling * math.exp(-damping))]


def inversion(trial: Trial, _random: Random) -> Pairs:
    return _against_all(trial, "inversion", _by_fourier_series)


def _by_trapezoids(trial: Trial) -> list[acb]:
    """With x = length / (1 + exp(-u)), a layer of any width at either end is a smooth step in u."""
    hardness, values = _hardness(trial.model), []
    for bits, width in ((256, 0.4), (384, 0.3)):
        with ctx.workprec(bits + 4 * hardness):
            integral = _spectral(trial)
            if not isinstance(integral, Integral) or not all(a.value.is_finite() for a in trial.answers.values()):
                raise Declined
            total, ends = integral.constant, arb(0)
            for low, high in pairwise(integral.levels):
                if not abs(length := high - low) < arb(2) ** (40 + hardness):
                    raise Declined
                lowest = 36 + max(0.0, float(abs(length).log())) if length.mid() != 0 else 0
                steps = range(-round(lowest / width), round(36 / width))
                shares = (1 / (1 + (-k * acb(width)).exp()) for k in steps)
                terms = [integral.function(low + length * share) * length * share * (1 - share) for share in shares]
                total, ends = total + sum(terms) * width, ends + abs(terms[0]) + abs(terms[-1])
            values.append(total.mid())
    return [within(values[1], _SAFETY * (abs(values[0] - values[1]) + ends) + 1e-60)]


def quadrature(trial: Trial, _random: Random) -> Pairs:
    return _against_all(trial, "quadrature", _by_trapezoids)
