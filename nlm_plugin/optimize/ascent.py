"""The rules of one ascent, which both backends follow.

The state is X = A diag(c) B^T, where c holds the Schmidt coefficients and the frames A and B
have orthonormal columns. A step moves to the X that overlaps most with the direction

    G + momentum (G - previous G) + damping X

where G is dF/d conj(X) over twice the Renyi order. A step that lowers F is undone. If it had
momentum, the momentum restarts from zero; if not, it is tried again with more damping.

The identity adds 1/D to F and X/D to G, which only damps. At high orders that would drown the
other Paulis. So G is lessened by max(0, 2/D - F) X, which leaves the identity no heavier than they.
"""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from nlm_plugin.core.arrays import ComplexArray, RealArray

GAIN_TOLERANCE = 1e-14
"""An ascent has converged when a step changes F by less than this fraction."""

STEP_LIMIT = 2000
"""The most steps of one ascent, undone ones included."""

WIDE_STEP_LIMIT = 200
"""The same past 32 x 32 amplitudes, where one step can take a second."""

SLOW_RATIO = 0.25
"""Momentum begins once a gain is more than this fraction of the gain before it."""

MOMENTUM_DELAY = 3.0
"""The k-th step with momentum has momentum k / (k + MOMENTUM_DELAY)."""

FIRST_DAMPING = 0.05
DAMPING_GROWTH = 4.0

LAST_DAMPING = 50.0
"""A step this damped lowers F by round-off alone, so the ascent has converged."""


def step_limit(amplitudes: int) -> int:
    """The most steps of one ascent on a state of this size."""
    return STEP_LIMIT if amplitudes <= 32 * 32 else WIDE_STEP_LIMIT


class Frames(NamedTuple):
    """A stack of frames for each side: shapes (..., D_A, D_A) and (..., D_B, D_A)."""

    a: ComplexArray
    b: ComplexArray


class Summits(NamedTuple):
    """Where ascents ended. The leading axes are (spectra, starts)."""

    moments: RealArray
    converged: NDArray[np.bool_]
    frames: Frames


class Climb(Protocol):
    """A backend on one landscape: it runs one ascent for every spectrum from every start."""

    def __call__(self, coefficients: RealArray, starts: Frames, stop: NDArray[np.bool_]) -> Summits:
        """`coefficients` has descending rows. The result is void once `stop[0]` is set."""
