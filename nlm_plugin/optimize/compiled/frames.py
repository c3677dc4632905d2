"""The small eigenvalue and singular value problems of a step, by Jacobi rotations.

A state is X = left^H diag(c) right, where `left` is rows x rows, `right` is rows x columns and
both have orthonormal rows. When the sides are paired, `right` is `left` itself.

Rotations start from the frame of the last step, which nearly solves the problem already. A fixed
number of sweeps is therefore enough, and every lane does the same work.
"""

from collections.abc import Iterator

from nlm_plugin.optimize.compiled.lanes import Buffer, Lanes, conj, dot, join, real, sqrt, where
from nlm_plugin.optimize.compiled.tracing import (
    Variable,
    as_lanes,
    cases,
    each,
    either,
    loop,
    only_if,
    traced,
)

_SWEEPS = 2

_TINY = 1e-100
"""Keeps a rotation defined when its 2 x 2 problem is a multiple of the identity."""

_ANCHOR = 1e-14
"""This much of a generic matrix keeps the rows of `right` defined when the rank is low."""

_WHOLE_TURN = 2**32
_GOLDEN = round((5**0.5 - 1) / 2 * _WHOLE_TURN)

_UNROLLED = (3, 4, 5)
"""Square matrices with this many rows have code of their own."""


def _zero() -> Lanes:
    return Variable(join(0.0, 0.0))


def _shapes(rows: int, columns: int) -> Iterator[tuple[int, int]]:
    """The shape, as constants where it is one of `_UNROLLED`."""
    for size in cases(either(columns - rows, 0, rows), _UNROLLED):
        yield (rows, columns) if size is None else (size, size)


@traced
def compose(
    left: Buffer, coefficients: Buffer, right: Buffer, rows: int, columns: int, matrix: Buffer
) -> None:
    """Write left^H diag(coefficients) right to `matrix`."""
    for height, width in _shapes(rows, columns):
        for j in loop(height):
            for k in loop(width):
                total = _zero()
                for i in each(height):
                    scaled = conj(left[i * height + j]) * real(coefficients[i])
                    total += scaled * right[i * width + k]
                matrix[j * width + k] = total


def _rotate(upper: Buffer, lower: Buffer, width: int, u: Lanes, v: Lanes) -> None:
    for k in each(width):
        upper[k], lower[k] = u * upper[k] + v * lower[k], conj(u) * lower[k] - conj(v) * upper[k]


def _sweep(left: Buffer, image: Buffer, other: Buffer, rows: int, columns: int) -> None:
    """Rotate each pair of rows towards making image other^H diagonal and descending."""
    for p in loop(rows - 1):
        for q in loop(p + 1, rows):
            coupling, twice = _zero(), Variable(real(_zero()))
            for k in each(columns):
                i, j = p * columns + k, q * columns + k
                coupling += image[i] * conj(other[j])
                twice += dot(image[i], other[i]) - dot(image[j], other[j])
            gap, strength = twice * 0.5, dot(coupling, coupling)
            exchanged = gap < 0.0
            large = sqrt(gap * gap + strength + _TINY) + where(exchanged, 0.0 - gap, gap)
            scale = 1.0 / sqrt(large * large + strength)
            u = where(exchanged, conj(coupling), large) * scale
            v = where(exchanged, large, coupling) * scale
            _rotate(left + p * rows, left + q * rows, rows, u, v)
            _rotate(image + p * columns, image + q * columns, columns, u, v)


def _orthonormalise(matrix: Buffer, rows: int, width: int) -> None:
    for p in loop(rows):
        row = matrix + p * width
        for q in loop(p):
            overlap = _zero()
            for k in each(width):
                overlap += row[k] * conj(matrix[q * width + k])
            for k in each(width):
                row[k] -= overlap * matrix[q * width + k]
        norm = Variable(real(_zero()))
        for k in each(width):
            norm += dot(row[k], row[k])
        scale = 1.0 / sqrt(norm)
        for k in each(width):
            row[k] *= scale


@traced
def turn_frames(
    left: Buffer,
    coefficients: Buffer,
    right: Buffer,
    rows: int,
    columns: int,
    paired: bool,
    direction: Buffer,
    damping: Lanes,
    image: Buffer,
) -> None:
    """Turn the frames towards the state that overlaps most with direction + damping X."""
    other = either(paired, left, image)
    for height, width in _shapes(rows, columns):
        for i in loop(height):
            pull = damping * real(coefficients[i])
            for k in loop(width):
                total = Variable(right[i * width + k] * pull)
                for j in each(height):
                    total += left[i * height + j] * direction[j * width + k]
                image[i * width + k] = total
        for _ in loop(_SWEEPS):
            _sweep(left, image, other, height, width)
        # Round-off must not build up over the steps: it would pass for a gain.
        _orthonormalise(left, height, height)
    with only_if(1 - paired):
        for i in loop(rows * columns):
            turns = as_lanes((i + 1) * (i + 1) * _GOLDEN % _WHOLE_TURN) * (1 / _WHOLE_TURN)
            right[i] = image[i] + (turns - 0.5) * _ANCHOR
        for _ in loop(2):  # one pass leaves nearly dependent rows short of orthogonal
            _orthonormalise(right, rows, columns)
