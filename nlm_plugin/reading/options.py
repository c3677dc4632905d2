"""The options that say how to read measured data."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nlm_plugin.core.arrays import Dims
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import check_choice, check_cut, check_dims, is_integer, shown
from nlm_plugin.reading.measured.labels import ORDERS

Sites = tuple[int, ...]

SPECTRUM_KINDS = ("probabilities", "coefficients")

COLUMN_ROLES = (
    "count", "probability", "projector", "hwp", "qwp", "ket", "setting", "outcome", "operator",
    "value", "error", "shots", "integration_time", "efficiency", "accidentals", "singles",
    "window", "row", "column", "real", "imag", "amplitude", "label", "unused",
)  # fmt: skip
_SAME_ROLE = {"time": "integration_time", "exposure": "integration_time", "basis": "setting"}


@dataclass(frozen=True)
class DataOptions:
    """The arguments that say how to read data, as `estimate` describes them. None is not given."""

    dims: Dims | None = None
    cut: Any = None
    against: Any = None
    order: str | None = None
    outcome_order: str | None = None
    shots: Any = None
    readout: Any = None
    efficiencies: Any = None
    window: Any = None
    settings: Any = None
    sweep: Any = None
    projectors: Any = None
    columns: Any = None
    first_plate: str | None = None
    key: Any = None
    encoding: str | None = None
    spectrum: str | None = None
    misfit: Callable[[Any, "DataOptions"], float] | None = None
    """The chi-squared of the best state for some data, which tells rival readings apart."""

    def __post_init__(self) -> None:
        for name in ("order", "outcome_order"):
            check_choice(getattr(self, name), name, (None, *ORDERS))
        if self.dims is not None:
            object.__setattr__(self, "dims", check_dims(self.dims))
        check_choice(self.first_plate, "first_plate", (None, "qwp", "hwp"))
        check_choice(self.spectrum, "spectrum", (None, *SPECTRUM_KINDS))
        if self.columns is not None:
            object.__setattr__(self, "columns", _checked_columns(self.columns))
        if self.settings is not None and self.projectors is not None:
            raise NLMError("give settings or projectors, not both")

    @property
    def labels(self) -> Any:
        """The settings or the projectors, whichever were given."""
        return self.projectors if self.settings is None else self.settings

    @property
    def label_option(self) -> str:
        """The name of that option."""
        return "projectors" if self.settings is None else "settings"

    def translating(self, labels: Sequence[Any]) -> tuple[list[str], "DataOptions"]:
        """A name for each of the listed labels, and the options that translate those names."""
        names = [f"#{place + 1}" for place in range(len(labels))]
        changes: dict[str, Any] = {self.label_option: dict(zip(names, labels, strict=True))}
        return names, replace(self, **changes)

    @property
    def lists_labels(self) -> bool:
        """Whether labels were given as a list, and not as a translation of the file's own."""
        return self.labels is not None and not isinstance(self.labels, Mapping)

    @property
    def orders(self) -> tuple[str, str]:
        """How settings are written, and how outcomes are."""
        return self.order or "big", self.outcome_order or self.order or "big"

    def joined(self, stated: Mapping[str, Any]) -> "DataOptions":
        """These options with those that the data state. The two must not differ."""
        for name, value in stated.items():
            given = getattr(self, name)
            if given is not None and not _same(given, value):
                raise NLMError(
                    f"the file gives {name} as {shown(value)}, and the argument is "
                    f"{shown(given)}; leave one out"
                )
        return replace(self, **stated)

    def refuse(self, kind: str, *names: str) -> None:
        """Refuse those of the options `names` that were given, since `kind` has no use for them."""
        for name in names:
            value = getattr(self, name)
            if value is not None and not (isinstance(value, str) and value == "big"):
                raise NLMError(f"{name} does not apply to {kind}")

    def sides(self, count: int) -> tuple[Sites, Sites]:
        """Side A as given and side B ascending, among `count` sites."""
        if self.against is None:
            cut = check_cut(self.cut, count)
            return cut, tuple(site for site in range(count) if site not in cut)
        if self.cut is None:
            raise NLMError("against names side B, so name side A too, with cut (--cut)")
        cut = check_cut(self.cut, count)
        try:
            against = check_cut(self.against, count)
        except NLMError as error:
            message = str(error).replace("cut", "against").replace("side B", "the cut")
            raise NLMError(message.replace("side A", "side B")) from None
        if shared := sorted(set(cut) & set(against)):
            raise NLMError(f"cut and against both hold the sites {shown(shared)}")
        return cut, tuple(sorted(against))

    def as_named(self, sites: Sites, count: int) -> Sites:
        """Part of `count` sites in the order of `cut`, then `against`. A whole register ascends."""
        if self.against is None or len(sites) == count:
            return sites
        named = self.sides(count)[0] + check_cut(self.against, count)
        return tuple(site for site in named if site in sites)

    def by_site(self, measured: Sites, count: int) -> "DataOptions":
        """These options, with lists that have an entry for each measured site in site order."""
        named = self.as_named(measured, count)
        lists: dict[str, Any] = {}
        for name, depth in (("efficiencies", 1), ("readout", 2)):
            given = getattr(self, name)
            if nesting(given) == depth + 1 and len(given) == len(measured):
                lists[name] = [given[named.index(site)] for site in measured]
        return replace(self, **lists) if named != measured else self

    def sites_to_fit(self, patterns: Collection[Sites], dims: Dims) -> tuple[Sites, bool]:
        """The sites to fit, given those that are measured together, and whether that is one side.

        Both sides are fitted, unless the data are those of the one-side protocol.
        """
        both, patterns = tuple(range(len(dims))), set(patterns) - {()}
        found = []
        if self.against is not None:
            cut, against = self.sides(len(dims))
            both = tuple(sorted(cut + against))
            regions = (both, tuple(sorted(cut)), against)
            found = [each for each in regions if any(set(each) <= set(p) for p in patterns)]
        elif len(patterns) == 1:
            found = list(patterns)
        elif patterns and both not in patterns:
            found = list(patterns & {tuple(sorted(self.sides(len(dims))[0]))})
        sites = found[0] if found else both
        size, whole = (math.prod(dims[site] for site in each) for each in (sites, both))
        if sites != both and size**2 > whole:
            raise NLMError(
                f"sites {list(sites)} are the larger side of the cut; measure the smaller side, "
                "or name two regions among them with cut and against (--cut, --against)"
            )
        return sites, sites != both


