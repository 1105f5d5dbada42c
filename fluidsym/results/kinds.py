"""The types of answers, for annotations. `kinds.pyi` declares them, so that no number library is imported for them."""

from typing import Any, TypeVar

N = TypeVar("N")
M = TypeVar("M")

mpf = mpc = matrix = Any
Floats = Complexes = Any
Ball = ComplexBall = RealBallMatrix = ComplexBallMatrix = Any
Expr = Matrix = Boolean = Axes = Any
