"""A program's qubits keep their names, whether or not Qiskit has been imported."""

import sys

import pytest
import qiskit

import nlm_plugin as nlm


@pytest.mark.parametrize("loaded", [qiskit, None], ids=["with Qiskit", "without"])
def test_a_report_names_the_declared_qubits(loaded, monkeypatch):
    monkeypatch.setitem(sys.modules, "qiskit", loaded)
    program = 'OPENQASM 2.0; include "qelib1.inc"; qreg a[1]; qreg b[2]; h a; cx a[0], b[1];'
    assert nlm.analyze(program).labels == ("a[0]", "b[0]", "b[1]")
