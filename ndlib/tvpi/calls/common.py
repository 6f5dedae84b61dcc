"""The first and the last step of a public call: read its arguments, and check its answer."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import gmpy2

from ndlib.core.errors import CertificateError, InputError
from ndlib.core.numbers import choose_exact
from ndlib.core.results import Result
from ndlib.core.work import Work
from ndlib.rules import Rule, read_method
from ndlib.tvpi.engine.network import Doubt
from ndlib.tvpi.engine.strategy import Strategy, admission
from ndlib.tvpi.model.system import System

Answer = TypeVar("Answer", bound=Result)


def read_arguments(
    system: System, method: str | Rule, exact: bool | None, order: Any, work: Work
) -> tuple[Strategy, bool]:
    """Check the arguments that the calls on a system share."""
    if not isinstance(system, System):
        raise InputError(
            f"expected a System, not {type(system).__name__}; build one with System.parse, "
            "System.from_matrix or System.from_graph"
        )
    known = read_method(method)
    exact = system.exact if exact is None else choose_exact(exact)
    nodes = admission(system.names, order, doubled=not system.monotone)
    return Strategy(known, work, nodes), exact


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
