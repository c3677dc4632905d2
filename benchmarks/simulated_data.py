"""Simulated experiments of each kind that `estimate` reads, by the Born rule."""

import functools
import itertools
import math
import zlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import unitary_group

import nlm_plugin as nlm
from nlm_plugin.experiment import Expectations, ProjectorCounts, basis, settings
from nlm_plugin.reading.measured.operators import gell_mann

CONFUSION = np.kron([[0.97, 0.03], [0.08, 0.92]], [[0.98, 0.02], [0.05, 0.95]])
QUTRIT_CONFUSION = np.array([[0.98, 0.015, 0.005], [0.05, 0.93, 0.02], [0.02, 0.08, 0.9]])
KETS = {"H": (1, 0), "V": (0, 1), "D": (1, 1), "A": (1, -1), "R": (1, 1j), "L": (1, -1j)}

Data = tuple[Any, dict[str, Any]]
"""The first argument of `estimate`, and its options."""


class State(NamedTuple):
    """Schmidt probabilities on the first half of `dims`, in random bases if `rotated`."""

    name: str
    dims: tuple[int, ...]
    spectrum: tuple[float, ...]
    rotated: bool = False


def generator_for(seed: int, key: object) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(repr(key).encode())])


def amplitudes(state: State, seed: int) -> np.ndarray:
    half = len(state.dims) // 2
    shape = math.prod(state.dims[:half]), math.prod(state.dims[half:])
    matrix = np.sqrt(state.spectrum)[:, None] * np.eye(*shape)
    if state.rotated:
        generator = generator_for(seed, state.name)
        left, right = (unitary_group.rvs(size, random_state=generator) for size in shape)
        matrix = left @ matrix @ right
    return matrix.ravel()


def kron(parts: Any) -> np.ndarray:
    return functools.reduce(np.kron, parts)


