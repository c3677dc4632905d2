"""What a report holds about its search, and about a mixed state."""

from dataclasses import dataclass

from nlm_plugin.core.arrays import ComplexArray, Dims, RealArray
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.status import Verdict
from nlm_plugin.core.validation import (
    check_choice,
    check_dims,
)
from nlm_plugin.files.fields import check_amounts, check_shape, encode_fields
from nlm_plugin.files.stored import freeze_arrays

MIXED_MODES = ("roof", "dominant", "direct")


@dataclass(frozen=True, eq=False, kw_only=True)
class Verification:
    """The outcome of a search over local unitaries.

    With the state as a matrix `X` (rows: the sites of `cut` in order, big-endian; columns: the
    others, ascending, or those of `against` in order), `unitary_a @ X @ unitary_b.T` has M2 equal
    to `minimum`.

    Attributes:
        verdict: How the search compares with the closed form.
        minimum: The best value found, the closed form's own state included.
        unitary_a: The witness on side A. None where the state is not held as a vector, or a
            side is past the limit `witness_dimension`. For a bare spectrum, `X` is the
            diagonal matrix of the descending Schmidt coefficients.
        unitary_b: The witness on side B.
        starts: The number of random starts.
        hits: How many of them reached `minimum`.
        residual: The distance between the closed form and the best random start.
        stop_reason: Why the best start stopped.
        seed: The seed that repeats the search.
        searched_dims: The sites of the two sides searched. For a wide cut these are the
            smallest registers that hold the spectrum.
        searched_rank: How many leading Schmidt terms the search covered.
    """

    verdict: Verdict
    minimum: float
    unitary_a: ComplexArray | None
    unitary_b: ComplexArray | None
    starts: int
    hits: int
    residual: float
    stop_reason: str
    seed: int
    searched_dims: tuple[Dims, Dims]
    searched_rank: int = 0

    def __post_init__(self) -> None:
        freeze_arrays(self.unitary_a, self.unitary_b)

    def _check(self) -> None:
        for side in filter(None, self.searched_dims):
            check_dims(side, "searched_dims")
        for unitary in (self.unitary_a, self.unitary_b):
            if unitary is not None and unitary.shape != (len(unitary),) * 2:
                raise NLMError("a witness must be a square matrix")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Verification) and encode_fields(self) == encode_fields(other)

    def __hash__(self) -> int:
        return hash((self.verdict, self.minimum, self.seed))


@dataclass(frozen=True, kw_only=True)
class Mixedness:
    """How a mixed state was analysed.

    Attributes:
        mode: `"roof"`, `"dominant"` or `"direct"`.
        purity: `Tr rho^2`.
        dominant_weight: The largest eigenvalue of `rho`.
        projection_distance: The trace distance from the input to the nearest physical state.
    """

    mode: str
    purity: float
    dominant_weight: float
    projection_distance: float

    def _check(self) -> None:
        check_choice(self.mode, "mode", MIXED_MODES)


@dataclass(frozen=True, eq=False, kw_only=True)
class Ensemble:
    """A way to mix a density matrix from pure states: `rho = sum_i weights[i] |i><i|`.

    With `m[i]` the NLM of `states[i]` in nats, the roof NLM is at most `-ln sum weights exp(-m)`.

    Attributes:
        weights: The probabilities, descending.
        states: A normalised, big-endian vector in each row. For two regions, its sites are those
            of `cut` and then those of `against`.
    """

    weights: RealArray
    states: ComplexArray

    def __post_init__(self) -> None:
        freeze_arrays(self.weights, self.states)

    def _check(self) -> None:
        check_amounts(self.weights, "weights", (self.weights.size,))
        check_shape(self.states, "states", (self.weights.size, *self.states.shape[-1:]))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ensemble) and encode_fields(self) == encode_fields(other)

    def __hash__(self) -> int:
        return hash(self.states.shape)

    def __repr__(self) -> str:
        return f"<Ensemble of {len(self.weights)} pure states>"
