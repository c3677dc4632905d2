"""The largest `d^H M d` over the diagonals `d` of all matrices with given singular values.

By the theorem of Thompson and Sing, the moduli of such a diagonal are those of a point in the
polytope whose vertices are the singular values, permuted and with an even number of signs changed.
For a matrix that is not square, any number of signs may change. If M is real and has no negative
entry off its diagonal, phases only lower the form, so the maximum is that over the polytope.
"""

import functools
import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nlm_plugin.core.arrays import RealArray

_FLAT = 1e-10
"""A face that curves by less has its maximum on its boundary, to within four times this."""


class _Polytope(NamedTuple):
    """The polytope of descending singular values `lam`, all of which is linear in `lam`.

    Its points have `normals @ d <= supports @ lam`. Each face has a vertex `corners @ lam`, and
    the projector `tangents` onto its directions.
    """

    normals: RealArray
    supports: RealArray
    corners: RealArray
    tangents: RealArray


def best_diagonals(matrix: RealArray, square: bool) -> Callable[[RealArray], RealArray]:
    """The function from rows of descending singular values to the diagonals that do best.

    A maximum is the critical point of some face on which the form is strictly concave. Vertices
    count as such faces.
    """
    normals, supports, corners, tangents = _polytope(len(matrix), square)
    curvatures = tangents @ matrix @ tangents - (np.eye(len(matrix)) - tangents)
    concave = np.linalg.eigvalsh(curvatures)[:, -1] < -_FLAT
    corners, tangents, curvatures = corners[concave], tangents[concave], curvatures[concave]
    steps = np.linalg.solve(curvatures, tangents @ matrix @ corners)

    def best(lam: RealArray) -> RealArray:
        # On a nearly flat face, `steps` has huge entries that cancel against `lam`. Projecting
        # only afterwards keeps their round-off from moving the point off its face.
        points = corners @ lam.T - tangents @ (steps @ lam.T)
        values = (points * (matrix @ points)).sum(axis=1)
        values[(normals @ points > supports @ lam.T + 1e-12).any(axis=1)] = -np.inf
        return points[values.argmax(axis=0), :, np.arange(len(lam))]

    return best


@functools.cache
def _polytope(size: int, square: bool) -> _Polytope:
    signs = [s for s in itertools.product((1, -1), repeat=size) if not square or np.prod(s) == 1]
    orders = np.array(list(itertools.permutations(np.eye(size))))
    maps = (np.array(signs)[:, None, :, None] * orders).reshape(-1, size, size)
    vertices = maps @ 3.0 ** np.arange(size, 0, -1)  # distinct, so that every face is there
    normals = np.array([a for a in itertools.product((1.0, 0.0, -1.0), repeat=size) if any(a)])
    heights = normals @ vertices.T
    supports = np.einsum("ki,kij->kj", normals, maps[heights.argmax(axis=1)])
    touched = [frozenset(np.flatnonzero(row == row.max()).tolist()) for row in heights]
    faces = {frozenset(range(len(maps)))}
    for _ in range(size):
        faces |= {face & other for face in faces for other in touched} - {frozenset()}
    members = sorted(sorted(face) for face in faces)
    spans = [vertices[face] - vertices[face[0]] for face in members]
    tangents = np.array([np.linalg.pinv(span, rtol=1e-9) @ span for span in spans])
    facets = [not any(face < other for other in touched) for face in touched]
    corners = maps[[face[0] for face in members]]
    return _Polytope(normals[facets], supports[facets], corners, tangents)
