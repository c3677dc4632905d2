"""Upper bounds on F from a state's fidelity with stabilizer states. They serve flat spectra, where
the layers give little. docs/proof.md derives them.

A bound is a maximum over an unknown weight. The weights are cut into cells, each term takes its
worst value on a cell, and a look-up rounds up. So the tables are rigorous, however coarse.
"""

import functools
import math
from typing import Any

import numpy as np

from nlm_plugin.core.arrays import Dims, IndexArray, RealArray
from nlm_plugin.core.validation import smallest_factor
from nlm_plugin.theory.greedy import path_ceiling
from nlm_plugin.theory.groups import factors_of

_LARGEST_MATRIX = 128
"""Past this order the simple uncertainty relation is within 1e-4 of the sharp one."""

_ROUND_UP = 1e-13


def stabilizer_fidelity(lam: RealArray, dims_a: Dims, dims_b: Dims) -> Any:
    """The largest fidelity with a flat spectrum whose rank divides both sides' dimensions.

    No stabilizer state does better. On sites of one prime dimension, one does as well.
    """
    ranks, ends = _blocks(dims_a, dims_b, lam.shape[-1], 1)
    return (lam.cumsum(-1)[..., ends[0]] ** 2 / ranks).max(-1)


def code_fidelities(lam: RealArray, dims_a: Dims, dims_b: Dims) -> tuple[Any, Any]:
    """On sites of one prime dimension: the stabilizer fidelity, and a bound on the weight in any
    stabilizer code with one logical site."""
    ranks, ends = _blocks(dims_a, dims_b, lam.shape[-1], dims_a[0])
    sums = lam.cumsum(-1).take(ends, -1)
    first, others = sums[..., 0, :], sums[..., 1:, :] - sums[..., :-1, :]
    state = first * first / ranks
    code = state + np.add.reduce(others * others, -2) / ranks
    return np.maximum.reduce(state, -1), np.maximum.reduce(code, -1)


def fidelity_ceiling(lam: RealArray, dims_a: Dims, dims_b: Dims) -> Any:
    """The best of this module's bounds, for normalised and descending Schmidt coefficients."""
    factors = _factors(dims_a, dims_b)
    if not (prime := _greedy_prime(factors)):
        return flat_ceiling(stabilizer_fidelity(lam, dims_a, dims_b), dims_a, dims_b)
    state, code = code_fidelities(lam, dims_a, dims_b)
    edges, table = _code_table(prime)
    return np.minimum(
        _look_up(factors, state), table[edges.searchsorted(state), edges.searchsorted(code)]
    )


def flat_ceiling(fidelity: Any, dims_a: Dims, dims_b: Dims) -> Any:
    """A bound on F for all states of at most this stabilizer fidelity. It never decreases."""
    factors = _factors(dims_a, dims_b)
    bound = _look_up(factors, fidelity)
    if _greedy_prime(factors):
        return bound
    return np.minimum(bound, _by_collisions(commuting_threshold(factors), fidelity))


