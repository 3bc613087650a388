"""The files that `odqc distribute` writes: all of them, or none."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ..api.distribution import Distribution
from ..files.manifest import OWN_FILE, earlier_programs, program_files
from ..files.writing import formats_for, serialise
from ..output.timing.estimates import Estimate
from ..reports.pictures import require_matplotlib
from ..support.errors import DistributionError
from ..support.text import check_writable, make_folder, write_together


def check_outputs(options: argparse.Namespace) -> tuple[str, ...]:
    """Refuse a hopeless request before the search. Return the formats to try for the circuit."""
    if not options.output and (options.emit or options.format):
        raise DistributionError("--emit and --format describe an output file; name it with -o")
    used = [Path(path).resolve() for path in (options.file, options.network, options.plan) if path]
    for path in (name for name in (options.output, options.save_plan, options.report) if name is not None):
        check_writable(path)
        if Path(path).resolve() in used:
            raise _clash(path)
        used.append(Path(path).resolve())
    if options.programs is not None:
        earlier_programs(options.programs)
        folder = Path(options.programs).resolve()
        if any(path == folder or (path.parent == folder and OWN_FILE.fullmatch(path.name)) for path in used):
            raise _clash(options.programs)
    if options.report:
        require_matplotlib()
    return formats_for(options.output, options.format, options.emit == "annotated") if options.output else ()


def _clash(path: str) -> DistributionError:
    return DistributionError(f"{path}: would overwrite an input or another output; choose another name")


def write_outputs(
    result: Distribution,
    estimated: Callable[[], Estimate],
    options: argparse.Namespace,
    formats: tuple[str, ...],
) -> None:
    files: dict[str | Path, bytes] = {}
    if options.output:
        files[options.output] = serialise(
            getattr(result, options.emit or "executable"), options.output, formats
        )
    if options.save_plan:
        files[options.save_plan] = result.plan.to_json().encode()
    if options.report:
        from ..reports.pictures.report import render_report

        files[options.report] = render_report(result, estimated)
    if options.programs is None:
        write_together(files)
        return
    folder = Path(options.programs)
    files |= {
        folder / name: content for name, content in program_files(result.programs, result.executable).items()
    }
    _write_with_folder(files, folder)


def _write_with_folder(files: dict[str | Path, bytes], folder: Path) -> None:
    stale, is_new = [path for path in earlier_programs(folder) if path not in files], not folder.exists()
    make_folder(folder)
    try:
        write_together(files)
    except BaseException:
        if is_new:
            with suppress(OSError):
                folder.rmdir()
        raise
    for path in stale:  # of a network with more QPUs
        path.unlink(missing_ok=True)
