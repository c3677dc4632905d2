"""The one front door: from a path, through its container and a plan, to what the file holds."""

import contextlib
from dataclasses import replace
from typing import Any, Literal

from nlm_plugin.adapters.bindings import Template
from nlm_plugin.core.errors import LimitError, NLMError
from nlm_plugin.core.state import SpectrumOnly, State
from nlm_plugin.core.validation import shown
from nlm_plugin.files import containers
from nlm_plugin.files.cirq_json import is_cirq
from nlm_plugin.files.containers import Container, open_container
from nlm_plugin.files.decoding import naming_file
from nlm_plugin.files.output import PathLike
from nlm_plugin.files.stored import is_saved
from nlm_plugin.reading.measured.kinds import is_measured, kind_of
from nlm_plugin.reading.measurements import read_measured
from nlm_plugin.reading.options import DataOptions
from nlm_plugin.reading.plan import AmbiguousError, Dataset, Plan, Role, UnrecognisedError
from nlm_plugin.reading.prepared import circuit_format, read_prepared, state_array

_TABULAR = (containers.TEXT, containers.XLSX, containers.FOLDER)

_IF_MISREAD = (
    "If the layout was guessed wrongly, nlm describe shows how, and columns= (--column), settings= "
    "(--settings), projectors= (--projectors) or key= (--key) overrules it"
)

Wanted = Literal["state", "data", "either"]
"""What a command works on: a state or circuit, measured data, or whichever the file holds."""


def read_datasets(path: PathLike, options: DataOptions, wanted: Wanted) -> list[Dataset]:
    """What a file holds: one dataset, or one for each point of a sweep.

    Every command meets the same readers. `wanted` only decides which speaks first, and so whose
    refusal is shown for a file that neither can read.
    """
    with naming_file(path):
        return read_container(open_container(path, options.encoding), options, wanted)


def read_container(container: Container, options: DataOptions, wanted: Wanted) -> list[Dataset]:
    """The same for a file that is open."""
    if options.key is not None:
        container = container.choosing(options.key)
    circuit = circuit_format(container)
    if circuit and wanted == "data":
        raise NLMError(
            f"this is a circuit in {circuit}, and not measured data; use nlm analyze, or run its "
            "measurement_circuits and pass their results"
        )
    if circuit:
        datasets = [read_prepared(container, options)]
    elif wanted == "state" or options.spectrum:
        datasets = _state_first(container, options)
    else:
        datasets = _data_first(container, options, wanted)
    if options.key is None:
        return datasets
    chosen = Role(repr(str(options.key)), "the entry to read", stated=True)
    return [each.using(chosen).leaving("keys", _left_out(container, each)) for each in datasets]


def _left_out(container: Container, dataset: Dataset) -> list[str]:
    """The keys that were not chosen, but for those beside the choice that were used with it."""
    used = {role.part for role in dataset.plan.roles}
    return [key for key in container.left_out if repr(key.rpartition("/")[2]) not in used]


def _state_first(container: Container, options: DataOptions) -> list[Dataset]:
    try:
        return [read_prepared(container, options)]
    except NLMError as error:
        if isinstance(error, LimitError) or options.spectrum:
            raise
        datasets = []
        try:
            datasets = read_measured(container, options)
        except NLMError as other:
            if any(role.role == "row" for role in vars(other).get("plan", Plan()).roles):
                raise other from None  # these are the entries of a density matrix
        # Only tables spell density matrices in more ways. Among names, the state's reader decides.
        named = isinstance(container.content, dict) and container.form != containers.XLSX
        if len(datasets) == 1 and isinstance(datasets[0].data, State) and not named:
            return datasets
        if datasets and is_measured(datasets[0].data):
            kind = kind_of(datasets[0].data)
            raise NLMError(f"these are measured data, {kind}; use nlm estimate") from None
        if not (_is_named_state(error) or "estimate" in str(error)):
            error.args = (f"{error}. If these are measured data, see nlm describe",)
        raise


def _data_first(container: Container, options: DataOptions, wanted: Wanted) -> list[Dataset]:
    try:
        return read_measured(container, options)
    except UnrecognisedError as unknown:
        if options.labels is not None:
            raise
        try:
            dataset = read_prepared(container, options)
        except NLMError as error:
            decisive = isinstance(error, AmbiguousError | LimitError) or _is_named_state(error)
            numeric = "plan" in vars(error) and not isinstance(error, UnrecognisedError)
            if decisive or (numeric and container.form not in _TABULAR):
                raise
            raise unknown from None
        if wanted == "data" and isinstance(dataset.data, SpectrumOnly):
            raise NLMError(
                f"analyze reads this as {dataset.plan.kind}. As data, {unknown}"
            ) from None
        return [dataset]
    except NLMError as error:
        if isinstance(error, LimitError) and wanted == "either":  # a state may have more rows
            with contextlib.suppress(NLMError):
                return [read_prepared(container, options)]
        if type(error) is NLMError and "--" not in str(error) and not is_saved(container.content):
            error.args = (f"{error}. {_IF_MISREAD}",)
        raise


def _is_named_state(error: NLMError) -> bool:
    """Whether the file that was refused says itself that it holds a state."""
    return bool(vars(error).get("plan", Plan()).kind)


def read_file(path: PathLike, *, unbound: bool = False, **options: Any) -> Any:
    """The `State` in a file, its circuit or Cirq object, or the JSON of a saved result.

    Args:
        path: The file. docs/formats.md lists the formats.
        unbound: Whether a circuit is wanted with its parameters open, for a sweep.
        **options: `dims`, `spectrum`, `encoding`, `key` and `columns`, as for `analyze`.
    """
    with naming_file(path):
        dims = (given := DataOptions(**options)).dims
        [dataset] = read_datasets(path, given, "state")
        if isinstance(content := dataset.data, State):
            return replace(content, notes=dataset.notes + content.notes)
        if not isinstance(content, Template) or unbound:
            return content
        circuit = content.build(None)
        if dims is not None and dims != circuit.dims:
            raise NLMError(
                f"dims {shown(dims)} do not fit a source of {len(circuit.dims)} qubits; "
                "leave dims out"
            )
        return circuit


def read_matrix(path: PathLike, *, key: Any = None, encoding: str | None = None) -> Any:
    """The numbers in a file as they are stored, or its circuit as `read_file` gives it."""
    with naming_file(path):
        container = open_container(path, encoding)
        container = container if key is None else container.choosing(key)
        if circuit_format(container) or is_cirq(container.content):
            content = read_prepared(container, DataOptions(encoding=encoding)).data
            return content.build(None) if isinstance(content, Template) else content
        array = state_array(container, DataOptions())
        if array.values.shape == (2,):  # two rows of two numbers are a matrix here, and not pairs
            array = state_array(container, DataOptions(dims=(2, 2)))
        return array.values
