"""A progress bar for long calls."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


@contextmanager
def progress_bar(wanted: bool | None) -> Iterator[Callable[[float], None]]:
    """Gives a function that takes the share done. By default, only people are shown the bar."""
    if wanted is None:
        wanted = _in_notebook() or (sys.stderr is not None and sys.stderr.isatty())
    layout = "{percentage:3.0f}% |{bar:32}| {remaining} left"
    with tqdm(
        total=1.0, disable=not wanted, delay=0.5, leave=False, bar_format=layout, smoothing=0
    ) as bar:

        def show(done: float) -> None:
            bar.update(min(done, 1.0) - bar.n)

        yield show
