"""The kinds of measured data that `estimate` fits."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nlm_plugin.adapters.counts import is_result
from nlm_plugin.adapters.results.live import is_framework_state
from nlm_plugin.core.extras import comes_from
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.state import State

_LABEL = re.compile(r"[IZXYWVUTS]{2,}|(?:[IXYZL][0-9]+ ?)+", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Counts:
    """Counts in the named bases.

    Attributes:
        outcomes: `{setting: {outcome: count}}`, as the user writes them.
        times: Likewise, the time of each count, for the settings in which these differ.
        accidentals: Likewise, the mean number of chance coincidences in each count.
        detected: Whether these may be events at detectors. None leaves that to the totals, which
            are equal for shots.
    """

    outcomes: Mapping[Any, Any]
    times: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    accidentals: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    detected: bool | None = None


@dataclass(frozen=True, eq=False)
class ProjectorCounts:
    """Poisson counts behind a list of projectors. The total rate is fitted with the state.

    The projectors need not form bases, but together they must determine the state.

    Attributes:
        projectors: One entry for each count, with site 0 first. It is a ket for each site, as
            `[(1, 0), (1, 1j)]`; or polarisations from H, V, D, A, R = H + iV and L, as `"HR"`;
            or a ket of the whole system; or a positive matrix. Kets are normalised for you.
        counts: The number of events behind each projector. They need not be whole.
        exposures: The relative time or efficiency of each count, if these differ.
        accidentals: The mean number of chance coincidences in each count, if there are any.
        outcomes: For `estimate`'s `efficiencies`, the detector of each site behind each count,
            as `(0, 1)`. By default V, A and L are detector 1, and projectors that are listed
            basis by basis are in the order of their outcomes.
    """

    projectors: Sequence[Any] | np.ndarray
    counts: ArrayLike
    exposures: ArrayLike | None = None
    accidentals: ArrayLike | None = None
    outcomes: ArrayLike | None = None


@dataclass(frozen=True, eq=False)
class Expectations:
    """Measured expectation values of products of Pauli or Gell-Mann matrices.

    The errors are taken as independent. Where you have the counts, pass those instead.

    Attributes:
        values: `{operator: value}` for every product but the identity. For qubits, an operator
            has one letter a site, as `"XI"`, or numbered factors, as `"X0 Z1"`. For qudits it
            has one Gell-Mann matrix a site, as `"L3 L0"`, where L0 is the identity, or
            sqrt(2/d) times it if the value of `"L0 L0"` is given and shows that.
        errors: The standard error of each value by operator, or one for all. Without errors
            or `estimate`'s `shots`, there is no interval.
    """

    values: Mapping[str, float]
    errors: Mapping[str, float] | float | None = None

    @classmethod
    def from_pairs(cls, entries: Mapping[Any, Any]) -> "Expectations":
        """Read `{operator: (value, error)}` or `{operator: value}`."""
        pairs = {key: item for key, item in entries.items() if _is_pair(item)}
        values = {key: pairs[key][0] if key in pairs else item for key, item in entries.items()}
        return cls(values, {key: pair[1] for key, pair in pairs.items()} or None)


def _is_pair(item: Any) -> bool:
    return (
        item.shape == (2,)
        if isinstance(item, np.ndarray)
        else (isinstance(item, list | tuple) and len(item) == 2)
    )


@dataclass(frozen=True, eq=False)
class Rotations:
    """Runs that each apply a unitary and then read the levels.

    Attributes:
        unitaries: For each run, a matrix for each site, or one for them all.
        counts: For each run, its counts as `outcome_row` takes them.
        shots: In place of `counts`, the levels read: (runs, shots, sites) or (runs, sites).
    """

    unitaries: Sequence[Any]
    counts: Any = None
    shots: Any = None


class SavedCalibration(dict[str, Any]):
    """The calibration counts of a saved job, with site 0 leftmost whatever the options say."""


def is_state(source: Any) -> bool:
    """Whether an object is a state rather than data about one."""
    if comes_from(source, "qiskit", "cirq"):
        return is_framework_state(source)
    if isinstance(source, list | tuple):
        return not is_result(source)
    return isinstance(source, np.ndarray | State)


def check_size(size: int) -> None:
    """Refuse to reconstruct a density matrix with `size` rows if that is past the limit."""
    check_limit(
        "tomography_dimension",
        size,
        f"the measured sites have dimension {size}" if size < 2**63 else "there are too many sites",
        "choose two regions with cut and against, measure one side only",
    )


def check_entries(rows: int, size: int, alternative: str) -> None:
    """Refuse `rows` dense operators that need more memory than tomography at the limit does."""
    equivalent = math.ceil((rows * size**2) ** 0.25)
    what = f"{rows} operators of dimension {size} cost as much as tomography at {equivalent}"
    check_limit("tomography_dimension", equivalent, what, alternative)


def kind_of(data: Any) -> str:
    """What measured data are, in a few words."""
    if isinstance(data, Counts):
        return f"counts in {len(data.outcomes)} settings"
    if isinstance(data, ProjectorCounts):
        return f"counts behind {np.size(data.counts)} projectors"
    if isinstance(data, Expectations):
        return f"{len(data.values)} expectation values"
    return "counts behind rotations" if isinstance(data, Rotations) else "a state"


def is_measured(data: Any) -> bool:
    """Whether data are of a measured kind, and labelled as such."""
    labels = getattr(data, "outcomes" if isinstance(data, Counts) else "values", None)
    if isinstance(data, Counts | Expectations) and isinstance(labels, Mapping):
        return any(_LABEL.fullmatch(str(label)) for label in labels)
    return isinstance(data, ProjectorCounts | Rotations)
