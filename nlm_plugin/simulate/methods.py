"""From a circuit to its state, by the method that the user asks for."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from nlm_plugin.core.accuracy import EXACT, Accuracy
from nlm_plugin.core.circuit import Circuit
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.state import State
from nlm_plugin.core.validation import check_choice, check_integer
from nlm_plugin.simulate.choice import Preferences, fits
from nlm_plugin.simulate.dense import check_dense, dense_width, evolved_width, simulate_dense
from nlm_plugin.simulate.lazy import CircuitState, Simulation
from nlm_plugin.simulate.stabilizer import DENSE_STABILIZER_QUBITS, simulate_clifford

METHODS = ("auto", "dense", "mps", "stabilizer")

_SMALL_WIDTH = 12
"""Up to this many qubits the whole vector costs no more than finding a light cone."""


def simulate(
    circuit: Circuit,
    method: str = "auto",
    max_bond: int | None = None,
    progress: bool | None = None,
) -> State:
    """The state that `circuit` prepares. Random resets and entangled ancillas are refused here.

    Args:
        circuit: The circuit.
        method: "dense" or "stabilizer" (Clifford circuits only) for the whole circuit, "mps" for
            a matrix product state of each light cone, or "auto" for the cheapest.
        max_bond: The bond dimension at which to truncate. With "auto" it selects "mps".
        progress: Whether to show a progress bar. Default: on long work, in a terminal or notebook.
    """
    method = _check_method(circuit, method, max_bond)
    width = dense_width(circuit, range(len(circuit.dims)))
    held = fits(width) and fits(evolved_width(circuit))
    state = _stabilizer_state(circuit, method, held and width <= DENSE_STABILIZER_QUBITS)
    if state is None and (
        method == "dense" or (method == "auto" and held and width <= _SMALL_WIDTH)
    ):
        state = simulate_dense(circuit, padded=not fits(width), progress=progress)
    elif state is None:
        simulation = Simulation(circuit, Preferences(method, max_bond, progress))
        accuracy = Accuracy.unknown(doubt) if (doubt := simulation.check()) else EXACT
        state = CircuitState(dims=circuit.dims, simulation=simulation, accuracy=accuracy)
    return replace(
        state,
        labels=circuit.labels,
        order=circuit.order,
        name=circuit.name,
        notes=circuit.notes,
        default_cut=circuit.default_cut,
        idle=frozenset(range(len(circuit.dims))).difference(*(s.wires for s in circuit.steps)),
    )


def snapshots(
    circuit: Circuit,
    stops: Sequence[int],
    cuts: Sequence[tuple[int, ...]],
    method: str = "auto",
    max_bond: int | None = None,
) -> Iterator[State] | None:
    """The state of all wires after each of the ascending `stops` steps, for the spectra of `cuts`.

    Each state must be done with before the next. Returns None where the stabilizer method is
    chosen: no state on the way then has any magic.
    """
    method = _check_method(circuit, method, max_bond)
    if _stabilizer_state(circuit, method, prefer_dense=False) is not None:
        return None
    most = _SMALL_WIDTH + 2 * (len(cuts) > 1)  # many cones hold more than one vector
    small = method == "auto" and fits(width := evolved_width(circuit)) and width <= most
    preferences = Preferences("dense" if small else method, max_bond)
    simulation = Simulation(circuit, preferences, len(stops))
    simulation.follow(cuts)
    return (CircuitState(dims=circuit.wire_dims, simulation=simulation, stop=at) for at in stops)


def _check_method(circuit: Circuit, method: str, max_bond: int | None) -> str:
    """`method`, checked against `max_bond` and the circuit."""
    check_choice(method, "method", METHODS)
    if max_bond is not None:
        check_integer(max_bond, "max_bond", minimum=1)
        if method not in ("auto", "mps"):
            raise NLMError(f'max_bond applies to method="mps", not to method="{method}"')
        check_limit("bond_dimension", max_bond, f"max_bond is {max_bond}")
        method = "mps"
    if not circuit.dims:
        raise NLMError("the circuit has no qubits")
    if method == "dense":
        check_dense(circuit)
    return method


def _stabilizer_state(circuit: Circuit, method: str, prefer_dense: bool) -> State | None:
    """The stabilizer state, where that method is asked for or is the best that applies."""
    if method != "stabilizer" and (method != "auto" or prefer_dense):
        return None
    state = simulate_clifford(circuit) if set(circuit.dims) == {2} else None
    if state is None and method == "stabilizer":
        raise NLMError(
            'method="stabilizer" needs a circuit of Clifford gates on qubits; '
            'leave the method at "auto"'
        )
    return state
