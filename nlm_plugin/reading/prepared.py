"""What a container holds that is not measured data: a circuit, a state or a saved result."""

from dataclasses import replace
from typing import Any

from nlm_plugin.adapters.results.fitted import is_saved_state, read_saved_state
from nlm_plugin.core.errors import NLMError
from nlm_plugin.files import containers
from nlm_plugin.files.cirq_json import is_cirq, read_cirq_json
from nlm_plugin.files.containers import Container
from nlm_plugin.files.encoded import Unpacker
from nlm_plugin.files.entries import listing, select
from nlm_plugin.files.qasm import is_qasm, read_qasm
from nlm_plugin.files.qpy import read_qpy
from nlm_plugin.files.stored import is_saved
from nlm_plugin.files.table import Table
from nlm_plugin.reading.options import DataOptions
from nlm_plugin.reading.plan import Dataset, Plan, Role, UnrecognisedError, following
from nlm_plugin.reading.states.arrays import StateArray, role_of, state_dataset
from nlm_plugin.reading.states.documents import NAMED_ROLES, json_array
from nlm_plugin.reading.states.tables import STATE_ROLES, table_array
from nlm_plugin.reading.unread import refuse_unread_json, refuse_unread_text


def circuit_format(container: Container) -> str:
    """The format of the circuit in a container, or "". One that is not read is refused by name."""
    if container.form == containers.TEXT:
        refuse_unread_text(container.content, container.suffix)
        return "OpenQASM" * (container.suffix.startswith(".qasm") or is_qasm(container.content))
    if container.form == containers.JSON and not is_saved(container.content):
        refuse_unread_json(container.content)
        kind = container.content.get("cirq_type") if isinstance(container.content, dict) else ""
        return "Cirq JSON" * (kind in ("Circuit", "FrozenCircuit"))
    return "QPY" * (container.form == containers.QPY)


def read_prepared(container: Container, options: DataOptions) -> Dataset:
    """The circuit, state, spectrum or saved result in a container."""
    with following(Plan(kind="a circuit or a saved object")):
        found = _whole(container, options)
    if not found:
        dataset = state_dataset(state_array(container, options), options)
        return replace(dataset, used_options=("columns",))
    if options.spectrum is not None:
        raise NLMError("spectrum (--spectrum) is for a list of Schmidt values, and this is not")
    options.refuse(found[0], "columns")
    return Dataset(found[1], plan=Plan(kind=found[0]))


def _whole(container: Container, options: DataOptions) -> tuple[str, Any] | None:
    """What a container is as a whole, and that. None for one that just holds numbers."""
    content, circuit = container.content, circuit_format(container)
    if circuit == "OpenQASM":
        return "a circuit in OpenQASM", read_qasm(content, container.path, options.encoding)
    if circuit == "QPY":
        return "a circuit in QPY", read_qpy(content)
    if container.form != containers.JSON:
        return None
    if is_saved(content):
        return "a saved result", content
    if is_cirq(content):
        return "a Cirq circuit or state", read_cirq_json(content)
    if is_saved_state(content):
        return "a saved Qiskit state", read_saved_state(content, options.dims, Unpacker())
    return None


def state_array(container: Container, options: DataOptions) -> StateArray:
    """The numbers in a container, with what it says about them."""
    content = (
        Table.from_text(container.content)
        if container.form == containers.TEXT
        else container.content
    )
    if options.columns and not options.columns.keys() <= STATE_ROLES.keys():
        raise UnrecognisedError(f"the columns of a state vector are {', '.join(STATE_ROLES)}")
    if isinstance(content, dict) and any(isinstance(each, Table) for each in content.values()):
        if len(content) > 1 or container.form == containers.FOLDER:
            raise UnrecognisedError(f"choose one with key (--key): it holds {listing(content)}")
        [content] = content.values()
    if isinstance(content, Table):
        return table_array(content, options)
    if options.columns:
        named = {role: names for role, names in options.columns.items() if role != "unused"}
        content = {role: select(content, names[0])[0] for role, names in named.items()}
        roles = tuple(Role(repr(names[0]), role, True) for role, names in named.items())
        return replace(json_array(content, options.dims), roles=roles)
    if container.chosen:
        sites = {k: v for k, v in container.beside.items() if role_of(k) in ("dims", "site_dims")}
        if role_of(container.chosen) in ("real", "imag"):
            raise NLMError("key names one part; for both, pass columns={'real': ..., 'imag': ...}")
        name = container.chosen if role_of(container.chosen) in NAMED_ROLES else "the chosen array"
        content = {name: content, **sites}
    return json_array(content, options.dims, options.spectrum)
