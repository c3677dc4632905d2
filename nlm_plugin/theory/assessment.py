"""A spectrum's closed form, with its status and bounds. docs/proof.md justifies them."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from nlm_plugin.core.arrays import Dims, RealArray
from nlm_plugin.core.state import Spectrum, State
from nlm_plugin.core.status import Status
from nlm_plugin.core.units import ROUND_OFF, magic_of
from nlm_plugin.theory import status
from nlm_plugin.theory.alignment import Alignment, align
from nlm_plugin.theory.floor import ceilings
from nlm_plugin.theory.groups import one_prime
from nlm_plugin.theory.status import MET, Judgement

_ENOUGH_SITES = 40
"""So many sites of one prime hold any spectrum. More change nothing, and would slow a scan."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Assessment:
    """What is known of a state's NLM, in nats.

    Attributes:
        value: The lowest M2 known on the orbit of `spectrum`.
        closed_form: The M2 of `alignment`, which is None for a wide stabilizer state.
        of_closed_form: What theorems and searches say of `value` on these sides.
        own_floor: A lower bound for `spectrum`, its tail included.
        floor: The same, using the rank 6 preprint where that helps.
    """

    spectrum: Spectrum
    sides: tuple[Dims, Dims]
    value: float
    closed_form: float
    schmidt_aligned: float
    alignment: Alignment | None
    of_closed_form: Judgement
    own_floor: float
    floor: float

    def improved(self, minimum: float) -> "Assessment":
        """The assessment once a search has found a state below the closed form."""
        return replace(self, value=minimum, of_closed_form=status.IMPROVED)

    @functools.cached_property
    def bounds(self) -> tuple[float, float]:
        """The range that holds the NLM of the user's own state."""
        spectrum = self.spectrum
        return bounds_of(
            self.value, self.floor, spectrum.tail_weight, spectrum.accuracy.angle, self.sides
        )

    @property
    def lower_bound(self) -> float:
        """The lower of `bounds`."""
        return self.bounds[0]

    @property
    def status(self) -> Status:
        """How well established `value` is for the user's own state."""
        return self.judgement.status

    @property
    def reason(self) -> str:
        """One sentence why, which names the preprint only where a bound needs it."""
        return self.judgement.reason

    @property
    def rests_on(self) -> tuple[str, ...]:
        """The outside, unreviewed theorems that the status or the lower bound needs."""
        return self.judgement.rests_on

    @property
    def approximate(self) -> bool:
        """Whether `value` is that of a nearby state, so that only `bounds` hold."""
        return self.judgement.approximate

    @functools.cached_property
    def judgement(self) -> Judgement:
        """The status, the reason, `rests_on` and `approximate` as one value."""
        lower, cause = (self.own_floor, self.floor), self.spectrum.accuracy.cause
        return status.judge(self.of_closed_form, self.value, *lower, self.bounds, cause)


def assess(
    spectrum: Spectrum, dims_a: Dims, dims_b: Dims, skip_orderings: bool = False
) -> Assessment:
    """Everything that follows from a spectrum without a search over unitaries. See `is_long`."""
    probabilities, sides = spectrum.probabilities, (dims_a, dims_b)
    if one_prime(dims_a + dims_b):
        dims_a, dims_b = dims_a[:_ENOUGH_SITES], dims_b[:_ENOUGH_SITES]
    alignment, claim = None, status.ZERO
    value = aligned = own = best = 0.0
    if len(probabilities):  # else a stabilizer state
        alignment, plain = align(probabilities, dims_a, dims_b, skip_orderings=skip_orderings)
        value = magic_of(alignment.moment)
        aligned = value if plain == alignment.moment else magic_of(plain)
        claim = status.judge_sides(dims_a, dims_b, spectrum.rank, alignment.searched)
        claim = status.SKIPPED if alignment.skipped else claim
        own = best = value
        if value and status.needs_lower_bound(claim, spectrum.tail_weight):
            found = ceilings(spectrum.all_coefficients(), dims_a, dims_b)
            own, best = (max(0.0, -math.log(each)) for each in found)
    return Assessment(
        spectrum=spectrum,
        sides=sides,
        value=value,
        closed_form=value,
        schmidt_aligned=aligned,
        alignment=alignment,
        of_closed_form=claim,
        own_floor=own if own > ROUND_OFF else 0.0,
        floor=best if best > ROUND_OFF else 0.0,
    )


def assess_cut(
    state: State,
    cut: tuple[int, ...],
    sides: tuple[Dims, Dims] | None = None,
    skip_orderings: bool = False,
) -> Assessment:
    """The assessment of a state across a resolved cut, with all that makes it approximate."""
    spectrum = state.spectrum(cut)
    accuracy = state.accuracy + spectrum.accuracy
    if accuracy.cause and not accuracy.angle:  # nobody gave a bound
        accuracy = replace(accuracy, angle=math.pi / 2)
    if accuracy is not spectrum.accuracy:
        spectrum = replace(spectrum, accuracy=accuracy)
    return assess(spectrum, *(sides or state.sides(cut)), skip_orderings)


def bounds_of(
    value: float, lower: float, tail_weight: float, angle: float, sides: tuple[Dims, Dims]
) -> tuple[float, float]:
    """The range for the user's own state, from the value and lower bound of the one analysed."""
    low, high = min(lower, value), value - 4 * math.log1p(-tail_weight)
    if angle:
        low, high = turned(low, -angle), turned(high + ROUND_OFF, angle)
        high = max(value, min(high, most_magic(*sides)))
    return (value if value - low <= MET else low), (value if high - value <= MET else high)


def needed_theorems(
    lower_bound: float, probabilities: RealArray, dims_a: Dims, dims_b: Dims
) -> tuple[str, ...]:
    """The `rests_on` of a lower bound, in nats, that was stored without saying where it is from."""
    theorems = status.may_rest_on(dims_a, dims_b) if lower_bound else ()
    if theorems and len(probabilities):
        own = ceilings(np.sqrt(np.abs(probabilities)), dims_a, dims_b).own
        return () if own <= math.exp(MET - lower_bound) else theorems
    return theorems


def is_long(dims: Dims) -> bool:
    """Whether work on all cuts of these sites should pass `skip_orderings`, to save time."""
    return math.prod(dims) > 2**24


@functools.lru_cache(maxsize=256)
def most_magic(dims_a: Dims, dims_b: Dims) -> float:
    """An upper bound on the NLM of every state: an aligned one has F >= (Tr rho_A^2)^2."""
    return 2 * float(min(np.log(dims_a).sum(), np.log(dims_b).sum()))


def turned(magic: float, angle: float) -> float:
    """The furthest that the NLM gets when the state turns: `arccos exp(-NLM / 8)` moves no more."""
    reached = max(0.0, math.asin(math.sqrt(-math.expm1(-magic / 4))) + angle)
    return -4 * math.log1p(-(math.sin(reached) ** 2)) if reached < 1.57 else math.inf
