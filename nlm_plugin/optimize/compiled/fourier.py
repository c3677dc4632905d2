"""The Fourier transform over a product of cyclic groups, in place and one site at a time."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nlm_plugin.core.arrays import Dims, IndexArray, RealArray
from nlm_plugin.optimize.compiled.jit import helper
from nlm_plugin.optimize.compiled.lanes import Buffer, Lanes, add_product, join, times_i
from nlm_plugin.optimize.compiled.tracing import (
    Variable,
    cases,
    loop,
    only_if,
    traced,
    traced_narrowly,
)

Butterfly = Callable[[list[Lanes]], list[Lanes]]

_TWO_QUBITS = 0
_SIN_THIRD = math.sin(2 * math.pi / 3)
_SIN_FIFTH = math.sin(2 * math.pi / 5)
_SINES_RATIO = math.sin(4 * math.pi / 5) / _SIN_FIFTH


class Plan(NamedTuple):
    """The passes of one transform.

    Attributes:
        passes: A row (kind, stride) for each pass. The kind is the site's dimension, or
            `_TWO_QUBITS` for two neighbouring qubits, which share a pass.
        waves: The cosine and sine of 2 pi k j / dimension, indexed by (pass, k, j).
        twice: The kind of both passes where there are just two and they are alike, and else -1.
    """

    passes: IndexArray
    waves: RealArray
    twice: int


@functools.lru_cache(maxsize=16)
def plan_of(dims: Dims, stride: int = 1) -> Plan:
    """The plan for big-endian sites `dims`, the last of which has this `stride`."""
    passes: list[tuple[int, int]] = []
    for dim in reversed(dims):
        if dim == 2 and passes and passes[-1][0] == 2:
            passes[-1] = (_TWO_QUBITS, stride // 2)
        else:
            passes.append((dim, stride))
        stride *= dim
    steps = np.arange(max(dims, default=2) // 2 + 1)
    orders = np.array([kind or 2 for kind, _ in passes])[:, None, None]
    angles = 2 * np.pi * (np.outer(steps, steps) % orders) / orders
    waves = np.stack([np.cos(angles), np.sin(angles)], -1)
    twice = passes[0][0] if len(passes) == 2 and passes[0][0] == passes[1][0] else -1
    return Plan(np.array(passes, dtype=np.intp).reshape(-1, 2), waves, twice)


def _two(x: list[Lanes]) -> list[Lanes]:
    return [x[0] + x[1], x[0] - x[1]]


def _three(x: list[Lanes]) -> list[Lanes]:
    total, odd = x[1] + x[2], times_i(x[1] - x[2])
    return [x[0] + total, *_either_way(x[0] - total * 0.5, odd, _SIN_THIRD)]


def _four(x: list[Lanes]) -> list[Lanes]:
    a, b, c, d = x[0] + x[2], x[0] - x[2], x[1] + x[3], times_i(x[1] - x[3])
    return [a + c, b + d, a - c, b - d]


def _two_qubits(x: list[Lanes]) -> list[Lanes]:
    a, b, c, d = x[0] + x[2], x[0] - x[2], x[1] + x[3], x[1] - x[3]
    return [a + c, a - c, b + d, b - d]


def _five(x: list[Lanes]) -> list[Lanes]:
    a, b, c, d = x[1] + x[4], x[2] + x[3], times_i(x[1] - x[4]), times_i(x[2] - x[3])
    total = a + b
    near, far = _either_way(x[0] - total * 0.25, a - b, math.sqrt(5) / 4)
    one, four = _either_way(near, add_product(c, d, _SINES_RATIO), _SIN_FIFTH)
    three, two = _either_way(far, add_product(d, c, -_SINES_RATIO), _SIN_FIFTH)
    return [x[0] + total, one, two, three, four]


def _either_way(even: Lanes, odd: Lanes, factor: float) -> tuple[Lanes, Lanes]:
    return add_product(even, odd, factor), add_product(even, odd, -factor)


BUTTERFLIES: dict[int, tuple[int, Butterfly]] = {
    _TWO_QUBITS: (4, _two_qubits),
    2: (2, _two),
    3: (3, _three),
    4: (4, _four),
    5: (5, _five),
}
"""For each kind of pass that stays in registers, its number of entries and their transform."""


def _pass(x: Buffer, size: int, stride: int, kind: int) -> None:
    width, butterfly = BUTTERFLIES[kind]
    for block in loop(0, size, width * stride):
        for i in loop(block, block + stride):
            for j, value in enumerate(butterfly([x[i + j * stride] for j in range(width)])):
                x[i + j * stride] = value


def _any(x: Buffer, size: int, plan: Plan, index: int, spare: Buffer) -> None:
    """Sums and differences of entries j and -j meet only cosines and only sines."""
    dim, stride = plan.passes[index, 0], plan.passes[index, 1]
    half = dim // 2
    for block in loop(0, size, dim * stride):
        for i in loop(block, block + stride):
            first = x[i]
            total = Variable(first)
            for j in loop(1, half + 1):
                up, down = x[i + j * stride], Variable(join(0.0, 0.0))
                with only_if(2 * j < dim):
                    down += x[i + (dim - j) * stride]
                spare[2 * j], spare[2 * j + 1] = up + down, times_i(up - down)
                total += up + down
            x[i] = total
            for k in loop(1, half + 1):
                even, odd = Variable(first), Variable(join(0.0, 0.0))
                for j in loop(1, half + 1):
                    even += spare[2 * j] * plan.waves[index, k, j, 0]
                    odd += spare[2 * j + 1] * plan.waves[index, k, j, 1]
                x[i + k * stride], x[i + (dim - k) * stride] = even + odd, even - odd


@traced_narrowly
def _qubit_pass(x: Buffer, size: int, stride: int, both: bool) -> None:
    with only_if(both):
        _pass(x, size, stride, _TWO_QUBITS)
    with only_if(1 - both):
        _pass(x, size, stride, 2)


@helper
def hadamard(x: Buffer, size: int, stride: int) -> None:
    """Transform the qubits that have this stride or a longer one."""
    while stride < size:
        _qubit_pass(x, size, stride, 4 * stride <= size)
        stride *= 4


@traced
def transform(x: Buffer, size: int, plan: Plan, spare: Buffer) -> None:
    """Replace x[b] by sum_j x[j] chi_b(j). `spare` holds the largest dimension plus two."""
    for index in loop(plan.passes.shape[0]):
        for kind in cases(plan.passes[index, 0], BUTTERFLIES):
            if kind is None:
                _any(x, size, plan, index, spare)
            else:
                _pass(x, size, plan.passes[index, 1], kind)
