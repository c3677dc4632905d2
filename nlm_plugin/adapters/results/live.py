"""Result objects in the form in which their frameworks save them. Nothing is decoded here."""

from collections.abc import Mapping
from typing import Any

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.extras import class_names, comes_from

_PACKAGES = ("qiskit", "qiskit_aer", "qiskit_experiments", "qiskit_ibm_runtime", "cirq", "braket")
_STATES = {
    "DensityMatrix",
    "DensityMatrixStepResult",
    "DensityMatrixTrialResult",
    "QuantumState",
    "Statevector",
}


def is_live(value: Any) -> bool:
    """Whether `value` is a framework's object that can only be meant as a result."""
    framework = comes_from(value, *_PACKAGES) and not isinstance(value, Mapping)
    return framework and not is_framework_state(value)


def is_framework_state(value: Any) -> bool:
    """Whether `value` is a Qiskit or Cirq state, which `estimate` takes as it is."""
    return comes_from(value, "qiskit", "cirq") and bool(_STATES & class_names(value))


def as_saved(result: Any) -> dict[str, Any]:
    """The document that saving `result` would give, with its arrays left as they are."""
    kinds = class_names(result)
    if comes_from(result, "cirq") and hasattr(result, "records"):
        # Only `records` holds qudit levels unfolded.
        params = {"param_dict": list(result.params.param_dict.items())}
        records = {key: record.astype(int) for key, record in result.records.items()}
        return {"cirq_type": "ResultDict", "records": records, "params": params}
    if "GateModelQuantumTaskResult" in kinds:
        action = getattr(result.additional_metadata, "action", None)
        return {
            "measurements": result.measurements,
            "measuredQubits": result.measured_qubits,
            "additionalMetadata": {"action": {"source": getattr(action, "source", "")}},
        }
    if "ExperimentData" in kinds:
        return _experiment(result.block_for_results())
    if "PrimitiveResult" in kinds:
        return _typed("PrimitiveResult", pub_results=[as_saved(pub) for pub in result])
    if kinds & {"PubResult", "DataBin"}:
        data, metadata = (result, {}) if "DataBin" in kinds else (result.data, result.metadata)
        fields = {name: as_saved(item) if is_live(item) else item for name, item in data.items()}
        return _typed("PubResult", data=_typed("DataBin", fields=fields), metadata=metadata)
    if "BitArray" in kinds:
        return _typed("BitArray", array=result.array, num_bits=result.num_bits)
    for kind in kinds & {"SamplerResult", "EstimatorResult"}:
        return _typed(kind, **vars(result))
    if comes_from(result, "qiskit") and hasattr(result, "results"):
        return _typed("Result", **result.to_dict())
    if "ExperimentResult" in kinds:
        return _typed("Result", results=[result.to_dict()])
    advice = "pass a result, or a mapping of outcomes to counts"
    if kinds & {"QuantumCircuit", "AbstractCircuit", "Circuit"}:
        advice = "give a circuit to nlm.analyze, or run its measurement_circuits"
    for call in ("results", "result"):
        advice = f"call its {call}()" if hasattr(result, call) else advice
    raise NLMError(f"cannot read counts from an object of type {type(result).__name__}; {advice}")


def _typed(kind: str, /, **fields: Any) -> dict[str, Any]:
    return {"__type__": kind, "__value__": fields}


def _experiment(data: Any) -> dict[str, Any]:
    options = getattr(getattr(data.experiment, "analysis", None), "options", None)
    basis = getattr(options, "measurement_basis", None)
    return {
        "experiment_entries": data.data(),
        "metadata": data.metadata,
        "basis": getattr(basis, "name", ""),
    }
