"""The executors behind the commands' `--workers` and `--scheduler`."""

import atexit
import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

from tqdm import tqdm

from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.extras import require
from nlm_plugin.core.validation import check_integer


@contextmanager
def process_pool(workers: int) -> Iterator[Executor]:
    """Local processes that stop at once when the block ends or their parent is killed."""
    workers = check_integer(workers, "workers", minimum=1)
    context = multiprocessing.get_context("spawn")
    lifeline, held_end = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(workers, context, _start_worker, (lifeline,))
    # If the pool is collected first, its thread fails the cancelled futures, and prints an error.
    atexit.register(pool.shutdown, wait=False)
    try:
        yield pool
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        held_end.close()


def _start_worker(lifeline: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    os.environ.setdefault("NUMBA_NUM_THREADS", "1")  # the processes already share out the cores
    tqdm.set_lock(threading.RLock())  # its default, a semaphore, would leak on the abrupt exit
    threading.Thread(target=_exit_when_closed, args=(lifeline,), daemon=True).start()


def _exit_when_closed(lifeline: Any) -> None:
    with suppress(EOFError, OSError):
        lifeline.recv_bytes()
    os._exit(1)


@contextmanager
def dask_cluster(address: str) -> Iterator[Executor]:
    """The Dask cluster whose scheduler listens at `address`."""
    distributed = require("distributed", "dask")
    try:
        client = distributed.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise NLMError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    with client:
        yield client.get_executor(pure=False)
