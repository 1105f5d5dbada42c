"""Sojourn times and priority classes, from the fluid that a drop finds and the time until that is gone."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from types import SimpleNamespace

from flint import acb, acb_mat

from search.models import Queue, Row
from search.priorities import Priorities
from search.readings import number
from search.spectral.buffer import Buffer
from search.spectral.laws import Inverse, Transformed
from search.spectral.level import LevelLaw
from search.spectral.resolvent import column, derivative, diagonal, solve


def _service(queue: Queue) -> Row:
    return tuple(inflow - rate for inflow, rate in zip(queue.inflow, queue.rates, strict=True))


def _accepted(buffer: Buffer, law: LevelLaw) -> LevelLaw:
    """The flow into the buffer by level and phase. Where the level rests above 0, as much comes in as is served."""

    def times(row: Row, masses: acb_mat) -> acb_mat:
        return diagonal(list(map(number, row))) * masses

    pieces = [
        piece._replace(terms=[(z, times(medium.queue.inflow, v)) for z, v in piece.terms])
        for piece, medium in zip(law.pieces, buffer.media, strict=True)
    ]
    flows = {
        own.level: _service(own.medium.queue) if own.level else own.medium.queue.inflow for own in buffer.boundaries
    }
    return LevelLaw(pieces, {level: times(flow, law.atoms[level]) for level, flow in flows.items()})


def _on_leaving(drops: LevelLaw, ahead: Buffer, s: acb, pay: acb_mat) -> acb:
    """The flow of drops, each times the discounted `pay` of the phase in which the fluid ahead of it runs out."""
    terms = ahead.emptying(s, pay).terms(0)
    return sum(((v.transpose() * drops.weighted(0, z))[0, 0] for z, v in terms), acb(0))


class Sojourn(Transformed):
    """`content` is the mean of the fluid whose drops these are."""

    def __init__(self, drops: LevelLaw, ahead: Buffer, content: Callable[[], acb]) -> None:
        flow = drops.moment(0).mid()
        self._mean = lambda: content() / flow
        super().__init__(lambda s: _on_leaving(drops, ahead, s, ahead.media[0].ones) / flow)

    def moment(self, k: int) -> acb:
        """Little's law holds for a server that heeds the level too."""
        return self._mean() if k == 1 else super().moment(k)


def sojourn(buffer: Buffer, law: LevelLaw, timed: int) -> Sojourn:
    queue = buffer.queue
    ahead = Buffer(Queue(queue.generator, tuple(-rate for rate in _service(queue))), timed, ())
    return Sojourn(_accepted(buffer, law), ahead, lambda: sum((buffer.media[0].clock * law.weighted(1)).entries()))


class ClassLevel:
    """Each drop in the buffer has behind it the fluid A(t) that its class has brought since, so in the phases g

    E (1 - exp(-s L)) g = s (the flow of drops) E int_0^S exp(-s A(t)) g dt.

    The integral to infinity is h = (s diag(inflow) - T)^-1 g, and what comes after S is taken off it.
    """

    def __init__(self, drops: LevelLaw, ahead: Buffer, inflow: Row) -> None:
        self._drops, self._ahead = drops, ahead.with_clock(inflow)

    def _transform(self, s: acb, phase: int | None) -> acb:
        medium = self._ahead.media[0]
        chosen = column(int(phase in (None, i)) for i in range(medium.size))
        mass = (medium.law(None) * chosen)[0, 0]
        if s == 0:
            return mass
        h = solve(medium.clock * s - medium.T, chosen)
        return mass - s * (
            (h.transpose() * self._drops.weighted(0))[0, 0] - _on_leaving(self._drops, self._ahead, s, h)
        )

    def lst(self, s: Fraction | complex, phase: int | None = None) -> acb:
        return self._transform(number(s), phase)

    def moment(self, k: int, phase: int | None = None) -> acb:
        return derivative(lambda s: self._transform(s, phase), k) * (-1) ** k

    def mean(self, phase: int | None = None) -> acb:
        return self.moment(1, phase)

    def pdf(self, x: Fraction, phase: int | None = None) -> Inverse:
        return Inverse(lambda s: self._transform(s, phase), x)

    def cdf(self, x: Fraction, phase: int | None = None) -> Inverse:
        return Inverse(lambda s: self._transform(s, phase) / s, x)

    def sf(self, x: Fraction, phase: int | None = None) -> Inverse:
        return Inverse(lambda s: (self._transform(acb(0), phase) - self._transform(s, phase)) / s, x)


class SpectralPriorities:
    def __init__(self, model: Priorities) -> None:
        self._model = model

    def _class(self, k: int) -> SimpleNamespace:
        model, inflow = self._model, self._model.inflows[k]
        ahead, together = (Buffer(model.first(count), model.size, ()) for count in (k, k + 1))
        law = LevelLaw.stationary(together)
        drops = _accepted(Buffer(replace(together.queue, inflow=inflow), model.size, ()), law)
        level = ClassLevel(drops, ahead, inflow)
        return SimpleNamespace(level=level, sojourn=Sojourn(drops, ahead, level.mean))

    @cached_property
    def classes(self) -> list[SimpleNamespace]:
        return list(map(self._class, range(len(self._model.inflows))))
