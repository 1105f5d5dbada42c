"""EM section 4: the tail of the busy period."""

from papers_check.claims import Equal
from papers_check.em.tails import MODELS, random_queues
from papers_check.ledger import formula

RANDOM = f"each up phase of {MODELS} random queues with three to six phases"


@formula("EM-Thm4.1", "log(P_i(P > t)) / t tends to Gamma(theta*)", assumes=RANDOM)
def _():
    for queue in random_queues():
        rates, _, _ = queue.fit
        yield Equal([queue.least_cumulant] * len(rates), rates, queue.name, digits=6)
        yield Equal(-queue.least_cumulant, queue.lib.busy_period(0).decay_rate(), queue.name, digits=6)
