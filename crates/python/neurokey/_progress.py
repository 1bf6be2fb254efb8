"""A progress bar for long calls."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NoReturn

from tqdm import tqdm

from ._values import optional, switch

LAYOUT = "{percentage:3.0f}% |{bar:20}| {elapsed}{desc}"


def is_shown(wanted: bool | None) -> bool:
    """By default, whether this is a notebook or a terminal."""
    if wanted is not None:
        return wanted
    ipython = sys.modules.get("IPython")
    in_notebook = ipython is not None and hasattr(ipython.get_ipython(), "kernel")
    return in_notebook or (sys.stderr is not None and sys.stderr.isatty())


@contextmanager
def progress_bar(wanted: bool | None) -> Iterator[Callable[[float], None]]:
    """Gives a function that takes the share done. By default, only people are shown the bar."""
    optional(switch, "progress", wanted)
    start = time.monotonic()
    bars: list[tqdm[NoReturn]] = []

    def show(done: float) -> None:
        # The bar is made only now, so that a short call costs nothing.
        if not bars and time.monotonic() - start > 0.5:
            hidden = not is_shown(wanted)
            bars.append(tqdm(total=1.0, disable=hidden, leave=False, miniters=0, bar_format=LAYOUT))
        for bar in bars:
            left = (time.monotonic() - start) * (1 - done) / done if 0 < done <= 1 else None
            bar.desc = "" if left is None else f", about {tqdm.format_interval(left)} left"
            bar.n = min(done, 1.0)
            bar.update(0)

    try:
        yield show
    finally:
        for bar in bars:
            bar.close()
