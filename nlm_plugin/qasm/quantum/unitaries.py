"""A gate as a product of small controlled matrices, and the modifiers on it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nlm_plugin.adapters.controls import SMALL_MATRIX, Control, controlled
from nlm_plugin.core.arrays import ComplexArray
from nlm_plugin.core.circuit import Gate
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.validation import shown
from nlm_plugin.qasm.work import Work, check_gates

_UNITARY_TOLERANCE = 1e-5
_BRANCH_TOLERANCE = 1e-10
_LARGEST_POWER = 2**32
"""Past this, the round-off in a gate's phases would show in its power."""

_ENTRIES_IN_A_STEP, _ENTRIES_IN_A_GATE = 64, 2048
"""A new matrix counts as steps by its memory, and applying one as gates by its time."""


class Part(NamedTuple):
    """A matrix on `targets`, applied where each control qubit has its bit. A phase has none."""

    matrix: ComplexArray
    targets: tuple[int, ...]
    controls: tuple[tuple[int, int], ...] = ()

    def moved(self, wires: Sequence[int]) -> "Part":
        """The same with each qubit k replaced by `wires[k]`."""
        controls = tuple((wires[qubit], bit) for qubit, bit in self.controls)
        return Part(self.matrix, tuple(wires[qubit] for qubit in self.targets), controls)

    def gates(self, name: str) -> Iterator[Gate]:
        """The same as plain gates."""
        gate = Gate(name, self.targets, self.matrix)
        if not self.controls:
            return iter([gate] if self.targets else [])
        condition = tuple(Control(qubit, 2, frozenset([bit])) for qubit, bit in self.controls)
        return controlled(gate, (2,) * len(self.targets), (condition,))


@dataclass(frozen=True, eq=False)
class Unitary:
    """A gate on the qubits from 0 to before `width`, with its exact phase.

    Attributes:
        width: The number of qubits.
        parts: What it does, in order.
        disputed: Whether it holds a gate whose phase differs between producers.
    """

    width: int
    parts: tuple[Part, ...]
    disputed: bool = False
    _gates: list[Gate] = field(default_factory=list, init=False)

    @classmethod
    def of(cls, matrix: ArrayLike, disputed: bool = False) -> "Unitary":
        """The gate with a matrix that is known to be unitary."""
        array = np.asarray(matrix, dtype=np.complex128)
        width = len(array).bit_length() - 1
        return cls(width, (Part(array, tuple(range(width))),), disputed)

    @classmethod
    def checked(cls, rows: list[list[complex]], width: int) -> "Unitary":
        """The gate nearest to a written matrix, which must be unitary but for its rounding."""
        if {len(rows), *map(len, rows)} != {2**width}:
            raise NLMError(f"a matrix on {width} qubits needs {shown(2**width)} rows and columns")
        left, values, right = np.linalg.svd(np.array(rows, dtype=np.complex128))
        if not np.abs(values - 1).max() <= _UNITARY_TOLERANCE:
            raise NLMError("the matrix is not unitary; give its entries to six digits or more")
        return cls.of(rows if np.abs(values - 1).max() < 1e-14 else left @ right)

    @cached_property
    def size(self) -> int:
        """As how many gates it counts. A large matrix, or one with many controls, is several."""
        return sum(
            1
            + (len(part.targets) + len(part.controls)) // 8
            + part.matrix.size // _ENTRIES_IN_A_GATE
            for part in self.parts
        )

    def gates(self, work: Work) -> list[Gate]:
        """The plain gates that it comes to, but for a global phase."""
        if not self._gates:
            for part in self.parts:
                for gate in part.gates("ctrl"):
                    self._gates.append(gate)
                    if part.controls:
                        work.spend(2 + 4 ** len(gate.wires) / _ENTRIES_IN_A_STEP)
        return self._gates

    def with_controls(self, count: int, bit: int, work: Work) -> "Unitary":
        """The gate under `count` new first qubits, which must all have `bit`."""
        added = tuple((qubit, bit) for qubit in range(count))
        wires = range(count, count + self.width)
        parts = self._merged(work).parts if 2 << self.width <= SMALL_MATRIX else self.parts
        work.spend(10 + self.size + len(parts) * count / 8)
        moved = (part.moved(wires) for part in parts)
        parts = tuple(part._replace(controls=added + part.controls) for part in moved)
        return Unitary(count + self.width, parts, self.disputed)

    def inverse(self, work: Work) -> "Unitary":
        """The inverse."""
        work.spend(sum(1 + part.matrix.size / _ENTRIES_IN_A_STEP for part in self.parts))
        parts = (part._replace(matrix=part.matrix.conj().T) for part in reversed(self.parts))
        return Unitary(self.width, tuple(parts), self.disputed)

    def power(self, exponent: float, work: Work) -> "Unitary":
        """The principal power, which takes each eigenvalue's phase in (-pi, pi]."""
        if abs(exponent) > _LARGEST_POWER:
            raise NLMError(f"the power {exponent:g} is too large to be computed accurately")
        if exponent == 0 or not self.parts:
            return Unitary(self.width, ())
        if len(self.parts) > 1 and 2**self.width > SMALL_MATRIX:
            if exponent % 1 == 0:
                times = abs(int(exponent))
                check_gates(self.size * times)
                work.spend(self.size * times / 10)
                once = self if exponent > 0 else self.inverse(work)
                return Unitary(self.width, once.parts * times, self.disputed)
            what = f"a fractional power needs the whole matrix of a gate on {self.width} qubits"
            check_limit("circuit_gates", 4**self.width, what)
        [part] = self._merged(work).parts
        work.spend(30 + part.matrix.size * (0.45 + len(part.matrix) / 1500))
        powered = part._replace(matrix=_principal_power(part.matrix, exponent))
        return Unitary(self.width, (powered,), self.disputed)

    def _merged(self, work: Work) -> "Unitary":
        """The same with at most one part."""
        if len(self.parts) < 2:
            return self
        size = 2**self.width
        work.spend(sum(6 + size**2 * (8 + len(part.matrix)) / 4000 for part in self.parts))
        tensor = np.eye(size, dtype=np.complex128).reshape((2,) * self.width + (size,))
        for matrix, targets, controls in self.parts:
            bits = {qubit: slice(bit, bit + 1) for qubit, bit in controls}
            block = tensor[tuple(bits.get(qubit, slice(None)) for qubit in range(self.width))]
            block = np.moveaxis(block, targets, range(len(targets)))
            block[...] = (matrix @ block.reshape(len(matrix), -1)).reshape(block.shape)
        return Unitary.of(tensor.reshape(size, size), self.disputed)


def _principal_power(matrix: ComplexArray, exponent: float) -> ComplexArray:
    if exponent % 1 == 0 and abs(exponent) <= 16:
        return np.linalg.matrix_power(
            matrix if exponent > 0 else matrix.conj().T, abs(int(exponent))
        )
    from scipy.linalg import schur

    triangle, basis = schur(matrix, output="complex")
    phases = np.angle(np.diag(triangle))
    if exponent % 1:  # round-off must not carry an eigenvalue of -1 across the branch cut
        phases[phases < _BRANCH_TOLERANCE - math.pi] += math.tau
    return (basis * np.exp(1j * exponent * phases)) @ basis.conj().T
