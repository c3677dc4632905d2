"""The results of circuits, live or saved, as counts with site 0 leftmost or expectation values.

A live result first takes the form in which it would be saved, so each format has one decoder.
A document is read as data: no object that it names is built, and no framework is imported.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nlm_plugin.adapters.results import tomography
from nlm_plugin.adapters.results.braket_results import read_braket
from nlm_plugin.adapters.results.cirq_results import read_cirq
from nlm_plugin.adapters.results.live import as_saved, is_live
from nlm_plugin.adapters.results.qiskit_results import (
    read_backend,
    read_first_sampler,
    read_runtime,
)
from nlm_plugin.adapters.results.runs import Means, Run, Unpack
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.foreign import refusing
from nlm_plugin.core.validation import shown

_Decoder = Callable[[Any, Unpack], Iterable[Run | Means]]


def first_of(source: Any) -> Any:
    """The first item of nested lists, or `source` itself."""
    while isinstance(source, list | tuple) and source:
        source = source[0]
    return source


def is_saved_result(document: Any) -> bool:
    """Whether a document is a result in a framework's format."""
    return _decoder(document) is not None


def _as_it_is(array: Any, growth: float = 1) -> NDArray[Any]:
    return np.asarray(array)


def decode(source: Any, unpack: Unpack = _as_it_is) -> list[Run | Means]:
    """What a result holds, in order. Lists of results may be nested.

    Args:
        source: The result, live or saved.
        unpack: How to open the arrays of a saved one.
    """
    with refusing(f"the {'result' if is_live(first_of(source)) else 'saved job'} is damaged"):
        return list(_decoded(source, unpack))


def _decoded(source: Any, unpack: Unpack) -> Iterator[Run | Means]:
    if isinstance(source, list | tuple):
        for item in source:
            yield from _decoded(item, unpack)
        return
    document = source if isinstance(source, Mapping | str) else as_saved(source)
    decoder = _decoder(document)
    if decoder is None:
        raise NLMError(f"{shown(document)} stands among saved jobs, and is not one")
    yield from decoder(document, unpack)


def _decoder(document: Any) -> _Decoder | None:
    if not isinstance(document, Mapping):
        return None
    results = document.get("results")
    first = results[0] if isinstance(results, list) and results else None
    formats: list[tuple[bool, _Decoder]] = [
        (tomography.class_of(document) == "ExperimentData", tomography.read_saved_experiment),
        ("experiment_entries" in document, tomography.read_experiment),
        (tomography.is_entry(document), tomography.read_entry),
        ("__type__" in document, read_runtime),
        ("cirq_type" in document, read_cirq),
        ("braketSchemaHeader" in document or "measuredQubits" in document, read_braket),
        ("quasi_dists" in document and "metadata" in document, read_first_sampler),
        (isinstance(first, Mapping) and isinstance(first.get("data"), Mapping), read_backend),
    ]
    return next((decoder for fits, decoder in formats if fits), None)
