"""Dense simulation of the common circuit, in double precision and for any dimensions."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nlm_plugin.core.accuracy import DOUBLE_TOLERANCE
from nlm_plugin.core.arrays import ComplexArray
from nlm_plugin.core.circuit import Circuit, Step
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.progress import progress_bar
from nlm_plugin.core.state import Factor, PureState, Spectrum, State
from nlm_plugin.simulate.products import product_factor
from nlm_plugin.simulate.resets import (
    ENTANGLED_WEIGHT,
    entangled_ancillas,
    gather_resets,
    random_reset,
)

_FUSED_DIMENSION = 32
"""Neighbouring gates are multiplied up to this size, which saves passes over the amplitudes."""

_PARKING_SIZE = 2**10
"""From this many amplitudes on, a routed circuit's unentangled wires are held apart."""


@dataclass(frozen=True, eq=False, kw_only=True)
class PaddedState(State):
    """A dense state of some sites, with all the others unentangled and taking no memory.

    Attributes:
        active: The sites that `amplitudes` describe, most significant first.
        amplitudes: Their flat, normalised vector.
    """

    active: tuple[int, ...]
    amplitudes: ComplexArray

    def factor(self, sites: tuple[int, ...]) -> Factor:
        held = [site for site in sites if site in self.active]
        dims = tuple(self.dims[site] for site in self.active)
        axes = tuple(map(self.active.index, held))
        part = PureState(amplitudes=self.amplitudes, dims=dims).factor(axes)
        return product_factor(self.dims, sites, [(held, part)])

    def spectrum(self, cut: tuple[int, ...]) -> Spectrum:
        inside = set(cut)
        axes = tuple(axis for axis, site in enumerate(self.active) if site in inside)
        dims = tuple(self.dims[site] for site in self.active)
        return PureState(amplitudes=self.amplitudes, dims=dims).spectrum(axes)


class _Block(NamedTuple):
    """An array with one leading axis for each wire. A fused gate has one more, for its input."""

    wires: tuple[int, ...]
    array: ComplexArray

    def rows(self, wires: Sequence[int]) -> tuple[tuple[int, ...], ComplexArray]:
        """The other wires, and the array with the axes of `wires` moved to the front."""
        front = [self.wires.index(wire) for wire in wires]
        back = [axis for axis in range(self.array.ndim) if axis not in front]
        others = tuple(wire for wire in self.wires if wire not in wires)
        return others, self.array.transpose(front + back)

    def leading(self, wires: tuple[int, ...]) -> "_Block":
        """The same block, laid out in memory with the axes of `wires` first."""
        others, array = self.rows(wires)
        return _Block(wires + others, np.asarray(array, order="C"))

    def times(self, matrix: ComplexArray, wires: tuple[int, ...]) -> "_Block":
        """The block after `matrix` acts on `wires`. Axes stay moved, which saves a copy."""
        others, array = self.rows(wires)
        product = matrix.reshape(-1, matrix.shape[-1]) @ array.reshape(matrix.shape[-1], -1)
        return _Block(wires + others, product.reshape(array.shape))


