"""F of one state of qubits, and its gradient. The lanes hold the last three qubits.

theory/magic.py has the formula. The terms j and j ^ a of t[a, b] are conjugate. So only half of
them are transformed, those with the top bit of a unset, and the real and imaginary parts of the
result give two entries of t each.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from nlm_plugin.core.arrays import ComplexArray, Dims, IndexArray, RealArray
from nlm_plugin.optimize import numpy_backend
from nlm_plugin.optimize.ascent import Climb
from nlm_plugin.optimize.compiled.fourier import hadamard
from nlm_plugin.optimize.compiled.gradient import slope
from nlm_plugin.optimize.compiled.jit import kernel
from nlm_plugin.optimize.compiled.lanes import (
    LANES,
    across,
    allocate,
    buffer,
    conj,
    imag,
    join,
    real,
)
from nlm_plugin.optimize.landscape import Landscape, landscape_of
from nlm_plugin.optimize.threads import run_tasks, thread_count

_BLOCK = 256
"""This many entries are transformed while still in the cache."""

_TASK_ENTRIES = 2**24
"""A task visits at most this many amplitudes, so that Ctrl-C never waits long."""


@kernel
def _sum(
    space: RealArray, shifts: IndexArray, weights: RealArray, order: int, with_gradient: bool
) -> float:
    """The weighted sum of |t|^(2 order) over shifts of the leading qubits.

    The rows of `space` are the state, the state with its lanes shifted, room to work and, if
    `with_gradient`, the derivative by the conjugate of each of the first two, over 2 order.
    """
    here, there, work = buffer(space[0]), buffer(space[1]), buffer(space[2])
    pull_here, pull_there = buffer(space[-2]), buffer(space[-1])
    entries, fourth = space.shape[1], real(join(0.0, 0.0))
    for index in range(len(shifts)):
        shift, weight = shifts[index], weights[index]
        top = size = entries  # a shift of the lanes alone has no top bit, and is not halved
        if shift:
            size, weight = entries // 2, 4.0**order * weight
            while top > shift:
                top //= 2
        block = min(size, _BLOCK)
        for start in range(0, size, block):
            for i in range(start, start + block):
                j = i + (i & -top)
                work[i] = across(conj(there[j ^ shift]) * here[j])
            hadamard(buffer(space[2, start:]), block, 1)
        hadamard(work, size, block)
        total = real(join(0.0, 0.0))
        for i in range(size):
            x, y = real(work[i]) * real(work[i]), imag(work[i]) * imag(work[i])
            slope_x, slope_y = (x, y) if order == 2 else (slope(x, order), slope(y, order))
            total += slope_x * x + slope_y * y
            if with_gradient:
                work[i] = join(slope_x * real(work[i]), slope_y * imag(work[i]))
        fourth += total * weight
        if with_gradient:
            hadamard(work, size, 1)
            for i in range(size):
                j, pull = i + (i & -top), across(work[i]) * (weight / 2)
                pull_here[j] += pull * there[j ^ shift]
                pull_there[j ^ shift] += conj(pull) * here[j]
    work[0] = across(join(fourth, 0.0))
    return space[2, 0, 0, 0]


def _packed(state: ComplexArray) -> RealArray:
    return np.stack([state.real.reshape(-1, LANES), state.imag.reshape(-1, LANES)], axis=1)


def _turned(packed: RealArray, lane: int) -> RealArray:
    return packed.take(np.arange(LANES) ^ lane, axis=2)


def fourth_moment(amplitudes: ComplexArray, dims: Dims, order: int = 2) -> float:
    """F of a flat, normalised state of three qubits or more, in O(D) memory for each core."""
    packed, size = _packed(amplitudes), len(amplitudes)
    length = max(1, _TASK_ENTRIES // size)

    def tasks() -> Iterator[tuple[int, IndexArray]]:
        for lane in range(LANES):
            for first in range(0, len(packed), length):
                yield lane, np.arange(first, min(first + length, len(packed)))

    def work(task: tuple[int, IndexArray], _: NDArray[np.bool_]) -> float:
        lane, shifts = task
        space = allocate(3, len(packed))
        space[0], space[1] = packed, _turned(packed, lane)
        return _sum(space, shifts, np.ones(len(shifts)), order, False)

    sums: list[float] = []
    run_tasks(work, tasks(), sums.append, thread_count(size**2 // 8))
    return math.fsum(sums) / size


class Gradient:
    """The compiled twin of `numpy_backend.Gradient`."""

    def __init__(self, landscape: Landscape) -> None:
        self.paired, self.order = landscape.paired, landscape.order
        leading, lanes = np.divmod(landscape.shifts, LANES)
        self.parts = [(leading[lanes == k], landscape.weights[lanes == k]) for k in range(LANES)]

    def __call__(self, matrices: ComplexArray) -> tuple[RealArray, ComplexArray]:
        moments, gradients = np.zeros(len(matrices)), np.empty_like(matrices)
        for row, matrix in enumerate(matrices):
            space = allocate(5, matrix.size // LANES)
            space[0] = _packed(matrix)
            for lane, (shifts, weights) in enumerate(self.parts):
                space[1], space[4] = _turned(space[0], lane), 0
                moments[row] += _sum(space, shifts, weights, self.order, True)
                space[3] += _turned(space[4], lane)
            gradients[row] = (space[3, :, 0] + 1j * space[3, :, 1]).reshape(matrix.shape)
        return moments, numpy_backend.hermitian_part(gradients) if self.paired else gradients


def climber(landscape: Landscape) -> Climb:
    """The ascent for wide sides of qubits, where all but the gradient costs little."""
    return partial(numpy_backend.climb, Gradient(landscape))


def error_against_numpy() -> float:
    """How far the kernel is from NumPy on a small problem."""
    landscape = landscape_of((2, 2, 2), (2, 2, 2, 2), False)
    matrices = np.random.default_rng(0).normal(size=(1, 8, 32)).view(np.complex128) / 16
    ours, theirs = Gradient(landscape)(matrices), numpy_backend.Gradient(landscape)(matrices)
    return float(sum(np.abs(a - b).max() for a, b in zip(ours, theirs, strict=True)))
