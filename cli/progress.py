"""Shows what a run is doing: a spinner on a terminal, and a line now and then in a log."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress as bars

from ..flows.progress import Progress
from .terminal import console, printable, say

LOG_EVERY_SECONDS = 5


class _Spinner(Progress):
    def __init__(self, bar: bars.Progress) -> None:
        self._bar, self._task = bar, bar.add_task("Starting", total=None)

    def step(self, doing: str) -> None:
        self._bar.update(self._task, description=printable(doing))

    def tell(self, message: str) -> None:
        self._bar.console.print(printable(message))


class _Log(Progress):
    def __init__(self) -> None:
        self._last = time.monotonic()

    def step(self, doing: str) -> None:
        if time.monotonic() - self._last >= LOG_EVERY_SECONDS:
            self.tell(f"{doing} ...")

    def tell(self, message: str) -> None:
        self._last = time.monotonic()
        say(message, stderr=True)


@contextmanager
def shown_progress() -> Iterator[Progress]:
    screen = console(stderr=True)
    if not screen.is_terminal:
        yield _Log()
        return
    columns = bars.SpinnerColumn(), bars.TimeElapsedColumn(), bars.TextColumn("{task.description}", markup=False)
    with bars.Progress(*columns, console=screen, transient=True) as bar:
        yield _Spinner(bar)
