"""What reading hands on."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Dataset:
    """The data of one state, in a form that `sources.fit_source` takes.

    Attributes:
        data: Counts, rotations, expectation values, projector counts or a state.
        stated: The options that the data give themselves.
        used_options: The options that reading has used up.
        notes: What reading changed or assumed, one sentence each.
        warnings: What it found suspect.
        point: In a sweep, the value of each swept quantity, as it was written.
    """

    data: Any
    stated: Mapping[str, Any] = field(default_factory=dict)
    used_options: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    point: Mapping[str, str] = field(default_factory=dict)


def unused_note(what: str, names: Collection[str]) -> tuple[str, ...]:
    """A note that names every one of the columns, keys or sheets that were not used, if any."""
    listed = ", ".join(repr(str(name)[:60]) for name in names)
    return (f"These {what} were not used: [{listed}].",) if names else ()
