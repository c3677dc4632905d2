"""The minimum of M2 over local unitaries, by ascents from random starts."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from nlm_plugin.core.arrays import ComplexArray, Dims, RealArray
from nlm_plugin.core.display import listed
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.limits import check_limit
from nlm_plugin.core.units import NATS_PER, magic_of, unit_of
from nlm_plugin.core.validation import check_dims, check_integer, check_probabilities, shown
from nlm_plugin.files.stored import Stored, reading
from nlm_plugin.optimize.backends import (
    backend_at_order,
    choose_backend,
    repays_compiling,
    search_seconds,
)
from nlm_plugin.optimize.landscape import landscape_of
from nlm_plugin.optimize.multistart import best_ascents
from nlm_plugin.optimize.saved import minimum_fields
from nlm_plugin.optimize.starts import completed, default_starts, verifying_starts
from nlm_plugin.theory.renyi import check_alpha

__all__ = ["Minimum", "minimize"]


@dataclass(frozen=True, eq=False)
class Minimum(Stored):
    """The result of a search. For a batch, the per-spectrum fields gain its leading axes.

    Attributes:
        minimum: The lowest M2 found, in `unit`: a float, or an array for a batch. It is an upper
            bound on the non-local magic.
        hits: How many starts ended within 1e-8 nats of `minimum`. If only one or two did, more
            starts may well find a lower value.
        starts: The number of random starts for each spectrum.
        unitary_a: The witness on side A, shape (..., D_A, D_A). With L the D_A x D_B matrix that
            has the square roots of the probabilities on its diagonal in descending order,
            `unitary_a @ L @ unitary_b.T` has M2 = `minimum`. Its rows and columns are big-endian.
        unitary_b: The witness on side B, shape (..., D_B, D_B).
        stop_reason: "converged", or "step_limit" if the best start was still improving when it
            ran out of steps. For a batch it is "converged" only if that holds for every spectrum.
        seed: The seed of the starts.
        unit: "nats" or "bits".
        backend: "numpy" or "numba", whichever ran.
        alpha: The Renyi order. Where it is not 2, read M_alpha for M2 above.
        probabilities: The spectra that were searched, descending. None in older pickles.
        site_dims: The sites of side A. Empty in older pickles.
        site_dims_b: The sites of side B.
    """

    minimum: Any
    hits: Any
    starts: int
    unitary_a: ComplexArray
    unitary_b: ComplexArray
    stop_reason: str
    seed: int
    unit: str
    backend: str
    alpha: float = 2.0
    probabilities: RealArray | None = None
    site_dims: Dims = ()
    site_dims_b: Dims = ()

    _kind = "minimum"
    _derived = ("rests_on",)

    def __post_init__(self) -> None:
        """The arrays are the caller's to change, so they are not frozen."""

    def __hash__(self) -> int:
        return hash((self.starts, self.seed, self.alpha))

    @property
    def rests_on(self) -> tuple[str, ...]:
        """Always empty: the witness has this M2, whatever holds of any outside theorem."""
        return ()

    def to_records(self) -> list[dict[str, Any]]:
        """One flat dictionary a spectrum, in the batch's order. The witnesses are left out."""
        names = "unit", "alpha", "starts", "seed", "backend", "stop_reason"
        shared = {name: getattr(self, name) for name in names} | {"rests_on": ""}
        for name in ("site_dims", "site_dims_b"):
            shared[name] = " ".join(map(str, getattr(self, name)))
        minima, hits, records = np.asarray(self.minimum), np.asarray(self.hits), []
        for index, at in enumerate(np.ndindex(minima.shape)):
            spectrum = () if self.probabilities is None else self.probabilities[at]
            own = {"index": index, "minimum": float(minima[at]), "hits": int(hits[at])}
            records.append(own | shared | {f"p{i}": float(p) for i, p in enumerate(spectrum)})
        return records

    def _to_stored(self, fields: dict[str, Any]) -> dict[str, Any]:
        sides = [self.unitary_a.shape[-1], self.unitary_b.shape[-1]]
        return {"batch_shape": list(np.shape(self.minimum)), "sides": sides} | fields

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """The result that `to_dict` stored."""
        with reading(data, cls._kind, 1):
            return cls(**minimum_fields(data))

    def _title(self) -> str:
        order = "" if self.alpha == 2 else f", at Renyi order {self.alpha:g}"
        return f"Search over local unitaries{order}"

    def _rows(self) -> list[tuple[str, str]]:
        return [
            (f"minimum ({self.unit})", listed(np.ravel(self.minimum).tolist())),
            (f"hits of {self.starts} starts", listed(np.ravel(self.hits).tolist())),
            ("stop reason", self.stop_reason),
            ("seed", str(self.seed)),
            ("backend", self.backend),
        ]


