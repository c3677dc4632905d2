"""How much `estimate` certifies, and how often it certifies what is not there.

`power` and `roof` compare with the reference table. `false` draws states without non-local magic.
`coverage` counts limits above the true roof, on two-qubit states whose roof is known.
"""

import argparse
import itertools
import time
import warnings
from collections import Counter

import numpy as np
from noisy_states import TABLE, WITHOUT_MAGIC, in_random_bases, without_magic
from simulated_data import Lab, generator_for

import nlm_plugin as nlm
from nlm_plugin.core.progress import progress_bar
from nlm_plugin.experiment import summary

SHOTS = (100, 1_000, 10_000, 100_000)
SHARED = (
    "counts", "calibrated", "expectations", "projectors", "efficiencies", "quasi-probabilities",
    "shadow", "regions", "random bases",
)  # fmt: skip
KINDS = {2: (*SHARED, "accidentals", "two detectors"), 3: (*SHARED, "pulses")}


def estimated(
    rho: np.ndarray, kind: str, shots: int, generator: np.random.Generator
) -> nlm.Estimate:
    dims = (round(len(rho) ** 0.5),) * 2
    lab = Lab(rho, dims, shots, generator)
    data, options = lab.random_bases(shots // 50) if kind == "random bases" else lab.kind(kind)()
    return nlm.estimate(data, **{"dims": dims, **options})


def roof(_: int, seed: int) -> None:
    print("| state | one fidelity | our lower bound | our ensemble | reference ensemble | s |")
    print("|---|--:|--:|--:|--:|--:|")
    for row in TABLE:
        start = time.process_time()
        low, high = nlm.analyze(row.density(), dims=row.dims, mixed="roof", seed=seed).bounds
        figures = " | ".join(f"{each:.4f}" for each in (row.lower, low, high, row.upper))
        print(f"| {row.name} | {figures} | {time.process_time() - start:.1f} |", flush=True)


def power(experiments: int, seed: int) -> None:
    seconds, limit = [], summary.certified_limit

    def timed(*arguments: object) -> float:
        start = time.process_time()
        found = limit(*arguments)
        seconds.append(time.process_time() - start)
        return found

    summary.certified_limit = timed
    print("| state | median kept | least kept | added s, at most |\n|---|--:|--:|--:|")
    medians = []
    for row in TABLE:
        generator = generator_for(seed, row)
        states = (in_random_bases(row.density(), generator) for _ in range(experiments))
        kept = [estimated(rho, "counts", 10_000, generator).certified / row.lower for rho in states]
        medians.append(np.median(kept))
        added = max(seconds[-experiments:])
        print(f"| {row.name} | {medians[-1]:.0%} | {min(kept):.0%} | {added:.2f} |", flush=True)
    print(f"\nof one tuned fidelity's bound: {min(medians):.0%} at least (target: 70%), ", end="")
    print(f"{np.median(medians):.0%} at the median (target: 85%)")


def false(experiments: int, seed: int) -> None:
    print("| levels | data | experiments | certified | worst cell | interval excludes 0 |")
    print("|--:|---|--:|--:|--:|--:|")
    for dim, kind in ((dim, kind) for dim, kinds in KINDS.items() for kind in kinds):
        cells, wrong, excluded = list(itertools.product(WITHOUT_MAGIC, SHOTS)), Counter(), 0
        repeats = experiments * (4 if kind == "counts" else 1)
        with progress_bar(len(cells), "cells") as bar:
            for state, shots in cells:
                generator = generator_for(seed, (dim, kind, state, shots))
                for _ in range(repeats):
                    result = estimated(without_magic(state, dim, generator), kind, shots, generator)
                    wrong[state, shots] += result.certified > 0
                    excluded += result.interval[0] > 0
                bar.update()
        total, worst = len(cells) * repeats, f"{max(wrong.values())} of {repeats}"
        print(f"| {dim} | {kind} | {total} | {wrong.total()} | {worst} | {excluded} |", flush=True)


def coverage(experiments: int, seed: int) -> None:
    print("| data | experiments | limits above the roof |\n|---|--:|--:|")
    rows = [row for row in TABLE if row.dims == (2, 2)]
    for kind in KINDS[2]:
        generator, above = generator_for(seed, kind), 0
        for _, row, shots in itertools.product(range(experiments), rows, SHOTS[1:]):
            rho = in_random_bases(row.density(), generator)
            above += estimated(rho, kind, shots, generator).certified > row.upper
        print(f"| {kind} | {experiments * len(rows) * 3} | {above} |", flush=True)


def main() -> None:
    tables = {each.__name__: each for each in (roof, power, false, coverage)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=tables)
    parser.add_argument("--experiments", type=int, default=20, help="repeats of each cell")
    parser.add_argument("--seed", type=int, default=1224)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", nlm.NLMWarning)
    tables[arguments.table](arguments.experiments, arguments.seed)


if __name__ == "__main__":
    main()
