"""What holds across the kinds of result: precision, columns and `dataclasses.replace`."""

import dataclasses
import warnings

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter

import nlm_plugin as nlm

EXACT = np.array([np.cos(0.4), 0, 0, np.sin(0.4)])
ROUNDED = EXACT.round(4)


def pair(angle=0.8):
    circuit = QuantumCircuit(2)
    circuit.ry(angle, 0)
    circuit.cx(0, 1)
    return circuit


def test_multipartite_takes_precision():
    assert nlm.multipartite(ROUNDED, precision=0).status == "proven"
    result = nlm.multipartite(EXACT, precision=1e-3)
    assert result.bounds == pytest.approx(nlm.analyze(EXACT, precision=1e-3).bounds)
    assert "approximate" in repr(result)


def test_sampled_magic_takes_precision():
    assert "nearby state" in str(nlm.sampled_magic(ROUNDED, samples=400))
    assert "nearby state" not in str(nlm.sampled_magic(ROUNDED, samples=400, precision=0))


def test_a_fidelity_certifies_less_of_a_target_that_is_less_precise():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        exact = nlm.certified_magic(ROUNDED, 0.99, precision=0)
    with pytest.warns(nlm.NLMWarning):
        assert 0 < nlm.certified_magic(ROUNDED, 0.99, precision=1e-2) < exact - 0.01
    with pytest.raises(nlm.NLMError, match="precision"):
        nlm.certified_magic(ROUNDED, 0.99, precision=-1)
    with pytest.raises(nlm.NLMError, match="leave it out"):
        nlm.needed_fidelity(pair(), precision=1e-3)


def test_a_profile_keeps_its_released_columns_in_their_places():
    released = "step,moment,name,sites,value,change,status,discarded_weight,lower_bound,upper_bound"
    assert nlm.profile(pair()).to_csv().startswith(f"{released},unit,cut,rests_on,approximate")


def test_a_scan_with_other_parameters_is_saved_and_opened():
    sweep = nlm.sweep(pair(Parameter("t")), {"t": np.linspace(0, 1, 12)})
    assert sweep.reports[5] is sweep[5] is list(sweep)[5]
    bare = dataclasses.replace(sweep, parameters={})
    named = dataclasses.replace(nlm.analyze_many([EXACT] * 9), parameters={"u": np.arange(9.0)})
    for scan in (bare, named):
        assert nlm.Scan.from_dict(scan.to_dict()) == scan
