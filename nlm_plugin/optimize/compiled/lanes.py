"""Numba types that hold one number for each of eight independent problems.

Kernels written with them read as scalar code, and each operation becomes an LLVM vector
instruction, with no reliance on the loop vectoriser. LLVM splits the vectors on processors with
narrower registers. Only `across` mixes lanes: without it, a lane does not depend on its neighbours.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import (
    intrinsic,
    lower_builtin,
    models,
    register_model,
    type_callable,
)

from nlm_plugin.core.arrays import RealArray
from nlm_plugin.optimize.compiled.jit import helper

LANES = 8

Lanes: TypeAlias = Any
"""Inside a kernel: a real or complex number, or a truth value, for each lane."""

Buffer: TypeAlias = Any
"""Inside a kernel: a pointer to complex lanes, indexed without bounds checks."""

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_LAYOUTS = {
    "real": _VECTOR,
    "complex": ir.ArrayType(_VECTOR, 2),
    "mask": ir.VectorType(ir.IntType(1), LANES),
}
_FUSE = ("contract", "reassoc", "nsz")


class LanesType(types.Type):
    """The Numba type of `Lanes`."""

    def __init__(self, kind: str) -> None:
        self.kind = kind
        super().__init__(f"nlm_{kind}_lanes")


REAL, COMPLEX, MASK = map(LanesType, _LAYOUTS)


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: LanesType) -> None:
        super().__init__(manager, lanes, _LAYOUTS[lanes.kind])


def allocate(*shape: int) -> RealArray:
    """Zeroed complex lanes, shape (*shape, 2, LANES), aligned as `buffer` needs them."""
    size = math.prod(shape) * 2 * LANES
    memory = np.zeros(size + LANES)
    skip = -(memory.ctypes.data // memory.itemsize) % LANES
    return memory[skip : skip + size].reshape(*shape, 2, LANES)


@intrinsic
def _pointer(_: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], _LAYOUTS["complex"].as_pointer())

    return types.CPointer(COMPLEX)(address), emit


@helper
def buffer(array: RealArray) -> Buffer:
    """The `Buffer` over an array from `allocate`, or over one of its leading rows."""
    return _pointer(array.ctypes.data)


def parts_of(builder: Any, kind: Any, value: Any, vector: Any = _VECTOR) -> list[Any]:
    """The real part and, if there is one, the imaginary part. A float fills every lane."""
    if kind == COMPLEX:
        return [builder.extract_value(value, part) for part in range(2)]
    if kind == types.float64:
        index = ir.IntType(32)
        first = builder.insert_element(vector(None), value, index(0))
        return [builder.shuffle_vector(first, first, ir.VectorType(index, vector.count)(None))]
    return [value]


def _packed(builder: Any, parts: list[Any]) -> Any:
    if len(parts) == 1:
        return parts[0]
    first = builder.insert_value(_LAYOUTS["complex"](None), parts[0], 0)
    return builder.insert_value(first, parts[1], 1)


def _define(
    function: Any, arity: int, result: Callable[..., Any], emit: Callable[..., Any]
) -> None:
    """Teach Numba `function` on lanes. `emit` maps the operands' parts to the result's parts."""

    def typed(*kinds: Any) -> Any:
        fits = all(isinstance(kind, LanesType) or kind == types.float64 for kind in kinds)
        ours = function.__module__ == __name__ or any(kind != types.float64 for kind in kinds)
        return result(*kinds) if fits and ours else None

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        operands = (
            parts_of(builder, *pair) for pair in zip(signature.args, arguments, strict=True)
        )
        return _packed(builder, emit(builder, *operands))

    # Numba reads a typer's signature, so each arity needs its own.
    typer = (lambda x: typed(x), lambda x, y: typed(x, y), lambda x, y, z: typed(x, y, z))
    type_callable(function)(lambda _: typer[arity - 1])
    if function.__module__ == __name__:
        lower_builtin(function, *[types.Any] * arity)(lower)
        return
    for pair in ((LanesType, LanesType), (LanesType, types.Float), (types.Float, LanesType)):
        lower_builtin(function, *pair)(lower)


def _widest(*kinds: Any) -> Any:
    return COMPLEX if COMPLEX in kinds else REAL


def _padded(*operands: list[Any]) -> Any:
    """The operands' parts side by side, with zeros for missing imaginary parts."""
    width = max(map(len, operands))
    zero = operands[0][0].type(None)
    return zip(*([*parts, zero][:width] for parts in operands), strict=True)


def _add(builder: Any, x: list[Any], y: list[Any]) -> list[Any]:
    return [builder.fadd(*pair, flags=_FUSE) for pair in _padded(x, y)]


def _subtract(builder: Any, x: list[Any], y: list[Any]) -> list[Any]:
    return [builder.fsub(*pair, flags=_FUSE) for pair in _padded(x, y)]


