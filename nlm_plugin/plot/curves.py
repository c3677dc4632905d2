"""Pictures of many values: along a circuit, over its cuts and over its parameters."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from nlm_plugin.analysis.profile_result import Profile
from nlm_plugin.analysis.scan_result import Scan
from nlm_plugin.core.arrays import RealArray
from nlm_plugin.core.display import site_list
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.status import Status
from nlm_plugin.plot import style
from nlm_plugin.plot.style import LITERAL, short

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMES = 12
_BAND = "rigorous bounds"
_SIDE_A = "sites on side A"


def profile(profile: Profile, *, ax: Axes | None = None) -> Axes:
    """The non-local magic along a circuit, with a mark at each step that changes it.

    The steps that change it most are named along the top.

    Args:
        profile: The result of [`profile`][nlm_plugin.profile].
        ax: The axes to draw on. Default: those of a new figure.
    """
    style.expect(profile, Profile, "profile needs the result of nlm.profile")
    ax = style.axes_for(ax, (7.2, 4.6))
    values, changes = profile.values, profile.changes
    steps = np.arange(len(values))
    ax.plot(steps, values, drawstyle="steps-post", color=style.GREY, linewidth=1.2)
    size = 6 if np.count_nonzero(changes) <= 60 else 3
    marks, labels = [], []
    for chosen, marker, colour, verb in (
        (changes > 0, "^", style.VERMILION, "raises"),
        (changes < 0, "v", style.BLUE, "lowers"),
    ):
        if chosen.any():
            marks += ax.plot(steps[chosen], values[chosen], marker, color=colour, markersize=size)
            labels.append(f"{profile.by} that {verb} it")
    if marks:
        _name_steps(ax, profile)
    if band := _band(ax, steps, *profile.bounds, step="post"):
        marks, labels = [*marks, band], [*labels, _BAND]
    if marks:
        style.add_legend(ax, marks, labels)
    ax.set(xlabel=f"{profile.by} number", ylabel=style.magic_label(profile.unit))
    style.whole_ticks(ax.xaxis)
    style.start_at_zero(ax)
    details = _caveats(profile)
    style.set_title(ax, profile.name, _cut_text(profile.cut), *details)
    return ax


def _band(ax: Axes, x: np.ndarray, low: RealArray, high: RealArray, **options: Any) -> Any:
    """The range between the bounds, or None where they meet everywhere."""
    if (high - low).max() <= 1e-6 * high.max():
        return None
    return ax.fill_between(x, low, high, color=style.SKY, alpha=0.35, linewidth=0, **options)


def _name_steps(ax: Axes, profile: Profile) -> None:
    """Name the largest changes, as far as their names have room."""
    sizes, named = np.abs(profile.changes), list[int]()
    for step in np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)].tolist():
        if len(named) < _MOST_NAMES and all(abs(step - n) > len(sizes) / 30 for n in named):
            named.append(step)
    named.sort()
    names = [short(profile.names[step], 12) for step in named]
    if profile.by == "gate":
        sites = (short(site_list(profile.sites[step]), 12) for step in named)
        names = [f"{name} {where}" for name, where in zip(names, sites, strict=True)]
    top = ax.secondary_xaxis("top")
    top.set_xticks(named, names, rotation=90, fontsize="x-small", **LITERAL)
    for step in named:
        ax.axvline(step, color="0.88", linewidth=0.7, zorder=0)


def cut_map(profiles: Iterable[Profile], *, ax: Axes | None = None) -> Axes:
    """A map of the non-local magic, with a row for each cut and a column for each step.

    Args:
        profiles: The result of [`profile_cuts`][nlm_plugin.profile_cuts], or any profiles of
            one circuit.
        ax: The axes to draw on. Default: those of a new figure.
    """
    rows = style.as_list(profiles)
    for row in rows or [rows]:
        style.expect(row, Profile, "cut_map needs the profiles that nlm.profile_cuts gives")
    if len({(len(row), row.by, row.unit) for row in rows}) > 1:
        raise NLMError("the profiles of a map must have the same steps and the same unit")
    ax = style.axes_for(ax, (7.2, 4.6))
    first, values = rows[0], np.array([row.values for row in rows])
    _colour_cells(ax, np.arange(len(first) + 1) - 0.5, np.arange(len(rows) + 1) + 0.5, values)
    ax.figure.colorbar(ax.collections[-1], ax=ax, label=style.magic_label(first.unit))
    ax.set_xlabel(f"{first.by} number")
    style.whole_ticks(ax.xaxis)
    if all(row.cut == tuple(range(size)) for size, row in enumerate(rows, 1)):
        ax.set_ylabel(_SIDE_A)
        style.whole_ticks(ax.yaxis)
    else:
        ticks = range(1, len(rows) + 1, 1 + len(rows) // 16)
        ax.set_yticks(ticks, [short(site_list(rows[tick - 1].cut), 20) for tick in ticks])
        ax.set_ylabel("cut")
    widest = _widest(np.array([row.upper_bounds - row.lower_bounds for row in rows]))
    style.set_title(ax, first.name, *_caveats(*rows), widest)
    return ax


def _colour_cells(ax: Axes, x: RealArray, y: RealArray, values: RealArray) -> None:
    top = values.max() or 1.0
    ax.pcolormesh(x, y, values, cmap=style.COLOUR_MAP, vmin=0, vmax=top, rasterized=True)


def scan(scan: Scan, *, ax: Axes | None = None) -> Axes:
    """The non-local magic over the cuts of a state, a sweep or a batch.

    Cuts and one varying parameter give a curve, and a full grid of two parameters gives a map.
    Any other sweep, and a batch, is drawn against the number of the point or state.

    Args:
        scan: The result of [`scan_cuts`][nlm_plugin.scan_cuts] or [`sweep`][nlm_plugin.sweep].
        ax: The axes to draw on. Default: those of a new figure.
    """
    style.expect(scan, Scan, "scan needs the result of nlm.scan_cuts or nlm.sweep")
    ax = style.axes_for(ax)
    varying = {name: column for name, column in scan.parameters.items() if np.ptp(column)}
    varying = varying or dict(scan.parameters)
    widest = ""
    if scan.over == "states":
        _curve(ax, scan, np.arange(len(scan)), "state")
    elif not varying:
        _curve(ax, scan, np.array([len(report.cut) for report in scan]), _SIDE_A)
    elif len(varying) == 1:
        ((name, column),) = varying.items()
        _curve(ax, scan, column, name)
    elif _is_grid(list(varying.values())):
        _grid(ax, scan, varying)
        widest = _widest(np.diff(scan.bounds, axis=0))
    else:
        _curve(ax, scan, np.arange(len(scan)), "point of the sweep")
    cut = _cut_text(scan[0].cut) if varying else ""
    caveats = _caveats(scan)
    style.set_title(ax, scan.name, cut, *caveats, widest)
    return ax


def _curve(ax: Axes, scan: Scan, x: np.ndarray, label: str) -> None:
    order = np.argsort(x, kind="stable")
    x, values = x[order], scan.values[order]
    size = 5 if len(x) <= 60 else 3
    (line,) = ax.plot(x, values, "o-", color=style.BLUE, markersize=size, linewidth=1.2)
    unproven = np.array([status is not Status.PROVEN for status in scan.statuses])[order]
    keys: dict[str, Any] = {}
    if unproven.any() and not unproven.all():
        (hollow,) = ax.plot(x[unproven], values[unproven], "o", color=style.BLUE, mfc="w", ms=size)
        keys = {"proven": line, "not proven": hollow}
    elif unproven.all():
        line.set_markerfacecolor("w")
    if band := _band(ax, x, *(bound[order] for bound in scan.bounds)):
        keys = (keys or {"value": line}) | {_BAND: band}
    if keys:
        style.add_legend(ax, list(keys.values()), list(keys))
    if x.dtype.kind == "i":
        style.whole_ticks(ax.xaxis)
    ax.set_xlabel(short(label), **LITERAL)
    ax.set_ylabel(style.magic_label(scan.unit))
    style.start_at_zero(ax)


def _is_grid(columns: list[RealArray]) -> bool:
    """Whether there are two columns, and they hold each pair of their values once."""
    count = len(columns[0])
    if len(columns) != 2 or len(set(zip(*columns, strict=True))) != count:
        return False
    return 1 < count == len(set(columns[0])) * len(set(columns[1]))


def _grid(ax: Axes, scan: Scan, columns: dict[str, RealArray]) -> None:
    (x, across), (y, up) = (np.unique(each, return_inverse=True) for each in columns.values())
    values = np.empty((len(y), len(x)))
    values[up, across] = scan.values
    _colour_cells(ax, x, y, values)
    ax.figure.colorbar(ax.collections[-1], ax=ax, label=style.magic_label(scan.unit))
    first, second = columns
    ax.set_xlabel(short(first), **LITERAL)
    ax.set_ylabel(short(second, 32), **LITERAL)


def _widest(widths: RealArray) -> str:
    """What a map, which has no room for a band, says of its bounds."""
    return f"bounds up to {widths.max():.2g} apart" if widths.max() > 1e-6 else ""


def _cut_text(cut: tuple[int, ...]) -> str:
    return f"cut {short(site_list(cut), 24)}"


def _caveats(*results: Profile | Scan) -> tuple[str, str]:
    statuses = (status for each in results for status in each.statuses)
    words = style.how_sure(
        statuses, any(each.approximate for each in results), any(each.rests_on for each in results)
    )
    return words, "" if all(each.complete for each in results) else "interrupted"
