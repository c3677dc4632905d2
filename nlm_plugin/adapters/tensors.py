"""Matrix product states given as arrays. The adapters of the tensor libraries end here."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nlm_plugin.adapters.arrays import precision_of
from nlm_plugin.core.accuracy import Accuracy
from nlm_plugin.core.arrays import Dims
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.state import State
from nlm_plugin.core.validation import check_dims, check_finite, numeric_array, shown
from nlm_plugin.simulate.mps import Chain, ChainState


def from_tensors(arrays: Iterable[Any]) -> State:
    """A matrix product state as a source for `analyze` and `scan_cuts`.

    The amplitude of `|s_0 s_1 ...>` is `arrays[0][:, s_0, :] @ arrays[1][:, s_1, :] @ ...`, in
    any gauge and with any norm. The arrays are not changed, and never contracted to a vector.

    Args:
        arrays: One array for each site, of shape (left bond, site, right bond). The bonds at the
            two ends have length 1, or are left out.

    Raises:
        NLMError: The shapes do not make a chain, or the state is zero.
    """
    return read_tensors(arrays)


def read_tensors(arrays: Iterable[Any]) -> ChainState:
    """What `from_tensors` does, for the adapters that go on to amend the state."""
    if isinstance(arrays, str | bytes) or not np.iterable(arrays):
        raise NLMError(f"arrays must be a list with one array a site, got {shown(arrays)}")
    tensors = [numeric_array(array, f"the tensor of site {i}") for i, array in enumerate(arrays)]
    if len(tensors) < 2:
        raise NLMError(f"a matrix product state needs at least two sites, got {len(tensors)}")
    if tensors[0].ndim == 2:
        tensors[0] = tensors[0][None]
    if tensors[-1].ndim == 2:
        tensors[-1] = tensors[-1][..., None]
    dims = _site_dims(tensors)
    for site, tensor in enumerate(tensors):
        check_finite(tensor, f"the tensor of site {site}")
    doubles = [np.asarray(t, complex if t.dtype.kind == "c" else float) for t in tensors]
    return ChainState(
        dims=dims,
        chain=Chain.from_tensors(doubles),
        wires=tuple(range(len(dims))),
        order="site i is the i-th tensor",
        accuracy=Accuracy(tolerance=max(map(precision_of, tensors))),
    )


def _site_dims(tensors: Sequence[NDArray[Any]]) -> Dims:
    bond, order = 1, "the axes must be (left bond, site, right bond)"
    for site, tensor in enumerate(tensors):
        if tensor.ndim != 3 or not tensor.size:
            raise NLMError(f"the tensor of site {site} has the shape {tensor.shape}; {order}")
        if len(tensor) != bond:
            fits = f"site {site - 1} ends in a bond of {bond}" if site else "the chain must be open"
            raise NLMError(
                f"the tensor of site {site} has the shape {tensor.shape}, but {fits}; {order}"
            )
        bond = tensor.shape[2]
    if bond != 1:
        raise NLMError(f"the last tensor has the shape {tensor.shape}, but the chain must be open")
    return check_dims([tensor.shape[1] for tensor in tensors], "the dimensions of the sites")


def opened(tensors: Sequence[NDArray[Any]]) -> list[NDArray[Any]]:
    """A periodic chain as an open one, whose bonds also carry the bond that closed the ring."""
    ring = len(tensors[0])
    width = math.log2(ring**2 * sum(tensor.size for tensor in tensors))
    what = f"opening the periodic chain needs the memory of a dense state of {width:.1f} qubits"
    check_limit("dense_qubits", width, what)
    first, *middle, last = tensors
    carried = np.eye(ring, dtype=first.dtype)[:, None]
    return [
        first.transpose(1, 0, 2).reshape(1, first.shape[1], -1),
        *(np.kron(carried, tensor) for tensor in middle),
        last.transpose(2, 0, 1).reshape(-1, last.shape[1], 1),
    ]


def check_own_dims(dims: Any, own: Dims) -> None:
    """Refuse `dims` that are given and are not the source's own."""
    if dims is not None and check_dims(dims) != own:
        raise NLMError(
            f"dims {shown(dims)} differ from the source's own, {shown(own)}; leave dims out"
        )
