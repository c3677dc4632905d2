"""Free text, exporters' options, includes and work: what one pass over the code must get right."""

import numpy as np
import pytest

import nlm_plugin as nlm
from nlm_plugin.files.qasm import read_qasm
from tests.files import qasm_exports
from tests.files.helpers import QASM2, QASM3, refusal, write
from tests.files.qasm_programs import distance, state_of
from tests.files.qasm_remarks import PROGRAMS, check_place, gates_of, meaning, token_starts
from tests.files.qasm_work import laborious_programs
from tests.files.test_qasm_language import PAIR, pair_value

VALUE = pytest.approx(pair_value(0.8))
SIZE = 4000
LABORIOUS = laborious_programs(SIZE)


@pytest.mark.parametrize("program", PROGRAMS, ids=range(len(PROGRAMS)))
def test_remarks_mean_what_they_do_to_the_reference_parser(program):
    places = np.linspace(0, len(token_starts(program)) - 1, 9).astype(int).tolist()
    assert sum(check_place(program, place, place) for place in places) >= 3


@pytest.mark.parametrize(
    "text",
    [
        QASM3 + "qubit[2] q;\npragma a runs/*.json\nry(0.8) q[0]; cx q[0], q[1];\npragma a b/*/",
        QASM3 + "qubit[2] q; @a pulses/*\nry(0.8) q[0];\ncx q[0], q[1]; /* entangle */",
        QASM3 + "qubit[2] q; if (true) @a x q; /*\n ry(0.8) q[0]; ctrl\n@x q[0], q[1];",
        QASM3 + PAIR + '#pragma a include "absent.inc"; OPENQASM 2.0; // no noise',
        QASM3 + PAIR + "/* \uff0a\uff0f h q[0]; */ rx(0/*) q; */) q;",
        "@lab.register data\n" + PAIR,
        "OPENQASM 3;\nqubit[2] q;\n#pragma braket unitary([[0, 1], [1, 0]]) q[0] // flip\n"
        "x q[0]; ry(0.8) q[0]; cnot q[0], q[1];",
        "// qubit[2] r; stdgates.inc $0\nqreg q[2]; ry(4/5) q[0]; cx q[0], q[1];",
        QASM3 + "gate phase0(t) { gphase(t); }\nphase0(0.3) ;\n" + PAIR,
    ],
    ids=range(9),
)
def test_programs_for_one_pair(tmp_path, text):
    assert nlm.analyze(write(tmp_path, "a.qasm", text)).value == VALUE


def test_bare_expressions_run_and_are_dropped():
    setup = QASM3 + "qubit[2] q; int t = 1; def f(qubit a) -> int { h a; return 1; }"
    bare = 't + 1; t; -t; (t); 1; "01"; true; t[0]; q; q[0]; int(t) * 2; sin(t); 2ns; f(q[1]) ** 2;'
    assert meaning(setup + bare) is not None
    assert gates_of(setup + bare) == gates_of(setup + "h q[1];")


@pytest.mark.parametrize("code", ["h;", "absent;", "absent + 1;", "rx(1) + 1;", "h q[0] + 1;"])
def test_a_broken_call_is_no_bare_expression(tmp_path, code):
    assert "line 6: " in refusal(write(tmp_path, "a.qasm", QASM3 + PAIR + code))


def test_bits_that_are_named_pi_are_not_taken_for_the_number(tmp_path):
    text = QASM2 + "qreg q[2]; creg pi[2]; ry(pi / 4) q[0]; cx q[0], q[1];"
    assert "rename the register" in refusal(write(tmp_path, "a.qasm", text))


def test_a_gate_on_no_qubits_keeps_its_phase_under_a_control():
    head = QASM3 + "qubit q; gate turn(t) { gphase(t); }"
    assert gates_of(head + "ctrl @ turn(0.3) q;") == gates_of(head + "p(0.3) q;")


@pytest.mark.parametrize(("seed", "options"), list(enumerate(qasm_exports.every_qiskit_option())))
def test_qiskits_options(tmp_path, seed, options):
    text, state = qasm_exports.qiskit3_export(np.random.default_rng(seed), options)
    assert distance(state_of(write(tmp_path, "a.qasm", text)), state) < 1e-7


