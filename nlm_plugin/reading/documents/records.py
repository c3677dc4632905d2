"""Lists of records and parallel arrays, as the rows of a table."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.validation import shown
from nlm_plugin.files.table import Row, check_cells
from nlm_plugin.reading.bare import check_same_order, label_lists
from nlm_plugin.reading.options import DataOptions
from nlm_plugin.reading.plan import MORE_ROLES, Dataset, UnrecognisedError
from nlm_plugin.reading.tables.headings import read_heading
from nlm_plugin.reading.tables.layouts import read_rows
from nlm_plugin.reading.values import plain

LABELS = ("setting", "operator", "projector", "state", "prepared")
AMOUNTS = ("count", "probability", "amount")
_BY_OUTCOME = ("exposure", "time", "efficiency", "accidentals")
_BY_PROJECTOR = (*_BY_OUTCOME, "singles", "window", "")


def role_in_record(key: Any, value: Any = None) -> str:
    """What a key says that it holds. An object under any name that ends in "counts" is those."""
    role = read_heading(str(key)).role
    counts = isinstance(value, Mapping) and str(key).lower().endswith("counts")
    return "count" if counts and not role else role


def read_records(records: Sequence[Any], options: DataOptions) -> list[Dataset]:
    """The data of records. A record's counts or shots become a row each."""
    check_cells(len(records), "records", 32)
    stated = {str(name): role for role, own in (options.columns or {}).items() for name in own}
    roles = {"outcome": "outcome", **stated}
    fitting = label_lists(options) if options.lists_labels else ()
    if labels := next((each for each in fitting if len(each) == len(records)), None):
        records, options = _with_labels(records, labels, options)
    rows, origins = [], [0]
    for number, record in enumerate(records, 1):
        if not isinstance(record, Mapping):
            raise NLMError(f"record {number} must be an object, as the first is: {shown(record)}")
        fields = dict(_flattened(record, stated))
        roles |= {key: read_heading(key).role for key in fields if key not in roles}
        for row in _exploded(fields, roles):
            rows.append(row)
            origins.append(number)
        check_limit("table_cells", 4 * len(rows) * len(roles), "the records make too large a table")
    keys = tuple(dict.fromkeys(key for row in rows for key in row))
    cells = [keys, *(tuple(_text(row.get(key)) for key in keys) for row in rows)]

    def place(match: re.Match[str]) -> str:
        number = origins[int(match[1])]
        key = f", key {shown((*keys, '')[int(match[2]) - 1])}" if match[2] else ""
        return (f"record {number}" if number else "the records") + key

    try:
        return read_rows([Row(line, row) for line, row in enumerate(cells)], options)
    except UnrecognisedError:
        if options.columns:
            raise
        raise UnrecognisedError(
            f"a list with the keys {list(keys[:40])} does not name its settings; list those in "
            "settings (--settings), or say what the keys are with columns={'setting': ..., "
            f"'count': ...}} (--column). {MORE_ROLES}"
        ) from None
    except NLMError as error:
        error.args = (re.sub(r"\bline (\d+)(?:, column (\d+))?(?=:)", place, str(error), count=1),)
        raise


def _with_labels(
    records: Sequence[Any], labels: list[Any], options: DataOptions
) -> tuple[list[Any], DataOptions]:
    """The records, each with its listed setting or projector, and the options that read them."""
    key = f"{options.label_option}="
    whole = [record for record in records if isinstance(record, Mapping)]
    own = (_text(r[name]) for r in whole for name in r if role_in_record(name) in LABELS)
    check_same_order(labels, own, "the file")
    for name in whole[0] if whole else ():
        check_same_order(
            labels, (r[name] for r in whole if isinstance(r.get(name), str)), shown(name)
        )
    names, options = options.translating(labels)
    labelled = [
        {**record, key: name} if isinstance(record, Mapping) else record
        for record, name in zip(records, names, strict=True)
    ]
    columns = {**(options.columns or {}), options.label_option[:-1]: key}
    return labelled, replace(options, columns=columns)


def read_lists(rows: Sequence[Any], options: DataOptions) -> list[Dataset]:
    """The data of a list of rows, which may start with a header."""
    cells = (tuple(map(_text, row if isinstance(row, list) else [row])) for row in rows)
    return read_rows([Row(line, row) for line, row in enumerate(cells, 1)], options)


