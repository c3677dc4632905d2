"""The least M2 over one unitary for each of several parts.

A point is the block-diagonal matrix of the unitaries, and L-BFGS climbs F from many at once.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nlm_plugin.core.arrays import ComplexArray, Dims, IndexArray, RealArray
from nlm_plugin.core.progress import progress_bar
from nlm_plugin.core.status import REACHED
from nlm_plugin.core.units import magic_of
from nlm_plugin.optimize import lbfgs, numpy_backend
from nlm_plugin.optimize.backends import compiled, resolve_backend
from nlm_plugin.optimize.landscape import landscape_of
from nlm_plugin.theory.groups import all_qubits

_ROUND = 32
"""So many ascents run together."""

_SECONDS_PER_PAULI = 1e-6
"""What NumPy takes for one ascent, for each Pauli operator."""


class PartsMinimum(NamedTuple):
    """The lowest M2 found in nats, its unitaries, the ascents run, and those that reached it."""

    minimum: float
    unitaries: tuple[ComplexArray, ...]
    starts: int
    hits: int


def default_starts(parts: Sequence[Dims]) -> int:
    """The number of starts. An ascent costs the square of the dimension, so time sets it."""
    size = math.prod(map(math.prod, parts))
    return 256 if size <= 64 else 128 if size <= 1024 else 32


class _Orbit:
    """F of one state under a block-diagonal point."""

    def __init__(self, amplitudes: ComplexArray, parts: Sequence[Dims], starts: int) -> None:
        self.amplitudes, self.sizes = amplitudes, [math.prod(part) for part in parts]
        edges = itertools.accumulate(self.sizes, initial=0)
        self.blocks = [(..., slice(a, b), slice(a, b)) for a, b in itertools.pairwise(edges)]
        dims = sum(parts, ())
        landscape = landscape_of(dims[: len(dims) // 2], dims[len(dims) // 2 :], False)
        seconds = _SECONDS_PER_PAULI * starts * len(amplitudes) ** 2
        fast = all_qubits(dims) and len(dims) >= 6
        fast = fast and resolve_backend("auto", seconds, "qubits", repeatable=True) == "numba"
        self._shape = landscape.shape
        self._gradient = (compiled("qubits") if fast else numpy_backend).Gradient(landscape)

    def point(self, unitaries: Sequence[ComplexArray]) -> ComplexArray:
        point = np.zeros((sum(self.sizes),) * 2, dtype=np.complex128)
        for block, unitary in zip(self.blocks, unitaries, strict=True):
            point[block] = unitary
        return point

    def random_point(self, generator: np.random.Generator) -> ComplexArray:
        """Haar-random unitaries: the polar factors of Gaussian matrices."""
        gaussians = (generator.standard_normal((n, 2 * n)).view(np.complex128) for n in self.sizes)
        return self.point([left @ right for left, _, right in map(np.linalg.svd, gaussians)])

    def rows(self, states: ComplexArray, part: int) -> ComplexArray:
        """Each state as a matrix, with one part as its rows."""
        shape = len(states), math.prod(self.sizes[:part]), self.sizes[part], -1
        return states.reshape(shape).swapaxes(1, 2).reshape(len(states), self.sizes[part], -1)

    def __call__(self, points: ComplexArray, _: IndexArray) -> tuple[RealArray, ComplexArray]:
        states = np.broadcast_to(self.amplitudes, (len(points), len(self.amplitudes)))
        for block, size in zip(self.blocks, self.sizes, strict=True):  # each part moves to the end
            states = states.reshape(len(points), size, -1).mT @ points[block].mT
        moments, pulls = self._gradient(states.reshape(-1, *self._shape))
        turns = np.zeros_like(points)
        for part, block in enumerate(self.blocks):
            turns[block] = 4 * self.rows(pulls, part) @ self.rows(states, part).conj().mT
        return moments, turns - turns.conj().mT


def minimize_parts(
    amplitudes: ComplexArray,
    parts: Sequence[Dims],
    *,
    starts: int,
    seed: int,
    enough: float = 0.0,
    guess: Sequence[ComplexArray] | None = None,
    progress: bool | None = None,
) -> PartsMinimum:
    """Search for the least M2 of a state over one unitary for each part.

    Args:
        amplitudes: The flat, big-endian state, with the sites of each part together and in order.
        parts: The site dimensions of each part.
        starts: The most ascents. The first begin at `guess`, at the state as given, and in the
            eigenbases of the parts.
        seed: The seed of the others, which are random.
        enough: A value at which to stop, since none lower exists.
        guess: Unitaries that may be good.
        progress: Whether to show a progress bar.
    """
    orbit, generator = _Orbit(amplitudes, parts, starts), np.random.default_rng(seed)
    sides = (orbit.rows(amplitudes[None], part)[0] for part in range(len(parts)))
    eigenbases = [np.linalg.eigh(side @ side.conj().T)[1][:, ::-1].conj().T for side in sides]
    identities = [np.eye(size, dtype=np.complex128) for size in orbit.sizes]
    informed: list[Sequence[ComplexArray] | None] = [guess, identities, eigenbases]
    points = np.array([orbit.point(each) for each in informed if each is not None][:starts])
    magics, ends = np.empty(0), points[:0]
    with progress_bar(starts, "starts", progress) as bar:
        while True:
            moments, points, _ = lbfgs.climb(orbit, points)
            bar.update(len(points))
            magics, ends = np.append(magics, magic_of(moments)), np.concatenate([ends, points])
            if magics.min() <= enough or len(magics) == starts:
                break
            count = min(_ROUND, starts - len(magics))
            points = np.array([orbit.random_point(generator) for _ in range(count)])
    best = int(np.argmax(magics <= magics.min() + 1e-14))  # of equals, the first is the plainest
    hits = int(np.count_nonzero(magics <= magics[best] + REACHED))
    unitaries = tuple(ends[best][block].copy() for block in orbit.blocks)
    return PartsMinimum(float(magics[best]), unitaries, len(magics), hits)
