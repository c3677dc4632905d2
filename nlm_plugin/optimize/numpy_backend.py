"""The ascent in batched NumPy.

Every matrix product is stacked, one ascent to a product, so that an ascent's rounding does not
depend on which others share its batch.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from nlm_plugin.core.arrays import ComplexArray, IndexArray, RealArray
from nlm_plugin.optimize import ascent
from nlm_plugin.optimize.ascent import Climb, Frames, Summits
from nlm_plugin.optimize.landscape import Landscape
from nlm_plugin.theory.groups import all_qubits, characters
from nlm_plugin.theory.renyi import whole_power

CACHED_ENTRIES = 8000
"""The gradient works on about this many complex numbers at a time, to stay in the cache.

From 128 kB, glibc would also map fresh pages for each temporary.
"""


Score = Callable[[RealArray], tuple[RealArray, RealArray]]
"""A function of each |t|^2 and its derivative, to stand in for the square that F sums."""


class Evaluate(Protocol):
    """A `Gradient`, or its compiled twin."""

    paired: bool

    def __call__(self, matrices: ComplexArray) -> tuple[RealArray, ComplexArray]: ...


def hermitian_part(matrices: ComplexArray) -> ComplexArray:
    """(M + M^H) / 2 for a stack of matrices."""
    return (matrices + matrices.conj().mT) / 2


class Gradient:
    """F and G = (dF/d conj X) / (2 order) for a stack of matrices X."""

    def __init__(self, landscape: Landscape) -> None:
        self.paired, self.order = landscape.paired, landscape.order
        rows, columns = landscape.shape
        # Qubits need real transforms only: see `magic.fourth_moment`.
        self.fold = all_qubits(landscape.dims_a + landscape.dims_b)
        self.left, self.right = (
            characters(dims).astype(np.float64 if self.fold else np.complex128)
            for dims in (landscape.dims_a, landscape.dims_b)
        )
        parts = -(-landscape.forward.size // CACHED_ENTRIES)
        self.batch = max(1, CACHED_ENTRIES // landscape.forward.size)
        self.parts = [
            self._tables(forward.reshape(-1, rows, columns), weights)
            for forward, weights in zip(
                np.array_split(landscape.forward, min(parts, len(landscape.weights))),
                np.array_split(landscape.weights, min(parts, len(landscape.weights))),
                strict=True,
            )
        ]

    @staticmethod
    def _tables(
        forward: IndexArray, weights: RealArray
    ) -> tuple[IndexArray, IndexArray, RealArray]:
        """Tables in the order (row, shift, column), where each transform is one product."""
        place = np.arange(forward.size).reshape(forward.shape[1], len(forward), -1).swapaxes(0, 1)
        flat = forward.reshape(len(forward), -1)
        backward = np.take_along_axis(place.reshape(flat.shape), np.argsort(flat), axis=1)
        ordered = np.ascontiguousarray(forward.swapaxes(0, 1))
        return ordered, backward, np.broadcast_to(weights[:, None] / 2, ordered.shape).copy()

    def __call__(
        self, matrices: ComplexArray, score: Score | None = None
    ) -> tuple[RealArray, ComplexArray]:
        totals, gradients = np.zeros(len(matrices)), np.zeros_like(matrices)
        for first in range(0, len(matrices), self.batch):
            batch = slice(first, first + self.batch)
            for tables in self.parts:
                gradients[batch] += self._part(matrices[batch], *tables, score, totals[batch])
        if self.paired:
            gradients = hermitian_part(gradients)
        if score:
            return totals, gradients
        # F is homogeneous, so it follows from its gradient.
        overlaps = matrices.view(np.float64) * gradients.view(np.float64)
        return overlaps.reshape(len(matrices), -1).sum(axis=1), gradients

    def _transform(self, values: NDArray[Any]) -> NDArray[Any]:
        count, rows, _, columns = values.shape
        half = self.left @ values.reshape(count, rows, -1)
        return (half.reshape(count, -1, columns) @ self.right).reshape(values.shape)

    def _part(
        self,
        matrices: ComplexArray,
        forward: IndexArray,
        backward: IndexArray,
        weights: RealArray,
        score: Score | None,
        totals: RealArray,
    ) -> ComplexArray:
        count = len(matrices)
        here = matrices[:, :, None, :]
        there = matrices.conj().reshape(count, -1).take(forward, axis=1)
        products = there * here
        paulis = self._transform(products.real + products.imag if self.fold else products)
        squares = paulis.real**2
        if not self.fold:
            squares += paulis.imag**2
            np.conjugate(paulis, out=paulis)
        if score:
            values, slopes = score(squares)
            totals += 2 * (values * weights).reshape(count, -1).sum(axis=1)
            squares = slopes / 2
        else:
            squares = whole_power(squares, self.order - 1)
        squares *= weights
        paulis *= squares
        pull = self._transform(paulis)
        if self.fold:
            pull = pull * (1 - 1j)
        there *= pull
        pull *= here
        from_opposite = pull.reshape(count, -1).take(backward, axis=1).sum(axis=1)
        return np.einsum("nrsc->nrc", there).conj() + from_opposite.reshape(matrices.shape)


def _nearest_frames(directions: ComplexArray, paired: bool) -> Frames:
    """The frames of the state that overlaps most with each direction."""
    if paired:
        vectors = np.ascontiguousarray(np.linalg.eigh(directions)[1][:, :, ::-1])
        return Frames(vectors, vectors.conj())
    left, _, right = np.linalg.svd(directions, full_matrices=False)
    return Frames(left, np.ascontiguousarray(right.swapaxes(1, 2)))


def matrices_of(frames: Frames, coefficients: RealArray) -> ComplexArray:
    """The state A diag(c) B^T of each row."""
    return (frames.a * coefficients[:, None, :]) @ frames.b.swapaxes(1, 2)


def _height_and_pull(evaluate: Evaluate, matrices: ComplexArray) -> tuple[RealArray, ComplexArray]:
    """F, and the G of `ascent`."""
    moments, gradients = evaluate(matrices)
    excess = 2 / (matrices.shape[1] * matrices.shape[2]) - moments
    if (excess > 0).any():
        gradients -= np.maximum(excess, 0)[:, None, None] * matrices
    return moments, gradients


@dataclass
class _Climbers:
    """The ascents still under way, one to a row."""

    index: IndexArray
    coefficients: RealArray
    frame_a: ComplexArray
    frame_b: ComplexArray
    moment: RealArray
    gradient: ComplexArray
    change: ComplexArray
    gain: RealArray
    streak: RealArray
    damping: RealArray

    def select(self, rows: NDArray[np.bool_]) -> "_Climbers":
        return _Climbers(*(getattr(self, field.name)[rows] for field in fields(self)))

    def directions(self) -> ComplexArray:
        momentum = self.streak / (self.streak + ascent.MOMENTUM_DELAY)
        directions = self.gradient + momentum[:, None, None] * self.change
        if self.damping.any():
            frames = Frames(self.frame_a, self.frame_b)
            directions += self.damping[:, None, None] * matrices_of(frames, self.coefficients)
        return directions

    def step(self, evaluate: Evaluate) -> NDArray[np.bool_]:
        """Take or undo one step of each ascent, and say which have converged."""
        frames = _nearest_frames(self.directions(), evaluate.paired)
        moment, gradient = _height_and_pull(evaluate, matrices_of(frames, self.coefficients))
        gain = moment - self.moment
        undone = gain < 0
        if undone.any():
            frames.a[undone], frames.b[undone] = self.frame_a[undone], self.frame_b[undone]
            moment[undone], gradient[undone] = self.moment[undone], self.gradient[undone]
        plain = self.streak == 0
        raised = np.maximum(self.damping * ascent.DAMPING_GROWTH, ascent.FIRST_DAMPING)
        self.damping = np.where(undone & plain, raised, 0.0)
        slow = ~plain | (gain > ascent.SLOW_RATIO * self.gain)
        self.streak = np.where(slow & ~undone, self.streak + 1, 0.0)
        self.gain = np.where(undone, np.inf, gain)
        self.change = gradient - self.gradient
        self.frame_a, self.frame_b = frames
        self.moment, self.gradient = moment, gradient
        level = np.abs(gain) <= ascent.GAIN_TOLERANCE * moment
        return level | (self.damping > ascent.LAST_DAMPING)


def climber(landscape: Landscape) -> Climb:
    """The ascent on this landscape."""
    return functools.partial(climb, Gradient(landscape))


def climb(
    evaluate: Evaluate, coefficients: RealArray, starts: Frames, stop: NDArray[np.bool_]
) -> Summits:
    """Run one ascent for every spectrum from every start."""
    shape = len(coefficients), len(starts.a)
    count = shape[0] * shape[1]
    frames = Frames(*(np.tile(frame, (shape[0], 1, 1)) for frame in starts))
    coefficients = np.repeat(coefficients, shape[1], axis=0)
    moments, gradients = _height_and_pull(evaluate, matrices_of(frames, coefficients))
    converged = np.zeros(count, dtype=np.bool_)
    climbers = _Climbers(
        np.arange(count),
        coefficients,
        *frames,
        moments,
        gradients,
        change=np.zeros_like(gradients),
        gain=moments,
        streak=np.zeros(count),
        damping=np.zeros(count),
    )
    for steps_left in reversed(range(ascent.step_limit(gradients[0].size))):
        if stop[0] or not len(climbers.index):
            break
        arrived = climbers.step(evaluate)
        ended = arrived | (steps_left == 0)
        if ended.any():
            rows = climbers.index[ended]
            moments[rows], converged[rows] = climbers.moment[ended], arrived[ended]
            frames.a[rows], frames.b[rows] = climbers.frame_a[ended], climbers.frame_b[ended]
            climbers = climbers.select(~ended)
    return Summits(
        moments.reshape(shape),
        converged.reshape(shape),
        Frames(*(frame.reshape(*shape, *frame.shape[1:]) for frame in frames)),
    )
