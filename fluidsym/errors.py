"""The errors that fluidsym raises."""


class FluidsymError(Exception):
    """The base of every error that fluidsym raises on purpose. Its message names the cause.

    Examples:
        >>> import fluidsym as fs
        >>> try:
        ...     fs.two_state(2, 1, 1, 1).solve().level.mean()
        ... except fs.FluidsymError as error:
        ...     print(type(error).__name__)
        UnstableError
    """


class ModelError(FluidsymError, ValueError):
    """A model, a model file or an argument is not valid. It is also a `ValueError`.

    Examples:
        >>> import fluidsym as fs
        >>> fs.two_state(1, 2, 1, 1, capacity=0)
        Traceback (most recent call last):
        fluidsym.errors.ModelError: capacity must be positive, or left out for an infinite buffer; got 0
    """


class UnstableError(FluidsymError):
    """The drift has the wrong sign for this measure, or the queue has no stationary law for another reason.

    A stationary level in an infinite buffer needs a negative drift, and an adjustment coefficient a positive one.

    Examples:
        >>> import fluidsym as fs
        >>> fs.two_state(2, 1, 1, 1).solve().level.mean()
        Traceback (most recent call last):
        fluidsym.errors.UnstableError: a stationary level ... needs a negative drift, but the drift is 1/2...
    """


class PrecisionError(FluidsymError):
    """The promised digits could not be established, so no value is returned.

    The usual causes are a value that may be exactly zero, a tie, a derivative at a kink, and a number outside the range
    of float64 under `solve_float()`.

    Examples:
        >>> import fluidsym as fs
        >>> fs.two_state(1, 2, 1, 1).solve_float().level.moment(200)
        Traceback (most recent call last):
        fluidsym.errors.PrecisionError: ...
    """


class NoClosedFormError(FluidsymError):
    """There is no closed form for this model, measure or transform, or it is too long. `solve()` needs none.

    Examples:
        >>> import fluidsym as fs
        >>> fs.two_state(1, 2, 1, 1).solve_exact().at_time(1).mean()
        Traceback (most recent call last):
        fluidsym.errors.NoClosedFormError: ...
    """


class UnsupportedError(FluidsymError):
    """This combination of model, measure and kind of answer is not offered, or has no meaning.

    Examples:
        >>> import fluidsym as fs
        >>> fs.workload(1, fs.exponential(2)).solve().psi
        Traceback (most recent call last):
        fluidsym.errors.UnsupportedError: psi is not offered for a queue with jumps
    """


class LimitError(FluidsymError):
    """An input, or the work that it needs, is past a size limit. The message says which.

    Examples:
        >>> import fluidsym as fs
        >>> fs.two_state(1, 2, 1, 1).solve().level.moment(5000)
        Traceback (most recent call last):
        fluidsym.errors.LimitError: the order of a moment ...
    """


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
