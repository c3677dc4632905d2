"""The picture of a Schmidt spectrum."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from nlm_plugin.analysis.report import Report
from nlm_plugin.core.status import Status
from nlm_plugin.experiment import Estimate
from nlm_plugin.plot import style
from nlm_plugin.plot.measured import caption

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MIXED = {
    "roof": "roof {};\nthe bars are the dominant eigenvector's",
    "dominant": "dominant eigenvector: {}",
    "direct": "direct {};\nthe bars are the dominant eigenvector's",
}
_MOST_BARS = 64
_LINEAR_RANGE = 1e3
"""A spectrum that spans a larger factor gets a logarithmic axis."""


def spectrum(result: Report | Estimate, *, ax: Axes | None = None) -> Axes:
    """The Schmidt probabilities of a state, with error bars if they were measured.

    The axis is logarithmic where an exact spectrum spans more than three decades.

    Args:
        result: A report or an estimate.
        ax: The axes to draw on. Default: those of a new figure.
    """
    style.expect(result, Report | Estimate, "spectrum needs a Report or an Estimate")
    ax = style.axes_for(ax)
    heights = np.asarray(result.schmidt_probabilities)
    if isinstance(result, Report):
        note = style.how_sure([result.status], result.approximate, bool(result.rests_on))
        if result.status is not Status.PROVEN:
            note += ", bounds {:.4g} to {:.4g}".format(*result.bounds)
        title = f"NLM {result.value:.4g} {result.unit} ({note})"
        if result.mixed:
            title = _MIXED[result.mixed.mode].format(title)
        if len(heights) and heights[0] > _LINEAR_RANGE * heights[-1]:
            ax.set_yscale("log")
    else:
        title = caption(result)
    if isinstance(result, Report) and not len(heights):
        _flat(ax, result.schmidt_rank.bit_length() - 1)
    else:
        _bars(ax, heights, None if isinstance(result, Report) else result.schmidt_errors)
    ax.set(xlabel="Schmidt index", ylabel="Schmidt probability")
    style.set_title(ax, result.name, title)
    return ax


def _bars(ax: Axes, heights: np.ndarray, errors: np.ndarray | None) -> None:
    indices = np.arange(len(heights))
    if len(heights) <= _MOST_BARS:
        ax.bar(indices, heights, color=style.BLUE if errors is None else style.SKY)
    else:
        ax.stairs(heights, np.arange(len(heights) + 1) - 0.5, fill=True, color=style.BLUE)
    if errors is not None:
        bars = ax.errorbar(indices, heights, errors, fmt="none", color="black", capsize=3)
        style.add_legend(ax, [bars], ["root-mean-square error"], loc="upper right")
        ax.set_ylim(bottom=0)
    if len(heights) == 1:
        ax.set_xlim(-1.5, 1.5)
        ax.set_xticks([0])
    else:
        ax.set_xlim(-0.6, len(heights) - 0.4)
        style.whole_ticks(ax.xaxis)


def _flat(ax: Axes, exponent: int) -> None:
    """A stabilizer state's 2^exponent equal probabilities, which a float may not even hold."""
    ax.stairs([1], [0, 1], fill=True, color=style.BLUE)
    ax.set_xticks([0, 1], ["0", f"$2^{{{exponent}}}-1$"])
    ax.set_yticks([0, 1], ["0", f"$2^{{-{exponent}}}$"])
