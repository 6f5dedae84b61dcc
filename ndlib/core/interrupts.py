"""Ctrl-C, which some compiled libraries turn into another exception, or drop."""

import signal
import threading
from typing import Any, Self


class Interrupts:
    """Within ``with Interrupts()``, a Ctrl-C always ends as a `KeyboardInterrupt`.

    gmpy2 replaces one by a `SystemError` if it arrives while a ``Fraction`` is read, and numba does
    so while a kernel returns. So the signal itself is noted, on its way to the earlier handler.
    """

    arrived = False

    def __enter__(self) -> Self:
        self.arrived = False
        self.handler: Any = signal.getsignal(signal.SIGINT)
        if callable(self.handler) and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, self)
        return self

    def __call__(self, *signal_and_frame: Any) -> None:
        try:
            self.handler(*signal_and_frame)
        except KeyboardInterrupt:
            self.arrived = True
            raise

    def check(self) -> None:
        """Raise an interrupt that has arrived, and that something has caught."""
        if self.arrived:
            raise KeyboardInterrupt from None

    def __exit__(self, kind: object, error: Any, traceback: object) -> None:
        handler = self.handler
        if signal.getsignal(signal.SIGINT) is self:
            signal.signal(signal.SIGINT, handler)
        if not isinstance(error, KeyboardInterrupt):
            while isinstance(error, SystemError):  # numba's has the interrupt as its cause
                self.arrived |= isinstance(error := error.__cause__, KeyboardInterrupt)
            self.check()
