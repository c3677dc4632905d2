"""What other programs write. tools/check_exports.py runs those programs themselves."""

import json

import cirq
import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3
from qiskit.circuit import library
from qiskit.quantum_info import Operator, Statevector

import nlm_plugin as nlm
from nlm_plugin.reading.reader import read_file
from tests.files.helpers import QASM2, QASM3, refusal, write
from tests.files.qasm_programs import distance, state_of
from tests.files.test_qasm_language import PAIR, pair_value

BRAKET = "OPENQASM 3.0;\nbit[2] b;\n"
QUANTINUUM = 'OPENQASM 2.0;\ninclude "hqslib1.inc";\n'
VALUE = pytest.approx(pair_value(0.8))


def matrix_of(folder, header, call, width):
    """The matrix of one call, with its phase."""
    operands = ", ".join(f"q[{k}]" for k in range(width))
    [step] = read_file(
        write(folder, "a.qasm", f"{header}qreg q[{width}]; {call} {operands};")
    ).steps
    [gate] = step.gates
    assert gate.wires == tuple(range(width))
    return gate.matrix


def big_endian(gate):
    return (
        cirq.unitary(gate) if isinstance(gate, cirq.Gate) else Operator(gate).reverse_qargs().data
    )


def test_the_gates_of_qelib1_are_qiskits(tmp_path):
    for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS:
        if gate.name != "delay":
            angles = [1, 2.1, -3.2, 0.4][: gate.num_params]
            call = f"{gate.name}({', '.join(map(str, angles))})"
            expected = big_endian(gate.constructor(*angles))
            assert matrix_of(tmp_path, QASM2, call, gate.num_qubits) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("header", "call", "gate"),
    [
        (BRAKET, "i", library.IGate()),
        (BRAKET, "si", library.SdgGate()),
        (BRAKET, "ti", library.TdgGate()),
        (BRAKET, "v", library.SXGate()),
        (BRAKET, "vi", library.SXdgGate()),
        (BRAKET, "cv", library.CSXGate()),
        (BRAKET, "cnot", library.CXGate()),
        (BRAKET, "ccnot", library.CCXGate()),
        (BRAKET, "ecr", library.ECRGate()),
        (BRAKET, "iswap", library.iSwapGate()),
        (BRAKET, "phaseshift(1)", library.PhaseGate(1)),
        (BRAKET, "cphaseshift(1)", library.CPhaseGate(1)),
        (BRAKET, "cphaseshift00(1)", cirq.TwoQubitDiagonalGate([1, 0, 0, 0])),
        (BRAKET, "cphaseshift01(1)", cirq.TwoQubitDiagonalGate([0, 1, 0, 0])),
        (BRAKET, "cphaseshift10(1)", cirq.TwoQubitDiagonalGate([0, 0, 1, 0])),
        (BRAKET, "xx(1)", library.RXXGate(1)),
        (BRAKET, "yy(1)", library.RYYGate(1)),
        (BRAKET, "zz(1)", library.RZZGate(1)),
        (BRAKET, "xy(1)", library.XXPlusYYGate(-1)),
        (BRAKET, "pswap(pi / 2)", library.iSwapGate()),
        (BRAKET, "prx(1, 2)", library.RGate(1, 2)),
        (BRAKET, "gpi(pi / 2)", library.YGate()),
        (BRAKET, "gpi2(2)", library.RGate(np.pi / 2, 2)),
        (BRAKET, "ms(0, 0)", library.RXXGate(np.pi / 2)),
        (BRAKET, "ms(pi / 2, pi / 2, 1)", library.RYYGate(1)),
        (QUANTINUUM, "U1q(1, 2)", library.RGate(1, 2)),
        (QUANTINUUM, "Rz(1)", library.RZGate(1)),
        (QUANTINUUM, "ZZ", library.RZZGate(np.pi / 2)),
        (QUANTINUUM, "RZZ(1)", library.RZZGate(1)),
        (QUANTINUUM, "Rxxyyzz(1, 1, 0)", library.XXPlusYYGate(2)),
        (QUANTINUUM, "Rxxyyzz(0, 0, 1)", library.RZZGate(1)),
        (QUANTINUUM, "csdg", library.CSdgGate()),
    ],
    ids=lambda item: item if isinstance(item, str) and "\n" not in item else "",
)
def test_the_gates_of_a_dialect(tmp_path, header, call, gate):
    expected = big_endian(gate)
    found = matrix_of(tmp_path, header, call, len(expected).bit_length() - 1)
    assert found == pytest.approx(expected)