class DenseEvolution:
    """The state of a circuit's wires as gates arrive. A wire costs nothing until it is used.

    Routing leaves a trail of ancillas that swaps passed through. They are unentangled again, so
    they are parked as vectors of their own, and the array stays about as small as the sites.
    """

    def __init__(self, circuit: Circuit) -> None:
        self._sites, self._dims = len(circuit.dims), circuit.wire_dims
        self._parks = circuit.routed and circuit.ancillas > 0
        self._parked: dict[int, ComplexArray] = {}
        self._state = _Block((), np.ones((), dtype=np.complex128))
        self._waiting: dict[int, _Block] = {}  # by wire: fused gates not yet applied

    def run(self, steps: Sequence[Step], progress: bool | None = False) -> None:
        """Advance through `steps`."""
        with progress_bar(sum(len(step.gates) for step in steps), "gates", progress) as bar:
            for item in gather_resets(steps):
                if isinstance(item, dict):
                    self._reset(item)
                elif item.matrix is not None:
                    self._queue(item.matrix, item.wires)
                bar.update()

    def state(self) -> PaddedState:
        """The present state of all the wires, up to unitaries on the parked ones."""
        self._flush(list(self._waiting))
        wires, array = self._state
        return PaddedState(dims=self._dims, active=wires, amplitudes=array.reshape(-1))

    def finish(self) -> PaddedState:
        """The state of the sites, from which the ancillas must be unentangled."""
        if not self._discard(range(self._sites, len(self._dims))):
            raise entangled_ancillas()
        self._dims, self._parks = self._dims[: self._sites], False
        if self._parked:
            self._join(tuple(self._parked))
        return self.state()

    def _queue(self, matrix: ComplexArray, wires: tuple[int, ...]) -> None:
        if self._size(wires) > _FUSED_DIMENSION:
            self._flush(wires)
            self._apply(matrix, wires)
        else:
            fused = self._fused(wires).times(matrix, wires)
            self._waiting.update(dict.fromkeys(fused.wires, fused))

    def _fused(self, wires: tuple[int, ...]) -> _Block:
        """One gate that covers `wires` and holds all that is waiting on them."""
        while True:
            blocks = {b.wires: b for wire in wires if (b := self._waiting.get(wire)) is not None}
            span = tuple(sorted({*wires, *(wire for held in blocks for wire in held)}))
            if self._size(span) <= _FUSED_DIMENSION:
                break
            largest = max(blocks, key=len)
            self._flush(largest)
        if len(blocks) == 1 and len(next(iter(blocks))) == len(span):
            return next(iter(blocks.values()))
        shape = (*(self._dims[wire] for wire in span), -1)
        fused = _Block(span, np.eye(self._size(span), dtype=np.complex128).reshape(shape))
        for block in blocks.values():
            fused = fused.times(*_as_gate(block))
        return fused

    def _flush(self, wires: Iterable[int]) -> None:
        for wire in wires:
            if (block := self._waiting.get(wire)) is not None:
                self._apply(*_as_gate(block))
                for held in block.wires:
                    del self._waiting[held]

    def _apply(self, matrix: ComplexArray, wires: tuple[int, ...]) -> None:
        fresh = tuple(wire for wire in wires if wire not in self._state.wires)
        if fresh:
            if self._parks and self._state.array.size * self._size(fresh) >= _PARKING_SIZE:
                self._park(wire for wire in self._state.wires if wire not in wires)
            self._join(fresh)
        # Two statements, so that the old array is freed before the product is allocated.
        self._state = self._state.leading(wires)
        self._state = self._state.times(matrix, wires)

    def _join(self, wires: tuple[int, ...]) -> None:
        """Take parked or unused wires into the array."""
        width = math.log2(self._state.array.size * self._size(wires))
        if self._parks:
            what = f"the routed circuit entangles {width:.0f} qubits at once"
            check_limit("dense_qubits", width, what, 'pass method="mps"')
        factor = np.ones((), dtype=np.complex128)
        for wire in wires:
            vector = self._parked.pop(wire, np.eye(1, self._dims[wire])[0])
            factor = np.multiply.outer(factor, vector)
        grown = np.multiply.outer(factor, self._state.array)
        self._state = _Block(wires + self._state.wires, grown)

    def _park(self, wires: Iterable[int]) -> None:
        """Take those of `wires` that are unentangled, to round-off, out of the array."""
        for wire in wires:
            others, array = self._state.rows([wire])
            vector, rest, missed = _factorised(array.reshape(len(array), -1))
            if missed <= DOUBLE_TOLERANCE**2:
                self._parked[wire] = vector
                self._state = _Block(others, rest.reshape(array.shape[1:]))

    def _reset(self, resets: dict[int, str]) -> None:
        if not self._discard(resets):
            wire = next((wire for wire in resets if not self._discard([wire])), min(resets))
            raise random_reset(resets[wire], wire)

    def _discard(self, unwanted: Collection[int]) -> bool:
        """Return wires to |0> if together they are unentangled from the rest, and say whether."""
        self._flush(unwanted)
        for wire in unwanted:
            self._parked.pop(wire, None)
        wires = [wire for wire in self._state.wires if wire in unwanted]
        if not wires:
            return True
        others, array = self._state.rows(wires)
        _, rest, missed = _factorised(array.reshape(self._size(wires), -1))
        if missed > ENTANGLED_WEIGHT:
            return False
        self._state = _Block(others, rest.reshape(array.shape[len(wires) :]))
        return True

    def _size(self, wires: Iterable[int]) -> int:
        return math.prod(self._dims[wire] for wire in wires)


