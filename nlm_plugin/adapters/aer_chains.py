"""Aer's matrix product states. They are plain tuples, so reading one needs no Qiskit."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from nlm_plugin.adapters.little_endian import QISKIT_ORDER
from nlm_plugin.adapters.tensors import check_own_dims, read_tensors
from nlm_plugin.core.accuracy import Accuracy
from nlm_plugin.core.foreign import refusing
from nlm_plugin.core.state import State

AER_TOLERANCE = 1e-7
"""Aer drops Schmidt coefficients below 1e-8 at every gate, whatever its options say."""


def is_aer_chain(item: Any) -> bool:
    """Whether `item` is Aer's pair: two Gamma matrices a qubit, and the values between them."""
    return (
        isinstance(item, tuple | list)
        and len(item) == 2
        and all(isinstance(part, list | tuple) for part in item)
        and len(item[0]) == len(item[1]) + 1
        and all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in item[0])
        and all(getattr(matrix, "ndim", 0) == 2 for pair in item[0] for matrix in pair)
    )


def read_aer_chain(
    saved: Any, dims: Any, order: Sequence[int] | None = None, lost: float | None = None
) -> State:
    """The state in Aer's pair.

    Args:
        saved: The pair, qubit 0 first.
        dims: The user's site dimensions.
        order: The position of each site, if the qubits were renamed.
        lost: The weight that Aer's log gives, if it may have truncated. That bounds nothing, as
            Aer does not restore the canonical form after a truncation.
    """
    gammas, lambdas = saved
    with refusing("Aer's matrix product state is damaged"):
        pairs = zip(gammas, [*lambdas, [1.0]], strict=True)
        state = read_tensors([np.stack(pair, axis=1) * np.asarray(right) for pair, right in pairs])
    check_own_dims(dims, state.dims)
    wires = tuple(np.argsort(order).tolist()) if order else state.wires
    accuracy = replace(state.accuracy, tolerance=AER_TOLERANCE)
    state = replace(state, wires=wires, order=QISKIT_ORDER, accuracy=accuracy)
    if lost is None:
        return state
    state.chain.discarded_weight = lost
    note = "The discarded weight is from Aer's log, which also counts earlier runs."
    return replace(
        state, accuracy=accuracy + Accuracy.unknown("Aer may have truncated"), notes=(note,)
    )


def read_bare_aer_chain(saved: Any, dims: Any) -> State:
    """Aer's pair without its result. Truncation mostly shows in values that are not the state's."""
    state = read_aer_chain(saved, dims)
    for size, values in enumerate(saved[1], 1):
        own = state.spectrum(tuple(range(size))).probabilities
        given = np.sort(np.square(values))[::-1]
        if np.abs(given[: len(own)] - own[: len(given)]).max() > AER_TOLERANCE:
            accuracy = state.accuracy + Accuracy.unknown("Aer seems to have truncated")
            return replace(state, accuracy=accuracy)
    note = (
        "This is the state as Aer saved it. Only Aer's job can show whether it was truncated, "
        "collapsed at random, or had its qubits renamed by the transpiler."
    )
    return replace(state, notes=(note,))
