"""From any source, object or path, to the common circuit or state."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from nlm_plugin.adapters.bindings import Template
from nlm_plugin.adapters.dispatch import read_object
from nlm_plugin.adapters.rounding import stated_precision
from nlm_plugin.analysis.saved import read_saved
from nlm_plugin.core.circuit import Circuit
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.foreign import refusing
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.state import State
from nlm_plugin.core.validation import check_precision
from nlm_plugin.files.decoding import naming_file
from nlm_plugin.files.stored import is_saved


def read_program(source: Any) -> Template | None:
    """The OpenQASM program that a string holds, or None for a path or any other object."""
    if not isinstance(source, str) or ";" not in source or os.path.exists(source):  # noqa: PTH110
        return None
    from nlm_plugin.files.qasm import is_qasm, read_qasm

    check_limit("text_bytes", len(source), f"the program has {len(source)} characters")
    text = source.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    return read_qasm(text) if "\n" in text.strip() or is_qasm(text) else None


def read_source(source: Any, *, precision: float | None = None, **options: Any) -> State | Circuit:
    """Any supported source in its common form. The options are those of `analyze` for reading."""
    if precision is None:
        return _read(source, **options)
    with stated_precision(check_precision(precision)) as stated:
        content = _read(source, **options)
    if not stated.used and (precision or (isinstance(content, State) and content.accuracy.cause)):
        raise NLMError(
            "precision (--precision) is the rounding of amplitudes, a density matrix or "
            "Schmidt values, and this source gives none of them; leave it out"
        )
    return content


def _read(
    source: Any,
    *,
    dims: Any = None,
    qubit_order: Any = None,
    spectrum: str | None = None,
    encoding: str | None = None,
    key: Any = None,
    columns: Any = None,
) -> State | Circuit:
    if program := read_program(source):
        source = program.build(None)
    if not isinstance(source, str | os.PathLike):
        if spectrum is not None:
            raise NLMError("spectrum= describes a file; for an array, use Report.from_spectrum")
        if key is not None or columns is not None:
            raise NLMError("key= and columns= describe a file, and this is an object")
        return read_object(source, dims=dims, qubit_order=qubit_order)
    from nlm_plugin.reading.reader import read_file

    content = read_file(
        source, dims=dims, spectrum=spectrum, encoding=encoding, key=key, columns=columns
    )
    with naming_file(source), refusing("the file is damaged"):
        if is_saved(content):
            content = read_saved(content, dims)
        elif not isinstance(content, State):
            content = read_object(content, dims=dims, qubit_order=qubit_order)
    return replace(content, name=Path(source).name)


def read_state(
    source: Any,
    *,
    method: str = "auto",
    max_bond: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> State:
    """The state that `source` holds or prepares. `options` are those of `read_source`."""
    content = read_source(source, **options)
    if isinstance(content, Circuit):
        from nlm_plugin.simulate.methods import simulate

        return simulate(content, method, max_bond, progress)
    if method != "auto" or max_bond is not None:
        raise NLMError("method and max_bond say how to simulate a circuit, but this is a state")
    return content