@pytest.mark.parametrize(
    ("header", "call"),
    [(QASM3, "xx(1) q[0], q[1]"), (QASM2, "gpi(1) q"), (QASM2, "U1q(1, 2) q"), (BRAKET, "Rz(1) q")],
    ids=range(4),
)
def test_a_gate_is_not_guessed_outside_its_dialect(tmp_path, header, call):
    assert "is not defined" in refusal(write(tmp_path, "a.qasm", f"{header}qreg q[2]; {call};"))


@pytest.mark.parametrize(
    ("header", "phase", "source"),
    [
        (QASM3, 0.5, "the specification"),
        ("OPENQASM 3.0;\n", 0.5, "the specification"),
        ("OPENQASM 3.0;\ngate v a { }\nqubit[1] r; if (false) v r;", 0.5, "the specification"),
        ("OPENQASM 3.0;\n#pragma braket result state_vector\n", 0, "Amazon Braket"),
        ("OPENQASM 3.0;\nqubit r; v r; reset r;", 0, "Amazon Braket"),
        (BRAKET, 0, "Amazon Braket"),
    ],
    ids=range(6),
)
def test_the_phase_of_u_is_its_writers(tmp_path, header, phase, source):
    circuit = read_file(
        write(tmp_path, "a.qasm", header + "qubit[2] q; ctrl @ U(1, 2, 3) q[0], q[1];")
    )
    assert circuit.steps[-1].gates[0].matrix == pytest.approx(
        big_endian(library.CUGate(1, 2, 3, phase))
    )
    assert f"taken from {source}" in circuit.notes[0]


def test_what_qiskit_exports_without_a_library(tmp_path):
    circuit = QuantumCircuit(2)
    circuit.u(1, 2, 3, [0, 1])
    circuit.cx(0, 1)
    path = write(tmp_path, "a.qasm", qasm3.dumps(circuit, includes=[]))
    assert distance(state_of(path), Statevector(circuit).reverse_qargs().data) < 1e-12


@pytest.mark.parametrize("order", [[1], [2, 0], [1, 2, 0]])
def test_a_unitary_pragma_in_a_verbatim_box(tmp_path, order):
    matrix = cirq.testing.random_unitary(2 ** len(order), random_state=1)
    entries = str(matrix.tolist()).replace("j", "im").replace("(", "").replace(")", "")
    text = f"{BRAKET}#pragma braket verbatim\nbox{{\nry(1) $0; ry(2) $1; ry(3) $2;\n"
    text += f"#pragma braket unitary({entries}) {', '.join(f'${k}' for k in order)}\n}}"
    qubits = cirq.LineQubit.range(3)
    circuit = cirq.Circuit(cirq.ry(k + 1)(qubit) for k, qubit in enumerate(qubits))
    circuit.append(cirq.MatrixGate(matrix)(*(qubits[k] for k in order)))
    expected = circuit.final_state_vector(dtype=np.complex128)
    assert distance(state_of(write(tmp_path, "a.qasm", text)), expected) < 1e-12


def test_a_pragma_in_an_included_file_ends_with_its_line(tmp_path):
    write(tmp_path, "pair.inc", "#pragma braket verbatim\n" + PAIR)
    assert nlm.analyze(write(tmp_path, "a.qasm", QASM3 + 'include "pair.inc";')).value == VALUE


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("#pragma braket noise bit_flip(0.1) q[0]", "'noise bit_flip' adds noise"),
        ("pragma braket noise kraus([[1, 0], [0, 1]]) q[0]", "'noise kraus' adds noise"),
        ("#pragma braket teleport q[0]", "is unknown"),
        ("#pragma braket unitary([[1, 1], [0, 1]]) q[0]", "not unitary"),
        ("#pragma braket unitary([[0, 1], [1, 0]]) q", "4 rows"),
        ("#pragma braket unitary([[0, 1], [1, 0]]) q[0]; x q;", "the end of the pragma"),
        ("measure_ff(0) q[0];", "feed-forward"),
    ],
    ids=range(7),
)
def test_what_braket_writes_for_no_pure_state(tmp_path, line, message):
    text = refusal(write(tmp_path, "a.qasm", BRAKET + PAIR + line))
    assert "line 6: " in text
    assert message in text


@pytest.mark.parametrize(
    ("line", "note"),
    [
        ("#pragma braket result expectation x(q[0]) @ z(q[1])", None),
        ("pragma vendor.seed 3", "vendor.seed 3"),
        ("@vendor.twirl all\nz q;", "@vendor.twirl"),
        ("rx(1/2) q;", "1/2 is 0"),
    ],
    ids=range(4),
)
def test_what_is_passed_over_gets_a_note(tmp_path, line, note):
    report = nlm.analyze(write(tmp_path, "a.qasm", QASM3 + PAIR + line))
    assert report.value == VALUE
    assert [note in each for each in report.notes] == ([True] if note else [])


