"""`nlm describe`: how a file would be read, and what is missing."""

import argparse

from nlm_plugin.cli.estimate import DATA_OPTIONS, add_data_options
from nlm_plugin.cli.options import print_json, print_result
from nlm_plugin.experiment import describe
from nlm_plugin.reading.options import SPECTRUM_KINDS


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the subcommand's arguments."""
    parser.add_argument("file", metavar="FILE", help="any file that analyze or estimate takes")
    add_data_options(parser)
    parser.add_argument("--spectrum", choices=SPECTRUM_KINDS, help="it holds these Schmidt values")
    parser.add_argument("--json", action="store_true", help="print the plan as JSON")


def run(arguments: argparse.Namespace) -> int:
    """Print the plan. A file that cannot be read yet is described too, which is no failure."""
    options = {name: getattr(arguments, name) for name in (*DATA_OPTIONS, "spectrum")}
    plan = describe(arguments.file, **options)
    if arguments.json:
        print_json(plan.to_dict())
    else:
        print_result(plan)
    return 0
