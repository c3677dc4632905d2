"""The state that an Aer simulation saved."""

import math
import re
from dataclasses import replace
from typing import Any

from qiskit.quantum_info import Clifford, DensityMatrix, StabilizerState, Statevector
from qiskit.result import Result
from qiskit.synthesis import synth_permutation_basic

from nlm_plugin.adapters.aer_chains import AER_TOLERANCE, is_aer_chain, read_aer_chain
from nlm_plugin.adapters.qiskit.jobs import Save
from nlm_plugin.adapters.qiskit.states import read_quantum_state
from nlm_plugin.core.accuracy import Accuracy
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.state import State

_STATES = (Statevector, DensityMatrix, StabilizerState, Clifford)
_MPS = "matrix_product_state"
_EXACT_METHODS = ("statevector", "density_matrix", "stabilizer", "tensor_network", _MPS)
_DEFAULT_THRESHOLD = 1e-16
"""Aer's default `matrix_product_state_truncation_threshold`, which removes only round-off."""

_RENAMED = (
    "If the circuit was transpiled, its qubits may have been renamed, which a result does not "
    "record. Pass Aer's job or the circuit to have that undone."
)


def read_result(result: Any, dims: Any, save: Save | None = None) -> State:
    """The one state saved in a `Result`, or in one of its experiments.

    Args:
        result: The result.
        dims: The user's site dimensions.
        save: The instruction that saved the state, where the job is at hand.
    """
    experiment = _only_experiment(result) if isinstance(result, Result) else result
    if not experiment.success:
        raise NLMError(f"the simulation failed: {getattr(experiment, 'status', 'no status')}")
    metadata = getattr(experiment, "metadata", None) or {}
    saved = _saved_state(experiment.data.to_dict())
    method = _recorded(metadata, "method")
    if method not in _EXACT_METHODS:
        raise NLMError(
            f"Aer's method {method!r} gives only an approximate state, with no bound on its "
            "error; analyse the circuit itself"
        )
    sampled = _is_sampled(saved, metadata, save)
    lost = _truncation(saved, metadata) if method == _MPS else None
    order = save.renaming if save else None
    state: State
    if is_aer_chain(saved):
        state = read_aer_chain(saved, dims, order, lost)
    else:
        if order:
            saved = StabilizerState(saved) if isinstance(saved, Clifford) else saved
            saved = saved.evolve(synth_permutation_basic(order))
        state = read_quantum_state(saved, dims, AER_TOLERANCE if method == _MPS else None)
    if sampled:
        cause = f"the state is an average over {experiment.shots} random trajectories"
        state = replace(state, accuracy=state.accuracy + Accuracy.unknown(cause))
    notes = save.notes if save else (_RENAMED,)
    name = (getattr(experiment, "header", None) or {}).get("name", "")
    return replace(state, name=name, notes=state.notes + notes)


def _recorded(metadata: dict[str, Any], key: str) -> Any:
    """An entry of Aer's metadata. These are undocumented, so none is given a default."""
    if key not in metadata:
        raise NLMError(
            f"the result's metadata lack {key!r}, so they cannot show that its state is exact; "
            "analyse the circuit itself, or pass the state from result.data()"
        )
    return metadata[key]


def _only_experiment(result: Result) -> Any:
    if len(result.results) == 1:
        return result.results[0]
    if not result.results:
        raise NLMError(f"the result holds no experiment: {result.status}")
    raise NLMError(
        f"the result holds {len(result.results)} experiments; pass one, as result.results[0]"
    )


def _saved_state(data: dict[str, Any]) -> Any:
    labels = [key for key, item in data.items() if isinstance(item, _STATES) or is_aer_chain(item)]
    if not labels:
        raise NLMError(
            f"the result holds no single saved state (it has: {', '.join(data) or 'nothing'}); "
            "call circuit.save_statevector() before running it, analyse the circuit itself, or "
            "give measured counts to nlm.estimate"
        )
    if len(labels) > 1:
        raise NLMError(
            f"the result holds several saved states ({', '.join(labels)}); save one only, "
            f"or pass one, as result.data()[{labels[0]!r}]"
        )
    return data[labels[0]]


def _is_sampled(saved: Any, metadata: dict[str, Any], save: Save | None) -> bool:
    """Whether the state is an average over random shots. A single random branch is refused.

    Aer turns measurement sampling off where shots might end in different states, which it
    assumes of any reset, and of an `initialize` of some qubits that does not come first.
    """
    noise, averaged = _recorded(metadata, "noise"), isinstance(saved, DensityMatrix)
    random_noise = noise not in ("ideal", "readout", "superop")
    if _recorded(metadata, "measure_sampling") and not random_noise:
        return False
    measured = save.follows_measurement if save else _recorded(metadata, "num_clbits")
    if not measured and not random_noise and metadata["method"] == "density_matrix":
        return False
    if save and not measured and not random_noise:
        try:
            save.check_resets()
        except NLMError as error:
            if not averaged:
                message = f"the result's state may have collapsed at random: {error}"
                raise type(error)(message) from error
        else:
            return False
    if averaged and not measured:
        return True
    hint = "" if save or random_noise else "pass Aer's job, which shows if a reset is certain, or "
    raise NLMError(
        "the result's state may have collapsed at random: its circuit has a measurement before "
        f"the save instruction or mid-circuit, a reset or initialize, or sampled noise; {hint}"
        "analyse the circuit itself, save the state before measuring, or use "
        "method='density_matrix' for noise; to analyse this very branch, pass the state from "
        "result.data()"
    )


def _truncation(saved: Any, metadata: dict[str, Any]) -> float | None:
    """The weight that Aer's log says was discarded, or None if its options let nothing be.

    A cap can bite mid-circuit and leave no trace in the final bonds.
    """
    cap = _recorded(metadata, f"{_MPS}_max_bond_dimension")
    loose = _recorded(metadata, f"{_MPS}_truncation_threshold") > _DEFAULT_THRESHOLD
    # Aer writes "no cap" as 2^64 - 1, and no bond of 2^32 fits in memory.
    if not loose and cap >= 2 ** min(_recorded(metadata, "num_qubits") // 2, 32):
        return None
    if "MPS_log_data" not in metadata or not is_aer_chain(saved):
        raise NLMError(
            "Aer may have truncated this matrix product state, and the result does not say by "
            "how much; analyse the circuit itself with max_bond=..., or run Aer with "
            "mps_log_data=True and save_matrix_product_state()"
        )
    weights = re.findall(r"discarded_value=([-+.\de]+)", metadata["MPS_log_data"])
    return 1 - math.prod(max(0.0, 1 - float(weight)) for weight in weights)
