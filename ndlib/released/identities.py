"""What a sweep's store knows ndlib's private functions, closures and attributes by.

The strings here and in each `known_as` are those of release 0.2.0, whatever the code says now.
Never edit one: every store that depends on it would be refused.
"""

import ast
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

from ndlib.core.errors import OutOfRange
from ndlib.core.numbers import convert
from ndlib.fractional import oracles
from ndlib.lab.sweeping.syntax import canonical
from ndlib.submodular.cuts import CutFunction

F = TypeVar("F", bound=Callable[..., Any])

_CLOSURES = {
    "random_coverage.<locals>.h": """def h(subset: frozenset[int]):
        return sum(weights[item] for item in set().union(*(covers[i] for i in subset)))""",
    "random_budgets.<locals>.h": """def h(subset: frozenset[int]):
        spent = (sum(map(row.__getitem__, subset)) for row in rows)
        return constant + sum(map(min, spent, budgets))""",
    "square_root.<locals>.h": """def h(subset: frozenset[int]):
        return math.sqrt(sum(map(weights.__getitem__, subset)))""",
    "log_determinant.<locals>.along": """def along(order: list[int]):
        pivots = np.linalg.cholesky(matrix[np.ix_(order, order)]).diagonal()
        return np.append(0, np.cumsum(2 * np.log(pivots)))""",
    "log_determinant.<locals>.h": """def h(subset: frozenset[int]):
        return float(along(sorted(subset))[-1])""",
    "quadratic.<locals>.h": """def h(subset: frozenset[Hashable]):
        if not subset:
            return 0
        alpha, beta = (
            max((i for i, name in enumerate(names, 1) if name in subset), default=0)
            for names in (xs, ys)
        )
        gaps = 2 + alpha + beta - len(subset)
        return base ** (p * beta + p - 1 - alpha) + base ** (p * p) * gaps""",
    "_among.<locals>.minimizer": """def minimizer(w: Vector):
        delta = w[unit] / a[unit]
        return min(lines, key=lambda line: (line[1] - delta * line[2], -line[2]))[0]""",
    "star.<locals>.h": """def h(subset: frozenset[int]):
        return sum(c[i] for i in subset) + len(subset) * (0 not in subset)""",
    "star.<locals>.minimizer": """def minimizer(w: Vector):
        return [0, *(i for i in range(1, len(c)) if (c[i] - w[i], -d[i]) < (0, 0))]""",
}


class Identity(NamedTuple):
    """A function's name and, for a closure, the values that it holds."""

    module: str
    name: str
    held: dict[str, Any]

    @property
    def text(self) -> Any:
        """The syntax tree of a released closure; None for any other function."""
        if self.name not in _CLOSURES:
            return None
        node: Any = ast.parse(_CLOSURES[self.name]).body[0]
        return canonical([node.args, node.body])


def known_as(module: str, name: str, /, **held: Any) -> Callable[[F], F]:
    """State a function's identity. A closure lists every value that it holds, in a fixed order."""

    def state(function: F) -> F:
        vars(function)["__identity__"] = Identity(f"ndlib.{module}", name, held)
        return function

    return state


def stated_identity(value: Any) -> Identity | None:
    """What `known_as` has stated. A wrapper has only a copy of it, which does not count."""
    return None if "__wrapped__" in vars(value) else vars(value).get("__identity__")


def stated_attributes(value: Any) -> dict[str, Any]:
    """An object's attributes. A cut function's are named and rounded as in release 0.2.0."""
    attributes = getattr(value, "__dict__", {})
    if not isinstance(value, CutFunction):
        return attributes
    stated = {"_arcs": value._arcs, "_far": value._far, "_first": value._first}
    taken = set(map(id, stated.values()))
    if not value.exact:
        with suppress(OutOfRange):  # weights that the release refused
            stated["weights"] = convert(value.weights, False)
    return {name: item for name, item in attributes.items() if id(item) not in taken} | stated


# The oracles lie in a layer that cannot import this module.
known_as("fractional.oracles", "_lightest_subset")(oracles._lightest_subset)
known_as("fractional.oracles", "_lightest_spanning_tree")(oracles._lightest_spanning_tree)
known_as("fractional.oracles", "_lightest_assignment")(oracles._lightest_assignment)
known_as("fractional.oracles", "_lightest_path")(oracles._lightest_path)
