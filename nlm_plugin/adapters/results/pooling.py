"""Runs of circuits sorted by the point of a sweep, and repeats added up and checked."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from nlm_plugin.adapters.results.runs import Point, Run
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import is_integer, shown

_CHANCE = 1e-4
"""Repeats are said to differ when sampling noise would part them this rarely."""

_DIFFERENT = (
    "Repeats of a setting were added, but they differ by more than their noise. Estimate each "
    "preparation on its own; if there is only one, it drifted."
)

Labelled = Iterable[tuple[str, Mapping[str, Any]]]


class Pooled(NamedTuple):
    """`{setting: {outcome: count}}`, and a warning if the repeats behind it differ."""

    counts: dict[str, dict[str, Any]]
    warnings: tuple[str, ...]


def by_point(runs: Sequence[Run]) -> dict[Point, list[Run]]:
    """The runs of each state. Parameters that only tell the settings apart make no sweep."""
    labels = [run.label for run in runs]
    if all(labels) and len({(run.label, run.point) for run in runs}) == len(set(labels)):
        return {(): list(runs)}
    points: dict[Point, list[Run]] = {}
    for run in runs:
        points.setdefault(run.point, []).append(run)
    if len(points) > 1 and () in points and all(run.label.isdigit() for run in points[()]):
        calibration = points.pop(())  # it serves every point
        return {point: each + calibration for point, each in points.items()}
    return points


def at_index(points: Mapping[Point, list[Run]], index: Any) -> list[Run]:
    """The runs at one point of a sweep, or all of them where there is no sweep."""
    groups = list(points.values())
    if len(groups) == 1:
        return groups[0]
    shape = groups[0][0].shape
    shape = shape if np.prod(shape) == len(groups) else (len(groups),)
    places = index if isinstance(index, tuple) else (index,)
    if len(places) != len(shape) or not all(
        is_integer(place) and -length <= place < length
        for place, length in zip(places, shape, strict=True)
    ):
        raise NLMError(
            f"the result is a parameter sweep of shape {shape}, whose points are different "
            f"states; choose one with read_counts(results, index=...) (index is {shown(index)})"
        )
    return groups[int(np.arange(len(groups)).reshape(shape)[places])]


def pool(runs: Labelled) -> Pooled:
    """Add the runs of each setting, with Pearson's test that they share one distribution."""
    counts, statistic, freedom = _compared(runs)
    if not freedom:
        return Pooled(counts, ())
    from scipy.special import chdtrc

    return Pooled(counts, (_DIFFERENT,) if chdtrc(freedom, statistic) < _CHANCE else ())


def signalling(counts: Mapping[str, Mapping[str, Any]]) -> float:
    """Pearson's statistic for how the basis of one site changes the outcomes of the others.

    It is about its degrees of freedom for a true state, and far more if each letter of the
    settings is paired with another site's digit.
    """
    total = 0.0
    for site in range(len(next(iter(counts), ""))):
        total += _compared(
            (label[:site] + label[site + 1 :], _without(row, site)) for label, row in counts.items()
        )[1]
    return total


def _without(row: Mapping[str, Any], site: int) -> dict[str, Any]:
    return _added((key[:site] + key[site + 1 :], count) for key, count in row.items())


def _added(counts: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    total: dict[str, Any] = {}
    for key, count in counts:
        total[key] = total.get(key, 0) + count
    return total


def _compared(runs: Labelled) -> tuple[dict[str, dict[str, Any]], float, int]:
    """The sum of each label's runs, Pearson's statistic, and its degrees of freedom."""
    repeats: dict[str, list[Mapping[str, Any]]] = {}
    for label, outcomes in runs:
        repeats.setdefault(label, []).append(outcomes)
    counts, statistic, freedom = {}, 0.0, 0
    for label, each in repeats.items():
        counts[label] = _added(item for run in each for item in run.items())
        seen = [key for key, count in counts[label].items() if count > 0]
        if len(each) > 1 and seen:
            table = np.array([[run.get(key, 0) for key in seen] for run in each], dtype=float)
            expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum()
            # One added count keeps a lone rare event from dominating.
            statistic += float(((table - expected) ** 2 / (expected + 1)).sum())
            freedom += (len(table) - 1) * (len(seen) - 1)
    return counts, statistic, freedom
