"""The gradient kernel against one core's arithmetic peak, and how a search grows."""

import re
import tracemalloc
from collections import Counter
from functools import partial
from typing import Any

import numba
import numpy as np
from timing import best_time

import nlm_plugin as nlm
from nlm_plugin.optimize.compiled.fourier import plan_of
from nlm_plugin.optimize.compiled.gradient import moment_and_gradient
from nlm_plugin.optimize.compiled.lanes import LANES, allocate, buffer, join, real
from nlm_plugin.optimize.landscape import landscape_of
from nlm_plugin.surveys.ensembles import draw

BUTTERFLY_OPERATIONS = {3: 16, 4: 16, 5: 48}
"""Real additions and multiplications in the transform of one site."""

ENTRY_OPERATIONS = 6 + 6 + 16
"""For each shift and amplitude: the product, the cube, and two accumulations."""


@numba.njit
def multiply_adds(space: np.ndarray, repeats: int) -> None:
    """Twelve independent chains of fused multiply-adds that never leave AVX-512's registers."""
    x = buffer(space)
    a, b, c, d, e, f, step = x[0], x[1], x[2], x[3], x[4], x[5], x[6]
    for _ in range(repeats):
        a, b, c = a * 0.3 + step, b * 0.3 + step, c * 0.3 + step
        d, e, f = d * 0.3 + step, e * 0.3 + step, f * 0.3 + step
    x[0], x[1], x[2], x[3], x[4], x[5] = a, b, c, d, e, f


@numba.njit
def fewer_multiply_adds(space: np.ndarray, repeats: int) -> None:
    """Six chains. AVX2 has too few registers for twelve, which then understate its peak."""
    x = buffer(space)
    a, b, c, step = x[0], x[1], x[2], real(x[6])
    for _ in range(repeats):
        a, b, c = a * 0.3 + join(step, step), b * 0.3 + join(step, step), c * 0.3 + join(step, step)
    x[0], x[1], x[2] = a, b, c


@numba.njit
def gradients(
    space: np.ndarray, forward: Any, weights: Any, plan: Any, order: int, repeats: int
) -> None:
    matrix, gradient = buffer(space[0]), buffer(space[1])
    work, spare = buffer(space[2]), buffer(space[3])
    for _ in range(repeats):
        moment = moment_and_gradient(matrix, forward, weights, plan, gradient, work, spare, order)
        spare[0] = join(moment, 0.0)


def gradient_rate(size: int, repeats: int = 1000) -> float:
    """Floating-point operations a second."""
    landscape = landscape_of((size,), (size,), True)
    space = allocate(4, size**2)
    space[0] = np.random.default_rng(0).normal(size=space[0].shape)
    arguments = space, landscape.forward, landscape.weights, plan_of((size, size)), 2, repeats
    entry = ENTRY_OPERATIONS + 4 * BUTTERFLY_OPERATIONS[size] / size
    return (
        repeats * LANES * landscape.forward.size * entry / best_time(lambda: gradients(*arguments))
    )


def growth(size: int, count: int) -> str:
    spectra = draw("paper", size, 0, range(count))
    seconds = best_time(lambda: nlm.minimize(spectra, size, starts=64, backend="numba"), 2)
    tracemalloc.start()
    nlm.minimize(spectra, size, starts=64, backend="numba")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{count} spectra {seconds:.3f} s, {peak / 1e6:.1f} MB"


def main() -> None:
    space, repeats = allocate(7), 10**5
    space += 1
    rounds = [  # many short ones, so that each rate meets a moment when the core is free
        [
            repeats * 12 * 2 * LANES / best_time(lambda: multiply_adds(space, repeats)),
            repeats * 6 * 2 * LANES / best_time(lambda: fewer_multiply_adds(space, repeats)),
            *map(gradient_rate, BUTTERFLY_OPERATIONS),
        ]
        for _ in range(60)
    ]
    peak, other, *rates = np.max(rounds, axis=0)
    print(f"one core's peak: {peak / 1e9:.0f} GFLOP/s; with six chains {other / 1e9:.0f}")
    for size, rate in zip(BUTTERFLY_OPERATIONS, rates, strict=True):
        spectra = draw("paper", size, 0, range(100))
        search = best_time(partial(nlm.minimize, spectra, size, backend="numba"))
        print(
            f"gradient at N = {size}: {rate / 1e9:.0f} GFLOP/s, {rate / peak:.0%} of the peak and "
            f"{rate / max(peak, other):.0%} of the higher one (target: 40%); "
            f"minimize with its default starts: {search / 100 * 1e6:.0f} us a spectrum"
        )
    [assembly] = gradients.inspect_asm().values()
    arithmetic = re.findall(r"\bv?(?:add|sub|mul|fn?m(?:add|sub)\d+)([ps]d)\s.*%(.mm)", assembly)
    print("x86 arithmetic instructions (pd is a vector, sd a scalar):", dict(Counter(arithmetic)))
    for size in (3, 8, 13):
        print(f"N = {size}, 64 starts: {growth(size, 10)}; {growth(size, 100)}", flush=True)


if __name__ == "__main__":
    main()
