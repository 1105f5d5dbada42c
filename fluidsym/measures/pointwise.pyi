from collections.abc import Callable, Sequence
from typing import Any, Concatenate, Generic, ParamSpec, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from fluidsym.measures.arguments import ComplexNumber, Number, Numbers, RealNumber
from fluidsym.results.kinds import (
    Ball,
    ComplexBall,
    ComplexBallMatrix,
    Complexes,
    Expr,
    Floats,
    RealBallMatrix,
    matrix,
    mpc,
    mpf,
)

# The parameters after the first.
_P = ParamSpec("_P")
# The result for one real argument, for a flat sequence of them, and for a sequence of any depth.
_One = TypeVar("_One")
_Many = TypeVar("_Many")
_Nested = TypeVar("_Nested")
# The result for one argument that may be complex, and for a flat sequence of them.
_Complex = TypeVar("_Complex")
_Complexes = TypeVar("_Complexes")

_Reals = NDArray[np.floating[Any] | np.integer[Any]]

class _Function(Generic[_P, _One, _Many, _Nested]):
    @overload
    def __call__(self, x: Number, /, *args: _P.args, **kwargs: _P.kwargs) -> _One: ...
    @overload
    def __call__(self, x: Sequence[Number] | _Reals, /, *args: _P.args, **kwargs: _P.kwargs) -> _Many: ...
    @overload
    def __call__(self, x: Numbers, /, *args: _P.args, **kwargs: _P.kwargs) -> _Nested: ...
    # No type can hold the name of the first parameter, which differs from measure to measure.
    @overload
    def __call__(self, **by_name: Number | None) -> _One: ...
    @overload
    def __call__(self, **by_name: object) -> Any: ...

class _Transform(Generic[_P, _One, _Many, _Complex, _Complexes, _Nested]):
    @overload
    def __call__(self, s: RealNumber, /, *args: _P.args, **kwargs: _P.kwargs) -> _One: ...
    @overload
    def __call__(self, s: ComplexNumber, /, *args: _P.args, **kwargs: _P.kwargs) -> _Complex: ...
    @overload
    def __call__(self, s: Sequence[RealNumber] | _Reals, /, *args: _P.args, **kwargs: _P.kwargs) -> _Many: ...
    @overload
    def __call__(self, s: Sequence[ComplexNumber], /, *args: _P.args, **kwargs: _P.kwargs) -> _Complexes: ...
    @overload
    def __call__(self, s: Numbers, /, *args: _P.args, **kwargs: _P.kwargs) -> _Nested: ...
    @overload
    def __call__(self, *, s: RealNumber, **others: object) -> _One: ...
    @overload
    def __call__(self, *, s: ComplexNumber | Numbers, **others: object) -> Any: ...

_InLists = _Transform[_P, _One, list[_One], _Complex, list[_Complex], list[Any]]
_InArrays = _Transform[_P, _One, Floats, _Complex, Floats | Complexes, Floats | Complexes]

# Each `__get__` is a table by the type of one result. SymPy's come first: with an untyped base, they fit every row.
class pointwise(Generic[_P, _One]):
    def __init__(self, measure: Callable[Concatenate[Any, Number, _P], _One]) -> None: ...
    @overload
    def __get__(self, group: None, owner: type) -> Callable[..., Any]: ...
    @overload
    def __get__(
        self: pointwise[_P, Expr], group: object, owner: type
    ) -> _Function[_P, _One, list[_One], list[Any]]: ...
    @overload
    def __get__(self: pointwise[_P, np.float64], group: object, owner: type) -> _Function[_P, _One, Floats, Floats]: ...
    @overload
    def __get__(self, group: object, owner: type) -> _Function[_P, _One, list[_One], list[Any]]: ...

class transform(Generic[_P, _One]):
    def __init__(self, measure: Callable[Concatenate[Any, ComplexNumber, _P], _One]) -> None: ...
    @overload
    def __get__(self, group: None, owner: type) -> Callable[..., Any]: ...
    @overload
    def __get__(self: transform[_P, Expr], group: object, owner: type) -> _InLists[_P, _One, _One]: ...
    @overload
    def __get__(self: transform[_P, mpf], group: object, owner: type) -> _InLists[_P, _One, mpf | mpc]: ...
    @overload
    def __get__(self: transform[_P, matrix], group: object, owner: type) -> _InLists[_P, _One, matrix[mpf | mpc]]: ...
    @overload
    def __get__(
        self: transform[_P, np.float64], group: object, owner: type
    ) -> _InArrays[_P, _One, np.float64 | np.complex128]: ...
    @overload
    def __get__(self: transform[_P, Floats], group: object, owner: type) -> _InArrays[_P, _One, Floats | Complexes]: ...
    @overload
    def __get__(self: transform[_P, Ball], group: object, owner: type) -> _InLists[_P, _One, Ball | ComplexBall]: ...
    @overload
    def __get__(
        self: transform[_P, RealBallMatrix], group: object, owner: type
    ) -> _InLists[_P, _One, RealBallMatrix | ComplexBallMatrix]: ...
    @overload
    def __get__(self, group: object, owner: type) -> _InLists[_P, _One, _One]: ...
