"""F and its gradient, for eight amplitude matrices at once."""

from typing import Any, NamedTuple

from nlm_plugin.core.arrays import IndexArray, RealArray
from nlm_plugin.optimize.compiled.fourier import BUTTERFLIES, Butterfly, Plan, transform
from nlm_plugin.optimize.compiled.lanes import Buffer, Lanes, conj, dot, join, real
from nlm_plugin.optimize.compiled.tracing import (
    Variable,
    cases,
    loop,
    only_if,
    traced,
    traced_narrowly,
)


@traced
def slope(square: Lanes, order: int) -> Lanes:
    """`square ** (order - 1)`."""
    power = Variable(square)
    for _ in loop(2, order):
        power *= square
    return power


class _Shift(NamedTuple):
    """What one shift adds to the gradient, in three stages with a transform between them."""

    matrix: Buffer
    gradient: Buffer
    forward: IndexArray
    index: Any
    weight: Lanes
    order: int

    def product(self, j: int) -> Lanes:
        return conj(self.matrix[self.forward[self.index, j]]) * self.matrix[j]

    def slopes(self, paulis: list[Lanes]) -> list[Lanes]:
        squares = [dot(pauli, pauli) for pauli in paulis]
        factors = [Variable(square * self.weight) for square in squares]
        for _ in loop(2, self.order):
            for i, square in enumerate(squares):
                factors[i] *= square
        return [conj(pauli) * factor for pauli, factor in zip(paulis, factors, strict=True)]

    def add(self, j: int, pull: Lanes) -> None:
        k = self.forward[self.index, j]
        self.gradient[j] += conj(pull) * self.matrix[k]
        self.gradient[k] += pull * self.matrix[j]


def _in_registers(shift: _Shift, work: Buffer, width: int, butterfly: Butterfly) -> None:
    """On two like sites each stage shares a pass with its transforms: three passes, not seven."""
    entries = range(width)
    for row in loop(0, width * width, width):
        for j, value in enumerate(butterfly([shift.product(row + j) for j in entries])):
            work[row + j] = value
    for column in loop(width):
        paulis = butterfly([work[column + i * width] for i in entries])
        for i, value in enumerate(butterfly(shift.slopes(paulis))):
            work[column + i * width] = value
    for row in loop(0, width * width, width):
        for j, pull in enumerate(butterfly([work[row + j] for j in entries])):
            shift.add(row + j, pull)


def _in_memory(shift: _Shift, work: Buffer, size: int, plan: Plan, spare: Buffer) -> None:
    for j in loop(size):
        work[j] = shift.product(j)
    for second in loop(2):  # a loop, so that the transform is compiled once
        with only_if(second):
            for j in loop(size):
                [work[j]] = shift.slopes([work[j]])
        transform(work, size, plan, spare)
    for j in loop(size):
        shift.add(j, work[j])


@traced_narrowly
def moment_and_gradient(
    matrix: Buffer,
    forward: IndexArray,
    weights: RealArray,
    plan: Plan,
    gradient: Buffer,
    work: Buffer,
    spare: Buffer,
    order: int = 2,
) -> Lanes:
    """Return F, and write (dF/d conj X) / (2 order) to `gradient`. The tables are a `Landscape`'s.

    For a paired landscape the gradient is the Hermitian part of what is written.
    """
    classes, size = forward.shape
    for j in loop(size):
        gradient[j] = join(0.0, 0.0)
    for kind in cases(plan.twice, BUTTERFLIES.keys() - {2}):  # two qubits make a single pass
        for index in loop(classes):
            shift = _Shift(matrix, gradient, forward, index, weights[index] * 0.5, order)
            if kind is None:
                _in_memory(shift, work, size, plan, spare)
            else:
                _in_registers(shift, work, *BUTTERFLIES[kind])
    # F is homogeneous, so it follows from its gradient.
    moment = Variable(real(join(0.0, 0.0)))
    for j in loop(size):
        moment += dot(matrix[j], gradient[j])
    return moment


@traced
def keep_hermitian_part(matrix: Buffer, rows: int) -> None:
    """Replace a square matrix M by (M + M^H) / 2."""
    for j in loop(rows):
        for k in loop(j + 1):
            mean = (matrix[j * rows + k] + conj(matrix[k * rows + j])) * 0.5
            matrix[j * rows + k], matrix[k * rows + j] = mean, conj(mean)
