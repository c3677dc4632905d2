"""Certify the non-local magic of a noisy two-qutrit circuit, from its counts alone."""

import cirq
import numpy as np

import nlm_plugin as nlm
from nlm_plugin.cirq import prepare_spectrum
from nlm_plugin.experiment import measurement_circuits


class QutritDephaser(cirq.Gate):
    """Reads a qutrit's level, and forgets it, 4% of the time."""

    def _qid_shape_(self) -> tuple[int]:
        return (3,)

    def _kraus_(self) -> list[np.ndarray]:
        return [np.sqrt(0.96) * np.eye(3), *(np.sqrt(0.04) * np.diag(row) for row in np.eye(3))]


alice, bob = cirq.LineQid.range(2, dimension=3)
ideal = prepare_spectrum([0.5, 0.5, 0], alice, bob)
noisy = ideal + QutritDephaser().on_each(alice, bob)
simulator = cirq.DensityMatrixSimulator(seed=1, dtype=np.complex128)

estimate = nlm.estimate(simulator.run_batch(measurement_circuits(noisy), repetitions=10_000))
print(estimate)

# Only a simulation knows the noisy state itself.
low, high = nlm.analyze(simulator.simulate(noisy), mixed="roof").bounds
print(f"\nCertified from the counts: {estimate.certified:.4f} nats")
print(f"The noisy state, exactly:  {low:.4f} to {high:.4f} nats")
print(f"Without noise:             {nlm.analyze(ideal).value:.4f} nats")
print(f"The fidelity to exceed:    {nlm.needed_fidelity(ideal):.4f}")
