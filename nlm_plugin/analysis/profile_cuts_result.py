"""The result of profiling every contiguous cut."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from nlm_plugin.analysis.profile_result import Profile
from nlm_plugin.analysis.series import (
    abridged,
    all_theorems,
    site_rows,
    theorem_rows,
    truncation_rows,
)
from nlm_plugin.core.arrays import RealArray
from nlm_plugin.core.display import site_list
from nlm_plugin.core.errors import NLMError
from nlm_plugin.files.stored import Stored


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class CutProfiles(Stored, Sequence[Profile]):
    """The profiles of one circuit across several cuts. Index or iterate it to get them.

    Attributes:
        profiles: One profile a cut, all with the same steps.
    """

    profiles: tuple[Profile, ...]

    _kind = "cut_profiles"

    @property
    def rests_on(self) -> tuple[str, ...]:
        """The outside, unreviewed theorems that any profile needs: `()` or `("rank 6",)`."""
        return all_theorems(profile.rests_on for profile in self.profiles)

    @property
    def approximate(self) -> bool:
        """Whether any value is that of a nearby state, so that only its bounds hold."""
        return any(profile.approximate for profile in self.profiles)

    @property
    def values(self) -> RealArray:
        """The values in `unit`, shape (cuts, steps)."""
        return np.array([profile.values for profile in self.profiles])

    @property
    def bounds(self) -> tuple[RealArray, RealArray]:
        """`(low, high)`: the bounds of `values`, each of its shape."""
        low, high = np.stack([profile.bounds for profile in self.profiles], axis=1)
        return low, high

    @property
    def unit(self) -> str:
        """`"nats"` or `"bits"`."""
        return self.profiles[0].unit

    @property
    def complete(self) -> bool:
        """False if Ctrl-C ended the work, so that only the first steps are here."""
        return self.profiles[0].complete

    def __len__(self) -> int:
        return len(self.profiles)

    def __getitem__(self, index: Any) -> Any:
        return self.profiles[index]

    def to_records(self) -> list[dict[str, Any]]:
        """One flat dictionary for each cut and step, as `pandas.DataFrame` takes them."""
        return [record for profile in self.profiles for record in profile.to_records()]

    def _check(self) -> None:
        if len({(each.unit, each.by, each.names) for each in self.profiles}) != 1:
            raise NLMError("it needs one or more profiles, all with the same steps and unit")

    def __repr__(self) -> str:
        first = self.profiles[0]
        return f"<CutProfiles of {len(self)} cuts over {len(first)} {first.by}s>"

    def _title(self) -> str:
        return f"{self.profiles[0]._title()}, across each cut"

    def _rows(self) -> list[tuple[str, str]]:
        first = self.profiles[0]
        last = "final" if self.complete else "when interrupted"
        cuts = [
            (f"cut {site_list(each.cut)}", f"{last} {each._amount(-1)}; largest {each._peak()}")
            for each in self.profiles
        ]
        rows = site_rows(first.dims, first.labels, first.order)
        rows += [(f"{first.by}s", str(len(first))), *abridged(cuts), *theorem_rows(self.rests_on)]
        rows += truncation_rows(max(each.discarded_weight for each in self.profiles))
        return rows + [("note", note) for note in first.notes]
