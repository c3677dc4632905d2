"""F of one state of any sites, with one shift in each lane. theory/magic.py has the formula."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nlm_plugin.core.arrays import ComplexArray, Dims, IndexArray, RealArray
from nlm_plugin.optimize.compiled.fourier import Plan, plan_of, transform
from nlm_plugin.optimize.compiled.gradient import slope
from nlm_plugin.optimize.compiled.jit import kernel
from nlm_plugin.optimize.compiled.lanes import LANES, allocate, buffer, dot, join, real
from nlm_plugin.optimize.threads import run_tasks, thread_count
from nlm_plugin.theory import magic
from nlm_plugin.theory.groups import translations, up_to_sign

_BLOCK = 256
"""The trailing sites, up to this joint dimension, are transformed while still in the cache."""

_TASK_ENTRIES = 2**22
"""A task visits about this many amplitudes, so that Ctrl-C never waits long."""


@kernel
def _sum(
    state: ComplexArray,
    leading: IndexArray,
    trailing: IndexArray,
    weights: RealArray,
    order: int,
    inner: Plan,
    outer: Plan,
    space: RealArray,
    spare: RealArray,
) -> float:
    """The weighted sum of |t|^(2 order) over shifts whose tables of j + a come in two parts."""
    work, scratch = buffer(space), buffer(spare)
    block, fourth = trailing.shape[1], 0.0
    for first in range(0, len(weights), LANES):
        for high in range(leading.shape[1]):
            start = high * block
            for lane in range(LANES):
                row, offset = trailing[first + lane], leading[first + lane, high] * block
                for low in range(block):
                    there = state[offset + row[low]]
                    space[start + low, 0, lane] = there.real
                    space[start + low, 1, lane] = there.imag
            for j in range(start, start + block):
                work[j] = work[j] * join(state[j].real, -state[j].imag)
            transform(buffer(space[start:]), block, inner, scratch)
        transform(work, len(state), outer, scratch)
        total = real(join(0.0, 0.0))
        for j in range(len(state)):
            square = dot(work[j], work[j])
            total += (square if order == 2 else slope(square, order)) * square
        scratch[0] = join(total, 0.0)
        for lane in range(LANES):
            fourth += weights[first + lane] * spare[0, 0, lane]
    return fourth


def _split(dims: Dims) -> tuple[int, Plan, Plan]:
    """The number of leading sites, and the plans for the trailing sites and for the leading."""
    leading = next(
        (site for site in range(len(dims)) if math.prod(dims[site:]) <= _BLOCK), len(dims) - 1
    )
    return leading, plan_of(dims[leading:]), plan_of(dims[:leading], math.prod(dims[leading:]))


def _runs(items: NDArray[Any], size: int) -> Iterator[NDArray[Any]]:
    """`items` in runs of one task each, for a state of `size` amplitudes."""
    length = LANES * max(1, _TASK_ENTRIES // (size * LANES))
    return (items[first : first + length] for first in range(0, len(items), length))


def _task(
    state: ComplexArray, dims: Dims, order: int, shifts: IndexArray, weights: RealArray
) -> Callable[[], float]:
    padding = 0, -len(shifts) % LANES
    shifts, weights = np.pad(shifts, padding), np.pad(weights, padding)
    leading, inner, outer = _split(dims)
    high, low = np.divmod(shifts, math.prod(dims[leading:]))
    tables = translations(high, dims[:leading]), translations(low, dims[leading:])
    space = allocate(len(state)), allocate(max(dims) + 2)
    return partial(_sum, state, *tables, weights, order, inner, outer, *space)


def fourth_moment(amplitudes: ComplexArray, dims: Dims, order: int = 2) -> float:
    """F of a flat, normalised, big-endian state, on all cores and in O(D) memory for each."""
    state = np.array(amplitudes, dtype=np.complex128)
    runs = zip(*(_runs(each, len(state)) for each in up_to_sign(dims)), strict=True)
    tasks = (_task(state, dims, order, *run) for run in runs)
    sums: list[float] = []
    run_tasks(lambda task, _: task(), tasks, sums.append, thread_count(len(state) ** 2))
    return math.fsum(sums) / len(state)


def error_against_numpy() -> float:
    """How far the kernel is from NumPy on a small problem."""
    dims = (7, 3, 2, 2)
    state = np.random.default_rng(0).normal(size=2 * math.prod(dims)).view(np.complex128)
    state /= np.linalg.norm(state)
    return abs(fourth_moment(state, dims) - magic.fourth_moment(state, dims))
