"""Other shapes of the same data, brought to records or to counts by setting."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import shown
from nlm_plugin.reading.documents.records import AMOUNTS, LABELS, role_in_record
from nlm_plugin.reading.options import nesting
from nlm_plugin.reading.values import plain, with_numbers

_DATA = (*AMOUNTS, "value")
_BESIDE = ("exposure", "time", "efficiency", "accidentals", "singles", "error")
_SHOT = re.compile("[0-9]+|0x[0-9a-f]+")


def _is_numbered(item: Any) -> bool:
    return isinstance(item, Mapping) and bool(item) and all(str(key).isdigit() for key in item)


def without_frame(document: Any) -> Any:
    """A table that pandas wrote by columns or split, as records. Anything else as it is."""
    if not isinstance(document, Mapping) or not document:
        return document
    if {"columns", "data"} <= set(document) <= {"columns", "data", "index"}:
        names, rows = document["columns"], document["data"]
        index = document.get("index", range(len(rows)) if isinstance(rows, list) else None)
        if not (
            all(isinstance(each, list | range) for each in (names, rows, index))
            and len(index) == len(rows)
            and all(isinstance(row, list) and len(row) == len(names) for row in rows)
        ):
            raise NLMError("data must have a row for each index, with an entry for each column")
        named = not all(str(key).isdigit() for key in index)
        return [
            ({"setting": key} if named else {}) | dict(zip(map(str, names), row, strict=True))
            for key, row in zip(index, rows, strict=True)
        ]
    if all(map(_is_numbered, document.values())) and any(
        role_in_record(key) in LABELS for key in document
    ):
        return list(_transposed(document).values())
    return document


def _transposed(columns: Mapping[Any, Mapping[Any, Any]]) -> dict[Any, dict[Any, Any]]:
    rows: dict[Any, dict[Any, Any]] = {}
    for name, column in columns.items():
        for key, cell in column.items():
            rows.setdefault(key, {})[name] = cell
    return rows


def is_record(item: Any) -> bool:
    """Whether an entry names its parts, as `{"counts": ..., "shots": ...}` does."""
    if not isinstance(item, Mapping):
        return False
    parts = {role_in_record(key, value): plain(value) for key, value in item.items()}
    arrays = any(
        isinstance(labels := parts.get(role), list) and any(len(str(x)) > 1 for x in labels)
        for role in LABELS
    )
    return not arrays and any(role in parts for role in (*_DATA, "outcome"))


def keyed_records(entries: Mapping[Any, Mapping[Any, Any]]) -> list[dict[Any, Any]]:
    """The records, each labelled by its key unless it has a label of its own."""
    own = ("setting", "operator", "projector", "prepared")
    return [
        dict(record)
        if str(key).isdigit() or any(role_in_record(name) in own for name in record)
        else {"setting": key, **record}
        for key, record in entries.items()
    ]


def _is_alike(side: Any, data: Any) -> bool:
    """Whether `side` has one number wherever `data` has one."""
    side, data = plain(side), plain(data)
    if isinstance(data, Mapping):
        return isinstance(side, Mapping) and all(_is_alike(side.get(k), data[k]) for k in data)
    if isinstance(data, list):
        return isinstance(side, list) and len(side) == len(data) and all(map(_is_alike, side, data))
    return isinstance(with_numbers(side), int | float)


def columns_by_label(fields: Mapping[str, Any]) -> list[str]:
    """The key of data by label, and those of the times, errors and so on by the same labels."""
    roles = {key: role_in_record(key) for key, item in fields.items() if isinstance(item, Mapping)}
    main = next((key for key, role in roles.items() if role in _DATA), None)
    if main is None or not fields[main]:
        return []
    wanted = ("error",) if roles[main] == "value" else _BESIDE[:-1]
    sides = [
        key
        for key, role in roles.items()
        if role in wanted
        and (
            fields[key].keys() == fields[main].keys()
            if role == "singles"
            else _is_alike(fields[key], fields[main])
        )
    ]
    if not any(roles[key] != "singles" for key in sides) and any(
        isinstance(plain(item), Mapping | list) for item in fields[main].values()
    ):
        return []  # a setting's singles do not tell those of each detector
    return [main, *sides] if sides else []


def joined_columns(fields: dict[str, Any]) -> list[dict[Any, Any]]:
    """A record for each label. The columns are taken out of `fields`."""
    columns = {key: fields.pop(key) for key in columns_by_label(fields)}
    rows = _transposed(columns)
    return keyed_records({label: rows[label] for label in next(iter(columns.values()))})


def name_outcomes(fields: dict[str, Any]) -> None:
    """Put a list of outcomes to the lists of counts whose order it gives."""
    for key in [key for key in fields if role_in_record(key) == "outcome"]:
        names = plain(fields[key]) if nesting(fields[key]) == 1 else None
        if not isinstance(names, list) or not all(isinstance(n, str | int) for n in names):
            continue
        for other, rows in list(fields.items()):
            if (
                role_in_record(other) in (*AMOUNTS, *_BESIDE)
                and isinstance(rows, Mapping)
                and {type(plain(row)) for row in rows.values()} == {list}
            ):
                if {len(row) for row in rows.values()} != {len(names), len(set(names))}:
                    raise NLMError(f"{key} must name each entry of {other} once: {shown(names)}")
                fields[other] = {s: dict(zip(names, row, strict=False)) for s, row in rows.items()}
                fields.pop(key, None)


def by_setting(entries: Mapping[Any, Any]) -> dict[Any, Any]:
    """Counts by setting, from a grid by outcome or from lists of shots. Others stay."""
    if _is_numbered(entries) and all(
        isinstance(row, Mapping) and row and all(str(key).isalpha() for key in row)
        for row in entries.values()
    ):
        return _transposed(entries)
    shots = {key: _shots(plain(item), len(str(key))) for key, item in entries.items()}
    texts = {shot for each in shots.values() for shot in each}
    # Counts written as text have no leading zeros.
    if all(shots.values()) and any(len(text) > 1 and text[0] == "0" for text in texts):
        return {key: dict(Counter(each)) for key, each in shots.items()}
    return dict(entries)


def _shots(item: Any, width: int) -> list[str]:
    """The outcome of each shot, or nothing if `item` is not a list of shots."""
    if not isinstance(item, list):
        return []
    texts = ["".join(map(str, shot)) if isinstance(shot, list) else shot for shot in item]
    fits = all(
        isinstance(text, str) and _SHOT.fullmatch(text) and (len(text) == width or "x" in text)
        for text in texts
    )
    return texts if fits else []
