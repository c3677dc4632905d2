"""Numbers without labels, under the settings or projectors that the user lists."""

import itertools
import math
import operator
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.limits import current_limits
from nlm_plugin.core.validation import numeric_array, shown
from nlm_plugin.files.table import check_cells
from nlm_plugin.reading.measured.kinds import Counts, Expectations, ProjectorCounts
from nlm_plugin.reading.measured.labels import add_once, clean_label, oriented, without_prefix
from nlm_plugin.reading.measured.outcomes import check_levels
from nlm_plugin.reading.measured.settings import infer_dims, measured_sites
from nlm_plugin.reading.options import DataOptions
from nlm_plugin.reading.plan import AmbiguousError, Dataset, Role, UnrecognisedError

_MOST_SITES = 8


def listed_labels(options: DataOptions) -> list[Any]:
    """The option `settings` or `projectors` as a list."""
    given = options.labels
    if isinstance(given, str | Mapping) or not hasattr(given, "__len__") or not len(given):
        raise NLMError(f"{options.label_option} must be a list of labels, got {shown(given)}")
    return list(given)


def label_lists(options: DataOptions) -> Iterator[list[Any]]:
    """The lists that the option can mean. One site's letters stand for all their products."""
    labels = listed_labels(options)
    if not all(isinstance(label, str) and len(label) == 1 for label in labels) or len(labels) < 2:
        yield labels
        return
    for sites in range(2, _MOST_SITES):
        if len(labels) ** sites <= current_limits().table_cells // 64:
            yield ["".join(letters) for letters in itertools.product(labels, repeat=sites)]


def check_same_order(labels: Sequence[Any], own: Iterable[Any], where: str) -> None:
    """Refuse labels that the file has too, in another order."""
    own = without_prefix(list(map(str, own)))
    given, written = ([str(x).replace(" ", "").upper() for x in each] for each in (labels, own))
    if given != written and sorted(given) == sorted(written):
        raise AmbiguousError(
            f"{where} lists the labels as {shown(written)}, and the option as {shown(given)}; "
            "leave the option out, or remove the file's own"
        )


def as_numbers(item: Any) -> NDArray[Any] | None:
    """An entry as an array of several numbers, or None if it is something else."""
    if not isinstance(item, np.ndarray | list | tuple):
        return None
    try:
        return numeric_array(item, "it").squeeze() if np.size(item) > 1 else None
    except ValueError:
        return None


def read_bare(array: NDArray[Any], options: DataOptions) -> list[Dataset]:
    """The data of an array whose labels are listed. A further first axis is a sweep."""
    name, array = options.label_option, array.squeeze()
    read = _behind_projectors if options.settings is None else _by_setting
    for sweep in (False, True)[: 1 + (array.ndim > 1)]:
        for labels in label_lists(options):
            if array.ndim == 2 and len(array) == len(labels) and (sweep or name == "projectors"):
                break  # a row for each label, so the columns are no further labels
            if found := read(array[0] if sweep else array, labels, options):
                if not sweep:
                    return [found]
                check_cells(len(array), "points in the sweep", 1024)
                points = (read(part, labels, options) or found for part in array)
                role = Role("the first axis", "the points of a sweep")
                return [
                    replace(p, point={"index": str(i)}).using(role) for i, p in enumerate(points)
                ]
    wanted = "a row of counts for each setting" if name == "settings" else "one count for each"
    several = "; choose a column with columns={'count': ...} (--column count=...)"
    raise UnrecognisedError(
        f"{name} lists {len(listed_labels(options))} labels, and numbers of shape {array.shape} do "
        f"not have {wanted}{several * (array.ndim == 2)}"
    )


def _behind_projectors(array: NDArray[Any], labels: list[Any], _: DataOptions) -> Dataset | None:
    if array.size != len(labels):
        return None
    role = Role("the numbers, row by row", f"a count for each of {shown(labels)}", stated=True)
    return Dataset(ProjectorCounts(labels, array.ravel()), used_options=("projectors",)).using(role)


def _by_setting(array: NDArray[Any], labels: list[Any], options: DataOptions) -> Dataset | None:
    role = Role("the rows", f"the settings {shown(labels)}", stated=True)
    array = array.ravel() if array.size == len(labels) else array
    if array.shape in ((len(labels),), (len(labels), 2)) and _are_values(array):
        values = Expectations.from_pairs(dict(zip(labels, array.tolist(), strict=True)))
        if len(values.values) == len(labels):
            numbers = Role("the numbers", "expectation values" + ", then errors" * (array.ndim > 1))
            return Dataset(values, used_options=("settings",)).using(role, numbers)
    names = [clean_label(label, "setting") for label in labels]
    if array.shape == (len(names),):  # each setting is named once for each of its outcomes
        rows = {name: array[[each == name for each in names]] for name in dict.fromkeys(names)}
        if len(rows) == len(names) or len(set(map(len, rows.values()))) > 1:
            return None
        names, array = list(rows), np.array(list(rows.values()))
    order = options.orders[0]
    dims = options.dims or infer_dims([oriented(name, order) for name in names])
    read = [dims[site] for site in measured_sites(names[0], dims, order)]
    sizes, count = {math.prod(read), math.prod(dims)}, len(names)
    before = list(itertools.accumulate(array.shape, operator.mul))
    rows_first, held = count in before or array.ndim == 1, "the outcomes, ascending"
    if array.size % count or not (rows_first or array.size // count in before):
        return None
    if array.size // count in sizes:
        table = array.reshape(count, -1) if rows_first else array.reshape(-1, count).T
        role = role if rows_first else replace(role, part="the columns")
    elif array.ndim == 3 and array.shape[::2] == (count, len(read)) and np.abs(array).max() < 10:
        levels = check_levels(array, tuple(read))
        places = np.ravel_multi_index(tuple(np.moveaxis(levels, -1, 0)), read)
        table = np.array([np.bincount(run, minlength=math.prod(read)) for run in places])
        held = "single shots, with a level for each site"
    else:
        return None
    counts: dict[str, Any] = {}
    for name, row in zip(names, table.tolist(), strict=True):
        add_once(counts, name, row, "setting")
    return Dataset(Counts(counts), used_options=("settings",)).using(
        role, Role("within a setting", held)
    )


def _are_values(array: NDArray[Any]) -> bool:
    """Whether numbers are expectation values, which unlike counts are small and may be negative."""
    values = array.real if array.ndim == 1 else array.real[:, 0]
    probabilities = array.ndim == 2 and np.allclose(array.sum(axis=1), 1, atol=0.02)
    return bool(np.abs(values).max() < 3 and not probabilities)
