"""Timing and printing that the benchmarks share."""

import multiprocessing
import re
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path


def best_time(function: Callable[[], object], repeats: int = 3) -> float:
    """The shortest wall time of `repeats` calls, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_memory() -> float:
    """This process's peak in MB. Unlike getrusage, it does not start from the parent's."""
    peak = re.findall(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text())
    return int(peak[0]) * 1024 / 1e6


def _measured(function: Callable[[], object], repeats: int) -> tuple[float, float]:
    return best_time(function, repeats), peak_memory()


def alone(function: Callable[[], object], repeats: int = 1) -> tuple[float, float]:
    """The time in seconds, and the peak memory in MB, of a fresh process. Needs Linux."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, function, repeats).result()


def show(work: str, ours: float, theirs: float, target: str) -> None:
    """Print two times in seconds and their ratio beside the target."""
    ratio = f"{theirs / ours:,.1f}x faster" if ours < theirs else f"{ours / theirs:.2f}x its time"
    print(f"{work}: {ours:.4g} s against {theirs:.4g} s, {ratio} (target: {target})", flush=True)


def paired_times(
    ours: Callable[[], object], theirs: Callable[[], object], repeats: int = 3
) -> tuple[float, float]:
    """The best time of each, from calls that take turns, so that both meet the same load."""
    times = [(best_time(ours, 1), best_time(theirs, 1)) for _ in range(repeats)]
    return min(first for first, _ in times), min(second for _, second in times)
