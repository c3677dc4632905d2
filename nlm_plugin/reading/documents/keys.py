"""What the keys of a document are: labels, options, wrappers of the data, or descriptions."""

import re
from collections.abc import Mapping
from typing import Any, TypeAlias

from nlm_plugin.files.numbers import whole_numbers
from nlm_plugin.reading.documents import records
from nlm_plugin.reading.values import plain, with_numbers

Fields: TypeAlias = dict[str, Any]

OPTIONS = (
    "dims",
    "cut",
    "against",
    "order",
    "outcome_order",
    "shots",
    "readout",
    "efficiencies",
    "window",
)
WRAPPERS = (
    "counts",
    "data",
    "results",
    "result",
    "records",
    "measurements",
    "runs",
    "probabilities",
)
RIVALS = ("projectors", "counts", "expectations", "density_matrix")
POLARISATIONS = re.compile(r"[HVDARL][HVDARL\s,]*", re.IGNORECASE)
_LABEL = re.compile(r"(?:[\W_0-9]|[IZXYWVUTS])*", re.IGNORECASE)


def is_field(name: str) -> bool:
    """Whether a key is a word, whose case does not matter, rather than a label."""
    return not _LABEL.fullmatch(name) and not POLARISATIONS.fullmatch(name)


def take_options(fields: Fields) -> Fields:
    """The options that a document states, taken out of `fields`."""
    stated = {}
    for key in OPTIONS:
        value = plain(fields.get(key))
        if key in ("shots", "window") and isinstance(value, list):
            continue  # one of the parallel arrays
        if value is not None and _only_describes(key, with_numbers(value), fields):
            continue
        if fields.pop(key, None) is None:
            continue
        if key in ("dims", "cut", "against"):
            stated[key] = whole_numbers(value)
        else:
            stated[key] = (
                value.strip().lower()
                if "order" in key and isinstance(value, str)
                else with_numbers(value)
            )
    return stated


def _only_describes(key: str, value: Any, fields: Fields) -> bool:
    """Whether a key has the name of an option, and a value or data that do not suit that."""
    counted = not {"expectations", "density_matrix"} & {*fields}
    suits = {
        "window": isinstance(value, int | float),
        "against": isinstance(value, int | float | list),
        "efficiencies": counted and isinstance(value, list),
        "outcome_order": counted and isinstance(value, str),
    }
    return not suits.get(key, True)


def is_point(record: Any) -> bool:
    """Whether a record holds all the data of a state, and not those of one setting."""
    if not isinstance(record, Mapping):
        return False
    roles = {records.role_in_record(key) for key in record}
    for key, inner in record.items():
        if str(key).lower() in (*WRAPPERS, *RIVALS) and isinstance(inner, Mapping) and inner:
            if all(isinstance(row, Mapping) for row in inner.values()):
                return "setting" not in roles
            if all(str(label).isalpha() for label in inner):
                return not roles & {"setting", "operator", "projector"}
    return False


def is_word(key: Any, item: Any) -> bool:
    """Whether a key describes the data. A short one over counts may be a damaged label."""
    if not isinstance(key, str) or not is_field(key):
        return False
    return len(key) > 3 or key.lower() == "id" or isinstance(with_numbers(item), str | None)
