"""The least M2 over one unitary for each of several parts."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nlm_plugin.analysis.options import AnalysisOptions
from nlm_plugin.analysis.series import site_rows, status_words, theorem_rows
from nlm_plugin.core.arrays import ComplexArray, Dims
from nlm_plugin.core.display import site_list
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.state import MixedState, PureState, State
from nlm_plugin.core.status import BEATEN, Status
from nlm_plugin.core.units import NATS_PER, ROUND_OFF
from nlm_plugin.core.validation import check_cut, shown
from nlm_plugin.files.fields import check_shape
from nlm_plugin.files.stored import Stored, check_labels, check_sides, freeze_arrays
from nlm_plugin.optimize.parts import PartsMinimum, default_starts, minimize_parts
from nlm_plugin.optimize.starts import completed
from nlm_plugin.theory import status
from nlm_plugin.theory.alignment import embed
from nlm_plugin.theory.assessment import Assessment, assess_cut, turned

Parts = tuple[tuple[int, ...], ...]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Multipartite(Stored):
    """The least M2 of one state over one unitary for each part. Magic is in `unit`.

    Attributes:
        name: The name of the circuit or file; empty for a bare state.
        unit: `"nats"` or `"bits"`.
        dims: The dimension of each site.
        labels: The names of the framework's qubits, one a site. Empty where it has none.
        order: How the sites were numbered.
        parts: The sites of each part.
        value: The lowest M2 found.
        status: Whether `value` is proven, conjectured or only an upper bound.
        reason: One sentence why.
        rests_on: The outside, unreviewed theorems that the status or the lower bound needs.
        approximate: Whether `value` is that of a nearby state, so that only `bounds` hold.
        lower_bound: The best lower bound of any cut that splits no part.
        upper_bound: The higher of `bounds`: `value`, unless the state is approximate.
        cut: One side of the cut that gives `lower_bound`.
        unitaries: One for each part, which together take the state to M2 = `value`. A part's
            first site is the most significant digit of its matrix, also for Qiskit's qubits.
        starts: The starts that ran. The search stops once it meets the lower bound.
        hits: How many of them reached `value`. If few did, more starts may find a lower one.
        seed: The seed of the starts.
        notes: What reading the state changed or assumed, one sentence each.
    """

    name: str
    unit: str
    dims: Dims
    labels: tuple[str, ...]
    order: str
    parts: Parts
    value: float
    status: Status
    reason: str
    rests_on: tuple[str, ...]
    approximate: bool
    lower_bound: float
    upper_bound: float
    cut: tuple[int, ...]
    unitaries: tuple[ComplexArray, ...]
    starts: int
    hits: int
    seed: int
    notes: tuple[str, ...]

    _kind = "multipartite"
    _derived = ("bounds",)

    def __post_init__(self) -> None:
        freeze_arrays(*self.unitaries)

    @property
    def bounds(self) -> tuple[float, float]:
        """`(low, high)`: the multipartite NLM of the user's own state lies in this range."""
        return self.lower_bound, self.upper_bound

    def to_record(self) -> dict[str, Any]:
        """The result's scalars as one flat row, for pandas or CSV."""
        names = "value", "unit", "lower_bound", "upper_bound", "approximate", "starts", "hits"
        return {
            "name": self.name,
            "dims": " ".join(map(str, self.dims)),
            "parts": " | ".join(" ".join(map(str, part)) for part in self.parts),
            "status": self.status.value,
            **{name: getattr(self, name) for name in names},
            "rests_on": "; ".join(self.rests_on),
        }

    def _check(self) -> None:
        check_sides(self.unit, self.dims, self.cut)
        _check_parts(self.parts, len(self.dims), ())
        check_labels(self.labels, self.dims)
        if not self.lower_bound <= self.value <= self.upper_bound:
            raise NLMError("value must lie between lower_bound and upper_bound")
        if len(self.unitaries) != len(self.parts):
            raise NLMError("unitaries must hold one matrix for each part")
        for part, unitary in zip(self.parts, self.unitaries, strict=True):
            check_shape(unitary, "unitaries", (math.prod(self.dims[site] for site in part),) * 2)

    def __repr__(self) -> str:
        words = status_words(self.status, self.approximate)
        return f"<Multipartite {self.value:.9g} {self.unit}, {words}, {len(self.parts)} parts>"

    def _title(self) -> str:
        return "Multipartite non-local magic" + (f" of {self.name}" if self.name else "")

    def _rows(self) -> list[tuple[str, str]]:
        rows = [
            ("value", f"{self.value:.9g} {self.unit}"),
            ("status", f"{status_words(self.status, self.approximate)}: {self.reason}"),
        ]
        if self.lower_bound < self.upper_bound:
            rows.append(("bounds", f"{self.lower_bound:.9g} to {self.upper_bound:.9g} {self.unit}"))
        return [
            *rows,
            *(row for row in theorem_rows(self.rests_on) if row[1] not in self.reason),
            ("lower bound", f"from the cut {site_list(self.cut)}"),
            ("search", f"{self.hits} of {self.starts} starts reached the value (seed {self.seed})"),
            *site_rows(self.dims, self.labels, self.order),
            ("parts", ", ".join(map(site_list, self.parts))),
            *(("note", note) for note in self.notes),
        ]


