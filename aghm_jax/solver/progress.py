"""The progress bar."""

import contextlib
from collections.abc import Callable, Iterator

from aghm_jax.model.clock import Clock
from aghm_jax.model.job import Job


@contextlib.contextmanager
def progress_bar(job: Job, clock: Clock) -> Iterator[Callable[[int, int], None]]:
    """A function that reports the generation and the number of points. A run with no set end has only the counts."""
    if not job.progress:
        yield lambda generation, points: None
        return
    from tqdm import tqdm  # noqa: PLC0415 - slow to load

    total = job.time_limit or job.settings.generations
    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}" if total else "{desc} {elapsed}"
    with tqdm(desc="Compiling", total=total or None, bar_format=layout, leave=False, miniters=0) as bar:

        def report(generation: int, points: int) -> None:
            bar.set_description_str(f"Generation {generation:,}: {points:,} points", refresh=False)
            done = clock.limit - clock.left if job.time_limit else generation
            bar.update(min(done, total or done) - bar.n)

        yield report
