"""The gates that a file may use without defining them, as big-endian matrices with exact phases."""

import cmath
import math
from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nlm_plugin.core.arrays import ComplexArray


class Known(NamedTuple):
    """A gate that needs no definition.

    Attributes:
        angles: The number of its angles.
        qubits: The number of its qubits, or None if it acts on each of any number.
        matrix: Gives its matrix from the angles. None if it does nothing.
        optional: How many of the last angles may be left out.
    """

    angles: int
    qubits: int | None
    matrix: Callable[..., ArrayLike] | None
    optional: int = 0


_I = np.eye(2)
_IDENTITIES = {rows: np.eye(rows, dtype=np.complex128) for rows in (2, 4)}
_X = np.array([[0, 1], [1, 0]])
_Y = np.array([[0, -1j], [1j, 0]])
_Z = np.diag([1, -1])
_H = (_X + _Z) / math.sqrt(2)
_S = np.diag([1, 1j])
_T = np.diag([1, (1 + 1j) / math.sqrt(2)])
_SX = ((1 + 1j) * _I + (1 - 1j) * _X) / 2
_XX, _YY, _ZZ = (np.kron(pauli, pauli) for pauli in (_X, _Y, _Z))


def _cis(angle: float) -> complex:
    return cmath.exp(1j * angle)


def _fixed(matrix: ArrayLike) -> Known:
    array = np.asarray(matrix)
    return Known(0, len(array).bit_length() - 1, lambda: array)


def _turn(axis: ComplexArray, angle: float) -> ComplexArray:
    """exp(-i angle axis / 2), for an axis whose square is 1."""
    return math.cos(angle / 2) * _IDENTITIES[len(axis)] - 1j * math.sin(angle / 2) * axis


def _rotation(axis: ComplexArray) -> Known:
    return Known(1, len(axis).bit_length() - 1, lambda angle: _turn(axis, angle))


def _blocks(*blocks: ArrayLike, rows: int) -> ComplexArray:
    """The identity, with square `blocks` at the end of its diagonal."""
    matrix = np.eye(rows, dtype=np.complex128)
    for block in map(np.asarray, reversed(blocks)):
        matrix[rows - len(block) : rows, rows - len(block) : rows] = block
        rows -= len(block)
    return matrix


def _controlled(base: Known, count: int = 1) -> Known:
    width, matrix = (base.qubits or 0) + count, base.matrix or (lambda: _I)
    return Known(base.angles, width, lambda *angles: _blocks(matrix(*angles), rows=2**width))


def _euler(theta: float, phi: float, lam: float, phase: float = 0.0) -> ComplexArray:
    cos, sin = math.cos(theta / 2), math.sin(theta / 2)
    rows = [[cos, -_cis(lam) * sin], [_cis(phi) * sin, _cis(phi) * _cis(lam) * cos]]
    return _cis(phase) * np.array(rows)


def _special(theta: float, phi: float, lam: float) -> ComplexArray:
    return _euler(theta, phi, lam, -phi / 2 - lam / 2)


def _phase_at(index: int, qubits: int) -> Known:
    diagonal = np.arange(2**qubits) == index
    return Known(1, qubits, lambda angle: np.diag(np.where(diagonal, _cis(angle), 1)))


def _planar(angle: float) -> ComplexArray:
    return math.cos(angle) * _X + math.sin(angle) * _Y


def _exchange(stay: complex, cross: complex) -> ComplexArray:
    return _blocks([[stay, cross], [cross, stay]], [[1]], rows=4)


def _molmer_sorensen(first: float, second: float, angle: float = math.pi / 2) -> ComplexArray:
    return _turn(np.kron(_planar(first), _planar(second)), angle)


def _canonical(*angles: float) -> ComplexArray:
    return reduce(np.matmul, map(_turn, (_XX, _YY, _ZZ), angles))


def _named(gates: dict[str, Known]) -> dict[str, Known]:
    return {name: gate for names, gate in gates.items() for name in names.split()}


_ONE = {"x": _fixed(_X), "y": _fixed(_Y), "z": _fixed(_Z), "h": _fixed(_H), "sx": _fixed(_SX)}
_ONE |= {"rx": _rotation(_X), "ry": _rotation(_Y), "rz": _rotation(_Z)}
_ONE |= dict.fromkeys(("p", "phase", "u1"), _phase_at(1, 1))
_ONE |= {"u3": Known(3, 1, _euler), "swap": _fixed(_exchange(0, 1))}

