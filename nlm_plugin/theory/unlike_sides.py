"""The best Schmidt-aligned state sum_i lam_i |a_i>|b_i> for sides with different Pauli groups."""

import math

import numpy as np

from nlm_plugin.core.arrays import Dims, IndexArray, RealArray
from nlm_plugin.core.limits import check_limit
from nlm_plugin.theory.groups import digits, from_digits
from nlm_plugin.theory.placements import all_placements, as_moves, climb, likely_orders, swaps

_EFFORT = 3 * 10**6
"""Triples of coefficients to visit in a full enumeration, or in one round of the local search."""


def _differences(placements: IndexArray, group: Dims) -> IndexArray:
    points = digits(placements, group)
    return from_digits(points[:, None, :, :] - points[:, :, None, :], group)


def _moments(coefficients: RealArray, differences: IndexArray) -> RealArray:
    """F of real states from their few non-zero amplitudes, whatever the size of the group.

    F = sum_{u,v} (sum_j lam[j] lam[j+u] lam[j+v] lam[j+u+v])^2, and `differences[n, j, k]`
    labels the step from point j to point k of state n.
    """
    count, rank, _ = differences.shape
    steps = np.unique(differences, return_inverse=True)[1].reshape(differences.shape)
    kinds = int(steps.max()) + 1
    origins = np.arange(count * rank).reshape(count, rank) * kinds
    known = (origins[:, :, None] + steps).ravel()
    order = np.argsort(known)
    wanted = origins[:, None, None, :] + steps[..., None]  # step j -> k, taken from point l
    found = order[np.searchsorted(known, wanted, sorter=order).clip(max=len(known) - 1)]
    state, first, second, third = corners = np.nonzero(known[found] == wanted)
    weights = coefficients[[first, second, third, found[corners] % rank]].prod(axis=0)
    faces = (state * kinds + steps[state, first, second]) * kinds + steps[state, first, third]
    labels, face = np.unique(faces, return_inverse=True)
    return np.bincount(labels // kinds**2, np.bincount(face, weights) ** 2, count).astype(float)


def _pairs(left: IndexArray, right: IndexArray) -> IndexArray:
    return np.hstack([np.repeat(left, len(right), axis=0), np.tile(right, (len(left), 1))])


def best_pairing(
    coefficients: RealArray, group_a: Dims, group_b: Dims, skip_orderings: bool = False
) -> tuple[float, IndexArray, IndexArray, bool]:
    """The largest F found, its placement on each side, and whether all were tried.

    With `skip_orderings`, only the orders from which the local search starts are tried.
    """
    rank = len(coefficients)
    check_limit(
        "unlike_rank",
        rank,
        f"the sides have different site dimensions and the Schmidt rank is {rank}",
        "choose a cut with like sides",
    )
    affordable = _EFFORT // rank**3
    all_a, all_b = all_placements(group_a, rank), all_placements(group_b, rank)
    if (
        not skip_orderings
        and all_a is not None
        and all_b is not None
        and len(all_a) * len(all_b) <= affordable
    ):
        orders, split, exhaustive = _pairs(all_a, all_b), rank, True
        moves = np.empty((0, 2 * rank), dtype=np.intp)
    else:
        orders = _pairs(likely_orders(group_a), likely_orders(group_b))[: max(1, affordable)]
        split, exhaustive = math.prod(group_a), False
        most = 0 if skip_orderings else affordable // (3 * len(orders))
        moves = _moves(split, math.prod(group_b), rank, most)

    def moments_of(candidates: IndexArray) -> RealArray:
        side_a = _differences(candidates[:, :rank], group_a)
        side_b = _differences(candidates[:, split : split + rank], group_b)
        return _moments(coefficients, side_a * math.prod(group_b) + side_b)

    moment, order = climb(moments_of, orders, moves)
    return moment, order[:rank], order[split : split + rank], exhaustive


def _moves(size_a: int, size_b: int, rank: int, most: int) -> IndexArray:
    """Exchanges on side A, on side B, and of two coefficients on both sides at once."""
    size = size_a + size_b
    most = min(most, _EFFORT // (30 * size))
    both = swaps(rank, rank, most)
    return np.vstack(
        [
            as_moves(swaps(size_a, rank, most), size),
            as_moves(swaps(size_b, rank, most) + size_a, size),
            np.take_along_axis(as_moves(both, size), as_moves(both + size_a, size), axis=1),
        ]
    )
