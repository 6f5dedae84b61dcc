"""A note on a conflict that rounded data may have caused. It changes no answer."""

import re
from itertools import islice

import numpy as np

from ndlib.core.arithmetic import approximate
from ndlib.core.notes import note
from ndlib.core.tolerances import FIFTEENTH_DIGIT, ROUNDING
from ndlib.tvpi.answers.certificates import LONG, Certificate


def note_last_digits(certificate: Certificate, exact: bool) -> None:
    """Say so if a change in the 15th digit of its numbers would remove a conflict.

    Exact numbers are taken to be meant, unless they were typed as long decimals.
    """
    if not 0 < len(certificate.inequalities) <= LONG or certificate.kind == "constant_row":
        return
    sources = map(certificate.system.source, islice(certificate.inequalities, 100))
    if exact and not any(re.search(r"(?=\d*\.)[\d.]{15}", source.text) for source in sources):
        return
    if _in_a_gain(certificate):
        cause = "the gain of a cycle misses 1 only there"
        advice = "give each rate and its inverse as one fraction, or compute them in full precision"
    elif _in_the_sides(certificate):
        cause, advice = "their right sides nearly cancel", "round those sides, or loosen one"
    else:
        return
    places = ", ".join(certificate.system.source(i).place for i in certificate.inequalities[:5])
    note(
        f"the conflict ({places}) lies in the 15th digit or beyond: {cause}. If the data were "
        f"rounded, as a spreadsheet does when it saves them, {advice}"
    )


@np.errstate(all="ignore")
def _in_a_gain(certificate: Certificate) -> bool:
    """Whether a bicycle has a cycle of gain nearly 1, which at the gain 1 would not be negative."""
    for part in "generating", "absorbing":
        arcs = certificate.arcs[certificate.arcs["part"] == part]
        cost, gain = (approximate(arcs[name].to_numpy()) for name in ("cost", "gain"))
        terms, reach = cost * np.cumprod(gain) / gain, FIFTEENTH_DIGIT * np.sum(gain != 1)
        if abs(gain.prod() - 1) < reach and terms.sum() >= -reach * abs(terms).sum():
            return True
    return False


@np.errstate(all="ignore")
def _in_the_sides(certificate: Certificate) -> bool:
    """Whether the weighted right sides add up to next to nothing. With a strict row, 0 is meant."""
    sides = certificate.system.c[list(certificate.inequalities)]
    terms = approximate(certificate.multipliers.to_numpy()) * approximate(sides)
    least = ROUNDING / 4 if certificate.is_strict else 0
    return bool(least <= abs(terms.sum()) / abs(terms).sum() < FIFTEENTH_DIGIT)
