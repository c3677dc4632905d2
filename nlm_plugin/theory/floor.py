"""Lower bounds on the NLM at any rank and on any sides. docs/proof.md derives each of them.

Every function takes descending Schmidt coefficients `lam` on the last axis, so it batches. Those
named `..._ceiling` bound F from above over all local unitaries.
"""

import functools
from typing import Any, NamedTuple

import numpy as np

from nlm_plugin.core.arrays import Dims, RealArray
from nlm_plugin.theory.flat import fidelity_ceiling, flat_ceiling, stabilizer_fidelity
from nlm_plugin.theory.groups import characters, factors_of
from nlm_plugin.theory.ququints import ququint_ceiling
from nlm_plugin.theory.status import CERTIFIED, PROVEN_QUBIT_RANK

__all__ = [
    "Ceilings",
    "ceilings",
    "fidelity_ceiling",
    "flat_ceiling",
    "layer_ceiling",
    "stabilizer_fidelity",
]

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)  # exact to degree 7, the integrand's
_NODES, _WEIGHTS = (_NODES + 1) / 2, 140 * _WEIGHTS

_SHORT = 16
_BLOCK = 2**14
"""A batch is cut into blocks of so many coefficients, which stay in the processor's cache."""


class Ceilings(NamedTuple):
    """Upper bounds on F: by our own arguments alone, and with the rank 6 preprint as well."""

    own: Any
    best: Any


