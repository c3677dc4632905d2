"""The results of circuits, saved or in memory, under the settings that they or the user name."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from nlm_plugin.adapters.counts import (
    UNLABELLED,
    holds_qiskit_counts,
    order_of_settings,
)
from nlm_plugin.adapters.results import decode, first_of, is_saved_result
from nlm_plugin.adapters.results.estimators import by_observable
from nlm_plugin.adapters.results.fitted import fitted_state, is_saved_state, read_saved_state
from nlm_plugin.adapters.results.live import is_live
from nlm_plugin.adapters.results.pooling import at_index, by_point, pool
from nlm_plugin.adapters.results.qiskit_results import spelled_out
from nlm_plugin.adapters.results.runs import Means, Run
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import shown
from nlm_plugin.files.encoded import Unpacker
from nlm_plugin.reading.bare import label_lists
from nlm_plugin.reading.measured.kinds import Counts, Expectations
from nlm_plugin.reading.measured.labels import clean_label, oriented
from nlm_plugin.reading.options import DataOptions
from nlm_plugin.reading.plan import Dataset, Plan

_END = {"big": "left", "qiskit": "right"}
_COUNTS_ORDER = (
    "These are Qiskit's counts, so outcomes were read with qubit 0 on the right. Settings were "
    'read with qubit 0 on the {}. That is order="{}", outcome_order="qiskit".'
)
_CALIBRATION_ORDER = (
    "The readout holds Qiskit's counts, so its prepared states and outcomes were read with qubit 0 "
    "on the right; outcome_order sets that."
)
_OBSERVABLES = (
    "The observables were read with qubit 0 on the {}; order (--order) sets that.",
    "The Estimator's errors were taken as independent. A sampler's counts need no such assumption.",
)


def is_job(source: Any) -> bool:
    """Whether an object or a document is the result of circuits, or lists or maps such results."""
    if isinstance(source, Mapping) and not is_saved_result(source):
        results = (starts_with_job(item) or _all_live(item) for item in source.values())
        return bool(source) and all(results)
    return starts_with_job(source) or _all_live(source) or fitted_state(source) is not None


def starts_with_job(source: Any) -> bool:
    """Whether a document is a saved result, or a list that starts with one."""
    return is_saved_result(first_of(source))


def _all_live(source: Any) -> bool:
    if isinstance(source, list | tuple):
        return bool(source) and all(map(_all_live, source))
    return is_live(source)


def read_job(source: Any, options: DataOptions) -> list[Dataset]:
    """The data in results: one entry, or one for each point of a sweep."""
    if is_saved_state(source):
        return [Dataset(read_saved_state(source, options.dims, Unpacker()))]
    if (state := fitted_state(source)) is not None:
        return [Dataset(state)]
    decoded = list(_decoded(source, "", options, Unpacker()))
    runs = [run for run in decoded if isinstance(run, Run)]
    if not decoded:
        raise NLMError("the job holds no results")
    if not runs:
        return _estimated([means for means in decoded if isinstance(means, Means)], options)
    if len(runs) < len(decoded):
        raise NLMError("these are the results of both a sampler and an Estimator; keep one kind")
    if hasattr(options.settings, "__len__") and len(options.settings) == len(runs):
        runs, options = _labelled(runs, options), replace(options, settings=None)
    points = by_point(runs)
    if is_live(first_of(next(iter(source.values())) if isinstance(source, Mapping) else source)):
        points = {(): at_index(points, None)}
    return [
        replace(_counted(each, options), point=dict(point) if len(points) > 1 else {})
        for point, each in points.items()
    ]


def listed_settings(options: DataOptions, count: int) -> list[str]:
    """The option `settings`, which must name `count` results."""
    given = options.settings
    sized = not isinstance(given, str) and hasattr(given, "__len__")
    if sized and len(given) != count and len(given) and options.lists_labels:
        given = next((each for each in label_lists(options) if len(each) == count), given)
    if not sized or len(given) != count:
        raise NLMError(f"settings must list {count} settings, one a result; got {shown(given)}")
    return [clean_label(setting, "setting") for setting in given]


def _decoded(
    source: Any, name: Any, options: DataOptions, unpack: Unpacker
) -> Iterator[Run | Means]:
    """The runs of a job. `name` is its key in a mapping, and the setting of a run without one."""
    if isinstance(source, Mapping) and not is_saved_result(source):
        for key, inner in source.items():
            yield from _decoded(inner, key if len(source) > 1 else name, options, unpack)
    elif isinstance(source, list | tuple):
        for inner in source:
            yield from _decoded(inner, name, options, unpack)
    else:
        for run in decode(source, unpack):
            if name and isinstance(run, Run) and (run.inferred or not run.label or is_live(source)):
                run = _renamed(run, _written(clean_label(name, "setting"), options))
            yield run


def _written(label: str, options: DataOptions) -> str:
    """A setting or prepared state as the user writes it, from site order, or the reverse."""
    return oriented(label, options.orders[label.isdigit()])


def _renamed(run: Run, label: str) -> Run:
    if run.label in ("", label) or (run.inferred and not run.label.strip("Z")):
        return run._replace(label=label)
    if not run.inferred:
        raise NLMError(f"a result measured {shown(run.label)}, but is listed as {label}")
    note = "Your settings overruled others that the results suggest; check their order."
    return run._replace(label=label, notes=(*run.notes, note))


def _labelled(runs: Sequence[Run], options: DataOptions) -> list[Run]:
    """The runs with their settings, which have site 0 leftmost."""
    if options.settings is not None:
        labels = (_written(label, options) for label in listed_settings(options, len(runs)))
        return list(map(_renamed, runs, labels))
    if len(runs) == 1:
        raise NLMError(
            f"these are the counts of one setting ({sum(runs[0].counts.values()):g} shots), and "
            "the other settings are missing; give a result for each, and say which setting it "
            "measured: with settings (--settings), or in a folder, by names such as XZ.json"
        )
    if not all(run.label for run in runs):
        raise NLMError(UNLABELLED)
    return [run._replace(label=clean_label(run.label, "setting")) for run in runs]


def _counted(runs: Sequence[Run], options: DataOptions) -> Dataset:
    """The counts as the options say that labels are written, as the readout and shots are."""
    pooled = pool((run.label, run.counts) for run in spelled_out(_labelled(runs, options)))
    stated: dict[str, Any] = {"dims": runs[0].dims} if runs[0].dims and not options.dims else {}
    notes = tuple(dict.fromkeys(note for run in runs for note in run.notes))
    if holds_qiskit_counts(options.readout) and not (options.order or options.outcome_order):
        stated["outcome_order"], notes = "qiskit", (*notes, _CALIBRATION_ORDER)
        options = replace(options, outcome_order="qiskit")
    counts = {
        _written(label, options): {oriented(key, options.orders[1]): n for key, n in row.items()}
        for label, row in pooled.counts.items()
    }
    if any(abs(count - round(count)) > 1e-6 for row in counts.values() for count in row.values()):
        stated["shots"] = {label: round(sum(row.values())) for label, row in counts.items()}
    plan = Plan(order=runs[0].order)
    return Dataset(Counts(counts), stated, ("settings",), notes, pooled.warnings, plan=plan)


def _estimated(pubs: Sequence[Means], options: DataOptions) -> list[Dataset]:
    order = options.order or "qiskit"
    notes = _OBSERVABLES[0].format(_END[order]), _OBSERVABLES[1]
    contents = []
    for point, pairs in by_observable(pubs, options.settings, order).items():
        data = Expectations.from_pairs(pairs)
        data = data if any(error for _, error in pairs.values()) else Expectations(data.values)
        contents.append(Dataset(data, {"order": order}, ("settings",), notes, point=dict(point)))
    return contents


def in_qiskits_order(datasets: list[Dataset], source: Any, options: DataOptions) -> list[Dataset]:
    """What was read from `source`, in Qiskit's order if it holds Qiskit's counts and names none."""
    if options.order or options.outcome_order or not holds_qiskit_counts(source):
        return datasets
    return list(map(_in_qiskits_order, datasets))


def _in_qiskits_order(dataset: Dataset) -> Dataset:
    if not isinstance(dataset.data, Counts) or {"order", "outcome_order"} & dataset.stated.keys():
        return dataset
    rows = dataset.data.outcomes.items()
    order = order_of_settings({clean_label(label, "setting"): row for label, row in rows})
    stated = {**dataset.stated, "order": order, "outcome_order": "qiskit"}
    note = _COUNTS_ORDER.format(_END[order], order)
    return replace(dataset, stated=stated, notes=(note, *dataset.notes))
