"""The reports of many states in one call."""

import itertools
import math
import os
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sized
from contextlib import contextmanager
from dataclasses import fields, replace
from numbers import Number
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from nlm_plugin.adapters.arrays import norm_notes
from nlm_plugin.adapters.rounding import may_be_rounded, rounding_kinds
from nlm_plugin.analysis.analyze import report_on
from nlm_plugin.analysis.batch import (
    FEWEST,
    Batch,
    Origins,
    batch_options,
    batch_size,
    needs_only_spectra,
    size_of,
)
from nlm_plugin.analysis.options import AnalysisOptions
from nlm_plugin.analysis.report import Report
from nlm_plugin.analysis.scan_result import Scan
from nlm_plugin.core.arrays import RealArray
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.extras import comes_from
from nlm_plugin.core.progress import gather
from nlm_plugin.core.state import PureState, State
from nlm_plugin.core.validation import NORM_TOLERANCE, reusable
from nlm_plugin.simulate.singular import singular_values

_AMPLITUDES, _STATES = 2**18, 2**14
"""At most so many amplitudes and states are worked on at a time."""

_READ_AHEAD = 256
"""Sources that are read singly wait for no more than this many others."""

_OWN = ("amplitudes", "accuracy", "notes")
_SETTING = [field.name for field in fields(PureState) if field.name not in _OWN]

_SLICED = ("jax", "jaxlib", "torch", "tensorflow", "xarray", "h5py", "dask", "zarr")
"""Libraries whose arrays are plain numbers, and are converted a slice at a time."""


def analyze_many(
    states: Any, cut: Any = None, *, dims: Any = None, progress: bool | None = None, **options: Any
) -> Scan:
    """The reports of many states: those of a loop over `analyze`, computed in arrays.

    Consecutive pure states on the same sites are analysed together. With `verify`, `against` or
    `total_magic`, each is analysed on its own. Ctrl-C returns the reports that are finished, with
    a warning and `complete=False`.

    Args:
        states: An array with a state in each row, or any iterable of what `analyze` takes.
        cut: The sites of side A in every state. Default: the first half, rounded down.
        dims: The dimension of each site of one state.
        progress: Whether to show a progress bar. Default: on long work, in a terminal or notebook.
        **options: Arguments of `analyze`. Here `total_magic` is off unless asked for.

    Raises:
        NLMError: A state cannot be analysed. The message gives its index, counted from 0.
    """
    work = _Work(reusable(cut), batch_options({"dims": dims, **options}))
    states = _checked(states)
    parts = work.of_array(states) if _is_array(states) else work.of_sources(states)
    total = len(states) if isinstance(states, Sized) else None
    found, complete = gather(parts, total, "states", progress, size_of)
    if not found:
        raise NLMError("states is empty")
    return Scan._of(found, parameters={}, complete=complete, over="states")


def _is_array(value: Any) -> bool:
    plain = type(value) in (np.ndarray, np.memmap) and value.dtype != object
    return plain or (comes_from(value, *_SLICED) and hasattr(value, "shape"))


def _checked(states: Any) -> Any:
    """`states` as something that has a state at each index."""
    if (
        comes_from(states, "pandas")
        and states.ndim == 2
        and not states.columns.is_monotonic_increasing
    ):
        return [row for _, row in states.iterrows()]  # each then gets its note on the order
    if comes_from(states, "pandas") or isinstance(states, np.matrix):
        states = np.asarray(states)
    if isinstance(states, str | bytes | os.PathLike):
        raise NLMError(
            "states is one path; pass a list of paths, or the array that the file holds, as "
            'numpy.load(path, mmap_mode="r") gives it'
        )
    if isinstance(states, Mapping | set | frozenset):
        raise NLMError(f"states is a {type(states).__name__}; pass a list of the states, in order")
    if _is_array(states) and len(states.shape) < 2 and math.prod(states.shape):
        raise NLMError(
            f"states must have the shape (states, amplitudes), got {tuple(states.shape)}; "
            "for one state, use analyze"
        )
    single = comes_from(states, "qiskit", "cirq", "qutip", "quimb", "tenpy")
    if isinstance(states, list | tuple) and states:
        single = isinstance(states[0], Number)
    if single or not (isinstance(states, Iterable) or _is_array(states)):
        raise NLMError(
            f"states must be an array or a sequence of states, got one {type(states).__name__}; "
            "for one state, use analyze"
        )
    return states


@contextmanager
def _naming(index: int) -> Iterator[None]:
    try:
        yield
    except NLMError as error:
        raise type(error)(f"state {index}: {error}") from error


