"""The non-local magic that a gate makes from products of stabilizer states."""

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from nlm_plugin.analysis.series import all_theorems, site_rows, status_words, theorem_rows
from nlm_plugin.core.accuracy import EXACT
from nlm_plugin.core.arrays import ComplexArray, Dims, IndexArray, RealArray
from nlm_plugin.core.display import label_texts
from nlm_plugin.core.errors import NLMError, NLMWarning
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.status import Status
from nlm_plugin.core.validation import check_cut, check_dims, cut_notes
from nlm_plugin.files.stored import Stored, check_labels
from nlm_plugin.measures.stabilizer_states import count_states, stabilizer_states
from nlm_plugin.measures.unitaries import read_unitary
from nlm_plugin.theory import status
from nlm_plugin.theory.groups import is_prime
from nlm_plugin.theory.many import assess_many


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class GatePower(Stored):
    """The NLM power of a gate with its bounds and status. `gate_power` gives `value` alone.

    Attributes:
        name: The name of the gate, circuit or file.
        dims: The dimension of each site.
        labels: The names of the framework's qubits, one a site. Empty where it has none.
        order: How the sites were numbered.
        cut: The sites of side A.
        value: The mean of `1 - exp(-NLM)` over the input states, by the closed form. It has no
            unit, and is never below the true mean.
        lower_bound: The same mean of each state's lower bound.
        status: The weakest status of any input state's value.
        reason: Why.
        rests_on: The outside, unreviewed theorems that the status or the lower bound needs.
        states: The number of input states: products of a stabilizer state on each side.
        notes: What reading the gate changed or assumed, one sentence each.
    """

    name: str
    dims: Dims
    labels: tuple[str, ...]
    order: str
    cut: tuple[int, ...]
    value: float
    lower_bound: float
    status: Status
    reason: str
    rests_on: tuple[str, ...]
    states: int
    notes: tuple[str, ...]

    _kind = "gate_power"
    _derived = ("bounds",)

    @classmethod
    def from_gate(
        cls,
        gate: Any,
        cut: Any = None,
        *,
        dims: Any = None,
        qubit_order: Any = None,
        encoding: str | None = None,
        key: str | None = None,
    ) -> "GatePower":
        """The power of a gate. `encoding` and `key` are as in `analyze`; see `gate_power`."""
        unitary = read_unitary(gate, dims, qubit_order, encoding, key)
        count = len(unitary.dims)
        sites = check_cut(unitary.default_cut if cut is None else cut, count, unitary.labels)
        others = tuple(site for site in range(count) if site not in sites)
        side_a, side_b = (tuple(unitary.dims[site] for site in side) for side in (sites, others))
        states = _check_sides(side_a, side_b)
        axes = (*sites, *others, *(count + site for site in sites + others))
        matrix = unitary.matrix.reshape(unitary.dims * 2).transpose(axes)
        spectra, counts = _output_spectra(matrix, side_a, side_b)
        found = assess_many(spectra, [EXACT], np.zeros(len(spectra), np.intp), (side_a, side_b))
        proven = np.array([each.status is Status.PROVEN for each in found.judgements])[found.judged]
        judgement = status.MEAN_PROVEN
        if not proven.all():
            used = (found.judgements[index] for index in np.unique(found.judged))
            weakest = max(used, key=lambda each: list(Status).index(each.status))
            judgement = status.mean_unproven(weakest, int(counts[~proven].sum()), states)
        lower = np.where(proven, found.values, found.lower_bounds)
        value, low = (
            abs(float(counts @ np.expm1(-each))) / states for each in (found.values, lower)
        )
        return cls(
            name=unitary.name,
            dims=unitary.dims,
            labels=label_texts(unitary.labels),
            order=unitary.order,
            cut=sites,
            value=value,
            lower_bound=low,
            status=judgement.status,
            reason=judgement.reason,
            rests_on=all_theorems(each.rests_on for each in found.judgements),
            states=states,
            notes=(*unitary.notes, *cut_notes(cut, count)),
        )

    @property
    def bounds(self) -> tuple[float, float]:
        """`(low, high)`: the true power lies in this range."""
        return self.lower_bound, self.value

    def to_record(self) -> dict[str, Any]:
        """The result's scalars as one flat row, for pandas or CSV."""
        return {
            "name": self.name,
            "dims": " ".join(map(str, self.dims)),
            "cut": " ".join(map(str, self.cut)),
            "value": self.value,
            "status": self.status.value,
            "lower_bound": self.lower_bound,
            "states": self.states,
            "rests_on": "; ".join(self.rests_on),
        }

    def _check(self) -> None:
        check_cut(self.cut, len(check_dims(self.dims)))
        check_labels(self.labels, self.dims)
        if not self.lower_bound <= self.value <= 1:
            raise NLMError("value must lie between lower_bound and 1")

    def __repr__(self) -> str:
        return f"<GatePower {self.value:.9g}, {status_words(self.status, False)}>"

    def _title(self) -> str:
        return f"NLM power of {self.name}" if self.name else "NLM power"

    def _rows(self) -> list[tuple[str, str]]:
        rows = [
            ("value", f"{self.value:.9g}, the mean of 1 - exp(-NLM) over {self.states} states"),
            ("status", f"{status_words(self.status, False)}: {self.reason}"),
        ]
        if self.lower_bound < self.value:
            rows.append(("bounds", f"{self.lower_bound:.9g} to {self.value:.9g}"))
        rows += theorem_rows(self.rests_on)
        rows += site_rows(self.dims, self.labels, self.order, self.cut)
        return rows + [("note", note) for note in self.notes]


