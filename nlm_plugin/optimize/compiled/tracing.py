"""Parts of kernels that run as plain Python while Numba compiles, and record their instructions.

In a `traced` function a Python number is a constant, a list is a set of registers and a Python
loop is unrolled. `loop`, `cases` and `only_if` give control flow at run time. So one source
yields straight code for each common size. It compiles several times faster than a `helper`,
because Numba has no types to infer and nothing to optimise twice.
"""

import functools
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from nlm_plugin.optimize.compiled.lanes import LANES, REAL, Lanes, LanesType, Value, parts_of

_INDEX = ir.IntType(64)


def _plain(index: Any) -> Any:
    return index.value if isinstance(index, Index | _Buffer) else _INDEX(index)


def _integer(instruction: str, *predicate: str, reflected: bool = False) -> Callable[..., Any]:
    def method(self: Any, other: Any) -> Any:
        operands = (other, self) if reflected else (self, other)
        return Index(getattr(Value.builder, instruction)(*predicate, *map(_plain, operands)))

    return method


class Index:
    """An integer or a truth value that is known only at run time."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __bool__(self) -> bool:
        raise TypeError("this is known only at run time; use only_if or cases")

    __add__ = __radd__ = _integer("add")
    __mul__ = __rmul__ = _integer("mul")
    __sub__, __rsub__ = _integer("sub"), _integer("sub", reflected=True)
    __floordiv__, __mod__ = _integer("sdiv"), _integer("srem")
    __lt__ = _integer("icmp_signed", "<")


class Variable(Value):
    """Lanes that `+=` and `*=` carry from one round of a run-time loop to the next."""

    def __init__(self, first: Value) -> None:
        self._slots = [cgutils.alloca_once(self.builder, part.type) for part in first.parts]
        self._set(first)

    @property
    def parts(self) -> list[Any]:  # type: ignore[override]
        """The present value."""
        return [self.builder.load(slot) for slot in self._slots]

    def _set(self, value: Value) -> "Variable":
        for part, slot in zip(value.parts, self._slots, strict=True):
            self.builder.store(part, slot)
        return self

    def __iadd__(self, other: Lanes) -> Lanes:  # type: ignore[misc]
        return self._set(self + other)

    def __imul__(self, other: Lanes) -> Lanes:  # type: ignore[misc]
        return self._set(self * other)


class _Buffer:
    def __init__(self, pointer: Any) -> None:
        self.value = pointer

    def __add__(self, offset: Any) -> "_Buffer":
        return _Buffer(Value.builder.gep(self.value, [_plain(offset)], inbounds=True))

    def _places(self, index: Any) -> list[Any]:
        builder, entry = Value.builder, _plain(index)
        parts = (builder.gep(self.value, [entry, _INDEX(i)], inbounds=True) for i in range(2))
        return [builder.bitcast(part, Value.vector.as_pointer()) for part in parts]

    def __getitem__(self, index: Any) -> Value:
        return Value([Value.builder.load(place) for place in self._places(index)])

    def __setitem__(self, index: Any, value: Value) -> None:
        for part, place in zip(value.parts, self._places(index), strict=True):
            Value.builder.store(part, place)


class _Table:
    """An array of integers or floats, to read without bounds checks."""

    def __init__(self, context: Any, kind: Any, value: Any) -> None:
        self._context, self._kind = context, kind
        self._array = context.make_array(kind)(context, Value.builder, value)
        self.shape = [
            Index(size) for size in cgutils.unpack_tuple(Value.builder, self._array.shape)
        ]

    def __getitem__(self, indices: Any) -> Any:
        plain = [_plain(index) for index in (indices if type(indices) is tuple else (indices,))]
        at = cgutils.get_item_pointer(self._context, Value.builder, self._kind, self._array, plain)
        return _wrapped(self._context, self._kind.dtype, Value.builder.load(at))


def _wrapped(context: Any, kind: Any, value: Any, first: Any = None) -> Any:
    """An argument as a traced function sees it, from the lane `first` on."""
    builder = Value.builder
    if isinstance(kind, types.Integer | types.Boolean):
        return Index(context.cast(builder, value, kind, types.int64))
    if isinstance(kind, types.Float):
        return Value(parts_of(builder, kind, value, Value.vector))
    if isinstance(kind, LanesType):
        slots = (cgutils.alloca_once_value(builder, x) for x in parts_of(builder, kind, value))
        return Value([builder.load(_lanes_from(first, slot, Value.vector)) for slot in slots])
    if isinstance(kind, types.CPointer):
        return _Buffer(_lanes_from(first, value, value.type.pointee))
    if isinstance(kind, types.Array):
        return _Table(context, kind, value)
    members = zip(kind, cgutils.unpack_tuple(builder, value), strict=True)
    return kind.instance_class(*(_wrapped(context, *member, first) for member in members))


def _lanes_from(first: Any, pointer: Any, pointee: Any) -> Any:
    numbers = Value.builder.bitcast(pointer, ir.DoubleType().as_pointer())
    return Value.builder.bitcast(Value.builder.gep(numbers, [first]), pointee.as_pointer())


def traced(function: Callable[..., Any], narrow: bool = False) -> Callable[..., Any]:
    """Let kernels call `function`, which returns real lanes unless it is annotated with None."""
    result = types.none if function.__annotations__["return"] is None else REAL

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        halved = narrow and "+avx512f" not in context.codegen().magic_tuple()[-1]
        width = LANES // 2 if halved else LANES
        # Numba compiles under one global lock.
        Value.builder, Value.vector = builder, ir.VectorType(ir.DoubleType(), width)
        whole = cgutils.alloca_once(builder, context.get_value_type(REAL))
        for first in loop(0, LANES, width):
            pairs = zip(signature.args, arguments, strict=True)
            value = function(*(_wrapped(context, *pair, first.value) for pair in pairs))
            if result is REAL:
                builder.store(*value.parts, _lanes_from(first.value, whole, Value.vector))
        return builder.load(whole) if result is REAL else context.get_dummy_value()

    type_callable(function)(lambda _: functools.wraps(function)(lambda *_: result))
    lower_builtin(function, types.VarArg(types.Any))(lower)
    return function


def traced_narrowly(function: Callable[..., Any]) -> Callable[..., Any]:
    """`traced` on half of the lanes at a time, where whole ones would overflow the registers."""
    return traced(function, narrow=True)


def loop(*bounds: Any) -> Iterator[Any]:
    """`range` at run time, with a positive step. The body is traced once."""
    start, stop, step = (0, *bounds, 1) if len(bounds) == 1 else (*bounds, 1)[:3]
    with cgutils.for_range_slice(Value.builder, *map(_plain, (start, stop, step))) as (index, _):
        yield Index(index)
        closing = Value.builder.block
    # LLVM's own unrolling would only lengthen the compilation.
    module = Value.builder.module
    rolled = module.add_metadata([ir.MetaDataString(module, "llvm.loop.unroll.disable")])
    name = module.add_metadata([ir.MetaDataString(module, module.get_unique_name("nlm.loop"))])
    name.operands = (name, rolled)
    closing.terminator.set_metadata("llvm.loop", name)


def cases(value: Any, constants: Iterable[int]) -> Iterator[Any]:
    """A switch: the body is traced for each of `constants`, then with `None` for other values."""
    builder = Value.builder
    other, after = builder.append_basic_block(), builder.append_basic_block()
    switch = builder.switch(_plain(value), other)
    for constant in (*constants, None):
        block = other if constant is None else builder.append_basic_block()
        if constant is not None:
            switch.add_case(_INDEX(constant), block)
        builder.position_at_end(block)
        yield constant
        builder.branch(after)
    builder.position_at_end(after)


def either(condition: Any, first: Any, second: Any) -> Any:
    """`first if condition else second`, for two integers or two buffers."""
    holds = cgutils.is_not_null(Value.builder, _plain(condition))
    chosen = Value.builder.select(holds, _plain(first), _plain(second))
    return _Buffer(chosen) if isinstance(first, _Buffer) else Index(chosen)


def as_lanes(index: Any) -> Lanes:
    """An integer, as a real number in every lane."""
    number = Value.builder.sitofp(_plain(index), ir.DoubleType())
    return Value(parts_of(Value.builder, types.float64, number, Value.vector))


def only_if(condition: Any) -> Any:
    """A context whose body runs where `condition` is true or not zero."""
    return Value.builder.if_then(cgutils.is_not_null(Value.builder, _plain(condition)))
