"""The last step of every public call: no answer is returned until its proof has been checked."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import gmpy2

from ndlib.core.errors import CertificateError
from ndlib.core.results import Result
from ndlib.tvpi.engine.network import Doubt
from ndlib.tvpi.strategy import Strategy

Answer = TypeVar("Answer", bound=Result)


def checked(find: Callable[[Strategy], Answer], strategy: Strategy) -> Answer:
    """What ``find`` gives, if it verifies; and else what it gives without machine numbers."""
    for attempt in strategy, replace(strategy, careful=True, phases=[], history=[]):
        try:
            with gmpy2.context():  # the caller's may round another way, or trap
                result = find(attempt)
            result.verify()
            return result
        except (CertificateError, Doubt) as error:
            fault = error
        strategy.work.count("retries", 1)
    raise CertificateError(
        f"ndlib found no answer that passes its own check ({fault}). The fault is ours, and not "
        "in your input; please report it, with the input"
    ) from fault
