"""The ascent with one start in each lane. A lane takes the next start as soon as it is free."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from nlm_plugin.core.arrays import IndexArray, RealArray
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
from nlm_plugin.optimize.compiled.jit import kernel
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


@kernel
def _climb(
    forward: IndexArray,
    weights: RealArray,
    plan: Plan,
    order: int,
    coefficients: RealArray,
    starts: RealArray,
    ends: RealArray,
    moments: RealArray,
    converged: NDArray[np.bool_],
    space: RealArray,
    lanes: IndexArray,
    most_steps: int,
    stop: NDArray[np.bool_],
) -> int:
    """Fill `ends`, `moments` and `converged`, and return the steps that the lanes took together.

    Here real and imaginary parts alternate in a row of `space`. For each ascent, `starts` and
    `ends` hold one lane of the row LEFT and, unless the sides are paired, of the row RIGHT.
    """
    count, sides, numbers = starts.shape
    rows, size, total, paired = coefficients.shape[1], numbers // 2, len(ends), sides == 1
    columns = size // rows
    left, right = buffer(space[LEFT]), buffer(space[LEFT if paired else RIGHT])
    matrix, gradient = buffer(space[MATRIX]), buffer(space[GRADIENT])
    work, spare = buffer(space[WORK]), buffer(space[SPARE])
    values, status = buffer(space[COEFFICIENTS]), buffer(space[STATUS])
    kept_left, kept_right = buffer(space[KEPT_LEFT]), buffer(space[KEPT_RIGHT])
    kept_gradient = buffer(space[KEPT_GRADIENT])
    ascents, deadlines = lanes[0], lanes[1]
    begun = ended = step = 0
    while ended < total and not stop[0]:
        for lane in range(LANES):
            if ascents[lane] < 0 and begun < total:
                spectrum, start = begun // count, begun % count
                for i in range(rows):
                    space[COEFFICIENTS, 2 * i, lane] = coefficients[spectrum, i]
                for side in range(sides):
                    for i in range(numbers):
                        space[side, i, lane] = starts[start, side, i]
                for entry in range(DAMPING + 1):
                    space[STATUS, 2 * entry, lane] = _NO_GAIN_YET if entry == LAST_GAIN else 0.0
                ascents[lane], deadlines[lane] = begun, step + most_steps
                begun += 1

        compose(left, values, right, rows, columns, matrix)
        heights = moment_and_gradient(matrix, forward, weights, plan, gradient, work, spare, order)
        _judge(status, heights)
        _keep_or_undo(left, kept_left, rows * rows, real(status[GAIN]))
        if paired:
            keep_hermitian_part(gradient, rows)
        else:
            _keep_or_undo(right, kept_right, size, real(status[GAIN]))

        for lane in range(LANES):
            moment = space[STATUS, 2 * MOMENT, lane]
            arrived = abs(space[STATUS, 2 * GAIN, lane]) <= GAIN_TOLERANCE * moment
            arrived |= space[STATUS, 2 * DAMPING, lane] > LAST_DAMPING
            if ascents[lane] >= 0 and (arrived or step == deadlines[lane]):
                at = ascents[lane]
                moments[at], converged[at] = moment, arrived
                for side in range(sides):
                    for i in range(numbers):
                        ends[at, side, i] = space[side, i, lane]
                ascents[lane] = -1
                ended += 1

        _aim(matrix, gradient, kept_gradient, size, status)
        damping = real(status[DAMPING])
        turn_frames(left, values, right, rows, columns, paired, gradient, damping, work)
        step += 1
    return step


def _run(
    landscape: Landscape, coefficients: RealArray, starts: Frames, stop: NDArray[np.bool_]
) -> Summits:
    rows, columns = landscape.shape
    shape = len(coefficients), len(starts.a)
    sides = np.zeros((shape[1], 1 if landscape.paired else 2, rows * columns), dtype=np.complex128)
    sides[:, LEFT, : rows * rows] = starts.a.conj().mT.reshape(shape[1], -1)
    if not landscape.paired:
        sides[:, RIGHT] = starts.b.mT.reshape(shape[1], -1)
    ends = np.empty((shape[0] * shape[1], *sides.shape[1:]), dtype=np.complex128)
    moments, converged = np.zeros(len(ends)), np.zeros(len(ends), dtype=np.bool_)
    _climb(
        landscape.forward,
        landscape.weights,
        plan_of(landscape.dims_a + landscape.dims_b),
        landscape.order,
        np.array(coefficients, order="C"),
        sides.view(np.float64),
        ends.view(np.float64),
        moments,
        converged,
        allocate(STATUS + 1, rows * columns + 1).reshape(STATUS + 1, -1, LANES),
        np.full((2, LANES), -1, dtype=np.intp),
        step_limit(rows * columns),
        stop,
    )
    left = ends[:, LEFT, : rows * rows].reshape(*shape, rows, rows)
    frames = Frames(left.conj().mT, ends[:, -1].reshape(*shape, rows, columns).mT)
    return Summits(moments.reshape(shape), converged.reshape(shape), frames)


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
