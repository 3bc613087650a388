"""The `odqc` command."""

from __future__ import annotations

import argparse
import gc
import os
import re
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

from .. import __version__

_INTERRUPTED = 130
_OBJECTS_BETWEEN_SCANS = 1_000_000


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}; see {self.prog} --help\n")

    def exit(self, status: int = 0, message: str | None = None) -> NoReturn:
        _abandon_output()
        super().exit(status, message)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    if arguments is not None:
        return _run(arguments)
    # The process is ours, so here alone we may tune the collector. We make millions of objects that live
    # on, and scanning them takes a fifth of a short run and a third of a long one.
    gc.set_threshold(_OBJECTS_BETWEEN_SCANS)
    status = _run(sys.argv[1:])
    gc.freeze()  # or Python scans them all once more as it exits
    return status


def _run(arguments: Sequence[str]) -> int:
    from ..support.errors import DistributionError, VerificationError
    from . import distribute, paper, sweep

    parser = _Parser(
        prog="odqc", description="Distribute quantum circuits over several QPUs.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"qiskit-odqc {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, module in (("distribute", distribute), ("sweep", sweep), ("paper", paper)):
        command = commands.add_parser(name, help=module.HELP, description=module.HELP, allow_abbrev=False)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    options = parser.parse_args(_with_lists_joined(arguments))
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: _say(f"warning: {message}")
            status = options.run(options)
        sys.stdout.flush()
    except (DistributionError, VerificationError) as error:
        _say(error)
        return 1
    except KeyboardInterrupt:
        _say("interrupted")
        return _INTERRUPTED
    except MemoryError:
        _say("out of memory; lower --effort, or distribute the circuit in parts")
        return 1
    except OSError as error:  # such as a full disk under standard output or the cache
        if not isinstance(error, BrokenPipeError):
            _say(f"{error.filename or 'cannot go on'}: {error.strerror or error}")
        _abandon_output()
        return 1
    return status


def _say(message: object) -> None:
    with suppress(OSError):
        print(f"odqc: {message}", file=sys.stderr)


def _abandon_output() -> None:
    """Otherwise Python's last flush fails too, and says so at length."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _with_lists_joined(arguments: Sequence[str]) -> list[str]:
    """The shell splits an unquoted "8, 8" in two."""
    joined: list[str] = []
    for word in arguments:
        if joined and re.search(r"\d,$", joined[-1]) and re.fullmatch(r"[\d,xX]+", word):
            joined[-1] += word
        else:
            joined.append(word)
    return joined
