"""The files of the Kwiat group's tomography program: JSON, and the older lists of assignments.

A row of the older `tomo_input` is a time, the singles, the coincidences and a ket for each of
the n photons. With two detectors a side it has 2n singles and 2^n coincidences, and the second
detector sees the orthogonal ket. Nothing in a file is evaluated.
"""

import functools
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from nlm_plugin.core.arrays import ComplexArray, RealArray
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.foreign import refusing
from nlm_plugin.core.validation import check_finite, numeric_array, shown
from nlm_plugin.files.numbers import number_or_none
from nlm_plugin.files.table import Row, check_cells
from nlm_plugin.reading.measured.kinds import ProjectorCounts, check_entries, check_size
from nlm_plugin.reading.measured.labels import LARGEST, check_number, naming
from nlm_plugin.reading.measured.projectors import (
    NO_WINDOW,
    POLARISATIONS,
    PROJECTOR_CELLS,
    accidentals,
    orthogonal,
)
from nlm_plugin.reading.options import DataOptions
from nlm_plugin.reading.plan import Dataset, Role
from nlm_plugin.reading.values import with_numbers

_NOT_ASKED = (
    "Accidental coincidences were not corrected for: the file has a Window, but as in its program "
    "only DoAccidentalCorrection turns that on. Pass window (--window) to correct for them."
)
_SHAPES = {3 * n + 2: (n, 1) for n in range(1, 7)} | {2**n + 4 * n + 1: (n, 2) for n in range(1, 7)}
"""The photons and the detectors a side that a row's length stands for."""

_JOINED = {
    key: key.replace("_", "") for key in ("n_qubits", "n_detectors", "do_accidental_correction")
}


class _Counts(NamedTuple):
    """An entry of each field for each count. Times are in seconds, and windows in nanoseconds."""

    states: Any
    outcomes: Any
    counts: Any
    times: Any
    exposures: Any
    singles: Any
    windows: Any


def read_variables(fields: dict[str, Any], options: DataOptions) -> Dataset:
    """`tomo_input` and its configuration by name, from text, JSON, MATLAB or NumPy."""
    if isinstance(conf := fields.get("conf"), Mapping):
        fields = {key: value for key, value in {**fields, **conf}.items() if key != "conf"}
    fields = {_JOINED.get(key.lower(), key.lower()): value for key, value in fields.items()}
    given = list(fields)
    dataset = _from_matrix(fields.pop("tomo_input"), fields, options)
    roles = (
        Role(repr(key), "as in the Kwiat group's program") for key in given if key not in fields
    )
    return dataset.using(*roles).leaving("keys of the file", fields)


def _is_on(switch: Any) -> bool:
    return str(switch).lower() not in ("0", "0.0", "no", "false")


def bare_table(rows: Sequence[Row], options: DataOptions) -> Dataset | None:
    """`tomo_input` as a table with no header, or None if the rows are not that."""
    for place, first in enumerate(rows[:50]):
        width = len(first.cells)
        if width > 7 and width in _SHAPES and None not in map(number_or_none, first.cells):
            if other := next((row for row in rows[place:] if len(row.cells) != width), None):
                raise NLMError(f"line {other.line}: {len(other.cells)} cells, and {width} above")
            matrix = [[row.number(column) for column in range(width)] for row in rows[place:]]
            if not np.imag(matrix).any():  # real kets cannot determine a state
                return None
            dataset = _from_matrix(matrix, {}, options)
            note = "With no header, the columns are taken as time, singles, coincidences and kets."
            return dataset.noting(note).using(Role("the columns", "time, singles, counts and kets"))
    return None


