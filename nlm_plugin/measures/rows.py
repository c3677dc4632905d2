"""What the results of this folder share."""

from typing import Any

from nlm_plugin.core.arrays import Dims
from nlm_plugin.core.status import Status


def titled(title: str, name: str) -> str:
    """A result's title, with the name of its circuit or file."""
    return f"{title} of {name}" if name else title


def dims_text(dims: Dims) -> str:
    """The sites' dimensions, shortened where they are many and alike."""
    alike = len(dims) > 8 and len(set(dims)) == 1
    return f"{len(dims)} sites of {dims[0]}" if alike else str(dims)


def spaced(values: tuple[Any, ...]) -> str:
    """A tuple as one cell of a table."""
    return " ".join(map(str, values))


def standing_rows(
    status: Status, reason: str, bounds: tuple[float, float], unit: str = ""
) -> list[tuple[str, str]]:
    """The status, and the bounds where they differ."""
    low, high = bounds
    rows = [("status", f"{status}: {reason}")]
    return [*rows, ("bounds", f"{low:.9g} to {high:.9g} {unit}".rstrip())] if low < high else rows
