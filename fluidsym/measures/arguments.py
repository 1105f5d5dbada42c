"""The types of what users pass in. The numbers of other libraries are known by a member, so that none is imported."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, Protocol, TypeAlias

import numpy as np

from fluidsym.model.rationals import Exact


class _Ratio(Protocol):
    @property
    def denominator(self) -> object: ...


class _BinaryReal(Protocol):
    """Of mpmath, gmpy2 or FLINT, like the next."""

    @property
    def _mpf_(self) -> object: ...


class _BinaryComplex(Protocol):
    @property
    def _mpc_(self) -> object: ...


class _SympyExpression(Protocol):
    def as_numer_denom(self) -> object: ...


class _SympyRelation(Protocol):
    def as_set(self) -> object: ...


class _Array(Protocol):
    """Of NumPy, SciPy or pandas."""

    @property
    def shape(self) -> object: ...

    def __getitem__(self, key: Any, /) -> object: ...


class _Matrix(Protocol):
    """Of mpmath, SymPy or FLINT."""

    @property
    def rows(self) -> object: ...


# What is real by its type alone. Text and SymPy expressions are real or complex by their value.
RealNumber: TypeAlias = int | float | Fraction | Decimal | np.floating[Any] | _Ratio | _BinaryReal
Number: TypeAlias = RealNumber | str | _SympyExpression | Exact
ComplexNumber: TypeAlias = Number | complex | np.complexfloating[Any, Any] | _BinaryComplex

# The entries are left open, since mypy takes a list of mixed numbers, such as [1, "1/3"], for one of objects.
Numbers: TypeAlias = Sequence[object] | _Array | _Matrix
Names: TypeAlias = Sequence[object] | _Array
# A vector or a matrix over the phases, in their order or by their names.
ByPhase: TypeAlias = Numbers | Mapping[Any, object]

# An index or a name. In an infinite chain, also a pair (stage, index).
Phase: TypeAlias = Number | Sequence[int]
PhaseOrLaw: TypeAlias = Phase | ByPhase

# One condition on symbols or several, each as text or as a SymPy relation.
Conditions: TypeAlias = str | _SympyRelation | Iterable[object]
