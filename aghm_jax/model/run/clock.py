"""When a run must stop: the time limit, and Ctrl-C."""

import contextlib
import math
import signal
import threading
import time
from collections.abc import Iterator


class Clock:
    """A run's time limit, and whether it was interrupted. An interrupt of the clock that it is `within` counts too."""

    def __init__(self, limit: float | None, within: "Clock | None" = None) -> None:
        self.limit = math.inf if limit is None else float(limit)
        self._began = time.monotonic()
        self._allowed = self.limit
        self._ended = threading.Event()
        self.interrupts: list[bool] = [False] if within is None else within.interrupts

    @property
    def interrupted(self) -> bool:
        return self.interrupts[0]

    @interrupted.setter
    def interrupted(self, value: bool) -> None:
        self.interrupts[0] = value

    @property
    def spent(self) -> float:
        return time.monotonic() - self._began

    @property
    def left(self) -> float:
        return 0.0 if self._ended.is_set() else self._allowed - self.spent

    def end(self) -> None:
        """Let time be up from now on. Any thread may call it."""
        self._ended.set()

    def wait(self, seconds: float) -> None:
        """Sleep for so long, or until `end`."""
        self._ended.wait(seconds)

    def reserve(self, seconds: float) -> None:
        """Keep this much back, but no more than half of what is left."""
        self._allowed -= min(seconds, self.left / 2)

    @contextlib.contextmanager
    def narrowed(self, share: float) -> Iterator[None]:
        """Let time be up, inside, once this share of what was left is spent."""
        usual = self._allowed
        self._allowed = self.spent + self.left * share
        try:
            yield
        finally:
            self._allowed = usual

    def reason_to_stop(self) -> str | None:
        return "interrupted" if self.interrupted else "time limit" if self.left <= 0 else None

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        began = time.monotonic()
        yield
        self._began += time.monotonic() - began

    @contextlib.contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Catch Ctrl-C inside.

        The first asks the run to finish with what it has; a second one is an ordinary interrupt.
        """
        usual = signal.getsignal(signal.SIGINT)
        if threading.current_thread() is not threading.main_thread() or usual is not signal.default_int_handler:
            yield
            return

        def note(*_: object) -> None:
            self.interrupted = True
            signal.signal(signal.SIGINT, usual)

        signal.signal(signal.SIGINT, note)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, usual)
