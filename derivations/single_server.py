"""The fluid queue driven by an M/M/1 queue."""

import sympy

import fluidsym as fs
from derivations.page import Page

a, d, s = sympy.symbols("a delta s", positive=True)
mu, g = sympy.symbols("mu g", positive=True)
STABLE = {mu: 2 * a + d}


def derive():
    page = Page(
        "The queue driven by an M/M/1 queue",
        "What is the stationary level of a buffer that fills whenever the server of an M/M/1 queue is busy?",
    )
    page.say(
        r"""Customers arrive at rate $a$ and are served at rate $\mu > 2a$. The level rises at rate 1 while the server
        is busy, and falls at rate 1 while it is idle. A busy period of the server ends with a service, or begins again
        twice after an arrival, so its Laplace transform $g$ solves"""
    )
    root = sympy.sqrt((a + mu + s) ** 2 - 4 * a * mu)
    quadratic = page.define("0", a * g**2 - (a + mu + s) * g + mu)
    page.say(r"A transform is at most 1, which picks the smaller root:")
    busy = page.define("g(s)", (a + mu + s - root) / (2 * a))
    page.check(quadratic.subs(g, busy), 0)
    page.say(r"The server is busy for the share $a/\mu$ of the time. The drift must be made up at level 0, so")
    empty = page.step("P(X = 0)", (1 - a / mu) - a / mu, 1 - 2 * a / mu)

    page.say(
        r"""Seen only while the server is idle, the level falls at rate 1 and jumps at rate $a$ by a whole busy period.
        It is the workload of an M/G/1 queue, and Pollaczek and Khinchine give $E[e^{-sX}; \text{idle}]$:"""
    )
    idle = page.define("W(s)", empty * s / (s - a * (1 - g)))
    page.say(
        r"""Busy periods start at rate $a$ from that state, and at the age $u$ one has added $u$ to the level. The
        integral of $e^{-su} P(\text{length} > u)$ is $(1 - g)/s$. So the idle and the busy part together are
        $W(s)$ times"""
    )
    factor = page.define("F", 1 + a * (1 - g) / s)
    page.say("That is,")
    total = page.step("E e^{-sX}", idle * factor, empty * (s + a * (1 - g)) / (s - a * (1 - g)))
    page.say(r"The quadratic gives $s = (1 - g)(\mu/g - a)$, which removes $s$ altogether:")
    page.check(quadratic.subs(s, (1 - g) * (mu / g - a)), 0)
    in_g = page.step("E e^{-sX}", total.subs(s, (1 - g) * (mu / g - a)), (mu - 2 * a) / (mu - 2 * a * g))
    page.say(r"So the level is a geometric sum of busy periods, each of mean $1/(\mu - a)$. Its mean is")
    page.check((quadratic.diff(s) / quadratic.diff(g)).subs({s: 0, g: 1}), 1 / (mu - a))
    mean = page.step("E X", in_g.diff(g).subs(g, 1) / (mu - a), 2 * a / ((mu - a) * (mu - 2 * a)))

    level = fs.mm1_driven(a, mu, 1, 1).solve_exact().level
    page.check(level.mean(), mean)
    page.check(level.lst(s), in_g.subs(g, busy), STABLE)
    page.say(
        "These are `level.lst(s)` and `level.mean()`. `fs.inverse_laplace` turns the transform into `level.sf(x)`."
    )
    return page


if __name__ == "__main__":
    print(derive().markdown())
