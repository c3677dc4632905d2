"""`nlm reproduce`: the paper's figures and claims, computed again."""

import argparse

from nlm_plugin.cli.options import add_seed_option, print_json, print_result
from nlm_plugin.cli.survey import add_executor_options, chosen_executor
from nlm_plugin.core.display import plain
from nlm_plugin.reproduce import reproduce


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add = parser.add_argument
    add("--out", metavar="DIR", required=True, help="write here; the same command resumes")
    add("--quick", action="store_true", help="take 200 spectra for each N, not 10,000")
    add("--beyond", action="store_true", help="add the harder ensembles, and sides up to N = 13")
    add_seed_option(parser)
    add_executor_options(parser)
    add("--json", action="store_true", help="print the result as JSON")


def run(arguments: argparse.Namespace) -> int:
    """Run or resume the reproduction, and print it. A claim that differs is not a failure."""
    with chosen_executor(arguments) as executor:
        result = reproduce(
            arguments.out,
            quick=arguments.quick,
            beyond=arguments.beyond,
            seed=arguments.seed,
            executor=executor,
        )
    if arguments.json:
        print_json(result.to_dict())
    else:
        print_result(result)
        print(f"The four figures and reproduction.json are in {plain(arguments.out)}")
    return 0