def _factorised(matrix: ComplexArray) -> tuple[ComplexArray, ComplexArray, float]:
    """A column and a unit row whose product is near `matrix`, and the probability it misses."""
    norms = np.linalg.norm(matrix, axis=1)
    row = matrix[norms.argmax()] / norms.max()
    column = matrix @ row.conj()
    residual = np.multiply.outer(column, row)
    residual -= matrix
    return column, row, float(np.vdot(residual, residual).real)


def _as_gate(block: _Block) -> tuple[ComplexArray, tuple[int, ...]]:
    """A fused gate's matrix and wires. Its input axis runs over the wires in ascending order."""
    wires = tuple(sorted(block.wires))
    return block.rows(wires)[1].reshape(-1, block.array.shape[-1]), wires


def used_wires(circuit: Circuit) -> set[int]:
    """The wires that a unitary gate touches."""
    gates = (gate for step in circuit.steps for gate in step.gates)
    return {wire for gate in gates if gate.matrix is not None for wire in gate.wires}


def dense_width(circuit: Circuit, wires: Collection[int]) -> float:
    """log2 of the number of amplitudes of `wires`: what the limit `dense_qubits` bounds."""
    dims = circuit.wire_dims
    return sum(math.log2(dims[wire]) for wire in wires)


def evolved_width(circuit: Circuit) -> float:
    """The `dense_width` that evolving takes. A site that is being swapped holds two wires."""
    width = dense_width(circuit, used_wires(circuit))
    return min(width, 2 * len(circuit.dims)) if circuit.routed else width


def check_dense(circuit: Circuit) -> None:
    """Refuse a circuit whose used wires are past the limit `dense_qubits`."""
    wires, width = used_wires(circuit), evolved_width(circuit)
    size = f"qudits, as many amplitudes as {width:.1f} qubits" if width > len(wires) else "qubits"
    what = f"the circuit uses {len(wires)} {size}"
    check_limit("dense_qubits", width, what, 'pass method="mps" or "auto"')


def simulate_dense(
    circuit: Circuit, *, padded: bool = False, progress: bool | None = False
) -> State:
    """The final state of the sites. The caller checks the size first.

    Args:
        circuit: The circuit.
        padded: Leave unused sites out of the vector, giving a `PaddedState`.
        progress: Whether to show a progress bar; None shows it on long work.
    """
    evolution = DenseEvolution(circuit)
    evolution.run(circuit.steps, progress)
    state = evolution.finish()
    del evolution
    if padded:
        return state
    tensor = np.zeros(circuit.dims, dtype=np.complex128)
    place = tuple(slice(None) if site in state.active else 0 for site in range(tensor.ndim))
    shape = [circuit.dims[site] for site in state.active]
    tensor[place] = state.amplitudes.reshape(shape).transpose(np.argsort(state.active))
    del state
    tensor /= np.linalg.norm(tensor)
    return PureState(amplitudes=tensor.reshape(-1), dims=circuit.dims)
