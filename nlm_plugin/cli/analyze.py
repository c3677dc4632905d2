"""`nlm analyze`: the non-local magic of the circuits, states or spectra in files."""

import argparse
import math
import warnings
from dataclasses import replace
from typing import NamedTuple

from nlm_plugin.analysis.report import Report
from nlm_plugin.analysis.report_parts import MIXED_MODES
from nlm_plugin.cli.options import (
    OUT_OF_MEMORY,
    add_cut_option,
    add_encoding_option,
    add_precision_option,
    add_reading_options,
    add_result_options,
    add_seed_option,
    check_outputs,
    complain,
    integers,
    print_json,
    print_result,
    unexpected,
)
from nlm_plugin.cli.orders import (
    OrderReport,
    add_alpha_option,
    analyze_at_order,
    check_alpha_option,
)
from nlm_plugin.core.display import plain
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.progress import progress_bar
from nlm_plugin.core.validation import check_integer, check_precision
from nlm_plugin.files.output import csv_text, write_atomic
from nlm_plugin.reading.options import SPECTRUM_KINDS
from nlm_plugin.simulate.methods import METHODS

_ANALYSIS_OPTIONS = (
    "cut", "against", "dims", "verify", "mixed", "seed", "starts", "base", "total_magic", "method",
    "max_bond", "spectrum", "encoding", "key", "columns", "precision",
)  # fmt: skip
_MOST_PANELS = 36


class _Outcome(NamedTuple):
    """What came of one file: a report, or why there is none."""

    file: str
    report: Report | OrderReport | None
    error: str = ""


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add = parser.add_argument
    add(
        "files",
        nargs="+",
        metavar="FILE",
        help="OpenQASM 2 or 3, QPY, Cirq JSON, .npy, .npz, CSV, text, JSON or a saved report",
    )
    add_cut_option(parser)
    add("--against", type=integers, metavar="1,3", help="the sites of side B (default: the rest)")
    add("--dims", type=integers, metavar="3,3", help="the dimension of each site of a state")
    add("--spectrum", choices=SPECTRUM_KINDS, help="the files hold these Schmidt values")
    add_reading_options(parser)
    add_precision_option(parser)
    add("--verify", action="store_true", help="also search over local unitaries")
    add("--starts", type=int, metavar="N", help="random starts of the search (default: by size)")
    add_seed_option(parser)
    add("--mixed", choices=MIXED_MODES, help="how to analyse a mixed state")
    add(
        "--total-magic",
        action=argparse.BooleanOptionalAction,
        help="compute M2 of the whole state (default: where that is quick)",
    )
    add("--method", choices=METHODS, default="auto", help="the simulator (default: auto)")
    add("--max-bond", type=int, metavar="N", help="truncate a matrix product state to this bond")
    add_alpha_option(parser)
    add_result_options(parser)
    add("--csv", metavar="FILE", help="save a table with one row for each file")
    add_encoding_option(parser)


def run(arguments: argparse.Namespace) -> int:
    """Analyse each file. Neither a bad file nor Ctrl-C loses the results of the others."""
    _check(arguments)
    outcomes: list[_Outcome] = []
    try:
        _work(arguments, outcomes)
    finally:
        _finish(arguments, outcomes)
    return int(any(outcome.error for outcome in outcomes))


def _check(arguments: argparse.Namespace) -> None:
    check_integer(arguments.seed, "--seed")
    for name, value in (("--starts", arguments.starts), ("--max-bond", arguments.max_bond)):
        if value is not None:
            check_integer(value, name, minimum=1)
    if arguments.precision is not None:
        check_precision(arguments.precision)
    check_alpha_option(arguments)
    check_outputs(arguments.files, arguments.csv, arguments.plot)
    if arguments.plot is not None:
        from nlm_plugin import plot

        plot.check_path(arguments.plot)
        if len(arguments.files) > _MOST_PANELS:
            raise NLMError(f"--plot draws up to {_MOST_PANELS} files; for more, use --csv")


def _work(arguments: argparse.Namespace, outcomes: list[_Outcome]) -> None:
    many = len(arguments.files) > 1
    gap = ""
    with progress_bar(len(arguments.files), "files", None if many else False) as bar:
        for file in arguments.files:
            with warnings.catch_warnings(record=True) as caught:
                outcome = _attempt(file, arguments)
            outcomes.append(outcome)
            bar.clear()
            for warning in caught:
                complain(f"{file}: {warning.message}", "warning")
            if outcome.error:
                complain(f"{file}: {outcome.error}")
            elif not arguments.json:
                print_result(f"{gap}{outcome.report}")
                gap = "\n"
            bar.update()


def _attempt(file: str, arguments: argparse.Namespace) -> _Outcome:
    options = {name: getattr(arguments, name) for name in _ANALYSIS_OPTIONS}
    try:
        report = analyze_at_order(file, arguments.alpha, **options)
    except NLMError as error:
        return _Outcome(file, None, str(error).removeprefix(f"{plain(file)}: "))
    except MemoryError:
        return _Outcome(file, None, OUT_OF_MEMORY)
    except Exception as error:  # a fault of ours, which must not cost the other files either
        return _Outcome(file, None, unexpected(error))
    # Files in different folders may share a name.
    return _Outcome(file, replace(report, name=file) if len(arguments.files) > 1 else report)


def _finish(arguments: argparse.Namespace, outcomes: list[_Outcome]) -> None:
    reports = [outcome.report for outcome in outcomes if outcome.report is not None]
    try:
        if arguments.json and len(arguments.files) > 1:
            print_json([report.to_dict() for report in reports])
        elif arguments.json and reports:
            print_json(reports[0].to_dict())
    finally:
        if reports and arguments.csv is not None:
            _save_table(outcomes, list(reports[0].to_record()), arguments.csv)
    if reports and arguments.plot is not None:
        _save_picture([each for each in reports if isinstance(each, Report)], arguments.plot)


def _save_table(outcomes: list[_Outcome], columns: list[str], path: str) -> None:
    rows = [
        {"file": file, **(report.to_record() if report else {}), "error": error}
        for file, report, error in outcomes
    ]
    write_atomic(path, csv_text(rows, ["file", *columns, "error"]))


def _save_picture(reports: list[Report], path: str) -> None:
    from matplotlib.figure import Figure

    from nlm_plugin import plot

    columns = math.ceil(math.sqrt(len(reports)))
    rows = math.ceil(len(reports) / columns)
    figure = Figure(figsize=(6.4 * columns, 4.2 * rows), layout="constrained")
    for panel, report in enumerate(reports, start=1):
        plot.spectrum(report, ax=figure.add_subplot(rows, columns, panel))
    plot.save(figure, path)
