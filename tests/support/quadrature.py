"""Gauss-Legendre quadrature of piecewise smooth functions, at exact nodes."""

from fractions import Fraction
from itertools import pairwise

from mpmath.calculus.quadrature import GaussLegendre

from tests.support.digits import mp, number

# 24 nodes.
RULE = [(Fraction(str(x)[:45]), weight) for x, weight in GaussLegendre(mp).calc_nodes(4, 160)]


def integrate(function, breaks, weight=lambda x: 1):
    """`function` gets all nodes in one list, the largest first."""
    pieces = [((high + low) / 2, (high - low) / 2) for low, high in pairwise(sorted(map(Fraction, breaks)))]
    nodes = sorted(((mid + half * x, w * number(half)) for mid, half in pieces for x, w in RULE), reverse=True)
    values = function([x for x, _ in nodes])
    return sum(w * weight(number(x)) * number(value) for (x, w), value in zip(nodes, values, strict=True))


def laplace(function, s, breaks):
    return integrate(function, breaks, lambda t: mp.exp(-s * t))