def _from_matrix(values: Any, fields: dict[str, Any], options: DataOptions) -> Dataset:
    """The counts of `tomo_input`. What it uses is taken out of `fields`."""
    matrix = numeric_array(values, "tomo_input")
    if matrix.ndim != 2 or matrix.shape[1] not in _SHAPES:
        raise NLMError(f"tomo_input has the shape {matrix.shape}; two photons take 8 or 13 columns")
    photons, sides = _SHAPES[matrix.shape[1]]
    if (fields.pop("nqubits", photons), fields.pop("ndetectors", sides)) != (photons, sides):
        raise NLMError(
            f"tomo_input has the columns of {photons} qubits with {sides} detectors each, and "
            "the configuration says otherwise"
        )
    outcomes = np.array(list(itertools.product(range(sides), repeat=photons)))
    figures = _amounts(matrix[:, : -2 * photons], "the times and counts")
    times, singles, counts = np.split(figures, [1, 1 + sides * photons], axis=1)
    kets = matrix[:, -2 * photons :].reshape(-1, 1, photons, 2)
    kets = np.where(outcomes[..., None], orthogonal(kets), kets)
    exposures = times * _listed(fields.pop("intensity", 0), len(matrix), "intensity", 1)[:, None]
    efficiency = fields.pop("efficiency", 0)
    efficiency = _listed(efficiency if sides == 2 else 0, len(outcomes), "Efficiency", 1)
    window, asked = fields.pop("window", 0), _is_on(fields.pop("doaccidentalcorrection", 0))
    idle = not asked and np.any(window) and singles.any() and options.window is None
    window = window if asked else 0
    window = _listed(np.ravel(window)[:1] if sides == 1 else window, len(outcomes), "Window", 0)
    listed = _Counts(
        kets.reshape(-1, photons, 2),
        np.tile(outcomes, (len(matrix), 1)),
        counts.ravel(),
        np.repeat(times, len(outcomes)),
        (exposures * efficiency).ravel(),
        _by_photon(singles, sides)[:, range(photons), outcomes].reshape(-1, photons),
        np.tile(window, len(matrix)),
    )
    dataset = _dataset(listed, fields.pop("crosstalk", None), bool(np.ptp(efficiency)), options)
    notes = (_NOT_ASKED if idle and note == NO_WINDOW else note for note in dataset.notes)
    return replace(dataset, notes=tuple(notes))


def _by_photon(singles: RealArray, sides: int) -> RealArray:
    """The singles as (rows, photons, detectors).

    The program's files list them photon by photon, and its code detector by detector. One
    photon's two detectors share a steady rate, which tells the two orders apart.
    """
    orders = singles.reshape(len(singles), sides, -1).mT, singles.reshape(len(singles), -1, sides)
    return min(orders[::-1], key=lambda order: order.sum(axis=2).std(axis=0).sum().round(6))


def is_kwiat(document: Any) -> bool:
    """Whether JSON is in the program's layout."""
    marks = {"measurement_states", "measurement_states_per_qubit", "n_detectors_per_qubit"}
    return isinstance(document, Mapping) and "data" in document and bool(marks & set(document))


def read_json(document: Mapping[str, Any], options: DataOptions) -> Dataset:
    """The program's JSON, which has a record for each count."""
    fields, unused = dict(with_numbers(document)), dict[str, None]()
    with refusing("the tomography file is damaged"):
        # A state may be named "0" or "+i", so the bases stay as they were written.
        written = zip(fields.pop("data"), document["data"], strict=True)
        records = [{**record, "basis": own["basis"]} for record, own in written]
        photons, sides = len(records[0]["basis"]), fields.pop("n_detectors_per_qubit", 1)
        if sides == 2 and not all("detectors_used" in record for record in records):
            raise NLMError("with two detectors a side, each record needs detectors_used")
        if fields.pop("n_qubits", photons) != photons:
            raise NLMError(f"n_qubits differs from the {photons} states of the first basis")
        shared = fields.pop("measurement_states", POLARISATIONS)
        states = fields.pop("measurement_states_per_qubit", [shared] * photons)
        efficiency = _amounts(fields.pop("relative_efficiency", 1), "relative_efficiency")
        window = _amounts(fields.pop("coincidence_window", 0), "coincidence_window")
        rows = []
        for number, record in enumerate(records, 1):
            with naming(f"record {number}"):
                rows.append(_record(record, states, efficiency, window))
            unused |= dict.fromkeys(record)
        kets, *columns = zip(*rows, strict=True)
    listed = _Counts(kets, *map(np.array, columns))
    dataset = _dataset(listed, fields.pop("crosstalk", None), bool(np.ptp(efficiency)), options)
    # Which counts were taken together does not matter, since one rate is fitted to all.
    rest = [
        key for key in fields if key not in ("n_measurements_per_qubit", "measurement_settings")
    ]
    role = Role("'data'", "a record for each count, as in the Kwiat group's program")
    return dataset.using(role).leaving("keys of the file", [*rest, *unused])


