"""Exact arithmetic: rational functions of symbols, roots and exponentials, shown as SymPy expressions."""

from fluidsym.arithmetic.symbolic.arithmetic import Symbolic

__all__ = ["Symbolic"]
