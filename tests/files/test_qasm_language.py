"""OpenQASM 3 against its specification: an interpreter of it, and its worked examples."""

import math
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from qiskit import QuantumRegister, qasm2

import nlm_plugin as nlm
from nlm_plugin.reading.reader import read_file
from tests.files.helpers import QASM2, QASM3, assert_holds, refusal, write
from tests.files.qasm_damage import outcome
from tests.files.qasm_programs import WIDTH, compare

PI = math.pi
PAIR = "qubit[2] q;\nry(0.8) q[0];\ncx q[0], q[1];\n"


def pair_value(angle):
    """The NLM of cos(angle / 2)|00> + sin(angle / 2)|11>."""
    return -math.log(1 - math.sin(2 * angle) ** 2 / 4)


@pytest.mark.parametrize("seed", range(25))
def test_random_programs_agree_with_the_interpreter(tmp_path, seed):
    path, expected, distance = compare(seed, tmp_path)
    assert distance < 1e-7
    if seed < 3:
        assert_holds(path, expected, (2,) * WIDTH, tolerance=1e-7)


@pytest.mark.filterwarnings("ignore::nlm_plugin.NLMWarning")
def test_damaged_programs_give_a_value_or_a_refusal(tmp_path):
    with nlm.limits(circuit_gates=5000):
        assert {outcome(seed, tmp_path) for seed in range(200)} == {"value", "refused"}


@pytest.mark.parametrize(
    ("setup", "expression", "expected"),
    [
        ("angle[2] a = 0.9;", "a", PI / 2),
        ("angle[2] a = pi / 4; angle[2] b = 3 * pi / 4;", "b - a", PI),  # ties go to even
        ("angle[4] a = 9 * (pi / 8);", "a << 2", PI / 2),
        ("angle[4] a = 7 * (pi / 8); uint[4] two = 2;", "a / two", 3 * PI / 8),
        ("angle[4] b = pi / 8; angle[4] c = 5 * (pi / 4);", "c / b", 10),
        ("angle[4] a = pi / 4;", "-a", 7 * PI / 4),
        ("angle[4] a = 3 * pi / 8; angle[8] b = 0.1;", "angle[2](a) + b", PI / 2 + PI / 32),
        ("angle a = -0.5; angle[32] d = pi;", "a / 2 + int(d == pi)", PI + 0.75),
        ("uint[2] k = 3;", "(k << 1) + (k + k) / 10.0", 2.6),
        ("uint[6] b = 37;", "rotl(b, 3) + popcount(b) / 10.0", 44.3),
        ("uint[64] k = 0;", "(k - 1) % 10", 5),
        ("int[4] m = 7; m += 2;", "m", -7),
        ('int[32] m = 15; m[4:7] = "1010";', "m + int(m[0:2:31]) / 10.0", 175.3),
        ("", "-7 / 2 + -7 % 2 + int(-1.9)", -5),
        ("", "-2 ** 2 + 2 ** 3 ** 2 / 100 + 0o17 + 1_0 + .5e1", 31),
        ("float[16] f = 0.1;", "f", 0.0999755859375),
        ("complex[float[64]] z = (10.0 + 5.0im) * (-2.0 - 7.0 im);", "real(z) / imag(z)", -15 / 80),
        ('bit[2] a; bit b; let c = a ++ b; c = "110";', "int(a) + 10 * int(b)", 12),
        ("bit[2] c; c[0] = measure q[1]; c[1] = 1; bool both = c[0] && c[1];", "int(c[1])", 1),
        ("array[int[8], 2, 2] a = {{1, 2}, {3, 4}}; a[0] = a[0:1, 1];", "a[0][1] + a[0, 0]", 6),
        ("array[int[8], 1] a = {1}; array[int[8], 2] b = a ++ a; b[0][1] = 1;", "b[0] + a[0]", 4),
        ("array[bit, 3, 5] a;", "sizeof(a) + sizeof(a, 1) / 10.0", 3.5),
        ("def f(int n) -> int { if (n < 2) return 1; return n * f(n - 1); }", "f(4)", 24),
        ("int k = 1; { int k = 2; k += 1; } for int k in {7} { }", "k", 1),
        ("int k = 0; for int i in [0:10 ** 15] { if (i == 3) break; k += i; }", "k", 3),
        ("int k = 0; for i in [1:3] k += i;", "k", 6),
        ("int k = 0; if (false)\n#pragma other\nk = 1;", "k", 0),
        ("duration d = 2 * 5ns; stretch s; delay[d + s] q; output float x; x = 2;", "x", 2),
    ],
    ids=lambda item: ascii(item)[:30],
)
def test_classical_values(tmp_path, setup, expression, expected):
    text = f"{QASM3}qubit[2] q;\n{setup}\nry(float({expression}) / 100) q[0];\nend;\nx q[0];"
    [gate] = read_file(write(tmp_path, "a.qasm", text)).steps[-1].gates
    assert 200 * math.asin(gate.matrix[1, 0].real) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(
    ("statements", "message"),
    [
        ("float x; rx(x) q;", "'x' is used, but has been given no value"),
        ("bit[2] c; c[0] = 1; if (c == 1) x q;", "no value"),
        ("bit c = measure q[0]; int k = 2 * int(c); rx(k) q[1];", "measured bits"),
        ("def f(qubit a) -> bool { x a; return true; } bit c; bool d = c && f(q[0]);", "no value"),
        ("extern f(int) -> int; rx(f(1)) q;", "extern"),
        ("uint k = 0; k -= 1;", "depends on the machine"),
        ("const int n = 1; n = 2;", "constant"),
        ("bit[2] c = 4;", "does not fit"),
        ("array[int, 2] a = {1, 2, 3};", "shape"),
        ("rx(1im) q;", "real number"),
        ("rx(2ns) q;", "duration"),
        ("h q[1:0];", "selects nothing"),
        ("h q[0, 1];", "several indices"),
        ("h $0;", "both declared and physical"),
        ("gate g a { x q[0]; } g q[1];", "a qubit of the circuit"),
        ("gate g a { reset a; }", "only calls"),
        ("gate cx a, b { }", "used before its definition"),
        ("gate reset a { x a; }", "keyword"),
        ("def f(qubit[3] r) { } f(q);", "takes 3 qubits"),
        ("def f() { f(); } f();", "nesting"),
        ("break;", "outside any loop"),
        ("defcal x $0 { }", "pulses"),
        ("pow(1e12) @ h q;", "too large"),
        ("while (true) { }", "circuit_gates"),
        ("while (1 < 2) h q;", "circuit_gates"),
        ("gate g a { while (1 < 2) x a; } g q;", "circuit_gates"),
        ("array[bit, 1000, 1000] a;", "circuit_gates"),
    ],
    ids=lambda item: ascii(item)[:30],
)
def test_what_cannot_be_known_is_refused(tmp_path, statements, message):
    with nlm.limits(circuit_gates=2000):
        text = refusal(write(tmp_path, "a.qasm", QASM3 + PAIR + statements))
    assert message in text
    assert "a.qasm: line " in text


