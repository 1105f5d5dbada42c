"""The errors that fluidsym raises."""


class FluidsymError(Exception):
    """Base of every error that fluidsym raises on purpose."""


class ModelError(FluidsymError, ValueError):
    """A model, a model file or an argument is not valid."""


class UnstableError(FluidsymError):
    """A stationary measure was asked of a queue that has no stationary law."""


class PrecisionError(FluidsymError):
    """The promised digits could not be established."""


class NoClosedFormError(FluidsymError):
    """`solve_exact()` has no closed form for this model or measure."""


class UnsupportedError(FluidsymError):
    """This combination of model, measure and kind of answer is not offered."""


class LimitError(FluidsymError):
    """An input is past one of the documented size limits."""


class UndecidedError(PrecisionError):
    """The working precision is too low for some step; the driver retries with more."""


class TieError(UndecidedError):
    """Two numbers that must be ordered are equal as far as the working precision shows."""


class DeferredError(Exception):
    """The measure needs an inversion, which the driver wants to run in balls. It never reaches a user."""


class LossError(UndecidedError):
    """A step would cancel `shortfall` more bits than the working precision can spare."""

    def __init__(self, shortfall: float) -> None:
        super().__init__("too many digits cancel, and the value may be exactly zero")
        self.shortfall = shortfall
