"""Certify the non-local magic of a noisy device from its counts, with a readout correction."""

import math

from qiskit import QuantumCircuit, transpile
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer.noise import NoiseModel, ReadoutError
from qiskit_aer.primitives import SamplerV2

import nlm_plugin as nlm
from nlm_plugin.experiment import calibration_circuits, measurement_circuits

preparation = QuantumCircuit(2)
preparation.ry(math.pi / 3, 0)
preparation.cx(0, 1)

# A device's gate errors and relaxation, with a readout that often takes a 1 for a 0.
# On real hardware, use its backend and the SamplerV2 of qiskit-ibm-runtime.
backend = GenericBackendV2(5, seed=1)
noise = NoiseModel.from_backend(backend, readout_error=False)
noise.add_all_qubit_readout_error(ReadoutError([[0.98, 0.02], [0.07, 0.93]]))
sampler = SamplerV2(seed=1, options={"backend_options": {"noise_model": noise}})

# One layout for all the circuits, so that the calibration reads the same physical qubits.
data, calibration = (
    sampler.run(transpile(circuits, backend, initial_layout=[0, 1]), shots=4000).result()
    for circuits in (measurement_circuits(preparation), calibration_circuits(preparation))
)

corrected = nlm.estimate(data, readout=calibration)
print(corrected)

# The certified limit trusts the measurement, so a biased readout has to be declared.
print(f"\nCertified:                      {corrected.certified:.4f} nats")
print(f"Without any noise:              {nlm.analyze(preparation).value:.4f} nats")
print(f"The eigenvector, corrected:     {corrected.value:.4f} nats")
print(f"The eigenvector, not corrected: {nlm.estimate(data).value:.4f} nats")
