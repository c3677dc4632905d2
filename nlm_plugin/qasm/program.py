"""A parsed program, which gives the common circuit for any values of its inputs."""

import sys
from collections.abc import Collection, Hashable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from nlm_plugin.adapters.compiled import layout_notes
from nlm_plugin.core.circuit import Circuit
from nlm_plugin.core.errors import LimitError, NLMError
from nlm_plugin.core.progress import progress_bar
from nlm_plugin.core.validation import shown
from nlm_plugin.qasm.classical.machine import End
from nlm_plugin.qasm.dialects import dialect_of, parse
from nlm_plugin.qasm.quantum.builder import Builder
from nlm_plugin.qasm.quantum.recorder import Recorder
from nlm_plugin.qasm.source import Source, at_line
from nlm_plugin.qasm.syntax import nodes
from nlm_plugin.qasm.values import Unknown, Value
from nlm_plugin.qasm.work import Work

_NAMES_SHOWN = 8
_AS_DECLARED = "the qubits in the order of their declaration"
_BY_NUMBER = "the device's qubits by number"
_SWAPPED = "Measured qubits were swapped afterwards; sites are the positions after those swaps."


class Program:
    """A program, from its source and the notes that including files leaves.

    Attributes:
        parameters: The scalar inputs that it uses, sorted by name.
    """

    def __init__(self, source: Source, notes: Collection[str]) -> None:
        work = Work()
        with _within_stack():
            parser, self._statements = parse(source, work)
        self._version, self._parsing_steps = parser.version, work.most - work.left
        self._dialect = dialect_of(parser, self._statements)
        self._physical = [name for name in parser.names if name[0] == "$"]
        declared = (node for _, node in self._statements if isinstance(node, nodes.Declaration))
        inputs = {node.name for node in declared if node.role == "input" and not node.type.shape}
        self.parameters = tuple(sorted(inputs & parser.names))
        self._notes = [*notes] + [
            f"These {kind} are unknown, and were not applied: {shown(list(found))}."
            for kind, found in parser.unknown.items()
            if found
        ]

    def circuit(self, point: Mapping[str, float] | None = None) -> Circuit:
        """The circuit, with each parameter at its value in `point`."""
        recorder = self._record(self._unbound() if point is None else point)
        builder = Builder(recorder.width, recorder.work)
        with progress_bar(len(recorder.operations), "operations") as bar:
            for operation in recorder.operations:
                try:
                    builder.add(operation)
                except NLMError as error:
                    raise at_line(operation.line, error) from None
                bar.update()
        builder.measurements.finish()
        in_use = sorted(builder.touched)
        gaps = bool(self._physical) and 2 <= len(in_use) < recorder.width
        notes = [
            *self._notes,
            *self._dialect.notes,
            *recorder.notes,
            *(() if self._physical else layout_notes(builder.steps, recorder.width)),
            *self._notes_on(recorder, builder),
        ]
        if gaps:
            notes.append(
                f"Site i is the physical qubit $i. The default cut halves the {len(in_use)} in use."
            )
        return Circuit(
            dims=(2,) * recorder.width,
            steps=tuple(builder.steps),
            labels=_labels(recorder.registers),
            order=_BY_NUMBER if self._physical else _AS_DECLARED,
            default_cut=tuple(in_use[: len(in_use) // 2]) if gaps else None,
            notes=tuple(dict.fromkeys(notes)),
        )

    def _unbound(self) -> dict[str, Value]:
        more = len(self.parameters) - _NAMES_SHOWN
        names = ", ".join(self.parameters[:_NAMES_SHOWN]) + (
            f" and {more} more" if more > 0 else ""
        )
        unknown = Unknown(f"the circuit has unbound parameters: {names}; use nlm.sweep")
        return dict.fromkeys(self.parameters, unknown)

    def _record(self, inputs: Mapping[str, Value]) -> Recorder:
        recorder = Recorder(self._version, self._dialect.known, inputs, Work(self._parsing_steps))
        recorder.add_physical_qubits(self._physical)
        with _within_stack(), suppress(End):
            recorder.run(self._statements, recorder.globals)
        return recorder

    def _notes_on(self, recorder: Recorder, builder: Builder) -> Iterator[str]:
        if recorder.gates.phase_matters:
            yield self._dialect.phase_note
        for name, note in self._dialect.gate_notes.items():
            if name in recorder.gates.used:
                yield note
        if builder.measurements.moved:
            yield _SWAPPED


@contextmanager
def _within_stack() -> Iterator[None]:
    try:
        yield
    except RecursionError:
        raise LimitError("the program's nesting is too deep for Python") from None


@dataclass(frozen=True)
class _Qubit:
    """A declared qubit, which prints as Qiskit's does."""

    register: str
    index: int

    def __str__(self) -> str:
        return f"{self.register}[{self.index}]"


def _labels(registers: Mapping[str, int]) -> tuple[Hashable, ...]:
    """Qiskit's qubits, so that a cut can name them. Without Qiskit loaded, only their names."""
    register = getattr(sys.modules.get("qiskit"), "QuantumRegister", None)
    if register is None:
        return tuple(_Qubit(name, at) for name, size in registers.items() for at in range(size))
    return tuple(qubit for name, size in registers.items() for qubit in register(size, name))
