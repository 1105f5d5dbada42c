"""EM section 7: the conjectures."""

from fractions import Fraction as F
from functools import cache

import numpy as np

from papers_check.claims import Equal
from papers_check.em.section_4 import RANDOM
from papers_check.em.tails import Tail, random_queues
from papers_check.ledger import formula, printed
from papers_check.numbers import mp, num

LATE = 10**5


@formula(
    "EM-7-conjecture",
    "P_i(P > t) ~ omega t^(-3/2) exp(t Gamma(theta*)) for some omega",
    offered_as="conjecture",
    assumes=f"{RANDOM}; omega depends on i",
)
def _():
    for queue in random_queues():
        _, powers, constants = queue.fit
        yield Equal([-3 / 2] * len(powers), powers, queue.name, digits=3)
        yield Equal(constants[0], queue.lib.busy_period(0).tail_constant(), queue.name, digits=2)


@printed
def shape(queue, t):
    return mp.mpf(t) ** (-3 / 2) * mp.exp(t * mp.mpf(queue.least_cumulant))


@cache
def slow_to_mix():
    return Tail([[0, 4, 0], [1, 0, F(1, 10)], [0, F(1, 10), 0]], [1, -1, -1])


def relaxation(queue):
    """The second largest real part of an eigenvalue of Lambda."""
    return sorted(np.linalg.eigvals(queue.Q).real)[-2]


@formula(
    "EM-7-covariance",
    "a similar relation holds for Cov(Q(0), Q(t))",
    offered_as="conjecture",
    assumes="read as the same power and the same rate",
    corrected="the conjecture, on three random queues in which every non-zero eigenvalue of Lambda lies left of Gamma(theta*); an eigenvalue on its right can set the tail instead",
)
def _(corrected):
    slow = slow_to_mix()
    fall = num(slow.lib.covariance(60)) / num(slow.lib.covariance(50))
    where = "the generator [[-4, 4, 0], [1, -1.1, 0.1], [0, 0.1, -0.1]] with the rates (1, -1, -1), the covariance at t = 60 over that at t = 50"
    if not corrected:
        yield Equal(shape(slow, 60) / shape(slow, 50), fall, where, digits=1)
    yield Equal(mp.exp(10 * relaxation(slow)), fall, where, digits=5)
    for queue in [queue for queue in random_queues() if relaxation(queue) < queue.least_cumulant][:3]:
        constant = num(queue.lib.correlation_tail_constant())
        yield Equal(constant * shape(queue, LATE) / num(queue.lib.correlation(LATE)), 1, queue.name, digits=3)
