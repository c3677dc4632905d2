"""The picture of the certified non-local magic against the fidelity."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from nlm_plugin.analysis.fidelity import Target, check_fidelity
from nlm_plugin.analysis.fidelity_result import FidelityCurve
from nlm_plugin.plot import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def certification(
    target: Any,
    cut: Any = None,
    *,
    fidelity: float | None = None,
    dims: Any = None,
    base: float = math.e,
    ax: Axes | None = None,
) -> Axes:
    """What each fidelity with a pure target certifies, as `certified_magic` gives it.

    Args:
        target: The intended state or circuit, as `analyze` takes it.
        cut: The sites of side A. Default: the first half.
        fidelity: A fidelity to mark.
        dims: The dimension of each site.
        base: `math.e` for nats or `2` for bits.
        ax: The axes to draw on. Default: those of a new figure.
    """
    if fidelity is not None:
        check_fidelity(fidelity)
    read = Target.read(target, cut, base, dims=dims).warned()
    return draw_curve(FidelityCurve.of(read, fidelity, None), ax)


def draw_curve(curve: FidelityCurve, ax: Axes | None = None) -> Axes:
    """The picture of a curve that is already computed."""
    ax = style.axes_for(ax)
    threshold = float(curve.fidelities[0])
    start = max(0.0, min(threshold - ((1 - threshold) / 5 or 0.1), *(curve.given or (1,))[:1]))
    heights = [0, *curve.certified]
    marks = {
        "certified (at least)": ax.plot([start, *curve.fidelities], heights, color=style.GREEN)
    }
    own = [curve.target_value] * 2
    marks["the pure target"] = ax.plot([start, 1], own, "--", color=style.GREY)
    for label, point, marker in (("given", curve.given, "o"), ("needed", curve.wanted, "s")):
        if point:
            marks[f"{label}: fidelity {point[0]:.4g}"] = ax.plot(*point, marker, color=style.BLUE)
    ax.set(xlabel="fidelity with the target", ylabel=style.magic_label(curve.unit))
    style.start_at_zero(ax)
    style.add_legend(ax, [line for [line] in marks.values()], list(marks), ncols=2)
    what = f"some is certified above the fidelity {threshold:.4f}"
    style.set_title(ax, curve.name, what if curve.certified[-1] else "nothing can be certified")
    return ax
