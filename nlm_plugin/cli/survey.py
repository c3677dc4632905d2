"""`nlm survey`: the closed form against the search on many spectra."""

import argparse
from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext

from nlm_plugin.cli.options import (
    add_result_options,
    add_seed_option,
    integers,
    print_json,
    print_result,
)
from nlm_plugin.optimize.backends import BACKENDS
from nlm_plugin.surveys import survey
from nlm_plugin.surveys.ensembles import ENSEMBLES
from nlm_plugin.surveys.executors import dask_cluster, process_pool


def add_executor_options(parser: argparse.ArgumentParser) -> None:
    """Add `--workers` and `--scheduler`."""
    group = parser.add_mutually_exclusive_group()
    group.add_argument(
        "--workers", type=int, metavar="N", help="use N local processes (default: this one)"
    )
    group.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask scheduler's workers")


def chosen_executor(arguments: argparse.Namespace) -> AbstractContextManager[Executor | None]:
    """The executor that `--workers` or `--scheduler` asks for, if any."""
    if arguments.scheduler is not None:
        return dask_cluster(arguments.scheduler)
    return nullcontext() if arguments.workers is None else process_pool(arguments.workers)


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add = parser.add_argument
    add("--dim", type=integers, required=True, help="the sites of one side, as 5 or 2,2,2")
    add("--samples", type=int, default=1000, help="the number of spectra (default: 1000)")
    add("--out", metavar="DIR", help="keep the results here; the same command resumes")
    add("--ensemble", choices=ENSEMBLES, default="paper", help="the spectra (default: paper)")
    add("--starts", type=int, help="random starts for each spectrum (default: by dimension)")
    add_seed_option(parser)
    add_executor_options(parser)
    add("--chunk-size", type=int, metavar="N", help="spectra in a task and in a file")
    add("--backend", choices=BACKENDS, default="auto", help="the search's kernels (default: auto)")
    add_result_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Run or resume the survey, and print it."""
    if arguments.plot:
        from nlm_plugin import plot

        plot.check_path(arguments.plot)
    with chosen_executor(arguments) as executor:
        result = survey(
            arguments.dim,
            arguments.samples,
            ensemble=arguments.ensemble,
            starts=arguments.starts,
            seed=arguments.seed,
            out=arguments.out,
            executor=executor,
            chunk_size=arguments.chunk_size,
            backend=arguments.backend,
            base=arguments.base,
        )
    if arguments.json:
        print_json(result.to_dict())
    else:
        print_result(result)
    if arguments.plot:
        plot.save(plot.residuals(result), arguments.plot)
    return 0 if result.complete else 130