class Lab:
    """Measures one density matrix. Each kind of data is a method, which gives one experiment."""

    def __init__(
        self, rho: np.ndarray, dims: tuple[int, ...], shots: int, generator: np.random.Generator
    ) -> None:
        self.rho, self.dims, self.shots, self.generator = rho, dims, shots, generator
        self.outcomes = ["".join(map(str, levels)) for levels in np.ndindex(dims)]
        self.kets = {setting: kron(map(basis, setting, dims)) for setting in settings(dims)}
        self.table = {setting: self.born(kets) for setting, kets in self.kets.items()}

    @property
    def confusion(self) -> np.ndarray:
        return CONFUSION if self.dims[0] == 2 else np.kron(QUTRIT_CONFUSION, QUTRIT_CONFUSION)

    def born(self, kets: np.ndarray) -> np.ndarray:
        return np.abs(((kets.conj() @ self.rho) * kets).sum(axis=-1))

    def draw(self, p: np.ndarray, shots: int | None = None) -> np.ndarray:
        return self.generator.multinomial(self.shots if shots is None else shots, p / p.sum())

    def sample(self, p: np.ndarray) -> dict[str, int]:
        return dict(zip(self.outcomes, self.draw(p).tolist(), strict=True))

    def counts(self) -> Data:
        return {setting: self.sample(p) for setting, p in self.table.items()}, {}

    def one_side(self) -> Data:
        sides = settings(self.dims, side=[0])
        return {each: self.sample(self.table[each.replace("I", "Z")]) for each in sides}, {}

    def calibrated(self) -> Data:
        counts = {setting: self.sample(p @ self.confusion) for setting, p in self.table.items()}
        readout = {
            self.outcomes[level]: self.sample(self.confusion[level])
            for level in range(0, len(self.outcomes), self.dims[0] + 1)
        }
        return counts, {"readout": readout}

    def expectations(self) -> Data:
        """Pauli or Gell-Mann products, each averaged over a run of its own."""
        values = {}
        for numbers in list(np.ndindex(*(dim**2 for dim in self.dims)))[1:]:
            eigenvalues, kets = _eigensystem(numbers, self.dims)
            name = " ".join(f"L{number}" for number in numbers)
            values[name] = eigenvalues @ self.draw(self.born(kets)) / self.shots
        return Expectations(values), {"shots": self.shots}

    def projectors(self) -> Data:
        events = self.generator.poisson(self.shots * np.concatenate(list(self.table.values())))
        return ProjectorCounts(np.vstack(list(self.kets.values())), events), {}

    def efficiencies(self) -> Data:
        """The second detectors see 80% and 60%, and the rate varies by 20% between settings."""
        seen = np.array([[1, 0.8, 0.9], [1, 0.6, 0.7]])[:, : self.dims[0]].tolist()
        rates = self.shots * self.generator.uniform(0.8, 1.2, len(self.table))
        events = self.generator.poisson(rates[:, None] * list(self.table.values()) * kron(seen))
        return dict(zip(self.table, events, strict=True)), {"efficiencies": seen}

    def accidentals(self) -> Data:
        """16 polarisations for 1 to 2 s each. Chance adds 5% of the pairs' rate to each count."""
        records, window = [], 5.0
        for name in map("".join, itertools.product("HVDR", repeat=2)):
            time = self.generator.uniform(1, 2)
            singles = self.generator.poisson(time * math.sqrt(0.05e9 * self.shots / window), 2)
            mean = time * self.shots * (self.born(_polarised(name)) + 0.05)
            fields = name, self.generator.poisson(mean), time, singles
            records.append(
                dict(zip(("projector", "count", "exposure", "singles"), fields, strict=True))
            )
        return records, {"window": window}

    def two_detectors(self) -> Data:
        """The Kwiat program's JSON, with 4% crosstalk and second detectors at 80% and 70%."""
        leak, seen, records = [[0.96, 0.04], [0.04, 0.96]], [1, 1, 0.8, 0.7], []
        for first, second in itertools.product(("HV", "DA", "RL"), repeat=2):
            names = [a + b for a in first for b in second]
            shares = np.kron(leak, leak) @ self.born(np.array(list(map(_polarised, names))))
            for name, share, (a, b) in zip(names, shares, np.ndindex(2, 2), strict=True):
                used = [2 * a, 2 * b + 1]
                count = self.generator.poisson(self.shots * share * seen[used[0]] * seen[used[1]])
                records.append(
                    {"basis": list(name), "counts": [0, 0, count], "detectors_used": used}
                )
        stated = {"relative_efficiency": np.outer(seen, seen), "crosstalk": [leak, leak]}
        return {"n_detectors_per_qubit": 2, "data": records, **stated}, {}

    def quasi_probabilities(self) -> Data:
        """Readout errors, undone by the inverse matrix."""
        inverse = np.linalg.inv(self.confusion) / self.shots
        table = {
            setting: self.draw(p @ self.confusion) @ inverse for setting, p in self.table.items()
        }
        return table, {"shots": self.shots}

    def shadow(self) -> Data:
        """`shots` single shots in all, each in a random setting."""
        drawn = zip(self.table.items(), self.draw(np.ones(len(self.table))), strict=True)
        return {setting: self.draw(p, shots) for (setting, p), shots in drawn if shots}, {}

    def regions(self) -> Data:
        """A shadow of four sites: the pair on sites 0 and 2, and a Bell pair on the others."""
        dim, dims = self.dims[0], self.dims * 2
        if not hasattr(self, "register"):
            bell = np.outer(np.eye(dim), np.eye(dim)) / dim
            rho = np.kron(self.rho, bell).reshape(dims * 2).transpose(0, 2, 1, 3, 4, 6, 5, 7)
            with nlm.limits(tomography_dimension=dim**4):
                self.register = Lab(rho.reshape(dim**4, -1), dims, self.shots, self.generator)
        return self.register.shadow()[0], {"dims": dims, "cut": [0], "against": [2]}

    def random_bases(self, each: int = 50) -> Data:
        """`shots` shots in all, `each` in one Haar-random local basis."""
        runs = self.shots // each
        first, second = (unitary_group.rvs(dim, runs, self.generator) for dim in self.dims)
        kets = np.einsum("rij,rkl->rikjl", first, second).reshape(runs, *self.rho.shape).conj()
        counts = self.generator.multinomial(each, self.born(kets) * (1 - 1e-12))
        levels = [np.repeat(list(np.ndindex(self.dims)), row, axis=0) for row in counts]
        return {"rotations": np.stack([first, second], 1), "results": np.array(levels)}, {}

    def random_single_shots(self) -> Data:
        return self.random_bases(1)

    def pulses(self) -> Data:
        """Nine rotations of each qutrit between neighbouring levels, with readout errors."""
        half, flip = math.pi / 2, math.pi
        steps = [[], [(0, half, 1)], [(0, half, 1j)], [(0, flip, 1)]]
        steps += [[(0, flip, 1)] * flipped + [(1, half, p)] for flipped in (0, 1) for p in (1, 1j)]
        steps += [[(1, flip, 1)]]
        pulses = {f"R{number}": _pulses(each) for number, each in enumerate(steps)}
        counts = {}
        for first, second in itertools.product(pulses, repeat=2):
            kets = np.kron(pulses[first], pulses[second]).conj()
            counts[f"{first} {second}"] = self.draw(self.born(kets) @ self.confusion)
        return {"rotations": pulses, "counts": counts}, {"readout": QUTRIT_CONFUSION}

    def kind(self, name: str) -> Callable[[], Data]:
        return getattr(self, name.replace(" ", "_").replace("-", "_"))


@functools.cache
def _eigensystem(numbers: tuple[int, ...], dims: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    values, vectors = np.linalg.eigh(
        kron(gell_mann(d)[n] for n, d in zip(numbers, dims, strict=True))
    )
    return values, vectors.T


def _polarised(name: str) -> np.ndarray:
    ket = kron(KETS[letter] for letter in name)
    return ket / np.linalg.norm(ket)


def _pulses(steps: list[tuple[int, float, complex]]) -> np.ndarray:
    """Rotations, in order, each by an angle between a level and the next, about x or y."""
    total = np.eye(3, dtype=complex)
    for level, angle, phase in steps:
        cos, sin = math.cos(angle / 2), -1j * math.sin(angle / 2)
        block = [[cos, sin * np.conj(phase)], [sin * phase, cos]]
        total[level : level + 2] = block @ total[level : level + 2]
    return total
