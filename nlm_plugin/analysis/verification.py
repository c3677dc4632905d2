"""Check a closed form against the search, and build the witness for the user's own state."""

import math
from dataclasses import dataclass, replace

import numpy as np

from nlm_plugin.analysis.report_parts import Verification
from nlm_plugin.core.arrays import ComplexArray, Dims, RealArray
from nlm_plugin.core.limits import current_limits
from nlm_plugin.core.state import SpectrumOnly, State
from nlm_plugin.core.status import BEATEN, REACHED, Verdict
from nlm_plugin.core.units import magic_of
from nlm_plugin.optimize.registers import full_registers, partial_registers
from nlm_plugin.optimize.search import repeatable_search
from nlm_plugin.optimize.starts import completed
from nlm_plugin.theory.alignment import Alignment, align, embed
from nlm_plugin.theory.assessment import Assessment
from nlm_plugin.theory.magic import fourth_moment

_SMALL_SIDE = 32
"""A value of 0 cannot be beaten, so it is searched for only on sides up to this dimension."""

_MOST_COMPLETED = 2**14
"""Leading terms that beat their closed form get their tail back on up to this many amplitudes."""


@dataclass(frozen=True, eq=False)
class _Side:
    """One side's Schmidt vectors, as columns on a register of that side."""

    vectors: ComplexArray
    register: Dims

    def on(self, dims: Dims) -> ComplexArray:
        return embed(self.vectors, self.register, dims)


_Point = tuple[_Side, _Side]
"""A state with the Schmidt coefficients in hand."""


def verify_closed_form(
    state: State,
    cut: tuple[int, ...],
    assessment: Assessment,
    starts: int | None,
    seed: int,
) -> tuple[Verification, tuple[str, ...]]:
    """Search from random starts. Returns the outcome in nats, and the notes on it."""
    probabilities = assessment.spectrum.probabilities
    alignment, sides = assessment.alignment, assessment.sides
    better: _Point | None = None
    registers = full_registers(sides, alignment) if alignment else None
    if registers and (assessment.closed_form > 0 or max(map(math.prod, registers)) <= _SMALL_SIDE):
        check, point = _search(probabilities, registers, assessment.closed_form, starts, seed)
        better = point if check.verdict is Verdict.IMPROVED else None
        notes = []
        if math.prod(registers[0] + registers[1]) < math.prod(sides[0] + sides[1]):
            notes.append(
                f"The search ran on {registers[0]} x {registers[1]}, the smallest register that "
                "holds the spectrum, with the other sites in |0>."
            )
    elif alignment and assessment.closed_form > 0:
        check, better, note = _search_part(probabilities, alignment, starts, seed)
        notes = [note]
    else:
        check = _unsearched(Verdict.CONFIRMED, 0.0, assessment.spectrum.rank, seed)
        notes = ["No search was needed: the state is locally a stabilizer state, which has M2 = 0."]

    limit = current_limits().witness_dimension
    if max(map(math.prod, sides)) > limit:
        notes.append(
            f"There is no witness, because a side is past the limit witness_dimension={limit}."
        )
    elif alignment and (witness := _witness(state, cut, better or _aligned(alignment), sides)):
        check = replace(check, unitary_a=witness[0], unitary_b=witness[1])
    else:
        notes.append("There is no witness, because the state is not held as a vector.")
    return check, tuple(notes)


def _unsearched(verdict: Verdict, minimum: float, rank: int, seed: int) -> Verification:
    return Verification(
        verdict=verdict,
        minimum=minimum,
        unitary_a=None,
        unitary_b=None,
        starts=0,
        hits=0,
        residual=0.0,
        stop_reason="no_search",
        seed=seed,
        searched_dims=((), ()),
        searched_rank=rank,
    )


def _search(
    probabilities: RealArray,
    registers: tuple[Dims, Dims],
    closed_form: float,
    starts: int | None,
    seed: int,
) -> tuple[Verification, _Point]:
    """How a search compares with this closed form, and where its best start ended."""
    found = repeatable_search(probabilities, *registers, starts, seed)
    rank, gap = len(probabilities), found.minimum - closed_form
    verdict = Verdict.CONFIRMED if gap <= REACHED else Verdict.NOT_REACHED
    if gap < -BEATEN:
        verdict = Verdict.IMPROVED
    check = replace(
        _unsearched(verdict, found.minimum if gap < -BEATEN else closed_form, rank, seed),
        starts=int(found.starts),
        hits=0 if verdict is Verdict.NOT_REACHED else int(found.hits),
        residual=abs(gap),
        stop_reason=str(found.stop_reason),
        searched_dims=registers,
    )
    frames = found.unitary_a[:, :rank], found.unitary_b[:, :rank]
    return check, (_Side(frames[0], registers[0]), _Side(frames[1], registers[1]))


