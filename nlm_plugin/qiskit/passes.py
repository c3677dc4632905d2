"""The analysis pass, and its forgiving twin for the stage plugin."""

import inspect
import itertools
import warnings
from typing import Any

from qiskit.circuit import QuantumCircuit
from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import BasePassManager
from qiskit.transpiler import AnalysisPass, TranspileLayout

from nlm_plugin.adapters.qiskit.circuits import read_circuit
from nlm_plugin.analysis.analyze import analyze
from nlm_plugin.core.errors import NLMError, NLMWarning
from nlm_plugin.core.validation import reusable
from nlm_plugin.qiskit.annotations import KEY, chosen_cut, refusal


class NonLocalMagicAnalysis(AnalysisPass):
    """Measure the non-local magic of the state that a circuit prepares.

    The `Report` goes into `property_set["non_local_magic"]`, and its `to_dict()` into the
    circuit's `metadata["non_local_magic"]`. Only the metadata survives lists and parallel runs.
    The pass works before or after layout and routing, and raises `NLMError` for a circuit that
    cannot be analysed.

    Args:
        cut: The original qubits of side A, as indices or `Qubit` objects. Default: the circuit's
            `metadata["nlm_cut"]`, else the first half.
        verify: Also search over local unitaries, and store a witness.
    """

    def __init__(self, cut: Any = None, verify: bool = False) -> None:
        super().__init__()
        self.cut = reusable(cut)
        self.verify = verify

    def __call__(self, circuit: QuantumCircuit, property_set: Any = None) -> QuantumCircuit:
        """Run on one circuit. Unlike Qiskit's default, forget the previous circuit's layout."""
        return super().__call__(circuit, {} if property_set is None else property_set)

    def run(self, dag: DAGCircuit) -> None:
        """Analyse `dag` and store the report."""
        circuit = read_circuit(dag_to_circuit(dag, copy_operations=False), self._layout(dag))
        report = analyze(circuit, chosen_cut(self.cut, dag.metadata), verify=self.verify)
        self.property_set[KEY] = report
        _store(dag, report.to_dict())

    def _layout(self, dag: DAGCircuit) -> TranspileLayout | None:
        """The layout that this run has applied, else the one that its input already had."""
        properties = self.property_set
        if properties["layout"] is not None and not _on_physical_qubits(dag, properties["layout"]):
            properties = type(properties)({**properties, "layout": None})
        layout = TranspileLayout.from_property_set(dag, properties)
        if layout is not None:
            return layout
        circuit, manager = _running_workflow()
        if circuit is None or circuit.layout is None or circuit.qubits != dag.qubits:
            return None
        later = itertools.takewhile(
            lambda task: task is not self, reversed(manager.to_flow_controller().tasks)
        )
        if all(map(_only_observes, later)):  # the layout would mislead a later layout pass
            circuit.layout.write_into_property_set(self.property_set)
        return circuit.layout


class ForgivingAnalysis(NonLocalMagicAnalysis):
    """The same pass, but a circuit that cannot be analysed gets a warning and keeps the reason."""

    def run(self, dag: DAGCircuit) -> None:
        """Analyse `dag`, and store the report or the reason that there is none."""
        try:
            super().run(dag)
        except Exception as error:  # a measurement on the side must never stop a compilation
            reason = str(error) if isinstance(error, NLMError) else repr(error)
            self.property_set.pop(KEY, None)
            _store(dag, refusal(reason))
            message = f"no non-local magic for the circuit {dag.name!r}: {reason}"
            warnings.warn(message, NLMWarning, stacklevel=2)


def _store(dag: DAGCircuit, annotation: dict[str, Any]) -> None:
    """The DAG shares its metadata with the caller's circuit, so it gets a new dictionary."""
    dag.metadata = {**(dag.metadata or {}), KEY: annotation}


def _only_observes(task: Any) -> bool:
    qiskits_own = type(task).__module__.startswith("qiskit.transpiler.passes.analysis")
    return qiskits_own or isinstance(task, NonLocalMagicAnalysis)


def _on_physical_qubits(dag: DAGCircuit, layout: Any) -> bool:
    """False where a layout is chosen, but `ApplyLayout` has yet to rename the qubits."""
    return list(dag.qregs) == ["q"] and set(layout.get_physical_bits()) == set(
        range(len(dag.qubits))
    )


def _running_workflow() -> tuple[QuantumCircuit | None, Any]:
    """The circuit and pass manager of the run that called this pass.

    Qiskit gives a pass only the DAG, which has lost the circuit's layout. Without the layout,
    the cut of a transpiled circuit would silently mean physical qubits.
    """
    frame, managed = inspect.currentframe(), False
    while frame is not None:
        if frame.f_globals.get("__name__", "").startswith("qiskit."):
            values = list(frame.f_locals.values())  # found by type, as their names are private
            managers = [value for value in values if isinstance(value, BasePassManager)]
            circuits = [value for value in values if isinstance(value, QuantumCircuit)]
            if managers and circuits:
                return circuits[0], managers[0]
            managed |= bool(managers)
        frame = frame.f_back
    if managed:
        raise NLMError(
            "this pass manager hides its input circuit from the pass, so a layout could be "
            "missed; use nlm_plugin.qiskit.annotate"
        )
    return None, None
