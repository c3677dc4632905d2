"""NumPy's .npy and .npz. A header is checked before its array is made, and nothing is unpickled."""

import functools
import io
import math
import warnings
import zipfile
from collections.abc import Callable
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from nlm_plugin.core.errors import LimitError, NLMError
from nlm_plugin.core.foreign import refusing
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.validation import shown
from nlm_plugin.files.entries import Packed, Unread

_HEADER_READERS = {(1, 0): npy.read_array_header_1_0, (2, 0): npy.read_array_header_2_0}
_PICKLED = Unread(
    "an array of pickled Python objects, which are never loaded because they can run code; save "
    "an array of numbers, or a dictionary as JSON"
)


def read_npy(data: bytes) -> Any:
    """The array of a .npy file."""
    return _entry(lambda: io.BytesIO(data), len(data))


def read_npz(archive: zipfile.ZipFile) -> dict[str, Any]:
    """The arrays of a .npz file, by name."""
    entries = {}
    for member in archive.infolist():
        if member.filename.lower().endswith(".npy"):
            try:
                entry = _entry(functools.partial(archive.open, member), member.file_size)
            except LimitError:
                raise
            except NLMError as error:
                entry = Unread(f"a damaged array: {error}")
            entries[member.filename[:-4]] = entry
    return entries


def _entry(opened: Callable[[], IO[bytes]], size: int) -> Any:
    """The array in a .npy stream of `size` bytes."""
    quiet = warnings.catch_warnings(action="ignore")
    with refusing("the .npy header is damaged"), quiet, opened() as file:
        version = npy.read_magic(file)
        shape, fortran, dtype = _HEADER_READERS[min(version, (2, 0))](file)
        start = file.tell()
    if dtype.hasobject:
        return _PICKLED
    count, present = math.prod(shape), size - start
    if count * dtype.itemsize != present or min(shape, default=1) < 1 or not present:
        raise NLMError(
            f"the header claims shape {shown(shape)} of {dtype}, but {present} bytes follow it; "
            "the file is empty, cut short, damaged or holds several arrays"
        )

    @functools.cache
    def load() -> NDArray[Any]:
        with refusing("the array is damaged"), opened() as file:
            values = np.frombuffer(file.read(size), dtype, count, start)
            return values.reshape(shape, order="F" if fortran else "C")

    return as_entry(shape, dtype, load)


def as_entry(shape: tuple[int, ...], dtype: np.dtype[Any], load: Callable[[], Any]) -> Any:
    """An array still to be loaded. One with named fields is a group, with an array for each."""
    if not dtype.names:
        return Packed(shape, lambda: _plain(np.asarray(load())))
    return {
        name: as_entry(
            shape + dtype[name].shape, dtype[name].base, functools.partial(_field, load, name)
        )
        for name in dtype.names
    }


def _field(load: Callable[[], Any], name: str) -> Any:
    return load()[name]


def _plain(array: NDArray[Any]) -> NDArray[Any]:
    """Truth values as 0 and 1, and bytes as text."""
    if array.dtype.hasobject:  # HDF5's texts of any length
        texts = [str(x, "utf-8", "replace") if type(x) is bytes else str(x) for x in array.flat]
        return np.array(texts, object).reshape(array.shape)
    if array.dtype.kind in "SU":
        check_limit("text_bytes", array.nbytes, f"an array holds {array.nbytes} bytes of text")
    if array.dtype.kind == "S":
        return np.strings.decode(array, "utf-8", "replace")
    return array.astype(np.int8) if array.dtype.kind == "b" else array
