"""The small eigenvalue and singular value problems of a step, by Jacobi rotations.

A state is X = left^H diag(c) right, where `left` is rows x rows, `right` is rows x columns and
both have orthonormal rows. When the sides are paired, `right` is `left` itself.

Rotations start from the frame of the last step, which nearly solves the problem already. One sweep
is therefore enough (a second saves under 2% of the steps), and every lane does the same work.
"""

from nlm_plugin.optimize.compiled.lanes import Buffer, Lanes, conj, dot, join, real, sqrt, where
from nlm_plugin.optimize.compiled.tracing import (
    Variable,
    as_lanes,
    either,
    loop,
    only_if,
    traced,
)

_TINY = 1e-50
"""Keeps a rotation defined when its 2 x 2 problem is diagonal already."""

_ANCHOR = 1e-14
"""This much of a generic matrix keeps the rows of `right` defined when the rank is low."""

_WHOLE_TURN = 2**32
_GOLDEN = round((5**0.5 - 1) / 2 * _WHOLE_TURN)


def _zero() -> Lanes:
    return Variable(join(0.0, 0.0))


@traced
def compose(
    left: Buffer, coefficients: Buffer, right: Buffer, rows: int, columns: int, matrix: Buffer
) -> None:
    """Write left^H diag(coefficients) right to `matrix`."""
    for j in loop(rows):
        for k in loop(columns):
            total = _zero()
            for i in loop(rows):
                scaled = conj(left[i * rows + j]) * real(coefficients[i])
                total += scaled * right[i * columns + k]
            matrix[j * columns + k] = total


def _rotation(gap: Lanes, coupling: Lanes) -> tuple[Lanes, Lanes]:
    """The real cosine and complex sine that make [[gap, coupling], [.., -gap]] descend."""
    coupling = where(dot(coupling, coupling) < _TINY**2, _TINY, coupling)
    strength, exchanged = dot(coupling, coupling), gap < 0.0
    large = sqrt(gap * gap + strength) + where(exchanged, 0.0 - gap, gap)
    cosine, stretch = where(exchanged, strength, large), where(exchanged, large, 1.0)
    scale = 1.0 / sqrt(cosine * cosine + strength * stretch * stretch)
    return cosine * scale, coupling * (stretch * scale)


def _rotate(upper: Buffer, lower: Buffer, width: int, u: Lanes, v: Lanes) -> None:
    for k in loop(width):
        upper[k], lower[k] = u * upper[k] + v * lower[k], u * lower[k] - conj(v) * upper[k]


def _sweep(left: Buffer, image: Buffer, other: Buffer, rows: int, columns: int) -> None:
    """Rotate each pair of rows towards making image other^H diagonal and descending."""
    for p in loop(rows - 1):
        for q in loop(p + 1, rows):
            coupling, twice = _zero(), Variable(real(_zero()))
            for k in loop(columns):
                i, j = p * columns + k, q * columns + k
                coupling += image[i] * conj(other[j])
                twice += dot(image[i], other[i]) - dot(image[j], other[j])
            u, v = _rotation(twice * 0.5, coupling)
            _rotate(left + p * rows, left + q * rows, rows, u, v)
            _rotate(image + p * columns, image + q * columns, columns, u, v)


def _orthonormalise(matrix: Buffer, rows: int, width: int) -> None:
    for p in loop(rows):
        row = matrix + p * width
        for q in loop(p):
            overlap = _zero()
            for k in loop(width):
                overlap += row[k] * conj(matrix[q * width + k])
            for k in loop(width):
                row[k] -= overlap * matrix[q * width + k]
        norm = Variable(real(_zero()))
        for k in loop(width):
            norm += dot(row[k], row[k])
        scale = 1.0 / sqrt(norm)
        for k in loop(width):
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
    for i in loop(rows):
        pull = damping * real(coefficients[i])
        for k in loop(columns):
            total = Variable(right[i * columns + k] * pull)
            for j in loop(rows):
                total += left[i * rows + j] * direction[j * columns + k]
            image[i * columns + k] = total
    _sweep(left, image, either(paired, left, image), rows, columns)
    # Round-off must not build up over the steps: it would pass for a gain.
    _orthonormalise(left, rows, rows)
    with only_if(1 - paired):
        for i in loop(rows * columns):
            turns = as_lanes((i + 1) * (i + 1) * _GOLDEN % _WHOLE_TURN) * (1 / _WHOLE_TURN)
            right[i] = image[i] + (turns - 0.5) * _ANCHOR
        for _ in loop(2):  # one pass leaves nearly dependent rows short of orthogonal
            _orthonormalise(right, rows, columns)