def nesting(item: Any) -> int:
    """How deep lists or arrays are nested at the first entry."""
    depth = 0
    while isinstance(item, list | tuple) and item:
        item, depth = item[0], depth + 1
    return depth + (item.ndim if isinstance(item, np.ndarray) else 0)


def _same(given: Any, stated: Any) -> bool:
    if isinstance(stated, dict) and isinstance(given, int | float):
        return all(value == given for value in stated.values())
    return np.array_equal(given, stated)


def _checked_columns(columns: Any) -> dict[str, tuple[Any, ...]]:
    """The option `columns`, with a tuple of headings or numbers for each role."""
    if not isinstance(columns, Mapping) or not columns:
        raise NLMError(
            f'columns must map roles to headings, as {{"count": "N"}}; got {shown(columns)}'
        )
    checked: dict[str, tuple[Any, ...]] = {}
    for key, given in columns.items():
        role = str(key).strip().lower()
        role = _SAME_ROLE.get(role, role if role in COLUMN_ROLES else role.removesuffix("s"))
        if role not in COLUMN_ROLES or role in checked:
            raise NLMError(
                f"columns maps each role, once, to its heading, and {shown(key)} is no further "
                f"role; the roles are {', '.join(COLUMN_ROLES)}"
            )
        names = tuple(given) if isinstance(given, list | tuple | range) else (given,)
        if not names or not all(isinstance(name, str) or is_integer(name) for name in names):
            raise NLMError(f"columns: {role} needs headings or numbers, got {shown(given)}")
        checked[role] = names
    return checked
