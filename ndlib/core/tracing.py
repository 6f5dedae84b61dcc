"""The oracle as the Newton loop calls it: each call is traced, and float steps are repaired."""

import math

from ndlib.core.errors import OutOfRange
from ndlib.core.numbers import Number
from ndlib.core.oracle import Oracle, Point, Tangent, descends
from ndlib.core.tolerances import ROUNDING
from ndlib.core.work import Call, Work


class TracedOracle:
    """The oracle calls of one run, which go into ``work``."""

    __slots__ = ("oracle", "work", "iteration")

    def __init__(self, oracle: Oracle, work: Work) -> None:
        self.oracle = oracle
        self.work = work
        self.iteration = 0

    def start(self, delta: Number) -> Point:
        """Evaluate f at the first iterate."""
        return self._record("start", delta, self.oracle(delta), accepted=True)

    def newton_step(self, here: Point) -> Point:
        """Evaluate f at δ - f(δ)/g, where the tangent at ``here`` is zero."""
        zero = here.tangent.zero
        delta = here.delta - here.value / here.slope if zero is None else zero
        if delta >= here.delta:  # floats only: no number lies between here and the root
            return here._replace(value=0.0)
        self.work.begin_iteration()
        self.iteration += 1
        tangent = self.oracle(delta)
        if zero is None and isinstance(delta, float) and _overshot(here.delta, delta, tangent):
            self._record("newton", delta, tangent, accepted=False)
            delta += ROUNDING * abs(here.delta)
            tangent = self.oracle(delta)
        return self._record("newton", delta, tangent, accepted=True)

    def guess(self, delta: Number) -> Point:
        """Evaluate f at a guess. If it is successful, the plain step before it is passed over."""
        try:
            tangent = self.oracle(delta)
        except (OutOfRange, OverflowError):  # so far away that floats cannot tell: it fails
            tangent = Tangent(-math.inf)
        successful = descends(tangent)
        if successful:
            calls = self.work.calls
            calls[-1] = calls[-1]._replace(accepted=False)
        return self._record("guess", delta, tangent, accepted=successful)

    def _record(self, kind: str, delta: Number, tangent: Tangent, accepted: bool) -> Point:
        value, slope, witness, _ = tangent
        if isinstance(slope, float):  # a float answer makes a float run, whatever the start was
            delta = float(delta)
        call = Call(self.iteration, kind, delta, value, slope, accepted, witness, self.work.phase)
        self.work.calls.append(call)
        return Point(delta, value, slope, tangent)


def _overshot(origin: float, delta: float, tangent: Tangent) -> bool:
    """Whether cancellation in a long float step, rather than f, may have ended the descent."""
    if tangent.value == 0 or descends(tangent):
        return False
    shrinkage = 4 if tangent.value > 0 else 1024
    return abs(origin) > shrinkage * abs(delta)