def check_search_size(dims_a: Dims, dims_b: Dims) -> None:
    """Refuse sides that are too large to search. Bounding each side bounds their product too."""
    side = max(math.prod(dims_a), math.prod(dims_b))
    check_limit(
        "search_dimension",
        side,
        f"the search would run on a side of dimension {shown(side)}",
        "use the closed form alone",
    )


def minimize(
    probabilities: ArrayLike,
    site_dims: int | Sequence[int],
    *,
    starts: int | None = None,
    seed: int = 0,
    site_dims_b: int | Sequence[int] | None = None,
    backend: str = "auto",
    base: float = math.e,
    progress: bool | None = None,
    alpha: float = 2,
) -> Minimum:
    """Search for the non-local magic of a Schmidt spectrum: min of M2 over U_A (x) U_B.

    Every start is Haar-random, so the result is evidence independent of the closed form. It is an
    upper bound, never a proof. With a given backend, a spectrum's result depends on `starts` and
    `seed` alone, not on the rest of the batch or on the number of threads.

    Args:
        probabilities: Schmidt probabilities in any order, shape (..., N). Short rows are padded
            with zeros.
        site_dims: The sites of one side: `4` is a ququart and `(2, 2)` is two qubits.
        starts: The number of random starts for each spectrum. The default depends on the sides.
        seed: The seed of the starts.
        site_dims_b: The sites of side B, if they differ from those of side A.
        backend: "numpy", "numba" (the `fast` extra), or "auto" for Numba where it is installed
            and the calls so far repay loading or compiling it. Name one for a seed to repeat to
            the last bit whatever ran before.
        base: `math.e` for nats or 2 for bits.
        progress: Whether to show a progress bar. Default: on long work, in a terminal or notebook.
        alpha: The Renyi order to minimise, above 0. The whole orders from 2 to 16 are the fast
            ones, and the only ones that run on Numba.

    Returns:
        The lowest M2 found, the unitaries that reach it, and how many starts agreed.

    Raises:
        NLMError: If an argument is invalid, or a side is past the limit `search_dimension`.
    """
    dims_a = check_dims(site_dims, "site_dims")
    dims_b = dims_a if site_dims_b is None else check_dims(site_dims_b, "site_dims_b")
    unit = unit_of(base)
    seed = check_integer(seed, "seed")
    if (alpha := check_alpha(alpha)) == 0:
        raise NLMError("at alpha=0 the entropy is a count, which no search can descend")
    backend = backend_at_order(backend, alpha)
    check_search_size(dims_a, dims_b)
    if starts is None:
        starts = default_starts(dims_a, dims_b)
    starts = check_integer(starts, "starts", minimum=1)
    swapped = math.prod(dims_a) > math.prod(dims_b)
    narrow, wide = (dims_b, dims_a) if swapped else (dims_a, dims_b)
    spectra = check_probabilities(probabilities, math.prod(narrow))
    batch = spectra.shape[:-1]
    spectra = np.sort(spectra)[..., ::-1]
    coefficients = np.sqrt(spectra.reshape(-1, spectra.shape[-1]))
    ascents = len(coefficients) * starts
    backend = choose_backend(backend, dims_a, dims_b, ascents=ascents, repeatable=False)

    # The step to one unitary (docs/proof.md) takes alpha copies, and says nothing at the limit 1.
    paired = narrow == wide and alpha >= 2 and alpha.is_integer()
    landscape = landscape_of(narrow, wide, paired)
    best = best_ascents(landscape, coefficients, starts, seed, backend, progress, alpha)

    unitaries = [completed(frames) for frames in (best.frames[::-1] if swapped else best.frames)]
    unitary_a, unitary_b = (stack.reshape(batch + stack.shape[1:]) for stack in unitaries)
    minimum = magic_of(best.moments) / NATS_PER[unit]
    return Minimum(
        minimum=minimum.reshape(batch) if batch else float(minimum[0]),
        hits=best.hits.reshape(batch) if batch else int(best.hits[0]),
        starts=starts,
        unitary_a=unitary_a,
        unitary_b=unitary_b,
        stop_reason="converged" if best.converged.all() else "step_limit",
        seed=seed,
        unit=unit,
        backend=backend,
        alpha=alpha,
        probabilities=spectra,
        site_dims=dims_a,
        site_dims_b=dims_b,
    )


def repeatable_search(
    probabilities: ArrayLike, dims_a: Dims, dims_b: Dims, starts: int | None, seed: int
) -> Minimum:
    """`minimize` for one spectrum of a report. Its size and the cache alone choose the backend."""
    ascents = starts or default_starts(dims_a, dims_b)
    backend = choose_backend("auto", dims_a, dims_b, ascents=ascents, repeatable=True)
    # On less work than this the backend depends on the cache, and the number of starts must not.
    if not starts and repays_compiling(search_seconds(dims_a, dims_b, ascents)):
        starts = verifying_starts(dims_a, dims_b, backend)
    return minimize(
        probabilities, dims_a, site_dims_b=dims_b, starts=starts, seed=seed, backend=backend
    )
