"""The common form of a state, whichever framework it came from."""

import itertools
import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from nlm_plugin.core.accuracy import EXACT, Accuracy
from nlm_plugin.core.arrays import ComplexArray, Dims, RealArray
from nlm_plugin.core.display import label_texts
from nlm_plugin.core.errors import NLMError, NLMWarning
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.schmidt import schmidt_coefficients
from nlm_plugin.core.units import ROUND_OFF
from nlm_plugin.core.validation import check_cut, check_probabilities, contiguous_cuts


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The Schmidt spectrum across one cut.

    Attributes:
        probabilities: The non-zero probabilities, descending, with sum 1. Empty only for a
            stabilizer state whose flat spectrum is too long to list.
        rank: The Schmidt rank.
        accuracy: What finding the spectrum lost. `assess_cut` adds the state's own to it.
        tail: The further Schmidt coefficients, which are within the tolerance of zero, descending.
    """

    probabilities: RealArray
    rank: int
    accuracy: Accuracy = EXACT
    tail: RealArray = field(default_factory=lambda: np.empty(0))

    @property
    def tail_weight(self) -> float:
        """The probability in `tail`, or 0 where that is only round-off."""
        weight = float(self.tail @ self.tail) if len(self.tail) else 0.0
        return weight if weight > ROUND_OFF**2 else 0.0

    @property
    def distance(self) -> float:
        """A bound on the angle between the user's own state and one with `probabilities`."""
        return min(self.accuracy.angle + math.asin(math.sqrt(self.tail_weight)), math.pi / 2)

    def all_coefficients(self) -> RealArray:
        """The Schmidt coefficients with the tail, descending and normalised."""
        if not (weight := self.tail_weight):
            return np.sqrt(self.probabilities)
        return np.append(np.sqrt(self.probabilities * (1 - weight)), self.tail)

    @classmethod
    def from_coefficients(
        cls, coefficients: RealArray, tolerance: float, accuracy: Accuracy = EXACT
    ) -> "Spectrum":
        """The spectrum of the Schmidt coefficients above `tolerance`, given in any order."""
        return cls.from_descending(np.sort(coefficients)[::-1], tolerance, accuracy)

    @classmethod
    def from_descending(
        cls, coefficients: RealArray, tolerance: float, accuracy: Accuracy = EXACT
    ) -> "Spectrum":
        """The same for coefficients that are sorted already."""
        rank = len(coefficients)
        if coefficients[-1] <= tolerance:
            rank = max(1, int(np.count_nonzero(coefficients > tolerance)))
        kept = np.square(coefficients[:rank])
        return cls(kept / np.add.reduce(kept), rank, accuracy, coefficients[rank:])


@dataclass(frozen=True, eq=False)
class Factor:
    """A density matrix as `matrix @ matrix^dagger`, and what finding it lost."""

    matrix: ComplexArray
    accuracy: Accuracy = EXACT


@dataclass(frozen=True, eq=False, kw_only=True)
class State(ABC):
    """A state of several sites.

    Attributes:
        dims: The dimension of each site.
        labels: The framework's qubits in site order, so that a cut can name them. May be empty.
        order: How the sites were numbered, as "Cirq's qubits in sorted order". Empty where
            the source has no order.
        name: The name of the circuit or file, for display.
        notes: What reading the state changed or assumed, one sentence each.
        accuracy: What separates this state from the user's own.
        idle: For the state of a circuit, the sites that no operation touched.
        default_cut: Side A where the user names none, if that is not the first half.
    """

    dims: Dims
    labels: tuple[Hashable, ...] = ()
    order: str = ""
    name: str = ""
    notes: tuple[str, ...] = ()
    accuracy: Accuracy = EXACT
    idle: frozenset[int] = frozenset()
    default_cut: tuple[int, ...] | None = None

    @property
    def is_stabilizer(self) -> bool:
        """Whether the state is known to be a stabilizer state, whose M2 is 0."""
        return False

    def vector(self) -> "PureState | None":
        """The state with all its amplitudes, for a witness or M2. None where they are not held."""
        return None

    def known(self, cut: tuple[int, ...]) -> dict[str, Any]:
        """Fields of the report, in nats, that the state knows better than its spectrum tells."""
        return {}

    def factor(self, sites: tuple[int, ...]) -> Factor:
        """The state of `sites`, in that order, with all the others traced out."""
        raise NLMError("this source does not hold the state of its single sites; leave against out")

    def contiguous_cuts(self) -> list[tuple[int, ...]]:
        """The cuts of a scan."""
        return contiguous_cuts(len(self.dims))

    def expect(self, cuts: Sequence[tuple[int, ...]]) -> None:  # noqa: B027
        """Hear which cuts will be asked for, in case they can share their work."""

    def check_against(self) -> None:  # noqa: B027
        """Refuse a second region, if the source holds none."""

    def resolve_cut(self, cut: Any) -> tuple[int, ...]:
        """A user's cut as checked site indices."""
        return check_cut(self.default_cut if cut is None else cut, len(self.dims), self.labels)

    @cached_property
    def label_texts(self) -> tuple[str, ...]:
        """`labels` as a result prints and stores them."""
        return label_texts(self.labels)

    @cached_property
    def _sites(self) -> tuple[int, ...]:
        return tuple(range(len(self.dims)))

    def complement(self, cut: tuple[int, ...]) -> tuple[int, ...]:
        """The sites of side B, ascending."""
        return tuple(itertools.filterfalse(set(cut).__contains__, range(len(self.dims))))

    def sides(self, cut: tuple[int, ...]) -> tuple[Dims, Dims]:
        """The site dimensions of side A and of side B."""
        if cut == self._sites[: len(cut)]:  # as in a scan, which would else be quadratic
            return self.dims[: len(cut)], self.dims[len(cut) :]
        return (
            tuple(self.dims[site] for site in cut),
            tuple(self.dims[site] for site in self.complement(cut)),
        )

    @abstractmethod
    def spectrum(self, cut: tuple[int, ...]) -> Spectrum:
        """The Schmidt spectrum across a resolved cut."""


