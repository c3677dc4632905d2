"""The results of circuits, saved or in memory, as counts by setting."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from nlm_plugin.adapters.counts import pooled_counts, stated_dims
from nlm_plugin.adapters.pooling import Pooled, pool
from nlm_plugin.core.arrays import Dims
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.foreign import refusing
from nlm_plugin.core.validation import shown
from nlm_plugin.reading.documents.saved_runs import Run, Unpacker, reader_of
from nlm_plugin.reading.measured.kinds import Counts
from nlm_plugin.reading.measured.labels import clean_label, oriented
from nlm_plugin.reading.options import DataOptions
from nlm_plugin.reading.plan import Dataset


def is_job(document: Any) -> bool:
    """Whether a document is a saved job, or lists or maps such jobs."""
    if reader_of(document):
        return True
    if isinstance(document, Mapping):
        return bool(document) and all(map(starts_with_job, document.values()))
    return starts_with_job(document)


def starts_with_job(document: Any) -> bool:
    """Whether a document is a saved job, or a list that starts with one."""
    while isinstance(document, list) and document:
        document = document[0]
    return reader_of(document) is not None


def read_results(results: Any, options: DataOptions) -> list[Dataset]:
    """The counts in a framework's result objects."""
    return [_content(pooled_counts(results), stated_dims(results), options)]


def read_job(document: Any, options: DataOptions) -> list[Dataset]:
    """The counts in saved jobs: one entry, or one for each point of a sweep."""
    with refusing("the saved job is damaged"):
        runs = list(_runs(document, "", options.orders[0], Unpacker()))
    points: dict[Any, list[Run]] = {}
    calibration = [run for run in runs if run.label.isdigit() and not run.point]
    for run in runs:
        points.setdefault(run.point, []).append(run)
    if len(points) > 1 and points.get(()) == calibration:  # it serves every point
        points = {point: each + calibration for point, each in points.items() if point}
    if not runs:
        raise NLMError("the saved job holds no results")
    datasets = []
    for point, each in points.items():
        labelled = list(zip(_labels(each, options), (run.counts for run in each), strict=True))
        pooled = Pooled(dict(labelled), ())  # type: ignore[arg-type]
        if len(pooled.counts) < len(labelled):
            pooled = pool(labelled)
        dataset = _content(pooled, each[0].dims, options)
        datasets.append(replace(dataset, point=dict(point) if len(points) > 1 else {}))
    return datasets


def listed_settings(options: DataOptions, count: int) -> list[str]:
    """The option `settings`, which must name `count` results."""
    given = options.settings
    if isinstance(given, str) or not hasattr(given, "__len__") or len(given) != count:
        raise NLMError(f"settings must list {count} settings, one a result; got {shown(given)}")
    return [clean_label(setting, "setting") for setting in given]


def _runs(document: Any, name: str, order: str, unpacker: Unpacker) -> Iterator[Run]:
    """The runs of a job. `name` is its key in a mapping, and the setting of a run without one."""
    if reader := reader_of(document):
        for run in reader(document, unpacker):
            if name and not (run.label and run.sure):
                run = run._replace(label=oriented(clean_label(name, "setting"), order))
            yield run
    elif isinstance(document, Mapping):
        for key, inner in document.items():
            yield from _runs(inner, key, order, unpacker)
    elif isinstance(document, list):
        for inner in document:
            yield from _runs(inner, name, order, unpacker)
    else:
        raise NLMError(f"{shown(document)} stands among saved jobs, and is not one")


def _labels(runs: Sequence[Run], options: DataOptions) -> list[str]:
    """The setting of each run, with site 0 leftmost."""
    if options.settings is not None:
        labels = [oriented(x, options.orders[0]) for x in listed_settings(options, len(runs))]
        for run, label in zip(runs, labels, strict=True):
            if run.sure and run.label not in ("", label):
                raise NLMError(f"a result measured {shown(run.label)}, and settings says {label}")
        return labels
    if len(runs) == 1:
        raise NLMError(
            f"these are the counts of one setting ({sum(runs[0].counts.values()):g} shots), and "
            "the other settings are missing; give a folder with a file for each, such as XZ.json"
        )
    if not all(run.label for run in runs):
        raise NLMError(
            "the results do not say which settings they measured; list those in settings "
            "(--settings), or run the circuits of measurement_circuits"
        )
    return [clean_label(run.label, "setting") for run in runs]


def _content(pooled: Pooled, dims: Dims | None, options: DataOptions) -> Dataset:
    """The counts as the options say that labels are written, as the readout and shots are."""
    order, outcome_order = options.orders
    counts = {
        oriented(label, outcome_order if label.isdigit() else order): {
            oriented(outcome, outcome_order): count for outcome, count in row.items()
        }
        for label, row in pooled.counts.items()
    }
    stated: dict[str, Any] = {"dims": dims} if dims and options.dims is None else {}
    if any(abs(count - round(count)) > 1e-6 for row in counts.values() for count in row.values()):
        stated["shots"] = {label: round(sum(row.values())) for label, row in counts.items()}
    return Dataset(Counts(counts), stated, ("settings",), warnings=pooled.warnings)
