"""Claims about how long a chain can be: of halving sums, and of ring families."""

import functools
import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from ndlib.core.numbers import Number, rational
from ndlib.lab.claims.findings import Finding, at_most


class Chain(NamedTuple):
    """Sums c·x over m weights, where each x has integers whose sizes add up to at most n."""

    m: int
    n: int
    sums: Sequence[Number]


def longest_halving_chain(c: Sequence[Number], n: int | None = None) -> Chain:
    """The longest chain for these weights, by listing every sum.

    Without ``n``, the entries of x are -1, 0 or 1, as in Lemma 3.5.
    """
    sums = {0}
    if n is None:
        for weight in c:
            sums = {total + sign * weight for total in sums for sign in (-1, 0, 1)}
    else:
        for _ in range(n):
            sums |= {total + sign * weight for total in sums for weight in c for sign in (-1, 1)}
    return Chain(len(c), len(c) if n is None else n, halving_chain(sums))


def halving_chain(sums: Iterable[Number]) -> list[Number]:
    """The most positive sums, in falling order, of which each is at most half of the last."""
    chain: list[Number] = []
    for total in sorted(sums, reverse=True):
        if total > 0 and (not chain or 2 * total <= chain[-1]):
            chain.append(total)
    return chain


def goemans(chains: Iterable[Chain]) -> Finding:
    """Lemma 3.5 and the appendix's stronger form, with the constant that the proof gives.

    That is k ≤ 1 + log₂(3^m n^(m+1)), which is O(m log n).
    """
    shares = []
    halving = True
    for m, n, sums in chains:
        halving &= all(0 < 2 * new <= old for old, new in pairwise(sums))
        shares.append(rational(len(sums)) / (3**m * n ** (m + 1)).bit_length())
    return at_most(shares, 1, "k/(1 + log₂(3^m n^(m+1)))", also=halving)


def ring_family(sets: Iterable[frozenset[Any]]) -> frozenset[frozenset[Any]]:
    """All that unions and intersections make of these sets."""
    return functools.reduce(_enlarged, sets, frozenset())


def _enlarged(ring: frozenset[frozenset[Any]], new: frozenset[Any]) -> frozenset[Any]:
    meets = {new, *(old & new for old in ring)}
    return ring | meets | {old | meet for old in ring for meet in meets}


def longest_ring_chain(n: int) -> int:
    """The length of the longest rising chain of ring families on n ≤ 4 elements, by listing all."""
    subsets = [frozenset(i for i in range(n) if mask >> i & 1) for mask in range(2**n)]

    @functools.cache
    def above(ring: frozenset[frozenset[Any]]) -> int:
        larger = {_enlarged(ring, subset) for subset in subsets if subset not in ring}
        return max((1 + above(other) for other in larger), default=0)

    return above(frozenset())


def ring_chains_are_short(lengths: Iterable[tuple[int, int]]) -> Finding:
    """Lemma 5.2, on pairs (n, the length of a rising chain of ring families on n elements)."""
    shares = (rational(length) / (math.comb(n + 1, 2) + 1) for n, length in lengths)
    return at_most(shares, 1, "length/(n(n+1)/2 + 1)")
