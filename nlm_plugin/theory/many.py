"""`assess` for many spectra at once. The arithmetic is in arrays; the verdicts are `status`'s."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from nlm_plugin.core.accuracy import Accuracy
from nlm_plugin.core.arrays import Dims, IndexArray, RealArray
from nlm_plugin.core.units import ROUND_OFF, magic_of
from nlm_plugin.theory import status
from nlm_plugin.theory.alignment import Alignment, align, label_groups
from nlm_plugin.theory.assessment import bounds_of
from nlm_plugin.theory.floor import ceilings
from nlm_plugin.theory.groups import all_qubits, factors_of, is_prime
from nlm_plugin.theory.like_sides import placed_moments
from nlm_plugin.theory.magic import column_moments
from nlm_plugin.theory.placements import all_placements
from nlm_plugin.theory.status import Judgement

_PLACED = 2**13
"""Placed spectra evaluated at once, which bounds the working memory."""

_LARGEST_GROUP = 128


class Assessments(NamedTuple):
    """The numbers of an `Assessment` and its `Spectrum` as columns, in nats.

    Attributes:
        probabilities: A row for each spectrum, padded with zeros past its rank.
        judgements: The distinct judgements.
        judged: For each spectrum, the index of its own among them.
    """

    probabilities: RealArray
    values: RealArray
    schmidt_aligned: RealArray
    lower_bounds: RealArray
    upper_bounds: RealArray
    distances: RealArray
    judgements: tuple[Judgement, ...]
    judged: IndexArray


def is_laborious(sides: tuple[Dims, Dims]) -> bool:
    """Whether a closed form on these sides can take milliseconds, for its many orderings."""
    factors_a, factors_b = map(factors_of, sides)
    smaller, larger = sorted(map(math.prod, sides))
    if all_qubits(factors_a + factors_b):
        return False
    return smaller > 7 if _are_alike(factors_a, factors_b) else smaller * larger > 12


def assess_many(
    coefficients: RealArray,
    accuracies: Sequence[Accuracy],
    kinds: IndexArray,
    sides: tuple[Dims, Dims],
) -> Assessments:
    """Assess each row of descending, normalised Schmidt coefficients.

    `kinds` holds, for each row, the index of its state's accuracy among `accuracies`.
    """
    count, shape = len(coefficients), tuple(map(math.prod, sides))
    tolerances = np.array([each.tolerance_for(shape) for each in accuracies])[kinds]
    angles = np.array([each.angle for each in accuracies])[kinds]
    coefficients = np.asfortranarray(coefficients)  # sums along a short axis are slow otherwise
    kept = (tolerances < coefficients.T).T
    kept[:, 0] = True
    squares = coefficients * coefficients
    probabilities = squares * kept
    tails = (squares - probabilities).sum(axis=1)
    tails[tails <= ROUND_OFF**2] = 0.0
    probabilities /= probabilities.sum(axis=1, keepdims=True)
    numbers, judged = np.empty((4, count)), np.empty(count, dtype=np.intp)
    known: dict[Judgement, int] = {}
    for rank, has_tail, rows in _groups(kept.sum(axis=1), tails > 0):
        own = probabilities[rows, :rank]
        values, aligned, searched = _closed_forms(own, *sides)
        general = status.judge_sides(*sides, rank, searched)
        lower = np.array([values, values])
        bounded = status.needs_lower_bound(general, has_tail)
        if bounded and values.any():
            found = ceilings(coefficients[rows] if has_tail else np.sqrt(own), *sides)
            lower = np.where(values > 0, -np.log(found), 0.0)
            lower[lower <= ROUND_OFF] = 0.0
        if bounded or angles[rows].any():
            losses = [accuracies[kind] for kind in kinds[rows].tolist()]
            *bounds, verdicts = _judged(general, values, lower, tails[rows], losses, sides)
            judged[rows] = [known.setdefault(verdict, len(known)) for verdict in verdicts]
        else:  # each value is its own bounds, so only whether it is zero matters
            bounds, ends = [values, values], (float(values.min()), float(values.max()))
            verdicts = [status.judge(general, end, end, end, (end, end)) for end in ends]
            least, most = (known.setdefault(verdict, len(known)) for verdict in verdicts)
            judged[rows] = np.where(values > 0, most, least)
        numbers[:, rows] = values, aligned, *bounds
    distances = np.minimum(angles + np.arcsin(np.sqrt(tails)), math.pi / 2)
    values, aligned, low, high = numbers
    return Assessments(probabilities, values, aligned, low, high, distances, tuple(known), judged)


def _groups(ranks: IndexArray, has_tail: Any) -> Iterator[tuple[int, bool, Any]]:
    """Each rank that occurs, with or without a tail, and its rows."""
    codes = 2 * ranks + has_tail
    present = np.flatnonzero(np.bincount(codes)).tolist()
    for code in present:
        rows = slice(None) if len(present) == 1 else np.flatnonzero(codes == code)
        yield code // 2, bool(code % 2), rows


def _judged(
    general: Judgement,
    values: RealArray,
    lower: RealArray,
    tails: RealArray,
    accuracies: Sequence[Accuracy],
    sides: tuple[Dims, Dims],
) -> tuple[Any, Any, list[Judgement]]:
    """The bounds and judgement of each row. `lower` holds our own lower bounds, then the best."""
    spans, verdicts = [], []
    rows = zip(values.tolist(), *lower.tolist(), tails.tolist(), accuracies, strict=True)
    for value, own, best, tail, accuracy in rows:
        spans.append(bounds := bounds_of(value, best, tail, accuracy.angle, sides))
        verdicts.append(status.judge(general, value, own, best, bounds, accuracy.cause))
    low, high = zip(*spans, strict=True)
    return low, high, verdicts


def _closed_forms(
    probabilities: RealArray, dims_a: Dims, dims_b: Dims
) -> tuple[RealArray, RealArray, bool]:
    """For spectra of one rank: the best closed forms, the paper's, and whether a search chose."""
    first, _ = align(probabilities[0], dims_a, dims_b)
    columns, register = np.sqrt(probabilities.T, order="C"), first.side_a.register
    rank, count = columns.shape
    factors_a, factors_b = factors_of(dims_a), factors_of(dims_b)
    moments: list[RealArray]
    if rank == 1:
        moments = [np.ones(count)]
    elif all_qubits(factors_a + factors_b):
        padded = np.zeros((math.prod(register), count))
        padded[:rank] = columns
        moments = [column_moments(padded, register)]
    elif (candidates := _candidates(first, rank, factors_a, factors_b)) is not None:
        moments = [_best(columns, *each) for each in candidates]
    else:
        found = (align(row, dims_a, dims_b) for row in np.ascontiguousarray(probabilities))
        moments = list(np.transpose([(plain, best.moment) for best, plain in found]))
    return magic_of(np.max(moments, axis=0)), magic_of(moments[0]), first.searched


