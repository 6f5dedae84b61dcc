"""The exceptions. Infeasible, unbounded and acyclic are statuses, so they are not here."""

from typing import Any


class InputError(ValueError):
    """The input is malformed or out of range. The message names the row, edge or line."""


class TooLarge(InputError):
    """Exact labels would outgrow memory."""


class OutOfRange(InputError):
    """A quantity is beyond the range of float64."""


class FloatValue(Exception):
    """A caller's function gave a float in a run that took it to be exact. It starts again."""


class CertificateError(Exception):
    """``verify()`` found that an answer's proof does not hold."""


class LimitReached(Exception):
    """A solve ran into ``time_limit`` or ``max_iterations``.

    Attributes
    ----------
    iterations, oracle_calls : int
        The work done before the limit.
    trace : pandas.DataFrame
        That work, with a row per oracle call.
    """

    def __init__(self, message: str, iterations: int = 0, trace: Any = ()) -> None:
        super().__init__(message)
        self.iterations = iterations
        self.oracle_calls = len(trace)
        self.trace = trace


def require(holds: object, message: str) -> None:
    """One step of a proof check."""
    if not holds:
        raise CertificateError(message)
