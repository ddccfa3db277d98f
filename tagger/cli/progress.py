"""A progress bar on standard error, where that is a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SPEED_MEMORY_SECONDS = 120


@contextmanager
def progress_bar(label: str, count: int, effort: float = 0) -> Iterator[Callable[[float], None]]:
    """Yield a function to call after each of ``count`` items, with that item's effort.

    The time left is judged by ``effort``, the sum of all items' efforts; by default each is 1.
    Lines printed meanwhile appear above the bar.
    """
    if not (count and sys.stderr and sys.stderr.isatty()):
        yield lambda step: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

    with Progress(
        "{task.description}",
        BarColumn(),
        TaskProgressColumn(),
        f"{{task.fields[done]:,}} of {count:,}",
        TimeRemainingColumn(compact=True),
        "left",
        console=Console(stderr=True, soft_wrap=True),
        transient=True,
        refresh_per_second=2,
        speed_estimate_period=_SPEED_MEMORY_SECONDS,
        redirect_stdout=sys.stdout.isatty(),
    ) as progress:
        task = progress.add_task(label, total=effort or count, done=0)
        done = 0

        def advance(step: float) -> None:
            nonlocal done
            done += 1
            progress.update(task, advance=step, done=done)

        yield advance
