"""How a file would be read, also where it cannot be read yet."""

import os
from contextlib import nullcontext, suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from nlm_plugin.analysis.sources import read_source
from nlm_plugin.core.display import plain
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.state import State
from nlm_plugin.core.validation import shown
from nlm_plugin.experiment.estimator import data_options, fit_dataset, site_order
from nlm_plugin.files import containers
from nlm_plugin.files.containers import Container, open_container
from nlm_plugin.files.entries import listing
from nlm_plugin.files.output import PathLike
from nlm_plugin.files.table import Table
from nlm_plugin.reading.assignments import is_assignments
from nlm_plugin.reading.measured.kinds import kind_of
from nlm_plugin.reading.measured.labels import naming
from nlm_plugin.reading.options import DataOptions
from nlm_plugin.reading.plan import Dataset, Plan, following
from nlm_plugin.reading.prepared import circuit_format
from nlm_plugin.reading.reader import read_container
from nlm_plugin.reading.tables.headers import split_header
from nlm_plugin.reading.tables.hints import outline


def describe(path: PathLike, **options: Any) -> Plan:
    """How `analyze` or `estimate` would read a file.

    The plan says what the file is taken for, the role of each column or array and whether that was
    stated or guessed, the order of sites, and what goes unused. For a file that cannot be read
    yet, it says what the file holds and, as `missing`, which option to add.

    Args:
        path: The file, or a folder of results.
        **options: The arguments of `estimate` that concern the data, such as `columns`,
            `settings`, `projectors`, `key` and `dims`; or `spectrum`, as for `analyze`.

    Raises:
        NLMError: There is no such file, or an option is not one of those.
    """
    known = [each.name for each in fields(DataOptions) if each.name != "misfit"]
    if unknown := [name for name in options if name not in known]:
        raise NLMError(f"describe has no option {unknown[0]}; it takes {', '.join(known)}")
    if not isinstance(path, str | os.PathLike) or not os.path.exists(path):  # noqa: PTH110
        raise NLMError(f"describe needs a file, and there is none at {shown(path)}")
    given, plan = data_options(**options), Plan()
    known_so_far = {"name": Path(path).name}
    try:
        container = open_container(path, given.encoding)
        known_so_far |= {"container": container.form, "holds": _holds(container)}
        datasets = read_container(container, given, "either")
        plan = _planned(datasets, given)
        with following(plan):
            plan = _checked(plan, datasets, given, path)
    except NLMError as error:
        missing = str(error).removeprefix(f"{plain(os.fsdecode(path))}: ")
        plan = replace(vars(error).get("plan", plan), missing=missing)
    return replace(plan, **known_so_far)  # type: ignore[arg-type]


def _holds(container: Container) -> str:
    if container.form == containers.TEXT:
        text = container.content
        with suppress(NLMError):
            if not (circuit_format(container) or is_assignments(text)):
                table = Table.from_text(text)
                header, body = split_header(list(table), list(table.comments()))
                if body:
                    return outline(header, body)
        return f"{len(text.splitlines())} lines"
    return "" if container.form == containers.QPY else listing(container.content)


def _planned(datasets: list[Dataset], options: DataOptions) -> Plan:
    first = datasets[0]
    kind = first.plan.kind or kind_of(first.data)
    if first.point:
        points = f"{len(datasets)} point" + "s" * (len(datasets) > 1)
        kind = f"a sweep of {points} over {', '.join(first.point)}; the first has {kind}"
    return replace(first.plan, kind=kind, notes=first.notes + first.warnings)


def _checked(plan: Plan, datasets: list[Dataset], options: DataOptions, path: PathLike) -> Plan:
    """The plan with what only building the circuit, or fitting the data, can tell."""
    first = datasets[0]
    if first.plan.kind and not first.point:  # a state, a circuit or a saved result
        names = ("dims", "spectrum", "encoding", "key", "columns")
        source = first.data
        if not isinstance(source, State):
            source = read_source(path, **{name: getattr(options, name) for name in names})
        order = source.order or "site 0 is the leftmost digit of a basis label"
        return replace(plan, dims=source.dims, order=order, notes=plan.notes + source.notes)
    for dataset in reversed(datasets):
        with (
            naming(", ".join(map("=".join, dataset.point.items())))
            if dataset.point
            else nullcontext()
        ):
            fit, joined = fit_dataset(dataset, options)
    stated = joined.order or joined.outcome_order or first.plan.order
    order = f"{site_order(first, joined)} ({'stated' if stated else 'by default'})"
    return replace(plan, dims=fit.dims, order=order, notes=fit.notes + fit.warnings)
