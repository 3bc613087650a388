"""The `odqc` command."""

from __future__ import annotations

import argparse
import os
import re
import sys
from collections.abc import Sequence
from importlib.metadata import version
from typing import NoReturn

from ..errors import DistributionError, VerificationError
from . import distribute, paper, sweep

_INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}; see {self.prog} --help\n")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    parser = _Parser(
        prog="odqc", description="Distribute quantum circuits over several QPUs.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"qiskit-odqc {version('qiskit-odqc')}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, module in (("distribute", distribute), ("sweep", sweep), ("paper", paper)):
        command = commands.add_parser(name, help=module.HELP, description=module.HELP, allow_abbrev=False)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    options = parser.parse_args(_with_lists_joined(sys.argv[1:] if arguments is None else arguments))
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = options.run(options)
        sys.stdout.flush()
    except (DistributionError, VerificationError) as error:
        print(f"odqc: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("odqc: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python's last flush fails too
        return 1
    return status


def _with_lists_joined(arguments: Sequence[str]) -> list[str]:
    """The shell splits an unquoted "8, 8" in two."""
    joined: list[str] = []
    for word in arguments:
        if joined and re.search(r"\d,$", joined[-1]) and re.fullmatch(r"[\d,xX]+", word):
            joined[-1] += word
        else:
            joined.append(word)
    return joined
