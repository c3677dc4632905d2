"""What results share: the rows that they print."""

from collections.abc import Iterable, Sequence

from nlm_plugin.core.arrays import Dims
from nlm_plugin.core.display import site_list
from nlm_plugin.core.status import Status
from nlm_plugin.theory.status import SOURCES

_MOST_ROWS = 40
_MOST_SITES = 8
_KINDS = {2: "qubit", 3: "qutrit", 4: "ququart"}


def abridged(rows: Sequence[tuple[str, str]]) -> list[tuple[str, str]]:
    """The first and last of many display rows."""
    if len(rows) <= _MOST_ROWS:
        return list(rows)
    gap = "...", f"{len(rows) - _MOST_ROWS} more rows; to_records() and to_csv() give them all"
    return [*rows[: _MOST_ROWS // 2], gap, *rows[-_MOST_ROWS // 2 :]]


def status_words(status: Status, approximate: bool) -> str:
    """How a status is printed. An approximate value bounds nothing, so it is no upper bound."""
    return "approximate" if approximate else status.replace("_", " ")


def amount(
    value: float, unit: str, status: Status, bounds: tuple[float, float], approximate: bool = False
) -> str:
    """A value in a display row, with its bounds unless it is proven."""
    span = "" if status is Status.PROVEN else f"; bounds {bounds[0]:.6f} to {bounds[1]:.6f}"
    return f"{value:.6f} {unit} ({status_words(status, approximate)}{span})"


def all_theorems(each: Iterable[tuple[str, ...]]) -> tuple[str, ...]:
    """The `rests_on` of a whole, from those of its parts."""
    return tuple(sorted({name for part in set(each) for name in part}))


def theorem_rows(rests_on: tuple[str, ...]) -> list[tuple[str, str]]:
    """The display rows of `rests_on`, if it holds anything."""
    return [("rests on", SOURCES.get(name, name)) for name in rests_on]


def site_rows(
    dims: Dims,
    labels: Sequence[str],
    order: str,
    cut: tuple[int, ...] | None = None,
    against: tuple[int, ...] | None = None,
) -> list[tuple[str, str]]:
    """The display rows that say which sites were taken, in which order, and on which side."""
    kinds = f"dimensions {_few([str(dim) for dim in dims])}"
    if len(set(dims)) == 1:
        kind = _KINDS.get(dims[0])
        kinds = f"{len(dims)} {kind}s" if kind else f"{len(dims)} of dimension {dims[0]}"
    rows = [("sites", f"{kinds}; {order}" if order else kinds)]
    if cut is None:
        return [*rows, ("in order", _few(labels))] if labels else rows
    others = tuple(sorted(set(range(len(dims))).difference(cut)))
    sides = {"side A": cut, "side B": against or others}
    if traced := against and tuple(sorted(set(others).difference(against))):
        sides["traced out"] = traced
    for name, sites in sides.items():
        named = f" = {_few([labels[site] for site in sites])}" if labels else ""
        many = name == "side B" and not against and len(sites) > 2 * _MOST_SITES
        rows.append((name, f"the other {len(sites)} sites" if many else site_list(sites) + named))
    return rows


def _few(texts: Sequence[str]) -> str:
    return ", ".join(texts if len(texts) <= _MOST_SITES else [*texts[:3], "...", *texts[-2:]])


def truncation_rows(weight: float) -> list[tuple[str, str]]:
    """The display row of the largest discarded weight, or no row for an exact simulation."""
    caution = "only the bounds hold for the full state"
    return [("discarded weight", f"up to {weight:.3g}; {caution}")] if weight else []
