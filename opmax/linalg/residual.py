"""The stopping rule that every tight solve must pass: |b - M x| <= TOLERANCE |b|.

The norm is the maximum norm for M and the 1-norm for M'. In those, the residual bounds the error.
"""

import numpy as np

from opmax.errors import OpmaxError
from opmax.linalg.types import Matrix, Vector
from opmax.messages import Message
from opmax.options import setting

TOLERANCE = 1e-11


class NotConverged(OpmaxError):
    """An iterative solve whose residual stayed too large."""

    def __init__(self, residual: float) -> None:
        super().__init__(residual)

    @property
    def _message(self) -> Message:
        return (
            f"The iterative solver stopped at a residual {self.args[0]:.1e} times the one needed, "
            "so there is no result. Choose the direct solver (" + setting("solver", "direct") + ")."
        )


def norm(block: Matrix, transposed: bool) -> Vector:
    """The norm of each column, in which a residual bounds the error."""
    sizes = np.abs(block)
    return sizes.sum(axis=0) if transposed else sizes.max(axis=0, initial=0)
