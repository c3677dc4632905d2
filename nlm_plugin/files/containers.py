"""From a path to what the file holds: text, a document, or named tables and arrays.

A container is recognised by its content. Nothing here knows what the numbers mean.
"""

import contextlib
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.limits import check_limit
from nlm_plugin.files.decoding import decode, naming_file, parse_json, read_bytes, read_text
from nlm_plugin.files.entries import neighbours, select
from nlm_plugin.files.hdf5 import read_hdf5
from nlm_plugin.files.matlab import read_matlab
from nlm_plugin.files.numpy_files import read_npy, read_npz
from nlm_plugin.files.output import PathLike
from nlm_plugin.files.packed import GZIP, gunzip, open_archive
from nlm_plugin.files.spreadsheet import WORKBOOK, read_workbook
from nlm_plugin.files.table import Table

TEXT, JSON, QPY, XLSX, FOLDER = "text", "JSON", "QPY", "workbook", "folder"
NUMPY, MATLAB, HDF5 = "NumPy", "MATLAB", "HDF5"

_NPY, _QISKIT, _HDF = b"\x93NUMPY", b"QISKIT", b"\x89HDF\r\n\x1a\n"
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_BINARY = (_NPY, *_ZIP, _QISKIT, _HDF, b"MATLAB ")
_PICKLE = (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05")
_UNREAD = {
    b"\xd0\xcf\x11\xe0": "a spreadsheet of an old kind; save it as .xlsx or CSV",
    b"version https://git-lfs": "a Git LFS pointer; fetch the file with git lfs pull",
    b"PAR1": "a Parquet file; pass pandas.read_parquet(path), or save that as CSV",
}
_IN_FOLDER = (".json", ".csv", ".tsv", ".txt", ".dat")
_JSON_START = re.compile(r"""\s*+(?:\{\s*+["'}]|\[[\s\[]*+["'{])""")
_MAYBE_JSON = re.compile(r'\s*+(?:\[\s*+\[|[\[{][^"]*+")')
_BRACED_NUMBERS = re.compile(r"\s*+(?:\{\s*+)++-?[0-9]")
_JSON_LINES = re.compile(r"\s*+\{.*\}[ \t]*+\n\s*+\{")
_PRINTED = re.compile(r"\bCounter\((\{[^{}]*+\})\)")
_PRINTED_SCALAR = re.compile(r"\bnp\.(?:u?int[0-9]++|float[0-9]++|str_)\(([^()]*+)\)")
_FILE_CELLS = 512
"""Opening a file of a folder takes as long as reading this many cells."""


@dataclass(frozen=True)
class Container:
    """An opened file.

    Attributes:
        form: Its format.
        content: Text, the bytes of QPY, a JSON document, an array, or entries by name. An entry
            is a table, an array that may still be packed, a plain value or a group of entries.
        path: Where it is.
        chosen: The name of `content`, if a key chose it.
        beside: The other entries of its group, and of the groups around that.
        left_out: The keys of all that was not chosen.
    """

    form: str
    content: Any
    path: Path
    chosen: str = ""
    beside: Mapping[str, Any] = field(default_factory=dict)
    left_out: tuple[str, ...] = ()

    def choosing(self, key: Any) -> "Container":
        """The entry under a key such as "run/counts"."""
        if self.form in (TEXT, QPY):
            raise NLMError("key (--key) chooses among arrays or sheets, and this file has none")
        content, others = select(self.content, key)
        beside = neighbours(self.content, str(key).strip("/"))
        name = str(key).strip("/").rpartition("/")[2]
        return Container(self.form, content, self.path, name, beside, tuple(others))

    @property
    def suffix(self) -> str:
        """The file's extension in lower case, without that of gzip."""
        return _suffix(self.path)


def open_container(path: PathLike, encoding: str | None = None) -> Container:
    """The container at `path`. Limits on size are checked before anything is unpacked."""
    path = Path(os.fsdecode(path))
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        return Container(FOLDER, _folder(path, encoding), path)
    data = gunzip(read_bytes(path, (*_BINARY, GZIP)), _BINARY)
    return Container(*(_binary(data, path) or _text(decode(data, encoding), _suffix(path))), path)


def _suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def _binary(data: bytes, path: Path) -> tuple[str, Any] | None:
    suffix = _suffix(path)
    if data.startswith(_NPY):
        return NUMPY, read_npy(data)
    if data.startswith(_ZIP):
        archive = open_archive(data, "file_bytes")
        if WORKBOOK in archive.namelist():
            return XLSX, read_workbook(data)
        if not (arrays := read_npz(archive)):
            raise NLMError("this archive holds no .npy array; unpack it, or save a table as CSV")
        return NUMPY, arrays
    if data.startswith(_QISKIT) and (suffix == ".qpy" or b"\0" in data[:32]):
        return QPY, data
    if any(data.startswith(_HDF, start) for start in (0, 512, 1024, 2048)):
        return MATLAB if data.startswith(b"MATLAB") else HDF5, read_hdf5(data)
    marked = data.startswith(b"MATLAB") and data[126:128] in (b"IM", b"MI")
    if marked or (suffix == ".mat" and b"\0\0" in data[:8]):
        return MATLAB, read_matlab(data)
    if data.startswith(_PICKLE) or suffix in (".pkl", ".pickle"):
        raise NLMError(
            "this is a pickle, which is never loaded because it can run code. If you trust it, "
            "turn it into JSON in Python: import json, pickle; "
            f"data = pickle.load(open({str(path)!r}, 'rb')); json.dump(data, open('data.json', "
            "'x'), default=lambda x: x.tolist() if hasattr(x, 'tolist') else str(x))"
        )
    for mark, description in _UNREAD.items():
        if data.startswith(mark):
            raise NLMError(f"this is {description}")
    if suffix in (".npy", ".npz", ".qpy", ".h5", ".hdf5") and data:
        raise NLMError(f"this is not a {suffix} file: it does not start as one")
    return None


def _text(text: str, suffix: str) -> tuple[str, Any]:
    if _BRACED_NUMBERS.match(text) and ":" not in text:  # a list as Mathematica writes it
        text = text.replace("{", "[").replace("}", "]")
    if "{" in text[:200] and '"' not in text and _JSON_START.match(printed := _as_literals(text)):
        text = printed
    if suffix == ".json" or _JSON_START.match(text):
        return JSON, _json(text)
    if _MAYBE_JSON.match(text):  # or an array as NumPy prints it, or a title in brackets
        with contextlib.suppress(NLMError):
            return JSON, _json(text)
    return TEXT, text


def _as_literals(text: str) -> str:
    """What Python prints, without the names of counters and of NumPy's scalars."""
    return _PRINTED.sub(r"\1", _PRINTED_SCALAR.sub(r"\1", text))


def _json(text: str) -> Any:
    """One JSON value, a list of those that stand one on each line, or what Python prints."""
    size = sum(map(text.count, ",[{"))
    check_limit("table_cells", size, f"the JSON has about {size} items")
    if _JSON_LINES.match(text):
        text = "[" + re.sub(r"\}(?=[ \t]*+\n\s*+\{)", "},", text) + "]"
    return parse_json(text if '"' in text else text.replace("'", '"'))


def _folder(path: Path, encoding: str | None) -> dict[str, Any]:
    """The JSON files of a folder and of its folders, or else its tables, by name."""
    found = sorted(file for file in (*path.glob("*"), *path.glob("*/*")) if file.is_file())
    files = [file for file in found if file.suffix == ".json"]
    files = files or [file for file in found if file.suffix.lower() in _IN_FOLDER]
    if not files:
        raise NLMError("cannot read a folder without JSON files or tables; give a file")
    size = sum(file.stat().st_size for file in files)
    check_limit("text_bytes", size, f"the folder's files have {size} bytes")
    entries, cells = {}, _FILE_CELLS * len(files)
    for file in files:
        with naming_file(file):
            text = read_text(file, encoding)
            cells += sum(map(text.count, ",;\t\n"))
            check_limit("table_cells", cells, f"the folder's files count as {cells} cells")
            form, content = _text(text, _suffix(file))
            name = file.relative_to(path).as_posix()
            entries[name] = Table.from_text(text) if form == TEXT else content
    return entries
