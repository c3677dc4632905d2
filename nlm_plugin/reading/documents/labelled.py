"""Documents whose keys are labels: settings, projectors, operators, or the points of a sweep."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from nlm_plugin.adapters.counts import is_result
from nlm_plugin.core.errors import LimitError, NLMError
from nlm_plugin.core.extras import comes_from
from nlm_plugin.core.state import State
from nlm_plugin.files.entries import leaves
from nlm_plugin.reading.bare import check_same_order, label_lists
from nlm_plugin.reading.documents import keys, records, shapes
from nlm_plugin.reading.documents.stated import what_it_holds
from nlm_plugin.reading.measured.kinds import Counts, Expectations, ProjectorCounts, is_measured
from nlm_plugin.reading.measured.labels import without_prefix
from nlm_plugin.reading.options import DataOptions, nesting
from nlm_plugin.reading.plan import AmbiguousError, Dataset, Role, UnrecognisedError
from nlm_plugin.reading.tables.columns import translated_label
from nlm_plugin.reading.values import plain, with_numbers

_OPERATOR = re.compile(r"[\W_iI]*(?:l|gm?|lambda|\u03bb)[\W_]*\d|(?-i:[A-Z]{2,3})$", re.IGNORECASE)
_BY_SETTING = Role("the keys", "settings, each with its counts by outcome")

Reader = Callable[[Any, DataOptions], list[Dataset]]
"""Reads a document. Groups and the points of a sweep are documents themselves."""


def read_labelled(entries: Mapping[Any, Any], options: DataOptions, read: Reader) -> list[Dataset]:
    """Counts by setting or polarisation, values by operator, or such mappings by sweep point."""
    if not entries:
        raise NLMError("there are no settings: the counts are empty")
    entries = _with_sites_joined(entries)
    named = [key for key, item in entries.items() if isinstance(key, str) and _holds_counts(item)]
    short = dict(zip(named, without_prefix(named), strict=True))
    if len(named) > 2 and len(renamed := {short.get(k, k): v for k, v in entries.items()}) == len(
        entries
    ):
        entries = renamed
    labelled = {key: item for key, item in entries.items() if not keys.is_word(key, item)}
    words = [key for key in entries if key not in labelled]
    rows = labelled or entries  # Gell-Mann operators look like words
    if all(shapes.is_record(row) and not keys.is_point(row) for row in rows.values()):
        datasets = records.read_records(shapes.keyed_records(rows), options)
        return [dataset.leaving("keys", words * bool(labelled)) for dataset in datasets]
    if all(
        isinstance(v, Mapping) and any(map(_holds_counts, v.values())) for v in entries.values()
    ) and not _is_one_group(entries):
        try:
            return [
                replace(dataset, point={"point": str(key), **dataset.point})
                for key, inner in entries.items()
                for dataset in read(inner, options)
            ]
        except UnrecognisedError:
            return _read_group(entries, options, read)
    data: Any = with_numbers(shapes.by_setting(labelled))
    if len(data) > 2 and any(map(_holds_counts, data.values())):
        return [Dataset(Counts(data)).using(_BY_SETTING).leaving("keys", words)]
    if len(data) > 2 and all(keys.POLARISATIONS.fullmatch(str(key)) for key in data):
        projectors = ProjectorCounts(list(data), list(data.values()))
        return [Dataset(projectors).using(Role("the keys", "projectors")).leaving("keys", words)]
    labels = sum(_may_be_label(key) and nesting(item) < 2 for key, item in entries.items())
    if labels < 3 and 2 * labels <= len(entries):
        return _read_group(entries, options, read)
    data = with_numbers(dict(entries))
    if any(map(_holds_counts, data.values())):
        return [Dataset(Counts(data)).using(_BY_SETTING)]
    if all(str(key)[:1].isdigit() for key in data):
        raise NLMError(
            "these are the counts of one setting, and the other settings are missing; "
            "run measurement_circuits, and pass {setting: {outcome: count}}"
        )
    words = [k for k in data if k not in labelled and str(k).replace("_", "").isalpha()]
    values = {key: item for key, item in data.items() if not labelled or key not in words}
    dataset = Dataset(Expectations.from_pairs(values)).using(Role("the keys", "operators"))
    return [dataset.leaving("keys", words)]


def _with_sites_joined(entries: Mapping[Any, Any]) -> Mapping[Any, Any]:
    """A level of keys for each site, as {"X": {"Z": counts}}, as one level."""

    def by_letter(item: Any) -> bool:
        return (
            isinstance(item, Mapping)
            and len(item) > 2
            and all(re.fullmatch("[A-Z]", str(key)) for key in item)
        )

    if not (by_letter(entries) and all(map(by_letter, entries.values()))):
        return entries
    return {a + b: x for a, inner in entries.items() for b, x in _with_sites_joined(inner).items()}


def new_labels(entries: Mapping[Any, Any], options: DataOptions) -> dict[Any, str]:
    """The label that `settings` or `projectors` gives each key that holds data, if it does.

    A mapping translates the keys, and a list has a label for each, in their order.
    """
    holds = _holds_counts if options.settings is not None else _is_number
    if not options.lists_labels:
        names = {key: translated_label(key, options.labels) for key in entries}
        return {key: label for key, label in names.items() if not keys.is_field(label)}
    own = [key for key, item in entries.items() if holds(item)]
    labels = next((each for each in label_lists(options) if len(each) == len(own) > 3), [])
    if not all(isinstance(label, str) for label in labels):
        return {}
    check_same_order(labels, own, "the file")
    return dict(zip(own, labels, strict=False))


def _is_number(item: Any) -> bool:
    return not nesting(item) and isinstance(with_numbers(plain(item)), int | float)


def _is_one_group(entries: Mapping[Any, Any]) -> bool:
    """Whether the only entry is a group of arrays, as in HDF5, and not the point of a sweep."""
    return len(entries) == 1 and any(isinstance(x, np.ndarray) for _, x in leaves(entries))


def _may_be_label(key: Any) -> bool:
    return not isinstance(key, str) or not keys.is_field(key) or bool(_OPERATOR.match(key))


def _read_group(entries: Mapping[Any, Any], options: DataOptions, read: Reader) -> list[Dataset]:
    """The data in the one group that has any."""
    found = {}
    for key, group in entries.items():
        if isinstance(group, Mapping) or (
            isinstance(group, list) and group and isinstance(group[0], Mapping)
        ):
            try:
                datasets = read(group, options)
            except LimitError:
                raise
            except NLMError:
                continue
            if is_measured(datasets[0].data) or isinstance(datasets[0].data, State):
                found[key] = datasets
    if len(found) > 1:
        raise AmbiguousError(f"{list(found)} each hold data; choose one with key (--key)")
    for key, datasets in found.items():
        others = [other for other in entries if other != key]
        return [
            each.using(Role(repr(key), "the data")).leaving("keys", others) for each in datasets
        ]
    raise UnrecognisedError(what_it_holds(entries))


def _holds_counts(item: Any) -> bool:
    """Whether an entry is meant as a setting's counts, and not as an operator's value and error."""
    if isinstance(item, Mapping) or is_result(item) or comes_from(item, "pandas"):
        return True
    item = plain(item)
    if not isinstance(item, list):
        return False
    return len(item) > 2 or (all(type(n) is int for n in item) and sum(item) > 10)
