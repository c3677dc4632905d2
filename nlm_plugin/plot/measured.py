"""The picture of estimates with their intervals."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from nlm_plugin.core.units import NATS_PER
from nlm_plugin.experiment import Estimate, Estimates
from nlm_plugin.plot import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DOMINANT = "dominant eigenvector"


def estimates(
    results: Estimate | Iterable[Estimate] | Mapping[Any, Estimate],
    *,
    labels: Iterable[Any] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Estimates with their intervals, all in the unit of the first.

    Each has a row; a sweep of one number becomes a curve. A triangle marks what is certified in
    the prepared state, and a dot the value of its dominant eigenvector. Where the closed form is
    not proven, a thin line reaches down to the lower bound. A cross marks a target's NLM.

    Args:
        results: One estimate, several, a sweep, or a mapping from labels to estimates.
        labels: A label for each. Default: the mapping's keys, else their names or numbers.
        ax: The axes to draw on. Default: those of a new figure.
    """
    if isinstance(results, Mapping):
        results, labels = results.values(), list(results) if labels is None else labels
    rows = style.as_list(results)
    for row in rows or [rows]:
        style.expect(row, Estimate, "estimates needs one or more results of nlm.estimate")
    if isinstance(results, Estimates) and labels is None and len(results.parameters) == 1:
        swept = [point[results.parameters[0]] for point in results.points]
        if all(isinstance(value, float) for value in swept):
            ax = style.axes_for(ax)
            _draw(ax, rows, np.array(swept), upright=True)
            ax.set_xlabel(style.short(results.parameters[0]), **style.LITERAL)
            ax.set_ylabel(style.magic_label(rows[0].unit))
            style.set_title(ax, results.name)
            return ax
    if labels is None:
        labels = [row.name or f"estimate {index}" for index, row in enumerate(rows)]
    names = [style.short(label, 32) for label in style.given_labels(labels, len(rows))]
    ax = style.axes_for(ax, (6.4, min(1.5 + 0.26 * len(rows), 40)))
    _draw(ax, rows, np.arange(len(rows)), upright=False)
    if len({row.confidence for row in rows if row.interval}) > 1:
        for index, row in enumerate(rows):
            names[index] += f" ({100 * row.confidence:g}%)" * bool(row.interval)
    stride = 1 + len(rows) // 200
    ax.set_yticks(range(0, len(rows), stride), names[::stride], **style.LITERAL)
    ax.set(xlabel=style.magic_label(rows[0].unit), ylim=(len(rows) - 0.5, -0.5))
    return ax


def _draw(ax: Axes, rows: list[Estimate], places: np.ndarray, *, upright: bool) -> None:
    """The marks of each estimate at its place, along y if `upright` and otherwise along x."""
    scales = np.array([NATS_PER[row.unit] / NATS_PER[rows[0].unit] for row in rows])
    legend: dict[str, Any] = {}

    def mark(key: str, figures: list[Any], marker: str = "", **look: Any) -> None:
        kept = [index for index, figure in enumerate(figures) if figure is not None]
        if not kept:
            return
        values = scales[kept] * np.transpose([figures[index] for index in kept])
        if marker:
            pair = (places[kept], values) if upright else (values, places[kept])
            [legend[key]] = ax.plot(*pair, marker, zorder=3, **look)
        else:
            legend[key] = (ax.vlines if upright else ax.hlines)(places[kept], *values, **look)

    levels = {row.confidence for row in rows if row.interval}
    level = f"{100 * min(levels):g}% interval" if len(levels) == 1 else "interval"
    bounds = [row.bounds if row.lower_bound < row.upper_bound else None for row in rows]
    named = level + " of the closed form" * any(row.floor_interval for row in rows)
    whose = "if the state is pure" if all(row.assumes_pure for row in rows) else _DOMINANT
    mark(whose, [row.value for row in rows], "o", color=style.BLUE)
    mark(named, [row.interval for row in rows], color=style.SKY, linewidth=4)
    if kept := [index for index, row in enumerate(rows) if row.certified is not None]:
        pair = scales[kept] * [rows[index].certified for index in kept], places[kept]
        legend["certified (at least)"] = ax.scatter(
            *pair[:: -1 if upright else 1],
            marker="^" if upright else ">",
            color=style.GREEN,
            zorder=3,
        )
    mark("bounds for the fitted state", bounds, color=style.ORANGE, linewidth=1.5)
    mark("target", [row.target_value for row in rows], "x", color=style.VERMILION)
    axis = "y" if upright else "x"
    ax.grid(axis=axis, color="0.9")  # type: ignore[arg-type]
    ax.set_axisbelow(True)
    style.start_at_zero(ax, axis)
    style.add_legend(ax, list(legend.values()), list(legend), ncols=2)


def caption(estimate: Estimate) -> str:
    """What a title says of an estimate: what is certified, and then the value."""
    text = "no interval"
    if estimate.interval is not None:
        low, high = estimate.interval
        text = f"{100 * estimate.confidence:g}% interval {low:.3g} to {high:.3g}"
    text += ", if the state is pure" * estimate.assumes_pure
    more = []
    if estimate.lower_bound < estimate.upper_bound:
        more.append(f"not proven: lower bound {estimate.lower_bound:.3g}")
    if estimate.target_value is not None:
        more.append(f"target {estimate.target_value:.4g}")
    if estimate.fidelity is not None:
        more.append(f"fidelity {estimate.fidelity:.3f}")
    text += ";\n" + ", ".join(more) if more else ""
    lead = "" if estimate.certified is None else f"certified: {estimate._certificate()[0]}\n"
    whose = "" if estimate.assumes_pure else f"{_DOMINANT}: "
    return f"{lead}{whose}NLM {estimate.value:.4g} {estimate.unit} ({text})"