COMMON = _ONE | {"c" + name: _controlled(gate) for name, gate in _ONE.items()}
COMMON |= _named(
    {
        "gphase": Known(1, 0, lambda angle: [[_cis(angle)]]),
        "U u": COMMON["u3"],
        "u2": Known(2, 1, lambda phi, lam: _euler(math.pi / 2, phi, lam)),
        "id": _fixed(_I),
        "u0": Known(1, 1, lambda _: _I),
        "s": _fixed(_S),
        "sdg": _fixed(_S.conj()),
        "t": _fixed(_T),
        "tdg": _fixed(_T.conj()),
        "sxdg": _fixed(_SX.conj()),
        "CX": COMMON["cx"],
        "cu": _controlled(Known(4, 1, _euler)),
        "rxx": _rotation(_XX),
        "rzz": _rotation(_ZZ),
        "ccx": _controlled(_ONE["x"], 2),
        "c3x": _controlled(_ONE["x"], 3),
        "c4x": _controlled(_ONE["x"], 4),
        "c3sqrtx": _controlled(_ONE["sx"], 3),
        "rccx": _fixed(_blocks(_Z, _Y, rows=8)),
        "rc3x": _fixed(_blocks(1j * _Z, 1j * _Y, rows=16)),
    }
)
"""stdgates.inc and qelib1.inc, with the phases that Qiskit and Braket give them."""

SPECIFIED = {
    "U": Known(3, 1, lambda theta, phi, lam: _euler(theta, phi, lam, theta / 2)),
    "u3": Known(3, 1, _special),
    "u2": Known(2, 1, lambda phi, lam: _special(math.pi / 2, phi, lam)),
}
"""The gates to which the specification of OpenQASM 3 gives another phase."""

VERSION_2 = {"gphase": Known(1, None, None), "delay": Known(1, 1, None)}
VERSION_2["id"] = Known(0, None, lambda: _I)
"""PennyLane writes gphase and id on any number of qubits, and Qiskit an opaque delay."""

BRAKET = _named(
    {
        "i": COMMON["id"],
        "si": COMMON["sdg"],
        "ti": COMMON["tdg"],
        "v": COMMON["sx"],
        "vi": COMMON["sxdg"],
        "cv": COMMON["csx"],
        "cnot": COMMON["cx"],
        "ccnot": COMMON["ccx"],
        "phaseshift": COMMON["p"],
        "cphaseshift": COMMON["cp"],
        **{f"cphaseshift{index:02b}": _phase_at(index, 2) for index in range(3)},
        "xx": _rotation(_XX),
        "yy": _rotation(_YY),
        "zz": _rotation(_ZZ),
        "xy": Known(1, 2, lambda angle: _exchange(math.cos(angle / 2), 1j * math.sin(angle / 2))),
        "iswap": _fixed(_exchange(0, 1j)),
        "pswap": Known(1, 2, lambda angle: _exchange(0, _cis(angle))),
        "ecr": _fixed((np.kron(_X, _I) - np.kron(_Y, _X)) / math.sqrt(2)),
        "prx": Known(2, 1, lambda theta, phi: _turn(_planar(phi), theta)),
        "gpi": Known(1, 1, _planar),
        "gpi2": Known(1, 1, lambda phi: _turn(_planar(phi), math.pi / 2)),
        "ms": Known(3, 2, _molmer_sorensen, optional=1),
    }
)

QUANTINUUM = {
    "Rz": COMMON["rz"],
    "U1q": BRAKET["prx"],
    "ZZ": _fixed(_turn(_ZZ, math.pi / 2)),
    "RZZ": COMMON["rzz"],
    "Rxxyyzz": Known(3, 2, _canonical),
    "cs": _controlled(COMMON["s"]),
    "csdg": _controlled(COMMON["sdg"]),
    "sleep": Known(1, 1, None),
    **{f"{name}{n}": Known(0, n, None) for name in ("order", "group") for n in range(2, 21)},
}
"""What hqslib1.inc and hqslib1_dev.inc add."""