def gate_power(gate: Any, cut: Any = None, *, dims: Any = None, qubit_order: Any = None) -> float:
    """The mean of `1 - exp(-NLM)` that a gate makes from products of two stabilizer states.

    An `NLMWarning` says when the closed form is not proven for some input state, or rests on a
    preprint. `GatePower.from_gate` gives the bounds and the status in place of that warning.

    Args:
        gate: A big-endian unitary matrix; a Qiskit or Cirq gate, operator or circuit; or the path
            of a file. A circuit is taken up to its final measurements.
        cut: The sites of side A, as in `analyze`. Default: the first half, rounded down.
        dims: The dimension of each site of a matrix. Each must be prime.
        qubit_order: For Cirq, the qubits in site order. List idle qubits here to keep them.

    Raises:
        NLMError: The gate is not unitary, or has more input states than the limit
            `stabilizer_products`.
    """
    power = GatePower.from_gate(gate, cut, dims=dims, qubit_order=qubit_order)
    for note in cut_notes(cut, len(power.dims)):  # a bare number carries no notes
        warnings.warn(note, NLMWarning, stacklevel=2)
    if power.status is not Status.PROVEN:
        span = f"{power.lower_bound:.6g} to {power.value:.6g}"
        message = f"this is an upper bound on the power, which lies from {span}. {power.reason}"
        warnings.warn(message, NLMWarning, stacklevel=2)
    elif power.rests_on:
        sources = " and ".join(text for _, text in theorem_rows(power.rests_on))
        warnings.warn(f"that this power is exact rests on {sources}", NLMWarning, stacklevel=2)
    return power.value


def _check_sides(side_a: Dims, side_b: Dims) -> int:
    """The number of input states."""
    if composite := [dim for dim in side_a + side_b if not is_prime(dim)]:
        raise NLMError(
            f"the power of a gate is defined on sites of prime dimension, not {composite[0]}; "
            "if such a site stands for several, pass the matrix with their dims"
        )
    states = count_states(side_a) * count_states(side_b)
    check_limit("stabilizer_products", states, f"the two sides have {states} input states")
    return states


def _output_spectra(
    matrix: ComplexArray, side_a: Dims, side_b: Dims
) -> tuple[RealArray, IndexArray]:
    """The distinct rows of Schmidt coefficients that the gate makes, and how often each occurs."""
    rows, columns = math.prod(side_a), math.prod(side_b)
    tensor = matrix.reshape(rows, columns, rows, columns)
    few, many = stabilizer_states(side_a), stabilizer_states(side_b)
    if len(few) > len(many):
        tensor, few, many = tensor.transpose(1, 0, 3, 2), many, few
    outputs = (np.moveaxis(state @ tensor @ many.T, -1, 0) for state in few)
    spectra = np.concatenate([np.linalg.svd(each, compute_uv=False) for each in outputs])
    _, first, counts = np.unique(spectra.round(13), axis=0, return_index=True, return_counts=True)
    return spectra[first], counts
