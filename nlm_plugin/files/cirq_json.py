"""Cirq's JSON. Only the parts of a circuit are built, and only once their sizes are checked.

`cirq.read_json` alone would run code: it hands text to SymPy, which evaluates it as Python.
So text is admitted only where Cirq keeps a name, and SymPy is given only numbers and symbols.
"""

import json
import math
import re
from collections.abc import Callable
from typing import Any

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.extras import require
from nlm_plugin.core.foreign import refusing
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.validation import shown

_NAME_FIELDS = {"cirq_type", "name", "key", "path", "parent_path", "prefix", "dtype"}
_NAME_FIELDS |= {"repetition_ids", "parameter_names", "measurement_key_map", "error_probabilities"}
_PLAIN_OBJECTS = {"measurement_key_map", "error_probabilities"}
_WIDTHS = ("num_qubits", "num_copies", "n", "n_qubits", "num_controls")
_BOOLEAN = re.compile(r"(?:[&|^~(\s]|(?:[A-Za-z]\w*+|\))(?!\s*+\())*+")  # so no call, no dot
_MOST_BITS = 2**14
"""The most bits of the exact numbers in one SymPy expression."""

_OTHER_PARTS = {
    *("complex", "Duration", "MeasurementKey", "ParamResolver", "CliffordTableau", "ProductState"),
    *("ProductOfSums", "SumOfProducts", "_XEigenState", "_YEigenState", "_ZEigenState"),
    *("_UnconstrainedDevice", "IdentityOperation", "ParallelGateOperation", "GlobalPhaseOperation"),
    *("SingleQubitMatrixGate", "TwoQubitMatrixGate"),
}


def is_cirq(document: Any) -> bool:
    """Whether JSON holds a Cirq object, and not just the complex numbers that Cirq writes."""
    first = document[0] if isinstance(document, list) and document else document
    return isinstance(first, dict) and first.get("cirq_type", "complex") != "complex"


def read_cirq_json(document: Any) -> Any:
    """The circuit or product state that `document` describes."""
    cirq = require("cirq", "cirq")
    if isinstance(document, list):
        if len(document) > 1:
            raise NLMError(f"the file holds {len(document)} Cirq objects; save one in each file")
        [document] = document
    with refusing("Cirq cannot read this JSON"):
        _Screen().visit(document, "")
        content = cirq.read_json(json_text=json.dumps(document), resolvers=[_resolve])
    if not isinstance(content, cirq.AbstractCircuit | cirq.ProductState):
        raise NLMError(f"the file holds a Cirq {type(content).__name__}, not a circuit")
    return content


class _Screen:
    """One walk through a document, which refuses stray text and drops tags."""

    def __init__(self) -> None:
        self._shared: dict[Any, tuple[int, int, int]] = {}
        self._operations = 0  # each use of a shared circuit is lowered anew, but no repetition
        self._steps = 0.0

    def visit(self, value: Any, field: str) -> tuple[int, int]:
        """The number of operations in `value` once unrolled, and the depth of its subcircuits."""
        if isinstance(value, str) and field not in _NAME_FIELDS:
            if field != "boolean_strs" or not _BOOLEAN.fullmatch(value):
                raise NLMError(f"the field {shown(field)} holds text, {shown(value)}, not a number")
        elif isinstance(value, list):
            self._spend(len(value) * (1 if value and isinstance(value[0], dict) else 0.25))
            return _total([self.visit(item, field) for item in value])
        elif isinstance(value, dict):
            if "cirq_type" in value:
                return self._object(value)
            if field not in _PLAIN_OBJECTS:
                raise NLMError(f"the field {shown(field)} holds an object with no cirq_type")
            return self.visit(list(value.values()), field)
        return 0, 0

    def _spend(self, steps: float) -> None:
        """Count the work of building objects, in steps of a few microseconds."""
        self._steps += steps
        check_limit(
            "circuit_gates", self._steps, "building the file's objects takes too many steps"
        )

    def _object(self, value: dict[str, Any]) -> tuple[int, int]:
        kind, before = value["cirq_type"], self._operations
        if kind in ("REF", "_SerializedKey"):
            count, depth, operations = self._shared[value["key"]]
            self._operations += operations
            self._spend(12 * operations)
            return count, depth
        self._operations += kind == "CircuitOperation" or "qubits" in value
        if "tags" in value:  # they change no state, and may be of any type
            value["tags"] = []
        if kind == "ParamResolver":
            value["param_dict"] = [list(map(_symbol, pair)) for pair in value["param_dict"]]
        for field in _WIDTHS:
            if isinstance(width := value.get(field), int):
                check_limit("circuit_qubits", width, f"a gate acts on {shown(width)} qubits")
        count, depth = _total([self.visit(item, field) for field, item in value.items()])
        self._spend(_building_steps(kind, value))
        if kind == "MatrixGate":  # applying a large matrix takes as long as many gates
            count += len(value["matrix"]) ** 2 // 2048
        if kind == "CircuitOperation":
            times = value.get("repetitions")
            count, depth = max(count, 1) * (abs(times) if isinstance(times, int) else 1), depth + 1
        elif "qubits" in value:
            count += 1
        check_limit("circuit_gates", count, f"the circuit unrolls to {shown(count)} gates or more")
        check_limit("nesting", depth, f"subcircuits nest {depth} deep")
        if kind in ("VAL", "_SerializedContext"):
            if value["val" if kind == "VAL" else "obj"]["cirq_type"] != "FrozenCircuit":
                raise NLMError("only a FrozenCircuit can be shared by key")
            self._shared[value["key"]] = count, depth, self._operations - before
        return (0, 0) if kind == "_SerializedContext" else (count, depth)


