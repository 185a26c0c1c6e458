"""A time limit that long loops can consult."""

import math
import time


class TimeUp(Exception):
    """The limit passed in the middle of a step, whose work is to be discarded."""


class Deadline:
    """`seconds` from now, or never."""

    def __init__(self, seconds: float | None) -> None:
        self._end = math.inf if seconds is None else time.monotonic() + seconds

    def left(self) -> float:
        """Seconds to go, 0 at the least."""
        return max(0.0, self._end - time.monotonic())

    def check(self) -> None:
        """Raise TimeUp if the limit has passed."""
        if not self.left():
            raise TimeUp
