"""`nlm certify`: the non-local magic that a fidelity with a target certifies."""

import argparse

from nlm_plugin.analysis.fidelity import Target, check_fidelity, check_magic
from nlm_plugin.analysis.fidelity_result import FidelityCurve
from nlm_plugin.cli.options import (
    add_cut_option,
    add_encoding_option,
    add_precision_option,
    add_reading_options,
    add_result_options,
    check_outputs,
    integers,
    print_json,
    print_result,
)
from nlm_plugin.reading.states.arrays import SPECTRUM_KINDS
from nlm_plugin.simulate.methods import METHODS

_READING = ("dims", "spectrum", "method", "max_bond", "encoding", "key", "columns", "precision")


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add = parser.add_argument
    add("file", metavar="FILE", help="the pure target: a circuit, a state or a spectrum")
    add("--fidelity", type=float, metavar="F", help="say what this fidelity certifies")
    add("--magic", type=float, metavar="X", help="say which fidelity certifies this much")
    add_cut_option(parser)
    add("--dims", type=integers, metavar="3,3", help="the dimension of each site of a state")
    add("--spectrum", choices=SPECTRUM_KINDS, help="the file holds these Schmidt values")
    add("--method", choices=METHODS, default="auto", help="the simulator (default: auto)")
    add("--max-bond", type=int, metavar="N", help="truncate a matrix product state to this bond")
    add_reading_options(parser)
    add_precision_option(parser)
    add_result_options(parser)
    add("--csv", metavar="FILE", help="save the curve as a table")
    add_encoding_option(parser)


def run(arguments: argparse.Namespace) -> int:
    """Save the curve where asked, and print it."""
    fidelity = None if arguments.fidelity is None else check_fidelity(arguments.fidelity)
    if arguments.magic is not None:
        check_magic(arguments.magic)
    check_outputs([arguments.file], arguments.plot, arguments.csv)
    if arguments.plot is not None:
        from nlm_plugin import plot
        from nlm_plugin.plot.fidelity import draw_curve

        plot.check_path(arguments.plot)
    options = {name: getattr(arguments, name) for name in _READING}
    target = Target.read(arguments.file, arguments.cut, arguments.base, **options)
    curve = FidelityCurve.of(target, fidelity, arguments.magic)
    if arguments.csv is not None:
        curve.to_csv(arguments.csv)
    if arguments.plot is not None:
        plot.save(draw_curve(curve), arguments.plot)
    if arguments.json:
        print_json(curve.to_dict())
    else:
        print_result(curve)
    return 0
