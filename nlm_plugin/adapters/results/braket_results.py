"""Braket's gate-model results, in the form of a task's `results.json`."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from nlm_plugin.adapters.results.runs import (
    Run,
    Unpack,
    indices,
    number,
    selected,
    size,
    tally_levels,
)
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.validation import shown

_QUBIT = r"(?:\bq\[|\$)([0-9]{1,9})\]?"
_FACTOR = re.compile(r"([ixyz])(?:\((?:\w++\[|\$)([0-9]{1,9})\]?\)| all)")
_OBSERVABLE = re.compile(r"#pragma braket result (?:sample|expectation|variance) (.*)")
_MEASUREMENT = re.compile(rf"\[([0-9]{{1,9}})\] *+= *+measure ++{_QUBIT}")


def read_braket(document: Any, _: Unpack) -> Iterator[Run]:
    """The one run of a task. Its sites are its measured qubits, ascending."""
    shots = document.get("measurements")
    counts: dict[str, Any]
    if shots is not None and len(shots):
        levels = np.asarray(shots).astype(float)
        counts = tally_levels(np.where(np.isin(levels, range(10)), levels, -1).astype(np.int8))
    elif document.get("measurementProbabilities"):
        total = size(document["taskMetadata"]["shots"], "shots")
        counts = {
            key: total * number(value, f"the probability of {shown(key)}")
            for key, value in document["measurementProbabilities"].items()
        }
    else:
        raise NLMError("this Braket result holds no shots; run the task with shots")
    listed = document.get("measuredQubits") or range(len(next(iter(counts))))
    program = ((document.get("additionalMetadata") or {}).get("action") or {}).get("source") or ""
    qubits = _columns(indices(listed, "a measured qubit"), program)
    if any(len(key) != len(qubits) for key in counts):
        raise NLMError(f"the measurements do not have one bit for each of {shown(qubits)}")
    note = f"The sites are Braket's qubits in ascending order, {shown(sorted(qubits))}."
    yield Run(
        _setting(program, sorted(qubits)),
        selected(counts, np.argsort(qubits)),
        inferred=True,
        order="Braket's measured qubits, ascending",
        notes=() if qubits == list(range(len(qubits))) else (note,),
    )


def _columns(listed: list[int], program: str) -> list[int]:
    """The program's qubit behind each column. The local simulator may list them as 0, 1, ..."""
    if listed != list(range(len(listed))):
        return listed
    measured = [(int(bit), int(qubit)) for bit, qubit in _MEASUREMENT.findall(program)]
    if listed == [qubit for _, qubit in measured]:
        return listed
    if "measure" in program:
        named = [qubit for _, qubit in sorted(measured)]
    else:
        named = sorted(set(map(int, re.findall(_QUBIT, program))))
    return named if len(set(named)) == len(named) == len(listed) else listed


def _setting(program: str, qubits: list[int]) -> str:
    """The bases of the observables that a program asks for, or nothing if they are no Paulis."""
    letters: dict[int, str] = {}
    for observable in _OBSERVABLE.findall(program):
        for factor in observable.split("@"):
            match = _FACTOR.fullmatch(factor.strip())
            if not match or (match[2] and int(match[2]) not in qubits):
                return ""
            if match[1] != "i":
                letters |= dict.fromkeys([int(match[2])] if match[2] else qubits, match[1].upper())
    return "".join(letters.get(qubit, "Z") for qubit in qubits) if letters else ""