@functools.lru_cache(maxsize=256)
def commuting_threshold(factors: frozenset[int]) -> float:
    """Two Pauli operators on these cyclic factors commute if both have |<P>|^2 above this."""
    order, threshold = math.lcm(*factors), 0.0
    for power in range(1, order // 2 + 1):
        simple = 1 / (1 + math.sin(math.pi * (power / order)))  # it falls as `power` rises
        if order == 2 or order > _LARGEST_MATRIX or simple <= threshold:
            return max(threshold, simple)
        half = np.roll(np.eye(order), 1, 0)
        half += np.diag(np.cos(2 * np.pi * power * np.arange(order) / order))
        top = float(np.linalg.eigvalsh(half + half.T)[-1])
        threshold = max(threshold, (top / 4) ** 2 + _ROUND_UP)
    return threshold


def outcome_ceiling(threshold: float, odd: bool, low: Any, high: Any) -> Any:
    """The largest F if the likeliest outcome of the basis has a chance from `low` to `high`.

    The basis is one in which every operator above the threshold is diagonal.
    """
    rest = 1 - low
    outside = np.minimum(threshold, 4 * np.maximum(low, 0.5) * np.minimum(rest, 0.5))
    most = rest * np.minimum(rest, high)
    slope = 4 * high**2 + 4 * high * rest + rest**2 - outside
    bend = 4 * high / rest
    # In v, the other outcomes' squares, the bound is a parabola on each side of `kink`.
    kink = np.minimum(rest**2 / 2, most) if odd else most
    left = np.clip((slope + 2 * high**2) / (2 * bend), 0, kink)
    right = np.clip((slope - 2 * high**2) / (2 * bend), kink, most)
    v = np.array([left, right])
    opposite = np.minimum(v, rest**2 - v) if odd else v
    varying = (slope * v + 2 * high**2 * opposite - bend * v * v).max(0)
    bound = high**4 + outside * rest * (1 + low) + varying
    return np.minimum(bound, _by_collisions(threshold, high))


def _by_collisions(threshold: float, fidelity: Any) -> Any:
    """The bound that counts every diagonal operator as if |<P>| were 1."""
    fidelity = np.minimum(np.maximum(fidelity, 1e-300), 1.0)
    collisions = 1 // fidelity * fidelity * fidelity + (1 % fidelity) ** 2
    return threshold + (1 - threshold) * collisions


def _look_up(factors: frozenset[int], fidelity: Any) -> Any:
    edges, table = _state_table(factors)
    return table[edges.searchsorted(fidelity)]


@functools.lru_cache(maxsize=16)
def _state_table(factors: frozenset[int]) -> tuple[RealArray, RealArray]:
    """Ascending fidelities, and the bound up to each. One more entry serves all higher ones."""
    steps = [np.linspace(1, 0.1, 3000), np.geomspace(0.1, 1e-15, 8000)[1:]]
    edges = 1 - np.concatenate(steps)
    low, high = edges[:-1], edges[1:]
    odd = all(factor % 2 for factor in factors)
    bounds = np.maximum.accumulate(outcome_ceiling(commuting_threshold(factors), odd, low, high))
    if prime := _greedy_prime(factors):  # another basis, so a maximum of its own
        bounds = np.minimum(bounds, np.maximum.accumulate(path_ceiling(prime, 1, low, high)))
    return high, np.append(np.minimum(bounds, 1), 1)


@functools.cache
def _code_table(prime: int) -> tuple[RealArray, RealArray]:
    """The same with a row for each stabilizer fidelity and a column for each weight in a code."""
    high = 1 - np.linspace(1, 0, 256) ** 2 / 2
    low = np.append(1e-300, high[:-1])
    end = _look_up(frozenset({prime}), high[:, None] / low)
    return high[:-1], np.maximum.accumulate(path_ceiling(prime, 2, low, high, end), 1)


@functools.lru_cache(maxsize=256)
def _factors(dims_a: Dims, dims_b: Dims) -> frozenset[int]:
    return frozenset(factors_of(tuple({*dims_a, *dims_b})))


@functools.lru_cache(maxsize=256)
def _greedy_prime(factors: frozenset[int]) -> int:
    """The sites' dimension if all are qubits or all are qutrits, else 0."""
    return min(factors) if factors in ({2}, {3}) else 0


@functools.lru_cache(maxsize=256)
def _blocks(dims_a: Dims, dims_b: Dims, rank: int, count: int) -> tuple[RealArray, IndexArray]:
    """The common divisors of the sides' dimensions: all below `rank`, and the next ones. With
    them, the last coefficient in each of `count` blocks of such a length."""
    common, found = math.gcd(math.prod(dims_a), math.prod(dims_b)), {1}
    primes = {smallest_factor(factor) for factor in factors_of(tuple(set(dims_a)))}
    fresh = {1}
    while fresh := {n * p for n in fresh if n < rank for p in primes if common % (n * p) == 0}:
        found |= fresh
    ranks = np.array(sorted(found), dtype=np.float64)
    return ranks, np.minimum(np.arange(1, count + 1)[:, None] * ranks, rank).astype(np.intp) - 1
