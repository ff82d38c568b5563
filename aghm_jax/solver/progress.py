"""The progress bar."""

import contextlib
import threading
from collections.abc import Callable, Iterator
from typing import Any

from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.outcome import Outcome


class Progress:
    """Tells a bar, or a caller's `report`, which stage a run is in. With no set end, the bar shows no percentage."""

    def __init__(self, clock: Clock, bar: Any = None, report: Callable[[str], None] | None = None) -> None:
        self._clock = clock
        self._bar = bar
        self._report = report
        self.keep: Callable[[int, Outcome], None] = lambda *_: None  # takes a seed's place and outcome, as it ends

    def stage(self, text: str, generation: int | None = None) -> None:
        if self._report is not None:
            self._report(text)
        if (bar := self._bar) is not None:
            bar.set_description_str(text, refresh=False)
            done = self._clock.spent if self._clock.limit < float("inf") else generation or bar.n
            bar.update(min(done, bar.total or done) - bar.n)

    def searching(self, generation: int, points: int | None) -> None:
        found = "" if points is None else f": {points:,} points"
        self.stage(f"Generation {generation:,}{found}", generation)

    def proving(self, points: int) -> None:
        self.stage(f"Proving: {points:,} points")


@contextlib.contextmanager
def progress_bar(
    shown: bool, clock: Clock, total: float | None = None, report: Callable[[str], None] | None = None
) -> Iterator[Progress]:
    """Give a run's `Progress`, with a bar on standard error if it is `shown`. `total` is seconds or generations."""
    if not shown:
        yield Progress(clock, None, report)
        return
    from tqdm import tqdm  # noqa: PLC0415 - slow to load

    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}" if total else "{desc} {elapsed}"
    done = threading.Event()
    with tqdm(desc="Preparing", total=total or None, bar_format=layout, leave=False, miniters=0) as bar:

        def tick() -> None:
            """Keep the bar moving, since one step of a proof can take minutes."""
            while not done.wait(1):
                bar.refresh()

        ticker = threading.Thread(target=tick, daemon=True)
        ticker.start()
        try:
            yield Progress(clock, bar)
        finally:
            done.set()
            ticker.join()
