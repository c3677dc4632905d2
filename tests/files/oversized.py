"""Short files that ask for far too much, and the limit that each is past."""

import gzip
import io
import json
import struct
import zipfile

import numpy as np

from tests.files.helpers import QASM2, QASM3, qpy_bytes

COSTLY_GATES = {
    "QuantumFourierTransformGate": ({"num_qubits": 3000}, "circuit_gates"),
    "DepolarizingChannel": ({"p": 0.1, "n_qubits": 20}, "circuit_gates"),
    "BooleanHamiltonianGate": (
        {"boolean_strs": ["|".join(f"x{k}" for k in range(40))]},
        "circuit_gates",
    ),
    "XPowGate": ({"dimension": 1500}, "dense_qubits"),
    "YPowGate": ({"exponent": {"cirq_type": "sympy.Mul", "args": [10**999] * 999}}, "too large"),
}


def doubling_gates(header, levels, angle=""):
    lines = [f"gate g0{angle} a {{ h a; }}"]
    left, right = (angle.replace("t", term) for term in ("t + 1", "t * 3"))
    lines += [f"gate g{k + 1}{angle} a {{ g{k}{left} a; g{k}{right} a; }}" for k in range(levels)]
    return header + "\n".join(lines) + f"\nqreg q[2];\ng{levels}{angle.replace('t', '1')} q[0];\n"


def entangled(width=40):
    rng = np.random.default_rng(0)
    lines = [f"qreg q[{width}];"]
    for _ in range(6):
        lines += [f"ry({rng.uniform(1, 2)}) q[{k}];" for k in range(width)]
        lines += [f"cx q[{a}], q[{b}];" for a, b in rng.permutation(width).reshape(-1, 2)]
    return QASM2 + "\n".join(lines)


