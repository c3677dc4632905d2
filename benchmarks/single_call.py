"""One `analyze` of small states and of large ones, against an earlier release.

Usage: python benchmarks/single_call.py FOLDER [QUBITS]

FOLDER holds the package as released, as from `git worktree add FOLDER ecbe1f1`. The two versions
take turns, each in a process of its own. Needs Linux.
"""

import os
import subprocess
import sys
import time
import timeit
from functools import partial
from pathlib import Path

import numpy as np
from timing import show

import nlm_plugin as nlm

SMALL = {
    "two qubits": 4,
    "two qutrits": 9,
    "three qubits": 8,
    "four qubits": 16,
    "two ququints": 25,
    "three qutrits": 27,
    "six qubits": 64,
}
LARGE = (
    ("random", 1, "1.8x faster"),
    ("decaying", 1e-9, "no slower"),
    ("a tenth of the rank", 1e-120, "2x faster"),
)
_ROUNDS = 40


def state_of(size: int, decay: float) -> np.ndarray:
    """A random state, whose Schmidt coefficients are made to fall by a further factor `decay`."""
    state = np.random.default_rng(0).normal(size=2 * size).view(complex)
    state *= np.geomspace(1, decay, size)
    return state / np.linalg.norm(state)


def serve() -> None:
    """Answer each line of standard input with the CPU time of one call."""
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})  # both versions on the same core
    for line in sys.stdin:
        size, decay, calls = line.split()
        call = partial(nlm.analyze, state_of(int(size), float(decay)))
        print(
            timeit.timeit(call, timer=time.process_time, number=int(calls)) / int(calls), flush=True
        )


def start(folder: Path) -> subprocess.Popen:
    environment = {**os.environ, "PYTHONPATH": str(folder)}
    command = [sys.executable, __file__, "--serve"]
    pipe = subprocess.PIPE
    return subprocess.Popen(command, env=environment, stdin=pipe, stdout=pipe, text=True)


def ask(process: subprocess.Popen, size: int, decay: float = 1, calls: int = 10) -> float:
    print(size, decay, calls, file=process.stdin, flush=True)
    return float(process.stdout.readline())


def main(released: str, qubits: str = "22") -> None:
    with start(Path(nlm.__file__).parents[1]) as ours, start(Path(released).resolve()) as theirs:
        for name, size in SMALL.items():
            times = np.min([(ask(ours, size), ask(theirs, size)) for _ in range(_ROUNDS)], axis=0)
            show(f"analyze of {name}, against the release", *times, "2x faster")
        for name, decay, target in LARGE:
            times = (ask(process, 2 ** int(qubits), decay, 1) for process in (ours, theirs))
            show(f"analyze of {qubits} qubits, {name}, against the release", *times, target)


if __name__ == "__main__":
    serve() if sys.argv[1:] == ["--serve"] else main(*sys.argv[1:])
