"""Many reports in one call: over the cuts of a state, or over a circuit's parameters."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from nlm_plugin.adapters.bindings import Bindings
from nlm_plugin.analysis.analyze import report_across
from nlm_plugin.analysis.options import Options
from nlm_plugin.analysis.report import Report
from nlm_plugin.analysis.scan_result import Scan, described
from nlm_plugin.analysis.series import gather
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.state import SpectrumOnly
from nlm_plugin.reading.reader import read_file
from nlm_plugin.theory.assessment import is_long

__all__ = ["Scan", "scan_cuts", "sweep"]


def scan_cuts(source: Any, *, progress: bool | None = None, **options: Any) -> Scan:
    """The reports of all contiguous cuts, `[0]`, `[0, 1]`, ..., from one simulation.

    Ctrl-C returns the reports that are finished, with a warning and `complete=False`.

    Args:
        source: Anything that `analyze` takes, except a bare spectrum.
        progress: Whether to show a progress bar. Default: on long work, in a terminal or notebook.
        **options: Arguments of `analyze`. Here `total_magic` is off unless asked for.
    """
    if "cut" in options or options.get("against") is not None:
        raise NLMError(
            "scan_cuts takes no cut and no against, since it covers every contiguous cut; "
            "use analyze"
        )
    chosen = Options(**{"total_magic": False, **options})
    state = chosen.read(source, progress)
    if isinstance(state, SpectrumOnly):
        raise NLMError("a Schmidt spectrum describes one cut only; use analyze")
    cuts = state.contiguous_cuts()
    state.expect(cuts)
    quick = is_long(state.dims) and not chosen.verify
    later = replace(chosen, total_magic=False)

    def work() -> Iterator[Report]:
        first = report_across(state, cuts[0], chosen, quick)
        yield first
        for cut in cuts[1:]:
            yield replace(report_across(state, cut, later, quick), total_magic=first.total_magic)

    reports = gather(work(), len(cuts), "cuts", progress)
    return Scan(reports=tuple(reports), parameters={}, complete=len(reports) == len(cuts))


def sweep(
    circuit: Any, parameters: Any, cut: Any = None, *, progress: bool | None = None, **options: Any
) -> Scan:
    """The reports of a parameterised circuit at a series of parameter values.

    Ctrl-C returns the reports that are finished, with a warning and `complete=False`.

    Args:
        circuit: A Qiskit or Cirq circuit with unbound parameters, or the path of one.
        parameters: A `cirq.Sweep`; a mapping from parameters or their names to values that
            advance together, where one value stands for all points; a list of mappings, one a
            point; or an array of shape (points, parameters), with columns in the order of
            Qiskit's `circuit.parameters` or of Cirq's sorted names.
        cut: The sites of side A, as indices or as the framework's qubits. Default: the first
            half, rounded down.
        progress: Whether to show a progress bar. Default: on long work, in a terminal or notebook.
        **options: Arguments of `analyze`. Here `total_magic` is off unless asked for.
    """
    name = getattr(circuit, "name", "")
    if isinstance(circuit, str | os.PathLike):
        name = Path(circuit).name
        circuit = read_file(circuit, encoding=options.pop("encoding", None), unbound=True)
    bindings = Bindings(circuit, parameters)
    chosen = Options(**{"total_magic": False, **options})

    def work() -> Iterator[tuple[dict[str, float], Report]]:
        sites = cut
        for point in bindings:
            try:
                state = chosen.read(bindings.bind(point), False)
                report = report_across(state, state.resolve_cut(sites), chosen, quick=False)
            except NLMError as error:
                raise type(error)(f"at {described(point)}: {error}") from error
            sites, chosen.against = report.cut, report.against
            yield point, replace(report, name=name)

    points, reports = zip(*gather(work(), len(bindings), "points", progress), strict=True)
    columns = {key: np.array([point[key] for point in points]) for key in bindings.names}
    return Scan(reports=reports, parameters=columns, complete=len(reports) == len(bindings))