def npy_header(shape, dtype="<c16"):
    buffer = io.BytesIO()
    header = {"descr": dtype, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(buffer, header)
    return buffer.getvalue()


def zipped(content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("state.npy", content)
    return buffer.getvalue()


def wide_qpy(width):
    """A QPY file in which the circuit of this width, outer or inner, claims 10^9 qubits."""
    from qiskit import QuantumCircuit

    inner, outer = QuantumCircuit(3), QuantumCircuit(5)
    inner.h(0)
    outer.append(inner.to_gate(), range(3))
    data, field = qpy_bytes(outer), b"f\0\x08" + struct.pack("!I", width)
    assert data.count(field) == 1
    return data.replace(field, b"f\0\x08" + struct.pack("!I", 10**9))


def cirq_circuit(*operations, kind="Circuit"):
    moments = [{"cirq_type": "Moment", "operations": [operation]} for operation in operations]
    return {"cirq_type": kind, "moments": moments}


def cirq_gate(**gate):
    return {
        "cirq_type": "GateOperation",
        "gate": gate,
        "qubits": [{"cirq_type": "LineQubit", "x": 0}],
    }


def cirq_call(circuit, times=1):
    return {"cirq_type": "CircuitOperation", "circuit": circuit, "repetitions": times}


def cirq_shared(levels, copies):
    body = cirq_circuit(cirq_gate(cirq_type="HPowGate"), kind="FrozenCircuit")
    calls = []
    for key in range(levels):
        calls.append(cirq_call({"cirq_type": "VAL", "key": key, "val": body}))
        earlier = [cirq_call({"cirq_type": "REF", "key": key})] * copies
        body = cirq_circuit(*earlier, kind="FrozenCircuit")
    return json.dumps(cirq_circuit(*calls))


def oversized_files():
    """Pairs of content and a part of the message, by file name."""
    frozen = cirq_circuit(cirq_gate(cirq_type="HPowGate"), kind="FrozenCircuit")
    wide_gate = cirq_gate(cirq_type="MeasurementGate", num_qubits=10**9, key="m", invert_mask=[])
    power = {"cirq_type": "sympy.Pow", "args": [9, 10**12]}
    loops = "qubit[2] q; for int i in [1:9999] for int j in [1:9999] h q[0];"
    chain = "".join(f"gate g{k + 1} a {{ g{k} a; }}\n" for k in range(2000))
    files = {
        "bits.qasm": (QASM2 + "qreg q[2]; creg c[1000000000];", "circuit_gates"),
        "broadcast.qasm": (QASM2 + "qreg q[10000];" + "h q;" * 10**4, "circuit_gates"),
        "definitions.qasm": (
            QASM2 + "".join(f"gate g{k} a {{ }}" for k in range(10**5)),
            "gate_definitions",
        ),
        "chain.qasm": (QASM2 + "gate g0 a { h a; }" + chain + "qreg q[2]; g2000 q;", "nesting"),
        "signs.qasm": (QASM2 + "qreg q[2]; rx(" + "-" * 10**6 + "1) q;", "nesting"),
        "entangled.qasm": (entangled(), "max_bond"),
        "physical.qasm": (QASM3 + "h $999999999;", "circuit_qubits"),
        "computed.qasm": (QASM3 + "const int n = 10 ** 9; qubit[n] q;", "circuit_qubits"),
        "loop.qasm": (QASM3 + "qubit[2] q; for int i in [0:10 ** 12] h q;", "circuit_gates"),
        "loops.qasm": (QASM3 + loops, "circuit_gates"),
        "tower.qasm": (QASM3 + "qubit[2] q; rx(9 ** 9 ** 9 ** 9) q;", "no value"),
        "controls.qasm": (QASM3 + "qubit[2] q; ctrl(1000000000) @ x q[0], q[1];", "does not fit"),
        "outer.qpy": (wide_qpy(5), "circuit_qubits"),
        "inner.qpy": (wide_qpy(3), "circuit_qubits"),
        "lists.json": ("[" * 10**6 + "]" * 10**6, "nesting"),
        "objects.json": ('{"cirq_type":' * 10**5 + "1" + "}" * 10**5, "nesting"),
        "label.json": (json.dumps({"0" * 60: 1}), "dense_qubits"),
        "repeats.json": (json.dumps(cirq_circuit(cirq_call(frozen, 10**12))), "circuit_gates"),
        "shared.json": (cirq_shared(60, 2), "circuit_gates"),
        "often_shared.json": (cirq_shared(18, 2), "circuit_gates"),
        "deep_shared.json": (cirq_shared(2000, 1), "nesting"),
        "wide_gate.json": (json.dumps(cirq_circuit(wide_gate)), "circuit_qubits"),
        "power.json": (
            json.dumps(cirq_circuit(cirq_gate(cirq_type="XPowGate", exponent=power))),
            "cannot read",
        ),
        **{
            f"{name}.json": (json.dumps(cirq_circuit(cirq_gate(cirq_type=name, **fields))), message)
            for name, (fields, message) in COSTLY_GATES.items()
        },
        "members.npz": (b"PK\x03\x04" + b"PK\x01\x02" * 10**5, "file_bytes"),
        "streams.qasm.gz": (
            gzip.compress(b" " * 2**20) * 63 + gzip.compress(b"") * 10**4,
            "text_b",
        ),
        "shape.npy": (npy_header((2**40,)) + bytes(64), "claims shape"),
        "shape.npz": (zipped(npy_header((2**20, 2**20)) + bytes(64)), "claims shape"),
        "bytes.npz": (zipped(npy_header((2**25,), "|i1") + bytes(2**25)), "dense_qubits"),
        "packed.csv.gz": (gzip.compress(b"0\n" * 2**20) * 2000, "text_bytes"),
    }
    for version, header in (("2", QASM2), ("3", QASM3)):
        brackets = "qreg q[2]; rx(" + "(" * 10**5 + "1" + ")" * 10**5 + ") q;"
        files |= {
            f"qubits{version}.qasm": (header + "qreg q[1000000000];\nh q;", "circuit_qubits"),
            f"doubling{version}.qasm": (doubling_gates(header, 60), "circuit_gates"),
            f"angles{version}.qasm": (doubling_gates(header, 60, "(t)"), "circuit_gates"),
            f"brackets{version}.qasm": (header + brackets, "nesting"),
        }
    return files
