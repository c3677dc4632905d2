"""The common form of a circuit, whichever framework it came from."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

from nlm_plugin.core.arrays import ComplexArray, Dims


@dataclass(frozen=True, eq=False, slots=True)
class Gate:
    """A unitary on a few wires, or the reset of one wire.

    Attributes:
        name: The operation as the user knows it, for messages.
        wires: The wires it acts on. The first is the most significant digit of `matrix`.
        matrix: The unitary, or None for a reset to |0>. Simulators refuse a reset of a wire
            that is entangled, since its outcome would be random. In the circuit of a sweep, a
            gate that varies has a stack of unitaries, one for each point.
    """

    name: str
    wires: tuple[int, ...]
    matrix: ComplexArray | None


@dataclass(frozen=True, eq=False, slots=True)
class Step:
    """One operation of the user's circuit, lowered to gates.

    Attributes:
        name: The operation's name.
        wires: The wires it acts on.
        gates: What it does, in order.
        moment: The index of its Cirq moment, or its layer in a Qiskit circuit. Steps of
            one moment act on different wires, and sorting by moment keeps the circuit's effect.
    """

    name: str
    wires: tuple[int, ...]
    gates: tuple[Gate, ...]
    moment: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Circuit:
    """A circuit that starts from |0...0>, without its barriers and final measurements.

    Wires are numbered by what they hold at the end: wire i ends as the user's site i. Wires
    past the sites are ancillas that routing passed through, and must end unentangled.

    Attributes:
        dims: The dimension of each site.
        steps: The operations, in the user's order.
        ancillas: The number of ancilla qubits after the sites. Idle ones are left out.
        routed: Whether the sites move between wires on the way, so that a cut means the
            user's sites only at the end.
        labels: The framework's qubits, in site order.
        name: The circuit's name.
        default_cut: Side A where the user names none, if that is not the first half.
        notes: What reading the circuit changed or assumed, one sentence each.
        order: How the sites were numbered, as a phrase for display.
    """

    dims: Dims
    steps: tuple[Step, ...]
    ancillas: int = 0
    routed: bool = False
    labels: tuple[Hashable, ...] = ()
    name: str = ""
    default_cut: tuple[int, ...] | None = None
    notes: tuple[str, ...] = ()
    order: str = ""

    @property
    def wire_dims(self) -> Dims:
        """The dimension of each wire."""
        return self.dims + (2,) * self.ancillas

    def at(self, point: int) -> "Circuit":
        """The circuit of a sweep at one of its points."""

        def picked(gate: Gate) -> Gate:
            if gate.matrix is None or gate.matrix.ndim == 2:
                return gate
            return Gate(gate.name, gate.wires, gate.matrix[point])

        steps = (Step(s.name, s.wires, tuple(map(picked, s.gates)), s.moment) for s in self.steps)
        return replace(self, steps=tuple(steps))
