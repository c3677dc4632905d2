"""Named arrays whose roles or labels the user states, and the message that asks for them."""

import functools
import itertools
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from numpy.typing import NDArray

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import shown
from nlm_plugin.files.entries import leaves, listing, neighbours, unpacked
from nlm_plugin.files.table import check_cells
from nlm_plugin.reading.bare import as_numbers, check_same_order, label_lists, read_bare
from nlm_plugin.reading.documents import keys, records
from nlm_plugin.reading.options import DataOptions, nesting
from nlm_plugin.reading.plan import LABEL_THEM, AmbiguousError, Dataset, Role, UnrecognisedError
from nlm_plugin.reading.values import plain, with_numbers

_SPLIT = ("hwp", "qwp", "singles", "ket")
"""Roles for which each column of one array is a column of the table."""


def what_it_holds(entries: Mapping[Any, Any]) -> str:
    """The entries of a document that no layout fits, and the options that make it readable."""
    return (
        f"it holds {listing(entries)}; no name says what they are. Choose an array with key "
        "(--key), or name arrays or keys by their roles with columns={'setting': ..., 'count': "
        f"...}} (--column). Or, {LABEL_THEM}"
    )


def read_named(entries: Mapping[Any, Any], options: DataOptions) -> list[Dataset]:
    """The arrays that `columns` names, or the one that the listed labels fit, if any does."""
    found = dict(leaves(entries))
    check_cells(len(found), "entries", 512)
    found = _stacked(found)
    if options.columns:
        names = {str(name).strip("/") for own in options.columns.values() for name in own}
        first = next((key for key in found if {key, key.rpartition("/")[2]} & names), "")
        return _with_own_options(functools.partial(_read_columns, found), entries, first, options)
    fitting, faults = {}, []
    for key, item in found.items():
        if (array := as_numbers(with_numbers(item))) is not None:
            try:
                read = functools.partial(read_bare, array)
                fitting[key] = _with_own_options(read, entries, key, options)
            except UnrecognisedError as fault:
                faults.append(f"{shown(key)}: {fault}")
    if isinstance(entries.get("counts"), list) and "counts" in fitting:
        fitting = {"counts": fitting["counts"]}
    if len(fitting) > 1:
        raise AmbiguousError(
            f"{options.label_option} fits each of {list(fitting)}; choose one with key (--key), "
            "or with columns (--column count=...)"
        )
    for key, datasets in fitting.items():
        used = {key, *(f"{key.rpartition('/')[0]}/{name}" for name in datasets[0].stated)}
        others = [other for other in found if other not in used]
        _check_own_labels(found, options)
        return [
            each.using(Role(repr(key), "the data")).leaving("keys", others) for each in datasets
        ]
    wrapped = any(isinstance(entries.get(key), list) for key in keys.WRAPPERS)
    if faults and not wrapped and all(keys.is_field(str(key)) for key in entries):
        raise UnrecognisedError(f"{faults[0]}. It holds {listing(entries)}")
    return []


def _check_own_labels(found: Mapping[str, Any], options: DataOptions) -> None:
    for (key, item), labels in itertools.product(found.items(), label_lists(options)):
        if nesting(item) == 1 and len(item) == len(labels):
            check_same_order(labels, item, shown(key))


def _stacked(found: dict[str, Any]) -> dict[str, Any]:
    """The entries, with those of one name in many groups as one list, such as "*/counts"."""
    alike: dict[str, list[str]] = {}
    for key in found:
        alike.setdefault(key.rpartition("/")[2], []).append(key)
    for name, own in alike.items():
        if len(own) > 3 and keys.is_field(name):
            found["*"] = [key.rpartition("/")[0].rpartition("/")[2] for key in own]
            found[f"*/{name}"] = [plain(unpacked(found.pop(key))) for key in own]
    return found


def _with_own_options(
    read: Callable[[DataOptions], list[Dataset]],
    entries: Mapping[Any, Any],
    key: str,
    options: DataOptions,
) -> list[Dataset]:
    """What `read` gives under the options that stand in the group of `key`, as HDF5 has them."""
    own = keys.take_options(neighbours(entries, key)) if "/" in key else {}
    return [replace(each, stated={**own, **each.stated}) for each in read(options.joined(own))]


def _read_columns(found: dict[str, Any], options: DataOptions) -> list[Dataset]:
    names = [str(name).strip("/") for own in options.columns.values() for name in own]
    short = {key.rpartition("/")[2]: key for key in found}
    short = {
        name: key
        for name, key in short.items()
        if sum(k.rpartition("/")[2] == name for k in found) == 1
    }
    paths = {name: name if name in found else short.get(name) for name in names}
    if not all(paths.values()):  # then they are the columns of one array, or the keys of records
        tables = [key for key, item in found.items() if nesting(item) == 2 or _lists_records(item)]
        if len(tables) != 1:
            absent = [name for name, path in paths.items() if not path]
            raise UnrecognisedError(
                f"columns names {absent}, but it holds {listing(found)}; for the columns of one "
                "array, choose that with key (--key)"
            )
        item = found.pop(tables[0])
        array = as_numbers(item)
        read = records.read_records if _lists_records(item) else records.read_lists
        datasets = read(plain(item), options) if array is None else read_numbers(array, options)
        return [
            each.using(Role(repr(tables[0]), "the table")).leaving("keys", found)
            for each in datasets
        ]
    table: dict[str, Any] = {}
    columns: dict[str, list[str]] = {}
    for role, own in options.columns.items():
        for name in own:
            item = found.pop(path := paths[str(name).strip("/")] or "", None)
            array = as_numbers(item)
            parts = {path: item if array is None else array}
            if role in _SPLIT and array is not None and array.ndim == 2:
                parts = {f"{path} {place + 1}": column for place, column in enumerate(array.T)}
            if role != "unused":
                table |= {part: plain(column) for part, column in parts.items()}
                columns.setdefault(role, []).extend(parts)
    if len(table) == 1 and options.labels is None:  # the labels may have a plain name beside it
        group = next(iter(table)).rpartition("/")[0]
        for key in list(found):
            where, _, name = key.rpartition("/")
            if where == group and (role := records.role_in_record(name)) in records.LABELS[:3]:
                table[key] = plain(unpacked(found.pop(key)))
                columns.setdefault(role, []).append(key)
    if (
        options.lists_labels
        and len(table) == 1
        and (array := as_numbers(*table.values())) is not None
    ):
        _check_own_labels(found, options)
        datasets = [
            replace(d, used_options=(*d.used_options, "columns")) for d in read_bare(array, options)
        ]
    else:
        lengths = {key: len(item) for key, item in table.items() if isinstance(item, list)}
        if len(set(lengths.values())) != 1:
            raise NLMError(f"columns must name lists of one length, and these have {lengths}")
        check_cells(count := max(lengths.values()), "records", 32)
        rows = [{k: v[i] if k in lengths else v for k, v in table.items()} for i in range(count)]
        datasets = records.read_records(rows, replace(options, columns=columns))
    return [dataset.leaving("keys", found) for dataset in datasets]


def _lists_records(item: Any) -> bool:
    return isinstance(item, list) and bool(item) and isinstance(item[0], Mapping)


def read_numbers(array: NDArray[Any], options: DataOptions) -> list[Dataset]:
    """An array under its listed labels, or as a table whose columns go by their numbers."""
    if not options.columns:
        return read_bare(array, options)
    if array.ndim != 2:
        raise NLMError(f"columns needs a table, and this array has the shape {array.shape}")
    return records.read_lists(plain(array), options)