def _record(
    record: dict[str, Any], states: Any, efficiency: RealArray, window: RealArray
) -> _Counts:
    """One count. What it uses is taken out of `record`."""
    if "counts" not in record or len(record["basis"]) != len(states):
        raise NLMError(f"it needs counts, and a basis of {len(states)} states")
    names, photons = list(record.pop("basis")), len(states)
    if unknown := [name for name, own in zip(names, states, strict=True) if name not in own]:
        raise NLMError(f"{shown(unknown[0])} is not among the measurement states")
    counts = _amounts(record.pop("counts"), "the counts").ravel()
    singles = counts[:photons] if len(counts) > photons else np.zeros(photons)
    used = tuple(map(int, record.pop("detectors_used", range(photons))))

    def for_detectors(table: RealArray, name: str) -> float:
        if table.size > 1 and (table.ndim != photons or max(used) >= min(table.shape)):
            raise NLMError(f"{name} has no entry for the detectors {list(used)}")
        return float(table[used] if table.size > 1 else table.item())

    time = check_number(record.pop("integration_time", 1), "integration_time")
    intensity = check_number(record.pop("relative_intensity", 1), "relative_intensity")
    return _Counts(
        [own[name] for name, own in zip(names, states, strict=True)],
        [detector // photons for detector in used],
        counts[-1],
        time,
        time * intensity * for_detectors(efficiency, "relative_efficiency"),
        singles,
        for_detectors(window, "coincidence_window"),
    )


def _dataset(
    listed: _Counts, crosstalk: Any, own_efficiencies: bool, options: DataOptions
) -> Dataset:
    states, outcomes, counts, times, exposures, singles, window = listed
    photons, notes = outcomes.shape[1], []
    if photons == 1:
        raise NLMError("these are data of one photon, and non-local magic needs at least two")
    check_size(2**photons)
    check_cells(len(counts), "counts", 2 * PROJECTOR_CELLS)
    check_entries(len(counts), 2**photons, "merge repeated projectors")
    if own_efficiencies or not outcomes.any():
        options.refuse("a file with one detector a side, or with its own", "efficiencies")
    if options.window is not None:
        if window.any():
            raise NLMError("the file gives a coincidence window, and so does the argument")
        window = window + check_number(options.window, "window")
    if singles.any() and not window.any():
        notes.append(NO_WINDOW)
    mixing = _crosstalk(crosstalk, photons)
    if not np.allclose(mixing, np.eye(len(mixing))):
        options.refuse("a file with its own crosstalk", "readout")
        notes.append("Corrected for the file's crosstalk, which is taken as exact.")
    if outcomes.max() > 1 or outcomes.min() < 0:
        raise NLMError(f"detectors_used must be from 0 to {2 * photons - 1}")
    operators = []
    for number, (parts, outcome) in enumerate(zip(states, outcomes, strict=True), 1):
        with naming(f"count {number}"):
            seen = list(map(_projector, parts))
        pairs = [np.roll([p, np.eye(2) - p], k, 0) for p, k in zip(seen, outcome, strict=True)]
        row = mixing[np.ravel_multi_index(tuple(outcome), (2,) * photons)]
        operators.append(np.tensordot(row, functools.reduce(np.kron, pairs), 1))
    chance = np.nan_to_num(accidentals(singles, times, window), posinf=0.0)
    data = ProjectorCounts(operators, counts, exposures, chance, outcomes)
    # The file's efficiencies, which are by pair of detectors, are in the exposures already.
    stated = {"dims": (2,) * photons, **({"efficiencies": [1, 1]} if own_efficiencies else {})}
    return Dataset(data, stated, ("window",), tuple(notes))


def _crosstalk(given: Any, photons: int) -> RealArray:
    """Row k is what detectors k see of each outcome. As in the program, it is scaled to sum 1."""
    size = 2**photons
    if given is None or np.isscalar(given):
        return np.eye(size)
    matrix = _amounts(given, "the crosstalk")
    if matrix.shape == (photons, 2, 2):
        matrix = functools.reduce(np.kron, matrix)
    if matrix.ndim == 2 and np.array_equal(matrix, np.eye(len(matrix))):
        return np.eye(size)
    if matrix.shape != (size, size) or not matrix.any(axis=1).all():
        raise NLMError(f"the crosstalk must be a matrix of size {size}, or one of size 2 a qubit")
    return matrix / matrix.sum(axis=1, keepdims=True)


def _projector(state: Any) -> ComplexArray:
    array = numeric_array(state, "a measurement state").astype(np.complex128)
    if array.shape not in ((2,), (2, 2)) or not 1e-50 < np.abs(array).max() < 1e50:
        raise NLMError(f"{shown(state)} is not the ket or the matrix of a qubit")
    matrix = np.outer(array, array.conj()) if array.ndim == 1 else array
    return matrix / max(matrix.trace().real, 1e-100)


def _amounts(values: Any, what: str) -> RealArray:
    array = numeric_array([values], what)[0]
    check_finite(array, what)
    if np.any(array.imag) or not 0 <= array.real.min() <= array.real.max() <= LARGEST:
        raise NLMError(f"{what} must be real, from 0 to {LARGEST:g}")
    return np.asarray(array.real, dtype=np.float64)


def _listed(values: Any, count: int, what: str, default: float) -> RealArray:
    """`count` numbers, or one for all. The program writes 0 or -1 for none."""
    if np.isscalar(values) and values in (0, -1):
        return np.full(count, float(default))
    array = _amounts(values, what).ravel()
    if len(array) not in (1, count):
        raise NLMError(f"{what} must have {count} entries, got {len(array)}")
    return np.resize(array, count)
