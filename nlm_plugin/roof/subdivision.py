"""A rigorous maximum over all Schmidt spectra of a few levels, by subdividing their simplex.

The function is `F*(lam) + Q(lam)`. Here `F*` is convex and of degree 8, and `Q + shift |lam|^2` is
convex, non-negative and of degree 2. Push a cell's corners out to the plane that touches the
sphere at its centre: the sum only grows from the sphere to that plane, and on the plane its
largest value is at a corner.
"""

import functools
import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nlm_plugin.core.arrays import IndexArray, RealArray

_FIRST_SPLITS = {2: 6, 3: 8, 4: 11}
_MOST_CELLS = 20_000
_ROUND_OFF = 1e-9

Terms = Callable[[RealArray], RealArray]
"""From unit spectra in rows to rows that begin with an upper bound on F*, and then Q."""


class Maximum(NamedTuple):
    """A rigorous upper bound, and the terms at each spectrum that was tried."""

    bound: float
    terms: RealArray


def maximise(terms: Terms, levels: int, shift: float, tolerance: float) -> Maximum:
    """Bound the maximum to within `tolerance`, or more loosely if that needs too many cells."""
    points, cells = _first_cells(levels)
    values, settled = terms(points), -np.inf
    while True:
        corners = points[cells]
        centres = corners.sum(axis=1)
        stretch = np.vecdot(centres, centres)[:, None] / np.vecdot(corners, centres[:, None]) ** 2
        convex = values[cells, 0] * stretch**4 + np.maximum(values[cells, 1] + shift, 0) * stretch
        bounds = convex.max(axis=1) - shift
        unsettled = bounds > (values[:, 0] + values[:, 1]).max() + tolerance
        if not 0 < np.count_nonzero(unsettled) < _MOST_CELLS:
            return Maximum(float(max(settled, bounds.max())) + _ROUND_OFF * (1 + shift), values)
        settled = max(settled, bounds[~unsettled].max(initial=-np.inf))
        points, cells = _halved(points, cells[unsettled])
        values = np.concatenate([values, terms(points[len(values) :])])


@functools.cache
def _first_cells(levels: int) -> tuple[RealArray, IndexArray]:
    """Descending spectra are the positive combinations of the flat ones."""
    points: RealArray = np.tri(levels) / np.sqrt(np.arange(1, levels + 1))[:, None]
    cells = np.arange(levels)[None]
    for _ in range(_FIRST_SPLITS[levels]):
        points, cells = _halved(points, cells)
    return points, cells


def _halved(points: RealArray, cells: IndexArray) -> tuple[RealArray, IndexArray]:
    """Split each cell across its longest edge. The new points come last."""
    edges = np.array(list(itertools.combinations(range(cells.shape[1]), 2)))
    sides = points[cells[:, edges[:, 0]]] - points[cells[:, edges[:, 1]]]
    first, second = edges[np.vecdot(sides, sides).argmax(axis=1)].T
    rows = np.arange(len(cells))
    ends = np.sort([cells[rows, first], cells[rows, second]], axis=0)
    keys, places = np.unique(ends[0] * len(points) + ends[1], return_inverse=True)
    middles = points[keys // len(points)] + points[keys % len(points)]
    halves = np.array([cells, cells])
    halves[0, rows, first] = halves[1, rows, second] = len(points) + places
    middles /= np.linalg.norm(middles, axis=1, keepdims=True)
    return np.concatenate([points, middles]), halves.reshape(-1, cells.shape[1])
