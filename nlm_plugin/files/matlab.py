"""MATLAB files before version 7.3, through SciPy. Sizes are checked before it sees them."""

import io
import math
import struct
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.foreign import refusing
from nlm_plugin.core.limits import check_limit
from nlm_plugin.files.entries import Unread
from nlm_plugin.files.packed import inflate

OBJECT = Unread(
    "a MATLAB object, such as a string or a table, which only MATLAB can read; save it through "
    "cellstr, table2struct or writetable"
)
_DAMAGED = "the MATLAB file is damaged"
_HEADER, _MATRIX, _COMPRESSED = 128, 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _CHAR, _SPARSE, _LAST_NUMERIC, _OPAQUE = 1, 4, 5, 15, 17
_ELEMENT_CELLS = 8
"""An element, such as one entry of a cell array, takes as long to read as this many cells."""


def read_matlab(data: bytes) -> dict[str, Any]:
    """The variables by name, without axes of length 1. A struct is a group, and a cell a list."""
    from scipy.io import loadmat

    with refusing(_DAMAGED), warnings.catch_warnings(action="ignore"):
        if data.startswith(b"MATLAB"):  # version 4 has no header, and no compression
            data = _Checker("<" if data[126:_HEADER] == b"IM" else ">").unpacked(data)
        variables = loadmat(io.BytesIO(data), squeeze_me=True)
        return {name: _plain(value) for name, value in variables.items() if name[:2] != "__"}


class _Checker:
    """Walks the elements of a file, since SciPy allocates whatever size an element claims."""

    def __init__(self, order: str) -> None:
        self.order, self.cells, self.numbers = order, 0, 0

    def unpacked(self, data: bytes) -> bytes:
        parts, size = [data[:_HEADER]], 0
        for kind, body in self.elements(memoryview(data)[_HEADER:]):
            if kind == _COMPRESSED:
                whole = inflate(bytes(body), "file_bytes", size)
                size += len(whole)
                [(kind, body)] = self.elements(memoryview(whole))
            self.check_matrix(body, 1)
            parts += [struct.pack(f"{self.order}II", kind, len(body)), bytes(body)]
        return b"".join(parts)

    def elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        at = 0
        while at + 8 <= len(data):
            self.count(_ELEMENT_CELLS)
            kind, size = struct.unpack_from(f"{self.order}II", data, at)
            start, step = at + 8, 8 + size + (0 if kind == _COMPRESSED else -size % 8)
            if kind >> 16:  # the short form, with up to four bytes inside the tag
                kind, size, start, step = kind & 0xFFFF, kind >> 16, at + 4, 8
            if start + size > min(len(data), at + step):
                raise NLMError(f"{_DAMAGED}: it is cut short")
            yield kind, data[start : start + size]
            at += step

    def check_matrix(self, data: memoryview, depth: int) -> None:
        check_limit("nesting", depth, f"cells or structs are nested {depth} deep")
        if not (parts := list(self.elements(data))):
            return
        (flags,) = struct.unpack_from(f"{self.order}I", parts[0][1])
        form, inner = flags & 0xFF, [body for kind, body in parts if kind == _MATRIX]
        sound = all(kind in _PLAIN_TYPES or kind == _MATRIX for kind, _ in parts)
        size = 0
        sound = sound and len(parts[0][1]) == 8
        if form != _OPAQUE:
            sound = sound and len(parts[1][1]) >= 8
            size = math.prod(np.frombuffer(parts[1][1], f"{self.order}u4")[:64].tolist())
        if _CHAR <= form <= _LAST_NUMERIC:
            wanted = (6 if form == _SPARSE else 4) + bool(flags & 0x800)  # with imaginary parts
            sound = sound and not inner and len(parts) == wanted
            self.numbers += size * (8 if form in (_CHAR, _SPARSE) else 1)
            check_limit("file_bytes", self.numbers, f"the arrays claim {self.numbers} bytes")
        else:
            names = parts[min(4, len(parts) - 1)][1]  # of the fields, 32 bytes or so each
            self.count(size * (1 if form == _CELL else 1 + len(names) // 32))
        if not sound:
            raise NLMError(f"{_DAMAGED}: an array lacks a part, or has one of an unknown type")
        for body in inner:
            self.check_matrix(body, depth + 1)

    def count(self, cells: int) -> None:
        self.cells += cells
        check_limit("table_cells", self.cells, f"its cells and structs count as {self.cells} cells")


def _plain(value: Any) -> Any:
    if type(value).__name__.startswith("Matlab"):
        return OBJECT
    if hasattr(value, "toarray"):
        value = value.tocsc()
        value.check_format(full_check=True)  # or SciPy writes wherever its indices point
        if (np.diff(value.indptr) < 0).any():
            raise NLMError(f"{_DAMAGED}: a sparse matrix has its columns out of order")
        value = value.toarray()
    if isinstance(value, str):
        return value.strip()
    if not hasattr(value, "dtype"):
        return value
    if value.dtype.names and not value.ndim:
        return {name: _plain(value[()][name]) for name in value.dtype.names}
    if value.dtype.kind in "OVU":
        return [_plain(item) for item in value] if value.ndim else _plain(value.item())
    return value if value.size else None
