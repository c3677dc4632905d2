"""The state that an experiment was meant to prepare."""

import inspect
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from nlm_plugin.analysis.sources import read_state
from nlm_plugin.core.arrays import Dims
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.extras import comes_from
from nlm_plugin.core.state import MixedState, PureState, State
from nlm_plugin.reading.measured.labels import naming

_PURE_WEIGHT = 1 - 1e-6


def target_at(source: Any, point: Mapping[str, Any]) -> Any:
    """The target at a point of a sweep: a function's result, or any other source itself."""
    if not callable(source) or comes_from(source, "qiskit", "cirq"):
        return source
    if not point:
        raise NLMError("target is a function, which needs a sweep; give the state or circuit")
    try:
        inspect.signature(source).bind(*point.values())
    except TypeError as error:
        raise NLMError(
            f"target must take one argument for each swept quantity, ({', '.join(point)}): {error}"
        ) from None
    except ValueError:
        pass  # some built-in functions have no signature
    return source(*point.values())


def read_target(source: Any, dims: Dims, sites: tuple[int, ...]) -> PureState:
    """The pure state of `sites`, ascending, from a source for these as listed or for all."""
    own = tuple(dims[site] for site in sites)
    with naming("target"):
        state = _read(source, own, dims)
        vector = state.vector()
        if vector is None:
            raise NLMError(
                "it is mixed, and must be pure"
                if isinstance(state, MixedState)
                else "its amplitudes are not held; give the state of the measured sites alone"
            )
        if vector.dims == own:
            tensor = vector.amplitudes.reshape(own).transpose(np.argsort(sites))
            return replace(vector, amplitudes=tensor.ravel(), dims=tensor.shape)
        sites = tuple(sorted(sites))
        left, values, _ = np.linalg.svd(vector.matrix(sites), full_matrices=False)
        if values[0] ** 2 < _PURE_WEIGHT:
            raise NLMError(f"its sites {list(sites)} are entangled with the rest, and so not pure")
        return PureState(amplitudes=left[:, 0], dims=tuple(dims[site] for site in sites))


def _read(source: Any, own: Dims, dims: Dims) -> State:
    if own != dims:
        try:
            return read_state(source, dims=own)
        except NLMError:
            pass  # the whole register's error is the one to report
    return read_state(source, dims=dims)
