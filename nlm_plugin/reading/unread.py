"""Circuit formats that are not read. Each is refused by name, with the way to export it."""

import re
from typing import Any

from nlm_plugin.core.errors import NLMError

_STIM = "a Stim circuit; export it with stim.Circuit.from_file(path).to_qasm(open_qasm_version=3)"
_QUIRK = "a Quirk circuit; convert it with cirq.{}, and pass the Cirq circuit"
_QUIL = "a Quil program; convert it with cirq_rigetti.circuit_from_quil, and pass the Cirq circuit"
_TO_QASM = "export the circuit as OpenQASM from the program that made it"
_BY_SUFFIX = {".stim": _STIM, ".quil": _QUIL}
_BY_SIGN = {
    r"DITQASM\s++[0-9]": (
        "DITQASM, from MQT Qudits; export the state from its simulator with numpy.save and pass "
        "dims (--dims), or build the circuit in Cirq"
    ),
    r"https?://\S*#circuit=": _QUIRK.format("quirk_url_to_circuit"),
    r"DECLARE\s++\w++\s++(?:BIT|REAL)|DEFGATE\s|MEASURE [0-9]++ \w++\[": _QUIL,
    r"version [0-9.]++\s++qubits?\b": f"cQASM; {_TO_QASM}",
    r"%Qubit = type opaque|declare \S++ @__quantum__": f"QIR; {_TO_QASM}",
    r"(?:from|import) (?:qiskit|cirq|pennylane|braket|pytket)\b": (
        "Python code, which is never run; pass the circuit to nlm.analyze, or export it as OpenQASM"
    ),
}
_STIM_LINE = re.compile(
    r"(?:TICK|REPEAT [0-9]++ *+\{|\}|[A-Z][A-Z0-9_]*+(?:\[[^\]]*+\])?(?:\([^)]*+\))?"
    r"(?:[ *]++(?:!?[XYZ]?[0-9]++|(?:rec|sweep)\[-?[0-9]++\]))*+)"
)
_STIM_SIGN = re.compile(r"(?:C[XYZ]|CNOT|I?SWAP|M[RXYZ]?|MPP|SQRT_\w++|QUBIT_COORDS)[ (]|TICK")
_START = 2**14


def refuse_unread_text(text: str, suffix: str) -> None:
    """Refuse text in a format that is recognised and not read."""
    if suffix in _BY_SUFFIX:
        raise NLMError(f"this is {_BY_SUFFIX[suffix]}")
    start = text[:_START]
    if "OPENQASM" in start:
        return
    for sign, description in _BY_SIGN.items():
        if re.search(rf"^[ \t]*+(?:{sign})", start, re.MULTILINE):
            raise NLMError(f"this is {description}")
    whole_lines = start.split("\n")[: -1 if len(text) > _START else None]
    lines = list(filter(None, (line.partition("#")[0].strip() for line in whole_lines)))
    if any(map(_STIM_SIGN.match, lines)) and all(map(_STIM_LINE.fullmatch, lines)):
        raise NLMError(f"this is {_STIM}")


def refuse_unread_json(document: Any) -> None:
    """Refuse JSON in a format that is recognised and not read."""
    first = document[0] if isinstance(document, list) and document else document
    keys = set(first) if isinstance(first, dict) else set()
    if "cols" in keys and keys <= {"cols", "gates", "init"}:
        description = _QUIRK.format("quirk_json_to_circuit")
    elif {"commands", "qubits"} <= keys:
        description = (
            "pytket's JSON; export it with "
            "pytket.qasm.circuit_to_qasm(pytket.Circuit.from_dict(content), path)"
        )
    elif "braketSchemaHeader" in keys and keys & {"source", "instructions"}:
        description = (
            "a program in Amazon Braket's JSON; export the text of "
            'circuit.to_ir("OPENQASM").source to a .qasm file'
        )
    elif {"qubits", "circuit"} <= keys:
        description = f"a circuit in IonQ's JSON; {_TO_QASM}"
    else:
        return
    raise NLMError(f"this is {description}")