def multipartite(
    source: Any,
    parts: Any = None,
    *,
    dims: Any = None,
    starts: int | None = None,
    seed: int = 0,
    base: float = math.e,
    qubit_order: Any = None,
    encoding: str | None = None,
    key: str | None = None,
    precision: float | None = None,
    progress: bool | None = None,
) -> Multipartite:
    """The multipartite non-local magic: the minimum of M2 over `U_1 (x) ... (x) U_k`.

    A search gives the value. A cut that splits no part allows more unitaries, so the best lower
    bound over those cuts is a lower bound here too.

    Args:
        source: A pure state or a circuit, as `analyze` takes them.
        parts: The sites of each part, as indices or as the framework's qubits or registers.
            Every site is in one part. Default: each site is a part.
        dims: The dimension of each site of a state vector.
        starts: The most starts of the search; by default it depends on the size.
        seed: The seed of the search.
        base: `math.e` for nats or `2` for bits.
        qubit_order: For Cirq, the qubits in site order. List idle qubits here to keep them.
        encoding: For a text file, its encoding, where that cannot be detected.
        key: For a file that holds several arrays, the name of the one to read.
        precision: The rounding of the amplitudes, as in `analyze`, or 0 for exact numbers.
        progress: Whether to show a progress bar. Default: on long work, in a terminal or notebook.

    Raises:
        NLMError: The state is mixed or holds no amplitudes, the parts do not divide its sites, or
            a part or the square root of the whole dimension is past the limit `search_dimension`.
    """
    options = AnalysisOptions(
        dims=dims, starts=starts, seed=seed, base=base, qubit_order=qubit_order, encoding=encoding,
        key=key, precision=precision,
    )  # fmt: skip
    state = options.read(source, progress)
    groups = _check_parts(parts, len(state.dims), state.labels)
    sides = [tuple(state.dims[site] for site in part) for part in groups]
    _check_size(sides)
    if state.is_stabilizer:
        identities = tuple(np.eye(math.prod(side), dtype=np.complex128) for side in sides)
        found, cut = PartsMinimum(0.0, identities, 0, 0), groups[0]
        judgement, bounds = status.ZERO, (0.0, 0.0)
    else:
        pure = _amplitudes(state)
        cuts = {cut: assess_cut(pure, cut, skip_orderings=len(groups) > 2) for cut in _cuts(groups)}
        cut = max(cuts, key=lambda cut: cuts[cut].floor)
        amplitudes = pure.amplitudes.reshape(pure.dims).transpose(sum(groups, ())).ravel()
        guess = _aligning(amplitudes, sides, cuts[cut]) if len(groups) == 2 else None
        found = minimize_parts(
            amplitudes,
            sides,
            starts=options.starts or default_starts(sides),
            seed=options.seed,
            enough=cuts[cut].floor + status.MET,
            guess=guess,
            progress=progress,
        )
        judgement, bounds = _judged(found.minimum, list(cuts.values()), sum(sides, ()))
    value, low, high = (each / NATS_PER[options.unit] for each in (found.minimum, *bounds))
    return Multipartite(
        name=state.name,
        unit=options.unit,
        dims=state.dims,
        labels=state.label_texts,
        order=state.order,
        parts=groups,
        value=value,
        **judgement.fields(),
        lower_bound=low,
        upper_bound=high,
        cut=cut,
        unitaries=found.unitaries,
        starts=found.starts,
        hits=found.hits,
        seed=options.seed,
        notes=state.notes,
    )


