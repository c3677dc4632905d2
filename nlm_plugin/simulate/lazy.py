"""The state of a circuit, of which only what a question needs is simulated."""

import bisect
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

from nlm_plugin.core.circuit import Circuit
from nlm_plugin.core.errors import LimitError
from nlm_plugin.core.state import Factor, PureState, Spectrum, State
from nlm_plugin.simulate.choice import Evolver, Preferences, dense_cost, fits, sampled
from nlm_plugin.simulate.classical import Operation
from nlm_plugin.simulate.cone import Cones, Part
from nlm_plugin.simulate.dense import dense_width, evolved_width, simulate_dense
from nlm_plugin.simulate.products import product_factor, product_spectrum
from nlm_plugin.simulate.resets import entangled_ancillas, is_entangled, random_reset
from nlm_plugin.simulate.stabilizer import DENSE_STABILIZER_QUBITS, simulate_clifford

_Answer = TypeVar("_Answer")
_Cut = tuple[int, ...]

_PATIENCE = 2
"""One evolution may cost this many times the cones, since giving it up wastes its work."""

_WALK, _CONE_GATE = 0.3, 100.0
"""The cost of finding a cone, for each gate of the circuit and for each that is kept."""


class _PartSpectra:
    """One part of a cone, and its spectrum as the circuit advances."""

    def __init__(
        self, part: Part, side: Collection[int], preferences: Preferences, stops: int
    ) -> None:
        self._circuit, self._cut = part.circuit, part.own(side)
        self._preferences, self._stops = preferences, stops
        self._last: tuple[int, Spectrum] | None = None

    @cached_property
    def _run(self) -> Evolver:
        return Evolver(self._circuit, self._preferences, [self._cut], self._stops)

    def at(self, stop: int | None) -> Spectrum:
        if stop is None:
            tableau = _tableau(self._circuit, self._preferences)
            if tableau is not None:
                return tableau.spectrum(self._cut)
            run = Evolver(
                self._circuit, self._preferences, [self._cut]
            )  # not kept, to free its memory
            return run.ask(lambda state: state.spectrum(self._cut))
        own = bisect.bisect_left(self._circuit.steps, stop, key=lambda step: step.moment)
        if self._last is None or self._last[0] != own:
            self._last = own, self._run.ask(lambda state: state.spectrum(self._cut), own)
        return self._last[1]


def _tableau(circuit: Circuit, preferences: Preferences) -> State | None:
    wide = len(circuit.dims) > DENSE_STABILIZER_QUBITS and set(circuit.dims) == {2}
    return simulate_clifford(circuit) if wide and preferences.method == "auto" else None