def _are_alike(factors_a: Dims, factors_b: Dims) -> bool:
    return factors_a == factors_b or (len({*factors_a, *factors_b}) == 1 and is_prime(factors_a[0]))


def _candidates(
    first: Alignment, rank: int, factors_a: Dims, factors_b: Dims
) -> list[tuple[IndexArray, Dims]] | None:
    """The placements that `align` tried for `first`, by group, the computational basis first.

    Returns None unless they are the same for every spectrum, and on small groups.
    """
    register_a, register_b = first.side_a.register, first.side_b.register
    if first.searched:
        return None
    if _are_alike(factors_a, factors_b):
        like = [(all_placements(group, rank), group) for group in label_groups(register_a).values()]
        return [(placements, group) for placements, group in like if placements is not None]
    size_b = math.prod(register_b)
    if set(factors_a) & set(factors_b) or math.prod(register_a) * size_b > _LARGEST_GROUP:
        return None
    on_a, on_b = all_placements(register_a, rank), all_placements(register_b, rank)
    if on_a is None or on_b is None:
        return None
    return [((on_a[:, None] * size_b + on_b).reshape(-1, rank), register_a + register_b)]


def _best(columns: RealArray, placements: IndexArray, group: Dims) -> RealArray:
    """The largest F of each column over the placements."""
    width = max(1, _PLACED // len(placements))
    parts = (columns[:, start : start + width] for start in range(0, columns.shape[1], width))
    return np.concatenate([placed_moments(part, placements, group).max(axis=0) for part in parts])