def _search_part(
    probabilities: RealArray, alignment: Alignment, starts: int | None, seed: int
) -> tuple[Verification, _Point | None, str]:
    """Search the leading terms, normalised, against their own closed form.

    They are another state, so the value falls only if the whole spectrum, on the vectors that
    they found, has a lower M2.
    """
    closed_form = magic_of(alignment.moment)
    cause = f"A full search is past the limit search_dimension={current_limits().search_dimension}"
    register_a, register_b, rank = partial_registers(alignment)
    if rank == 1:
        note = (
            f"{cause}, and a side has no smaller register. So no search ran, and only the leading "
            "Schmidt term, a product state, is covered."
        )
        return _unsearched(Verdict.PARTIAL, closed_form, 1, seed), None, note
    weight = float(probabilities[:rank].sum())
    head = probabilities[:rank] / weight
    own = magic_of(align(head, register_a, register_b)[0].moment)
    check, point = _search(head, (register_a, register_b), own, starts, seed)
    outcome = {Verdict.CONFIRMED: "reached", Verdict.NOT_REACHED: "did not reach"}
    note = (
        f"{cause}. The leading {rank} Schmidt terms, of weight {weight:.9g}, were searched alone "
        f"on {register_a} x {register_b}, where the best start {outcome.get(check.verdict, 'beat')}"
        " their own closed form."
    )
    if check.verdict is Verdict.IMPROVED:
        value = check.minimum
        if rank < len(probabilities):
            value, point = _with_tail(point, probabilities, alignment)
        if value < closed_form - BEATEN:
            return replace(check, minimum=value), point, note
        note += " The NLM may lie below the value, but no such state with every term was found."
    verdict = Verdict.NOT_REACHED if check.verdict is Verdict.NOT_REACHED else Verdict.PARTIAL
    return replace(check, verdict=verdict, minimum=closed_form), None, note


def _with_tail(
    head: _Point, probabilities: RealArray, alignment: Alignment
) -> tuple[float, _Point]:
    """The other terms placed near their aligned vectors, and M2 then: infinite if too costly."""
    size = math.prod(alignment.side_a.register + alignment.side_b.register)
    if size > min(_MOST_COMPLETED, current_limits().magic_dimension):
        return math.inf, head
    a, b = (
        _Side(_extended(found.on(side.register), side.vectors), side.register)
        for found, side in zip(head, _aligned(alignment), strict=True)
    )
    amplitudes = (a.vectors * np.sqrt(probabilities)) @ b.vectors.T
    return magic_of(fourth_moment(amplitudes.ravel(), a.register + b.register)), (a, b)


def _aligned(alignment: Alignment) -> _Point:
    a, b = alignment.side_a, alignment.side_b
    return _Side(a.vectors(), a.register), _Side(b.vectors().conj(), b.register)


def _extended(columns: ComplexArray, guide: ComplexArray) -> ComplexArray:
    """Orthonormal `columns`, then as many more as `guide` has beyond them, close to those."""
    count = columns.shape[1]
    basis, triangle = np.linalg.qr(np.hstack([columns, guide[:, count:]]))
    signs = np.where(np.diagonal(triangle).real < 0, -1, 1)
    return np.hstack([columns, (basis * signs)[:, count:]])


def _witness(
    state: State, cut: tuple[int, ...], point: _Point, sides: tuple[Dims, Dims]
) -> tuple[ComplexArray, ComplexArray] | None:
    """The unitaries that take the state's Schmidt vectors to those of `point`."""
    pure = state.vector()
    if pure is None and not isinstance(state, SpectrumOnly):
        return None
    unitary_a, unitary_b = (
        completed(side.on(dims)[None])[0] for side, dims in zip(point, sides, strict=True)
    )
    if pure is None:
        return unitary_a, unitary_b
    left, _, right = np.linalg.svd(pure.matrix(cut))
    return unitary_a @ left.conj().T, unitary_b @ right.conj()
