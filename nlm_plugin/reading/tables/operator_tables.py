"""Tables of expectation values and of projector counts."""

import itertools
import re
from typing import Any

from nlm_plugin.core.errors import NLMError
from nlm_plugin.files.table import Row
from nlm_plugin.reading.measured.kinds import Expectations, ProjectorCounts
from nlm_plugin.reading.measured.labels import add_once, naming
from nlm_plugin.reading.measured.operators import clean_operator
from nlm_plugin.reading.measured.projectors import read_projector
from nlm_plugin.reading.options import DataOptions
from nlm_plugin.reading.plan import Dataset
from nlm_plugin.reading.tables.sheet import Sheet

_PYQUIL_PREFIX = re.compile(r"^.*\(1\+0j\)\*", re.IGNORECASE)
"""pyQuil writes a setting as the prepared state, an arrow, a coefficient and the operator."""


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
    """A row for each projector, named by polarisations or given as a ket for each site."""
    projectors, dims = [_projector(sheet, row) for row in sheet.rows], options.dims
    for row, projector in zip(sheet.rows, projectors, strict=True):
        with naming(f"line {row.line}"):
            dims = read_projector(projector, dims)[1]
    scale, scaled, warnings = sheet.count_scale()
    counts = scale * sheet.amounts("count")[:, 0]
    exposures, chance, notes = sheet.corrections(options)
    data = ProjectorCounts(projectors, counts, exposures, chance)
    return Dataset(data, used_options=("window",), notes=scaled + notes, warnings=warnings)


def polarisation_grid(sheet: Sheet, options: DataOptions) -> Dataset:
    """A row for each polarisation of the first photon, and a column for each of the second."""
    seconds = [sheet.headings[column].label for column in sheet.columns["polarisations"]]
    names = [sheet.text(row, "projector") + second for row in sheet.rows for second in seconds]
    return Dataset(ProjectorCounts(names, sheet.amounts("polarisations").ravel()))


def _projector(sheet: Sheet, row: Row) -> Any:
    if "amplitudes" not in sheet.columns:
        return sheet.text(row, "projector")
    sites = itertools.groupby(sheet.columns["amplitudes"], lambda i: sheet.headings[i].label[0])
    return [[row.number(column) for column in columns] for _, columns in sites]
