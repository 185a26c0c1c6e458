"""The progress of a long command: a bar on a terminal, and elsewhere a line now and then."""

import logging
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

from opmax.runtime.progress import Progress, watching

log = logging.getLogger("opmax")
# Show no progress for work that ends sooner than this.
QUIET_SECONDS = 2.0
SECONDS_A_REDRAW, SECONDS_A_LINE = 0.2, 10.0


@contextmanager
def showing_progress() -> Iterator[None]:
    """Show the progress of the `with` block. A thread redraws it, so long steps are not silent."""
    meter = _Bar() if sys.stderr.isatty() else _Lines()
    over = threading.Event()

    def keep_showing() -> None:
        while not over.wait(SECONDS_A_REDRAW):
            meter.refresh()

    clock = threading.Thread(target=keep_showing, daemon=True)
    clock.start()
    try:
        with watching(meter.progress):
            yield
    finally:
        over.set()
        clock.join()
        meter.close()


class _Meter:
    def __init__(self) -> None:
        self.progress = Progress(on_stage=lambda stage: self.refresh())
        self._started, self._drawing = time.monotonic(), threading.Lock()

    def refresh(self) -> None:
        if self.progress.stage and (elapsed := time.monotonic() - self._started) > QUIET_SECONDS:
            with self._drawing:
                self.show(elapsed)

    def show(self, elapsed: float) -> None:
        raise NotImplementedError

    def close(self) -> None:
        """Leave the screen clean."""


class _Bar(_Meter):
    _bar: "tqdm | None" = None

    def show(self, elapsed: float) -> None:
        now = self.progress
        if self._bar is None:
            self._bar = tqdm(leave=False, dynamic_ncols=True, bar_format="{desc}")
        self._bar.bar_format = "{desc} {percentage:3.0f}%|{bar}|" if now.total else "{desc}"
        self._bar.n, self._bar.total = now.done, now.total or None
        self._bar.set_description_str(f"[{elapsed:.0f} s] {now.stage}")

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


class _Lines(_Meter):
    _last = ("", 0.0)

    def show(self, elapsed: float) -> None:
        now, (stage, shown_at) = self.progress, self._last
        if now.stage != stage or elapsed - shown_at > SECONDS_A_LINE:
            share = f", {now.done / now.total:.0%}" if now.done and now.total else ""
            log.info("[%.0f s] %s%s", elapsed, now.stage, share)
            self._last = now.stage, elapsed
