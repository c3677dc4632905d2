"""Find the basis in which a wire only controls a gate.

A wire controls a gate in the basis V if the gate is sum_s |w_s><v_s| (x) g_s: it carries each v_s
to one w_s, whatever the other wires hold. Every wire controls a diagonal gate; a CX has Z on one
wire and X on the other. Bases are the columns of a unitary.

A sweep's gate is a stack of matrices. A wire controls it if it does so at every point, and the
bases are then a stack too.
"""

import math
from functools import cache

import numpy as np

from nlm_plugin.core.arrays import ComplexArray, Dims

TOLERANCE = 1e-13
"""Round-off in a product of a few gates."""

_LARGEST = 256
"""Larger matrices are not examined."""


def basis_before(
    matrix: ComplexArray, shape: Dims, axis: int, after: ComplexArray | None
) -> ComplexArray | None:
    """The basis that the gate carries to `after` on this axis, or to any if that is None."""
    if matrix.shape[-1] > _LARGEST:
        return None
    if matrix.ndim > 2 or (after is not None and after.ndim > 2):  # most fail at any one point
        last = None if after is None else _last(after)
        if basis_before(_last(matrix), shape, axis, last) is None:
            return None
    points, size = matrix.shape[:-2], shape[axis]
    left, right = math.prod(shape[:axis]), math.prod(shape[axis + 1 :])
    tensor = matrix.reshape(-1, left, size, right, left, size, right).transpose(0, 2, 5, 1, 3, 4, 6)
    tensor = tensor.reshape(*points, size, size, -1)
    if after is None:
        if (found := _source(tensor)) is not None:
            return found
        mixed = tensor @ _generic(tensor.shape[-1])
        product = mixed[..., 0] @ mixed[..., 1].conj().mT  # diagonal in the w_s, if they exist
        after = np.linalg.eigh(product + product.conj().mT)[1]
    turned = after.conj().mT @ tensor.reshape(*points, size, -1)
    return _source(turned.reshape(*turned.shape[:-1], size, -1))


def _last(matrix: ComplexArray) -> ComplexArray:
    return matrix[-1] if matrix.ndim > 2 else matrix


def _source(tensor: ComplexArray) -> ComplexArray | None:
    """The v_s, if each `tensor[..., s, :, :]` is the product of conj v_s and a row."""
    flat = tensor.reshape(-1, *tensor.shape[-2:])
    rows = flat[np.arange(len(flat)), :, np.abs(flat).max(axis=1).argmax(axis=1)]
    rows = rows / np.linalg.norm(rows, axis=1, keepdims=True)
    residual = flat - rows[:, :, None] * (rows.conj()[:, None] @ flat)
    if np.abs(residual).max() > TOLERANCE:
        return None
    return rows.reshape(tensor.shape[:-1]).conj().mT


@cache
def _generic(length: int) -> ComplexArray:
    """Two vectors that no gate is special for."""
    return np.exp(1j * np.sqrt(np.arange(2, 2 * length + 2) ** 3)).reshape(length, 2)
