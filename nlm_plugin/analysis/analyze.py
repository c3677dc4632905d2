"""The main job: from any source to a report."""

import math
from dataclasses import replace
from typing import Any

from nlm_plugin.analysis.mixed import mixed_report
from nlm_plugin.analysis.nearly_pure import nearly_pure_report
from nlm_plugin.analysis.options import AnalysisOptions
from nlm_plugin.analysis.pure import UNUSED_STARTS, Search, pure_fields
from nlm_plugin.analysis.regions import resolve_against, two_regions
from nlm_plugin.analysis.report import Report
from nlm_plugin.analysis.saved import SavedSpectrum
from nlm_plugin.analysis.total import total_magic_of
from nlm_plugin.core.state import MixedState, State
from nlm_plugin.core.validation import cut_notes

_UNASKED_MAGIC = 2**12
"""Total magic is computed unasked up to this many amplitudes, where it takes under a second."""


def analyze(
    source: Any,
    cut: Any = None,
    *,
    against: Any = None,
    dims: Any = None,
    verify: bool = False,
    mixed: str | None = None,
    seed: int = 0,
    starts: int | None = None,
    base: float = math.e,
    total_magic: bool | None = None,
    qubit_order: Any = None,
    method: str = "auto",
    max_bond: int | None = None,
    spectrum: str | None = None,
    encoding: str | None = None,
    key: str | None = None,
    columns: Any = None,
    precision: float | None = None,
) -> Report:
    """The non-local magic of a state: the minimum of M2 over `U_A (x) U_B`.

    Args:
        source: A Qiskit or Cirq state, circuit or result, an array, or the path of a file.
            A circuit is analysed just before its final measurements. An array is big-endian.
        cut: The sites of side A, as indices or as the framework's qubits. Index i is Qiskit's
            qubit i, or the i-th of Cirq's sorted qids. One integer is one site, and not a
            bond. Default: the first half, rounded down.
        against: The sites of side B, where it is not the rest. The other sites are traced out,
            which usually leaves a mixed state; see `mixed`.
        dims: The dimension of each site. Without it, a vector of length `p^k`, with `p` prime,
            is `k` sites of dimension `p`.
        verify: Also search over local unitaries from random starts, and return a witness.
        mixed: For a mixed state, `"roof"` bounds the NLM that no way of mixing it can avoid,
            `"dominant"` analyses its leading eigenvector, and `"direct"` minimises the
            mixed-state M2. It has no effect on a pure state.
        seed: The seed of the search.
        starts: The number of random starts; by default enough for these sides.
        base: `math.e` for nats or `2` for bits.
        total_magic: Whether to compute M2 of the state as given. By default it is computed up
            to 4,096 amplitudes.
        qubit_order: For Cirq, the qubits in site order. List idle qubits here to keep them.
        method: How to simulate a circuit: `"dense"`, `"mps"`, `"stabilizer"`, or `"auto"` for
            the cheapest on the cut's light cone.
        max_bond: Truncate a matrix product state to this bond dimension.
        spectrum: For a file of Schmidt values, `"probabilities"` or `"coefficients"`.
        encoding: For a text file, its encoding, where that cannot be detected.
        key: For a file that holds several arrays, the name of the one to read.
        columns: For a table, the heading of each role, as `{"real": "Re", "imag": "Im"}`.
        precision: The most by which rounding has moved each real or imaginary part, as `1e-4`,
            or 0 for exact numbers. By default, short decimals count as rounded unless their norm
            is exactly 1. A rounded state gives an `approximate` report.

    Raises:
        NLMError: The input cannot be analysed, or is past a limit.
    """
    given = dict(locals())
    del given["source"], given["cut"]
    options = AnalysisOptions(**given)
    return report_on(options.read(source), cut, options)


def report_on(state: State, cut: Any, options: AnalysisOptions) -> Report:
    """What `analyze` does once the source is read."""
    if options.against is not None:
        state.check_against()
    report = report_across(state, state.resolve_cut(cut), options)
    notes = cut_notes(cut, len(state.dims))
    return replace(report, notes=(*report.notes, *notes)) if notes else report


def report_across(
    state: State, sites: tuple[int, ...], options: AnalysisOptions, skip_orderings: bool = False
) -> Report:
    """The same for a cut that is resolved. `skip_orderings` is that of `align`."""
    against = resolve_against(state, sites, options.against)
    kept = not (options.verify or options.total_magic)
    if kept and isinstance(state, SavedSpectrum) and state.answers(sites, options.mixed):
        return state.report._in_unit(options.unit)  # a spectrum would lose its search
    if against is None:
        return _report(state, sites, options, skip_orderings)
    report = _report(two_regions(state, sites + against), tuple(range(len(sites))), options)
    whole: dict[str, Any] = {"dims": state.dims, "labels": state.label_texts, "order": state.order}
    return replace(report, cut=sites, against=against, **whole)


def _report(
    state: State, sites: tuple[int, ...], options: AnalysisOptions, skip_orderings: bool = False
) -> Report:
    search = Search(options.starts, options.seed) if options.verify else None
    mode = options.mixed if isinstance(state, MixedState) else None
    pure = state.dominant() if isinstance(state, MixedState) and mode else state
    fields = pure_fields(pure, sites, search, skip_orderings)
    whole = pure if mode == "dominant" else state
    if options.total_magic or (options.total_magic is None and _is_small(whole)):
        fields["total_magic"] = total_magic_of(whole)
    if options.starts is not None and not search and mode in (None, "dominant"):
        fields["notes"] += (UNUSED_STARTS,)
    report = Report(**fields)
    if isinstance(state, MixedState) and mode:
        report = mixed_report(report, state, mode, options)
    elif options.mixed == "roof":
        report = nearly_pure_report(report, state)
    return report._in_unit(options.unit)


def _is_small(state: State) -> bool:
    """Whether the whole state is at hand, and its M2 takes little time."""
    small = math.prod(state.dims) <= _UNASKED_MAGIC
    return small and (isinstance(state, MixedState) or state.vector() is not None)
