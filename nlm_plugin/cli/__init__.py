"""The `nlm` command. Each subcommand is a module with `configure(parser)` and `run(arguments)`."""

import argparse
import importlib
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from nlm_plugin._version import __version__
from nlm_plugin.cli.options import OUT_OF_MEMORY, add_limit_option, complain
from nlm_plugin.core.errors import NLMError
from nlm_plugin.core.limits import limits

_COMMANDS = {
    "analyze": "the non-local magic of circuits, states or spectra in files",
    "profile": "the non-local magic after each gate of a circuit",
    "estimate": "the non-local magic that measured data certify",
    "certify": "the non-local magic that a fidelity with a target certifies",
    "describe": "how a file would be read, and what is missing",
    "measure": "multipartite NLM, sampled magic, free fermions, or the power of a gate",
    "survey": "compare the closed form with the search on many spectra",
    "reproduce": "redraw the paper's figures and check its claims",
    "prove": "check the certificate of a closed form in exact arithmetic",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        complain(f"{message} (see {self.prog} --help)")
        raise SystemExit(2)


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = _Parser(prog="nlm", description="Measure non-local magic.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"nlm {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name == chosen:
            module = importlib.import_module(f"nlm_plugin.cli.{name}")
            module.configure(command)
            add_limit_option(command)
            command.set_defaults(run=module.run)
    return parser


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    complain(str(message), "warning")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command on `argv` (default: the process's arguments) and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        arguments = _parser(words[0] if words else None).parse_args(words)
        with limits(**dict(arguments.limit)), warnings.catch_warnings():
            warnings.showwarning = _show_warning
            status: int = arguments.run(arguments)
        sys.stdout.flush()
    except NLMError as error:
        complain(str(error))
        return 1
    except MemoryError:
        complain(OUT_OF_MEMORY)
        return 1
    except KeyboardInterrupt:
        complain("interrupted")
        return 130
    except BrokenPipeError:  # the reader left, as `head` does; keep the exit flush quiet
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return status
