"""`nlm profile`: the non-local magic after each gate of a circuit."""

import argparse

from nlm_plugin.analysis.profile import CutProfiles, Profile, profile, profile_cuts
from nlm_plugin.analysis.profile_result import STEP_KINDS
from nlm_plugin.cli.options import (
    add_cut_option,
    add_encoding_option,
    add_result_options,
    check_outputs,
    print_json,
    print_result,
)
from nlm_plugin.core.errors import NLMError
from nlm_plugin.simulate.methods import METHODS

_INTERRUPTED = 130


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the subcommand's arguments."""
    add = parser.add_argument
    add("file", metavar="FILE", help="an OpenQASM, QPY or Cirq JSON circuit")
    add_cut_option(parser)
    add("--all-cuts", action="store_true", help="profile every contiguous cut, in one evolution")
    add("--by", choices=STEP_KINDS, help="what a step is (default: gate; with --all-cuts, moment)")
    add("--method", choices=METHODS, default="auto", help="the simulator (default: auto)")
    add("--max-bond", type=int, metavar="N", help="truncate a matrix product state to this bond")
    add_result_options(parser)
    add("--csv", metavar="FILE", help="save a table with one row for each step and cut")
    add_encoding_option(parser)


def run(arguments: argparse.Namespace) -> int:
    """Print the profile, then write the files that are asked for. Ctrl-C keeps finished steps."""
    if arguments.all_cuts and arguments.cut is not None:
        raise NLMError("--cut and --all-cuts exclude each other")
    check_outputs([arguments.file], arguments.csv, arguments.plot)
    if arguments.plot is not None:
        from nlm_plugin import plot

        plot.check_path(arguments.plot)
    result = _result(arguments)
    try:
        if arguments.json:
            print_json(result.to_dict())
        else:
            print_result(result)
    finally:  # a reader that leaves early, as `head` does, must not cost the files
        _save(result, arguments)
    return 0 if result.complete else _INTERRUPTED


def _result(arguments: argparse.Namespace) -> Profile | CutProfiles:
    names = ("by", "base", "method", "max_bond", "encoding")
    options = {name: value for name in names if (value := getattr(arguments, name)) is not None}
    if arguments.all_cuts:
        return profile_cuts(arguments.file, **options)
    return profile(arguments.file, arguments.cut, **options)


def _save(result: Profile | CutProfiles, arguments: argparse.Namespace) -> None:
    if arguments.csv is not None:
        result.to_csv(arguments.csv)
    if arguments.plot is not None:
        from nlm_plugin import plot

        axes = plot.profile(result) if isinstance(result, Profile) else plot.cut_map(result)
        plot.save(axes, arguments.plot)
