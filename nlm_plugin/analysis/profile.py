"""The non-local magic along a circuit, from one evolution."""

import itertools
import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from nlm_plugin.analysis.profile_cuts_result import CutProfiles
from nlm_plugin.analysis.profile_result import STEP_KINDS, Profile
from nlm_plugin.analysis.sources import read_source
from nlm_plugin.core.circuit import Circuit, Gate, Step
from nlm_plugin.core.display import label_texts
from nlm_plugin.core.errors import NLMError, NLMWarning
from nlm_plugin.core.progress import gather
from nlm_plugin.core.state import State
from nlm_plugin.core.units import NATS_PER, unit_of
from nlm_plugin.core.validation import check_choice, check_cut, contiguous_cuts, cut_notes
from nlm_plugin.simulate.methods import snapshots
from nlm_plugin.simulate.resets import entangled_ancillas, is_entangled
from nlm_plugin.theory.assessment import assess_cut, is_long
from nlm_plugin.theory.status import ZERO, Judgement

__all__ = ["CutProfiles", "Profile", "profile", "profile_cuts"]

_ROUTED = (
    "Routing moves this circuit's qubits, so the cut follows the device qubits on which side A "
    "ends, and only the last value is that of the original qubits; profile the circuit from "
    "before transpiling to follow them."
)


def profile(
    circuit: Any,
    cut: Any = None,
    *,
    by: str = "gate",
    base: float = math.e,
    qubit_order: Any = None,
    method: str = "auto",
    max_bond: int | None = None,
    encoding: str | None = None,
    progress: bool | None = None,
) -> Profile:
    """The non-local magic after each gate or moment of a circuit.

    The state is evolved once, and decomposed only after the steps that cross the cut. Ctrl-C
    returns the steps that are finished, with a warning and `complete=False`.

    Args:
        circuit: A Qiskit or Cirq circuit, or the path of one. Barriers and final measurements
            are not steps. A composite instruction or a `CircuitOperation` is one step.
        cut: The sites of side A, as indices or as the framework's qubits. Default: the first
            half, rounded down.
        by: `"gate"`, or `"moment"` for Cirq's moments and the layers of a Qiskit circuit.
        base: `math.e` for nats or `2` for bits.
        qubit_order: For Cirq, the qubits in site order. List idle qubits here to keep them.
        method: How to simulate: `"dense"`, `"mps"`, `"stabilizer"` or `"auto"`.
        max_bond: Truncate a matrix product state to this bond dimension.
        encoding: For a text file, its encoding, where that cannot be detected.
        progress: Whether to show a progress bar. Default: on long work, in a terminal or notebook.
    """
    common = _read(circuit, qubit_order, encoding)
    cuts = [check_cut(common.default_cut if cut is None else cut, len(common.dims), common.labels)]
    common = replace(common, notes=(*common.notes, *cut_notes(cut, len(common.dims))))
    return _profiles(common, cuts, by, unit_of(base), method, max_bond, progress)[0]


def profile_cuts(
    circuit: Any,
    *,
    by: str = "moment",
    base: float = math.e,
    qubit_order: Any = None,
    method: str = "auto",
    max_bond: int | None = None,
    encoding: str | None = None,
    progress: bool | None = None,
) -> CutProfiles:
    """The profiles of all contiguous cuts, `[0]`, `[0, 1]`, ..., from one evolution.

    The arguments are those of `profile`, but a step is by default a moment.
    """
    common = _read(circuit, qubit_order, encoding)
    cuts = contiguous_cuts(len(common.dims))
    profiles = _profiles(common, cuts, by, unit_of(base), method, max_bond, progress)
    return CutProfiles(profiles=profiles)


def _read(circuit: Any, qubit_order: Any, encoding: str | None) -> Circuit:
    common = read_source(circuit, qubit_order=qubit_order, encoding=encoding)
    if not isinstance(common, Circuit):
        subject = common.name or "this"
        raise NLMError(f"a profile needs a circuit, but {subject} is a state; use analyze")
    return common


class _Entry(NamedTuple):
    value: float = 0.0
    judgement: Judgement = ZERO
    discarded_weight: float = 0.0
    bounds: tuple[float, float] = (0.0, 0.0)


@dataclass(frozen=True, slots=True)
class _Stage:
    """The steps between two entries of a profile."""

    steps: Sequence[Step]
    moment: int

    @property
    def name(self) -> str:
        return ", ".join(dict.fromkeys(step.name for step in self.steps))

    @property
    def sites(self) -> tuple[int, ...]:
        return tuple(wire for step in self.steps for wire in step.wires)

    @property
    def gates(self) -> list[Gate]:
        return [gate for step in self.steps for gate in step.gates]

    @property
    def only_resets(self) -> bool:
        gates = self.gates
        return bool(gates) and all(gate.matrix is None for gate in gates)