def _check_parts(parts: Any, count: int, labels: Sequence[Any]) -> Parts:
    check_cut(None, count)
    if parts is None:
        return tuple((site,) for site in range(count))
    if isinstance(parts, str | bytes) or not np.iterable(parts) or len(parts := list(parts)) < 2:
        raise NLMError(f"parts must list two parts or more, as [[0, 1], [2]]; got {shown(parts)}")
    groups = []
    for number, part in enumerate(parts):
        if isinstance(part, list | tuple | set | range) and not part:
            raise NLMError(f"part {number} is empty; each part needs at least one site")
        groups.append(check_cut(part, count, labels, f"part {number}:"))
    uses = Counter(itertools.chain(*groups))
    if shared := [site for site in uses if uses[site] > 1]:
        raise NLMError(f"site {shared[0]} is in more than one part")
    if missing := [site for site in range(count) if site not in uses]:
        raise NLMError(f"the sites {shown(missing)} are in no part; every site needs one")
    return tuple(groups)


def _check_size(sides: Sequence[Dims]) -> None:
    largest, size = max(map(math.prod, sides)), math.prod(map(math.prod, sides))
    advice = "use analyze for one cut"
    side = math.isqrt(size - 1) + 1
    what = f"the search over {shown(size)} amplitudes counts as two sides of {shown(side)}"
    check_limit("search_dimension", side, what, advice)
    check_limit("search_dimension", largest, f"a part has dimension {largest}", advice)


def _amplitudes(state: State) -> PureState:
    if isinstance(state, MixedState):
        raise NLMError(
            f"the state is mixed (purity {state.purity:.6g}), and the multipartite NLM is defined "
            "for pure states"
        )
    if (pure := state.vector()) is None:
        raise NLMError(
            "the multipartite NLM needs all the amplitudes; a Schmidt spectrum, a saved report, a "
            "covariance matrix or a truncated simulation does not give them"
        )
    return pure if pure is state else replace(pure, accuracy=state.accuracy + pure.accuracy)


def _cuts(parts: Parts) -> Iterator[tuple[int, ...]]:
    """The side that holds the first part, for every cut that splits no part."""
    for count in range(len(parts) - 1):
        for others in itertools.combinations(parts[1:], count):
            yield sum(others, parts[0])


def _aligning(amplitudes: ComplexArray, sides: list[Dims], cut: Assessment) -> list[ComplexArray]:
    """The unitaries that take two parts to their closed form, which random starts may miss."""
    assert cut.alignment is not None
    left, _, right = np.linalg.svd(amplitudes.reshape(math.prod(sides[0]), -1))
    first, second = (
        completed(embed(frame.vectors(), frame.register, side)[None])[0]
        for frame, side in zip((cut.alignment.side_a, cut.alignment.side_b), sides, strict=True)
    )
    return [first @ left.conj().T, (second @ right).conj()]


def _judged(
    value: float, cuts: Sequence[Assessment], dims: Dims
) -> tuple[status.Judgement, tuple[float, float]]:
    """How sure the value is, and the range for the user's own state."""
    own, lower = max(cut.own_floor for cut in cuts), max(cut.floor for cut in cuts)
    accuracy = cuts[0].spectrum.accuracy
    low, high = (value if value - lower <= status.MET else lower), value
    if angle := accuracy.angle:  # no state has more magic than the logarithm of its dimension
        most = min(turned(value + ROUND_OFF, angle), math.log(math.prod(dims)))
        low, high = min(value, turned(low, -angle)), max(value, most)
    is_closed_form = len(cuts) == 1 and abs(value - cuts[0].value) <= BEATEN
    claim = cuts[0].of_closed_form if is_closed_form else status.PARTS_SEARCHED
    return status.judge(claim, value, own, lower, (low, high), accuracy.cause), (low, high)
