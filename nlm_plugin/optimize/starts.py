"""Random starts, and how many a search needs."""

import math

import numpy as np

from nlm_plugin.core.arrays import ComplexArray, Dims
from nlm_plugin.optimize.ascent import Frames
from nlm_plugin.optimize.landscape import Landscape
from nlm_plugin.theory.groups import all_qubits, factors_of

_STARTS: dict[Dims, int] = {
    (2,): 16,
    (3,): 32,
    (2, 2): 64,
    (4,): 200,
    (5,): 100,
    (2, 3): 1000,
    (2, 4): 3000,
    (8,): 8000,
    (9,): 3000,
    (2, 5): 1000,
    (2, 2, 3): 2000,
    (3, 4): 8000,
}
"""By a side's cyclic factors: about ten over the lowest share of starts seen to reach the minimum.

A composite side has many stabilizer bases and orderings, each with a local minimum of its own.
benchmarks/reliability.py measures the shares.
"""


def default_starts(dims_a: Dims, dims_b: Dims) -> int:
    """The number of starts that `minimize` uses for these sides unless told otherwise."""
    side = max(math.prod(dims_a), math.prod(dims_b))
    if side > 32:  # an ascent costs side^4, so time sets the numbers past 13
        return 32 if all_qubits(dims_a + dims_b) else 16
    if side > 13:
        return 256 if side <= 16 else 32
    return max(_STARTS.get(factors_of(dims), 256) for dims in (dims_a, dims_b))


def verifying_starts(dims_a: Dims, dims_b: Dims, backend: str) -> int:
    """The same for a single spectrum, where wide sides get what this backend can afford."""
    if backend == "numpy" and max(math.prod(dims_a), math.prod(dims_b)) > 32:
        return 8
    if backend == "numba" and dims_a == dims_b == (2,) * 5:
        return 128
    return default_starts(dims_a, dims_b)


def _haar_columns(gaussian: ComplexArray) -> ComplexArray:
    columns, triangle = np.linalg.qr(gaussian)
    return columns * np.sign(np.diagonal(triangle, axis1=1, axis2=2))[:, None, :]


def random_frames(landscape: Landscape, generator: np.random.Generator, count: int) -> Frames:
    """The next `count` Haar-random starts. They do not depend on how the draws are split."""
    rows, columns = landscape.shape
    height = rows if landscape.paired else rows + columns
    gaussian = generator.standard_normal((count, height, 2 * rows)).view(np.complex128)
    frame_a = _haar_columns(gaussian[:, :rows])
    frame_b = frame_a.conj() if landscape.paired else _haar_columns(gaussian[:, rows:])
    return Frames(frame_a, frame_b)


def completed(frames: ComplexArray) -> ComplexArray:
    """Unitaries whose first columns are `frames`."""
    if frames.shape[1] == frames.shape[2]:
        return frames
    unitaries = np.linalg.qr(frames, mode="complete")[0]
    unitaries[:, :, : frames.shape[2]] = frames
    return unitaries
