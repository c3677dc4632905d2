"""What is proven, and on what it rests. No other module awards a status."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nlm_plugin.core.arrays import Dims, RealArray
from nlm_plugin.core.status import Status
from nlm_plugin.core.validation import smallest_factor
from nlm_plugin.theory.groups import factors_of, one_prime

MET = 1e-12
"""A lower bound this close to the value, in nats, proves it."""

WORKING_PRECISION = 1e-6
"""An exact input keeps its status while what counted as zero moves the bounds by less, in nats."""

PROVEN_QUBIT_RANK = 6
"""The qubit closed form is the minimum up to this Schmidt rank (Sierant, arXiv:2609.13106)."""

RANK_SIX = "rank 6"
"""The name of that theorem in `rests_on`."""

SOURCES = {RANK_SIX: "the rank 6 theorem of a preprint (Sierant, arXiv:2609.13106)"}
"""The outside theorems that no one has reviewed, by their names in `rests_on`."""


@dataclass(frozen=True)
class Judgement:
    """How sure a value is. The fields are those of `Report`."""

    status: Status
    reason: str
    rests_on: tuple[str, ...] = ()
    approximate: bool = False

    def fields(self) -> dict[str, Any]:
        """The four fields by name, for a result that holds them."""
        return dict(vars(self))


ZERO = Judgement(Status.PROVEN, "A local change of basis reaches M2 = 0, and M2 is never negative.")
BOUND_MET = Judgement(Status.PROVEN, "A proven lower bound meets the value.")
LOW_RANK = Judgement(
    Status.PROVEN,
    f"For qubits the closed form is proven up to Schmidt rank {PROVEN_QUBIT_RANK}.",
)
IMPROVED = Judgement(
    Status.UPPER_BOUND,
    "The search found a state below the closed form, and a search gives only an upper bound.",
)
SKIPPED = Judgement(
    Status.UPPER_BOUND,
    "This scan tried only standard orderings of the coefficients; analyze on this cut searches "
    "further, and may find a slightly lower value.",
)
DIRECT = Judgement(
    Status.UPPER_BOUND,
    "This is the lowest mixed-state M2 that a search found; separable states can have it too.",
)
ROOF = Judgement(
    Status.UPPER_BOUND,
    "This is the mixed state's roof NLM for the best ensemble that a search found; a witness "
    "proves the lower bound.",
)
ROOF_ZERO = Judgement(Status.PROVEN, "The state is a mixture of states without non-local magic.")
PARTS_SEARCHED = Judgement(
    Status.UPPER_BOUND,
    "This is the lowest M2 that a search found, and no cut's lower bound meets it.",
)
LONG_SPECTRUM = Judgement(
    Status.UPPER_BOUND,
    "The spectrum is too long to list, so the value is an upper bound from a coarser one.",
)
MEAN_PROVEN = Judgement(Status.PROVEN, "The closed form is proven for every input state.")


def _checked(claim: str, command: str) -> Judgement:
    return Judgement(
        Status.PROVEN, f"For {claim} is optimal, by a computer-assisted proof (`{command}`)."
    )


_THEOREMS: dict[Dims, Judgement] = {
    (2,): Judgement(Status.PROVEN, "For two qubits the Schmidt basis is proven to be optimal."),
    (3,): _checked("two qutrits the Schmidt basis", "nlm prove"),
    (4,): _checked("two ququarts the closed form", "nlm prove --dim 4"),
    (2, 2): _checked("two qubits a side the closed form", "nlm prove --dim 2,2"),
}
OWN_THEOREMS = frozenset(_THEOREMS.values())
"""The judgements that need neither a lower bound nor the preprint."""


def _qutrit_moment(lam: RealArray) -> Any:
    purity = (lam**4).sum(-1)
    determinant = lam.prod(-1) if lam.shape[-1] == 3 else 0.0
    return 1 - 2 * purity + 2 * purity**2 + 4 * (determinant * lam.sum(-1)) ** 2


def _four_level_moment(lam: RealArray) -> Any:
    fourth = lam**4
    determinant = lam.prod(-1) if lam.shape[-1] == 4 else 0.0
    return 7 * fourth.sum(-1) ** 2 - 6 * np.vecdot(fourth, fourth) + 168 * determinant**2


CERTIFIED: dict[Dims, Callable[[RealArray], Any]] = {
    (3,): _qutrit_moment,
    (4,): _four_level_moment,
    (2, 2): _four_level_moment,
}
"""By a side's cyclic factors: the largest F between two such sides, which `nlm prove` checks."""


@functools.lru_cache(maxsize=64)
def approximate(cause: str) -> Judgement:
    """The judgement on a state that is not exactly the user's, because of `cause`."""
    return Judgement(
        Status.UPPER_BOUND,
        f"As {cause}, the value is that of a nearby state; only the bounds hold for the true one.",
        approximate=True,
    )


