"""The best order of the Schmidt coefficients on one group, for two sides that are alike."""

import functools
import math

import numpy as np

from nlm_plugin.core.arrays import Dims, IndexArray, RealArray
from nlm_plugin.theory.groups import characters, translations, up_to_sign
from nlm_plugin.theory.magic import column_moments, fourth_moment, moment_gradient
from nlm_plugin.theory.placements import all_placements, as_moves, climb, likely_orders, swaps

_EFFORT = 2 * 10**8
"""Multiply-adds for one round of the local search, which sets its numbers of starts and moves."""

_MOST_TABLE_ENTRIES = 2**15


def placed_moments(
    coefficients: RealArray, placements: IndexArray, group: Dims, alpha: float = 2
) -> RealArray:
    """F for each placement (K, rank) of each column of `coefficients` (rank, B), shape (K, B)."""
    rank, batch = coefficients.shape
    columns = np.zeros((math.prod(group), len(placements), batch))
    columns[placements[:, :rank], np.arange(len(placements))[:, None]] = coefficients
    return column_moments(columns.reshape(len(columns), -1), group, alpha).reshape(-1, batch)


def best_order(
    coefficients: RealArray, group: Dims, alpha: float = 2
) -> tuple[float, IndexArray, bool]:
    """The largest F found, its placement, and whether every inequivalent one was tried.

    `coefficients` are positive and descending.
    """
    rank = len(coefficients)
    placements = all_placements(group, rank)
    if placements is None:
        moment, order = _local_search(coefficients, group, alpha)
        return moment, order[:rank], False
    if alpha == 2 and (table := _pauli_table(group, rank, every=True)):
        moments = _tabled_moments(coefficients, *table)
    else:
        moments = placed_moments(coefficients[:, None], placements, group, alpha)[:, 0]
    best = moments.argmax()
    return float(moments[best]), placements[best], True


def standard_order(coefficients: RealArray, group: Dims, alpha: float) -> tuple[float, IndexArray]:
    """The largest F among the orders from which the local search starts, and its placement."""
    orders = _standard_orders(group)[:, : len(coefficients)]
    moments = placed_moments(coefficients[:, None], orders, group, alpha)[:, 0]
    return float(moments.max()), orders[moments.argmax()].copy()


_standard_orders = functools.lru_cache(maxsize=32)(likely_orders)


def descending_moment(coefficients: RealArray, group: Dims, alpha: float = 2) -> float:
    """F with coefficient i on element i, the order that qubit registers take."""
    if alpha == 2 and (table := _pauli_table(group, len(coefficients), every=False)):
        return float(_tabled_moments(coefficients, *table)[0])
    padded = np.zeros(math.prod(group))
    padded[: len(coefficients)] = coefficients
    return fourth_moment(padded, group, alpha)


@functools.lru_cache(maxsize=64)
def _pauli_table(group: Dims, rank: int, every: bool) -> tuple[RealArray, RealArray] | None:
    """For a small group, the Pauli operators between the placed coefficients, and their weights.

    The table has the axes (real or imaginary, placement, operator, coefficient, coefficient),
    flattened to a matrix. It covers `every` placement, or the descending one alone.
    """
    placements = all_placements(group, rank) if every else np.arange(rank)[None]
    size = math.prod(group)
    if placements is None or len(placements) * (size * rank) ** 2 > _MOST_TABLE_ENTRIES:
        return None
    kept, weights = up_to_sign(group)
    moved = translations(kept, group)[:, placements]  # shift, placement, coefficient
    shifts = moved[..., None] == placements[:, None, :]
    table = np.einsum("akij,bki->kabij", shifts, characters(group)[kept][:, placements])
    parts = np.array([table.real, table.imag]).reshape(-1, rank**2)
    return parts, np.outer(weights, weights).ravel() / size


def _tabled_moments(coefficients: RealArray, table: RealArray, weights: RealArray) -> RealArray:
    """`placed_moments` of one spectrum in a few calls to NumPy, which are what its time goes to."""
    parts = np.square(table.dot((coefficients[:, None] * coefficients).ravel()))
    half = len(parts) // 2
    return np.square(parts[:half] + parts[half:]).reshape(-1, len(weights)).dot(weights)


def _local_search(coefficients: RealArray, group: Dims, alpha: float) -> tuple[float, IndexArray]:
    size = math.prod(group)
    affordable = _EFFORT // size**3
    pairs = swaps(size, len(coefficients), affordable)
    # Primes need random orders too: on nearly flat spectra the alternating one can lose.
    rng = np.random.default_rng(0)  # a fixed seed keeps the closed form a function
    extra = min(32, affordable // max(1, len(pairs)))
    orders = np.vstack([likely_orders(group), *(rng.permutation(size) for _ in range(extra))])
    if size > 16:
        orders = np.array([_sort_by_gradient(coefficients, order, group) for order in orders])

    def moments_of(candidates: IndexArray) -> RealArray:
        return placed_moments(coefficients[:, None], candidates, group, alpha)[:, 0]

    return climb(moments_of, orders, as_moves(pairs, size))


def _sort_by_gradient(coefficients: RealArray, order: IndexArray, group: Dims) -> IndexArray:
    """Put the largest coefficients where the gradient is largest, while that raises F.

    One step moves every coefficient for the price of two evaluations, so it scales to large
    groups where trying exchanges does not.
    """
    best, reached = order, 0.0
    for _ in range(12):
        values = np.zeros(len(order))
        values[order[: len(coefficients)]] = coefficients
        gradient = moment_gradient(values, group)
        if gradient @ values <= reached + 1e-15:
            break
        best, reached = order, float(gradient @ values)
        order = np.argsort(-gradient, kind="stable")
    return best
