"""Whether a table that is given as a DMDP holds the probabilities of a stochastic process."""

import math
import re
from collections.abc import Hashable
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from ndlib.core.errors import InputError
from ndlib.core.graph import read_attributes
from ndlib.core.notes import note
from ndlib.core.numbers import objects, shared
from ndlib.core.tolerances import ROUGH, TYPED_PROBABILITY

_PROBABILITY = re.compile(r"(trans(ition)?)?(prob(a|abilit[a-z]+)?|chance|likelihood)s?(pct)?")
_PERHAPS = re.compile(
    r"p|pr|pct|odds|ptrans.*|trans(ition)?p|.*(prob(?!le)|chance|likel|percent).*"
)


def refuse_chance(graph: Any, used: tuple[Any, ...]) -> None:
    """Look at each attribute of the edges but those that are ``used`` for something else."""
    for name in other_attributes(graph, used, _PERHAPS):
        _refuse_chance(graph, name)


def other_attributes(graph: Any, used: tuple[Any, ...], words: re.Pattern[str]) -> list[str]:
    """The attributes of the edges that are not ``used``, and are named by one of these words."""
    names = (name for name in _attributes(graph) if isinstance(name, str) and name not in used)
    return [name for name in names if words.fullmatch(word_of(name))]


def word_of(name: str) -> str:
    """A name in lower case, without its unit or anything but letters."""
    return re.sub(r"(?<=.)[(\[].*|[^a-z]", "", name.casefold())


def _attributes(graph: Any) -> list[Hashable]:
    if isinstance(graph, pd.DataFrame):
        return list(graph.columns)
    data = chain.from_iterable(heads.values() for _, heads in graph.adjacency())
    if graph.is_multigraph():
        data = chain.from_iterable(parallel.values() for parallel in data)
    return list(dict.fromkeys(chain.from_iterable(data)))


def _refuse_chance(graph: Any, name: str) -> None:
    """Refuse an attribute that makes the edges the random outcomes of actions."""
    G, (column,) = read_attributes(graph, [name], directed=True, optional=True)
    values = objects(column) if isinstance(column, list) else np.asarray(column)
    if values.dtype.kind not in "biuf":
        distinct, places = shared(values.astype(object))
        values = np.array(list(map(_read_chance, distinct)))[places]
    whole = 100 if (values > 1 + ROUGH).any() else 1
    chances = np.nan_to_num(values / whole, nan=1)
    uncertain = (chances != 0) & (abs(chances - 1) > ROUGH)
    is_named = _PROBABILITY.fullmatch(word_of(name))
    if not uncertain.any():
        if is_named and not chances.all():
            note(f"{G.place(name, int(chances.argmin()))} is 0, but the edge counts as an action")
        return
    # The outcomes of each action add up to 1, so those of a state add up to a whole number.
    totals = np.bincount(G.tail[uncertain], chances[uncertain])
    totals = totals[np.bincount(G.tail[uncertain]) > 1]
    add_up = (totals > 0.5) & (abs(totals - totals.round()) < TYPED_PROBABILITY)
    in_range = 0 <= chances.min() <= chances.max() <= 1 + ROUGH
    if is_named or (in_range and add_up.any() and add_up.mean() >= 0.5):
        raise InputError(
            f"{G.place(name, int(uncertain.argmax()))} is a probability other than 0 and 1, so the "
            "process is stochastic and not a DMDP; if it means something else, rename the column"
        )
    if in_range and whole == 1:
        note(f"{name!r} is ignored; if it holds the probabilities of moves, this is not a DMDP")


def _read_chance(value: Any) -> float:
    """``0.5``, ``0,5``, ``1/2`` or ``50%``, and NaN for anything else."""
    top, _, bottom = str(value).replace(",", ".").replace("%", "/100").partition("/")
    try:
        return float(top) / float(bottom or 1)
    except (ValueError, ZeroDivisionError):
        return math.nan
