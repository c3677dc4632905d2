"""The ascent with one start in each lane. A lane takes the next start as soon as it is free."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from nlm_plugin.core.arrays import ComplexArray, IndexArray, RealArray
from nlm_plugin.optimize import numpy_backend
from nlm_plugin.optimize.ascent import (
    DAMPING_GROWTH,
    FIRST_DAMPING,
    GAIN_TOLERANCE,
    LAST_DAMPING,
    MOMENTUM_DELAY,
    SLOW_RATIO,
    Climb,
    Frames,
    Summits,
    step_limit,
)
from nlm_plugin.optimize.compiled.fourier import Plan, plan_of
from nlm_plugin.optimize.compiled.frames import compose, turn_frames
from nlm_plugin.optimize.compiled.gradient import keep_hermitian_part, moment_and_gradient
from nlm_plugin.optimize.compiled.jit import helper, kernel
from nlm_plugin.optimize.compiled.lanes import (
    LANES,
    Buffer,
    Lanes,
    allocate,
    buffer,
    join,
    real,
    where,
)
from nlm_plugin.optimize.compiled.tracing import as_lanes, loop, traced
from nlm_plugin.optimize.landscape import Landscape, landscape_of
from nlm_plugin.optimize.starts import random_frames

# The rows of the workspace.
LEFT, RIGHT, GRADIENT, KEPT_LEFT, KEPT_RIGHT, KEPT_GRADIENT = range(6)
MATRIX, WORK, SPARE, COEFFICIENTS, STATUS = range(6, 11)
# The entries of its STATUS row.
MOMENT, GAIN, LAST_GAIN, STREAK, DAMPING = range(5)

_NO_GAIN_YET = 1e300


@traced
def _keep_or_undo(trial: Buffer, kept: Buffer, size: int, gain: Lanes) -> None:
    for i in loop(size):
        trial[i] = kept[i] = where(gain < 0.0, kept[i], trial[i])


@traced
def _judge(status: Buffer, moment: Lanes) -> None:
    """Update F, the momentum and the damping after a step that led to `moment`."""
    gain = moment - real(status[MOMENT])
    streak, damping = real(status[STREAK]), real(status[DAMPING]) * DAMPING_GROWTH
    undone, plain = gain < 0.0, streak < 0.5
    raised = where(damping < FIRST_DAMPING, FIRST_DAMPING, damping)
    begun = where(SLOW_RATIO * real(status[LAST_GAIN]) < gain, 1.0, 0.0)
    status[DAMPING] = join(where(undone, where(plain, raised, 0.0), 0.0), 0.0)
    status[STREAK] = join(where(undone, 0.0, where(plain, begun, streak + 1.0)), 0.0)
    status[LAST_GAIN] = join(where(undone, _NO_GAIN_YET, gain), 0.0)
    status[MOMENT] = where(undone, status[MOMENT], moment)
    status[GAIN] = join(gain, 0.0)


@traced
def _aim(matrix: Buffer, gradient: Buffer, kept: Buffer, size: int, status: Buffer) -> None:
    """Keep the gradient unless the step is undone, and replace it by the next direction."""
    streak = real(status[STREAK])
    momentum = streak / (streak + MOMENTUM_DELAY)
    undone, excess = real(status[GAIN]) < 0.0, 2.0 / as_lanes(size) - real(status[MOMENT])
    excess = where(excess < 0.0, 0.0, excess)
    for i in loop(size):
        current = where(undone, kept[i], gradient[i] - matrix[i] * excess)
        gradient[i], kept[i] = current + (current - kept[i]) * momentum, current


@helper
def _load(space: RealArray, lane: int, coefficients: RealArray, start: Frames, index: int) -> None:
    _, columns, rows = start.b.shape
    for i in range(rows):
        space[COEFFICIENTS, i, 0, lane] = coefficients[i]
        for j in range(rows):
            space[LEFT, i * rows + j, 0, lane] = start.a[index, j, i].real
            space[LEFT, i * rows + j, 1, lane] = -start.a[index, j, i].imag
        for j in range(columns):
            space[RIGHT, i * columns + j, 0, lane] = start.b[index, j, i].real
            space[RIGHT, i * columns + j, 1, lane] = start.b[index, j, i].imag
    for entry in range(DAMPING + 1):
        space[STATUS, entry, 0, lane] = 0.0
    space[STATUS, LAST_GAIN, 0, lane] = _NO_GAIN_YET


@helper
def _unload(space: RealArray, row: int, lane: int, sign: float, frame: ComplexArray) -> None:
    width, rows = frame.shape
    for i in range(rows):
        for j in range(width):
            at = i * width + j
            frame[j, i] = complex(space[row, at, 0, lane], sign * space[row, at, 1, lane])


@kernel
def _climb(
    forward: IndexArray,
    weights: RealArray,
    plan: Plan,
    paired: bool,
    order: int,
    coefficients: RealArray,
    starts: Frames,
    summits: Summits,
    space: RealArray,
    lanes: IndexArray,
    most_steps: int,
    stop: NDArray[np.bool_],
) -> int:
    """Fill `summits`, and return the number of steps that the lanes took together."""
    count, columns, rows = starts.b.shape
    size, total = rows * columns, len(coefficients) * count
    left, right = buffer(space[LEFT]), buffer(space[LEFT if paired else RIGHT])
    matrix, gradient = buffer(space[MATRIX]), buffer(space[GRADIENT])
    work, spare = buffer(space[WORK]), buffer(space[SPARE])
    values, status = buffer(space[COEFFICIENTS]), buffer(space[STATUS])
    ascents, deadlines = lanes[0], lanes[1]
    begun = ended = step = 0
    while ended < total and not stop[0]:
        for lane in range(LANES):
            if ascents[lane] < 0 and begun < total:
                _load(space, lane, coefficients[begun // count], starts, begun % count)
                ascents[lane], deadlines[lane] = begun, step + most_steps
                begun += 1

        compose(left, values, right, rows, columns, matrix)
        moments = moment_and_gradient(matrix, forward, weights, plan, gradient, work, spare, order)
        _judge(status, moments)
        _keep_or_undo(left, buffer(space[KEPT_LEFT]), rows * rows, real(status[GAIN]))
        if paired:
            keep_hermitian_part(gradient, rows)
        else:
            _keep_or_undo(right, buffer(space[KEPT_RIGHT]), size, real(status[GAIN]))

        for lane in range(LANES):
            moment = space[STATUS, MOMENT, 0, lane]
            arrived = abs(space[STATUS, GAIN, 0, lane]) <= GAIN_TOLERANCE * moment
            arrived |= space[STATUS, DAMPING, 0, lane] > LAST_DAMPING
            if ascents[lane] >= 0 and (arrived or step == deadlines[lane]):
                at = divmod(ascents[lane], count)
                summits.moments[at], summits.converged[at] = moment, arrived
                _unload(space, LEFT, lane, -1.0, summits.frames.a[at])
                _unload(space, LEFT if paired else RIGHT, lane, 1.0, summits.frames.b[at])
                ascents[lane] = -1
                ended += 1

        _aim(matrix, gradient, buffer(space[KEPT_GRADIENT]), size, status)
        damping = real(status[DAMPING])
        turn_frames(left, values, right, rows, columns, paired, gradient, damping, work)
        step += 1
    return step


def _run(
    landscape: Landscape, coefficients: RealArray, starts: Frames, stop: NDArray[np.bool_]
) -> Summits:
    rows, columns = landscape.shape
    shape = len(coefficients), len(starts.a)
    summits = Summits(
        np.zeros(shape),
        np.zeros(shape, dtype=np.bool_),
        Frames(*(np.empty(shape + frame.shape[1:], dtype=np.complex128) for frame in starts)),
    )
    _climb(
        landscape.forward,
        landscape.weights,
        plan_of(landscape.dims_a + landscape.dims_b),
        landscape.paired,
        landscape.order,
        np.array(coefficients, order="C"),
        Frames(*map(np.ascontiguousarray, starts)),
        summits,
        allocate(STATUS + 1, rows * columns + 1),
        np.full((2, LANES), -1, dtype=np.intp),
        step_limit(rows * columns),
        stop,
    )
    return summits


def climber(landscape: Landscape) -> Climb:
    """The ascent on this landscape."""
    return partial(_run, landscape)


def error_against_numpy() -> float:
    """How far the kernel's summit is from NumPy's on a small problem that has only one."""
    landscape = landscape_of((2,), (2,), True)
    starts = random_frames(landscape, np.random.default_rng(0), 2)
    problem = np.array([[0.8, 0.6]]), starts, np.zeros(1, dtype=np.bool_)
    ours, theirs = (make(landscape)(*problem).moments for make in (climber, numpy_backend.climber))
    return float(np.abs(ours - theirs).max())
