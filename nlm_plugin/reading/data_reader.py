"""From a path or an object to its layout, and the data in it."""

import contextlib
import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from nlm_plugin.adapters.counts import split_calibration
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.extras import comes_from
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.state import State
from nlm_plugin.core.validation import shown
from nlm_plugin.files.decoding import decode, naming_file, parse_json, read_bytes, read_text
from nlm_plugin.files.output import PathLike
from nlm_plugin.files.packed import GZIP, ZIP, archived_arrays, inflate, open_archive, plain_array
from nlm_plugin.files.spreadsheet import WORKBOOK, read_workbook
from nlm_plugin.files.table import Row, Table
from nlm_plugin.reading import kwiat
from nlm_plugin.reading.documents import jobs, records, shadows
from nlm_plugin.reading.documents.layouts import read_document
from nlm_plugin.reading.measured.kinds import Counts, SavedCalibration
from nlm_plugin.reading.measured.labels import add_once, naming
from nlm_plugin.reading.options import DataOptions
from nlm_plugin.reading.plan import Dataset, unused_note
from nlm_plugin.reading.reader import read_file
from nlm_plugin.reading.states.arrays import role_of
from nlm_plugin.reading.tables.headings import read_heading
from nlm_plugin.reading.tables.layouts import (
    NoLayoutError,
    read_headed,
    read_rows,
    read_table,
)
from nlm_plugin.reading.tables.matrices import bare_matrix, square_table

_JSON_START = re.compile(r'\s*+(?:\{\s*+"|\[\s*+[\[{])')
_JSON_LINES = re.compile(r"\s*+\{.*\}[ \t]*+\n\s*+\{")
_MOST_TITLES = 50
_NPY = b"\x93NUMPY"
_NOT_TEXT = (_NPY, b"\x80", b"\xd0\xcf\x11\xe0", b"MATLAB ", b"\x89HDF", b"version https://git-lfs")
"""Files that the reader of states opens, or names as what they are."""

_SETTING = re.compile(r"(?<![A-Za-z])(?:[IZXYWVUTS]{2,}|[ixyz]{2,})(?![A-Za-z])")


def read_object(source: Any, options: DataOptions) -> list[Dataset]:
    """The data in an object: one entry, or one for each point of a sweep."""
    if jobs.is_job(source):
        return jobs.read_job(source, options)
    if comes_from(source, "pandas"):
        source = _from_pandas(source)
    if shadow := shadows.stacked_shadow(source):
        return read_document(shadow, options)
    if (
        options.settings is not None
        and hasattr(source, "__len__")
        and not isinstance(source, Mapping)
    ):
        source = list(source)
    listed = isinstance(source, list | tuple) and source
    if isinstance(source, Mapping) or (
        listed and (options.settings is not None or isinstance(source[0], Mapping))
    ):
        return read_document(source, options)
    return [Dataset(source)]


def _from_pandas(table: Any) -> Any:
    """A Series as a mapping, named columns as records, or a grid whichever way it is turned."""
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


def read_path(path: PathLike, encoding: str | None, options: DataOptions) -> list[Dataset]:
    """The data in a file, or in a folder of saved results."""
    path = Path(os.fsdecode(path))
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        return read_document(_folder(path, encoding), options)
    data = _bytes(path)
    if data.startswith(ZIP):
        with open_archive(data, "file_bytes") as archive:
            names = [name.removesuffix(".npy") for name in archive.namelist()]
            if WORKBOOK in names:
                return _read_workbook(read_workbook(data), options)
            states = {"density", "amplitudes", "state", "real"} & set(map(role_of, names))
            if len({*names} - {"dims"}) > 1 and not states and archive.namelist() != names:
                return read_document(archived_arrays(archive), options)
    if data.startswith(_NPY):
        array = None
        with contextlib.suppress(NLMError):  # the reader of states names the fault
            array = plain_array(data)
        if shadow := shadows.stacked_shadow(array):
            return read_document(shadow, options)
    if data.startswith((ZIP, *_NOT_TEXT)) or path.suffix.lower() in (".npy", ".npz"):
        return [Dataset(read_file(path, dims=options.dims))]
    datasets = _read_text(decode(data, encoding), path, encoding, options)
    return [replace(dataset, data=_as_detected(dataset)) for dataset in datasets]


def _as_detected(dataset: Dataset) -> Any:
    """Plain counts in a file do not tell whether they are shots or a detector's events."""
    plain = isinstance(dataset.data, Counts) and dataset.data.detected is None
    shots = "settings" in dataset.used_options or "shots" in dataset.stated
    return replace(dataset.data, detected=True) if plain and not shots else dataset.data


def _bytes(path: PathLike) -> bytes:
    data = read_bytes(path, (ZIP, GZIP, _NPY))
    return inflate(data, "text_bytes") if data.startswith(GZIP) else data


def _json(text: str) -> Any:
    """One JSON value, or a list of those that stand one on each line."""
    if _JSON_LINES.match(text):
        text = "[" + re.sub(r"\}(?=[ \t]*+\n\s*+\{)", "},", text) + "]"
    return parse_json(text)


def _read_text(text: str, path: Path, encoding: str | None, options: DataOptions) -> list[Dataset]:
    if path.suffix.lower() == ".json" or _JSON_START.match(text):
        return read_document(_json(text), options)
    if any(match[1] == "tomo_input" or match[2] for match in kwiat.ASSIGNMENT.finditer(text)):
        beside = path.with_name(re.sub("(.*)data", r"\1conf", path.name, flags=re.IGNORECASE))
        if "conf[" in text or beside == path or not beside.is_file():
            return [kwiat.read_assignments(text, options)]
        dataset = kwiat.read_assignments(f"{text}\n{read_text(beside, encoding)}", options)
        note = f"The configuration was read from {beside.name}."
        return [replace(dataset, notes=(note, *dataset.notes))]
    table = Table.from_text(text)
    shadow = shadows.read_shadow(table)
    return [shadow] if shadow else read_table(table, options)


