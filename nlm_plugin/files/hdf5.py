"""HDF5, and MATLAB's version 7.3, through h5py. Only what is stored in the file itself is read."""

import functools
import io
import math
from typing import Any

import numpy as np

from nlm_plugin.core.extras import require
from nlm_plugin.core.foreign import refusing
from nlm_plugin.core.limits import check_limit
from nlm_plugin.files.entries import Packed, Unread, unpacked
from nlm_plugin.files.matlab import OBJECT
from nlm_plugin.files.numbers import by_number
from nlm_plugin.files.numpy_files import as_entry

_DAMAGED = "the HDF5 file is damaged"
_LINK = Unread("a link, which is not followed; name the array itself, or copy it into the file")
_OUTSIDE = Unread("an array stored in other files, which are not opened; copy it into this one")
_RAGGED = Unread("an array of references or of rows of unequal length, which is not read")
_OBJECT_CELLS = 512
"""Opening a group, an array or an attribute takes as long as reading this many cells."""

_TEXTS_AT_ONCE = 16
"""Texts may all point to one long one, so their size is only known as they are read."""


def read_hdf5(data: bytes) -> dict[str, Any]:
    """The groups, arrays and attributes by name. An array's attribute is `array.attribute`."""
    h5py = require("h5py", "hdf5")
    with refusing(_DAMAGED):
        return _Walker(h5py).group(h5py.File(io.BytesIO(data), "r"), 1)


class _Walker:
    """Lists the entries of one file, which share the limits."""

    def __init__(self, h5py: Any) -> None:
        self.h5py, self.cells, self.bytes = h5py, 0, 0

    def charge(self, cells: int = 0, size: int = 0) -> None:
        self.cells, self.bytes = self.cells + cells, self.bytes + size
        check_limit("table_cells", self.cells, f"its entries count as {self.cells} cells")
        check_limit("file_bytes", self.bytes, f"its arrays unpack to {self.bytes} bytes")

    def group(self, group: Any, depth: int) -> dict[str, Any]:
        entries = self.attributes(group, "")
        self.charge(len(group) * _OBJECT_CELLS)
        for name in sorted(group, key=by_number):
            if not isinstance(group.get(name, getlink=True), self.h5py.HardLink):
                entries[name] = _LINK
            elif name not in ("#refs#", "#subsystem#"):  # MATLAB's own stores
                entries[name] = self.entry(item := group[name], depth + 1)
                if isinstance(item, self.h5py.Dataset):
                    entries |= self.attributes(item, f"{name}.")
        return entries

    def attributes(self, item: Any, prefix: str) -> dict[str, Any]:
        found = {}
        for name in item.attrs:
            self.charge(_OBJECT_CELLS // 4)
            if not name.startswith(("MATLAB_", "H5PATH")):
                stored = item.attrs.get_id(name)
                texts = stored.dtype.hasobject * math.prod(stored.shape or ())
                self.charge(texts * _OBJECT_CELLS)
                value = np.asarray(item.attrs[name])
                value = value.astype(str) if value.dtype.hasobject else value
                self.charge(size=value.nbytes)
                found[prefix + name] = as_entry(value.shape, value.dtype, value.copy)
        return found

    def entry(self, item: Any, depth: int) -> Any:
        check_limit("nesting", depth, f"groups are nested {depth} deep")
        if "MATLAB_object_decode" in item.attrs:
            return OBJECT
        if isinstance(item, self.h5py.Group):
            return self.group(item, depth)
        if not isinstance(item, self.h5py.Dataset) or not item.size or "MATLAB_empty" in item.attrs:
            return None
        if item.external or item.is_virtual:
            return _OUTSIDE
        cell = self.h5py.check_ref_dtype(item.dtype) is self.h5py.Reference
        if "MATLAB_class" in item.attrs or cell:
            shape = tuple(length for length in item.shape[::-1] if length > 1)
            return Packed(shape, lambda: self.matlab_array(item, depth))
        if item.dtype.hasobject and not (item.dtype.names or self.is_text(item.dtype)):
            return _RAGGED
        return as_entry(item.shape, item.dtype, functools.cache(lambda: self.array(item)))

    def is_text(self, dtype: Any) -> bool:
        return self.h5py.check_string_dtype(dtype) is not None

    def array(self, item: Any) -> Any:
        self.charge(size=max(item.size, math.prod(item.chunks or ())) * item.dtype.itemsize)
        with refusing(_DAMAGED):
            if not (item.dtype.hasobject and item.ndim):
                return item[()]
            self.charge(item.size * _OBJECT_CELLS // _TEXTS_AT_ONCE)
            blocks = []
            for start in range(0, len(item), _TEXTS_AT_ONCE):
                blocks.append(item[start : start + _TEXTS_AT_ONCE])
                self.charge(size=len(str(blocks[-1].tolist())))
            return np.concatenate(blocks)

    def matlab_array(self, item: Any, depth: int) -> Any:
        """MATLAB stores axes in reverse, text as its codes, and a cell as references."""
        array = np.asarray(self.array(item)).T

        def cell(reference: Any) -> Any:
            if isinstance(reference, np.ndarray):
                return [*map(cell, reference)] if reference.ndim else cell(reference.item())
            self.charge(_OBJECT_CELLS)
            return loaded(self.entry(item.file[reference], depth + 1))

        def loaded(entry: Any) -> Any:
            if isinstance(entry, dict):
                return {name: loaded(inner) for name, inner in entry.items()}
            return unpacked(entry)

        with refusing(_DAMAGED):
            if array.dtype.hasobject:
                return cell(array.squeeze())
            if item.attrs.get("MATLAB_class") in (b"char", "char"):
                self.charge(array.size)
                lines = ["".join(map(chr, row)).strip() for row in array.tolist()]
                return lines if len(lines) > 1 else lines[0]
            return (array["real"] + 1j * array["imag"] if array.dtype.names else array).squeeze()
