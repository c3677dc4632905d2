"""The arrays inside the JSON that Qiskit, IBM Runtime, qiskit-experiments and Cirq write."""

import base64
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.validation import is_integer, shown
from nlm_plugin.files.numbers import whole_numbers
from nlm_plugin.files.packed import inflate, plain_array


class Unpacker:
    """Opens the arrays of one document, which share one limit. Plain arrays pass through."""

    def __init__(self) -> None:
        self._bytes = 0

    def __call__(self, encoded: Any, growth: float = 1) -> NDArray[Any]:
        """One array, which the caller will enlarge by the factor `growth`."""
        if not isinstance(encoded, Mapping):
            return np.asarray(encoded)
        array = _cirq(encoded) if "packed_digits" in encoded else self._qiskit(encoded["__value__"])
        self._bytes += math.ceil(array.nbytes * growth)
        check_limit("file_bytes", self._bytes, f"the arrays unpack to {self._bytes} bytes")
        return array

    def _qiskit(self, value: Any) -> NDArray[Any]:
        """A .npy file in base 64, which is compressed unless it says otherwise."""
        if isinstance(value, list):
            return np.asarray(value)
        fields = value["__value__"] if isinstance(value, Mapping) else {"encoded": value}
        data = base64.b64decode(fields["encoded"])
        if fields.get("compressed", True):
            data = inflate(data, "file_bytes", self._bytes)
        return plain_array(data)


def _cirq(record: Mapping[str, Any]) -> NDArray[Any]:
    data, shape = bytes.fromhex(record["packed_digits"]), tuple(whole_numbers(record["shape"]))
    if not all(map(is_integer, shape)):
        raise NLMError(f"a record has the shape {shown(shape)}")
    if not record["binary"]:
        return plain_array(data).reshape(shape)
    if -(-math.prod(shape) // 8) != len(data):
        raise NLMError(f"a record of {len(data)} bytes does not have the shape {shown(shape)}")
    return np.unpackbits(np.frombuffer(data, np.uint8), count=math.prod(shape)).reshape(shape)
