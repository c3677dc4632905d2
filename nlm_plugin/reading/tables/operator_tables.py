"""Tables of expectation values and of projector counts."""

import itertools
import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from nlm_plugin.core.errors import NLMError
from nlm_plugin.files.table import Row, check_cells
from nlm_plugin.reading.measured.kinds import Expectations, ProjectorCounts, check_entries
from nlm_plugin.reading.measured.labels import add_once, naming
from nlm_plugin.reading.measured.operators import clean_operator
from nlm_plugin.reading.measured.projectors import (
    POLARISATIONS,
    PROJECTOR_CELLS,
    both_ports,
    plate_kets,
    read_projector,
)
from nlm_plugin.reading.options import DataOptions
from nlm_plugin.reading.plan import AmbiguousError, Dataset
from nlm_plugin.reading.tables.clocks import DECISIVE, misfit
from nlm_plugin.reading.tables.columns import translated, translated_label
from nlm_plugin.reading.tables.sheet import Sheet

_PYQUIL_PREFIX = re.compile(r"^.*\(1\+0j\)\*", re.IGNORECASE)
"""pyQuil writes a setting as the prepared state, an arrow, a coefficient and the operator."""

_PLATES = {"qwp": "quarter-wave", "hwp": "half-wave"}
_PORTS = (
    "The columns of counts were read as the outcomes 00, 01, 10, ..., where 0 is the polarisation "
    "named and 1 the orthogonal one."
)


def expectation_table(sheet: Sheet, options: DataOptions) -> Dataset:
    """A row for each operator, with its error or its shots."""
    columns = sheet.columns
    values: dict[str, float] = {}
    errors: dict[str, float] = {}
    shots: dict[str, float] = {}
    scale = 0.01 if sheet.unit("value") == "%" else 1.0
    if "error" in columns and (sheet.unit("error") == "%") != (scale < 1):
        raise NLMError(f"line {sheet.header.line}: give values and errors both in %, or neither")
    for row in sheet.rows:
        value = scale * row.real(columns["value"][0])
        with naming(f"line {row.line}"):
            label = clean_operator(_PYQUIL_PREFIX.sub("", sheet.text(row, "operator")))
            add_once(values, label, value, "operator")
        if "shots" in columns:
            shots[label] = sheet.amount(row, columns["shots"][0])
        elif "error" in columns:
            errors[label] = scale * row.real(columns["error"][0])
            if errors[label] < 0:
                raise NLMError(f"line {row.line}: the standard error of {label} is negative")
    return Dataset(Expectations(values, errors or None), {"shots": shots} if shots else {})


def projector_table(sheet: Sheet, options: DataOptions) -> Dataset:
    """A row for each projector: its polarisations, its wave plates or a ket for each site.

    Several columns of counts are those of two detectors a photon, the second of which sees the
    orthogonal polarisation.
    """
    ports, plates = sheet.columns.get("outcomes", ()), "hwp" in sheet.columns
    check_cells(len(sheet.rows) * max(1, len(ports)), "projectors", PROJECTOR_CELLS)
    if plates:
        projectors, said = _plates(sheet, options)
    else:
        projectors, said = [_projector(sheet, row, options) for row in sheet.rows], ()
    dims = options.dims
    for row, projector in zip(sheet.rows, projectors, strict=True):
        with naming(f"line {row.line}"):
            dims = read_projector(projector, dims)[1]
            check_entries(len(projectors), math.prod(dims), "merge repeated projectors")
    scale, scaled, warnings = sheet.count_scale()
    exposures, chance, notes = sheet.corrections(options)
    if ports:
        places = [sheet.headings[column].label for column in ports]
        data = both_ports(projectors, sheet.amounts("outcomes"), exposures, chance)
        if places not in ([*map(str, range(len(places)))], sorted(places)):
            raise NLMError(f"line {sheet.header.line}: list the outcomes in ascending order")
        said += (_PORTS,)
    else:
        data = ProjectorCounts(projectors, scale * sheet.amounts("count")[:, 0], exposures, chance)
    used = ("window", *["first_plate"] * plates)
    dataset = Dataset(data, used_options=used, notes=said + scaled + notes, warnings=warnings)
    return _doubted(dataset, sheet, options) if plates and not options.first_plate else dataset


def _plates(sheet: Sheet, options: DataOptions) -> tuple[list[Any], tuple[str, ...]]:
    """The kets that the wave plates of each row select, and a note on the convention."""
    half, quarter = sheet.columns["hwp"], sheet.columns["qwp"]
    if len(half) != len(quarter):
        raise NLMError("hwp and qwp must each name one column for each photon")
    angles = np.array(
        [[[row.real(i) for i in own] for row in sheet.rows] for own in (half, quarter)]
    )
    units = {
        sheet.headings[column].unit.startswith("rad")
        for column in half + quarter
        if sheet.headings[column].unit
    }
    if len(units) > 1:
        raise NLMError(f"line {sheet.header.line}: give all the angles in one unit")
    radians = units.pop() if units else np.abs(angles).max() < 2 * math.pi + 0.01
    first = options.first_plate or "qwp"
    note = (
        f"Each photon was taken to pass its {_PLATES[first]} plate first, and then a polariser "
        f"that transmits H; first_plate (--first-plate) sets that. The angles, in "
        f"{'radians' if radians else 'degrees'}, are those of the fast axes from H."
    )
    angles = angles if radians else np.radians(angles)
    return plate_kets(angles[0], angles[1], first).tolist(), (note,)


def _doubted(dataset: Dataset, sheet: Sheet, options: DataOptions) -> Dataset:
    """The data, unless the other order of the plates fits decisively better."""
    try:
        other = misfit(projector_table(sheet, replace(options, first_plate="hwp")), options)
    except NLMError:
        return dataset
    try:
        better = other < misfit(dataset, options) - DECISIVE
    except NLMError:
        better = True
    if better:
        raise AmbiguousError(
            "the counts fit far better if each photon passes its half-wave plate first than if it "
            'passes its quarter-wave plate first; say which with first_plate="hwp" or "qwp" '
            "(--first-plate)"
        )
    return dataset


def polarisation_grid(sheet: Sheet, options: DataOptions) -> Dataset:
    """A row for each polarisation of the first photon, and a column for each of the second."""
    seconds = [sheet.headings[column].label for column in sheet.columns["polarisations"]]
    names = [sheet.text(row, "projector") + second for row in sheet.rows for second in seconds]
    names = [translated_label(name, options.projectors or {}) for name in names]
    return Dataset(ProjectorCounts(names, sheet.amounts("polarisations").ravel()))


def _projector(sheet: Sheet, row: Row, options: DataOptions) -> Any:
    if "amplitudes" not in sheet.columns:
        cells = list(map(row.cell, sheet.columns["projector"]))
        if options.projectors is None:
            return " ".join(cells)
        parts = translated(cells, options.projectors)
        if all(isinstance(part, str) for part in parts):
            return " ".join(parts)
        kets = [
            POLARISATIONS.get(part.upper(), part) if isinstance(part, str) else part
            for part in parts
        ]
        return kets if len(kets) > 1 else kets[0]
    sites = itertools.groupby(sheet.columns["amplitudes"], lambda i: sheet.headings[i].label[0])
    return [[row.number(column) for column in columns] for _, columns in sites]
