"""The quantities beside the bipartite NLM: their times, and how often they are right.

python benchmarks/measures.py             the times of the default calls
python benchmarks/measures.py starts      how often the multipartite search finds the best minimum
python benchmarks/measures.py coverage    how often two errors of sampled_magic hold the true value
"""

import argparse
import functools
import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from timing import best_time

import nlm_plugin as nlm

RNG = np.random.default_rng(0)
PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


def gaussian(*shape: int) -> Any:
    return RNG.normal(size=shape) + 1j * RNG.normal(size=shape)


def normalised(vector: Any) -> Any:
    return vector / np.linalg.norm(vector)


def random_chain(sites: int, bond: int, dim: int = 2) -> list[Any]:
    bonds = [1, *[bond] * (sites - 1), 1]
    return [gaussian(bonds[site], dim, bonds[site + 1]) for site in range(sites)]


def vector_of(tensors: list[Any]) -> Any:
    return normalised(functools.reduce(lambda a, b: np.tensordot(a, b, 1), tensors).ravel())


def contracted_magic(tensors: list[Any]) -> float:
    """The exact M2 of a chain of qubits with a small bond, from four copies of <P>."""
    copies, norm, logarithm = np.ones((1,) * 4), np.ones(1), 0.0
    for tensor in tensors:
        steps = np.einsum("lsr,pst,mtq->plmrq", tensor.conj(), PAULIS, tensor)
        steps = steps.reshape(4, len(tensor) ** 2, -1)
        copies = sum(
            functools.reduce(lambda a, b: np.tensordot(a, b, (0, 0)), [step] * 4, copies)
            for step in steps
        )
        norm = norm @ steps[0]
        sizes = np.abs(copies).max(), np.abs(norm).max()
        copies, norm = copies / sizes[0], norm / sizes[1]
        logarithm += math.log(sizes[0] / sizes[1] ** 4 / 2)
    return -logarithm


def times() -> None:
    sites = np.arange(1, 1001)
    orbitals = np.sin(np.pi * np.outer(sites, sites[:500]) / 1001) * math.sqrt(2 / 1001)
    hopping, scrambled = orbitals @ orbitals.T, np.linalg.qr(gaussian(1000, 500))[0]
    scrambled = scrambled @ scrambled.conj().T
    state, chain = normalised(gaussian(256)), nlm.from_tensors(random_chain(100, 32))
    gate = np.linalg.qr(gaussian(16, 16))[0]
    calls = {
        "multipartite, 8 random qubits": lambda: nlm.multipartite(state),
        "1,000 modes, hopping chain": lambda: nlm.analyze(nlm.from_covariance(hopping)).bounds,
        "1,000 modes, random state": lambda: nlm.analyze(nlm.from_covariance(scrambled)).bounds,
        "gate power, two qubits a side": lambda: nlm.gate_power(gate),
        "10,000 samples, 100 sites, complex bond 32": lambda: nlm.sampled_magic(chain),
    }
    for name, call in calls.items():
        seconds = best_time(lambda name=name, call=call: print(f"{name}: {call()!r}", end=""), 1)
        print(f" in {seconds:.2g} s", flush=True)


def searches(each: int) -> Iterator[tuple[str, list[Any], Any]]:
    """Families of states, with their parts."""
    for count in (3, 5, 8):
        yield f"{count} random qubits", [normalised(gaussian(2**count)) for _ in range(each)], None
    ones = np.bitwise_count(np.arange(256))
    yield "8 qubits, Dicke", [normalised(1.0 * (ones == k % 4 + 1)) for k in range(each)], None
    yield "3 random qutrits", [normalised(gaussian(27)) for _ in range(each)], None
    pairs = [[0, 1], [2, 3], [4, 5]]
    yield "3 pairs of qubits", [normalised(gaussian(64)) for _ in range(each)], pairs


def starts(runs: int) -> None:
    """The best known minimum is the least of the default run and one with four times the starts."""
    for name, states, parts in searches(runs):
        found, shares = 0, []
        for state in states:
            default = nlm.multipartite(state, parts)
            longer = nlm.multipartite(state, parts, starts=4 * default.starts, seed=1)
            found += default.value <= longer.value + 1e-8
            shares.append(longer.hits / longer.starts)
        least = f"lowest share of starts at the minimum {min(shares):.0%}"
        print(f"{name}: found in {found} of {len(states)}; {least}", flush=True)


def chains() -> Iterator[tuple[str, Any, dict[int, float]]]:
    """States, with their exact entropies by order."""
    small = {
        "12 qubits, bond 4": vector_of(random_chain(12, 4)),
        "6 qutrits, bond 3": vector_of(random_chain(6, 3, 3)),
        "8 random qubits": normalised(gaussian(256)),
        "8 qubits of odd parity": normalised(
            gaussian(256) * (np.bitwise_count(np.arange(256)) % 2)
        ),
        "8 qubits near |0>": normalised(np.eye(256)[0] + 0.003 * gaussian(256)),
    }
    for name, vector in small.items():
        yield name, vector, {k: nlm.stabilizer_renyi_entropy(vector, k) for k in (1, 2)}
    tensors = random_chain(100, 2)
    yield "100 qubits, bond 2", nlm.from_tensors(tensors), {2: contracted_magic(tensors)}
    # CZ between neighbours: the bond carries each site's level to the next.
    signs = np.einsum("ls,s,sr->lsr", [[1, 1], [1, -1]], [1, 1j**0.5], np.eye(2))
    cluster = nlm.from_tensors([signs[:1], *[signs] * 38, signs.sum(axis=2)])
    yield "40 T states under CZ", cluster, {1: 20 * math.log(2), 2: 40 * math.log(4 / 3)}


def coverage(runs: int, samples: int) -> None:
    warnings.simplefilter("ignore", nlm.NLMWarning)
    for name, source, exact in chains():
        for alpha, truth in exact.items():
            results = [
                nlm.sampled_magic(source, alpha=alpha, samples=samples, seed=seed)
                for seed in range(runs)
            ]
            held = [abs(each.value - truth) <= 2 * each.error for each in results if each.reliable]
            error = np.median([each.error for each in results])
            print(
                f"{name}, M{alpha} = {truth:.4g} +- {error:.2g}: {runs - len(held)} of {runs} "
                f"warned, and two errors held it in {sum(held)} of the other {len(held)}",
                flush=True,
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", nargs="?", choices=("times", "starts", "coverage"))
    parser.add_argument("--runs", type=int, help="the states or seeds for each row")
    parser.add_argument("--samples", type=int, default=1000)
    arguments = parser.parse_args()
    if arguments.table == "starts":
        starts(arguments.runs or 1)
    elif arguments.table == "coverage":
        coverage(arguments.runs or 40, arguments.samples)
    else:
        times()
