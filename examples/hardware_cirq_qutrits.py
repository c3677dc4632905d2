"""Tomography of two noisy qutrits, and why measuring one side alone certifies nothing."""

import cirq
import numpy as np

import nlm_plugin as nlm
from nlm_plugin.cirq import prepare_spectrum
from nlm_plugin.experiment import measurement_circuits


class QutritDepolariser(cirq.Gate):
    """Replaces a qutrit by the maximally mixed state 5% of the time."""

    def _qid_shape_(self) -> tuple[int]:
        return (3,)

    def _kraus_(self) -> list[np.ndarray]:
        return [np.sqrt(0.95) * np.eye(3), *np.sqrt(0.05 / 3) * np.eye(9).reshape(9, 3, 3)]


alice, bob = cirq.LineQid.range(2, dimension=3)
ideal = prepare_spectrum([0.6, 0.3, 0.1], alice, bob)
noisy = ideal + QutritDepolariser().on_each(alice, bob)
simulator = cirq.DensityMatrixSimulator(seed=1, dtype=np.complex128)

both = nlm.estimate(simulator.run_batch(measurement_circuits(noisy), repetitions=5000))
print(both)

# Four settings in place of sixteen. From one side, noise looks like entanglement.
circuits = measurement_circuits(noisy, side=[alice])
one_side = nlm.estimate(simulator.run_batch(circuits, repetitions=5000))

print(f"\nCertified from both sides:      {both.certified:.4f} nats")
print(f"Certified from one side:        {one_side.certified:.4f} nats")
print(f"One side, if the state is pure: {one_side.value:.4f} nats")
print(f"Without any noise:              {nlm.analyze(ideal).value:.4f} nats")