@pytest.mark.parametrize("export", [qasm_exports.qiskit2_export, qasm_exports.cirq_export])
@pytest.mark.parametrize("seed", range(2))
def test_other_exporters_options(tmp_path, export, seed):
    text, state = export(np.random.default_rng(seed))
    assert distance(state_of(write(tmp_path, "a.qasm", text)), state) < 1e-6


@pytest.mark.parametrize(
    "content",
    [
        *(
            "hunter2",
            "hunter2 = 31337",
            "hunter2 q;",
            "key: 'hunter2'",
            'x "hunter2',
            "31337 31337",
        ),
        *("OPENQASM hunter2;", 'include "hunter2";', "qubit[31337] hunter2;", "h q[31337];"),
        *("#pragma braket hunter2", "{ hunter2; ]", "hunter2 /*", "hunter2\0", "rx(31337im) q;"),
    ],
    ids=ascii,
)
@pytest.mark.parametrize("place", ['include ".secret";\nh q;', 'box { include ".secret"; }'])
def test_no_error_quotes_an_included_file(tmp_path, content, place):
    write(tmp_path, ".secret", content)
    message = refusal(write(tmp_path, "a.qasm", QASM3 + PAIR + place)).partition("a.qasm: ")[2]
    assert message.startswith("line 6: the included file '.secret'")
    assert "hunter" not in message
    assert "3133" not in message


def test_no_note_quotes_an_included_file(tmp_path):
    write(tmp_path, ".secret", "#pragma hunter2\n@hunter2")
    report = nlm.analyze(write(tmp_path, "a.qasm", QASM3 + 'include ".secret";' + PAIR))
    assert [".secret" in note and "hunter" not in note for note in report.notes] == [True, True]


def test_an_include_stands_for_its_text_anywhere(tmp_path):
    write(tmp_path, "head", QASM2)
    write(tmp_path, "body.txt", "ry(0.8) a; // with no end of line")
    text = "include 'head'; gate g a { include /**/ \"body.txt\"\n; } qreg q[2]; g q[0];"
    assert nlm.analyze(write(tmp_path, "a.qasm", text + "cx q[0], q[1];")).value == VALUE
    message = refusal(write(tmp_path, "a.qasm", text + 'include "absent";'))
    assert "line 2: the included file 'absent' is not beside" in message


def test_barriers_and_delays_that_are_written_out_count_once():
    barrier = f"barrier {', '.join(f'q[{k}]' for k in range(50))};"
    with nlm.limits(circuit_gates=1000):
        circuit = read_qasm(QASM3 + "qubit[50] q;" + (barrier + "delay[9dt] q[1]; h q[0];") * 300)
        assert len(circuit.build(None).steps) == 300


def test_a_string_includes_no_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, "pair.inc", PAIR)
    assert len(read_qasm((QASM3 + "// pair\n" + PAIR).replace("\n", "\r")).build(None).steps) == 2
    with pytest.raises(nlm.NLMError, match="a string cannot include"):
        read_qasm(QASM3 + 'include "pair.inc";')


@pytest.mark.parametrize("name", LABORIOUS)
def test_work_is_counted_and_not_statements(name):
    with nlm.limits(circuit_gates=SIZE), pytest.raises(nlm.LimitError, match="circuit_gates"):
        read_qasm(LABORIOUS[name]).build(None)


@pytest.mark.parametrize("form", ["{}", "gate all a {{ {} }} all a;"])
def test_a_gate_that_is_written_out_counts_once(form):
    calls = "".join(f"u3(pi * 0.{k}, -pi * 0.1{k}, pi / {k + 1}) a;" for k in range(900))
    with nlm.limits(circuit_gates=1000):
        steps = read_qasm(QASM3 + "qubit a;" + form.format(calls)).build(None).steps
    assert sum(len(step.gates) for step in steps) == 900


@pytest.mark.parametrize(
    "loop",
    [
        "for int i in [1:1500] { rz(0.1 * i / 100) q[0]; cx q[0], q[1]; }",
        "float x = 0; for int i in [1:2400] { x += 0.8 / 2400; }",
        "for int k in [1:40] { for int i in [0:49] { h q[i % 2]; } }",
    ],
)
def test_ordinary_statements_of_a_loop_that_ends_count_once(loop):
    program = f'OPENQASM 3; include "stdgates.inc"; qubit[2] q; {loop}'
    with nlm.limits(circuit_gates=5000):
        assert nlm.analyze(program).value == 0
    with nlm.limits(circuit_gates=3000), pytest.raises(nlm.LimitError):
        nlm.analyze(program)
