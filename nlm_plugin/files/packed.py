"""Compressed data and archives of arrays. Sizes are checked before anything is unpacked."""

import io
import math
import re
import warnings
import zipfile
import zlib
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.foreign import refusing
from nlm_plugin.core.limits import check_limit, current_limits

GZIP, ZIP = b"\x1f\x8b", b"PK\x03\x04"
_ANY_HEADER = zlib.MAX_WBITS | 32
_DAMAGED = "the gzip file is damaged"
_NO_PADDING = re.compile(rb"[^\0]")
_PIECE = 4096
_MOST_STREAMS = 2**19
"""Each joined stream takes time however empty it is, so it counts as this share of the limit."""

_ZIP_ENTRY, _MEMBER_BYTES = b"PK\x01\x02", 8192


def gunzip(data: bytes, binary: tuple[bytes, ...] = ()) -> bytes:
    """`data`, unpacked if gzipped. The content is text unless it starts as one of `binary`."""
    if not data.startswith(GZIP):
        return data
    with refusing(_DAMAGED):
        start = zlib.decompressobj(_ANY_HEADER).decompress(data[: 2**17], 16)
    return inflate(data, "file_bytes" if start.startswith(binary) else "text_bytes")


def inflate(data: bytes, limit: str, spent: int = 0) -> bytes:
    """The content of zlib or gzip data, which with `spent` earlier bytes stays within `limit`."""
    most, content, at = getattr(current_limits(), limit), io.BytesIO(), 0
    what = f"the data unpack to more than {most} bytes"
    damaged = _DAMAGED if data.startswith(GZIP) else "the compressed data are damaged"
    with refusing(damaged):
        while member := _NO_PADDING.search(data, at):
            stream, at = zlib.decompressobj(_ANY_HEADER), member.start()
            while not stream.eof:  # zlib copies what it does not use, so it gets short pieces
                if not (piece := data[at : at + _PIECE]):
                    raise NLMError(f"{damaged}: the end is missing")
                spent += content.write(stream.decompress(piece))
                at += len(piece) - len(stream.unused_data)
                check_limit(limit, spent, what)
            spent += most // _MOST_STREAMS
            what = f"the compressed streams are too many, or unpack to more than {most} bytes"
    return content.getvalue()


def open_archive(data: bytes, limit: str) -> zipfile.ZipFile:
    """A zip archive whose members, unpacked, stay within `limit` together."""
    if (count := data.count(_ZIP_ENTRY)) > 1000:
        what = f"the archive has {count} members, which count {_MEMBER_BYTES} bytes each"
        check_limit(limit, count * _MEMBER_BYTES, what)
    with refusing("the archive is damaged"):
        archive = zipfile.ZipFile(io.BytesIO(data))
    members = archive.infolist()
    if {member.compress_type for member in members} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        # Python unpacks the other methods whole, whatever size the archive claims.
        raise NLMError("the archive is not compressed by the usual method, deflate; unpack it")
    size = sum(member.file_size for member in members)
    check_limit(limit, size, f"the file unpacks to {size} bytes")
    return archive


def plain_array(data: bytes) -> NDArray[Any]:
    """The numbers or strings in the bytes of a .npy file. Nothing is unpickled."""
    file = io.BytesIO(data)
    with refusing("an array is damaged"), warnings.catch_warnings(action="ignore"):
        first = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(file)
        if dtype.kind not in "biufcUS":
            raise NLMError("an array holds Python objects, which are never loaded; save numbers")
        if not 0 < math.prod(shape) * dtype.itemsize == len(data) - file.tell():
            raise NLMError(f"an array claims the shape {shape[:8]}, but is empty or cut short")
        array = npy.read_array(io.BytesIO(data), allow_pickle=False)
        return array.astype({"b": np.int8, "S": str}.get(dtype.kind, dtype), copy=False)
