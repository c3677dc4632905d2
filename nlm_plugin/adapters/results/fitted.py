"""A Qiskit state inside an analysis result of qiskit-experiments, or saved as JSON."""

from collections.abc import Mapping
from typing import Any

from nlm_plugin.adapters.little_endian import read_little_endian
from nlm_plugin.adapters.results.runs import Unpack, size
from nlm_plugin.adapters.results.tomography import class_of, settings_of
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.extras import comes_from
from nlm_plugin.core.foreign import refusing
from nlm_plugin.core.state import State

_STATES = ("DensityMatrix", "Statevector")


def fitted_state(source: Any) -> Any:
    """The state in what `analysis_results` returns, or None for any other object."""
    values: Any = ()
    if comes_from(source, "pandas"):
        if "value" in source and "experiment" in source:  # the table, or one of its rows
            values = source["value"] if source.ndim == 2 else [source["value"]]
    else:
        items = source if isinstance(source, list) else [source]
        if items and comes_from(items[0], "qiskit_experiments"):
            values = [getattr(item, "value", None) for item in items]
    states = [value for value in values if type(value).__name__ in _STATES]
    if len(states) > 1:
        raise NLMError(f"these analysis results hold {len(states)} states; pass one of them")
    return states[0] if states else None


def is_saved_state(document: Any) -> bool:
    """Whether a document is a state that `ExperimentEncoder` or `RuntimeEncoder` wrote."""
    return _fields(document) is not None


@refusing("the saved state is damaged")
def read_saved_state(document: Any, dims: Any, unpack: Unpack) -> State:
    """Such a state. Site i is Qiskit's subsystem i."""
    fields = _fields(document)
    array = unpack(fields["data"])
    if array.shape not in (array.shape[:1], array.shape[:1] * 2):
        raise NLMError(f"the saved state has the shape {array.shape}")
    own = [int(size(dim, "a dimension")) for dim in fields.get("dims") or ()]
    return read_little_endian(array, own, dims)


def _fields(document: Any) -> Any:
    if class_of(document) == "AnalysisResult":
        document = document["__value__"].get("settings")
        document = document.get("value") if isinstance(document, Mapping) else None
    if class_of(document) in _STATES and "settings" in document["__value__"]:
        return settings_of(document)
    if isinstance(document, Mapping) and document.get("__class__") in _STATES:
        return document.get("__value__")
    return None
