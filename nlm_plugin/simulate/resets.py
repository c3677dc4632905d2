"""What the simulators share about resets and ancillas, which must both be unentangled."""

from collections.abc import Iterable, Iterator

from nlm_plugin.core.circuit import Gate, Step
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.state import State

ENTANGLED_WEIGHT = 1e-10
"""Wires count as unentangled when a product state misses less than this probability."""


def gather_resets(steps: Iterable[Step]) -> Iterator[Gate | dict[int, str]]:
    """The unitary gates, and between them the resets as {wire: operation}.

    Resets wait until one of their wires is used again and are then judged together, since
    wires that are entangled only with one another can all be reset with a certain outcome.
    """
    waiting: dict[int, str] = {}
    for step in steps:
        for gate in step.gates:
            if gate.matrix is None:
                waiting.setdefault(gate.wires[0], gate.name)
                continue
            if any(wire in waiting for wire in gate.wires):
                yield waiting
                waiting = {}
            yield gate
    if waiting:
        yield waiting


def is_entangled(state: State, wires: Iterable[int]) -> bool:
    """Whether `wires` are entangled with the others, beyond what truncation explains."""
    spectrum = state.spectrum(tuple(wires))
    largest = spectrum.probabilities[0] if len(spectrum.probabilities) else 0.0
    return 1 - largest > ENTANGLED_WEIGHT + 2 * spectrum.accuracy.discarded_weight


def random_reset(name: str, wire: int) -> NLMError:
    """The refusal of the operation `name`, which resets an entangled wire."""
    return NLMError(
        f"the operation {name!r} resets site {wire} while it is entangled, "
        "so the outcome is random; remove the reset, or use a fresh site in its place"
    )


def entangled_ancillas() -> NLMError:
    """The refusal of a circuit whose ancillas end entangled with its sites."""
    return NLMError(
        "the circuit's ancillas end entangled with its qubits, whose own state is "
        "therefore mixed; analyse the circuit from before it was laid out"
    )
