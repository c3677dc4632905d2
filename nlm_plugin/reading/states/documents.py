"""States, density matrices and spectra as JSON."""

import sys
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import shown
from nlm_plugin.files.numbers import parse_number
from nlm_plugin.reading.states.arrays import StateArray, fills, joined, named_array, role_of
from nlm_plugin.reading.states.labels import index_order, label_digits, labelled_array

_MOST_AXES = 32


def json_array(document: Any, dims: Any, spectrum: str | None = None) -> StateArray:
    """The numbers of a list, of an object that names a list, or of an object of basis labels."""
    if isinstance(document, list):
        return _listed(document, dims)
    if not isinstance(document, dict) or not document:
        raise NLMError(f"expected a list of numbers or an object with one, got {shown(document)}")
    if label_digits(next(iter(document))):
        return _labelled(document, dims)
    roles = set(map(role_of, document))
    if "imag" in roles:  # the parts are real numbers, so a pair among them is a row
        return named_array(document, document.get, lambda part, _: _parts(part), spectrum)
    if not any(roles) and all(set(key.upper()) <= set("IXYZ") for key in document):
        raise NLMError("these look like measured counts; use nlm estimate")
    return named_array(
        document, document.get, lambda entry, own: json_array(entry, own or dims), spectrum
    )


def _parts(entry: Any) -> StateArray:
    return StateArray(_array(entry), decimal=True)


def _labelled(document: dict[str, Any], dims: Any) -> StateArray:
    labels = list(document)
    values = _array(list(document.values()))
    if values.shape[1:] == (2,):
        values = joined(values[:, 0], values[:, 1])
    if values.ndim != 1:
        raise NLMError("each basis label must have one amplitude")
    if (order := index_order(labels)) is not None:
        return StateArray(values[order], decimal=True)
    return labelled_array(labels, values, dims, lambda row: f"key {row + 1}")


def _listed(items: list[Any], dims: Any) -> StateArray:
    contents = _parts(items)
    values = contents.values
    if values.ndim == 1 or fills(dims, values.size) or values.size == max(values.shape):
        return contents
    if values.shape[-1] == 2 and (values.ndim == 2 or values.shape[:-1] == (len(values),) * 2):
        if values.shape != (2, 2, 2):
            return replace(contents, values=joined(values[..., 0], values[..., 1]))
    elif values.shape == (len(values),) * 2:
        return contents
    raise NLMError(
        f"lists of shape {values.shape} are neither a vector nor a density matrix; "
        "for a tensor of amplitudes, pass dims (--dims)"
    )


def _array(items: Any, place: str = "") -> NDArray[Any]:
    """Nested lists as an array. `place` is their position in the document."""
    if not isinstance(items, list) or not items or place.count("[") >= _MOST_AXES:
        raise NLMError(f"{_at(place)}expected a list of numbers, got {shown(items)}")
    if not isinstance(items[0], list):
        return np.array([_number(item, place, index) for index, item in enumerate(items)])
    if all(type(row) is list and len(row) == 2 for row in items) and type(items[0][0]) is not list:
        pairs = (_number(part, place, index) for index, row in enumerate(items) for part in row)
        return np.fromiter(pairs, np.complex128).reshape(-1, 2)
    rows = [_array(item, f"{place}[{index}]") for index, item in enumerate(items)]
    for index, row in enumerate(rows):
        if row.shape != rows[0].shape:
            raise NLMError(f"item {place}[{index}] has shape {row.shape}, not {rows[0].shape}")
    return np.array(rows)


def _number(item: Any, place: str, index: int) -> complex:
    try:
        return _value(item)
    except NLMError as error:
        raise NLMError(f"{_at(f'{place}[{index}]')}{error}") from None


def _value(item: Any) -> complex:
    if type(item) in (int, float) and abs(item) <= sys.float_info.max:
        return float(item)
    if isinstance(item, str):
        return parse_number(item)
    if isinstance(item, dict):
        parts = {role_of(key): value for key, value in item.items() if key != "cirq_type"}
        if parts.keys() == {"real", "imag"} and len(item) - ("cirq_type" in item) == 2:
            return _value(parts["real"]) + 1j * _value(parts["imag"])
    raise NLMError(f"{shown(item)} is not a finite number")


def _at(place: str) -> str:
    return f"item {place}: " if place else ""
