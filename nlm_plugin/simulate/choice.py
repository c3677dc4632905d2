"""Run one circuit on the cheapest simulator.

A dense vector's cost is known beforehand. A matrix product state's depends on the entanglement,
which worst-case estimates overstate by orders of magnitude. So it goes first, with its cost counted
as it runs, and gives way once that passes a share of the dense cost.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from nlm_plugin.core.circuit import Circuit, Step
from nlm_plugin.core.errors import LimitError
from nlm_plugin.core.limits import current_limits
from nlm_plugin.core.state import State
from nlm_plugin.simulate import costs
from nlm_plugin.simulate.dense import DenseEvolution, evolved_width, used_wires
from nlm_plugin.simulate.mps import ChainEvolution
from nlm_plugin.simulate.mps.ordering import is_scattered

_Answer = TypeVar("_Answer")
_Item = TypeVar("_Item")

_TRIAL_SHARE = 1 / 3
_GATHERING = 1e6
"""Gathering a scattered cut in a chain is tried only where a dense spectrum costs more."""


@dataclass(frozen=True)
class Preferences:
    """How the user asked to simulate. `method` is "auto", "dense" or "mps"."""

    method: str = "auto"
    max_bond: int | None = None
    progress: bool | None = False


def fits(width: float) -> bool:
    """Whether a vector of `2^width` amplitudes is within the limit."""
    return width <= current_limits().dense_qubits


def sampled(cuts: Sequence[_Item]) -> Sequence[_Item]:
    """A few cuts that stand for all: the middle one, and those halfway to the ends."""
    return cuts if len(cuts) <= 3 else [cuts[len(cuts) * quarter // 4] for quarter in (2, 1, 3)]


def dense_cost(circuit: Circuit, cuts: Sequence[Sequence[int]], stops: int = 1) -> float:
    """The cost of a dense evolution with the spectra of `cuts` at each stop, or infinity."""
    width = evolved_width(circuit)
    if not fits(width):
        return math.inf
    gates = sum(len(gate.wires) > 1 for step in circuit.steps for gate in step.gates)
    spectra = min(stops * len(cuts), max(gates, len(cuts))) / len(cuts)
    return costs.dense_evolution(2**width, gates) + spectra * _spectra_cost(circuit, cuts)


def _spectra_cost(circuit: Circuit, cuts: Sequence[Sequence[int]]) -> float:
    dims, used = circuit.wire_dims, used_wires(circuit)
    size = round(2 ** evolved_width(circuit))
    rows = (min(size, math.prod(dims[wire] for wire in cut if wire in used)) for cut in cuts)
    return sum(costs.dense_spectrum(count, size // count) for count in rows)


@dataclass
class _Pace:
    """What a chain may spend between two stops of a profile, where a vector can take over.

    The vector would not repeat the spectra that the chain has given, so the chain stays only for
    as long as it is the cheaper on each stretch, give or take a share of catching up.
    """

    amplitudes: float
    spectra: float
    gates: int = 0

    @classmethod
    def of(
        cls,
        circuit: Circuit,
        preferences: Preferences,
        cuts: Sequence[Sequence[int]],
        stops: int,
        budget: float,
    ) -> "_Pace | None":
        if stops == 1 or preferences.method != "auto" or dense_cost(circuit, cuts, stops) >= budget:
            return None
        return cls(2 ** evolved_width(circuit), _spectra_cost(circuit, cuts))

    def allowance(self, steps: Sequence[Step]) -> float:
        gates = sum(len(gate.wires) > 1 for step in steps for gate in step.gates)
        before, self.gates = self.gates, self.gates + gates
        evolving = costs.dense_evolution(self.amplitudes, gates)
        catching_up = costs.dense_evolution(self.amplitudes, before)
        return evolving + _TRIAL_SHARE * (self.spectra + catching_up)


class Evolver:
    """One evolution of a circuit, which answers questions on its way.

    Args:
        circuit: The circuit.
        preferences: The user's choices.
        cuts: The cuts that will be asked for.
        stops: At how many places along the circuit.
        budget: The cost past which to give up with a `LimitError`.
    """

    def __init__(
        self,
        circuit: Circuit,
        preferences: Preferences,
        cuts: Sequence[Sequence[int]],
        stops: int = 1,
        budget: float = math.inf,
    ) -> None:
        self._circuit, self._progress = circuit, preferences.progress
        self._choices = _choices(circuit, preferences, cuts, stops, budget)
        self._evolution = next(self._choices, None)
        self._done = 0
        self._refusal = "every simulator costs more than the alternative"
        self._final: State | None = None
        self._pace = _Pace.of(circuit, preferences, cuts, stops, budget)

    def ask(self, question: Callable[[State], _Answer], stop: int | None = None) -> _Answer:
        """Ask about all wires after `stop` steps, which may only grow, or the sites at the end."""
        while self._evolution is not None:
            try:
                return question(self._state(self._evolution, stop))
            except LimitError as error:
                self._refusal = str(error)  # not the error, whose traceback holds the arrays
            self._evolution, self._done, self._final = next(self._choices, None), 0, None
        raise LimitError(self._refusal)

    def _state(self, evolution: DenseEvolution | ChainEvolution, stop: int | None) -> State:
        if self._final is not None:
            return self._final
        steps = self._circuit.steps[self._done : stop]
        if self._pace and isinstance(evolution, ChainEvolution):
            evolution.allow(self._pace.allowance(steps))
        evolution.run(steps, self._progress)
        self._done += len(steps)
        if stop is not None:
            return evolution.state()
        self._final = evolution.finish()
        return self._final


def _choices(
    circuit: Circuit,
    preferences: Preferences,
    cuts: Sequence[Sequence[int]],
    stops: int,
    budget: float,
) -> Iterator[DenseEvolution | ChainEvolution]:
    """The simulators to try, in order."""
    dense = math.inf if preferences.method == "mps" else dense_cost(circuit, cuts, stops)
    allowed = min(budget, _TRIAL_SHARE * dense)
    least = costs.BLOCK * sum(len(gate.wires) > 1 for step in circuit.steps for gate in step.gates)
    if preferences.method != "dense" and least < allowed:
        side = frozenset(cuts[0]) if len(cuts) == 1 else None
        chain = ChainEvolution(circuit, preferences.max_bond, side, allowed)
        if (
            allowed == math.inf
            or not any(is_scattered(chain.wires, frozenset(cut)) for cut in sampled(cuts))
            or (dense < budget and _spectra_cost(circuit, cuts) > _GATHERING)
        ):
            yield chain
        del chain
    if dense < budget:
        yield DenseEvolution(circuit)
