"""Many ascents, cut into tasks of bounded size and reduced to the best of each spectrum."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nlm_plugin.core.arrays import RealArray
from nlm_plugin.core.progress import progress_bar
from nlm_plugin.optimize import numpy_backend, orders
from nlm_plugin.optimize.ascent import Climb, Frames, Summits
from nlm_plugin.optimize.backends import compiled, search_module
from nlm_plugin.optimize.landscape import Landscape
from nlm_plugin.optimize.starts import random_frames
from nlm_plugin.optimize.threads import run_tasks, thread_count
from nlm_plugin.theory.renyi import moment_of, whole_order

HIT_TOLERANCE = 1e-8
"""A start is a hit when it ends within this many nats of the best start."""

TASK_ENTRIES = 2**15
"""A task holds about this many matrix entries, over all its ascents."""

SMALLEST_TASK = 8
"""Fewer ascents than this would leave a vector's lanes idle."""

_USUAL_STEPS = 16


class _Task(NamedTuple):
    rows: slice
    starts: Frames


class Best:
    """The best ascent so far of each spectrum, and how many others came close to it.

    Attributes:
        moments: The highest exp(-M_alpha) of each spectrum.
        converged: Whether the ascent that reached it converged.
        frames: Where that ascent ended.
        hits: The number of ascents within `HIT_TOLERANCE` of it.
    """

    def __init__(self, spectra: int, rows: int, columns: int) -> None:
        self.moments = np.zeros(spectra)
        self.converged = np.zeros(spectra, dtype=np.bool_)
        self.hits = np.zeros(spectra, dtype=np.int64)
        self.frames = Frames(
            np.empty((spectra, rows, rows), dtype=np.complex128),
            np.empty((spectra, columns, rows), dtype=np.complex128),
        )
        self._rows = slice(0)
        self._close: RealArray = np.empty((0, 0))

    def add(self, rows: slice, summits: Summits) -> None:
        """Take in more ascents. Those of the same rows come together, and ties go to the first."""
        winner = np.arange(len(summits.moments)), summits.moments.argmax(axis=1)
        better = summits.moments[winner] > self.moments[rows]
        for kept, new in zip(
            (self.moments, self.converged, *self.frames),
            (summits.moments, summits.converged, *summits.frames),
            strict=True,
        ):
            kept[rows][better] = new[winner][better]
        moments = summits.moments
        if rows == self._rows:
            moments = np.hstack([self._close, moments])
        hit = moments >= self.moments[rows, None] * np.exp(-HIT_TOLERANCE)
        self.hits[rows] = hit.sum(axis=1)
        self._rows, self._close = rows, moments[:, hit.any(axis=0)]


def _tasks(
    landscape: Landscape, spectra: int, starts: int, seed: int, size: int
) -> Iterator[_Task]:
    """Tasks of at most `size` ascents. Every spectrum gets the same starts."""
    if starts <= size:
        frames = random_frames(landscape, np.random.default_rng(seed), starts)
        for first in range(0, spectra, size // starts):
            yield _Task(slice(first, first + size // starts), frames)
        return
    for row in range(spectra):
        generator = np.random.default_rng(seed)
        for first in range(0, starts, size):
            frames = random_frames(landscape, generator, min(size, starts - first))
            yield _Task(slice(row, row + 1), frames)


def best_ascents(
    landscape: Landscape,
    coefficients: RealArray,
    starts: int,
    seed: int,
    backend: str,
    progress: bool | None = False,
    alpha: float = 2,
) -> Best:
    """The best of `starts` ascents for each descending row of `coefficients`."""
    rows, columns = landscape.shape
    ascents, threads, smallest = len(coefficients) * starts, 0, SMALLEST_TASK
    climb: Climb
    order = whole_order(alpha)
    landscape = replace(landscape, order=order or 2)
    if backend == "numba":
        module = search_module(landscape.dims_a + landscape.dims_b)
        climb = compiled(module).climber(landscape)
        threads = thread_count(_USUAL_STEPS * ascents * (rows * columns) ** 2)
        smallest = SMALLEST_TASK if module == "climb" else 1
    else:
        climb = numpy_backend.climber(landscape) if order else orders.climber(landscape, alpha)
    share = -(-ascents // max(1, threads))
    size = max(smallest, min(TASK_ENTRIES // (rows * columns), share))
    best = Best(len(coefficients), rows, columns)

    def work(task: _Task, stop: NDArray[np.bool_]) -> tuple[slice, Summits]:
        summits = climb(coefficients[task.rows], task.starts, stop)
        if order:
            summits = summits._replace(moments=moment_of(summits.moments, order))
        return task.rows, summits

    tasks = _tasks(landscape, len(coefficients), starts, seed, size)
    with progress_bar(ascents, "starts", progress) as bar:

        def collect(result: tuple[slice, Summits]) -> None:
            best.add(*result)
            bar.update(result[1].moments.size)

        run_tasks(work, tasks, collect, threads)
    return best
