"""Running a survey: settle its settings, hand out the missing chunks, and keep what returns."""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, as_completed
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from nlm_plugin._version import __version__
from nlm_plugin.core.errors import NLMError, NLMWarning
from nlm_plugin.core.extras import comes_from
from nlm_plugin.core.limits import check_limit, current_limits
from nlm_plugin.core.progress import progress_bar
from nlm_plugin.core.units import unit_of
from nlm_plugin.core.validation import check_dims, check_integer, shown
from nlm_plugin.files.output import PathLike
from nlm_plugin.optimize.backends import choose_backend
from nlm_plugin.optimize.search import check_search_size
from nlm_plugin.optimize.starts import default_starts
from nlm_plugin.surveys.chunk import Formula, compute_chunk
from nlm_plugin.surveys.folder import Folder, check_out
from nlm_plugin.surveys.result import Survey, files_of, in_unit, merged
from nlm_plugin.surveys.settings import SurveySettings, check_settings, differences
from nlm_plugin.theory.closed_forms import closed_form

_CHUNK_WORK = {"numpy": 5 * 10**6, "numba": 10**8}
"""Spectra x starts x N^4 in a default chunk, which then takes about a second."""


def survey(
    site_dims: int | Sequence[int],
    samples: int = 1000,
    *,
    ensemble: str = "paper",
    starts: int | None = None,
    seed: int = 0,
    out: PathLike | None = None,
    executor: Executor | None = None,
    chunk_size: int | None = None,
    backend: str = "auto",
    base: float = math.e,
    progress: bool | None = None,
) -> Survey:
    """Compare the closed form and the paper's formula with the search, on random spectra.

    The numbers do not depend on `executor`, `chunk_size` or interruptions. After Ctrl-C the
    finished spectra are returned, with a warning and `complete` set to False.

    Args:
        site_dims: The sites of one side: `4` is a ququart and `(2, 2)` is two qubits.
        samples: The number of spectra.
        ensemble: "paper" (coefficients uniform on the sphere), "rank-deficient", "nearly-flat",
            "degenerate", or "all" for these four in turn.
        starts: The number of random starts for each spectrum. The default is `minimize`'s.
        seed: The seed of the spectra and of the starts.
        out: A new or empty folder for the results, or one that holds this survey: only what it
            lacks is computed.
        executor: Any `concurrent.futures.Executor`, or a Dask `Client`. It is left open. The
            default is to work in this process.
        chunk_size: The number of spectra in a task and in a file.
        backend: "numpy", "numba" or "auto". "auto" is settled once, by the survey's size
            alone, and a folder keeps its own.
        base: `math.e` for nats or `2` for bits.
        progress: Whether to show a progress bar; by default, on long work in a terminal.

    Returns:
        Every spectrum with its values, and a witness wherever the search beat the closed form.

    Raises:
        NLMError: If an argument is invalid, `out` holds something else, or a worker is lost.
    """
    unit = unit_of(base)
    if chunk_size is not None:
        chunk_size = check_integer(chunk_size, "chunk_size", minimum=1)
    path = None if out is None else check_out(out)
    executor = _as_executor(executor)
    settings = plan(site_dims, samples, ensemble, starts, seed, backend)
    folder = None if path is None else _open(path, settings, keep_backend=backend == "auto")
    result = collect(
        folder.settings if folder else settings, folder, executor, chunk_size, progress
    )
    if result.counterexamples:
        message = f"the search beat the closed form on {len(result.counterexamples)} spectra"
        where = f"counterexample-*.json in {out}" if folder else "the result's counterexamples"
        warnings.warn(f"{message}; for the witnesses see {where}", NLMWarning, stacklevel=2)
    return in_unit(result, unit)


def _as_executor(executor: Any) -> Executor | None:
    if comes_from(executor, "distributed") and hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)
    if not (executor is None or isinstance(executor, Executor)):
        raise NLMError(f"executor must be a concurrent.futures.Executor, got {shown(executor)}")
    return executor