def as_records(fields: dict[str, Any], label: str) -> list[dict[str, Any]]:
    """A record for each entry of the list `label`. The lists as long are taken out of `fields`."""
    check_cells(count := len(fields[label]), "records", 32)
    lists = {key: value for key in fields if isinstance(value := plain(fields[key]), list)}
    if label == "projectors" and "counts" in lists:  # any other labels or amounts describe them
        lists = {
            key: column
            for key, column in lists.items()
            if key in (label, "counts", "exposures")
            or (role_in_record(key) in _BY_PROJECTOR and len(column) == count)
            or role_in_record(key) in ("exposure", "accidentals")
        }
    roles = {read_heading(key).role: key for key in lists}
    amounts = next((lists[roles[role]] for role in AMOUNTS if role in roles), [])
    outcomes = lists.get(roles.get("outcome", ""))
    if amounts and isinstance(amounts[0], list) and outcomes and not isinstance(outcomes[0], list):
        lists[roles["outcome"]] = [outcomes] * count  # they head the columns of the counts
    for role, key in roles.items():
        if role and len(lists[key]) != count:
            raise NLMError(f"{key} has {len(lists[key])} entries, and {label} has {count}")
    columns = {key: column for key, column in lists.items() if len(column) == count}
    for key in list(fields):
        if key in columns:
            del fields[key]
        elif read_heading(key).role in ("error", "exposure", "accidentals"):
            columns[key] = [fields.pop(key)] * count
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _flattened(record: Mapping[Any, Any], stated: Mapping[str, str]) -> Iterator[tuple[str, Any]]:
    """The fields, with those of a nested object such as "params" among them."""
    named = any(role_in_record(key) in AMOUNTS for key in record)
    for key, value in record.items():
        value = plain(value)
        role = role_in_record(key, value) if isinstance(value, Mapping | list) else ""
        by_outcome = role in _BY_OUTCOME and not any(str(name).isalpha() for name in value)
        if str(key) in stated:
            yield str(key), value
        elif role == "count" and not named:
            named = True
            yield "counts", value
        elif isinstance(value, Mapping) and role not in (*AMOUNTS, "outcome") and not by_outcome:
            for name, inner in value.items():
                yield f"{key}.{name}" if name in record else str(name), plain(inner)
        elif role == "singles" and isinstance(value, list):
            yield from ((f"{key} {site}", each) for site, each in enumerate(value))
        else:
            yield str(key), value


def _exploded(fields: dict[str, Any], roles: Mapping[str, str]) -> list[dict[str, Any]]:
    keys = {roles[key]: key for key in fields}
    name = next((keys[role] for role in AMOUNTS if role in keys), "")
    amounts, outcomes = fields.get(name), fields.get(keys.get("outcome", ""))
    width = len(re.sub(r"\W", "", _text(fields.get(keys.get("setting", keys.get("operator", ""))))))
    if isinstance(amounts, list):
        labels = outcomes if isinstance(outcomes, list) else range(len(amounts))
        if len(labels) != len(amounts):
            raise NLMError(f"a record has {len(labels)} outcomes and {len(amounts)} counts")
        pairs = list(zip(labels, amounts, strict=True))
    elif isinstance(amounts, Mapping):
        pairs = list(amounts.items())
    elif not name and isinstance(outcomes, Mapping):
        pairs = list(outcomes.items())
    elif not name and isinstance(outcomes, list) and not _is_one_shot(outcomes, width):
        pairs = list(Counter(map(_text, outcomes)).items())
    else:
        return [fields]
    rest = {key: value for key, value in fields.items() if roles[key] != "outcome"}
    rows = [rest | {"outcome": outcome, name or "count": amount} for outcome, amount in pairs]
    for key, side in rest.items():
        if roles[key] in _BY_OUTCOME and isinstance(side, Mapping | list):
            if isinstance(side, list) and len(side) != len(rows):
                raise NLMError(f"a record has {len(rows)} counts, and {len(side)} of {key}")
            for place, row in enumerate(rows):
                row[key] = side[place] if isinstance(side, list) else side.get(row["outcome"])
    return rows


def _is_one_shot(outcomes: list[Any], width: int) -> bool:
    return len(outcomes) == width and all(len(_text(x).lstrip("+-")) < 2 for x in outcomes)


def _text(value: Any) -> str:
    value = plain(value)
    if isinstance(value, list):
        return " ".join(map(_text, value))
    if isinstance(value, float) and (value.is_integer() or value != value):
        value = int(value) if value == value else None
    return "" if value is None else str(value).strip()
