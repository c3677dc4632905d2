"""`nlm estimate`: the non-local magic, with an interval, from measured data in a file."""

import argparse

from nlm_plugin.cli.options import (
    add_cut_option,
    add_encoding_option,
    add_reading_options,
    add_result_options,
    add_seed_option,
    check_outputs,
    integers,
    print_json,
    print_result,
)
from nlm_plugin.experiment import Estimate, estimate
from nlm_plugin.reading.measured.labels import ORDERS

DATA_OPTIONS = (
    "dims", "cut", "against", "order", "outcome_order", "shots", "readout", "efficiencies",
    "window", "settings", "projectors", "columns", "first_plate", "key", "sweep", "encoding",
)  # fmt: skip
_OPTIONS = (*DATA_OPTIONS, "confidence", "seed", "direct", "base", "target")


def _words(text: str) -> list[str]:
    return [word.strip() for word in text.split(",")]


def _labels(text: str) -> list[str] | dict[str, str]:
    """A list such as XX,XY, or a translation such as P=D,M=A."""
    words = _words(text)
    return dict(word.rsplit("=", 1) for word in words) if all("=" in w for w in words) else words


def _efficiencies(text: str) -> list[float] | list[list[float]]:
    try:
        rows = [
            [float(word) for word in _words(site)] for site in text.replace(";", "/").split("/")
        ]
    except ValueError:
        message = f"expected numbers such as 1,0.8, or 1,0.8/1,0.9 by site; got {text!r}"
        raise argparse.ArgumentTypeError(message) from None
    return rows if len(rows) > 1 else rows[0]


def add_data_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that say how to read measured data: `DATA_OPTIONS`."""
    add = parser.add_argument
    add_cut_option(parser)
    add("--against", type=integers, metavar="1,3", help="the sites of side B (default: the rest)")
    add("--dims", type=integers, metavar="3,3", help="site dimensions (default: from the settings)")
    add("--order", choices=ORDERS, help="site 0 is leftmost (big, the default) or rightmost")
    add("--outcome-order", choices=ORDERS, help="the same for outcomes (default: as --order)")
    add(
        "--settings",
        type=_labels,
        metavar="ZZ,ZX",
        help="the setting of each row or result; or a translation, as 1=X,2=Y,3=Z",
    )
    add(
        "--projectors",
        type=_labels,
        metavar="HH,HV",
        help="the projector of each count; or a translation, as P=D",
    )
    add_reading_options(parser)
    add("--first-plate", choices=("qwp", "hwp"), help="the wave plate met first (default: qwp)")
    add("--sweep", type=_words, metavar="COLUMN", help="the swept columns (default: detected)")
    add("--shots", type=int, metavar="N", help="the shots of each setting, for probabilities")
    add("--readout", metavar="FILE", help="confusion matrices or calibration counts")
    add(
        "--efficiencies",
        type=_efficiencies,
        metavar="1,0.8",
        help="the detectors' efficiencies by outcome, with / between sites",
    )
    add("--window", type=float, metavar="NS", help="the coincidence window, for accidentals")
    add_encoding_option(parser)


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the subcommand's arguments."""
    add = parser.add_argument
    add("file", metavar="FILE", help="measured data: a table, JSON, arrays or a folder")
    add_data_options(parser)
    add("--target", metavar="FILE", help="the intended state or circuit")
    add(
        "--confidence",
        type=float,
        default=0.95,
        metavar="P",
        help="the confidence level (default: 0.95)",
    )
    add("--direct", action="store_true", help="also minimise the mixed-state M2")
    add_seed_option(parser)
    add_result_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Print the estimate, then draw it if asked."""
    inputs = arguments.file, arguments.readout, arguments.target
    check_outputs([path for path in inputs if path], arguments.plot)
    if arguments.plot is not None:
        from nlm_plugin import plot

        plot.check_path(arguments.plot)
    result = estimate(arguments.file, **{name: getattr(arguments, name) for name in _OPTIONS})
    try:
        if arguments.json:
            print_json(result.to_dict())
        else:
            print_result(result)
    finally:  # a reader that leaves early, as `head` does, must not cost the picture
        if arguments.plot is not None:
            draw = plot.spectrum if isinstance(result, Estimate) else plot.estimates
            plot.save(draw(result), arguments.plot)
    return 0
