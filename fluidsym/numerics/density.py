"""What every density on an interval (0, top) offers."""

from abc import ABC, abstractmethod
from typing import Any

from fluidsym.arithmetic.matrix import Scalar
from fluidsym.model.rationals import Exact


class Density(ABC):
    """A non-negative function, not normalised. Its arguments are `Arithmetic.point`s."""

    @abstractmethod
    def at(self, x: Any) -> Scalar: ...

    @abstractmethod
    def below(self, x: Any) -> Scalar:
        """The integral from 0 to x."""

    @abstractmethod
    def above(self, x: Any) -> Scalar:
        """The integral from x to the top."""

    @abstractmethod
    def moment(self, order: int) -> Scalar: ...

    @abstractmethod
    def transform(self, s: Scalar) -> Scalar:
        """The integral of exp(-s x) times the density."""

    @abstractmethod
    def split(self, below: Scalar, above: Scalar) -> Scalar:
        """The point with these masses on its two sides."""

    def support(self) -> tuple[Exact, Exact | None]:
        """Its two ends, of which None stands for the end of the whole range."""
        return 0, None

    def atom(self, x: Any) -> Scalar:
        """The mass at a point inside, which `below` includes and `above` does not."""
        return 0

    def moment_from_top(self, order: int) -> Scalar:
        """The moment of top - x, a more accurate way to the variance of a law that lies near its top."""
        raise TypeError("this density has no top, or no rounding to avoid")
