"""The state tomography of qiskit-experiments, in the forms that its `ExperimentEncoder` writes."""

from collections.abc import Iterator, Mapping
from typing import Any

from nlm_plugin.adapters.results.runs import (
    Run,
    Unpack,
    bits_of,
    indices,
    rekeyed,
    selected,
    width_of,
)
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import shown

_MITIGATED = "MitigatedStateTomography"
_PAULI = "PauliMeasurementBasis"
_ORDER = "the qubits in the order in which the experiment lists them"


def class_of(document: Any) -> str:
    """The name of the class of a saved object, or nothing for any other document."""
    value = document.get("__value__") if isinstance(document, Mapping) else None
    kind = value.get("class") if isinstance(value, Mapping) else None
    if isinstance(kind, Mapping) and isinstance(kind.get("__value__"), Mapping):
        kind = kind["__value__"].get("name")
    return kind if isinstance(kind, str) else ""


def settings_of(saved: Any) -> Any:
    """The fields of a saved object."""
    while class_of(saved):
        saved = saved["__value__"]["settings"]
    return saved


def is_tomography(metadata: Any) -> bool:
    """Whether a circuit's metadata are those of qiskit-experiments."""
    return isinstance(metadata, Mapping) and ("m_idx" in metadata or "composite_index" in metadata)


def is_entry(document: Mapping[Any, Any]) -> bool:
    """Whether a document is one item of `ExperimentData.data()`."""
    metadata = document.get("metadata")
    if not (isinstance(document.get("counts"), Mapping) and isinstance(metadata, Mapping)):
        return False
    return is_tomography(metadata) or metadata.keys() == {"state_label"}


def read_saved_experiment(document: Any, unpack: Unpack) -> Iterator[Run]:
    """A saved `ExperimentData`."""
    fields = settings_of(document)
    arguments = (settings_of(fields.get("_experiment")) or {}).get("kwargs") or {}
    experiment = {
        "experiment_entries": settings_of(fields["_result_data"])["_container"],
        "metadata": settings_of(fields["_db_data"]).get("metadata"),
        "basis": class_of(arguments.get("measurement_basis")),
    }
    return read_experiment(experiment, unpack)


def read_experiment(experiment: Any, _: Unpack) -> Iterator[Run]:
    """The entries of an experiment, with its metadata and the name of its basis where known."""
    if experiment["basis"] not in ("", _PAULI):
        raise _unread(f"its basis is {shown(experiment['basis'])}")
    metadata = experiment["metadata"] or {}
    own = (metadata.get("component_metadata") or [metadata])[-1]
    measured, calibrated = (indices(own.get(key), key) for key in ("m_qubits", "physical_qubits"))
    notes: tuple[str, ...] = ()
    if measured != list(range(len(measured))):
        notes = (f"The sites are the device's qubits {shown(measured)}, in that order.",)
    for entry in experiment["experiment_entries"]:
        if not is_entry(entry):
            raise _unread("it measures something else")
        [run] = read_entry(entry, _)
        if run.label.isdigit() and measured and calibrated:  # every qubit is calibrated
            places = [calibrated.index(qubit) for qubit in measured]
            [label] = selected({run.label: 1}, places)
            run = run._replace(label=label, counts=selected(run.counts, places))
        yield run._replace(notes=notes)


def read_entry(entry: Any, _: Unpack) -> Iterator[Run]:
    """One item of `ExperimentData.data()`."""
    inner = _component(entry["metadata"])
    bits = indices(inner.get("clbits"), "clbits")
    least = max(len(str(inner.get("state_label"))), 1 + max(bits, default=0))
    width = width_of(max([least, *(4 * len(str(key)) for key in entry["counts"])]))
    yield tomography_run(rekeyed(entry["counts"], lambda key: bits_of(key, width)), inner)


def tomography_run(counts: Mapping[str, Any], metadata: Mapping[str, Any]) -> Run:
    """The run behind the counts of all a circuit's bits, with bit 0 leftmost."""
    metadata = _component(metadata)
    if "state_label" in metadata:
        prepared = str(metadata["state_label"])[::-1]
        return Run(prepared, selected(counts, range(len(prepared))), order=_ORDER)
    if "p_idx" in metadata or "m_idx" not in metadata:
        raise _unread("it measures something else")
    if metadata.get("cond_clbits"):
        raise _unread("it is conditioned on other bits")
    bases, bits = (indices(metadata[key], key) for key in ("m_idx", "clbits"))
    if not set(bases) <= {0, 1, 2}:
        raise _unread("it has other bases")
    label = "".join("ZXY"[basis] for basis in bases)
    return Run(label, selected(counts, bits), order=_ORDER)


def _component(metadata: Mapping[str, Any]) -> Mapping[str, Any]:
    if "composite_metadata" not in metadata:
        return metadata
    if metadata.get("experiment_type") != _MITIGATED:
        raise NLMError(
            f"a {shown(metadata.get('experiment_type'))} may hold several states; make it with "
            "flatten_results=False, and pass one of its child_data()"
        )
    return dict(metadata["composite_metadata"][0])


def _unread(reason: str) -> NLMError:
    return NLMError(
        "of qiskit-experiments, counts are read from an unconditioned StateTomography or "
        f"{_MITIGATED} in the Pauli basis, but {reason}; pass its fitted state instead"
    )
