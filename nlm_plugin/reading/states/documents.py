"""States, density matrices and spectra as JSON, and among the arrays of an archive."""

import cmath
import contextlib
import re
import sys
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import check_dims, numeric_array, shown
from nlm_plugin.files.entries import listing, unpacked
from nlm_plugin.files.numbers import parse_number, whole_numbers
from nlm_plugin.reading.options import SPECTRUM_KINDS
from nlm_plugin.reading.plan import AmbiguousError, Plan, Role, UnrecognisedError, following
from nlm_plugin.reading.states.arrays import StateArray, agreed_dims, fills, joined, role_of
from nlm_plugin.reading.states.labels import index_order, label_digits, labelled_array

_MOST_AXES = 32
_CHOOSE = "choose one with key (--key)"
_PARTS = {"real": "the real part", "imag": "the imaginary part"}
NAMED_ROLES = ("amplitudes", "state", "density", "unclear", *SPECTRUM_KINDS)
_REAL_PART = re.compile(r"(?<![a-z])(?:re|real)(?![a-z])|(?<=rho)re(?:al)?$|^re(?:al)?(?=rho)")


def json_array(document: Any, dims: Any, spectrum: str | None = None) -> StateArray:
    """The numbers of a list, of an object that names a list, or of an object of basis labels."""
    if isinstance(document := unpacked(document), np.ndarray):
        return StateArray(document)
    if isinstance(document, list | tuple):
        return _listed(list(document), dims)
    if not isinstance(document, dict) or not document:
        raise NLMError(f"expected a list of numbers or an object with one, got {shown(document)}")
    if label_digits(next(iter(document))):
        return _labelled(document, dims)
    if not any(map(role_of, document)) and all(set(key.upper()) <= set("IXYZ") for key in document):
        raise UnrecognisedError("these look like measured counts; use nlm estimate")
    return _named(document, dims, spectrum)


def _named(entries: dict[str, Any], given: Any, spectrum: str | None) -> StateArray:
    """The array whose name says that it is the state, or else the only one. Others stay unread."""
    names: dict[str | None, str] = {}
    for name in entries:
        role = role_of(name)
        if role in names and role in (*NAMED_ROLES, "real", "imag", "dims", "site_dims"):
            raise NLMError(f"{shown(names[role])} and {shown(name)} mean the same; {_CHOOSE}")
        names[role] = name
    dims = None
    if "site_dims" in names:
        dims = check_dims(whole_numbers(unpacked(entries[names["site_dims"]])), "site_dims") * 2
    if "dims" in names:
        dims = agreed_dims(dims, whole_numbers(unpacked(entries[names["dims"]])))
    if not names.keys() & {*NAMED_ROLES, "real"}:
        names |= _named_parts(entries)
    found = [role for role in (*NAMED_ROLES, "real") if role in names]
    found = [spectrum] if spectrum is not None and spectrum in found else found
    unknown = [name for name in entries if role_of(name) is None]
    if len(found) > 1:
        listed = ", ".join(shown(names[role]) for role in found)
        raise AmbiguousError(f"the file holds several arrays ({listed}); {_CHOOSE}")
    if not found and len(unknown) != 1:
        raise UnrecognisedError(
            f"none of the names says where the state is; {_CHOOSE}. It holds {listing(entries)}"
        )
    used = {names[found[0]] if found else unknown[0]: "the numbers"}
    if found == ["real"]:
        used = {names[part]: words for part, words in _PARTS.items() if part in names}
        real, *imag = (_parts(entries[name]).values for name in used)
        array = StateArray(joined(real, imag[0] if imag else 0 * real))
    else:
        named = found in (["amplitudes"], ["density"])
        with following(Plan(kind="a state")) if named else contextlib.nullcontext():
            array = json_array(entries[next(iter(used))], dims or given, spectrum)
        array = replace(array, role=found[0], inferred=False) if found else array
    used |= {names[role]: "the sites" for role in ("dims", "site_dims") if role in names}
    return replace(
        array,
        dims=agreed_dims(array.dims, dims),
        roles=(*(Role(repr(name), role) for name, role in used.items()), *array.roles),
        unused=(*array.unused, *(name for name in entries if name not in used)),
    )


def _named_parts(entries: dict[str, Any]) -> dict[str | None, str]:
    """The one pair of names such as rho_re and rho_im, by role."""
    lower = {name.lower(): name for name in entries}
    pairs: list[dict[str | None, str]] = [
        {"real": lower[name], "imag": lower[other]}
        for name in lower
        for imag in ("im", "imag")
        if (other := _REAL_PART.sub(imag, name)) != name and other in lower
    ]
    return pairs[0] if len(pairs) == 1 else {}


def _parts(entry: Any) -> StateArray:
    entry = unpacked(entry)  # the parts are real numbers, so a pair among them is a row
    return StateArray(
        numeric_array(entry, "a part") if isinstance(entry, np.ndarray) else _array(entry)
    )


def _labelled(document: dict[str, Any], dims: Any) -> StateArray:
    labels = list(document)
    values = _array(list(document.values()))
    if values.shape[1:] == (2,):
        values = joined(values[:, 0], values[:, 1])
    if values.ndim != 1:
        raise NLMError("each basis label must have one amplitude")
    if (order := index_order(labels)) is not None:
        return StateArray(values[order])
    return labelled_array(labels, values, dims, lambda row: f"key {row + 1}")


def _listed(items: list[Any], dims: Any) -> StateArray:
    contents = _parts(items)
    values = contents.values
    if values.ndim == 1 or fills(dims, values.size) or values.size == max(values.shape):
        return contents
    pairs = values.ndim == 2 or values.shape[:-1] == (len(values),) * 2
    if values.shape[-1] == 2 and pairs and values.shape != (2, 2, 2):
        return StateArray(joined(values[..., 0], values[..., 1]))
    return StateArray(values, tensor=False)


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
    if isinstance(item, complex) and cmath.isfinite(item):
        return item
    if isinstance(item, str):
        return parse_number(item)
    if isinstance(item, dict):
        parts = {role_of(key): value for key, value in item.items() if key != "cirq_type"}
        if parts.keys() == {"real", "imag"} and len(item) - ("cirq_type" in item) == 2:
            return _value(parts["real"]) + 1j * _value(parts["imag"])
    raise NLMError(f"{shown(item)} is not a finite number")


def _at(place: str) -> str:
    return f"item {place}: " if place else ""
