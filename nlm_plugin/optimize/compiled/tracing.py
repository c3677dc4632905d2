"""Parts of kernels that run as plain Python while Numba compiles, and record their instructions.

In a `traced` function a Python number is a constant, a list is a set of registers and a Python
loop is unrolled. `each`, `loop`, `cases` and `only_if` give control flow at run time. So one source
serves any size, and also yields straight code for the common sizes. It compiles several times
faster than a `helper`, because Numba has no types to infer and nothing to optimise twice.
"""

import functools
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from nlm_plugin.optimize.compiled.lanes import REAL, Lanes, LanesType, Value, packed, parts_of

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

    def __iadd__(self, other: Lanes) -> Lanes:
        return self._set(self + other)

    def __imul__(self, other: Lanes) -> Lanes:
        return self._set(self * other)


class _Buffer:
    def __init__(self, pointer: Any) -> None:
        self.value = pointer

    def __add__(self, offset: Any) -> "_Buffer":
        return _Buffer(Value.builder.gep(self.value, [_plain(offset)], inbounds=True))

    def _places(self, index: Any) -> list[Any]:
        places = ([_plain(index), _INDEX(part)] for part in range(2))
        return [Value.builder.gep(self.value, place, inbounds=True) for place in places]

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


def _wrapped(context: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.Integer | types.Boolean):
        return Index(context.cast(Value.builder, value, kind, types.int64))
    if isinstance(kind, LanesType | types.Float):
        return Value(parts_of(Value.builder, kind, value))
    if isinstance(kind, types.CPointer):
        return _Buffer(value)
    if isinstance(kind, types.Array):
        return _Table(context, kind, value)
    members = zip(kind, cgutils.unpack_tuple(Value.builder, value), strict=True)
    return kind.instance_class(*(_wrapped(context, *member) for member in members))


def traced(function: Callable[..., Any]) -> Callable[..., Any]:
    """Let kernels call `function`, which returns real lanes unless it is annotated with None."""
    result = types.none if function.__annotations__["return"] is None else REAL

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        Value.builder = builder  # Numba compiles under one global lock
        pairs = zip(signature.args, arguments, strict=True)
        value = function(*(_wrapped(context, *pair) for pair in pairs))
        return context.get_dummy_value() if value is None else packed(builder, value.parts)

    type_callable(function)(lambda _: functools.wraps(function)(lambda *_: result))
    lower_builtin(function, types.VarArg(types.Any))(lower)
    return function


def loop(*bounds: Any) -> Iterator[Any]:
    """`range` at run time, with a positive step. The body is traced once."""
    start, stop, step = (0, *bounds, 1) if len(bounds) == 1 else (*bounds, 1)[:3]
    with cgutils.for_range_slice(Value.builder, *map(_plain, (start, stop, step))) as (index, _):
        yield Index(index)


def each(*bounds: Any) -> Iterable[Any]:
    """`range`, unrolled where its bounds are constants."""
    return range(*bounds) if all(type(bound) is int for bound in bounds) else loop(*bounds)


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
    return Value(parts_of(Value.builder, types.float64, number))


def only_if(condition: Any) -> Any:
    """A context whose body runs where `condition` is true or not zero."""
    return Value.builder.if_then(cgutils.is_not_null(Value.builder, _plain(condition)))