class Simulation:
    """Answers about one circuit: from each cut's light cone, or from one evolution of it all.

    Args:
        circuit: The circuit.
        preferences: The user's choices.
        stops: At how many places along the circuit it will be asked.
    """

    def __init__(self, circuit: Circuit, preferences: Preferences, stops: int = 1) -> None:
        self._circuit, self._preferences, self._stops = circuit, preferences, stops
        self._whole: Evolver | None = None
        self._only_whole = False
        self._parts: dict[_Cut, tuple[list[Operation], list[_PartSpectra]]] = {}

    @cached_property
    def _cones(self) -> Cones:
        return Cones(self._circuit)

    def follow(self, cuts: Sequence[_Cut]) -> None:
        """Prepare for a profile of `cuts`, where each reset must be certain when it happens."""
        gates = (gate for step in self._circuit.steps for gate in step.gates)
        if self._preferences.method == "dense" or any(gate.matrix is None for gate in gates):
            self._whole = Evolver(self._circuit, self._preferences, cuts, self._stops)
            self._only_whole = True
        elif len(cuts) > 1 or self._circuit.ancillas:
            self.expect(cuts)

    def expect(self, cuts: Sequence[_Cut]) -> None:
        """Try one evolution for all `cuts` first, for as long as their cones would cost more."""
        if self._whole is None:
            costs = [self._cone_cost(cut) for cut in sampled(cuts)]
            budget = _PATIENCE * len(cuts) * sum(costs) / len(costs)
            self._whole = Evolver(self._circuit, self._preferences, cuts, self._stops, budget)

    def _cone_cost(self, cut: _Cut) -> float:
        cone, side = self._cones.across(cut), frozenset(cut)
        parts = self._cones.parts(cone)
        cost = sum(dense_cost(part.circuit, [part.own(side)], self._stops) for part in parts)
        return cost + _WALK * len(self._cones) + _CONE_GATE * len(cone)

    def check(self) -> str:
        """Refuse the circuit unless its resets are certain and its ancillas end unentangled.

        Returns why the state is approximate, where only a truncated state could be examined.
        """
        if self._preferences.max_bond is None or not self._cones.retired:
            self._check()
            return ""
        try:
            return Simulation(
                self._circuit, Preferences("auto", None, self._preferences.progress)
            ).check()
        except LimitError:
            self._check()
            return "truncation may hide that a reset is random"

    def _check(self) -> None:
        circuit, retired = self._circuit, self._cones.retired
        ancillas = tuple(range(len(circuit.dims), len(circuit.wire_dims)))
        if not retired and not ancillas:
            return
        extra = (*ancillas, *retired)
        self._whole = Evolver(circuit, self._preferences, [ancillas], budget=self._cone_cost(extra))
        if self._from_whole(lambda state: True, None):
            return
        state = CircuitState(dims=self._cones.dims, simulation=self)
        if not is_entangled(state, extra):
            return
        if not is_entangled(state, retired):
            raise entangled_ancillas()
        culprit = next((wire for wire in retired if is_entangled(state, [wire])), min(retired))
        raise random_reset(retired[culprit].name, retired[culprit].wires[0])

    def _from_whole(self, question: Callable[[State], _Answer], stop: int | None) -> _Answer | None:
        if self._whole is not None:
            try:
                return self._whole.ask(question, stop)
            except LimitError:
                if self._only_whole:
                    raise
                self._whole = None
        return None

    def spectrum(self, cut: _Cut, stop: int | None) -> Spectrum:
        """The spectrum across `cut` after `stop` steps, or at the end."""
        if (found := self._from_whole(lambda state: state.spectrum(cut), stop)) is not None:
            return found
        if cut in self._parts:
            cone, parts = self._parts[cut]
        else:
            cone, side = self._cones.across(cut), frozenset(cut)
            split = self._cones.parts(cone)
            if stop is None and len(split) > 1:
                whole = self._cones.part(cone)
                if (tableau := _tableau(whole.circuit, self._preferences)) is not None:
                    return tableau.spectrum(whole.own(side))
            parts = [_PartSpectra(part, side, self._preferences, self._stops) for part in split]
            if stop is not None:
                self._parts[cut] = cone, parts
        with _naming_size(cone, "the cut"):
            if len(parts) == 1:
                return parts[0].at(stop)
            return product_spectrum(part.at(stop) for part in parts)

    def factor(self, sites: _Cut) -> Factor:
        """The final state of `sites`."""
        cone, kept = self._cones.behind(sites), frozenset(sites)

        def factor_of(part: Part) -> tuple[list[int], Factor]:
            own = part.own(kept)
            found = Evolver(part.circuit, self._preferences, [own]).ask(
                lambda state: state.factor(own)
            )
            return [part.wires[site] for site in own], found

        if (found := self._from_whole(lambda state: state.factor(sites), None)) is not None:
            return found
        with _naming_size(cone, "the two regions"):
            return product_factor(self._cones.dims, sites, map(factor_of, self._cones.parts(cone)))

    @cached_property
    def vector(self) -> PureState | None:
        """All the amplitudes, where a dense simulation is allowed and fits."""
        circuit = self._circuit
        width = max(evolved_width(circuit), dense_width(circuit, range(len(circuit.dims))))
        if self._preferences.method == "mps" or not fits(width):
            return None
        return simulate_dense(circuit, progress=self._preferences.progress).vector()


@contextmanager
def _naming_size(cone: list[Operation], subject: str) -> Iterator[None]:
    try:
        yield
    except LimitError as error:
        sites = len({wire for _, wires, _ in cone for wire in wires})
        size = f"the light cone of {subject} holds {sites} sites and {len(cone)} gates"
        raise LimitError(f"{size}, and {error}") from error


@dataclass(frozen=True, eq=False, kw_only=True)
class CircuitState(State):
    """The state that a circuit prepares, or that it holds after `stop` steps."""

    simulation: Simulation
    stop: int | None = None

    def expect(self, cuts: Sequence[_Cut]) -> None:
        self.simulation.expect(cuts)
        for cut in sampled(cuts):  # a scan that cannot finish is refused before its easy cuts
            self.spectrum(cut)

    def spectrum(self, cut: _Cut) -> Spectrum:
        return self.simulation.spectrum(cut, self.stop)

    def factor(self, sites: _Cut) -> Factor:
        return self.simulation.factor(sites)

    def vector(self) -> PureState | None:
        found = self.simulation.vector
        return found and replace(found, labels=self.labels, name=self.name)
