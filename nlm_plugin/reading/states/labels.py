"""Amplitudes listed beside basis labels or indices."""

import math
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nlm_plugin.core.arrays import Dims
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.validation import check_dims, shown
from nlm_plugin.files.numbers import to_ascii
from nlm_plugin.reading.states.arrays import StateArray

# A ket, digits, or digits in the forms that keep a spreadsheet from making them a number.
_LABEL = re.compile(r"""\| *+([0-9]++) *+[>\u27e9\u3009]|(?:=?"|')?+([0-9]++)["']?""")
_KEEP_ZEROS = "write every label in full, in a form that spreadsheets keep, as |01>"


def label_digits(text: str) -> str | None:
    """The digits of a basis label such as 01 or |01>, or None."""
    match = _LABEL.fullmatch(to_ascii(text).strip())
    return match and (match[1] or match[2])


def index_order(labels: Sequence[str]) -> NDArray[np.intp] | None:
    """The order that sorts `labels`, if they number all the rows from 0 or from 1."""
    width = len(str(len(labels)))
    if not all(label.isascii() and label.isdigit() and len(label) <= width for label in labels):
        return None
    if any(label[0] == "0" and len(label) > 1 for label in labels):
        return None
    indices = np.array([int(label) for label in labels])
    order = np.argsort(indices)
    counted = indices.min() <= 1 and np.all(np.diff(indices[order]) == 1)
    return order if counted else None


def labelled_array(
    labels: Sequence[str], values: NDArray[Any], dims: Any, place: Callable[[int], str]
) -> StateArray:
    """The vector with `values` at `labels` (site 0 leftmost), and zero elsewhere.

    `place` names the position of a label in the file, for messages.
    """
    digits = _digit_table(labels, place)
    sites = _sites(labels, digits, place) if dims is None else check_dims(dims)
    if len(sites) != digits.shape[1]:
        raise NLMError(
            f"{place(0)}: the label {shown(labels[0])} does not have one digit for each of the "
            f"{len(sites)} sites; {_KEEP_ZEROS}"
        )
    check_limit("dense_qubits", sum(map(math.log2, sites)), f"the labels have {len(sites)} digits")
    for row in np.flatnonzero((digits >= np.array(sites)).any(axis=1))[:1]:
        raise NLMError(f"{place(row)}: the label {shown(labels[row])} is past dims {shown(sites)}")
    indices = np.ravel_multi_index(tuple(digits.T), sites)
    order = np.argsort(indices, kind="stable")
    for row in order[1:][np.diff(indices[order]) == 0][:1]:
        raise NLMError(f"{place(row)}: the label {shown(labels[row])} appears twice")
    vector = np.zeros(math.prod(sites), dtype=np.complex128)
    vector[indices] = values
    note = "The leftmost digit of a label is site 0."
    return StateArray(vector, role="amplitudes", inferred=True, dims=sites, notes=(note,))


def _digit_table(labels: Sequence[str], place: Callable[[int], str]) -> NDArray[np.uint8]:
    texts = []
    for row, label in enumerate(labels):
        if (digits := label_digits(label)) is None:
            raise NLMError(f"{place(row)}: {shown(label)} is not a basis label such as 01 or |01>")
        texts.append(digits)
    width = max(map(len, texts))
    for row, digits in enumerate(texts):
        if len(digits) < width:
            raise NLMError(
                f"{place(row)}: the label {shown(digits)} is shorter than others, as when a "
                f"spreadsheet drops leading zeros; {_KEEP_ZEROS}"
            )
    return np.frombuffer("".join(texts).encode(), np.uint8).reshape(-1, width) - ord("0")


def _sites(labels: Sequence[str], digits: NDArray[np.uint8], place: Callable[[int], str]) -> Dims:
    if digits[:, 0].all() and labels[0].isdigit():
        raise NLMError(
            f"{place(0)}: no label starts with 0, so a spreadsheet may have dropped leading "
            f"zeros; pass dims (--dims), or {_KEEP_ZEROS}"
        )
    sites = tuple(max(2, int(top) + 1) for top in digits.max(axis=0))
    if max(sites) > 2 and len(labels) < math.prod(sites):
        raise NLMError("the labels listed do not show each site's dimension; pass dims (--dims)")
    return sites
