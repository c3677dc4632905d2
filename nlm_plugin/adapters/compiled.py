"""Signs that a circuit was compiled for a device, where nothing records its layout."""

from collections.abc import Sequence

from nlm_plugin.core.circuit import Step

NO_LAYOUT = (
    "This circuit looks compiled for a device, but has no layout, so the sites are the device's "
    "qubits. If they are not yours, analyse the circuit from before it was compiled."
)

_PAULIS = {"id", "x", "y", "z"}
_NATIVE = {"rz", "rx", "sx", "sxdg", "r", "prx", "gpi", "gpi2", "u", "u1", "u2", "u3", "U", "p"}
_ONLY_COMPILED = {"sx", "sxdg", "ecr", "r", "prx", "gpi", "gpi2"}
_DECOMPOSED = {"h", "s", "sdg"}
"""What `decompose()` makes of native gates, besides other native ones."""


def layout_notes(steps: Sequence[Step], qubits: int) -> tuple[str, ...]:
    """A note for a circuit without a layout, if it has only a device's gates.

    Gates that people also write by hand count where qubits are idle, as a device's spare ones are.
    """
    if not any(step.name in _NATIVE or step.name in _ONLY_COMPILED for step in steps):
        return ()
    acting = [step for step in steps if all(gate.matrix is not None for gate in step.gates)]
    if qubits < 3 or {len(step.wires) for step in acting} != {1, 2}:
        return ()
    single = {step.name for step in acting if len(step.wires) == 1} - _PAULIS
    if single <= _NATIVE and {step.name for step in acting} & _ONLY_COMPILED:
        return (NO_LAYOUT,)
    idle = len({wire for step in acting for wire in step.wires}) < qubits
    native = single & _NATIVE and single <= _NATIVE | _DECOMPOSED
    return (NO_LAYOUT,) if idle and native else ()
