"""Show cheaply that a chain must outgrow its bond dimension, before it spends minutes on that.

Many circuits, as QAOA, open with gates on pairs that commute, since each wire only controls them
in one basis. The state after them has a weight for each level of each wire, and a phase for each
gate. So the density matrix of a few wires on one side of a bond is a product of one factor for
each wire on the other side.

The remaining wires of the first side are taken as measured, which changes only local phases. No
local measurement raises the mean weight beyond the largest k Schmidt terms (Vidal, Phys. Rev.
Lett. 83, 1046). That weight of the few wires is therefore a lower bound for the bond.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from nlm_plugin.core.arrays import ComplexArray, RealArray
from nlm_plugin.core.circuit import Gate
from nlm_plugin.simulate.controls import basis_before

_MOST_ROWS = 1024
_MOST_GATES = 20_000
_SURE_WEIGHT = 1e-12
"""Far more than a chain drops in silence, and than the round-off of the eigenvalues."""

_Pair = tuple[int, ...]
_Links = dict[int, dict[int, ComplexArray]]
"""For a wire and a partner, the phase for each level of the one and of the other."""


@dataclass
class _Stretch:
    """Gates that follow one another on the same wires. Only those on two have a `matrix`."""

    wires: _Pair
    matrix: ComplexArray | None


def must_outgrow(
    gates: Iterable[Gate], wires: Sequence[int], dims: Sequence[int], most: int
) -> bool:
    """Whether `gates` surely take a bond of a chain in the order `wires` past `most`."""
    if most >= _MOST_ROWS or sum(math.log(dims[wire]) for wire in wires) <= 2 * math.log(most):
        return False
    weights: dict[int, RealArray] = {}
    phases = list(_phases(_runs(gates, dims), dims, weights))
    left = _left_of_busiest_bond([pair for pair, phase in phases if phase is not None], wires, dims)
    links: _Links = defaultdict(dict)
    for pair, phase in phases:
        if 0 < len(left.intersection(pair)) < len(pair):
            if phase is None:  # the chain never holds the later gates without this one
                break
            own, other = pair if pair[0] in left else pair[::-1]
            links[own][other] = links[own].get(other, 1) * (phase if own == pair[0] else phase.T)
    eigenvalues = _eigenvalues(links, weights, most)
    return bool(eigenvalues[:-most].sum() > _SURE_WEIGHT)


def _runs(gates: Iterable[Gate], dims: Sequence[int]) -> list[_Stretch]:
    """The gates before any reset, each run with the gates on single wires that precede it."""
    runs: list[_Stretch] = []
    latest: dict[int, _Stretch] = {}
    single: dict[int, ComplexArray] = {}
    for gate in itertools.islice(gates, _MOST_GATES):
        wires, matrix = gate.wires, gate.matrix
        if matrix is None:
            break
        if len(wires) == 1:
            single[wires[0]] = matrix @ single[wires[0]] if wires[0] in single else matrix
        elif len(wires) == 2:
            matrix = matrix @ np.kron(*(single.pop(wire, np.eye(dims[wire])) for wire in wires))
            run = latest.get(wires[0])
            if run is None or run.matrix is None or run is not latest.get(wires[1]):
                runs.append(_Stretch(wires, matrix))
                latest.update(dict.fromkeys(wires, runs[-1]))
                continue
            if run.wires != wires:
                tensor = matrix.reshape([dims[wire] for wire in wires] * 2)
                matrix = tensor.transpose(1, 0, 3, 2).reshape(matrix.shape)
            run.matrix = matrix @ run.matrix
        else:
            runs.append(_Stretch(wires, None))
            latest.update(dict.fromkeys(wires, runs[-1]))
    return runs


def _phases(
    runs: list[_Stretch], dims: Sequence[int], weights: dict[int, RealArray]
) -> Iterator[tuple[_Pair, ComplexArray | None]]:
    """The phases of each run, or None if it or one before it does not commute. Fills `weights`."""
    bases: dict[int, ComplexArray] = {}
    closed: set[int] = set()
    for run in runs:
        found = _diagonal(run, dims, bases) if closed.isdisjoint(run.wires) else None
        if found is None:
            closed.update(run.wires)
            yield run.wires, None
            continue
        phase, before, after = found
        for wire, old, new in zip(run.wires, before, after, strict=True):
            weights.setdefault(wire, np.abs(old[0]) ** 2)
            bases[wire] = new
        yield run.wires, phase


def _diagonal(
    run: _Stretch, dims: Sequence[int], bases: dict[int, ComplexArray]
) -> tuple[ComplexArray, list[ComplexArray], list[ComplexArray]] | None:
    """The phases with which a run carries the bases of its wires to others, and both bases."""
    if run.matrix is None:
        return None
    shape, before, after = tuple(dims[wire] for wire in run.wires), [], []
    for axis, wire in enumerate(run.wires):
        old = bases[wire] if wire in bases else basis_before(run.matrix, shape, axis, None)
        if old is None or (new := basis_before(run.matrix.conj().T, shape, axis, old)) is None:
            return None
        before.append(old)
        after.append(new)
    phase = np.diag(np.kron(*after).conj().T @ run.matrix @ np.kron(*before))
    return (phase.reshape(shape), before, after) if np.abs(phase).min() > 1 - 1e-12 else None


def _left_of_busiest_bond(
    pairs: list[_Pair], wires: Sequence[int], dims: Sequence[int]
) -> set[int]:
    """The wires before the bond at which both sides have the most levels with a partner across."""
    positions = {wire: position for position, wire in enumerate(wires)}
    first, last = list(range(len(wires))), list(range(len(wires)))
    for pair in pairs:
        low, high = sorted(positions[wire] for wire in pair)
        first[high], last[low] = min(first[high], low), max(last[low], high)
    sides = np.zeros((2, len(wires)))
    for position, wire in enumerate(wires):
        sides[0, position : last[position]] += math.log(dims[wire])
        sides[1, first[position] : position] += math.log(dims[wire])
    return set(wires[: sides.min(axis=0).argmax() + 1])


def _eigenvalues(links: _Links, weights: dict[int, RealArray], most: int) -> RealArray:
    """The ascending spectrum of as many wires of `links` as fit, if it is longer than `most`."""
    partners = sorted({other for own in links.values() for other in own})
    ends = np.cumsum([0, *(len(weights[other]) for other in partners)])
    columns = dict(zip(partners, map(slice, ends[:-1], ends[1:]), strict=True))
    # A row holds the phases that some levels of the chosen wires give to every partner's levels.
    rows = np.ones((1, ends[-1]), dtype=np.complex128)
    chances: RealArray = np.ones(1)
    mixer = np.exp(1j * np.sqrt(np.arange(2, ends[-1] + 2) ** 3))
    for wire in _most_telling_first(links, weights)[:64]:
        own = np.ones((len(weights[wire]), ends[-1]), dtype=np.complex128)
        for other, phase in links[wire].items():
            own[:, columns[other]] = phase / phase[:, :1]
        keys = (rows @ (own * mixer).T).ravel().round(9)
        _, kept, merged = np.unique(keys, return_index=True, return_inverse=True)
        if len(kept) <= _MOST_ROWS:  # equal rows merge, so many wires fit if they are alike
            rows = rows[kept // len(own)] * own[kept % len(own)]
            chances = np.bincount(merged, np.outer(chances, weights[wire]).ravel()).astype(float)
    if len(rows) <= most:
        return np.zeros(0)
    density = np.sqrt(np.outer(chances, chances)).astype(np.complex128)
    for other in partners:
        if np.abs((block := rows[:, columns[other]]) - block[0]).max() > 1e-12:
            density *= (block * weights[other]) @ block.conj().T
    return np.linalg.eigvalsh(density)


def _most_telling_first(links: _Links, weights: dict[int, RealArray]) -> list[int]:
    """The most entangled wires first, and among them those with a partner of their own."""

    def purity(wire: int) -> float:
        overlaps = (
            (phase * weights[other]) @ phase.conj().T for other, phase in links[wire].items()
        )
        return float(weights[wire] @ np.abs(math.prod(overlaps)) ** 2 @ weights[wire])

    taken: set[int] = set()
    first, rest = list[int](), list[int]()
    for wire in sorted(links, key=purity):
        if free := links[wire].keys() - taken:
            taken.add(min(free))
        (first if free else rest).append(wire)
    return first + rest