def _multiply(builder: Any, x: list[Any], y: list[Any]) -> list[Any]:
    terms = [builder.fmul(left, right, flags=_FUSE) for left in x for right in y]
    if len(terms) < 4:
        return terms
    return _subtract(builder, terms[:1], terms[3:]) + _add(builder, terms[1:2], terms[2:3])


def _negate(builder: Any, part: Any) -> Any:
    return builder.fsub(part.type(None), part, flags=_FUSE)


def _call(builder: Any, name: str, *operands: Any) -> Any:
    vector = operands[0].type
    signature = ir.FunctionType(vector, [vector] * len(operands))
    function = builder.module.declare_intrinsic(f"llvm.{name}.v{vector.count}f64", (), signature)
    return builder.call(function, operands)


def _root(builder: Any, x: list[Any]) -> list[Any]:
    return [_call(builder, "sqrt", *x)]


def _across(builder: Any, z: list[Any]) -> list[Any]:
    for bit in (1, 2, 4):
        partners = ir.VectorType(ir.IntType(32), LANES)([lane ^ bit for lane in range(LANES)])
        signs = _VECTOR([-1.0 if lane & bit else 1.0 for lane in range(LANES)])
        swapped = [builder.shuffle_vector(part, part, partners) for part in z]
        z = _add(builder, _multiply(builder, z, [signs]), swapped)
    return z


def _dot(builder: Any, x: list[Any], y: list[Any]) -> list[Any]:
    return _add(builder, _multiply(builder, x[:1], y[:1]), _multiply(builder, x[1:], y[1:]))


def _select(builder: Any, mask: list[Any], x: list[Any], y: list[Any]) -> list[Any]:
    return [builder.select(mask[0], *pair) for pair in _padded(x, y)]


def _divide(builder: Any, x: list[Any], y: list[Any]) -> list[Any]:
    return [builder.fdiv(x[0], y[0])]


def _less(builder: Any, x: list[Any], y: list[Any]) -> list[Any]:
    return [builder.fcmp_ordered("<", x[0], y[0])]


def _add_product(builder: Any, x: list[Any], y: list[Any], factor: list[Any]) -> list[Any]:
    return [_call(builder, "fmuladd", term, *factor, base) for base, term in _padded(x, y)]


def _recording(emit: Callable[..., Any], reflected: bool = False) -> Callable[..., Lanes]:
    def function(*operands: Lanes) -> Lanes:
        parts = [x.parts if isinstance(x, Value) else [Value.vector(x)] for x in operands]
        return Value(emit(Value.builder, *(parts[::-1] if reflected else parts)))

    return function


class Value:
    """`Lanes` inside a function that is `traced`. Each operation on it records instructions."""

    builder: Any = None
    vector: Any = _VECTOR

    def __init__(self, parts: list[Any]) -> None:
        self.parts = parts

    __add__ = __radd__ = _recording(_add)
    __mul__ = __rmul__ = _recording(_multiply)
    __sub__, __rsub__ = _recording(_subtract), _recording(_subtract, reflected=True)
    __truediv__, __rtruediv__ = _recording(_divide), _recording(_divide, reflected=True)
    __lt__ = _recording(_less)


def _kernel_function(
    name: str, arity: int, result: Callable[..., Any], emit: Callable[..., Any]
) -> Callable[..., Lanes]:
    function = _recording(emit)
    function.__name__ = function.__qualname__ = name
    _define(function, arity, result, emit)
    return function


for _operator, _emit in (
    (operator.add, _add),
    (operator.iadd, _add),
    (operator.sub, _subtract),
    (operator.isub, _subtract),
    (operator.mul, _multiply),
):
    _define(_operator, 2, _widest, _emit)
_define(operator.truediv, 2, lambda x, y: REAL, _divide)
_define(operator.lt, 2, lambda x, y: MASK, _less)

join = _kernel_function("join", 2, lambda x, y: COMPLEX, lambda b, x, y: x + y)
"""The complex lanes with these real and imaginary parts, each real lanes or a float."""

real = _kernel_function("real", 1, lambda z: REAL, lambda b, z: z[:1])
imag = _kernel_function("imag", 1, lambda z: REAL, lambda b, z: z[1:])
conj = _kernel_function("conj", 1, _widest, lambda b, z: [z[0], _negate(b, z[1])])
times_i = _kernel_function("times_i", 1, _widest, lambda b, z: [_negate(b, z[1]), z[0]])
sqrt = _kernel_function("sqrt", 1, _widest, _root)

across = _kernel_function("across", 1, _widest, _across)
"""The Hadamard transform over the lanes, whose number is read as three bits."""

dot = _kernel_function("dot", 2, lambda x, y: REAL, _dot)
"""Re(conj(x) y) of complex lanes."""

add_product = _kernel_function("add_product", 3, _widest, _add_product)
"""x + y factor for a real factor, in one instruction even where the product has other uses."""

where = _kernel_function("where", 3, _widest, _select)
"""Lane by lane, the second argument where the first is true and else the third."""
