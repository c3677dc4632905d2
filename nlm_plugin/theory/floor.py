"""Lower bounds on the NLM at any rank and on any sides. docs/proof.md derives each of them.

Every function takes descending Schmidt coefficients `lam` on the last axis, so it batches. Those
named `..._ceiling` bound F from above over all local unitaries.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from nlm_plugin.core.arrays import Dims, RealArray
from nlm_plugin.core.validation import smallest_factor
from nlm_plugin.theory.groups import characters, factors_of
from nlm_plugin.theory.ququints import ququint_ceiling
from nlm_plugin.theory.status import CERTIFIED, PROVEN_QUBIT_RANK

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)  # exact to degree 7, the integrand's
_NODES, _WEIGHTS = (_NODES + 1) / 2, 140 * _WEIGHTS


class Ceilings(NamedTuple):
    """Upper bounds on F: by our own arguments alone, and with the rank 6 preprint as well."""

    own: Any
    best: Any


def ceilings(lam: RealArray, dims_a: Dims, dims_b: Dims) -> Ceilings:
    """The least of all upper bounds on F, for a normalised spectrum. NLM >= -ln of each."""
    side_a, side_b = factors_of(dims_a), factors_of(dims_b)
    own, best = _like_ceilings(lam, side_a)
    if side_a != side_b:  # Cauchy-Schwarz
        other = _like_ceilings(lam, side_b)
        own, best = np.sqrt(own * other.own), np.sqrt(best * other.best)
    threshold = _commuting_threshold(frozenset(side_a + side_b))
    if np.count_nonzero(own > threshold + (1 - threshold) * lam[..., 0] ** 4):  # else it is weaker
        flat = fidelity_ceiling(lam, dims_a, dims_b)
        own, best = np.minimum(own, flat), np.minimum(best, flat)
    return Ceilings(own, best)


def layer_ceiling(lam: RealArray, odd: bool) -> Any:
    """The bound from the spectrum's layers, on two like sides, in O(rank) and for any norm.

        280 integral K(x)^3 (k(x) x^4 + w sum_{lam <= x} lam^4) dx

    Here k(x) coefficients exceed x, by K(x) in all, and w is the share of planes. Every term is
    non-negative, so round-off stays relative.
    """
    ranks = np.arange(1.0, lam.shape[-1] + 1)
    heights = lam.copy()
    heights[..., :-1] -= lam[..., 1:]
    areas = ranks * heights
    fourth = np.square(lam * lam)
    below = np.add.accumulate(fourth[..., ::-1], -1)[..., ::-1] - fourth
    nodes = _NODES.reshape(-1, *(1,) * lam.ndim)
    excess = np.add.accumulate(areas, -1) - areas + areas * nodes
    levels = np.square(np.square(lam - heights * nodes))
    integrand = excess * excess * excess * (ranks * levels + (12 if odd else 14) / 70 * below)
    return np.vecdot(integrand, heights).T.dot(_WEIGHTS).T


def stabilizer_fidelity(lam: RealArray, dims_a: Dims, dims_b: Dims) -> Any:
    """The largest fidelity with a flat spectrum whose rank divides both sides' dimensions.

    No stabilizer state does better. On sites of one prime dimension, one does as well.
    """
    ranks = _flat_ranks(dims_a, dims_b, lam.shape[-1])
    sums = lam.cumsum(-1)[..., np.minimum(ranks, lam.shape[-1]).astype(np.intp) - 1]
    return (sums**2 / ranks).max(-1)


def fidelity_ceiling(lam: RealArray, dims_a: Dims, dims_b: Dims) -> Any:
    """The bound from the stabilizer fidelity. It serves flat spectra, where layers give little."""
    return flat_ceiling(stabilizer_fidelity(lam, dims_a, dims_b), dims_a, dims_b)


def flat_ceiling(fidelity: Any, dims_a: Dims, dims_b: Dims) -> Any:
    """The largest F of any state whose stabilizer fidelity is at most this. It never decreases."""
    threshold = _commuting_threshold(frozenset(factors_of(dims_a + dims_b)))
    fidelity = np.clip(fidelity, 1e-300, 1.0)
    collisions = 1 // fidelity * fidelity * fidelity + (1 % fidelity) ** 2
    return threshold + (1 - threshold) * collisions


def _like_ceilings(lam: RealArray, side: Dims) -> Ceilings:
    """The bounds between two copies of the side with these cyclic factors."""
    if side in CERTIFIED:
        exact = CERTIFIED[side](lam)
        return Ceilings(exact, exact)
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
    (layers, top_layers), (head, top) = layer_ceiling(both, False), _qubit_moment(both[..., :size])
    kept = np.vecdot(lam[..., :size], lam[..., :size])
    turn = np.arctan2(np.vecdot(lam[..., size:], lam[..., size:]) ** 0.5, kept**0.5)
    near = np.cos(np.maximum(np.arccos(np.minimum(head / kept**4, 1) ** 0.125) - turn, 0)) ** 8
    return Ceilings(layers, np.minimum(np.minimum(layers, near), layers - top_layers + top))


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


@functools.lru_cache(maxsize=256)
def _commuting_threshold(factors: frozenset[int]) -> float:
    """Two Pauli operators commute if both have |<P>|^2 above this."""
    if factors == {2}:
        return 0.5
    gap = 2 * math.sin(math.pi / math.lcm(*factors))
    return (2 + gap) / (2 + 2 * gap)


@functools.lru_cache(maxsize=256)
def _flat_ranks(dims_a: Dims, dims_b: Dims, rank: int) -> RealArray:
    """The common divisors of the sides' dimensions: all below `rank`, and the next ones."""
    common, found = math.gcd(math.prod(dims_a), math.prod(dims_b)), {1}
    primes = {smallest_factor(factor) for factor in factors_of(tuple(set(dims_a)))}
    fresh = {1}
    while fresh := {n * p for n in fresh if n < rank for p in primes if common % (n * p) == 0}:
        found |= fresh
    return np.array(sorted(found), dtype=np.float64)
