"""From measured data to the non-local magic and its interval."""

import math
import os
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from nlm_plugin.core.errors import NLMError, NLMWarning
from nlm_plugin.core.progress import progress_bar
from nlm_plugin.core.units import unit_of
from nlm_plugin.core.validation import check_integer, shown
from nlm_plugin.experiment.data.sources import fit_source, misfit_of
from nlm_plugin.experiment.fit.reconstruction import Reconstruction
from nlm_plugin.experiment.result import Estimate
from nlm_plugin.experiment.summary import Request, summarise
from nlm_plugin.experiment.sweep import Estimates, point_name, swept_value
from nlm_plugin.experiment.target import target_at
from nlm_plugin.files.decoding import naming_file
from nlm_plugin.reading.measured.kinds import Counts, Expectations, ProjectorCounts, Rotations
from nlm_plugin.reading.measured.labels import check_number, naming
from nlm_plugin.reading.measurements import read_object, read_readout_file
from nlm_plugin.reading.options import DataOptions
from nlm_plugin.reading.plan import Dataset
from nlm_plugin.reading.reader import read_datasets

_READING = {
    "window": "data without singles",
    "settings": "data that name their own",
    "projectors": "data that name their own",
    "sweep": "data that are not a table",
    "columns": "data that have no columns",
    "first_plate": "data without the angles of wave plates",
}
"""The options that a layout must use up, and the data to which they therefore do not apply."""


def estimate(
    counts: Any,
    *,
    dims: Any = None,
    confidence: float = 0.95,
    seed: int = 0,
    cut: Any = None,
    order: str | None = None,
    shots: Any = None,
    readout: Any = None,
    direct: bool = False,
    base: float = math.e,
    encoding: str | None = None,
    against: Any = None,
    target: Any = None,
    efficiencies: Any = None,
    window: float | None = None,
    outcome_order: str | None = None,
    settings: Any = None,
    sweep: Any = None,
    projectors: Any = None,
    columns: Any = None,
    first_plate: str | None = None,
    key: Any = None,
) -> Any:
    """The non-local magic of a measured state, with a confidence interval.

    A physical density matrix is fitted to the data. The value is the NLM of its dominant
    eigenvector, which global depolarising noise does not move.

    Args:
        counts: `{setting: {outcome: count}}`, as `{"XZ": {"01": 480, ...}, ...}`, where outcome
            0 is the +1 eigenvalue. Or the results of `measurement_circuits`, the data of a
            qiskit-experiments `StateTomography`, `Expectations`, `{operator: (value, error)}`,
            `ProjectorCounts`, a density matrix, records, a DataFrame, or the path of a file in
            one of the layouts of docs/hardware.md.
        dims: The dimension of each site. By default the settings tell.
        confidence: The interval's nominal coverage, from 0.5 to 0.999.
        seed: The seed of the interval's simulations and of the direct search.
        cut: The sites of side A. Default: the first half, or the side that was measured.
        order: `"big"` (the default) if site 0 is the leftmost character of settings and
            outcomes, `"qiskit"` if it is the rightmost. Result objects know their own order.
        shots: For probabilities or expectation values, the shots of each setting: one number,
            or a mapping from the settings.
        readout: Readout errors to correct. Give a confusion matrix `[prepared, read]` for each
            site, one that holds for every site, or one for all the sites together. Or give the
            results of `calibration_circuits`, or `{prepared: {outcome: count}}`.
        direct: Also minimise the mixed-state M2 of the fitted state, as `direct_value`.
        base: `math.e` for nats or `2` for bits.
        encoding: For a file, its encoding, where that cannot be detected.
        against: The sites of side B, if not all the rest. Other sites are summed over. A
            `target`, or lists of `efficiencies` or `readout` matrices, for just these two
            regions follow `cut` and then `against`, as listed. For the whole register, they go
            by site, as the result's `density_matrix` always does.
        target: The intended state or circuit, as `analyze` takes it, for `target_value` and
            `fidelity`. For a sweep, it may be a function of the swept values.
        efficiencies: The detectors' relative efficiencies by outcome: one list for every site,
            or a list for each.
        window: The coincidence window in nanoseconds, which turns a file's singles into
            accidental coincidences.
        outcome_order: As `order`, for outcomes that are written the other way than settings.
        settings: The setting of each result, or of each row of a bare array whose columns are
            the outcomes, ascending. One site's letters, as `["X", "Y", "Z"]`, stand for XX, XY,
            XZ, YX and so on. A mapping, as `{"1": "X"}`, translates the data's own labels.
        sweep: The heading of a table's swept column, or several, where that is not detected.
        projectors: As `settings`, the projector of each count, such as `"HV"` or a ket for each
            site.
        columns: The heading of each role, as `{"count": "C4", "projector": ["Alice", "Bob"]}`.
            A column also goes by its number, counted from 1, and an array by its name.
            docs/files.md lists the roles.
        first_plate: With the columns `hwp` and `qwp`, the wave plate that light meets first:
            `"qwp"` (the default) or `"hwp"`.
        key: The array, group or sheet to read, as `"run/coincidences"`.

    Returns:
        An `Estimate`. For a sweep, `Estimates`: a sequence with one for each point.

    Raises:
        NLMError: The data are incomplete or do not fit `dims`, or are past a limit.

    Warns:
        NLMWarning: The noise is not white, the state is too mixed, no state fits the data, or
            only one side was measured.
    """
    unit, seed = unit_of(base), check_integer(seed, "seed")
    if not 0.5 <= check_number(confidence, "confidence") <= 0.999:
        raise NLMError(f"confidence must be from 0.5 to 0.999, got {shown(confidence)}")
    request = Request(unit, float(confidence), seed, direct, target)
    options = data_options(
        dims=dims, cut=cut, against=against, order=order, outcome_order=outcome_order, shots=shots,
        readout=readout, efficiencies=efficiencies, window=window, settings=settings, sweep=sweep,
        projectors=projectors, columns=columns, first_plate=first_plate, key=key, encoding=encoding,
    )  # fmt: skip
    result: Estimate | Estimates
    if isinstance(counts, str | os.PathLike):
        with naming_file(counts):
            datasets = read_datasets(counts, options, "data")
            result = _estimated(datasets, Path(counts).name, options, request)
    else:
        result = _estimated(read_object(counts, options), "", options, request)
    for each in [result] if isinstance(result, Estimate) else result:
        for message in each.warnings:
            where = "" if each is result else f"{each.name}: "
            warnings.warn(where + message, NLMWarning, stacklevel=2)
    return result


