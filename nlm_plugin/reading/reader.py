"""Recognise a file by its content, and hand it to the reader of its format."""

import gzip
import io
import os
import re
import zlib
from pathlib import Path
from typing import Any

from nlm_plugin.adapters.bindings import Template
from nlm_plugin.core.circuit import Circuit
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.limits import check_limit, current_limits
from nlm_plugin.core.validation import check_choice, check_dims, shown
from nlm_plugin.files import numpy_files
from nlm_plugin.files.cirq_json import is_cirq, read_cirq_json
from nlm_plugin.files.decoding import decode, naming_file, parse_json, read_bytes
from nlm_plugin.files.output import PathLike
from nlm_plugin.files.qasm import is_qasm, read_qasm
from nlm_plugin.files.qpy import read_qpy
from nlm_plugin.files.stored import is_saved
from nlm_plugin.reading.states.arrays import SPECTRUM_KINDS, StateArray, to_state
from nlm_plugin.reading.states.documents import json_array
from nlm_plugin.reading.states.tables import text_array
from nlm_plugin.reading.unread import refuse_unread_json, refuse_unread_text

_BINARY = {".npy": b"\x93NUMPY", ".npz": b"PK", ".qpy": b"QISKIT"}
_GZIP = b"\x1f\x8b"
_UNREAD = {
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): (
        "a pickle, which is never loaded because it can run code; use numpy.save or qpy.dump"
    ),
    (b"\xd0\xcf\x11\xe0",): "a spreadsheet; save it as CSV",
    (b"MATLAB 5", b"MATLAB 7", b"\x89HDF"): "a MATLAB or HDF5 file; save the array as .npy or CSV",
    (b"version https://git-lfs",): "a Git LFS pointer; fetch the file with git lfs pull",
}
_JSON_START = re.compile(r"\s*+[\[{]")
_JSON_ONLY = re.compile(r'["{]')


def read_file(
    path: PathLike,
    *,
    dims: Any = None,
    spectrum: str | None = None,
    encoding: str | None = None,
    unbound: bool = False,
) -> Any:
    """The `State` in a file, its circuit or Cirq object, or the JSON of a saved result.

    Args:
        path: The file. docs/formats.md lists the formats.
        dims: The dimension of each site of a state or spectrum.
        spectrum: `"probabilities"` or `"coefficients"` if the file holds Schmidt values.
        encoding: The encoding of a text file, where it cannot be detected.
        unbound: Whether a circuit is wanted with its parameters open, for a sweep.
    """
    check_choice(spectrum, "spectrum", (None, *SPECTRUM_KINDS))
    with naming_file(path):
        content = _parse(Path(os.fsdecode(path)), dims, spectrum, encoding)
        if isinstance(content, StateArray):
            return to_state(content, dims, spectrum)
        if spectrum is not None:
            raise NLMError("spectrum (--spectrum) is for a list of Schmidt values, and this is not")
        if isinstance(content, Template):
            return content if unbound else _on_qubits(content.build(None), dims)
        return content


def _on_qubits(circuit: Circuit, dims: Any) -> Circuit:
    if dims is not None and check_dims(dims) != circuit.dims:
        raise NLMError(
            f"dims {shown(dims)} do not fit a source of {len(circuit.dims)} qubits; leave dims out"
        )
    return circuit


def _parse(path: Path, dims: Any, spectrum: str | None, encoding: str | None) -> Any:
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    data = _unpacked(read_bytes(path, (*_BINARY.values(), _GZIP)))
    if data.startswith(_BINARY[".npy"]):
        return numpy_files.npy_contents(data)
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return numpy_files.npz_contents(data, spectrum)
    if data.startswith(_BINARY[".qpy"]) and (suffix == ".qpy" or b"\0" in data[:32]):
        return read_qpy(data)
    for marks, description in _UNREAD.items():
        if data.startswith(marks):
            raise NLMError(f"this is {description}")
    if suffix in _BINARY and data:
        raise NLMError(f"this is not a {suffix} file: it does not start as one")
    text = decode(data, encoding)
    del data
    if suffix == ".json" or (_JSON_START.match(text) and _JSON_ONLY.search(text)):
        document = parse_json(text)
        if is_saved(document):
            return document
        if is_cirq(document):
            return read_cirq_json(document)
        refuse_unread_json(document)
        return json_array(document, dims, spectrum)
    refuse_unread_text(text, suffix)
    if suffix.startswith(".qasm") or is_qasm(text):
        return read_qasm(text, path, encoding)
    return text_array(text, dims, spectrum)


def _unpacked(data: bytes) -> bytes:
    if not data.startswith(_GZIP):
        return data
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            binary = file.peek(8).startswith(tuple(_BINARY.values()))
            limit = "file_bytes" if binary else "text_bytes"
            most = getattr(current_limits(), limit)
            size = 0  # measured first, so that a refusal allocates nothing
            while size <= most and (block := file.read(2**20)):
                size += len(block)
    except (OSError, EOFError, zlib.error) as error:
        raise NLMError(f"the gzip file is damaged: {error}") from error
    check_limit(limit, size, f"the file unpacks to more than {most} bytes")
    return gzip.decompress(data)