def _read_workbook(tables: dict[str, Table], options: DataOptions) -> list[Dataset]:
    """The data on each sheet that has any. Several such sheets are the points of a sweep."""
    if len(tables) == 2:  # the real and the imaginary part of a matrix, perhaps
        stacked = [row for table in tables.values() for row in table]
        if all(map(bare_matrix, tables.values())) and (
            matrix := square_table(stacked, options, physical_only=True)
        ):
            return [matrix]
    if joined := _sheets_by_setting(tables, options):
        return joined
    found: dict[str, list[Dataset]] = {}
    faults = []
    for name, table in tables.items():
        try:
            with naming(f"sheet {shown(name)}"):
                datasets = read_table(table, options)
        except NoLayoutError as error:
            faults.append(error)
            continue
        if len(tables) == 1 or not _is_calibration(datasets[0]):
            found[name] = datasets
    if not found:
        raise faults[0] if faults else NLMError("the workbook holds no measured data")
    if len(found) < len(tables) and any(isinstance(c[0].data, State) for c in found.values()):
        for name, table in tables.items():
            if name not in found and bare_matrix(table):
                raise NLMError(
                    f"sheet {shown(name)} may be an imaginary part; put both on one sheet"
                )
    note = unused_note("sheets", [name for name in tables if name not in found])
    return [
        replace(
            c, notes=c.notes + note, point={"sheet": name, **c.point} if len(found) > 1 else c.point
        )
        for name, datasets in found.items()
        for c in datasets
    ]


def _sheets_by_setting(tables: dict[str, Table], options: DataOptions) -> list[Dataset]:
    """The data on sheets that are named by setting and list outcomes, as one table."""
    cells: list[tuple[str, ...]] = []
    origins: list[str] = []
    used: list[str] = []
    for name, table in tables.items():
        rows, settings = list(table), _SETTING.findall(name)
        roles = ({read_heading(cell).role for cell in row.cells} for row in rows[:_MOST_TITLES])
        top = next((i for i, r in enumerate(roles) if "outcome" in r and "setting" not in r), None)
        if len(settings) != 1 or top is None:
            continue
        header = ("setting", *rows[top].cells)
        if cells and header != cells[0]:
            raise NLMError(f"sheet {shown(name)} has other headings than sheet {shown(used[0])}")
        cells += [header, *((settings[0], *row.cells) for row in rows[top + 1 :])]
        origins += [f"sheet {shown(name)}: line {row.line}" for row in rows[top:]]
        used.append(name)
    if len(used) < 2:
        return []

    def place(match: re.Match[str]) -> str:
        return origins[int(match[1])] + (f", column {int(match[2]) - 1}" if match[2] else "")

    try:
        datasets = read_rows([Row(line, row) for line, row in enumerate(cells)], options)
    except NLMError as error:
        error.args = (re.sub(r"\bline (\d+)(?:, column (\d+))?", place, str(error), count=1),)
        raise
    note = unused_note("sheets", [name for name in tables if name not in used])
    return [replace(dataset, notes=dataset.notes + note) for dataset in datasets]


def _is_calibration(dataset: Dataset) -> bool:
    return isinstance(dataset.data, Counts) and not split_calibration(dataset.data.outcomes)[0]


def _folder(path: Path, encoding: str | None) -> dict[str, Any]:
    """The JSON files of a folder and of its folders, by the setting in their names."""
    files = sorted(
        file for file in (*path.glob("*.json"), *path.glob("*/*.json")) if file.is_file()
    )
    size = sum(file.stat().st_size for file in files)
    check_limit("text_bytes", size, f"the folder's files have {size} bytes")
    if not files:
        raise NLMError("this is a folder without JSON files; give a file, or a folder of results")
    documents: dict[str, Any] = {}
    for file in files:
        name = file.relative_to(path).with_suffix("").as_posix()
        with naming_file(file):
            document, found = parse_json(read_text(file, encoding)), _SETTING.findall(name)
            if len(found) == 1:
                add_once(documents, found[0].upper(), document, "setting")
            elif jobs.is_job(document):
                documents.setdefault("", []).append(document)
            else:
                raise NLMError("this is no saved job, and its name holds no setting such as XZ")
    return documents


def read_readout_file(path: PathLike, encoding: str | None) -> Any:
    """The confusion matrices or calibration counts in a file."""
    with naming_file(path):
        data = _bytes(path)
        if data.startswith(_NPY):
            return plain_array(data)
        if data.startswith(ZIP):
            tables = list(read_workbook(data).values())
        elif not _JSON_START.match(text := decode(data, encoding)):
            tables = [Table.from_text(text)]
        elif jobs.is_job(document := _json(text)):
            counts = jobs.read_job(document, DataOptions())[0].data.outcomes
            if not (calibration := split_calibration(counts)[1]):
                raise NLMError("these results are not those of calibration_circuits")
            return SavedCalibration(calibration)
        else:
            return document.get("readout", document) if isinstance(document, dict) else document
        for table in tables:
            try:
                [dataset, *others] = read_headed(table, list(table), DataOptions())
            except NoLayoutError:
                if len(tables) == 1 and (matrix := bare_matrix(table)):
                    return matrix
            else:
                if _is_calibration(dataset) and not others:
                    return dataset.data.outcomes
        raise NLMError("a calibration table has the header prepared,outcome,count")
