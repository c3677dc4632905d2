"""What all pictures share: new axes, colours, and users' text kept as text."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from nlm_plugin.core.display import plain
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.extras import require
from nlm_plugin.core.status import Status
from nlm_plugin.core.validation import shown

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# From Okabe and Ito's palette, which stays distinct under each kind of colour blindness.
BLUE, ORANGE, VERMILION, SKY, PURPLE = "#0072B2", "#E69F00", "#D55E00", "#56B4E9", "#CC79A7"
GREEN, GREY = "#009E73", "#666666"
COLOUR_MAP = "viridis"

LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Text properties under which Matplotlib prints a string as it is."""


def axes_for(ax: Axes | None, size: tuple[float, float] = (6.4, 4.0)) -> Axes:
    """`ax`, or the axes of a new figure of `size` inches that pyplot does not know."""
    require("matplotlib", "plot")
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from nlm_plugin.plot.notebook import NotebookAxes

    if ax is None:
        return Figure(figsize=size, layout="constrained").add_subplot(axes_class=NotebookAxes)
    if not isinstance(ax, Axes):
        raise NLMError(f"ax must be one Matplotlib Axes, got {shown(ax)}")
    return ax


def expect(value: Any, kind: Any, wanted: str) -> None:
    """Refuse a `value` that is not of `kind`. `wanted` is a clause such as "scan needs a Scan"."""
    if not isinstance(value, kind):
        raise NLMError(f"{wanted}, got {shown(value)}")


def as_list(value: Any) -> list[Any]:
    """An argument that is one thing or several, as a list."""
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def short(text: object, most: int = 40) -> str:
    """A user's text on one line, with its middle left out if it is longer than `most`."""
    line = plain(str(text))
    return line if len(line) <= most else f"{line[: most // 2]}…{line[-(most - 1) // 2 + 1 :]}"


def given_labels(labels: Any, count: int) -> list[str]:
    """The argument `labels` as a list of `count` strings."""
    texts = [str(label) for label in as_list(labels)]
    if len(texts) != count:
        raise NLMError(f"labels must have one entry a state: {count}, but got {len(texts)}")
    return texts


def magic_label(unit: str) -> str:
    """The label of an axis or colour bar of NLM values."""
    return f"non-local magic ({unit})"


def how_sure(statuses: Iterable[Status], approximate: bool, borrowed: bool) -> str:
    """How far a picture's values are proven, in a few words. `borrowed` is for `rests_on`."""
    present = set(statuses)
    words = [status.value.replace("_", " ") for status in Status if status in present]
    text = (
        words[0] if len(words) == 1 else f"partly {' or '.join(words[Status.PROVEN in present :])}"
    )
    if approximate:
        text = "approximate" if len(words) == 1 else "partly approximate"
    return text + ", rests on a preprint" * borrowed


def set_title(ax: Axes, name: str, *details: str) -> None:
    """A title with the user's `name` on one line and the non-empty `details` on the next."""
    lines = short(name, 48), ", ".join(filter(None, details))
    ax.set_title("\n".join(filter(None, lines)), fontsize="medium", **LITERAL)


def add_legend(ax: Axes, handles: Sequence[Any], labels: Sequence[str], **options: Any) -> None:
    """A legend that keeps dollar signs and leading underscores. By default it is below the axes."""
    from matplotlib.transforms import offset_copy

    if "loc" not in options:
        below = offset_copy(ax.transAxes, ax.figure.figure, y=-34, units="points")
        options |= {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
    options.setdefault("ncols", 3)
    # Some releases drop an entry whose label starts with an underscore, so the text comes after.
    legend = ax.legend(handles, ["-"] * len(handles), frameon=False, fontsize="small", **options)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, **LITERAL)


def whole_ticks(axis: Any) -> None:
    """Put the ticks of an axis on integers only."""
    from matplotlib.ticker import MaxNLocator

    axis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))


def start_at_zero(ax: Axes, axis: str = "y") -> None:
    """Make an axis of NLM values include 0, with a sensible range where all values are 0."""
    top = getattr(ax.dataLim, f"{axis}1")
    top = top if top > 0 else 1.0
    getattr(ax, f"set_{axis}lim")(-0.04 * top, 1.06 * top)