def mean_unproven(weakest: Judgement, count: int, total: int) -> Judgement:
    """The judgement on a mean over `total` states, of which `count` are not proven."""
    lead = f"The closed form is not proven for {count} of the {total} input states."
    return replace(weakest, reason=f"{lead} {weakest.reason}")


def needs_lower_bound(of_closed_form: Judgement, tail_weight: Any) -> Any:
    """Whether a lower bound has to be computed. If not, the value is its own."""
    return (of_closed_form not in OWN_THEOREMS) | (tail_weight > 0)


def judge(
    of_closed_form: Judgement,
    value: float,
    own_lower: float,
    lower: float,
    bounds: tuple[float, float],
    cause: str = "",
) -> Judgement:
    """The last word on `value`, which names the preprint only where a bound needs it.

    Args:
        of_closed_form: What theorems and searches say on these sides, as `judge_sides` gives it.
        value: The lowest M2 known for the state as analysed, in nats.
        own_lower: A lower bound for that state, by our own arguments alone.
        lower: The same, using the rank 6 preprint where that helps.
        bounds: The range for the user's own state.
        cause: Why the state is approximate, if it is.
    """
    borrowed = lower > own_lower + MET and bounds[0] > 0
    found = of_closed_form
    if value == 0:
        found = ZERO
    elif value - lower <= MET and found not in OWN_THEOREMS:
        borrowed = value - own_lower > MET and bounds[0] > 0
        found = found if borrowed and found.status is Status.PROVEN else BOUND_MET
    elif found is LOW_RANK and not borrowed:  # our own bound meets it, to the input's precision
        found = BOUND_MET
    expected = value if found.status is Status.PROVEN else lower
    if cause:
        found = approximate(cause)
    elif max(expected - bounds[0], bounds[1] - value) > WORKING_PRECISION:
        found = approximate("small Schmidt coefficients counted as zero")
    return _crediting(found) if borrowed else found


@functools.lru_cache(maxsize=256)
def _crediting(found: Judgement) -> Judgement:
    """`found`, where its lower bound rests on a theorem that we have not been able to check."""
    subject = "this" if found.status is Status.PROVEN else "the lower bound"
    reason = f"{found.reason[:-1]}; {subject} rests on {SOURCES[RANK_SIX]}."
    return replace(found, reason=reason, rests_on=(RANK_SIX,))


def may_rest_on(dims_a: Dims, dims_b: Dims) -> tuple[str, ...]:
    """All that a lower bound on these sides can rest on, whatever the spectrum."""
    sides = factors_of(dims_a), factors_of(dims_b)
    wide_qubits = any(side[-1] == 2 and len(side) > 2 for side in sides)
    return (RANK_SIX,) if wide_qubits and (2,) not in sides else ()


def from_reason(status: Status, reason: str) -> Judgement:
    """The judgement of a result that was stored with its status and reason alone."""
    credited = SOURCES[RANK_SIX] in reason or f"up to Schmidt rank {PROVEN_QUBIT_RANK}" in reason
    return Judgement(status, reason, (RANK_SIX,) * credited, "only the bounds hold" in reason)


@functools.lru_cache(maxsize=1024)
def judge_sides(dims_a: Dims, dims_b: Dims, rank: int, searched: bool) -> Judgement:
    """The status of the closed form on these sides, before any lower bound is compared with it.

    `searched` says that a local search chose the order of the coefficients.
    """
    factors, others = sorted((factors_of(dims_a), factors_of(dims_b)), key=len)
    if factors == others and factors in _THEOREMS:
        return _THEOREMS[factors]
    prime = one_prime(factors + others)
    if prime and factors[0] == 2:
        reason = f"For qubits the closed form is conjectured to be the minimum at rank {rank}."
        return LOW_RANK if rank <= PROVEN_QUBIT_RANK else Judgement(Status.CONJECTURED, reason)
    status = Status.UPPER_BOUND
    if factors != others and not prime:
        reason = "For unlike sides the best aligned state is only an upper bound"
    elif prime and len(factors) == 1:
        status = Status.CONJECTURED
        reason = "For prime dimensions Schmidt alignment is conjectured to be optimal"
    elif any(factor > smallest_factor(factor) ** 2 for factor in set(factors)):
        reason = (
            "Where a cube divides a site's dimension the best ordering on a stabilizer basis is "
            "only an upper bound, which searches beat at dimension 8"
        )
    else:
        status = Status.UPPER_BOUND if searched else Status.CONJECTURED
        kind = "composite dimensions" if len(dims_a) == len(dims_b) == 1 else "qudit registers"
        reason = f"For {kind} the best ordering on a stabilizer basis is conjectured to be optimal"
    how = "; a local search chose the ordering, as there are too many to try" if searched else ""
    return Judgement(status, f"{reason}{how}.")
