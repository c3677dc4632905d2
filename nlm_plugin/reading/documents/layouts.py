"""The layouts of documents: JSON, an archive of arrays, or the same as Python objects."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import shown
from nlm_plugin.files.stored import is_saved, reading
from nlm_plugin.files.table import check_cells
from nlm_plugin.reading import kwiat
from nlm_plugin.reading.bare import as_numbers, read_bare
from nlm_plugin.reading.documents import jobs, keys, records, shadows, shapes
from nlm_plugin.reading.documents.keys import Fields
from nlm_plugin.reading.documents.labelled import new_labels, read_labelled
from nlm_plugin.reading.documents.stated import read_named, read_numbers, what_it_holds
from nlm_plugin.reading.measured.kinds import Counts, Expectations, ProjectorCounts
from nlm_plugin.reading.measured.labels import add_once, naming
from nlm_plugin.reading.options import DataOptions, nesting
from nlm_plugin.reading.plan import LABEL_THEM, Dataset, Plan, Role, UnrecognisedError
from nlm_plugin.reading.states.arrays import role_of, state_dataset
from nlm_plugin.reading.states.density import folded_density
from nlm_plugin.reading.states.documents import json_array
from nlm_plugin.reading.tables.headings import read_heading
from nlm_plugin.reading.values import plain, with_numbers

VERSION = 1

_SCALARS = (str, int, float)


def read_document(document: Any, options: DataOptions) -> list[Dataset]:
    """The data of a document: one entry, or one for each point of a sweep."""
    document = shadows.stacked_shadow(document) or document
    if isinstance(document, Mapping | list):
        check_cells(len(document), "keys or records", 64 if isinstance(document, Mapping) else 32)
    if is_saved(document) and not str(_first(document).get("format")).endswith(".counts"):
        raise NLMError("this is a saved result, not measured data; open it with Estimate.load")
    if not _names_its_data(document):
        if kwiat.is_kwiat(document):
            return [kwiat.read_json(document, options)]
        if jobs.is_job(document):
            return jobs.read_job(document, options)
    if isinstance(document, Mapping) and "tomo_input" in document:
        return [kwiat.read_variables(with_numbers(dict(document)), options)]
    document = shapes.without_frame(document)
    if isinstance(document, list | tuple | np.ndarray):
        return _read_list(document, options)
    if not isinstance(document, Mapping):
        raise NLMError(f'expected an object such as {{"XZ": {{"01": 480}}}}, got {shown(document)}')
    return _read_mapping(document, options)


def _read_mapping(document: Mapping[Any, Any], options: DataOptions) -> list[Dataset]:
    """The data of a mapping, with the options that it states itself."""
    fields: Fields = {}
    if all(isinstance(key, str) for key in document):
        for key, value in document.items():
            add_once(fields, _field_name(key), value, "the key")
    if "format" in fields:
        with reading(fields, "counts", VERSION):
            del fields["format"], fields["version"]
    own = keys.take_options(fields)
    rest = {key: item for key, item in document.items() if _field_name(key) in fields} or document
    joined = options.joined(own)
    datasets = _read_as_stated(rest, joined) or _read_fields(fields, rest, joined)
    unused = []
    if "window" in own and not any("window" in dataset.used_options for dataset in datasets):
        unused = ["window"]
        del own["window"]
    roles = [Role(repr(key), f"the option {key}") for key in own]
    return [
        replace(each, stated={**own, **each.stated}).using(*roles).leaving("options", unused)
        for each in datasets
    ]


def _read_as_stated(entries: Mapping[Any, Any], options: DataOptions) -> list[Dataset]:
    """The data as `columns`, `settings` or `projectors` describe them, if they do."""
    if options.columns:
        return read_named(entries, options)
    if options.labels is None or any(map(jobs.starts_with_job, entries.values())):
        return []
    if names := new_labels(entries, options):
        renamed: Fields = {}
        for key, label in names.items():
            add_once(renamed, label, entries[key], "the label")
        bare = replace(options, settings=None, projectors=None)
        role = Role(f"the keys {shown(list(names))}", shown(list(renamed)), stated=True)
        unused = [key for key in entries if key not in names]
        return [
            replace(each, used_options=(*each.used_options, options.label_option))
            .using(role)
            .leaving("keys", unused)
            for each in read_labelled(renamed, bare, read_document)
        ]
    return read_named(entries, options) if options.lists_labels else []


def _read_fields(fields: Fields, entries: Mapping[Any, Any], options: DataOptions) -> list[Dataset]:
    """The data by the first of `LAYOUTS` that fits. With none, the keys of `entries` are labels."""
    given = list(fields)
    shapes.name_outcomes(fields)
    read = next((read for fits, read in LAYOUTS if fits(fields)), None)
    if read is None:
        named = len(fields) < len(given)
        return read_labelled(fields if named else entries, options, read_document)
    datasets = read(fields, options)
    if rival := next((other for other in keys.RIVALS if other in fields), None):
        raise NLMError(f"the file holds {rival} beside other data; choose with key (--key)")
    parts = {role.part for role in datasets[0].plan.roles}
    roles = [Role(repr(k), "the data") for k in given if k not in fields and repr(k) not in parts]
    return [each.using(*roles).leaving("keys of the file", fields) for each in datasets]


def _field_name(key: Any) -> Any:
    """A word in its plain spelling, and a label as it is."""
    name = re.sub(r"[\s-]+", "_", str(key).strip().lower())
    return name if keys.is_field(name) else key


def _names_its_data(document: Any) -> bool:
    """Whether a document has one of our own keys, which outranks whatever stands beside it."""
    return isinstance(document, Mapping) and any(
        str(key).strip().lower() in keys.RIVALS and isinstance(value, Mapping)
        for key, value in document.items()
    )


def _first(document: Any) -> Any:
    return document[0] if isinstance(document, list) else document


def _read_list(items: Any, options: DataOptions) -> list[Dataset]:
    stating = options.lists_labels or options.columns
    if stating and (array := as_numbers(with_numbers(items))) is not None:
        return read_numbers(array, options)
    if isinstance(items, np.ndarray) and items.dtype.kind in "iufc":
        message = f"an array of shape {items.shape} has no labels; {LABEL_THEM}"
        table = ". Or name its columns by their numbers, from 1, with columns= (--column)"
        raise UnrecognisedError(message + table * (items.ndim == 2))
    items = plain(items)
    if not isinstance(items, list):
        raise UnrecognisedError(f"this is one value, {shown(items)}")
    if items and all(map(keys.is_point, items)) and not options.columns:
        return _read_points(items, options)
    named_parts = items and (options.columns or all(map(shapes.is_record, items)))
    if options.settings is not None and options.lists_labels and not named_parts:
        named: Fields = {}
        for setting, item in zip(jobs.listed_settings(options, len(items)), items, strict=True):
            add_once(named, setting, item, "setting")
        return [Dataset(Counts(with_numbers(named)), used_options=("settings",))]
    if items and isinstance(items[0], Mapping):
        return records.read_records(items, options)
    rows = nesting(items) == 2 and all(isinstance(row, list) for row in items)
    if rows and any(isinstance(cell, str) for cell in with_numbers(items[0])):
        return records.read_lists(items, options)
    if (array := as_numbers(items)) is not None and np.abs(array).max() > 2:
        return _read_list(array, options)
    return [state_dataset(json_array(items, options.dims), options)]


def _read_points(items: Any, options: DataOptions) -> list[Dataset]:
    """A sweep, whose swept quantities are the single values that differ between the records."""
    plain_keys = [
        key
        for key in items[0]
        if key not in keys.OPTIONS and all(isinstance(plain(i.get(key)), _SCALARS) for i in items)
    ]
    swept = [key for key in plain_keys if len({plain(item[key]) for item in items}) > 1]
    if options.sweep is not None:
        swept = list(options.sweep) if isinstance(options.sweep, list | tuple) else [options.sweep]
        if not all(key in plain_keys for key in swept):
            raise NLMError(f"sweep {shown(options.sweep)} is none of the keys {shown(plain_keys)}")
    datasets = []
    for number, item in enumerate(items):
        point = {str(key): str(item[key]) for key in swept}
        point = point or ({"index": str(number)} if len(items) > 1 else {})
        rest = {key: value for key, value in item.items() if key not in swept}
        with naming(f"record {number + 1}"):
            datasets += [
                replace(c, point=point | dict(c.point), used_options=(*c.used_options, "sweep"))
                for c in read_document(rest, replace(options, sweep=None))
            ]
    return datasets


def _read_projectors(fields: Fields, options: DataOptions) -> list[Dataset]:
    if "counts" not in fields:
        raise NLMError('projectors need "counts", one for each')
    names = "projectors", "counts", "exposures", "accidentals", "outcomes"
    return [Dataset(ProjectorCounts(*(with_numbers(fields.pop(name, None)) for name in names)))]


def _lists_kets(fields: Fields) -> bool:
    """Projectors named by polarisations are a table, which may have further columns."""
    projectors = plain(fields.get("projectors"))
    named = isinstance(projectors, list) and all(isinstance(each, str) for each in projectors)
    return "projectors" in fields and not (named and projectors and "counts" in fields)


def _has_expectations(fields: Fields) -> bool:
    return isinstance(fields.get("expectations"), Mapping)


def _read_expectations(fields: Fields, options: DataOptions) -> list[Dataset]:
    entries = with_numbers(fields.pop("expectations"))
    if "errors" in fields:
        return [Dataset(Expectations(entries, with_numbers(fields.pop("errors"))))]
    return [Dataset(Expectations.from_pairs(entries))]


def _state_keys(fields: Fields) -> list[str]:
    if "density_matrix" in fields:
        return ["density_matrix"]
    return [key for key in fields if role_of(key) in ("density", "real", "imag")]


def _read_state(fields: Fields, options: DataOptions) -> list[Dataset]:
    entries = {key: fields.pop(key) for key in _state_keys(fields)}
    document = next(iter(entries.values())) if len(entries) == 1 else entries
    array = json_array(document, options.dims)
    if len(entries) == 1 and folded_density(array.values, as_amplitudes=False):
        array = replace(array, role="density")
    return [state_dataset(array, options)]


def _label_key(fields: Fields) -> str | None:
    """The key of the list that labels parallel arrays."""
    if isinstance(plain(fields.get("projectors")), list):
        return "projectors"
    lists = (
        key
        for key, value in fields.items()
        if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim)
    )
    return next((key for key in lists if read_heading(key).role in records.LABELS), None)


def _read_arrays(fields: Fields, options: DataOptions) -> list[Dataset]:
    label, counts = _label_key(fields) or "", as_numbers(fields.get("counts"))
    swept = counts is not None and counts.ndim == 3 and counts.shape[1] == len(fields[label])
    if counts is None or not swept or read_heading(label).role != "setting":
        return records.read_records(records.as_records(fields, label), options)
    del fields["counts"]
    points = read_bare(counts, replace(options, settings=plain(fields.pop(label))))
    roles = [Role(repr(label), "the settings"), Role("'counts'", "by point, setting and outcome")]
    axes = [key for key, item in fields.items() if nesting(item) == 1 and len(item) == len(points)]
    if len(axes) == 1 and options.sweep in (None, axes[0], axes):
        roles.append(Role(repr(axes[0]), "swept", stated=options.sweep is not None))
        points = [
            replace(each, point={axes[0]: str(value)}, used_options=(*each.used_options, "sweep"))
            for each, value in zip(points, plain(fields.pop(axes[0])), strict=True)
        ]
    return [replace(each, plan=Plan(roles=tuple(roles))) for each in points]


def _read_columns(fields: Fields, options: DataOptions) -> list[Dataset]:
    return records.read_records(shapes.joined_columns(fields), options)


def _lists_points(fields: Fields) -> bool:
    counts = fields.get("counts")
    return isinstance(counts, list) and bool(counts) and keys.is_point({"counts": counts[0]})


def _read_point_arrays(fields: Fields, options: DataOptions) -> list[Dataset]:
    return _read_points(records.as_records(fields, "counts"), options)


def _job_keys(fields: Fields) -> list[str]:
    """If a document holds saved jobs, their keys and all the other labels."""
    found = [key for key, value in fields.items() if jobs.starts_with_job(value)]
    return [key for key in fields if key in found or not keys.is_field(key)] if found else []


def _read_jobs(fields: Fields, options: DataOptions) -> list[Dataset]:
    found = {key: fields.pop(key) for key in _job_keys(fields)}
    return jobs.read_job(next(iter(found.values())) if len(found) == 1 else found, options)


def _wrapper(fields: Fields) -> str | None:
    """The key under which a document holds its data."""
    return next(
        (key for key in keys.WRAPPERS if isinstance(fields.get(key), Mapping | list | np.ndarray)),
        None,
    )


def _read_wrapped(fields: Fields, options: DataOptions) -> list[Dataset]:
    key = _wrapper(fields) or ""
    inner = fields[key]
    bare = (key == "counts" or isinstance(inner, np.ndarray)) and as_numbers(inner) is not None
    if bare and options.labels is None and not shadows.stacked_shadow(inner):
        raise UnrecognisedError(what_it_holds(fields))
    del fields[key]
    return read_document(inner, options)


LAYOUTS: tuple[
    tuple[Callable[[Fields], Any], Callable[[Fields, DataOptions], list[Dataset]]], ...
] = (
    (shadows.has_rotations, shadows.read_rotations),
    (_lists_kets, _read_projectors),
    (lambda fields: "errors" in fields and _has_expectations(fields), _read_expectations),
    (shapes.columns_by_label, _read_columns),
    (_has_expectations, _read_expectations),
    (lambda fields: isinstance(fields.get("counts"), Mapping), _read_wrapped),
    (lambda fields: "density_matrix" in fields, _read_state),
    (lambda fields: "recipes" in fields and "projectors" not in fields, shadows.read_recipes),
    (_lists_points, _read_point_arrays),
    (_label_key, _read_arrays),
    (_state_keys, _read_state),
    (_job_keys, _read_jobs),
    (_wrapper, _read_wrapped),
)
"""The test and the reader of each layout. A reader takes the fields that it uses out."""