def ceilings(lam: RealArray, dims_a: Dims, dims_b: Dims) -> Ceilings:
    """The least of all upper bounds on F, for a normalised spectrum. NLM >= -ln of each."""
    side_a, side_b = factors_of(dims_a), factors_of(dims_b)
    if lam.ndim == 1 or lam.size <= _BLOCK:
        return _side_ceilings(lam, side_a, side_b)
    rows, step = lam.reshape(-1, lam.shape[-1]), max(1, _BLOCK // lam.shape[-1])
    blocks = [_side_ceilings(rows[k : k + step], side_a, side_b) for k in range(0, len(rows), step)]
    return Ceilings(*np.concatenate(blocks, axis=1).reshape(2, *lam.shape[:-1]))


def layer_ceiling(lam: RealArray, odd: bool, counts: RealArray | None = None) -> Any:
    """The bound from the spectrum's layers, on two like sides, in O(rank) and for any norm.

        280 integral K(x)^3 (k(x) x^4 + w sum_{lam <= x} lam^4) dx

    Here k(x) coefficients exceed x, by K(x) in all, and w is the share of planes. `counts` says how
    often each coefficient occurs.
    """
    if counts is None and lam.shape[-1] <= _SHORT:
        return _short_layer_ceiling(lam, odd)
    ranks = np.arange(1.0, lam.shape[-1] + 1) if counts is None else counts.cumsum(-1)
    heights = lam.copy()
    heights[..., :-1] -= lam[..., 1:]
    areas = ranks * heights
    fourth = np.square(lam * lam) if counts is None else counts * np.square(lam * lam)
    below = np.add.accumulate(fourth[..., ::-1], -1)[..., ::-1] - fourth
    nodes = _NODES.reshape(-1, *(1,) * lam.ndim)
    excess = np.add.accumulate(areas, -1) - areas + areas * nodes
    levels = np.square(np.square(lam - heights * nodes))
    integrand = excess * excess * excess * (ranks * levels + (12 if odd else 14) / 70 * below)
    return np.vecdot(integrand, heights).T.dot(_WEIGHTS).T


def _short_layer_ceiling(lam: RealArray, odd: bool) -> Any:
    """`layer_ceiling` in fewer calls, as its running sums are matrix products."""
    linear, tails = _layer_matrices(lam.shape[-1], odd)
    rows = lam.reshape(-1, lam.shape[-1]) if lam.ndim > 2 else lam
    products, squares = rows @ linear, rows * rows
    excess, level = products[0], np.square(products[1])
    inner = level * level + (squares * squares).dot(tails)
    total = np.vecdot(excess * excess * excess * products[2], inner)
    return total.reshape(lam.shape[:-1]) if lam.ndim > 2 else total


@functools.cache
def _layer_matrices(size: int, odd: bool) -> tuple[RealArray, RealArray]:
    """A column for each node of each layer: K(x), k(x)^(1/4) x, the node's weight, and the tail."""
    ranks, eye = np.arange(1.0, size + 1), np.eye(size)
    heights = eye - np.eye(size, k=-1)
    levels = eye - heights * _NODES[:, None, None]
    inside = np.triu(np.ones((size, size)))
    parts = inside - ranks * levels, ranks**0.25 * levels, heights * _WEIGHTS[:, None, None]
    tails = np.tile(1 - inside, len(_NODES)) * (12 if odd else 14) / 70
    return np.array([np.hstack(list(part)) for part in parts]), tails


def _side_ceilings(lam: RealArray, side_a: Dims, side_b: Dims) -> Ceilings:
    """`ceilings` for sides with these cyclic factors."""
    alike = len({*side_a, *side_b}) == 1
    if alike and side_a[-1:] == (2,) and lam.shape[-1] == 2:  # a staircase, as on two qubits
        first, second = np.square(np.square(lam)).T
        exact = (first * first + 14 * first * second + second * second).T
        return Ceilings(exact, exact)
    found = _like_ceilings(lam, side_a)
    if side_a == side_b:
        return found
    other = _like_ceilings(lam, side_b)  # Cauchy-Schwarz
    found = Ceilings(np.sqrt(found.own * other.own), np.sqrt(found.best * other.best))
    return found if alike else _at_most(found, fidelity_ceiling(lam, side_a, side_b))


def _like_ceilings(lam: RealArray, side: Dims) -> Ceilings:
    """The bounds between two copies of the side with these cyclic factors."""
    if side in CERTIFIED:
        exact = CERTIFIED[side](lam)
        return Ceilings(exact, exact)
    return _at_most(_layered_ceilings(lam, side), fidelity_ceiling(lam, side, side))


def _at_most(found: Ceilings, bound: Any) -> Ceilings:
    own = np.minimum(found.own, bound)
    return Ceilings(own, own if found.best is found.own else np.minimum(found.best, bound))


def _layered_ceilings(lam: RealArray, side: Dims) -> Ceilings:
    """The bounds from the layers, and from the theorems that improve on them."""
    if side[-1] != 2 or lam.shape[-1] <= 2:
        layers = layer_ceiling(lam, odd=all(factor % 2 for factor in set(side)))
        if side == (5,):
            layers = np.minimum(layers, ququint_ceiling(lam))
        return Ceilings(layers, layers)
    size = PROVEN_QUBIT_RANK
    if lam.shape[-1] <= size:
        layers = layer_ceiling(lam, odd=False)
        return Ceilings(layers, np.minimum(layers, _qubit_moment(lam)))
    # The top layers, and the leading terms, each have a rank at which F is known.
    both = np.array([lam, np.maximum(lam - lam[..., size, None], 0)])
    layers, moments = layer_ceiling(both, False), _qubit_moment(both[..., :size])
    head, tail = lam[..., :size], lam[..., size:]
    kept = np.vecdot(head, head)
    turn = np.arctan2(np.vecdot(tail, tail) ** 0.5, kept**0.5)
    angle = np.arccos(np.minimum(moments[0] / kept**4, 1.0) ** 0.125)
    near = np.cos(np.maximum(angle - turn, 0.0)) ** 8
    own = layers[0]
    return Ceilings(own, np.minimum(np.minimum(own, near), own - layers[1] + moments[1]))


def _qubit_moment(lam: RealArray) -> Any:
    """F of up to eight coefficients in descending order on three qubits."""
    products = (lam[..., None] * lam[..., None, :]).reshape(*lam.shape[:-1], -1)
    squares = (products @ _three_qubit_paulis(lam.shape[-1])) ** 2
    return np.vecdot(squares, squares) / 8


@functools.cache
def _three_qubit_paulis(size: int) -> RealArray:
    """The leading `size` x `size` block of each X^a Z^b, flattened into a column."""
    rows = np.arange(size)
    shifts = (rows[:, None] ^ rows)[..., None] == np.arange(8)
    return (shifts[..., None] * characters((2, 2, 2))[:size, None, None]).reshape(size**2, -1)
