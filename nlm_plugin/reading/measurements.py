"""The measured data in a container or in an object."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from nlm_plugin.adapters.counts import split_calibration
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.extras import comes_from
from nlm_plugin.core.validation import shown
from nlm_plugin.files import containers
from nlm_plugin.files.containers import Container, open_container
from nlm_plugin.files.decoding import line_at, naming_file
from nlm_plugin.files.entries import all_unpacked, select
from nlm_plugin.files.output import PathLike
from nlm_plugin.files.table import Table
from nlm_plugin.reading.assignments import is_assignments, read_assignments
from nlm_plugin.reading.bare import as_numbers
from nlm_plugin.reading.documents import jobs, keys, records, shadows
from nlm_plugin.reading.documents.layouts import read_document
from nlm_plugin.reading.documents.stated import what_it_holds
from nlm_plugin.reading.measured.kinds import Counts, SavedCalibration
from nlm_plugin.reading.measured.labels import add_once
from nlm_plugin.reading.options import DataOptions
from nlm_plugin.reading.plan import Dataset, UnrecognisedError
from nlm_plugin.reading.states.arrays import refuse_bare_counts, role_of
from nlm_plugin.reading.tables.headings import read_heading
from nlm_plugin.reading.tables.layouts import read_headed, read_table
from nlm_plugin.reading.tables.matrices import bare_matrix
from nlm_plugin.reading.tables.workbooks import SETTING_IN_NAME, is_calibration, read_sheets

_COUNTS_IN_LINE = re.compile(r"""^[^\n{#,;\t]*+\{ *+["'][0-9]""", re.MULTILINE)


def read_measured(container: Container, options: DataOptions) -> list[Dataset]:
    """The data in a container: one dataset, or one for each point of a sweep."""
    content = container.content
    if container.form == containers.TEXT:
        return list(map(_as_detected, _read_text(content, container.path, options)))
    if isinstance(content, Table):
        return _read_table(content, options)
    if isinstance(content, dict) and any(isinstance(each, Table) for each in content.values()):
        return read_sheets({k: v for k, v in content.items() if isinstance(v, Table)}, options)
    if container.form == containers.FOLDER and not container.chosen:
        return read_document(_by_setting(content, container.path), options)
    content = _with_companions(container, options)
    if container.form == containers.JSON:
        return list(map(_as_detected, read_document(content, options)))
    guessed = options.labels is None and not options.columns
    if container.form == containers.NUMPY and isinstance(content, dict) and guessed:
        states = {"density", "amplitudes", "state", "real"} & set(map(role_of, content))
        if states or len({*content} - {"dims"}) == 1:
            raise UnrecognisedError(what_it_holds(content))
    return read_document(all_unpacked(content, records.role_in_record), options)


def _with_companions(container: Container, options: DataOptions) -> Any:
    """The content. A chosen entry keeps the options beside it, and the labels that it needs."""
    content, name = container.content, container.chosen
    kept = {key: item for key, item in container.beside.items() if key.lower() in keys.OPTIONS}
    if name and not (isinstance(content, dict) or options.lists_labels or options.columns):
        if role_of(name) in ("density", "amplitudes", "real", "imag"):
            raise UnrecognisedError(f"{shown(name)} is a state")
        beside = container.beside.items()
        labels = {k: v for k, v in beside if records.role_in_record(k) in records.LABELS}
        if labels and records.role_in_record(name) in (*records.AMOUNTS, "value"):
            return {name: content, **labels, **kept}
        if labels and _are_counts(content):
            return {"counts": content, **labels, **kept}
    return {"data": content, **kept} if kept else content


def _are_counts(entry: Any) -> bool:
    """Whether an entry is an array of whole numbers, too large for those of a state."""
    array = as_numbers(all_unpacked(entry, bool))
    return array is not None and bool((array == array.round()).all() and array.real.max() > 1)


def read_object(source: Any, options: DataOptions) -> list[Dataset]:
    """The data in an object: one dataset, or one for each point of a sweep."""
    if options.key is not None:
        source = select(source, options.key)[0]
    if jobs.is_job(source):
        return jobs.read_job(source, options)
    if comes_from(source, "pandas"):
        source = _from_pandas(source, options)
    labelled = options.labels is not None or options.columns
    if labelled and hasattr(source, "__len__") and not isinstance(source, Mapping | np.ndarray):
        source = list(source)
    listed = isinstance(source, list | tuple) and source and isinstance(source[0], Mapping)
    if isinstance(source, Mapping) or listed or shadows.stacked_shadow(source):
        return jobs.in_qiskits_order(read_document(source, options), source, options)
    if labelled and isinstance(source, list | np.ndarray):
        return jobs.in_qiskits_order(read_document(source, options), source, options)
    if type(source) is np.ndarray and source.dtype.kind in "iuf" and source.ndim:
        refuse_bare_counts(source)
    return [Dataset(source)]


def _from_pandas(table: Any, options: DataOptions) -> Any:
    """A Series as a mapping, named columns as records, or a grid whichever way it is turned."""
    if options.columns and table.ndim == 2:
        return table.reset_index(drop=not any(table.index.names)).to_dict("records")
    if options.lists_labels and all(kind.kind in "iuf" for kind in np.ravel(table.dtypes)):
        return (
            table.to_numpy() if table.ndim == 1 or 0 in table.columns else table.to_dict("records")
        )
    if table.ndim == 1:
        return table.to_dict()
    if any(read_heading(str(name)).role in records.LABELS for name in table.columns):
        return table.reset_index(drop=not any(table.index.names)).to_dict("records")
    if list(table.columns) == list(table.index) == list(range(len(table))):
        return table.to_numpy()
    if all(str(name)[:1].isdigit() for name in table.columns):
        table = table.T
    elif any(read_heading(str(name)).role not in ("settings", "") for name in table.columns):
        return table.reset_index().to_dict("records")
    return {setting: column.dropna() for setting, column in table.items()}


def _as_detected(dataset: Dataset) -> Dataset:
    """Plain counts in a file do not tell whether they are shots or a detector's events."""
    plain = isinstance(dataset.data, Counts) and dataset.data.detected is None
    shots = "settings" in dataset.used_options or "shots" in dataset.stated
    return (
        replace(dataset, data=replace(dataset.data, detected=True))
        if plain and not shots
        else dataset
    )


def _read_text(text: str, path: Path, options: DataOptions) -> list[Dataset]:
    if is_assignments(text):
        return [read_assignments(text, path, options)]
    try:
        return _read_table(Table.from_text(text), options)
    except UnrecognisedError:
        if not (found := _COUNTS_IN_LINE.search(text)):
            raise
    raise UnrecognisedError(
        f"line {line_at(text, found.start())} holds JSON among other text; keep only the JSON, "
        "as one value or one on each line, and list any settings in settings (--settings)"
    )


def _read_table(table: Table, options: DataOptions) -> list[Dataset]:
    shadow = None if options.columns else shadows.read_shadow(table)
    return [shadow] if shadow else read_table(table, options)


def _by_setting(files: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """The JSON files of a folder, by the setting in their names."""
    documents: dict[str, Any] = {}
    for name, document in files.items():
        with naming_file(folder / name):
            if len(found := SETTING_IN_NAME.findall(name.rpartition(".")[0])) == 1:
                add_once(documents, found[0].upper(), document, "setting")
            elif jobs.is_job(document):
                documents.setdefault("", []).append(document)
            else:
                raise NLMError("this is no saved job, and its name holds no setting such as XZ")
    return documents


def read_readout_file(path: PathLike, encoding: str | None) -> Any:
    """The confusion matrices or calibration counts in a file."""
    with naming_file(path):
        container = open_container(path, encoding)
        content = container.content
        if container.form in (containers.TEXT, containers.XLSX):
            return _readout_table(
                [Table.from_text(content)] if isinstance(content, str) else [*content.values()]
            )
        if jobs.is_job(content):
            counts = jobs.read_job(content, DataOptions())[0].data
            if not isinstance(counts, Counts) or not (
                calibration := split_calibration(counts.outcomes)[1]
            ):
                raise NLMError("these results are not those of calibration_circuits")
            return SavedCalibration(calibration)
        if isinstance(content, dict) and container.form != containers.JSON and len(content) == 1:
            [content] = content.values()
        return all_unpacked(
            content.get("readout", content) if isinstance(content, dict) else content, bool
        )


def _readout_table(tables: list[Table]) -> Any:
    for table in tables:
        try:
            [dataset, *others] = read_headed(table, list(table), DataOptions())
        except UnrecognisedError:
            if len(tables) == 1 and (matrix := bare_matrix(table)):
                return matrix
        else:
            if is_calibration(dataset) and not others:
                return dataset.data.outcomes
    raise NLMError("a calibration table has the header prepared,outcome,count")