def _building_steps(kind: str, value: dict[str, Any]) -> float:
    """The steps in which Cirq builds an object or its decomposition, where those can be many."""
    match kind:
        case "QuantumFourierTransformGate":
            return 8 * value["num_qubits"] ** 2
        case "DepolarizingChannel":
            return 4 ** min(value.get("n_qubits", 1), 30)
        case "BooleanHamiltonianGate":
            return sum(map(_boolean_steps, value["boolean_strs"]))
        case "XPowGate" | "ZPowGate":  # Cirq keeps a projector for each level
            levels = value.get("dimension", 2)
            what = f"the projectors of a gate on {shown(levels)} levels take too much memory"
            check_limit("dense_qubits", 3 * math.log2(levels) - 2, what)
            return levels**3 // 4096
    return 20 if kind.startswith("sympy.") else 0


def _boolean_steps(expression: str) -> int:
    """Each & or | can double the Pauli terms, up to one for each subset of the variables."""
    names = re.findall(r"\w++", expression)
    doublings = min(len(set(names)), 1 + expression.count("&") + expression.count("|"), 30)
    return 30 * len(names) * 2**doublings


def _total(sizes: list[tuple[int, int]]) -> tuple[int, int]:
    return sum(count for count, _ in sizes), max((depth for _, depth in sizes), default=0)


def _symbol(value: Any) -> Any:
    return {"cirq_type": "sympy.Symbol", "name": value} if isinstance(value, str) else value


def _resolve(kind: str) -> Any:
    """Cirq's own factory for `kind`, if that can be part of a circuit."""
    import cirq

    factory = next(filter(None, (resolver(kind) for resolver in cirq.DEFAULT_RESOLVERS)), None)
    if factory is None:
        raise NLMError(
            f"the Cirq type {shown(kind)} is unknown; import the package that defines it, or "
            "decompose it into Cirq's own gates before saving"
        )
    if kind.startswith("sympy."):
        return _guarded(kind, factory)
    parts = cirq.Gate, cirq.Operation, cirq.Qid, cirq.Moment, cirq.AbstractCircuit, cirq.Condition
    if kind in _OTHER_PARTS or (isinstance(factory, type) and issubclass(factory, parts)):
        return factory
    raise NLMError(f"the file holds a Cirq {kind}, which is no circuit and no part of one")


def _guarded(kind: str, factory: Callable[..., Any]) -> Callable[..., Any]:
    import sympy

    def build(**fields: Any) -> Any:
        if kind == "sympy.Symbol":
            return sympy.Symbol(fields["name"])
        arguments = fields["args"] if list(fields) == ["args"] else list(fields.values())
        if not all(isinstance(item, int | float | complex | sympy.Basic) for item in arguments):
            raise NLMError(f"a {kind} may hold only numbers and symbols")
        exact = (item for item in arguments if isinstance(item, int | sympy.Rational))
        if sum(int(x.numerator * x.denominator).bit_length() for x in exact) > _MOST_BITS:
            raise NLMError(f"the exact numbers of a {kind} are too large; write them as floats")
        if kind == "sympy.Pow":  # an exact power can have billions of digits
            base, exponent = map(sympy.sympify, arguments)
            if base.is_number and exponent.is_number:
                power = complex(base) ** complex(exponent)
                return sympy.sympify(power if power.imag else power.real)
            return base ** (sympy.Float(exponent) if exponent.is_Rational else exponent)
        return factory(**fields)

    return build