def _estimated(
    datasets: list[Dataset], name: str, options: DataOptions, request: Request
) -> Estimate | Estimates:
    if len(datasets) == 1 and not datasets[0].point:
        own = replace(request, target=target_at(request.target, {}))
        return replace(_one(datasets[0], options, own), name=name)
    parameters = tuple(dict.fromkeys(key for dataset in datasets for key in dataset.point))
    labels = tuple(tuple(each.point.get(key, "") for key in parameters) for each in datasets)
    estimates = []
    with progress_bar(len(datasets), "points") as bar:
        for dataset, row in zip(datasets, labels, strict=True):
            values = dict(zip(parameters, map(swept_value, row), strict=True))
            own = replace(request, target=target_at(request.target, values))
            point = point_name(parameters, row)
            with naming(point):
                estimates.append(replace(_one(dataset, options, own), name=point))
            bar.update()
    return Estimates(name=name, parameters=parameters, labels=labels, estimates=tuple(estimates))


def _one(dataset: Dataset, options: DataOptions, request: Request) -> Estimate:
    fit, options = fit_dataset(dataset, options)
    return replace(summarise(fit, options, request), order=site_order(dataset, options))


def data_options(**given: Any) -> DataOptions:
    """The options for reading, with a `readout` that is a path read."""
    if isinstance(given.get("readout"), str | os.PathLike):
        given["readout"] = read_readout_file(given["readout"], given.get("encoding"))
    return DataOptions(**given, misfit=misfit_of)


def fit_dataset(dataset: Dataset, options: DataOptions) -> tuple[Reconstruction, DataOptions]:
    """The state that fits a dataset, and the options together with the file's own."""
    options = options.joined(dataset.stated)
    for name, kind in _READING.items():
        if name not in dataset.used_options:
            options.refuse(kind, name)
    fit = fit_source(dataset.data, options)
    notes, suspect = dataset.notes + fit.notes, dataset.warnings + fit.warnings
    spare = dataset.plan.unused and isinstance(dataset.data, ProjectorCounts)
    if fit.widening > 1 and spare and "columns" in dataset.used_options:
        suspect += (
            f"The poor fit may come from leaving out {shown(list(dataset.plan.unused))}; columns "
            "(--column) names an integration_time, accidentals or an efficiency.",
        )
    return replace(fit, notes=notes, warnings=suspect), options


def site_order(dataset: Dataset, options: DataOptions) -> str:
    """Where site 0 is in the data, in a few words."""
    if dataset.plan.order:
        return dataset.plan.order
    if not isinstance(dataset.data, Counts | Expectations | Rotations):
        return getattr(dataset.data, "order", "") or "site 0 comes first"
    labels, outcomes = ({"big": "left", "qiskit": "right"}[order] for order in options.orders)
    if labels == outcomes or isinstance(dataset.data, Expectations):
        return f"site 0 is {labels}most in each label"
    return f"site 0 is {labels}most in settings and {outcomes}most in outcomes"
