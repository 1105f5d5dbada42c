"""What an M/M/1 driver gives without a cut, and so at any load."""

from __future__ import annotations

import math
from operator import mul

from fluidsym.arithmetic.floating import Rounded
from fluidsym.arithmetic.matrix import Scalar
from fluidsym.model.countable import SingleServer
from fluidsym.model.numbers import exact, sign


class SingleServerLevel:
    """While the server is idle, the level is the workload W of an M/G/1 queue, with a job B for each busy period.
    Otherwise the part of a job that has come so far is on top. With b[n] = E B**n / n! and w[n] = E W**n / n!,

        (service - arrival) b[n] = up b[n-1] + arrival (b[1] b[n-1] + ... + b[n-1] b[1])
        (down - arrival b[1]) w[n] = arrival (b[2] w[n-1] + ... + b[n+1] w[0])            (Takacs)
        E X**n / n! = w[n] + load (b[2] w[n-1] + ... + b[n+1] w[0]) / b[1]

    The two differences are taken exactly.
    """

    def __init__(self, queue: SingleServer, arithmetic: Rounded) -> None:
        self._queue, self._arithmetic = queue, arithmetic
        self._spare = exact(queue.service - queue.arrival)
        self._unused = exact(queue.down_rate * self._spare - queue.up_rate * queue.arrival)
        self.is_stable = sign(self._unused) == 1

    @property
    def drift(self) -> Scalar:
        return self._arithmetic.number(exact(-self._unused / self._queue.service))

    @property
    def at_zero(self) -> Scalar:
        return self._arithmetic.number(exact(self._unused / (self._queue.service * self._queue.down_rate)))

    def moment(self, order: int) -> Scalar:
        queue, number = self._queue, self._arithmetic.number
        arrival, service, up, spare = map(number, (queue.arrival, queue.service, queue.up_rate, self._spare))
        b, w, total = [number(1)], [number(1)], number(0)
        for _ in range(order + 1):
            b.append(number((up * b[-1] + arrival * sum(map(mul, b[1:], b[:0:-1]))) / spare))
        for _ in range(order):
            total = sum(map(mul, b[2:], reversed(w)))
            w.append(number(arrival * spare / number(self._unused) * total))
        return (w[-1] + arrival / service * total / b[1]) * number(math.factorial(order))
