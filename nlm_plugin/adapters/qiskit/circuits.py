"""A `QuantumCircuit` as the common circuit, with its layout undone."""

from collections.abc import Hashable
from typing import Any, NamedTuple

from qiskit.circuit import QuantumCircuit
from qiskit.exceptions import QiskitError
from qiskit.transpiler import PropertySet, TranspileLayout

from nlm_plugin.adapters.compiled import layout_notes
from nlm_plugin.adapters.little_endian import QISKIT_ORDER
from nlm_plugin.adapters.qiskit.definitions import Definitions, check_gates, is_ignored
from nlm_plugin.adapters.qiskit.lowering import Lowering
from nlm_plugin.core.circuit import Circuit, Step
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.validation import shown

TROTTERISED = "Pauli evolutions were applied by their product formulas, as they run on a device."

_NAMES_SHOWN = 8
_STUB_KEYS = {"layout", "original_qubit_indices", "final_layout"}
_TWICE = (
    "The sites fill the device, and some are idle. If the circuit was transpiled twice, it has "
    "lost its first layout, and the sites are the device's qubits."
)


class _Placement(NamedTuple):
    """Where the user's qubits are among the circuit's, at the start and at the end."""

    labels: tuple[Hashable, ...]
    start: list[int]
    end: list[int]


def read_circuit(circuit: QuantumCircuit, layout: TranspileLayout | None) -> Circuit:
    """Lower `circuit`. With a `layout`, the sites are the qubits from before transpiling."""
    check_limit(
        "circuit_qubits", circuit.num_qubits, f"the circuit has {circuit.num_qubits} qubits"
    )
    _refuse_parameters(circuit)
    try:
        return _lower(circuit, layout)
    except RecursionError as error:
        raise NLMError("the circuit's gate definitions nest too deeply for Python") from error
    except QiskitError as error:
        raise NLMError(f"Qiskit cannot expand a gate of the circuit: {error.message}") from error


def _lower(circuit: QuantumCircuit, layout: TranspileLayout | None) -> Circuit:
    definitions = Definitions()
    check_gates(len(circuit.data))
    instructions = list(circuit.data)
    if not all(instruction.is_standard_gate() for instruction in instructions):
        definitions.count(circuit)
    placement = _placement(circuit, layout)
    ancillas = _used_ancillas(circuit, placement.end)
    wires = {circuit.qubits[index]: wire for wire, index in enumerate(placement.end + ancillas)}
    lowering = Lowering(definitions, placement.end + ancillas)
    steps = []
    depths = [0] * len(wires)
    for instruction in instructions:
        on: tuple[Any, ...] = tuple(map(wires.get, instruction.qubits))
        if None in on:  # an idle ancilla
            on = tuple(wire for wire in on if wire is not None)
        if not on:
            continue
        gates = lowering.lower(instruction, on)
        moment = depths[on[0]] if len(on) == 1 else max(map(depths.__getitem__, on))
        if gates is not None:
            steps.append(Step(instruction.name, on, gates, moment))
        for wire in on:
            depths[wire] = moment + (gates is not None)
    lowering.measurements.finish()
    routed = bool(ancillas) or placement.start != placement.end
    transpiled = _is_transpiled(layout)
    notes = _notes(definitions, lowering, transpiled=transpiled)
    if not transpiled:
        notes += layout_notes(steps, circuit.num_qubits)
    elif len(placement.end) == circuit.num_qubits > len({w for s in steps for w in s.wires}) > 1:
        notes += (_TWICE,)
    order = f"the qubits from before transpiling, which end on {shown(placement.end)}"
    return Circuit(
        dims=(2,) * len(placement.end),
        steps=tuple(steps),
        ancillas=len(ancillas),
        routed=routed,
        labels=placement.labels,
        name=circuit.name,
        order=order if transpiled else QISKIT_ORDER,
        notes=notes,
    )


def _refuse_parameters(circuit: QuantumCircuit) -> None:
    if circuit.num_parameters:
        names = [parameter.name for parameter in circuit.parameters]
        more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
        raise NLMError(
            f"the circuit has unbound parameters: {', '.join(names[:_NAMES_SHOWN])}{more}; "
            "bind them with assign_parameters, or use nlm.sweep"
        )


def _is_transpiled(layout: TranspileLayout | None) -> bool:
    """OpenQASM 3 on physical qubits gets a stub of a layout, which knows of no input circuit."""
    properties = PropertySet()
    if layout is not None:
        layout.write_into_property_set(properties)
        if "num_input_qubits" not in properties and properties.keys() - _STUB_KEYS:
            raise NLMError(
                "this Qiskit does not say whether the circuit was transpiled, so its layout "
                "cannot be undone; analyse the circuit from before it was transpiled"
            )
    return properties["num_input_qubits"] is not None


def _placement(circuit: QuantumCircuit, layout: TranspileLayout | None) -> _Placement:
    if layout is None or not _is_transpiled(layout):
        indices = list(range(circuit.num_qubits))
        return _Placement(tuple(circuit.qubits), indices, indices)
    end = layout.final_index_layout(filter_ancillas=True)
    inputs = sorted(layout.input_qubit_mapping, key=layout.input_qubit_mapping.get)
    start = layout.initial_index_layout(filter_ancillas=True)
    return _Placement(tuple(inputs[: len(end)]), start, end)


def _used_ancillas(circuit: QuantumCircuit, sites: list[int]) -> list[int]:
    if len(sites) == circuit.num_qubits:
        return []
    used = {qubit for item in circuit.data if not is_ignored(item) for qubit in item.qubits}
    return sorted({circuit.find_bit(qubit).index for qubit in used} - set(sites))


def _notes(definitions: Definitions, lowering: Lowering, *, transpiled: bool) -> tuple[str, ...]:
    notes = []
    if definitions.trotterised:
        notes.append(TROTTERISED)
    if transpiled and lowering.measurements.present:
        notes.append(
            "Optimisation levels 2 and 3 delete diagonal gates before measurements, which can "
            'change the state; init_method="nlm" analyses the circuit before that.'
        )
    elif lowering.measurements.moved:
        notes.append(
            "Measured qubits were swapped afterwards; sites are the positions after those swaps."
        )
    return tuple(notes)
