"""Evolve a circuit as a matrix product state."""

import itertools
import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import cast

from nlm_plugin.core.arrays import ComplexArray
from nlm_plugin.core.circuit import Circuit, Gate, Step
from nlm_plugin.core.errors import LimitError
from nlm_plugin.core.limits import check_limit, current_limits
from nlm_plugin.core.progress import progress_bar
from nlm_plugin.core.state import State
from nlm_plugin.simulate.costs import BLOCK, decomposition
from nlm_plugin.simulate.mps.chain import Chain
from nlm_plugin.simulate.mps.foresight import must_outgrow
from nlm_plugin.simulate.mps.ordering import chain_order
from nlm_plugin.simulate.mps.routing import Block, fuse, nearest_first, route
from nlm_plugin.simulate.mps.state import ChainState
from nlm_plugin.simulate.resets import (
    entangled_ancillas,
    gather_resets,
    is_entangled,
    random_reset,
)

_BATCH = 2**15
"""Blocks are fused and ordered this many at a time, which bounds their memory."""

_PATIENCE = 5e5
"""The cost after which it pays to look for a proof that the rest is in vain."""

_STOPS = 8
"""The same after so many stops of a profile, whose spectra are not counted here."""


class ChainEvolution:
    """The state of a circuit's wires as its steps arrive.

    Args:
        circuit: The circuit.
        max_bond: The bond dimension at which to truncate. Without it, a bond past the limit
            `bond_dimension` is refused.
        side: The side of the cut that the order of the wires should suit, if there is one.
        budget: The cost past which to give up with a `LimitError`.
    """

    def __init__(
        self,
        circuit: Circuit,
        max_bond: int | None = None,
        side: Collection[int] | None = None,
        budget: float = math.inf,
    ) -> None:
        self.wires = chain_order(circuit, side)
        self._sites, self._wire_dims = circuit.dims, circuit.wire_dims
        self._dims = [self._wire_dims[wire] for wire in self.wires]
        self.chain = Chain.zeros(self._dims)
        self._positions = {wire: position for position, wire in enumerate(self.wires)}
        self._max_bond, self._budget = max_bond, budget
        self._allowance = math.inf
        self._patience = _PATIENCE if max_bond is None else math.inf
        self._steps = circuit.steps
        self._entries = sum(self._dims)

    def allow(self, cost: float) -> None:
        """Give up with a `LimitError` if the work until the next call passes `cost`."""
        self._allowance = cost

    def run(self, steps: Sequence[Step], progress: bool | None = False) -> None:
        """Advance through `steps`."""
        self._look_ahead(_PATIENCE / _STOPS)
        with progress_bar(sum(len(step.gates) for step in steps), "gates", progress) as bar:
            for kind, items in itertools.groupby(gather_resets(steps), type):
                if kind is Gate:
                    for share in self._apply(cast("Iterator[Gate]", items)):
                        bar.update(share)
                else:
                    for resets in items:
                        self._reset(cast("dict[int, str]", resets))

    def state(self) -> ChainState:
        """The present state of all the wires."""
        chain = self.chain.part(0, len(self.chain))
        return ChainState(dims=self._wire_dims, chain=chain, wires=self.wires)

    def finish(self) -> State:
        """The state of the sites, from which the ancillas must be unentangled."""
        if self.chain.discarded_weight:
            self.chain.refresh()
        state = self.state()
        if is_entangled(state, range(len(self._sites), len(self._wire_dims))):
            raise entangled_ancillas()
        return replace(state, dims=self._sites)

    def _reset(self, resets: dict[int, str]) -> None:
        state = self.state()
        if is_entangled(state, resets):
            wire = next((w for w in resets if is_entangled(state, [w])), next(iter(resets)))
            raise random_reset(resets[wire], wire)
        for wire in resets:
            self.chain.reset(self._positions[wire])
        self.chain.refresh()

    def _apply(self, gates: Iterable[Gate]) -> Iterator[int]:
        """Apply unitary gates, and yield on the way how many more of them are done."""
        done = 0

        def placed() -> Iterator[tuple[list[int], ComplexArray]]:
            nonlocal done
            for gate in gates:
                done += 1
                if gate.wires and gate.matrix is not None:
                    yield [self._positions[wire] for wire in gate.wires], gate.matrix

        routed, reported = route(placed(), self._dims), 0
        while batch := fuse(itertools.islice(routed, _BATCH)):
            self._spend(BLOCK * len(batch))
            blocks, first = nearest_first(batch, self.chain.centre), reported
            for count, (block, after) in enumerate(itertools.zip_longest(blocks, blocks[1:]), 1):
                self._apply_block(block, leftwards=after is not None and after.start < block.start)
                reached = first + (done - first) * count // len(blocks)
                yield reached - reported
                reported = reached

    def _apply_block(self, block: Block, *, leftwards: bool) -> None:
        chain, start, stop = self.chain, block.start, block.stop
        if len(block.dims) == 1:  # this keeps an isometry one
            chain.tensors[start] = block.matrix @ chain.tensors[start]
            return
        left, right = len(chain.tensors[start]), chain.tensors[stop - 1].shape[2]
        size = len(block.matrix)
        self._spend(
            sum(
                decomposition(left * rows, size // rows * right)
                for rows in itertools.accumulate(block.dims[:-1], int.__mul__)
            )
        )
        _check_entries(left * size * right)
        before = sum(tensor.size for tensor in chain.tensors[start:stop])
        merged = chain.merged(start, stop)
        product = block.matrix @ merged.reshape(len(merged), size, -1)
        product = product.reshape(len(merged), *block.dims, -1)
        chain.split(start, product, self._max_bond, leftwards=leftwards)
        self._entries += sum(tensor.size for tensor in chain.tensors[start:stop]) - before
        _check_entries(self._entries)

    def _spend(self, cost: float) -> None:
        self._budget -= cost
        self._allowance -= cost
        if min(self._budget, self._allowance) < 0:
            raise LimitError("the matrix product state costs more than its alternative")
        self._look_ahead(cost)

    def _look_ahead(self, cost: float) -> None:
        self._patience -= cost
        if self._patience < 0:
            self._patience, most = math.inf, current_limits().bond_dimension
            gates = (gate for step in self._steps for gate in step.gates)
            if must_outgrow(gates, self.wires, self._wire_dims, most):
                what = f"the matrix product state reaches bond dimension {most + 1} or more"
                check_limit("bond_dimension", most + 1, what, "truncate it with max_bond=...")


def _check_entries(entries: int) -> None:
    size = math.log2(max(entries, 1))
    what = f"the matrix product state needs the memory of a dense state of {size:.1f} qubits"
    check_limit("dense_qubits", size, what, "truncate it with max_bond=...")