class _Work:
    """Turns states into the parts of a scan, in order."""

    def __init__(self, cut: Any, options: AnalysisOptions) -> None:
        self._cut, self._options = cut, options
        self._together = needs_only_spectra(options)

    def of_array(self, array: Any, offset: int = 0) -> Iterator[Report | Batch]:
        """The parts of an array whose first row is the state of index `offset`."""
        if not (count := array.shape[0]):
            return
        size = math.prod(array.shape[1:])
        worthwhile = self._together and min(count, _room(size)) >= FEWEST
        first = self._read(np.asarray(array[0]), offset) if worthwhile else None
        if type(first) is not PureState or math.prod(first.dims) != size:
            yield from self._of_items((np.asarray(array[row]) for row in range(count)), offset)
            return
        shared = self._report(replace(first, notes=()), offset)
        start, step = 0, batch_size(shared, _room(size))
        while start < count:
            rows = np.asarray(array[start : start + step])
            kind = np.complex128 if rows.dtype.kind == "c" else np.float64
            with np.errstate(over="ignore", invalid="ignore"):
                vectors = np.ascontiguousarray(rows, dtype=kind).reshape(len(rows), size)
                parts = vectors.view(np.float64)
                weights = np.einsum("ij,ij->i", parts, parts)
            origins = self._origins(rows, weights, offset + start)
            yield self._batch(shared, vectors, origins, offset + start)
            start += len(rows)

    def _origins(self, rows: NDArray[Any], weights: RealArray, offset: int) -> Origins:
        """Read one row of each kind. A row that may be faulty is a kind of its own."""
        flat = rows.reshape(len(rows), -1)
        alone = ~(np.abs(weights - 1) <= NORM_TOLERANCE)
        keys = np.zeros(len(rows), dtype=np.intp)
        if self._options.precision is not None:  # an entry that is zero adds no noise
            keys = np.count_nonzero(flat, axis=1)
        elif (rounded := may_be_rounded(flat, np.where(alone, 1.0, weights))).any():
            keys[rounded] = 1 + rounding_kinds(flat[rounded], weights[rounded])
        keys[alone] = -1 - np.flatnonzero(alone)
        examples, kinds = np.zeros(1, dtype=np.intp), keys
        if keys.any():
            _, examples, kinds = np.unique(keys, return_index=True, return_inverse=True)
        found = {}
        for row in sorted(examples.tolist()):  # in order, so that the first fault is named
            state, vector = self._read(rows[row], offset + row), flat[row].astype(np.complex128)
            on_norm = norm_notes(float(np.vdot(vector, vector).real))
            found[row] = state.accuracy, tuple(note for note in state.notes if note not in on_norm)
        accuracies, notes = zip(*map(found.__getitem__, examples.tolist()), strict=True)
        return Origins(accuracies, notes, kinds, weights)

    def of_sources(self, sources: Iterable[Any]) -> Iterator[Report | Batch]:
        """The parts of any sources. Runs of like arrays are stacked without being read singly."""

        def kind(source: Any) -> Hashable:
            return (source.shape, source.dtype) if _is_row(source) else None

        index = 0
        for key, run in itertools.groupby(sources, kind):
            if key is None or not self._together:
                for part in self._of_items(run, index):
                    index += size_of(part)
                    yield part
                continue
            room = _room(math.prod(key[0]))  # type: ignore[index]
            # Copied on arrival, since a generator may fill one buffer again and again.
            while rows := [row.copy() for row in itertools.islice(run, room)]:
                yield from self.of_array(np.array(rows), index)
                index += len(rows)

    def _of_items(self, sources: Iterable[Any], offset: int) -> Iterator[Report | Batch]:
        """Read each source, and analyse together the runs of vectors that are otherwise alike."""
        states = (
            (index, self._read(source, index)) for index, source in enumerate(sources, offset)
        )
        for key, run in itertools.groupby(states, lambda pair: self._setting(pair[1])):
            if key is None:
                yield from (self._report(state, index) for index, state in run)
                continue
            while some := list(itertools.islice(run, min(key[0], _READ_AHEAD))):
                if len(some) < FEWEST:
                    yield from (self._report(state, index) for index, state in some)
                    continue
                (index, first), read = some[0], [cast("PureState", state) for _, state in some]
                accuracies, notes = [s.accuracy for s in read], [s.notes for s in read]
                origins = Origins(accuracies, notes, np.arange(len(read)), np.empty(0))
                shared = self._report(replace(first, notes=()), index)
                yield self._batch(shared, np.array([s.amplitudes for s in read]), origins, index)

    def _setting(self, state: State) -> tuple[Any, ...] | None:
        """How many such states fit in a chunk, and what they must share. None to go alone."""
        if not self._together or type(state) is not PureState or state.accuracy.discarded_weight:
            return None
        room = _room(state.amplitudes.size)
        return (room, *(getattr(state, name) for name in _SETTING)) if room >= FEWEST else None

    def _batch(self, shared: Report, vectors: NDArray[Any], origins: Origins, offset: int) -> Batch:
        dims, cut = shared.dims, shared.cut
        others = (site for site in range(len(dims)) if site not in cut)
        tensors = vectors.reshape(-1, *dims).transpose(0, *(1 + site for site in (*cut, *others)))
        rows = math.prod(dims[site] for site in cut)
        coefficients = singular_values(tensors.reshape(len(vectors), rows, -1))
        if len(origins.squared_norms):
            coefficients /= np.sqrt(origins.squared_norms)[:, None]
        try:
            return Batch.of(shared, coefficients, origins)
        except NLMError:  # a limit, which only some ranks meet
            for row in range(len(vectors)):
                with _naming(offset + row):
                    own = origins._replace(kinds=origins.kinds[[row]])
                    Batch.of(shared, coefficients[[row]], own)
            raise

    def _read(self, source: Any, index: int) -> State:
        with _naming(index):
            return self._options.read(source, False)

    def _report(self, state: State, index: int) -> Report:
        with _naming(index):
            return report_on(state, self._cut, self._options)


def _is_row(source: Any) -> bool:
    return type(source) in (np.ndarray, np.memmap) and source.ndim > 0 and source.size > 0


def _room(amplitudes: int) -> int:
    """How many states of this size make a chunk."""
    return max(1, min(_STATES, _AMPLITUDES // max(amplitudes, 1)))