@pytest.mark.parametrize("header", [QASM2, QASM3], ids=["2", "3"])
@pytest.mark.parametrize("name", ["x", "u3", "sxdg", "nop", "delay2", "gphase"])
def test_a_definition_wins_over_any_known_gate(tmp_path, header, name):
    text = f"{header}gate {name} a {{ ry(0.8) a; }}\nqreg q[2];\n{name} q[0];\ncx q[0], q[1];"
    assert nlm.analyze(write(tmp_path, "a.qasm", text)).value == pytest.approx(pair_value(0.8))


def test_a_gate_under_more_controls_than_a_matrix_holds(tmp_path):
    controls = ", ".join(f"c[{k}]" for k in range(12))
    text = f"{QASM3}qubit t; qubit[12] c; x c[2:]; ry(0.8) c[0];\n"
    text += f"ctrl @ negctrl @ ctrl(10) @ x {controls}, t;"
    assert nlm.analyze(write(tmp_path, "a.qasm", text), [0]).value == pytest.approx(pair_value(0.8))


def test_inputs_can_steer_the_program(tmp_path):
    text = "input int turns; input float[64] a; input float unused; qubit[2] q;\n"
    text += "for int i in [1:turns] pow(a) @ ry(1) q[0];\ncx q[0], q[1];"
    path = write(tmp_path, "a.qasm", QASM3 + text)
    scan = nlm.sweep(path, [[0.1, 3], [0.4, 2]])
    assert list(scan.parameters) == ["a", "turns"]
    assert scan.values == pytest.approx([pair_value(0.3), pair_value(0.8)])
    with pytest.raises(nlm.NLMError, match="'turns' is an integer"):
        nlm.sweep(path, {"a": 1, "turns": 0.5})


def test_steps_and_moments_are_those_of_qiskits_circuit(tmp_path):
    text = QASM2 + "gate g a, b { ry(1) a; cx a, b; }\nqreg q[2]; qreg r[2]; creg c[2];\n"
    text += "reset q; h q[0]; g q, r; barrier q[0], r; t q; reset r[0]; reset q[0]; rx(1) r[1];\n"
    path = write(tmp_path, "a.qasm", text + "measure r -> c;")
    ours, theirs = (nlm.profile(each, [1]) for each in (path, qasm2.load(path)))
    assert len(ours.values) == 10
    assert ours.values == pytest.approx(theirs.values)
    for step, other in zip(ours.to_dict()["steps"], theirs.to_dict()["steps"], strict=True):
        assert all(step[key] == other[key] for key in ("name", "sites", "moment"))
    assert nlm.analyze(path, QuantumRegister(2, "r")).cut == (2, 3)
    assert "do not fit" in refusal(path, dims=[4, 4])


def test_threads_share_no_state(tmp_path, capfd):
    angles, stderr = np.linspace(0.1, 1, 16), sys.stderr
    texts = (QASM3 + PAIR.replace("0.8", str(angle)) for angle in angles)
    paths = [write(tmp_path, f"{k}.qasm", text) for k, text in enumerate(texts)]
    with ThreadPoolExecutor(4) as pool:
        values = [report.value for report in pool.map(nlm.analyze, paths)]
    assert values == pytest.approx(list(map(pair_value, angles)))
    assert sys.stderr is stderr
    assert capfd.readouterr() == ("", "")


def test_no_framework_is_imported(tmp_path):
    code = "import sys, nlm_plugin as nlm; nlm.analyze(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", code, write(tmp_path, "a.qasm", QASM3 + PAIR)]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert "nlm_plugin.qasm" in loaded
    assert not {"qiskit", "cirq", "openqasm3"} & set(loaded)
