"""Many reports in one call: over the cuts of a state, or over a circuit's parameters."""

import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import numpy as np

from nlm_plugin.adapters.bindings import Bindings, Template
from nlm_plugin.adapters.stacks import alike, stacked
from nlm_plugin.analysis.analyze import report_across
from nlm_plugin.analysis.batch import (
    FEW,
    FEWEST,
    Batch,
    batch_options,
    batch_size,
    needs_only_spectra,
    size_of,
)
from nlm_plugin.analysis.options import AnalysisOptions
from nlm_plugin.analysis.report import Report
from nlm_plugin.analysis.scan_result import Scan, described
from nlm_plugin.analysis.sources import read_program, read_source
from nlm_plugin.core.arrays import RealArray
from nlm_plugin.core.circuit import Circuit
from nlm_plugin.core.errors import NLMError, NLMWarning
from nlm_plugin.core.progress import gather
from nlm_plugin.core.state import SpectrumOnly
from nlm_plugin.core.validation import cut_notes, reusable
from nlm_plugin.files.numbers import by_number
from nlm_plugin.reading.reader import read_file
from nlm_plugin.theory.assessment import is_long

__all__ = ["Scan", "scan_cuts", "sweep"]

_ENTRIES = 2**20
"""A sweep holds about so many entries of gates' matrices at a time."""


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
    chosen = batch_options(options)
    state = chosen.read(source, progress)
    if isinstance(state, SpectrumOnly):
        raise NLMError("a Schmidt spectrum describes one cut only; use analyze")
    cuts = state.contiguous_cuts()
    state.expect(cuts)
    skip_orderings = is_long(state.dims) and not chosen.verify
    later = replace(chosen, total_magic=False)

    def work() -> Iterator[Report]:
        first = report_across(state, cuts[0], chosen, skip_orderings)
        yield first
        for cut in cuts[1:]:
            report = report_across(state, cut, later, skip_orderings)
            yield replace(report, total_magic=first.total_magic)

    reports, complete = gather(work(), len(cuts), "cuts", progress)
    return Scan(reports=tuple(reports), parameters={}, complete=complete)


def sweep(
    circuit: Any, parameters: Any, cut: Any = None, *, progress: bool | None = None, **options: Any
) -> Scan:
    """The reports of a parameterised circuit at a series of parameter values.

    The points are simulated together, on the light cone that serves them all. With `verify`,
    `against`, `total_magic`, `max_bond` or a `method`, each has a simulation of its own.

    Ctrl-C returns the reports that are finished, with a warning and `complete=False`.

    Args:
        circuit: A Qiskit or Cirq circuit with unbound parameters, an OpenQASM program with
            inputs, or the path of one.
        parameters: A `cirq.Sweep`; a mapping from parameters or their names to values that
            advance together, where one value stands for all points; a list of mappings, one a
            point; or an array of shape (points, parameters), with columns in the order of
            Qiskit's `circuit.parameters`, or else of the names sorted as text.
        cut: The sites of side A, as indices or as the framework's qubits. Default: the first
            half, rounded down.
        progress: Whether to show a progress bar. Default: on long work, in a terminal or notebook.
        **options: Arguments of `analyze`. Here `total_magic` is off unless asked for.
    """
    circuit = read_program(circuit) or circuit
    name = getattr(circuit, "name", "")
    if isinstance(circuit, str | os.PathLike):
        name = Path(circuit).name
        circuit = read_file(circuit, encoding=options.pop("encoding", None), unbound=True)
    bindings = Bindings(circuit, parameters)
    if isinstance(circuit, Template):
        _warn_of_order(bindings.names, parameters)
    work = _Sweep(bindings, reusable(cut), batch_options(options), name)
    parts, complete = gather(work.parts(), len(bindings), "points", progress, size_of)
    table = np.vstack(work.tables)[: sum(map(size_of, parts))]
    columns = dict(zip(bindings.names, table.T.copy(), strict=True))
    return Scan._of(parts, parameters=columns, complete=complete)


