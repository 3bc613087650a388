"""Progress bars, which appear only on a terminal and only once the work has proved long."""

from __future__ import annotations

import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_DELAY = 1.0  # seconds


@contextmanager
def progress_bar(total: float, title: str, wanted: bool) -> Iterator[Callable[[float], object] | None]:
    """Yield a function that adds to the progress, or None if nothing is shown."""
    if not wanted or sys.stderr is None or not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
    # Some terminals report a size of zero, on which tqdm would draw nothing.
    width = shutil.get_terminal_size().columns - 1
    with tqdm(
        total=total,
        desc=title,
        delay=_DELAY,
        leave=False,
        bar_format=layout,
        miniters=0,
        ncols=width,
        nrows=2,
    ) as bar:
        yield lambda amount: bar.update(min(amount, total - bar.n))
