"""``ndlib.tvpi.maximal`` as it was released."""

from typing import Any

from ndlib.core.numbers import Array
from ndlib.rules import Method, read_method
from ndlib.tvpi.completion import finite_solution
from ndlib.tvpi.engine.network import Network
from ndlib.tvpi.engine.strategy import Strategy
from ndlib.tvpi.greatest import maximal_solution


class Route(Strategy):
    """A `Strategy` whose method is given by its name."""

    def __init__(self, method: Any, *args: Any, **options: Any) -> None:
        if not isinstance(method, Method):
            method = read_method(method)
        super().__init__(method, *args, **options)


def maximal(net: Network, route: Strategy, bounds: Array | None = None) -> tuple[Array, Array]:
    """`ndlib.tvpi.greatest.maximal_solution`."""
    return maximal_solution(net, route, bounds)


def complete(net: Network, y: Array, route: Strategy) -> Array:
    """`ndlib.tvpi.completion.finite_solution`."""
    return finite_solution(net, y, route)[0]