def test_a_version_that_is_guessed_gets_a_note_where_it_matters(tmp_path):
    for angle, noted in ("4/5", True), ("4.0/5", False):
        text = f"qreg q[2]; U({angle}, 0, 0) q[0]; CX q[0], q[1];"
        report = nlm.analyze(write(tmp_path, "a.qasm", text))
        assert (report.value, "no header" in "".join(report.notes)) == (VALUE, noted)


def test_a_copy_of_a_standard_library_gets_a_note(tmp_path):
    write(tmp_path, "stdgates.inc", "gate cx a, b { }")
    report = nlm.analyze(write(tmp_path, "a.qasm", QASM3 + PAIR))
    assert report.value == VALUE
    assert "not the copy" in report.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        QASM2 + "qreg q[2]; gphase(1) ; ry(2 ^ 2 / 5) q[0]; gphase(1) q[0], q[1];"
        "id q[0], q[1]; id ; cx q[0], q[1];",
        QASM2 + "opaque delay(t) a; qreg q[2]; ry(0.8) q[0]; delay(9) q; CX q[0], q[1];",
        QUANTINUUM + "qreg q[2]; creg c[3]; creg d[1]; c = 13; d[0] = c[0] ^ c[1];\n"
        "if(d[0]==1) U1q(0.8, pi/2) q[0]; if(c<5) h q; cx q[0], q[1];"
        "measure q[0] -> c[0]; c = c + 1;",
        "gate \u00e7ift(\u03b8) a, b { U(\u03b8, 0, \u03c0) a; CX a, b; }\nqreg \u03c8[2];\n"
        "\u00e7ift(4/5) \u03c8[0], \u03c8[1];",
        PAIR,
        "ry(0.8) $0;\ncnot $0, $1;\n",
    ],
    ids=["pennylane", "delay", "quantinuum", "unicode", "no header", "only physical"],
)
@pytest.mark.parametrize("name", ["a.qasm", "a.txt"])
def test_programs_for_one_pair(tmp_path, name, text):
    assert nlm.analyze(write(tmp_path, name, text)).value == VALUE


def test_the_default_cut_halves_the_physical_qubits_in_use(tmp_path):
    text = QASM3 + "input float t;\nh $5; ry(t) $7; barrier $0; cx $7, $8; measure $9;"
    scan = nlm.sweep(write(tmp_path, "a.qasm", text), {"t": [0.8, 0.8]})
    assert list(scan.values) == [VALUE, VALUE]
    path = write(tmp_path, "b.qasm", text.replace("input float t", "float t = 0.8"))
    assert (nlm.analyze(path).cut, nlm.profile(path).cut) == ((5, 7), (5, 7))
    assert [nlm.analyze(path, [site]).value for site in (0, 8)] == [0, VALUE]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.stim", "H 0", "Stim"),
        ("a.txt", "# pair\nH 0\nTICK\nCX 0 1\nM(0.1) 0 1\nDETECTOR(0, 1) rec[-1] rec[-2]", "Stim"),
        ("a.qasm", "// two qutrits\nDITQASM 2.0;\nqreg q [2][3,3];", "DITQASM"),
        ("a.json", json.dumps({"cols": [["H"]], "init": [1]}), "Quirk"),
        ("a.txt", 'https://example.org/quirk#circuit={"cols":[["H"]]}', "Quirk"),
        ("a.txt", json.dumps([{"commands": [], "qubits": [], "phase": "0"}]), "pytket"),
        ("a.json", json.dumps({"braketSchemaHeader": {}, "source": ""}), "Braket"),
        ("a.json", json.dumps({"qubits": 2, "circuit": []}), "IonQ"),
        ("a.txt", "DECLARE ro BIT[2]\nH 0", "Quil"),
        ("a.qasm", "version 1.0\nqubits 2\nh q[0]", "cQASM"),
        ("a.ll", "%Qubit = type opaque", "QIR"),
        ("a.py", "from qiskit import QuantumCircuit", "Python"),
    ],
    ids=range(12),
)
def test_a_format_that_is_not_read_is_named(tmp_path, name, content, message):
    text = refusal(write(tmp_path, name, content))
    assert message in text
    assert "export" in text or "convert" in text


@pytest.mark.parametrize("exporter", [qasm2, qasm3])
def test_empty_registers_as_qiskit_exports_them(tmp_path, exporter):
    circuit = QuantumCircuit(QuantumRegister(0, "e"), QuantumRegister(2, "q"))
    circuit.add_register(ClassicalRegister(0, "c"))
    circuit.ry(0.8, 0)
    circuit.cx(0, 1)
    report = nlm.analyze(write(tmp_path, "a.qasm", exporter.dumps(circuit)))
    assert (report.dims, report.value) == ((2, 2), pytest.approx(pair_value(0.8)))
