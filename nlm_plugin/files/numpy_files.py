"""NumPy's .npy and .npz. A header is checked before its array is made, and nothing is unpickled."""

import io
import math
import warnings
import zipfile
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.foreign import refusing
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.validation import shown
from nlm_plugin.reading.states.arrays import StateArray, named_array

_HEADER_READERS = {(1, 0): npy.read_array_header_1_0, (2, 0): npy.read_array_header_2_0}


def npy_contents(data: bytes) -> StateArray:
    """The array of a .npy file."""
    return StateArray(_array(io.BytesIO(data), len(data)))


def npz_contents(data: bytes, spectrum: str | None = None) -> StateArray:
    """The only array of a .npz file, or the one whose name says that it is the state."""
    with refusing("the .npz file is damaged"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {
            member.filename[:-4]: member
            for member in archive.infolist()
            if member.filename.lower().endswith(".npy")
        }
        if not members:
            raise NLMError("this archive holds no .npy array; save a spreadsheet as CSV")

        def load(name: str) -> NDArray[Any]:
            size = members[name].file_size
            check_limit("file_bytes", size, f"the array {shown(name)} unpacks to {size} bytes")
            with archive.open(members[name]) as file:
                return _array(file, size)

        return named_array(members, load, lambda values, _: StateArray(values), spectrum)


def _array(file: IO[bytes], size: int) -> NDArray[Any]:
    """The array in a .npy stream of `size` bytes."""
    with refusing("the .npy header is damaged"), warnings.catch_warnings(action="ignore"):
        version = npy.read_magic(file)
        shape, fortran, dtype = _HEADER_READERS[min(version, (2, 0))](file)
    if dtype.hasobject:
        raise NLMError(
            "the array holds pickled Python objects, which are never loaded because they can "
            "run code; save an array of numbers, as numpy.save(path, numpy.asarray(state))"
        )
    if dtype.kind not in "iufc":
        raise NLMError(f"the array must hold numbers, but its type is {dtype}")
    count, present = math.prod(shape), size - file.tell()
    if count * dtype.itemsize != present or min(shape, default=1) < 1:
        raise NLMError(
            f"the header claims shape {shown(shape)} of {dtype}, but {present} bytes follow it; "
            "the file is empty, cut short, damaged or holds several arrays"
        )
    if len(shape) == 2 and shape[0] == shape[1]:
        check_limit("density_dimension", shape[0], f"the matrix has {shape[0]} rows")
    else:
        check_limit("dense_qubits", math.log2(count), f"the array has {count} amplitudes")
    with refusing("the array is damaged"):
        values = np.frombuffer(file.read(present), dtype, count)
        return values.reshape(shape, order="F" if fortran else "C")