def _warn_of_order(names: tuple[str, ...], parameters: Any) -> None:
    """Qiskit exports a vector of parameters as numbered inputs, whose order as text is another."""
    padded = [by_number(name) for name in names]
    swapped = next((i for i in range(1, len(names)) if padded[i - 1] > padded[i]), 0)
    listed = isinstance(parameters, np.ndarray | list | tuple)
    if swapped and listed and not isinstance(parameters[0], Mapping):
        warnings.warn(
            f"the columns follow the inputs' names sorted as text, so {names[swapped - 1]} comes "
            f"before {names[swapped]}; for another order, pass a mapping from names to values",
            NLMWarning,
            stacklevel=3,
        )


class _Sweep:
    """The work of one sweep. Its first point takes the ordinary way, and so checks the options.

    Attributes:
        tables: The points that have been started.
    """

    def __init__(self, bindings: Bindings, cut: Any, options: AnalysisOptions, name: str) -> None:
        self.tables: list[RealArray] = []
        self._bindings, self._cut, self._name = bindings, cut, name
        self._reading = {key: getattr(options, key) for key in ("dims", "qubit_order", "spectrum")}
        self._options = replace(options, dims=None, qubit_order=None, spectrum=None)

    def parts(self) -> Iterator[Report | Batch]:
        [row] = next(self._bindings.tables(1))
        first = self._lowered(row)
        shared = self._report(first, row)
        gates = (gate for step in first.steps for gate in step.gates)
        entries = sum(gate.matrix.size for gate in gates if gate.matrix is not None)
        for table in self._bindings.tables(max(FEWEST, _ENTRIES // (entries + 64))):
            self.tables.append(table)
            if len(self.tables) == 1:
                yield shared
                table = table[1:]
            if len(table) >= FEWEST and (circuit := self._bindings.at_once(first, row, table)):
                yield from self._simulated(circuit, table, shared)
                continue
            # Where points are slow, each is finished before the next is lowered.
            step = FEW if len(table) >= FEWEST and self._together(first) else 1
            for start in range(0, len(table), step):
                rows = table[start : start + step]
                circuits = [self._lowered(each) for each in rows]
                if len(rows) >= FEWEST and all(alike(first, each) for each in circuits):
                    yield from self._simulated(stacked(circuits), rows, shared)
                else:
                    yield from map(self._report, circuits, rows)

    def _together(self, circuit: Circuit) -> bool:
        options = self._options
        plain = needs_only_spectra(options) and options.method == "auto" and not options.max_bond
        return plain and all(g.matrix is not None for step in circuit.steps for g in step.gates)

    def _simulated(
        self, circuit: Circuit, table: RealArray, shared: Report
    ) -> Iterator[Report | Batch]:
        from nlm_plugin.simulate.together import Together

        done = 0
        if self._together(circuit) and (run := Together(circuit, shared.cut, len(table))).fits:
            while points := range(done, min(done + batch_size(shared, run.stride), len(table))):
                try:
                    if (coefficients := run.coefficients(points)) is None:
                        break
                    batch = Batch.of(shared, coefficients)
                except NLMError:  # the loop below names the point
                    break
                yield batch
                done = points.stop
        for point in range(done, len(table)):
            yield self._report(circuit.at(point), table[point])

    def _lowered(self, row: RealArray) -> Circuit:
        with self._naming(row):
            bound = self._bindings.bind(self._bindings.point(row))
            return cast("Circuit", read_source(bound, **self._reading))

    def _report(self, circuit: Circuit, row: RealArray) -> Report:
        with self._naming(row):
            state = self._options.read(circuit, False)
            report = report_across(state, state.resolve_cut(self._cut), self._options)
        notes = cut_notes(self._cut, len(state.dims))
        return replace(report, name=self._name, notes=(*report.notes, *notes))

    @contextmanager
    def _naming(self, row: RealArray) -> Iterator[None]:
        try:
            yield
        except NLMError as error:
            raise type(error)(f"at {described(self._bindings.point(row))}: {error}") from error
