"""A report carried by a circuit, as a text tag that Cirq's own JSON keeps."""

import hashlib
import json
import warnings
from collections.abc import Hashable
from typing import Any

import cirq

from nlm_plugin.adapters.cirq.circuits import read_circuit
from nlm_plugin.analysis.analyze import analyze
from nlm_plugin.analysis.report import Report
from nlm_plugin.analysis.series import status_words
from nlm_plugin.core.errors import NLMError, NLMWarning
from nlm_plugin.files.stored import envelope, reading

_PREFIX = "non_local_magic:"
_KIND, _VERSION = "cirq_annotation", 1


@cirq.transformer
def annotate(
    circuit: cirq.AbstractCircuit,
    *,
    context: cirq.TransformerContext | None = None,
    cut: Any = None,
    verify: bool = False,
    qubit_order: Any = None,
    **options: Any,
) -> cirq.AbstractCircuit:
    """A transformer that tags a copy of `circuit` with its report, replacing an earlier one.

    Cirq's built-in transformers drop a circuit's tags, so run this one last.

    Args:
        circuit: A `Circuit` or `FrozenCircuit`. The result has the same type.
        context: Its `logger` gets each value. With `deep=True` the circuit inside each
            `CircuitOperation` is tagged too, with the report of that circuit run alone from
            |0...0>, across the same cut; one that has no such report is logged and left.
            Operations with `tags_to_ignore` are not entered. They still act on the state,
            since without them the report would be that of another circuit.
        cut: The sites of side A, as indices or qids. Default: the first half.
        verify: Whether to check the closed form with the search, and keep the witness.
        qubit_order: The qids in site order, idle ones included. Default: sorted.
        **options: Further arguments of `nlm.analyze`, such as `seed` and `base`.
    """
    _check_circuit(circuit)
    context = context or cirq.TransformerContext()
    if context.deep and options.get("against") is not None:
        raise NLMError("against names sites of the whole circuit, so it cannot go with deep=True")
    common = read_circuit(circuit, qubit_order)
    report = analyze(common, cut, verify=verify, **options)
    context.logger.log(_summary("circuit", report))
    if context.deep:
        side_a = frozenset(common.labels[site] for site in report.cut)
        circuit = _Descent(context, {"verify": verify, **options}).inside(circuit, side_a)
    return _tagged(circuit, report)


def read_annotation(circuit: cirq.AbstractCircuit | cirq.Operation) -> Report:
    """The report that [annotate][nlm_plugin.cirq.annotate] left on a circuit.

    Cirq keeps tags when a circuit is extended, sliced or repeated. If operations other than
    measurements have been added or removed since, this warns that the report is out of date.

    Args:
        circuit: An annotated circuit, or a `CircuitOperation` that holds one.
    """
    if isinstance(circuit, cirq.Operation) and isinstance(circuit.untagged, cirq.CircuitOperation):
        circuit = circuit.untagged.circuit
    _check_circuit(circuit)
    tags = [tag for tag in circuit.tags if _is_annotation(tag)]
    if not tags:
        raise NLMError(
            "the circuit has no annotation; Cirq's built-in transformers drop circuit tags, "
            "so apply nlm_plugin.cirq.annotate after them"
        )
    try:
        data = json.loads(str(tags[-1]).removeprefix(_PREFIX))
    except (ValueError, RecursionError) as error:
        raise NLMError(f"the circuit's annotation is damaged: {error}") from error
    with reading(data, _KIND, _VERSION):
        report, outline = Report.from_dict(data["report"]), data["outline"]
    if outline != _outline(circuit):
        message = "the circuit has changed since it was annotated; annotate it again"
        warnings.warn(message, NLMWarning, stacklevel=2)
    return report


class _Descent:
    """Annotates nested circuits, once each however often they are used."""

    def __init__(self, context: cirq.TransformerContext, options: dict[str, Any]) -> None:
        self._context, self._options = context, options
        self._done: dict[tuple[int, frozenset[Any]], cirq.FrozenCircuit] = {}

    def inside(self, circuit: cirq.AbstractCircuit, side_a: frozenset[Any]) -> Any:
        """`circuit` with the circuits inside its operations annotated."""
        moments = [cirq.Moment(self._operation(op, side_a) for op in moment) for moment in circuit]
        return type(circuit).from_moments(*moments, tags=circuit.tags)

    def _operation(self, operation: cirq.Operation, side_a: frozenset[Any]) -> cirq.Operation:
        inner = operation.untagged
        ignored = not set(operation.tags).isdisjoint(self._context.tags_to_ignore)
        if ignored or not isinstance(inner, cirq.CircuitOperation) or inner.repetitions == 0:
            return operation
        qids = inner.circuit.all_qubits()
        side_a = frozenset(qid for qid in qids if inner.qubit_map.get(qid, qid) in side_a)
        key = id(inner.circuit), side_a
        if key not in self._done:
            circuit = self.inside(inner.circuit, side_a)
            self._done[key] = _tagged(circuit, self._report(inner.circuit, side_a))
        return inner.replace(circuit=self._done[key]).with_tags(*operation.tags)

    def _report(self, circuit: cirq.FrozenCircuit, side_a: frozenset[Any]) -> Report | None:
        log = self._context.logger.log
        if not side_a or side_a == circuit.all_qubits():
            log("subcircuit not annotated: it lies on one side of the cut")
            return None
        try:
            report = analyze(circuit, side_a, **self._options)
        except NLMError as error:
            log(f"subcircuit not annotated: {error}")
            return None
        log(_summary("subcircuit", report))
        return report


def _check_circuit(circuit: Any) -> None:
    if not isinstance(circuit, cirq.AbstractCircuit):
        raise NLMError(f"circuit must be a Cirq circuit, got {type(circuit).__name__}")


def _summary(subject: str, report: Report) -> str:
    words = status_words(report.status, report.approximate)
    words += "".join(f"; rests on the {name} preprint" for name in report.rests_on)
    amount = f"{report.value:.6g} {report.unit} ({words})"
    return f"{subject}: non-local magic {amount} across cut {list(report.cut)}"


def _is_annotation(tag: Hashable) -> bool:
    return isinstance(tag, str) and tag.startswith(_PREFIX)


def _tagged(circuit: cirq.AbstractCircuit, report: Report | None) -> Any:
    tags = [tag for tag in circuit.tags if not _is_annotation(tag)]
    if report is not None:
        data = {**envelope(_KIND, _VERSION), "outline": _outline(circuit)}
        tags.append(_PREFIX + json.dumps({**data, "report": report.to_dict()}))
    return type(circuit).from_moments(*circuit.moments, tags=tags)


def _outline(circuit: cirq.AbstractCircuit) -> str:
    """A digest of the sites that each operation acts on. Final measurements may come and go."""
    sites = {qid: site for site, qid in enumerate(sorted(circuit.all_qubits()))}
    acting = (
        op for op in circuit.all_operations() if not isinstance(op.gate, cirq.MeasurementGate)
    )
    outline = sorted([sites[qid] for qid in operation.qubits] for operation in acting)
    return hashlib.sha256(json.dumps([len(sites), outline]).encode()).hexdigest()[:16]