def plan(
    site_dims: Any, samples: int, ensemble: str, starts: int | None, seed: int, backend: str
) -> SurveySettings:
    """A caller's arguments, checked, and with the starts and the backend settled."""
    dims = check_dims(site_dims, "site_dims")
    check_search_size(dims, dims)
    samples = check_integer(samples, "samples", minimum=1)
    check_limit("survey_samples", samples, f"the survey has {shown(samples)} spectra")
    starts = default_starts(dims, dims) if starts is None else starts
    starts = check_integer(starts, "starts", minimum=1)
    backend = choose_backend(backend, dims, dims, ascents=samples * starts, repeatable=True)
    sizes = {"site_dims": dims, "samples": samples, "starts": starts}
    return check_settings({**sizes, "ensemble": ensemble, "seed": seed, "backend": backend})


def _open(path: Path, settings: SurveySettings, keep_backend: bool) -> Folder:
    folder = Folder.find(path) or Folder.create(path, settings)
    if keep_backend:
        settings = replace(settings, backend=folder.settings.backend)
    if changed := differences(folder.settings, settings):
        raise NLMError(
            f"{path} holds a survey with {changed}; repeat its settings, or choose another folder"
        )
    return folder


def collect(
    settings: SurveySettings,
    folder: Folder | None = None,
    executor: Executor | None = None,
    chunk_size: int | None = None,
    progress: bool | None = None,
    formula: Formula = closed_form,
) -> Survey:
    """Compute what `folder` lacks, and return the whole in nats. `formula` is the one to judge."""
    parts = folder.salvage(Survey.from_dict) if folder else []
    chunks = list(_missing(parts, settings.samples, chunk_size or _default_chunk_size(settings)))
    if chunks and folder and folder.release != __version__:
        message = f"release {folder.release} began this survey, and its numbers may differ"
        warnings.warn(f"{message} from those of {__version__}", NLMWarning, stacklevel=3)
    work = partial(compute_chunk, settings, in_force=current_limits(), formula=formula)
    advice = f"repeat it to resume from {folder.path}" if folder else "out (--out) lets it resume"
    try:
        with progress_bar(sum(map(len, chunks)), "spectra", progress) as bar:

            def keep(part: Survey) -> None:
                if folder:
                    folder.write(files_of(part))
                parts.append(part)
                bar.update(len(part))

            _run(work, chunks, executor, keep)
    except KeyboardInterrupt:
        if not parts:
            raise
        warnings.warn(f"the survey was interrupted; {advice}", NLMWarning, stacklevel=3)
    except _WorkerLost as error:
        raise NLMError(f"the survey lost a worker ({error}); {advice}") from error
    return merged(parts)


def _default_chunk_size(settings: SurveySettings) -> int:
    work = settings.starts * math.prod(settings.site_dims) ** 4
    return max(1, min(_CHUNK_WORK[settings.backend] // work, settings.samples // 8, 1000))


def _missing(parts: Sequence[Survey], samples: int, size: int) -> Iterator[range]:
    """Runs of at most `size` consecutive spectra that are in none of `parts`."""
    wanted = np.ones(samples, dtype=np.bool_)
    for part in parts:
        wanted[part.indices] = False
    edges = np.flatnonzero(np.diff(wanted, prepend=False, append=False))
    for first, stop in edges.reshape(-1, 2).tolist():
        yield from (range(start, min(start + size, stop)) for start in range(first, stop, size))


class _WorkerLost(Exception):
    """The executor, and not the work, failed."""


def _run(
    work: Callable[[range], Survey],
    chunks: Sequence[range],
    executor: Executor | None,
    keep: Callable[[Survey], None],
) -> None:
    """Call `keep(work(chunk))` for each chunk that finishes, even if another fails."""
    if executor is None:
        for chunk in chunks:
            keep(work(chunk))
        return
    pending: set[Future[Survey]] = set()
    try:
        pending.update(executor.submit(work, chunk) for chunk in chunks)
        for future in as_completed(pending):
            keep(future.result())
            pending.remove(future)
    except Exception as error:
        if isinstance(error, BrokenExecutor | CancelledError) or comes_from(error, "distributed"):
            raise _WorkerLost(type(error).__name__) from error
        raise
    finally:
        begun = [future for future in pending if not future.cancel()]
        for future in begun:
            if future.done() and future.exception() is None:
                keep(future.result())