@dataclass(frozen=True, eq=False, kw_only=True)
class PureState(State):
    """A flat, normalised, big-endian vector: site 0 is the most significant digit."""

    amplitudes: ComplexArray

    def vector(self) -> "PureState":
        return self

    def matrix(self, cut: tuple[int, ...]) -> ComplexArray:
        """The amplitudes with the sites of `cut` as rows and the others, ascending, as columns."""
        if cut == tuple(range(len(cut))):
            return self.amplitudes.reshape(math.prod(self.dims[: len(cut)]), -1)
        tensor = self.amplitudes.reshape(self.dims).transpose(cut + self.complement(cut))
        return tensor.reshape(math.prod(self.dims[site] for site in cut), -1)

    def factor(self, sites: tuple[int, ...]) -> Factor:
        return Factor(self.matrix(sites))

    def spectrum(self, cut: tuple[int, ...]) -> Spectrum:
        rows = math.prod([self.dims[site] for site in cut])
        rank = min(rows, len(self.amplitudes) // rows)
        check_limit(
            "schmidt_rank", rank, f"the cut allows Schmidt rank {rank}", "use a smaller side A"
        )
        matrix = self.matrix(cut)
        coefficients, lost = schmidt_coefficients(matrix)
        return Spectrum.from_descending(
            coefficients, self.accuracy.tolerance_for(matrix.shape), lost
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class MixedState(State):
    """A physical, big-endian density matrix that is not pure.

    Attributes:
        weights: Its eigenvalues, descending and non-negative, with sum 1.
        vectors: Its eigenvectors, as columns in the same order.
        projection_distance: The trace distance from the input to this physical state.
    """

    weights: RealArray
    vectors: ComplexArray
    projection_distance: float = 0.0

    @property
    def purity(self) -> float:
        """Tr rho^2."""
        return float(self.weights @ self.weights)

    def factor(self, sites: tuple[int, ...]) -> Factor:
        order = (*sites, *self.complement(sites), len(self.dims))
        tensor = (self.vectors * np.sqrt(self.weights)).reshape(*self.dims, -1).transpose(order)
        return Factor(tensor.reshape(math.prod(self.dims[site] for site in sites), -1))

    def density(self, cut: tuple[int, ...]) -> ComplexArray:
        """The density matrix with the sites of `cut` first and the others ascending."""
        matrix = self.factor(cut + self.complement(cut)).matrix
        return matrix @ matrix.conj().T

    def check_dominance(self) -> None:
        """Refuse a state that has no dominant eigenvector, and warn where it barely has one."""
        first, second = self.weights[:2]
        if first - second <= max(1e-9, self.accuracy.tolerance):
            raise NLMError(
                f"the two largest eigenvalues are equal ({first:.6g}), so the state has no "
                'dominant eigenvector; use mixed="roof" or mixed="direct"'
            )
        if second > 0.9 * first:
            warnings.warn(
                f"the dominant eigenvector is ill-defined: its weight, {first:.6g}, is so close to "
                f"the next that an error of {first - second:.2g} in the state can replace it",
                NLMWarning,
                stacklevel=2,
            )

    def dominant(self) -> PureState:
        """The eigenvector of the largest eigenvalue."""
        return PureState(
            amplitudes=self.vectors[:, 0],
            dims=self.dims,
            labels=self.labels,
            name=self.name,
            notes=self.notes,
            order=self.order,
            accuracy=self.accuracy,
        )

    def spectrum(self, cut: tuple[int, ...]) -> Spectrum:
        raise self.refusal()

    def refusal(self) -> NLMError:
        """The error for work that needs a pure state."""
        purity = f"{self.purity:.6g}" if self.purity < 0.9999 else f"1 - {1 - self.purity:.2g}"
        return NLMError(
            f"the state is mixed (purity {purity}) and the closed forms hold for pure "
            'states; pass mixed="roof" (--mixed) for the NLM that no way of mixing it can avoid, '
            'mixed="dominant" for the NLM of its leading eigenvector, or mixed="direct" to '
            "minimise the mixed-state M2, which separable states can have too"
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class SpectrumOnly(State):
    """A pure state known only by its Schmidt probabilities across the cut that is asked for."""

    probabilities: RealArray

    def spectrum(self, cut: tuple[int, ...]) -> Spectrum:
        room = min(len(self.probabilities), *(math.prod(side) for side in self.sides(cut)))
        probabilities = check_probabilities(self.probabilities, room)
        return Spectrum.from_coefficients(np.sqrt(probabilities), self.accuracy.tolerance)