def _stages(circuit: Circuit, by: str) -> list[_Stage]:
    """The stages in order. A circuit without steps has one, so that there is a last value."""
    check_choice(by, "by", STEP_KINDS)
    if by == "gate" and circuit.steps:
        return [_Stage([step], step.moment) for step in circuit.steps]
    last = max((step.moment for step in circuit.steps), default=0)
    moments: list[list[Step]] = [[] for _ in range(last + 1)]
    for step in circuit.steps:
        moments[step.moment].append(step)
    return [_Stage(steps, index) for index, steps in enumerate(moments)]


def _profiles(
    circuit: Circuit,
    cuts: list[tuple[int, ...]],
    by: str,
    unit: str,
    method: str,
    max_bond: int | None,
    progress: bool | None,
) -> tuple[Profile, ...]:
    """The profiles of `cuts`, each of which holds the one before it."""
    stages = _stages(circuit, by)
    if circuit.routed:
        warnings.warn(_ROUTED, NLMWarning, stacklevel=3)
    walk = _walk(circuit, stages, cuts, by, method, max_bond)
    updates, complete = gather(walk, len(stages), f"{by}s", progress)
    done = stages[: len(updates)]
    shared: dict[str, Any] = {
        "name": circuit.name,
        "unit": unit,
        "dims": circuit.dims,
        "labels": label_texts(circuit.labels),
        "order": circuit.order,
        "by": by,
        "names": tuple(stage.name for stage in done),
        "sites": tuple(stage.sites for stage in done),
        "moments": tuple(stage.moment for stage in done),
        "complete": complete,
        "notes": (*circuit.notes, _ROUTED) if circuit.routed else circuit.notes,
    }
    profiles = []
    for index, cut in enumerate(cuts):
        entry = _Entry()
        entries = [entry := update.get(index, entry) for update in updates]
        low, high = np.transpose([entry.bounds for entry in entries]) / NATS_PER[unit]
        profiles.append(
            Profile(
                cut=cut,
                values=np.array([entry.value for entry in entries]) / NATS_PER[unit],
                statuses=tuple(entry.judgement.status for entry in entries),
                steps_rest_on=tuple(entry.judgement.rests_on for entry in entries),
                steps_approximate=tuple(entry.judgement.approximate for entry in entries),
                discarded_weights=np.array([entry.discarded_weight for entry in entries]),
                lower_bounds=low,
                upper_bounds=high,
                **shared,
            )
        )
    return tuple(profiles)


def _walk(
    circuit: Circuit,
    stages: list[_Stage],
    cuts: list[tuple[int, ...]],
    by: str,
    method: str,
    max_bond: int | None,
) -> Iterator[dict[int, _Entry]]:
    """For each stage, the new entries of the cuts that it can change, by their indices."""
    affected = list(_affected(circuit, stages, cuts))
    needed = [bool(indices) for indices in affected]
    needed[-1] |= circuit.ancillas > 0
    ends = itertools.accumulate(len(stage.steps) for stage in stages)
    ordered = replace(circuit, steps=tuple(step for stage in stages for step in stage.steps))
    states = snapshots(ordered, list(itertools.compress(ends, needed)), cuts, method, max_bond)
    skip_orderings = len(cuts) > 1 and is_long(circuit.dims)

    def update(state: State, position: int) -> dict[int, _Entry]:
        ancillas = range(len(circuit.dims), len(circuit.wire_dims))
        if position == len(stages) - 1 and ancillas and is_entangled(state, ancillas):
            raise entangled_ancillas()
        return {
            index: _entry(circuit, state, cuts[index], skip_orderings)
            for index in affected[position]
        }

    for position in range(len(stages)):
        try:  # no name holds the state, so that it is freed before the next one is made
            yield update(next(states), position) if states and needed[position] else {}
        except NLMError as error:
            raise type(error)(f"by {by} {position}: {error}") from error


def _affected(
    circuit: Circuit, stages: list[_Stage], cuts: list[tuple[int, ...]]
) -> Iterator[Sequence[int]]:
    """For each stage, the indices of the nested `cuts` whose spectrum it can change."""
    first_cut = [len(cuts)] * len(circuit.wire_dims)  # the first cut with the wire on side A
    for index, (smaller, cut) in enumerate(itertools.pairwise([(), *cuts])):
        for site in cut[len(smaller) :]:
            first_cut[site] = index
    for stage, following in itertools.zip_longest(stages, stages[1:]):
        gates = stage.gates
        if stage.only_resets and following and following.only_resets:
            yield ()  # wires entangled only with one another are reset together, at the last
        elif any(gate.matrix is None for gate in gates):
            yield range(len(cuts))
        else:
            links = ([first_cut[wire] for wire in gate.wires] for gate in gates if gate.wires)
            spans = {(min(link), max(link)) for link in links}
            yield tuple(sorted({index for span in spans for index in range(*span)}))


def _entry(circuit: Circuit, state: State, cut: tuple[int, ...], skip_orderings: bool) -> _Entry:
    # Ancillas count towards side B only where routing can leave them entangled between steps.
    sites = state if circuit.routed else replace(state, dims=circuit.dims)
    found = assess_cut(state, cut, sites.sides(cut), skip_orderings)
    discarded = float(found.spectrum.accuracy.discarded_weight)
    return _Entry(found.value, found.judgement, discarded, found.bounds)
